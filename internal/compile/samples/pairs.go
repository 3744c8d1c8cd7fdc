package samples

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// An array may have an axis for each of several sets, as when a loss compares every positive
// row with every negative one. Its ir.Sampling, which follows one set, calls that Mixed. But the
// sets' rows are drawn independently, so a sum over the pairs of a minibatch is without bias.

// pairing says what a node does with the samples of each set, in the order of Analysis.Sets. An
// entry is nil if no operand has that set's axis.
type pairing []*ir.Sampling

// findPairs follows each set apart from the others, from where two of them meet.
func (a *Analysis) findPairs() {
	if len(a.Sets) < 2 {
		return
	}
	for _, n := range a.order {
		meeting := 0
		for set := range a.Sets {
			if slices.ContainsFunc(n.Args, func(x *ir.Node) bool { return a.axis(x, set) != nil }) {
				meeting++
			}
		}
		follows := slices.ContainsFunc(n.Args, func(x *ir.Node) bool { return a.pairs.Get(x) != nil && a.hasRows(x) })
		if meeting < 2 && !follows {
			continue
		}
		p := make(pairing, len(a.Sets))
		for set := range p {
			p[set] = a.follow(n, set)
		}
		if n.Op == ir.Scan || !p.apart() {
			a.tangled.Set(n, true)
		} else {
			a.pairs.Set(n, p)
		}
	}
}

// follow asks n's op what it would make of one set, if the others were ordinary axes.
func (a *Analysis) follow(n *ir.Node, set int) *ir.Sampling {
	if n.Op == ir.Scan {
		return nil
	}
	b, attr := ir.Builder{Graph: new(ir.Graph), Origin: n.Origin}, *n.Attr
	if attr.Onto != nil && attr.Onto.Set != a.Sets[set] {
		attr.Onto = nil
	}
	args := make([]*ir.Node, len(n.Args))
	for k, x := range n.Args {
		args[k] = b.Emit(ir.Param, x.Shape, ir.Attr{Onto: a.axis(x, set)})
	}
	return b.Emit(n.Op, n.Shape, attr, args...).Sampling
}

// apart reports whether no set's rows are mixed, and no two sets share an axis.
func (p pairing) apart() bool {
	var axes []int
	for _, s := range p {
		switch {
		case s == nil:
		case s.Kind == ir.Mixed || s.Kind == ir.PerSample && slices.Contains(axes, s.Axis):
			return false
		case s.Kind == ir.PerSample:
			axes = append(axes, s.Axis)
		}
	}
	return true
}

// sampling returns what n does with one set, or nil.
func (a *Analysis) sampling(n *ir.Node, set int) *ir.Sampling {
	if p := a.pairs.Get(n); p != nil {
		return p[set]
	}
	if s := n.Sampling; s != nil && s.Set == a.Sets[set] && !a.tangled.Get(n) {
		return s
	}
	return nil
}

// axis returns where n holds one set's samples, or nil.
func (a *Analysis) axis(n *ir.Node, set int) *ir.Sampling {
	if s := a.sampling(n, set); s != nil && s.Kind == ir.PerSample {
		return s
	}
	return nil
}

// hasRows reports whether n has an axis for any set.
func (a *Analysis) hasRows(n *ir.Node) bool {
	for set := range a.Sets {
		if a.axis(n, set) != nil {
			return true
		}
	}
	return false
}

// rebuildPaired applies the op of a node that has a pairing to other operands.
func (r *rewriter) rebuildPaired(n *ir.Node, args []*ir.Node) *ir.Node {
	shape := n.Shape
	for set := range r.Sets {
		if s := r.axis(n, set); s != nil {
			shape = shape.With(s.Axis, s.Length(r.sizes[s.Set]))
		}
	}
	return n.Builder().Emit(n.Op, shape, *n.Attr, args...)
}
