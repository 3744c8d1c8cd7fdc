package interior

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/minimax/solver"
)

// finish takes semismooth Newton steps from the point, as polish.go describes, and if they
// converge, or ask is set, asks the judge about the best that they reach. The first few, as many
// as free, need not lower the misfit. It reports whether a player would leave that point.
func (r *nonlinear) finish(free int, ask bool) (escape bool) {
	defer func(delta float64) { r.delta, r.fresh = delta, false }(r.delta)
	if !r.refresh() {
		return false
	}
	w, tau, f := r.trial.w, r.predicted.w, r.corrected
	copy(w, r.at.w)
	clear(r.diag)
	r.setUnits()
	r.equilibrate(0, 1) // gives each cone one unit
	for i, unit := range r.unit {
		tau[i] = unit * unit
	}
	if copy(f, r.f); free == 0 {
		clear(f)
		r.addForces(f, 1, r.at.dual)
	}
	best, least, last := slices.Clone(w), r.misfit(w), math.Inf(1)
	for k := 0; k < maxPolish && len(r.blocks) == 0 && r.faceStep(w, f, tau); k++ {
		misfit, stride := r.misfit(w), r.strideOf(r.step)
		if exact := misfit <= rounding*r.magnitude(w); misfit <= least || exact {
			best, least = append(best[:0], w...), misfit
			if stride <= settled || stride <= blurredStride && (exact || misfit > finishFall*last) {
				if ask = true; exact || r.p.Residual(r.feasible(w)) <= r.p.Info().Tol {
					break
				}
			}
		}
		if k >= free && !(misfit < polishFall*last) || !r.linearise(w) {
			break
		}
		last = misfit
		copy(f, r.f)
	}
	if !ask {
		return false
	}
	info := r.given.Info()
	it := solver.Iterate{Z: make([]float64, info.NX+info.NY), Gap: math.Inf(1), Estimate: math.NaN()}
	r.deliver(&it, best)
	verdict := r.given.Judge(&it)
	r.keep(best)
	if r.done = verdict.Final; r.done || verdict.Escape != nil {
		r.best = best
	}
	return verdict.Escape != nil
}

// faceStep moves w by one Newton step on the face of w − τ·f, where F is r.f, and leaves F at
// the new point there. It reports whether all is finite.
func (r *Run) faceStep(w, f, tau []float64) bool {
	d, jump := r.step.w, r.force
	held := func(i int) bool { return r.diag[i]*r.unit[i]*r.unit[i] > pinned/2 }
	r.face(jump, w, f, tau)
	r.jacobian(d, jump)
	for i, v := range d {
		if r.rhs[i] -= v; held(i) {
			r.rhs[i] = 0
		}
	}
	r.delta = polishDelta
	if r.assemble(); !r.ldl.Factor(r.values, r.p.Poll) {
		return false
	}
	r.solve(d, r.rhs, epsilon*r.magnitude(w))
	for i, u := range r.unknowns {
		switch {
		case held(i):
			d[i], w[i] = jump[i], nearer(w[i]+jump[i], u.lo, u.hi)
		case u.owner != 0:
			w[i] += d[i]
		}
	}
	r.project(w)
	return finite(r.field(r.f, w))
}

// resume tries to finish from the point, which is the answer to a like problem.
func (r *nonlinear) resume() {
	if finite(r.field(r.f, r.at.w)) && r.linearise(r.at.w) {
		r.setUp(r.widths())
		r.finish(warmFaces, false)
	}
}
