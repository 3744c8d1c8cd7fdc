// Package solver is the contract between minimax.Solve and the methods that
// it runs. The built-in methods use it as any other plugin would.
//
// Solve owns the loop: budgets, cancellation, every verdict on a point, the
// check for non-finite values, recording and checkpoints. A [Method] only
// takes steps, and sees the objective only through a [Problem].
//
// Throughout, z = (x, y) joins the minimised and the maximised variables, and
// F = (∇x f, −∇y f).
package solver

import (
	"errors"
	"fmt"
)

// Method is an algorithm with its options. It holds no state of a run, so one
// value serves any number of runs at once. By convention it is a struct whose
// zero value works.
type Method interface {
	// Name identifies the method in results, errors and checkpoints.
	Name() string
	// Start begins a run at the feasible point z, which it must neither keep
	// nor change. It refuses a problem outside its class with [Unsuitable]; in
	// particular it never ignores a constraint.
	Start(p Problem, z []float64) (Stepper, error)
}

// Trainer is a Method that can do with the gradients of Problem.Minibatch.
type Trainer interface {
	// Trains reports whether it will do so on this problem, from z. Solve then takes no
	// pass over all samples before the first step. A Trainer is given games in which each
	// player has its own loss, whatever it answers.
	Trains(p Problem, z []float64) bool
}

// Stepper is one run of a method. It may also implement [Resumable],
// [Confirmer], [Classifier], [Delegator] and [PrimalReporter].
type Stepper interface {
	// Step does one iteration. On entry it.Z holds the start or what the last
	// Step left there; on return it holds the method's current answer, which
	// must be feasible. An error ends the run: see [ErrStalled], [ErrDiverged]
	// and [ErrUnsuitable]. A step depends only on the problem, the options and
	// Info.Seed, never on the clock.
	Step(it *Iterate) error
}

// StepFunc makes a [Stepper] of a function.
type StepFunc func(it *Iterate) error

// Step calls f.
func (f StepFunc) Step(it *Iterate) error { return f(it) }

// Iterate carries a step's outcome. Solve resets every field but Z before each
// step, and most methods set only Z.
type Iterate struct {
	// Z is the current answer.
	Z []float64
	// Lifted, if set, is a feasible point of Problem.Lifted that drops to Z. Solve
	// then measures the residual there, since at a kink that of Z does not vanish.
	Lifted []float64
	// Skip spares Solve the full gradient with which it would measure Z. It
	// suits methods whose steps cost no more than that. The point that Solve
	// returns is always measured.
	Skip bool
	// Best says that Z is the best point so far by a measure that the method
	// trusts more than the residual. It decides what a cancelled or failed run
	// returns.
	Best bool
	// Gap is an upper bound on the duality gap at Z if f is convex-concave. It
	// is +Inf on entry. Solve drops one that feasible points refute.
	Gap float64
	// Estimate is the objective as the step's minibatches gave it, for Progress. It is
	// NaN on entry.
	Estimate float64
	// Note, if set, is added to Result.Notes.
	Note string
}

// Confirmer is a Stepper that asks more of an answer than a small residual.
type Confirmer interface {
	// Confirm is called whenever the residual at the current answer z is within
	// the tolerance, at the start too. If it returns false the run goes on, and
	// the next Step should leave z.
	Confirm(z []float64) bool
}

// Classifier is a Stepper that knows what kind of point its answer is.
type Classifier interface {
	// Classify is called once, with the answer z of a run that has converged. Solve
	// examines the point too. It takes NotMinimax and Degenerate on trust, unless it
	// finds worse, and a better kind only on its own evidence.
	Classify(z []float64) Kind
}

// Kind is what the curvature says of a stationary point.
type Kind int

// The kinds of point, as package minimax defines them under the same names.
const (
	Unclassified Kind = iota
	LocalSaddle
	LocalMinimax
	Degenerate
	NotMinimax
)

// Delegator is a Stepper that has other methods take its steps. As each may begin
// afresh, a run that spends its budget returns its best point in place of a worse last one.
type Delegator interface {
	// ActiveMethod names the method that is running. It gives Result.Method.
	ActiveMethod() string
}

// PrimalReporter is a Stepper that works on P(x) = max_y f(x, y).
type PrimalReporter interface {
	// Primal returns ‖∇P‖ and the smallest eigenvalue of ∇²P at the answer z. It
	// is called once, after the last step, which a time limit may have cut short.
	Primal(z []float64) (gradNorm, minEigenvalue float64)
}

// Resumable is a Stepper that can be checkpointed.
type Resumable interface {
	// Persist names to s all that later steps depend on, apart from Iterate.Z.
	// The same call saves and loads: to resume, Solve calls Start as for a new
	// run and then Persist with a loading State.
	Persist(s State)
}

// State saves each named value, or overwrites it with the one saved. A name
// that the checkpoint lacks leaves its value unchanged, so that a method can
// gain fields and still read older files. Only Solve implements State, and
// later releases may add methods to it.
type State interface {
	// Loading reports whether values are being overwritten.
	Loading() bool
	Bool(name string, v *bool)
	Int(name string, v *int)
	Float(name string, v *float64)
	// Floats loads in place if the lengths agree, and allocates otherwise.
	Floats(name string, v *[]float64)
	// Scope returns a State whose names are apart from this one's.
	Scope(name string) State
}

// Errors with which a Stepper ends a run. Wrap them to give cause and remedy.
var (
	// ErrStalled says that more steps would not improve the answer. Iterate.Z
	// is still read, and Solve reports a status with no error.
	ErrStalled = errors.New("no further progress")
	// ErrFinished says that the method has taken all the steps that it planned.
	// Iterate.Z is still read, and Solve reports IterationLimit with no error.
	ErrFinished = errors.New("finished")
	// ErrDiverged says that the iterates run away. Solve then looks for a
	// certificate that the problem is infeasible or unbounded.
	ErrDiverged = errors.New("diverged")
	// ErrUnsuitable says that the problem is outside the method's class.
	ErrUnsuitable = errors.New("unsuitable method")
)

// Unsuitable returns an [ErrUnsuitable] that gives the reason and names a
// method to use instead.
func Unsuitable(method, reason, instead string) error {
	return fmt.Errorf("%w: %s cannot solve this problem: %s; use %s", ErrUnsuitable, method, reason, instead)
}
