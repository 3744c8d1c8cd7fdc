package onnxops

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// indexOps select elements.
var indexOps = map[string]op{
	"Gather": gather, "Slice": slice, "Split": split, "Pad": pad, "Trilu": trilu, "Resize": resize,
}

// picked takes entries along an axis, as a slice if they are neighbours.
func (c *call) picked(x *ir.Node, axis int, indices []int) *ir.Node {
	if len(indices) == 0 || x.Size() == 0 {
		return c.Const(nil, x.Shape.With(axis, len(indices)))
	}
	for k, i := range indices {
		if i != indices[0]+k {
			return c.along(x, axis, func(x *ir.Node, axis int) *ir.Node { return c.inner(public(x).Gather(axis, indices)) })
		}
	}
	return c.sliced(x, axis, indices[0], indices[0]+len(indices))
}

func (c *call) sliced(x *ir.Node, axis, lo, hi int) *ir.Node {
	switch {
	case lo >= hi || x.Size() == 0:
		return c.Const(nil, x.Shape.With(axis, max(hi-lo, 0)))
	case lo == 0 && hi == x.Shape[axis]:
		return x
	}
	return c.along(x, axis, func(x *ir.Node, axis int) *ir.Node { return c.inner(public(x).Slice(axis, lo, hi)) })
}

func gather(c *call) *ir.Node {
	x, at := c.in(0), c.operand(1)
	axis := c.axis(c.int("axis", 0), x.Rank())
	length := x.Shape[axis]
	if at.varies || at.node.PerSample() != nil {
		wrapped := c.each(ir.Add, at.node, c.with(ir.Mul, c.each(ir.Greater, c.Scalar(0), at.node), float64(length)))
		return c.inner(public(x).Take(axis, public(wrapped)))
	}
	indices := toInts(c.known(1))
	for k, i := range indices {
		c.need(-length <= i && i < length, "index %d lies outside axis %d of shape %v", i, axis, x.Shape)
		indices[k] = clamped(i, length, 0, length)
	}
	return c.Reshape(c.picked(x, axis, indices), slices.Concat(x.Shape[:axis], at.node.Shape, x.Shape[axis+1:]))
}

func slice(c *call) *ir.Node {
	x, starts, ends, axes, steps := c.operand(0).node, c.list(1, "starts"), c.list(2, "ends"), c.list(3, "axes"), c.list(4, "steps")
	if axes == nil {
		axes = counting(c, len(starts), same)
	}
	if steps == nil {
		steps = ones(len(starts))
	}
	c.need(len(ends) == len(starts) && len(axes) == len(starts) && len(steps) == len(starts) && !slices.Contains(steps, 0), "it needs a start, an end and a step other than 0 for each axis")
	for k, step := range steps {
		axis := c.axis(axes[k], x.Rank())
		length := x.Shape[axis]
		start, end := clamped(starts[k], length, 0, length), clamped(ends[k], length, 0, length)
		if step == 1 {
			x = c.sliced(x, axis, start, end)
			continue
		}
		if step < 0 {
			start, end = min(start, length-1), clamped(ends[k], length, -1, length-1)
		}
		count := max(toInt(math.Ceil(float64(end-start)/float64(step))), 0)
		x = c.picked(x, axis, counting(c, count, func(i int) int { return start + i*step }))
	}
	return x
}

func split(c *call) *ir.Node {
	x, lengths := c.operand(0).node, c.list(1, "split")
	axis, parts := c.axis(c.int("axis", 0), x.Rank()), len(c.node.Outputs)
	c.need(c.int("num_outputs", parts) == parts, "num_outputs is not its number of outputs")
	length := x.Shape[axis]
	if each := (length + parts - 1) / parts; lengths == nil {
		lengths = counting(c, parts, func(i int) int { return max(min(each, length-i*each), 0) })
	}
	var pieces []*ir.Node
	start := 0
	for _, n := range lengths {
		c.need(len(lengths) == parts && 0 <= n && n <= length-start, "the lengths %v do not divide axis %d of shape %v among %d outputs", lengths, axis, x.Shape, parts)
		pieces, start = append(pieces, c.sliced(x, axis, start, start+n)), start+n
	}
	c.need(start == length && len(pieces) > 0, "the lengths %v do not fill axis %d of shape %v", lengths, axis, x.Shape)
	c.more = pieces[1:]
	return pieces[0]
}

func pad(c *call) *ir.Node {
	x, pads, axes := c.in(0), c.list(1, "pads"), c.list(3, "axes")
	mode, filler := c.choice("mode", "constant", "reflect", "edge", "wrap"), c.number(2, c.float("value", 0))
	if axes == nil {
		axes = counting(c, x.Rank(), same)
	}
	c.need(len(pads) == 2*len(axes), "there are %d pads for %d axes", len(pads), len(axes))
	for k, axis := range axes {
		axis, before, after := c.axis(axis, x.Rank()), pads[k], pads[len(axes)+k]
		if before == 0 && after == 0 {
			continue
		}
		length := x.Shape[axis]
		total := toInt(float64(before) + float64(length) + float64(after))
		c.need(total > 0, "the pads %d and %d crop all of axis %d", before, after, axis)
		if mode != "constant" {
			x = c.picked(x, axis, counting(c, total, func(i int) int { return beyond(mode, i-before, length) }))
			continue
		}
		inside := counting(c, total, func(i int) float64 { return indicator(before <= i && i-before < length) })
		x = c.padded(x, axis, before, after)
		if filler != 0 {
			x = c.each(ir.Where, c.onAxis(c.vector(inside), axis, x.Rank()), x, c.Scalar(filler))
		}
	}
	return x
}

// padded adds zeros along an axis. A negative number of them crops.
func (c *call) padded(x *ir.Node, axis, before, after int) *ir.Node {
	x = c.along(x, axis, func(x *ir.Node, axis int) *ir.Node {
		return c.inner(public(x).Pad(axis, max(before, 0), max(after, 0)))
	})
	return c.sliced(x, axis, max(-before, 0), x.Shape[axis]+min(after, 0))
}

// beyond returns the entry that stands at index i of an axis that is continued in some mode.
func beyond(mode string, i, length int) int {
	switch period := 2*length - 2; {
	case mode == "wrap":
		return (i%length + length) % length
	case mode == "reflect" && length > 1:
		i = (i%period + period) % period
		return min(i, period-i)
	}
	return max(0, min(i, length-1))
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func trilu(c *call) *ir.Node {
	x, diagonal, side := c.operand(0).node, c.number(1, 0), 2*indicator(c.int("upper", 1) != 0)-1
	c.need(x.Rank() >= 2, "shape %v holds no matrix", x.Shape)
	if x.Size() == 0 {
		return x
	}
	matrix := x.Shape[x.Rank()-2:]
	kept := counting(c, matrix.Size(), func(i int) float64 { return indicator(side*(float64(i%matrix[1]-i/matrix[1])-diagonal) >= 0) })
	return c.each(ir.Where, c.Const(kept, matrix), x, c.Scalar(0))
}
