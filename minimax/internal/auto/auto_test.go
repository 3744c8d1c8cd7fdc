package auto_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
)

type node = *graph.Node

// In each of these games y's reply is x/2, which adds x²/4 to x's own cost.
func bowl(x, y node) node    { return x.Shift(-0.5).Square().Add(x.Mul(y)).Sub(y.Square()) }
func quartic(x, y node) node { return bowl(x, y).Add(x.Shift(-0.4).PowConst(4)) }
func kinked(x, y node) node  { return bowl(x, y).Add(x.Shift(-0.3).Abs()) }
func faint(x, y node) node   { return bowl(x, y).Scale(1e-9) }
func wells(x, y node) node {
	return x.PowConst(4).Sub(x.Square().Scale(2.25)).Add(x.Mul(y)).Sub(y.Square())
}

// projected is a set that is known by Project alone.
type projected struct{ set.Set }

// game is the sum of f over n unknowns for each player.
func game(n int, in set.Set, f func(x, y node) node) minimax.Problem {
	g := graph.New()
	x, y := g.Var("x", n), g.Var("y", n)
	return minimax.Problem{F: f(x, y).Sum(), Min: []minimax.Var{{Node: x, In: in}}, Max: []minimax.Var{{Node: y}}}
}

// hidden puts an oracle in the place of p's graph.
func hidden(t *testing.T, p minimax.Problem) minimax.Problem {
	t.Helper()
	fn, err := ad.Compile(p.F, p.Min[0].Node, p.Max[0].Node)
	if err != nil {
		t.Fatal(err)
	}
	p.F, p.Oracle = nil, fn
	return p
}

func TestEachKindOfProblemHasAMethod(t *testing.T) {
	box := set.Box{Lo: -1, Hi: 0.25}
	for name, c := range map[string]struct {
		p minimax.Problem
		x float64 // up to its sign
	}{
		"small":                    {game(2, nil, quartic), 0.4},
		"small program":            {game(2, box, bowl), 0.25},
		"small and kinked":         {game(2, nil, kinked), 0.3},
		"small and faint":          {game(2, nil, faint), 0.4},
		"small, not convex":        {game(2, nil, wells), 1},
		"a user's set":             {game(2, projected{box}, bowl), 0.25},
		"middling, not convex":     {game(50, nil, wells), 1},
		"large program":            {game(300, box, bowl), 0.25},
		"large oracle":             {hidden(t, game(300, nil, quartic)), 0.4},
		"large oracle, with a set": {hidden(t, game(300, box, quartic)), 0.25},
		"large oracle, not convex": {hidden(t, game(300, nil, wells)), 1},
	} {
		res, err := minimax.Solve(t.Context(), c.p, &minimax.Settings{MaxIter: 1000})
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		wrong := slices.ContainsFunc(res.X, func(v float64) bool { return math.Abs(math.Abs(v)-c.x) > 1e-6 })
		if wrong || !res.Solved() || !strings.Contains(strings.Join(res.Notes, " "), res.Method) {
			t.Errorf("%s: %v by %s at x = %g, want %g: %q", name, res.Status, res.Method, res.X[0], c.x, res.Notes)
		}
	}
}

// A set that is known by Project alone gives no gap, so the run may end with no verdict.
func TestKinksInAUsersSetReachTheAnswer(t *testing.T) {
	res, err := minimax.Solve(t.Context(), game(2, projected{set.Ball{Radius: 1}}, kinked), &minimax.Settings{MaxIter: 1000})
	if err != nil || res.Status == minimax.IterationLimit || math.Abs(res.X[0]-0.3) > 1e-6 {
		t.Errorf("got %+v, %v", res, err)
	}
}

// The start is stationary, and the worst for both players, and a gap taken there would be 0.
func TestWrongCurvatureInBothPlayersGivesNoGap(t *testing.T) {
	p := game(2, set.Box{Lo: -1, Hi: 1}, func(x, y node) node { return y.Square().Sub(x.Square()) })
	p.Max[0].In = p.Min[0].In
	res, err := minimax.Solve(t.Context(), p, nil)
	if err != nil {
		t.Fatal(err)
	}
	atCorner := !slices.ContainsFunc(slices.Concat(res.X, res.Y), func(v float64) bool { return math.Abs(v) < 1-1e-6 })
	if !atCorner && (res.Solved() || !math.IsInf(res.Gap, 1)) {
		t.Errorf("%v at %g, %g, with a gap of %g", res.Status, res.X, res.Y, res.Gap)
	}
}

func TestAGapToleranceEndsTheRun(t *testing.T) {
	p := game(2, nil, kinked)
	p.Min[0].In, p.Max[0].In = set.Ball{Radius: 1}, set.Box{Lo: -1, Hi: 1}
	const value = 2 * (0.04 + 0.0225)
	res, err := minimax.Solve(t.Context(), p, &minimax.Settings{GapTol: 0.01})
	if err != nil || !res.Solved() || res.Gap > 0.01 || math.Abs(res.F-value) > res.Gap+1e-12 {
		t.Errorf("got %+v, %v, want the value %g", res, err, value)
	}
}
