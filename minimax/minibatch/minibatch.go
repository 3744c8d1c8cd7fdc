// Package minibatch holds the methods that train networks: Adam and momentum, on a
// few rows of each sample set at a step.
//
// They alone draw a graph's noise and dropout afresh, follow its schedules, and take a
// problem in which each player has a loss of its own. They run for a set number of steps,
// and such a run ends with the status IterationLimit, and with Result.Finished set.
//
// The multipliers of SubjectTo are trained with the rest. A minibatch overstates a constraint
// such as |mean| ≤ c, so that bias is measured on the whole data a dozen times in the run, and
// taken out. At the end, up to eight steps on the whole data remove what violation noise has left.
//
// A variable with a row for each sample moves only in the minibatch's rows, and keeps
// them until they are next drawn. It takes steepest steps of a fixed length, which for a
// box or a ball of each row is the projected gradient attack of Madry et al.
package minibatch

import (
	"cmp"
	"fmt"
	"math"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/internal/option"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Form is the order in which the players move. Below, d(z) is the method's direction
// on a minibatch, and η the step size.
type Form int

// The forms.
const (
	// Alternating takes Plan.YSteps steps of y, and then one of x.
	Alternating Form = iota
	// Simultaneous is z ← z − η·d(z).
	Simultaneous
	// Extragradient is z ← z − η·d(z − η·d(z)), as by Gidel et al.
	Extragradient
	// Optimistic is z ← z − η·(2·d(z) − the last d), as by Daskalakis et al.
	Optimistic
)

// Plan holds the options that the methods share. A zero field takes its default.
type Plan struct {
	Form Form
	// StepX and StepY are the players' step sizes. The default is the method's, and
	// StepY's is StepX. Unless StepY is set, Adam finds the scale of multipliers itself.
	StepX, StepY float64
	// StepRows is the length of a step in a variable with a row for each sample: in each
	// coordinate if its set is a box, and else in each row. The default crosses the set
	// 1.25 times in YSteps steps, or is the player's step size if the set is unbounded.
	StepRows float64
	// YSteps is the number of y's steps to one of x in the form Alternating. The default
	// is 1, or 5 if y has a variable with a row for each sample.
	YSteps int
	// Batch is the number of rows from each sample set, 128 by default. Rows are
	// shuffled at each epoch, and those that do not fill a batch wait for another.
	Batch int
	// Epochs or Steps is the length of the run, in passes over the largest sample set or
	// in steps of x. The default is 10 epochs, or 5000 steps if that is more.
	Epochs, Steps int
	// Schedule scales StepX and StepY, given the share of the run that is done. The
	// default is 1 for the first half, and then falls evenly to 0.
	Schedule func(done float64) float64
	// Average, if positive, makes the answer a moving average of the points, with this
	// weight on the old average, such as 0.999. The weight is less early in the run.
	Average float64
	// Stride is the number of steps in one of Solve's iterations, and so between calls of
	// the callback. The default is 100, or an epoch if that is shorter.
	Stride int
	// Float32 trains in float32, which is about twice as fast: the minibatch's data and activations
	// and, unless there are constraints, sets other than boxes or a form that looks ahead or back, the
	// variables and the method's memory. If values leave its range, the run goes on in float64, with
	// a note. The verdict is always in float64.
	Float32 bool
}

// Adam is the method of Kingma and Ba. Its direction is a moving mean of the gradient,
// over the root of a moving mean of its square. The default step size is 1e-3.
// Coordinates that a set ties together, as a simplex or a ball does, share that root.
type Adam struct {
	Plan
	// Beta1 and Beta2 are the weights on the old means. The defaults are 0.9 and 0.999,
	// but Beta1's is 0.5 if two players have variables that the samples share. A negative
	// Beta1 stands for 0.
	Beta1, Beta2 float64
}

// Name returns "adam".
func (Adam) Name() string { return "adam" }

// Trains implements [solver.Trainer].
func (Adam) Trains(solver.Problem, []float64) bool { return true }

// Start implements [solver.Method].
func (m Adam) Start(p solver.Problem, z []float64) (solver.Stepper, error) {
	if err := option.Check(m.Name(), option.Below("Beta1", max(m.Beta1, 0), 1), option.Below("Beta2", m.Beta2, 1)); err != nil {
		return nil, err
	}
	beta1, beta2 := 0.9, cmp.Or(m.Beta2, 0.999)
	if shares(p.Info(), solver.X) && shares(p.Info(), solver.Y) {
		beta1 = 0.5 // momentum makes the players circle each other
	}
	beta1 = max(cmp.Or(m.Beta1, beta1), 0)
	return start(m.Name(), p, z, m.Plan, 1e-3, weights{true, beta1, beta2})
}

// Momentum is stochastic gradient descent ascent with Polyak's momentum. Its direction
// is d ← Beta·d + the gradient. The default step size is 0.01.
type Momentum struct {
	Plan
	// Beta is 0.9 by default. A negative one stands for 0: no momentum.
	Beta float64
}

// Name returns "momentum".
func (Momentum) Name() string { return "momentum" }

// Trains implements [solver.Trainer].
func (Momentum) Trains(solver.Problem, []float64) bool { return true }

// Start implements [solver.Method].
func (m Momentum) Start(p solver.Problem, z []float64) (solver.Stepper, error) {
	if err := option.Check(m.Name(), option.Below("Beta", max(m.Beta, 0), 1)); err != nil {
		return nil, err
	}
	return start(m.Name(), p, z, m.Plan, 0.01, weights{beta1: max(cmp.Or(m.Beta, 0.9), 0)})
}

// weights describes the direction of either method. Adam's has entries of about 1.
type weights struct {
	adam         bool
	beta1, beta2 float64
}

// corrections returns the factor of a player's direction of the given number, and what Adam adds to
// the root of the mean square in it.
func (w weights) corrections(count int) (factor, offset float64) {
	if !w.adam {
		return 1, 0
	}
	bias := math.Sqrt(1 - math.Pow(w.beta2, float64(count)))
	return bias / (1 - math.Pow(w.beta1, float64(count))), 1e-8 * bias
}

// direct replaces the gradient g by the direction without its factor. mean and square are its
// memory, and shape is that of the variable's set.
func (w weights) direct(g, mean, square []float64, offset float64, shape geometry.Shape) {
	if !w.adam {
		linalg.Axpy(g, w.beta1, mean)
		copy(mean, g)
		return
	}
	centre(g, shape)
	if linalg.Moments(g, mean, square, w.beta1, w.beta2, offset); ties(shape) {
		pool(g, mean, square, offset, shape)
	}
}

// shares reports whether a player has a variable that all samples share.
func shares(info solver.Info, player solver.Part) bool {
	lo, hi := info.Range(player)
	for _, b := range info.Blocks {
		if lo <= b.Lo && b.Hi <= hi && !b.PerSample && !b.Dual {
			return true
		}
	}
	return false
}

// The defaults of a Plan.
const (
	defaultBatch  = 128
	defaultEpochs = 10
	leastSteps    = 5000
	defaultStride = 100
	attackSteps   = 5
	crossings     = 1.25
)

func (p Plan) check(name string) error {
	switch {
	case p.Form < Alternating || p.Form > Optimistic:
		return fmt.Errorf("%s: there is no Form %d; give Alternating, Simultaneous, Extragradient or Optimistic", name, p.Form)
	case p.Epochs > 0 && p.Steps > 0:
		return fmt.Errorf("%s: both Epochs and Steps are set; give one of them", name)
	case p.YSteps > 1 && p.Form != Alternating:
		return fmt.Errorf("%s: YSteps is %d, but only the form Alternating has it; clear one of them", name, p.YSteps)
	}
	return option.Check(name,
		option.Positive("StepX", p.StepX), option.Positive("StepY", p.StepY), option.Positive("StepRows", p.StepRows),
		option.Positive("YSteps", p.YSteps), option.Positive("Batch", p.Batch), option.Positive("Epochs", p.Epochs),
		option.Positive("Steps", p.Steps), option.Below("Average", p.Average, 1), option.Positive("Stride", p.Stride))
}

// filled returns the plan with its defaults, given the steps of an epoch, which is 0
// without samples.
func (p Plan) filled(info solver.Info, step float64, epoch int) Plan {
	p.StepX = cmp.Or(p.StepX, step)
	p.StepY = cmp.Or(p.StepY, p.StepX)
	for _, b := range info.Blocks {
		if b.PerSample && b.Lo >= info.NX && p.Form == Alternating {
			p.YSteps = cmp.Or(p.YSteps, attackSteps)
		}
	}
	p.YSteps = cmp.Or(p.YSteps, 1)
	p.Steps = cmp.Or(p.Steps, p.Epochs*max(epoch, 1), max(defaultEpochs*epoch, leastSteps))
	p.Stride = cmp.Or(p.Stride, min(defaultStride, epoch), defaultStride)
	if p.Schedule == nil {
		p.Schedule = func(done float64) float64 { return min(1, 2*(1-done)) }
	}
	return p
}
