package graph

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// Reshape gives the same elements, in row-major order, another shape. One
// length may be -1, which stands for what is left. No shape means a scalar.
//
// If per-sample data is declared with a single row, write -1 for its axis.
func (n *Node) Reshape(shape ...int) *Node {
	return apply("Reshape", func(b ir.Builder, in []*ir.Node) *ir.Node {
		x, to := in[0], ir.Shape(slices.Clone(shape))
		var onto *ir.Sampling
		if free := slices.Index(to, -1); free >= 0 {
			if to[free] = 1; to.Elements() >= 1 {
				to[free] = int(x.Shape.Elements() / to.Elements())
			}
			// A single sample fits several axes. It goes to the free one, unless this is
			// the flattening of each row, Reshape(rows, -1).
			if s := x.PerSample(); s != nil && (s.Axis > 0 || to[0] != x.Shape[0] || to[free] == 1) {
				onto = s.At(free)
			}
		}
		if slices.ContainsFunc(to, func(d int) bool { return d < 0 }) || to.Elements() != x.Shape.Elements() {
			return b.Failf("shape %v has %d elements, which do not fill shape %v", x.Shape, x.Size(), ir.Shape(shape))
		}
		return b.ReshapeOnto(x, to, onto)
	}, n)
}

// Broadcast repeats n to fill a shape. Elementwise ops do so by themselves.
func (n *Node) Broadcast(shape ...int) *Node {
	return apply("Broadcast", func(b ir.Builder, x []*ir.Node) *ir.Node {
		to, ok := ir.Join(x[0].Shape, slices.Clone(shape))
		if !ok || !to.Equal(shape) || slices.ContainsFunc(shape, func(d int) bool { return d < 1 }) {
			return b.Failf("shape %v does not broadcast to %v; from the last axis back, its lengths must be equal or 1", x[0].Shape, ir.Shape(shape))
		}
		return b.Broadcast(x[0], to)
	}, n)
}

// T reverses the order of the axes. It leaves a vector as it is.
func (n *Node) T() *Node {
	return apply("T", func(b ir.Builder, x []*ir.Node) *ir.Node {
		perm := make([]int, x[0].Rank())
		for i := range perm {
			perm[i] = len(perm) - 1 - i
		}
		return b.Transpose(x[0], perm...)
	}, n)
}

// Transpose reorders the axes: axis i of the result is axis axes[i] of n.
func (n *Node) Transpose(axes ...int) *Node {
	return apply("Transpose", func(b ir.Builder, x []*ir.Node) *ir.Node {
		var perm []int
		for _, given := range axes {
			axis, bad := axisOf(b, x[0], given)
			if bad != nil {
				return bad
			}
			if !slices.Contains(perm, axis) {
				perm = append(perm, axis)
			}
		}
		if len(perm) != len(axes) || len(perm) != x[0].Rank() {
			return b.Failf("axes %v must list each axis of shape %v once", axes, x[0].Shape)
		}
		return b.Transpose(x[0], perm...)
	}, n)
}

// Slice keeps indices lo to hi-1 along an axis.
func (n *Node) Slice(axis, lo, hi int) *Node {
	return apply("Slice", func(b ir.Builder, x []*ir.Node) *ir.Node {
		axis, bad := axisOf(b, x[0], axis)
		if bad != nil {
			return bad
		}
		if length := x[0].Shape[axis]; lo < 0 || lo >= hi || hi > length {
			return b.Failf("the range [%d, %d) does not fit axis %d of shape %v; it needs 0 ≤ lo < hi ≤ %d", lo, hi, axis, x[0].Shape, length)
		}
		return b.Slice(x[0], axis, lo, hi)
	}, n)
}

// Pad adds zeros before and after the entries along an axis.
func (n *Node) Pad(axis, before, after int) *Node {
	return apply("Pad", func(b ir.Builder, x []*ir.Node) *ir.Node {
		axis, bad := axisOf(b, x[0], axis)
		if bad != nil {
			return bad
		}
		if min(before, after) < 0 || max(before, after) > maxExtent {
			return b.Failf("the padding is %d and %d; each must be from 0 to %d, and Slice crops", before, after, maxExtent)
		}
		return pad(b, x[0], axis, before, after)
	}, n)
}

func pad(b ir.Builder, x *ir.Node, axis, before, after int) *ir.Node {
	if before+after == 0 {
		return x
	}
	end := before + x.Shape[axis]
	return b.Emit(ir.Pad, x.Shape.With(axis, end+after), ir.Attr{Axis: axis, Lo: before, Hi: end}, x)
}

