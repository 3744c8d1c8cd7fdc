package loops

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// gatherer builds the classes in a workspace.
type gatherer struct {
	*forms
	graph *ir.Graph
	to    ir.Table[*ir.Node]
}

func gather(space *ir.Graph, s *survey, careful bool) []*ir.Node {
	g := &gatherer{forms: newForms(s, careful), graph: space}
	for i := range g.classes[1:] {
		c := &g.classes[1+i]
		first := c.members[0]
		if g.tick(len(c.members)); first.Op.Leaf() || picks(first) { // these are built for their readers
			continue
		}
		if many(len(c.members), first) && g.join(c) {
			continue
		}
		for _, n := range c.members {
			g.to.Set(n, g.build(n))
		}
	}
	return g.singles(s.outs)
}

func (g *gatherer) builder(n *ir.Node) ir.Builder {
	return ir.Builder{Graph: g.graph, Origin: n.Origin}
}

// single returns the value of one node.
func (g *gatherer) single(n *ir.Node) *ir.Node {
	var waiting []*ir.Node
	for m := n; g.to.Get(m) == nil; m = m.Args[0] {
		if picks(m) {
			waiting = append(waiting, m)
			continue
		}
		switch c := &g.classes[g.of(m)]; {
		case m.Op.Leaf():
			g.to.Set(m, g.graph.Import(m))
		case c.shared:
			g.to.Set(m, c.stack)
		default:
			g.to.Set(m, g.builder(m).Row(c.stack, int(g.seats.Get(m).row)))
		}
		break
	}
	for _, m := range slices.Backward(waiting) {
		g.to.Set(m, g.copied(m))
	}
	return g.to.Get(n)
}

func (g *gatherer) singles(nodes []*ir.Node) []*ir.Node {
	values := make([]*ir.Node, len(nodes))
	for k, n := range nodes {
		values[k] = g.single(n)
	}
	return values
}

// copied returns n's op on the values of its operands.
func (g *gatherer) copied(n *ir.Node) *ir.Node {
	args := g.singles(n.Args)
	if n.Graph == g.graph && slices.Equal(args, n.Args) {
		return n
	}
	return g.builder(n).Like(n, args...)
}

// build makes a node that is in no stack.
func (g *gatherer) build(n *ir.Node) *ir.Node {
	if !g.long(n) && (n.Op != ir.Concat || len(n.Args) < minMembers || n.Sampling != nil) {
		return g.copied(n)
	}
	var sorted batches
	start := 0
	for _, t := range g.terms(n) {
		if sorted.add(g.forms, t, start); n.Op == ir.Concat {
			start += t.Shape[n.Axis]
		}
	}
	switch {
	case !slices.ContainsFunc(sorted.all, (*batch).many):
		for _, link := range g.links(n) {
			g.to.Set(link, g.copied(link))
		}
		return g.to.Get(n)
	case n.Op == ir.Concat:
		return g.concatenation(n, sorted.all)
	}
	b := g.builder(n)
	var sum *ir.Node
	for _, terms := range sorted.all {
		if terms.many() {
			sum = plus(b, sum, b.Reduce(ir.Sum, g.stack(terms.nodes), 0, 1), terms.negated)
			continue
		}
		for _, t := range terms.nodes {
			sum = plus(b, sum, g.single(t), terms.negated)
		}
	}
	return sum
}

func plus(b ir.Builder, sum, term *ir.Node, negated bool) *ir.Node {
	switch {
	case sum == nil && negated:
		return b.Map(ir.Neg, term)
	case sum == nil:
		return term
	case negated:
		return b.Map(ir.Sub, sum, term)
	}
	return b.Map(ir.Add, sum, term)
}

// concatenation joins the parts of n kind by kind, and puts their entries back in order.
func (g *gatherer) concatenation(n *ir.Node, sorted []*batch) *ir.Node {
	b, axis := g.builder(n), n.Axis
	var parts []*ir.Node
	index, next := make([]int, n.Shape[axis]), 0
	for _, terms := range sorted {
		shape := terms.nodes[0].Shape
		for _, start := range terms.owners {
			for i := range shape[axis] {
				index[start+i] = next
				next++
			}
		}
		if !terms.many() {
			parts = append(parts, g.singles(terms.nodes)...)
			continue
		}
		perm := slices.Insert(ramp(1, len(shape)+1), axis, 0)
		parts = append(parts, b.Reshape(b.Transpose(g.stack(terms.nodes), perm...), shape.With(axis, len(terms.nodes)*shape[axis])))
	}
	return selected(b, b.Chain(axis, parts), axis, index)
}

// join makes the stack of a class, and reports whether its op allows one.
func (g *gatherer) join(c *class) bool {
	first := c.members[0]
	if g.long(first) {
		c.stack = g.sums(c.members)
		return true
	}
	// An op that takes no stack can still run in a loop, but the analyses would not see it there.
	looped := !g.careful && first.Op != ir.Part && !slices.ContainsFunc(c.members, func(n *ir.Node) bool { return n.Def != first.Def })
	if !looped && !ir.Stackable(first, make([]bool, len(first.Args))) {
		return false
	}
	args, stacked := make([]*ir.Node, len(first.Args)), make([]bool, len(first.Args))
	for k := range args {
		if k == 1 && len(args) == 2 && first.Args[0] == first.Args[1] {
			args[1], stacked[1] = args[0], stacked[0]
		} else {
			args[k], stacked[k] = g.operand(column(c.members, k))
		}
	}
	switch b := g.builder(first); {
	case !slices.Contains(stacked, true):
		c.stack, c.shared = b.Like(first, args...), true
	case ir.Stackable(first, stacked):
		c.stack = b.Across(first, len(c.members), args, stacked)
	case looped:
		loop := &ir.Recurrence{Builder: b, Steps: len(c.members)}
		for k, x := range args {
			if stacked[k] {
				args[k] = loop.Feed(x)
			}
		}
		loop.Output = []*ir.Node{b.Like(first, args...)}
		_, stacks := loop.Close()
		c.stack = stacks[0]
	}
	return c.stack != nil
}

// sums returns the stack of some long sums of one form.
func (g *gatherer) sums(members []*ir.Node) (sum *ir.Node) {
	var sorted batches
	for i, n := range members {
		for _, t := range g.terms(n) {
			sorted.add(g.forms, t, i)
		}
	}
	first := members[0]
	b := g.builder(first)
	for _, terms := range sorted.all {
		part := g.stack(terms.nodes)
		if len(terms.nodes) > len(members) { // each has at least one
			part = b.Emit(ir.Scatter, part.Shape.With(0, len(members)), ir.Attr{Index: terms.owners}, part)
		}
		lack := slices.Repeat(ir.Shape{1}, first.Rank()+1-part.Rank())
		sum = plus(b, sum, b.Reshape(part, slices.Concat(part.Shape[:1], lack, part.Shape[1:])), terms.negated)
	}
	return sum
}

// column returns operand k of each node.
func column(nodes []*ir.Node, k int) []*ir.Node {
	operands := make([]*ir.Node, len(nodes))
	for i, n := range nodes {
		operands[i] = n.Args[k]
	}
	return operands
}

// ramp lists the integers in [lo, hi).
func ramp(lo, hi int) []int {
	all := make([]int, hi-lo)
	for i := range all {
		all[i] = lo + i
	}
	return all
}
