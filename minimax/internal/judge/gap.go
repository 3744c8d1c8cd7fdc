package judge

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/internal/judge/curvature"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// closedGap is the relative duality gap, in units of Tol, that ends a run which can do no better.
const closedGap = 100

// closes reports whether a's gap is small enough, and can be trusted. s is nil if the user
// has set a tolerance.
func (j *Judge) closes(a *Point, s *scales, within bool) bool {
	limit := j.GapTol
	if limit == 0 {
		size := max(1, math.Abs(a.F))
		if s != nil { // a small objective needs a small gap, and one that can still be improved too
			if size = min(size, s.span+leastMove); !within {
				size = max(size, math.Abs(a.F))
			}
		}
		limit = closedGap * j.Tol * size
	}
	return a.Gap <= limit && j.Gap(a) <= limit
}

// Gap returns the bound on a measured point's duality gap that may be reported. There is
// none unless f is convex-concave, nor if feasible points refute the bound that a method gave.
func (j *Judge) Gap(a *Point) float64 {
	gap, p := math.Inf(1), j.Problem
	if math.IsInf(a.Gap, 1) {
		return gap
	}
	defer j.Monitor.Uncounted()()
	j.overtime(func() {
		if !j.convexConcave(a) {
			return
		}
		own := Point{Z: a.Z, Lifted: a.Lifted, Gap: gap}
		if j.Measure(&own); own.Gap <= a.Gap || j.witnessedGap(a.Z) > a.Gap+slight*(math.Abs(p.Value(a.Z))+a.Gap) {
			gap = own.Gap
		} else {
			gap = a.Gap
		}
	}, new(Verdict))
	return gap
}

// ConvexConcave reports whether p is so on its sets, which hold z.
func ConvexConcave(p solver.Problem, z []float64) bool { return curvature.ConvexConcave(p, z) }

// convexConcave reports whether f is so, in whichever game a was measured.
func (j *Judge) convexConcave(a *Point) bool {
	if j.convexity == nil {
		j.convexity = new(ConvexConcave(j.Problem, a.Z) &&
			(len(a.Lifted) == 0 || ConvexConcave(j.Problem.LiftedGame(), a.Lifted)))
	}
	return *j.convexity
}

// witnessedGap is what the players gain alone by projected gradient steps of many lengths,
// which is at most the duality gap.
func (j *Judge) witnessedGap(z []float64) (gap float64) {
	p := j.Problem
	force, value := slices.Clone(p.SharedField(z)), p.Value(z)
	for _, part := range []solver.Part{solver.X, solver.Y} {
		lo, hi := p.Info().Range(part)
		moved, size, best := slices.Clone(z), linalg.Norm(force[lo:hi]), 0.0
		for length := 1.0; length > slight && size > 0; length /= 8 {
			floats.AddScaledTo(moved[lo:hi], z[lo:hi], -length*(1+linalg.Norm(z[lo:hi]))/size, force[lo:hi])
			p.Project(moved)
			if gain := sideOf(part)*(value-p.Value(moved)) - lastDigits*size; gain > best {
				best = gain
			}
		}
		gap += best
	}
	return gap
}

// sideOf is 1 for the minimiser, and −1 for the maximiser.
func sideOf(part solver.Part) float64 {
	if part == solver.Y {
		return -1
	}
	return 1
}
