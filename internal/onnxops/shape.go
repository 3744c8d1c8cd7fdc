package onnxops

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/support/onnxfile"
)

// shapeOps make constants, and rearrange whole arrays.
var shapeOps = map[string]op{
	"Constant": constant, "ConstantOfShape": constantOfShape, "Range": arange, "Shape": shapeOf,
	"Size": func(c *call) *ir.Node {
		c.integer, c.varies = true, false
		return c.Scalar(float64(c.operand(0).node.Size()))
	},
	"Reshape": reshape, "Flatten": flatten, "Squeeze": squeeze, "Unsqueeze": unsqueeze,
	"Transpose": transpose, "Concat": concat, "Tile": tile, "DepthToSpace": depthToSpace,
	"Expand": func(c *call) *ir.Node { return c.expanded(c.in(0), c.shape(toInts(c.known(1)))) },
}

// shape checks the lengths that a file asks for.
func (c *call) shape(lengths []int) ir.Shape {
	shape := ir.Shape(lengths)
	c.need(len(shape) <= maxRank, "it asks for %d axes, and the limit is %d", len(shape), maxRank)
	c.need(!slices.ContainsFunc(shape, func(d int) bool { return d < 0 || d == math.MaxInt32 }), "the shape %v has a length that is negative or too large", shape)
	return shape
}

func (c *call) empty(shape ir.Shape) *ir.Node {
	c.varies = false
	return c.Const(nil, shape)
}

func constant(c *call) *ir.Node {
	if a := c.attribute("value", onnxfile.TensorKind); a != nil {
		c.integer, c.allowance = !a.Tensor.Type.Real(), c.allowance+perStored*float64(len(a.Tensor.Data))
		return c.Const(a.Tensor.Data, a.Tensor.Shape)
	}
	for name, kind := range map[string]onnxfile.Kind{
		"value_float": onnxfile.Float, "value_floats": onnxfile.Floats, "value_int": onnxfile.Int, "value_ints": onnxfile.Ints,
	} {
		if a := c.attribute(name, kind); a != nil {
			c.integer = kind == onnxfile.Int || kind == onnxfile.Ints
			if kind == onnxfile.Int || kind == onnxfile.Float {
				return c.Scalar(a.Numbers[0])
			}
			return c.vector(a.Numbers)
		}
	}
	c.need(false, "its value is not a dense array of numbers")
	return nil
}

func constantOfShape(c *call) *ir.Node {
	shape, v := c.shape(toInts(c.known(0))), 0.0
	c.integer = false
	if a := c.attribute("value", onnxfile.TensorKind); a != nil {
		c.need(len(a.Tensor.Data) == 1, "its value must be one number")
		v, c.integer = a.Tensor.Data[0], !a.Tensor.Type.Real()
	}
	return c.expanded(c.Scalar(v), shape)
}

// expanded broadcasts x against a shape. An axis that grows to the number of rows is taken to
// run over them. If that is chance, the rows do not line up, and the model is not taken as rowwise.
func (c *call) expanded(x *ir.Node, against ir.Shape) *ir.Node {
	shape, ok := ir.Join(x.Shape, against)
	c.need(ok, "shapes %v and %v do not broadcast", x.Shape, against)
	if shape.Elements() == 0 {
		return c.empty(shape)
	}
	have := slices.Concat(ones(len(shape)-x.Rank()), x.Shape)
	for axis, length := range shape {
		if length == c.rows && c.rows > 1 && have[axis] == 1 && x.PerSample() == nil {
			return c.Emit(ir.Broadcast, shape, ir.Attr{Onto: &ir.Sampling{Set: c.set, Axis: axis, Outer: 1, Inner: 1}}, x)
		}
	}
	return c.Broadcast(x, shape)
}

func arange(c *call) *ir.Node {
	start, limit, step := c.number(0, 0), c.number(1, 0), c.number(2, 1)
	count := max(toInt(math.Ceil((limit-start)/step)), 0)
	return c.vector(counting(c, count, func(i int) float64 { return start + float64(i)*step }))
}

func shapeOf(c *call) *ir.Node {
	shape := c.operand(0).node.Shape
	start, end := clamped(c.int("start", 0), len(shape), 0, len(shape)), clamped(c.int("end", len(shape)), len(shape), 0, len(shape))
	c.integer, c.varies = true, false
	return c.vector(toFloats(shape[start:max(start, end)]))
}

// clamped resolves an index that counts from the end if it is negative, and keeps it from lo to hi.
func clamped(i, length, lo, hi int) int {
	if i < 0 {
		i += length
	}
	return max(lo, min(i, hi))
}

