package ir

import (
	"fmt"
	"slices"
)

// The ops that select or place elements along Axis.
var (
	// Slice takes [Lo, Hi).
	Slice = new(Op)
	_     = declare(Slice, selection(Op{
		Name: "slice", Trend: picking, Detail: axisAndRange,
		Shape: func(n *Node) Shape { return n.Args[0].Shape.With(n.Axis, n.Hi-n.Lo) },
		Value: pulling(func(n *Node, index Shape) Shape { return index.With(n.Axis, index[n.Axis]+n.Lo) }),
		Code:  sliceCode[float64], JVP: again,
	}, dual(Pad)))

	// Pad is the transpose of Slice: the operand lands at [Lo, Hi), amid zeros.
	Pad = new(Op)
	_   = declare(Pad, selection(Op{
		Name: "pad", Trend: padding, Detail: axisAndRange, Shape: givenAxis,
		Value: pushing(placeOfPart), Code: placeParts[float64], JVP: again,
	}, dual(Slice)))

	// Concat joins its operands.
	Concat = new(Op)
	_      = declare(Concat, selection(Op{
		Name: "concat", Trend: picking, Detail: axisAlone,
		Shape: func(n *Node) Shape { return n.Args[0].Shape.With(n.Axis, startOfPart(n, len(n.Args))) },
		Value: pushing(placeOfPart), Code: placeParts[float64],
		JVP: func(r Rule, t []*Node) *Node { return r.Like(r.Out, r.filled(t)...) },
	}, func(r Rule, ct *Node, k int) *Node {
		lo := startOfPart(r.Out, k)
		return r.Slice(ct, r.Out.Axis, lo, lo+r.Out.Args[k].Shape[r.Out.Axis])
	}))

	// Gather takes the entries Index.
	Gather = new(Op)
	_      = declare(Gather, selection(Op{
		Name: "gather", Trend: picking, Detail: axisAlone,
		Shape: func(n *Node) Shape { return n.Args[0].Shape.With(n.Axis, len(n.Index)) },
		Value: pulling(indexed), Code: indexCode[float64], JVP: again,
	}, dual(Scatter)))

	// Scatter is the transpose of Gather: it adds into the entries Index.
	Scatter = new(Op)
	_       = declare(Scatter, selection(Op{
		Name: "scatter", Trend: scattering, Detail: axisAlone, Shape: givenAxis,
		Value: pushing(func(n *Node, _ int, index Shape) Shape { return indexed(n, index) }),
		Code:  indexCode[float64], JVP: again,
	}, dual(Gather)))
)

// Slice takes [lo, hi) along an axis.
func (b Builder) Slice(x *Node, axis, lo, hi int) *Node {
	return b.Apply(Slice, Attr{Axis: axis, Lo: lo, Hi: hi}, x)
}

// Concat joins arrays that differ at most along axis.
func (b Builder) Concat(axis int, parts ...*Node) *Node {
	if i := firstPerSample(parts); i >= 0 && parts[i].Sampling.Axis != axis {
		parts = b.share(parts, false, 0)
	}
	return b.Apply(Concat, Attr{Axis: axis}, parts...)
}

// Stack joins arrays of one shape along a new axis.
func (b Builder) Stack(axis int, parts ...*Node) *Node {
	parts = slices.Clone(b.share(parts, false, 0))
	for i, x := range parts {
		onto := x.PerSample()
		if onto != nil && onto.Axis >= axis {
			onto = onto.At(onto.Axis + 1)
		}
		parts[i] = b.ReshapeOnto(x, slices.Insert(slices.Clone(x.Shape), axis, 1), onto)
	}
	return b.Concat(axis, parts...)
}

// selection completes an op with the rules that follow from its moving elements
// along one axis.
func selection(op Op, transpose func(Rule, *Node, int) *Node) Op {
	op.Samples = samplesBesideAxis("it selects or joins rows along the sample axis")
	op.Rows, op.Cost = selectionRows, perElement(arithmetic)
	op.Linear, op.Kink = &Linear{In: inAll, Matrix: selectionMatrix, Transpose: transpose, Batch: lastAxisUntouched}, smooth
	return op
}

// dual makes the Transpose of an op from another with the same parameters.
func dual(op *Op) func(Rule, *Node, int) *Node {
	return func(r Rule, ct *Node, _ int) *Node { return r.Emit(op, r.X.Shape, *r.Out.Attr, ct) }
}

func axisAlone(n *Node) string { return fmt.Sprintf("[axis %d]", n.Axis) }

func axisAndRange(n *Node) string { return fmt.Sprintf("[axis %d, %d:%d]", n.Axis, n.Lo, n.Hi) }

func givenAxis(n *Node) Shape { return n.Args[0].Shape.With(n.Axis, n.Shape[n.Axis]) }

func startOfPart(n *Node, k int) int {
	start := n.Lo
	for _, a := range n.Args[:k] {
		start += a.Shape[n.Axis]
	}
	return start
}

func placeOfPart(n *Node, k int, index Shape) Shape {
	return index.With(n.Axis, index[n.Axis]+startOfPart(n, k))
}

func indexed(n *Node, index Shape) Shape { return index.With(n.Axis, n.Index[index[n.Axis]]) }
