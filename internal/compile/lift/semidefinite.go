package lift

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/numeric/ordering"
)

// negligible is what rounding may leave of a semidefinite matrix with a unit diagonal, once
// its rank is exhausted.
const negligible = 1e-12

// squares returns linear functions whose squares add up to a quadratic form, and reports
// whether there are any: whether the form is positive semidefinite.
//
// It is Cholesky's method on the matrix scaled to a unit diagonal. Pivots are taken in a
// fill-reducing order, but one that is far below the greatest waits for a later pass, which
// is what reveals the rank. What then remains must be negligible.
func (a *algebra) squares(form []monomial) (rows [][]weight, ok bool) {
	unknowns, scale, matrix := scaledMatrix(form)
	if matrix == nil {
		return nil, false
	}
	n := len(unknowns)
	c := cholesky{algebra: a, matrix: matrix, across: make([][]weight, n), sum: make([]float64, n), done: make([]bool, n)}
	diagonal := slices.Repeat([]float64{1}, n)
	for least := 0.1; least > negligible/20; least /= 10 {
		for p := range n {
			if diagonal[p] < -negligible || a.work < 0 {
				return nil, false
			}
			if c.done[p] || diagonal[p] < least {
				continue
			}
			column, root := c.remaining(p), math.Sqrt(diagonal[p])
			row := []weight{{unknowns[p], root * scale[p]}}
			for k, w := range column {
				l := w.c / root
				column[k].c, diagonal[w.at] = l, diagonal[w.at]-l*l
				c.across[w.at] = append(c.across[w.at], weight{int32(len(rows)), l})
				row = append(row, weight{unknowns[w.at], l * scale[w.at]})
			}
			c.done[p], c.columns, rows = true, append(c.columns, column), append(rows, row)
		}
	}
	large := func(w weight) bool { return !(math.Abs(w.c) <= negligible) }
	for p := range n {
		if !c.done[p] && (a.work < 0 || large(weight{c: diagonal[p]}) || slices.ContainsFunc(c.remaining(p), large)) {
			return nil, false
		}
	}
	return merged(rows), true
}

// cholesky is a factorisation in progress. It holds no diagonals.
type cholesky struct {
	*algebra
	matrix          [][]weight
	columns, across [][]weight // the factor by columns, and by rows
	done            []bool
	sum             []float64 // 0 between calls
}

// remaining returns column p of the Schur complement, in order.
func (c *cholesky) remaining(p int) (column []weight) {
	var touched []int32
	add := func(by float64, entries []weight) {
		c.spend(float64(len(entries)))
		for _, w := range entries {
			if c.sum[w.at] == 0 {
				touched = append(touched, w.at)
			}
			c.sum[w.at] += by * w.c
		}
	}
	add(1, c.matrix[p])
	for _, l := range c.across[p] {
		entries := c.columns[l.at]
		for len(entries) > 0 && c.done[entries[0].at] {
			entries = entries[1:]
		}
		c.columns[l.at] = entries
		add(-l.c, entries)
	}
	slices.Sort(touched)
	for _, i := range touched {
		if c.sum[i] != 0 && !c.done[i] && int(i) != p {
			column = append(column, weight{i, c.sum[i]})
		}
		c.sum[i] = 0
	}
	c.spend(termCost * float64(len(column)))
	return column
}

// scaledMatrix returns a form's unknowns in a fill-reducing order, the roots of their diagonal
// entries, and the other entries divided by those. The matrix is nil if the diagonal alone
// shows that the form is not semidefinite.
func scaledMatrix(form []monomial) (unknowns []int32, scale []float64, matrix [][]weight) {
	var found []int32
	var lower [][]weight
	place := map[int32]int32{}
	number := func(unknown int32) int32 {
		k, known := place[unknown]
		if !known {
			k = int32(len(found))
			place[unknown], found, lower = k, append(found, unknown), append(lower, nil)
		}
		return k
	}
	for _, m := range form {
		if m.c != 0 {
			i, j := number(m.i), number(m.j)
			lower[max(i, j)] = append(lower[max(i, j)], weight{min(i, j), m.c})
		}
	}
	roots, ptr, idx := make([]float64, len(found)), []int{0}, []int32(nil)
	for i, row := range merged(lower) {
		for _, w := range row {
			if int(w.at) == i {
				roots[i] = math.Sqrt(w.c)
			} else {
				idx = append(idx, w.at)
			}
		}
		idx = append(idx, int32(i))
		ptr = append(ptr, len(idx))
	}
	var pace ordering.Pacer
	rank := make([]int32, len(found))
	for _, i := range ordering.MinimumDegree(ordering.NewGraph(ptr, idx, &pace), &pace) {
		if roots[i] > 0 {
			rank[i], unknowns, scale = int32(len(unknowns)), append(unknowns, found[i]), append(scale, roots[i])
		}
	}
	matrix = make([][]weight, len(unknowns))
	for i, row := range lower {
		for _, w := range row {
			v := w.c / 2 / roots[i] / roots[w.at]
			if !(math.Abs(v) <= 1+negligible) {
				return nil, nil, nil
			}
			if p, q := rank[i], rank[w.at]; p != q {
				matrix[p], matrix[q] = append(matrix[p], weight{q, v}), append(matrix[q], weight{p, v})
			}
		}
	}
	return unknowns, scale, matrix
}
