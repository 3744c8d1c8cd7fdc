package onnxops

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// This file carries transposes past other ops, so that an image stays channels-last from one
// convolution to the next.

// toFirst is the permutation that brings the last of so many axes to the second place.
func toFirst(rank int) []int {
	perm := make([]int, rank)
	for i := 2; i < rank; i++ {
		perm[i] = i - 1
	}
	perm[1] = rank - 1
	return perm
}

func inverse(perm []int) []int {
	back := make([]int, len(perm))
	for i, p := range perm {
		back[p] = i
	}
	return back
}

// isImage reports whether x is a channels-last array seen as channels-first.
func isImage(x *ir.Node) bool {
	return x.Op == ir.Transpose && slices.Equal(x.Index, toFirst(x.Rank()))
}

func (c *call) transposed(x *ir.Node, perm []int) *ir.Node {
	if x.Op != ir.Transpose {
		return c.Transpose(x, perm...)
	}
	both := make([]int, len(perm))
	for i, p := range perm {
		both[i] = x.Index[p]
	}
	return c.Transpose(x.Args[0], both...)
}

func (c *call) channelsFirst(x *ir.Node) *ir.Node { return c.transposed(x, toFirst(x.Rank())) }

func (c *call) channelsLast(x *ir.Node) *ir.Node { return c.transposed(x, inverse(toFirst(x.Rank()))) }

// underneath applies f to the operands, or to their channels-last forms if one is an image. It
// tells f where each axis has gone.
func (c *call) underneath(operands []*ir.Node, f func(x []*ir.Node, axes []int) *ir.Node) *ir.Node {
	rank := slices.MaxFunc(operands, func(a, b *ir.Node) int { return a.Rank() - b.Rank() }).Rank()
	if !slices.ContainsFunc(operands, func(x *ir.Node) bool { return x.Rank() == rank && isImage(x) }) {
		return c.inner(public(f(operands, counting(c, rank, same))))
	}
	operands = slices.Clone(operands)
	for k, x := range operands {
		if x.Rank() > 0 {
			operands[k] = c.channelsLast(c.Reshape(x, slices.Concat(ones(rank-x.Rank()), x.Shape)))
		}
	}
	return c.channelsFirst(c.inner(public(f(operands, toFirst(rank)))))
}

// along applies f along one axis of x.
func (c *call) along(x *ir.Node, axis int, f func(x *ir.Node, axis int) *ir.Node) *ir.Node {
	return c.underneath([]*ir.Node{x}, func(x []*ir.Node, axes []int) *ir.Node { return f(x[0], axes[axis]) })
}

// each applies an elementwise op.
func (c *call) each(op *ir.Op, operands ...*ir.Node) *ir.Node {
	return c.underneath(operands, func(x []*ir.Node, _ []int) *ir.Node { return c.Map(op, x...) })
}

// with applies an elementwise op to x and a number.
func (c *call) with(op *ir.Op, x *ir.Node, v float64) *ir.Node { return c.each(op, x, c.Scalar(v)) }

// reduced applies a reduction over the marked axes, which it keeps with length 1.
func (c *call) reduced(x *ir.Node, marked []bool, f func(ir.Axes) *ir.Node) *ir.Node {
	return c.underneath([]*ir.Node{x}, func(x []*ir.Node, axes []int) *ir.Node {
		r, kept := ir.Axes{Builder: c.Builder, X: x[0], Along: make([]bool, len(marked))}, slices.Clone(x[0].Shape)
		for axis, on := range marked {
			if on {
				r.Along[axes[axis]], kept[axes[axis]] = true, 1
			}
		}
		return c.ReshapeOnto(f(r), kept, x[0].PerSample())
	})
}

func ones(n int) ir.Shape { return slices.Repeat(ir.Shape{1}, n) }

// onAxis shapes a vector so that it broadcasts along one of so many axes.
func (c *call) onAxis(v *ir.Node, axis, rank int) *ir.Node {
	return c.Reshape(v, ones(rank-axis).With(0, v.Size()))
}

func (c *call) vector(data []float64) *ir.Node { return c.Const(data, ir.Shape{len(data)}) }
