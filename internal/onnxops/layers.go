package onnxops

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// layerOps are products, reductions and normalisations.
var layerOps = map[string]op{
	"MatMul": func(c *call) *ir.Node { return c.inner(public(c.in(0)).MatMul(public(c.in(1)))) },
	"Gemm":   gemm, "Einsum": einsum, "CumSum": cumSum, "ArgMax": argMax,

	"ReduceSum": reduction(sum), "ReduceMean": reduction(mean), "ReduceMax": reduction(ir.Axes.Max),
	"ReduceProd": reduction(product), "ReduceLogSumExp": reduction(ir.Axes.LogSumExp),
	"ReduceMin": reduction(func(r ir.Axes) *ir.Node {
		r.X = r.Map(ir.Neg, r.X)
		return r.Map(ir.Neg, r.Max())
	}),
	"ReduceL2":          reduction(func(r ir.Axes) *ir.Node { return r.Map(ir.Sqrt, r.Sum(r.Map(ir.Mul, r.X, r.X))) }),
	"GlobalAveragePool": func(c *call) *ir.Node { return c.reduced(c.in(0), from(2, c.in(0).Rank()), mean) },
	"GlobalMaxPool":     func(c *call) *ir.Node { return c.reduced(c.in(0), from(2, c.in(0).Rank()), ir.Axes.Max) },

	"Softmax": softmax(ir.Axes.Softmax), "LogSoftmax": softmax(ir.Axes.LogSoftmax),
	"BatchNormalization": batchNorm, "InstanceNormalization": instanceNorm, "LayerNormalization": layerNorm,
}

// from marks the axes from first on.
func from(first, rank int) []bool {
	marked := make([]bool, rank)
	for axis := first; axis < rank; axis++ {
		marked[axis] = true
	}
	return marked
}

func sum(r ir.Axes) *ir.Node { return r.Sum(r.X) }

func mean(r ir.Axes) *ir.Node {
	total := sum(r)
	return r.With(ir.Div, total, r.X.Shape.Elements()/total.Shape.Elements())
}

// product multiplies the halves of each axis until one entry is left.
func product(r ir.Axes) *ir.Node {
	x := r.X
	for axis, on := range r.Along {
		for on && x.Shape[axis] > 1 {
			length := x.Shape[axis]
			pairs := r.Map(ir.Mul, r.Slice(x, axis, 0, length/2), r.Slice(x, axis, length/2, length/2*2))
			if length%2 == 1 {
				pairs = r.Concat(axis, pairs, r.Slice(x, axis, length-1, length))
			}
			x = pairs
		}
	}
	return x
}

func gemm(c *call) *ir.Node {
	c.flag("broadcast") // before opset 7 it had to be asked for
	factors := []*ir.Node{c.in(0), c.in(1)}
	for k, name := range []string{"transA", "transB"} {
		c.need(factors[k].Rank() == 2, "operand %d has shape %v, and must be a matrix", k+1, factors[k].Shape)
		if c.flag(name) {
			factors[k] = c.transposed(factors[k], []int{1, 0})
		}
	}
	scaled := func(x *ir.Node, by float64) *ir.Node {
		if by == 1 {
			return x
		}
		return c.with(ir.Mul, x, by)
	}
	y, beta := scaled(c.inner(public(factors[0]).MatMul(public(factors[1]))), c.float("alpha", 1)), c.float("beta", 1)
	if !c.has(2) || beta == 0 {
		return y
	}
	return c.each(ir.Add, y, scaled(c.in(2), beta))
}

func cumSum(c *call) *ir.Node {
	x := c.in(0)
	axis, reverse := c.axis(toInt(c.number(1, 0)), x.Rank()), c.flag("reverse")
	if shift := 1 - 2*int(indicator(reverse)); c.flag("exclusive") {
		x = c.padded(x, axis, shift, -shift)
	}
	return c.Apply(ir.CumSum, ir.Attr{Axis: axis, TransA: reverse}, x)
}

func argMax(c *call) *ir.Node {
	x := c.in(0)
	axis := c.axis(c.int("axis", 0), x.Rank())
	last := x.Shape[axis] - 1
	c.spend(float64(last))
	var index *ir.Node
	c.integer = true
	if c.flag("select_last_index") {
		reversed := c.picked(x, axis, counting(c, last+1, func(i int) int { return last - i }))
		index = c.each(ir.Sub, c.Scalar(float64(last)), c.inner(public(reversed).ArgMax(axis)))
	} else {
		index = c.inner(public(x).ArgMax(axis))
	}
	if c.int("keepdims", 1) == 0 {
		return index
	}
	return c.ReshapeOnto(index, x.Shape.With(axis, 1), x.PerSample())
}

