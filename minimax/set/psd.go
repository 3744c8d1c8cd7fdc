package set

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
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
	var eigen mat.EigenSym
	a := symmetrise(x)
	if a != nil && definite(a) {
		return
	}
	if a == nil || !eigen.Factorize(a, true) {
		floats.Scale(math.NaN(), x)
		return
	}
	values := eigen.Values(nil)
	if values[0] >= 0 {
		return
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	vectors.Apply(func(_, j int, v float64) float64 { return v * math.Sqrt(max(values[j], 0)) }, &vectors)
	for i := range n {
		for j := range i + 1 {
			v := floats.Dot(vectors.RawRowView(i), vectors.RawRowView(j))
			x[i*n+j], x[j*n+i] = v, v
		}
	}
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
	var eigen mat.EigenSym
	if len(c) == 0 {
		return 0
	}
	if a := symmetrise(slices.Clone(c)); a != nil && eigen.Factorize(a, false) && floats.Max(eigen.Values(nil)) <= 0 {
		return 0
	}
	return math.Inf(1)
}

// order is that of a square matrix with so many entries.
func order(entries int) int { return int(math.Sqrt(float64(entries))) }

// definite reports whether a has Cholesky factors, which cost far less than eigenvectors.
func definite(a *mat.SymDense) bool {
	raw := a.RawSymmetric()
	raw.Data = slices.Clone(raw.Data)
	_, ok := lapack64.Potrf(raw)
	return ok
}

// symmetrise replaces x by its symmetric part, and returns that, or nil if it is not finite.
func symmetrise(x []float64) *mat.SymDense {
	n := order(len(x))
	for i := range n {
		for j := range i + 1 {
			a, b := x[i*n+j], x[j*n+i]
			if a != b {
				a = a/2 + b/2
			}
			if x[i*n+j], x[j*n+i] = a, a; math.IsNaN(a) || math.IsInf(a, 0) {
				return nil
			}
		}
	}
	return mat.NewSymDense(n, x)
}
