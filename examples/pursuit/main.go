// Pursuit solves a dynamic game between two unicycles, with their states as unknowns.
package main

import (
	"context"
	"flag"
	"fmt"
	"math"
	"slices"

	"github.com/saddle-go/saddle/examples/internal/cli"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
)

const about = `A pursuer and a slower evader each drive at a fixed speed, and choose a bounded
turning rate for every step. The pursuer minimises, and the evader maximises, the
squared distance at the end. Each also pays for its own turning. The pursuer commits
to its plan first, and the evader replies. -plot draws their paths.`

const (
	duration = 3.0
	effort   = 0.5 // the price of a squared turning rate, over time
)

// unicycle is a vehicle's start, speed and greatest turning rate.
type unicycle struct {
	name                       string
	x, y, heading, speed, turn float64
}

var (
	pursuer = unicycle{"pursuer", 0, 0, math.Pi / 2, 1.2, 1}
	evader  = unicycle{"evader", 3, 1, math.Pi / 2, 0.6, 0.5}
)

// path is a vehicle's turning rates, and its coordinates after each step.
type path struct{ turn, x, y *graph.Node }

// integrator returns the values after each step of a quantity that changes at the given rates.
type integrator func(name string, start float64, rate *graph.Node) *graph.Node

func (u unicycle) drive(g *graph.Graph, steps int, integrate integrator) path {
	turn := g.Var(u.name+" turn", steps)
	heading := integrate(u.name+" heading", u.heading, turn)
	return path{turn, integrate(u.name+" x", u.x, heading.Cos().Scale(u.speed)), integrate(u.name+" y", u.y, heading.Sin().Scale(u.speed))}
}

// game states the problem, once integrate has been given to the vehicles.
func game(p *minimax.Problem, g *graph.Graph, steps int, integrate integrator) (chase, flight path) {
	chase, flight = pursuer.drive(g, steps, integrate), evader.drive(g, steps, integrate)
	miss := chase.x.Sub(flight.x).Square().Add(chase.y.Sub(flight.y).Square()).At(steps - 1)
	p.F = miss.Add(chase.turn.Square().Sub(flight.turn.Square()).Mean().Scale(effort * duration))
	p.Min = []minimax.Var{{Node: chase.turn, In: set.Box{Lo: -pursuer.turn, Hi: pursuer.turn}}}
	p.Max = append(p.Max, minimax.Var{Node: flight.turn, In: set.Box{Lo: -evader.turn, Hi: evader.turn}})
	return chase, flight
}

// withStates makes each state a variable of the player who moves last, tied to the one before
// by an equation. Every equation is then local, and a Newton step takes linear time.
func withStates(steps int) (p minimax.Problem, chase, flight path) {
	g := graph.New()
	chase, flight = game(&p, g, steps, func(name string, start float64, rate *graph.Node) *graph.Node {
		state := g.Var(name, steps)
		before := graph.Concat(0, g.Const([]float64{start}, 1), state.Slice(0, 0, steps-1))
		p.Max = append(p.Max, minimax.Var{Node: state, Start: slices.Repeat([]float64{start}, steps)})
		p.SubjectTo = append(p.SubjectTo, minimax.Equal(state, before.Add(rate.Scale(duration/float64(steps)))).OnMax())
		return state
	})
	return p, chase, flight
}

func newExample() cli.Example {
	var steps int
	return cli.Example{
		Name: "pursuit", About: about, Methods: "auto",
		Flags: func(f *flag.FlagSet) { f.IntVar(&steps, "steps", 1000, "the `number` of time steps") },
		Run:   func(ctx context.Context, app *cli.App) error { return run(ctx, app, steps) },
	}
}

func main() { newExample().Main() }

func run(ctx context.Context, app *cli.App, steps int) error {
	if steps < 2 {
		return fmt.Errorf("-steps %d: give at least 2", steps)
	}
	p, chase, flight := withStates(steps)
	res, err := app.Compare(ctx, p)
	if err != nil {
		return err
	}
	hunter := cli.Curve{Name: pursuer.name, X: res.Value(chase.x), Y: res.Value(chase.y)}
	quarry := cli.Curve{Name: evader.name, X: res.Value(flight.x), Y: res.Value(flight.y)}
	app.Report("final_distance", math.Hypot(hunter.X[steps-1]-quarry.X[steps-1], hunter.Y[steps-1]-quarry.Y[steps-1]))
	starts := cli.Curve{Name: "start", X: []float64{pursuer.x, evader.x}, Y: []float64{pursuer.y, evader.y}, Dots: true}
	app.Draw(cli.Figure{Title: "Pursuit and evasion", XLabel: "x", YLabel: "y", Curves: []cli.Curve{hunter, quarry, starts}})
	return nil
}
