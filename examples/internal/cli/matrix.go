package cli

import (
	"fmt"
	"math"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/saddle-go/saddle/datasets"
)

// Matrix is a table of numbers with no labels.
type Matrix struct {
	X mat.Matrix
	// Rows and Columns hold names, or are nil.
	Rows, Columns []string
	Notes         []string
}

// ReadMatrix reads a matrix whose rows and columns may have names. It leaves out
// those that sum up the others.
func (r *Reading) ReadMatrix(a *App, path string) (Matrix, error) {
	o, err := r.Options()
	if err != nil {
		return Matrix{}, err
	}
	o.NoLabels, o.RowNames = true, true
	t, err := datasets.Load(path, &o)
	if err != nil {
		return Matrix{}, err
	}
	m := Matrix{t.X, t.RowNames, t.Features, t.NotesFor(a.Names)}
	m.DropRows("sums up the others", summaries(m.X, m.Rows))
	m.DropColumns("sums up the others", summaries(m.X.T(), m.Columns))
	for kind, names := range [][]string{m.Rows, m.Columns} {
		if k := slices.IndexFunc(names, total.MatchString); k >= 0 {
			m.Notes = append(m.Notes, fmt.Sprintf("the %s %q is read as data, as it is not the sum of the others; remove it if it is a total", [...]string{"row", "column"}[kind], names[k]))
		}
	}
	return m, nil
}

// DropRows leaves out some rows, but not all, with a note that says what each does.
func (m *Matrix) DropRows(does string, rows []int) {
	m.X, m.Rows = m.without(m.X, m.Rows, rows, "row", does)
}

// DropColumns is DropRows for columns.
func (m *Matrix) DropColumns(does string, columns []int) {
	if len(columns) > 0 {
		x, names := m.without(m.X.T(), m.Columns, columns, "column", does)
		m.X, m.Columns = mat.DenseCopyOf(x.T()), names
	}
}

func (m *Matrix) without(x mat.Matrix, names []string, drop []int, kind, does string) (mat.Matrix, []string) {
	if len(drop) == 0 {
		return x, names
	}
	rows, columns := x.Dims()
	var data []float64
	var kept []string
	for i := range rows {
		switch dropped := slices.Contains(drop, i); {
		case dropped && names != nil:
			m.Notes = append(m.Notes, fmt.Sprintf("the %s %q %s, and is left out", kind, names[i], does))
		case dropped:
			m.Notes = append(m.Notes, fmt.Sprintf("%s %d %s, and is left out", kind, i+1, does))
		case names != nil:
			kept = append(kept, names[i])
			fallthrough
		default:
			data = append(data, mat.Row(nil, i, x)...)
		}
	}
	return mat.NewDense(rows-len(drop), columns, data), kept
}

var (
	total   = regexp.MustCompile(`(?i)\b(sub)?totals?\b`)
	summary = regexp.MustCompile(`(?i)\b((sub)?totals?|sum|summe|gesamt|all|mean|average|avg|min|minimum|max|maximum)\b`)

	statistics = []func([]float64) float64{floats.Sum, floats.Min, floats.Max, func(x []float64) float64 { return stat.Mean(x, nil) }}
)

// summaries returns the rows that are named as a summary and hold one, as a move
// may well be called "average".
func summaries(x mat.Matrix, names []string) (found []int) {
	var named, others []int
	for i, name := range names {
		if summary.MatchString(name) {
			named = append(named, i)
		} else {
			others = append(others, i)
		}
	}
	for _, i := range named {
		if len(others) > 1 && slices.ContainsFunc(statistics, func(f func([]float64) float64) bool { return holds(x, i, others, f) }) {
			found = append(found, i)
		}
	}
	return found
}

// holds reports whether row i is a statistic of other rows, but for rounding.
func holds(x mat.Matrix, i int, others []int, statistic func([]float64) float64) bool {
	const rounding = 0.01
	_, columns := x.Dims()
	values := make([]float64, len(others))
	for j := range columns {
		for k, other := range others {
			values[k] = x.At(other, j)
		}
		if math.Abs(statistic(values)-x.At(i, j)) > rounding*floats.Norm(values, math.Inf(1)) {
			return false
		}
	}
	return true
}
