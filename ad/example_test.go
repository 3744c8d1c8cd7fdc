package ad_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/optimize"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
)

func ExampleCompile() {
	x := graph.New().Var("x", 3)
	fn, err := ad.Compile(x.PowConst(3).Sum(), x)
	if err != nil {
		log.Fatal(err)
	}
	z, grad, product := []float64{1, 2, 3}, make([]float64, 3), make([]float64, 3)
	fn.Grad(grad, z)
	fn.HVP(product, z, []float64{1, 1, 1})
	fmt.Println(fn.Value(z), grad, product)
	// Output: 36 [3 12 27] [6 12 18]
}

// A compiled function's methods are what gonum's optimizers ask for.
func ExampleFunc_gonum() {
	g := graph.New()
	x, y := g.Var("x"), g.Var("y")
	fn, err := ad.Compile(x.Shift(-1).Square().Add(y.Sub(x.Square()).Square().Scale(100)), x, y)
	if err != nil {
		log.Fatal(err)
	}
	problem := optimize.Problem{Func: fn.Value, Grad: fn.Grad, Hess: fn.Hessian}
	res, err := optimize.Minimize(problem, []float64{-1.2, 1}, nil, &optimize.Newton{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f\n", res.X)
	// Output: [1.000000 1.000000]
}

func ExampleProgram() {
	g := graph.New()
	w, rows := g.Var("w", 2), g.Samples("new").Input("rows", nil, 1, 2)
	predict, err := ad.NewProgram([]*graph.Node{rows.MatMul(w)}, w)
	if err != nil {
		log.Fatal(err)
	}
	if err := predict.SetInput(rows, []float64{1, 0, 0, 1, 1, 1}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(predict.Eval([]float64{2, 3}))
	// Output: [[2 3 5]] <nil>
}
