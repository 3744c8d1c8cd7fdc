package minimax

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/minimax/solver"
)

// defaultPatience is that of [Settings].
const defaultPatience = 10

// validation follows Settings.HeldOut through a run.
type validation struct {
	loss      float64   // at the current point
	least     float64   // so far,
	z         []float64 // the point where it was,
	iteration int       // and when
}

func (v *validation) persist(s solver.State) {
	s.Float("least", &v.least)
	s.Floats("z", &v.z)
	s.Int("iteration", &v.iteration)
}

// checkHeldOut refuses a held-out loss that could not be evaluated.
func (r *run) checkHeldOut() error {
	switch s := r.settings; {
	case s.Patience < 0:
		return fmt.Errorf("the setting Patience is %d; give a positive number, or 0 for the default", s.Patience)
	case s.HeldOut == nil && s.Patience > 0:
		return errors.New("the setting Patience needs HeldOut, the loss that it waits on")
	case s.HeldOut == nil:
		return nil
	}
	source := Problem{Min: r.vars}.source()
	source.Outs = []*ir.Node{unwrap(r.settings.HeldOut)}
	if err := cmp.Or(r.settings.HeldOut.Graph().Err(), source.CheckScalar()); err != nil {
		return fmt.Errorf("the setting HeldOut must be a scalar of the problem's graph and variables: %w", err)
	}
	return nil
}

// validate evaluates the held-out loss at the current point, and keeps the best.
func (r *run) validate() error {
	v := &r.validation
	if r.settings.HeldOut == nil {
		return nil
	}
	loss := r.point(r.current.Z).value(r.settings.HeldOut)
	if loss == nil {
		loss = []float64{math.NaN()}
	}
	if g := r.monitor.Group; g != nil {
		if err := g.Sum(loss); err != nil {
			return err
		}
		loss[0] /= float64(g.Size())
	}
	if v.loss = loss[0]; v.loss < v.least {
		v.least, v.z, v.iteration = v.loss, append(v.z[:0], r.current.Z...), r.iterations
	}
	return nil
}

// impatience ends the run if the held-out loss has not fallen for too long.
func (r *run) impatience() ending {
	patience := cmp.Or(r.settings.Patience, defaultPatience)
	switch {
	case r.settings.HeldOut == nil || r.iterations-r.validation.iteration < patience:
		return ending{}
	case r.validation.z == nil:
		return ending{status: Failed, err: fmt.Errorf("the setting HeldOut had no finite value in %d iterations; check its data", r.iterations)}
	}
	return ending{status: Stopped, message: fmt.Sprintf("the held-out loss has not fallen for %d iterations", patience)}
}

// rewind makes the answer the point of the least held-out loss. A verdict on another point is void.
func (r *run) rewind(end ending) ending {
	v := &r.validation
	if v.z == nil || end.status > Cancelled {
		return end
	}
	if end.status == Converged || end.status == GapClosed {
		if v.loss == v.least {
			return end
		}
		end = ending{status: Stopped, message: "the run converged, but to a greater held-out loss than it had passed"}
	}
	r.current.Set(v.z, math.Inf(1))
	r.best.CopyFrom(&r.current)
	r.notes = append(r.notes, fmt.Sprintf("the answer is the point of iteration %d, where the held-out loss was least: %.6g", v.iteration, v.least))
	return end
}
