package datasets

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/datasets/internal/numpy"
	"github.com/saddle-go/saddle/internal/support/remedy"
	"github.com/saddle-go/saddle/sparse"
)

// Scaling is a way to bring features to a common scale.
type Scaling int

// The scalings. Each describes the columns of the training table.
const (
	// UnitRange maps each column to [0, 1]. A sparse column stays sparse unless
	// it has a negative value.
	UnitRange Scaling = iota
	// Standard gives each column mean 0 and variance 1, dividing by the number
	// of rows. Subtracting the mean makes sparse data dense.
	Standard
	// UnitVariance gives each column variance 1 and subtracts nothing, so sparse
	// data always stays sparse.
	UnitVariance
)

// Scaler maps the value x of feature j to (x − Offset[j]) / Scale[j].
type Scaler struct {
	Offset, Scale []float64
}

// FitScaler returns the Scaler that gives train the chosen scaling. A constant
// column has the Scale 1.
func FitScaler(train *Table, scaling Scaling) (*Scaler, error) {
	if err := train.check(); err != nil {
		return nil, err
	}
	if train.Total() == 0 {
		return nil, errors.New("datasets: the table has no rows to fit a scaling to")
	}
	e, err := extentOf(train)
	if err != nil {
		return nil, err
	}
	s := new(Scaler)
	switch scaling {
	case UnitRange:
		s.Offset, s.Scale = e.lo[:len(e.lo):len(e.lo)], e.hi
		for j, lo := range e.lo {
			s.Scale[j] -= lo
		}
	case Standard, UnitVariance:
		if s.Offset, s.Scale, err = moments(train, e); err != nil {
			return nil, err
		}
		if scaling == UnitVariance {
			clear(s.Offset)
		}
	default:
		return nil, fmt.Errorf("datasets: %d is not a Scaling", scaling)
	}
	for j, scale := range s.Scale {
		if scale == 0 {
			s.Scale[j] = 1
		}
	}
	if err := s.check(len(s.Scale)); err != nil {
		return nil, inPackage(err)
	}
	return s, nil
}

func (s *Scaler) check(cols int) error {
	if len(s.Offset) != cols || len(s.Scale) != cols {
		return fmt.Errorf("the table has %d features, but the scaler has %d offsets and %d scales; load the table with Like", cols, len(s.Offset), len(s.Scale))
	}
	for j, scale := range s.Scale {
		if scale == 0 || numpy.FirstNonFinite([]float64{scale, s.Offset[j]}) >= 0 {
			return fmt.Errorf("column %d cannot be scaled with the offset %v and the scale %v", j+1, s.Offset[j], scale)
		}
	}
	return nil
}

// Apply returns a table with scaled features that shares t's labels. Values
// outside the training range are not clipped.
//
// In a sparse table, only the columns whose Offset is not zero fill in. When two
// thirds or more do, the result is a *mat.Dense, which is then smaller. A result
// beyond the Limits that t was loaded with is an error.
func (s *Scaler) Apply(t *Table) (*Table, error) {
	if err := t.check(); err != nil {
		return nil, err
	}
	x, err := s.scale(t.X, t.limits.withDefaults())
	if err := collective.Agree(t.part.group, inPackage(err)); err != nil {
		return nil, err
	}
	out := *t
	out.X = x
	return &out, nil
}

func (s *Scaler) at(j int, v float64) float64 { return (v - s.Offset[j]) / s.Scale[j] }

func (s *Scaler) scale(x mat.Matrix, limits Limits) (mat.Matrix, error) {
	rows, cols := x.Dims()
	if err := s.check(cols); err != nil {
		return nil, err
	}
	if m, ok := x.(*sparse.CSR); ok {
		var filled []int32
		for j, offset := range s.Offset {
			if offset != 0 {
				filled = append(filled, int32(j))
			}
		}
		if len(filled) > limits.Values/max(rows, 1) {
			return nil, remedy.Errorf("the scaling fills %d columns of %d sparse rows, which is more than the limit of %d values",
				len(filled), rows, limits.Values).
				Try("scale with {UnitVariance}").Try("raise {Limits.Values}")
		}
		if 3*len(filled) < 2*cols {
			return s.scaleSparse(m, filled)
		}
	}
	data := make([]float64, rows*cols)
	for i := range rows {
		for j := range cols {
			data[i*cols+j] = s.at(j, 0)
		}
	}
	eachNonZero(x, func(i, j int, v float64) { data[i*cols+j] = s.at(j, v) })
	return newDense(rows, cols, data), nil
}

// scaleSparse merges each row of m with the columns that fill in.
func (s *Scaler) scaleSparse(m *sparse.CSR, filled []int32) (*sparse.CSR, error) {
	rows, cols := m.Dims()
	from, fromIdx, fromVal := m.Raw()
	size := rows * len(filled)
	for _, j := range fromIdx {
		if s.Offset[j] == 0 {
			size++
		}
	}
	ptr, idx, val := make([]int, rows+1), make([]int32, 0, size), make([]float64, 0, size)
	for i := range rows {
		for k, rest := from[i], filled; k < from[i+1] || len(rest) > 0; {
			j, v := int32(math.MaxInt32), 0.0
			if len(rest) > 0 {
				j = rest[0]
			}
			if k < from[i+1] && fromIdx[k] <= j {
				j, v = fromIdx[k], fromVal[k]
				k++
			}
			if len(rest) > 0 && rest[0] == j {
				rest = rest[1:]
			}
			if v = s.at(int(j), v); v != 0 {
				idx, val = append(idx, j), append(val, v)
			}
		}
		ptr[i+1] = len(val)
	}
	return sparse.NewCSR(rows, cols, ptr, idx, val)
}
