package auto

import (
	"errors"
	"fmt"
	"math"

	"github.com/saddle-go/saddle/minimax/internal/proxnewton"
	"github.com/saddle-go/saddle/minimax/internal/steady"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// shape is what has been seen of the curvature. Each field stays true until
// there is evidence against it.
type shape struct{ convex, concave bool }

// measure looks at a large problem's curvature. A small one's shows in the first
// Newton step at no cost.
func measure(p solver.Problem, z []float64) shape {
	if proxnewton.Small(p.Info()) {
		return shape{true, true}
	}
	return shape{curvesUp(p, z, solver.X, 1), curvesUp(p, z, solver.Y, -1)}
}

func (r *Run) remeasure(z []float64) {
	r.convex = r.convex && curvesUp(r.p, z, solver.X, 1)
	r.concave = r.concave && curvesUp(r.p, z, solver.Y, -1)
}

// curvesUp reports whether a few Lanczos steps on sign times a player's own
// Hessian block find no negative curvature.
func curvesUp(p solver.Problem, z []float64, part solver.Part, sign float64) bool {
	lo, hi := p.Info().Range(part)
	if lo == hi {
		return true
	}
	var lanczos linalg.Lanczos
	e := lanczos.Smallest(func(dst, v []float64) {
		p.HVP(dst, z, v, part, part)
		linalg.Scale(dst, sign, dst)
	}, steady.Direction(p.Info(), 50, hi-lo), 1, lanczosSteps)
	return !(e.Value < -wrongCurvature*lanczos.Scale())
}

var errSlow = errors.New("it is slower than factorising would be")

// review returns an error if the running plugin should give way, although it
// could go on.
func (r *Run) review(z []float64) error {
	n, steps := r.info.NX+r.info.NY, r.stage.steps
	if r.stage.least <= r.info.Tol && steps < newtonTrial {
		return nil
	}
	if r.diverged && steps >= secondTrial && r.stage.least > nearlyThere*r.firstResidual {
		return errors.New("it does no better")
	}
	if run, ok := r.stepper.(*proxnewton.Run); ok {
		inX, inY := run.WrongCurvature()
		r.convex, r.concave = r.convex && !inX, r.concave && !inY
		if steps == newtonTrial && proxnewton.Small(r.info) && r.tried&(1<<interiorPoint) == 0 {
			r.tried |= 1 << postponed
			return errors.New("it is slow, as it is on badly scaled variables")
		}
		if !inX && run.Idle() < kinkPatience && !run.Slow {
			return nil
		}
		switch next, _ := r.choose(); {
		case run.Slow && next == interiorPoint:
			return errSlow
		case run.Slow:
			run.Slow, run.Brief = false, false
		case inX && next == lbfgs && n > tiny:
			return errors.New("the problem is not convex in x")
		case run.Idle() >= kinkPatience && next == smoothing && !inX && !inY:
			return errors.New("its steps fail, as they do at a kink")
		}
		return nil
	}
	if r.behind() && r.tried&(1<<interiorPoint) == 0 && r.structured() && r.factorCost() == cheap {
		return errSlow
	}
	if steps < firstReview || steps&(steps-1) != 0 {
		return nil
	}
	fell := r.stage.watch.Observe(r.stage.least)
	r.stage.watch.Credit(r.stage.least) // each review is judged against the last
	switch next, _ := r.choose(); {
	case r.stage.plugin == coinBetting && !r.credible(r.p.Residual(z)):
		return errors.New("it moves away from the best point")
	case next == none || r.stage.plugin == smoothing:
	case (next == factorising || next == interiorPoint) && steps >= n && r.convex:
		return errSlow
	case r.stage.plugin != lbfgs && !fell:
		return fmt.Errorf("the residual stays near %.1e", r.stage.least)
	}
	return nil
}

// behind reports whether PDHG or L-BFGS has had its trial, or PDHG is not on course to
// finish within it.
func (r *Run) behind() bool {
	s := r.stage
	return s.steps == trial && (s.plugin == pdhg || s.plugin == lbfgs) ||
		s.steps == trial/3 && s.plugin == pdhg && r.stage.least > onCourse*r.firstResidual
}

// credible reports whether the plugin's word on its last point counts. It does not if
// smoothing has yet to solve one width, or if coin betting, tried in case the graph hides
// a kink, has done harm to what is more likely a smooth, ill-conditioned problem.
func (r *Run) credible(residual float64) bool {
	if s, ok := r.stepper.(*proxnewton.Smoothing); ok {
		return !math.IsInf(s.Width(), 1)
	}
	return r.stage.plugin != coinBetting || r.info.Kinked || residual <= strayed*r.stage.least
}
