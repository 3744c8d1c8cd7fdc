package main

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/examples/internal/cli"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/solver"
	"github.com/saddle-go/saddle/models"
)

// trained is the outcome of one run.
type trained struct {
	method         string
	variant        string // adapted or not
	result         *minimax.Result
	network        classifier
	source, target float64 // accuracies on unseen images
}

// train runs each method, and then the first without adaptation, unless told not to.
// It returns the first network.
func (o *options) train(ctx context.Context, app *cli.App) (classifier, error) {
	if err := o.read(ctx, app); err != nil {
		return nil, err
	}
	var unlabelled error
	if o.source.train.labels == nil {
		unlabelled = fmt.Errorf("%s has no labels; give it a folder for each class, or name a list with -source-labels", o.source.path)
	}
	if err := collective.Agree(app.Group, unlabelled); err != nil {
		return nil, err
	}
	var runs []trained
	interrupted := func() bool { return len(runs) > 0 && runs[len(runs)-1].result.Status == minimax.Cancelled }
	for _, m := range app.Methods {
		run, err := o.fit(ctx, app, m, o.alpha, app.Settings.Checkpoint)
		if run.result == nil && o.net == conv && !o.augment && app.Settings.Checkpoint != "" {
			run, err = o.resumeGently(ctx, app, err)
		}
		if err == nil && len(runs) == 0 {
			err = o.keep(app, run)
		}
		if err != nil {
			return nil, err
		}
		if runs = append(runs, run); interrupted() {
			break
		}
	}
	first, baseline := runs[0], runs[0]
	if o.alpha > 0 {
		baseline = trained{source: math.NaN(), target: math.NaN()}
	}
	if o.alpha > 0 && o.baseline && !interrupted() {
		var err error
		if baseline, err = o.fit(ctx, app, app.Methods[0], 0, ""); err != nil {
			return nil, err
		}
		runs = append(runs, baseline)
	}
	app.Printf("%s", table(runs))
	if interrupted() {
		app.Printf("Interrupted: the last row is the best network so far.\n")
		described := *first.result
		described.Status, described.Message = minimax.Cancelled, runs[len(runs)-1].result.Message
		app.Describe(&described)
	} else if gain := 100 * (first.target - baseline.target); o.alpha > 0 && !math.IsNaN(gain) {
		app.Printf("Adaptation changes target accuracy by %+.1f points.\n", gain)
	}
	app.Set("baseline_source_accuracy", baseline.source)
	app.Set("baseline_target_accuracy", baseline.target)
	return first.network, nil
}

func (o *options) fit(ctx context.Context, app *cli.App, m solver.Method, alpha float64, checkpoint string) (run trained, err error) {
	build := o.denseModel
	if o.net == conv {
		build = o.convModel
	}
	s := app.Settings
	s.Method, s.Checkpoint = m, checkpoint
	model, err := build(app, alpha, &s)
	if err != nil {
		return run, err
	}
	if run.method, run.variant = m.Name(), "adapted"; alpha == 0 {
		run.variant = "not adapted"
	}
	if run.result, err = app.Solve(ctx, run.method+", "+run.variant, model.problem, s); separated(run.result) {
		app.Printf("The network separates its training images, so its loss falls for ever; training has ended there.\n")
		run.result.Finished, run.result.Message = true, "the training images are separated"
	} else if err != nil {
		return run, err
	}
	if run.result.Finished && o.net == conv {
		run.result.Message = fmt.Sprintf("the %d steps of training are done", o.steps)
	}
	if run.network, err = model.classifier(run.result); err != nil {
		return run, err
	}
	if run.source, err = accuracy(app.Group, run.network, o.source.unseen); err != nil {
		return run, err
	}
	run.target, err = accuracy(app.Group, run.network, o.target.unseen)
	return run, err
}

// separated reports whether a run ended because the gradient died away as the weights grew. The
// loss then has no minimum, but the classifier is as good as it will be.
func separated(res *minimax.Result) bool {
	const vanished = 1e-6
	return res != nil && res.Status == minimax.Diverged && res.Residual <= vanished
}

// model is a network's training problem, and the way from its result to a classifier.
type model struct {
	problem    minimax.Problem
	classifier func(*minimax.Result) (classifier, error)
}

// denseModel builds the dense network, and gives s its default length.
func (o *options) denseModel(app *cli.App, alpha float64, s *minimax.Settings) (model, error) {
	c := o.network
	c.Source, c.Labels, c.Target = o.source.train.pixels, o.source.train.labels, o.target.train.pixels
	c.Width, c.Height, c.ClassNames = o.size, o.size, o.source.classes
	c.Alpha, c.Seed, c.Group = &alpha, s.Seed, app.Group
	dann, err := models.NewDANN(c)
	if err != nil {
		return model{}, err
	}
	if s.MaxIter == 0 && s.MaxTime == 0 {
		if s.MaxIter = 400; s.Method.Name() == "imcn" {
			s.MaxIter = 30
		}
	}
	return model{dann.Problem(), func(res *minimax.Result) (classifier, error) { return dann.Classifier(res) }}, nil
}

// keep records and saves a network at once, whatever becomes of later runs.
func (o *options) keep(app *cli.App, run trained) (err error) {
	app.Describe(run.result)
	app.Set("source_accuracy", run.source)
	app.Set("target_accuracy", run.target)
	if o.save != "" && app.Leader() {
		if err = run.network.Save(o.save); err == nil {
			app.Printf("Saved the network to %s.\n", o.save)
		}
	}
	return collective.Agree(app.Group, err)
}

// accuracy is the share of all ranks' images that get their own label. It is NaN
// if they have none.
func accuracy(group collective.Group, network classifier, images rows) (float64, error) {
	p, err := network.Probabilities(images.pixels)
	if err = collective.Agree(group, err); err != nil {
		return 0, err
	}
	counts, labels := []float64{0, float64(len(images.labels))}, network.Labels()
	for i, label := range images.labels {
		if labels[floats.MaxIdx(p.RawRowView(i))] == label {
			counts[0]++
		}
	}
	if group != nil {
		err = group.Sum(counts)
	}
	return counts[0] / counts[1], err
}

// table gives a method a line of its own above its runs, so that it fits 80 columns
// whatever the method is called.
func table(runs []trained) string {
	const row = "  %-11s  %-14v %10v %7s %11s %9s %9s\n"
	text := fmt.Sprintf("\n%80s\n"+row, "accuracy on", "run", "status", "iterations", "seconds", "objective", "source", "target")
	for i, r := range runs {
		if i == 0 || r.method != runs[i-1].method {
			text += r.method + "\n"
		}
		res := r.result
		text += fmt.Sprintf(row, r.variant, cli.Status(res), res.Iterations, fmt.Sprintf("%.1f", res.Elapsed.Seconds()),
			fmt.Sprintf("%.5g", res.F), percent(r.source), percent(r.target))
	}
	return text
}

func percent(share float64) string {
	if math.IsNaN(share) {
		return "no labels"
	}
	return fmt.Sprintf("%.1f%%", 100*share)
}
