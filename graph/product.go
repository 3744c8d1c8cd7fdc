package graph

import "github.com/saddle-go/saddle/internal/compile/ir"

// Dot is the sum of the elementwise products of two arrays of one shape.
func (n *Node) Dot(b *Node) *Node {
	return apply("Dot", func(bd ir.Builder, x []*ir.Node) *ir.Node {
		if !x[0].Shape.Equal(x[1].Shape) {
			return bd.Failf("shapes %v and %v differ; Dot needs equal shapes, and MatMul multiplies matrices", x[0].Shape, x[1].Shape)
		}
		return bd.SumAll(bd.Map(ir.Mul, x[0], x[1]))
	}, n, b)
}

// MatMul is the matrix product, as NumPy's @: a vector is a row on the left and
// a column on the right, and axes before the last two are broadcast.
func (n *Node) MatMul(b *Node) *Node { return apply("MatMul", matMul, n, b) }

func matMul(b ir.Builder, in []*ir.Node) *ir.Node {
	x, y := in[0], in[1]
	rx, ry := x.Rank(), y.Rank()
	if rx == 0 || ry == 0 {
		return b.Failf("shapes %v and %v include a scalar; use Mul to scale", x.Shape, y.Shape)
	}
	inner := x.Shape[rx-1]
	if other := y.Shape[max(ry-2, 0)]; other != inner {
		return b.Failf("shapes %v and %v do not multiply: inner lengths %d and %d differ; check the order, or use T", x.Shape, y.Shape, inner, other)
	}
	switch {
	case rx == 2 && ry <= 2:
		return b.MatMul(x, y, ir.Attr{})
	case rx == 1 && ry == 2:
		return b.MatMul(y, x, ir.Attr{TransA: true})
	case ry == 1:
		return b.Reduce(ir.Sum, b.Map(ir.Mul, x, y), rx-1, rx)
	case rx == 1:
		return b.Reduce(ir.Sum, b.Map(ir.Mul, b.Reshape(x, ir.Shape{inner, 1}), y), ry-2, ry-1)
	case ry == 2:
		return stackByMatrix(b, x, y)
	case rx == 2:
		return b.Flip(stackByMatrix(b, b.Flip(y), b.Flip(x)))
	}
	if _, ok := ir.Join(x.Shape[:rx-2], y.Shape[:ry-2]); !ok {
		return b.Failf("the leading axes of shapes %v and %v do not broadcast", x.Shape, y.Shape)
	}
	return b.MatMul(x, y, ir.Attr{})
}

// stackByMatrix multiplies every matrix of a stack by y, in one product.
func stackByMatrix(b ir.Builder, x, y *ir.Node) *ir.Node {
	last := x.Rank() - 1
	flat, back := x.PerSample().At(1), y.PerSample().At(last)
	if s := x.PerSample(); s != nil && s.Axis < last {
		flat, back = s.At(0), s
	}
	rows := b.ReshapeOnto(x, ir.Shape{x.Shape[:last].Size(), x.Shape[last]}, flat)
	return b.ReshapeOnto(b.MatMul(rows, y, ir.Attr{}), x.Shape.With(last, y.Shape[1]), back)
}
