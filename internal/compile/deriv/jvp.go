// Package deriv holds the derivative transforms. They are built from the
// primitives' own rules: reverse mode is a JVP that is then transposed.
//
// A tangent or cotangent has the shape and the sample axis of its node, or is
// nil, which is a symbolic zero.
package deriv

import "github.com/saddle-go/saddle/internal/compile/ir"

// JVP returns the derivatives of outs along the given tangents of wrt.
func JVP(outs, wrt, tangents []*ir.Node) []*ir.Node {
	var f forward
	for i, n := range wrt {
		accumulate(&f.tangent, n.Rule(), n, tangents[i])
	}
	// Nothing below a node without a derivative needs a tangent.
	f.push(ir.Walk(outs, func(n *ir.Node) bool { return n.Op.Flat }))
	return f.tangent.Of(outs)
}

// forward holds the tangents found so far.
type forward struct {
	tangent ir.Table[*ir.Node]
	results ir.Table[[]*ir.Node] // of each Scan
}

// push finds the tangents of some nodes, which are in order.
func (f *forward) push(order []*ir.Node) {
	for _, n := range order {
		switch {
		case n.Op == ir.Part && f.results.Get(n.Args[0]) != nil:
			accumulate(&f.tangent, n.Rule(), n, f.results.Get(n.Args[0])[n.Lo])
		case n.Op.Flat || !ir.Any(&f.tangent, n.Args):
		case n.Op == ir.Scan:
			f.results.Set(n, f.scan(n))
		default:
			r := n.Rule()
			accumulate(&f.tangent, r, n, n.Op.JVP(r, f.tangent.Of(n.Args)))
		}
	}
}

// accumulate adds d to the tangent or cotangent of n.
func accumulate(table *ir.Table[*ir.Node], r ir.Rule, n, d *ir.Node) {
	if d != nil {
		table.Set(n, r.Plus(table.Get(n), r.BroadcastLike(d, n)))
	}
}
