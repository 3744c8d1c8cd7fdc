// Package proxnewton implements newton.Proximal and newton.Smoothing, whose doc
// comments give the methods.
//
// Read equation.go for what is solved, step.go for one Newton step, run.go for the
// proximal point method around it, and ending.go for when it stops.
package proxnewton

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/internal/search"
	"github.com/saddle-go/saddle/minimax/internal/steady"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Run takes Newton steps on an equation, while it moves the centre up to z and lets Σ
// and μ go to 0.
type Run struct {
	*equation
	system
	proximal proximal
	path     path
	progress progress

	steps   int
	started bool
	// watchdog holds the start while long steps are taken on trust, and is empty once
	// one has disappointed.
	watchdog []float64

	delta, trial, previous, work []float64 // scratch, within one step
}

// proximal is the state of the outer, proximal point iteration.
type proximal struct {
	damping float64 // θ
	anchor  float64 // the residual when its fall last moved the centre
	inner   int     // steps since the centre moved
}

// Start begins a run at the feasible point z. With dense set it factorises
// whenever the size allows.
func Start(p solver.Problem, z []float64, dense bool) *Run {
	info := p.Info()
	vector := func() []float64 { return make([]float64, len(z)) }
	e := &equation{p: p, info: info, at: newProjection(info), u: slices.Clone(z), centre: slices.Clone(z), h: vector(), field: vector()}
	return &Run{
		equation: e, system: system{e: e, dense: Small(info) || dense && Fits(len(z)), contraction: 1, moved: vector()},
		proximal: proximal{damping: firstDamping}, path: path{cut: firstCut}, progress: newProgress(z),
		watchdog: slices.Clone(z), delta: vector(), trial: vector(), previous: vector(), work: vector(),
	}
}

// Persist implements solver.Resumable. The names are those of released checkpoints.
func (r *Run) Persist(s solver.State) {
	s.Int("steps", &r.steps)
	s.Bool("started", &r.started)
	s.Floats("fallback", &r.watchdog)
	s.Float("damping", &r.proximal.damping)
	s.Float("anchor", &r.proximal.anchor)
	s.Int("inner", &r.proximal.inner)
	r.equation.persist(s)
	r.system.persist(s)
	r.path.persist(s)
	r.progress.persist(s)
}

func (r *Run) randomUnit() []float64 {
	const firstStream = 100 // the lower ones are the default method's
	return steady.Direction(r.info, firstStream+r.steps, len(r.u))
}

// enter starts afresh from the feasible point r.u.
func (r *Run) enter() {
	if r.started = true; r.constrained() {
		r.enterPath()
	}
	r.reset()
	r.progress.first, r.progress.Mark = r.residual(), r.residual()
}

// reset begins a subproblem after a jump of u, μ or the objective.
func (r *Run) reset() {
	r.evaluate(r.u, r.mu)
	r.proximal.damping, r.proximal.anchor = min(r.proximal.damping, safeDamping), r.residual()
	r.recentre()
}

func (r *Run) recentre() {
	copy(r.centre, r.at.z)
	r.proximal.inner = 0
	// Without an interior the smoothed problem has no solution, and only σ keeps
	// the multipliers from running off.
	r.sigma = max((r.proximal.damping*r.residual()+pathDamping*r.slack(r.mu))/r.size(), tiny)
}

// advance takes a step and adjusts the subproblem to how it went.
func (r *Run) advance() step {
	if !r.started {
		r.enter()
	}
	s := r.newton()
	if r.backtrackToStart(s) {
		return step{restarted: true, length: floats.Distance(r.at.z, r.previous, 2)}
	}
	merit, p := linalg.Norm(r.h), &r.proximal
	r.path.centred = s.share > 0 && (r.onPath(r.mu) || merit <= r.slack(r.mu)+centredError*r.pull()) && (s.share > centredStep || !s.cutMu)
	p.inner++
	// Solving the subproblem brings z nearer to every solution of a convex-concave
	// problem. A marked fall of the residual is progress too, and can happen only so often.
	fell := r.residual() <= recentreFall*p.anchor
	switch {
	case s.share > 0 && (fell || s.descended || r.path.centred || merit <= relativeError*r.pull()+r.slack(r.mu)):
		if fell {
			p.anchor = r.residual()
		}
		s.serious = s.descended || floats.Distance(r.at.z, r.centre, 2) > proximalMove*r.size()
		r.adaptDamping(s)
		if r.recentre(); r.nonconvex() { // symmetry can hide the way down from the gradient for good
			linalg.Axpy(r.centre, centreNoise*max(s.length, restingLength*r.size()), r.randomUnit())
		}
	case s.share < poorStep || p.inner%maxInner == 0:
		next := r.raisedSigma(s, merit)
		p.damping, r.sigma = p.damping*next/r.sigma, next
	}
	return s
}

// adaptDamping sets θ by the step that solved a subproblem.
func (r *Run) adaptDamping(s step) {
	p := &r.proximal
	switch {
	case s.inexact:
		p.damping *= inexactPenalty
	case s.share == 1 && p.inner == 1:
		p.damping /= dampingFactor
	case s.share == 1:
		p.damping /= dampingRelief
	case s.share < poorStep && !s.cutMu:
		p.damping *= r.raisedSigma(s, linalg.Norm(r.field)) / r.sigma
	}
	p.damping = max(p.damping, minDamping)
}

// raisedSigma returns a larger σ. After a poor step it aims at a subproblem whose
// solution is about as far away as the step went.
func (r *Run) raisedSigma(s step, merit float64) float64 {
	switch {
	case s.share == 0:
		return failurePenalty * r.sigma
	case s.share < poorStep:
		return search.Clamp(poorStepAim*merit/(s.share*linalg.Norm(r.delta)), dampingFactor*r.sigma, maxRise*r.sigma)
	}
	return dampingFactor * r.sigma
}

// backtrackToStart ends the watchdog at the first step that disappoints, and reports
// whether the run had gone so far that it now starts again, with more damping.
func (r *Run) backtrackToStart(s step) bool {
	start := r.watchdog
	if len(start) == 0 || s.share >= trustedStep && r.contraction <= trustedFall || s.descended || r.residual() <= solvedFall*r.progress.first {
		return false
	}
	if r.watchdog = nil; floats.Distance(r.at.z, start, 2) <= backtrackFrom*(1+linalg.Norm(start)) {
		return false
	}
	copy(r.u, start)
	r.proximal.damping, r.path.centred, r.floorX, r.floorY = safeDamping, false, 0, 0
	r.enter()
	return true
}

// inTrustRegion reports whether the point last evaluated, where H has norm h, is near
// enough to the centre. A smaller residual says nothing of a long move along a direction
// in which the gradient levels off, unless the move solves the subproblem.
func (r *Run) inTrustRegion(h float64) bool {
	reach, from := 1.0, r.centre
	if len(r.watchdog) > 0 {
		reach, from = trustedReach, r.watchdog
	}
	return h < math.Inf(1) && (floats.Distance(r.at.z, from, 2) <= reach*(1+linalg.Norm(from)) || h <= relativeError*r.pull())
}
