package accuracy

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/minimax/internal/judge/curvature"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

const (
	// idle is the share of the objective's scale that the forces at a solution may still gain.
	idle = 1e-6
	// idleAtZero replaces it where f and all its terms are 0, so that there is no scale.
	idleAtZero = 1e-10
	// probe is the share of a coordinate's unit over which its force is put to work.
	probe = 0.1
	// beyondRounding is a move, in units of z's uncertainty, that undoes any force due to that.
	beyondRounding = 100
	// cancelled is the share of its terms that is left of a force which counts as 0.
	cancelled = 1e-9
)

// AtRest reports whether the players would gain next to nothing, to first order, by
// feasible moves as large as z itself, or as the units that the curvature and the sets
// give. Unlike the residual, that does not depend on the units of the objective or of any
// variable. scale is a size that the objective has had, and analysed says that the sparse
// Hessian is at hand.
func AtRest(p solver.Problem, z []float64, scale float64, analysed bool) bool {
	field := make([]float64, len(z))
	p.Field(field, z)
	if p.LinearGap(z, field) <= probe*idle*scale {
		return true
	}
	gain := work(p, z, field, z)
	s, ok := curvature.Measure(p, z, scale, analysed)
	if !ok {
		return idles(p, z, gain, scale)
	}
	for _, b := range p.Info().Blocks {
		dropCancelled(field[b.Lo:b.Hi], s.Terms[b.Lo:b.Hi], separable(b.Set, b.Hi-b.Lo))
	}
	if info := p.Info(); info.Kinked && (p.Residual(z) > info.Tol || gain > idle*scale && s.Energy > 0) && persists(p, z, field) {
		return false
	}
	linalg.Scale(s.Unit, probe, s.Unit)
	if s.Energy == 0 {
		return idles(p, z, gain, scale) && work(p, z, field, s.Unit) <= idleAtZero
	}
	return max(gain, work(p, z, field, s.Unit)) <= idle*s.Energy
}

// dropCancelled sets to 0 the forces that are only what rounding leaves of their terms. If
// a set mixes them, that would turn the force, so they go all together or not at all.
func dropCancelled(force, terms []float64, apart bool) {
	if !apart && linalg.Norm(force) <= cancelled*linalg.Norm(terms) {
		clear(force)
	}
	for i := 0; apart && i < len(force); i++ {
		if math.Abs(force[i]) <= cancelled*terms[i] {
			force[i] = 0
		}
	}
}

// persists reports whether a force is still there well beyond z's last digits. Beside a
// concave kink it is, although the Hessian is large enough to explain it by rounding.
func persists(p solver.Problem, z, field []float64) bool {
	moved, there := slices.Clone(z), make([]float64, len(z))
	linalg.Axpy(moved, -beyondRounding*(relative*linalg.Norm(z)+absolute)/max(linalg.Norm(field), p.Info().Tol), field)
	p.Project(moved)
	p.Field(there, moved)
	linalg.Axpy(moved, -1, z)
	gain := -linalg.Dot(field, moved)
	return gain > 0 && -linalg.Dot(there, moved) > gain/2
}

// idles reports whether a gain is slight beside scale and the terms that make up F.
func idles(p solver.Problem, z []float64, gain, scale float64) bool {
	if gain <= idle*scale {
		return true
	}
	for i, noise := range Uncertainty(p, z) {
		scale += math.Abs(z[i]) * noise / relative
	}
	return gain <= idle*scale
}

// work is what the forces gain over feasible moves of the given sizes.
func work(p solver.Problem, z, field, size []float64) (gain float64) {
	moved := slices.Clone(z)
	for _, b := range p.Info().Blocks {
		to, force := moved[b.Lo:b.Hi], field[b.Lo:b.Hi]
		if separable(b.Set, len(to)) {
			for i, f := range force {
				to[i] -= math.Copysign(size[b.Lo+i], f)
			}
		} else if step := linalg.Norm(size[b.Lo:b.Hi]) / linalg.Norm(force); !math.IsInf(step, 1) && step > 0 {
			linalg.Axpy(to, -step, force)
		}
	}
	p.Project(moved)
	for i, f := range field {
		gain += f * (z[i] - moved[i])
	}
	return gain
}

// separable reports whether a set limits each coordinate apart from the others.
func separable(in set.Set, n int) bool {
	if in == nil {
		return true
	}
	d, ok := set.Describe(in, n)
	return ok && d.Totaler == nil && d.NormBounder == nil && !d.Cone
}
