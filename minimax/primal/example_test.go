package primal_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/primal"
)

// Here P(x) = x⁴ − x² + 1. The start is stationary, but is a maximum of P.
func Example() {
	g := graph.New()
	x, y := g.Var("x"), g.Var("y")
	f := x.Square().Shift(-1).Square().Add(x.Mul(y).Scale(2)).Sub(y.Square())

	p := minimax.Problem{F: f, Min: []minimax.Var{{Node: x}}, Max: []minimax.Var{{Node: y}}}
	res, err := minimax.Solve(context.Background(), p, &minimax.Settings{Method: primal.LBFGS{}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: |x| = %.4f, P = %.2f, P″ = %.2f\n", res.Status, math.Abs(res.X[0]), res.F, res.Primal.MinEigenvalue)
	// Output: Converged: |x| = 0.7071, P = 0.75, P″ = 4.00
}
