package geometry

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/set"
)

// sum is intervals with a fixed total, as a simplex is.
type sum struct {
	intervals
	total float64
}

// Summed reports whether each group has a fixed total.
func (s Shape) Summed() bool {
	_, ok := s.each.(sum)
	return ok
}

// Simplex returns t if each group is exactly x ≥ 0 with Σx = t > 0, and otherwise 0.
func (s Shape) Simplex() float64 {
	if b, ok := s.each.(sum); ok && b.simplex(s.Len) {
		return b.total
	}
	return 0
}

func (b sum) simplex(n int) bool {
	for j := range n {
		if lo, hi := b.interval(j); lo != 0 || hi < b.total {
			return false
		}
	}
	return b.total > 0
}

func (b sum) hull(lo, hi float64) (float64, float64) {
	if lo >= 0 {
		hi = min(hi, b.total)
	}
	return lo, hi
}

func (b sum) size(int) (reach, diameter float64) {
	if b.Bounder == nil {
		return math.Inf(1), math.Abs(b.total)
	}
	return math.Abs(b.total), math.Abs(b.total)
}

func (b sum) smoother(n int) smoother {
	if !b.simplex(n) {
		return nil
	}
	return newRankOne(n, func(d *rankOne, z, u []float64, mu float64) {
		floats.Scale(1/b.total, z)
		set.Simplex{}.Project(z)
		top := floats.MaxIdx(u)
		// Subtracting a moderate u[top] would only cost the small entries their digits.
		base, reached := math.Trunc(u[top]/(2*b.total))*2*b.total, 0.0
		d.weight = -1 / root(u[top]-base-b.total*z[top], func(cut float64) (float64, float64) {
			for j, t := range u {
				z[j], d.diag[j] = plus(t-base-cut, mu)
			}
			reached = linalg.Sum(z)
			return reached - b.total - sumRounding*b.total, linalg.Sum(d.diag)
		})
		linalg.Scale(z, b.total/reached, z)
		copy(d.vector, d.diag)
	})
}

const (
	sumRounding  = 1e-15 // as a share of the sum
	maxRootSteps = 200   // for its multiplier
)

// root finds the root of a convex decreasing function by Newton's method from
// the left. excess returns the function and minus its slope.
func root(t float64, excess func(t float64) (v, slope float64)) (slope float64) {
	for range maxRootSteps {
		var v float64
		if v, slope = excess(t); !(v > 0) || t+v/slope == t {
			break
		}
		t += v / slope
	}
	return slope
}

func (b sum) face(f *Face, c contact) {
	normal := slices.Repeat([]float64{1}, c.Len)
	multiplier, _ := b.multiplier(c, normal)
	b.pin(f, c, normal, multiplier)
	f.addNormal(c.Group, normal)
}

func (b sum) state(f Form, g Group) bool {
	f.Sum(g, b.total)
	return b.intervals.state(f, g)
}
