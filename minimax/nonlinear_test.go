package minimax_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/newton"
	"github.com/saddle-go/saddle/minimax/set"
)

// byInteriorPoint checks the value that the method finds alone.
func byInteriorPoint(t *testing.T, p minimax.Problem, want float64) *minimax.Result {
	t.Helper()
	res, err := minimax.Solve(t.Context(), p, &minimax.Settings{Method: newton.InteriorPoint{}})
	if err != nil || !res.Solved() || !(math.Abs(res.F-want) <= 1e-9*(1+math.Abs(want))) {
		t.Fatalf("want the value %.12g, got %v: %+.300v", want, err, res)
	}
	return res
}

func TestSlackBoundsLeaveANonlinearProgramAlone(t *testing.T) {
	for _, bound := range []float64{1e12, 1e15, 1e19, 1e20, 1e24, 1e30} {
		for _, asSet := range []bool{false, true} {
			t.Run(fmt.Sprint(bound, asSet), func(t *testing.T) {
				g := graph.New()
				x := g.Var("x", 2)
				// By symmetry the answer is (1, 1), on the circle.
				p := minimax.Problem{F: x.Neg().Exp().Sum(), Min: vars{{Node: x}}, SubjectTo: constraints{minimax.AtMost(x.Dot(x), g.Scalar(2))}}
				if asSet {
					p.Min[0].In = set.Box{Lo: -bound, Hi: bound}
				} else {
					p.SubjectTo = append(p.SubjectTo, minimax.AtMost(x, g.Scalar(bound)), minimax.AtLeast(x.PowConst(3), g.Scalar(-bound)))
				}
				byInteriorPoint(t, p, 2/math.E)
			})
		}
	}
}

func TestConstraintsWithNoInterior(t *testing.T) {
	g := graph.New()
	x, y, one := g.Var("x"), g.Var("y"), g.Scalar(1)
	p := minimax.Problem{
		F: x.Mul(y.Square().Shift(4)), Min: vars{{Node: x}, {Node: y, Start: vector{3}}},
		SubjectTo: constraints{minimax.AtLeast(x, one), minimax.AtMost(x, one), minimax.AtMost(y.Abs(), g.Scalar(10))},
	}
	res := solve(t, p, &minimax.Settings{Method: newton.InteriorPoint{}})
	if res.Status != minimax.Converged || math.Abs(res.X[0]-1)+math.Abs(res.X[1]) > 1e-9 {
		t.Errorf("%v at %v, want Converged at (1, 0)", res.Status, res.X)
	}
}

// jamming is Wächter and Biegler's example, on which steps that only cut Newton's short never
// reach a feasible point. The least x is 1.
func jamming() minimax.Problem {
	g := graph.New()
	x, s, u := g.Var("x"), g.Var("s"), g.Var("u")
	return minimax.Problem{
		F:         x,
		Min:       vars{{Node: x, Start: vector{-2}}, {Node: s, In: set.NonNegative{}, Start: vector{3}}, {Node: u, In: set.NonNegative{}, Start: vector{1}}},
		SubjectTo: constraints{minimax.Equal(x.Square().Sub(s), g.Scalar(-1)), minimax.Equal(x.Sub(u), g.Scalar(1))},
	}
}

func TestRestorationFreesAJammedPoint(t *testing.T) { byInteriorPoint(t, jamming(), 1) }

// valley starts the follower near the bottom of a valley between its two maxima, which are at
// y² = 1 + x. So P(x) = (x − 1)² + (1 + x)², which is least at 0.
func valley() minimax.Problem {
	g := graph.New()
	x, y := g.Var("x"), g.Var("y")
	f := x.Shift(-1).Square().Add(y.Square().Mul(x.Shift(1)).Scale(2)).Sub(y.PowConst(4))
	return minimax.Problem{F: f, Min: vars{{Node: x, In: set.Box{Lo: -0.5, Hi: 3}, Start: vector{2}}}, Max: vars{{Node: y, Start: vector{0.01}}}}
}

func TestTheFollowerClimbsToAMaximum(t *testing.T) { byInteriorPoint(t, valley(), 2) }

func TestEveryPhaseResumesExactly(t *testing.T) {
	for name, p := range map[string]minimax.Problem{"jamming": jamming(), "valley": valley()} {
		whole := solve(t, p, &minimax.Settings{Method: newton.InteriorPoint{}})
		for steps := 1; steps < whole.Iterations; steps++ {
			file := filepath.Join(t.TempDir(), "run")
			solve(t, p, &minimax.Settings{Method: newton.InteriorPoint{}, MaxIter: steps, Checkpoint: file})
			rest := solve(t, p, &minimax.Settings{Method: newton.InteriorPoint{}, Resume: file})
			if !slices.Equal(rest.X, whole.X) || !slices.Equal(rest.Y, whole.Y) || rest.Iterations != whole.Iterations {
				t.Errorf("%s from step %d: %v, %v after %d steps, want %v, %v after %d", name, steps, rest.X, rest.Y, rest.Iterations, whole.X, whole.Y, whole.Iterations)
			}
		}
	}
}

// worstRows is least squares on the worst twentieth of its rows, as a game over their weights and with ReLU.
func worstRows(rows int) (game, kinked minimax.Problem) {
	const features = 10
	random, a, b := rand.New(rand.NewPCG(1, 2)), make(vector, rows*features), make(vector, rows)
	for i := range a {
		a[i] = random.NormFloat64()
		b[i/features] += a[i] + random.NormFloat64()/3
	}
	g := graph.New()
	theta, level, w := g.Var("theta", features), g.Var("level"), g.Var("w", rows)
	excess := g.Const(a, rows, features).MatMul(theta).Sub(g.Const(b, rows)).Square().Sub(level)
	rest, fitter := level.Scale(float64(rows/20)).Add(theta.Abs().Sum().Scale(0.1)), vars{{Node: theta}, {Node: level}}
	return minimax.Problem{F: w.Dot(excess).Add(rest), Min: fitter, Max: vars{{Node: w, In: set.Box{Hi: 1}}}},
		minimax.Problem{F: excess.ReLU().Sum().Add(rest), Min: fitter}
}

func TestLeastSquaresOnItsWorstRows(t *testing.T) {
	game, kinked := worstRows(400)
	want := solve(t, kinked, nil)
	if !want.Solved() {
		t.Fatal(want.Message)
	}
	wantValue(t, game, want.F, 1e-8*want.F)
}

func BenchmarkWorstRows(b *testing.B) {
	game, kinked := worstRows(16000)
	for name, p := range map[string]minimax.Problem{"game": game, "relu": kinked} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				res := solvedBy(b, p, "interior-point")
				b.ReportMetric(res.F, "value")
				b.ReportMetric(float64(res.Iterations), "steps")
			}
		})
	}
}
