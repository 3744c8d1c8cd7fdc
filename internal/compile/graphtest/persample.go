package graphtest

import (
	"math/rand/v2"
	"slices"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/ir"
)

// SampleCase is a random function that treats each sample alone.
type SampleCase struct {
	*Case
	// Data is a per-sample input of rank 1 to 4, and Values its contents.
	Data   *graph.Node
	Values []float64
	// Terms holds one number for each sample. F is their sum.
	Terms *graph.Node

	rows int
}

// sampled is an array, and the axis that the generator knows to hold its samples.
type sampled struct {
	node
	axis int
}

// NewPerSample draws a function of the samples with the given numbers. Neither
// the function nor a sample depends on which others are asked for. Lengths run
// from 1 to 3, so they often equal one another and the number of rows.
func NewPerSample(seed uint64, ops int, samples ...int) *SampleCase {
	c := &SampleCase{Case: &Case{Rand: rand.New(rand.NewPCG(seed, 8)), Graph: graph.New()}, rows: len(samples)}
	shape := append([]int{c.rows}, c.shape()...)
	c.Values = []float64{}
	for _, i := range samples {
		own := Case{Rand: rand.New(rand.NewPCG(seed, uint64(100+i)))}
		c.Values = append(c.Values, own.Normal(ir.Shape(shape[1:]).Size())...)
	}
	c.Data = c.Graph.Samples("rows").Input("data", c.Values, shape...)
	x := sampled{c.Data.Mul(c.variable(shape[1:]...)), 0}
	for range ops {
		x = c.step(x)
		x.node = x.Scale(0.7).Sin()
	}
	c.Terms = c.total(x)
	c.F = c.Terms.Sum()
	return c
}

// shared returns a shape of x with one sample.
func (x sampled) shared() ir.Shape { return ir.Shape(x.Shape()).With(x.axis, 1) }

// other returns x with at least one more axis, and such an axis.
func (c *SampleCase) other(x sampled) (sampled, int) {
	if len(x.Shape()) == 1 {
		x = c.widen(x)
	}
	return x, (x.axis + 1 + c.IntN(len(x.Shape())-1)) % len(x.Shape())
}

// widen inserts an axis, and broadcasts a variable along it.
func (c *SampleCase) widen(x sampled) sampled {
	at := c.IntN(len(x.Shape()) + 1)
	x.node = x.Reshape(slices.Insert(ir.Shape(x.Shape()).With(x.axis, -1), at, 1)...)
	if at <= x.axis {
		x.axis++
	}
	return sampled{x.Mul(c.variable(x.shared().With(at, 1+c.IntN(3))...)), x.axis}
}

// total adds up each sample's elements, with weights.
func (c *SampleCase) total(x sampled) node {
	x.node = x.Mul(c.constant(x.shared()...))
	for axis := len(x.Shape()) - 1; axis >= 0; axis-- {
		if axis != x.axis {
			x.node = x.Sum(axis)
		}
	}
	return x.node
}

