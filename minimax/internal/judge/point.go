package judge

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Point is a method's answer, with what has been measured there.
type Point struct {
	Z        []float64
	Lifted   []float64 // the method's point of the lifted game, if it gave one
	Measured bool
	// F is the user's objective. Gap holds only if f is convex-concave: see [Judge.Gap].
	F, Residual, Gap float64
}

// Set makes a the point z, with a method's bound on the gap there, and unmeasured.
func (a *Point) Set(z []float64, gap float64) {
	*a = Point{Z: append(a.Z[:0], z...), Lifted: a.Lifted[:0], F: math.NaN(), Residual: math.NaN(), Gap: gap}
}

// CopyFrom makes a a copy of b.
func (a *Point) CopyFrom(b *Point) {
	z, lifted := append(a.Z[:0], b.Z...), append(a.Lifted[:0], b.Lifted...)
	*a = *b
	a.Z, a.Lifted = z, lifted
}

// Persist saves or loads a.
func (a *Point) Persist(s solver.State) {
	s.Floats("z", &a.Z)
	s.Floats("lifted", &a.Lifted)
	s.Bool("measured", &a.Measured)
	s.Float("f", &a.F)
	s.Float("residual", &a.Residual)
	s.Float("gap", &a.Gap)
}

// Receive makes a the point that a method proposes. The error says what is wrong with it.Lifted.
func (j *Judge) Receive(a *Point, it *solver.Iterate) (err error) {
	if a.Set(it.Z, it.Gap); len(it.Lifted) > 0 {
		a.Lifted, err = j.Problem.LiftedGame().Accept(a.Lifted, it.Lifted, it.Z)
	}
	return err
}

// Measure evaluates a, and reports whether all is finite there.
func (j *Judge) Measure(a *Point) bool {
	if p := j.Problem; !a.Measured {
		gap := p.LinearGap(a.Z, p.SharedField(a.Z))
		a.F, a.Residual = j.Objective(a.Z), p.Residual(a.Z)
		if a.Gap >= 0 { // a method's NaN, or a negative gap, is no evidence
			gap = min(gap, a.Gap)
		}
		if len(a.Lifted) > 0 {
			residual, lifted := p.LiftedGame().Measure(a.Lifted, a.Z)
			if gap = min(gap, lifted); residual < a.Residual {
				a.Residual = residual
			}
		}
		a.Gap, a.Measured = max(gap, 0), true
	}
	return oracle.Finite(a.F) && oracle.Finite(a.Residual)
}

// Visit takes in the next measured point of the run.
func (j *Judge) Visit(a *Point) {
	t := &j.trail
	t.visit(a.Z, a.Residual)
	// A method may follow a slope until rounding hides it, so it is looked at on the way.
	if !t.faded && a.Residual <= farBelow*j.Tol && t.atNewer == a.Residual && len(t.older) > 0 &&
		floats.Distance(t.older, a.Z, 2) > farOff*(1+linalg.Norm(a.Z)) {
		defer j.Monitor.Uncounted()()
		t.faded = t.endless(j.Problem, a.Z)
	}
}

// Objective returns the user's objective at z.
func (j *Judge) Objective(z []float64) float64 { return j.Problem.Value(j.unpriced(z)) }

// priced reports whether a block of the problem holds the multipliers of constraints.
func (j *Judge) priced(b solver.Block) bool { return b.Dual && len(j.Constraints) > 0 }

// Extent is the norm of z without its multipliers, which may be large at a solution.
func (j *Judge) Extent(z []float64) float64 { return linalg.Norm(j.unpriced(z)) }

// unpriced returns z with no multipliers, where the Lagrangian is the objective.
func (j *Judge) unpriced(z []float64) []float64 {
	if len(j.Constraints) == 0 {
		return z
	}
	return j.withoutDuals(z)
}

// Better reports whether a is a better answer than b. For a player alone that is told by
// the objective, since the residual is small on a plateau and large at a kink.
func (j *Judge) Better(a, b *Point) bool {
	switch info := j.Problem.Info(); {
	case info.NY == 0 && a.F != b.F:
		return a.F < b.F
	case info.NX == 0 && a.F != b.F:
		return a.F > b.F
	case a.Gap != b.Gap && info.Kinked:
		return a.Gap < b.Gap
	}
	return a.Residual < b.Residual
}
