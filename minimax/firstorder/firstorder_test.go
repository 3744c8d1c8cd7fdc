package firstorder_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/firstorder"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
	st "github.com/saddle-go/saddle/minimax/solver/solvertest"
)

func TestSuite(t *testing.T) {
	const common = st.Scaled | st.FarStart | st.Constrained
	const smooth = common | st.WeakX | st.WeakY | st.Flat | st.Domain | st.Large
	for m, claim := range map[solver.Method]st.Claim{
		firstorder.Extragradient{}: {Handles: smooth},
		firstorder.OGDA{}:          {Handles: smooth &^ st.Constrained},
		firstorder.GDA{}:           {Handles: common | st.WeakX | st.Nonconvex | st.Domain | st.Large},
		firstorder.AveragedGDA{}:   {Handles: common | st.Kinked, Accuracy: 0.1},
		firstorder.PrimalDual{}:    {Handles: common | st.Kinked, Accuracy: 0.1},
		firstorder.SEG{}:           {Needs: st.FiniteSum, Accuracy: 1e-2, MaxIter: 3000},
		firstorder.SOGDA{}:         {Needs: st.FiniteSum, Accuracy: 1e-2, MaxIter: 3000},
	} {
		if testing.Short() {
			claim.Handles &= st.Scaled
		}
		t.Run(m.Name(), func(t *testing.T) { st.Run(t, m, claim) })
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

// scalar returns a problem in two scalars that starts at (1, 2).
func scalar(f func(x, y *graph.Node) *graph.Node, in set.Set) minimax.Problem {
	g := graph.New()
	x, y := g.Var("x"), g.Var("y")
	return minimax.Problem{
		F:   f(x, y),
		Min: []minimax.Var{{Node: x, Start: []float64{1}, In: in}},
		Max: []minimax.Var{{Node: y, Start: []float64{2}, In: in}},
	}
}

// On f = xy the field is (y, −x).
func TestFixedStepsFollowTheRecurrences(t *testing.T) {
	sampled := scalar(func(x, y *graph.Node) *graph.Node {
		return x.Graph().Samples("rows").Const(slices.Repeat([]float64{1}, 10)).Mul(x.Mul(y)).Mean()
	}, nil)
	for _, c := range []struct {
		method solver.Method
		steps  int
		want   []float64
	}{
		{firstorder.GDA{StepX: 0.1, StepY: 0.5}, 2, []float64{0.55, 2.9}},
		{firstorder.Extragradient{Step: 0.1}, 1, []float64{0.79, 2.08}},
		{firstorder.OGDA{Step: 0.1}, 1, []float64{0.8, 2.1}},
		{firstorder.OGDA{Step: 0.1}, 2, []float64{0.58, 2.16}},
		{firstorder.AveragedGDA{Step: 0.1}, 2, []float64{0.9, 2.05}},
		// The weights are 1 and 4, on w = (0.8, 2.1) and a step of 0.1/√2 from (0.79, 2.08).
		{firstorder.SEG{Step: 0.1, Batch: 3}, 2, []float64{0.16 + 0.8*(0.79-0.208/math.Sqrt2), 0.42 + 0.8*(2.08+0.079/math.Sqrt2)}},
		{firstorder.SOGDA{Step: 0.1, Batch: 3}, 2, []float64{0.16 + 0.8*(0.79-0.21/math.Sqrt2), 0.42 + 0.8*(2.08+0.08/math.Sqrt2)}},
	} {
		res := solve(t, sampled, minimax.Settings{Method: c.method, MaxIter: c.steps})
		if got := slices.Concat(res.X, res.Y); !floats.EqualApprox(got, c.want, 1e-14) {
			t.Errorf("%#v after %d steps: %v, want %v", c.method, c.steps, got, c.want)
		}
	}
}

func TestHorizonGivesThePapersSteps(t *testing.T) {
	g := graph.New()
	w, p := g.Var("w", 2), g.Var("p", 2)
	res := solve(t, minimax.Problem{
		F:   w.Dot(g.Const([]float64{3, 4})).Add(p.Dot(g.Const([]float64{2, 0}))),
		Min: []minimax.Var{{Node: w, In: set.Ball{Radius: 7}}}, Max: []minimax.Var{{Node: p, In: set.Simplex{}}},
	}, minimax.Settings{Method: firstorder.PrimalDual{Horizon: 100, GradBoundY: 4}, MaxIter: 2})
	stepW, odds := 2*7./(5*10), math.Exp(2*math.Ln2/(4*10))
	if want := []float64{-3 * stepW / 2, -4 * stepW / 2, (0.5 + odds/(1+odds)) / 2}; !floats.EqualApprox(append(res.X, res.Y[0]), want, 1e-14) {
		t.Errorf("got %v and %v, want %v", res.X, res.Y, want)
	}
}

// halfPlane is a user's set with a projection only: x₀ + x₁ ≥ 2.
type halfPlane struct{}

func (halfPlane) Project(x []float64) { floats.AddConst(max(2-x[0]-x[1], 0)/2, x) }

// The mean of the rows is the origin, so x is the set's point nearest to that.
func TestAllHonourAUsersSet(t *testing.T) {
	rng, data := rand.New(rand.NewPCG(1, 1)), make([]float64, 2000)
	for i := range len(data) / 2 {
		data[i] = rng.NormFloat64()
		data[i+len(data)/2] = -data[i]
	}
	g := graph.New()
	x, y := g.Var("x", 2), g.Var("y")
	p := minimax.Problem{
		F:   g.Samples("rows").Const(data, len(data)/2, 2).Sub(x).Square().Mean().Sub(y.Square()),
		Min: []minimax.Var{{Node: x, In: halfPlane{}, Start: []float64{4, 0}}},
		Max: []minimax.Var{{Node: y, In: set.Box{Lo: 1, Hi: 3}, Start: []float64{2}}},
	}
	for _, m := range []solver.Method{
		firstorder.GDA{}, firstorder.Extragradient{}, firstorder.OGDA{}, firstorder.AveragedGDA{},
		firstorder.PrimalDual{}, firstorder.SEG{}, firstorder.SOGDA{},
	} {
		res := solve(t, p, minimax.Settings{Method: m, MaxIter: 1000})
		if z := slices.Concat(res.X, res.Y); floats.Distance(z, []float64{1, 1, 1}, 2) > 0.02 || z[0]+z[1] < 2-1e-14 || z[2] < 1 {
			t.Errorf("%s ends at %v, want [1 1 1]", m.Name(), z)
		}
	}
}

func TestStallsAtAKink(t *testing.T) {
	for _, at := range []float64{0, math.Pi / 10} {
		p := scalar(func(x, y *graph.Node) *graph.Node {
			return x.Shift(-at).Abs().Add(x.Scale(0.3)).Sub(y.Square().Scale(1e-3))
		}, nil)
		for _, m := range []solver.Method{firstorder.Extragradient{}, firstorder.OGDA{}} {
			res := solve(t, p, minimax.Settings{Method: m, MaxIter: 5000})
			if res.Status != minimax.Stalled || !strings.Contains(res.Message, "restart-cb-min-max") {
				t.Errorf("%s, kink at %g: %v: %s", m.Name(), at, res.Status, res.Message)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	p := scalar((*graph.Node).Mul, set.Box{Lo: -3, Hi: 3})
	for _, m := range []solver.Method{firstorder.GDA{}, firstorder.SEG{}, firstorder.SOGDA{}} {
		_, err := minimax.Solve(t.Context(), p, &minimax.Settings{Method: m})
		if !errors.Is(err, solver.ErrUnsuitable) || !strings.Contains(err.Error(), "use extragradient") {
			t.Errorf("%s: got %v", m.Name(), err)
		}
	}
	for _, m := range []solver.Method{
		firstorder.GDA{StepY: -1}, firstorder.Extragradient{Step: math.NaN()}, firstorder.OGDA{Step: math.Inf(1)},
		firstorder.AveragedGDA{Step: -1}, firstorder.PrimalDual{Horizon: -1}, firstorder.SEG{Batch: -1}, firstorder.SOGDA{Step: -1},
	} {
		if _, err := minimax.Solve(t.Context(), p, &minimax.Settings{Method: m}); !strings.Contains(fmt.Sprint(err), "the option") {
			t.Errorf("%#v: got %v", m, err)
		}
	}
}

// Rock, paper, scissors, in which a win with rock counts twice.
func ExampleExtragradient() {
	g := graph.New()
	x, y := g.Var("x", 3), g.Var("y", 3)
	payoff := g.Const([]float64{0, 1, -2, -1, 0, 1, 2, -1, 0}, 3, 3)
	res, err := minimax.Solve(context.Background(), minimax.Problem{
		F:   x.Dot(payoff.MatMul(y)),
		Min: []minimax.Var{{Node: x, In: set.Simplex{}}},
		Max: []minimax.Var{{Node: y, In: set.Simplex{}}},
	}, &minimax.Settings{Method: firstorder.Extragradient{}})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%v %.4f\n", res.Status, res.Value(x))
	// Output: Converged [0.2500 0.5000 0.2500]
}
