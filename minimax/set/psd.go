package set

import (
	"fmt"
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/numeric/dense"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/internal/numeric/par"
)

// PSD is the cone of symmetric positive semidefinite matrices, for a square variable.
type PSD struct{}

// semidefinite is a set that says it is PSD.
type semidefinite interface{ psd() }

func (PSD) psd() {}

// Project implements [Set]: it keeps the positive eigenvalues of x's symmetric part. The
// length of x must pass [PSD.Check]. If x is not finite, it becomes NaN.
func (PSD) Project(x []float64) {
	n := order(len(x))
	if n == 0 {
		return
	}
	s := spectra.Get()
	defer spectra.Put(s)
	if dense.Symmetrise(x, x, n); !kernel.Finite(x) {
		kernel.Fill(x, math.NaN())
		return
	}
	if s.load(x); new(dense.Cholesky).Factor(kernel.RowMajor(n, n, s.a)) { // far cheaper than eigenvectors
		return
	}
	s.load(x)
	s.eigen.Factor(s.values, s.vectors, s.a)
	first, _ := slices.BinarySearch(s.values, 0)
	if first == 0 {
		return
	}
	for i := first; i < n; i++ {
		kernel.Scale(s.vectors[i*n:][:n], math.Sqrt(s.values[i]), s.vectors[i*n:][:n])
	}
	root := kernel.RowMajor(n-first, n, s.vectors[first*n:])
	kernel.Gemm(kernel.RowMajor(n, n, x), root.T(), root, 1, false)
	dense.Symmetrise(x, x, n)
}

// spectrum is the room in which a matrix a is decomposed.
type spectrum struct {
	eigen              dense.Eigen
	a, values, vectors []float64
}

var spectra par.Pool[spectrum]

func (s *spectrum) load(x []float64) {
	s.a, s.vectors, s.values = append(s.a[:0], x...), append(s.vectors[:0], x...), append(s.values[:0], x[:order(len(x))]...)
}

// Check implements [Checker].
func (PSD) Check(n int) error {
	if k := order(n); k*k != n {
		return fmt.Errorf("%d coordinates do not make a square matrix, as PSD needs; give the variable the shape (n, n)", n)
	}
	return nil
}

// CheckShape implements [ShapeChecker].
func (PSD) CheckShape(shape []int) error {
	if len(shape) != 2 || shape[0] != shape[1] {
		return fmt.Errorf("its set is PSD, but its shape %v is not that of a square matrix; give it the shape (n, n)", shape)
	}
	return nil
}

// Support implements [Supporter].
func (PSD) Support(c []float64) float64 {
	s := spectra.Get()
	defer spectra.Put(s)
	s.load(c)
	n := len(s.values)
	if dense.Symmetrise(s.a, s.a, n); n == 0 || s.eigen.Factor(s.values, nil, s.a) && s.values[n-1] <= 0 {
		return 0
	}
	return math.Inf(1)
}

// order is that of a square matrix with so many entries.
func order(entries int) int { return int(math.Sqrt(float64(entries))) }
