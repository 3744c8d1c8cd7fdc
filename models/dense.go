package models

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
)

// Dense is a fully connected layer, for networks of your own. It has no
// activation: follow Apply with Sigmoid, Tanh or any other op.
type Dense struct {
	// Weights is an in×out variable, and Bias one of length out.
	Weights, Bias *graph.Node

	start []float64
}

// NewDense adds a layer's variables to g, named name_weights and name_bias. The
// weights start as draws from N(0, 1/in), fixed by the seed and the name, and the
// bias at 0. A bad size is kept in g, as any building mistake is.
func NewDense(g *graph.Graph, name string, in, out int, seed uint64) *Dense {
	d := &Dense{Weights: g.Var(name+"_weights", in, out), Bias: g.Var(name+"_bias", out)}
	if g.Err() != nil {
		return d
	}
	var stream uint64
	for _, r := range name {
		stream = stream*1_000_003 + uint64(r)
	}
	random := rand.New(rand.NewPCG(seed, stream))
	d.start = make([]float64, in*out)
	for i := range d.start {
		d.start[i] = random.NormFloat64() / math.Sqrt(float64(in))
	}
	return d
}

// Apply returns x·Weights + Bias, for a vector x or a matrix with one sample a
// row. A layer applied twice shares its variables.
func (d *Dense) Apply(x *graph.Node) *graph.Node { return x.MatMul(d.Weights).Add(d.Bias) }

// Vars returns the layer's variables with their starts, for either player.
func (d *Dense) Vars() []minimax.Var {
	return []minimax.Var{{Node: d.Weights, Start: slices.Clone(d.start)}, {Node: d.Bias}}
}
