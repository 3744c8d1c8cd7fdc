// Absorber tunes a vibration absorber against the worst frequency at which its machine may be
// driven, and proves that no frequency in the band is worse.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/examples/internal/cli"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
)

const about = `A machine on a spring shakes without bound when it is driven at its natural
frequency. Den Hartog's absorber is a small second mass, hung on it by a spring
and a damper. This chooses the absorber's own frequency q and its damping ratio ζ
so that the machine's largest amplitude, over all driving frequencies r in a
band, is least. Frequencies are relative to the machine's, and the amplitude to
its deflection under a steady force.

The amplitude has two peaks, and at the best design they tie. A local method,
such as -method proximal-newton, sees only one of them. -plot draws the response.`

// amplitude is the machine's, for an absorber of the given share of its mass.
func amplitude(mass float64, q, zeta, r *graph.Node) *graph.Node {
	r2, q2 := r.Square(), q.Square()
	damping, detuning := zeta.Mul(r).Mul(q).Scale(2).Square(), r2.Sub(q2)
	joined := r2.Scale(1 + mass).Shift(-1)
	undamped := q2.Mul(r2).Scale(mass).Sub(r2.Shift(-1).Mul(detuning))
	return damping.Add(detuning.Square()).Div(damping.Mul(joined.Square()).Add(undamped.Square())).Sqrt()
}

func newExample() cli.Example {
	var (
		mass float64
		band set.Box
	)
	return cli.Example{
		Name: "absorber", About: about,
		Flags: func(f *flag.FlagSet) {
			f.Float64Var(&mass, "mass", 0.1, "the absorber's mass, as a share of the machine's")
			f.Float64Var(&band.Lo, "from", 0.5, "lowest driving frequency")
			f.Float64Var(&band.Hi, "to", 1.5, "highest driving frequency")
		},
		Run: func(ctx context.Context, app *cli.App) error { return run(ctx, app, mass, band) },
	}
}

func main() { newExample().Main() }

func run(ctx context.Context, app *cli.App, mass float64, band set.Box) error {
	if !(mass > 0 && band.Lo > 0 && band.Hi > band.Lo) || math.IsInf(mass+band.Hi, 0) {
		return errors.New("-mass and -from must be positive, -to greater than -from, and all finite")
	}
	g := graph.New()
	q, zeta, r := g.Var("q"), g.Var("zeta"), g.Var("r")
	res, err := app.Compare(ctx, minimax.Problem{
		F:   amplitude(mass, q, zeta, r),
		Min: []minimax.Var{{Node: q, In: set.Box{Lo: 0.5, Hi: 1.5}}, {Node: zeta, In: set.Box{Lo: 0.01, Hi: 0.5}}},
		Max: []minimax.Var{{Node: r, In: band}},
	})
	if res == nil {
		return err
	}
	response := cli.Curve{Name: "the design", X: floats.Span(make([]float64, 1001), band.Lo, band.Hi)}
	frequencies := g.Const(response.X)
	response.Y = res.Value(amplitude(mass, q, zeta, frequencies))
	app.Printf("\nThe absorber has the frequency %.6f and the damping ratio %.6f.\n", res.X[0], res.X[1])
	peaks := cli.Curve{Name: "its worst cases", Dots: true}
	for _, worst := range res.Scenarios(r) {
		peaks.X, peaks.Y = append(peaks.X, worst[0]), append(peaks.Y, res.Value(amplitude(mass, q, zeta, g.Scalar(worst[0])))[0])
		app.Printf("  At the frequency %.6f the amplitude is %.7f.\n", worst[0], peaks.Y[len(peaks.Y)-1])
	}
	app.Printf("The largest amplitude at %d frequencies across the band is %.7f.\n", len(response.X), floats.Max(response.Y))
	app.Set("frequency", res.X[0])
	app.Set("damping", res.X[1])
	app.SetList("worst_frequencies", peaks.X)
	app.Draw(cli.Figure{
		Title:  fmt.Sprintf("Worst amplitude %.4f, with the guarantee %v", res.F, res.Guarantee),
		XLabel: "driving frequency", YLabel: "amplitude",
		Curves: []cli.Curve{response, {Name: "untuned: q = 1, ζ = 0.15", X: response.X, Y: res.Value(amplitude(mass, g.Scalar(1), g.Scalar(0.15), frequencies))}, peaks},
	})
	return err
}
