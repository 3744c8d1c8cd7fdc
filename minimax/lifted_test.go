package minimax_test

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/newton"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
	"github.com/saddle-go/saddle/sparse"
)

// onLifted runs proximal Newton on the lifted game.
type onLifted struct{}

func (onLifted) Name() string { return "on-lifted" }

type liftedStepper struct {
	solver.Stepper
	game solver.Lifted
	w    []float64
}

func (onLifted) Start(p solver.Problem, z []float64) (solver.Stepper, error) {
	s := &liftedStepper{game: p.Lifted()}
	if s.game == nil || s.game.Info().Kinked {
		return nil, solver.Unsuitable("on-lifted", "a kink is not lifted", "another")
	}
	s.w = make(vector, s.game.Info().NX+s.game.Info().NY)
	s.game.Lift(s.w, z)
	var err error
	s.Stepper, err = newton.Proximal{}.Start(s.game, s.w)
	return s, err
}

func (s *liftedStepper) Step(it *solver.Iterate) error {
	inner := solver.Iterate{Z: s.w}
	err := s.Stepper.Step(&inner)
	s.w, it.Lifted = inner.Z, inner.Z
	s.game.Drop(it.Z, s.w)
	return err
}

func (s *liftedStepper) Persist(state solver.State) {
	state.Floats("w", &s.w)
	s.Stepper.(solver.Resumable).Persist(state.Scope("inner"))
}

func TestLiftedGamesHaveTheKinkedSolutions(t *testing.T) {
	g := graph.New()
	x, p, s := g.Var("x", 3), g.Var("p", 3), g.Var("s")
	c := g.Const(vector{3, -0.5, -2}, 3)
	near, over := x.Sub(c).Square().Sum().Scale(0.5), vars{{Node: x}}
	points := g.Const(vector{0, 0, 0, 4, 0, 0, 1, 0.5, 0}, 3, 3)
	distances := points.Sub(x).Square().Sum(1).Sqrt()
	shrunk := 1 - 1/math.Sqrt(13.25)
	for name, test := range map[string]struct {
		minimax.Problem
		want vector
	}{
		"lasso":            {minimax.Problem{F: near.Add(x.Abs().Sum()), Min: over}, vector{2, 0, -1}},
		"lasso, maximised": {minimax.Problem{F: near.Add(x.Abs().Sum()).Neg(), Max: over}, vector{2, 0, -1}},
		"concave":          {minimax.Problem{F: near.Sub(x.Min(g.Scalar(0)).Sum()), Min: over}, vector{3, 0, -1}},
		"norm":             {minimax.Problem{F: near.Add(x.NormPow(1)), Min: over}, vector{3 * shrunk, -0.5 * shrunk, -2 * shrunk}},
		"Chebyshev":        {minimax.Problem{F: c.Sub(s).Abs().ReduceMax(), Min: vars{{Node: s}}}, vector{0.5}},
		"squared ℓ1":       {minimax.Problem{F: near.Add(x.Abs().Sum().Square().Scale(0.5)), Min: over}, vector{4. / 3, 0, -1. / 3}},
		"shifted square":   {minimax.Problem{F: near.Add(x.Abs().Shift(1).Square().Sum().Scale(0.5)), Min: over}, vector{1, 0, -0.5}},
		"median":           {minimax.Problem{F: distances.Sum(), Min: over}, vector{1, 0.5, 0}},
		"enclosing ball":   {minimax.Problem{F: distances.ReduceMax(), Min: over}, vector{2, 0, 0}},
		"robust hinge": {minimax.Problem{F: p.Dot(c.Sub(s).ReLU()).Add(s.Square()), Min: vars{{Node: s}}, Max: vars{{Node: p, In: set.Simplex{}}}},
			vector{0.5, 1, 0, 0}},
		"ℓ1 constraint": {minimax.Problem{F: near, Min: over, SubjectTo: []minimax.Constraint{minimax.AtMost(x.Abs().Sum(), g.Scalar(3))}}, vector{2, 0, -1}},
		"maximiser's constraint": {minimax.Problem{F: near.Neg(), Max: over, SubjectTo: []minimax.Constraint{minimax.AtMost(x.Abs().ReduceMax(), g.Scalar(1))}},
			vector{1, -0.5, -1}},
	} {
		t.Run(name, func(t *testing.T) {
			res := mustSolve(t, test.Problem, &minimax.Settings{Method: onLifted{}, Tol: 1e-10, MaxIter: 500})
			got := slices.Concat(res.X, res.Y)
			if name == "enclosing ball" { // the radius is flat in these to first order
				got[1], got[2] = got[1]*got[1], got[2]*got[2]
			}
			wantNear(t, "the answer", got, test.want...)
			wantNear(t, "F", res.Value(test.F), res.F)

			file := filepath.Join(t.TempDir(), "state")
			mustSolve(t, test.Problem, &minimax.Settings{Method: onLifted{}, Tol: 1e-10, Checkpoint: file})
			if again := mustSolve(t, test.Problem, &minimax.Settings{Method: onLifted{}, Tol: 1e-10, Resume: file}); again.Residual != res.Residual || again.Kind != res.Kind {
				t.Errorf("resumed: %+v\nwhole: %+v", again, res)
			}
		})
	}
}

