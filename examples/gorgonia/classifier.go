package main

// This file is plain Gorgonia, and knows nothing of Saddle.

import (
	"errors"
	"math/rand/v2"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

const features = 2

type classifier struct{ objective, w, b, moves *G.Node }

func newClassifier(o *options, seed uint64) classifier {
	g := G.NewGraph()
	points, labels := clouds(o.samples, seed)
	x, y := G.NodeFromAny(g, points, G.WithName("x")), G.NodeFromAny(g, labels, G.WithName("y"))
	w := G.NewVector(g, G.Float64, G.WithName("w"), G.WithShape(features), G.WithInit(G.Zeroes()))
	b := G.NewScalar(g, G.Float64, G.WithName("b"), G.WithValue(0.0))
	moves := G.NewMatrix(g, G.Float64, G.WithName("moves"), G.WithShape(o.samples, features), G.WithInit(G.Zeroes()))

	penalty := func(n *G.Node, weight float64) *G.Node {
		return G.Must(G.Mul(G.NewConstant(weight), G.Must(G.Sum(G.Must(G.Square(n))))))
	}
	scores := G.Must(G.Add(G.Must(G.Mul(G.Must(G.Add(x, moves)), w)), b))
	loss := G.Must(G.Mean(G.Must(G.Softplus(G.Must(G.Neg(G.Must(G.HadamardProd(y, scores))))))))
	penalties := G.Must(G.Sub(penalty(w, o.lambda), penalty(moves, o.gamma/float64(o.samples))))
	return classifier{objective: G.Must(G.Add(loss, penalties)), w: w, b: b, moves: moves}
}

// clouds draws points around (1, 0.5) with the label 1 and around (-1, -0.5) with
// the label -1.
func clouds(n int, seed uint64) (points, labels *tensor.Dense) {
	rng := rand.New(rand.NewPCG(seed, 0))
	var x, y []float64
	for i := range n {
		label := float64(1 - 2*(i%2))
		x, y = append(x, label+rng.NormFloat64(), label/2+rng.NormFloat64()), append(y, label)
	}
	return tensor.New(tensor.WithShape(n, features), tensor.WithBacking(x)), tensor.New(tensor.WithBacking(y))
}

// evaluate runs Gorgonia's tape machine on the values that are bound now.
func (c classifier) evaluate() (objective float64, gradient []float64, err error) {
	grads, err := G.Grad(c.objective, c.w, c.b, c.moves)
	if err != nil {
		return 0, nil, err
	}
	values := make([]G.Value, 1+len(grads))
	for i, n := range append(G.Nodes{c.objective}, grads...) {
		G.Read(n, &values[i])
	}
	vm := G.NewTapeMachine(c.objective.Graph())
	if err := errors.Join(vm.RunAll(), vm.Close()); err != nil {
		return 0, nil, err
	}
	var all []float64
	for _, v := range values {
		switch data := v.Data().(type) {
		case float64:
			all = append(all, data)
		case []float64:
			all = append(all, data...)
		}
	}
	return all[0], all[1:], nil
}
