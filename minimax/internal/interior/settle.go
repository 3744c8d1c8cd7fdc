package interior

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// This file makes any method's answer exact enough to read its active face from.

// As in thresholds.go, these are shares of the problem's scale.
const (
	maxSettling = 25   // Newton steps from an answer
	maxPath     = 500  // steps along the central path, where those fail
	bisections  = 100  // for the multiplier of a sum
	flatChange  = 0.1  // curvature that the last Newton step changed by this share is vanishing,
	flatWeight  = 1e-3 // unless it is fainter than this beside the rest of its row
	pushShare   = 1e-3 // the scale of a solution at 0, as a share of the perturbation's force
)

// Solution is an exact solution of a smooth game, with the Newton system there.
type Solution struct {
	run  *Run
	w    []float64
	size float64 // of w and its forces, in the units
	// before is the Hessian's diagonal one Newton step before w.
	before []float64
}

// Z returns the problem's own coordinates.
func (s *Solution) Z() []float64 { return s.w[:s.run.n] }

// Linearise takes the Hessian at z, just beside the solution, in place of that there. It
// reports whether that is finite.
func (s *Solution) Linearise(z []float64) bool { return s.run.linearise(z) }

// Aside returns a random direction of the solution's size. It is 0 in the coordinates that
// are at a bound, beyond which the game may not be defined.
func (s *Solution) Aside(random *rand.Rand) []float64 {
	d := make([]float64, s.run.n)
	for i := range d {
		if u := s.run.unknowns[i]; u.lo < s.w[i] && s.w[i] < u.hi {
			d[i] = math.Copysign(s.size*s.run.unit[i]*(1+random.Float64())/2, random.NormFloat64())
		}
	}
	return d
}

// Settle refines z, which nearly solves p, by semismooth Newton steps. It returns nil if they
// do not converge. push is the change of ∇f under a perturbation of ordinary size.
func Settle(p solver.Problem, z, push []float64) (*Solution, error) {
	r, err := Start(p, z)
	if err != nil {
		return nil, err
	}
	if len(r.blocks) > 0 {
		return nil, errors.New("the set of a semidefinite variable is not made of intervals, sums, balls or second-order cones")
	}
	s := &Solution{run: r, w: r.at.w}
	if math.IsNaN(r.field(r.f, s.w)) || !r.linearise(s.w) {
		return nil, nil
	}
	r.level(levelPasses)
	r.equilibrate(firstPasses, 0)
	s.findMultipliers()
	r.field(r.f, s.w)
	s.balance()
	least := vanishing * r.misfit(s.w)
	for i, v := range push {
		least = max(least, pushShare*math.Abs(v)*r.unit[i])
	}
	s.before = slices.Clone(r.own)
	for k := range maxSettling {
		s.size = max(r.magnitude(s.w), least)
		if r.misfit(s.w) <= accurate*s.size && (k > 0 || r.hessian.Constant()) {
			return s, nil
		}
		if copy(s.before, r.own); !s.step() {
			break
		}
	}
	return nil, nil
}

// Follow returns the end of the central path of p that begins near z.
func Follow(p solver.Problem, z []float64) ([]float64, error) {
	r, err := Start(p, z)
	it := solver.Iterate{Z: slices.Clone(z)}
	for k := 0; err == nil && !r.done && k < maxPath; k++ {
		if r.Step(&it) != nil { // Settle judges the point
			break
		}
	}
	return it.Z, err
}

// findMultipliers sets the unknowns that the standard form adds, from the forces r.f on the others.
func (s *Solution) findMultipliers() {
	r, w := s.run, s.w
	for _, sum := range r.sums {
		w[sum.multiplier] = s.price(sum)
	}
	for _, b := range r.rounds {
		if b.moduli == 0 {
			continue
		}
		b.enterL1(w, 0)
		prices, top := w[b.moduli+b.Len:], 0.0
		for j := range b.Len {
			top = max(top, math.Abs(r.f[b.At(j)]))
		}
		for j := range b.Len {
			prices[2*j], prices[2*j+1] = (top-r.f[b.At(j)])/2, (top+r.f[b.At(j)])/2
		}
		prices[2*b.Len] = top
	}
}

