// Package auto is the default method. It takes no step of its own: it runs the
// built-in plugins, one after another, by the rule in choose.go.
package auto

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/saddle-go/saddle/minimax/internal/proxnewton"
	"github.com/saddle-go/saddle/minimax/internal/stall"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/minibatch"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Method is the default method.
type Method struct{}

// Name returns "auto".
func (Method) Name() string { return "auto" }

// Start implements solver.Method.
func (Method) Start(p solver.Problem, z []float64) (solver.Stepper, error) {
	r := &Run{p: p, info: p.Info(), entry: slices.Clone(z), gap: math.Inf(1)}
	if why := whyTrain(p, z); why != "" {
		return r, r.train(z, why)
	}
	return r, r.enter(z)
}

// enter begins the rule at z.
func (r *Run) enter(z []float64) error {
	r.entry, r.origin = slices.Clone(z), slices.Clone(z)
	r.best = r.point(&solver.Iterate{Z: z}).clone()
	r.firstResidual = r.best.residual
	if r.shape = measure(r.p, z); r.trained {
		r.convex = false
	}
	if !r.next(z, "") {
		return errors.New(strings.Join(r.notes, "; "))
	}
	return nil
}

// Run is a run of the default method.
type Run struct {
	p    solver.Problem
	info solver.Info
	shape

	trainer solver.Stepper // until training is done
	trained bool
	entry   []float64 // where the rule began

	tried   int // a set of plugins
	stage   stage
	stepper solver.Stepper
	notes   []string // not yet handed to Solve

	origin   []float64 // the start, or the point after the last escape
	analysed *analysis // of the interior-point method, from there

	best              point
	diverged          bool // a plugin has
	firstResidual     float64
	escapes, restarts int
	finished          bool

	// What the last step gave with its point, and the move off that point that Solve has found.
	lifted, escape []float64
	gap            float64
}

// stage is the part of a run that one plugin has.
type stage struct {
	plugin plugin
	start  []float64
	steps  int
	least  float64     // residual, that of the best point before it included
	watch  stall.Watch // of that, from one review to the next
}

// ActiveMethod implements solver.Delegator.
func (r *Run) ActiveMethod() string {
	if r.trainer != nil {
		return minibatch.Adam{}.Name()
	}
	return methods[r.stage.plugin].Name()
}

// Persist implements solver.Resumable.
func (r *Run) Persist(s solver.State) {
	training := r.persistTrainer(s)
	announced := len(r.notes) == 0
	if s.Bool("announced", &announced); announced {
		r.notes = nil
	}
	if training {
		return
	}
	name := int(r.stage.plugin)
	s.Int("plugin", &name)
	s.Int("tried", &r.tried)
	s.Floats("start", &r.stage.start)
	s.Int("steps", &r.stage.steps)
	s.Float("mark", &r.stage.watch.Mark)
	s.Floats("origin", &r.origin)
	s.Bool("diverged", &r.diverged)
	r.best.persist(s)
	if s.Loading() {
		r.stage.least = r.best.residual
	}
	s.Float("least", &r.stage.least)
	s.Floats("lifted", &r.lifted)
	s.Float("gap", &r.gap)
	s.Int("escapes", &r.escapes)
	s.Int("restarts", &r.restarts)
	s.Bool("finished", &r.finished)
	s.Bool("convex", &r.convex)
	s.Bool("concave", &r.concave)
	if s.Loading() {
		r.analysed = nil
		if methods[plugin(name)] == nil || r.begin(plugin(name), r.stage.start) != nil {
			r.tried = 0
			r.next(r.best.z, "went on from the checkpoint's best point, as its stage is no longer in the rule")
			return
		}
	}
	r.stepper.(solver.Resumable).Persist(s.Scope("plugin"))
}

// begin starts a plugin at z. The interior-point method finds its own way in from the origin.
func (r *Run) begin(which plugin, z []float64) (err error) {
	var stepper solver.Stepper
	if which == interiorPoint {
		stepper, err = r.analyse().run, r.analyse().err
	} else {
		stepper, err = methods[which].Start(r.p, z)
	}
	if run, ok := stepper.(*proxnewton.Run); ok {
		run.Brief = true
	}
	if err == nil {
		r.stage.plugin, r.stage.start, r.stepper = which, slices.Clone(z), stepper
	}
	return err
}

// next starts the next plugin of the rule at z, and reports whether there is one.
// event says what ended the last.
func (r *Run) next(z []float64, event string) bool {
	for {
		which, why := r.choose()
		if which == none {
			r.note(event)
			return false
		}
		r.tried |= 1 << which
		if err := r.begin(which, z); err != nil {
			r.note(event)
			event = err.Error()
			continue
		}
		r.note(event)
		r.note(fmt.Sprintf("chose %s, as %s", r.ActiveMethod(), why))
		r.stage.steps, r.stage.least, r.stage.watch = 0, r.best.residual, stall.New(reviewFall, 1)
		r.stage.watch.Credit(r.best.residual)
		return true
	}
}

func (r *Run) note(text string) {
	if text != "" {
		r.notes = append(r.notes, text)
	}
}

// Step implements solver.Stepper.
func (r *Run) Step(it *solver.Iterate) error {
	defer func() {
		it.Note, r.notes = strings.Join(r.notes, "; "), nil
		r.lifted, r.gap, r.escape = append(r.lifted[:0], it.Lifted...), it.Gap, nil
	}()
	if r.trainer != nil {
		return r.stepTrainer(it)
	}
	if r.escape != nil {
		return r.leave(it, r.escape)
	}
	err := r.stepper.Step(it)
	r.note(it.Note)
	r.stage.steps++
	here := point{residual: math.NaN()}
	if (err == nil || errors.Is(err, solver.ErrStalled)) && !it.Skip && linalg.Finite(it.Z) {
		here = r.point(it)
		here.vouched = here.vouched && r.credible(here.residual)
		if here.residual < r.stage.least {
			r.stage.least = here.residual
		}
		if r.improves(here, r.best) {
			r.best.copyFrom(here)
			it.Best = true
		}
	}
	if err == nil && !it.Skip && math.IsNaN(here.residual) {
		err = errors.New("its step left the objective's domain")
	}
	if err == nil {
		err = r.review(it.Z)
	}
	if err == nil {
		return nil
	}
	return r.changeCourse(it, here, err)
}
