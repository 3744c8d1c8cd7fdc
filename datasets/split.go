package datasets

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/sparse"
)

// Split copies the rows at random into two tables, keeping their order. The
// test table gets the share testShare of them, to the nearest row. The same seed
// picks the same rows, whatever the number of ranks.
func (t *Table) Split(testShare float64, seed uint64) (train, test *Table, err error) {
	if err := t.check(); err != nil {
		return nil, nil, err
	}
	if !(testShare > 0 && testShare < 1) {
		return nil, nil, fmt.Errorf("datasets: the test share is %v, but must lie between 0 and 1", testShare)
	}
	total := t.Total()
	wanted := int(math.Round(testShare * float64(total)))
	if wanted == 0 || wanted == total {
		return nil, nil, fmt.Errorf("datasets: a test share of %v of %d rows leaves one side empty", testShare, total)
	}
	// Every rank draws for every row, and notes the outcome for its own.
	var rows [2][]int
	parts := [2]part{{group: t.part.group}, {group: t.part.group}}
	rng := rand.New(rand.NewPCG(seed, 0))
	held, _ := t.X.Dims()
	for position, k := 0, 0; position < total; position++ {
		side := 0
		if rng.IntN(total-position) < wanted-parts[1].total {
			side = 1
		}
		if k < held && t.part.position(k) == position {
			rows[side] = append(rows[side], k)
			parts[side].positions = append(parts[side].positions, parts[side].total)
			k++
		}
		parts[side].total++
	}
	if train, err = t.take(rows[0], parts[0]); err != nil {
		return nil, nil, err
	}
	if test, err = t.take(rows[1], parts[1]); err != nil {
		return nil, nil, err
	}
	return train, test, nil
}

// take copies some rows into a new table.
func (t *Table) take(rows []int, p part) (_ *Table, err error) {
	out := *t
	out.part = p
	if t.Y != nil {
		out.Y = make([]float64, len(rows))
		for k, i := range rows {
			out.Y[k] = t.Y[i]
		}
	}
	out.RowNames = nil
	if t.RowNames != nil {
		for _, i := range rows {
			out.RowNames = append(out.RowNames, t.RowNames[i])
		}
	}
	if s, ok := t.X.(*sparse.CSR); ok {
		out.X, err = takeSparse(s, rows)
		return &out, err
	}
	_, cols := t.X.Dims()
	data := make([]float64, len(rows)*cols)
	for k, i := range rows {
		mat.Row(data[k*cols:][:cols], i, t.X)
	}
	out.X = newDense(len(rows), cols, data)
	return &out, nil
}

func takeSparse(m *sparse.CSR, rows []int) (*sparse.CSR, error) {
	from, fromIdx, fromVal := m.Raw()
	ptr := make([]int, len(rows)+1)
	for k, i := range rows {
		ptr[k+1] = ptr[k] + from[i+1] - from[i]
	}
	idx, val := make([]int32, ptr[len(rows)]), make([]float64, ptr[len(rows)])
	for k, i := range rows {
		copy(idx[ptr[k]:], fromIdx[from[i]:from[i+1]])
		copy(val[ptr[k]:], fromVal[from[i]:from[i+1]])
	}
	_, cols := m.Dims()
	return sparse.NewCSR(len(rows), cols, ptr, idx, val)
}
