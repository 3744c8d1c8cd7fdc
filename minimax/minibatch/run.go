package minibatch

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

const (
	// The weight on the old average after k steps is at most k/(k + warmUp).
	warmUp = 9
	// Every flushEvery steps, memories below faded are cleared. Left to decay they would
	// become subnormal, on which many processors are a hundred times slower.
	flushEvery = 128
	faded      = 1e-150
)

// run is one run of either method. Vectors other than z and average are laid out as a
// minibatch's point, which differs from z only if a variable has a row for each sample.
type run struct {
	p    solver.Problem
	info solver.Info
	Plan
	weights
	batches *batches

	batch   solver.Problem
	blocks  []solver.Block   // of the batch's point
	rowwise []steepest       // of each block, if any has a row for each sample
	shapes  []geometry.Shape // of the other blocks' sets
	multipliers

	z, average   []float64
	here, field  []float64
	mean, square []float64
	memory       []float64 // the last direction, or the point before the look ahead

	single bool    // the minibatches are computed in float32
	narrow *narrow // if set, it takes the place of those vectors, but for the samples' own rows of z
	note   string  // for the next iterate

	steps, dealt, draws int
	counts              [2]int // of each player's directions
}

func start(name string, p solver.Problem, z []float64, plan Plan, step float64, w weights) (solver.Stepper, error) {
	if err := plan.check(name); err != nil {
		return nil, err
	}
	info := p.Info()
	r := &run{p: p, info: info, weights: w, single: plan.Float32, batches: newBatches(info, cmp.Or(plan.Batch, defaultBatch)), z: slices.Clone(z)}
	r.Plan = plan.filled(info, step, r.batches.epoch)
	batch, err := r.minibatch(r.batches.deal(0), 0, 0)
	if err != nil {
		return nil, solver.Unsuitable(name, err.Error(), "extragradient or primal-lbfgs")
	}
	r.batch, r.blocks, r.here = batch, batch.Info().Blocks, r.z
	n := batch.Info().NX + batch.Info().NY
	r.shapes = make([]geometry.Shape, len(info.Blocks))
	for i, b := range info.Blocks {
		if !b.PerSample {
			r.shapes[i] = geometry.Of(b.Set, b.Hi-b.Lo)
			continue
		}
		if r.rowwise == nil {
			r.rowwise, r.here = make([]steepest, len(info.Blocks)), make([]float64, n)
		}
		r.rowwise[i] = newSteepest(b, info.Samples[b.SampleSet])
	}
	if r.duals = duals(batch.Info()); len(r.duals) > 0 {
		if w.adam && plan.StepY == 0 {
			r.exchange(false)
			r.unit = multiplierUnit(batch, r.here)
		}
		if _, nonlinear := p.Sample(r.batches.rows); r.rowwise == nil && r.batches.epoch > 0 && (nonlinear != nil || info.Random) {
			r.bias = make([]float64, n)
		}
	}
	r.field, r.mean, r.square = make([]float64, n), make([]float64, n), make([]float64, n)
	if r.Form == Extragradient || r.Form == Optimistic {
		r.memory = make([]float64, n)
	}
	if r.Average > 0 {
		r.average = slices.Clone(z)
	}
	if r.narrows() {
		r.toSingle()
	}
	return r, nil
}

func (r *run) minibatch(rows []solver.Rows, step, draw int) (solver.Problem, error) {
	if r.single {
		return r.p.Minibatch32(rows, step, draw)
	}
	return r.p.Minibatch(rows, step, draw)
}

// Persist implements solver.Resumable.
func (r *run) Persist(s solver.State) {
	narrow := r.narrow != nil && !s.Loading()
	s.Bool("single", &r.single)
	if s.Bool("narrow", &narrow); !s.Loading() {
		r.inDouble().persist(s)
		return
	}
	r.toDouble()
	r.persist(s)
	// This brings the schedules to where they were; start has seen it succeed.
	if r.batch, _ = r.minibatch(r.batches.deal(r.dealt), max(r.steps-1, 0), r.draws); narrow && r.narrows() {
		r.toSingle()
	}
}

