package bridge

import (
	"math"
	"strings"

	"gorgonia.org/tensor"

	"github.com/saddle-go/saddle/graph"
)

var unaries = map[string]func(*graph.Node) *graph.Node{
	"abs":      (*graph.Node).Abs,
	"sin":      (*graph.Node).Sin,
	"cos":      (*graph.Node).Cos,
	"exp":      (*graph.Node).Exp,
	"ln":       (*graph.Node).Log,
	"log1p":    (*graph.Node).Log1p,
	"neg":      (*graph.Node).Neg,
	"square":   (*graph.Node).Square,
	"sqrt":     (*graph.Node).Sqrt,
	"tanh":     (*graph.Node).Tanh,
	"sigmoid":  (*graph.Node).Sigmoid,
	"softplus": (*graph.Node).Softplus,
	"log2":     func(x *graph.Node) *graph.Node { return x.Log().Scale(math.Log2E) },
	"inv":      func(x *graph.Node) *graph.Node { return x.PowConst(-1) },
	"invSqrt":  func(x *graph.Node) *graph.Node { return x.PowConst(-0.5) },
	"cube":     func(x *graph.Node) *graph.Node { return x.PowConst(3) },
	"sign":     sign,
	"ceil":     staircase("Ceil", math.Ceil),
	"floor":    staircase("Floor", math.Floor),
	"expm1":    pointwise("Expm1", math.Expm1, func(x, dx *graph.Node) *graph.Node { return x.Exp().Mul(dx) }),
}

var arithmetic = map[string]func(a, b *graph.Node) *graph.Node{
	"+":          (*graph.Node).Add,
	"-":          (*graph.Node).Sub,
	"⊙":          (*graph.Node).Mul,
	"÷":          (*graph.Node).Div,
	"^":          (*graph.Node).Pow,
	"MinBetween": (*graph.Node).Min,
	"MaxBetween": (*graph.Node).Max,
}

var comparisons = map[string]func(a, b *graph.Node) *graph.Node{
	">":  (*graph.Node).Greater,
	"<":  func(a, b *graph.Node) *graph.Node { return b.Greater(a) },
	">=": atLeast,
	"<=": func(a, b *graph.Node) *graph.Node { return atLeast(b, a) },
	"==": equal,
	"!=": func(a, b *graph.Node) *graph.Node { return not(equal(a, b)) },
}

var (
	// Gorgonia's sign of 0 is 0 in a tensor, and 1 in a scalar.
	scalarSign = staircase("Sign", func(v float64) float64 { return math.Copysign(1, v) })
	truncate   = staircase("Trunc", math.Trunc)
)

func unary(c call) (*graph.Node, error) {
	f, ok := unaries[c.text]
	if !ok {
		return nil, errUnsupported
	}
	if c.text == "sign" && c.node.IsScalar() {
		f = scalarSign
	}
	return f(c.in[0]), c.real()
}

// binary pairs elements as Gorgonia does: in order, or each with a scalar. NumPy's
// rules would make a matrix of an (n) and an (n, 1).
func binary(c call) (*graph.Node, error) {
	symbol, _, _ := strings.Cut(c.text, " ")
	f, ok := comparisons[symbol]
	if !ok {
		if f, ok = arithmetic[symbol]; !ok {
			return nil, errUnsupported
		}
		if err := c.real(); err != nil {
			return nil, err
		}
	}
	var pair [2]*graph.Node
	for i, x := range c.in {
		shape := c.node.Shape()
		if x.Size() == 1 {
			shape = nil
		}
		var err error
		if pair[i], err = conform(x, shape); err != nil {
			return nil, err
		}
	}
	return f(pair[0], pair[1]), nil
}

func convert(c call) (*graph.Node, error) {
	switch dtype := c.node.Dtype(); {
	case isFloat(dtype):
		return c.in[0], nil
	case dtype == tensor.Int:
		return truncate(c.in[0]), nil
	}
	return nil, errUnsupported
}

func sign(x *graph.Node) *graph.Node {
	zero := x.Graph().Scalar(0)
	return x.Greater(zero).Sub(zero.Greater(x))
}

func not(x *graph.Node) *graph.Node { return x.Neg().Shift(1) }

// isNumber is 0 at NaN and 1 elsewhere.
func isNumber(x *graph.Node) *graph.Node { return x.Square().Greater(x.Graph().Scalar(-1)) }

func atLeast(a, b *graph.Node) *graph.Node {
	return not(b.Greater(a)).Mul(isNumber(a)).Mul(isNumber(b))
}

func equal(a, b *graph.Node) *graph.Node { return atLeast(a, b).Sub(a.Greater(b)) }

// pointwise makes an op of a function that package graph lacks.
func pointwise(name string, f func(float64) float64, jvp func(x, dx *graph.Node) *graph.Node) func(*graph.Node) *graph.Node {
	op := &graph.Op{
		Name: name,
		Value: func(dst []float64, in ...[]float64) {
			for i, v := range in[0] {
				dst[i] = f(v)
			}
		},
		JVP: func(_ *graph.Node, in, tangents []*graph.Node) *graph.Node { return jvp(in[0], tangents[0]) },
	}
	return func(x *graph.Node) *graph.Node { return op.Apply(x) }
}

// staircase makes an op of a function whose derivative is 0 between its jumps.
func staircase(name string, f func(float64) float64) func(*graph.Node) *graph.Node {
	return pointwise(name, f, func(x, dx *graph.Node) *graph.Node {
		zero := x.Graph().Scalar(0)
		return graph.Where(zero, dx, zero) // unlike 0·dx, even if dx is infinite
	})
}