// price returns the multiplier with which a projected step keeps a sum's total, or the middle
// one if there are many.
func (s *Solution) price(sum sum) (middle float64) {
	r := s.run
	var reach, mass float64
	for j := range sum.Len {
		i := sum.At(j)
		reach, mass = max(reach, math.Abs(r.f[i])+math.Abs(s.w[i])/(r.unit[i]*r.unit[i])), mass+math.Abs(s.w[i])
	}
	for _, total := range [...]float64{sum.total - rounding*mass, sum.total + rounding*mass} {
		lo, hi := -2*reach, 2*reach
		for range bisections {
			m, reached := (lo+hi)/2, 0.0
			for j := range sum.Len {
				i := sum.At(j)
				reached += min(max(s.w[i]-r.unit[i]*r.unit[i]*(r.f[i]+m), r.unknowns[i].lo), r.unknowns[i].hi)
			}
			if reached > total {
				lo = m
			} else {
				hi = m
			}
		}
		middle += lo / 2
	}
	return middle
}

// balance gives both sides the same size in the units, which the matrix of a bilinear
// game leaves open.
func (s *Solution) balance() {
	r := s.run
	var size pair
	for i, u := range r.unknowns {
		own, other := index(u.side), index(-u.side)
		size[own], size[other] = max(size[own], math.Abs(s.w[i])/r.unit[i]), max(size[other], math.Abs(r.f[i])*r.unit[i])
	}
	if size[0] == 0 || size[1] == 0 {
		return
	}
	for i, u := range r.unknowns {
		r.unit[i] *= min(max(math.Sqrt(size[index(u.side)]/size[index(-u.side)]), 1/maxBalance), maxBalance)
	}
	r.equilibrate(firstPasses, 0)
}

// onFace linearises the projection, with every force towards a boundary raised by lean, in
// the units. It returns the move of the pinned coordinates.
func (s *Solution) onFace(lean float64) (jump []float64) {
	r := s.run
	jump, f, tau := r.force, r.spare, r.predicted.w
	for i, u := range r.unknowns {
		f[i], tau[i] = r.f[i], r.unit[i]*r.unit[i]
		if below, above := s.w[i]-u.lo, u.hi-s.w[i]; below < above {
			f[i] += lean / r.unit[i]
		} else if above < below {
			f[i] -= lean / r.unit[i]
		}
	}
	for _, c := range r.cones {
		head, tail := r.rows[c.lo], r.rows[c.lo+1:c.hi]
		f[head.at] += head.dir * lean / r.unit[head.at]
		for j := 0; head.dir == 0 && j < len(tail); j++ {
			i := tail[j].at
			f[i] -= lean / r.unit[i] * s.w[i] / -head.level
		}
	}
	r.face(jump, s.w, f, tau)
	return jump
}

// held reports whether the present face keeps an unknown still.
func (s *Solution) held(i int) bool {
	r := s.run
	return r.unknowns[i].fixed() || r.diag[i]*r.unit[i]*r.unit[i] > pinned/2
}

// factor factorises the system of the present face, whatever its inertia.
func (s *Solution) factor() bool {
	r := s.run
	if r.delta = polishDelta; r.precise() {
		r.delta = preciseDelta
	}
	for ; r.delta <= convexSlack; r.delta *= deltaGrowth {
		if r.assemble(); r.ldl.Factor(r.values, r.p.Poll) {
			return true
		}
	}
	return false
}

// step takes one Newton step, and reports whether all is finite after it.
func (s *Solution) step() bool {
	r, w, d := s.run, s.w, s.run.step.w
	jump := s.onFace(0)
	r.jacobian(d, jump)
	for i, v := range d {
		if r.rhs[i] -= v; s.held(i) {
			r.rhs[i] = 0
		}
	}
	if !s.factor() {
		return false
	}
	r.solve(d, r.rhs, epsilon*s.size)
	for i, u := range r.unknowns {
		switch {
		case s.held(i):
			w[i] = nearer(w[i]+jump[i], u.lo, u.hi)
		case u.owner != 0:
			w[i] += d[i]
		}
	}
	r.project(w)
	return linalg.Finite(w) && !math.IsNaN(r.field(r.f, w)) && r.linearise(w)
}
