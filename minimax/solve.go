package minimax

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/internal/compile/samples"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/minimax/internal/judge"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Solve finds a solution of p. With nil settings it chooses everything itself.
//
// A mistake in the problem or the settings, or a method that does not fit the
// problem, gives a nil result and an error. A spent budget gives a result with
// that status and no error. Divergence, a non-finite value, cancellation and
// failure give the best point seen together with an error.
//
// If the last checkpoint could not be written, the result is as it would have been,
// and comes with an error that wraps [ErrCheckpoint].
//
// Cancellation takes effect while compiling, or within one oracle call or
// factorisation, and no goroutine outlives Solve.
func Solve(ctx context.Context, p Problem, s *Settings) (*Result, error) {
	r := newRun(s)
	if err := r.prepare(cmp.Or(ctx, context.Background()), p, s); err != nil {
		return r.refused(err)
	}
	return r.solve()
}

func newRun(s *Settings) *run {
	return &run{began: time.Now(), ownScale: s == nil || s.Tol == 0 && s.GapTol == 0}
}

// refused is the outcome of a run that could not be prepared.
func (r *run) refused(err error) (*Result, error) {
	if errors.Is(err, errCancelled) {
		return r.unstarted()
	}
	return nil, fmt.Errorf("minimax: %w", err)
}

// solve carries out a run that has been prepared.
func (r *run) solve() (*Result, error) {
	defer r.watch()()
	end := r.seek()
	if end.status == Failed && r.stepper == nil {
		return nil, fmt.Errorf("minimax: %w", end.err)
	}
	res, err := r.finish(end)
	return res, r.reportWrites(res, err)
}

// prepare checks and compiles the problem. In a distributed job it fails on all
// ranks or on none.
func (r *run) prepare(ctx context.Context, p Problem, s *Settings) error {
	var info solver.Info
	forming := p.Group == nil // ranks can stop only together
	poll := func() {
		if forming && ctx.Err() != nil {
			panic(oracle.Interrupt{Cancelled: true})
		}
	}
	err := attempt(func() (err error) {
		if r.settings, err = s.filled(); err == nil {
			err = p.game(&r.game, poll)
		}
		if err == nil {
			info, r.start, err = r.layout()
		}
		if err == nil && p.Group != nil {
			if err = r.Source.Shardable(); err != nil {
				err = fmt.Errorf("the problem cannot be sharded: %w", err)
			}
		}
		return err
	})
	if forming = false; errors.Is(err, errCancelled) && r.start == nil {
		_, r.start, _ = r.layout() // for the result
		r.monitor = new(r.newMonitor(ctx, nil))
	}
	if err = collective.Agree(p.Group, err); err != nil {
		return err
	}
	if p.Group != nil {
		if err := r.matchRanks(p.Group, info); err != nil {
			return err
		}
	}
	info, r.monitor = r.tuned(info), new(r.newMonitor(ctx, p.Group))
	if r.oracle != nil {
		r.problem = oracle.FromOracle(r.monitor, info, p.Oracle)
	} else if err := attempt(func() (err error) {
		r.problem, err = oracle.FromGraph(r.monitor, info, r.Source, r.MinVars)
		return err
	}); err != nil {
		return err
	}
	if r.oracle == nil {
		if n := samples.Analyse(r.Source.Outs...).Crossed(); n != nil {
			r.notes = append(r.notes, fmt.Sprintf("%v broadcasts shape (%d, 1) against (%[2]d), which pairs each sample with every other; unless that is meant, Reshape one to the other's shape", n.Origin, n.Shape[0]))
		}
	}
	return attempt(func() error { return errors.Join(r.checkGapRule(), r.checkHeldOut(), r.openCheckpoints()) })
}

// tuned returns info with what the settings tell a method.
func (r *run) tuned(info solver.Info) solver.Info {
	info.Tol, info.GapTol, info.Seed, info.Kept = r.settings.Tol, r.settings.GapTol, r.settings.Seed, r.kept
	if r.settings.GapTol > 0 { // the method must not stop short of the gap
		info.Tol = min(info.Tol, r.settings.GapTol/1000)
	}
	return info
}

