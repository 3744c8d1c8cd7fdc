package graph_test

import (
	"fmt"
	"log"
	"math"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
)

func Example() {
	g := graph.New()
	x := g.Var("x", 2)
	g.Const([]float64{1, 2, 3, 4}, 2, 2).MatMul(x).Tanh().Sum()
	fmt.Print(g)
	// Output:
	// %0 = var "x" : (2)
	// %1 = const [1 2 3 4] : (2, 2)
	// %2 = matmul %1 %0 : (2)
	// %3 = tanh %2 : (2)
	// %4 = sum[axes 0:1] %3 : ()
}

func ExampleGraph_DOT() {
	g := graph.New()
	g.Var("x").Exp()
	fmt.Print(g.DOT())
	// Output:
	// digraph {
	// 	n0 [label="var \"x\"\n()", shape=box];
	// 	n1 [label="exp\n()", shape=ellipse];
	// 	n0 -> n1;
	// }
}

func ExampleOp() {
	erf := &graph.Op{
		Name: "erf",
		Value: func(dst []float64, in ...[]float64) {
			for i, v := range in[0] {
				dst[i] = math.Erf(v)
			}
		},
		JVP: func(_ *graph.Node, in, tangents []*graph.Node) *graph.Node {
			return tangents[0].Mul(in[0].Square().Neg().Exp().Scale(2 / math.SqrtPi))
		},
	}
	x := graph.New().Var("x")
	fn, err := ad.Compile(erf.Apply(x), x)
	if err != nil {
		log.Fatal(err)
	}
	z, second := []float64{1}, []float64{0}
	fn.HVP(second, z, []float64{1})
	fmt.Printf("%.6f %.6f %v\n", fn.Value(z), second[0], ad.Check(fn, z))
	// Output: 0.842701 -0.830215 <nil>
}
