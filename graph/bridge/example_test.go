package bridge_test

import (
	"context"
	"fmt"
	"log"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/saddle-go/saddle/graph/bridge"
	"github.com/saddle-go/saddle/minimax"
)

// This solves min over x, max over y of eˣ + xy − y², written in Gorgonia.
func Example() {
	g := G.NewGraph()
	x := G.NewScalar(g, G.Float32, G.WithName("x"))
	y := G.NewScalar(g, G.Float32, G.WithName("y"))
	f := G.Must(G.Add(G.Must(G.Exp(x)), G.Must(G.Mul(y, G.Must(G.Sub(x, y))))))

	model, err := bridge.Import(f, x, y)
	if err != nil {
		log.Fatal(err)
	}
	problem, err := model.Problem(G.Nodes{x}, G.Nodes{y})
	if err != nil {
		log.Fatal(err)
	}
	res, err := minimax.Solve(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	if err := model.SetResult(res); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("x = %.4f, y = %.4f\n", x.Value().Data(), y.Value().Data())
	// Output: x = -0.8526, y = -0.4263
}

func ExampleFromTensor() {
	t := tensor.New(tensor.WithShape(2, 3), tensor.WithBacking([]float32{1, 2, 3, 4, 5, 6}))
	if err := t.T(); err != nil {
		log.Fatal(err)
	}
	fmt.Println(bridge.FromTensor(t))
	// Output: [1 4 2 5 3 6] [3 2] <nil>
}
