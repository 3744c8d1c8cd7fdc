package verdict

import (
	"fmt"
	"math"

	"github.com/saddle-go/saddle/graph"
)

// spelling is one way to write an outer function.
type spelling struct {
	source string
	node   func(r node) node
}

func zero(r node) node { return r.Graph().Scalar(0) }
func one(r node) node  { return r.Graph().Scalar(1) }

// smoothed holds convex functions that have no kink, but that people write with kinks.
var smoothed = []outer{
	summed("Huber", func(r float64) float64 { return r*r/2 - math.Pow(max(math.Abs(r)-1, 0), 2)/2 },
		"r.Square().Sub(r.Abs().Shift(-1).ReLU().Square()).Scale(0.5)", func(r node) node { return r.Square().Sub(r.Abs().Shift(-1).ReLU().Square()).Scale(0.5) }),
	{"stable softplus", softplus.value,
		"r.ReLU().Add(r.Abs().Neg().Exp().Log1p()).Sum()", func(r node) node { return r.ReLU().Add(r.Abs().Neg().Exp().Log1p()).Sum() }},
	summed("cancelling kinks", func(r float64) float64 { return r },
		"r.ReLU().Sub(r.Neg().ReLU())", func(r node) node { return r.ReLU().Sub(r.Neg().ReLU()) }),
	summed("squared kink", func(r float64) float64 { return r * r },
		"r.Abs().Square()", func(r node) node { return r.Abs().Square() }),
}

