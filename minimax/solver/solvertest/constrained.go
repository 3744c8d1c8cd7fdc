package solvertest

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax/set"
)

func constrainedCases() []Case {
	return []Case{
		game("game-2x2", mat.NewDense(2, 2, []float64{1, 2, 3, 1}), []float64{2.0 / 3, 1.0 / 3, 1.0 / 3, 2.0 / 3}),
		plantedGame("game-planted"),
		plantedGame("game-up").scaled("game-times-1e6", 1e6),
		plantedGame("game-down").scaled("game-times-1e-6", 1e-6),
		entropyGame("entropy-game", 0.5), entropyGame("entropy-game-cold", 0.02),
		inequalityProgram(), linearProgram(), ballProgram(), logUtility(),
		boxQuadratic(), ballAgainstBox(), l1Projection(),
	}
}

func game(name string, payoff mat.Matrix, solution []float64) Case {
	rows, cols := payoff.Dims()
	b := build(name, WeakX|WeakY, rows, cols).in(set.Simplex{}, set.Simplex{})
	return b.solvedAt(b.x.Dot(b.Matrix(payoff).MatMul(b.y)), solution).sensitive(1e3)
}

// plantedGame adds row and column terms to a random matrix, so that the planted
// strategies leave their supports indifferent and the rest strictly worse.
func plantedGame(name string) Case {
	const rows, cols, support = 12, 9, 4
	b := build(name, 0, 0, 0)
	a, x, y := b.matrix(rows, cols, cols, 1), b.distribution(rows, support), b.distribution(cols, support)
	byRow, byCol := times(a, y), times(a.T(), x)
	worse := func(i int) float64 { return float64(min(i/support, 1)) / 5 }
	a.Apply(func(i, j int, v float64) float64 { return v - byRow[i] - byCol[j] + worse(i) - worse(j) }, a)
	return game(name, a, slices.Concat(x, y))
}

// entropyGame is xᵀAy + τ(Σx log x − Σy log y), plus the linear terms that make
// each planted strategy the softmax reply to the other.
func entropyGame(name string, tau float64) Case {
	b := build(name, Domain|WeakX|WeakY, 5, 4).in(set.Simplex{}, set.Simplex{})
	x, y := []float64{0.6, 0.3, 0.08, 0.019, 0.001}, []float64{0.01, 0.09, 0.2, 0.7}
	divergence := func(p *graph.Node, q []float64) *graph.Node { return p.Dot(p.Div(b.Const(q)).Log()) }
	coupling := b.x.Sub(b.Const(x)).Dot(b.Matrix(b.matrix(5, 4, 4, 2)).MatMul(b.y.Sub(b.Const(y))))
	return b.solvedAt(coupling.Add(divergence(b.x, x).Sub(divergence(b.y, y)).Scale(tau)), slices.Concat(x, y))
}

// inequalityProgram is the Lagrangian of min ½‖x − c‖² subject to Ax ≤ b, with
// half the constraints active.
func inequalityProgram() Case {
	b := build("lagrangian-inequality", WeakY, 8, 6).in(nil, set.NonNegative{})
	a, x, y := b.matrix(6, 8, 6, 2), b.normal(8), b.distribution(6, 3)
	c, rhs := floats.AddTo(make([]float64, 8), x, times(a.T(), y)), times(a, x)
	floats.AddConst(0.5, rhs[3:])
	f := b.x.Sub(b.Const(c)).NormPow(2).Scale(0.5).Add(b.y.Dot(b.Matrix(a).MatMul(b.x).Sub(b.Const(rhs))))
	return b.solvedAt(f, slices.Concat(x, y))
}

// linearProgram maximises 3x₁ + 5x₂ with x₁ ≤ 4, 2x₂ ≤ 12 and 3x₁ + 2x₂ ≤ 18.
func linearProgram() Case {
	b := build("lagrangian-linear", WeakX|WeakY, 2, 3).in(set.NonNegative{}, set.NonNegative{})
	slack := b.Const([]float64{1, 0, 0, 2, 3, 2}, 3, 2).MatMul(b.x).Sub(b.vector(4, 12, 18))
	return b.solvedAt(b.x.Dot(b.vector(-3, -5)).Add(b.y.Dot(slack)), []float64{2, 6, 0, 1.5, 1})
}

// ballProgram minimises cᵀx subject to ‖x‖² ≤ 1: x = −c/‖c‖ and y = ‖c‖/2.
func ballProgram() Case {
	b := build("lagrangian-ball", WeakX|WeakY, 2, 1).in(nil, set.NonNegative{})
	f := b.x.Dot(b.vector(3, 4)).Add(b.y.Mul(b.x.NormPow(2).Shift(-1)).Sum())
	return b.solvedAt(f, []float64{-0.6, -0.8, 2.5})
}

// logUtility shares a budget of 1 to maximise Σ wᵢ log xᵢ: x = w/Σw, at price Σw.
func logUtility() Case {
	b := build("lagrangian-log-utility", Domain|WeakX|WeakY, 3, 1).in(set.NonNegative{}, set.NonNegative{}).from(1, 1, 1, 0)
	f := b.x.Log().Dot(b.vector(-1, -2, -5)).Add(b.y.Mul(b.x.Sum().Shift(-1)).Sum())
	return b.solvedAt(f, []float64{0.125, 0.25, 0.625, 8})
}

// boxQuadratic has a gradient at the solution that pushes against the bounds.
func boxQuadratic() Case {
	inf := math.Inf(1)
	b := build("box-quadratic", 0, 3, 3).in(set.Box{Lo: -1, Hi: 1}, set.Bounds{Lo: []float64{0, -inf, -2}, Hi: []float64{inf, 0.5, 2}})
	x, y := []float64{1, -1, 0.3}, []float64{0, 0.5, -0.7}
	u, v := b.x.Sub(b.Const(x)), b.y.Sub(b.Const(y))
	f := b.form(u, 2).Sub(b.form(v, 2)).Add(u.Dot(v)).Add(u.Dot(b.vector(-1, 0.5, 0))).Add(v.Dot(b.vector(-0.5, 1, 0)))
	return b.solvedAt(f, slices.Concat(x, y))
}

// ballAgainstBox is xᵀ(c + y). The best x gives −‖c + y‖, so y shrinks c all it can.
func ballAgainstBox() Case {
	b := build("ball-against-box", WeakX|WeakY, 3, 3).in(set.Ball{Radius: 1}, set.Box{Lo: -1, Hi: 1})
	return b.solvedAt(b.x.Dot(b.vector(4, -5, 0.5).Add(b.y)), []float64{-0.6, 0.8, 0, -1, 1, -0.5})
}

// l1Projection has P(x) = ½‖x − c‖², so x is c, soft-thresholded.
func l1Projection() Case {
	b := build("l1-ball", WeakX, 3, 3).in(set.L1Ball{Radius: 1}, nil)
	f := b.y.Dot(b.x.Sub(b.vector(1.5, -1, 0.25))).Sub(b.y.NormPow(2).Scale(0.5))
	return b.solvedAt(f, []float64{0.75, -0.25, 0, -0.75, 0.75, -0.25})
}
