package graphtest

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/ir"
)

type node = *graph.Node

// Op applies one op to x, and draws whatever else it needs.
type Op func(c *Case, x node) node

func positive(x node) node { return x.Square().Shift(0.5) }

func unary(f func(node) node) Op { return func(_ *Case, x node) node { return f(x) } }
func kinked(f func(node) node) Op {
	return func(c *Case, x node) node { return f(x.Add(c.constant())) }
}
func domain(f func(node) node) Op { return func(_ *Case, x node) node { return f(positive(x)) } }
func bounded(f func(node) node) Op {
	return func(_ *Case, x node) node { return f(x.Sin().Scale(0.8)) }
}
func axes(f func(node, ...int) node) Op {
	return func(c *Case, x node) node { return f(x, append(c.axes(x), []int{graph.KeepDims}[:c.IntN(2)]...)...) }
}

func binary(f func(a, b node) node) Op {
	return func(c *Case, x node) node {
		if c.IntN(2) == 0 {
			return f(c.partner(x), x)
		}
		return f(x, c.partner(x))
	}
}

// Ops has an entry for every exported op of package graph, under its name.
var Ops = map[string]Op{
	"Neg": unary(node.Neg), "Square": unary(node.Square), "Exp": unary(node.Exp), "Sin": unary(node.Sin),
	"Cos": unary(node.Cos), "Tanh": unary(node.Tanh), "Sigmoid": unary(node.Sigmoid),
	"Softplus": unary(node.Softplus), "Erf": unary(node.Erf), "T": unary(node.T),
	"Atan": unary(node.Atan), "Tan": bounded(node.Tan), "Asin": bounded(node.Asin), "Acos": bounded(node.Acos),
	"Sinh": unary(node.Sinh), "Cosh": unary(node.Cosh), "Expm1": unary(node.Expm1),
	"Atan2": binary(func(a, b node) node { return positive(a).Atan2(b) }),
	"Abs":   kinked(node.Abs), "ReLU": kinked(node.ReLU),
	"Sqrt": domain(node.Sqrt), "Log": domain(node.Log), "Log1p": domain(node.Log1p),
	"Add": binary(node.Add), "Sub": binary(node.Sub), "Mul": binary(node.Mul),
	"Max": binary(node.Max), "Min": binary(node.Min), "Greater": binary(node.Greater),
	"Div": binary(func(a, b node) node { return a.Div(positive(b)) }),
	"Pow": binary(func(a, b node) node { return positive(a.Sin()).Pow(b) }),
	"Sum": axes(node.Sum), "Mean": axes(node.Mean), "LogSumExp": axes(node.LogSumExp),

	"Scale": func(c *Case, x node) node { return x.Scale([]float64{-1, 0, 1, 1.7}[c.IntN(4)]) },
	"Shift": func(c *Case, x node) node { return x.Shift(float64(c.IntN(3))) },
	"PowConst": func(c *Case, x node) node {
		return positive(x.Sin()).PowConst([]float64{-1, 0, 0.5, 1, 2, 3, 4, 2.5}[c.IntN(8)])
	},
	"NormPow": func(c *Case, x node) node {
		return x.Shift(2).Scale(1 / math.Sqrt(float64(x.Size()))).NormPow(float64(1 + c.IntN(4)))
	},
	"ReduceMax": func(c *Case, x node) node { return x.Add(c.constant(x.Shape()...)).ReduceMax(c.axes(x)...) },
	"Dot":       func(c *Case, x node) node { return x.Dot(c.shaped(x.Shape()...)).Scale(1 / float64(x.Size())) },
	"MatMul":    matMul,
	"Where": func(c *Case, x node) node {
		y := c.partner(x)
		return graph.Where(x.Greater(y), x.Sub(y).Shift(1).Sqrt(), y) // NaN in the branch not taken
	},
	// A shift that cancels, so that differences still apply.
	"StopGradient": func(_ *Case, x node) node { return x.Sub(x.StopGradient()).Exp().Mul(x.StopGradient().Exp()) },
	"Softmax": func(c *Case, x node) node {
		x, axis, _ := c.axis(x)
		return x.Softmax(axis)
	},
	"CumSum": func(c *Case, x node) node {
		x, axis, n := c.axis(x)
		return x.CumSum(axis).Scale(1 / float64(n))
	},
	"SoftmaxCrossEntropy": func(c *Case, x node) node {
		x, _, _ = c.axis(x)
		return x.SoftmaxCrossEntropy(c.shaped(x.Shape()...).Softmax(-1))
	},
	"Reshape":   func(c *Case, x node) node { return x.Reshape([][]int{{-1}, {-1, 1}, {1, -1}}[c.IntN(3)]...) },
	"Broadcast": func(c *Case, x node) node { return x.Broadcast(append([]int{2}, x.Add(c.partner(x)).Shape()...)...) },
	"Transpose": func(c *Case, x node) node { return x.Transpose(c.Perm(len(x.Shape()))...) },
	"Slice": func(c *Case, x node) node {
		x, axis, n := c.axis(x)
		lo := c.IntN(n)
		return x.Slice(axis, lo, lo+1+c.IntN(n-lo))
	},
	"At": func(c *Case, x node) node {
		x, _, _ = c.axis(x)
		return x.At(c.IntN(x.Shape()[0]))
	},
	"Gather": func(c *Case, x node) node {
		x, axis, n := c.axis(x)
		return x.Gather(axis, []int{c.IntN(n), c.IntN(n), c.IntN(n)})
	},
	"Concat": func(c *Case, x node) node {
		x, axis, _ := c.axis(x)
		return graph.Concat(axis, c.shaped(ir.Shape(x.Shape()).With(axis, 1+c.IntN(2))...), x)
	},
	"ScatterAdd": func(c *Case, x node) node {
		x, axis, n := c.axis(x)
		indices, length := make([]int, n), 1+c.IntN(4)
		for i := range indices {
			indices[i] = c.IntN(length)
		}
		return x.ScatterAdd(axis, indices, length).Scale(1 / float64(n))
	},
	"Roll": func(c *Case, x node) node {
		x, axis, _ := c.axis(x)
		return x.Roll(axis, c.IntN(9)-4)
	},
	"Stack": func(c *Case, x node) node {
		return graph.Stack(c.IntN(len(x.Shape())+2)-1, c.shaped(x.Shape()...), x)
	},
	"Pad": func(c *Case, x node) node {
		x, axis, _ := c.axis(x)
		return x.Pad(axis, c.IntN(2), c.IntN(3))
	},
	"LogSoftmax": func(c *Case, x node) node {
		x, axis, _ := c.axis(x)
		return x.LogSoftmax(axis)
	},
	"LeakyReLU": func(c *Case, x node) node {
		return x.Add(c.constant()).LeakyReLU([]float64{0.2, -0.5, 0, 1.5}[c.IntN(4)])
	},
	"ReduceMin": func(c *Case, x node) node { return x.Add(c.constant(x.Shape()...)).ReduceMin(c.axes(x)...) },
	"ArgMax": func(c *Case, x node) node {
		x, axis, _ := c.axis(x)
		return x.Add(c.constant(x.Shape()...)).ArgMax(axis)
	},
	"Take": func(c *Case, x node) node {
		x, axis, n := c.axis(x)
		return x.Take(axis, c.indices(n, [][]int{{}, {3}, {2, 1}}[c.IntN(3)]...))
	},
	"TakeAlong": func(c *Case, x node) node {
		x, axis, n := c.axis(x)
		return x.TakeAlong(axis, c.indices(n, slices.Delete(x.Shape(), axis, axis+1)...))
	},
	"Solve":    solve,
	"Cholesky": func(c *Case, x node) node { return definite(c, x).Cholesky() },
	"LogDet":   func(c *Case, x node) node { return definite(c, x).LogDet() },
	"Conv2D":   onImages(conv), "ConvTranspose2D": onImages(convTranspose), "Upsample2D": onImages(upsample),
	"GroupedConv2D": onImages(groupedConv),
	"MaxPool2D":     onImages(maxPool), "MeanPool2D": onImages(meanPool),
	"Apply": func(c *Case, x node) node {
		switch kind := c.IntN(3); {
		case kind == 0:
			return Reverse().Apply(x)
		case kind == 1 && x.Size() < 10:
			return Neighbours().Apply(x)
		}
		return Hypot().Apply(x, positive(c.partner(x)))
	},
}

