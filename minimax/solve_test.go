package minimax_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/graphtest"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/firstorder"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

type (
	node   = *graph.Node
	vector = []float64
	vars   = []minimax.Var
)

// scalars is a problem in one x and one y.
func scalars(x0, y0 float64, f func(x, y node) node) minimax.Problem {
	g := graph.New()
	x, y := g.Var("x"), g.Var("y")
	return minimax.Problem{F: f(x, y), Min: vars{{Node: x, Start: vector{x0}}}, Max: vars{{Node: y, Start: vector{y0}}}}
}

// bowl has its saddle point at (0.4, 0.2).
func bowl(x, y node) node { return x.Shift(-0.5).Square().Add(x.Mul(y)).Sub(y.Square()) }

// plugin makes a method of a step function.
type plugin func(p solver.Problem, it *solver.Iterate) error

func (plugin) Name() string { return "plugin" }

func (f plugin) Start(p solver.Problem, _ []float64) (solver.Stepper, error) {
	return solver.StepFunc(func(it *solver.Iterate) error { return f(p, it) }), nil
}

var idle plugin = func(solver.Problem, *solver.Iterate) error { return nil }

func solve(t *testing.T, p minimax.Problem, s *minimax.Settings) *minimax.Result {
	t.Helper()
	res, err := minimax.Solve(t.Context(), p, s)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func wantError(t *testing.T, err error, parts string) {
	t.Helper()
	for part := range strings.SplitSeq(parts, "|") {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got the error %v, want %q in it", err, part)
		}
	}
}

func TestBadProblems(t *testing.T) {
	type (
		problem  = minimax.Problem
		settings = minimax.Settings
	)
	for want, spoil := range map[string]func(p *problem, s *settings){
		"no objective":                    func(p *problem, _ *settings) { p.F = nil },
		"shape (2) but must be a scalar":  func(p *problem, _ *settings) { p.F = p.F.Broadcast(2) },
		"Reshape|solve_test.go":           func(p *problem, _ *settings) { p.F = p.F.Reshape(2) },
		`"x"|in both Min and Max`:         func(p *problem, _ *settings) { p.Max = append(p.Max, p.Min[0]) },
		`"y"|in neither Min nor Max`:      func(p *problem, _ *settings) { p.Max = nil },
		`"x"|listed twice`:                func(p *problem, _ *settings) { p.Min = append(p.Min, p.Min[0]) },
		"variable 1 is nil":               func(p *problem, _ *settings) { p.Max[0].Node = nil },
		"another graph":                   func(p *problem, _ *settings) { p.Max[0].Node = graph.New().Var("z") },
		"no variables":                    func(p *problem, _ *settings) { *p = problem{F: graph.New().Scalar(1)} },
		`"x"|length 2 but it has 1`:       func(p *problem, _ *settings) { p.Min[0].Start = vector{1, 2} },
		`"y"|NaN at index 0`:              func(p *problem, _ *settings) { p.Max[0].Start = vector{math.NaN()} },
		`"x"|empty`:                       func(p *problem, _ *settings) { p.Min[0].In = set.Box{Lo: 1, Hi: 0} },
		`"y"|lengths 2`:                   func(p *problem, _ *settings) { p.Max[0].In = set.Bounds{Lo: vector{0, 0}} },
		"panicked":                        func(p *problem, _ *settings) { p.Max[0].In = (*set.Ball)(nil) },
		"both F and an Oracle":            func(p *problem, _ *settings) { p.Oracle = plainOracle{} },
		"Tol is -1":                       func(_ *problem, s *settings) { s.Tol = -1 },
		"MaxIter is -1":                   func(_ *problem, s *settings) { s.MaxIter = -1 },
		"GapTol needs every variable":     func(_ *problem, s *settings) { s.GapTol = 1e-3 },
		"cannot be checkpointed":          func(_ *problem, s *settings) { s.Method, s.Checkpoint = idle, filepath.Join(t.TempDir(), "c") },
		"cannot read the checkpoint|none": func(_ *problem, s *settings) { s.Resume = filepath.Join(t.TempDir(), "none") },
		"needs a convex-concave": func(p *problem, s *settings) {
			p.F, p.Min[0].In, p.Max[0].In, s.GapTol = p.F.Neg(), set.Ball{Radius: 1}, set.Ball{Radius: 1}, 1e-3
		},
	} {
		p, s := scalars(0, 0, bowl), settings{}
		spoil(&p, &s)
		res, err := minimax.Solve(t.Context(), p, &s)
		if wantError(t, err, want); res != nil {
			t.Errorf("%s: got a result", want)
		}
	}
}

