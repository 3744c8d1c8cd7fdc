package auto

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/solver"
)

// Confirm implements solver.Confirmer.
func (r *Run) Confirm(z []float64) bool {
	if r.trainer != nil { // Solve examines the point
		return true
	}
	if c, ok := r.stepper.(solver.Confirmer); ok && !r.finished && !c.Confirm(z) {
		return false
	}
	v := r.p.Judge(&solver.Iterate{Z: z, Lifted: r.lifted, Gap: r.gap})
	r.escape = v.Escape
	return v.Final || v.Escape == nil
}

// A run leaves up to maxEscapes points, each time escapeGrowth times as far as the last.
const maxEscapes, escapeGrowth = 4, 4

// leave takes a move off a stationary point.
func (r *Run) leave(it *solver.Iterate, move []float64) error {
	if r.escapes++; r.escapes > maxEscapes {
		return fmt.Errorf("%w: the run keeps ending at stationary points that are not local minimax points; check which variables are in Min and in Max, or try another Start", solver.ErrStalled)
	}
	longer := floats.ScaleTo(make([]float64, len(move)), math.Pow(escapeGrowth, float64(r.escapes-1)), move)
	r.restart(it, longer, "left a stationary point that is not a local minimax point")
	return nil
}

// restart takes as much of a move as stays in the objective's domain, and starts the rule afresh.
func (r *Run) restart(it *solver.Iterate, move []float64, event string) {
	moved := make([]float64, len(move))
	for length := 1.0; ; length /= escapeGrowth {
		r.p.Project(floats.AddScaledTo(moved, it.Z, length, move))
		if length == 0 || !math.IsNaN(r.p.Residual(moved)) {
			break
		}
	}
	point{z: moved, gap: math.Inf(1)}.deliver(it)
	r.origin, r.analysed, r.best = moved, nil, r.point(it).clone()
	r.tried, r.finished, r.convex = 0, false, false
	r.remeasure(moved)
	r.next(moved, event)
}
