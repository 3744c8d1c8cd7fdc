package auto

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/saddle-go/saddle/minimax/internal/interior"
	"github.com/saddle-go/saddle/minimax/internal/proxnewton"
	"github.com/saddle-go/saddle/minimax/internal/steady"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// This file decides what follows the end of a stage.

var (
	errExhausted = fmt.Errorf("%w: every method that fits has stalled; scale the variables alike, or try another Start", solver.ErrStalled)
	errRanAway   = fmt.Errorf("%w: the iterates ran away; check the signs and that the constraints can be met, or bound or regularise the variables", solver.ErrDiverged)
)

// changeCourse deals with the end of a stage at the point here.
func (r *Run) changeCourse(it *solver.Iterate, here point, cause error) error {
	stalled, diverged := errors.Is(cause, solver.ErrStalled), errors.Is(cause, solver.ErrDiverged)
	if stalled && !math.IsNaN(here.residual) {
		v := r.p.Judge(it)
		if v.Escape != nil {
			return r.leave(it, v.Escape)
		}
		// On a convex problem no other method can find a smaller violation.
		if v.Final || v.ConvexConcave && r.constrained() && errors.Is(cause, interior.ErrViolated) {
			r.finished = true
			return cause
		}
	}
	if (stalled || errors.Is(cause, errLost)) && r.mayRestart() {
		r.restarts++
		move := steady.Direction(r.info, 300+r.restarts, len(it.Z))
		linalg.Scale(move, 1+linalg.Norm(r.entry), move)
		copy(it.Z, r.entry)
		r.restart(it, move, "began again elsewhere, as Newton's steps found no Nash point")
		return nil
	}
	if r.diverged = r.diverged || diverged; r.diverged && !r.secondOpinion() {
		if diverged {
			return cause
		}
		return errRanAway
	}
	if diverged {
		point{z: r.origin, gap: math.Inf(1)}.deliver(it) // where a run went off is a poor start
	} else {
		r.best.deliver(it)
	}
	r.remeasure(it.Z)
	if !r.conclusive() && r.next(it.Z, fmt.Sprintf("left %s after %d steps: %s", r.ActiveMethod(), r.stage.steps, firstClause(cause))) {
		return nil
	}
	r.finished = true
	r.best.deliver(it)
	return errExhausted
}

var errLost = errors.New("it makes no headway")

// mayRestart reports whether a game with two losses has starts left. Unless it is monotone,
// the path from one may lead nowhere.
func (r *Run) mayRestart() bool { return r.info.TwoLosses && r.restarts < maxRestarts }

// conclusive reports whether the interior-point method has failed on a large
// convex-concave quadratic. Products alone would take long to fail as well.
func (r *Run) conclusive() bool {
	run, ok := r.stepper.(*interior.Run)
	return ok && run.Convex() && !proxnewton.Small(r.info)
}

// secondOpinion reports whether one Newton method has yet to try what the other ran
// away on.
func (r *Run) secondOpinion() bool {
	next, _ := r.choose()
	if run, ok := r.stepper.(*interior.Run); ok {
		return (next == factorising || next == lifting) && !run.Convex()
	}
	return next == interiorPoint && !r.plain()
}

// firstClause drops the remedy from a plugin's error, which is for its own users.
func firstClause(err error) string {
	clause, _, _ := strings.Cut(err.Error(), ";")
	return clause
}
