package linalg

import (
	"fmt"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/saddle-go/saddle/internal/numeric/dense"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// LU is the factorisation of a dense square matrix A, with partial pivoting.
// Goroutines may solve with one LU at the same time.
type LU struct{ factors dense.LU }

// Factor overwrites a with its factors, which must stay there for Solve. It
// reports false if a pivot is zero or a is not finite; a is then spoilt, and f
// must not be used to solve.
func (f *LU) Factor(a blas64.General) bool { return f.factors.Factor(strided(a)) }

// Solve replaces b with A⁻¹b.
func (f *LU) Solve(b []float64) { f.factors.Solve(b) }

// Cholesky is the factorisation A = L·Lᵀ of a dense positive definite matrix.
// Goroutines may solve with one Cholesky at the same time.
type Cholesky struct{ factor dense.Cholesky }

// Factor overwrites the symmetric matrix a with its factor: Lᵀ, on and above the
// diagonal. It must stay there for the other methods. It reports false unless a is finite and positive
// definite; a is then spoilt, and f must not be used to solve.
func (f *Cholesky) Factor(a blas64.General) bool { return f.factor.Factor(strided(a)) }

// Solve replaces b with A⁻¹b.
func (f *Cholesky) Solve(b []float64) { f.factor.Solve(b) }

// AddSchur adds bᵀ·A⁻¹·b to c, and replaces b with L⁻¹b. That makes c the Schur
// complement of −A in [c bᵀ; b −A]: with A = −Hyy, b = Hyx and c = Hxx, the
// Hessian of max_y f(x, y).
func (f *Cholesky) AddSchur(c, b blas64.General) {
	w := strided(b)
	f.factor.SolveLowerMat(w)
	kernel.Gemm(strided(c), w.T(), w, 1, true)
}

// SolveLower replaces b with L⁻¹b.
func (f *Cholesky) SolveLower(b blas64.General) { f.factor.SolveLowerMat(strided(b)) }

// Eigen finds the eigenvalues and eigenvectors of dense symmetric matrices. The zero value is
// ready for use, and keeps its work space from one call to the next.
type Eigen struct{ eigen dense.Eigen }

// Factor writes to values the n eigenvalues of a, in increasing order, and to the rows of vectors,
// unless that is nil, their orthonormal eigenvectors. Both matrices are n² numbers, row by row. It
// spoils a, and reports false if a is not finite.
func (f *Eigen) Factor(values, vectors, a []float64) bool {
	n := len(values)
	if len(a) != n*n || vectors != nil && len(vectors) != n*n {
		panic(fmt.Sprintf("linalg: %d eigenvalues need matrices of %d entries, not %d and %d", n, n*n, len(vectors), len(a)))
	}
	return f.eigen.Factor(values, vectors, a)
}

// MulMatT sets dst, which must overlap neither factor, to a·bᵀ.
func MulMatT(dst, a, b blas64.General) {
	kernel.Gemm(strided(dst), strided(a), strided(b).T(), 1, false)
}

// MulTMat sets dst, which must overlap neither factor, to aᵀ·b.
func MulTMat(dst, a, b blas64.General) {
	kernel.Gemm(strided(dst), strided(a).T(), strided(b), 1, false)
}

// Transpose sets dst, which must not overlap a, to aᵀ.
func Transpose(dst, a blas64.General) { kernel.Transpose(strided(dst), strided(a)) }
