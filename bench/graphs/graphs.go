//go:build unix

package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/saddle-go/saddle/bench/internal/peer"
	"github.com/saddle-go/saddle/datasets"
	"github.com/saddle-go/saddle/graph"
)

// A subject is a graph that pytorch.py and xla.py also have, under the same name.
type subject struct {
	name, about string
	build       func(s *sheet) *graph.Node
}

var subjects = []subject{
	{"attention", "attention on (32, 64, 32)", attention},
	{"heads", "causal attention, 4 heads, on (16, 48, 64)", heads},
	{"waves", "Σ sin x · cos 2x, 500,000 entries", func(s *sheet) *graph.Node {
		x := s.variable(1, 500_000)
		return x.Sin().Mul(x.Scale(2).Cos()).Sum()
	}},
	{"powers", "Σ log1p((1 + x)^1.5), 500,000 entries", func(s *sheet) *graph.Node {
		return s.variable(0.1, 500_000).Shift(1).PowConst(1.5).Log1p().Sum()
	}},
	{"rosenbrock", "Rosenbrock chain of 200,000", func(s *sheet) *graph.Node {
		const n = 200_000
		x := s.variable(1, n)
		a, b := x.Slice(0, 0, n-1), x.Slice(0, 1, n)
		return b.Sub(a.Square()).Square().Scale(100).Add(a.Shift(-1).Square()).Sum()
	}},
	{"variation", "smoothed total variation, 512×512", func(s *sheet) *graph.Node {
		const n = 512
		x := s.variable(1, n, n)
		corner := func(i, j int) *graph.Node { return x.Slice(0, i, n-1+i).Slice(1, j, n-1+j) }
		down, across := corner(1, 0).Sub(corner(0, 0)), corner(0, 1).Sub(corner(0, 0))
		return down.Square().Add(across.Square()).Shift(0.01).Sqrt().Sum().Add(x.Sub(s.data(n, n)).Square().Sum())
	}},
	{"factors", "factorisation by `Gather`, 20,000 pairs × 32", func(s *sheet) *graph.Node {
		const pairs = 20_000
		u, v := s.variable(0.3, 2000, 32), s.variable(0.3, 1000, 32)
		return u.Gather(0, s.indices(pairs, 2000)).Mul(v.Gather(0, s.indices(pairs, 1000))).Sum(1).Sub(s.data(pairs)).Square().Mean()
	}},
	{"mlp", "784-256-10 network, 128 rows", func(s *sheet) *graph.Node {
		return s.classify(s.dense(s.data(128, 784), 256).ReLU(), 10)
	}},
	{"deep", "six tanh layers of 64, 32 rows", func(s *sheet) *graph.Node {
		h := s.data(32, 64)
		for range 6 {
			h = s.dense(h, 64).Tanh()
		}
		return h.Square().Mean()
	}},
	{"softmax", "softmax regression, 10,000 × 50, 10 classes", func(s *sheet) *graph.Node {
		return s.classify(s.data(10_000, 50), 10)
	}},
	{"logistic", "logistic regression, 20,000 × 100", func(s *sheet) *graph.Node {
		return s.data(20_000, 100).MatMul(s.variable(0.1, 100)).Softplus().Mean()
	}},
	{"recurrent", "gated recurrence, 30 steps of 32 × 64", recurrent},
	{"distances", "Gaussian kernel of all pairs, 400 points in 3-D", func(s *sheet) *graph.Node {
		x := s.variable(1, 400, 3)
		return x.Reshape(400, 1, 3).Sub(x).Square().Sum(2).Scale(-0.5).Exp().Sum()
	}},
	{"mixture", "Gaussian mixture, 5000 × 16, 8 components", func(s *sheet) *graph.Node {
		means, logScales := s.variable(1, 8, 16), s.variable(0.1, 8, 16)
		z := s.data(5000, 1, 16).Sub(means).Mul(logScales.Neg().Exp())
		return z.Square().Sum(2).Scale(-0.5).Sub(logScales.Sum(1)).LogSumExp(1).Mean()
	}},
	{"convolution", "two convolutions with pooling, 32 × 28×28", func(s *sheet) *graph.Node {
		h := s.data(32, 28, 28, 1).Conv2D(s.variable(0.2, 5, 5, 1, 8), graph.Window{}).ReLU().MaxPool2D(2, 2, graph.Window{})
		return s.classify(h.Conv2D(s.variable(0.1, 3, 3, 8, 16), graph.Window{}).Tanh().Reshape(32, -1), 10)
	}},
	{"layernorm", "layer norm and a dense layer, 2048 × 128", func(s *sheet) *graph.Node {
		x := s.variable(1, 2048, 128)
		centred := x.Sub(x.Mean(1).Reshape(-1, 1))
		h := centred.Div(centred.Square().Mean(1).Shift(1e-5).Sqrt().Reshape(-1, 1))
		return s.dense(h.Mul(s.variable(1, 128)).Add(s.variable(1, 128)), 16).Tanh().Sum()
	}},
	{"batchnorm", "a dense layer and batch norm, 512 × 128", func(s *sheet) *graph.Node {
		x := s.data(512, 64).MatMul(s.variable(0.1, 64, 128))
		centred := x.Sub(x.Mean(0))
		return centred.Div(centred.Square().Mean(0).Shift(1e-5).Sqrt()).Mul(s.variable(1, 128)).Sigmoid().Mean()
	}},
	{"embedding", "mean of embeddings, 256 × 20 of 5000 × 64", func(s *sheet) *graph.Node {
		words := peer.Vector(s.indices(256*20, 5000))
		return s.classify(s.variable(1, 5000, 64).Take(0, s.g.Const(words.Data, 256, 20)).Mean(1).Tanh(), 5)
	}},
	{"contrastive", "softmax of similarities both ways, 256 × 64", func(s *sheet) *graph.Node {
		scores := s.variable(0.3, 256, 64).MatMul(s.variable(0.3, 256, 64).T())
		return scores.LogSumExp(0).Add(scores.LogSumExp(1)).Mean()
	}},
	{"lstm", "LSTM in a `Scan`, 100 steps of 32 × 64", lstm},
	{"messages", "gated messages over 20,000 edges of 3000 nodes", func(s *sheet) *graph.Node {
		const nodes, edges = 3000, 20_000
		x, tail, head := s.data(nodes, 32), s.indices(edges, nodes), s.indices(edges, nodes)
		h := s.dense(x, 32)
		sent := h.Gather(0, tail)
		return s.classify(h.Add(sent.Mul(sent.Add(h.Gather(0, head)).Sigmoid()).ScatterAdd(0, head, nodes)).ReLU(), 8)
	}},
	{"diffusion", "10 steps of diffusion on 200×200", func(s *sheet) *graph.Node {
		const n = 200
		u, rate := s.variable(1, n, n), s.variable(0.05, n, n)
		for range 10 {
			p := u.Pad(0, 1, 1).Pad(1, 1, 1)
			at := func(i, j int) *graph.Node { return p.Slice(0, i, i+n).Slice(1, j, j+n) }
			u = u.Add(rate.Mul(at(0, 1).Add(at(2, 1)).Add(at(1, 0)).Add(at(1, 2)).Sub(u.Scale(4))))
		}
		return u.Sub(s.data(n, n)).Square().Mean()
	}},
	{"gaussians", "likelihood of a stack of 1000 Gaussians in 6-D", func(s *sheet) *graph.Node {
		a, y := s.variable(0.3, 1000, 6, 6), s.data(1000, 6, 1)
		k := a.MatMul(a.Transpose(0, 2, 1)).Add(s.g.Eye(6))
		return y.Mul(k.Solve(y)).Sum().Add(k.LogDet().Sum())
	}},
}

