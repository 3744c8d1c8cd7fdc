// Package quota says how much of a file a reader keeps: the rows of one rank,
// within limits on memory.
package quota

import (
	"math"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/internal/support/remedy"
)

// Limits is datasets.Limits with its defaults filled in.
type Limits struct{ Values, Columns, LineBytes, ImagePixels int }

// TooManyValues returns the error for data beyond the limit on values.
func (l Limits) TooManyValues() error {
	return remedy.Errorf("more than the limit of %d values", l.Values).Try("raise {Limits.Values}")
}

// CheckColumns refuses n features if they are too many.
func (l Limits) CheckColumns(n int) error {
	if n > l.Columns {
		return remedy.Errorf("%d columns are more than the limit of %d", n, l.Columns).Try("raise {Limits.Columns}")
	}
	return nil
}

// A sparse file can name any size in a few bytes, and a model then needs memory for
// every column. So a side may have freeSide places, and placesPerValue more for each value.
const (
	freeSide       = 1 << 21
	placesPerValue = 256
)

// LongestSide returns the most rows or columns of a sparse matrix of so many values.
func LongestSide(values int) int {
	return freeSide + placesPerValue*min(values, (math.MaxInt-freeSide)/placesPerValue)
}

// CheckSparseWidth refuses a width out of all proportion to the values of a file.
func CheckSparseWidth(width, values int) error {
	if most := LongestSide(values); width > most {
		return remedy.Errorf("%d columns are more than the limit of %d for a file of %d values", width, most, values).
			Try("renumber the features").Try("set {Width}")
	}
	return nil
}

// Share is the rows that one rank keeps: First, First+Step and so on.
type Share struct{ First, Step int }

// ShareOf returns the share of this rank of g, which is all rows if g is nil.
func ShareOf(g collective.Group) Share {
	if g == nil {
		return Share{0, 1}
	}
	return Share{g.Rank(), g.Size()}
}

// Owns reports whether the rank keeps a row.
func (s Share) Owns(row int) bool { return row%s.Step == s.First }

// Row returns the position in the whole data of the rank's k-th row.
func (s Share) Row(k int) int { return s.First + k*s.Step }

// Count returns how many of the first n rows the rank keeps.
func (s Share) Count(n int) int { return (n - s.First + s.Step - 1) / s.Step }

// WholeValues returns the most values that all ranks may hold between them.
func (l Limits) WholeValues(s Share) int { return min(l.Values, math.MaxInt/s.Step) * s.Step }
