package auto

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/saddle-go/saddle/minimax/internal/interior"
	"github.com/saddle-go/saddle/minimax/internal/judge/curvature"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Classify implements solver.Classifier. It remembers the last point.
func (r *Run) Classify(z []float64) solver.Kind {
	if !r.wasExamined(z) {
		at := r.describe(z)
		at.Fall = r.fall(z)
		r.report = curvature.Classify(r.p, at)
		r.examined = append(r.examined[:0], z...)
	}
	return r.report.Kind
}

// Convex reports whether the interior-point method has proved the game convex-concave.
func (r *Run) Convex() bool {
	run, ok := r.stepper.(*interior.Run)
	return ok && run.Convex()
}

// describe adds to the answer z what the run knows of it.
func (r *Run) describe(z []float64) curvature.Point {
	at := curvature.Point{Z: z, Convex: r.Convex()}
	if slices.Equal(r.best.z, z) {
		at.Lifted = r.best.lifted
	}
	if run, ok := r.stepper.(interface{ LiftedAnswer() []float64 }); ok {
		if w := run.LiftedAnswer(); len(w) > 0 {
			dropped := make([]float64, len(z))
			if r.p.Lifted().Drop(dropped, w); slices.Equal(dropped, z) {
				at.Lifted = w
			}
		}
	}
	return at
}

func (r *Run) wasExamined(z []float64) bool {
	return slices.EqualFunc(z, r.examined, func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) })
}

// rejected reports whether Confirm has just found z to be of the wrong kind.
func (r *Run) rejected(z []float64) bool {
	return r.report.Kind == solver.NotMinimax && r.wasExamined(z)
}

// Confirm implements solver.Confirmer.
func (r *Run) Confirm(z []float64) bool {
	if r.trainer != nil { // Solve examines the point
		return true
	}
	if c, ok := r.stepper.(solver.Confirmer); ok && !r.finished && !c.Confirm(z) {
		return false
	}
	return (r.finished || r.closeEnough()) && r.atRest(point{z: z, lifted: r.describe(z).Lifted}) && r.Classify(z) != solver.NotMinimax
}

const (
	maxEscapes = 4
	// Each escape goes escapeGrowth times as far as the last. The first goes as far as
	// the player gains or, if that is not known, blindReach of the point's size.
	escapeGrowth = 4
	blindReach   = 0.01
)

// escape moves off a stationary point along the direction that showed it wrong,
// further each time, and starts the rule afresh.
func (r *Run) escape(it *solver.Iterate) error {
	if r.escapes++; r.escapes > maxEscapes {
		return fmt.Errorf("%w: the run keeps ending at stationary points that are not local minimax points; there may be none, so check which variables are in Min and in Max, or try another Start", solver.ErrStalled)
	}
	moved := slices.Clone(it.Z)
	reach := cmp.Or(r.report.Reach, blindReach*(1+linalg.Norm(it.Z)))
	for length := reach * math.Pow(escapeGrowth, float64(r.escapes-1)); ; length /= escapeGrowth {
		copy(moved, it.Z)
		linalg.Axpy(moved, length, r.report.Escape)
		if r.p.Project(moved); !math.IsNaN(r.p.Residual(moved)) {
			break // it is finite at length 0, if not before
		}
	}
	copy(it.Z, moved)
	r.origin, r.analysed, r.best = moved, nil, r.point(it).clone()
	r.tried, r.finished, r.convex = 0, false, false
	r.remeasure(moved)
	r.next(moved, "left a stationary point that is not a local minimax point")
	return nil
}