// spellings holds the other ways to write a function, by its name.
var spellings = map[string][]spelling{
	"abs": {
		{"r.Max(r.Neg()).Sum()", func(r node) node { return r.Max(r.Neg()).Sum() }},
		{"r.Min(r.Neg()).Sum().Neg()", func(r node) node { return r.Min(r.Neg()).Sum().Neg() }},
		{"r.ReLU().Add(r.Neg().ReLU()).Sum()", func(r node) node { return r.ReLU().Add(r.Neg().ReLU()).Sum() }},
		{"r.ReLU().Scale(2).Sub(r).Sum()", func(r node) node { return r.ReLU().Scale(2).Sub(r).Sum() }},
		{"r.Square().Sqrt().Sum()", func(r node) node { return r.Square().Sqrt().Sum() }},
		{"graph.Where(r.Greater(g.Scalar(0)), r, r.Neg()).Sum()", func(r node) node { return graph.Where(r.Greater(zero(r)), r, r.Neg()).Sum() }},
		{"r.Abs().Scale(2).Sub(r.Max(r.Neg())).Sum()", func(r node) node { return r.Abs().Scale(2).Sub(r.Max(r.Neg())).Sum() }},
	},
	"hinge": {
		{"r.Max(g.Scalar(0)).Sum()", func(r node) node { return r.Max(zero(r)).Sum() }},
		{"r.Add(r.Abs()).Sum().Scale(0.5)", func(r node) node { return r.Add(r.Abs()).Sum().Scale(0.5) }},
		{"r.Mul(r.Greater(g.Scalar(0))).Sum()", func(r node) node { return r.Mul(r.Greater(zero(r))).Sum() }},
		{"graph.Where(r.Greater(g.Scalar(0)), r, g.Scalar(0)).Sum()", func(r node) node { return graph.Where(r.Greater(zero(r)), r, zero(r)).Sum() }},
	},
	"largest": {
		{"r.Neg().ReduceMin().Neg()", func(r node) node { return r.Neg().ReduceMin().Neg() }},
		{"r.Sub(r.At(0)).ReLU().ReduceMax().Add(r.At(0))", func(r node) node { return r.Sub(r.At(0)).ReLU().ReduceMax().Add(r.At(0)) }},
	},
	"length": {
		{"r.Square().Sum().Sqrt()", func(r node) node { return r.Square().Sum().Sqrt() }},
		{"r.Dot(r).Sqrt()", func(r node) node { return r.Dot(r).Sqrt() }},
		{"r.NormPow(2).PowConst(0.5)", func(r node) node { return r.NormPow(2).PowConst(0.5) }},
	},
	"peak": {
		{"r.Max(r.Neg()).ReduceMax()", func(r node) node { return r.Max(r.Neg()).ReduceMax() }},
		{"graph.Concat(0, r, r.Neg()).ReduceMax()", func(r node) node { return graph.Concat(0, r, r.Neg()).ReduceMax() }},
		{"r.ReduceMax().Max(r.ReduceMin().Neg())", func(r node) node { return r.ReduceMax().Max(r.ReduceMin().Neg()) }},
		{"r.Square().ReduceMax().Sqrt()", func(r node) node { return r.Square().ReduceMax().Sqrt() }},
	},
	"Huber": {
		{"graph.Where(r.Abs().Greater(g.Scalar(1)), r.Abs().Shift(-0.5), r.Square().Scale(0.5)).Sum()", func(r node) node {
			return graph.Where(r.Abs().Greater(one(r)), r.Abs().Shift(-0.5), r.Square().Scale(0.5)).Sum()
		}},
		{"r.Abs().Min(g.Scalar(1)).Mul(r.Abs().Sub(r.Abs().Min(g.Scalar(1)).Scale(0.5))).Sum()", func(r node) node { return r.Abs().Min(one(r)).Mul(r.Abs().Sub(r.Abs().Min(one(r)).Scale(0.5))).Sum() }},
	},
	"stable softplus": {
		{"r.Max(g.Scalar(0)).Add(r.Abs().Neg().Exp().Shift(1).Log()).Sum()", func(r node) node { return r.Max(zero(r)).Add(r.Abs().Neg().Exp().Shift(1).Log()).Sum() }},
		{"r.Add(r.Abs()).Scale(0.5).Add(r.Abs().Neg().Softplus()).Sum()", func(r node) node { return r.Add(r.Abs()).Scale(0.5).Add(r.Abs().Neg().Softplus()).Sum() }},
	},
	"cancelling kinks": {
		{"r.Max(g.Scalar(0)).Add(r.Min(g.Scalar(0))).Sum()", func(r node) node { return r.Max(zero(r)).Add(r.Min(zero(r))).Sum() }},
		{"r.ReLU().Scale(2).Sub(r.Abs()).Sum()", func(r node) node { return r.ReLU().Scale(2).Sub(r.Abs()).Sum() }},
	},
	"squared kink": {
		{"r.NormPow(1).Square()", func(r node) node { return r.NormPow(1).Square() }},
		{"r.ReLU().Square().Add(r.Neg().ReLU().Square()).Sum()", func(r node) node { return r.ReLU().Square().Add(r.Neg().ReLU().Square()).Sum() }},
	},
}

// respell writes a function of n elements in one of its ways. A length may also become the
// root of a quadratic form.
func (d *dice) respell(f outer, n int) outer {
	others := spellings[f.name]
	if len(others) == 0 {
		return f
	}
	if f.name == length.name && d.chance(0.5) {
		f = rootOfForm(d.coarseMatrix(1+d.IntN(n+1), n))
	} else if k := d.IntN(len(others) + 1); k < len(others) {
		f.source, f.node = others[k].source, others[k].node
	}
	d.tag("spelled: " + f.name)
	return f
}

// rootOfForm is ‖Br‖, written as √(rᵀSr) with S = BᵀB, which may be singular.
func rootOfForm(b matrix) outer {
	form := make(matrix, len(b[0]))
	for i := range form {
		form[i] = make([]float64, len(form))
		for _, row := range b {
			add(form[i], row[i], row)
		}
	}
	return outer{
		"root of a form", func(r []float64) float64 { return norm(b.times(r)) },
		fmt.Sprintf("r.Dot(%s).Sqrt()", form.source("r")), func(r node) node { return r.Dot(form.node(r)).Sqrt() },
	}
}
