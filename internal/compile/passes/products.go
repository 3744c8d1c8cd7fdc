package passes

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// An inverse is not formed for a product with few columns: it must have solvedRows rows for
// each, and at least minSolved times as many in all.
const solvedRows, minSolved = 16, 4

// products brings matrix products into the forms that have kernels. Transposes
// are read in place. A sparse operand goes on the left, and its partner is not
// transposed.
func products(b ir.Builder, n *ir.Node) *ir.Node {
	if n.Op == ir.StackedMatMul {
		return stacked(b, n)
	}
	if n.Op != ir.MatMul {
		return nil
	}
	x, y, attr := n.Args[0], n.Args[1], *n.Attr
	switch sparse := x.CSR() != nil; {
	case x.Op == ir.Transpose:
		attr.TransA = !attr.TransA
		return b.MatMul(x.Args[0], y, attr)
	case x.Op == ir.Inverse && !attr.TransB && x.Shape[0] >= solvedRows*max(y.Shape[1:].Size(), minSolved):
		return b.Apply(ir.Solve, attr, x.Args[0], y, x.Args[1])
	case sparse && attr.TransB:
		attr.TransB = false
		return b.MatMul(x, b.Transpose(y, 1, 0), attr)
	case sparse:
	case y.Op == ir.Transpose:
		attr.TransB = !attr.TransB
		return b.MatMul(x, y.Args[0], attr)
	case y.CSR() != nil:
		attr.TransA, attr.TransB = !attr.TransB, !attr.TransA
		return b.Transpose(b.MatMul(y, x, attr), 1, 0)
	}
	return nil
}

// stacked reads in place a stack whose matrices are each transposed.
func stacked(b ir.Builder, n *ir.Node) *ir.Node {
	flipped := func(x *ir.Node) bool {
		last := x.Rank() - 1
		return x.Op == ir.Transpose && x.Index[last] == last-1 && x.Index[last-1] == last && slices.IsSorted(x.Index[:last])
	}
	switch x, y, attr := n.Args[0], n.Args[1], *n.Attr; {
	case flipped(x):
		attr.TransA = !attr.TransA
		return b.MatMul(x.Args[0], y, attr)
	case flipped(y):
		attr.TransB = !attr.TransB
		return b.MatMul(x, y.Args[0], attr)
	}
	return nil
}
