// Package loops finds again the loops that a Go program has written out in a graph, before
// anything is differentiated.
//
// Nodes have the same form if one call in the program made them from operands of the same
// forms. Which constants they use, and which entries of an array, does not count. Nodes of one
// form never depend on each other, so they become one op on a stack, and a long sum or
// concatenation takes all its terms of one form at once.
//
// A chain, in which each step needs the one before, has no two nodes of one form. But in the
// order in which they were made its nodes repeat with a period, and that becomes a scan.
//
// For an analysis that knows no scan, [Unroll] writes one out, and [Shoot] makes its states unknowns.
package loops

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// Gather copies outs into a workspace, with the nodes of one form joined. It joins no two
// variables and nothing per-sample, so the analyses find what they would have found.
func Gather(g *ir.Graph, outs []*ir.Node) []*ir.Node { return gather(g, newSurvey(outs, g.Poll), true) }

// Lighten is Gather if that is worth a copy, and otherwise returns nil. It is not for a small
// graph, nor for one that is mostly a chain.
func Lighten(g *ir.Graph, outs []*ir.Node) []*ir.Node {
	const fewNodes = 1 << 12
	if s := newSurvey(outs, g.Poll); len(s.order) > fewNodes && !s.narrow() {
		return gather(g, s, true)
	}
	return nil
}

// Compact copies outs into a workspace, in the form that runs fastest.
func Compact(g *ir.Graph, outs []*ir.Node) []*ir.Node {
	s := newSurvey(outs, g.Poll)
	// Chains that run side by side must first become one. In a narrow graph there are none,
	// and its steps need never be copied.
	if s.narrow() {
		if rolled := roll(g, s); rolled != nil {
			s = newSurvey(rolled, g.Poll)
		}
	}
	outs = gather(g, s, false)
	if len(s.order) < minChain {
		return outs
	}
	if rolled := roll(g, newSurvey(outs, g.Poll)); rolled != nil {
		return gather(g, newSurvey(rolled, g.Poll), false) // what goes into the scans, and what comes of them
	}
	return outs
}

// Unroll copies outs into a workspace, with every scan written out.
func Unroll(g *ir.Graph, outs []*ir.Node) []*ir.Node {
	outs = slices.Clone(outs)
	for i, n := range outs {
		outs[i] = g.Import(n)
	}
	for Length(outs) > 0 { // once for each depth of nesting
		to := rewriting{graph: g}
		var results ir.Table[[]*ir.Node]
		for _, n := range ir.Order(outs...) {
			switch n.Op {
			case ir.Scan:
				results.Set(n, n.Unroll(to.all(n.Args)))
			case ir.Part:
				to.Set(n, results.Get(n.Args[0])[n.Lo])
			default:
				to.rebuild(n)
			}
		}
		outs = to.all(outs)
	}
	return outs
}

// Trim returns the nodes of a workspace with their scans storing only what is read. They can no
// longer be differentiated.
func Trim(outs []*ir.Node) []*ir.Node {
	order, to := ir.Order(outs...), rewriting{graph: outs[0].Graph}
	var read ir.Table[[]int] // the results of each Scan
	for _, n := range order {
		if n.Op == ir.Part && n.Lo >= len(n.Args[0].Loop.Next) {
			read.Set(n.Args[0], append(read.Get(n.Args[0]), n.Lo))
		}
	}
	for _, n := range order {
		switch n.Op {
		case ir.Scan:
			loop, _ := n.Open(to.all(n.Args), nil)
			all := slices.Concat(loop.Next, loop.Output)
			loop.Output = nil
			for _, i := range read.Get(n) {
				loop.Output = append(loop.Output, all[i])
			}
			to.Set(n, loop.Seal())
		case ir.Part:
			scan, i := n.Args[0], n.Lo
			if states := len(scan.Loop.Next); i >= states {
				i = states + slices.Index(read.Get(scan), i)
			}
			to.Set(n, to.Get(scan).Part(i))
		default:
			to.rebuild(n)
		}
	}
	return to.all(outs)
}

// Length is about the number of nodes that the scans behind outs stand for.
func Length(outs []*ir.Node) float64 { return length(ir.Order(outs...)) }

func length(nodes []*ir.Node) (total float64) {
	for _, n := range nodes {
		if l := n.Loop; l != nil {
			total += float64(l.Steps) * (float64(1+len(l.Body)) + length(l.Body))
		}
	}
	return total
}

// rewriting holds the nodes that take the place of others. They are in a workspace, into which
// the rest is copied if need be.
type rewriting struct {
	ir.Table[*ir.Node]
	graph *ir.Graph
}

