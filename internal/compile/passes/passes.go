// Package passes simplifies graphs before they are executed. Each pass is a
// local rewrite, and all are applied bottom-up until none fires. Nodes that
// nothing uses are dropped by not being reached.
package passes

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// A pass returns a simpler node that broadcasts to n's value, or nil. The
// operands of n are already optimised.
type pass func(b ir.Builder, n *ir.Node) *ir.Node

var table = []pass{fold, sinkBroadcast, algebra, movement, shifts, products, poolFirst, routes, keepSparse, columns}

// Optimizer rewrites the nodes of one workspace. It remembers its results, so
// that graphs optimised at different times share their common nodes.
type Optimizer struct {
	passes []pass
	done   ir.Table[*ir.Node]
	shared sharing
}

// New returns an optimizer that runs every pass.
func New() *Optimizer { return &Optimizer{passes: table} }

// Run returns the optimised form of each root.
func (o *Optimizer) Run(roots ...*ir.Node) []*ir.Node {
	for _, n := range ir.Walk(roots, func(n *ir.Node) bool { return o.done.Get(n) != nil }) {
		o.optimise(n)
	}
	return o.done.Of(roots)
}

// optimise recurses only into the few nodes that a pass has just built.
func (o *Optimizer) optimise(n *ir.Node) *ir.Node {
	if m := o.done.Get(n); m != nil {
		return m
	}
	m := n
	if slices.ContainsFunc(n.Args, func(a *ir.Node) bool { return o.optimise(a) != a }) {
		args := make([]*ir.Node, 0, 3)
		for _, a := range n.Args {
			args = append(args, o.optimise(a))
		}
		m = n.Builder().Like(n, args...)
	}
	m = o.rewrite(m)
	o.done.Set(n, m)
	o.done.Set(m, m)
	return m
}

func (o *Optimizer) rewrite(n *ir.Node) *ir.Node {
	switch n.Op {
	case ir.Scan: // its body is optimised along with what it captures
		loop, _ := n.Open(n.Args, nil)
		loop.Next, loop.Output = o.Run(loop.Next...), o.Run(loop.Output...)
		return loop.Seal()
	case ir.Part:
		return o.shared.find(n)
	}
	b := n.Builder()
	for _, p := range o.passes {
		if m := p(b, n); m != nil {
			return o.optimise(b.Broadcast(m, n.Shape))
		}
	}
	return o.shared.find(n)
}