// At 0 the root's Hessian is infinite, so the default must not take it for smooth.
func TestRootsOfSquaresCanStartAtZero(t *testing.T) {
	g := graph.New()
	x := g.Var("x", 2, 2)
	f := x.Sub(g.Const(vector{3, 4, 0.1, 0.2}, 2, 2)).Square().Sum().Scale(0.5).Add(x.Square().Sum(1).Sqrt().Sum())
	res, err := minimax.Solve(t.Context(), minimax.Problem{F: f, Min: vars{{Node: x}}}, nil)
	if err != nil {
		t.Fatal(err)
	}
	wantNear(t, "x", res.X, 2.4, 3.2, 0, 0)
}

func TestALiftedPointIsNotTakenOnTrust(t *testing.T) {
	g := graph.New()
	x := g.Var("x")
	give := func(f *graph.Node, w ...float64) (*minimax.Result, error) {
		method := plugin(func(_ solver.Problem, it *solver.Iterate) error { it.Lifted = w; return solver.ErrStalled })
		return minimax.Solve(t.Context(), minimax.Problem{F: f, Min: vars{{Node: x, Start: vector{1}}}}, &minimax.Settings{Method: method})
	}
	for want, w := range map[string]vector{"length": {1}, "not feasible": {1, 2}, "drop": {0, 0}, "not finite": {1, math.NaN()}} {
		if _, err := give(x.Abs(), w...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := give(x.Square(), 1); err == nil || !strings.Contains(err.Error(), "no lifted game") {
		t.Errorf("got %v", err)
	}
	// tanh is flat at 50, so this point is stationary in the lifted game.
	if res, err := give(x.Abs().Tanh(), 1, 50, 0, 0); err != nil || res.Solved() {
		t.Errorf("got %+v, %v", res, err)
	}
}

func TestRootsOfSemidefiniteForms(t *testing.T) {
	g := graph.New()
	x, w := g.Var("x", 3), g.Var("w", 2)
	u0, u1 := x.At(0).Add(x.At(2)).Shift(-1), x.At(1)
	u := g.Const(vector{1, 0, 1, 0, 1, 0}, 2, 3).MatMul(x).Sub(g.Const(vector{1, 0}))
	s := g.Const(vector{2, 1, 1, 2}, 2, 2)
	for name, root := range map[string]*graph.Node{
		"Dot":      u.Dot(s.MatMul(u)).Sqrt(),
		"MatMul":   u.MatMul(s).MatMul(u).PowConst(0.5),
		"products": u0.Square().Scale(2).Add(u0.Scale(2).Mul(u1)).Add(u1.Scale(2).Mul(u1)).Sqrt(),
	} {
		f := root.Scale(5).Add(x.At(0)).Add(x.At(2).Scale(2))
		res := gradSolve(t, minimax.Problem{F: f, Min: vars{{Node: x, In: set.Box{Lo: -2, Hi: 3}}}}, nil)
		wantNear(t, name, append(res.X, res.F, res.Gap), 3, 0, -2, -1, 0)
	}

	// Two assets hedge each other perfectly.
	risk, gain := w.Dot(g.Const(vector{0.04, -0.04, -0.04, 0.04}, 2, 2).MatMul(w)).Sqrt(), w.Dot(g.Const(vector{0.05, 0.07}))
	long, budget := vars{{Node: w, In: set.NonNegative{}}}, minimax.AtMost(w.Sum(), g.Scalar(1))
	res := gradSolve(t, minimax.Problem{F: risk.Sub(gain), Min: long, SubjectTo: []minimax.Constraint{budget}}, nil)
	wantNear(t, "hedged", append(res.X, res.F, res.Value(risk)[0]), 0.5, 0.5, -0.06, 0)
	res = gradSolve(t, minimax.Problem{F: gain.Neg(), Min: long, SubjectTo: []minimax.Constraint{budget, minimax.AtMost(risk, g.Scalar(0.1))}}, nil)
	wantNear(t, "limited risk", append(res.X, res.F), 0.25, 0.75, -0.065)
}

// The form is (7a − b)²/100 multiplied out, which rounding makes negative at many points where b = 7a.
func TestARoundedFormIsNotNegative(t *testing.T) {
	g := graph.New()
	x := g.Var("x", 2)
	q := x.Dot(g.Const(vector{0.49, -0.07, -0.07, 0.01}, 2, 2).MatMul(x))
	negative := 0
	for k := range 20 {
		a := 0.1 * float64(k+1)
		f := q.Sqrt()
		res := gradSolve(t, minimax.Problem{F: f, Min: vars{{Node: x, Start: vector{a, 7 * a}, In: set.Bounds{Lo: vector{a, 7 * a}, Hi: vector{a, 7 * a}}}}}, nil)
		if res.Value(q)[0] < 0 {
			negative++
			wantNear(t, "F", append(res.Value(f), res.F), 0, 0)
		}
	}
	if negative == 0 {
		t.Error("the form was never negative")
	}
}

// The matrix is a path's Laplacian, which is singular. A dense factor of this size would not fit.
func TestRootOfASparseForm(t *testing.T) {
	const n = 20000
	var entries []sparse.Triple
	for i := range n - 1 {
		for k, v := range (vector{1, -1, -1, 1}) {
			entries = append(entries, sparse.Triple{Row: i + k/2, Col: i + k%2, Value: v})
		}
	}
	laplacian, err := sparse.FromTriples(n, n, entries)
	if err != nil {
		t.Fatal(err)
	}
	g := graph.New()
	x := g.Var("x", n)
	f := x.Dot(g.Matrix(laplacian).Scale(2).MatMul(x)).Sqrt().Add(x.At(0).Shift(-1).Square())
	lifted := plugin(func(p solver.Problem, _ *solver.Iterate) error {
		if game := p.Lifted(); game == nil || game.Info().Kinked || game.Info().NY != n-1 {
			t.Error("the root is not lifted as a norm of n − 1 terms")
		}
		return solver.ErrStalled
	})
	start := gradNormals(rand.New(rand.NewPCG(1, 1)), n)
	if res, err := minimax.Solve(t.Context(), minimax.Problem{F: f, Min: vars{{Node: x, Start: start}}}, &minimax.Settings{Method: lifted}); err != nil || res.Status != minimax.Stalled {
		t.Errorf("the method did not run: %v", err)
	}
}

// On the simplex, the risk is least at w ∝ S⁻¹·1.
func TestRootOfAFormFollowsItsInput(t *testing.T) {
	g := graph.New()
	w, s := g.Var("w", 2), g.Input("s", nil, 2, 2)
	p, err := minimax.Prepare(minimax.Problem{F: w.Dot(s.MatMul(w)).Sqrt(), Min: vars{{Node: w, In: set.Simplex{}}}})
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ s, want vector }{
		{vector{1, 0, 0, 3}, vector{0.75, 0.25, math.Sqrt(0.75)}},
		{vector{0.9, -0.3, -0.3, 0.1}, vector{0.25, 0.75, 0}},
		{vector{-1, 0, 0, -1}, nil},
		{vector{4, 1, 1, 2}, vector{0.25, 0.75, math.Sqrt(1.75)}},
	} {
		if err := p.SetInput(s, c.s); err != nil {
			t.Fatal(err)
		}
		res, err := p.Solve(t.Context(), nil)
		if res.Solved() != (c.want != nil) {
			t.Fatalf("with %v: %v, %v", c.s, res, err)
		}
		if c.want != nil {
			wantNear(t, "the answer", append(res.X, res.F), c.want...)
		}
	}
}

func TestKinksAsPeopleSpellThem(t *testing.T) {
	g := graph.New()
	x, zero := g.Var("x", 3), g.Scalar(0)
	for name, abs := range absSpellings {
		f := x.Sub(g.Const(vector{3, -0.5, -2})).Square().Scale(0.5).Add(abs(x)).Sum()
		wantNear(t, name, gradSolve(t, minimax.Problem{F: f, Min: vars{{Node: x}}}, &minimax.Settings{Method: onLifted{}}).X, 2, 0, -1)
	}
	for _, ramp := range []*graph.Node{x.ReLU(), x.Max(zero)} {
		f := ramp.Add(x.Abs().Neg().Exp().Log1p()).Add(x.Abs().Scale(0.1)).Sum()
		wantNear(t, "cross-entropy", gradSolve(t, minimax.Problem{F: f, Min: vars{{Node: x}}}, nil).X, slices.Repeat(vector{-math.Log(9)}, 3)...)
	}
}
