package minimax_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/newton"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

func TestGuaranteesOfOtherRuns(t *testing.T) {
	g := graph.New()
	x, y := g.Var("x"), g.Var("y")
	game := func(f node) minimax.Problem {
		return minimax.Problem{F: f, Min: within(x, -2, 2), Max: []minimax.Var{{Node: y, Start: []float64{0.3}, In: set.Box{Lo: -2, Hi: 2}}}}
	}
	hills := game(x.Square().Add(y.Scale(5).Cos()).Add(y.Scale(0.1)))
	oracle, err := ad.Compile(hills.F, x, y)
	if err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		p    minimax.Problem
		s    minimax.Settings
		want minimax.Guarantee
	}{
		"convex-concave":      {game(x.Mul(y).Add(x.Exp())), minimax.Settings{Local: true}, minimax.Global},
		"concave":             {game(x.Cos().Mul(y).Sub(y.Square())), minimax.Settings{}, minimax.Robust},
		"convex":              {minimax.Problem{F: x.Shift(1).Square(), Min: unbounded(x)}, minimax.Settings{}, minimax.Global},
		"not convex":          {minimax.Problem{F: x.Sin(), Min: unbounded(x)}, minimax.Settings{}, minimax.Local},
		"a set that has gaps": {minimax.Problem{F: x.Shift(-0.1).Square(), Min: within(x, 0.5, 2), SubjectTo: nonPositive(x.Square().Neg().Shift(1))}, minimax.Settings{}, minimax.Local},
		"Local":               {hills, minimax.Settings{Local: true}, minimax.Local},
		"a named method":      {hills, minimax.Settings{Method: newton.Proximal{}}, minimax.Local},
		"y unbounded":         {minimax.Problem{F: x.Square().Add(y.Cos()), Min: unbounded(x), Max: unbounded(y)}, minimax.Settings{}, minimax.Local},
		"an oracle":           {minimax.Problem{Oracle: oracle, Min: hills.Min, Max: hills.Max}, minimax.Settings{}, minimax.Searched},
		"undefined in part":   {game(x.Square().Add(y.Shift(1).Sqrt().Mul(y.Scale(5).Cos()))), minimax.Settings{}, minimax.Local},
		"unsolved":            {game(x.Mul(y).Add(x.Exp())), minimax.Settings{MaxIter: 1}, minimax.NoGuarantee},
	} {
		res := solve(t, c.p, &c.s)
		if res.Guarantee != c.want || res.Solved() != (c.want > 0) || strings.Contains(res.Message, "is proved") != (c.want >= minimax.Robust) {
			t.Errorf("%s: %v, want %v: %s %q", name, res.Guarantee, c.want, res.Message, res.Notes)
		}
		if name == "an oracle" && res.F < 1.12 {
			t.Errorf("the oracle's worst case is %v", res.F)
		}
	}
}

func TestAPoleIsNoAnswer(t *testing.T) {
	g := graph.New()
	x, y := g.Var("x"), g.Var("y")
	f := x.Square().Add(y.Square().Shift(-0.5).Square().PowConst(-1))
	if res, _ := minimax.Solve(t.Context(), minimax.Problem{F: f, Min: unbounded(x), Max: within(y, -1, 1)}, nil); res.Solved() {
		t.Errorf("F = %v is called %v: %q", res.F, res.Guarantee, res.Notes)
	}
}

// Random sums of waves and of narrow bumps, in one to four coordinates, against plain Go on a grid.
func TestNoGridBeatsARobustAnswer(t *testing.T) {
	const terms = 4
	draws, proved := 16, 0
	if testing.Short() {
		draws = 4
	}
	for seed := range draws {
		random, n := rand.New(rand.NewPCG(uint64(seed), 25)), 1+seed%4
		draw := func(count int, scale float64) (v []float64) {
			for range count {
				v = append(v, scale*(2*random.Float64()-1))
			}
			return v
		}
		waves, phases, weights, pull, centre := draw(terms*n, 8/float64(n)), draw(terms, 3), draw(terms, 1), draw(terms*2, 0.7), draw(n, 0.9)
		sharpness := math.Pow(10, 1+2*random.Float64())
		plain := func(x, y []float64) float64 {
			f, away := x[0]*x[0]+x[1]*x[1], 0.0
			for k, angle := range phases {
				for i, v := range y {
					angle += waves[k*n+i] * v
				}
				f += (weights[k] + pull[2*k]*x[0] + pull[2*k+1]*x[1]) * math.Sin(angle)
			}
			for i, v := range y {
				away += (v - centre[i]) * (v - centre[i])
			}
			return f + 2*math.Exp(-sharpness*away)
		}
		g := graph.New()
		x, y := g.Var("x", 2), g.Var("y", n)
		f := x.Dot(x).Add(g.Const(pull, terms, 2).MatMul(x).Add(g.Const(weights)).Dot(g.Const(waves, terms, n).MatMul(y).Add(g.Const(phases)).Sin()))
		f = f.Add(y.Sub(g.Const(centre, n)).Square().Sum().Scale(-sharpness).Exp().Scale(2))
		res := solve(t, minimax.Problem{F: f, Min: unbounded(x), Max: within(y, -1, 1)}, nil)
		if !res.Solved() || math.Abs(plain(res.X, res.Y)-res.F) > 1e-12 {
			t.Errorf("seed %d: %v, F = %v: %s", seed, res.Status, res.F, res.Message)
		}
		if res.Guarantee < minimax.Robust {
			continue
		}
		proved++
		side, at := int(math.Pow(2e5, 1/float64(n))), make([]float64, n)
		for k := range int(math.Pow(float64(side), float64(n))) {
			for i := range at {
				at[i], k = 2*float64(k%side)/float64(side-1)-1, k/side
			}
			if v := max(plain(res.X, at), plain(res.X, centre)); v > res.F+1e-7 {
				t.Fatalf("seed %d: f(%v) = %v is worse than %v", seed, at, v, res.F)
			}
		}
	}
	if proved < draws {
		t.Errorf("only %d of %d were proved", proved, draws)
	}
}

