package deriv

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// Differences says which of a function's derivatives are not exact.
type Differences struct {
	// Ops names the custom ops of which the gradient or the Hessian takes differences.
	Ops []string
	// Gradient is the relative error that they leave in the gradient. It is 0 if only the
	// Hessian takes them.
	Gradient float64
}

// FindDifferences looks at the derivatives of outs in vars. It leaves their graph as it is, and
// differentiates nothing if that has no custom op.
func FindDifferences(outs, vars []*ir.Node) (d Differences) {
	if !slices.ContainsFunc(everyNode(outs), func(n *ir.Node) bool { return n.Op == ir.Custom }) {
		return d
	}
	space := ir.NewWorkspace()
	outs, vars = slices.Clone(outs), slices.Clone(vars)
	for _, nodes := range [][]*ir.Node{outs, vars} {
		for i, n := range nodes {
			nodes[i] = space.Import(n)
		}
	}
	grads := VJP(outs, vars, outs)
	for _, n := range everyNode(grads) {
		d.Gradient = max(d.Gradient, n.DifferenceError())
	}
	products := slices.DeleteFunc(JVP(grads, vars, vars), func(t *ir.Node) bool { return t == nil })
	for _, n := range everyNode(append(products, grads...)) {
		if n.DifferenceError() > 0 && !slices.Contains(d.Ops, n.Def.Name) {
			d.Ops = append(d.Ops, n.Def.Name)
		}
	}
	return d
}

// everyNode lists the nodes behind roots, and those in the bodies of their loops.
func everyNode(roots []*ir.Node) []*ir.Node {
	all := ir.Order(roots...)
	for _, n := range all {
		if n.Op == ir.Scan {
			all = append(all, everyNode(n.Loop.Roots())...)
		}
	}
	return all
}
