package minimax_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

// stated builds a problem from a formula in x.
func stated(n int, in set.Set, text string) minimax.Problem {
	p, _ := classic{start: make(vector, n), in: in, text: text}.build()
	p.Min[0].Start = nil
	return p
}

func TestInfeasibleProblemsNameTheirConstraints(t *testing.T) {
	for _, c := range []struct {
		n          int
		in         set.Set
		text, want string
	}{
		{2, nil, "min x1 + x2; x1 <= 5; x1 + x2 >= 3; x1 + x2 <= 1", "SubjectTo[1], SubjectTo[2] cannot"},
		{2, set.NonNegative{}, "min x1^2 + x2^2; x1 - x2 <= 4; x1 + x2 = -1", "SubjectTo[1] cannot"},
		{2, nil, "min x1; x1^2 + x2^2 <= 1; x1 + x2 >= 3", "SubjectTo[0], SubjectTo[1] cannot"},
		{1, nil, "min x1; x1^2 + 1 = 0", "SubjectTo[0] cannot"},
		{2, nil, "min x2; abs(x1) + abs(x2) <= 1; x1 >= 2", "SubjectTo[0], SubjectTo[1] cannot"},
		{3, set.Simplex{}, "min x1; x >= list(-1, 0.6, 0.6)", "SubjectTo[0] (element 1, 2) cannot"},
		{2, nil, "min x1; x2 >= 1; x2 <= 0.9999", "SubjectTo[0], SubjectTo[1] cannot"}, // and unbounded
		{2, nil, "min 1000000 (x1 - 3)^2; 10000 x2 >= 10000; x2/1000 <= 0", "SubjectTo[0], SubjectTo[1] cannot"},
		{2000, set.NonNegative{}, "min sum(x); sum(x) <= 10; x >= 0.01", "and 1996 more"},
		{2000, set.NonNegative{}, "min sum(exp(x)); sum(x^2) <= 10; sum(x) >= 1000", "SubjectTo[0], SubjectTo[1] cannot"},
	} {
		res, err := minimax.Solve(t.Context(), stated(c.n, c.in, c.text), nil)
		if err == nil || res.Status != minimax.Infeasible || res.Solved() || !strings.Contains(res.Message, c.want) || res.Iterations > 300 {
			t.Errorf("%s: %v after %d steps: %s %q", c.text, res.Status, res.Iterations, res.Message, res.Notes)
		}
	}
}

func TestTheMaximiserCanBeInfeasible(t *testing.T) {
	p := scalars(1, 1, bowl)
	y := p.Max[0].Node
	p.SubjectTo = []minimax.Constraint{minimax.AtMost(p.Min[0].Node, y.Graph().Scalar(7)), minimax.AtMost(y.Exp(), y)}
	res, _ := minimax.Solve(t.Context(), p, nil)
	if res.Status != minimax.Infeasible || math.Abs(res.Y[0]) > 1e-6 || res.Multiplier(0)[0] != 0 || res.Multiplier(1)[0] != 1 {
		t.Errorf("%v at y = %v, which should violate least: %s", res.Status, res.Y, res.Message)
	}
}

func TestUnboundedProblemsNameTheirDirection(t *testing.T) {
	for _, c := range []struct {
		n          int
		in         set.Set
		text, want string
	}{
		{2, nil, "min x1; x1 + 2 x2 = 1", "x[0] -1, x[1] +0.5;"},
		{3, set.NonNegative{}, "min x3 - x1; x1 - x2 = 1; x3 <= 4", "x[0] +1, x[1] +1;"},
		{2, nil, "min x1^2 - x2; x1 >= 1", "x[1] +1;"},
		{2, nil, "min exp(x1) + x2; x1^2 <= 4", "x[1] -1;"},
		{2, nil, "min abs(x1 - 1) - x2^2; x2 >= 1", "x[1] +1;"},
		{2000, set.NonNegative{}, "min sum(x) - 2 x7; sum(x) - x7 <= 10", "x[6] +1;"},
		{2, nil, "min x1^2 + 3 x2", "x[1] -1;"},
		{2, set.NonNegative{}, "min abs(x1) - x2", "x[1] +1;"},
	} {
		res, err := minimax.Solve(t.Context(), stated(c.n, c.in, c.text), nil)
		if !errors.Is(err, solver.ErrDiverged) || res.Status != minimax.Unbounded || !strings.Contains(res.Message, "Min gains without limit along the direction "+c.want) || res.Iterations > 300 {
			t.Errorf("%s: %v after %d steps: %s %q", c.text, res.Status, res.Iterations, res.Message, res.Notes)
		}
	}
}

