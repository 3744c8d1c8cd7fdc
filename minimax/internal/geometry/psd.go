package geometry

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/saddle-go/saddle/minimax/linalg"
)

// psd is the cone of symmetric positive semidefinite matrices. Its face is read from its projection.
type psd struct{ opaque }

// Semidefinite reports whether each group is a positive semidefinite matrix.
func (s Shape) Semidefinite() bool {
	_, ok := s.each.(psd)
	return ok
}

func (psd) size(int) (reach, diameter float64) { return math.Inf(1), math.Inf(1) }

// spectral is the smoothed projection onto the semidefinite cone. With Q·diag(λ)·Qᵀ the
// symmetric part of u, it is Q·diag(plus(λ))·Qᵀ. By the theorem of Daleckii and Krein its
// derivative takes a symmetric V to Q·(Ω ∘ QᵀVQ)·Qᵀ, where Ω holds the divided differences
// of plus at the eigenvalues.
type spectral struct {
	eigen              linalg.Eigen
	q, qT, omega, a, b blas64.General
	values, plus       []float64
}

func (psd) smoother(size int) smoother {
	n := int(math.Sqrt(float64(size)))
	square := func() blas64.General { return linalg.RowMajor(n, n, make([]float64, size)) }
	return &spectral{q: square(), qT: square(), omega: square(), a: square(), b: square(), values: make([]float64, n), plus: make([]float64, n)}
}

// at leaves NaN in z if u is not finite.
func (s *spectral) at(z, u []float64, mu float64) {
	n := s.q.Rows
	symmetrise(s.a, s.square(u))
	if !s.eigen.Factor(s.values, s.qT.Data, s.a.Data) {
		linalg.Fill(z, math.NaN())
		return
	}
	linalg.Transpose(s.q, s.qT)
	clear(s.a.Data)
	for i, t := range s.values {
		s.plus[i], _ = plus(t, mu)
		s.a.Data[i*n+i] = s.plus[i]
	}
	for i, zi := range s.plus {
		for j, zj := range s.plus { // this form of the divided difference does not cancel
			s.omega.Data[i*n+j] = (zi + zj) / ((2*zi - s.values[i]) + (2*zj - s.values[j]))
		}
	}
	s.rotateBack(z)
}

func (s *spectral) apply(v []float64) {
	symmetrise(s.a, s.square(v))
	linalg.MulMat(s.b, s.qT, s.a)
	linalg.MulMat(s.a, s.b, s.q)
	linalg.Mul(s.a.Data, s.a.Data, s.omega.Data)
	s.rotateBack(v)
}

// rotateBack writes Q·a·Qᵀ to dst, exactly symmetric.
func (s *spectral) rotateBack(dst []float64) {
	linalg.MulMat(s.b, s.q, s.a)
	linalg.MulMat(s.a, s.b, s.qT)
	symmetrise(s.square(dst), s.a)
}

func (s *spectral) square(x []float64) blas64.General { return linalg.RowMajor(s.q.Rows, s.q.Rows, x) }

// symmetrise writes the symmetric part of a to dst. Both are contiguous, and they must not overlap.
func symmetrise(dst, a blas64.General) {
	linalg.Transpose(dst, a)
	linalg.Add(dst.Data, dst.Data, a.Data)
	linalg.Scale(dst.Data, 0.5, dst.Data)
}
