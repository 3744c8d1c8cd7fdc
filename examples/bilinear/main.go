// Command bilinear solves a cubic-bilinear game with several methods, and
// measures each answer against the closed-form saddle point.
package main

import (
	"context"
	"errors"
	"flag"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/datasets"
	"github.com/saddle-go/saddle/examples/internal/cli"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/report"
	"github.com/saddle-go/saddle/models"
)

func main() { example().Main() }

func example() cli.Example {
	var o options
	return cli.Example{
		Name: "bilinear",
		About: `Solves min over x, max over y of ρ/6·‖x‖³ + yᵀ(Ax − b). The columns saddle_gap and
distance compare each answer with the closed-form saddle point.`,
		Methods: "newton-minmax,inexact-newton-minmax,hc-crn-spp,second-order-eg,second-order-ogda",
		Plot:    report.Plot{Title: "Cubic-bilinear game"},
		Flags: func(f *flag.FlagSet) {
			f.IntVar(&o.n, "n", 100, "length of x and of y, with a bidiagonal A and a random b")
			f.Float64Var(&o.rho, "rho", 0, "ρ; 0 means 1/(20n)")
			f.StringVar(&o.system, "system", "", "`file` with your own A and b in place of -n: CSV with b in the last column, or LIBSVM with b as the label")
		},
		Run: o.run,
	}
}

type options struct {
	n      int
	rho    float64
	system string
}

func (o *options) run(ctx context.Context, a *cli.App) error {
	if a.Group != nil && a.Group.Size() > 1 {
		return errors.New("the game has no samples to share among ranks; run it without mpirun")
	}
	config := models.CubicBilinearConfig{N: o.n, Seed: a.Settings.Seed, Rho: o.rho}
	if o.system != "" {
		t, err := datasets.Load(o.system, nil)
		if err != nil {
			return err
		}
		config.N, config.A, config.B = 0, t.X, t.Y
	}
	game, err := models.NewCubicBilinear(config)
	if err != nil {
		return err
	}
	x, y, err := game.Saddle()
	if err != nil {
		return err
	}
	a.Printf("Cubic-bilinear game with a %d×%d matrix, ρ = %.3g.\n\n", len(y), len(x), game.Rho())
	_, err = a.Compare(ctx, game.Problem(),
		cli.Column{Key: "saddle_gap", Value: func(r *minimax.Result) (float64, error) { return game.Gap(r.X) }},
		cli.Column{Key: "distance", Value: func(r *minimax.Result) (float64, error) {
			return math.Hypot(floats.Distance(r.X, x, 2), floats.Distance(r.Y, y, 2)), nil
		}},
	)
	return err
}
