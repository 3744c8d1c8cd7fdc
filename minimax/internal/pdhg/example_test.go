package pdhg_test

import (
	"context"
	"fmt"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/internal/pdhg"
	"github.com/saddle-go/saddle/minimax/solver"
)

type plugin struct{}

func (plugin) Name() string { return "pdhg" }

func (plugin) Start(p solver.Problem, z []float64) (solver.Stepper, error) {
	return pdhg.Start(p, z)
}

// The minimum of ½‖x − c‖² + ‖x‖₁ moves each element of c by 1 towards 0.
func Example() {
	g := graph.New()
	x := g.Var("x", 2)
	f := x.Sub(g.Const([]float64{3, -1.5}, 2)).Square().Sum().Scale(0.5).Add(x.Abs().Sum())
	res, err := minimax.Solve(context.Background(), minimax.Problem{F: f, Min: []minimax.Var{{Node: x}}}, &minimax.Settings{Method: plugin{}})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%.4f\n", res.X)
	// Output: [2.0000 -0.5000]
}
