package ir

import "slices"

// This file applies one op to many operands at once. They lie along a further, first axis.

// Prepend returns s with one more axis at the start.
func (s Shape) Prepend(length int) Shape { return slices.Concat(Shape{length}, s) }

// Row returns entry i of x's first axis, without that axis.
func (b Builder) Row(x *Node, i int) *Node { return b.Reshape(b.Slice(x, 0, i, i+1), x.Shape[1:]) }

// Repeat returns a stack of copies of x.
func (b Builder) Repeat(x *Node, count int) *Node { return b.Broadcast(x, x.Shape.Prepend(count)) }

// Pile returns the stack of some arrays of one shape.
func (b Builder) Pile(rows []*Node) *Node {
	parts, shape := make([]*Node, len(rows)), rows[0].Shape.Prepend(1)
	for i, x := range rows {
		parts[i] = b.Reshape(x, shape)
	}
	return b.Chain(0, parts)
}

// maxParts bounds the operands of one Concat, whose rules take quadratic time in them.
const maxParts = 32

// Chain is Concat for any number of parts.
func (b Builder) Chain(axis int, parts []*Node) *Node {
	for len(parts) > 1 {
		var joined []*Node
		for group := range slices.Chunk(parts, maxParts) {
			joined = append(joined, b.Concat(axis, group...))
		}
		parts = joined
	}
	return parts[0]
}

// Stackable reports whether [Builder.Across] can apply n's op, given which operands are stacks.
// It applies no custom op, whose code may count on the shapes that it was given.
func Stackable(n *Node, stacked []bool) bool {
	switch n.Op {
	case Reshape, Broadcast, Transpose, Stop, Sum, ReduceMax, Count, Slice, Pad, Concat, Gather, Scatter, CumSum,
		LogSumExp, Softmax, LogSoftmax, MatMul, StackedMatMul:
		return true
	case Take:
		return !stacked[1] || !stacked[0] && n.Axis == 0
	case Put:
		return !stacked[1]
	case Solve, Inverse, DefiniteInverse, Cholesky, LogDet, SymmetricFactors, SymmetricInverse, LowerFactors, PivotedFactors:
		return true
	}
	return n.Op.Elementwise()
}

// Across returns a stack of count results of n's op. An operand that is marked as stacked has
// a row for each, and any other serves them all.
func (b Builder) Across(n *Node, count int, args []*Node, stacked []bool) *Node {
	if Bad(args...) {
		return b.invalid()
	}
	shape, attr, args := n.Shape.Prepend(count), *n.Attr, slices.Clone(args)
	attr.Onto = attr.Onto.Shifted(1)
	switch n.Op {
	case MatMul:
		return b.productAcross(n, count, args, stacked)
	case Reshape:
		attr.Onto = n.PerSample().Shifted(1)
	case Transpose:
		attr.Index = Shape(shifted(n.Index)).Prepend(0)
	case Sum, ReduceMax:
		attr.Lo, attr.Hi = n.Lo+1, n.Hi+1
	case Count:
		return b.Repeat(b.Emit(Count, nil, Attr{Lo: n.Lo + 1, Hi: n.Hi + 1}, args[0]), count)
	case LogSumExp, Softmax, LogSoftmax:
		attr.Index = shifted(n.Index)
		b.repeatShared(args, stacked, count)
	case Concat:
		attr.Axis++
		b.repeatShared(args, stacked, count)
	case Solve:
		if n.Args[1].Rank() == 1 { // a stack of vectors would pass for a matrix
			args[1] = b.ReshapeOnto(args[1], args[1].Shape.Append(1), args[1].PerSample())
			return b.ReshapeOnto(b.Apply(Solve, attr, args...), shape, n.PerSample().Shifted(1))
		}
		b.lineUp(n, args, stacked)
	case Inverse, DefiniteInverse, Cholesky, LogDet, SymmetricFactors, SymmetricInverse, LowerFactors, PivotedFactors:
		b.repeatShared(args, stacked, count)
	case Slice, Pad, Gather, Scatter, CumSum, Take, Put:
		if stacked[0] {
			attr.Axis++
		}
	default:
		b.lineUp(n, args, stacked)
	}
	return b.Emit(n.Op, shape, attr, args...)
}

// lineUp gives the stacks as many axes as the result, for an op that broadcasts its operands.
func (b Builder) lineUp(n *Node, args []*Node, stacked []bool) {
	for k, a := range args {
		if lack := n.Rank() + 1 - a.Rank(); stacked[k] && lack > 0 {
			padded := slices.Concat(a.Shape[:1], slices.Repeat(Shape{1}, lack), a.Shape[1:])
			args[k] = b.ReshapeOnto(a, padded, n.Args[k].PerSample().Shifted(1+lack))
		}
	}
}

func shifted(axes []int) []int {
	axes = slices.Clone(axes)
	for i := range axes {
		axes[i]++
	}
	return axes
}

// repeatShared makes stacks of the operands that are not.
func (b Builder) repeatShared(args []*Node, stacked []bool, count int) {
	for k, a := range args {
		if !stacked[k] {
			args[k] = b.Repeat(a, count)
		}
	}
}

// productAcross makes one tall product if an operand is shared.
func (b Builder) productAcross(n *Node, count int, args []*Node, stacked []bool) *Node {
	x, y, attr := args[0], args[1], *n.Attr
	rows, inner, cols := n.Shape[0], n.Inner(), n.Shape[1:].Size()
	var product *Node
	switch vector := n.Rank() == 1; {
	case stacked[0] && stacked[1] && inner == 1 && n.Sampling == nil:
		times := Mul
		if n.Strong {
			times = MulZ
		}
		product = b.Map(times, b.Reshape(x, Shape{count, rows, 1}), b.Reshape(y, Shape{count, 1, cols}))
	case stacked[0] && stacked[1]:
		if vector {
			y = b.ReshapeOnto(y, y.Shape.Append(1), y.PerSample())
		}
		product = b.MatMul(x, y, attr)
	case stacked[0]:
		if attr.TransA {
			x, attr.TransA = b.Transpose(x, 0, 2, 1), false
		}
		product = b.MatMul(b.tall(x), y, attr)
	case vector:
		product = b.MatMul(y, x, Attr{TransB: !n.TransA, Strong: n.Strong})
	default:
		if !n.TransB {
			y = b.Transpose(y, 0, 2, 1)
		}
		product = b.MatMul(b.tall(y), x, Attr{TransB: !n.TransA, Strong: n.Strong})
		product = b.Transpose(b.ReshapeOnto(product, Shape{count, cols, rows}, product.PerSample().Shifted(1)), 0, 2, 1)
	}
	return b.ReshapeOnto(product, n.Shape.Prepend(count), n.PerSample().Shifted(1))
}

// tall lays a stack of matrices one below another.
func (b Builder) tall(x *Node) *Node {
	return b.ReshapeOnto(x, Shape{x.Shape[0] * x.Shape[1], x.Shape[2]}, x.PerSample().Shifted(-1))
}
