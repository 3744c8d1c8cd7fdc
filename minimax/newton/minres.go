package newton

import (
	"math"

	"github.com/saddle-go/saddle/internal/kernel"
	"github.com/saddle-go/saddle/internal/krylov"
)

// minres is the minimal residual method of Paige and Saunders, for a symmetric
// operator that need not be definite.
type minres struct {
	previous, current, next []float64 // Lanczos vectors
	older, old              []float64 // search directions
}

func newMinres(n int) minres {
	var m minres
	allocate(n, &m.previous, &m.current, &m.next, &m.older, &m.old)
	return m
}

// solve writes the solution of A·x = b to x, and reports whether
// ‖b − A·x‖ ≤ tol·‖b‖ was reached within the products allowed.
func (m *minres) solve(x []float64, a krylov.Operator, b []float64, tol float64, products int) bool {
	for _, v := range [...][]float64{x, m.previous, m.older, m.old} {
		clear(v)
	}
	copy(m.next, b)
	clear(m.current)
	beta := kernel.Norm(b)
	residual, goal := beta, tol*beta // the residual carries a sign
	cos, sin, oldCos, oldSin := 1.0, 0.0, 1.0, 0.0
	for ; products > 0 && math.Abs(residual) > goal; products-- {
		m.previous, m.current, m.next = m.current, m.next, m.previous
		kernel.Scale(m.current, 1/beta, m.current)
		a(m.next, m.current)
		kernel.Axpy(m.next, -beta, m.previous)
		alpha := kernel.Dot(m.current, m.next)
		kernel.Axpy(m.next, -alpha, m.current)

		// The last two rotations act on the new column, and a third ends it.
		far, above, diagonal := oldSin*beta, cos*oldCos*beta+sin*alpha, cos*alpha-sin*oldCos*beta
		beta = kernel.Norm(m.next)
		pivot := math.Hypot(diagonal, beta)
		if !(pivot > 0) || math.IsInf(pivot, 1) {
			return false
		}
		oldCos, oldSin, cos, sin = cos, sin, diagonal/pivot, beta/pivot

		kernel.Scale(m.older, -far/pivot, m.older)
		kernel.Axpy(m.older, -above/pivot, m.old)
		kernel.Axpy(m.older, 1/pivot, m.current)
		m.older, m.old = m.old, m.older
		kernel.Axpy(x, cos*residual, m.old)
		residual *= -sin
	}
	return math.Abs(residual) <= goal
}
