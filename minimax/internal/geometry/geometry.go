// Package geometry describes each feasible set once, for every method and for the judge.
package geometry

import (
	"iter"
	"math"

	"github.com/saddle-go/saddle/minimax/set"
)

// Shape is a set on a variable's coordinates.
type Shape struct {
	d         set.Description
	separable bool
}

// Of returns the shape of s, which may be nil, on n coordinates.
func Of(s set.Set, n int) Shape {
	whole := set.Description{Groups: 1, Len: n, Stride: n, Step: 1}
	if s == nil {
		return Shape{whole, true}
	}
	if d, ok := set.Describe(s, n); ok {
		return Shape{d, d.Totaler == nil && d.NormBounder == nil && !d.Cone}
	}
	if d, ok := set.DescribePSD(s, n); ok {
		return Shape{d, false}
	}
	return Shape{whole, false}
}

// Separable reports whether the set is a product of intervals.
func (s Shape) Separable() bool { return s.separable }

// Interval returns the limits that the set states for coordinate i.
func (s Shape) Interval(i int) (lo, hi float64) {
	if s.d.Bounder == nil {
		return math.Inf(-1), math.Inf(1)
	}
	return s.d.Bounder.Interval(i / s.d.Step % s.d.Len)
}

// Group is the coordinates First, First+Step, ….
type Group struct{ First, Step, Len int }

// At returns the group's coordinate j.
func (g Group) At(j int) int { return g.First + j*g.Step }

// Groups yields the smallest groups that the set constrains apart from one another.
func (s Shape) Groups(first int) iter.Seq[Group] {
	d := s.d
	if s.separable {
		d = set.Description{Groups: d.Groups * d.Len, Len: 1, Stride: 1, Step: 1}
	}
	return func(yield func(Group) bool) {
		for k := 0; k < d.Groups && yield(Group{first + k*d.Stride, d.Step, d.Len}); k++ {
		}
	}
}
