package datasets

import (
	"errors"
	"fmt"
	"slices"

	"github.com/saddle-go/saddle/datasets/internal/columns"
	"github.com/saddle-go/saddle/datasets/internal/numpy"
	"github.com/saddle-go/saddle/datasets/internal/quota"
	"github.com/saddle-go/saddle/datasets/internal/source"
	"github.com/saddle-go/saddle/datasets/internal/sparsefile"
	"github.com/saddle-go/saddle/datasets/internal/textfile"
	"github.com/saddle-go/saddle/internal/support/npy"
	"github.com/saddle-go/saddle/internal/support/remedy"
)

func (o *Options) forSparse() *sparsefile.Options {
	opts := &sparsefile.Options{Width: o.Width, Limits: quota.Limits(o.Limits), Share: quota.ShareOf(o.Group)}
	if o.Like != nil {
		_, opts.Width = o.Like.X.Dims()
	}
	return opts
}

func readMarket(lines *textfile.Lines, o *Options) (*draft, error) {
	if o.Label != "" {
		return nil, remedy.Errorf("the columns of a Matrix Market file have no names").Try("give {LabelColumn} a position")
	}
	m, err := sparsefile.ReadMarket(lines, o.forSparse())
	if err != nil {
		return nil, err
	}
	return sparseTable(m, o)
}

// sciPyArchive returns the archive that src is, if it holds a sparse matrix, or nil.
func sciPyArchive(src *source.File) *npy.Archive {
	file, size, err := src.RandomAccess()
	if src.Kind != source.Zip || err != nil {
		return nil
	}
	if z, err := npy.NewArchive(file, size); err == nil && sparsefile.IsSciPy(z) {
		return z
	}
	return nil
}

func readSciPy(z *npy.Archive, o *Options) (*draft, error) {
	m, err := sparsefile.ReadSciPy(z, o.Label, o.forSparse())
	if err != nil {
		return nil, err
	}
	if o.NoLabels || o.LabelColumn != 0 {
		m.Labels, m.Notes = nil, nil
	}
	if i := numpy.FirstNonFinite(m.Labels); i >= 0 {
		return nil, fmt.Errorf("the label of row %d is %v; replace it or remove the row", i+1, m.Labels[i])
	}
	return sparseTable(m, o)
}

// sparseTable makes a table of a matrix, which has its labels in a column if it has no others.
func sparseTable(m *sparsefile.Matrix, o *Options) (*draft, error) {
	choice := o.choice()
	choice.Label, choice.NoLabels = "", o.NoLabels || m.Labels != nil
	survey := &columns.Survey{Numeric: slices.Repeat([]bool{true}, m.Cols), Notes: m.Notes}
	cols, err := columns.Choose(survey, choice, quota.Limits(o.Limits))
	if err != nil {
		return nil, err
	}
	t := Table{Notes: survey.Notes, advice: survey.Advice, layout: layout{columns: cols}}
	if t.X, t.Y, err = m.Split(cols.Label); err != nil {
		return nil, err
	}
	if _, width := t.X.Dims(); width != len(cols.Features) {
		return nil, errors.New("no column but the label's can be left out of a sparse matrix; remove the others before saving it")
	}
	if own := quota.ShareOf(o.Group); m.Labels != nil {
		t.Y = make([]float64, own.Count(m.Rows))
		for k := range t.Y {
			t.Y[k] = m.Labels[own.Row(k)]
		}
	}
	return &draft{table: t, total: m.Rows}, nil
}
