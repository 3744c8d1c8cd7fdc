package deriv

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// Grad returns the gradient of the scalar f in each of wrt.
func Grad(f *ir.Node, wrt []*ir.Node) []*ir.Node {
	return VJP([]*ir.Node{f}, wrt, []*ir.Node{f.Rule().Scalar(1)})
}

// VJP pulls the cotangents of outs back to wrt. Each result has the shape of
// its node of wrt.
func VJP(outs, wrt, cotangents []*ir.Node) []*ir.Node {
	holes := make([]*ir.Node, len(wrt))
	for i, n := range wrt {
		holes[i] = n.Rule().Hole(n)
	}
	var (
		roots []*ir.Node
		back  backward
	)
	for i, t := range JVP(outs, wrt, holes) {
		if t != nil {
			roots = append(roots, t)
			accumulate(&back.cotangent, t.Rule(), t, cotangents[i])
		}
	}
	back.pull(linearPart(roots, holes))
	grads := back.cotangent.Of(holes)
	for i, n := range wrt {
		grads[i] = n.Rule().OrZero(grads[i], n)
	}
	return grads
}

// backward holds the cotangents found so far.
type backward struct {
	cotangent ir.Table[*ir.Node]
	pieces    ir.Table[[]piece]
	results   ir.Table[[]*ir.Node] // of each Scan
}

// pull transposes some linear nodes, which are in order.
func (b *backward) pull(order []*ir.Node, isLinear *ir.Table[bool]) {
	for _, n := range slices.Backward(order) {
		if p := b.pieces.Get(n); p != nil {
			assemble(&b.cotangent, n, p)
		}
		switch ct := b.cotangent.Get(n); {
		case b.results.Get(n) != nil:
			b.scan(n, isLinear.Of(n.Args))
		case ct == nil || n.Op.Leaf():
		case n.Op == ir.Slice:
			b.pieces.Set(n.Args[0], append(b.pieces.Get(n.Args[0]), piece{n, ct}))
		case n.Op == ir.Part:
			scan := n.Args[0]
			if b.results.Get(scan) == nil {
				b.results.Set(scan, make([]*ir.Node, scan.Loop.Results()))
			}
			b.results.Get(scan)[n.Lo] = n.Rule().Plus(b.results.Get(scan)[n.Lo], ct)
		default:
			r, which := n.Rule(), isLinear.Of(n.Args)
			if !n.Op.Linear.In(n, which) {
				r.Failf("a JVP rule applies %s to a tangent, and that cannot be transposed; a rule must be linear in its tangents, and a linear op of your own needs a Transpose", n.Label())
				return
			}
			for k, a := range n.Args {
				if which[k] {
					accumulate(&b.cotangent, r, a, r.SumLike(n.Op.Linear.Transpose(r, ct, k), a))
				}
			}
		}
	}
}

// linearPart returns the nodes behind roots that depend on holes, in order.
func linearPart(roots, holes []*ir.Node) ([]*ir.Node, *ir.Table[bool]) {
	var depends ir.Table[bool]
	for _, h := range holes {
		depends.Set(h, true)
	}
	order := ir.Order(roots...)
	for _, n := range order {
		if n.Op != ir.Count && ir.Any(&depends, n.Args) {
			depends.Set(n, true)
		}
	}
	return slices.DeleteFunc(order, func(n *ir.Node) bool { return !depends.Get(n) }), &depends
}
