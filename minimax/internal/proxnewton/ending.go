package proxnewton

import (
	"fmt"
	"math"

	"github.com/saddle-go/saddle/minimax/internal/stall"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// progress tells when a run is done, stuck or running away.
type progress struct {
	stall.Watch // of the residual

	origin, first float64   // 1 + ‖z‖ and the residual at the start
	nonmonotone   int       // serious steps since the residual last fell
	remaining     float64   // the estimated distance to the solution
	late          int       // steps taken long after the tolerance was met
	passed        []float64 // the last answer within the tolerance, if any
	done          bool
}

func newProgress(z []float64) progress {
	return progress{Watch: stall.New(progressFall, patience), origin: 1 + linalg.Norm(z), remaining: math.Inf(1)}
}

func (p *progress) persist(s solver.State) {
	p.Persist(s, "best", "idle")
	s.Float("first", &p.first)
	s.Int("detours", &p.nonmonotone)
	s.Float("remaining", &p.remaining)
	s.Int("polished", &p.late)
	s.Floats("passed", &p.passed)
	s.Bool("done", &p.done)
}

// Slow reports whether the last step's solve was cut short, for a caller that could factorise.
func (r *Run) Slow() bool { return r.slow }

// Step implements solver.Stepper.
func (r *Run) Step(it *solver.Iterate) error {
	p := &r.progress
	if p.done {
		return fmt.Errorf("%w: the answer is as accurate as rounding allows; raise Tol or GapTol", solver.ErrStalled)
	}
	return r.iteration(it.Z)
}

// iteration replaces the answer z by the next.
func (r *Run) iteration(z []float64) error {
	p := &r.progress
	within := r.p.Residual(z) <= r.info.Tol
	if within && !r.nonconvex() && r.steps > 0 {
		p.passed = append(p.passed[:0], z...)
	}
	// An objective that is scaled far down is within the tolerance long before z
	// is near the solution.
	late := within && p.Mark <= lateFall*p.first
	s := r.advance()
	r.steps++
	if r.observe(s, late); r.onPlateau(s) {
		p.done = true
		return fmt.Errorf("%w: the gradient dies away while z moves on; bound or regularise the variables, or try another Start", solver.ErrDiverged)
	}
	if r.nonconvex() {
		p.passed = p.passed[:0]
	} else if (within || len(p.passed) > 0) && r.atRounding(s) {
		copy(z, p.passed)
		p.done = true
		return nil
	}
	r.answer(z)
	if p.late++; !late || r.nonconvex() {
		p.late = 0
	}
	p.done = p.late >= maxLateSteps
	runaway := r.size() >= runawayGrowth*p.origin && p.Idle > 0 && len(r.watchdog) == 0
	if runaway || p.Stalled() || !(r.proximal.damping < maxDamping) {
		return r.giveUp()
	}
	return nil
}

// observe takes in a step. The residual may rightly grow on the way downhill, or to a
// distant solution, so a serious step keeps the run from stalling too.
func (r *Run) observe(s step, late bool) {
	p := &r.progress
	switch {
	case r.residual() == 0:
		p.remaining = 0
	case s.share == 1 && r.contraction < linearRate:
		p.remaining = s.length * r.contraction / (1 - r.contraction)
	default:
		p.remaining = math.Inf(1)
	}
	if p.Observe(r.residual()) {
		p.nonmonotone = 0
	} else if s.serious && !late && p.nonmonotone < maxNonmonotone {
		p.Idle = 1
		p.nonmonotone++
	}
}

// onPlateau reports whether a nonconvex run, which never settles by itself, still
// takes long steps where the gradient is on its way to underflow.
func (r *Run) onPlateau(s step) bool {
	return r.nonconvex() && r.residual() > 0 && r.residual() < plateauFall*min(r.progress.first, r.info.Tol) && s.length > plateauLength*r.size()
}

// atRounding reports whether a run that is within the tolerance can do no better.
func (r *Run) atRounding(s step) bool {
	p := &r.progress
	if p.Mark <= roundingFall*p.first || linalg.Norm(r.delta) <= roundingStep*r.size() && r.proximal.damping <= lightDamping {
		return s.failed() || p.Idle > floorPatience
	}
	return p.Idle > tolPatience
}

// answer prefers the exact projection, which puts coordinates on their bounds,
// once it is at least as good as the point inside.
func (r *Run) answer(z []float64) {
	if copy(z, r.at.z); !r.constrained() || r.mu > snapLength*r.size() {
		return
	}
	inside := r.p.Residual(z)
	copy(r.work, r.u)
	if r.p.Project(r.work); r.p.Residual(r.work) <= max(inside, snapTol*r.info.Tol) {
		copy(z, r.work)
	}
}

// giveUp ends the run. A large solution that is found to rounding leaves a far smaller
// residual than a run that diverges.
func (r *Run) giveUp() error {
	p := &r.progress
	if p.done = true; r.size() > divergedGrowth*p.origin && p.Mark > solvedFall*p.first {
		return fmt.Errorf("%w: ‖z‖ has grown to %.2g while the residual has not fallen; check the signs and that the constraints can be met, or bound or regularise the variables", solver.ErrDiverged, r.size())
	}
	return fmt.Errorf("%w: Newton steps no longer reduce the residual; it may be at the level of rounding, so scale the objective or raise Tol, or the objective may have a kink there", solver.ErrStalled)
}

// Confirm implements solver.Confirmer. A small residual says little where the
// objective is flat or scaled down, so it also asks that z has settled, that
// any duality gap is small, and that the curvature has the right signs.
func (r *Run) Confirm(z []float64) bool {
	p := &r.progress
	if p.done {
		return true
	}
	if r.nonconvex() {
		return false
	}
	r.p.Field(r.work, z)
	gap := r.p.LinearGap(z, r.work)
	return r.settled(z) && (gap <= r.info.Tol || math.IsInf(gap, 1))
}

func (r *Run) settled(z []float64) bool {
	return r.progress.remaining <= max(r.info.Tol, settledLength)*(1+linalg.Norm(z))
}
