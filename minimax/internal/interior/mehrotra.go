package interior

import (
	"cmp"
	"math"

	"github.com/saddle-go/saddle/minimax/linalg"
)

// This file follows the central path of a convex-concave quadratic game by Mehrotra's
// predictor and corrector. Its equations are linear but for slack∘dual = μ, so it
// needs no line search, and w need not lie in its sets on the way.

// regularise factorises, and raises delta until rounding no longer spoils the inertia.
func (r *conic) regularise() bool {
	for ; r.delta <= mostDelta; r.delta *= deltaGrowth {
		if r.factor() {
			return true
		}
	}
	return false
}

// startQuadratic finds Mehrotra's starting point. Each side is estimated by least
// squares from the other's equations, and is then moved well inside its sets.
func (r *conic) startQuadratic() bool {
	clear(r.diag)
	for _, row := range r.rows {
		r.diag[row.at] = 1 / (r.unit[row.at] * r.unit[row.at])
	}
	if !r.regularise() {
		return false
	}
	r.value = r.field(r.f, r.at.w)
	estimate := r.force // of the duals' forces
	var sizes pair
	before := r.extent()
	for _, side := range [...]float64{leader, follower} {
		for i, u := range r.unknowns {
			if r.rhs[i] = -r.f[i]; u.side == side {
				r.rhs[i] = 0
			}
		}
		d := r.step.w
		r.solve(d, r.rhs, startAccuracy*r.norm(r.rhs))
		scaled := r.trial.w
		for i, u := range r.unknowns {
			switch scaled[i] = d[i] / r.unit[i]; {
			case u.owner == 0:
				scaled[i] = 0
			case u.side == side:
				r.at.w[i] += d[i]
				scaled[i] = r.at.w[i] / r.unit[i]
			default:
				estimate[i] = -r.diag[i] * d[i]
			}
		}
		sizes[index(side)] = rootMeanSquare(scaled)
		if r.bilinear && sizes[index(side)] < lostSide*before[index(side)] {
			sizes[index(side)] = 0
		}
	}
	r.centre(estimate, sizes)
	return true
}

// centre sets the slacks and duals near the estimates, with products of one size.
func (r *conic) centre(estimate []float64, sizes pair) {
	slack, dual := r.at.slack, r.at.dual
	for k, row := range r.rows {
		slack[k], dual[k] = row.slack(r.at.w), row.dir*estimate[row.at]
	}
	var worst pair
	for c := range r.factors {
		side, unit := r.mover(c.lo), r.unit[r.rows[c.lo].at]
		worst[side], worst[1-side] = max(worst[side], -c.Depth(c.of(slack))/unit), max(worst[1-side], -c.Depth(c.of(dual))*unit)
	}
	margin := pair{startMargin * max(worst[0], sizes[0]), startMargin * max(worst[1], sizes[1])}
	for side, v := range margin { // an estimate that is only rounding says nothing of a side's size
		if v < lostSide*margin[1-side] && (!r.bilinear || sizes[side] == 0) {
			margin[side] = 0
		}
	}
	margin = pair{cmp.Or(margin[0], margin[1], 1), cmp.Or(margin[1], margin[0], 1)}
	for c := range r.factors {
		side, unit, depth := r.mover(c.lo), r.unit[r.rows[c.lo].at], c.Depth(c.of(slack))
		c.Shift(c.of(slack), max(margin[side]*unit-depth, 0))
		// A far bound starts with a small dual, or its product would swamp the others.
		near := min(1, farSlack*margin[side]*unit/max(depth, margin[side]*unit))
		if near < 1 && (c.lo < r.bounds || r.rows[c.lo].dir == 0) {
			clear(c.of(dual))
		}
		c.Shift(c.of(dual), max(near*margin[1-side]/unit-c.Depth(c.of(dual)), 0))
	}
	for _, b := range r.blocks { // D would magnify the rounding of any difference
		for j, row := range b.rows {
			r.at.w[row.at] = slack[b.lo+j]
		}
	}
	r.rebalance()
	r.room = r.extent()
}

// extent is the size, in the units, of what each side moves.
func (r *conic) extent() (sizes pair) {
	for i, u := range r.unknowns {
		v := r.at.w[i] / r.unit[i]
		sizes[index(u.side)] += v * v
	}
	for k, row := range r.rows {
		v := r.at.dual[k] * r.unit[row.at]
		sizes[1-r.mover(k)] += v * v
	}
	n := float64(len(r.unknowns))
	return pair{math.Sqrt(sizes[0] / n), math.Sqrt(sizes[1] / n)}
}

// rebalance makes the two sides equally large in the units.
func (r *conic) rebalance() {
	sizes := r.extent()
	if ratio := math.Sqrt(sizes[0] / sizes[1]); ratio > 0 && !math.IsInf(ratio, 1) {
		tilt := min(max(r.tilt*ratio, 1/maxBalance), maxBalance)
		r.balance(tilt / r.tilt)
		r.tilt = tilt
	}
}

