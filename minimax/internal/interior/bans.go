package interior

import (
	"cmp"
	"math"
)

// This file deals with data that stand for infinity: a cost that bans a variable, or the level of
// a constraint that is not meant to bind, which is such a cost on its multiplier. Taken at their
// word they would set the scale of the start, and leave no digits for the rest of the problem.

// huge is the least force that is taken so.
const huge = 1e10

// bans is the guess that each huge force holds its unknown on a bound.
type bans struct {
	held      []float64 // the force on each such unknown at the start, and 0 for the others; or nil
	disproved float64   // the greatest force for which the guess has proved wrong
}

// hold puts those unknowns on their bounds, in units in which their forces are like the other data.
// A side's forces compare with the other side's positions, and with its forces too if Φ has curvature.
func (r *conic) hold() {
	var data pair
	r.held = nil
	for i, u := range r.unknowns {
		f, bound, side := r.f[i], u.lo, index(u.side)
		if f < 0 {
			bound = u.hi
		}
		if math.Abs(f) < max(huge, 2*r.disproved) || math.Abs(bound) >= huge {
			data[side] = max(data[side], math.Abs(f)*r.unit[i])
			data[1-side] = max(data[1-side], math.Abs(r.at.w[i])/r.unit[i])
			continue
		}
		if r.held == nil {
			r.held = r.vector()
		}
		r.held[i], r.at.w[i] = f, bound
	}
	for k, row := range r.rows {
		if level := math.Abs(row.level); level < huge {
			data[1-r.mover(k)] = max(data[1-r.mover(k)], level/r.unit[row.at])
		}
	}
	if !r.bilinear {
		data = pair{max(data[0], data[1]), max(data[0], data[1])}
	}
	for i, f := range r.held {
		size := data[index(r.unknowns[i].side)]
		if r.unknowns[i].multiplier() { // an objective has no scale of its own, but the variables have
			size = cmp.Or(size, 1)
		}
		if f != 0 && size > 0 && size < math.Abs(f)*r.unit[i] {
			r.unit[i] = size / math.Abs(f)
		} else {
			r.held[i] = 0
		}
	}
}

// release starts the path again if the rest of the game has balanced half of a huge force, which is
// then taken at its word. It reports whether it has.
func (r *conic) release() bool {
	before := r.disproved
	for i, f := range r.held {
		if f != 0 && r.f[i]/f < 0.5 {
			r.disproved = max(r.disproved, math.Abs(f))
		}
	}
	if r.disproved == before {
		return false
	}
	clear(r.at.w)
	r.project(r.at.w)
	r.tilt, r.delta, r.widened = 1, firstDelta, false
	r.progress.Reset()
	return r.fits() && r.begin()
}
