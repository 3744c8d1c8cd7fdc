package interior

import (
	"cmp"
	"math"
	"slices"

	"github.com/saddle-go/saddle/minimax/internal/scale"
)

// This file finds the nonlinear stepper's Newton step.

// largestTies writes the largest |∇²Φᵢⱼ·vⱼ| of each row, for a v that is not negative.
func (s *system) largestTies(dst, v []float64) {
	for i, x := range v {
		most := math.Abs(s.own[i]) * x
		cols, entries := s.row(i)
		for k, j := range cols {
			entry := math.Abs(entries[k])
			if t := entry * v[j]; t > most {
				most = t
			}
			if t := entry * x; t > dst[j] {
				dst[j] = t
			}
		}
		dst[i] = most
	}
}

// reachOf is the move of an unknown that counts as large.
func (r *nonlinear) reachOf(i int) float64 {
	return max(r.size[i], min(math.Abs(r.at.w[i]), r.unknowns[i].hi-r.unknowns[i].lo))
}

// measureBlur sets the rounding error of each force at the point.
func (r *nonlinear) measureBlur() {
	for i := range r.blur {
		r.blur[i] = r.reachOf(i)
	}
	r.terms(r.work, r.blur)
	r.terms(r.blur, r.at.w)
	for i, v := range r.f {
		r.work[i] = (r.work[i] + math.Abs(v)) * r.reachOf(i)
		r.blur[i] = lastBits * (r.blur[i] + math.Abs(v))
	}
}

// setUnits equilibrates the matrix with D. The factorisation does not pivot, so each variable
// first gets the unit in which its diagonal entry is 1, and the multipliers take theirs from those.
func (r *nonlinear) setUnits() {
	var level, count float64 // the mean work of a variable's forces, which stands in for curvature
	for i, v := range r.blur {
		if !r.dependent(i) {
			level, count = level+v/lastBits*r.reachOf(i), count+1
		}
	}
	level = cmp.Or(level/max(count, 1), r.mu)
	diagonal, ties := r.spare, r.residual
	for i := range r.unit {
		diagonal[i], r.unit[i] = math.Abs(r.own[i])+r.diag[i], 0
		if reach := r.reachOf(i); !r.dependent(i) {
			r.unit[i] = min(1/math.Sqrt(diagonal[i]+min(level, cmp.Or(r.work[i], level))/(reach*reach)), maxUnit)
		}
	}
	for more := true; more && slices.Contains(r.unit, 0); {
		more = false
		r.largestTies(ties, r.unit)
		for i, tie := range ties {
			if r.unit[i] == 0 && tie > 1/maxUnit && diagonal[i] >= 0 {
				r.unit[i], more = 1/min(max(tie, math.Sqrt(diagonal[i])), maxUnit), true
			}
		}
	}
	for i, unit := range r.unit {
		if reach := r.reachOf(i); unit == 0 {
			r.unit[i] = 1 / math.Sqrt(diagonal[i]+level/(reach*reach))
		}
	}
	lower := scale.Lower{Ptr: r.ptr, Idx: r.idx, Values: r.values, Diagonal: diagonal}
	scale.Ruiz{Passes: laterPasses, Within: 4, Floor: 1, Work: ties}.Refine(r.unit, lower.Largest)
}

// yield is how far a price's force gives way to it under the penalty, or 0 if there is none.
func (r *nonlinear) yield(i int) float64 {
	if r.penalty == 0 || r.role[i] != price {
		return 0
	}
	return r.worth / (r.penalty * r.size[i] * r.size[i])
}

// stiffen sets D from the barrier's part, a shift of the decisions, and what holds the held.
func (r *nonlinear) stiffen(shift, give float64) {
	for i, size := range r.size {
		switch r.stiffness[i] = r.yield(i); r.role[i] {
		case decision:
			if r.penalty > 0 {
				size = r.reachOf(i)
			}
			r.stiffness[i] = shift * r.worth / (size * size)
		case price:
			r.stiffness[i] += give * r.worth / (size * size)
		case held:
			r.stiffness[i] = pinned * r.worth / (size * size)
		}
		r.diag[i] = r.barrierWeight[i] + r.stiffness[i]
	}
	r.setUnits()
}

