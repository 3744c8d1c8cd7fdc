package ir

import (
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// The smooth ops of two operands.
var (
	Add = new(Op)
	_   = declare(Add, elementwise(Op{
		Name: "add", Trend: increasing, Scalar: func(a, b, _ float64) float64 { return a + b },
		Code: vectorPair(kernel.Add), Cost: perElement(arithmetic),
		JVP:    func(r Rule, t []*Node) *Node { return r.Plus(t[0], t[1]) },
		Linear: &Linear{In: inAll, Transpose: passOn}, Kink: smooth,
	}))

	Sub = new(Op)
	_   = declare(Sub, elementwise(Op{
		Name: "sub", Trend: subtracting, Scalar: func(a, b, _ float64) float64 { return a - b },
		Code: vectorPair(kernel.Sub), Cost: perElement(arithmetic),
		JVP: func(r Rule, t []*Node) *Node { return r.Minus(t[0], t[1]) },
		Linear: &Linear{In: inAll, Transpose: func(r Rule, ct *Node, k int) *Node {
			if k == 0 {
				return ct
			}
			if !r.Diagonal { // the sum is the smaller array to negate
				ct = r.SumLike(ct, r.Y)
			}
			return r.Map(Neg, ct)
		}},
		Kink: smooth,
	}))

	Mul = new(Op)
	_   = declare(Mul, multiplication("mul", kernel.Mul, func(a, b, _ float64) float64 { return a * b }).with(multiplying))

	// MulZ is a product that is 0 if either factor is, whatever the other.
	MulZ = new(Op)
	_    = declare(MulZ, multiplication("mulz", kernel.MulZ, func(a, b, _ float64) float64 { return mulZ(a, b) }).with(multiplying))

	Div = new(Op)
	_   = declare(Div, division("div", kernel.Div, func(a, b, _ float64) float64 { return a / b }).with(dividing))

	// DivZ is a quotient that is 0 if the numerator is.
	DivZ = new(Op)
	_    = declare(DivZ, division("divz", kernel.DivZ, func(a, b, _ float64) float64 {
		if a == 0 {
			return 0
		}
		return a / b
	}).with(dividing))

	// MulDiv is a·b/c, with the zeros of MulZ and DivZ. It overflows or underflows
	// only if the result does, which no fixed order of those two can promise. A
	// quotient's derivatives of every order are made of it.
	MulDiv = new(Op)
	_      = declare(MulDiv, elementwise(Op{
		Name: "muldiv", Trend: dividing, Scalar: kernel.MulDivOf, Cost: perElement(vectorised),
		Code: byMatrices(func(dst []float64, m matrices) { kernel.MulDiv(dst, m[0], m[1], m[2]) }),
		JVP: func(r Rule, t []*Node) *Node {
			c := r.Out.Args[2]
			return r.Minus(r.Plus(r.timesOver(t[0], r.Y, c), r.timesOver(t[1], r.X, c)), r.timesOver(t[2], r.Out, c))
		},
		Linear: &Linear{
			In:        func(n *Node, which []bool) bool { return inEither(n, which) && !which[2] },
			Transpose: func(r Rule, ct *Node, k int) *Node { return r.timesOver(ct, r.Out.Args[1-k], r.Out.Args[2]) },
		},
		Kink: smooth,
	}))

	Pow = new(Op)
	_   = declare(Pow, elementwise(Op{
		Name: "pow", Trend: raising, Scalar: func(a, b, _ float64) float64 { return kernel.PowOf(a, b) },
		Code: powCode, Cost: perElement(vectorised),
		JVP: func(r Rule, t []*Node) (d *Node) {
			if t[0] != nil {
				d = alongBase(r, t[0])
			}
			if t[1] != nil {
				d = r.Plus(d, r.Times(t[1], r.Times(r.Out, r.Map(Log, r.X))))
			}
			return d
		},
		Linear: nonlinear, Kink: smooth,
	}))
)

// alongBase is the JVP of xʸ in x.
func alongBase(r Rule, t *Node) *Node {
	y, constant := r.Y.Uniform()
	switch {
	case !constant:
		return r.Times(t, r.Times(r.Y, r.Map(Pow, r.X, r.With(Sub, r.Y, 1))))
	case y < 0: // a quotient: xʸ⁻¹ leaves the range before xʸ does
		return r.timesOver(t, r.Map(Mul, r.Y, r.Out), r.X)
	}
	return r.Times(t, r.Times(r.Y, r.With(Pow, r.X, y-1)))
}

// timesOver multiplies a tangent by the quotient of two arrays.
func (r Rule) timesOver(t, by, over *Node) *Node {
	if t == nil {
		return nil
	}
	return r.Map(MulDiv, t, by, over)
}

func powCode(n *Node, at Site) Kernel {
	if n.Args[1].Size() == 1 {
		return Kernel{Run: func(c *Call) { kernel.PowTo(c.Dst, c.In[0], c.In[1][0]) }}
	}
	return byMatrices(func(dst []float64, m matrices) { kernel.Pow(dst, m[0], m[1]) })(n, at)
}

func mulZ(a, b float64) float64 {
	if a == 0 || b == 0 {
		return 0
	}
	return a * b
}

func multiplication(name string, fast kernel.BinOp, scalar func(a, b, _ float64) float64) Op {
	return elementwise(Op{
		Name: name, Scalar: scalar, Code: vectorPair(fast), Cost: perElement(arithmetic),
		JVP: func(r Rule, t []*Node) *Node {
			if r.X == r.Y {
				return r.Times(t[0], r.With(Mul, r.X, 2))
			}
			return r.Plus(r.Times(t[0], r.Y), r.Times(t[1], r.X))
		},
		Linear: &Linear{
			In:        inEither,
			Transpose: func(r Rule, ct *Node, k int) *Node { return r.Times(ct, r.Out.Args[1-k]) },
		},
		Kink: smooth,
	})
}

func division(name string, fast kernel.BinOp, scalar func(a, b, _ float64) float64) Op {
	return elementwise(Op{
		Name: name, Scalar: scalar, Code: vectorPair(fast), Cost: perElement(arithmetic),
		JVP: func(r Rule, t []*Node) *Node { return r.Minus(r.Over(t[0], r.Y), r.timesOver(t[1], r.Out, r.Y)) },
		Linear: &Linear{
			In:        func(_ *Node, which []bool) bool { return !which[1] },
			Transpose: func(r Rule, ct *Node, _ int) *Node { return r.Over(ct, r.Y) },
		},
		Kink: smooth,
	})
}
