package solvertest

import (
	"context"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/solver"
)

func checkConduct(t *testing.T, c Case, s minimax.Settings) {
	s.MaxIter = min(s.MaxIter, 150)
	resumable := false
	watched := s
	watched.Method = spy{s.Method, &resumable}
	c.solve(t.Context(), t, watched)
	whole := c.solve(t.Context(), t, s)
	if whole.Iterations > s.MaxIter {
		t.Errorf("%d iterations with MaxIter %d", whole.Iterations, s.MaxIter)
	}
	same(t, "a second run", c.solve(t.Context(), t, s), whole)

	timed := s
	timed.MaxTime = time.Nanosecond
	if res := c.solve(t.Context(), t, timed); res.Status != minimax.TimeLimit || res.Iterations > 0 {
		t.Errorf("with no time, the run ended with %v after %d iterations", res.Status, res.Iterations)
	}
	if whole.Iterations < 2 {
		return
	}
	if resumable {
		s.Checkpoint = filepath.Join(t.TempDir(), "run.ckpt")
	}
	resume := func(what string) {
		if resumable {
			again := s
			again.Checkpoint, again.Resume = "", s.Checkpoint
			same(t, "a run resumed after "+what, c.solve(t.Context(), t, again), whole)
		}
	}
	for _, stop := range slices.Compact([]int{1, whole.Iterations / 2, whole.Iterations - 1}) {
		short := s
		short.MaxIter = stop
		if res := c.solve(t.Context(), t, short); res.Iterations != stop {
			t.Errorf("with MaxIter %d, the run took %d iterations", stop, res.Iterations)
		}
		resume("its iterations ran out")
	}
	checkCancellation(t, c, s, whole.Iterations/2)
	resume("it was cancelled")
}

// checkCancellation cancels in the middle of a step, just after an oracle call.
func checkCancellation(t *testing.T, c Case, s minimax.Settings, after int) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	fuse := &countdown{Context: ctx, cancel: cancel, left: -1}
	calls := 0
	s.Callback = func(p *minimax.Progress) error {
		if p.Iteration == after {
			fuse.left, calls = 2, p.Calls.Total().N
		}
		return nil
	}
	res := c.solve(fuse, t, s)
	if ctx.Err() != nil && res.Status != minimax.Cancelled && res.Status != minimax.Converged || res.Calls.Total().N > calls+2 {
		t.Errorf("a cancelled run ended with %v, after %d more oracle calls", res.Status, res.Calls.Total().N-calls)
	}
}

// countdown is a context that ends once it has been asked a number of times.
type countdown struct {
	context.Context
	cancel func()
	left   int
}

func (c *countdown) Err() error {
	if c.left == 0 {
		c.cancel()
	}
	c.left--
	return c.Context.Err()
}

// spy notes whether a method's Stepper is Resumable, and ends the run.
type spy struct {
	solver.Method
	resumable *bool
}

func (s spy) Start(p solver.Problem, z []float64) (solver.Stepper, error) {
	stepper, err := s.Method.Start(p, z)
	_, *s.resumable = stepper.(solver.Resumable)
	return solver.StepFunc(func(*solver.Iterate) error { return solver.ErrStalled }), err
}

func same(t *testing.T, what string, got, want *minimax.Result) {
	t.Helper()
	if got.Status != want.Status || got.Iterations != want.Iterations || !slices.Equal(got.X, want.X) || !slices.Equal(got.Y, want.Y) {
		t.Errorf("%s ended differently: %v after %d iterations at residual %.17g, against %v after %d at %.17g",
			what, got.Status, got.Iterations, got.Residual, want.Status, want.Iterations, want.Residual)
	}
}
