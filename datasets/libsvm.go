package datasets

import (
	"cmp"
	"fmt"

	"github.com/saddle-go/saddle/datasets/internal/libsvm"
	"github.com/saddle-go/saddle/datasets/internal/quota"
	"github.com/saddle-go/saddle/datasets/internal/source"
	"github.com/saddle-go/saddle/datasets/internal/textfile"
	"github.com/saddle-go/saddle/internal/support/remedy"
)

// isLIBSVM reports whether the first lines of a file are to be read as LIBSVM rows.
func isLIBSVM(sample []textfile.Line, o *Options) bool {
	if o.Delimiter != 0 || o.HeaderLine > 0 {
		return false
	}
	features, labelsAlone := libsvm.Detect(sample)
	return features && len(o.Ignore) == 0 || labelsAlone && !o.NoLabels
}

func readLIBSVM(src *source.File, lines *textfile.Lines, o *Options) (*draft, error) {
	if o.Label != "" || o.LabelColumn > 1 || o.LabelColumn < 0 {
		return nil, remedy.Errorf("a LIBSVM row starts with its label").Try("choose no column with {Label} or by position")
	}
	opts := &libsvm.Options{NoLabels: o.NoLabels, Width: o.Width, Limits: quota.Limits(o.Limits), Share: quota.ShareOf(o.Group)}
	if o.Like != nil {
		opts.Width, opts.OneBased = 0, o.Like.layout.libsvm && !o.Like.layout.zeroBased && !o.ZeroBased
	}
	// Counting the rows first costs less than holding them twice, except where it
	// means decompressing twice.
	var again *textfile.Lines
	if !src.Compressed {
		if f, err := src.Reopen(); err == nil {
			defer f.Close()
			again, _ = textfile.NewLines(f, o.Encoding, o.Limits.LineBytes) // The rows can do without.
		}
	}
	rows, total, err := libsvm.Read(lines, again, opts)
	return &draft{total: total, rows: rows}, err
}

// completeLIBSVM agrees on the index base and the width with the other ranks,
// and stores the joined rows in t.
func completeLIBSVM(t *Table, r *libsvm.Rows, o *Options) error {
	seen := []float64{float64(r.MaxIndex), 0}
	if r.HasZero {
		seen[1] = 1
	}
	if err := maxOver(o.Group, seen); err != nil {
		return err
	}
	values := []float64{float64(r.Values())}
	if err := sumOver(o.Group, values); err != nil {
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
		return remedy.Errorf("indices run from 0 to %d, which is more than a {Width} of %d", needed-1, width).Try("raise it")
	case width <= 0:
		return remedy.Errorf("the rows have labels but no features").
			Try("give them some").Try("set {NoLabels} to read one column of numbers").Try("set {Width} for rows of zeros")
	case o.Width == 0:
		if err := quota.CheckSparseWidth(width, int(values[0])); err != nil {
			return err
		}
	}
	if base == 0 && o.Like == nil && !o.ZeroBased {
		t.Notes = append(t.Notes, "indices count from 0, as the index 0 appears")
	}
	x, err := r.Matrix(base, width)
	if t.X = x; !o.NoLabels {
		t.Y = r.Labels
	}
	t.layout = layout{libsvm: true, zeroBased: base == 0}
	return err
}
