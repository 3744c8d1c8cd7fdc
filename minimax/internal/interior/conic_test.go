package interior_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/newton"
	"github.com/saddle-go/saddle/minimax/set"
)

// solveFor checks that the method alone solves p, and that node is then want.
func solveFor(t *testing.T, p minimax.Problem, node *graph.Node, tol float64, want ...float64) *minimax.Result {
	t.Helper()
	res, err := minimax.Solve(context.Background(), p, &minimax.Settings{Method: newton.InteriorPoint{}})
	if err != nil {
		t.Fatal(err)
	}
	for i, got := range res.Value(node) {
		if !res.Solved() || !(math.Abs(got-want[i]) <= tol*max(1, math.Abs(want[i]))) {
			t.Fatalf("%v after %d steps (%s): got %v, want %v", res.Status, res.Iterations, res.Message, res.Value(node), want)
		}
	}
	return res
}

func TestSlackBoundsChangeNothing(t *testing.T) {
	for _, b := range []float64{1e12, 1e14, 1e16, 1e19, 1e20, 1e25, 1e30} {
		for name, bound := range map[string]func(p *minimax.Problem, x *graph.Node){
			"constraint": func(p *minimax.Problem, x *graph.Node) {
				p.SubjectTo = []minimax.Constraint{minimax.AtMost(x, x.Graph().Scalar(b))}
			},
			"box":     func(p *minimax.Problem, _ *graph.Node) { p.Min[0].In = set.Box{Lo: -b, Hi: b} },
			"one end": func(p *minimax.Problem, _ *graph.Node) { p.Min[0].In = set.Box{Hi: b} },
			"ball":    func(p *minimax.Problem, _ *graph.Node) { p.Min[0].In = set.Ball{Radius: b} },
			"l1":      func(p *minimax.Problem, _ *graph.Node) { p.Min[0].In = set.L1Ball{Radius: b} },
		} {
			t.Run(fmt.Sprint(name, b), func(t *testing.T) {
				x := graph.New().Var("x", 1)
				p := minimax.Problem{F: x.Shift(-3).Square().Sum(), Min: []minimax.Var{{Node: x}}}
				bound(&p, x)
				solveFor(t, p, x, 1e-12, 3)
			})
		}
	}
}

func TestHugeCosts(t *testing.T) {
	t.Run("on a constraint", func(t *testing.T) {
		g := graph.New()
		x := g.Var("x", 1)
		p := minimax.Problem{F: x.Scale(1e15).Sum(), Min: []minimax.Var{{Node: x}}, SubjectTo: []minimax.Constraint{minimax.AtLeast(x, g.Scalar(1))}}
		solveFor(t, p, x, 1e-12, 1)
	})
	t.Run("on a bound", func(t *testing.T) {
		x := graph.New().Var("x", 1)
		solveFor(t, minimax.Problem{F: x.Scale(1e15).Sum(), Min: []minimax.Var{{Node: x, In: set.Box{Lo: 1, Hi: math.Inf(1)}, Start: []float64{2}}}}, x, 1e-12, 1)
	})
	for _, costs := range [][]float64{{1e20, 1}, {2, 1, 1e20}, {2, 1, 1e30, 3}} {
		t.Run(fmt.Sprint(costs), func(t *testing.T) {
			g := graph.New()
			x, want := g.Var("x", len(costs)), make([]float64, len(costs))
			want[1] = 1
			solveFor(t, minimax.Problem{F: x.Dot(g.Const(costs)), Min: []minimax.Var{{Node: x, In: set.Simplex{}}}}, x, 1e-12, want...)
		})
	}
}

func TestAHugeBoundThatBindsIsMet(t *testing.T) {
	for _, b := range []float64{1e10, 1e12, 1e14} {
		g := graph.New()
		x := g.Var("x", 2)
		p := minimax.Problem{F: x.Dot(g.Const([]float64{-1, -2})), Min: []minimax.Var{{Node: x, In: set.NonNegative{}}},
			SubjectTo: []minimax.Constraint{minimax.AtMost(x.Sum(), g.Scalar(b)), minimax.AtMost(x.At(1), g.Scalar(3))}}
		solveFor(t, p, x, 1e-9, b-3, 3)
		p.F = x.Dot(g.Const([]float64{b, 1}))
		p.SubjectTo[0] = minimax.AtLeast(x.Sum(), g.Scalar(5))
		solveFor(t, p, x, 1e-8, 2, 3)
	}
}
