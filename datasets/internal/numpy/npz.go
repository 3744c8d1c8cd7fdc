package numpy

import (
	"errors"
	"slices"
	"strings"

	"github.com/saddle-go/saddle/datasets/internal/fault"
	"github.com/saddle-go/saddle/datasets/internal/field"
	"github.com/saddle-go/saddle/datasets/internal/source"
	"github.com/saddle-go/saddle/internal/support/npy"
	"github.com/saddle-go/saddle/internal/support/remedy"
)

func openArchiveArray(src *source.File, c Choice) (*Samples, error) {
	file, size, err := src.RandomAccess()
	if err != nil {
		return nil, err
	}
	z, err := npy.NewArchive(file, size)
	if err != nil {
		return nil, err
	}
	names := z.Names()
	if slices.Contains(names, "indptr") && c.Array == "" {
		return nil, remedy.Errorf("this is a SciPy sparse matrix").Try("read it with {Load}").Try("save m.toarray() instead")
	}
	a := new(Samples)
	if c.Array == "" {
		if c.Array = pickArray(z, c.MaxValues, []string{"x", "data", "features", "images", "x_train", "train_images"},
			func(shape []int) bool { return len(shape) > 1 }); c.Array == "" {
			return nil, remedy.Errorf("which of the arrays %s holds the samples is not clear", fault.List(names)).
				Try("save them in a file of their own").Try("set {Array}")
		}
		a.Notes = append(a.Notes, "the samples are the array "+fault.Quote(c.Array))
	}
	if a.Reader, err = z.Open(c.Array, c.MaxValues); err != nil || c.NoLabels || len(a.Shape) < 2 {
		return a, err
	}
	if c.Labels == "" {
		paired := strings.NewReplacer("x", "y", "images", "labels").Replace(strings.ToLower(c.Array))
		usual := slices.DeleteFunc(append([]string{paired, "y"}, field.LabelNames...), func(s string) bool { return strings.EqualFold(s, c.Array) })
		if c.Labels = pickArray(z, c.MaxValues, usual, func(shape []int) bool { return slices.Equal(shape, a.Shape[:1]) }); c.Labels == "" {
			if len(names) > 1 {
				return nil, remedy.Errorf("which of the arrays %s holds the labels is not clear", fault.List(names)).
					Try("name it").Try("set {NoLabels}")
			}
			return a, nil
		}
		a.Notes = append(a.Notes, "the labels are the array "+fault.Quote(c.Labels))
	}
	r, err := z.Open(c.Labels, c.MaxValues)
	if err != nil {
		return nil, err
	}
	labels, err := r.ReadAll()
	a.Labels = labels.Data
	return a, err
}

// pickArray returns the array with the first of the usual names, or else the
// only array, or the only one whose shape fits, or "".
func pickArray(z *npy.Archive, limit int, usual []string, fits func(shape []int) bool) string {
	names := z.Names()
	for _, want := range usual {
		if i := slices.IndexFunc(names, func(s string) bool { return strings.EqualFold(s, want) }); i >= 0 {
			return names[i]
		}
	}
	names = slices.DeleteFunc(names, func(name string) bool {
		r, err := z.Open(name, limit)
		return err == nil && !fits(r.Shape) || err != nil && !errors.Is(err, npy.ErrLimit)
	})
	if len(names) != 1 {
		return ""
	}
	return names[0]
}
