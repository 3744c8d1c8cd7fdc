// Package judge says what a point is: solved, infeasible or unbounded, with its kind and
// its duality gap. Methods only propose points. Every verdict is a claim that is checked
// here from the problem and the point, so it does not depend on who found the point.
//
// A point is solved if it passes, in this order, the tests of stationary.go (its forces
// vanish by the problem's own data), kink.go (no one-sided derivative is negative) and
// package curvature (no player gains to second order). A duality gap, in gap.go, can take
// the place of the first. infeasible.go and unbounded.go find and check certificates.
package judge

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/saddle-go/saddle/internal/compile/exec"
	"github.com/saddle-go/saddle/minimax/internal/judge/curvature"
	"github.com/saddle-go/saddle/minimax/internal/lagrange"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Case is a problem, with what a verdict on it may rest on.
type Case struct {
	Problem *oracle.Problem
	Monitor *oracle.Monitor
	// Game is what Problem was compiled from: the Lagrangian of Given, if there are Constraints.
	Game, Given lagrange.Game
	Constraints []lagrange.Constraint
	Multipliers []lagrange.Multiplier
	Start       []float64
	// Tol and GapTol are the settings'. With OwnScale the user set neither.
	Tol, GapTol float64
	OwnScale    bool
	// Noise is the relative error of first derivatives that are taken by differences.
	Noise float64
	// Grace, unless it is zero, is the time until which curvature may be examined.
	Grace time.Time
	// Solve returns a solution of a game that is laid out as Game is, or nil.
	Solve func(g lagrange.Game, constraints []lagrange.Constraint, start []float64) *Point
}

// Judge gives the verdicts of one run.
type Judge struct {
	Case
	trail     trail
	convexity *bool     // once it has been examined
	atOrigin  []float64 // see constants

	last    Point
	verdict Verdict // on last
}

// Finding is what has been shown of a point, or of the problem.
type Finding int

// The findings. The zero Finding says that nothing has been shown.
const (
	Stationary Finding = iota + 1 // of the Kind that comes with it
	GapClosed
	Fading   // the gradient has met the tolerance on a slope that dies away for ever
	Receding // and the method has followed that slope far beyond
	Infeasible
	Unbounded
)

// Verdict is a finding with its grounds.
type Verdict struct {
	Finding Finding
	Kind    solver.Kind
	// Reason states the grounds, and the remedy if there is no solution. With no finding it
	// says what the point lacks, if the residual does not show that.
	Reason string
	// Escape, if set, is a move by which a player gains.
	Escape []float64
	// At is the point of a certificate.
	At []float64
}

// Solved reports whether the point is a solution.
func (v Verdict) Solved() bool {
	return v.Finding == GapClosed || v.Finding == Stationary && v.Kind != solver.NotMinimax
}

// Due reports whether a measured point is worth examining while its method can go on.
func (j *Judge) Due(a *Point) bool {
	if j.GapTol > 0 {
		return a.Gap <= j.GapTol
	}
	return a.Residual <= j.Tol
}

// Examine gives the verdict on a measured point. It remembers the last. A time limit can
// leave the kind Unclassified, but does not cost the point its finding.
func (j *Judge) Examine(a *Point) Verdict {
	if j.last.Z != nil && exec.SameBits(a.Z, j.last.Z) && exec.SameBits(a.Lifted, j.last.Lifted) && a.Gap == j.last.Gap {
		return j.verdict
	}
	defer func(deadline time.Time) { j.Monitor.Deadline = deadline }(j.Monitor.Deadline)
	defer j.Monitor.Uncounted()()
	j.Monitor.Deadline = time.Time{}
	j.verdict = j.examine(a)
	j.last.CopyFrom(a)
	return j.verdict
}

