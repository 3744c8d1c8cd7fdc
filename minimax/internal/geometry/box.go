package geometry

import (
	"math"

	"github.com/saddle-go/saddle/minimax/linalg"
)

// Box returns limits for each coordinate, which may be infinite. For a set that is known by
// Project alone they are estimates, from the projections of distant points.
func (s Shape) Box() (lo, hi []float64) {
	n := s.Count * s.Len
	lo, hi = make([]float64, n), make([]float64, n)
	if _, ok := s.each.(opaque); ok {
		s.probe(lo, -1)
		s.probe(hi, 1)
		return lo, hi
	}
	least, most := s.Hull()
	for i := range n {
		a, b := s.Interval(i)
		lo[i], hi[i] = max(a, least), min(b, most)
	}
	return lo, hi
}

// probe fills in how far each coordinate reaches to one side. A long variable is probed at a few
// coordinates, each of which stands for those that follow it.
func (s Shape) probe(limits []float64, side float64) {
	const far, probes = 1e12, 64
	z := make([]float64, len(limits))
	for i := 0; i < len(z); i += 1 + len(z)/probes {
		clear(z)
		z[i] = side * far
		s.Project(z)
		if !(side*z[i] < far/1e3/float64(len(z))) {
			z[i] = math.Inf(int(side))
		}
		linalg.Fill(limits[i:], z[i])
	}
}

// Gauge reports whether each group is a whole ball of the 1-norm or the 2-norm, or a whole
// simplex, for which norm is 0. size is the radius or the total.
func (s Shape) Gauge() (norm int, size float64, ok bool) {
	switch b := s.each.(type) {
	case ball:
		return 2, b.radius, b.contain(s.Len, b.radius)
	case l1Ball:
		return 1, b.radius, b.contain(s.Len, b.radius)
	case sum:
		for j := range s.Len {
			if lo, hi := b.interval(j); lo != 0 || hi < b.total {
				return 0, 0, false
			}
		}
		return 0, b.total, true
	}
	return 0, 0, false
}

// Extreme returns a point at which c·u is greatest, for a bounded set that is separable or has a
// Gauge. Coordinates that c leaves open are as near to 0 as they can be.
func (s Shape) Extreme(c []float64) []float64 {
	u := make([]float64, len(c))
	s.Project(u)
	norm, size, _ := s.Gauge()
	part := make([]float64, s.Len)
	for g := range s.Groups(0) {
		slope := g.gather(part[:g.Len], c)
		length, top := linalg.Norm(slope), 0
		for j, v := range slope {
			if norm == 1 && math.Abs(v) > math.Abs(slope[top]) || norm == 0 && v > slope[top] {
				top = j
			}
		}
		for j := 0; j < g.Len && length > 0; j++ {
			switch lo, hi := s.Interval(g.At(j)); {
			case s.Separable():
				u[g.At(j)] = min(max(math.Inf(1)*slope[j], lo), hi)
			case norm == 2:
				u[g.At(j)] = size * slope[j] / length
			case j != top:
				u[g.At(j)] = 0
			case norm == 1:
				u[g.At(j)] = math.Copysign(size, slope[j])
			default:
				u[g.At(j)] = size
			}
		}
	}
	return u
}
