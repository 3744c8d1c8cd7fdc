package solvertest

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/saddle-go/saddle/minimax"
)

func ExampleSuite() {
	for _, c := range Suite() {
		if c.Traits&FiniteSum != 0 {
			res, err := minimax.Solve(context.Background(), c.Problem, &minimax.Settings{Tol: c.Tol})
			fmt.Println(c.Name, c.Verify(res, err, 0))
		}
	}
	// Output: finite-sum <nil>
}

func TestEveryTraitHasACase(t *testing.T) {
	var all Trait
	names := map[string]bool{}
	for _, c := range Suite() {
		all |= c.Traits
		if names[c.Name] || (c.Distance == nil) != (c.Traits&NoSolution != 0) {
			t.Errorf("%s is repeated, or its Distance does not match its traits", c.Name)
		}
		names[c.Name] = true
	}
	if all != 2*Simplex-1 || len(names) < 30 {
		t.Errorf("%d cases, with the traits %b", len(names), all)
	}
}

func TestEveryMethodOnSets(t *testing.T) {
	for _, name := range minimax.Methods() {
		m, err := minimax.Lookup(name)
		if err != nil {
			t.Fatal(err)
		}
		t.Run(name, func(t *testing.T) { checkSets(t, m, Claim{}) })
	}
}

// The harness is of use only if it catches a result that lies.
func TestFalseResultsAreCaught(t *testing.T) {
	cases := map[string]Case{}
	for _, c := range Suite() {
		cases[c.Name] = c
	}
	for _, c := range []struct {
		name, want string
		x, y       []float64
	}{
		{"xy", "called converged at residual", []float64{1}, []float64{0}},
		{"game-2x2", "outside the feasible set", []float64{1, 1}, []float64{1, 0}},
		{"w-from-saddle", "at distance 0.6", []float64{0, 0, 0}, []float64{0, 0}},
	} {
		res := &minimax.Result{Status: minimax.Converged, X: c.x, Y: c.y}
		if err := cases[c.name].honest(res, nil); err == nil || !strings.Contains(err.Error(), c.want) || cases[c.name].Verify(res, nil, 0) == nil {
			t.Errorf("%s: got %v, want %q in it", c.name, err, c.want)
		}
	}
	if cases["unbounded-linear"].Verify(&minimax.Result{Status: minimax.IterationLimit}, nil, 0) == nil {
		t.Error("a spent budget passed for the answer that there is no solution")
	}
}