func (j *Judge) examine(a *Point) Verdict {
	if !oracle.Finite(a.F) || !oracle.Finite(a.Residual) {
		return Verdict{}
	}
	within := a.Residual <= j.Tol
	// A point that just meets the user's Tol is what was asked for, wherever the slope leads.
	if far := a.Residual <= farBelow*j.Tol; within && (j.OwnScale || far) && (j.trail.faded || j.trail.endless(j.Problem, a.Z)) {
		j.trail.faded = true
		v := Verdict{Finding: Fading, Reason: "the gradient dies away while z moves on without slowing, so the optimum seems to lie at infinity; bound or regularise the variables, or try another Start"}
		if far {
			v.Finding = Receding
		}
		return v
	}
	v := Verdict{Finding: Stationary, Reason: "the residual is within the tolerance"}
	var data *scales // measured only if the tolerance is not the user's
	stationary := within && j.Due(a)
	if j.OwnScale {
		data = j.measureScales(a.Z, within)
		stationary = j.stationary(a, data)
	}
	switch {
	case stationary && !within:
		v.Reason = "the residual is as small as rounding allows at the problem's scale"
	case stationary:
	case !j.closes(a, data, within):
		if within && j.OwnScale {
			return Verdict{Reason: "the residual is small, but not by the problem's own scale"}
		}
		return Verdict{}
	case !within:
		return Verdict{Finding: GapClosed, Reason: "the duality gap is within its tolerance"}
	}
	return j.classify(a, v)
}

// classify adds its kind to the verdict on a stationary point.
func (j *Judge) classify(a *Point, v Verdict) Verdict {
	p := j.Problem
	if !p.Info().TwoLosses {
		return j.classifyIn(p, a, v)
	}
	// A Nash point is one that neither player gains by leaving alone.
	order := []solver.Kind{solver.LocalSaddle, solver.Degenerate, solver.Unclassified}
	worst := 0
	for _, part := range []solver.Part{solver.X, solver.Y} {
		if lo, hi := p.Info().Range(part); lo < hi {
			own := j.classifyIn(p.Player(j.Game.Source, a.Z, part), &Point{Z: a.Z}, v)
			if own.Finding == 0 || own.Kind == solver.NotMinimax {
				return own
			}
			worst = max(worst, slices.Index(order, own.Kind))
		}
	}
	v.Kind = order[worst]
	return v
}

func (j *Judge) classifyIn(p *oracle.Problem, a *Point, v Verdict) Verdict {
	at, game := curvature.Point{Z: a.Z, Lifted: a.Lifted}, p
	if len(at.Lifted) > 0 {
		game = p.LiftedGame().Problem
	}
	if game.Info().Kinked || !p.ConvexConcave() {
		shown, move, gains := oneSided(p, &at)
		if v.Escape = move; gains && len(j.Constraints) == 0 {
			v.Kind = solver.NotMinimax
			return v
		}
		if !shown {
			return Verdict{Reason: "the point is on a kink, where one-sided derivatives do not show it to be stationary", Escape: v.Escape}
		}
	}
	if len(at.Lifted) > 0 {
		game = p.LiftedGame().Problem
	}
	j.overtime(func() {
		if at.Sparse = game.AnalysedHessian(); p == j.Problem && !p.ConvexConcave() {
			at.Fall = math.Abs(j.Objective(j.Start) - a.F)
		}
		if at.Sparse == nil && game == p && p.Formed() && len(at.Z) <= curvature.MaxDense {
			at.Dense = p.SharedHessian(at.Z)
		}
		report := curvature.Classify(p, at)
		v.Kind, v.Escape = report.Kind, report.Escape
	}, &v)
	if v.Escape != nil && v.Kind != solver.NotMinimax {
		return Verdict{Reason: "the point is stationary, but x gains along negative curvature, and no reply of y was found to undo that", Escape: v.Escape}
	}
	return v
}

// overtime runs an examination whose length has no bound. What is cut short stays unknown.
func (j *Judge) overtime(examine func(), v *Verdict) {
	defer func(deadline time.Time) { j.Monitor.Deadline = deadline }(j.Monitor.Deadline)
	j.Monitor.Deadline = j.Grace
	if stop := oracle.Catch(examine); stop != nil && stop.Err != nil {
		v.Reason += fmt.Sprintf(", but the answer could not be examined: %v", stop.Err)
	}
}

// Advise returns the kind to report, given a method's opinion of a stationary point. A
// method may know of a fault that was not found, but cannot clear one or claim more.
func Advise(found, opinion solver.Kind) solver.Kind {
	if opinion == solver.NotMinimax || opinion == solver.Degenerate && found != solver.NotMinimax {
		return opinion
	}
	return found
}

// Persist saves or loads what later verdicts depend on.
func (j *Judge) Persist(s solver.State) { j.trail.persist(s) }