func lstm(s *sheet) *graph.Node {
	const steps, batch, width = 100, 32, 64
	rows := s.dense(s.data(steps, batch, 16).Reshape(-1, 16), 4*width).Reshape(steps, batch, -1)
	back, zero := s.variable(0.1, width, 4*width), s.g.Scalar(0).Broadcast(batch, width)
	_, all := graph.Scan(steps, []*graph.Node{zero, zero}, []*graph.Node{rows}, func(state, row []*graph.Node) (next, output []*graph.Node) {
		gates := row[0].Add(state[0].MatMul(back))
		gate := func(i int) *graph.Node { return gates.Slice(1, i*width, (i+1)*width) }
		cell := gate(1).Sigmoid().Mul(state[1]).Add(gate(0).Sigmoid().Mul(gate(2).Tanh()))
		h := gate(3).Sigmoid().Mul(cell.Tanh())
		return []*graph.Node{h, cell}, []*graph.Node{h}
	})
	return all[0].Square().Mean()
}

func attention(s *sheet) *graph.Node {
	x := s.data(32, 64, 32)
	project := func() *graph.Node { return x.MatMul(s.variable(0.2, 32, 32)) }
	q, k, v := project(), project(), project()
	return q.MatMul(k.Transpose(0, 2, 1)).Scale(1 / math.Sqrt(32)).Softmax(-1).MatMul(v).Square().Mean()
}

