package loops

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/deriv"
	"github.com/saddle-go/saddle/internal/compile/ir"
)

// Shooting is a function f in the form of multiple shooting. The states sₜ of its scans are
// unknowns, so that each body is one op on all the steps:
//
//	L(z, s, λ) = f(z, s) + Σ λₜᵀ(step(sₜ₋₁, z) − sₜ).
//
// At the true states and their adjoints λ, ∇²f is the Schur complement of ∇²L onto z.
type Shooting struct {
	Lagrangian *ir.Node
	Stacks     []Stack
}

// Stack is a leaf of the Lagrangian that holds one state, or its adjoint, at every step. It is
// an Input for a state that does not move with z, and otherwise a Var.
type Stack struct {
	// Value is what Leaf must hold. It depends only on the leaves of f.
	Leaf, Value *ir.Node
	// Maximised says that it acts for the maximiser.
	Maximised bool
}

// Shoot returns the form of multiple shooting of a workspace's scalar f. It leaves in place the
// scans over samples, and those whose bodies cannot be stacked. minimised are the variables of
// the minimiser.
func Shoot(f *ir.Node, minimised []*ir.Node) Shooting {
	s := &shooter{split: rewriting{graph: f.Graph}, nudged: rewriting{graph: f.Graph}}
	for _, v := range minimised {
		s.minimised.Set(v, true)
	}
	var split, nudged ir.Table[[]*ir.Node] // the results of each Scan
	for _, n := range ir.Order(f) {
		s.moves.Set(n, n.Op == ir.Var || !n.Op.Flat && ir.Any(&s.moves, n.Args))
		s.minimised.Set(n, s.minimised.Get(n) || !n.Op.Flat && ir.Any(&s.minimised, n.Args))
		switch {
		case n.Op == ir.Scan && shootable(n):
			results, leaves := s.nudge(n)
			nudged.Set(n, results)
			split.Set(n, s.separate(n, leaves))
		case n.Op == ir.Part && split.Get(n.Args[0]) != nil:
			s.split.Set(n, split.Get(n.Args[0])[n.Lo])
			s.nudged.Set(n, nudged.Get(n.Args[0])[n.Lo])
		default:
			s.split.rebuild(n)
			s.nudged.rebuild(n)
		}
	}
	b := f.Builder()
	total := b.Reshape(s.split.one(f), nil)
	for k, adjoint := range deriv.Grad(b.Reshape(s.nudged.one(f), nil), s.nudges) {
		defect := s.defects[k]
		multiplier := b.Emit(ir.Var, adjoint.Shape, ir.Attr{Name: "adjoint"})
		s.stacks = append(s.stacks, Stack{multiplier, adjoint, !defect.maximised})
		total = b.Map(ir.Add, total, b.Reduce(ir.Sum, b.Map(ir.Mul, multiplier, defect.node), 0, multiplier.Rank()))
	}
	return Shooting{total, s.stacks}
}

// shooter rewrites f twice. In split the states are leaves. In nudged the scans remain, and add
// zeros to each new state: the gradient in those is the adjoint.
type shooter struct {
	split, nudged    rewriting
	moves, minimised ir.Table[bool] // a derivative reaches it from any variable, and from the minimiser's
	stacks           []Stack
	nudges           []*ir.Node
	defects          []defect // one for each nudge
}

// defect is step(sₜ₋₁, z) − sₜ for one state.
type defect struct {
	node      *ir.Node
	maximised bool
}

func flat(n *ir.Node) bool { return n.Op.Flat }

// varying marks the nodes of a body that differ from step to step.
func varying(l *ir.Loop) *ir.Table[bool] {
	own := make([]bool, len(l.Params))
	for k := range len(l.Next) + l.Inputs() {
		own[k] = true
	}
	return l.Reach(own, func(*ir.Node) bool { return false })
}

func shootable(scan *ir.Node) bool {
	varies := varying(scan.Loop)
	return scan.Sampling == nil && !slices.ContainsFunc(scan.Loop.Body, func(n *ir.Node) bool {
		return n.Sampling != nil || varies.Get(n) && !ir.Stackable(n, varies.Of(n.Args))
	})
}

// nudge returns the results of the nudged scan, and a new leaf for each state.
func (s *shooter) nudge(scan *ir.Node) (results []*ir.Node, leaves []Stack) {
	l := scan.Loop
	moves, minimised := l.Reach(s.moves.Of(scan.Args), flat), l.Reach(s.minimised.Of(scan.Args), flat)
	r, _ := scan.Open(s.nudged.all(scan.Args), nil)
	for i, p := range l.Params[:len(l.Next)] {
		shape := p.Shape.Prepend(l.Steps)
		leaf := r.Emit(ir.Input, shape, ir.Attr{Name: "state", Data: &ir.Data{Dense: make([]float64, shape.Size())}})
		if moves.Get(p) {
			s.nudges = append(s.nudges, leaf)
			r.Next[i] = r.Map(ir.Add, r.Next[i], r.Feed(leaf))
			leaf = r.Emit(ir.Var, shape, ir.Attr{Name: "state"})
		}
		leaves = append(leaves, Stack{Leaf: leaf, Maximised: !minimised.Get(p)})
	}
	r.Output = append(r.Output, r.Next...)
	last, outputs := r.Close()
	for i, states := range outputs[len(l.Output):] {
		leaves[i].Value = states
	}
	s.stacks = append(s.stacks, leaves...)
	return slices.Concat(last, outputs[:len(l.Output)]), leaves
}

// separate returns the results of a scan whose states after each step are the leaves.
func (s *shooter) separate(scan *ir.Node, leaves []Stack) (results []*ir.Node) {
	l, b, args := scan.Loop, scan.Builder(), s.split.all(scan.Args)
	for i, state := range leaves {
		start, after := b.Reshape(args[i], args[i].Shape.Prepend(1)), state.Leaf
		switch {
		case l.Steps == 1:
			args[i], results = start, append(results, b.Row(after, 0))
		case l.Reverse:
			args[i], results = b.Concat(0, b.Slice(after, 0, 1, l.Steps), start), append(results, b.Row(after, 0))
		default:
			args[i], results = b.Concat(0, start, b.Slice(after, 0, 0, l.Steps-1)), append(results, b.Row(after, l.Steps-1))
		}
	}
	var to ir.Table[*ir.Node]
	for k, p := range l.Params {
		to.Set(p, args[k])
	}
	varies := varying(l)
	for _, n := range l.Body {
		if own := s.split.builder(n); varies.Get(n) {
			to.Set(n, own.Across(n, l.Steps, to.Of(n.Args), varies.Of(n.Args)))
		} else {
			to.Set(n, own.Like(n, to.Of(n.Args)...))
		}
	}
	whole := func(n *ir.Node) *ir.Node {
		if varies.Get(n) {
			return to.Get(n)
		}
		return b.Repeat(to.Get(n), l.Steps)
	}
	for i, state := range leaves {
		if state.Leaf.Op == ir.Var {
			s.defects = append(s.defects, defect{b.Map(ir.Sub, whole(l.Next[i]), state.Leaf), state.Maximised})
		}
	}
	for _, out := range l.Output {
		results = append(results, whole(out))
	}
	return results
}
