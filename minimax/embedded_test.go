package minimax_test

import (
	"math"
	"slices"
	"testing"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
)

// The nearest semidefinite matrix to [1 2; 2 1] with a trace of 2 is all ones.
func TestEmbeddedPSDTakesTheSameSteps(t *testing.T) {
	type covariance struct{ set.PSD }
	run := func(in set.Set, count int) *minimax.Result {
		g := graph.New()
		shape := []int{2, 2}
		if count > 1 {
			shape = []int{count, 2, 2}
		}
		x := g.Var("x", shape...)
		times := func(v ...float64) *graph.Node { return g.Const(slices.Repeat(v, count), shape...) }
		res := solve(t, minimax.Problem{
			F:         x.Sub(times(1, 2, 2, 1)).Square().Sum(),
			Min:       []minimax.Var{{Node: x, In: in}},
			SubjectTo: []minimax.Constraint{minimax.Equal(x.Mul(times(1, 0, 0, 1)).Sum(), g.Scalar(float64(2*count)))},
		}, nil)
		if !res.Solved() || math.Abs(slices.Min(res.X)-1) > 1e-6 || math.Abs(slices.Max(res.X)-1) > 1e-6 {
			t.Errorf("%#v: %v at %v", in, res.Status, res.X)
		}
		return res
	}
	for count, sets := range map[int][2]set.Set{
		1: {set.PSD{}, covariance{}},
		3: {set.Rows{Count: 3, Each: set.PSD{}}, set.Rows{Count: 3, Each: &covariance{}}},
	} {
		plain, embedded := run(sets[0], count), run(sets[1], count)
		if plain.Iterations != embedded.Iterations || !slices.Equal(plain.X, embedded.X) {
			t.Errorf("%d matrices: %d steps to %v, but embedded %d to %v", count, plain.Iterations, plain.X, embedded.Iterations, embedded.X)
		}
	}
}