func (r *rewriting) one(n *ir.Node) *ir.Node {
	if m := r.Get(n); m != nil {
		return m
	}
	return r.graph.Import(n)
}

func (r *rewriting) builder(n *ir.Node) ir.Builder {
	return ir.Builder{Graph: r.graph, Origin: n.Origin}
}

func (r *rewriting) all(nodes []*ir.Node) []*ir.Node {
	nodes = slices.Clone(nodes)
	for k, n := range nodes {
		nodes[k] = r.one(n)
	}
	return nodes
}

// rebuild replaces n if any of its operands has been replaced.
func (r *rewriting) rebuild(n *ir.Node) {
	if ir.Any(&r.Table, n.Args) {
		r.Set(n, r.builder(n).Like(n, r.all(n.Args)...))
	}
}

// survey holds the nodes behind some roots, in the order in which they were made.
type survey struct {
	outs, order []*ir.Node
	uses        ir.Table[int32] // as an operand or a root
	depths      ir.Table[int32] // the most ops on a way from a leaf, where a long sum counts as one
	deepest     int
	// inner marks the nodes that only lead on to a longer sum or concatenation.
	inner ir.Table[bool]
	poll  func()
	ticks int
}

func newSurvey(outs []*ir.Node, poll func()) *survey {
	s := &survey{outs: outs, order: ir.Order(outs...), poll: poll}
	s.tick(len(s.order))
	var byID ir.Table[*ir.Node]
	for _, n := range s.order {
		byID.Set(n, n)
	}
	s.order = s.order[:0]
	for n := range byID.Values() {
		if n != nil {
			s.order = append(s.order, n)
		}
	}
	count := func(nodes []*ir.Node) {
		for _, a := range nodes {
			s.uses.Set(a, s.uses.Get(a)+1)
		}
	}
	count(outs)
	for _, n := range s.order {
		s.tick(1)
		count(n.Args)
	}
	for _, n := range s.order {
		s.tick(1)
		depth := int32(0)
		for _, a := range n.Args {
			continued := adds(n) && adds(a) && a.Shape.Equal(n.Shape) || n.Op == ir.Concat && a.Op == ir.Concat && a.Axis == n.Axis
			if continued && s.uses.Get(a) == 1 && a.Sampling == nil && n.Sampling == nil {
				s.inner.Set(a, true)
				depth = max(depth, s.depths.Get(a))
			} else {
				depth = max(depth, s.depths.Get(a)+1)
			}
		}
		s.depths.Set(n, depth)
		s.deepest = max(s.deepest, int(depth))
	}
	return s
}

// narrow reports whether the nodes that are far from the leaves are too few, for each depth, to be stacked.
func (s *survey) narrow() bool {
	deep := 0
	for depth := range s.depths.Values() {
		if depth > margin {
			deep++
		}
	}
	return deep >= minChain && deep < 2*minMembers*s.deepest
}

func adds(n *ir.Node) bool { return n.Op == ir.Add || n.Op == ir.Sub }

// tick notes work on so many nodes, and now and then lets the caller end it.
func (s *survey) tick(nodes int) {
	const pollEvery = 1 << 14
	if s.ticks += nodes; s.ticks >= pollEvery && s.poll != nil {
		s.ticks = 0
		s.poll()
	}
}

// mix stirs v into the hash h.
func mix(h uint64, v int) uint64 {
	h = (h + uint64(v) + 1) * 0x9e3779b97f4a7c15
	return h ^ h>>32
}

// signature is a hash of the call that made n, and of n's shape.
func signature(n *ir.Node) uint64 {
	h := mix(mix(uint64(n.Origin.Site()), len(n.Op.Name)), int(n.Op.Name[0]))
	for _, d := range n.Shape {
		h = mix(h, d)
	}
	return h
}

// picks reports whether n only picks entries of its operand.
func picks(n *ir.Node) bool { return n.Op == ir.Slice || n.Op == ir.Gather || n.Op == ir.Reshape }

// alike reports whether one call made both nodes with one op, but for the entries that it picks.
func alike(m, n *ir.Node) bool {
	if m.Op != n.Op || *m.Origin != *n.Origin || len(m.Args) != len(n.Args) {
		return false
	}
	if picks(n) || n.Op == ir.Custom {
		return m.Axis == n.Axis && m.Shape.Equal(n.Shape)
	}
	return ir.SameOp(m, n)
}

// maxMember is the largest array that is stacked with others. A larger one keeps a kernel busy alone.
const maxMember = 1 << 13
