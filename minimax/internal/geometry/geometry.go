// Package geometry describes each feasible set once, for every method and for the judge.
// [Of] recognises a set by what set.Describe says of it, and returns a [Shape], which gives its
// size, a point inside it, its smoothed [Projection], its [Face] at a point, and its standard
// [Form], whose barriers are those of each [Cone]. Each kind of set has a file.
package geometry

import (
	"cmp"
	"iter"
	"math"

	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/set"
)

// Group is the coordinates First, First+Step, ….
type Group struct{ First, Step, Len int }

// At returns the group's coordinate j.
func (g Group) At(j int) int { return g.First + j*g.Step }

// Norm returns the Euclidean norm of the group's coordinates of v.
func (g Group) Norm(v []float64) (norm float64) {
	if g.Len == 1 {
		return math.Abs(v[g.First])
	}
	for j := range g.Len {
		norm = math.Hypot(norm, v[g.At(j)])
	}
	return norm
}

// Axpy adds a·x to the group's coordinates of dst.
func (g Group) Axpy(dst []float64, a float64, x []float64) {
	for j := range g.Len {
		dst[g.At(j)] += a * x[g.At(j)]
	}
}

// gather copies the group's coordinates of v to part, and returns that.
func (g Group) gather(part, v []float64) []float64 {
	for j := range part {
		part[j] = v[g.At(j)]
	}
	return part
}

// Layout is Count groups of Len coordinates. Coordinate j of group k is k·Stride + j·Step.
type Layout struct{ Count, Len, Stride, Step int }

// Group returns group k of a variable whose coordinates are numbered from first.
func (l Layout) Group(first, k int) Group { return Group{first + k*l.Stride, l.Step, l.Len} }

// Shape is a set on a variable's coordinates, whose groups each lie in the same body.
type Shape struct {
	set.Set // nil for the whole space
	Layout
	each body
}

// body is the set in which one group lies. Each embeds its intervals, and takes from
// those the methods that it has no need to replace.
type body interface {
	interval(j int) (lo, hi float64)
	// hull narrows an interval that holds every member's.
	hull(lo, hi float64) (float64, float64)
	// size returns how far a member can move from the origin, and from one end of the set to
	// the other, whatever its interval. Either may be infinite.
	size(n int) (reach, diameter float64)
	// smoother returns nil if there is no formula.
	smoother(n int) smoother
	face(f *Face, c contact)
	// state reports whether the set has a standard form.
	state(f Form, g Group) bool
}

// Of returns the shape of s, which may be nil, on n coordinates. It may call Project some
// tens of times, so keep the result.
func Of(s set.Set, n int) Shape {
	shape := func(d set.Description, each body) Shape {
		return Shape{s, Layout{d.Groups, d.Len, d.Stride, d.Step}, each}
	}
	whole := set.Description{Groups: 1, Len: n, Stride: n, Step: 1}
	if s == nil {
		return shape(whole, intervals{})
	}
	if d, ok := set.DescribePSD(s, n); ok {
		return shape(d, psd{opaque{Set: set.PSD{}}})
	}
	switch d, ok := set.Describe(s, n); {
	case !ok:
		return shape(whole, opaque{Set: s})
	case d.Cone:
		return shape(d, secondOrderSet{})
	case d.Totaler != nil:
		return shape(d, sum{intervals{d.Bounder}, d.Totaler.Total()})
	case d.NormBounder != nil:
		p, radius := d.NormBounder.NormBound()
		if radius == 0 {
			return shape(d, intervals{set.Box{}})
		}
		if p == 1 {
			return shape(d, l1Ball{ball{intervals{d.Bounder}, radius}})
		}
		return shape(d, ball{intervals{d.Bounder}, radius})
	default:
		return shape(d, intervals{d.Bounder})
	}
}

// Groups yields the smallest groups that the set constrains apart from one another, for a
// variable whose coordinates are numbered from first.
func (s Shape) Groups(first int) iter.Seq[Group] {
	l := s.Layout
	if s.Separable() {
		l = Layout{l.Count * l.Len, 1, 1, 1}
	}
	return func(yield func(Group) bool) {
		for k := range l.Count {
			if !yield(l.Group(first, k)) {
				return
			}
		}
	}
}

// Interval returns the limits that the set states for coordinate i.
func (s Shape) Interval(i int) (lo, hi float64) {
	if s.Count > 1 {
		i = i / s.Step % s.Len
	}
	return s.each.interval(i)
}

// Hull returns an interval that holds every coordinate.
func (s Shape) Hull() (lo, hi float64) {
	lo, hi = math.Inf(1), math.Inf(-1)
	for j := range s.Len {
		a, b := s.each.interval(j)
		lo, hi = min(lo, a), max(hi, b)
	}
	if s.Len == 0 {
		lo, hi = hi, lo
	}
	return s.each.hull(lo, hi)
}

// Diameter is the width of a group: its widest interval, a ball's diameter or a sum's total.
func (s Shape) Diameter() float64 {
	_, diameter := s.each.size(s.Len)
	return diameter
}

// Limit cuts each coordinate's unit to the room that the set leaves it, if there is any.
func (s Shape) Limit(unit []float64) {
	reach, _ := s.each.size(s.Len)
	for i, u := range unit {
		unit[i] = min(u, cmp.Or(reach, u))
		if lo, hi := s.Interval(i); lo < hi {
			unit[i] = min(unit[i], hi-lo)
		}
	}
}

// Inside takes each entry of z as a signed depth, of at most about 1, from the point of its
// interval that is nearest to 0. It replaces z by a point of the set near there.
func (s Shape) Inside(z []float64) {
	for i, v := range z {
		switch lo, hi := s.Interval(i); {
		case lo >= 0:
			z[i] = lo + math.Abs(v)*min(1, (hi-lo)/2)
		case hi <= 0:
			z[i] = hi - math.Abs(v)*min(1, (hi-lo)/2)
		default:
			z[i] *= min(1, hi/2, -lo/2)
		}
	}
	lo, hi := s.each.hull(math.Inf(-1), math.Inf(1))
	linalg.Scale(z, min(1, min(-lo, hi)/float64(2*s.Len)), z)
	if s.Set != nil {
		s.Project(z)
	}
}

// Form is a problem in standard form, which has only intervals, linear constraints and cones.
type Form interface {
	// Bound narrows the interval of unknown i.
	Bound(i int, lo, hi float64)
	// Sum fixes a group's total.
	Sum(g Group, total float64)
	// Cone puts a group in c, after a first row that is the radius if that is finite.
	Cone(g Group, c Cone, radius float64)
	// Moduli adds a free unknown for each member of an ℓ1 ball, and returns the first.
	Moduli(g Group, radius float64) int
	// AtMost adds a constraint, on the player of the unknown of, that some terms sum to at most
	// level. Term adds weight times unknown i to those of the last constraint.
	AtMost(of int, level float64)
	Term(weight float64, i int)
}

// State adds the set to f, for a variable whose coordinates are numbered from first. It reports
// whether the set has a standard form.
func (s Shape) State(f Form, first int) bool {
	for k := 0; k < s.Count && s.Set != nil; k++ {
		if !s.each.state(f, s.Group(first, k)) {
			return false
		}
	}
	return true
}
