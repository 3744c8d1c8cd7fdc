package interior

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/minimax/linalg"
)

// This file repairs a point from which the search cannot go on. Each kind of constraint has its phase.
//
// For the prices' constraints it is the penalty-barrier method of Forsgren and Gill, with a
// penalty beside which the objective is faint. Its first step is that of Levenberg and
// Marquardt, and later ones allow for the constraints' curvature. It needs only another diagonal.
//
// For the replies' it is the follower's own problem, with the leader held. That is a nonlinear
// program too, with the sides exchanged, and may in turn need its constraints restored.

// violationOf is the sum, and the largest, of the forces of one role, in the sizes.
func (r *nonlinear) violationOf(roles []role, of role) (sum, most float64) {
	r.forces(r.force, r.at, r.f, r.mu)
	for i, v := range r.force {
		if roles[i] == of {
			v = max(math.Abs(v)-r.blur[i], 0) * r.size[i] / r.worth
			sum, most = sum+v, max(most, v)
		}
	}
	return sum, most
}

func (r *nonlinear) push(p phase) {
	r.phases = append(r.phases, p)
	r.phase = &r.phases[len(r.phases)-1]
	r.leastValue = math.Inf(1)
}

func (r *nonlinear) pop() {
	r.phases = r.phases[:len(r.phases)-1]
	r.phase = &r.phases[len(r.phases)-1]
	r.stride = 1
}

// repair follows a search that has failed.
func (r *nonlinear) repair() error {
	prices, _ := r.violationOf(r.role, price)
	replies, _ := r.violationOf(r.role, reply)
	switch {
	case r.penalty > 0:
		r.descent = 0
	case prices > max(replies, negligibleViolation):
		r.beginRestoration()
	case len(r.phases) > 1:
		r.endReply()
	case slices.Contains(r.role, reply) && r.stride > 0 && replies > negligibleViolation:
		r.beginReply()
	case len(r.filter.values) > 0:
		r.filter.clear()
	case len(r.rows) > 0 && r.mu > leastMu*r.worth:
		r.lowerMu()
	default:
		return errNoStep
	}
	return nil
}

func (r *nonlinear) beginRestoration() {
	r.filter.add(r.assess(r.force, r.at, r.f, r.value))
	p := phase{lead: r.lead, role: slices.Clone(r.role), descent: math.Inf(1), mark: math.Inf(1)}
	for i, v := range p.role {
		if v == reply {
			p.role[i] = held
		}
	}
	var most float64
	p.entry, most = r.violationOf(p.role, price)
	r.resetPrices(p.role)
	slope := 1.0
	for i, v := range r.f {
		if p.role[i] == decision {
			slope = max(slope, math.Abs(v)*r.reachOf(i)/r.worth)
		}
	}
	pull := restoringPull * slope // the multiplier of the worst constraint
	p.penalty, p.mu = pull/most, max(r.mu, restoringMu*pull*most*r.worth)
	p.damping = restoringDamping * pull * min(most, 1)
	r.push(p)
	r.centreDuals()
}

// resetPrices brings the prices that have no bounds to 0, and those that have one to their size at most.
func (r *nonlinear) resetPrices(roles []role) {
	bounded := make([]bool, len(roles))
	for k, row := range r.rows {
		i := row.at
		if bounded[i] = true; roles[i] == price && r.tilt[i] != 0 && row.level == 0 {
			r.at.slack[k] = min(r.at.slack[k], r.size[i])
			r.at.w[i] = row.dir * r.at.slack[k]
		}
	}
	for i, v := range roles {
		if v == price && !bounded[i] {
			r.at.w[i] = 0
		}
	}
	r.fresh = false
	r.refresh()
}

// centreDuals puts the duals of the program's bounds on the central path.
func (r *nonlinear) centreDuals() {
	for k, row := range r.rows[:r.bounds] {
		largest := max(1, r.penalty*r.entry) * largestEstimate
		switch i := row.at; {
		case r.role[i] == decision:
			r.at.dual[k] = min(r.mu/r.at.slack[k], largest*r.worth/r.size[i])
		case r.role[i] == price && r.tilt[i] != 0 && row.level == 0:
			r.at.slack[k] = min(r.mu/r.at.dual[k], largest*r.size[i])
			r.at.w[i], r.fresh = row.dir*r.at.slack[k], false
		}
	}
	r.refresh()
}

