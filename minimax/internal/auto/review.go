package auto

import (
	"errors"
	"fmt"

	"github.com/saddle-go/saddle/minimax/internal/proxnewton"
	"github.com/saddle-go/saddle/minimax/internal/steady"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// shape is what has been seen of the curvature. Each field stays true until
// there is evidence against it.
type shape struct{ convex, concave bool }

// measure looks at a problem's curvature, unless the rule would not ask for it.
func measure(p solver.Problem, z []float64) shape {
	if info := p.Info(); proxnewton.Small(info) && (len(info.Samples) == 0 || len(z) <= tiny) {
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
	s := &r.stage
	if s.least <= r.info.Tol && s.steps < newtonTrial {
		return nil
	}
	if r.diverged && s.steps >= secondTrial && s.least > nearlyThere*r.firstResidual {
		return errors.New("it does no better")
	}
	if r.mayRestart() && s.steps == trial && s.least > onCourse*r.firstResidual {
		return errLost
	}
	if r.behind() && !r.info.TwoLosses && !r.hasTried(interiorPoint) && (r.structured() || proxnewton.Small(r.info)) && r.factorCost() == cheap {
		return errSlow
	}
	if s.steps < firstReview || s.steps&(s.steps-1) != 0 {
		return nil
	}
	fell := s.watch.Observe(s.least)
	s.watch.Credit(s.least) // each review is judged against the last
	switch next, _ := r.choose(); {
	case s.plugin == coinBetting && !r.credible(r.p.Residual(z)):
		return errors.New("it moves away from the best point")
	case s.plugin != pdhg && s.plugin != lbfgs || next == none:
	case (next == factorising || next == interiorPoint) && s.steps >= len(r.origin) && r.convex:
		return errSlow
	case s.plugin == pdhg && !fell:
		return fmt.Errorf("the residual stays near %.1e", s.least)
	}
	return nil
}

// behind reports whether a plugin has had its trial against cheap factorisations: by its
// steps, by the products of one step, or by not being on course to finish within it.
func (r *Run) behind() bool {
	switch s := r.stage; s.plugin {
	case pdhg:
		return s.steps == trial || s.steps == trial/3 && s.least > onCourse*r.firstResidual || s.steps == briefTrial && r.arrow()
	case lbfgs:
		return s.steps == trial
	case factorising, smoothing:
		return s.steps == newtonTrial
	}
	run, ok := r.stepper.(*proxnewton.Run)
	return ok && run.Slow()
}

// credible reports whether the plugin's word on its last point counts. It does not if coin
// betting, tried in case the graph hides a kink, has done harm to what is more likely a
// smooth, ill-conditioned problem.
func (r *Run) credible(residual float64) bool {
	return r.stage.plugin != coinBetting || r.info.Kinked || residual <= strayed*r.stage.least
}
