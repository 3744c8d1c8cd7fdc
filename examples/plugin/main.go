// Plugin adds a method to Saddle from outside, and compares it with built-in ones
// on a matrix game. The method, in method.go, uses the public contract alone.
package main

import (
	"context"
	"log"

	"github.com/saddle-go/saddle/examples/internal/cli"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
)

var example = cli.Example{
	Name:    "plugin",
	About:   "Solves the game [[1, 2], [3, 1]] with a method defined outside the library.",
	Methods: "reflected,extragradient,auto",
	Run: func(ctx context.Context, a *cli.App) error {
		g := graph.New()
		x, y := g.Var("x", 2), g.Var("y", 2)
		_, err := a.Compare(ctx, minimax.Problem{
			F:   x.Dot(g.Const([]float64{1, 2, 3, 1}, 2, 2).MatMul(y)),
			Min: []minimax.Var{{Node: x, In: set.Simplex{}}},
			Max: []minimax.Var{{Node: y, In: set.Simplex{}}},
		})
		return err
	},
}

func init() {
	if err := minimax.Register(Reflected{Step: 0.1}); err != nil {
		log.Fatal(err)
	}
}

func main() { example.Main() }
