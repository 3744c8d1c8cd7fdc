package graphtest

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// definite makes of x a small matrix, or a stack of them, whose diagonal dominates. It may be
// symmetric. A long first axis becomes the stack, so that it is cut into blocks.
func definite(c *Case, x node) node {
	n, stack := 1+c.IntN(3), [][]int{{}, {}, {2}, {2, 1}}[c.IntN(4)]
	if shape := x.Shape(); len(shape) > 0 && shape[0] > 9 {
		stack = shape[:1]
	}
	shape := append(slices.Clone(stack), n, n)
	picks := make([]int, ir.Shape(shape).Size())
	symmetric := c.IntN(2) == 0
	for i := range picks {
		picks[i] = c.IntN(x.Size())
		if row, col := i/n%n, i%n; symmetric && col < row {
			picks[i] = picks[i-(row-col)*(n-1)]
		}
	}
	return x.Reshape(-1).Gather(0, picks).Sin().Reshape(shape...).Add(c.Graph.Eye(n).Scale(float64(n + 1)))
}

func solve(c *Case, x node) node {
	a := definite(c, x)
	shape := a.Shape()
	n, stack := shape[len(shape)-1], shape[:len(shape)-2]
	if c.IntN(4) == 0 {
		a = a.Cholesky()
	}
	rhs := [][]int{{n}, {n, 2}, append(stack, n, 1+c.IntN(2))}
	if len(stack) != 1 {
		rhs = append(rhs, []int{3, n, 1})
	}
	return a.Solve(c.shaped(rhs[c.IntN(len(rhs))]...).Sin())
}
