package geometry

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/set"
)

// ball is intervals with ‖x‖₂ ≤ radius.
type ball struct {
	intervals
	radius float64
}

// Ball returns the radius of a Euclidean ball that the set states for each group, or +Inf, and
// whether the group is that whole ball.
func (s Shape) Ball() (radius float64, whole bool) {
	if b, ok := s.each.(ball); ok {
		return b.radius, b.contain(s.Len, b.radius)
	}
	return math.Inf(1), false
}

func (b ball) hull(lo, hi float64) (float64, float64) { return max(lo, -b.radius), min(hi, b.radius) }

func (b ball) size(int) (reach, diameter float64) { return b.radius, 2 * b.radius }

func (b ball) smoother(n int) smoother {
	if !b.contain(n, b.radius) {
		return nil
	}
	const centre = 1e-6 // within this share of μ or the radius, u has no direction
	return newRankOne(n, func(d *rankOne, z, u []float64, mu float64) {
		norm := linalg.Norm(u)
		length, slope := clip(norm, -b.radius, b.radius, mu)
		shrink := slope
		if clear(d.vector); norm > centre*min(mu, b.radius) {
			shrink = length / norm
			linalg.Scale(d.vector, 1/norm, u)
		}
		linalg.Scale(z, shrink, u)
		linalg.Fill(d.diag, shrink)
		d.weight = slope - shrink
	})
}

func (b ball) face(f *Face, c contact) {
	normal := slices.Clone(c.p)
	multiplier, force := b.multiplier(c, normal)
	b.pin(f, c, normal, multiplier)
	if !c.presses(force) {
		return
	}
	for j := range normal {
		if i := c.At(j); !f.Pinned[i] {
			f.bend[i], f.Curved[i] = multiplier, true
		}
	}
	f.addNormal(c.Group, normal)
}

// stateAsBox states the intervals, and reports whether they can stand for the ball too.
func (b ball) stateAsBox(f Form, g Group) bool {
	b.intervals.state(f, g)
	box := g.Len == 1 || math.IsInf(b.radius, 1)
	return box && intervals{set.Box{Lo: -b.radius, Hi: b.radius}}.state(f, g)
}

func (b ball) state(f Form, g Group) bool {
	if !b.stateAsBox(f, g) {
		f.Cone(g, newSecondOrder(g.Len+1, true), b.radius)
	}
	return b.contain(g.Len, b.radius)
}

// Balls is Count balls of Len coordinates, laid out for vector kernels: first the first
// coordinate of every ball, then the second, and so on.
type Balls struct {
	Count, Len int
	Radius     float64
	work       []float64
}

// ProjectMove brings centre + move into the balls, by changing move.
func (b *Balls) ProjectMove(move, centre []float64) {
	const together = 512 // balls that are projected at once
	if b.work == nil {
		b.work = make([]float64, (b.Len+2)*together)
	}
	for from := 0; from < b.Count; from += together {
		n := min(together, b.Count-from)
		tile := func(v []float64, c int) []float64 { return v[c*b.Count+from:][:n] }
		point := func(c int) []float64 { return b.work[c*n:][:n] }
		length, term := point(b.Len), point(b.Len+1)
		clear(length)
		for c := range b.Len {
			linalg.Add(point(c), tile(centre, c), tile(move, c))
			linalg.Mul(term, point(c), point(c))
			linalg.Axpy(length, 1, term)
		}
		if linalg.Sqrt(length, length); !linalg.Finite(length) { // a square has overflowed
			clear(length)
			for k, v := range b.work[:b.Len*n] {
				length[k%n] = math.Hypot(length[k%n], v)
			}
		}
		// The share of each point to take away is exactly 0 inside its ball.
		for i, v := range length {
			length[i] = 1 - b.Radius/max(v, b.Radius)
		}
		for c := range b.Len {
			linalg.Mul(term, length, point(c))
			linalg.Axpy(tile(move, c), -1, term)
		}
	}
}
