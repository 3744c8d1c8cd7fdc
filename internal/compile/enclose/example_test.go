package enclose_test

import (
	"fmt"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/enclose"
)

func Example() {
	g := graph.New()
	x, y := g.Var("x"), g.Var("y")
	f := x.Sub(y).Square()
	p, err := enclose.Compile(inner(f, ad.Grad(f, y)[0]), inner(y), inner(x))
	if err != nil {
		panic(err)
	}
	p.Fix([]float64{0.5})
	p.Run([]float64{-1}, []float64{1})
	value, slope := p.Output(0)[0], p.Output(1)[0]
	fmt.Println(value.Hi, value.Grade == enclose.Continuous, slope.Lo, slope.Hi)
	// Output: 2.25 true -3 1
}