// persist stores or loads a run whose vectors are in float64, which holds those in float32 exactly.
func (r *run) persist(s solver.State) {
	s.Floats("point", &r.z)
	s.Floats("mean", &r.mean)
	s.Floats("square", &r.square)
	if r.average != nil {
		s.Floats("average", &r.average)
	}
	if r.Form == Optimistic {
		s.Floats("direction", &r.memory)
	}
	if r.bias != nil {
		s.Floats("bias", &r.bias)
	}
	s.Int("steps", &r.steps)
	s.Int("dealt", &r.dealt)
	s.Int("draws", &r.draws)
	s.Int("x-directions", &r.counts[0])
	s.Int("y-directions", &r.counts[1])
}

// Step implements solver.Stepper.
func (r *run) Step(it *solver.Iterate) error {
	total, taken := 0.0, 0
	for ; taken < r.Stride && r.steps < r.Steps; taken++ {
		f, err := r.step()
		if err != nil {
			return err
		}
		total += f
		r.steps++
		r.tidy()
	}
	r.report(it.Z)
	it.Note, r.note = r.note, ""
	it.Skip, it.Best, it.Estimate = true, true, total/float64(taken)
	if r.steps >= r.Steps {
		restore(r.p, it.Z)
		return fmt.Errorf("%w: the %d steps of training are done; for more, raise Epochs or Steps in the method's Plan", solver.ErrFinished, r.Steps)
	}
	return nil
}

// report writes the run's answer to z.
func (r *run) report(z []float64) {
	if r.narrow != nil {
		r.narrow.report(r, z)
		return
	}
	copy(z, r.z)
	for _, b := range r.info.Blocks {
		if r.average != nil && !b.PerSample {
			copy(z[b.Lo:b.Hi], r.average[b.Lo:])
		}
		// Rows that were last moved in float32 may lie outside their set by its rounding.
		if b.Set != nil && (r.average != nil && !b.PerSample || r.Float32) {
			b.Set.Project(z[b.Lo:b.Hi:b.Hi])
		}
	}
}

// step is one step of the form. It returns the objective on its last minibatch.
func (r *run) step() (f float64, err error) {
	rate := r.Schedule(float64(r.steps) / float64(r.Steps))
	if !(rate >= 0) || math.IsInf(rate, 1) {
		return 0, fmt.Errorf("the Schedule gave %g at step %d; it must give a finite number that is not negative", rate, r.steps)
	}
	if r.bias != nil && r.steps%(r.Steps/biasChecks+biasBatches) == 0 {
		if err := r.measureBias(); err != nil {
			return 0, err
		}
	}
	parts := []solver.Part{solver.XY}
	switch {
	case r.Form == Extragradient:
		parts = append(parts, solver.XY)
	case r.Form == Alternating && r.info.NX > 0 && r.info.NY > 0:
		parts = append(slices.Repeat([]solver.Part{solver.Y}, r.YSteps), solver.X)
	}
	for k, part := range parts {
		if err := r.draw(k == 0); err != nil {
			return 0, err
		}
		if f, err = r.gradient(part); err != nil {
			return 0, err
		}
		if r.Form == Extragradient && k == 0 {
			copy(r.memory, r.here)
		} else if r.Form == Extragradient {
			copy(r.here, r.memory)
		}
		r.move(part, rate)
	}
	if r.rowwise != nil {
		r.exchange(true)
	}
	return f, nil
}

// draw moves on to fresh noise, and to fresh rows unless they carry variables and the
// step has begun.
func (r *run) draw(first bool) (err error) {
	if first || r.rowwise == nil {
		r.batches.deal(r.dealt)
		r.dealt++
	}
	if first && r.rowwise != nil {
		r.exchange(false)
	}
	if r.batch, err = r.minibatch(r.batches.rows, r.steps, r.draws); err == nil && first && r.narrow != nil {
		r.narrow.limit(r.batch.Info().Blocks)
	}
	r.draws++
	return err
}

// exchange takes the minibatch's point from z, or puts it back.
func (r *run) exchange(back bool) {
	if r.narrow != nil {
		exchange(r.batches, r.z, r.narrow.point, r.blocks, back, perSample)
	} else {
		exchange(r.batches, r.z, r.here, r.blocks, back, anyBlock)
	}
}

// widen goes on in float64, from the minibatch that was last drawn.
func (r *run) widen() (err error) {
	r.toDouble()
	r.single, r.note = false, widenedNote
	r.batch, err = r.minibatch(r.batches.rows, r.steps, r.draws-1)
	return err
}