// At is the element at the given indices, as a scalar. With fewer indices than
// axes it is the sub-array, such as a row of a matrix.
func (n *Node) At(indices ...int) *Node {
	return apply("At", func(b ir.Builder, in []*ir.Node) *ir.Node {
		x := in[0]
		for axis, i := range indices {
			if axis >= x.Rank() || i < 0 || i >= x.Shape[axis] {
				return b.Failf("the indices %v lie outside shape %v", indices, in[0].Shape)
			}
			x = b.Slice(x, axis, i, i+1)
		}
		var onto *ir.Sampling
		if s := x.PerSample(); s != nil {
			onto = s.At(s.Axis - len(indices))
		}
		return b.ReshapeOnto(x, x.Shape[len(indices):], onto)
	}, n)
}

// Gather picks the given indices along an axis, in order. They may repeat.
func (n *Node) Gather(axis int, indices []int) *Node {
	return apply("Gather", func(b ir.Builder, in []*ir.Node) *ir.Node {
		x := in[0]
		axis, bad := axisOf(b, x, axis)
		if bad != nil {
			return bad
		}
		if len(indices) == 0 {
			return b.Failf("there are no indices; give at least one")
		}
		for _, i := range indices {
			if i < 0 || i >= x.Shape[axis] {
				return b.Failf("index %d lies outside axis %d of shape %v", i, axis, x.Shape)
			}
		}
		return b.Apply(ir.Gather, ir.Attr{Axis: axis, Index: slices.Clone(indices)}, x)
	}, n)
}

// ScatterAdd is the transpose of [Node.Gather]: entry i along an axis is added to entry
// indices[i] of an array of zeros, in which that axis has the given length. The indices may repeat.
func (n *Node) ScatterAdd(axis int, indices []int, length int) *Node {
	return apply("ScatterAdd", func(b ir.Builder, in []*ir.Node) *ir.Node {
		x := in[0]
		axis, bad := axisOf(b, x, axis)
		switch {
		case bad != nil:
			return bad
		case len(indices) != x.Shape[axis]:
			return b.Failf("there are %d indices, and axis %d of shape %v needs one for each entry", len(indices), axis, x.Shape)
		case length < 1:
			return b.Failf("the length is %d; it must be at least 1", length)
		}
		for _, i := range indices {
			if i < 0 || i >= length {
				return b.Failf("index %d lies outside an axis of length %d", i, length)
			}
		}
		return b.Emit(ir.Scatter, x.Shape.With(axis, length), ir.Attr{Axis: axis, Index: slices.Clone(indices)}, x)
	}, n)
}

// Roll moves entry i along an axis to i + shift. Those that pass one end come back at the other.
func (n *Node) Roll(axis, shift int) *Node {
	return apply("Roll", func(b ir.Builder, in []*ir.Node) *ir.Node {
		x := in[0]
		axis, bad := axisOf(b, x, axis)
		if bad != nil {
			return bad
		}
		length := x.Shape[axis]
		if length == 0 || shift%length == 0 {
			return x
		}
		cut := (length - shift%length) % length
		return b.Concat(axis, b.Slice(x, axis, cut, length), b.Slice(x, axis, 0, cut))
	}, n)
}

// Stack joins arrays of one shape along a new axis, which is counted in the result.
func Stack(axis int, nodes ...*Node) *Node {
	return apply("Stack", func(b ir.Builder, x []*ir.Node) *ir.Node {
		shape := x[0].Shape
		if rank := len(shape) + 1; axis < -rank || axis >= rank {
			return b.Failf("a stack of arrays of shape %v has no axis %d; axes count from 0, or back from -1", shape, axis)
		}
		axis := (axis + len(shape) + 1) % (len(shape) + 1)
		for _, part := range x {
			if !part.Shape.Equal(shape) {
				return b.Failf("shapes %v and %v differ; Stack needs equal shapes, and Concat joins along an axis that exists", shape, part.Shape)
			}
		}
		return b.Stack(axis, x...)
	}, nodes...)
}

// Concat joins arrays along an axis. Their other lengths must agree. A scalar
// counts as a vector of length 1.
func Concat(axis int, nodes ...*Node) *Node {
	return apply("Concat", func(b ir.Builder, x []*ir.Node) *ir.Node {
		for i, part := range x {
			if part.Rank() == 0 {
				x[i] = b.Reshape(part, ir.Shape{1})
			}
		}
		axis, bad := axisOf(b, x[0], axis)
		if bad != nil {
			return bad
		}
		for _, part := range x {
			if part.Rank() != x[0].Rank() || !part.Shape.With(axis, 0).Equal(x[0].Shape.With(axis, 0)) {
				return b.Failf("shapes %v and %v differ outside axis %d", x[0].Shape, part.Shape, axis)
			}
		}
		return b.Concat(axis, x...)
	}, nodes...)
}
