package interior

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/minimax/solver"
)

// This file starts a run from the analysis and the answer of an earlier one.

// keptAs is the name under which a run stays in Info.Kept.
const keptAs = "interior-point"

// Start analyses a problem, and does no numeric work. Its error says why the method does
// not fit. If a run on the same game has been kept, it hands over its ordering and its
// symbolic factors, and can then take no more steps.
func Start(p solver.Problem, z []float64) (r *Run, err error) {
	kept := p.Info().Kept
	if last, ok := kept[keptAs].(*Run); ok && last.given == p && last.lifted == p.Lifted() {
		var warm []float64
		if len(last.best) > 0 && slices.Equal(last.dropped(last.feasible(last.best)), z) {
			warm = last.best
		}
		r, z = newRun(p, z)
		r.adopt(last.emptied(), z)
		r.warm = warm
	} else if r, err = analyse(p, z); err != nil {
		return nil, err
	}
	if kept != nil {
		kept[keptAs] = r
	}
	return r, nil
}

// dropped returns the given problem's part of a point of the lifted game, if there is one.
func (r *Run) dropped(w []float64) []float64 {
	if r.lifted == nil {
		return w
	}
	info := r.given.Info()
	z := make([]float64, info.NX+info.NY)
	r.lifted.Drop(z, w)
	return z
}

// emptied returns s with its pattern and its analysis, and none of its numbers.
func (s *system) emptied() *system {
	for _, v := range [...][]float64{s.values, s.own, s.diag, s.up, s.down, s.unit, s.padded, s.residual} {
		clear(v)
	}
	s.loaded, s.ldl, s.delta, s.blame = false, &s.plain, firstDelta, 0
	return s
}

// resume takes the semismooth Newton steps that end a run, from the last run's answer, and
// reports whether they end this one. If not, it leaves the run as it found it. The
// path is no use there: it starts far from the bounds on which that answer lies.
func (r *Run) resume() bool {
	start := slices.Clone(r.at.w)
	copy(r.at.w, r.warm)
	if r.quadratic = r.conic.fits(); !r.quadratic {
		r.nonlinear.resume()
	} else if r.evaluate() && r.linearise(r.at.w) {
		r.firstMisfit = r.misfit(r.at.w)
		copy(r.spare, r.f)
		for i, unit := range r.unit {
			r.predicted.w[i] = unit * unit
		}
		r.semismooth(warmFaces)
	}
	if r.done {
		r.steps++
		return true
	}
	r.emptied()
	r.quadratic, r.best, r.bestMisfit, r.firstMisfit, r.nonlinear = false, nil, math.Inf(1), 0, nonlinear{Run: r}
	copy(r.at.w, start)
	return false
}