func reduction(f func(ir.Axes) *ir.Node) op {
	return func(c *call) *ir.Node {
		x, axes, keep := c.in(0), c.list(1, "axes"), c.int("keepdims", 1) != 0
		marked := c.marked(axes, x.Rank())
		if noop := c.flag("noop_with_empty_axes"); len(axes) == 0 && !noop {
			marked = from(0, x.Rank())
		}
		y := c.reduced(x, marked, f)
		if keep {
			return y
		}
		var shape ir.Shape
		for axis, length := range x.Shape {
			if !marked[axis] {
				shape = append(shape, length)
			}
		}
		return c.Reshape(y, shape)
	}
}

func softmax(f func(ir.Axes) *ir.Node) op {
	return func(c *call) *ir.Node {
		x := c.in(0)
		marked := c.marked([]int{c.int("axis", -1)}, x.Rank())
		if c.opset < 13 { // it ran over all axes from that one on
			marked = from(c.axis(c.int("axis", 1), x.Rank()), x.Rank())
		}
		return f(ir.Axes{Builder: c.Builder, X: x, Along: marked})
	}
}

// moments returns the mean and the variance over the marked axes, which they keep.
func (c *call) moments(x *ir.Node, marked []bool) (centre, variance *ir.Node) {
	centre = c.reduced(x, marked, mean)
	deviation := c.each(ir.Sub, x, centre)
	return centre, c.reduced(c.each(ir.Mul, deviation, deviation), marked, mean)
}

// precision is one over the standard deviation.
func (c *call) precision(variance *ir.Node) *ir.Node {
	return c.each(ir.Div, c.Scalar(1), c.each(ir.Sqrt, c.with(ir.Add, variance, c.float("epsilon", float64(float32(1e-5))))))
}

// perChannel shapes v to go along axis 1 of the first operand.
func (c *call) perChannel(v *ir.Node) *ir.Node {
	x := c.in(0)
	c.need(x.Rank() > 1 && v.Shape.Equal(x.Shape[1:2]), "shape %v does not have an entry for each channel of shape %v", v.Shape, x.Shape)
	return c.onAxis(v, 1, x.Rank())
}

// normalised applies the factor and the bias of each channel.
func (c *call) normalised(centre, variance *ir.Node) *ir.Node {
	factor := c.each(ir.Mul, c.precision(variance), c.perChannel(c.in(1)))
	return c.each(ir.Add, c.each(ir.Mul, c.each(ir.Sub, c.in(0), centre), factor), c.perChannel(c.in(2)))
}

func batchNorm(c *call) *ir.Node {
	c.need(c.int("spatial", 1) == 1 && c.int("is_test", 1) == 1, "it is of a kind that opset 9 dropped")
	x, momentum := c.in(0), c.float("momentum", 0.9)
	running := []*ir.Node{c.in(3), c.in(4)}
	for k, n := range running {
		if n.Name != "" { // an exporter may store equal tensors once, and a weight must not move these
			running[k] = c.Const(n.Data.Dense, n.Shape)
		}
	}
	centre, variance := c.perChannel(running[0]), c.perChannel(running[1])
	if c.flag("training_mode") {
		marked := from(0, x.Rank())
		marked[1] = false
		centre, variance = c.moments(x, marked)
		for k, now := range []*ir.Node{centre, variance} {
			c.more = append(c.more, c.each(ir.Add, c.with(ir.Mul, running[k], momentum), c.with(ir.Mul, c.Reshape(now, running[k].Shape), 1-momentum)))
		}
	}
	return c.normalised(centre, variance)
}

func instanceNorm(c *call) *ir.Node { return c.normalised(c.moments(c.in(0), from(2, c.in(0).Rank()))) }

func layerNorm(c *call) *ir.Node {
	c.int("stash_type", 1) // all is in float64
	x := c.in(0)
	centre, variance := c.moments(x, from(c.axis(c.int("axis", -1), x.Rank()), x.Rank()))
	c.more = []*ir.Node{centre, c.precision(variance)}
	y := c.each(ir.Mul, c.each(ir.Mul, c.each(ir.Sub, x, centre), c.more[1]), c.in(1))
	if c.has(2) {
		y = c.each(ir.Add, y, c.in(2))
	}
	c.need(slices.Equal(y.Shape, x.Shape), "its scale and bias do not broadcast to shape %v", x.Shape)
	return y
}