func TestTheDefaultStartLiesInTheDomain(t *testing.T) {
	g := graph.New()
	x, y := g.Var("x", 3), g.Var("y", 3)
	root := minimax.Problem{F: y.Dot(x.Square()).Sqrt(), Min: vars{{Node: x, In: set.Box{Lo: 1, Hi: math.Inf(1)}}}, Max: vars{{Node: y, In: set.Box{Hi: 2}}}}
	for i, c := range []struct {
		p     minimax.Problem
		value float64
	}{
		{root, math.Sqrt(6)},
		{stated(2, nil, "min sum(x - log(x))"), 2},
		{stated(2, set.NonNegative{}, "min sum(x log(x))"), -2 / math.E},
		{stated(1, nil, "min -x1 - log(-x1)"), 1},
		{stated(1, nil, "min -log(x1) - log(0.25 - x1)"), 2 * math.Log(8)},
		{stated(2, set.Ball{Radius: 1}, "min -sum(log(x))"), math.Ln2},
	} {
		if res, err := minimax.Solve(t.Context(), c.p, nil); !res.Solved() || math.Abs(res.F-c.value) > 1e-8 {
			t.Errorf("case %d: %v at value %g, want %g: %v", i, res.Status, res.F, c.value, err)
		}
	}
	p := stated(2, nil, "min sum(x - log(x))")
	p.Min[0].Start = vector{0, 1}
	if res, _ := minimax.Solve(t.Context(), p, nil); res.Status != minimax.NonFinite {
		t.Errorf("a Start that was given has moved: %v", res.Status)
	}
}

// The gradient is within the default Tol everywhere, and the problem too large for Newton's method.
func TestATinyObjectiveIsSolvedAtItsOwnScale(t *testing.T) {
	x := graph.New().Var("x", 600)
	fn, err := ad.Compile(x.Shift(-2).Square().Add(x.Softplus()).Sum().Scale(1e-11), x)
	if err != nil {
		t.Fatal(err)
	}
	p := minimax.Problem{Oracle: fn, Min: vars{{Node: x}}}
	res := solve(t, p, nil)
	if v := res.X[0]; !res.Solved() || math.Abs(2*(v-2)+1/(1+math.Exp(-v))) > 1e-5 {
		t.Errorf("%v at %g", res.Status, v)
	}
	if res := solve(t, p, &minimax.Settings{Tol: 1e-8}); res.Status != minimax.Converged || res.Iterations > 0 {
		t.Errorf("a Tol that is set is absolute, but the run ended %v after %d steps", res.Status, res.Iterations)
	}
}

// Where hides the kinks, so every stage fails in its own way.
func TestTheDefaultReturnsTheBestOfItsStages(t *testing.T) {
	g := graph.New()
	x := g.Var("x", 2)
	abs := func(u node) node { return graph.Where(u.Greater(g.Scalar(0)), u, u.Neg()) }
	p := minimax.Problem{F: abs(x.At(0).Square().Sub(x.At(1))).Scale(10).Add(abs(x.At(0).Shift(-1))), Min: vars{{Node: x, Start: vector{-1.2, 1}}}}
	for _, budget := range []int{3, 10, 70, 150, 600, 3000} {
		least := math.Inf(1)
		res := solve(t, p, &minimax.Settings{MaxIter: budget, Callback: func(p *minimax.Progress) error {
			if p.F < least {
				least = p.F
			}
			return nil
		}})
		if res.F > least*(1+1e-9) {
			t.Errorf("%v after %d steps at %g, but it had reached %g", res.Status, res.Iterations, res.F, least)
		}
	}
}
