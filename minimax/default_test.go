package minimax_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/newton"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver/solvertest"
)

func TestDefaultMethodSolvesTheWholeSuite(t *testing.T) {
	m, err := minimax.Lookup("auto")
	if err != nil {
		t.Fatal(err)
	}
	solvertest.Run(t, m, solvertest.Claim{Handles: ^solvertest.Trait(0)})
}

func TestProximalNewton(t *testing.T) {
	solvertest.Run(t, newton.Proximal{}, solvertest.Claim{Handles: ^solvertest.Kinked})
}

func TestSmoothingNewton(t *testing.T) {
	solvertest.Run(t, newton.Smoothing{}, solvertest.Claim{Needs: solvertest.Kinked, Handles: ^solvertest.HiddenKink, Accuracy: 1e-9})
}

func TestNilSettingsEndPromptlyWithoutASolution(t *testing.T) {
	for _, c := range solvertest.Suite() {
		if c.Distance != nil {
			continue
		}
		res, err := minimax.Solve(t.Context(), c.Problem, nil)
		want := minimax.Unbounded
		if c.Name == "infimum-not-attained" {
			want = minimax.Diverged
		}
		if res.Status != want || err == nil || res.Iterations > 200 || !strings.Contains(res.Message, "regularise") {
			t.Errorf("%s: %v after %d iterations: %s", c.Name, res.Status, res.Iterations, res.Message)
		}
	}
}

func TestWrongKindIsNeverConverged(t *testing.T) {
	for i, f := range []func(x, y node) node{
		func(x, y node) node { return x.Sub(y).Square() },
		func(x, y node) node { return x.PowConst(3).Sub(y.Square()) },
		func(x, y node) node { return x.Square().Add(y.PowConst(4)) },
		func(x, y node) node { return x.Log().Add(y.Square()).Neg() },
	} {
		if res, _ := minimax.Solve(t.Context(), scalars(1, 0, f), nil); res.Status != minimax.Stalled && res.Status != minimax.Diverged && res.Status != minimax.Unbounded {
			t.Errorf("case %d: %+v", i, res)
		}
	}
}

// Each problem is too large for a dense matrix, and needs another row of the rule. The
// graph shows its sparsity, and an oracle hides it.
func TestLargeProblems(t *testing.T) {
	const n = 4500
	for _, c := range []struct {
		f            func(x, y node) node
		in           set.Set
		seen, method string  // for the graph, and for the oracle
		x            float64 // up to its sign
	}{
		{bowl, nil, "proximal-newton", "proximal-newton", 0.4},
		{func(x, y node) node { return bowl(x, y).Add(x.Shift(-0.25).PowConst(4)) }, set.Box{Lo: -1, Hi: 0.25}, "interior-point", "pdhg", 0.25},
		// From the saddle at 0 to P's minima.
		{func(x, y node) node { return x.Square().Shift(-1).Square().Add(x.Mul(y).Scale(2)).Sub(y.Square()) }, nil, "primal-lbfgs", "primal-lbfgs", math.Sqrt(0.5)},
		{func(x, y node) node { return bowl(x, y).Add(x.Shift(-0.3).Abs()) }, nil, "pdhg", "restart-cb-min-max", 0.3},
	} {
		if testing.Short() && c.method != "proximal-newton" {
			continue
		}
		g := graph.New()
		x, y := g.Var("x", n), g.Var("y", n)
		whole := minimax.Problem{F: c.f(x, y).Sum(), Min: vars{{Node: x, In: c.in}}, Max: vars{{Node: y}}}
		fn, err := ad.Compile(whole.F, x, y)
		if err != nil {
			t.Fatal(err)
		}
		hidden := minimax.Problem{Oracle: fn, Min: whole.Min, Max: whole.Max}
		for i, p := range []minimax.Problem{whole, hidden} {
			method := []string{c.seen, c.method}[i]
			res := solve(t, p, &minimax.Settings{MaxIter: 8000})
			wrong := slices.ContainsFunc(res.X, func(v float64) bool { return math.Abs(math.Abs(v)-c.x) > 1e-3 })
			if wrong || res.Method != method || !strings.Contains(strings.Join(res.Notes, " "), "chose "+method+", as ") {
				t.Errorf("want %s: got %s, %v, x = %v, %q", method, res.Method, res.Status, res.X[0], res.Notes)
			}
		}
	}
}

