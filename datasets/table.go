package datasets

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/datasets/internal/columns"
	"github.com/saddle-go/saddle/datasets/internal/delimited"
	"github.com/saddle-go/saddle/internal/support/remedy"
	"github.com/saddle-go/saddle/sparse"
)

// Table holds samples as rows. One may also be built by hand, from X and Y.
type Table struct {
	// X holds the features: a *sparse.CSR from a LIBSVM, Matrix Market or SciPy
	// file or a table of many categories, and a *mat.Dense from any other. On a
	// rank with no rows, it still has all the columns.
	X mat.Matrix
	// Y holds a label for each row, or is nil when there are no labels.
	Y []float64
	// Features names the columns of X, or is nil when the file has no header.
	Features []string
	// RowNames names the rows of X, or is nil. See Options.RowNames.
	RowNames []string
	// Classes is nil unless the labels are words. Then it holds them, sorted,
	// and row i has the label Classes[int(Y[i])].
	Classes []string
	// Notes tells what Load assumed or left out, for showing to the user.
	Notes []string

	advice []*remedy.Error // the notes that name options
	part   part
	layout layout
	limits Limits
}

// layout is how a table's file was read, kept for Options.Like.
type layout struct {
	libsvm    bool
	zeroBased bool
	columns   *columns.Roles // of delimited text or a matrix
	classes   []string       // outlives the mapping of Classes to ±1
	decimal   byte
	coding    []delimited.Column // nil unless Options.Encode was set
}

// Total returns the number of rows on all ranks together. Without a Group, that
// is the number of rows of X.
func (t *Table) Total() int {
	if t.X == nil {
		return 0
	}
	rows, _ := t.X.Dims()
	return t.part.whole(rows)
}

// check verifies fields that a caller may have set. It is collective.
func (t *Table) check() error {
	if t == nil {
		return errors.New("datasets: the table is nil")
	}
	var err error
	if t.X == nil {
		err = errors.New("datasets: the table has no X")
	} else if rows, _ := t.X.Dims(); t.Y != nil && len(t.Y) != rows {
		err = fmt.Errorf("datasets: the table has %d rows but %d labels", rows, len(t.Y))
	} else if t.RowNames != nil && len(t.RowNames) != rows {
		err = fmt.Errorf("datasets: the table has %d rows but %d RowNames", rows, len(t.RowNames))
	} else {
		err = inPackage(t.part.check(rows))
	}
	return collective.Agree(t.part.group, err)
}

// newDense is mat.NewDense, but allows a matrix with no rows.
func newDense(rows, cols int, data []float64) *mat.Dense {
	var m mat.Dense
	m.SetRawMatrix(blas64.General{Rows: rows, Cols: cols, Stride: cols, Data: data})
	return &m
}

// eachNonZero calls fn for each entry of m that is not zero, row by row.
func eachNonZero(m mat.Matrix, fn func(i, j int, v float64)) {
	if s, ok := m.(*sparse.CSR); ok {
		s.DoNonZero(fn)
		return
	}
	rows, cols := m.Dims()
	row := make([]float64, cols)
	for i := range rows {
		for j, v := range mat.Row(row, i, m) {
			if v != 0 {
				fn(i, j, v)
			}
		}
	}
}

// words returns the label words of the table's file, or nil.
func (t *Table) words() []string {
	if t.Classes != nil {
		return t.Classes
	}
	return t.layout.classes
}
