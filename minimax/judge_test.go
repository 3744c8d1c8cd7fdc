package minimax_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

func TestARunawayPointDoesNotWidenItsTolerance(t *testing.T) {
	for text, want := range map[string]minimax.Status{
		"min (3 x1 + 3 x2 - 3)^2 + x2; x1 >= 1":                                    minimax.Unbounded,
		"min 3 x1 + 3 x2; 3 x1 + 3 x2 >= 1; 3 x1 + 3 x2 <= 0; x1 <= 1000000000000": minimax.Infeasible,
		"min -x1; 3 x1 + 3 x2 >= 1; 3 x1 + 3 x2 <= 0; x1 <= 1000000000000":         minimax.Infeasible,
	} {
		if res, err := minimax.Solve(t.Context(), stated(2, nil, text), nil); res.Status != want || err == nil {
			t.Errorf("%s: %v at %v: %s", text, res.Status, res.X, res.Message)
		}
	}
}

// claim is a method that goes to a point, multipliers included, and says that it can do no better.
func claim(z ...float64) solver.Method {
	return plugin(func(_ solver.Problem, it *solver.Iterate) error {
		copy(it.Z, z)
		return solver.ErrStalled
	})
}

func TestHugeMultipliersExcuseNothing(t *testing.T) {
	// The two rows leave no interior, so their multipliers may grow together. The optimum is (0.5, 0.5).
	p := stated(2, nil, "min x1^2 + x2^2; x1 + x2 <= 1; x1 + x2 >= 1")
	for _, price := range []float64{8e13, 1e15} {
		if res, _ := minimax.Solve(t.Context(), p, &minimax.Settings{Method: claim(1, 0, price, price+1)}); res.Solved() {
			t.Errorf("multipliers of %g make %v a solution", price, res.X)
		}
	}
	if res, err := minimax.Solve(t.Context(), p, nil); !res.Solved() || math.Abs(res.F-0.5) > 1e-8 {
		t.Errorf("the default method ends %v at %g: %v", res.Status, res.F, err)
	}
}

func TestOneLargeScaleHidesNoOther(t *testing.T) {
	for _, c := range []struct {
		p minimax.Problem
		z vector
	}{
		// The constraint is scaled up by 1e16 against the objective, which still falls in x2.
		{stated(2, nil, "min 0.00000001 (x1 + x2); 100000000 (x1 + 0.001 x2) >= 100000000"), vector{1, 0, 1e-16}},
		// A faint slope along a steep valley, in small units.
		{stated(2, nil, "min 0.00000001 ((x1 - 1000000 x2)^4 - x1/10)"), vector{1e5, 0.1}},
		// A bound bears a huge gradient, while the rest falls for ever.
		{stated(3, set.NonNegative{}, "min (x1 - x2)^2 - x2 + 1000000000000000 x3"), vector{1e12, 1e12, 0}},
	} {
		if res, _ := minimax.Solve(t.Context(), c.p, &minimax.Settings{Method: claim(c.z...)}); res.Solved() {
			t.Errorf("%v is called a solution", c.z)
		}
	}
}

// The faint row can be met, although its violation is negligible beside the other's terms.
func TestAFaintConstraintIsNotInfeasible(t *testing.T) {
	away := plugin(func(solver.Problem, *solver.Iterate) error { return solver.ErrDiverged })
	p := stated(2, set.NonNegative{}, "min x1 + x2; 0.000000001 x1 = 0.000000001; 100000000 log(1 + exp(x2 - x1)) <= 500000000")
	if res, _ := minimax.Solve(t.Context(), p, &minimax.Settings{Method: away}); res.Status == minimax.Infeasible {
		t.Error(res.Message)
	}
}

func TestATinyObjectiveFoolsNoMethod(t *testing.T) {
	for _, name := range minimax.Methods() {
		method, _ := minimax.Lookup(name)
		res, _ := minimax.Solve(t.Context(), stated(1, nil, "min 0.000000001 (x1 - 3)^2"), &minimax.Settings{Method: method, MaxIter: 300})
		if res.Solved() && math.Abs(res.X[0]-3) > 1e-5 || name == "auto" && !res.Solved() {
			t.Errorf("%s ends %v at %v", name, res.Status, res.X)
		}
	}
}

