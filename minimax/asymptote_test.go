package minimax_test

import (
	"math"
	"testing"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
)

// beside adds tail(t), from t = 1, to a game whose rounding errors keep the
// residual from falling below about 1e-16.
func beside(tail func(t node) node, in set.Set) minimax.Problem {
	g := graph.New()
	t, x, y := g.Var("t"), g.Var("x", 3), g.Var("y", 2)
	coupling := g.Const(vector{0.3, -0.7, 0.1, 1.1, 0.2, -0.4}, 2, 3).MatMul(x).Shift(-0.9)
	f := tail(t).Add(x.Softplus().Add(x.Square()).Sum()).Add(y.Dot(coupling.Sub(y)))
	return minimax.Problem{F: f, Min: vars{{Node: t, Start: vector{1}}, {Node: x}}, Max: vars{{Node: y, In: in}}}
}

func TestOptimumAtInfinityIsNotConverged(t *testing.T) {
	for name, tail := range map[string]func(node) node{
		"exp":       func(t node) node { return t.Neg().Exp() },
		"softplus":  func(t node) node { return t.Neg().Softplus() },
		"1/t":       func(t node) node { return t.PowConst(-1) },
		"1/√t":      func(t node) node { return t.PowConst(-0.5) },
		"log":       func(t node) node { return t.Log().Neg() },
		"hyperbola": func(t node) node { return t.Square().Shift(1).Sqrt().Sub(t) },
		"exp exp":   func(t node) node { return t.Exp().Neg().Exp() },
	} {
		for _, in := range []set.Set{nil, set.Box{Lo: -0.3, Hi: 0.3}} {
			if res, err := minimax.Solve(t.Context(), beside(tail, in), nil); res.Status != minimax.Diverged || err == nil {
				t.Errorf("%s, y in %v: %v at t = %g: %s %q", name, in, res.Status, res.X[0], res.Message, res.Notes)
			}
		}
	}
}

func TestFlatOrDistantOptimumIsConverged(t *testing.T) {
	for name, c := range map[string]struct {
		tail     func(node) node
		at, near float64
	}{
		"power 4":     {func(t node) node { return t.Shift(-3).PowConst(4) }, 3, 1e-4},
		"power 30":    {func(t node) node { return t.Shift(-3).PowConst(30) }, 3, 0.3},
		"hinge":       {func(t node) node { return t.Neg().Shift(3).ReLU().PowConst(8) }, 3, 0.01},
		"exp + slope": {func(t node) node { return t.Neg().Exp().Add(t.Scale(1e-12)) }, 12 * math.Ln10, 1e-3},
		"1/t + slope": {func(t node) node { return t.PowConst(-1).Add(t.Scale(1e-10)) }, 1e5, 10},
		"log + slope": {func(t node) node { return t.Scale(1e-7).Sub(t.Log()) }, 1e7, 1e3},
	} {
		for _, in := range []set.Set{nil, set.Box{Lo: -0.3, Hi: 0.3}} {
			if res, _ := minimax.Solve(t.Context(), beside(c.tail, in), nil); res.Status != minimax.Converged || math.Abs(res.X[0]-c.at) > c.near {
				t.Errorf("%s, y in %v: %v at t = %g, want %g", name, in, res.Status, res.X[0], c.at)
			}
		}
	}
}

// Each of these has one stationary point, at 0, and plateaus on which the
// gradient underflows.
func TestUnderflowIsNotConverged(t *testing.T) {
	for i, f := range []func(x, y node) node{
		func(x, y node) node { return x.Mul(y).Softplus().Neg() },
		func(x, y node) node { return x.Mul(y).Sigmoid() },
		func(x, y node) node { return x.Mul(y).Exp() },
	} {
		for _, start := range [][2]float64{{0.5, 0.5}, {3, -4}, {-2, -1}, {1, 6}} {
			res, _ := minimax.Solve(t.Context(), scalars(start[0], start[1], f), nil)
			if solved := math.Hypot(res.X[0], res.Y[0]) < 1e-6; solved != (res.Status == minimax.Converged) {
				t.Errorf("case %d from %v: %v at %v, %v", i, start, res.Status, res.X, res.Y)
			}
		}
	}
}

// Here rounding keeps z wandering around a flat solution for many steps.
func TestWanderingIsNotDiverging(t *testing.T) {
	if res, err := minimax.Solve(t.Context(), plant(1605, 15).problem, nil); err != nil || math.Abs(res.F) > 1e-12 {
		t.Errorf("f = %g, not 0: %v", res.F, err)
	}
}
