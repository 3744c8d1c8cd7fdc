// Package sparse holds matrices that store only their non-zero entries.
//
// A [CSR] is a gonum [mat.Matrix], so it goes wherever a dense matrix does.
package sparse

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// CSR is a matrix in compressed sparse row form. Its zero value is a 0×0
// matrix. No method changes it, so goroutines may share one.
type CSR struct {
	rows, cols int
	ptr        []int
	idx        []int32
	val        []float64
}

var (
	_ mat.Matrix         = (*CSR)(nil)
	_ mat.NonZeroDoer    = (*CSR)(nil)
	_ mat.RowNonZeroDoer = (*CSR)(nil)
)

// NewCSR returns the rows×cols matrix whose row i has the values
// val[ptr[i]:ptr[i+1]] in the columns idx[ptr[i]:ptr[i+1]].
//
// ptr has rows+1 entries that rise from 0 to len(val). Columns count from 0
// and increase strictly within a row. Either dimension may be zero, and with no
// rows ptr may be nil. The matrix keeps the three slices and copies nothing.
func NewCSR(rows, cols int, ptr []int, idx []int32, val []float64) (*CSR, error) {
	if rows == 0 && len(ptr) == 0 {
		ptr = []int{0}
	}
	switch {
	case rows < 0 || cols < 0:
		return nil, fmt.Errorf("sparse: negative size %d×%d", rows, cols)
	case cols > math.MaxInt32:
		return nil, fmt.Errorf("sparse: %d columns, but at most %d can be indexed", cols, math.MaxInt32)
	case len(ptr)-1 != rows:
		return nil, fmt.Errorf("sparse: ptr has %d entries, but needs one more than the %d rows", len(ptr), rows)
	case len(idx) != len(val):
		return nil, fmt.Errorf("sparse: %d column indices for %d values", len(idx), len(val))
	case ptr[0] != 0 || ptr[rows] != len(val):
		return nil, fmt.Errorf("sparse: ptr runs from %d to %d, but must run from 0 to the %d values", ptr[0], ptr[rows], len(val))
	}
	for i := range rows {
		if ptr[i+1] < ptr[i] || ptr[i+1] > len(val) {
			return nil, fmt.Errorf("sparse: row %d spans %d to %d, but ptr must rise from 0 to %d", i, ptr[i], ptr[i+1], len(val))
		}
		last := int32(-1)
		for _, j := range idx[ptr[i]:ptr[i+1]] {
			if j < 0 || int(j) >= cols {
				return nil, fmt.Errorf("sparse: row %d has column %d, outside a matrix of %d columns", i, j, cols)
			}
			if j <= last {
				return nil, fmt.Errorf("sparse: row %d has column %d after column %d; columns must be sorted and distinct", i, j, last)
			}
			last = j
		}
	}
	return &CSR{rows: rows, cols: cols, ptr: ptr, idx: idx, val: val}, nil
}

// Raw returns the slices behind m, laid out as [NewCSR] describes. The caller
// must not change ptr or idx.
func (m *CSR) Raw() (ptr []int, idx []int32, val []float64) {
	if m.ptr == nil {
		return []int{0}, nil, nil
	}
	return m.ptr, m.idx, m.val
}

// Dims returns the numbers of rows and columns.
func (m *CSR) Dims() (rows, cols int) { return m.rows, m.cols }

// At returns the entry in row i and column j, found by binary search. Like
// every [mat.Matrix], it panics when i or j is out of range.
func (m *CSR) At(i, j int) float64 {
	idx, val := m.row(i)
	if j < 0 || j >= m.cols {
		panic(mat.ErrColAccess)
	}
	if k, ok := slices.BinarySearch(idx, int32(j)); ok {
		return val[k]
	}
	return 0
}

// T returns the transpose of m as a [mat.Transpose], without copying.
func (m *CSR) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// NNZ returns the number of stored entries, counting any that hold zero.
func (m *CSR) NNZ() int { return len(m.val) }

// DoNonZero calls fn for each entry that is not zero, in row-major order.
func (m *CSR) DoNonZero(fn func(i, j int, v float64)) {
	for i := range m.rows {
		m.DoRowNonZero(i, fn)
	}
}

// DoRowNonZero calls fn for each entry of row i that is not zero, from left to
// right. Like At, it panics when i is out of range.
func (m *CSR) DoRowNonZero(i int, fn func(i, j int, v float64)) {
	idx, val := m.row(i)
	for k, v := range val {
		if v != 0 {
			fn(i, int(idx[k]), v)
		}
	}
}

func (m *CSR) row(i int) ([]int32, []float64) {
	if i < 0 || i >= m.rows {
		panic(mat.ErrRowAccess)
	}
	lo, hi := m.ptr[i], m.ptr[i+1]
	return m.idx[lo:hi], m.val[lo:hi]
}