func TestNaNNamesItsOpAndLine(t *testing.T) {
	_, file, line, _ := runtime.Caller(0)
	p := scalars(1, 0, func(x, y node) node {
		hidden := graph.Where(x.Greater(x.Shift(1)), x.Shift(-5).Sqrt(), y) // a NaN that does no harm
		logarithm := x.Log()
		return hidden.Square().Neg().Add(logarithm.Scale(2).Exp().Shift(1)).Add(x.Scale(3))
	})
	res, err := minimax.Solve(t.Context(), p, &minimax.Settings{Method: firstorder.GDA{StepX: 0.15, StepY: 0.1}})
	wantError(t, err, fmt.Sprintf("NaN was first made by Log at %s:%d", file, line+3))
	if res.Status != minimax.NonFinite || !(res.X[0] > 0) || math.IsNaN(res.F) {
		t.Errorf("got %v at x = %v, want the best finite point", res.Status, res.X)
	}

	for want, f := range map[string]func(x, y node) node{
		"starting point|infinite value|derivative of Sqrt": func(x, y node) node { return x.Sqrt().Add(y) },
		"the data of Const|holds NaN":                      func(x, y node) node { return x.Graph().Const(vector{1, math.NaN()}).Mul(x).Sum().Add(y) },
		"NaN was first made by Sub": func(x, y node) node {
			long := x.Broadcast(5000).Add(x.Graph().Const(append(make(vector, 4999), 1e3))).Exp()
			return long.Sub(long.Scale(2)).Mean().Add(y)
		},
	} {
		_, err := minimax.Solve(t.Context(), scalars(0, 0, f), nil)
		wantError(t, err, want)
	}
}

func TestWaysToEnd(t *testing.T) {
	broken := errors.New("broken")
	scale := func(by float64) plugin {
		return func(_ solver.Problem, it *solver.Iterate) error { it.Z[0] *= by; return nil }
	}
	fail := func(err error) plugin { return func(solver.Problem, *solver.Iterate) error { return err } }
	callback := func(err error) func(*minimax.Progress) error { return func(*minimax.Progress) error { return err } }
	for _, c := range []struct {
		settings minimax.Settings
		status   minimax.Status
		err      string
	}{
		{minimax.Settings{Method: idle, MaxIter: 3}, minimax.IterationLimit, ""},
		{minimax.Settings{Method: idle, MaxTime: time.Millisecond}, minimax.TimeLimit, ""},
		{minimax.Settings{Method: fail(solver.ErrStalled)}, minimax.Stalled, ""},
		{minimax.Settings{Callback: callback(minimax.ErrStop)}, minimax.Stopped, ""},
		{minimax.Settings{Callback: callback(broken)}, minimax.Stopped, "broken"},
		{minimax.Settings{Method: scale(10)}, minimax.Diverged, "bound or regularise"},
		{minimax.Settings{Method: scale(math.NaN())}, minimax.NonFinite, "plugin made a step that is not finite"},
		{minimax.Settings{Method: fail(broken)}, minimax.Failed, "broken"},
		{minimax.Settings{Method: plugin(func(p solver.Problem, _ *solver.Iterate) error { p.Value(nil); return nil })}, minimax.Failed, "z has length 0, but needs length 2"},
		{minimax.Settings{Checkpoint: filepath.Join(t.TempDir(), "absent", "c")}, minimax.Failed, "cannot write the checkpoint"},
	} {
		res, err := minimax.Solve(t.Context(), scalars(1, 1, bowl), &c.settings)
		if c.err != "" {
			wantError(t, err, c.err)
		}
		// No run improves on the start, where f = 0.25 and F = (2, 1).
		if res.Status != c.status || (err == nil) != (c.err == "") || res.F != 0.25 || res.Residual != math.Sqrt(5) || res.Message == "" {
			t.Errorf("want %v: got %+v, %v", c.status, res, err)
		}
	}
}

