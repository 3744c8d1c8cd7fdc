package newton_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/newton"
	"github.com/saddle-go/saddle/minimax/solver"
	"github.com/saddle-go/saddle/minimax/solver/solvertest"
)

// general lists the methods that take any smooth convex-concave problem.
var general = []solver.Method{newton.MinMax{}, newton.InexactMinMax{}, newton.HomotopyCRN{}, newton.Extragradient{}, newton.OGDA{}}

func outcome(res *minimax.Result, err error) string {
	if res == nil {
		return err.Error()
	}
	return fmt.Sprintf("%v after %d iterations at residual %.2g: %s", res.Status, res.Iterations, res.Residual, res.Message)
}

// converge solves p, and stops the test unless the run converges.
func converge(tb testing.TB, p minimax.Problem, s minimax.Settings) *minimax.Result {
	tb.Helper()
	res, err := minimax.Solve(tb.Context(), p, &s)
	if err != nil || res.Status != minimax.Converged {
		tb.Fatalf("%T%.200s: %s", s.Method, fmt.Sprintf("%+v", s.Method), outcome(res, err))
	}
	return res
}

func suiteCase(t *testing.T, name string) solvertest.Case {
	t.Helper()
	cases := solvertest.Suite()
	i := slices.IndexFunc(cases, func(c solvertest.Case) bool { return c.Name == name })
	if i < 0 {
		t.Fatalf("the suite has no case %q", name)
	}
	return cases[i]
}

func TestSuiteClaims(t *testing.T) {
	const (
		strong = solvertest.IllConditioned | solvertest.Scaled | solvertest.FarStart
		convex = strong | solvertest.WeakX | solvertest.WeakY | solvertest.Flat | solvertest.Domain
	)
	for _, c := range []struct {
		name   string
		method solver.Method
		claim  solvertest.Claim
	}{
		{"exact", newton.MinMax{}, solvertest.Claim{Handles: convex}},
		{"inexact", newton.InexactMinMax{}, solvertest.Claim{Handles: convex | solvertest.Large}},
		{"semismooth", newton.InexactMinMax{Semismooth: true}, solvertest.Claim{Handles: convex | solvertest.Large}},
		{"subsampled", newton.SubsampledMinMax{}, solvertest.Claim{Handles: convex, Needs: solvertest.FiniteSum}},
		{"non-uniform", newton.SubsampledMinMax{SampleScale: 0.01, NonUniform: true}, solvertest.Claim{Handles: convex, Needs: solvertest.FiniteSum}},
		{"crn", newton.CRN{}, solvertest.Claim{Handles: strong}},
		{"homotopy", newton.HomotopyCRN{}, solvertest.Claim{Handles: convex}},
		{"homotopy-theta", newton.HomotopyCRN{Theta: 0.5}, solvertest.Claim{Handles: convex}},
		{"extragradient", newton.Extragradient{}, solvertest.Claim{Handles: convex}},
		{"ogda", newton.OGDA{}, solvertest.Claim{Handles: convex}},
		{"ogda-published", newton.OGDA{Beta: 0.8}, solvertest.Claim{Handles: convex}},
	} {
		c.claim.MaxIter = 500
		t.Run(c.name, func(t *testing.T) { solvertest.Run(t, c.method, c.claim) })
	}
}

func TestRefusalsNameAMethodThatFits(t *testing.T) {
	for _, c := range []struct {
		methods       []solver.Method
		name, message string
	}{
		{append([]solver.Method{newton.CRN{}, newton.SubsampledMinMax{}}, general...), "well-in-box", "in a set; use extragradient"},
		{append([]solver.Method{newton.CRN{}}, general...), "minimax-not-nash", "not convex in x; use imcn"},
		{[]solver.Method{newton.MinMax{}, newton.CRN{}}, "well-in-y", "not concave in y; use auto"},
		{[]solver.Method{newton.CRN{}, newton.CRN{Mu: 1}}, "cubic-bilinear", "strongly concave in y; use hc-crn-spp"},
		{[]solver.Method{newton.MinMax{}, newton.OGDA{}, newton.CRN{}}, "large-ring", "dense Hessian; use inexact-newton-minmax"},
		{[]solver.Method{newton.SubsampledMinMax{}}, "quadratic", "use inexact-newton-minmax"},
	} {
		p := suiteCase(t, c.name).Problem
		for _, m := range c.methods {
			_, err := minimax.Solve(t.Context(), p, &minimax.Settings{Method: m})
			if !errors.Is(err, solver.ErrUnsuitable) || !strings.Contains(err.Error(), c.message) {
				t.Errorf("%s on %s: %v; want a refusal with %q", m.Name(), c.name, err, c.message)
			}
		}
	}
}

func TestBadOptionsAreNamed(t *testing.T) {
	p := suiteCase(t, "finite-sum").Problem
	for option, m := range map[string]solver.Method{
		"Rho is -1":          newton.MinMax{Rho: -1},
		"Rho is NaN":         newton.Extragradient{Rho: math.NaN()},
		"Kappa is 1":         newton.InexactMinMax{Kappa: 1},
		"SampleScale is -2":  newton.SubsampledMinMax{SampleScale: -2},
		"Mu is +Inf":         newton.CRN{Mu: math.Inf(1)},
		"Theta is 1.5":       newton.HomotopyCRN{Theta: 1.5},
		"Beta is 1; give a ": newton.OGDA{Beta: 1},
	} {
		if _, err := minimax.Solve(t.Context(), p, &minimax.Settings{Method: m}); err == nil || !strings.Contains(err.Error(), option) {
			t.Errorf("%s: got %v, want an error with %q", m.Name(), err, option)
		}
	}
}

func TestHopelessRunsEndPromptly(t *testing.T) {
	for name, tol := range map[string]float64{"unbounded-linear": 0, "inconsistent-equations": 0, "lasso": 0, "robust-least-squares": 1e-300} {
		p := suiteCase(t, name).Problem
		for _, m := range general {
			res, err := minimax.Solve(t.Context(), p, &minimax.Settings{Method: m, Tol: tol, MaxIter: 500})
			if res == nil || res.Status != minimax.Stalled && res.Status != minimax.Diverged && res.Status != minimax.Unbounded {
				t.Errorf("%s on %s: %s", m.Name(), name, outcome(res, err))
			}
		}
	}
}

// The curvature of |x|^1.5 is infinite at the start.
func TestInfiniteCurvatureAtTheStart(t *testing.T) {
	g := graph.New()
	x, y := g.Var("x", 2), g.Var("y", 2)
	f := x.Abs().PowConst(1.5).Sum().Add(y.Dot(x.Shift(-4)))
	for _, m := range general {
		res := converge(t, minimax.Problem{F: f, Min: []minimax.Var{{Node: x}}, Max: []minimax.Var{{Node: y}}}, minimax.Settings{Method: m})
		if math.Abs(res.X[0]-4)+math.Abs(res.Y[1]+3) > 1e-7 {
			t.Errorf("%s: x = %v, y = %v; want 4 and -3", m.Name(), res.X, res.Y)
		}
	}
}
