package kernel

import "fmt"

// Mat is a matrix of float64.
type Mat = Matrix[float64]

// Matrix is a strided view of a matrix: element (i, j) is Data[i*RS+j*CS].
// Strides are not negative, and that of an axis of length 1 is ignored.
type Matrix[T Float] struct {
	Rows, Cols, RS, CS int
	Data               []T
}

// RowMajor views data as a contiguous rows×cols matrix.
func RowMajor[T Float](rows, cols int, data []T) Matrix[T] {
	return Matrix[T]{Rows: rows, Cols: cols, RS: cols, CS: 1, Data: data}
}

// T returns a view of the transpose of m.
func (m Matrix[T]) T() Matrix[T] {
	return Matrix[T]{Rows: m.Cols, Cols: m.Rows, RS: m.CS, CS: m.RS, Data: m.Data}
}

// Slice returns a view of rows [r0, r1) and columns [c0, c1) of m.
func (m Matrix[T]) Slice(r0, r1, c0, c1 int) Matrix[T] {
	if r0 < 0 || r1 < r0 || r1 > m.Rows || c0 < 0 || c1 < c0 || c1 > m.Cols {
		panic("kernel: slice out of range")
	}
	m.Rows, m.Cols = r1-r0, c1-c0
	m.Data = m.Data[min(uint(r0*m.RS+c0*m.CS), uint(len(m.Data))):]
	return m
}

func (m *Matrix[T]) empty() bool { return m.Rows <= 0 || m.Cols <= 0 }

// row returns row i of a matrix with contiguous rows.
func (m *Matrix[T]) row(i int) []T { return m.Data[i*m.RS:][:m.Cols] }

// check panics unless every element of m lies within Data. The assembly relies on it.
func (m *Matrix[T]) check() {
	r, c := (m.Rows-1)*m.RS, (m.Cols-1)*m.CS
	if (r|c < 0 || r+c >= len(m.Data)) && !m.empty() {
		panic(layoutError{m.Rows, m.Cols, m.RS, m.CS, len(m.Data), "does not fit its data"})
	}
}

// checkRows is check for a matrix whose rows must be contiguous.
func (m *Matrix[T]) checkRows() {
	if m.CS != 1 && m.Cols > 1 && m.Rows > 0 {
		m.reject("must have contiguous rows")
	}
	m.check()
}

func (m *Matrix[T]) reject(why string) {
	panic(layoutError{m.Rows, m.Cols, m.RS, m.CS, len(m.Data), why})
}

// layoutError is the panic for a matrix that a kernel cannot take.
type layoutError struct {
	rows, cols, rs, cs, size int
	why                      string
}

func (e layoutError) Error() string {
	return fmt.Sprintf("kernel: %d×%d matrix with strides %d, %d over %d values %s",
		e.rows, e.cols, e.rs, e.cs, e.size, e.why)
}

// zero clears a matrix with contiguous rows.
func (m *Matrix[T]) zero() {
	switch {
	case m.empty():
	case m.RS == m.Cols:
		clear(m.Data[:m.Rows*m.Cols])
	default:
		for i := range m.Rows {
			clear(m.row(i))
		}
	}
}

// lengthError is the panic for two slices that should be equally long.
type lengthError [2]int

func (e lengthError) Error() string {
	return fmt.Sprintf("kernel: slices of lengths %d and %d should be equally long", e[0], e[1])
}
