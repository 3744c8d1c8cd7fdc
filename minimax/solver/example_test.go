package solver_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Euler takes projected steps of a fixed length against F.
type Euler struct{}

func (Euler) Name() string { return "euler" }

func (Euler) Start(p solver.Problem, z []float64) (solver.Stepper, error) {
	field := make([]float64, len(z))
	return solver.StepFunc(func(it *solver.Iterate) error {
		p.Field(field, it.Z)
		floats.AddScaled(it.Z, -0.25, field)
		p.Project(it.Z)
		return nil
	}), nil
}

func Example() {
	g := graph.New()
	x, y := g.Var("x"), g.Var("y")
	p := minimax.Problem{F: x.Shift(-1).Square().Sub(y.Shift(-2).Square()), Min: []minimax.Var{{Node: x}}, Max: []minimax.Var{{Node: y}}}
	res, err := minimax.Solve(context.Background(), p, &minimax.Settings{Method: Euler{}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %v %.6f %.6f\n", res.Status, res.Kind, res.X, res.Y)
	// Output: Converged LocalSaddle [1.000000] [2.000000]
}
