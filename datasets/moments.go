package datasets

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/saddle-go/saddle/collective"
)

// extent holds, for each column of a table on all ranks, its least and greatest
// value and its number of zeros.
type extent struct{ lo, hi, zeros []float64 }

func extentOf(t *Table) (extent, error) {
	rows, cols := t.X.Dims()
	bounds := make([]float64, 2*cols) // -lo, then hi, so that one Max serves
	e := extent{lo: bounds[:cols], hi: bounds[cols:], zeros: make([]float64, cols)}
	for j := range cols {
		e.lo[j], e.hi[j], e.zeros[j] = math.Inf(-1), math.Inf(-1), float64(rows)
	}
	var err error
	eachNonZero(t.X, func(i, j int, v float64) {
		if err == nil && (math.IsNaN(v) || math.IsInf(v, 0)) {
			err = fmt.Errorf("datasets: row %d, column %d is %v; replace it or remove the row", t.part.position(i)+1, j+1, v)
		}
		e.lo[j], e.hi[j] = max(e.lo[j], -v), max(e.hi[j], v)
		e.zeros[j]--
	})
	g := t.part.group
	if err := collective.Agree(g, err); err != nil {
		return e, err
	}
	if err := maxOver(g, bounds); err != nil {
		return e, err
	}
	if err := sumOver(g, e.zeros); err != nil {
		return e, err
	}
	for j := range cols {
		if e.lo[j] = -e.lo[j]; e.zeros[j] > 0 {
			e.lo[j], e.hi[j] = min(e.lo[j], 0), max(e.hi[j], 0)
		}
	}
	return e, nil
}

// moments returns the mean and the standard deviation of each column.
func moments(t *Table, e extent) (mean, deviation []float64, err error) {
	n := float64(t.Total())
	unit := make([]float64, len(e.lo)) // brings each term into [-1, 1]
	for j := range unit {
		_, exp := math.Frexp(max(-e.lo[j], e.hi[j]))
		unit[j] = math.Ldexp(1, min(exp, 1023))
	}
	if mean, err = columnSums(t, func(j int, v float64) float64 { return v / unit[j] }); err != nil {
		return nil, nil, err
	}
	for j := range mean {
		mean[j] = min(max(mean[j]/n*unit[j], e.lo[j]), e.hi[j])
		if unit[j] = max(e.hi[j]-mean[j], mean[j]-e.lo[j]); unit[j] == 0 {
			unit[j] = 1
		}
	}
	square := func(j int, v float64) float64 {
		d := (v - mean[j]) / unit[j]
		return d * d
	}
	if deviation, err = columnSums(t, square); err != nil {
		return nil, nil, err
	}
	for j, sum := range deviation {
		if e.zeros[j] > 0 {
			sum += e.zeros[j] * square(j, 0)
		}
		deviation[j] = unit[j] * math.Sqrt(sum/n)
	}
	return mean, deviation, nil
}

// columnSums sums term, which must lie in [-2, 2], over the non-zeros of each
// column on all ranks.
//
// The result does not depend on how the rows are shared out. Each term is cut
// into slices on fixed binary grids, so coarse that adding the slices of all
// rows never rounds (Demmel and Nguyen's pre-rounded summation).
func columnSums(t *Table, term func(j int, v float64) float64) ([]float64, error) {
	const grids = 3
	var rounder [grids]float64 // adding and subtracting one rounds to its grid
	gridBits := 50 - bits.Len(uint(t.Total()))
	for k := range rounder {
		rounder[k] = math.Ldexp(1.5, 52-(k+1)*gridBits)
	}
	_, cols := t.X.Dims()
	partial := make([]float64, grids*cols)
	eachNonZero(t.X, func(_, j int, v float64) {
		rest := term(j, v)
		for k, r := range rounder {
			slice := (rest + r) - r
			partial[grids*j+k] += slice
			rest -= slice
		}
	})
	if err := sumOver(t.part.group, partial); err != nil {
		return nil, err
	}
	sums := make([]float64, cols)
	for j := range sums {
		sums[j] = partial[grids*j] + (partial[grids*j+1] + partial[grids*j+2])
	}
	return sums, nil
}
