package main

import (
	"fmt"

	_ "go4.org/unsafe/assume-no-moving-gc" // Gorgonia needs a recent version of it
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/saddle-go/saddle/datasets"
)

// gorgonia enters the DANN's gradient on Gorgonia's tape machine.
func (n network) gorgonia() entrant {
	g := G.NewGraph()
	input := func(name string, a datasets.Array) *G.Node {
		value := tensor.New(tensor.WithShape(a.Shape...), tensor.WithBacking(a.Data))
		return G.NewTensor(g, G.Float64, len(a.Shape), G.WithName(name), G.WithShape(a.Shape...), G.WithValue(value))
	}
	var p G.Nodes
	params, _ := parameters()
	for i, a := range params {
		if i%2 == 1 { // a bias, to be broadcast over rows
			a.Shape = []int{1, a.Shape[0]}
		}
		p = append(p, input(fmt.Sprint("p", i), a))
	}
	hot := datasets.Array{Shape: []int{len(n.labels), 10}, Data: make([]float64, 10*len(n.labels))}
	for i, label := range n.labels {
		hot.Data[10*i+label] = 1
	}
	layer := func(x *G.Node, i int) *G.Node {
		return must(G.BroadcastAdd(must(G.Mul(x, p[i])), p[i+1], nil, []byte{0}))
	}
	source, target := must(G.Sigmoid(layer(input("source", n.source), 0))), must(G.Sigmoid(layer(input("target", n.target), 0)))
	logits, y := layer(must(G.Sigmoid(layer(source, 2))), 4), p[6]
	picked := must(G.Sum(must(G.HadamardProd(logits, input("labels", hot))), 1))
	f := must(G.Mean(must(G.Sub(must(G.Log(must(G.Sum(must(G.Exp(logits)), 1)))), picked))))
	f = must(G.Sub(f, must(G.Mean(must(G.Softplus(must(G.Neg(must(G.Mul(source, y))))))))))
	f = must(G.Sub(f, must(G.Mean(must(G.Softplus(must(G.Mul(target, y))))))))
	f = must(G.Sub(f, must(G.Mul(G.NewConstant(0.1), must(G.Sum(must(G.Square(y))))))))
	grads := must(G.Grad(f, p...))
	machine := G.NewTapeMachine(g)
	return native("Gorgonia", func() { machine.Reset(); must(0, machine.RunAll()) }, func() (all []float64) {
		for _, grad := range grads {
			all = append(all, grad.Value().Data().([]float64)...)
		}
		return all
	})
}
