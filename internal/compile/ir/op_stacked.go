package ir

import (
	"slices"

	"github.com/saddle-go/saddle/internal/numeric/dense"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

var (
	// StackedMatMul multiplies two stacks of matrices, pair by pair. The axes before
	// the last two broadcast. It shares MatMul's parameters.
	StackedMatMul = new(Op)
	_             = declare(StackedMatMul, Op{
		Name: "stackedmatmul", Trend: contracting, Detail: transposes, Shape: productShape, Samples: productSamples,
		Value: productValue, Code: stackedCode, Rows: broadcastRows,
		Cost: func(n *Node) float64 { return float64(n.Size()) * (1 + float64(n.Inner())/flopsPerAddition) },
		JVP:  productJVP,
		Linear: &Linear{In: inEither, Matrix: productMatrix, Transpose: productTranspose, Batch: func(r Rule, args []*Node, k int) *Node {
			// The directions become the first axis of the stack.
			rank, args := r.Out.Rank(), slices.Clone(args)
			which := slices.IndexFunc([]int{0, 1}, func(i int) bool { return args[i] != r.Out.Args[i] })
			padded := slices.Concat(slices.Repeat(Shape{1}, rank+1-args[which].Rank()), args[which].Shape)
			args[which] = r.Transpose(r.Reshape(args[which], padded), rotation(rank+1, rank)...)
			return r.Transpose(r.Product(args[0], args[1], r.Out.TransA, r.Out.TransB), rotation(rank+1, 1)...)
		}},
		Kink: smooth,
	})
)

// rotation lists the axes from first on, and then those before it.
func rotation(rank, first int) []int {
	perm := make([]int, rank)
	for i := range perm {
		perm[i] = (first + i) % rank
	}
	return perm
}

// stacked returns the layout of one matrix of a stack.
func stacked[T kernel.Float](n *Node, transposed bool) kernel.Matrix[T] {
	m := kernel.RowMajor[T](n.Shape[n.Rank()-2], n.Shape[n.Rank()-1], nil)
	if transposed {
		return m.T()
	}
	return m
}

func stackedCode(n *Node, at Site) Kernel {
	walk, left, right := newStacking(n, n.Shape.stack()), stacked[float64](n.Args[0], n.TransA), stacked[float64](n.Args[1], n.TransB)
	size, tiny, multiply := left.Rows*right.Cols, dense.Tiny(left.Rows, left.Cols, right.Cols), gemmAt[float64](at)
	plain := func(c, a, b kernel.Mat) { multiply(c, a, b, 1, false) }
	seal := func(c, a, b kernel.Mat) { sealZeros(c, a, b, nil) }
	each := func(dst []float64, a, b dense.Stack, f func(c, a, b kernel.Mat)) {
		x, y := a.Mat, b.Mat
		for i := range len(dst) / size {
			x.Data, y.Data = a.Data[i*a.Step:], b.Data[i*b.Step:]
			f(kernel.RowMajor(x.Rows, y.Cols, dst[i*size:][:size]), x, y)
		}
	}
	return Kernel{Run: func(call *Call) {
		for first, total := 0, len(call.Dst)/size; first < total; {
			count, from, steps := walk.run(first, total-first)
			dst, a, b := call.Dst[first*size:][:count*size], dense.Stack{Mat: left, Step: steps[0]}, dense.Stack{Mat: right, Step: steps[1]}
			a.Data, b.Data = call.In[0][from[0]:], call.In[1][from[1]:]
			if tiny {
				dense.Products(dst, &a, &b)
			} else {
				each(dst, a, b, plain)
			}
			if n.Strong && kernel.HasNaN(dst) {
				each(dst, a, b, seal)
			}
			first += count
		}
	}}
}
