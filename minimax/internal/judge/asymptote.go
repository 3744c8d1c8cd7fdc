package judge

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// This file tells a solution from a point far along a slope that dies away for ever, as
// those of eˣ and log x do. The residual is small at both.

const (
	spacing  = 100  // the fall of the residual from one point of a trail to the next
	far      = 1e6  // how many lengths of the last stretch are searched for a turn
	stride   = 4    // the growth of the distance in that search
	shortest = 1e-6 // a shorter stretch, as a share of ‖z‖, is rounding
	turn     = 0.1  // the share of the slope that counts as a turn, if its sign is the other
	maxPower = 25   // the flattest solution, |t|ᵖ, that is told from an exponential
	farBelow = 1e-2 // the share of Tol at which a method has followed a slope of its own accord
)

// trail holds the last two points at which the residual had fallen by a set factor.
type trail struct {
	older, newer     []float64
	atOlder, atNewer float64
	// faded says that the slope has been seen to have no end. Further on, rounding may hide it.
	faded bool
}

// persist saves or loads the trail.
func (t *trail) persist(s solver.State) {
	s.Floats("older", &t.older)
	s.Floats("newer", &t.newer)
	s.Bool("faded", &t.faded)
	s.Float("at-older", &t.atOlder)
	s.Float("at-newer", &t.atNewer)
}

// visit takes in a run's next point.
func (t *trail) visit(z []float64, residual float64) {
	if len(t.older) > 0 && residual > spacing*t.atOlder { // the run has begun afresh
		t.older, t.newer, t.faded = t.older[:0], t.newer[:0], false
	}
	if len(t.newer) == 0 || residual < t.atNewer/spacing {
		t.older, t.newer = t.newer, append(t.older[:0], z...)
		t.atOlder, t.atNewer = t.atNewer, residual
	}
}

// endless reports whether a run that can do no better than z was following such a
// slope. Rounding in the other unknowns ends that run just as it ends one at a flat
// solution. So this looks along the last stretch of the way: the slope must have made up
// much of the residual there, must not be heading for a zero, and must not turn further on.
func (t *trail) endless(p solver.Problem, z []float64) bool {
	if len(t.older) == 0 {
		return false
	}
	// Of the way from older to z, keep the part that the sets let go on.
	way, at, field := floats.SubTo(make([]float64, len(z)), z, t.older), make([]float64, len(z)), make([]float64, len(z))
	p.Project(floats.AddScaledTo(at, z, far, way))
	linalg.Scale(way, 1.0/far, floats.SubTo(way, at, z))
	length := linalg.Norm(way)
	for i, v := range way { // these have all but arrived, and would turn if they went on
		if math.Abs(v) < shortest*length {
			way[i] = 0
		}
	}
	if !(length > shortest*(1+linalg.Norm(z))) {
		return false
	}
	descent := func(t float64) float64 {
		p.Project(floats.AddScaledTo(at, z, t, way))
		p.Field(field, at)
		return -linalg.Dot(field, way) / length
	}
	before, between, here := descent(-1), descent(-0.5), descent(0)
	if !(before > t.atOlder/spacing && before > between && between > here && here > 0) {
		return false
	}
	// A slope that ends as |t|ᵖ has bend ≈ 1/(8p), an exponential has 0, and a
	// negative power has less.
	fall := math.Log(before / here)
	if bend := (math.Log(between/here) - fall/2) / (fall * fall); fall < 1 || bend > 1.0/(8*maxPower) {
		return false
	}
	for t := 1.0; t < far; t *= stride {
		if !(descent(t) > -turn*here) {
			return false
		}
	}
	return true
}
