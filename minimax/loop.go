package minimax

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/saddle-go/saddle/internal/compile/engine"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/minimax/internal/judge"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/solver"
)

// run is the state of one call of Solve.
type run struct {
	game
	settings Settings
	ownScale bool    // the user set no tolerance, so the problem's scale may decide
	noise    float64 // the relative error of the gradient, if it is taken by differences
	monitor  *oracle.Monitor
	problem  *oracle.Problem
	judge    *judge.Judge
	stepper  solver.Stepper
	iterate  solver.Iterate
	progress Progress
	saver
	worstCase
	validation validation
	kept       map[string]any // for methods, by a Prepared
	inputs     engine.Inputs  // that a Prepared has replaced

	start         []float64
	current, best judge.Point
	farthest      float64 // the largest ‖z‖ so far
	firstResidual float64
	iterations    int
	notes         []string
	stall         string // why the method can do no better, once it has said so
	finished      string // or that it has taken the steps that it planned
	// The last point with a non-finite result before this step, if any.
	earlierTrouble []float64

	began  time.Time
	offset time.Duration // time before a checkpoint, less time in callbacks
}

func (r *run) elapsed() time.Duration { return time.Since(r.began) + r.offset }

// runaway is the factor by which z must outgrow its start to count as diverged.
// Beyond it a step of ordinary length is lost in rounding.
const runaway = 1e16

func (r *run) loop() ending {
	r.allowForDifferences()
	r.validation = validation{loss: math.NaN(), least: math.Inf(1)}
	r.appointJudge()
	if end := r.arrive(); end.status != 0 {
		return end
	}
	if err := r.begin(); err != nil {
		return ending{status: Failed, err: err}
	}
	if end := r.foresee(); end.status != 0 {
		return end
	}
	limit := runaway * (1 + kernel.Norm(r.start))
	for {
		if err := r.validate(); err != nil {
			return ending{status: Failed, err: err}
		}
		r.snapshot()
		if end := r.report(); end.status != 0 {
			return end
		}
		r.monitor.Poll()
		if end := r.verdict(); end.status != 0 {
			return end
		}
		r.iterate = solver.Iterate{Z: r.iterate.Z, Gap: math.Inf(1), Estimate: math.NaN()}
		if len(r.monitor.Trouble) > 0 {
			r.earlierTrouble, r.monitor.Trouble = r.monitor.Trouble, r.earlierTrouble[:0]
		}
		it := &r.iterate
		err := r.stepper.Step(it)
		if it.Note != "" {
			r.notes = append(r.notes, it.Note)
		}
		if errors.Is(err, solver.ErrStalled) {
			if r.stall = err.Error(); r.blocked(it) {
				return r.nonFinite(r.monitor.Trouble)
			}
		} else if errors.Is(err, solver.ErrFinished) {
			r.finished = strings.TrimPrefix(err.Error(), solver.ErrFinished.Error()+": ")
		} else if err != nil {
			return r.failed(err)
		}
		if len(it.Z) != len(r.start) {
			return r.failed(fmt.Errorf("the method %s left a point of length %d, not %d", r.settings.Method.Name(), len(it.Z), len(r.start)))
		}
		r.iterations++
		if !kernel.Finite(it.Z) {
			return r.nonFinite(it.Z)
		}
		norm := kernel.Norm(it.Z)
		if r.farthest = max(r.farthest, norm); norm > limit && r.judge.Extent(it.Z) > limit || norm > limit*limit {
			return r.failed(fmt.Errorf("%w: ‖z‖ reached %.2g at iteration %d; check the signs, and bound or regularise the variables, or take shorter steps", solver.ErrDiverged, norm, r.iterations))
		}
		if err := r.judge.Receive(&r.current, it); err != nil {
			return ending{status: Failed, err: fmt.Errorf("the method %s set a wrong Iterate.Lifted: %w", r.settings.Method.Name(), err)}
		}
		if !it.Skip {
			if !r.judge.Measure(&r.current) {
				return r.nonFinite(it.Z)
			}
			r.judge.Visit(&r.current)
		}
		if it.Best || r.improved() {
			r.best.CopyFrom(&r.current)
		}
	}
}

// allowForDifferences finds out whether an op's derivatives are taken by differences.
func (r *run) allowForDifferences() {
	if d := r.problem.Differences(); d.Ops != nil {
		r.noise = d.Gradient
		r.notes = append(r.notes, "took the missing derivatives of "+strings.Join(d.Ops, ", ")+" by differences")
	}
}

// staged reports whether the method runs others in turn, so that its last point may be a poor one.
func (r *run) staged() bool {
	_, ok := r.stepper.(solver.Delegator)
	return ok
}

// improved reports whether the current point is the best so far.
func (r *run) improved() bool {
	if r.staged() {
		return r.current.Measured && r.judge.Better(&r.current, &r.best)
	}
	return r.current.Residual < r.best.Residual
}

