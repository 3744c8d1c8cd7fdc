package verdict

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Thresholds of the evolution strategy.
const (
	firstStride  = 0.3  // as a share of the radius
	leastStride  = 1e-5 // at which it begins afresh
	strideGrowth = 1.5  // after a success; four failures undo it
	stretch      = 0.2  // of the distribution along a successful move
	sparseShare  = 0.25 // of moves that change few coordinates, and so can stay on a face
)

// Thresholds of the ellipsoid method.
const (
	penalty   = 1e3  // on a violation: more than any multiplier, which makes it exact
	shrinkage = 25   // the logarithm of the factor by which the axes shrink, on average
	probe     = 1e-4 // the step of a difference, as a share of an axis
)

// search looks through a player's feasible points within a radius of a centre.
type search struct {
	*player
	random *rand.Rand
	centre []float64
	radius float64
}

// minimise returns the lowest point that some trials find, and its value. It stops at a
// value that is low enough. It is a (1+1) evolution strategy that stretches its
// distribution along successful moves, so it needs no derivative and can follow a kink.
func (s search) minimise(f func([]float64) float64, from []float64, trials int, enough float64) ([]float64, float64) {
	best, least := slices.Clone(from), f(from)
	trial, z, move := make([]float64, s.n), make([]float64, s.n), make([]float64, s.n)
	shape, stride := identity(s.n), firstStride
	for k := 0; k < trials && s.n > 0 && least > enough; k++ {
		apply(func(float64) float64 { return s.random.NormFloat64() }, z)
		sparse := s.random.Float64() < sparseShare
		if sparse {
			clear(move)
			move[s.random.IntN(s.n)] = -z[0]
			move[s.random.IntN(s.n)] = z[0]
		} else {
			for i, row := range shape {
				move[i] = dot(row, z)
			}
		}
		for i := range trial {
			trial[i] = best[i] + stride*s.radius*move[i] - s.centre[i]
		}
		shrink(trial, s.radius)
		for i := range trial {
			trial[i] += s.centre[i]
		}
		value := math.Inf(1)
		if s.restore(trial) && distance(trial, s.centre) <= 2*s.radius {
			value = f(trial)
		}
		if !(value < least) {
			if stride /= math.Sqrt(math.Sqrt(strideGrowth)); stride < leastStride {
				shape, stride = identity(s.n), firstStride
			}
			continue
		}
		best, trial, least, stride = trial, best, value, min(stride*strideGrowth, 1)
		for i := 0; i < s.n && !sparse; i++ {
			for j := range z {
				shape[i][j] = (shape[i][j] + stretch*move[i]*z[j]/dot(z, z)) / (1 + stretch/float64(s.n))
			}
		}
	}
	return best, least
}

// cut returns the least value of f that the ellipsoid method finds, which for a convex
// problem is the minimum, whatever its kinks. Differences are taken along the ellipsoid's own
// axes, so they seldom straddle a kink however thin it has become.
func (s search) cut(f func([]float64) float64) float64 {
	penalised := func(u []float64) float64 {
		return f(u) + penalty*max(s.violation(u), distance(u, s.centre)-s.radius)
	}
	n := float64(s.n)
	along, across := n/(n+1), n/math.Sqrt(max(n*n-1, 1))
	axes := identity(s.n)
	for i := range axes {
		axes[i][i] = s.radius
	}
	at, best, least := slices.Clone(s.centre), slices.Clone(s.centre), math.Inf(1)
	slope, beside, move := make([]float64, s.n), make([]float64, s.n), make([]float64, s.n)
	for range 2 * s.n * (s.n + 1) * shrinkage {
		value := penalised(at)
		if value < least {
			least = value
			copy(best, at)
		}
		for i, axis := range axes {
			copy(beside, at)
			add(beside, probe, axis)
			slope[i] = penalised(beside) - value
		}
		size := norm(slope)
		if !(size > 0) {
			break
		}
		clear(move)
		for i, axis := range axes {
			add(move, slope[i]/size, axis)
		}
		add(at, -1/(n+1), move)
		for i, axis := range axes {
			apply(func(v float64) float64 { return across * v }, axis)
			add(axis, (along-across)*slope[i]/size, move)
		}
	}
	if !s.restore(best) {
		return f(s.centre)
	}
	return min(f(best), f(s.centre))
}

// downhill reports whether f stays at or below top on the way from the centre to a point.
func (s search) downhill(f func([]float64) float64, to []float64, top float64) bool {
	at, share := make([]float64, s.n), 1.0
	for range 2 * pathHalvings {
		share /= math.Sqrt2
		for i, v := range s.centre {
			at[i] = v + share*(to[i]-v)
		}
		if s.restore(at) && f(at) > top {
			return false
		}
	}
	return true
}
