package newton_test

import (
	"context"
	"fmt"
	"log"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/newton"
)

// The Lagrangian of min ‖x‖³ subject to x₁ + x₂ = 2.
func Example() {
	g := graph.New()
	x, y := g.Var("x", 2), g.Var("y")
	res, err := minimax.Solve(context.Background(), minimax.Problem{
		F:   x.NormPow(3).Add(y.Mul(x.Sum().Shift(-2))),
		Min: []minimax.Var{{Node: x}},
		Max: []minimax.Var{{Node: y}},
	}, &minimax.Settings{Method: newton.MinMax{}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v x=%.4f y=%.4f\n", res.Status, res.X, res.Y)
	// Output: Converged x=[1.0000 1.0000] y=[-4.2426]
}