// disguised hides a method's type.
type disguised struct{ solver.Method }

func (f disguised) Trains(p solver.Problem, z []float64) bool {
	return f.Method.(solver.Trainer).Trains(p, z)
}

func sameAnswer(a, b *minimax.Result) bool {
	return a.Status == b.Status && a.Guarantee == b.Guarantee && a.F == b.F && a.Iterations == b.Iterations &&
		reflect.DeepEqual([][]float64{a.X, a.Y, a.Multiplier(0)}, [][]float64{b.X, b.Y, b.Multiplier(0)}) && slices.Equal(a.Notes, b.Notes)
}

func TestExchangeResumesAtEveryRound(t *testing.T) {
	auto, err := minimax.Lookup("auto")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range worstCases {
		if !slices.Contains([]string{"sine over radius", "sigmoid", "narrow peak", "robust least squares"}, c.name) {
			continue
		}
		p, seen := c.build(graph.New()), []int{}
		want := solve(t, p, &minimax.Settings{Callback: func(p *minimax.Progress) error { seen = append(seen, p.Iteration); return nil }})
		if len(seen) != want.Iterations+1 || seen[want.Iterations] != want.Iterations || want.Calls.Total().N == 0 {
			t.Errorf("%s: called back at %v in %d iterations", c.name, seen, want.Iterations)
		}
		s := minimax.Settings{Method: disguised{auto}, Checkpoint: filepath.Join(t.TempDir(), "run.ckpt")}
		var got *minimax.Result
		for s.MaxIter = 1; s.MaxIter <= want.Iterations+1; s.MaxIter++ {
			if got, s.Resume = solve(t, p, &s), s.Checkpoint; got.Solved() != (s.MaxIter >= want.Iterations) {
				t.Errorf("%s: %v after %d iterations", c.name, got.Status, s.MaxIter)
			}
		}
		if !sameAnswer(got, want) {
			t.Errorf("%s: got %+v, want %+v", c.name, got, want)
		}
	}
}

func TestExchangeCanBeCancelled(t *testing.T) {
	for _, after := range []int{1, 100, 2000, 4000} {
		ctx, cancel := context.WithCancel(t.Context())
		p, calls := absorber(graph.New()), 0
		p.F = (&graph.Op{Name: "counter", JVP: func(_ node, _, tangents []node) node { return tangents[0] }, Value: func(dst []float64, in ...[]float64) {
			if calls++; calls == after {
				cancel()
			}
			copy(dst, in[0])
		}}).Apply(p.F)
		res, err := minimax.Solve(ctx, p, nil)
		if cancel(); !errors.Is(err, context.Canceled) || res.Status != minimax.Cancelled || res.Guarantee != minimax.NoGuarantee || calls > after+200 {
			t.Errorf("after %d calls: %v and %v, with %d calls", after, res.Status, err, calls)
		}
	}
}

func TestGradOfAWorstCase(t *testing.T) {
	g := graph.New()
	x, y, a := g.Var("x"), g.Var("y"), g.Input("a", []float64{0.5})
	// The one worst case is y = 2, where f = x² + 4 + 2a·(1 + x), and so x = −a.
	f := x.Square().Add(y.Square()).Add(a.Mul(y).Mul(x.Shift(1)))
	res := solve(t, minimax.Problem{F: f, Min: unbounded(x), Max: within(y, -2, 2)}, nil)
	if grad, err := res.Grad(f, a); err != nil || math.Abs(grad[0]-1) > 1e-7 || res.Method != "exchange" {
		t.Errorf("got %v and %v by %s, want 2 − 2a", grad, err, res.Method)
	}
	f = x.Sub(a.Mul(y)).Square()
	res = solve(t, minimax.Problem{F: f, Min: unbounded(x), Max: within(y, -2, 2)}, nil)
	if grad, err := res.Grad(f, a); err == nil || !strings.Contains(err.Error(), "tie") {
		t.Errorf("got %v and %v where two cases tie", grad, err)
	}
}
