package geometry

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/set"
)

// intervals keeps each coordinate between its own limits, if it has a Bounder.
type intervals struct{ set.Bounder }

// Separable reports whether the set is a product of intervals.
func (s Shape) Separable() bool {
	_, ok := s.each.(intervals)
	return ok
}

// Free reports whether the set is the whole space.
func (s Shape) Free() bool {
	b, ok := s.each.(intervals)
	return ok && b.contain(s.Len, math.Inf(1))
}

// Intervals writes each coordinate's Interval.
func (s Shape) Intervals(lo, hi []float64) {
	if box, ok := s.Set.(set.Box); ok {
		linalg.Fill(lo, box.Lo)
		linalg.Fill(hi, box.Hi)
		return
	}
	for i := range lo {
		lo[i], hi[i] = s.Interval(i)
	}
}

func (b intervals) interval(j int) (lo, hi float64) {
	if b.Bounder == nil {
		return math.Inf(-1), math.Inf(1)
	}
	return b.Interval(j)
}

// contain reports whether the first n intervals all contain [−radius, radius].
func (b intervals) contain(n int, radius float64) bool {
	for j := 0; j < n && b.Bounder != nil; j++ {
		if lo, hi := b.Interval(j); lo > -radius || hi < radius {
			return false
		}
	}
	return true
}

func (intervals) hull(lo, hi float64) (float64, float64) { return lo, hi }

func (b intervals) size(n int) (reach, diameter float64) {
	for j := range n {
		lo, hi := b.interval(j)
		diameter = max(diameter, hi-lo)
	}
	return math.Inf(1), diameter
}

func (b intervals) smoother(n int) smoother {
	return newRankOne(n, func(d *rankOne, z, u []float64, mu float64) {
		for j, t := range u {
			lo, hi := b.interval(j)
			z[j], d.diag[j] = clip(t, lo, hi, mu)
		}
	})
}

// clip is min(max(t, lo), hi) smoothed, and its slope. It measures from whichever of lo, t and
// hi is nearest to the result.
func clip(t, lo, hi, mu float64) (z, slope float64) {
	below, belowSlope := plus(lo-t, mu)
	above, aboveSlope := plus(t-hi, mu)
	switch {
	case t < lo:
		inside, s := plus(t-lo, mu)
		z, slope = lo+(inside-above), s-aboveSlope
	case t > hi:
		inside, s := plus(hi-t, mu)
		z, slope = hi-(inside-below), s-belowSlope
	default:
		z, slope = t+(below-above), 1-belowSlope-aboveSlope
	}
	return min(max(z, lo), hi), max(slope, 0)
}

func (b intervals) face(f *Face, c contact) { b.pin(f, c, make([]float64, c.Len), 0) }

// multiplier returns that of one more constraint with the given normal, and the force along
// it. Where no interval binds and the normal is not 0, u − p is their product.
func (b intervals) multiplier(c contact, normal []float64) (multiplier, force float64) {
	along, square := 0.0, 0.0
	for j, v := range normal {
		if lo, hi := b.interval(j); lo < c.p[j] && c.p[j] < hi {
			along, square = along+v*(c.u[j]-c.p[j]), square+v*v
		}
	}
	if square == 0 {
		return 0, 0
	}
	return along / square, along / math.Sqrt(square)
}

// pin marks the members that their intervals hold, and takes them out of that normal.
func (b intervals) pin(f *Face, c contact, normal []float64, multiplier float64) {
	for j, v := range normal {
		lo, hi := b.interval(j)
		if free, margin := c.u[j]-multiplier*v, c.margin*c.unit[j]; lo == hi || free < lo-margin || free > hi+margin {
			f.Pinned[c.At(j)], normal[j] = true, 0
		}
	}
}

func (b intervals) state(f Form, g Group) bool {
	for j := 0; j < g.Len && b.Bounder != nil; j++ {
		lo, hi := b.Interval(j)
		f.Bound(g.At(j), lo, hi)
	}
	return true
}

// Orthant is the [Cone] of so many slacks that are not negative, one for each end of an interval.
type Orthant int

// Factors implements [Cone].
func (o Orthant) Factors() int { return int(o) }

// Degree implements [Cone].
func (o Orthant) Degree() int { return int(o) }

// Depth implements [Cone].
func (Orthant) Depth(x []float64) float64 { return x[0] }

// Shift implements [Cone].
func (Orthant) Shift(x []float64, t float64) { x[0] += t }

// Face implements [Cone].
func (Orthant) Face(_ Curvature, _, _, u []float64, _, _ float64) (held, surface bool) {
	return u[0] <= 0, false
}

// Project implements [Cone].
func (Orthant) Project(x []float64) { x[0] = max(x[0], 0) }

// Reach implements [Cone].
func (Orthant) Reach(x, d []float64, limit float64) float64 {
	for k, v := range x {
		if v < -d[k]*limit {
			limit = -v / d[k]
		}
	}
	return limit
}

// LogDet implements [Cone].
func (Orthant) LogDet(x, d []float64) (value, slope float64) {
	for k, v := range d {
		slope += v / x[k]
	}
	product := 1.0 // a logarithm is taken only when this leaves a safe range
	for _, v := range x {
		if next := product * v; next > 1e-100 && next < 1e100 {
			product = next
		} else {
			value, product = value+math.Log(product)+math.Log(v), 1
		}
	}
	return value + math.Log(product), slope
}

// Fit implements [Cone].
func (Orthant) Fit(h Curvature, slack, dual []float64) { floats.DivTo(h.Diag, dual, slack) }

// Aim implements [Cone].
func (Orthant) Aim(pull, slack, dual []float64, mu float64, predictedSlack, predictedDual []float64) {
	for k := range pull {
		target := mu
		if predictedSlack != nil {
			target -= predictedSlack[k] * predictedDual[k]
		}
		pull[k] = target/slack[k] - dual[k]
	}
}

// Respond implements [Cone].
func (Orthant) Respond(step, pull, move, slack, dual []float64) {
	for k := range step {
		step[k] = pull[k] - dual[k]/slack[k]*move[k]
	}
}
