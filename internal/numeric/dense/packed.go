package dense

import (
	"math"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// The functions here keep factors in plain arrays, so that a graph can hold them as values.
// All matrices are row-major and of order n. Up to the order leaf they are plain loops.
//
// Lower factors are L, with L·Lᵀ = A and zeros above the diagonal. Pivoted factors are the
// L and U of P·A = L·U in one square, and then a row that says with which row each was exchanged.

// lostPivot, times a matrix's order, is the share of the terms that formed a pivot below
// which it is only their rounding. The matrix then counts as singular. Unlike a bound on
// the condition number, this lets a badly scaled matrix pass.
const lostPivot = 0x1p-52

// Symmetric reports whether a equals its transpose.
func Symmetric(a []float64, n int) bool {
	for i := 1; i < n; i++ {
		for j, v := range a[i*n:][:i] {
			if v != a[j*n+i] {
				return false
			}
		}
	}
	return true
}

// Lower sets l to the lower factors of (a + aᵀ)/2, and reports whether that is finite and
// positive definite beyond rounding.
func Lower(l, a []float64, n int) bool {
	if n <= leaf {
		return lowerSmall(l, a, n)
	}
	square := kernel.RowMajor(n, n, l)
	kernel.Transpose(square, kernel.RowMajor(n, n, a))
	kernel.Scale(l, 0.5, l)
	kernel.Axpy(l, 0.5, a)
	if !new(Cholesky).Factor(square) {
		return false
	}
	mirror(l, n, true)
	for i := range n {
		clear(l[i*n+i+1 : (i+1)*n])
		if root := l[i*n+i]; root*root <= lostPivot*float64(n)*a[i*n+i] {
			return false
		}
	}
	return true
}

// mirror copies one triangle of a onto the other: downwards, or else upwards.
func mirror(a []float64, n int, down bool) {
	m := kernel.RowMajor(n, n, a)
	for lo := 0; lo < n; lo += leaf {
		hi := min(lo+leaf, n)
		for i := lo; i < hi; i++ {
			for j := lo; j < i; j++ {
				if down {
					a[i*n+j] = a[j*n+i]
				} else {
					a[j*n+i] = a[i*n+j]
				}
			}
		}
		switch below, beside := m.Slice(hi, n, lo, hi), m.Slice(lo, hi, hi, n); {
		case hi == n:
		case down:
			kernel.Transpose(below, beside)
		default:
			kernel.Transpose(beside, below)
		}
	}
}

// LogDet returns log det A from its lower factors.
func LogDet(l []float64, n int) float64 {
	const safe = 0x1p400 // a root lies within 2^±540, so one more factor stays in range
	sum, product := 0.0, 1.0
	for k := 0; k < n*n; k += n + 1 {
		if product *= l[k]; !(product < safe && product > 1/safe) {
			sum, product = sum+math.Log(product), 1
		}
	}
	return 2 * (sum + math.Log(product))
}

// InvertLower sets w to A⁻¹, exactly symmetric, from A's lower factors.
func InvertLower(w, l []float64, n int) {
	if n <= leaf {
		invertLowerSmall(w, l, n)
		return
	}
	// From its diagonal down, a stripe of the inverse depends only on the factors from there on.
	const stripe = 96
	inverse, factors := identity(w, n), kernel.RowMajor(n, n, l)
	for lo := 0; lo < n; lo += stripe {
		rest := Cholesky{u: factors.Slice(lo, n, lo, n).T()}
		rest.SolveMat(inverse.Slice(lo, n, lo, min(lo+stripe, n)))
	}
	mirror(w, n, false)
}

func identity(w []float64, n int) kernel.Mat {
	clear(w[:n*n])
	for k := 0; k < n*n; k += n + 1 {
		w[k] = 1
	}
	return kernel.RowMajor(n, n, w)
}

// Pivot sets p to the pivoted factors of a, and reports whether a is finite and not singular
// to rounding. A triangular matrix needs no elimination. f only lends its room.
func (f *LU) Pivot(p, a []float64, n int) bool {
	copy(p, a[:n*n])
	if triangular(a, n, n, 1) || triangular(a, n, 1, n) {
		return pivotTriangle(p, n)
	}
	if n <= leaf {
		if !pivotSmall(p, n) {
			return false
		}
	} else {
		if !f.Factor(kernel.RowMajor(n, n, p)) {
			return false
		}
		for i, row := range f.pivots {
			p[n*n+i] = float64(row)
		}
	}
	for k := range n {
		terms := 0.0
		for j := range k {
			terms += math.Abs(p[k*n+j] * p[j*n+k])
		}
		if math.Abs(p[k*n+k]) <= lostPivot*float64(n)*terms {
			return false
		}
	}
	return true
}

// triangular reports whether a, read with the given strides, is 0 below its diagonal.
func triangular(a []float64, n, rowStride, colStride int) bool {
	for i := 1; i < n; i++ {
		for j := range i {
			if a[i*rowStride+j*colStride] != 0 {
				return false
			}
		}
	}
	return true
}

// pivotTriangle turns a triangular matrix into its pivoted factors.
func pivotTriangle(p []float64, n int) bool {
	for i := range n {
		if p[i*n+i] == 0 {
			return false
		}
		for j := range i {
			p[i*n+j] /= p[j*n+j]
		}
		p[n*n+i] = float64(i)
	}
	return kernel.Finite(p[:n*n])
}

// PivotLower sets p to pivoted factors of A from its lower ones: with D the diagonal of L,
// they are L·D⁻¹ and D·Lᵀ.
func PivotLower(p, l []float64, n int) {
	for j := range n {
		root, row := l[j*n+j], p[j*n:][:n]
		over := 1 / root
		for i := j + 1; i < n; i++ {
			v := l[i*n+j]
			row[i], p[i*n+j] = v*root, v*over
		}
		row[j], p[n*n+j] = root*root, float64(j)
	}
}

// SolvePivoted replaces b, which has n rows, with A⁻¹b, or with A⁻ᵀb if transposed.
func SolvePivoted(b, p []float64, n int, transposed bool) {
	if len(b) == n && !transposed {
		solveVector(b, p, n)
		return
	}
	square, rhs := kernel.RowMajor(n, n, p), kernel.RowMajor(n, len(b)/n, b)
	exchange := func(i int) {
		if j := int(p[n*n+i]); j != i {
			kernel.Swap(b[i*rhs.Cols:][:rhs.Cols], b[j*rhs.Cols:][:rhs.Cols])
		}
	}
	if transposed {
		triangle{Mat: square.T()}.solve(rhs)
		triangle{Mat: square.T(), upper: true, unit: true}.solve(rhs)
		for i := n - 1; i >= 0; i-- {
			exchange(i)
		}
		return
	}
	for i := range n {
		exchange(i)
	}
	if n <= leaf && rhs.Cols <= leaf/2 {
		substituteSmall(b, p, n, rhs.Cols)
		return
	}
	triangle{Mat: square, unit: true}.solve(rhs)
	triangle{Mat: square, upper: true}.solve(rhs)
}

// InvertPivoted sets w to A⁻¹ from A's pivoted factors.
func InvertPivoted(w, p []float64, n int) {
	inverse := identity(w, n)
	if n <= leaf && triangular(p, n, 1, n) && unexchanged(p[n*n:][:n]) { // as a Cholesky factor's are
		invertTriangleSmall(w, p, n)
		return
	}
	SolvePivoted(inverse.Data[:n*n], p, n, false)
}

func unexchanged(pivots []float64) bool {
	for i, row := range pivots {
		if row != float64(i) {
			return false
		}
	}
	return true
}