func heads(s *sheet) *graph.Node {
	const batch, length, count, width = 16, 48, 4, 16
	x := s.data(batch, length, count*width)
	project := func() *graph.Node {
		return x.MatMul(s.variable(0.1, count*width, count*width)).Reshape(batch, length, count, width).Transpose(0, 2, 1, 3)
	}
	mask := make([]float64, length*length)
	for i := range mask {
		if i%length > i/length {
			mask[i] = -1e9
		}
	}
	q, k, v := project(), project(), project()
	weights := q.MatMul(k.Transpose(0, 1, 3, 2)).Scale(0.25).Add(s.g.Const(mask, length, length)).Softmax(-1)
	return weights.MatMul(v).Transpose(0, 2, 1, 3).Reshape(batch, length, -1).Add(x).Square().Mean()
}

func recurrent(s *sheet) *graph.Node {
	const steps, batch, width = 30, 32, 64
	x, h := s.data(steps, batch, 16), s.data(batch, width)
	in, back := s.variable(0.2, 16, 2*width), s.variable(0.1, width, 2*width)
	for t := range steps {
		both := x.At(t).MatMul(in).Add(h.MatMul(back))
		h = h.Add(both.Slice(1, 0, width).Sigmoid().Mul(both.Slice(1, width, 2*width).Tanh().Sub(h)))
	}
	return h.Square().Mean()
}

// sheet makes a graph's leaves, and lists their values in order for the peer.
type sheet struct {
	g      *graph.Graph
	vars   []*graph.Node
	point  []float64
	leaves []datasets.Array
	kinds  []int // of each leaf
}

// The kinds of leaf, as xla.py numbers them.
const (
	dataLeaf = iota
	variableLeaf
	indexLeaf
)

func (s *sheet) draw(kind int, shape []int) []float64 {
	a := peer.Normal(uint64(len(s.leaves)), shape...)
	s.leaves, s.kinds = append(s.leaves, a), append(s.kinds, kind)
	return a.Data
}

func (s *sheet) data(shape ...int) *graph.Node { return s.g.Const(s.draw(dataLeaf, shape), shape...) }

func (s *sheet) variable(scale float64, shape ...int) *graph.Node {
	values := s.draw(variableLeaf, shape)
	for i := range values {
		values[i] *= scale
	}
	v := s.g.Var(leafName(len(s.leaves)), shape...)
	s.vars, s.point = append(s.vars, v), append(s.point, values...)
	return v
}

func (s *sheet) indices(count, below int) []int {
	random, indices := rand.New(rand.NewPCG(uint64(len(s.leaves)), 2)), make([]int, count)
	for i := range indices {
		indices[i] = random.IntN(below)
	}
	s.leaves, s.kinds = append(s.leaves, peer.Vector(indices)), append(s.kinds, indexLeaf)
	return indices
}

func (s *sheet) dense(x *graph.Node, width int) *graph.Node {
	in := x.Shape()[1]
	return x.MatMul(s.variable(1/math.Sqrt(float64(in)), in, width)).Add(s.variable(0.1, width))
}

// classify is the mean cross-entropy of a dense layer against random labels.
func (s *sheet) classify(x *graph.Node, classes int) *graph.Node {
	logits, rows := s.dense(x, classes), x.Shape()[0]
	labels := make([]float64, rows*classes)
	for i, class := range s.indices(rows, classes) {
		labels[i*classes+class] = 1
	}
	return logits.SoftmaxCrossEntropy(s.g.Const(labels, rows, classes)).Mean()
}

func leafName(i int) string { return fmt.Sprint("leaf", i) }
