package graph_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
)

func ExampleScan() {
	g := graph.New()
	rate, deposits := g.Var("rate"), g.Const([]float64{100, 50, 0})
	last, balances := graph.Scan(3, []*graph.Node{g.Scalar(0)}, []*graph.Node{deposits},
		func(state, input []*graph.Node) (next, output []*graph.Node) {
			balance := state[0].Mul(rate.Shift(1)).Add(input[0])
			return []*graph.Node{balance}, []*graph.Node{balance}
		})
	p, _ := ad.NewProgram([]*graph.Node{balances[0], ad.Grad(last[0], rate)[0]}, rate)
	fmt.Println(p.Eval([]float64{0.5}))
	// Output: [[100 200 300] [350]] <nil>
}

// decayed returns the last of x ← f(x) + uₜ, from 0.
func decayed(u *graph.Node, f func(*graph.Node) *graph.Node) *graph.Node {
	last, _ := graph.Scan(u.Size(), []*graph.Node{u.Graph().Scalar(0)}, []*graph.Node{u}, func(x, u []*graph.Node) (next, _ []*graph.Node) {
		return []*graph.Node{f(x[0]).Add(u[0])}, nil
	})
	return last[0]
}

func TestSolveThroughScan(t *testing.T) {
	const a = 0.9
	damp := func(x *graph.Node) *graph.Node { return x.Scale(a) }
	gain := func(steps int) float64 { return (1 - math.Pow(a*a, float64(steps))) / (1 - a*a) } // Σ a²ᵗ
	solve := func(name string, p minimax.Problem, want float64) {
		res, err := minimax.Solve(context.Background(), p, nil)
		if err != nil || res.Status != minimax.Converged || math.Abs(res.F-want) > 1e-6 {
			t.Errorf("%s: %v (%v), want the value %v", name, res, err, want)
		}
	}
	for _, steps := range []int{20, 600} {
		g := graph.New()
		u, w := g.Var("u", steps), g.Var("w", steps)
		solve("least effort", minimax.Problem{
			F: u.Dot(u), Min: []minimax.Var{{Node: u}}, SubjectTo: []minimax.Constraint{minimax.Equal(decayed(u, damp), g.Scalar(1))},
		}, 1/gain(steps))
		solve("game", minimax.Problem{
			F:   decayed(u.Add(w), damp).Shift(-1).Square().Add(u.Dot(u)).Sub(w.Dot(w).Scale(10)),
			Min: []minimax.Var{{Node: u}}, Max: []minimax.Var{{Node: w}},
		}, 1/(1+0.9*gain(steps)))
	}

	// The kink in the step is not reached: each state stays above 0.
	u := graph.New().Var("u", 5)
	f := decayed(u, func(x *graph.Node) *graph.Node { return damp(x.Shift(1).ReLU().Shift(-1)) }).Shift(-1).Square().Add(u.Dot(u))
	solve("kinked", minimax.Problem{F: f, Min: []minimax.Var{{Node: u, In: set.Box{Lo: 0, Hi: 1}}}}, 1/(1+gain(5)))
}
