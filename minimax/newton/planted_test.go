package newton_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/solver"
)

// plantedGame is a random convex-concave problem whose gradient vanishes at a
// known point. Its terms have any rank, and its scale and start vary widely.
type plantedGame struct {
	*graph.Graph
	rng   *rand.Rand
	about string

	problem minimax.Problem
	tol     float64
}

func newPlantedGame(seed uint64) *plantedGame {
	g := &plantedGame{Graph: graph.New(), rng: rand.New(rand.NewPCG(seed, 7))}
	nx, ny := 1+g.rng.IntN(12), 1+g.rng.IntN(12)
	x, y := g.Var("x", nx), g.Var("y", ny)
	u, v := x.Sub(g.Const(g.normal(nx, 1))), y.Sub(g.Const(g.normal(ny, 1)))
	scale, far := math.Pow(1e3, float64(g.rng.IntN(5)-2)), math.Pow(30, float64(g.rng.IntN(3)))
	rank := 1 + g.rng.IntN(max(nx, ny))
	f := g.convex(u, far).Sub(g.convex(v, far)).Add(g.mapped(u, rank).Dot(g.mapped(v, rank)))
	g.about += fmt.Sprintf("%d×%d, scale %g, start %g away", nx, ny, scale, far)
	g.tol = 1e-8 * scale
	g.problem = minimax.Problem{
		F:   f.Scale(scale),
		Min: []minimax.Var{{Node: x, Start: g.normal(nx, far)}},
		Max: []minimax.Var{{Node: y, Start: g.normal(ny, far)}},
	}
	return g
}

func (g *plantedGame) normal(n int, deviation float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = deviation * g.rng.NormFloat64()
	}
	return v
}

func (g *plantedGame) mapped(u *graph.Node, rows int) *graph.Node {
	return g.Const(g.normal(rows*u.Size(), 1/math.Sqrt(float64(u.Size()))), rows, u.Size()).MatMul(u)
}

// convex returns a convex function with a minimum at u = 0.
func (g *plantedGame) convex(u *graph.Node, far float64) *graph.Node {
	w := g.mapped(u, 1+g.rng.IntN(2*u.Size()))
	terms := []struct {
		name string
		f    *graph.Node
	}{
		{"zero", g.Scalar(0)},
		{"quadratic", w.NormPow(2)},
		{"cubic", w.NormPow(3)},
		{"quartic", w.PowConst(4).Sum()},
		{"softplus", w.Softplus().Sub(w.Scale(0.5)).Sum()},
		{"pseudo-Huber", w.Square().Shift(1).Sqrt().Sum()},
		{"logsumexp", w.LogSumExp().Sub(w.Mean())},
		{"exponential", w.Scale(3 / far).Exp().Sub(w.Scale(3 / far)).Sum()},
	}
	term := terms[g.rng.IntN(len(terms))]
	g.about += term.name + ", "
	return term.f
}

func TestDefaultsSolvePlantedGames(t *testing.T) {
	seeds := uint64(60)
	if testing.Short() {
		seeds = 8
	}
	for seed := range seeds {
		g := newPlantedGame(seed)
		for _, m := range general {
			res, err := minimax.Solve(t.Context(), g.problem, &minimax.Settings{Method: m, Tol: g.tol, MaxIter: 2000})
			if err != nil || res.Status != minimax.Converged {
				t.Errorf("%s on seed %d (%s): %s", m.Name(), seed, g.about, outcome(res, err))
			}
		}
	}
}

// The Hessian of x has rank 2 of 4 and vanishes at the answer, so that one made by
// differences has curvature of the wrong sign.
func TestDifferencesDoNotPassForNonConvexity(t *testing.T) {
	for _, scale := range []float64{1e-6, 1e3} {
		g := graph.New()
		x, y := g.Var("x", 4), g.Var("y")
		r := g.Const([]float64{0.3, -0.7, 0.2, 0.9, 0.6, 0.1, -0.8, 0.4}, 2, 4).MatMul(x).Shift(-1)
		fn, err := ad.Compile(r.NormPow(3).Add(r.At(0).Mul(y)).Sub(y.PowConst(4)).Scale(scale), x, y)
		if err != nil {
			t.Fatal(err)
		}
		gradientsOnly := struct{ solver.Oracle }{fn}
		p := minimax.Problem{Oracle: gradientsOnly, Min: []minimax.Var{{Start: []float64{900, -400, 1300, 700}}}, Max: []minimax.Var{{Start: []float64{-800}}}}
		for _, m := range general {
			res := converge(t, p, minimax.Settings{Method: m, Tol: 1e-6 * scale, MaxIter: 500})
			if math.Abs(res.F) > 1e-6*scale {
				t.Errorf("%s: f = %g, want 0", m.Name(), res.F)
			}
		}
	}
}
