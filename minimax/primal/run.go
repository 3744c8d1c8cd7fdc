package primal

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/internal/option"
	"github.com/saddle-go/saddle/minimax/internal/stall"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// mover is what sets one method apart: its step in x.
type mover interface {
	// move leaves a better point in the surface's trial, or reports false.
	move() bool
	persist(s solver.State)
}

// A step is idle unless it lowers P, or the residual by the factor residualFall.
// After patience idle steps, the accuracy of y is suspect.
const residualFall, patience = 0.99, 10

// run is the Stepper of every method.
type run struct {
	*surface
	name  string
	mover mover
	// leavesSaddles says that the mover should have the first try at a saddle.
	leavesSaddles bool

	startX []float64
	// The sizes of z, f and ∇f at the start, by which divergence is judged.
	startSize, startValue, startSlope float64
	lowest                            float64     // P so far
	progress                          stall.Watch // of the residual; a lower P counts too
	exits                             int         // saddles left

	refusal error // found by Confirm, for Step to return
}

func newRun(name string, p solver.Problem, z []float64, options ...option.Number) (*run, error) {
	if err := option.Check(name, options...); err != nil {
		return nil, err
	}
	if _, ok := p.(*boxed); p.Info().Constrained() && !ok {
		return nil, solver.Unsuitable(name, "it has constraints", "primal-lbfgs if they are only bounds, or else the default method")
	}
	r := &run{
		surface: newSurface(p), name: name, lowest: math.Inf(1), progress: stall.New(residualFall, patience),
		startX: slices.Clone(z[:p.Info().NX]), startSize: linalg.Norm(z), startSlope: p.Residual(z), startValue: p.Value(z),
	}
	if r.ny > 0 && !r.reply.spectrum(z).definite() {
		return nil, r.notConcave()
	}
	return r, nil
}

func (r *run) notConcave() error {
	return solver.Unsuitable(r.name, "it is not strongly concave in y", "the default method, or subtract a multiple of ‖y‖²")
}

// Step implements solver.Stepper.
func (r *run) Step(it *solver.Iterate) error {
	if r.refusal != nil {
		return r.refusal
	}
	fresh := !r.holds(it.Z)
	if err := r.arrive(it.Z); err != nil {
		return err
	}
	var err error
	if !fresh || r.nx > 0 && r.here.residual() > r.info.Tol {
		err = r.advance(it)
	}
	r.steps++
	copy(it.Z, r.here.z)
	it.Best = r.here.value <= r.lowest
	if r.here.value < r.lowest {
		r.lowest = r.here.value
		r.progress.Credit(r.here.residual())
	} else {
		r.progress.Observe(r.here.residual())
	}
	if err == nil && (r.runsAway(&r.here) || r.headsAway()) {
		return r.diverged()
	}
	return err
}

// arrive makes here the point with z's x, unless it already is.
func (r *run) arrive(z []float64) error {
	if r.holds(z) {
		return nil
	}
	copy(r.trial.z, z)
	switch r.settle(&r.trial, r.p.Residual(z)) {
	case notConcave:
		return r.notConcave()
	case outside:
		return fmt.Errorf("%w: the gradient is not finite once y is maximised; try another start", solver.ErrStalled)
	}
	r.accept()
	return nil
}

func (r *run) holds(z []float64) bool { return r.settled && slices.Equal(z[:r.nx], r.here.z[:r.nx]) }

// advance moves here to a better point, by the method's step or along negative
// curvature.
func (r *run) advance(it *solver.Iterate) error {
	// A trial point far from the path may fail to be concave through rounding
	// alone, so a few are only stepped back from.
	const maxConvexTrials = 20
	convexBefore := r.convexTrials
	moved := (!r.exit.found || r.leavesSaddles) && r.move()
	if r.convexTrials > maxConvexTrials || !moved && r.convexTrials > convexBefore {
		return r.notConcave()
	}
	if moved && (!r.exit.found || r.trial.residual() > r.info.Tol) {
		r.accept()
		return nil
	}
	if !r.exit.found {
		if !r.strictMaximum() {
			return r.notConcave()
		}
		if r.findExit(); !r.exit.found {
			return r.stalled()
		}
	}
	if r.exits++; r.exits == 1 {
		it.Note = fmt.Sprintf("left a strict saddle along a direction in which P has curvature %.3g", r.exit.curvature)
	}
	r.trial, r.exit.point = r.exit.point, r.trial
	r.accept()
	return nil
}

