package firstorder

import (
	"math"

	"github.com/saddle-go/saddle/minimax/solver"
)

// search is what Extragradient and OGDA share: a step size that is fixed or
// found by backtracking, and the rule for when to stop.
type search struct {
	p       solver.Problem
	current point
	step    float64
	fixed   bool

	taken   int // steps so far
	idle    idleness
	holdOut int // the step at which Confirm gives up, once it has been asked
}

func newSearch(p solver.Problem, z []float64, step, target float64) search {
	s := search{p: p, current: pointAt(p, z), step: step, fixed: step > 0}
	if !s.fixed {
		s.step = target * firstStep(p, s.current, 2)
	}
	return s
}

// backtrack calls try with shorter steps until the strain that it returns is at
// most limit, and returns the step taken. Strain is step size times
// Lipschitz constant, or NaN outside the domain. The next search begins with
// the step that would have given the target strain, as far as growth allows.
func (s *search) backtrack(target, limit float64, try func(step float64) (strain float64)) (float64, error) {
	step, strain := s.step, 0.0
	for range maxTrials {
		strain = try(step)
		switch {
		case math.IsNaN(strain):
			step /= 2
		case s.fixed:
			return step, nil
		case strain <= limit:
			growth := 1.2
			if strain < target/16 {
				growth = 2
			}
			s.step = min(max(step*min(target/strain, growth), 1e-150), 1e150)
			return step, nil
		default:
			step *= max(target/strain, 0.1)
		}
	}
	return 0, exhausted(!math.IsNaN(strain))
}

// accept makes next the current point, and leaves the old one in its place.
func (s *search) accept(next *point) error {
	s.taken++
	s.current, *next = *next, s.current
	return s.idle.observe(s.p, next.z, s.current.z)
}

// Confirm implements solver.Confirmer. On bounded sets it holds out for a
// duality gap within the tolerance too, for up to as many steps again.
func (s *search) Confirm(z []float64) bool {
	if s.holdOut == 0 {
		s.holdOut = 2*s.taken + 100
	}
	gap := s.p.LinearGap(z, s.current.field)
	return s.fixed || gap <= s.p.Info().Tol || math.IsInf(gap, 1) || s.taken >= s.holdOut || s.idle.stalled()
}

func (s *search) persist(state solver.State) {
	s.current.persist(state)
	s.idle.persist(state)
	state.Float("step", &s.step)
	state.Int("steps", &s.taken)
	state.Int("hold-out", &s.holdOut)
}
