package auto

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/minibatch"
	"github.com/saddle-go/saddle/minimax/solver"
)

// This file is the stage before the rule: a network is trained on minibatches first.

// Trains implements solver.Trainer.
func (Method) Trains(p solver.Problem, z []float64) bool { return whyTrain(p, z) != "" }

// whyTrain returns the reason for training, or "" if there is none.
func whyTrain(p solver.Problem, z []float64) string {
	info := p.Info()
	switch {
	case info.TwoLosses && (info.Random || info.Kinked || len(info.Samples) > 0 && len(z) > tiny):
		return "each player has its own loss"
	case info.Random:
		return "the graph has noise, dropout or a schedule"
	case info.TwoLosses || len(info.Samples) == 0 || len(z) < manyWeights:
		return ""
	}
	// With constraints other than bounds the rule would need the Hessian, however few the rows.
	dear := len(z) > maxSmoothed && !boxed(info)
	if rows := slices.Max(info.Samples); rows < probeRows || rows < manyRows && !dear {
		return ""
	}
	few, err := p.Minibatch(probe(info), 0, 0)
	switch {
	case err != nil:
	case slices.ContainsFunc(info.Blocks, func(b solver.Block) bool { return b.PerSample }):
		if !slices.ContainsFunc(info.Blocks, func(b solver.Block) bool { return b.Dual }) {
			return "each of many samples has variables of its own"
		}
	case !curvesUp(few, z, solver.X, 1):
		return "the problem is a large finite sum, and not convex"
	}
	return ""
}

// probe returns a few rows, spread evenly over each sample set.
func probe(info solver.Info) []solver.Rows {
	batch := make([]solver.Rows, len(info.Samples))
	for s, n := range info.Samples {
		m := min(n, probeRows)
		for k := range m {
			batch[s].Index, batch[s].Weight = append(batch[s].Index, k*n/m), append(batch[s].Weight, float64(n)/float64(m))
		}
	}
	return batch
}

// generates reports whether x is a network that learns only through y, as a generator does
// through its discriminator: with y's weights at 0, x has no gradient.
func generates(p solver.Problem, z []float64) bool {
	info := p.Info()
	if info.NX == 0 || len(z) < manyWeights || slices.ContainsFunc(info.Blocks, func(b solver.Block) bool { return b.PerSample }) {
		return false
	}
	few, err := p.Minibatch(probe(info), 0, 0)
	if err != nil {
		return false
	}
	at, gradient := make([]float64, len(z)), make([]float64, info.NX)
	copy(at, z[:info.NX])
	p.Project(at) // weights on a simplex are never all 0
	few.Grad(gradient, at, solver.X)
	return !slices.ContainsFunc(gradient, func(v float64) bool { return v != 0 })
}

// trainingMethod returns Adam as suits the kind of problem. An iteration is an epoch, so
// that a budget buys about as many passes over the data as with the other plugins.
func trainingMethod(p solver.Problem, z []float64) minibatch.Adam {
	info := p.Info()
	m := minibatch.Adam{Plan: minibatch.Plan{Average: trainingAverage, Batch: probeRows, Steps: leastTraining}}
	switch {
	case info.NX == 0 || !slices.ContainsFunc(info.Blocks, func(b solver.Block) bool { return b.Lo >= info.NX && !b.PerSample && !b.Dual }):
		// With no opponent to keep pace with, steps can be long: the average removes their noise.
		m.StepX, m.Beta2 = loneStep, loneBeta2
		if info.NX == 0 || info.NY == 0 {
			m.Batch = max(probeRows, loneRows/max(len(info.Samples), 1))
		} else if !slices.ContainsFunc(info.Blocks, func(b solver.Block) bool { return b.PerSample }) {
			m.Batch, m.Form = loneRows, minibatch.Simultaneous // y is only multipliers
		}
	case generates(p, z):
		m.StepX, m.StepY, m.Steps = generatorStep, discriminatorStep, leastGenerating
	}
	m.Stride = manyRows / m.Batch
	for _, n := range info.Samples {
		m.Stride, m.Steps = max(m.Stride, n/m.Batch), max(m.Steps, trainingEpochs*(n/m.Batch))
	}
	return m
}