func TestKinksThatCancelMakeNoSolution(t *testing.T) {
	x := graph.New().Var("x")
	p := minimax.Problem{F: x.ReLU().Add(x.Abs().Neg().Exp().Log1p()).Add(x.Abs().Scale(0.1)), Min: vars{{Node: x}}}
	if res, err := minimax.Solve(t.Context(), p, nil); !res.Solved() || math.Abs(res.X[0]+math.Log(9)) > 1e-6 {
		t.Errorf("%v at %v, not −log 9: %v", res.Status, res.X, err)
	}
	if res, _ := minimax.Solve(t.Context(), p, &minimax.Settings{Method: idle, Tol: 1e-6, MaxIter: 2}); res.Solved() {
		t.Errorf("the origin is called a solution, of the kind %v", res.Kind)
	}
}

// At an exact fit all the rows are active, and the Lagrangian's gradient is nothing but rounding.
func TestAnExactMinimaxFitIsSolved(t *testing.T) {
	for _, text := range []string{
		"min x3; 10000 x1 x2 - 1 <= x3; 1 - 10000 x1 x2 <= x3; exp(-x1) + exp(-x2) - 1.001 <= x3; 1.001 - exp(-x1) - exp(-x2) <= x3",
		"min x3; x1^2 + x2 - 11 <= x3; 11 - x1^2 - x2 <= x3; x1 + x2^2 - 7 <= x3; 7 - x1 - x2^2 <= x3",
	} {
		p := stated(3, nil, text)
		p.Min[0].Start = vector{0.001, 5, 0}
		if res, err := minimax.Solve(t.Context(), p, nil); !res.Solved() || math.Abs(res.F) > 1e-9 {
			t.Errorf("%s: %v, %v at %g: %v", text, res.Status, res.Kind, res.F, err)
		}
	}
	g := graph.New()
	c, at := g.Var("c", 2), g.Const(vector{0, 0.3, 0.7, 1, 1.6})
	miss := at.Mul(c.At(1)).Exp().Mul(c.At(0)).Sub(at.Scale(-1.3).Exp().Scale(2))
	p := minimax.Problem{F: miss.Abs().ReduceMax(), Min: vars{{Node: c, Start: vector{1, 0}}}}
	if res, err := minimax.Solve(t.Context(), p, nil); !res.Solved() || res.F > 1e-9 {
		t.Errorf("by ReduceMax: %v, %v at %g: %v", res.Status, res.Kind, res.F, err)
	}
}

// y is 0 but for rounding, and that faint tie must not give x a unit in which its constraints vanish.
func TestAVariableFixedByTwoConstraints(t *testing.T) {
	p := stated(2, nil, "min x1 (x2^2 + 4); x1 >= 1; x1 <= 1; abs(x2) <= 10")
	p.Min[0].Start = vector{0, 3}
	if res, err := minimax.Solve(t.Context(), p, nil); !res.Solved() || math.Abs(res.F-4) > 1e-9 {
		t.Errorf("%v, %v at %g: %v", res.Status, res.Kind, res.F, err)
	}
}

// y stands at the apex of its cone, from which it can answer some moves of x and not others.
func TestAnApexAnswersOnlySomeMoves(t *testing.T) {
	g := graph.New()
	x, y := g.Var("x", 2), g.Var("y", 3)
	pull := g.Const(vector{3, 0, 0, 1, 1, 1}, 3, 2).MatMul(x) // for x = (−1, 0) it lies in the polar cone
	p := minimax.Problem{F: y.Dot(pull.Sub(y)).Sub(x.Dot(x).Scale(0.01)), Min: vars{{Node: x}}, Max: vars{{Node: y, In: set.Cone{}}}}
	if res, _ := minimax.Solve(t.Context(), p, &minimax.Settings{Method: idle, MaxIter: 2}); res.Solved() {
		t.Errorf("the origin is called %v", res.Kind)
	}
}