// gradient writes one part of F to r.field. It returns the objective if x is in that part.
func (r *run) gradient(part solver.Part) (f float64, err error) {
	if r.narrow != nil {
		if f, ok := r.narrow.gradient(r.batch, part); ok {
			return f, nil
		}
		if err := r.widen(); err != nil {
			return 0, err
		}
	}
	info := r.batch.Info()
	lo, hi := info.Range(part)
	if r.batch.Grad(r.field[lo:hi], r.here, part); !linalg.Finite(r.field[lo:hi]) {
		return 0, errors.New("the gradient on a minibatch is not finite")
	}
	if b, ok := r.batch.(singleBatch); ok && b.Widened() {
		if err := r.widen(); err != nil {
			return 0, err
		}
	}
	linalg.Scale(r.field[info.NX:hi], -1, r.field[info.NX:hi])
	if r.bias != nil {
		linalg.Axpy(r.field[lo:hi], -1, r.bias[lo:hi])
	}
	switch {
	case part == solver.Y:
		return 0, nil
	case len(r.duals) == 0:
		return r.batch.Value(r.here), nil
	}
	r.unpriced = withoutPrices(r.unpriced, r.here, r.duals)
	return r.batch.Value(r.unpriced), nil
}

// move steps in one part, against r.field.
func (r *run) move(part solver.Part, rate float64) {
	if part != solver.Y {
		r.counts[0]++
	}
	if part != solver.X {
		r.counts[1]++
	}
	info := r.batch.Info()
	lo, hi := info.Range(part)
	for i, b := range info.Blocks {
		if b.Lo < lo || b.Hi > hi {
			continue
		}
		length, count := rate*r.StepX, r.counts[0]
		if b.Lo >= info.NX {
			length, count = rate*r.StepY, r.counts[1]
		}
		factor, offset := r.corrections(count)
		if b.PerSample {
			if !math.IsInf(r.rowwise[i].extent, 1) {
				length = crossings * r.rowwise[i].extent / float64(r.YSteps)
			}
			length, factor = cmp.Or(r.StepRows, length), 1
		}
		if r.narrow != nil {
			r.narrow.move(b, linalg.Move32{Length: length * factor, Ascend: b.Lo >= info.NX, Beta1: r.beta1, Beta2: r.beta2, Epsilon: offset})
			continue
		}
		z, d := r.here[b.Lo:b.Hi:b.Hi], r.field[b.Lo:b.Hi]
		if b.PerSample {
			r.rowwise[i].direct(d)
			linalg.Axpy(z, -length, d)
			r.project(b)
			continue
		}
		r.direct(d, r.mean[b.Lo:b.Hi], r.square[b.Lo:b.Hi], offset, r.shapes[i])
		if b.Dual && r.unit > 0 {
			length = rate * multiplierStep
			for j, multiplier := range z {
				d[j] *= r.unit + math.Abs(multiplier)
			}
		}
		if r.Form != Optimistic {
			linalg.Axpy(z, -length*factor, d)
		} else {
			last := r.memory[b.Lo:b.Hi]
			if count == 1 {
				linalg.Scale(last, factor, d)
			}
			linalg.Axpy(z, length, last)
			linalg.Scale(last, factor, d)
			linalg.Axpy(z, -2*length, last)
		}
		r.project(b)
	}
}

func (r *run) project(b solver.Block) {
	if b.Set != nil {
		b.Set.Project(r.here[b.Lo:b.Hi:b.Hi])
	}
}

// tidy updates the average, and clears faded memories.
func (r *run) tidy() {
	keep := min(r.Average, float64(r.steps-1)/float64(r.steps-1+warmUp))
	if r.narrow != nil {
		r.narrow.tidy(r.blocks, 1-keep)
		return
	}
	for _, b := range r.info.Blocks {
		if r.average != nil && !b.PerSample {
			average := r.average[b.Lo:b.Hi]
			linalg.Scale(average, keep, average)
			linalg.Axpy(average, 1-keep, r.z[b.Lo:b.Hi])
		}
	}
	if r.steps%flushEvery != 0 {
		return
	}
	for _, memory := range [...][]float64{r.mean, r.square} {
		for i, v := range memory {
			if math.Abs(v) < faded {
				memory[i] = 0
			}
		}
	}
}
