package graph

import "github.com/saddle-go/saddle/internal/compile/ir"

// Solve returns the x with n.MatMul(x) = b, for a square matrix n or a stack of them. As in
// NumPy, b is one vector, or else a matrix or a stack, and the axes before the last two
// broadcast. So a vector for each matrix has shape (…, order, 1). x is NaN for a matrix that
// is singular to rounding.
func (n *Node) Solve(b *Node) *Node { return apply("Solve", solve, n, b) }

func solve(b ir.Builder, x []*ir.Node) *ir.Node {
	a, rhs := x[0], x[1]
	if bad := notSquare(b, a); bad != nil {
		return bad
	}
	order, rows := a.Shape[a.Rank()-1], max(rhs.Rank()-2, 0)
	if rhs.Rank() == 0 || rhs.Shape[rows] != order {
		return b.Failf("the matrix has shape %v and the right-hand side %v; give a vector of length %d, or matrices with %[3]d rows. A vector for each matrix of a stack needs a last axis of length 1", a.Shape, rhs.Shape, order)
	}
	if _, ok := ir.Join(a.Shape[:a.Rank()-2], rhs.Shape[:rows]); !ok {
		return b.Failf("the leading axes of shapes %v and %v do not broadcast", a.Shape, rhs.Shape)
	}
	if rhs.Rank() > 1 || a.Rank() == 2 {
		return b.Solve(a, rhs)
	}
	columns := b.Solve(a, b.Reshape(rhs, ir.Shape{order, 1}))
	return b.ReshapeOnto(columns, a.Shape[:a.Rank()-1], columns.PerSample())
}

// Cholesky returns the lower triangular L with L·Lᵀ = (n + nᵀ)/2, the symmetric part of the
// square matrix n, or of each in a stack. It is NaN unless that part is positive definite.
func (n *Node) Cholesky() *Node { return apply("Cholesky", onSquare(ir.Builder.Cholesky), n) }

// LogDet returns the logarithm of the determinant of (n + nᵀ)/2, the symmetric part of the
// square matrix n, or of each in a stack. It is NaN unless that part is positive definite.
func (n *Node) LogDet() *Node { return apply("LogDet", onSquare(ir.Builder.LogDet), n) }

func onSquare(build func(ir.Builder, *ir.Node) *ir.Node) func(ir.Builder, []*ir.Node) *ir.Node {
	return func(b ir.Builder, x []*ir.Node) *ir.Node {
		if bad := notSquare(b, x[0]); bad != nil {
			return bad
		}
		return build(b, x[0])
	}
}

func notSquare(b ir.Builder, x *ir.Node) *ir.Node {
	if last := x.Rank() - 1; last < 1 || x.Shape[last-1] != x.Shape[last] {
		return b.Failf("shape %v is not that of a square matrix, or of a stack of them; the last two lengths must be equal", x.Shape)
	}
	return nil
}