func TestCancellationStopsWithinOneCall(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	calls, before := 0, runtime.NumGoroutine()
	endless := plugin(func(p solver.Problem, it *solver.Iterate) error {
		for {
			it.Z[0] = math.NaN() // an unfinished step must not be returned
			if calls++; p.Value(vector{float64(calls), 0}) > 100 {
				cancel()
			}
		}
	})
	res, err := minimax.Solve(ctx, scalars(1, 1, bowl), &minimax.Settings{Method: endless})
	if !errors.Is(err, context.Canceled) || res.Status != minimax.Cancelled || calls != 12 || res.X[0] != 1 {
		t.Errorf("got %v, %v after %d calls, at %v", res.Status, err, calls, res.X)
	}
	if res, err = minimax.Solve(ctx, scalars(1, 1, bowl), nil); !errors.Is(err, context.Canceled) || res.F != 0.25 {
		t.Errorf("cancelled beforehand: %+v, %v", res, err)
	}

	solve(t, regression(nil, 0, 30_000), nil) // large enough for threads
	// A goroutine counts for a moment after its last statement.
	for wait := 0; runtime.NumGoroutine() > before && wait < 1000; wait++ {
		time.Sleep(time.Millisecond)
	}
	if n := runtime.NumGoroutine(); n > before {
		t.Errorf("%d goroutines outlive Solve", n-before)
	}
}

func TestResidualIsMeasuredAtTheAnswer(t *testing.T) {
	lazy := plugin(func(_ solver.Problem, it *solver.Iterate) error {
		it.Z[0], it.Z[1], it.Skip = 0.4, 0.2, true
		return nil
	})
	var seen vector
	res := solve(t, scalars(1, 1, bowl), &minimax.Settings{Method: lazy, MaxIter: 2, Callback: func(p *minimax.Progress) error {
		seen = append(seen, p.Residual)
		return nil
	}})
	if res.Status != minimax.Converged || res.Residual > 1e-15 || res.Calls.Grad.N != 2 || fmt.Sprintf("%.2f", seen) != "[2.24 NaN NaN]" {
		t.Errorf("got %+v, with residuals %v on the way", res, seen)
	}

	// At 1e17 a step of 1 is lost in rounding, but the residual is still 1.
	far := scalars(1e17, 0, func(x, y node) node { return x.Add(y.Square()).Neg() })
	far.Min[0].In = set.NonNegative{}
	if res := solve(t, far, &minimax.Settings{Method: idle, MaxIter: 1}); res.Residual != 1 {
		t.Errorf("residual %v far from the origin", res.Residual)
	}
}

func TestKinds(t *testing.T) {
	quadratic := func(xx, xy, yy float64) func(x, y node) node {
		return func(x, y node) node { return x.Square().Scale(xx).Add(x.Mul(y).Scale(xy)).Add(y.Square().Scale(yy)) }
	}
	for i, c := range []struct {
		f    func(x, y node) node
		at   float64
		want minimax.Kind
	}{
		{quadratic(1, 1, -1), 0, minimax.LocalSaddle},
		{quadratic(1e-9, 0, -1e-9), 0, minimax.LocalSaddle},
		{quadratic(-1, 4, -1), 0, minimax.LocalMinimax},
		{quadratic(0, 1, -1), 0, minimax.LocalMinimax},
		{quadratic(-1, 1, -1), 0, minimax.NotMinimax},
		{quadratic(1, 1, 1), 0, minimax.NotMinimax},
		{quadratic(-1, 0, 0), 0, minimax.NotMinimax},
		{quadratic(0, 1, 0), 0, minimax.Degenerate},
		{quadratic(-1, 1, 0), 0, minimax.Degenerate},
		{quadratic(-1, 2, -1), 0, minimax.Degenerate},
		{func(x, y node) node { return x.PowConst(4).Sub(y.PowConst(4)) }, 1e-3, minimax.Degenerate},
		{func(x, y node) node { return x.PowConst(3).Sub(y.Square()) }, 0, minimax.NotMinimax},
		{func(x, y node) node { return x.Square().Add(y.PowConst(4)) }, 0, minimax.NotMinimax},
		{func(x, y node) node { return x.Abs().Sub(x.Square()).Sub(y.Square()) }, 0, minimax.LocalSaddle},
	} {
		if res := solve(t, scalars(c.at, c.at, c.f), &minimax.Settings{Method: idle, Tol: 1e-8}); res.Status != minimax.Converged || res.Kind != c.want {
			t.Errorf("case %d: got %v and %v, want %v", i, res.Status, res.Kind, c.want)
		}
	}
}