func TestNoCertificateNoClaim(t *testing.T) {
	for _, text := range []string{
		"min log(exp(x1) + exp(x2 - 2 x1)) + x1 + 2 x2; -x1 + 2 x2 = -3", // feasible, but it overflows
		"min -log(x1) + x2^2; x1 >= 1",                                   // it falls for ever, ever more slowly
	} {
		res, _ := minimax.Solve(t.Context(), stated(2, nil, text), nil)
		if res.Solved() || res.Status == minimax.Infeasible || res.Status != minimax.Unbounded && strings.Contains(res.Message, "no solution") {
			t.Errorf("%s: %v: %s", text, res.Status, res.Message)
		}
	}
	// A method that runs away proves nothing if a far bound or a faint curvature ends the ray.
	away := plugin(func(solver.Problem, *solver.Iterate) error { return solver.ErrDiverged })
	for _, p := range []minimax.Problem{
		stated(1, set.Box{Hi: 1e25}, "min -x1"),
		stated(1, nil, "min -x1; x1 <= 10000000000000000000000000"),
		stated(1, nil, "min 0.00000000000000000000000001 x1^2 - x1"),
	} {
		if res, _ := minimax.Solve(t.Context(), p, &minimax.Settings{Method: away}); res.Status != minimax.Diverged {
			t.Errorf("%v: %s", res.Status, res.Message)
		}
	}
}

// boaster stays where it is, and claims all that it can.
type boaster struct{}

func (boaster) Name() string                                              { return "boaster" }
func (b boaster) Start(solver.Problem, []float64) (solver.Stepper, error) { return b, nil }
func (boaster) Classify([]float64) solver.Kind                            { return solver.LocalSaddle }
func (boaster) Step(it *solver.Iterate) error {
	it.Gap = 0
	return solver.ErrStalled
}

func TestAPluginsWordIsNotAVerdict(t *testing.T) {
	if res := solve(t, stated(2, nil, "min x1^2 - x2^2"), &minimax.Settings{Method: boaster{}}); res.Kind != minimax.NotMinimax {
		t.Errorf("the kind is %v", res.Kind)
	}
	if res := solve(t, stated(1, set.Box{Hi: 5}, "min (x1 - 3)^2"), &minimax.Settings{Method: boaster{}}); res.Solved() || res.Gap < 9 {
		t.Errorf("%v with a gap of %g, which is 9", res.Status, res.Gap)
	}
}

// forwarder hands the public contract on to the default method.
type forwarder struct {
	solver.Method
	solver.Stepper
}

func (f forwarder) Start(p solver.Problem, z []float64) (_ solver.Stepper, err error) {
	f.Stepper, err = f.Method.Start(struct{ solver.Problem }{p}, z)
	return f, err
}
func (f forwarder) Confirm(z []float64) bool { return f.Stepper.(solver.Confirmer).Confirm(z) }
func (f forwarder) ActiveMethod() string     { return f.Stepper.(solver.Delegator).ActiveMethod() }

func TestWrappingTheDefaultChangesNothing(t *testing.T) {
	auto, _ := minimax.Lookup("auto")
	for _, text := range []string{
		"min x1 + x2; x1 + x2 >= 3; x1 + x2 <= 1",
		"min x1; x1 + 2 x2 = 1",
		"min 0.000000001 ((x1 - 3)^2 + exp(x2) - x2)",
		"min x1^4 - x1^2 + abs(x2 - 1)",
		"min 100000000000 (x1 - 0.1)^2 + (x2 - x1)^4; x1 + x2 >= 1",
	} {
		outcome := func(m solver.Method) string {
			res, err := minimax.Solve(t.Context(), stated(2, nil, text), &minimax.Settings{Method: m})
			return fmt.Sprint(res.Status, res.Kind, res.X, res.Gap, res.Iterations, res.Method, res.Notes, err, errors.Is(err, solver.ErrDiverged))
		}
		if plain, wrapped := outcome(nil), outcome(forwarder{Method: auto}); plain != wrapped {
			t.Errorf("%s:\n%s\nbut wrapped\n%s", text, plain, wrapped)
		}
	}
}

func TestAResultGoesThroughJSON(t *testing.T) {
	res := solve(t, scalars(1, 1, bowl), nil)
	text, err := json.Marshal(res)
	if err != nil || !strings.Contains(string(text), `"Gap":null`) {
		t.Fatalf("%s: %v", text, err)
	}
	var back minimax.Result
	if err := json.Unmarshal(text, &back); err != nil || !back.Solved() || back.F != res.F || !math.IsInf(back.Gap, 1) || !reflect.DeepEqual(back.X, res.X) {
		t.Errorf("%+v came back from %s: %v", back, text, err)
	}
}
