package interior

import (
	"math"

	"github.com/saddle-go/saddle/minimax/linalg"
)

// This file is the line search on an exact penalty.

// merit is the leader's barrier objective at p, where Φ has the given value. It leaves
// out the penalty.
func (r *Run) merit(p point, value float64) float64 {
	logs := 0.0
	for k := range r.bounds {
		if r.mover(k) == index(leader) {
			logs += math.Log(p.slack[k])
		} else {
			logs += math.Log(p.dual[k])
			value += p.slack[k] * p.dual[k]
		}
	}
	for _, c := range r.cones {
		if r.mover(c.lo) == index(leader) {
			logs += math.Log(rootDet(p.slack[c.lo:c.hi]))
		} else {
			logs += math.Log(rootDet(p.dual[c.lo:c.hi]))
			value += dot(p.slack[c.lo:c.hi], p.dual[c.lo:c.hi])
		}
	}
	return value - r.mu*logs
}

// slope is the derivative of merit along d.
func (r *Run) slope(d point) (slope float64) {
	for i, v := range d.w {
		slope += r.unknowns[i].side * r.f[i] * v
	}
	part := func(lo, hi int) {
		x, dx := r.at.slack[lo:hi], d.slack[lo:hi]
		if r.mover(lo) == index(follower) {
			slope += dot(dx, r.at.dual[lo:hi]) + dot(x, d.dual[lo:hi])
			x, dx = r.at.dual[lo:hi], d.dual[lo:hi]
		}
		root := rootDet(x)
		slope -= r.mu * (x[0]*dx[0] - dot(x[1:], dx[1:])) / root / root
	}
	for k := range r.bounds {
		part(k, k+1)
	}
	for _, c := range r.cones {
		part(c.lo, c.hi)
	}
	return slope
}

// penalise weighs each of the follower's forces so that d descends, and returns the
// slope of the whole merit.
func (r *Run) penalise(d point) float64 {
	var weighted, plain float64
	for i, u := range r.unknowns {
		if r.penalty[i] = 0; u.side == follower && u.owner != 0 {
			r.penalty[i] = 2*math.Abs(d.w[i]) + leastPenalty*math.Abs(r.at.w[i])
			weighted += r.penalty[i] * math.Abs(r.force[i])
			plain += r.size[i] * math.Abs(r.force[i])
		}
	}
	slope := r.slope(d)
	if lack := 2*slope - weighted; lack > 0 && plain > 0 {
		for i, u := range r.unknowns {
			if u.side == follower && u.owner != 0 {
				r.penalty[i] += lack / plain * r.size[i]
			}
		}
		weighted += lack
	}
	return slope - weighted
}

// lineSearch moves along d, and returns the share of it that it took.
func (r *Run) lineSearch(d point, scale float64, unshifted bool) float64 {
	// What the shifts leave of the force is no failure of the step.
	for i := range r.leftover {
		r.leftover[i] = -(r.diag[i] - r.barrierDiag[i]) * d.w[i]
	}
	linalg.Axpy(r.leftover, -1, r.residual)
	slope := r.penalise(d)
	before := r.merit(r.at, r.value)
	for i, v := range r.force {
		before += r.penalty[i] * math.Abs(v)
	}
	noise := meritNoise * (math.Abs(r.value) + r.mu*r.degree() + r.at.gap())
	force := r.norm(r.force)
	try := func(d point, limit float64) (share float64, taken bool) {
		slacks, duals := r.reach(d)
		share = min(limit, toCurvedBoundary*min(slacks[0], slacks[1], duals[0], duals[1]))
		r.take(r.trial, d, pair{share, share})
		value := r.field(r.trialForce, r.trial.w)
		r.addForces(r.trialForce, -1, r.trial.dual)
		after, breach := r.merit(r.trial, value), 0.0
		for i, v := range r.trialForce {
			after += r.penalty[i] * math.Abs(v-share*r.leftover[i])
			if r.unknowns[i].side == follower {
				after += share * share * r.leftover[i] * d.w[i] / 2
				breach = max(breach, r.size[i]*(math.Abs(v)-math.Abs(r.force[i])))
			}
		}
		r.descended = after < before-noise
		taken = after <= before+armijo*share*slope+noise || unshifted && share > longStep && r.norm(r.trialForce) < newtonFall*force && after < before+math.Abs(slope)+noise
		return share, taken && breach <= maxBreach*scale && r.inside(r.trial)
	}
	limit := min(1, maxStride/r.stride(d))
	share, taken := try(d, limit)
	if !taken && linalg.Finite(r.trialForce) && r.followers > 0 {
		// A second-order correction: the same step, for the force that its curvature added.
		corrected := r.spare
		for i, v := range r.force {
			if corrected[i] = v; r.unknowns[i].side == follower {
				corrected[i] += (r.trialForce[i] - (1-share)*v - share*r.leftover[i]) / share
			}
		}
		r.direction(r.predicted, corrected, r.mu, nil, forcing*force)
		_, taken = try(r.predicted, share)
	}
	for k := 0; !taken && k < maxHalvings; k++ {
		share, taken = try(d, share/2)
	}
	if !taken {
		r.descended = false
		return 0
	}
	r.at.copyFrom(r.trial)
	for k := range r.bounds { // a dual that strays far from the path misleads the matrix
		if r.mover(k) == index(leader) {
			central := r.mu / r.at.slack[k]
			r.at.dual[k] = min(max(r.at.dual[k], central/strayDual), central*strayDual)
		}
	}
	for _, c := range r.cones { // and one that lies too near its cone's surface hides the surface's curvature
		if s, d := r.at.slack[c.lo:c.hi], r.at.dual[c.lo:c.hi]; r.mover(c.lo) == index(leader) {
			d[0] = max(d[0], tailNorm(d)*(1+depth(s)/s[0]))
		}
	}
	return share
}

func tailNorm(x []float64) float64 { return math.Sqrt(dot(x[1:], x[1:])) }
func depth(x []float64) float64    { return x[0] - tailNorm(x) }
func rootDet(x []float64) float64  { return math.Sqrt(depth(x)) * math.Sqrt(x[0]+tailNorm(x)) }

func dot(x, y []float64) (sum float64) {
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}
