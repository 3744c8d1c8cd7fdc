package interior

import "math"

// This file decides when a point is good enough.

// offerPoint offers the point on the path.
func (r *Run) offerPoint() {
	w := r.trial.w
	copy(w, r.at.w)
	if r.project(w); !math.IsNaN(r.field(r.f, w)) {
		r.offer(w, len(r.rows) == 0 || r.polishAt < lastPolish)
	}
}

// offer keeps w, where F is r.f, if it is the best point so far, and returns its misfit.
// It is good enough if it is accurate by the problem's scale, and within Tol apart from
// rounding. A final one then ends the run, unless the next might be within Tol outright.
func (r *Run) offer(w []float64, final bool) float64 {
	misfit, terms := r.misfit(w), r.rhs
	r.terms(terms, w)
	excess := 0.0
	for i, projected := range r.residual {
		// The natural residual with a step of 1 is the lesser of force and distance.
		away := math.Abs(w[i] - projected)
		force := away / (r.unit[i] * r.unit[i])
		if projected == w[i]-r.unit[i]*r.unit[i]*r.f[i] {
			away, force = math.Inf(1), math.Abs(r.f[i])
		}
		if u := &r.unknowns[i]; projected == u.lo || projected == u.hi {
			force = math.Abs(r.f[i])
		}
		v := max(min(away-rounding*math.Abs(w[i]), force-rounding*terms[i]), 0)
		excess += v * v
	}
	badness := max(misfit/r.scale(w)/accurate, math.Sqrt(excess)/r.p.Info().Tol)
	badness = max(badness, r.undone(w, terms)/settled)
	if badness <= 1 && final {
		r.done = r.bestMisfit <= 1 || r.p.Residual(r.feasible(w)) <= r.p.Info().Tol
	}
	if badness < r.bestMisfit || r.done {
		r.best, r.bestMisfit = append(r.best[:0], w...), badness
	}
	return badness
}

// undone is the work that the forces at w could still do, each over its unknown's own
// size or as far as its bound, as a share of the work of all their terms. Unlike the
// misfit it does not depend on the units, which can be far off.
func (r *Run) undone(w, terms []float64) float64 {
	left, work := 0.0, epsilon*vanishing*max(r.firstGap, r.firstMisfit*r.firstMisfit)
	reach := func(i int) float64 {
		room := w[i] - r.unknowns[i].lo
		if r.f[i] < 0 {
			room = r.unknowns[i].hi - w[i]
		}
		return min(room, math.Abs(w[i]))
	}
	conic := make([]bool, len(w))
	for _, row := range r.rows[r.bounds:] {
		conic[row.at] = true
	}
	for i, v := range w {
		if work += math.Abs(v) * (terms[i] + math.Abs(r.f[i])); !conic[i] {
			left += math.Abs(r.f[i]) * reach(i)
		}
	}
	return left / max(work, math.SmallestNonzeroFloat64)
}
