package proxnewton_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/newton"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver/solvertest"
)

type (
	node   = *graph.Node
	vector = []float64
)

var (
	bounded = []set.Set{set.Box{Lo: -0.5, Hi: 1}, set.Simplex{}, set.Ball{Radius: 1.5}, set.L1Ball{Radius: 2}}
	anySet  = append([]set.Set{nil, set.NonNegative{}, struct{ set.Set }{set.Ball{Radius: 1}}}, bounded...)
)

// game has a saddle point of value 0 on the boundary of the set, if shape is convex and least
// at 0, where it is 0. Its matrices are singular and badly scaled, and it starts far away.
func game(in set.Set, shape func(node) node, scale float64) minimax.Problem {
	g := graph.New()
	mix := g.Const(vector{1, -2, 0.5, 0.03, 0.01, -0.02}, 2, 3)
	player := func(name string, outside, start vector) (v []minimax.Var, cost, move node) {
		solution := slices.Clone(outside)
		if in != nil {
			in.Project(solution)
		}
		x := g.Var(name, 3)
		u := x.Sub(g.Const(solution))
		cost = shape(mix.MatMul(u)).Add(u.Dot(g.Const(floats.SubTo(outside, solution, outside))))
		return []minimax.Var{{Node: x, In: in, Start: start}}, cost, u.Slice(0, 0, 2)
	}
	x, costX, u := player("x", vector{1.5, 0.75, -1}, vector{-40, 70, 20})
	y, costY, v := player("y", vector{-0.75, 0.5, 1.25}, vector{30, -10, -60})
	return minimax.Problem{F: costX.Sub(costY).Add(u.Dot(v)).Scale(scale), Min: x, Max: y}
}

func TestProximalSolvesDegenerateGames(t *testing.T) {
	for name, shape := range map[string]func(node) node{
		"quartic":  func(r node) node { return r.PowConst(4).Sum() },
		"soft abs": func(r node) node { return r.Softplus().Sub(r.Scale(0.5)).Shift(-math.Ln2).Sum() },
	} {
		for _, in := range anySet {
			for _, scale := range []float64{1e-3, 1e3} {
				res, err := minimax.Solve(t.Context(), game(in, shape, scale), &minimax.Settings{Method: newton.Proximal{}, MaxIter: 200})
				if err != nil || !res.Solved() || math.Abs(res.F) > 1e-7*scale {
					t.Errorf("%g × %s in %T: %+v, %v", scale, name, in, res, err)
				}
			}
		}
	}
}

// Without a bounded set there is no gap, and the run may end at the answer with no verdict.
func TestSmoothingSolvesGamesOnTheirKinks(t *testing.T) {
	for name, shape := range map[string]func(node) node{
		"sum": func(r node) node { return r.Abs().Sum() },
		"max": func(r node) node { return r.Abs().ReduceMax() },
	} {
		for _, in := range anySet {
			res, err := minimax.Solve(t.Context(), game(in, shape, 1), &minimax.Settings{Method: newton.Smoothing{}, MaxIter: 400})
			if err != nil || res.Status == minimax.IterationLimit || math.Abs(res.F) > 1e-7 || slices.Contains(bounded, in) && !res.Solved() {
				t.Errorf("%s in %T: %+v, %v", name, in, res, err)
			}
		}
	}
}

func TestProximalFollowsRosenbrocksValley(t *testing.T) {
	for _, in := range []set.Set{nil, set.Box{Lo: -3, Hi: 3}} {
		for _, opposed := range []bool{false, true} {
			g := graph.New()
			x, y := g.Var("x", 3), g.Var("y")
			head, tail := x.Slice(0, 0, 2), x.Slice(0, 1, 3)
			p := minimax.Problem{F: tail.Sub(head.Square()).NormPow(2).Scale(100).Add(head.Shift(-1).NormPow(2))}
			p.Min = []minimax.Var{{Node: x, In: in, Start: vector{-1.2, 1, -0.5}}}
			if opposed {
				p.F, p.Max = p.F.Add(y.Mul(x.At(0).Shift(-1).Sub(y))), []minimax.Var{{Node: y}}
			}
			res, err := minimax.Solve(t.Context(), p, &minimax.Settings{Method: newton.Proximal{}, MaxIter: 500})
			if err != nil || !res.Solved() || !floats.EqualApprox(res.X, vector{1, 1, 1}, 1e-6) {
				t.Errorf("in %v, opposed %t: %+v, %v", in, opposed, res, err)
			}
		}
	}
}

// The first two strategies play matching pennies. The third costs x 1 more, so its probability
// is e^(−1/temperature) times theirs, next to the pole of log.
func TestProximalNearsThePoleOfEntropy(t *testing.T) {
	for _, temperature := range []float64{1, 0.1, 0.01} {
		g := graph.New()
		x, y := g.Var("x", 3), g.Var("y", 2)
		f := x.Dot(g.Const(vector{1, -1, -1, 1, 1, 1}, 3, 2).MatMul(y)).Add(x.Dot(x.Log()).Sub(y.Dot(y.Log())).Scale(temperature))
		p := minimax.Problem{F: f, Min: []minimax.Var{{Node: x, In: set.Simplex{}}}, Max: []minimax.Var{{Node: y, In: set.Simplex{}, Start: vector{0.9, 0.1}}}}
		res, err := minimax.Solve(t.Context(), p, &minimax.Settings{Method: newton.Proximal{}, MaxIter: 100})
		third := math.Exp(-1 / temperature)
		if err != nil || !res.Solved() || !floats.EqualApprox(res.X, vector{1 / (2 + third), 1 / (2 + third), third / (2 + third)}, 1e-7) {
			t.Errorf("at the temperature %g: %+v, %v", temperature, res, err)
		}
	}
}

func TestAMaximumIsNotASolution(t *testing.T) {
	x := graph.New().Var("x", 2)
	p := minimax.Problem{F: x.Square().Shift(-1).NormPow(2), Min: []minimax.Var{{Node: x}}}
	if res, _ := minimax.Solve(t.Context(), p, &minimax.Settings{Method: newton.Proximal{}, MaxIter: 100}); res.Solved() && res.F > 1e-8 {
		t.Errorf("%v at %v", res.Status, res.X)
	}
}

func TestProblemsWithNoSolutionEndPromptly(t *testing.T) {
	budgets := map[string]int{"unbounded-linear": 30, "infimum-not-attained": 200}
	for _, c := range solvertest.Suite() {
		if steps, ok := budgets[c.Name]; ok {
			res, err := minimax.Solve(t.Context(), c.Problem, &minimax.Settings{Method: newton.Proximal{}, MaxIter: steps})
			if problem := c.Verify(res, err, 0); problem != nil {
				t.Errorf("%s: %v", c.Name, problem)
			}
		}
	}
}

// The only stationary point is 0. Far from it the gradient underflows, which the run
// must see coming, and must not blur by lowering its floors within a subproblem.
func TestAPlateauIsNotASolution(t *testing.T) {
	g := graph.New()
	x, y := g.Var("x"), g.Var("y")
	p := minimax.Problem{F: x.Mul(y).Sigmoid(), Min: []minimax.Var{{Node: x, Start: vector{1}}}, Max: []minimax.Var{{Node: y, Start: vector{6}}}}
	res, _ := minimax.Solve(t.Context(), p, &minimax.Settings{Method: newton.Proximal{}, MaxIter: 300})
	if solved := math.Hypot(res.X[0], res.Y[0]) < 1e-6; res.Status != minimax.Diverged && (!solved || res.Status != minimax.Converged) {
		t.Errorf("%v at %v, %v", res.Status, res.X, res.Y)
	}
}
