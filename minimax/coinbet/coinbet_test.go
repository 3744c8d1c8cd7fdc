package coinbet_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/coinbet"
	"github.com/saddle-go/saddle/minimax/firstorder"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
	st "github.com/saddle-go/saddle/minimax/solver/solvertest"
)

func TestSuite(t *testing.T) {
	plain := st.Claim{Handles: st.Scaled | st.Constrained | st.Kinked | st.FarStart, Accuracy: 0.05}
	if testing.Short() {
		plain.Handles, plain.MaxIter = st.Scaled, 2000
	}
	t.Run("MinMax", func(t *testing.T) { st.Run(t, coinbet.MinMax{}, plain) })
	t.Run("Simplex", func(t *testing.T) { st.Run(t, coinbet.Simplex{}, plain) })
	// Large matrix games, which are constrained and weak in both players, are too slow.
	const all = st.WeakX | st.WeakY | st.Flat | st.Scaled | st.FarStart | st.Domain | st.Constrained | st.Kinked
	for _, without := range []st.Trait{st.Constrained, st.WeakX} {
		t.Run("Restarted", func(t *testing.T) {
			st.Run(t, coinbet.Restarted{}, st.Claim{Handles: all &^ without, Accuracy: 1e-6})
		})
	}
}

func solve(t *testing.T, p minimax.Problem, s minimax.Settings) *minimax.Result {
	t.Helper()
	res, err := minimax.Solve(t.Context(), p, &s)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

// kink returns |x − a| + cxy − |y − b| on [−1, 1]², and its exact duality gap. A
// best response is at a kink or an end.
func kink(a, b, c float64) (minimax.Problem, func(x, y float64) float64) {
	g := graph.New()
	x, y, box := g.Var("x"), g.Var("y"), set.Box{Lo: -1, Hi: 1}
	f := func(x, y float64) float64 { return math.Abs(x-a) + c*x*y - math.Abs(y-b) }
	return minimax.Problem{
			F:   x.Shift(-a).Abs().Add(x.Mul(y).Scale(c)).Sub(y.Shift(-b).Abs()),
			Min: []minimax.Var{{Node: x, In: box}}, Max: []minimax.Var{{Node: y, In: box}},
		}, func(x, y float64) float64 {
			return max(f(x, -1), f(x, b), f(x, 1)) - min(f(-1, y), f(a, y), f(1, y))
		}
}

var averaging = []solver.Method{
	coinbet.MinMax{}, coinbet.Simplex{}, coinbet.Restarted{}, coinbet.Restarted{Growth: 2, GradBound: 4},
	firstorder.AveragedGDA{}, firstorder.PrimalDual{},
}

func TestGapBoundsTheTrueGap(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := 0; trial < 1 || trial < 10 && !testing.Short(); trial++ {
		p, trueGap := kink(2*rng.Float64()-1, 2*rng.Float64()-1, 3*rng.NormFloat64())
		for _, m := range averaging {
			solve(t, p, minimax.Settings{Method: m, MaxIter: 500, Callback: func(at *minimax.Progress) error {
				if want := trueGap(at.X[0], at.Y[0]); !(want <= at.Gap+1e-14) || math.IsInf(at.Gap, 1) {
					return fmt.Errorf("%s claims a gap of %g at step %d, but it is %g", m.Name(), at.Gap, at.Iteration, want)
				}
				return nil
			}})
		}
	}
}

func TestGapTolEndsARunAtAKink(t *testing.T) {
	p, trueGap := kink(math.Pi/10, -math.E/10, 0.5)
	for _, m := range averaging {
		res := solve(t, p, minimax.Settings{Method: m, GapTol: 0.05})
		if res.Status != minimax.GapClosed || res.Gap > 0.05 || trueGap(res.X[0], res.Y[0]) > res.Gap {
			t.Errorf("%+v: %v with gap %g; the true gap is %g", m, res.Status, res.Gap, trueGap(res.X[0], res.Y[0]))
		}
		if calls := res.Calls.Grad.N; calls > res.Iterations*11/10+50 {
			t.Errorf("%s took %d gradients for %d steps", m.Name(), calls, res.Iterations)
		}
	}
}

// The first points of Algorithm 1 on f = x from 5: every coin is ½, so the
// wealths are 1, 9/8 and 21/16.
func TestGivenABoundItRunsAsPublished(t *testing.T) {
	g := graph.New()
	x := g.Var("x")
	p := minimax.Problem{F: x.Scale(3), Min: []minimax.Var{{Node: x, Start: []float64{5}}}}
	want := 5 - (0+0.5/2+9./8*1/3+21./16*1.5/4)/4
	if got := solve(t, p, minimax.Settings{Method: coinbet.MinMax{GradBound: 3}, MaxIter: 4}).X[0]; math.Abs(got-want) > 1e-14 {
		t.Errorf("the mean is %v, want %v", got, want)
	}
}

func TestMultiplicativeUpdatesLeaveAVertex(t *testing.T) {
	g := graph.New()
	x, y := g.Var("x", 2), g.Var("y", 2)
	p := minimax.Problem{
		F:   x.Dot(g.Const([]float64{1, 2, 3, 1}, 2, 2).MatMul(y)),
		Min: []minimax.Var{{Node: x, In: set.Simplex{}, Start: []float64{0, 1}}},
		Max: []minimax.Var{{Node: y, In: &set.Simplex{}, Start: []float64{1, 0}}},
	}
	for _, m := range []solver.Method{coinbet.Simplex{}, firstorder.PrimalDual{}} {
		if res := solve(t, p, minimax.Settings{Method: m, MaxIter: 10_000}); math.Abs(res.F-5./3) > 1e-2 || res.Gap > 0.1 {
			t.Errorf("%+v: value %g with gap %g, want 5/3", m, res.F, res.Gap)
		}
	}
}

// Half of the coordinates end on kinks of very different slopes, and half in a
// smooth bowl.
func TestRestartedMixesKinksAndScales(t *testing.T) {
	want, slopes := []float64{3.1, -0.7, 1e3 / 7, 0.01, -2.3, 5.9}, []float64{1e3, 1, 1e-3, 0, 0, 0}
	g := graph.New()
	x := g.Var("x", len(want))
	u := x.Sub(g.Const(want))
	p := minimax.Problem{F: u.Abs().Dot(g.Const(slopes)).Add(u.NormPow(2).Scale(1e-2)), Min: []minimax.Var{{Node: x}}}
	res := solve(t, p, minimax.Settings{Method: coinbet.Restarted{}, Tol: 1e-14})
	if d := floats.Distance(res.X, want, 2); d > 1e-10 || res.Status == minimax.IterationLimit {
		t.Errorf("%v after %d steps, at distance %g", res.Status, res.Iterations, d)
	}
}

// One problem with every kind of learner, stopped inside and at the end of stages.
func TestResumeWithEverySet(t *testing.T) {
	g := graph.New()
	a, b, c, d := g.Var("a", 2), g.Var("b", 2), g.Var("c", 2), g.Var("d", 2)
	p := minimax.Problem{
		F:   a.Add(b).Shift(-1.3).Abs().Dot(c).Add(a.Dot(d.Add(g.Const([]float64{0.1, -0.2})))).Sub(d.NormPow(2)),
		Min: []minimax.Var{{Node: a, In: set.NonNegative{}}, {Node: b, In: set.Ball{Radius: 0.5}}},
		Max: []minimax.Var{{Node: c, In: set.Simplex{}}, {Node: d}},
	}
	file := filepath.Join(t.TempDir(), "run")
	for _, m := range averaging {
		want := solve(t, p, minimax.Settings{Method: m, MaxIter: 200})
		for _, stop := range []int{3, 32, 77} {
			solve(t, p, minimax.Settings{Method: m, MaxIter: stop, Checkpoint: file})
			got := solve(t, p, minimax.Settings{Method: m, MaxIter: 200, Resume: file})
			if !floats.Equal(got.X, want.X) || !floats.Equal(got.Y, want.Y) {
				t.Errorf("%#v resumed at %d ends at %v %v, want %v %v", m, stop, got.X, got.Y, want.X, want.Y)
			}
		}
	}
}

func TestBadOptions(t *testing.T) {
	p, _ := kink(0, 0, 1)
	for name, m := range map[string]solver.Method{
		"GradBound": coinbet.MinMax{GradBound: -1}, "RewardRange": coinbet.Simplex{RewardRange: math.NaN()},
		"Stage": coinbet.Restarted{Stage: -1}, "Growth": coinbet.Restarted{Growth: 0.5},
	} {
		if _, err := minimax.Solve(t.Context(), p, &minimax.Settings{Method: m}); !strings.Contains(fmt.Sprint(err), name) {
			t.Errorf("%+v: got %v", m, err)
		}
	}
}

// The median minimises the sum of distances, at a kink.
func ExampleRestarted() {
	g := graph.New()
	x := g.Var("x")
	f := x.Sub(g.Const([]float64{2, 3, 5.5, 7, 100})).Abs().Sum()
	res, err := minimax.Solve(context.Background(), minimax.Problem{F: f, Min: []minimax.Var{{Node: x}}},
		&minimax.Settings{Method: coinbet.Restarted{}})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%.8f\n", res.Value(x))
	// Output: [5.50000000]
}
