package difference

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// offsets lists the multiples of the step at which the function is sampled. The last two are
// needed only for one-sided differences.
var offsets = [...]float64{1, -1, 2, -2, 4, -4}

const (
	central = 4 // the number of offsets that a central difference takes

	// Each try changes the step by a factor of 2^stride.
	stride                 = 4
	mostShrinks, mostGrows = 12, 3
	// After so many shrinks, a coordinate below 1 is taken to be its own scale.
	ownScale = 3

	// resolved is the doubt below which the step is within the function's scale.
	resolved = 1e-2
	// A truncation error is small enough at this share of the slope, since extrapolation squares
	// it, or at the root of this share of the slope's change over the step.
	truncation = 1e-6
	// A step is too short if rounding is this many times what it would be at the function's scale.
	excessRounding = 64
)

// estimate is what one step gave for one element of the result.
type estimate struct {
	slope, step float64
	bend        float64 // the second difference, which is NaN if the estimate is one-sided
	doubt       float64 // the truncation error's share of the function's change
	sound       bool    // truncation is small enough, or is lost in rounding
	short       bool    // the step could be much longer
	settled     bool    // there is no point in other steps
}

// search fills s.best with slopes in elements [lo, hi) of operand k. If there are several, each
// element of the result depends on its own.
func (s *sampler) search(k, lo, hi int) {
	for i, v := range s.centre {
		s.best[i] = estimate{slope: math.NaN(), bend: math.NaN(), doubt: math.Inf(1), settled: !finite(v)}
	}
	open := func(e estimate) bool { return !e.settled }
	for try := 0; try < mostShrinks && slices.ContainsFunc(s.best, open); try++ {
		s.try(k, lo, hi, try)
	}
	// Results that share a coordinate share its scale, so one that has found it speaks for all.
	if hi-lo == 1 && slices.ContainsFunc(s.best, func(e estimate) bool { return !e.short && e.slope != 0 }) {
		return
	}
	for i := range s.best {
		s.best[i].settled = !s.best[i].short
	}
	for try := -1; try >= -mostGrows && slices.ContainsFunc(s.best, open); try-- {
		s.try(k, lo, hi, try)
	}
}

// step returns a power of two, which adds to x with little or no rounding.
func (s *sampler) step(x float64, try int) float64 {
	const leastShare = -36 // of x, as a power of two, so that x moves by many ulps
	first := -13 + 4*min(s.Depth, 2)
	_, own := math.Frexp(x)
	power := max(own-1, 0) + first - stride*try
	switch {
	case x == 0:
	case try > ownScale:
		power = max(min(power, own+first-stride*(try-ownScale-1)), own+leastShare)
	default:
		power = max(power, own+leastShare)
	}
	return math.Ldexp(1, power)
}

// try samples the function with one step, and keeps each estimate that is better than the last.
func (s *sampler) try(k, lo, hi, try int) {
	x, moved := s.given[k][lo:hi], s.in[k][lo:hi]
	allFinite := true
	for j, offset := range offsets {
		if j == central && allFinite {
			break
		}
		for i, v := range x {
			if moved[i] = v; len(x) == 1 || !s.best[i].settled {
				moved[i] += offset * s.step(v, try)
			}
		}
		s.evaluate(s.samples[j])
		allFinite = allFinite && kernel.Finite(s.samples[j])
	}
	copy(moved, x)
	for i := range s.best {
		if best, at := &s.best[i], x[min(i, len(x)-1)]; !best.settled {
			best.update(s.estimate(i, at, s.step(at, try)), try)
		}
	}
}

// update weighs the estimate of a further try.
func (best *estimate) update(e estimate, try int) {
	switch {
	case try < 0 && e.sound && finite(e.bend):
		*best = e
		best.settled = !e.short
	case try < 0:
		best.settled = true
	case !finite(e.slope):
	case try > 0 && e.slope == 0 && e.bend == 0 && finite(best.slope): // the function no longer sees the step
		best.settled = true
	case !finite(best.slope) || e.doubt < min(best.doubt/2, resolved):
		*best = e
		best.settled, best.short = e.sound, e.short && try == 0
	default: // a shorter step was no better, so what is left is noise
		best.settled = best.doubt < resolved
	}
}

// estimate works out the slope of element i at x from the samples.
func (s *sampler) estimate(i int, x, h float64) estimate {
	var rise [len(offsets)]float64
	for j := range rise {
		rise[j] = s.samples[j][i] - s.centre[i]
	}
	near, far := (rise[0]-rise[1])/(2*h), (rise[2]-rise[3])/(4*h)
	e := estimate{step: h, bend: rise[0] + rise[1]}
	bend, quartic := e.bend, math.Abs(rise[2]+rise[3]-4*e.bend)/(12*h)
	if !finite(near) || !finite(far) {
		side := 0
		if !finite(rise[0] + rise[2] + rise[4]) {
			side = 1
		}
		one, two, four, signed := rise[side], rise[2+side], rise[4+side], h*offsets[side]
		near, far = (4*one-two)/(2*signed), (4*two-four)/(4*signed)
		e.bend, bend, quartic = math.NaN(), two-2*one, 0
	}
	e.slope = near + (near-far)/3
	size, slope, turn := math.Abs(s.centre[i]), math.Abs(e.slope), math.Abs(bend)/h
	miss, rounding := math.Abs(near-far)/3+quartic, Error(s.Depth)*(size+math.Abs(x)*slope)/h
	if e.sound = miss <= truncation*slope+math.Sqrt(truncation)*turn+8*rounding; miss > 0 {
		e.doubt = miss / (slope + turn)
	}
	// The function's size over its scale shows in its slope, or at a stationary point in its bend.
	change := slope + math.Sqrt(size)*math.Sqrt(turn/h)
	e.short = e.sound && change > 0 && size*s.step(0, 0) > excessRounding*change*h
	return e
}