func TestGapNeedsConvexity(t *testing.T) {
	for sign, want := range map[float64]float64{1: 0, -1: math.Inf(1)} {
		p := scalars(0, 0, func(x, y node) node { return x.Square().Scale(sign).Sub(y.Square()) })
		p.Min[0].In, p.Max[0].In = set.Ball{Radius: 1}, set.Box{Lo: -1, Hi: 1}
		if res := solve(t, p, &minimax.Settings{Method: idle}); res.Gap != want {
			t.Errorf("sign %v: gap %v, want %v", sign, res.Gap, want)
		}
	}
}

// plainOracle is bowl, with no second derivatives.
type plainOracle struct{}

func (plainOracle) Value(z []float64) float64 { return (z[0]-0.5)*(z[0]-0.5) + z[0]*z[1] - z[1]*z[1] }
func (plainOracle) Grad(dst, z []float64)     { dst[0], dst[1] = 2*z[0]-1+z[1], z[0]-2*z[1] }

func TestOracleInPlaceOfGraph(t *testing.T) {
	p := scalars(0, 0, bowl)
	compiled, err := ad.Compile(p.F, p.Min[0].Node, p.Max[0].Node)
	if err != nil {
		t.Fatal(err)
	}
	for _, o := range []solver.Oracle{plainOracle{}, compiled} {
		for _, name := range []string{"auto", "extragradient", "inexact-newton-minmax", "mcn"} {
			m, _ := minimax.Lookup(name)
			res := solve(t, minimax.Problem{Oracle: o, Min: vars{{Start: vector{3}}}, Max: vars{{Start: vector{-2}}}}, &minimax.Settings{Method: m})
			if res.Kind != minimax.LocalSaddle || !graphtest.Close(slices.Concat(res.X, res.Y), vector{0.4, 0.2}, 1e-8) {
				t.Errorf("%T with %s: %+v", o, name, res)
			}
		}
	}
}

func TestValuesAndSavedSolutions(t *testing.T) {
	g := graph.New()
	a, b, y := g.Var("w", 2, 1), g.Var("w"), g.Var("y")
	target := g.Const(vector{1, 2}, 2, 1)
	start := vector{5, 5}
	p := minimax.Problem{F: a.Sub(target).NormPow(2).Add(bowl(b, y)), Min: vars{{Node: a, Start: start}, {Node: b}}, Max: vars{{Node: y}}}
	res := solve(t, p, nil)
	got := slices.Concat(res.Value(a), res.Value(b), res.Value(y), res.Value(a.Sum().Mul(y)), res.Value(g.Var("other")), res.Value(nil), start)
	if !graphtest.Close(got, vector{1, 2, 0.4, 0.2, 0.6, 5, 5}, 1e-9) {
		t.Errorf("got %v", got)
	}
	path := filepath.Join(t.TempDir(), "solution.npz")
	if err := res.Save(path); err != nil {
		t.Fatal(err)
	}
	warm, err := p.StartFrom(path)
	if err != nil || !slices.Equal(slices.Concat(warm.Min[0].Start, warm.Min[1].Start), res.X) || p.Min[1].Start != nil {
		t.Errorf("got %+v, %v", warm, err)
	}
	_, err = scalars(0, 0, bowl).StartFrom(path)
	wantError(t, err, `no array "x"`)
}

func TestRegistry(t *testing.T) {
	for _, name := range minimax.Methods() {
		if m, err := minimax.Lookup(name); err != nil || m.Name() != name {
			t.Errorf("%s: got %v, %v", name, m, err)
		}
	}
	_, err := minimax.Lookup("newton")
	wantError(t, err, `"newton"|newton-minmax`)
	wantError(t, minimax.Register(firstorder.GDA{}), "taken")
	if _, err := minimax.Lookup("plugin"); err != nil {
		err = minimax.Register(idle)
		if _, again := minimax.Lookup("plugin"); err != nil || again != nil {
			t.Errorf("got %v and %v", err, again)
		}
	}
}
