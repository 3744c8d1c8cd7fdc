package proxnewton

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Smoothing follows the solutions of ever less rounded versions of a kinked
// problem.
type Smoothing struct {
	p     solver.Problem
	inner *Run

	width    float64
	ratio    float64   // of one width to the one before
	solved   []float64 // u at the last width that was solved, and that width
	solvedAt float64
	solvedMu float64
	slope    []float64 // du/dwidth there
	answer   []float64 // z there
	goal     float64   // the size of H at which this width is solved
	steps    int       // at this width
	failures int       // widths given up
}

// StartSmoothing begins a run on a problem whose Smoothed is not nil.
func StartSmoothing(p solver.Problem, z []float64) *Smoothing {
	return &Smoothing{p: p, inner: Start(p, z, true), width: firstWidth, ratio: firstRatio, slope: make([]float64, len(z))}
}

// Persist implements solver.Resumable.
func (s *Smoothing) Persist(state solver.State) {
	state.Float("width", &s.width)
	state.Float("ratio", &s.ratio)
	state.Floats("solved", &s.solved)
	state.Float("solved-at", &s.solvedAt)
	state.Float("solved-mu", &s.solvedMu)
	state.Floats("slope", &s.slope)
	state.Floats("answer", &s.answer)
	state.Float("goal", &s.goal)
	state.Int("steps", &s.steps)
	state.Int("abandoned", &s.failures)
	s.inner.Persist(state.Scope("newton"))
}

// Step implements solver.Stepper.
func (s *Smoothing) Step(it *solver.Iterate) error {
	r := s.inner
	if r.p = s.p.Smoothed(s.width); !r.started {
		r.enter()
		r.path.least, s.goal = firstMuShare*min(r.mu, 1), firstGoal*r.residual()
	}
	step := r.advance()
	s.steps++
	r.steps++
	it.Best = len(s.solved) > 0
	still := step.length <= stillLength*r.size()
	switch h := linalg.Norm(r.field); {
	case r.size() > runawayGrowth*r.progress.origin:
		return r.giveUp()
	case r.mu <= 2*max(r.path.least, leastMu*r.size()) && (h <= max(s.goal, goalSlack*r.slack(r.mu)) || still && h <= stillExcuse*s.goal):
		s.accept()
		it.Best = true
		if copy(it.Z, s.answer); s.width <= lastWidth {
			return s.finish(it)
		}
	case len(s.solved) == 0:
		if copy(it.Z, r.at.z); s.steps < maxFirstStage && r.proximal.damping < maxDamping {
			return nil
		}
		return r.giveUp()
	case s.steps < maxStage && r.proximal.damping < maxDamping:
		return nil
	default:
		if s.failures++; s.failures > maxFailures {
			return s.finish(it)
		}
		s.ratio = math.Sqrt(s.ratio)
	}
	s.narrow()
	return nil
}

// accept records the solution at this width, and adapts the next reduction.
func (s *Smoothing) accept() {
	r := s.inner
	if len(s.solved) > 0 {
		floats.SubTo(s.slope, r.u, s.solved)
		linalg.Scale(s.slope, 1/(s.width-s.solvedAt), s.slope)
		switch {
		case s.steps <= easyStage:
			s.ratio = max(s.ratio/2, leastRatio)
		case s.steps > hardStage:
			s.ratio = min(s.ratio*2, mostRatio)
		}
	}
	s.solved, s.answer = append(s.solved[:0], r.u...), append(s.answer[:0], r.at.z...)
	s.solvedAt, s.solvedMu = s.width, r.mu
}

// narrow goes on from the last solution to a smaller width. Near a kink the path
// is a straight line in the width, so the secant predicts it well.
func (s *Smoothing) narrow() {
	r := s.inner
	s.width, s.steps = s.solvedAt*s.ratio, 0
	r.p = s.p.Smoothed(s.width)
	r.watchdog, r.path.least = nil, s.solvedMu*s.ratio
	copy(r.u, s.solved)
	r.mu = s.solvedMu
	r.evaluate(r.u, r.mu)
	unmoved := linalg.Norm(r.field)
	if s.solvedAt < firstWidth {
		r.evaluate(floats.AddScaledTo(r.trial, r.u, s.width-s.solvedAt, s.slope), r.path.least)
		if linalg.Norm(r.field) < unmoved+r.slack(r.mu) {
			copy(r.u, r.trial)
			r.mu = r.path.least
		}
	}
	s.goal, r.path.centred = max(stageGoal*unmoved, leastGoal*r.progress.first), true
	r.reset()
}

func (s *Smoothing) finish(it *solver.Iterate) error {
	at := s.inner.at
	at.at(s.solved, s.solvedMu)
	copy(it.Z, s.answer)
	exact := slices.Clone(s.solved)
	if s.p.Project(exact); s.p.Residual(exact) < math.Inf(1) {
		copy(it.Z, exact)
	}
	if s.p.Residual(it.Z) > s.inner.info.Tol {
		it.Gap = certify(s.p, it.Z, at.apply, s.solvedAt)
	}
	remedy := "go by the duality gap"
	if math.IsInf(it.Gap, 1) {
		remedy = "bound every variable to get a duality gap"
	}
	return fmt.Errorf("%w: the point solves the problem with its kinks rounded over a width of %.0e, and at a kink the residual does not go to 0; %s", solver.ErrStalled, s.solvedAt, remedy)
}
