package ir

import (
	"github.com/saddle-go/saddle/internal/numeric/dense"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// This file has the code of the ops in float32, besides those of fused chains. Any other op runs in
// float64 on widened operands. No product here is Strong, and a sparse one skips 0 × ∞: whoever meets
// a result that is not finite has to turn to float64.

var singles = map[*Op]func(n *Node, at Site) Kernel{
	MatMul: productCode32, StackedMatMul: stackedCode32,
	Conv: convCode[float32](outputs), ConvImages: convCode[float32](images), ConvFilters: convCode[float32](filters),
	MaxPool: poolCode[float32], Route: routeCode[float32], Transpose: transposeCode[float32],
	Slice: sliceCode[float32], Pad: placeParts[float32], Concat: placeParts[float32],
	Gather: indexCode[float32], Scatter: indexCode[float32], Take: lookupCode[float32], Put: lookupCode[float32],
}

// Code32 returns what is to Call.Dst32 and Call.In32 as the op's Code is to Dst and In. It returns
// nil if n has none, or is no faster for it.
func (n *Node) Code32() func(n *Node, at Site) Kernel {
	if last := n.Rank() - 1; n.Op == StackedMatMul && dense.Tiny(n.Shape[last-1], n.Inner(), n.Shape[last]) {
		return nil
	}
	return singles[n.Op]
}

// Indexes reports whether operand k holds indices, which are never rounded to float32.
func (n *Node) Indexes(k int) bool { return k == 1 && (n.Op == Take || n.Op == Put) }

// Wide reports whether Code32 reads operand k in float64 all the same.
func (n *Node) Wide(k int) bool {
	return n.Indexes(k) || k == 0 && n.Op == MatMul && n.Args[0].CSR() != nil
}

// dstOf and inOf return a call's result and operands in the type of its code.
func dstOf[T kernel.Float](c *Call) []T {
	if kernel.Is32[T]() {
		return kernel.As[T](c.Dst32)
	}
	return kernel.As[T](c.Dst)
}

func inOf[T kernel.Float](c *Call, k int) []T {
	if kernel.Is32[T]() {
		return kernel.As[T](c.In32[k])
	}
	return kernel.As[T](c.In[k])
}

func productCode32(n *Node, at Site) Kernel {
	a := n.Args[0].factor()
	if a == nil {
		return denseCode[float32](n, at)
	}
	multiply := kernel.SpMM[float32]
	if n.TransA {
		multiply = kernel.SpMMT[float32]
	}
	return Kernel{Run: func(c *Call) {
		multiply(matrix(n, c.Dst32, false), sparseRows(a, at, c), matrix(n.Args[1], c.In32[1], n.TransB), c.Add)
	}}
}

func stackedCode32(n *Node, at Site) Kernel {
	walk, multiply := newStacking(n, n.Shape.stack()), gemmAt[float32](at)
	left, right := stacked[float32](n.Args[0], n.TransA), stacked[float32](n.Args[1], n.TransB)
	size := left.Rows * right.Cols
	return Kernel{Run: func(c *Call) {
		for i := range len(c.Dst32) / size {
			_, from, _ := walk.run(i, 1)
			a, b := left, right
			a.Data, b.Data = c.In32[0][from[0]:], c.In32[1][from[1]:]
			multiply(kernel.RowMajor(a.Rows, b.Cols, c.Dst32[i*size:][:size]), a, b, 1, false)
		}
	}}
}
