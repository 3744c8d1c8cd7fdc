package passes

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// movement merges or removes ops that only rearrange elements.
func movement(b ir.Builder, n *ir.Node) *ir.Node {
	if n.Op.Leaf() {
		return nil
	}
	x := n.Args[0]
	switch n.Op {
	case ir.Broadcast:
		if x.Shape.Equal(n.Shape) {
			return x
		}
	case ir.Reshape:
		if x.Shape.Equal(n.Shape) {
			return x
		}
		if x.Op == ir.Reshape {
			return b.Reshape(x.Args[0], n.Shape)
		}
	case ir.Sum, ir.Slice, ir.Pad, ir.Concat:
		if x.Size() == n.Size() {
			return b.Reshape(x, n.Shape)
		}
		if n.Op == ir.Slice && x.Op == ir.Slice {
			return entries(b, n, x)
		}
	case ir.Transpose:
		if x.Op == ir.Transpose {
			perm := make([]int, n.Rank())
			for i, p := range n.Index {
				perm[i] = x.Index[p]
			}
			return b.Transpose(x.Args[0], perm...)
		}
		long := slices.DeleteFunc(slices.Clone(n.Index), func(p int) bool { return x.Shape[p] == 1 })
		if slices.IsSorted(long) {
			return b.Reshape(x, n.Shape)
		}
	}
	return nil
}

// entries makes one slice of two that take part of one row of each matrix in a stack.
func entries(b ir.Builder, n, row *ir.Node) *ir.Node {
	axis, x := row.Axis, row.Args[0]
	if axis == 0 || n.Axis != axis+1 || row.Shape[axis] != 1 {
		return nil
	}
	first, merged := row.Lo*x.Shape[axis+1], slices.Concat(x.Shape[:axis], ir.Shape{x.Shape[axis : axis+2].Size()}, x.Shape[axis+2:])
	return b.Reshape(b.Slice(b.Reshape(x, merged), axis, first+n.Lo, first+n.Hi), n.Shape)
}