// roundsSafely reports whether a network may be trained in float32: its weights must be small enough
// to feel a step, and its first gradient in float32 must be close to that in float64.
func roundsSafely(p solver.Problem, z []float64, m minibatch.Adam) bool {
	const (
		defaultStep = 1e-3
		stepsInUlp  = 100 * 0x1p-23 // a step is then at least 100 ulp
		closeness   = 1e-2          // rounding may turn a ReLU or a maximum
	)
	info, rows := p.Info(), probe(p.Info())
	if len(z) < manyWeights {
		return false
	}
	var at []float64 // z on those rows
	for _, b := range info.Blocks {
		if !b.PerSample {
			at = append(at, z[b.Lo:b.Hi]...)
			continue
		}
		width := (b.Hi - b.Lo) / info.Samples[b.SampleSet]
		for _, row := range rows[b.SampleSet].Index {
			at = append(at, z[b.Lo+row*width:][:width]...)
		}
	}
	if slices.ContainsFunc(at, func(v float64) bool { return math.Abs(v)*stepsInUlp > cmp.Or(m.StepY, m.StepX, defaultStep) }) {
		return false
	}
	var gradients [2][]float64
	for k, minibatch := range [...]func([]solver.Rows, int, int) (solver.Problem, error){p.Minibatch, p.Minibatch32} {
		few, err := minibatch(rows, 0, 0)
		if err != nil {
			return false
		}
		gradients[k] = make([]float64, len(at))
		few.Grad(gradients[k], at, solver.XY)
	}
	linalg.Axpy(gradients[1], -1, gradients[0])
	return linalg.Norm(gradients[1]) <= closeness*linalg.Norm(gradients[0])
}

// train starts the training.
func (r *Run) train(z []float64, why string) (err error) {
	method, precision := trainingMethod(r.p, z), ""
	if method.Float32 = roundsSafely(r.p, z, method); method.Float32 {
		precision = "; it trains in float32"
	}
	r.trainer, err = method.Start(r.p, z)
	r.trained = true
	r.note("chose adam on minibatches, as " + why + precision)
	return err
}

// stepTrainer goes on to the rule once training is done, if L-BFGS could then take the
// residual to 0.
func (r *Run) stepTrainer(it *solver.Iterate) error {
	err := r.trainer.Step(it)
	if r.note(it.Note); !errors.Is(err, solver.ErrFinished) {
		return err
	}
	if r.info.Random || r.info.TwoLosses || r.info.Kinked || !boxed(r.info) || slices.ContainsFunc(r.info.Blocks, func(b solver.Block) bool { return b.PerSample }) {
		return fmt.Errorf("%w: the default training is done; to train for longer, set Method to a minibatch.Adam with more Epochs", solver.ErrFinished)
	}
	r.trainer = nil
	return r.enter(it.Z)
}

// persistTrainer reports whether the run is still training.
func (r *Run) persistTrainer(s solver.State) bool {
	training := r.trainer != nil && !s.Loading() // a checkpoint of the first release is not
	if s.Bool("training", &training); training {
		r.trainer.(solver.Resumable).Persist(s.Scope("trainer"))
		return true
	}
	if s.Floats("entry", &r.entry); r.trainer != nil {
		r.trainer = nil
		if err := r.enter(r.entry); err != nil {
			panic(err) // it entered at this very point before
		}
	}
	return false
}

// boxed reports whether the problem has no constraints but bounds, which L-BFGS takes.
func boxed(info solver.Info) bool {
	return !slices.ContainsFunc(info.Blocks, func(b solver.Block) bool {
		return b.Dual || !geometry.Of(b.Set, b.Hi-b.Lo).Separable()
	})
}
