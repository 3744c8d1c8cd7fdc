package models_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/primal"
	"github.com/saddle-go/saddle/models"
)

// A network of two layers learns exclusive or.
func ExampleDense() {
	g := graph.New()
	rows := g.Samples("rows")
	x, want := rows.Const([]float64{0, 0, 0, 1, 1, 0, 1, 1}, 4, 2), rows.Const([]float64{1, 2, 2, 1}, 4, 1)
	hidden, output := models.NewDense(g, "hidden", 2, 8, 1), models.NewDense(g, "output", 8, 1, 1)
	got := output.Apply(hidden.Apply(x).Tanh())

	p := minimax.Problem{F: got.Sub(want).Square().Mean(), Min: slices.Concat(hidden.Vars(), output.Vars())}
	res, err := minimax.Solve(context.Background(), p, &minimax.Settings{Method: primal.LBFGS{}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", res.Value(got))
	// Output: [1.000 2.000 2.000 1.000]
}