// widen starts the path afresh from a point that has outgrown the start. Steps are long
// only if the first slacks and duals were as large as the solution's. That undoes the progress
// towards a ray, which with blocks only the path itself can show, so there it is done once.
func (r *conic) widen() bool {
	sizes := r.extent()
	if r.widened && len(r.blocks) > 0 || !(sizes[0]*sizes[1] > outgrown*r.room[0]*r.room[1]) {
		return false
	}
	r.widened = true
	clear(r.force)
	r.addForces(r.force, 1, r.at.dual)
	r.centre(r.force, pair{startMargin * sizes[0], startMargin * sizes[1]})
	r.progress.Reset()
	return true
}

// balance scales the leader's units up and the follower's down, which leaves the
// coupling as it is.
func (r *conic) balance(ratio float64) {
	for i, u := range r.unknowns {
		if u.side == leader {
			r.unit[i] *= ratio
		} else {
			r.unit[i] /= ratio
		}
	}
}

// shares returns how much of d each side can take.
func (r *conic) shares(d point) pair {
	room := r.lengths(d)
	return pair{min(1, room[0]), min(1, room[1])}
}

// lengths returns the multiples of d at which each side meets the boundary. Only in a bilinear
// game may the two differ.
func (r *conic) lengths(d point) pair {
	slacks, duals := r.reach(d)
	a, b := min(slacks[0], duals[1]), min(slacks[1], duals[0])
	if !r.bilinear || len(r.cones) > 0 {
		a, b = min(a, b), min(a, b)
	}
	return pair{a, b}
}

// predictAndCorrect takes one step, and reports whether it found one.
func (r *conic) predictAndCorrect() bool {
	r.barrier()
	gap, force := r.at.gap(), r.norm(r.force)
	size := 0.0
	for i, v := range r.at.w {
		size += v * v / (r.unit[i] * r.unit[i])
	}
	// An error in the equations should add little to the next force, or to the next gap.
	goal := forcing * max(force, gap/cmp.Or(math.Sqrt(size)+math.Sqrt(gap), 1))
	if r.centring {
		if !r.regularise() {
			return false
		}
		r.direction(r.step, r.force, gap/r.degree(), nil, goal)
		return r.move(r.step)
	}
	enough := max(goal*predictorSlack, epsilon*math.Sqrt(size))
	var left float64
	for {
		if !r.regularise() {
			return false
		}
		left = r.direction(r.predicted, r.force, 0, nil, goal*predictorSlack)
		if left <= enough {
			break
		}
		if left > stuckSolve*force && r.sharpen() {
			continue
		}
		if left < r.norm(r.rhs) || r.condensed != nil {
			break
		}
		r.delta *= deltaGrowth
	}
	d := r.predicted
	r.drowned = left > enough
	if len(r.rows) > 0 {
		shares := r.shares(d)
		r.take(r.trial, d, shares)
		fall := r.trial.gap() / gap
		if least := min(shares[0], shares[1]); least < shortPrediction {
			// A term that only a full step would meet misleads a short one.
			linalg.Scale(d.slack, least/shortPrediction, d.slack)
		}
		d = r.step
		// The gap must not close faster than the force can fall.
		centring := fall * fall * fall
		if left > enough {
			centring = max(centring, gapHold*left/force)
		}
		mu := min(centring, 1) * gap / r.degree()
		r.direction(d, r.force, mu, &r.predicted, goal)
		d = r.recentre(mu, goal)
	}
	return r.move(d)
}

// move goes along d, but not as far as the boundary, and reports whether it has stayed inside.
func (r *conic) move(d point) bool {
	room, fraction := r.lengths(d), toBoundary
	if len(r.cones) > 0 {
		fraction = toCone + (toCurvedBoundary-toCone)*min(1, toBoundary*min(room[0], room[1]))
	}
	shares := pair{min(1, fraction*room[0]), min(1, fraction*room[1])}
	if r.take(r.trial, d, shares); !r.inside(r.trial) {
		return false
	}
	r.at.copyFrom(r.trial)
	if min(shares[0], shares[1]) < shortPrediction && r.progress.Mark > earlyPath && r.widen() {
		return true
	}
	r.retune()
	r.rebalance()
	return true
}

// recentre applies Gondzio's corrector to r.step, and returns the result. It asks that
// the products at a longer step lie near mu, and is kept if it lengthens the step.
func (r *conic) recentre(mu, goal float64) point {
	if len(r.blocks) > 0 {
		return r.step
	}
	shares := r.shares(r.step)
	if min(shares[0], shares[1]) >= goodStep {
		return r.step
	}
	longer := func(share float64) float64 { return min(1, aspirationFactor*share+aspirationTerm) }
	r.take(r.trial, r.step, pair{longer(shares[0]), longer(shares[1])})
	for k := range r.bounds {
		product := r.trial.slack[k] * r.trial.dual[k]
		r.pull[k] += max(min(max(product, mu/productSpread), productSpread*mu)-product, -productSpread*mu) / r.at.slack[k]
	}
	r.follow(r.predicted, r.force, goal)
	if corrected := r.shares(r.predicted); corrected[0]*corrected[1] > correctorGain*shares[0]*shares[1] {
		return r.predicted
	}
	return r.step
}
