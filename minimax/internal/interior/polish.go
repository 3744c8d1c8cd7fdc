package interior

import (
	"math"

	"github.com/saddle-go/saddle/minimax/linalg"
)

// This file ends a run with semismooth Newton steps on w = Π(w − τ·F(w)). They put
// the active coordinates exactly on their bounds, and converge quadratically where
// the central path gains only a digit a step, or half of one at a degenerate solution.

// face linearises the projection at w − τ·f, where τ is given for each unknown. It
// sets D, writes to jump the move of the coordinates that are pinned, and leaves in
// r.rhs the force on the others.
func (r *Run) face(jump, w, f, tau []float64) {
	clear(r.diag)
	clear(jump)
	clear(r.up)
	clear(r.down)
	linalg.Scale(r.rhs, -1, r.f)
	for c := range r.factors {
		rows, h := r.rows[c.lo:c.hi], r.curvature(c)
		u, slack, force := r.work[0][:len(rows)], r.work[1][:len(rows)], r.work[2][:len(rows)]
		t, unit := tau[rows[0].at], r.unit[rows[0].at]
		for j, row := range rows {
			slack[j], force[j] = row.slack(w), f[row.at]-r.f[row.at]
			u[j] = slack[j] - t*row.dir*f[row.at]
		}
		held, surface := c.Face(h, force, slack, u, t, coneStiffness/(unit*unit))
		for j, row := range rows {
			switch i := row.at; {
			case held:
				jump[i], r.diag[i] = row.dir*row.level-w[i], pinned/(r.unit[i]*r.unit[i])
			case surface && row.dir != 0:
				r.diag[i], r.rhs[i] = h.Diag[j], force[j]
			}
		}
	}
}

// project brings w into the intervals and cones.
func (r *Run) project(w []float64) {
	for i := range w {
		w[i] = min(max(w[i], r.unknowns[i].lo), r.unknowns[i].hi)
	}
	for _, c := range r.cones {
		rows := r.rows[c.lo:c.hi]
		u := r.work[0][:len(rows)]
		for j, row := range rows {
			u[j] = row.slack(w)
		}
		c.Project(u)
		for j, row := range rows {
			if row.dir != 0 {
				w[row.at] = u[j]
			}
		}
	}
}

// misfit is ‖w − Π(w − τ·F)‖∞ in the units, where F is r.f. It overwrites r.residual.
func (r *Run) misfit(w []float64) (worst float64) {
	u := r.residual
	for i, unit := range r.unit {
		u[i] = w[i] - unit*unit*r.f[i]
	}
	r.project(u)
	for i, unit := range r.unit {
		worst = max(worst, math.Abs(w[i]-u[i])/unit)
	}
	return worst
}

// magnitude is the size, in the units, of w and of the forces that balance at it.
func (r *Run) magnitude(w []float64) (size float64) {
	for i, unit := range r.unit {
		if !r.unknowns[i].fixed() {
			size = max(size, math.Abs(w[i])/unit, math.Abs(r.f[i])*unit)
		}
	}
	return size
}

// polish steps from the present point, just after a step along the path, and offers
// each point that it reaches as an answer. The first face is Tapia's: a bound is
// active if that step shrank its slack by more than its dual, whatever the scale.
func (r *Run) polish() {
	tau, f := r.predicted.w, r.spare
	clear(f)
	r.addForces(f, 1, r.at.dual)
	for i, v := range r.diag {
		tau[i] = 1 / v
	}
	r.semismooth(0)
}

// semismooth takes the steps. The first face is that of the force in r.spare, with τ in
// r.predicted.w. The first few steps, as many as free, need not lower the misfit.
func (r *Run) semismooth(free int) {
	if len(r.blocks) > 0 { // their faces are not linearised
		return
	}
	defer func(delta float64) { r.delta = delta }(r.delta)
	w, d, tau, jump, f := r.trial.w, r.step.w, r.predicted.w, r.force, r.spare
	copy(w, r.at.w)
	if !r.precise() {
		r.delta = max(r.delta, polishDelta)
	}
	last := math.Inf(1)
	for k := 0; k < maxPolish && r.linearise(w); k++ {
		r.face(jump, w, f, tau)
		r.jacobian(d, jump)
		for i, v := range d {
			if r.rhs[i] -= v; r.diag[i]*r.unit[i]*r.unit[i] > pinned/2 {
				r.rhs[i] = 0
			}
		}
		for ; !r.factor(); r.delta *= deltaGrowth {
			if r.delta > convexSlack {
				return
			}
		}
		r.solve(d, r.rhs, epsilon*r.magnitude(w))
		for i, u := range r.unknowns {
			switch {
			case r.diag[i]*r.unit[i]*r.unit[i] > pinned/2:
				d[i], w[i] = jump[i], nearer(w[i]+jump[i], u.lo, u.hi)
			case u.owner != 0:
				w[i] += d[i]
			}
		}
		inside := r.spare
		copy(inside, w)
		r.project(inside)
		if math.IsNaN(r.field(r.f, inside)) {
			return
		}
		misfit := r.offer(inside, true)
		r.retune()
		if r.done || !(k < free || misfit < polishFall*last || misfit <= 1) {
			return
		}
		last = misfit
		r.field(r.f, w)
		copy(f, r.f)
		for i, unit := range r.unit {
			tau[i] = unit * unit
		}
	}
}

// nearer returns the end of an interval that v is, up to rounding, or 0 if it has none.
func nearer(v, lo, hi float64) float64 {
	switch {
	case math.IsInf(lo, -1) && math.IsInf(hi, 1):
		return 0
	case v-lo <= hi-v:
		return lo
	}
	return hi
}
