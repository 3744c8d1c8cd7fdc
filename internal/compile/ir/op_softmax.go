package ir

import (
	"fmt"
	"math"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// The functions of exponentials that are normalised over the axes in Index.
//
// Each is a function of its first operand alone. The second is its value, which
// plainer ops work out behind a Stop, sharing one array of exponentials. The
// primitive names the function and gives it derivatives that do not cancel where
// one entry takes nearly all the weight.
var (
	// LogSumExp is log Σ eˣ, and drops the axes. It is convex, and rises with x.
	LogSumExp = new(Op)
	_         = declare(LogSumExp, normalised("logsumexp", func(a Axes, _ Rule, t *Node) *Node {
		return a.Sum(a.Map(MulZ, t, a.weights(DivZ)))
	}).with(softMaximum))

	// Softmax is eˣ/Σ eˣ.
	Softmax = new(Op)
	_       = declare(Softmax, normalised("softmax", func(a Axes, r Rule, t *Node) *Node {
		return r.Times(a.deviation(t, r.Out), r.Out)
	}).with(within(0, 1, Either)))

	// LogSoftmax is x − log Σ eˣ. Each entry is concave.
	LogSoftmax = new(Op)
	_          = declare(LogSoftmax, normalised("logsoftmax", func(a Axes, _ Rule, t *Node) *Node {
		return a.deviation(t, a.weights(DivZ))
	}).with(within(Reals.Lo, 0, Either)))
)

// dominant is a weight that only one entry can exceed, even after rounding.
// Below it, 1 − weight loses at most two bits.
const dominant = 0.75

func normalised(name string, jvp func(a Axes, r Rule, t *Node) *Node) Op {
	return Op{
		Name: name, Detail: func(n *Node) string { return fmt.Sprint(n.Index) },
		Shape: func(n *Node) Shape { return n.Args[1].Shape },
		Samples: func(n *Node) *Sampling {
			if s := n.Args[1].PerSample(); s != nil {
				return s
			}
			return n.Args[0].Sampling.as(Extreme, "it takes a maximum over the samples")
		},
		Value: func(dst []float64, _ *Node, in [][]float64) {
			kernel.Fill(dst, math.Inf(-1)) // the LogSumExp of no entries
			copy(dst, in[1])
		},
		Names: true,
		Cost:  func(n *Node) float64 { return arithmetic * float64(n.Size()) },
		JVP: func(r Rule, t []*Node) *Node {
			a := Axes{r.Builder, r.X, make([]bool, r.X.Rank())}
			for _, axis := range r.Out.Index {
				a.Along[axis] = true
			}
			return jvp(a, r, t[0])
		},
		Linear: nonlinear, Kink: smooth,
	}
}

// Axes builds ops over the axes of X that are marked in Along.
type Axes struct {
	Builder
	X     *Node
	Along []bool
}

// Sum adds up an array of X's shape over the axes.
func (a Axes) Sum(x *Node) *Node { return a.ReduceAxes(Sum, x, a.Along) }

// Max is the largest entry of X over the axes.
func (a Axes) Max() *Node { return a.ReduceAxes(ReduceMax, a.X, a.Along) }

// LogSumExp applies the op of that name to X.
func (a Axes) LogSumExp() *Node {
	shifted, top := a.shift()
	return a.name(LogSumExp, a.Map(Add, top, a.logSum(shifted)))
}

// Softmax applies the op of that name to X.
func (a Axes) Softmax() *Node { return a.weights(Div) }

// LogSoftmax applies the op of that name to X.
func (a Axes) LogSoftmax() *Node {
	shifted, _ := a.shift()
	return a.name(LogSoftmax, a.Map(Sub, shifted, a.keep(a.logSum(shifted))))
}

// name marks a value as op of X.
func (a Axes) name(op *Op, value *Node) *Node {
	var axes []int
	for axis, on := range a.Along {
		if on {
			axes = append(axes, axis)
		}
	}
	if axes == nil { // the LogSumExp of a scalar
		return a.X
	}
	return a.Apply(op, Attr{Index: axes}, a.X, a.Map(Stop, value))
}

// keep gives a reduced array its axes back, with length 1.
func (a Axes) keep(reduced *Node) *Node {
	shape := a.X.Shape
	for axis, on := range a.Along {
		if on {
			shape = shape.With(axis, 1)
		}
	}
	return a.ReshapeOnto(reduced, shape, a.X.PerSample())
}

// shift subtracts the maximum, so that exponentials cannot overflow. It is kept
// finite so that infinite entries do not turn into NaN.
func (a Axes) shift() (shifted, top *Node) {
	top = a.With(Max, a.With(Min, a.Max(), math.MaxFloat64), -math.MaxFloat64)
	return a.Map(Sub, a.X, a.keep(top)), top
}

// weights is the softmax. With DivZ it is 0, and not NaN, where every entry is −∞.
func (a Axes) weights(divide *Op) *Node {
	shifted, _ := a.shift()
	e := a.Map(Exp, shifted)
	return a.name(Softmax, a.Map(divide, e, a.keep(a.Sum(e))))
}

// logSum is log Σ eˣ for entries of which the largest is 0. Its 1 is taken out
// before the sum, in which it would round the others away.
func (a Axes) logSum(shifted *Node) *Node {
	e := a.Map(Exp, shifted)
	ones := a.With(Greater, e, dominant)
	return a.Map(Log1p, a.Map(Add, a.Sum(a.Map(Sub, e, ones)), a.With(Sub, a.Sum(ones), 1)))
}

// deviation is t − Σ p·t, for weights p that add up to 1. A constant added to t
// changes nothing, so t is first made 0 at the dominant entry, if there is one.
// Then 1 − p there is never formed, in forward mode or in reverse.
func (a Axes) deviation(t, p *Node) *Node {
	leader := a.Emit(Greater, p.Shape, Attr{Axis: forAccuracy}, p, a.Scalar(dominant))
	t = a.Map(Sub, t, a.keep(a.Sum(a.Map(MulZ, t, leader))))
	t = a.Map(MulZ, t, a.Map(Sub, a.Scalar(1), leader))
	return a.Map(Sub, t, a.keep(a.Sum(a.Map(MulZ, t, p))))
}

// forAccuracy, as the Axis of a Greater, marks the test for a dominant entry.
const forAccuracy = 1

// OnlyForAccuracy reports whether n is a comparison that only chooses between ways of
// rounding, so that in exact arithmetic 0 may stand for it.
func (n *Node) OnlyForAccuracy() bool { return n.Op == Greater && n.Axis == forAccuracy }
