package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/bench/internal/peer"
	"github.com/saddle-go/saddle/datasets"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/models"
)

const (
	dannRows = 4096
	// dannFlops counts the two large products, of both domains.
	dannFlops = 2 * 2 * 2 * dannRows * 784 * 200
)

// network is the DANN's data and a point, as the peers get them.
type network struct {
	source, target datasets.Array
	labels         []int
}

func randomNetwork(rows int) network {
	n := network{peer.Normal(1, rows, 784), peer.Normal(2, rows, 784), make([]int, rows)}
	for i := range n.labels {
		n.labels[i] = i % 10
	}
	return n
}

// parameters returns a point of the DANN.
func parameters() (params []datasets.Array, z []float64) {
	return weights([][]int{{784, 200}, {200}, {200, 20}, {20}, {20, 10}, {10}, {200}})
}

// weights returns a point, one array for each variable.
func weights(shapes [][]int) (params []datasets.Array, z []float64) {
	for i, shape := range shapes {
		p := peer.Normal(uint64(10+i), shape...)
		for k := range p.Data {
			p.Data[k] /= math.Sqrt(float64(shape[0]))
		}
		params, z = append(params, p), append(z, p.Data...)
	}
	return params, z
}

func (n network) arrays() arrays {
	shared := arrays{"source": n.source, "target": n.target, "labels": peer.Vector(n.labels)}
	params, _ := parameters()
	for i, p := range params {
		shared[fmt.Sprint("p", i)] = p
	}
	return shared
}

func (n network) compile() *ad.Func {
	return compile(must(models.NewDANN(models.DANNConfig{Source: matrix(n.source), Target: matrix(n.target), Labels: n.labels})).Problem())
}

func compile(p minimax.Problem) *ad.Func {
	var nodes []*graph.Node
	for _, v := range slices.Concat(p.Min, p.Max) {
		nodes = append(nodes, v.Node)
	}
	return must(ad.Compile(p.F, nodes...))
}

// alternate returns x and a copy with every element changed in turn, so that no
// call finds anything of the last one in a cache.
func alternate(x []float64) func() []float64 {
	other := slices.Clone(x)
	for i, v := range other {
		other[i] = math.Nextafter(v, 1e9)
	}
	return func() []float64 {
		x, other = other, x
		return other
	}
}

func gradient(fn *ad.Func, z []float64) entrant {
	dst, next := make([]float64, len(z)), alternate(z)
	return native("Saddle's gradient", func() { fn.Grad(dst, next()) }, func() []float64 { return dst })
}

func (b *bench) denseDANN() error {
	n := randomNetwork(dannRows)
	fn := n.compile()
	_, z := parameters()
	torch, err := b.enter("PyTorch", "dann_grad", n.arrays())
	if err != nil {
		return err
	}
	if err := b.race(work{"DANN gradient, dense data", 1e-12, dannFlops}, gradient(fn, z), torch, n.gorgonia()); err != nil {
		return err
	}
	if torch, err = b.enter("PyTorch", "dann_hvp", n.arrays()); err != nil {
		return err
	}
	dst, next := make([]float64, len(z)), alternate(z)
	own := native("", func() { fn.HVP(dst, z, next()) }, func() []float64 { return dst })
	return b.race(work{"DANN HVP at an unchanged point", 1e-12, dannFlops}, own, torch)
}

// mnistDANN has the example's domains: real digits, and others on dense backgrounds.
func (b *bench) mnistDANN() error {
	digits, _, err := datasets.MNIST(context.Background(), &datasets.ImageOptions{Max: 2 * dannRows})
	if err != nil {
		return err
	}
	source, target := must(digits.Slice(0, dannRows)), must(must(digits.Slice(dannRows, 2*dannRows)).Blend(1))
	array := func(im *datasets.Images) datasets.Array {
		return datasets.Array{Shape: []int{dannRows, 784}, Data: im.Matrix().RawMatrix().Data}
	}
	n := network{array(source), array(target), source.Labels}
	torch, err := b.enter("PyTorch", "dann_grad", n.arrays())
	if err != nil {
		return err
	}
	_, z := parameters()
	return b.race(work{"DANN gradient, MNIST as source", 1e-12, 0}, gradient(n.compile(), z), torch)
}

// scalar has 21 ops.
func (b *bench) scalar() error {
	g := graph.New()
	x, y, z := g.Var("x"), g.Var("y"), g.Var("z")
	u := x.Mul(y).Sin().Add(z.Scale(0.5).Exp())
	v := u.Mul(u).Shift(1).Log().Sub(y.Sub(z).Tanh())
	w := x.Mul(x).Add(v.Mul(v)).Sqrt().Div(z.Cos().Shift(2))
	at := []float64{0.3, -0.7, 1.1}
	torch, err := b.enter("PyTorch", "scalar_grad", arrays{"z": peer.Vector(at)})
	if err != nil {
		return err
	}
	return b.race(work{"gradient of a scalar graph of 21 ops", 1e-14, 0}, gradient(must(ad.Compile(w.Mul(u).Add(v.Sigmoid()), x, y, z)), at), torch)
}
