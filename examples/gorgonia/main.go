// Gorgonia solves a min-max model that is written in Gorgonia, writes the solution
// back into its nodes, and has Gorgonia's own machine evaluate it.
package main

import (
	"context"
	"errors"
	"flag"
	"math"

	"gonum.org/v1/gonum/floats"
	G "gorgonia.org/gorgonia"

	"github.com/saddle-go/saddle/examples/internal/cli"
	"github.com/saddle-go/saddle/graph/bridge"
	"github.com/saddle-go/saddle/minimax/report"
)

const about = `Trains a logistic classifier against an adversary who moves each sample, at a
price. The model is written in Gorgonia, on generated data:

  min over w, b  max over D  mean of log(1 + exp(-y((x + d)·w + b))) - γ‖d‖² + λ‖w‖²

Saddle imports and solves it. Gorgonia's machine then computes the objective and
its gradient at the solution that was written back.`

type options struct {
	samples       int
	gamma, lambda float64
}

func newExample() cli.Example {
	o := new(options)
	return cli.Example{
		Name: "gorgonia", About: about,
		Plot: report.Plot{Title: "A Gorgonia model, solved by Saddle"},
		Flags: func(f *flag.FlagSet) {
			f.IntVar(&o.samples, "samples", 200, "number of samples")
			f.Float64Var(&o.gamma, "gamma", 1, "price γ of moving a sample")
			f.Float64Var(&o.lambda, "lambda", 0.05, "penalty λ on the weights")
		},
		Run: o.run,
	}
}

func main() { newExample().Main() }

func (o *options) run(ctx context.Context, app *cli.App) error {
	if o.samples < 3 || o.samples > 1e6 {
		return errors.New("-samples must be between 3 and 1000000")
	}
	if !(o.gamma > 0 && o.lambda > 0) || math.IsInf(o.gamma+o.lambda, 0) {
		return errors.New("-gamma and -lambda must be positive and finite")
	}
	c := newClassifier(o, app.Settings.Seed)

	model, err := bridge.Import(c.objective, c.w, c.b, c.moves)
	if err != nil {
		return err
	}
	problem, err := model.Problem(G.Nodes{c.w, c.b}, G.Nodes{c.moves})
	if err != nil {
		return err
	}
	res, err := app.Compare(ctx, problem)
	if err != nil {
		return err
	}
	if err := model.SetResult(res); err != nil {
		return err
	}

	objective, gradient, err := c.evaluate()
	if err != nil {
		return err
	}
	norm := floats.Norm(gradient, 2)
	app.Printf("\nIn Gorgonia's nodes: w = %.4f, b = %.4f\n", c.w.Value().Data(), c.b.Value().Data())
	app.Printf("%-9s %16s %14s\n", "", "objective", "gradient norm")
	app.Printf("%-9s %16.12f %14.2e\n", "Saddle", res.F, res.Residual)
	app.Printf("%-9s %16.12f %14.2e\n", "Gorgonia", objective, norm)
	app.Set("gorgonia_objective", objective)
	app.Set("gorgonia_gradient_norm", norm)
	return nil
}