// newMonitor returns the run's monitor, as it is before the first call.
func (r *run) newMonitor(ctx context.Context, group collective.Group) oracle.Monitor {
	m := oracle.Monitor{Context: ctx, Group: group, Unstoppable: true}
	if r.settings.MaxTime > 0 {
		m.Deadline = r.began.Add(r.settings.MaxTime)
	}
	return m
}

// attempt turns a panic in f into an error.
func attempt(f func() error) (err error) {
	if stop := oracle.Catch(func() { err = f() }); stop != nil {
		return cmp.Or(stop.Err, errCancelled)
	}
	return err
}

var errCancelled = errors.New("cancelled")

// unstarted is the outcome of a run that was cancelled while it compiled: the start, unmeasured.
func (r *run) unstarted() (*Result, error) {
	err := r.interrupted(&oracle.Interrupt{Cancelled: true}).err
	x, y := r.players(slices.Clone(r.start))
	return &Result{
		Status: Cancelled, Message: err.Error(), X: x, Y: y, F: math.NaN(), Residual: math.NaN(), Gap: math.Inf(1), Method: r.settings.Method.Name(),
		Elapsed: r.elapsed(), point: point{vars: r.vars, blocks: r.shown, z: r.start, inputs: r.inputs}, multipliers: r.multipliers,
	}, fmt.Errorf("minimax: %w", err)
}

// checkGapRule refuses a GapTol that could never be met or trusted.
func (r *run) checkGapRule() error {
	if r.settings.GapTol == 0 {
		return nil
	}
	if r.problem.Info().TwoLosses {
		return errors.New("GapTol needs a zero-sum game, and with a Payoff there is no duality gap; use Tol")
	}
	if len(r.Blocks) > len(r.vars) {
		return errors.New("GapTol needs bounded sets, and the multipliers of SubjectTo have no bound; use Tol, or give the constraints as sets")
	}
	if !r.problem.Bounded() {
		return errors.New("GapTol needs every variable in a bounded set that implements set.Supporter; add a Box or Ball that holds the solution, or use Tol")
	}
	if !judge.ConvexConcave(r.problem, r.start) {
		return errors.New("GapTol needs a convex-concave objective, and this one is not; use Tol")
	}
	return nil
}

// ending is why a run stopped. Statuses without an error have a message.
type ending struct {
	status  Status
	kind    solver.Kind
	message string
	err     error
	final   bool // the judge has given its reason already
}

func (r *run) interrupted(stop *oracle.Interrupt) ending {
	switch {
	case stop.Err != nil:
		return ending{status: Failed, err: stop.Err}
	case stop.Cancelled:
		ctx := r.monitor.Context
		err := cmp.Or(ctx.Err(), context.Canceled) // another rank's context may have ended
		if cause := context.Cause(ctx); cause != nil && !errors.Is(err, cause) {
			err = fmt.Errorf("%w: %w", err, cause)
		}
		return ending{status: Cancelled, err: fmt.Errorf("cancelled after %d iterations: %w", r.iterations, err)}
	}
	return ending{status: TimeLimit, message: "the time ran out; raise MaxTime"}
}

// failed interprets an error of the method.
func (r *run) failed(err error) ending {
	switch {
	case errors.Is(err, solver.ErrDiverged):
		z := r.monitor.Trouble
		if len(z) == 0 {
			z = r.earlierTrouble
		}
		if len(z) > 0 {
			err = fmt.Errorf("%w (on the way, %s)", err, r.problem.Blame(slices.Clone(z)))
		}
		return ending{status: Diverged, err: err}
	case errors.Is(err, solver.ErrUnsuitable) || len(r.monitor.Trouble) == 0:
		return ending{status: Failed, err: err}
	}
	return ending{status: NonFinite, err: fmt.Errorf("%w: %s", err, r.problem.Blame(r.monitor.Trouble))}
}

func (r *run) nonFinite(z []float64) ending {
	if !kernel.Finite(z) {
		z = r.monitor.Trouble
	}
	why := "the method " + r.settings.Method.Name() + " made a step that is not finite"
	if len(z) > 0 {
		why = r.problem.Blame(z)
	}
	if r.stepper == nil {
		return ending{status: NonFinite, err: fmt.Errorf("at the starting point, %s; check the data, and give a Start inside the objective's domain", why)}
	}
	return ending{status: NonFinite, err: fmt.Errorf("at iteration %d, %s; keep the variables in the objective's domain with a set, or use shorter steps or the default method", r.iterations, why)}
}
