package passes

import "github.com/saddle-go/saddle/internal/compile/ir"

const (
	// minShifted is the size from which a pass over an array costs more than a few more ops do.
	minShifted = 1 << 10
	// deepestShift bounds the ops between a slice and the pads that it is taken into.
	deepestShift = 32
)

// shifts takes a slice or a pad of a sum of pads, which is the transpose of a stencil, into the terms. Each is
// then a shifted array, which a fused chain reads in place, and the padded sum is never written.
func shifts(b ir.Builder, n *ir.Node) *ir.Node {
	if n.Op != ir.Slice && n.Op != ir.Pad || n.Size() < minShifted || 2*min(n.Size(), n.Args[0].Size()) <= max(n.Size(), n.Args[0].Size()) {
		return nil
	}
	if x := n.Args[0]; x.Op == ir.Add && padded(x, deepestShift) {
		return shifted(b, x, func(term *ir.Node) *ir.Node { return b.Like(n, term) }, []int{n.Axis})
	}
	return nil
}

// padded reports whether x is a sum of pads, which may have been sliced or scaled.
func padded(x *ir.Node, depth int) bool {
	switch {
	case depth == 0:
		return false
	case x.Op == ir.Slice:
		return padded(x.Args[0], depth-1)
	case x.Op == ir.Add:
		a, b := x.Args[0], x.Args[1]
		return a.Shape.Equal(b.Shape) && padded(a, depth-1) && padded(b, depth-1)
	case scaled(x):
		return padded(x.Args[0], depth-1)
	}
	return x.Op == ir.Pad
}

// scaled reports whether x is its first operand times a factor that leaves a 0 as it is.
func scaled(x *ir.Node) bool {
	if x.Op == ir.Neg {
		return true
	}
	if x.Op != ir.Mul && x.Op != ir.MulZ || !x.Args[0].Shape.Equal(x.Shape) {
		return false
	}
	c, constant := x.Args[1].Uniform()
	return x.Op == ir.MulZ || constant && c*0 == 0
}

// shifted returns move of x, where move slices and pads. It takes move into sums of pads, and into
// products with a factor that is constant along the axes of the move.
func shifted(b ir.Builder, x *ir.Node, move func(*ir.Node) *ir.Node, axes []int) *ir.Node {
	varies := func(factor *ir.Node) bool {
		for _, axis := range axes {
			if own := axis + factor.Rank() - x.Rank(); own >= 0 && factor.Shape[own] != 1 {
				return true
			}
		}
		return false
	}
	switch {
	case x.Op == ir.Add && padded(x, deepestShift):
		return b.Map(ir.Add, shifted(b, x.Args[0], move, axes), shifted(b, x.Args[1], move, axes))
	case x.Op == ir.Pad, x.Op == ir.Slice && padded(x, deepestShift):
		return shifted(b, x.Args[0], func(term *ir.Node) *ir.Node { return move(b.Like(x, term)) }, append(axes[:len(axes):len(axes)], x.Axis))
	case x.Op == ir.Neg:
		return b.Map(ir.Neg, shifted(b, x.Args[0], move, axes))
	case scaled(x) && !varies(x.Args[1]):
		return b.Map(x.Op, shifted(b, x.Args[0], move, axes), x.Args[1])
	}
	return move(x)
}
