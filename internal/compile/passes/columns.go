package passes

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// A long stack of tiny matrices fills no vector register. Taken apart into one long column for
// each entry it does, and its arithmetic fuses into one loop. A bundle is such columns side by
// side. A tiny product makes one, and ops within rows pass it on, so that it is written out only
// for an op that needs it whole.
const (
	minColumn   = 256 // rows
	maxBundle   = 9   // columns
	maxUnrolled = 27  // terms of a product
)

func columns(b ir.Builder, n *ir.Node) *ir.Node {
	if n.Rank() == 0 || n.Shape[0] < minColumn || width(n) > maxBundle || n.Size() == 0 {
		return nil
	}
	switch {
	case n.Op == ir.StackedMatMul && n.Rank() == 3 && width(n)*n.Inner() <= maxUnrolled:
		return productOfColumns(b, n)
	case !slices.ContainsFunc(n.Args, func(a *ir.Node) bool { return isBundle(a) && runsAlong(a, n) }),
		slices.ContainsFunc(n.Args, isSparse):
	case n.Op.Elementwise():
		return mapColumns(b, n)
	case withinRows(n):
		return moveColumns(b, n)
	}
	return nil
}

func width(x *ir.Node) int { return x.Shape[1:].Size() }

// runsAlong reports whether the operand x has a row for each of n's.
func runsAlong(x, n *ir.Node) bool { return x.Rank() >= n.Rank() && x.Shape[0] == n.Shape[0] }

// unshaped returns x without the reshapes that keep its rows.
func unshaped(x *ir.Node) *ir.Node {
	for x.Op == ir.Reshape && x.Rank() > 0 && x.Args[0].Rank() > 0 && x.Args[0].Shape[0] == x.Shape[0] {
		x = x.Args[0]
	}
	return x
}

func isBundle(x *ir.Node) bool {
	x = unshaped(x)
	return x.Op == ir.Concat && x.Axis > 0 && len(x.Args) == width(x) && len(x.Args) <= maxBundle && width(x.Args[0]) == 1
}

// withinRows reports whether n moves or adds the elements of each row of its one operand.
func withinRows(n *ir.Node) bool {
	switch n.Op {
	case ir.Slice, ir.Gather:
		return n.Axis > 0
	case ir.Sum:
		return n.Lo > 0
	case ir.Transpose:
		return n.Index[0] == 0
	}
	return false
}

// column returns entry j of each row of x, or element j of an x that n's rows share.
func column(b ir.Builder, n, x *ir.Node, j int) *ir.Node {
	if !runsAlong(x, n) {
		return b.Reshape(b.Slice(b.Reshape(x, ir.Shape{x.Size()}), 0, j, j+1), nil)
	}
	rows := x.Shape[0]
	for x = unshaped(x); x.Op == ir.Concat && x.Axis > 0 && x.Shape[1:x.Axis].Size() == 1; {
		k := 0
		for ; j >= width(x.Args[k]); k++ {
			j -= width(x.Args[k])
		}
		x = unshaped(x.Args[k])
	}
	return b.Reshape(b.Slice(b.Reshape(x, ir.Shape{rows, width(x)}), 1, j, j+1), ir.Shape{rows})
}

// bundle returns columns in n's shape.
func bundle(b ir.Builder, n *ir.Node, parts []*ir.Node) *ir.Node {
	for j, part := range parts {
		parts[j] = b.Reshape(b.Broadcast(part, n.Shape[:1]), ir.Shape{n.Shape[0], 1})
	}
	return b.Reshape(b.Concat(1, parts...), n.Shape)
}

// oneRow returns the shape of x where n has only one row.
func oneRow(x, n *ir.Node) ir.Shape {
	if runsAlong(x, n) {
		return x.Shape.With(0, 1)
	}
	return x.Shape
}

// matrixOfRow returns n's matrix in operand k, for one row.
func matrixOfRow(b ir.Builder, n *ir.Node, k int) ir.Matrix {
	args := make([]*ir.Node, len(n.Args))
	for i, a := range n.Args {
		args[i] = b.Full(0, oneRow(a, n))
	}
	return n.Op.Linear.Matrix(b.Emit(n.Op, oneRow(n, n), *n.Attr, args...), k, nil)
}

func productOfColumns(b ir.Builder, n *ir.Node) *ir.Node {
	sums, times, r := make([]*ir.Node, width(n)), ir.Mul, ir.Rule{Builder: b}
	if n.Strong {
		times = ir.MulZ
	}
	matrixOfRow(b, n, 1).Each(func(row, col, at int) {
		sums[row] = r.Plus(sums[row], b.Map(times, column(b, n, n.Args[0], at), column(b, n, n.Args[1], col)))
	})
	return bundle(b, n, sums)
}

func moveColumns(b ir.Builder, n *ir.Node) *ir.Node {
	sums, r := make([]*ir.Node, width(n)), ir.Rule{Builder: b}
	matrixOfRow(b, n, 0).Each(func(row, col, _ int) { sums[row] = r.Plus(sums[row], column(b, n, n.Args[0], col)) })
	return bundle(b, n, sums)
}

func mapColumns(b ir.Builder, n *ir.Node) *ir.Node {
	operands, parts := make([][]*ir.Node, width(n)), make([]*ir.Node, width(n))
	for _, a := range n.Args {
		oneRow(a, n).BroadcastMatrix(oneRow(n, n)).Each(func(row, col, _ int) {
			operands[row] = append(operands[row], column(b, n, a, col))
		})
	}
	for j, args := range operands {
		parts[j] = b.Map(n.Op, args...)
	}
	return bundle(b, n, parts)
}
