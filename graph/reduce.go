package graph

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// KeepDims may be given among the axes of Sum, Mean, ReduceMax, ReduceMin or LogSumExp. The
// reduced axes then stay, with length 1. So x.Sub(x.Mean(-1, graph.KeepDims)) centres each row.
const KeepDims = math.MinInt32

// Sum adds over the given axes and drops them. No axes means all.
func (n *Node) Sum(axes ...int) *Node {
	return apply("Sum", over(axes, func(r ir.Axes) *ir.Node { return r.Sum(r.X) }), n)
}

// Mean averages over the given axes and drops them. No axes means all.
func (n *Node) Mean(axes ...int) *Node {
	return apply("Mean", over(axes, func(r ir.Axes) *ir.Node {
		count := r.Scalar(1)
		for axis, on := range r.Along {
			if on {
				count = r.Map(ir.Mul, count, r.Emit(ir.Count, nil, ir.Attr{Lo: axis, Hi: axis + 1}, r.X))
			}
		}
		return r.Map(ir.Div, r.Sum(r.X), count)
	}), n)
}

// CumSum is the running sum along an axis: entry i adds up entries 0 to i.
func (n *Node) CumSum(axis int) *Node {
	return apply("CumSum", func(b ir.Builder, x []*ir.Node) *ir.Node {
		axis, bad := axisOf(b, x[0], axis)
		if bad != nil {
			return bad
		}
		return b.Apply(ir.CumSum, ir.Attr{Axis: axis}, x[0])
	}, n)
}

// ReduceMax is the largest element over the given axes, which it drops. No axes
// means all. Ties split the derivative evenly.
func (n *Node) ReduceMax(axes ...int) *Node { return apply("ReduceMax", over(axes, ir.Axes.Max), n) }

// ReduceMin is the smallest element over the given axes, which it drops. No axes
// means all. Ties split the derivative evenly.
func (n *Node) ReduceMin(axes ...int) *Node {
	return apply("ReduceMin", over(axes, func(r ir.Axes) *ir.Node {
		r.X = r.Map(ir.Neg, r.X)
		return r.Map(ir.Neg, r.Max())
	}), n)
}

// LogSumExp is log Σ eⁿ over the given axes, which it drops, without overflow.
// No axes means all.
func (n *Node) LogSumExp(axes ...int) *Node {
	return apply("LogSumExp", over(axes, ir.Axes.LogSumExp), n)
}

// Softmax is eⁿ scaled to sum to 1 along an axis.
func (n *Node) Softmax(axis int) *Node {
	return apply("Softmax", along(axis, ir.Axes.Softmax), n)
}

// LogSoftmax is the logarithm of [Node.Softmax], without overflow or underflow.
func (n *Node) LogSoftmax(axis int) *Node {
	return apply("LogSoftmax", along(axis, ir.Axes.LogSoftmax), n)
}

// SoftmaxCrossEntropy is −Σ labels·log softmax(n) along the last axis, which it
// drops: one loss for each row of logits. The labels have n's shape, and hold
// one-hot rows or probabilities.
func (n *Node) SoftmaxCrossEntropy(labels *Node) *Node {
	return apply("SoftmaxCrossEntropy", func(b ir.Builder, in []*ir.Node) *ir.Node {
		if !in[0].Shape.Equal(in[1].Shape) {
			return b.Failf("the logits have shape %v and the labels %v; give one-hot labels of the logits' shape", in[0].Shape, in[1].Shape)
		}
		return over([]int{-1}, func(r ir.Axes) *ir.Node {
			return r.Sum(r.Map(ir.MulZ, in[1], r.Map(ir.Neg, r.LogSoftmax())))
		})(b, in)
	}, n, labels)
}

// NormPow is ‖n‖₂ᵖ, taken over all elements. At 0 its gradient is 0 for p ≥ 1,
// and its Hessian is 2I for p = 2 and otherwise 0.
func (n *Node) NormPow(p float64) *Node {
	return apply("NormPow", func(b ir.Builder, x []*ir.Node) *ir.Node {
		if p > 0 && math.Mod(p, 2) == 0 { // a polynomial, so every derivative exists
			return b.With(ir.Pow, b.SumAll(b.Map(ir.Mul, x[0], x[0])), p/2)
		}
		return b.With(ir.Pow, b.Emit(ir.Norm, nil, ir.Attr{}, x[0]), p)
	}, n)
}

// along is over for one axis, which cannot be KeepDims.
func along(axis int, build func(ir.Axes) *ir.Node) func(ir.Builder, []*ir.Node) *ir.Node {
	return func(b ir.Builder, in []*ir.Node) *ir.Node {
		if _, bad := axisOf(b, in[0], axis); bad != nil {
			return bad
		}
		return over([]int{axis}, build)(b, in)
	}
}

// over builds an op over the given axes of its first operand, or over all.
func over(axes []int, build func(ir.Axes) *ir.Node) func(ir.Builder, []*ir.Node) *ir.Node {
	return func(b ir.Builder, in []*ir.Node) *ir.Node {
		x := in[0]
		listed := slices.DeleteFunc(slices.Clone(axes), func(axis int) bool { return axis == KeepDims })
		along := slices.Repeat([]bool{len(listed) == 0}, x.Rank())
		for _, given := range listed {
			axis, bad := axisOf(b, x, given)
			if bad != nil {
				return bad
			}
			if along[axis] {
				return b.Failf("axis %d of shape %v is listed twice", axis, x.Shape)
			}
			along[axis] = true
		}
		r := ir.Axes{Builder: b, X: x, Along: along}
		if len(listed) < len(axes) {
			return keepAxes(r, build(r))
		}
		return build(r)
	}
}

// keepAxes gives a reduced array its axes back, with length 1.
func keepAxes(r ir.Axes, reduced *ir.Node) *ir.Node {
	shape := slices.Clone(r.X.Shape)
	for axis, on := range r.Along {
		if on {
			shape[axis] = 1
		}
	}
	if reduced.PerSample() == nil {
		return r.Reshape(reduced, shape)
	}
	return r.ReshapeOnto(reduced, shape, r.X.PerSample())
}
