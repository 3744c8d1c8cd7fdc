package dense

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// panel is the number of reflections that are applied together.
const panel = 24

// Eigen finds the eigenvalues and eigenvectors of symmetric matrices. Householder's reflections
// make the matrix tridiagonal, and that is divided and conquered. The zero value is ready for use.
type Eigen struct {
	tridiagonal
	tau, left, right, along []float64
}

// grown returns a slice of length n, in the room of v if that is enough.
func grown[T any](v []T, n int) []T { return slices.Grow(v[:0], n)[:n] }

// Factor writes to values the eigenvalues of a, in increasing order, and to the rows of vectors,
// unless that is nil, orthonormal eigenvectors. a is symmetric, contiguous, and is overwritten.
// It reports false if a is not finite.
func (f *Eigen) Factor(values, vectors, a []float64) bool {
	n := len(values)
	if n == 0 || !kernel.Finite(a) {
		return n == 0
	}
	_, exponent := math.Frexp(a[kernel.ArgMaxAbs(a)])
	exponent = min(max(exponent, -1000), 1000)
	kernel.Scale(a, math.Ldexp(1, -exponent), a) // so that no square overflows
	f.d, f.e, f.tau, f.along = values, grown(f.e, n), grown(f.tau, n), grown(f.along, 2*panel)
	f.left, f.right = grown(f.left, 2*min(n, panel)*n), grown(f.right, 2*min(n, panel)*n)
	m := kernel.RowMajor(n, n, a)
	f.reduce(m)
	if vectors == nil {
		rotateAway(f.d, f.e, kernel.Mat{})
		slices.Sort(values)
	} else {
		f.solve(kernel.RowMajor(n, n, vectors))
		f.reflect(m)
	}
	kernel.Scale(values, math.Ldexp(1, exponent), values)
	return true
}

// reduce finds the tridiagonal matrix. It leaves in row k of a, right of the diagonal, the vector v of
// the reflection I − tau[k]·vvᵀ. Within a panel, the matrix still to be reduced is a − leftᵀ·right.
func (f *Eigen) reduce(a kernel.Mat) {
	n := a.Rows
	left, right := kernel.RowMajor(len(f.left)/n, n, f.left), kernel.RowMajor(len(f.left)/n, n, f.right)
	for k, held := 0, 0; k < n; k++ {
		row := a.Data[k*n:][:n]
		kernel.AddRows(row[k:], -1, f.left[k:], n, f.right[k:], n, held)
		f.d[k] = row[k]
		clear(row[:k+1])
		v := row[k+1:]
		if f.e[k], f.tau[k] = householder(v); f.tau[k] == 0 {
			continue
		}
		w := f.right[held*n:][k+1 : n]
		kernel.Gemv(w, a.Slice(k+1, n, k+1, n), v, f.tau[k], false)
		if held > 0 {
			kernel.Gemv(f.along[:held], right.Slice(0, held, k+1, n), v, f.tau[k], false)
			kernel.AddRows(w, -1, f.along, 1, f.left[k+1:], n, held)
		}
		kernel.Axpy(w, -f.tau[k]/2*kernel.Dot(w, v), v)
		copy(f.left[held*n+k+1:], v)
		copy(f.left[(held+1)*n+k+1:], w)
		copy(f.right[(held+1)*n+k+1:], v)
		if held += 2; held == left.Rows {
			kernel.Gemm(a.Slice(k+1, n, k+1, n), left.Slice(0, held, k+1, n).T(), right.Slice(0, held, k+1, n), -1, true)
			held = 0
		}
	}
}

// householder replaces x by the v for which (I − tau·vvᵀ)·x is head and then zeros.
func householder(x []float64) (head, tau float64) {
	if len(x) == 0 {
		return 0, 0
	}
	tail := kernel.Dot(x[1:], x[1:])
	if tail < negligible*negligible {
		return x[0], 0
	}
	head = -math.Copysign(math.Sqrt(x[0]*x[0]+tail), x[0])
	tau = (head - x[0]) / head
	kernel.Scale(x, 1/(x[0]-head), x)
	x[0] = 1
	return head, tau
}

// reflect turns the tridiagonal matrix's eigenvectors into the given one's. The product of a panel's
// reflections, whose vectors are the rows of v, is I − vᵀ·u.
func (f *Eigen) reflect(a kernel.Mat) {
	n := a.Rows
	for end := n - 2; end > 0; end -= panel {
		k := max(end-panel, 0)
		v, z := a.Slice(k, end, k+1, n), f.z.Slice(0, n, k+1, n)
		u, products := kernel.RowMajor(v.Rows, v.Cols, f.left), kernel.RowMajor(v.Rows, v.Rows, f.right)
		kernel.Gemm(products, v, v.T(), 1, false)
		for i := range v.Rows {
			row := u.Data[i*u.RS:][:u.Cols]
			kernel.Scale(row, f.tau[k+i], v.Data[i*n:][:v.Cols])
			kernel.AddRows(row, -f.tau[k+i], products.Data[i*v.Rows:], 1, u.Data, u.RS, i)
		}
		along := kernel.RowMajor(n, v.Rows, f.right)
		kernel.Gemm(along, z, v.T(), 1, false)
		kernel.Gemm(z, along, u, -1, true)
	}
}

// Symmetrise writes to dst, which may be a, the symmetric part of the contiguous matrix a of order n.
func Symmetrise(dst, a []float64, n int) {
	for i := range n {
		for j, v := range a[i*n:][:i+1] {
			if mirror := a[j*n+i]; mirror != v {
				v = v/2 + mirror/2
			}
			dst[i*n+j], dst[j*n+i] = v, v
		}
	}
}