func (c *SampleCase) step(x sampled) sampled {
	const kinds = 20
	kind := c.IntN(kinds)
	switch kind {
	case 0:
		return sampled{x.Add(c.variable(x.shared()[c.IntN(x.axis+2):]...)), x.axis}
	case 1:
		return sampled{Hypot().Apply(x.node, positive(c.variable(x.shared()...))), x.axis}
	case 2:
		return sampled{x.Mul(c.variable(x.shared()...).Broadcast(x.Shape()...)), x.axis}
	case 3:
		perm := c.Perm(len(x.Shape()))
		return sampled{x.Transpose(perm...), slices.Index(perm, x.axis)}
	case 4:
		return sampled{ad.Grad(c.total(x).Sum(), c.Data)[0].Add(c.Data), 0}
	case 5:
		if len(x.Shape()) < 4 {
			return c.widen(x)
		}
	case 6, 7, 8:
		return c.product(x)
	case 14, 15:
		return c.windowed(x)
	case 18:
		return c.factorised(x)
	}
	x, axis := c.other(x)
	length, after := x.Shape()[axis], x.axis
	if axis < x.axis {
		after--
	}
	switch kind {
	case 9:
		return sampled{x.Softmax(axis).CumSum(axis), x.axis}
	case 10:
		return sampled{x.Gather(axis, []int{c.IntN(length), 0, 0}).Slice(axis, 0, 1+c.IntN(3)), x.axis}
	case 11:
		extra := c.variable(x.shared().With(axis, 1)...).Broadcast(ir.Shape(x.Shape()).With(axis, 1)...)
		return sampled{graph.Concat(axis, extra, x.node), x.axis}
	case 16:
		return sampled{x.Pad(axis, 1, c.IntN(2)).Take(axis, c.indices(length+1, 2)).LogSoftmax(axis), x.axis}
	case 17: // each sample has indices of its own
		best := x.Add(c.constant(x.shared()...)).ArgMax(axis)
		return sampled{x.TakeAlong(axis, best).Mul(c.variable(length).Take(0, best)), after}
	case 19:
		x.node = x.Roll(axis, 1).ScatterAdd(axis, make([]int, length), 2).Sub(x.Mean(axis, graph.KeepDims))
		at := c.IntN(len(x.Shape()) + 1)
		return sampled{graph.Stack(at, x.node, c.variable(x.shared()...).Broadcast(x.Shape()...)).LogSumExp(at), x.axis}
	case 12: // the samples merge with all but the last axis, and part again
		if last := len(x.Shape()) - 1; x.axis < last {
			width := x.Shape()[last]
			flat := x.Reshape(-1, width).MatMul(c.variable(width, width)).Tanh()
			return sampled{flat.Reshape(ir.Shape(x.Shape()).With(x.axis, -1)...), x.axis}
		}
	}
	reduce := []func(node, ...int) node{node.Sum, node.Mean, node.LogSumExp, node.ReduceMax}[c.IntN(4)]
	return sampled{reduce(x.Add(c.constant(x.shared()...)), axis), after}
}

// factorised gives each sample a matrix of its own.
func (c *SampleCase) factorised(x sampled) sampled {
	n := 1 + c.IntN(3)
	a := c.total(x).Reshape(-1, 1, 1).Mul(c.variable(n, n)).Sin().Add(c.Graph.Eye(n).Scale(float64(n + 1)))
	switch c.IntN(4) {
	case 0:
		return sampled{a.LogDet(), 0}
	case 1:
		return sampled{a.Solve(c.variable(n)), 0}
	case 2:
		return sampled{c.variable(n, n).Sin().Add(c.Graph.Eye(n).Scale(float64(n + 1))).Solve(a), 0}
	}
	return sampled{a.Cholesky().Solve(a), 0}
}

// windowed applies an op on images, of which each sample is one.
func (c *SampleCase) windowed(x sampled) sampled {
	perm := []int{x.axis}
	for axis := range x.Shape() {
		if axis != x.axis {
			perm = append(perm, axis)
		}
	}
	shape := append(x.Transpose(perm...).Shape(), 1, 1, 1)[:4]
	shape[0] = -1
	op := []imageOp{conv, convTranspose, maxPool, meanPool, upsample, groupedConv}[c.IntN(6)]
	return sampled{op(c.Case, x.Transpose(perm...).Reshape(shape...), c.variable), 0}
}

// product multiplies x by something from whichever side leaves its samples apart.
func (c *SampleCase) product(x sampled) sampled {
	x, _ = c.other(x)
	shape, k, kind := x.shared(), 1+c.IntN(3), c.IntN(4)
	rank := len(shape)
	stack := shape[c.IntN(rank-1) : rank-2]
	switch left := c.IntN(2) == 0; {
	case kind == 0 && x.axis < rank-2:
		perm := []int{0, 1, 2, 3}[:rank]
		perm[rank-2], perm[rank-1] = rank-1, rank-2
		return sampled{x.MatMul(x.Cos().Transpose(perm...)), x.axis}
	case x.axis == rank-1 || left && x.axis != rank-2:
		if kind == 1 {
			return sampled{c.variable(shape[rank-2]).MatMul(x.node), min(x.axis, rank-2)}
		}
		return sampled{c.variable(stack.Append(k).Append(shape[rank-2])...).MatMul(x.node), x.axis}
	case kind == 1:
		return sampled{x.MatMul(c.variable(shape[rank-1])), x.axis}
	}
	return sampled{x.MatMul(c.variable(stack.Append(shape[rank-1]).Append(k)...)), x.axis}
}
