package interior

import (
	"math"

	"github.com/saddle-go/saddle/minimax/internal/steady"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// This file is the line search.

// score is what the filter knows of a point, in units of the objective's worth.
type score struct {
	violation float64 // the sum of the forces that are constraints, each times its size
	value     float64 // the barrier objective
	noise     float64 // its rounding error
}

// filter holds the scores that a point must improve on, each in one way or the other.
type filter struct {
	violations, values []float64
	// No point may have a violation above most. Below slight, a step that promises descent must give it.
	most, slight float64
}

func (f *filter) persist(s solver.State) {
	s.Floats("violations", &f.violations)
	s.Floats("values", &f.values)
	s.Float("most", &f.most)
	s.Float("slight", &f.slight)
}

func (f *filter) limit(first float64) {
	f.most, f.slight = violationRange*max(1, first), max(1, first)/violationRange
}

func (f *filter) clear() { f.violations, f.values = f.violations[:0], f.values[:0] }

// add bars every point that is not a little better than s.
func (f *filter) add(s score) {
	f.violations, f.values = append(f.violations, (1-violationMargin)*s.violation), append(f.values, s.value-valueMargin*s.violation)
}

func (f *filter) admits(s score) bool {
	for k, violation := range f.violations {
		if s.violation >= violation && s.value > f.values[k]+s.noise {
			return false
		}
	}
	return s.violation <= f.most
}

// forces writes those of the barrier problem for mu at p, where F is f.
func (r *nonlinear) forces(dst []float64, p point, f []float64, mu float64) {
	copy(dst, f)
	linalg.Axpy(dst, mu, r.tilt)
	r.addForces(dst, -1, p.dual)
}

// assess writes the forces at p, where F is f and Φ is value, and returns its score.
//
// The objective is the dual function of Wolfe, which is Φ with the terms of the follower's
// bounds. The prices cancel from it, so for a program it is the usual barrier objective.
func (r *nonlinear) assess(force []float64, p point, f []float64, value float64) score {
	r.forces(force, p, f, r.mu)
	s := score{value: r.lead * value, noise: math.Abs(value)}
	add := func(term float64) { s.value, s.noise = s.value+term, s.noise+math.Abs(term) }
	for i, v := range p.w {
		if r.role[i] == price {
			add(v * f[i])
		} else if r.tilt[i] != 0 {
			add(r.lead * r.unknowns[i].side * r.mu * r.tilt[i] * v)
		}
		if r.role[i] == price || r.role[i] == reply {
			s.violation += max(math.Abs(force[i])-r.blur[i], 0) * r.size[i]
		}
		if yield := r.yield(i); yield > 0 {
			off := max(math.Abs(force[i])-r.blur[i], 0)
			add(off * off / yield / 2)
		}
	}
	add(r.rowTerms(p, nil))
	return score{s.violation / r.worth, s.value / r.worth, lastBits * s.noise / r.worth}
}

// rowTerms returns the rows' part of the barrier objective at p, or its slope along d if that is
// set. A reply's rows also pay for their distance from the central path, as in the merit function
// of Forsgren and Gill. That keeps the step downhill where only the barrier makes Φ concave.
func (r *nonlinear) rowTerms(p point, d *point) (sum float64) {
	var move point
	if d != nil {
		move = *d
	}
	logDet := func(c cone, x, dx []float64) float64 {
		value, slope := c.LogDet(c.of(x), c.of(dx))
		if d != nil {
			return slope
		}
		return value
	}
	for c := range r.stretches {
		i := r.rows[c.lo].at
		switch r.role[i] {
		case decision:
			sum -= r.mu * logDet(c, p.slack, move.slack)
		case price:
			sum -= r.mu * logDet(c, p.dual, move.dual)
			duals := p.dual
			if d != nil {
				duals = move.dual
			}
			for k := c.lo; k < c.hi; k++ {
				sum -= r.rows[k].level * duals[k]
			}
		case reply:
			gap := dot(c.of(p.slack), c.of(p.dual))
			if d != nil {
				gap = dot(c.of(p.slack), c.of(move.dual)) + dot(c.of(move.slack), c.of(p.dual))
			}
			slacks, duals := r.mu*logDet(c, p.slack, move.slack), r.mu*logDet(c, p.dual, move.dual)
			if sum += gap - slacks - duals; r.unknowns[i].side == r.lead {
				sum -= slacks
			} else {
				sum += gap - duals
			}
		}
	}
	return sum
}

// stretches yields the cones, with each orthant cut where the role changes.
func (r *nonlinear) stretches(yield func(cone) bool) {
	for _, c := range r.product {
		for lo, hi := c.lo, c.lo+1; lo < c.hi; hi++ {
			if hi == c.hi || hi < r.bounds && r.role[r.rows[hi].at] != r.role[r.rows[lo].at] {
				if !yield(cone{c.Cone, lo, hi}) {
					return
				}
				lo = hi
			}
		}
	}
}

// slope is that of the barrier objective along the step d, which has just been solved for.
func (r *nonlinear) slope(d point) float64 {
	change := r.spare // in the duals' forces
	clear(change)
	r.addForces(change, 1, d.dual)
	sum := r.rowTerms(r.at, &d)
	for i, v := range d.w {
		if r.role[i] != price {
			sum += r.lead * r.unknowns[i].side * (r.f[i] + r.mu*r.tilt[i]) * v
			continue
		}
		yield := r.yield(i)
		rate := -r.force[i] - yield*r.at.w[i] - r.stiffness[i]*v - r.residual[i] // of the force, by Newton's equations
		if sum += r.at.w[i] * (rate + change[i]); yield > 0 {
			sum += r.force[i] * rate / yield
		}
	}
	return sum / r.worth
}

// lengths returns the longest shares of d that keep the program's variables, and its duals, well
// inside their cones. A price is a dual, and the dual of its bound is a variable.
func (r *nonlinear) lengths(d point) (primal, dual float64) {
	primal, dual = 1, 1
	for c := range r.stretches {
		fraction := max(toBarrier, 1-max(r.mu/r.worth, leastMargin))
		if c.lo >= r.bounds {
			fraction = toCone
		}
		slacks := fraction * c.Reach(c.of(r.at.slack), c.of(d.slack), 1/fraction)
		duals := fraction * c.Reach(c.of(r.at.dual), c.of(d.dual), 1/fraction)
		switch r.role[r.rows[c.lo].at] {
		case decision:
			primal, dual = min(primal, slacks), min(dual, duals)
		case price:
			primal, dual = min(primal, duals), min(dual, slacks)
		case reply:
			primal = min(primal, slacks, duals)
		}
	}
	return primal, dual
}

// try sets r.trial to the end of a step, and returns its score and Φ there. A price takes the
// primal length and its slack the dual one, so the two agree only after a full step.
func (r *nonlinear) try(d point, primal, dual float64) (score, float64) {
	at, to := r.at, r.trial
	for i, v := range d.w {
		to.w[i] = at.w[i] + primal*v
	}
	for k, row := range r.rows {
		// A dual that strays far from μ over its slack would mislead the matrix.
		near := func(v, other float64) float64 {
			if k >= r.bounds {
				return v
			}
			return min(max(v, r.mu/other/strayDual), r.mu/other*strayDual)
		}
		i := row.at
		switch to.slack[k], to.dual[k] = at.slack[k]+primal*d.slack[k], at.dual[k]+primal*d.dual[k]; r.role[i] {
		case decision:
			to.dual[k] = near(at.dual[k]+dual*d.dual[k], to.slack[k])
		case price:
			to.slack[k] = at.slack[k] + dual*d.slack[k]
			if r.tilt[i] != 0 && row.level == 0 {
				to.slack[k] = near(to.slack[k], to.dual[k])
			}
		}
	}
	for _, row := range r.rows[:r.bounds] { // rounding must not carry a variable over its bound
		to.w[row.at] = min(max(to.w[row.at], r.unknowns[row.at].lo), r.unknowns[row.at].hi)
	}
	value := r.field(r.trialField, to.w)
	if !finite(value) || !r.inside(to) {
		return score{math.NaN(), math.NaN(), 0}, value
	}
	s := r.assess(r.trialForce, to, r.trialField, value)
	for i, v := range r.trialForce {
		// A reply that overshoots its maximum lowers Φ, but the leader must not gain by that.
		if r.role[i] == reply {
			s.value += math.Abs((v-(1-primal)*r.force[i])*primal*d.w[i]) / r.worth
		}
	}
	return s, value
}

// accept moves to r.trial, where Φ has the given value, if the matrix is finite there.
func (r *nonlinear) accept(value float64) bool {
	if !r.linearise(r.trial.w) {
		r.linearise(r.at.w)
		return false
	}
	r.at.copyFrom(r.trial)
	copy(r.f, r.trialField)
	r.value = value
	r.measureBlur()
	return true
}

// search takes a step, and reports whether it found one.
func (r *nonlinear) search() bool {
	now := r.assess(r.force, r.at, r.f, r.value)
	if !r.newtonStep() {
		return false
	}
	d := r.step
	slope := r.slope(d)
	if r.penalty > 0 {
		now.violation = 0
	}
	// From this length on, the descent that the step promises outweighs the violation.
	switching := math.Inf(1)
	if slope < 0 {
		switching = steady.Pow(now.violation, violationPower) / steady.Pow(-slope, slopePower)
	}
	shortest := violationMargin
	if slope < 0 {
		shortest = min(shortest, valueMargin*now.violation/-slope)
	}
	if now.violation <= r.filter.slight {
		shortest = min(shortest, switching)
	}
	take := func(s score, value, length float64) bool {
		descends := length > switching && s.value <= now.value+armijo*length*slope+now.noise
		ok := descends
		if r.penalty == 0 {
			if length <= switching || now.violation > r.filter.slight {
				ok = s.violation <= (1-violationMargin)*now.violation || s.value <= now.value-valueMargin*now.violation+now.noise
			}
			ok = ok && r.filter.admits(s) && s.value-now.value <= steepestRise*max(1, math.Abs(now.value))
		}
		if ok = ok && r.accept(value); ok && !descends {
			r.filter.add(now)
		}
		return ok
	}
	longest, dual := r.lengths(d)
	r.stride = r.fullStride(d)
	taken := 0.0
	for length := longest; taken == 0 && length > 0 && (length == longest || length >= max(shortShare*shortest, epsilon)); length /= 2 {
		s, value := r.try(d, length, dual)
		switch {
		case r.stride < tinyStride && finite(s.value) && r.accept(value), take(s, value, length):
			taken = length
		case length == longest && r.penalty == 0 && s.violation > 0 && s.violation >= now.violation && r.correct(s, length, take):
			taken = length
		}
	}
	if r.descent = -slope; r.penalty > 0 {
		r.adaptDamping(taken, longest)
	}
	if r.cut && taken == longest {
		r.radius = min(r.radius*radiusGrowth, longestStride)
	}
	if taken > 0 {
		r.watchBlocking(longest)
	}
	return taken > 0 || r.penalty == 0 && r.contract(d, min(longest, dual))
}

// fullStride is the largest move that d makes of the program's variables, as a share of their own size.
func (r *nonlinear) fullStride(d point) (most float64) {
	for i, v := range d.w {
		if r.role[i] != price && v != 0 {
			most = max(most, math.Abs(v)/(math.Abs(r.at.w[i])+tinyStride*r.size[i]))
		}
	}
	return most
}

// correct tries second-order corrections after a first trial that had the score s: steps with
// the same matrix, for the violation that the constraints' curvature has added.
func (r *nonlinear) correct(s score, length float64, take func(s score, value, length float64) bool) bool {
	copy(r.corrected, r.force)
	d, primal := r.predicted, length
	for range maxCorrections {
		for i, v := range r.trialForce {
			if r.role[i] == price || r.role[i] == reply {
				r.corrected[i] = primal*r.corrected[i] + v
			}
		}
		r.stepFor(d, r.corrected)
		var dual float64
		primal, dual = r.lengths(d)
		next, value := r.try(d, primal, dual)
		if take(next, value, length) {
			return true
		}
		if !(next.violation < correctionFall*s.violation) {
			break
		}
		s = next
	}
	return false
}

// contract takes a step that the filter has refused, if it lowers the error in all the
// optimality conditions together. Near a solution Newton's steps do, so they are never lost.
func (r *nonlinear) contract(d point, length float64) bool {
	total := func(p point, force []float64) (sum float64) {
		for i, v := range force {
			if r.role[i] != held {
				sum += math.Abs(v) * r.size[i]
			}
		}
		for c := range r.factors {
			if r.role[r.rows[c.lo].at] != held {
				sum += math.Abs(dot(c.of(p.slack), c.of(p.dual)) - r.mu*float64(c.Degree()/c.Factors()))
			}
		}
		return sum
	}
	s, value := r.try(d, length, length)
	return s.violation <= r.filter.most && total(r.trial, r.trialForce) <= contraction*total(r.at, r.force) && r.accept(value)
}

func dot(x, y []float64) (sum float64) {
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}
