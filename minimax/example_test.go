package minimax_test

import (
	"context"
	"fmt"
	"log"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
)

// The point of the plane x₁ + x₂ + x₃ = 3 that is nearest to c, by its Lagrangian.
func ExampleSolve() {
	g := graph.New()
	x, y := g.Var("x", 3), g.Var("y")
	f := x.Sub(g.Const([]float64{1, 2, 6})).NormPow(2).Add(y.Mul(x.Sum().Shift(-3)))

	res, err := minimax.Solve(context.Background(), minimax.Problem{
		F:   f,
		Min: []minimax.Var{{Node: x}},
		Max: []minimax.Var{{Node: y}},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: f = %.6f, y = %.6f\n", res.Status, res.F, res.Value(y))
	fmt.Println(res.Notes[0])
	// Output:
	// Converged: f = 12.000000, y = [4.000000]
	// chose proximal-newton, as Newton steps suit a small or smooth problem
}

func ExampleSolve_game() {
	g := graph.New()
	x, y := g.Var("rows", 2), g.Var("columns", 2)
	res, err := minimax.Solve(context.Background(), minimax.Problem{
		F:   x.Dot(g.Const([]float64{1, 2, 3, 1}, 2, 2).MatMul(y)),
		Min: []minimax.Var{{Node: x, In: set.Simplex{}}},
		Max: []minimax.Var{{Node: y, In: set.Simplex{}}},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f %.4f %v\n", res.F, res.X, res.Gap <= 1e-8)
	// Output: 1.666667 [0.6667 0.3333] true
}
