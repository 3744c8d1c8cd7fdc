// Package numpy finds the samples and their labels in .npy and .npz files, and in
// IDX files, which hold the same arrays under another header. Package npy
// decodes the bytes.
package numpy

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/saddle-go/saddle/datasets/internal/fault"
	"github.com/saddle-go/saddle/datasets/internal/idx"
	"github.com/saddle-go/saddle/datasets/internal/quota"
	"github.com/saddle-go/saddle/datasets/internal/source"
	"github.com/saddle-go/saddle/internal/support/npy"
	"github.com/saddle-go/saddle/internal/support/remedy"
)

// Samples is an open array whose first axis runs over samples.
type Samples struct {
	*npy.Reader
	Labels []float64 // of all samples, or nil
	Notes  []string  // for the user
}

// Choice says where in or beside a file the samples and labels are.
type Choice struct {
	Array     string // in a .npz file
	Labels    string // an array of a .npz file, or the path of another file
	NoLabels  bool
	MaxValues int
}

// Open reads the labels, and the header of the samples.
func Open(src *source.File, c Choice) (*Samples, error) {
	open := openLoneArray
	if src.Kind == source.Zip {
		open = openArchiveArray
	}
	a, err := open(src, c)
	switch {
	case err != nil:
		return nil, err
	case len(a.Shape) < 2:
		return nil, remedy.Errorf("the array has the shape %v, but samples need two axes or more", a.Shape).
			Try("name the file of features").Try("use {LoadArray}")
	case a.Len() == 0:
		return nil, fault.ErrEmpty
	case a.Labels != nil && len(a.Labels) != a.Shape[0]:
		return nil, fmt.Errorf("%d samples but %d labels; give one label for each", a.Shape[0], len(a.Labels))
	}
	if i := FirstNonFinite(a.Labels); i >= 0 {
		return nil, fmt.Errorf("the label of row %d is %v; replace it or remove the row", i+1, a.Labels[i])
	}
	return a, nil
}

// arrayReader reads the header of a .npy or IDX file.
func arrayReader(s *source.File, limit int) (*npy.Reader, error) {
	size, err := s.MaxSize()
	if err != nil {
		return nil, err
	}
	if s.Kind == source.IDX {
		return idx.NewReader(s, size, limit)
	}
	return npy.NewReader(s, size, limit)
}

func openLoneArray(src *source.File, c Choice) (*Samples, error) {
	r, err := arrayReader(src, c.MaxValues)
	if err != nil {
		return nil, err
	}
	a := &Samples{Reader: r}
	if c.Labels == "" {
		c.Labels = LabelsBeside(src.Path)
	}
	if c.Labels != "" && !c.NoLabels {
		labels, err := ReadArray(c.Labels, c.MaxValues)
		if err != nil {
			return nil, fmt.Errorf("labels in %s: %w", c.Labels, err)
		}
		a.Labels = labels.Data
	}
	return a, nil
}

// Each passes this rank's samples, among the first total, to fn.
func (a *Samples) Each(own quota.Share, total int, fn func(k int, x []float64) error) error {
	err := a.EachRow(own.First, own.Step, own.Count(total), func(k int, x []float64) (err error) {
		if j := FirstNonFinite(x); j >= 0 {
			err = fmt.Errorf("value %d is %v; replace it or remove the row", j+1, x[j])
		} else {
			err = fn(k, x)
		}
		if err != nil {
			return fmt.Errorf("row %d: %w", own.Row(k)+1, err)
		}
		return nil
	})
	if err != nil || total < a.Shape[0] {
		return err
	}
	return a.Finish()
}

// ReadArray reads a whole .npy or IDX file of at most limit values.
func ReadArray(path string, limit int) (npy.Array, error) {
	src, err := source.Open(path)
	if err != nil {
		return npy.Array{}, err
	}
	defer src.Close()
	if src.Kind == source.Zip {
		return npy.Array{}, errors.New("this is a .npz archive of arrays; use LoadArrays")
	}
	r, err := arrayReader(src, limit)
	if err != nil {
		return npy.Array{}, err
	}
	return r.ReadAll()
}

// LabelsBeside returns the file that holds the labels of an IDX or .npy file,
// such as train-labels-idx1-ubyte.gz for train-images-idx3-ubyte.gz, or "".
func LabelsBeside(path string) string {
	dir, name := filepath.Split(path)
	if !strings.Contains(name, "images") {
		return ""
	}
	name = strings.NewReplacer("images", "labels", "idx3", "idx1", "idx4", "idx1").Replace(name)
	plain := dir + strings.TrimSuffix(name, ".gz")
	return source.FirstFile(dir+name, plain, plain+".gz")
}

// FirstNonFinite returns the index of the first NaN or Inf, or -1.
func FirstNonFinite(x []float64) int {
	return slices.IndexFunc(x, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}