// move runs the mover. If that fails or idles, y may be too rough, and from then
// on it is maximised as far as rounding allows.
func (r *run) move() bool {
	if r.progress.Idle > 5*patience+r.steps/5 {
		return false
	}
	rough := r.ny > 0 && !r.exact
	if r.nx > 0 && (!rough || !r.progress.Stalled()) && r.mover.move() {
		return true
	}
	if !rough {
		return false
	}
	r.exact = true
	copy(r.trial.z, r.here.z)
	return r.settle(&r.trial, r.here.residual()) == inside
}

func (r *run) stalled() error {
	// Rounding can end a descent without bound before the iterates are plainly
	// out of range, and so can a pole at the edge of the domain.
	far := linalg.Norm(r.here.z) > 1e7*(1+r.startSize) && r.here.residual() > 1e-6*r.startSlope && r.here.value < r.startValue
	if far || r.here.residual() > 1e12*(1+r.startSlope) {
		return r.diverged()
	}
	return fmt.Errorf("%w: no step lowers P or its gradient, at residual %.2g; if that is the limit of rounding, raise Tol, and if f has a kink there, use the default method", solver.ErrStalled, r.here.residual())
}

// runsAway reports whether P has fallen out of any reasonable range at q.
func (r *run) runsAway(q *point) bool {
	far := linalg.Norm(q.z[:r.nx]) > 1e14*(1+r.startSize)
	steep := q.residual() > 1e30*(1+r.startSlope)
	return q.value < r.startValue && (far || steep) || q.value < -1e60*(1+math.Abs(r.startValue))
}

// headsAway follows the ray from the start through here, each time the number of
// steps has doubled, and reports whether P falls along it without bound. Short
// steps down an uneven slope would take very long to show that.
func (r *run) headsAway() bool {
	if r.steps < 64 || r.steps&(r.steps-1) != 0 {
		return false
	}
	ray := floats.SubTo(make([]float64, r.nx), r.here.z[:r.nx], r.startX)
	for t, last := 1.0, r.here.value; r.try(t, ray) && r.trial.value < last; t, last = 10*t, r.trial.value {
		if r.runsAway(&r.trial) {
			return r.trial.value-last < last-r.here.value // the fall does not level off
		}
	}
	return false
}

func (r *run) diverged() error {
	return fmt.Errorf("%w: P(x) = max_y f(x, y) fell to %.3g at ‖x‖ = %.2g, and goes on falling; check the signs, or regularise x",
		solver.ErrDiverged, r.here.value, linalg.Norm(r.here.z[:r.nx]))
}

// Confirm implements solver.Confirmer.
func (r *run) Confirm(z []float64) bool {
	if r.refusal = r.arrive(z); r.refusal == nil && !r.strictMaximum() {
		r.refusal = r.notConcave()
	}
	if r.refusal != nil {
		return false
	}
	r.findExit()
	return !r.exit.found
}

// Primal implements solver.PrimalReporter.
func (r *run) Primal(z []float64) (gradNorm, minEigenvalue float64) {
	if r.arrive(z) != nil {
		return math.NaN(), math.NaN()
	}
	return linalg.Norm(r.gradient()), r.leastCurvature()
}

// Persist implements solver.Resumable.
func (r *run) Persist(s solver.State) {
	s.Bool("settled", &r.settled)
	s.Floats("z", &r.here.z)
	s.Floats("field", &r.here.field)
	s.Float("value", &r.here.value)
	s.Bool("exact-y", &r.exact)
	s.Int("steps", &r.steps)
	s.Int("work", &r.work)
	s.Int("convex-trials", &r.convexTrials)
	s.Int("exits", &r.exits)
	s.Float("lowest-value", &r.lowest)
	r.progress.Persist(s, "least-residual", "idle")
	r.mover.persist(s)
}
