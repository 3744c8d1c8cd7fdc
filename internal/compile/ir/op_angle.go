package ir

import (
	"math"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// The tangent, the inverse circular functions and the hyperbolic ones. Each is within
// 4 ulp, but for Tan, which is a quotient of two such and so within 9.
var (
	Tan = new(Op)
	_   = declare(Tan, func() Op {
		op := function("tan", tan, nil, func(r Rule, t *Node) *Node { return r.Times(t, r.With(Add, r.Map(Mul, r.Out, r.Out), 1)) })
		op.Code = func(*Node, Site) Kernel { return Kernel{Run: tanKernel} }
		return op.with(branching)
	}())

	// Atan has the slope 1/(1 + x²). Dividing twice by its root keeps x² from overflowing.
	Atan = new(Op)
	_    = declare(Atan, oneByOne("atan", math.Atan, func(r Rule, t *Node) *Node {
		length := r.With(Hypot, r.X, 1)
		return r.Over(r.Over(t, length), length)
	}).with(increasing))

	Asin = new(Op)
	_    = declare(Asin, oneByOne("asin", func(x float64) float64 { return atan2(x, cathetus(x)) }, slope(DAsin)).with(arc(Rises)))

	Acos = new(Op)
	_    = declare(Acos, oneByOne("acos", func(x float64) float64 { return atan2(cathetus(x), x) },
		func(r Rule, t *Node) *Node { return r.Times(t, r.Map(Neg, r.Map(DAsin, r.X))) }).with(arc(Falls)))

	// DAsin is 1/√(1 − x²). No expression of plainer ops is accurate near ±1 and has a
	// slope that is accurate near 0.
	DAsin = new(Op)
	_     = declare(DAsin, oneByOne("dasin", func(x float64) float64 { return 1 / cathetus(x) },
		func(r Rule, t *Node) *Node { return r.Times(t, r.Times(r.X, r.With(Pow, r.Out, 3))) }).with(valley))

	Sinh = new(Op)
	_    = declare(Sinh, oneByOne("sinh", sinh, slope(Cosh)).with(increasing))

	Cosh = new(Op)
	_    = declare(Cosh, oneByOne("cosh", cosh, slope(Sinh)).with(valley))

	Expm1 = new(Op)
	_     = declare(Expm1, oneByOne("expm1", math.Expm1, slope(Exp)).with(increasing))

	// Atan2 is the angle of the point (second operand, first operand). Like Where it counts
	// as smooth, though it jumps. Its derivatives at the origin are 0.
	Atan2 = new(Op)
	_     = declare(Atan2, pairByPair("atan2", atan2, func(r Rule, t []*Node) *Node {
		length := r.Map(Hypot, r.X, r.Y)
		return r.Minus(r.timesOver(t[0], r.Over(r.Y, length), length), r.timesOver(t[1], r.Over(r.X, length), length))
	}).with(turning))

	// Hypot is √(a² + b²) without overflow. It arises only in the derivatives of angles,
	// which do not exist at its kink.
	Hypot = new(Op)
	_     = declare(Hypot, pairByPair("hypot", hypot, func(r Rule, t []*Node) *Node {
		return r.Plus(r.timesOver(t[0], r.X, r.Out), r.timesOver(t[1], r.Y, r.Out))
	}).with(valley))
)

// oneByOne is function for one that has no vector kernel.
func oneByOne(name string, f func(float64) float64, jvp func(r Rule, t *Node) *Node) Op {
	op := function(name, f, func(dst, x []float64) {
		for i, v := range x {
			dst[i] = f(v)
		}
	}, jvp)
	op.Cost = perElement(library)
	return op
}

// pairByPair is oneByOne for a function of two numbers.
func pairByPair(name string, f func(a, b float64) float64, jvp func(r Rule, t []*Node) *Node) Op {
	return elementwise(Op{
		Name: name, Scalar: func(a, b, _ float64) float64 { return f(a, b) }, Cost: perElement(library),
		Code: byMatrices(func(dst []float64, m matrices) {
			a, b := &m[0], &m[1]
			for i := range a.Rows {
				for j := range a.Cols {
					dst[i*a.Cols+j] = f(a.Data[i*a.RS+j*a.CS], b.Data[i*b.RS+j*b.CS])
				}
			}
		}),
		JVP: jvp, Linear: nonlinear, Kink: smooth,
	})
}

func tanKernel(c *Call) {
	c.saved = append(c.saved[:0], c.In[0]...)
	kernel.Sin(c.Dst, c.saved)
	kernel.Cos(c.saved, c.saved)
	kernel.Binary(kernel.Div, c.Dst, kernel.RowMajor(1, len(c.Dst), c.Dst), kernel.RowMajor(1, len(c.Dst), c.saved))
}

// tan stands in for math.Tan, which loses digits near its zeros and poles.
func tan(x float64) float64 { return kernel.SinOf(x) / kernel.CosOf(x) }

// cathetus is √(1 − x²). Unlike math.Asin and math.Acos, it does not cancel near ±1.
func cathetus(x float64) float64 { return math.Sqrt((1 - x) * (1 + x)) }

// atan2 keeps the sign of y, which math.Atan2 loses where y/x underflows.
func atan2(y, x float64) float64 { return math.Copysign(math.Atan2(y, x), y) }

func hypot(a, b float64) float64 {
	if square := a*a + b*b; !(square <= 0x1p-1000 || square >= 0x1p1000) {
		return math.Sqrt(square)
	}
	return math.Hypot(a, b)
}

// oneSided is the size from which e⁻ˣ is lost beside eˣ.
const oneSided = 20

// halfExp is eˣ/2, which is finite a little further than eˣ.
func halfExp(x float64) float64 {
	if x > 709 {
		return exp(x-1) * (math.E / 2)
	}
	return math.Exp(x) / 2
}

func sinh(x float64) float64 {
	if a := math.Abs(x); a > oneSided {
		return math.Copysign(halfExp(a), x)
	}
	e := math.Expm1(math.Abs(x))
	return math.Copysign((e+e/(e+1))/2, x)
}

func cosh(x float64) float64 {
	half := halfExp(math.Abs(x))
	return half + 0.25/half
}

// The trends of these ops.
var (
	// valley is that of an op that rises with the size of each operand.
	valley = &Trend{func(n *Node, in []Interval) Interval {
		a, b := in[0].abs(), in[len(in)-1].abs()
		return Interval{n.Op.Scalar(a.Lo, b.Lo, 0), n.Op.Scalar(a.Hi, b.Hi, 0)}
	}, signOfOperand}

	branching = &Trend{
		func(_ *Node, in []Interval) Interval {
			if in[0].onOneBranch() {
				return Interval{tan(in[0].Lo), tan(in[0].Hi)}
			}
			return Reals
		},
		func(_ *Node, _ int, in []Interval) Slope {
			if in[0].onOneBranch() {
				return Rises
			}
			return Either
		},
	}

	turning = &Trend{
		func(*Node, []Interval) Interval { return Interval{-math.Pi, math.Pi} },
		func(_ *Node, k int, in []Interval) Slope {
			switch y, x := in[0], in[1]; {
			case x.Lo <= 0 && y.Lo <= 0 && y.Hi >= 0: // the jump is within reach
				return Either
			case k == 0:
				return x.sign()
			default:
				return y.negated().sign()
			}
		},
	}
)

// arc is the Trend of a monotone function on [−1, 1].
func arc(s Slope) *Trend {
	return &Trend{func(n *Node, in []Interval) Interval {
		a, b := n.Op.Scalar(max(in[0].Lo, -1), 0, 0), n.Op.Scalar(min(in[0].Hi, 1), 0, 0)
		return Interval{min(a, b), max(a, b)}
	}, steady(s)}
}

// onOneBranch reports whether a holds no pole of the tangent.
func (a Interval) onOneBranch() bool {
	return a.Hi-a.Lo <= math.Pi && kernel.CosOf(a.Lo)*kernel.CosOf(a.Hi) > 0
}