func reshape(c *call) *ir.Node {
	x, to := c.operand(0).node, c.list(1, "shape")
	keepZeros := c.flag("allowzero")
	for axis, length := range to {
		if length == 0 && !keepZeros {
			to[axis] = x.Shape[c.axis(axis, x.Rank())]
		}
	}
	if free := slices.Index(to, -1); free >= 0 {
		to[free] = 1
		to[free] = toInt(x.Shape.Elements() / c.shape(to).Elements())
	}
	c.need(c.shape(to).Elements() == x.Shape.Elements(), "shape %v does not fill shape %v", x.Shape, ir.Shape(to))
	y := c.Reshape(x, to)
	// A single row may be taken as merged with the axis before or the one after. The last holds features.
	if s := y.PerSample(); s != nil && s.Axis > 0 && s.Axis == y.Rank()-1 && s.Length(1) > 1 {
		return c.ReshapeOnto(x, to, s.Shifted(-1))
	}
	return y
}

func flatten(c *call) *ir.Node {
	x, axis := c.in(0), c.int("axis", 1)
	if axis != x.Rank() {
		axis = c.axis(axis, x.Rank())
	}
	return c.Reshape(x, ir.Shape{x.Shape[:axis].Size(), x.Shape[axis:].Size()})
}

func squeeze(c *call) *ir.Node {
	x, axes := c.in(0), c.list(1, "axes")
	var to ir.Shape
	for axis, listed := range c.marked(axes, x.Rank()) {
		c.need(!listed || x.Shape[axis] == 1, "axis %d of shape %v is not of length 1", axis, x.Shape)
		if !listed && (len(axes) > 0 || x.Shape[axis] != 1) {
			to = append(to, x.Shape[axis])
		}
	}
	return c.Reshape(x, to)
}

func unsqueeze(c *call) *ir.Node {
	x, axes := c.in(0), c.list(1, "axes")
	to, rest := ones(x.Rank()+len(axes)), x.Shape
	for axis, added := range c.marked(axes, len(to)) {
		if !added {
			to[axis], rest = rest[0], rest[1:]
		}
	}
	return c.Reshape(x, to)
}

func transpose(c *call) *ir.Node {
	x, perm := c.in(0), c.ints("perm")
	if perm == nil {
		perm = counting(c, x.Rank(), func(i int) int { return x.Rank() - 1 - i })
	}
	c.need(slices.Equal(slices.Sorted(slices.Values(perm)), counting(c, x.Rank(), same)), "the axes %v do not reorder those of shape %v", perm, x.Shape)
	return c.transposed(x, perm)
}

func depthToSpace(c *call) *ir.Node {
	x, block := c.in(0), c.int("blocksize", 0)
	s := x.Shape
	c.need(x.Rank() == 4 && block > 0 && s[1]%block == 0 && s[1]/block%block == 0, "the channels of shape %v do not make blocks of %d×%d", s, block, block)
	channels := s[1] / block / block
	split, perm := ir.Shape{s[0], s[2], s[3], block, block, channels}, []int{0, 1, 3, 2, 4, 5}
	if c.choice("mode", "DCR", "CRD") == "CRD" {
		split, perm = ir.Shape{s[0], s[2], s[3], channels, block, block}, []int{0, 1, 4, 2, 5, 3}
	}
	return c.channelsFirst(c.Reshape(c.Transpose(c.Reshape(c.channelsLast(x), split), perm...), ir.Shape{s[0], s[2] * block, s[3] * block, channels}))
}

func concat(c *call) *ir.Node {
	first := c.operand(0).node
	axis := c.axis(c.int("axis", 1), first.Rank())
	var parts []*ir.Node
	for k := range c.node.Inputs {
		x := c.operand(k).node
		c.need(x.Rank() == first.Rank(), "shapes %v and %v differ in their number of axes", first.Shape, x.Shape)
		if x.Size() > 0 {
			parts = append(parts, x)
		}
	}
	if len(parts) == 0 {
		return first
	}
	return c.underneath(parts, func(x []*ir.Node, axes []int) *ir.Node {
		var nodes []*graph.Node
		for _, part := range x {
			nodes = append(nodes, public(part))
		}
		return c.inner(graph.Concat(axes[axis], nodes...))
	})
}

func tile(c *call) *ir.Node {
	x, times := c.in(0), c.shape(toInts(c.known(1)))
	c.need(len(times) == x.Rank() && times.Elements() > 0, "shape %v cannot be repeated %v times", x.Shape, times)
	repeated := slices.Clone(times)
	for axis, length := range x.Shape {
		if length > 1 {
			repeated[axis] = 1
			c.spend(float64(length) * float64(times[axis]))
			x = c.picked(x, axis, counting(c, length*times[axis], func(i int) int { return i % length }))
		}
	}
	return c.expanded(x, repeated)
}
