// Package interior implements newton.InteriorPoint, whose doc comment gives the method.
package interior

import (
	"fmt"
	"math"

	"github.com/saddle-go/saddle/minimax/internal/stall"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Run is one run of the method.
type Run struct {
	*newton
	given  solver.Problem
	lifted solver.Lifted // nil if the given problem has no kink to lift

	quadratic bool // Φ is quadratic and convex-concave, so the steps are conic's
	conic     conic
	nonlinear nonlinear

	step, predicted, trial point
	spare                  []float64

	horizon               float64 // the norm beyond which the run has diverged
	steps                 int
	firstGap, firstMisfit float64
	progress              stall.Watch
	polishAt              float64 // the distance from the end at which to polish next
	best                  []float64
	bestMisfit            float64
	done                  bool
	failed                bool // the last step ended the run
	answer                []float64
	warm                  []float64 // the answer of an earlier run, if this one starts there
}

// analyse begins a run without the help of an earlier one.
func analyse(p solver.Problem, z []float64) (*Run, error) {
	r, z := newRun(p, z)
	if r.lifted != nil {
		p = r.lifted
	}
	hessian := p.SparseHessian()
	if hessian == nil {
		if len(z) > maxDense || linalg.CheckMemory(denseCopies*8*float64(len(z)*len(z))) != nil {
			return nil, fmt.Errorf("its Hessian in %d unknowns is too dense to factorise", len(z))
		}
		var err error
		if hessian, err = newDenseHessian(p, len(z)); err != nil {
			return nil, err
		}
	}
	const bytesPerRow = 480 // of the iterates, the system and its ordering
	if err := linalg.CheckMemory(bytesPerRow * float64(len(z)+len(hessian.Extra()))); err != nil {
		return nil, fmt.Errorf("its Newton system is %w", err)
	}
	g, err := newGame(p, hessian)
	if err != nil {
		return nil, err
	}
	s, bytes, err := newSystem(g, z)
	if err != nil {
		return nil, err
	}
	if err := linalg.CheckMemory(2 * bytes); err != nil {
		return nil, fmt.Errorf("the factors of its Hessian are %w", err)
	}
	r.adopt(s, z)
	return r, nil
}

// newRun returns a run that has no system yet, and z as a point of the game that it solves.
func newRun(p solver.Problem, z []float64) (*Run, []float64) {
	r := &Run{given: p, lifted: p.Lifted(), progress: stall.New(progressFall, patience), bestMisfit: math.Inf(1), polishAt: firstPolish}
	r.nonlinear.Run = r
	r.conic = conic{Run: r, tilt: 1}
	if r.lifted == nil {
		return r, z
	}
	start := make([]float64, r.lifted.Info().NX+r.lifted.Info().NY)
	r.lifted.Lift(start, z)
	return r, start
}

// adopt gives the run its system and its first point.
func (r *Run) adopt(s *system, z []float64) {
	g := s.game
	r.newton = newNewton(s)
	r.step, r.predicted, r.trial, r.spare = g.newPoint(), g.newPoint(), g.newPoint(), g.vector()
	copy(r.at.w, z)
	r.horizon = runaway * (1 + linalg.Norm(z))
}

// Cost returns the operations of one factorisation, and the entries of the matrix. A semidefinite
// block adds the rest of its step to the first, and a projection, as so many entries, to the second.
func (r *Run) Cost() (flops, entries float64) {
	for _, b := range r.blocks {
		entries += math.Pow(float64(b.Order), 3) / 2
	}
	return r.flops, entries + float64(len(r.values))
}

// Convex reports whether the game has proved quadratic and convex-concave.
func (r *Run) Convex() bool { return r.quadratic }

// Persist implements solver.Resumable.
func (r *Run) Persist(s solver.State) {
	precise := r.precise()
	if s.Bool("precise", &precise); precise {
		r.sharpen()
	}
	s.Floats("w", &r.at.w)
	s.Floats("slack", &r.at.slack)
	s.Floats("dual", &r.at.dual)
	s.Floats("unit", &r.unit)
	s.Floats("best", &r.best)
	s.Float("best-misfit", &r.bestMisfit)
	s.Float("delta", &r.delta)
	s.Float("first-gap", &r.firstGap)
	s.Float("first-misfit", &r.firstMisfit)
	s.Float("polish-at", &r.polishAt)
	s.Int("steps", &r.steps)
	s.Bool("quadratic", &r.quadratic)
	s.Bool("done", &r.done)
	r.progress.Persist(s, "mark", "idle")
	r.conic.persist(s)
	if s.Loading() && r.steps > 0 && !r.quadratic {
		r.progress = stall.New(progressFall, nonlinearPatience)
		r.progress.Persist(s, "mark", "idle")
	}
	r.nonlinear.persist(s)
}

var errRounding = fmt.Errorf("%w: the answer is as accurate as rounding allows; raise Tol or GapTol", solver.ErrStalled)

// Step implements solver.Stepper.
func (r *Run) Step(it *solver.Iterate) error {
	if r.done {
		r.deliver(it, r.best)
		return errRounding
	}
	if r.steps > 0 && !r.quadratic && r.nonlinear.phase == nil {
		r.restart(it.Z)
		it.Note = "the checkpoint holds the state of an earlier interior-point method, so the run goes on from its point alone"
	}
	err := r.advance()
	r.failed = err != nil
	switch {
	case len(r.best) > 0 && (err != nil || r.done):
		r.deliver(it, r.best)
	case linalg.Finite(r.at.w):
		r.deliver(it, r.at.w)
	default:
		return err
	}
	return err
}

// restart forgets all but the analysis, and begins again at z.
func (r *Run) restart(z []float64) {
	fresh, w := newRun(r.given, z)
	s := r.emptied()
	*r = *fresh
	r.conic.Run, r.nonlinear.Run = r, r
	r.adopt(s, w)
}

func (r *Run) advance() error {
	if r.steps == 0 && r.warm != nil && r.resume() {
		return nil
	}
	if r.steps == 0 {
		r.quadratic = r.conic.fits()
	}
	if r.quadratic {
		return r.conic.advance()
	}
	return r.nonlinear.advance()
}

// distance tells how far the path has still to go, as a share of the problem's scale.
func (r *Run) distance() float64 {
	size, worst := r.scale(r.at.w), 0.0
	for i, v := range r.force {
		worst = max(worst, math.Abs(v)*r.unit[i])
	}
	for k, row := range r.rows {
		worst = max(worst, (math.Abs(row.slack(r.at.w)-r.at.slack[k])-rounding*r.at.slack[k])/r.unit[row.at])
	}
	terms := r.spare
	r.terms(terms, r.at.w)
	work := vanishing * r.firstGap
	for i, v := range r.at.w {
		work += math.Abs(v) * (terms[i] + math.Abs(r.f[i]))
	}
	return max(worst/size, r.at.gap()/max(work, math.SmallestNonzeroFloat64))
}

// scale is the magnitude at w, or a share of that at the start if all vanishes at w.
func (r *Run) scale(w []float64) float64 {
	return max(r.magnitude(w), vanishing*r.firstMisfit, math.SmallestNonzeroFloat64)
}

// feasible returns the problem's own coordinates of w, projected onto its sets.
func (r *Run) feasible(w []float64) []float64 {
	r.answer = append(r.answer[:0], w[:r.n]...)
	for _, s := range r.sums {
		s.absorb(r.answer)
	}
	r.p.Project(r.answer)
	return r.answer
}

func (r *Run) deliver(it *solver.Iterate, w []float64) {
	if r.lifted == nil {
		copy(it.Z, r.feasible(w))
		return
	}
	it.Lifted = r.feasible(w)
	r.lifted.Drop(it.Z, it.Lifted)
}

// Confirm implements solver.Confirmer. A small residual says little where the
// objective is flat or scaled down.
func (r *Run) Confirm(z []float64) bool {
	return r.done || r.failed || r.steps == 0 && r.given.Residual(z) == 0 || r.progress.Stalled()
}
