package curvature

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/internal/steady"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// ConvexConcave reports whether f is convex-concave on a feasible set that holds z:
// either the graph proves it, or a search of the whole set finds nothing against it.
//
// The search visits z, the set's extreme points, and points near and far between them.
// F must be monotone between any two. At each, Lanczos finds each player's least
// curvature, and f must lie on the right side of its tangent along that direction and
// towards another point. Only feasible points count, so f may be anything elsewhere.
func ConvexConcave(p solver.Problem, z []float64) bool {
	if Proved(p) {
		return true
	}
	s := survey{p: p, info: p.Info()}
	points := min(max(surveyWork/(len(z)*s.samples()), fewestPoints), mostPoints)
	corners := s.corners(z, points)
	centre := make([]float64, len(z))
	for _, c := range corners {
		linalg.Axpy(centre, 1/float64(len(corners)), c)
	}
	s.hull = (&game{hessian: &hessian{p: p}, blocks: describe(s.info), unit: slices.Repeat([]float64{1}, len(z))}).faceOf(centre, func(*block) float64 { return math.Inf(1) })
	random := s.info.Rand(-100)
	for k := range points {
		// Lanczos gets its full length once, which settles a quadratic.
		from, share := centre, random.Float64()
		switch s.steps = surveySteps; {
		case k == 0:
			from, share, s.steps = z, 0, maxSteps
		case k%4 == 0:
			from, share = z, steady.Pow(nearest, share)
		case k%4 == 1:
			share = 1
		case k%4 == 2:
			from = corners[random.IntN(points)]
		}
		if !s.visit(toward(from, share, corners[k]), centre, corners[(k+1)%points]) {
			return false
		}
	}
	return true
}

func toward(from []float64, share float64, to []float64) []float64 {
	w := floats.ScaleTo(make([]float64, len(from)), 1-share, from)
	linalg.Axpy(w, share, to)
	return w
}

type survey struct {
	p     solver.Problem
	info  solver.Info
	hull  *geometry.Face // the set's equalities
	steps int
	seen  []sample
}

// sample is a feasible point with f and F there.
type sample struct {
	w, field []float64
	value    float64
}

func (s *survey) samples() int { return slices.Max(append([]int{1}, s.info.Samples...)) }

// corners returns extreme points of the set, in opposite pairs. An unbounded block is
// taken some way beyond z.
func (s *survey) corners(z []float64, count int) (corners [][]float64) {
	for k := range count {
		c := steady.Direction(s.info, 100+k/2, len(z))
		if k < 2 {
			for i, v := range c {
				c[i] = math.Abs(v)
			}
		}
		linalg.Scale(c, float64(1-k%2*2), c)
		for _, b := range s.info.Blocks {
			v, at := c[b.Lo:b.Hi:b.Hi], z[b.Lo:b.Hi]
			if len(v) == 0 {
				continue
			}
			linalg.Scale(v, (1+linalg.Norm(at))/linalg.Norm(v), v)
			copy(v, outermost(b, at, v))
		}
		corners = append(corners, c)
	}
	return corners
}

// outermost follows v from at until the set stops it, or goes a few times v if it never does.
func outermost(b solver.Block, at, v []float64) []float64 {
	along := func(t float64) []float64 {
		w := floats.AddScaledTo(make([]float64, len(at)), at, t, v)
		if b.Set != nil {
			b.Set.Project(w)
		}
		return w
	}
	const growth, unbounded = 1e3, 3
	for t := growth; b.Set != nil && t <= farthest*growth*growth; t *= growth {
		if w := along(t); floats.Distance(w, at, 2) <= t*linalg.Norm(v)/growth {
			b.Set.Project(w) // rids it of the rounding of so long a way
			return w
		}
	}
	return along(unbounded)
}

func (s *survey) at(w []float64) sample {
	a := sample{w: w, field: make([]float64, len(w))}
	s.p.Field(a.field, w)
	a.value = s.p.Value(w)
	return a
}

// visit reports whether all is well at w. Points outside f's domain show nothing.
func (s *survey) visit(w, centre, other []float64) bool {
	a := s.at(w)
	if slices.ContainsFunc(s.seen, func(b sample) bool { return !monotone(a, b) }) {
		return false
	}
	s.seen = append(s.seen, a)
	a = s.at(toward(w, inset, centre)) // where there is room to move both ways
	for side, part := range []solver.Part{solver.X, solver.Y} {
		lo, hi := s.info.Range(part)
		if lo == hi {
			continue
		}
		sign, ends := float64(1-2*side), [][]float64{slices.Clone(a.w)}
		copy(ends[0][lo:hi], other[lo:])
		if v := s.wrongCurvature(a.w, part, sign); v != nil {
			for t := floats.Distance(other[lo:hi], centre[lo:hi], 2); len(ends) < chords; t /= -stride {
				end := floats.AddScaledTo(make([]float64, len(v)), a.w, t, v)
				s.p.Project(end)
				copy(end[:lo], a.w)
				copy(end[hi:], a.w[hi:])
				ends = append(ends, end)
			}
		}
		for _, end := range ends {
			if b := s.at(end); !monotone(a, b) || !aboveTangent(a, b, sign) || !aboveTangent(b, a, sign) {
				return false
			}
		}
	}
	return true
}

// wrongCurvature returns a direction of the wrong curvature for a player at w, or nil.
func (s *survey) wrongCurvature(w []float64, part solver.Part, sign float64) []float64 {
	lo, hi := s.info.Range(part)
	work := make([]float64, len(w))
	within := func(v []float64) []float64 {
		clear(work)
		copy(work[lo:], v)
		s.hull.Tangent(work)
		return work[lo:hi]
	}
	var lanczos linalg.Lanczos
	e := lanczos.Smallest(func(dst, v []float64) {
		s.p.HVP(dst, w, within(v), part, part)
		linalg.Scale(dst, sign, within(dst))
	}, steady.Direction(s.info, len(s.seen), hi-lo), ritzError, s.steps)
	if !(e.Value < -flat*lanczos.Scale()) {
		return nil
	}
	within(e.Vector)
	return work
}

// slopes returns F(a)·(b − a), and the size of the terms whose rounding is in it.
func slopes(a, b sample) (slope, size float64) {
	for i, force := range a.field {
		slope += force * (b.w[i] - a.w[i])
		size += math.Abs(force) * (math.Abs(a.w[i]) + math.Abs(b.w[i]))
	}
	return slope, size
}

func monotone(a, b sample) bool {
	forth, size := slopes(a, b)
	back, more := slopes(b, a)
	return !(forth+back > surveyNoise*(size+more)+rounding*(math.Abs(a.value)+math.Abs(b.value)))
}

// aboveTangent reports whether sign·f at b is above its tangent at a. Only one player
// may differ between them.
func aboveTangent(a, b sample, sign float64) bool {
	slope, size := slopes(a, b)
	_, more := slopes(b, a)
	return !(slope-sign*(b.value-a.value) > valueNoise*(size+more+math.Abs(a.value)+math.Abs(b.value)))
}
