package verdict

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/graph"
)

type node = *graph.Node

// outer is a function of r = Au − b.
type outer struct {
	name   string
	value  func(r []float64) float64
	source string // of node's result, where g is the graph
	node   func(r node) node
}

// summed adds up a function of each element.
func summed(name string, f func(float64) float64, source string, each func(node) node) outer {
	return outer{name, func(r []float64) (sum float64) {
		for _, v := range r {
			sum += f(v)
		}
		return sum
	}, source + ".Sum()", func(r node) node { return each(r).Sum() }}
}

var (
	squares = summed("square", func(r float64) float64 { return r * r },
		"r.Square()", func(r node) node { return r.Square() })
	quartics = summed("quartic", func(r float64) float64 { return r * r * r * r },
		"r.PowConst(4)", func(r node) node { return r.PowConst(4) })
	softplus = summed("softplus", func(r float64) float64 { return max(r, 0) + math.Log1p(math.Exp(-math.Abs(r))) },
		"r.Softplus()", func(r node) node { return r.Softplus() })
	softAbs = summed("soft abs", func(r float64) float64 { return math.Sqrt(1 + r*r) },
		"r.Square().Shift(1).Sqrt()", func(r node) node { return r.Square().Shift(1).Sqrt() })
	exps = summed("exp", math.Exp,
		"r.Exp()", func(r node) node { return r.Exp() })
	logSumExp = outer{"log-sum-exp", softMaximum,
		"r.Exp().Sum().Log()", func(r node) node { return r.Exp().Sum().Log() }}
	waves = summed("wave", func(r float64) float64 { return math.Cos(2 * r) },
		"r.Scale(2).Cos()", func(r node) node { return r.Scale(2).Cos() })
	wells = summed("well", func(r float64) float64 { return math.Log1p(4 * r * r) },
		"r.Square().Scale(4).Log1p()", func(r node) node { return r.Square().Scale(4).Log1p() })
	bump = outer{"bump", func(r []float64) float64 { return math.Exp(-dot(r, r)) },
		"r.Square().Sum().Neg().Exp()", func(r node) node { return r.Square().Sum().Neg().Exp() }}

	abs = summed("abs", math.Abs,
		"r.Abs()", func(r node) node { return r.Abs() })
	hinges = summed("hinge", func(r float64) float64 { return max(r, 0) },
		"r.ReLU()", func(r node) node { return r.ReLU() })
	largest = outer{"largest", slices.Max[[]float64],
		"r.ReduceMax()", func(r node) node { return r.ReduceMax() }}
	length = outer{"length", norm,
		"r.NormPow(1)", func(r node) node { return r.NormPow(1) }}
	peak = outer{"peak", func(r []float64) float64 { return max(slices.Max(r), -slices.Min(r)) },
		"r.Abs().ReduceMax()", func(r node) node { return r.Abs().ReduceMax() }}

	ripples = summed("ripple", func(r float64) float64 { return math.Sin(2 * math.Abs(r)) },
		"r.Abs().Scale(2).Sin()", func(r node) node { return r.Abs().Scale(2).Sin() })
	rings = summed("ring", func(r float64) float64 { return (math.Abs(r) - 1) * (math.Abs(r) - 1) },
		"r.Abs().Shift(-1).Square()", func(r node) node { return r.Abs().Shift(-1).Square() })
	hiddenBump = outer{"hidden bump", bump.value,
		"r.NormPow(1).Neg().Mul(r.NormPow(1)).Exp()", func(r node) node { d := r.NormPow(1); return d.Neg().Mul(d).Exp() }}
	bentAbs = summed("bent abs", func(r float64) float64 { return math.Abs(r*r - 1) },
		"r.Square().Shift(-1).Abs()", func(r node) node { return r.Square().Shift(-1).Abs() })
)

func softMaximum(r []float64) float64 {
	top, sum := slices.Max(r), 0.0
	for _, v := range r {
		sum += math.Exp(v - top)
	}
	return top + math.Log(sum)
}