// followerAtMaximum reports whether the follower's problem, with its barrier, is concave along
// its constraints at the point, so that the replies' forces tell of a maximum.
func (r *nonlinear) followerAtMaximum() bool {
	if !slices.Contains(r.role, reply) {
		return true
	}
	r.barrier()
	copy(r.barrierWeight, r.diag)
	r.stiffen(0, 0)
	apart := make(map[*unknown]bool)
	multipliers := false
	for i, v := range r.role {
		if v == price && r.unknowns[i].owner == follower || v == reply && r.unknowns[i].owner == leader {
			apart[&r.unknowns[i]] = true
		}
		multipliers = multipliers || v == reply && r.unknowns[i].side == leader
	}
	others := func(u *unknown) bool { return u.owner != 0 && (u.owner == leader) != apart[u] }
	defer func(delta float64) { r.delta = delta }(r.delta)
	r.delta = harmlessDelta
	return !multipliers && r.dominant(others) || r.factorWithout(others)
}

// newtonStep writes to r.step the step for the least shift, among a few, at which the decisions
// have one best move along the constraints, and one of a length that can be searched.
func (r *nonlinear) newtonStep() bool {
	r.barrier()
	copy(r.barrierWeight, r.diag)
	shift, give := r.damping, 0.0
	r.cut = false
	for shift < mostShift {
		if r.stiffen(shift, give); r.factor() {
			r.stepFor(r.step, r.force)
			if give == 0 && r.penalty == 0 && r.dearest(r.step) > dearestPrice*max(1, r.extent()) {
				if violation, _ := r.violationOf(r.role, price); violation > slightViolation {
					return false
				}
				give = singularGive
				continue
			}
			longest, _ := r.lengths(r.step)
			if r.strideOf(r.step)*longest <= r.radius || shift > r.damping && shift >= 1 {
				break
			}
			r.cut = true
		}
		shift = r.nextShift(shift)
	}
	if r.shifted = shift > r.damping; r.shifted {
		r.shift = max(shift, leastShift)
	}
	r.retune()
	r.delta = min(max(r.delta, leastNonlinearDelta), harmlessDelta)
	return shift < mostShift
}

func (r *nonlinear) nextShift(shift float64) float64 {
	switch {
	case r.shift == 0:
		return max(shift*firstShiftGrowth, firstShift)
	case shift < r.shift/shiftDecay:
		return r.shift / shiftDecay
	}
	return shift * shiftGrowth
}

// stepFor writes to d the step that removes the given forces, with the matrix as factorised.
func (r *nonlinear) stepFor(d point, force []float64) {
	total := r.spare
	for i, v := range force {
		if total[i] = v + r.yield(i)*r.at.w[i]; r.role[i] == held {
			total[i] = 0
		}
	}
	r.direction(d, total, r.mu, nil, solveShare*max(r.norm(total), math.Sqrt(r.mu)*min(float64(len(r.rows)), 1)))
	for i, v := range r.role {
		if v == held {
			d.w[i] = 0
		}
	}
	for k, row := range r.rows {
		switch i := row.at; {
		case r.role[i] == held:
			d.slack[k], d.dual[k] = 0, 0
		case k < r.bounds && r.weight[k]*r.unit[i]*r.unit[i] > pressing:
			// What the solve has left of this force is slight only beside the barrier's stiffness.
			d.dual[k], r.residual[i] = d.dual[k]-row.dir*r.residual[i], 0
		}
	}
}

// strideOf is the largest move that d makes of a variable, as a share of its reach.
func (r *nonlinear) strideOf(d point) (most float64) {
	for i, v := range d.w {
		if !r.dependent(i) {
			most = max(most, math.Abs(v)/r.reachOf(i))
		}
	}
	return most
}

// dearest is the largest move that d makes of a price, in its size.
func (r *nonlinear) dearest(d point) (most float64) {
	for i, v := range d.w {
		if r.role[i] == price {
			most = max(most, math.Abs(v)/r.size[i])
		}
	}
	return most
}