// raisePenalty does so once its problem is solved. If that no longer lowers the violation, the
// point is a local minimum of it.
func (r *nonlinear) raisePenalty() error {
	sum, most := r.violationOf(r.role, price)
	if r.descent > settledDescent*r.penalty*most*most {
		return nil
	}
	if r.inVain++; sum < stuckViolation*r.mark {
		r.inVain = 0
	} else if r.inVain >= maxInVain {
		return ErrViolated
	}
	r.penalty, r.mark, r.descent = r.penalty*penaltyGrowth, sum, math.Inf(1)
	return nil
}

// adaptDamping follows a step of the restoration.
func (r *nonlinear) adaptDamping(taken, longest float64) {
	if taken == longest && taken > shortStep {
		r.damping /= dampingChange
	} else {
		r.damping = max(r.damping, r.shift) * dampingChange
	}
}

// beginReply lets the follower solve its own problem.
func (r *nonlinear) beginReply() {
	p := phase{lead: follower, role: slices.Clone(r.role), mu: r.mu, stride: 1}
	for i, v := range r.role {
		switch {
		case v == extra:
		case v != reply:
			p.role[i] = held
		case r.unknowns[i].side == follower:
			p.role[i] = decision
		default:
			p.role[i] = price
		}
	}
	p.entry, _ = r.violationOf(r.role, reply)
	r.push(p)
	r.filter.limit(r.assess(r.force, r.at, r.f, r.value).violation)
}

func (r *nonlinear) endReply() {
	r.pop()
	r.filter.clear()
	r.filter.most = max(r.filter.most, 2*r.assess(r.force, r.at, r.f, r.value).violation)
}

// endRepairs ends the last phase if it has done its work.
func (r *nonlinear) endRepairs() {
	if len(r.phases) == 1 {
		return
	}
	own, outer := r.phase, &r.phases[len(r.phases)-2]
	if r.penalty == 0 {
		left, _ := r.violationOf(outer.role, reply)
		r.entry = max(r.entry, left)
		if !r.shifted && (left <= replyFall*r.entry || r.solved()) {
			r.endReply()
		} else if r.shifted && r.strideOf(r.step) < settledStride {
			r.nudge()
		}
		return
	}
	if r.shifted && r.strideOf(r.step) < settledStride {
		r.nudge()
	}
	left, _ := r.violationOf(r.role, price)
	r.phase = outer
	admitted := r.filter.admits(r.assess(r.force, r.at, r.f, r.value))
	if r.phase = own; left > restoredFall*r.entry || !admitted && left > replyFall*r.entry {
		return
	}
	if r.pop(); !admitted {
		r.filter.clear()
	}
	r.resetPrices(r.role)
	r.centreDuals()
	r.estimatePrices()
}

// nudge moves the decisions off a stationary point that is no minimum, along what inverse
// iteration with the last factors finds of the negative curvature.
func (r *nonlinear) nudge() {
	d, random := r.step, r.p.Info().Rand(r.steps)
	for i := range d.w {
		d.w[i] = random.NormFloat64() * r.size[i]
	}
	for range inverseIterations {
		for i, v := range d.w {
			if r.rhs[i] = 0; r.role[i] == decision {
				r.rhs[i] = v * r.stiffness[i]
			}
		}
		r.precondition(d.w, r.rhs)
		for i, v := range r.role {
			if v == held || v == extra {
				d.w[i] = 0
			}
		}
		linalg.Scale(d.w, firstPush/r.strideOf(d), d.w)
	}
	for k, row := range r.rows {
		d.slack[k], d.dual[k] = row.dir*d.w[row.at], 0
	}
	primal, dual := r.lengths(d)
	if s, value := r.try(d, primal/2, dual/2); finite(s.value) {
		r.accept(value)
	}
}