func matMul(c *Case, x node) node {
	x, _, _ = c.axis(x)
	shape, k := x.Shape(), 1+c.IntN(3)
	last, inner := shape[len(shape)-1], shape[max(len(shape)-2, 0)]
	switch c.IntN(7) {
	case 0:
		return x.MatMul(c.shaped(last)).Scale(1 / float64(last))
	case 1:
		return x.MatMul(c.shaped(last, k)).Scale(1 / float64(last))
	case 2:
		return c.shaped(inner).MatMul(x).Scale(1 / float64(inner))
	case 3:
		return x.MatMul(c.shaped(1, last, k)).Scale(1 / float64(last))
	case 4:
		return c.shaped(2, 1, 1, 1, k, inner).MatMul(x).Mean(0, 1).Scale(1 / float64(inner))
	case 5:
		return x.MatMul(c.shaped(append(shape[:max(len(shape)-2, 0)], last, k)...)).Scale(1 / float64(last))
	}
	return c.shaped(k, inner).MatMul(x).Scale(1 / float64(inner))
}

// Hypot is an elementwise custom op whose rule uses its own result.
func Hypot() *graph.Op {
	return &graph.Op{
		Name: "hypot",
		Value: func(dst []float64, in ...[]float64) {
			for i := range dst {
				dst[i] = math.Hypot(in[0][i], in[1][i])
			}
		},
		JVP: func(out node, in, t []node) node { return t[0].Mul(in[0]).Add(t[1].Mul(in[1])).Div(out) },
	}
}

// Reverse is a linear custom op that is its own transpose.
func Reverse() *graph.Op {
	op := &graph.Op{
		Name:  "reverse",
		Shape: func(in ...[]int) ([]int, error) { return in[0], nil },
		Value: func(dst []float64, in ...[]float64) {
			for i, v := range in[0] {
				dst[len(dst)-1-i] = v
			}
		},
	}
	op.Transpose = func(ct node) node { return op.Apply(ct) }
	op.JVP = func(_ node, _, t []node) node { return op.Apply(t[0]) }
	return op
}

// Neighbours is a custom op with a gradient but no rule: the sum of the products of neighbouring
// elements. It is quadratic, so differences find its Hessian to rounding.
func Neighbours() *graph.Op {
	return &graph.Op{
		Name:  "neighbours",
		Shape: func(...[]int) ([]int, error) { return nil, nil },
		Value: func(dst []float64, in ...[]float64) {
			dst[0] = 0
			for i, v := range in[0][1:] {
				dst[0] += v * in[0][i]
			}
		},
		Grad: func(dst [][]float64, in ...[]float64) {
			for i, v := range in[0][1:] {
				dst[0][i] += v
				dst[0][i+1] += in[0][i]
			}
		},
	}
}
