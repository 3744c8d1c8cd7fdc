package datasets

import (
	"slices"

	"github.com/saddle-go/saddle/datasets/internal/columns"
	"github.com/saddle-go/saddle/datasets/internal/numpy"
	"github.com/saddle-go/saddle/datasets/internal/quota"
	"github.com/saddle-go/saddle/datasets/internal/source"
	"github.com/saddle-go/saddle/internal/support/memory"
	"github.com/saddle-go/saddle/internal/support/npy"
	"github.com/saddle-go/saddle/internal/support/remedy"
)

// Array is an n-dimensional array in row-major order, as NumPy's files hold.
// With no Shape it is a scalar, and Data holds one value.
type Array struct {
	Shape []int
	Data  []float64
}

// LoadArray reads a .npy or IDX file, compressed or not. Booleans, integers and
// floats of any byte order and layout become float64, and NaN and Inf are kept.
// Pickled objects are refused. limits may be nil.
func LoadArray(path string, limits *Limits) (Array, error) {
	a, err := numpy.ReadArray(path, valueLimit(limits))
	return Array(a), inFile(path, err)
}

// LoadArrays reads every array of a .npz file, as [LoadArray] reads one.
func LoadArrays(path string, limits *Limits) (map[string]Array, error) {
	read, err := npy.ReadArchive(path, valueLimit(limits))
	if err != nil {
		return nil, inPackage(err)
	}
	arrays := make(map[string]Array, len(read))
	for name, a := range read {
		arrays[name] = Array(a)
	}
	return arrays, nil
}

// SaveArray writes a .npy file of float64. If it fails or is killed, a file
// that was at path stays whole.
func SaveArray(path string, a Array) error {
	return inPackage(npy.WriteFile(path, npy.Array(a)))
}

// SaveArrays writes a .npz file, as safely as [SaveArray]. Equal arrays always
// give equal bytes.
func SaveArrays(path string, arrays map[string]Array) error {
	write := make(map[string]npy.Array, len(arrays))
	for name, a := range arrays {
		write[name] = npy.Array(a)
	}
	return inPackage(npy.WriteArchive(path, write))
}

func valueLimit(limits *Limits) int {
	if limits == nil {
		return npy.DefaultLimit
	}
	return limits.Values
}

// readArrayTable reads a table from a NumPy or IDX file. Axes after the first
// are flattened, and a matrix with no other labels has them in a column.
func readArrayTable(src *source.File, o *Options) (*draft, error) {
	if z := sciPyArchive(src); z != nil && o.Array == "" {
		return readSciPy(z, o)
	}
	own, limits := quota.ShareOf(o.Group), quota.Limits(o.Limits)
	if o.Label != "" && src.Kind != source.Zip {
		return nil, remedy.Errorf("the columns of an array have no names").Try("give {LabelColumn} a position")
	}
	a, err := numpy.Open(src, numpy.Choice{Array: o.Array, Labels: o.Label, NoLabels: o.NoLabels || o.LabelColumn != 0, MaxValues: limits.WholeValues(own)})
	if err != nil {
		return nil, err
	}
	total, width := a.Shape[0], a.Len()/a.Shape[0]
	if err := limits.CheckColumns(width - 1); err != nil {
		return nil, err
	}
	choice := o.choice()
	choice.Label, choice.NoLabels = "", o.NoLabels || a.Labels != nil || len(a.Shape) > 2 && o.LabelColumn == 0
	survey := &columns.Survey{Numeric: slices.Repeat([]bool{true}, width), Notes: a.Notes}
	cols, err := columns.Choose(survey, choice, limits)
	if err != nil {
		return nil, err
	}
	rows := own.Count(total)
	if err := memory.Check(8 * float64(rows) * float64(width)); err != nil {
		return nil, err
	}
	data := make([]float64, 0, rows*len(cols.Features))
	t := Table{Notes: survey.Notes, advice: survey.Advice, layout: layout{columns: cols}}
	if a.Labels != nil || cols.Label >= 0 {
		t.Y = make([]float64, rows)
	}
	err = a.Each(own, total, func(k int, x []float64) error {
		for _, j := range cols.Features {
			data = append(data, x[j])
		}
		if a.Labels != nil {
			t.Y[k] = a.Labels[own.Row(k)]
		} else if cols.Label >= 0 {
			t.Y[k] = x[cols.Label]
		}
		return nil
	})
	t.X = newDense(rows, len(cols.Features), data)
	return &draft{table: t, total: total}, err
}