// arrive measures the start, unless the method will train on minibatches.
func (r *run) arrive() ending {
	info, method := r.problem.Info(), r.settings.Method
	trainer, mayTrain := method.(solver.Trainer)
	trains := mayTrain && trainer.Trains(r.problem, slices.Clone(r.start))
	switch {
	case trains:
	case info.TwoLosses && !mayTrain:
		return ending{status: Failed, err: solver.Unsuitable(method.Name(), "it needs a zero-sum game, and here each player has its own loss", "proximal-newton, adam, momentum or the default method")}
	case info.Random:
		r.notes = append(r.notes, method.Name()+" draws the graph's noise only once, and applies neither dropout nor schedules; to train with them use adam, momentum or the default method")
		fallthrough
	default:
		r.moveInside()
	}
	r.judge.Start = r.start
	r.current.Set(r.start, math.Inf(1))
	finite := trains || r.judge.Measure(&r.current)
	if r.best.CopyFrom(&r.current); !finite {
		return r.nonFinite(r.start)
	}
	r.firstResidual, r.iterate.Estimate = r.current.Residual, math.NaN()
	return ending{}
}

// begin starts the method, from a checkpoint if there is one.
func (r *run) begin() error {
	r.monitor.Unstoppable = false
	stepper, err := r.settings.Method.Start(r.problem, slices.Clone(r.start))
	if err != nil {
		return err
	}
	if stepper == nil {
		return fmt.Errorf("the method %s returned neither a Stepper nor an error", r.settings.Method.Name())
	}
	if _, ok := stepper.(solver.Resumable); !ok && r.settings.Checkpoint+r.settings.Resume != "" {
		return fmt.Errorf("the method %s cannot be checkpointed; make its Stepper a solver.Resumable, or clear Checkpoint and Resume", r.settings.Method.Name())
	}
	r.stepper = stepper
	r.restore()
	r.iterate.Z = slices.Clone(r.current.Z)
	return nil
}

// blocked reports whether a method has stalled because it keeps running into
// non-finite values, far from a solution. At a kink the residual cannot tell.
func (r *run) blocked(it *solver.Iterate) bool {
	return len(r.monitor.Trouble) > 0 && r.best.Residual > max(1e-4*r.firstResidual, r.settings.Tol) && (!it.Best || !r.problem.Info().Kinked)
}

// verdict decides whether the run ends at the current point.
func (r *run) verdict() ending {
	a := &r.current
	spent := r.iterations >= r.settings.MaxIter || r.finished != ""
	if (spent || r.stall != "" || r.judge.Due(a)) && !r.judge.Measure(a) {
		return r.nonFinite(a.Z)
	}
	var v judge.Verdict
	// A method may hold out for a better point, unless it is the gap that has closed.
	if (r.stall != "" || r.judge.Due(a)) && (a.Residual > r.settings.Tol || r.confirm(a.Z)) {
		v = r.judge.Examine(a)
	}
	switch {
	case v.Finding != 0:
		return endingOf(v)
	case v.Escape != nil:
		return ending{status: Stalled, message: v.Reason + "; use the default method or another Start"}
	case r.stall != "" && v.Reason != "":
		return ending{status: Stalled, message: v.Reason + ", and " + r.stall}
	case r.stall != "":
		return ending{status: Stalled, message: r.stall}
	case spent:
		return ending{status: IterationLimit, message: cmp.Or(r.finished, "the iterations ran out; raise MaxIter")}
	}
	return r.impatience()
}

func (r *run) confirm(z []float64) bool {
	c, ok := r.stepper.(solver.Confirmer)
	return !ok || c.Confirm(z)
}

// report calls back and writes a checkpoint if one is due, on rank 0.
func (r *run) report() (end ending) {
	if r.monitor.Group == nil && r.settings.Callback == nil && r.settings.Checkpoint == "" {
		return end
	}
	stop := r.monitor.Lead(func() bool {
		if r.due() {
			if err := r.write(); err != nil {
				panic(oracle.Interrupt{Err: err})
			}
		}
		end.err = r.callBack()
		return end.err != nil
	})
	if !stop {
		return ending{}
	}
	if end.status, end.message = Stopped, ErrStop.Error(); errors.Is(end.err, ErrStop) {
		end.err = nil
	}
	return end
}

func (r *run) callBack() error {
	if r.settings.Callback == nil {
		return nil
	}
	a, entered := &r.current, time.Now()
	x, y := r.players(a.Z)
	r.progress = Progress{
		Iteration: r.iterations, F: a.F, Residual: a.Residual, Gap: a.Gap, Estimate: r.iterate.Estimate, X: x, Y: y,
		Calls: callsOf(&r.monitor.Tallies), Elapsed: r.elapsed(), point: r.point(a.Z), heldOut: &r.validation.loss,
	}
	defer func() { r.offset -= time.Since(entered) }()
	return r.settings.Callback(&r.progress)
}
