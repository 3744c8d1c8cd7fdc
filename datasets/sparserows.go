package datasets

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/saddle-go/saddle/sparse"
)

// sparseRows holds parsed rows, with the indices as the file has them.
type sparseRows struct {
	labels   []float64
	ends     []int // of each row in idx and val
	idx      []int32
	val      []float64
	maxIndex int // -1 when there is none
	hasZero  bool
}

// newSparseRows returns no rows, with room for some.
func newSparseRows(rows, pairs int) sparseRows {
	return sparseRows{
		labels:   make([]float64, 0, rows),
		ends:     make([]int, 0, rows+1), // shift adds one.
		idx:      make([]int32, 0, pairs),
		val:      make([]float64, 0, pairs),
		maxIndex: -1,
	}
}

// carve gives away the start of r's room or, once that runs short, new room.
func (r *sparseRows) carve(rows, pairs int) sparseRows {
	if cap(r.labels) < rows || cap(r.val) < pairs {
		*r = sparseRows{}
		return newSparseRows(rows, pairs)
	}
	start := sparseRows{labels: r.labels[:0:rows], ends: r.ends[:0:rows], idx: r.idx[:0:pairs], val: r.val[:0:pairs], maxIndex: -1}
	r.labels, r.ends, r.idx, r.val = r.labels[rows:rows], r.ends[rows:rows], r.idx[pairs:pairs], r.val[pairs:pairs]
	return start
}

// join gathers the rows of the batches in all, if it has room. Rows that were
// carved from all move only to close gaps.
func join(all sparseRows, batches []*batch) *sparseRows {
	var rows, pairs int
	for _, b := range batches {
		rows, pairs = rows+len(b.rows.labels), pairs+len(b.rows.val)
	}
	if all.labels == nil || cap(all.labels) < rows || cap(all.val) < pairs {
		all = newSparseRows(rows, pairs)
	}
	for _, b := range batches {
		for _, end := range b.rows.ends {
			all.ends = append(all.ends, len(all.val)+end)
		}
		all.labels = append(all.labels, b.rows.labels...)
		all.idx = append(all.idx, b.rows.idx...)
		all.val = append(all.val, b.rows.val...)
		all.maxIndex = max(all.maxIndex, b.rows.maxIndex)
		all.hasZero = all.hasZero || b.rows.hasZero
		b.rows = sparseRows{}
	}
	return &all
}

// complete agrees on the index base and the width with the other ranks, and
// stores the joined rows in t.
func (r *sparseRows) complete(t *Table, o *Options) error {
	seen := []float64{float64(r.maxIndex), 0}
	if r.hasZero {
		seen[1] = 1
	}
	if err := maxOver(o.Group, seen); err != nil {
		return err
	}
	base := 1
	if seen[1] == 1 || o.ZeroBased || o.Like != nil && o.Like.layout.zeroBased {
		base = 0
	}
	needed := int(seen[0]) + 1 - base
	width := cmp.Or(o.Width, needed)
	switch {
	case o.Like != nil:
		if _, width = o.Like.X.Dims(); needed > width {
			t.Notes = append(t.Notes, fmt.Sprintf("features beyond the training table's %d are left out (the file has %d)", width, needed))
		}
	case needed > width:
		return fmt.Errorf("indices run from 0 to %d, which is more than a Width of %d; raise it", needed-1, width)
	case width <= 0:
		return errors.New("the rows have labels but no features; set NoLabels to read one column of numbers, or Width for rows of zeros")
	}
	if base == 0 && o.Like == nil && !o.ZeroBased {
		t.Notes = append(t.Notes, "indices count from 0, as the index 0 appears")
	}
	ptr := r.shift(int32(base), int32(width))
	x, err := sparse.NewCSR(len(r.labels), width, ptr, r.idx, r.val)
	if t.X = x; !o.NoLabels {
		t.Y = r.labels
	}
	t.layout = layout{libsvm: true, zeroBased: base == 0}
	return err
}

// shift makes indices count from 0, and drops zeros and columns beyond width. It
// returns where each row now starts, and where the last one ends.
func (r *sparseRows) shift(base, width int32) []int {
	idx, val, ptr := r.idx, r.val, r.ends
	kept, k := 0, 0
	for i, end := range r.ends {
		ptr[i] = kept
		for ; k < end; k++ {
			if j := idx[k] - base; j < width && val[k] != 0 {
				idx[kept], val[kept] = j, val[k]
				kept++
			}
		}
	}
	r.idx, r.val = idx[:kept], val[:kept]
	return append(ptr, kept)
}