// A chain of springs is so ill-conditioned that products alone would need a step for
// each link. Held at 0 and 1, it lies straight.
func TestASlowStageGivesWayToFactorising(t *testing.T) {
	const n = 3000
	for _, game := range []bool{false, true} {
		for _, in := range []set.Set{nil, set.Box{Lo: -1, Hi: 2}} {
			g := graph.New()
			x, y := g.Var("x", n), g.Var("y")
			p := minimax.Problem{Min: vars{{Node: x, In: in}}}
			p.F = x.Slice(0, 1, n).Sub(x.Slice(0, 0, n-1)).NormPow(2).Add(x.At(0).Square()).Add(x.At(n - 1).Shift(-1).Square())
			if game {
				p.F, p.Max = p.F.Sub(y.Square()), vars{{Node: y}}
			}
			res := solve(t, p, nil)
			if !res.Solved() || res.Method != "interior-point" || res.Iterations > 100 || math.Abs(res.X[n/2]-(n/2+1)/(n+1.0)) > 1e-8 {
				t.Errorf("x in %v: %v after %d steps, with %g in the middle: %q", in, res.Status, res.Iterations, res.X[n/2], res.Notes)
			}
		}
	}
}

// The true gap of this problem is |x − 0.3| + |y + 0.2|, as the coupling is too
// weak to pull either best reply off its kink.
func TestGapAtAKink(t *testing.T) {
	p := scalars(0.9, 0.9, func(x, y node) node {
		u, v := x.Shift(-0.3), y.Shift(0.2)
		return u.Abs().Sub(v.Abs()).Add(u.Mul(v).Scale(0.25)).Add(u.Scale(0.125)).Sub(u.ReLU().Scale(0.25)).Add(u.Abs().Scale(0.125))
	})
	p.Min[0].In, p.Max[0].In = set.Box{Lo: -1, Hi: 1}, set.Ball{Radius: 1}
	for _, s := range []*minimax.Settings{nil, {GapTol: 1e-9}} {
		res := solve(t, p, s)
		truth := math.Abs(res.X[0]-0.3) + math.Abs(res.Y[0]+0.2)
		if res.Status != minimax.GapClosed && res.Status != minimax.Converged || res.Gap > 1e-9 || truth > res.Gap+1e-15 {
			t.Errorf("%v with the bound %g on a gap of %g", res.Status, res.Gap, truth)
		}
	}
}

// Cold games have probabilities far below the tolerance, next to the pole of log.
func TestEntropyRegularisedGames(t *testing.T) {
	for seed := range uint64(60) {
		p := plant(seed, 1)
		m, n, tau := 2+p.IntN(20), 2+p.IntN(20), math.Pow(10, -3*p.Float64())
		x, y, a := p.g.Var("x", m), p.g.Var("y", n), p.g.Const(p.normal(m*n, 1), m, n)
		f := x.Dot(a.MatMul(y)).Add(x.Dot(x.Log()).Sub(y.Dot(y.Log())).Scale(tau))
		res := solve(t, minimax.Problem{F: f, Min: vars{{Node: x, In: set.Simplex{}}}, Max: vars{{Node: y, In: set.Simplex{}}}}, nil)
		miss := res.Value(a.MatMul(y).Scale(-1 / tau).Softmax(0).Sub(x).NormPow(1))[0]
		if !res.Solved() || miss > 1e-7/tau { // beside the pole, rounding may leave only the gap to show it
			t.Errorf("seed %d: %v, %g from the softmax reply", seed, res.Status, miss)
		}
	}
}
