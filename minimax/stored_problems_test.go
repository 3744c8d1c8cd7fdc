package minimax_test

import (
	"math"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
)

// known is a problem with its x in closed form. A checkpoint knows its problem by its
// values, so those of this file may never change.
type known struct {
	minimax.Problem
	x vector
}

// knownSum is a smooth, strongly convex-concave finite sum in u = x − (1, −2)/4. Its rows
// average to |u|²/2, and its saddle point is at u = 0 and y = (1, 3)/4.
func knownSum() known {
	const n = 64
	var rows vector
	for i := range n {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / n)
		rows = append(rows, cos, sin)
	}
	g := graph.New()
	x, y, best := g.Var("x", 2), g.Var("y", 2), vector{0.25, -0.5}
	u, v := x.Sub(g.Const(best, 2)), y.Sub(g.Const(vector{0.25, 0.75}, 2))
	fit := g.Samples("rows").Const(rows, n, 2).MatMul(u.Reshape(2, 1)).Square().Mean()
	f := fit.Add(u.Softplus().Add(u.Neg().Softplus()).Sum()).Add(u.Dot(v).Scale(0.5)).Sub(v.Dot(v))
	return known{minimax.Problem{F: f, Min: vars{{Node: x, Start: vector{1, 1}}}, Max: vars{{Node: y}}}, best}
}

func knownSumInSets() known {
	k := knownSum()
	k.Min[0].In, k.Max[0].In = set.Ball{Radius: 1}, set.Simplex{}
	return k
}

func knownScheduled() known {
	k := knownSum()
	k.Min[0].Start = vector{0.5, -0.25}
	k.F = k.F.Mul(k.F.Graph().Schedule(func(step int) float64 { return 1 + 1/float64(1+step) }))
	return k
}

// knownVertex is a linear program whose two rows bind.
func knownVertex() known {
	g := graph.New()
	x := g.Var("x", 2)
	rows := minimax.AtMost(g.Const(vector{1, 2, 3, 1}, 2, 2).MatMul(x), g.Const(vector{4, 6}, 2))
	return known{minimax.Problem{F: x.Sum().Neg(), Min: vars{{Node: x, In: set.NonNegative{}}}, SubjectTo: []minimax.Constraint{rows}}, vector{1.6, 1.2}}
}

// knownCone finds the point of a line that is nearest to the origin.
func knownCone() known {
	g := graph.New()
	x := g.Var("x", 3)
	line := minimax.Equal(x.Dot(g.Const(vector{0, 3, 4}, 3)), g.Scalar(5))
	return known{minimax.Problem{F: x.At(0), Min: vars{{Node: x, In: set.Cone{}}}, SubjectTo: []minimax.Constraint{line}}, vector{1, 0.6, 0.8}}
}

// knownHyperbola has a constraint that is not concave.
func knownHyperbola() known {
	g := graph.New()
	x := g.Var("x", 2)
	above := minimax.AtLeast(x.At(0).Mul(x.At(1)), g.Scalar(1))
	return known{minimax.Problem{
		F: x.Dot(g.Const(vector{1, 4}, 2)), Min: vars{{Node: x, Start: vector{3, 3}, In: set.NonNegative{}}}, SubjectTo: []minimax.Constraint{above},
	}, vector{2, 0.5}}
}

// knownLasso is solved by soft thresholding.
func knownLasso() known {
	g := graph.New()
	x := g.Var("x", 3)
	f := x.Sub(g.Const(vector{3, 0.5, -2}, 3)).Square().Mul(g.Const(vector{0.5, 0.5, 5}, 3)).Sum().Add(x.Abs().Sum())
	return known{minimax.Problem{F: f, Min: vars{{Node: x, Start: vector{1, 1, 1}}}}, vector{2, 0, -1.9}}
}

// knownMatrixGame is rock, paper and scissors with unequal stakes.
func knownMatrixGame() known {
	g := graph.New()
	x, y := g.Var("x", 3), g.Var("y", 3)
	f := x.Dot(g.Const(vector{0, 1, -2, -1, 0, 3, 2, -3, 0}, 3, 3).MatMul(y))
	return known{minimax.Problem{F: f, Min: vars{{Node: x, In: set.Simplex{}}}, Max: vars{{Node: y, In: set.Simplex{}}}}, vector{3.0 / 6, 2.0 / 6, 1.0 / 6}}
}

// knownEigenvalue minimises ⟨C, X⟩ + penalty·Σ|Xᵢⱼ| over X ⪰ 0 of trace 1, where C is 2I less
// a matrix of ones. The answer is the projection onto the vector of ones.
func knownEigenvalue(n int, penalty float64) known {
	identity, best := make(vector, n*n), make(vector, n*n)
	for i := range best {
		best[i] = 1 / float64(n)
	}
	for i := range n {
		identity[i*n+i] = 1
	}
	g := graph.New()
	x := g.Var("x", n, n)
	trace := x.Mul(g.Const(identity, n, n)).Sum()
	f := trace.Scale(2).Sub(x.Sum())
	if penalty > 0 {
		f = f.Add(x.Abs().Sum().Scale(penalty))
	}
	return known{minimax.Problem{F: f, Min: vars{{Node: x, In: set.PSD{}}}, SubjectTo: []minimax.Constraint{minimax.Equal(trace, g.Scalar(1))}}, best}
}

// knownChain denoises a step of height 1 by total variation, written as a game.
func knownChain(n int) known {
	signal, best := make(vector, n), make(vector, n)
	const weight = 0.5
	for i := range n {
		// Each plateau of 10 moves by weight/10 for each neighbour that it has.
		neighbours := 2.0
		if i < 10 || i >= n-10 {
			neighbours = 1
		}
		signal[i] = float64(i / 10 % 2)
		best[i] = signal[i] + (1-2*signal[i])*neighbours*weight/10
	}
	g := graph.New()
	x, y := g.Var("x", n), g.Var("y", n-1)
	f := x.Sub(g.Const(signal, n)).Square().Sum().Scale(0.5).Add(x.Slice(0, 1, n).Sub(x.Slice(0, 0, n-1)).Dot(y))
	return known{minimax.Problem{F: f, Min: vars{{Node: x}}, Max: vars{{Node: y, In: set.Box{Lo: -weight, Hi: weight}}}}, best}
}

// knownWells is dense and not convex. From its start, the way down leads to x = 1.
func knownWells() known {
	const n = 60
	start, best := make(vector, n), make(vector, n)
	for i := range n {
		start[i], best[i] = 0.2+0.005*float64(i), 1
	}
	g := graph.New()
	x := g.Var("x", n)
	f := x.Square().Shift(-1).Square().Sum().Add(x.Mean().Shift(-1).Square())
	return known{minimax.Problem{F: f, Min: vars{{Node: x, Start: start}}}, best}
}
