package minimax

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax/internal/auto"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Settings adjust a solve. A zero field takes its default, and so does a nil
// *Settings.
type Settings struct {
	// Method is the plugin to run. The default picks among the built-in ones.
	Method solver.Method
	// Tol is the residual at which the run has converged. Left at 0 it is 1e-8, or
	// as near as rounding allows, and the residual must be small by the problem's own scale too.
	Tol float64
	// GapTol, if positive, makes the duality gap the stopping rule: the run goes
	// on until Result.Gap is at most GapTol. It needs a convex-concave problem
	// whose variables all lie in bounded sets. Left at 0, it plays a part only
	// when a method can do no better: a gap within 100·Tol·max(1, |F|) then counts
	// as closed.
	GapTol float64
	// MaxIter bounds the steps, those before a checkpoint included. The default
	// is 100,000, or no bound if MaxTime is set.
	MaxIter int
	// MaxTime bounds this call's wall time. The default is no bound.
	MaxTime time.Duration
	// Seed fixes a method's random choices.
	Seed uint64
	// Local makes the default method look for a local minimax point only, as the named methods
	// do. Otherwise it seeks the worst case in the whole of Max's sets, if they are bounded.
	Local bool

	// HeldOut is a scalar of the problem's graph, such as the loss on rows that F does not
	// use. It is evaluated after each iteration, with dropout off. Once it has not fallen for
	// Patience iterations (default 10), the run ends with the status Stopped. However the run
	// ends, short of a failure, the result is the point where it was least. With a Group it is
	// the mean of the ranks' values.
	HeldOut  *graph.Node
	Patience int

	// Callback is called at the start and after each step. An error ends the run
	// with the status Stopped, and Solve returns it unless it is [ErrStop]. The
	// Progress is valid only during the call.
	Callback func(*Progress) error

	// Checkpoint names a file to which the run's state is written at the start,
	// every CheckpointEvery (default one minute), and however the run ends. Each
	// write replaces the last in one step.
	Checkpoint      string
	CheckpointEvery time.Duration
	// Resume names a checkpoint to go on from, with the same problem and method.
	// Its start and seed replace the ones given. On the same kind of processor,
	// the run ends bit for bit as if it had not stopped.
	Resume string
}

// ErrStop is what a Callback returns to end the run without an error.
var ErrStop = errors.New("stopped by the callback")

// Progress is the state of a run after a step.
type Progress struct {
	// Iteration is the number of steps taken.
	Iteration int
	// F, Residual and Gap are as in [Result]. F and Residual are NaN after a step
	// that the method did not have measured, as the cheapest steps often are not.
	F, Residual, Gap float64
	// Estimate is F as the last step's minibatches gave it, or else NaN.
	Estimate float64
	// X and Y are the current point. They must not be changed.
	X, Y []float64
	// Calls and Elapsed are totals so far. Elapsed leaves out time in callbacks.
	Calls   Calls
	Elapsed time.Duration

	point   point
	heldOut *float64
}

// HeldOut returns the value of Settings.HeldOut at the current point, or NaN if that is not set.
func (p *Progress) HeldOut() float64 {
	if p.heldOut == nil {
		return math.NaN()
	}
	return *p.heldOut
}

// Value is [Result.Value] at the current point.
func (p *Progress) Value(v *graph.Node) []float64 { return p.point.value(v) }

// filled checks s and fills in its defaults.
func (s *Settings) filled() (Settings, error) {
	var f Settings
	if s != nil {
		f = *s
	}
	for _, field := range []struct {
		name  string
		value float64
	}{
		{"Tol", f.Tol}, {"GapTol", f.GapTol}, {"MaxIter", float64(f.MaxIter)},
		{"MaxTime", f.MaxTime.Seconds()}, {"CheckpointEvery", f.CheckpointEvery.Seconds()},
	} {
		if field.value < 0 || !oracle.Finite(field.value) {
			return f, fmt.Errorf("the setting %s is %g; give a positive number, or 0 for the default", field.name, field.value)
		}
	}
	if f.Method == nil {
		f.Method = auto.Method{}
	}
	if f.Tol == 0 {
		f.Tol = 1e-8
	}
	if f.MaxIter == 0 {
		if f.MaxIter = 100_000; f.MaxTime > 0 {
			f.MaxIter = math.MaxInt
		}
	}
	if f.CheckpointEvery == 0 {
		f.CheckpointEvery = time.Minute
	}
	return f, nil
}
