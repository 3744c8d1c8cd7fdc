package minimax_test

import (
	"context"
	"fmt"
	"log"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
)

// The line that is nearest to eᵗ on [0, 1] misses it equally in three places.
func ExampleResult_Scenarios() {
	g := graph.New()
	c, t := g.Var("c", 2), g.Var("t")
	res, err := minimax.Solve(context.Background(), minimax.Problem{
		F:   c.At(0).Add(c.At(1).Mul(t)).Sub(t.Exp()).Abs(),
		Min: []minimax.Var{{Node: c}},
		Max: []minimax.Var{{Node: t, In: set.Box{Lo: 0, Hi: 1}}},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f at %.3f, %v\n", res.F, res.Scenarios(t), res.Guarantee)
	// Output: 0.1059 at [[0.000] [0.541] [1.000]], Global
}

// The line of least area that stays above sin t on [0, 2] touches it in the middle.
func ExampleProblem_forAll() {
	g := graph.New()
	c, t := g.Var("c", 2), g.Var("t")
	res, err := minimax.Solve(context.Background(), minimax.Problem{
		F:         c.Sum().Scale(2),
		Min:       []minimax.Var{{Node: c}},
		ForAll:    []minimax.Var{{Node: t, In: set.Box{Lo: 0, Hi: 2}}},
		SubjectTo: []minimax.Constraint{minimax.AtLeast(c.At(0).Add(c.At(1).Mul(t)), t.Sin())},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f %v %.3f\n", res.F, res.Guarantee, res.Scenarios(t))
	// Output: 1.6829 Global [[1.000]]
}
