// Package scale equilibrates a symmetric matrix A. It finds a unit uᵢ for each unknown, such
// that the largest |uᵢ·Aᵢⱼ·uⱼ| of each row is near 1. That is a congruence, so it keeps the inertia.
package scale

import "math"

// Ruiz is Ruiz's iteration, which divides each unit by the root of its row's largest entry.
type Ruiz struct {
	// It ends after Passes, or once each row's largest entry is within the factor Within of 1.
	Passes int
	Within float64
	// A row with no entry above Floor keeps its unit. With a Floor of 1 or more, units only shrink.
	Floor float64
	// Most limits the units, unless it is 0.
	Most float64
	// Work, if it is as long as the units, saves an allocation.
	Work []float64
}

// Refine improves unit. largest writes the largest entry of each row, in the present units, to top.
func (r Ruiz) Refine(unit []float64, largest func(top, unit []float64)) {
	top, most := append(r.Work[:0], unit...), r.Most
	if most == 0 {
		most = math.Inf(1)
	}
	for pass, even := 0, false; pass < r.Passes && !even; pass++ {
		largest(top, unit)
		even = true
		for i, v := range top {
			if v > r.Floor {
				unit[i] = min(unit[i]/math.Sqrt(v), most)
				even = even && v < r.Within && v > 1/r.Within
			}
		}
	}
}

// Equilibrate refines positive units for a lower triangle in compressed rows, until the largest
// entry of each row is between ½ and 2. A row of zeros keeps its unit.
func Equilibrate(unit []float64, ptr []int, idx []int32, values []float64) {
	Ruiz{Passes: 30, Within: 2}.Refine(unit, Lower{Ptr: ptr, Idx: idx, Values: values}.Largest)
}

// Lower is the lower triangle of a symmetric matrix, in compressed rows. Rows beyond the last
// unit are left out.
type Lower struct {
	Ptr    []int
	Idx    []int32
	Values []float64
	// Diagonal, unless it is nil, stands for the last entry of each row.
	Diagonal []float64
}

// row returns the entries of row i that lie left of the diagonal, and the one on it.
func (m Lower) row(i int) (cols []int32, entries []float64, own float64) {
	lo, hi := m.Ptr[i], m.Ptr[i+1]
	switch {
	case m.Diagonal != nil:
		hi, own = hi-1, m.Diagonal[i]
	case hi > lo && int(m.Idx[hi-1]) == i:
		hi, own = hi-1, m.Values[hi-1]
	}
	return m.Idx[lo:hi], m.Values[lo:hi], own
}

// Largest writes the largest |unitᵢ·Aᵢⱼ·unitⱼ| of each row to top.
func (m Lower) Largest(top, unit []float64) {
	for i, u := range unit {
		cols, entries, own := m.row(i)
		most := math.Abs(own) * u * u
		for k, j := range cols {
			v := math.Abs(entries[k]) * u * unit[j]
			if v > most {
				most = v
			}
			if v > top[j] {
				top[j] = v
			}
		}
		top[i] = most
	}
}

// negligibleExponent is how many powers of 2 below 1 an entry must lie for CurtisReid to ignore it.
const negligibleExponent = 24

// CurtisReid sets the units so that the entries of each row have a geometric mean near 1.
// Unlike Ruiz's iteration, which it opens, that undoes any scaling of rows and columns. The
// unknowns fall into two classes that take turns, as the rows and the columns of a program do.
func (m Lower) CurtisReid(unit []float64, passes int, first func(i int) bool) {
	logs, count, power := make([]float64, len(unit)), make([]float64, len(unit)), unit
	add := func(i, j int, v float64) {
		_, exponent := math.Frexp(v)
		if e := float64(exponent) + power[i] + power[j]; v != 0 && e >= -negligibleExponent {
			logs[i], count[i] = logs[i]+e, count[i]+1
			logs[j], count[j] = logs[j]+e, count[j]+1
		}
	}
	clear(power)
	for pass := range 2 * passes {
		clear(logs)
		clear(count)
		for i := range unit {
			cols, entries, own := m.row(i)
			add(i, i, own)
			for k, j := range cols {
				add(i, int(j), entries[k])
			}
		}
		for i, n := range count {
			if n > 0 && first(i) == (pass%2 == 0) {
				power[i] -= logs[i] / n
			}
		}
	}
	for i, p := range power {
		unit[i] = math.Exp2(p)
	}
}
