package judge

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/internal/judge/curvature"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/internal/steady"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// This file tests a point on a kink. The derivative that an op has there by convention is no
// evidence: two kinks may cancel, and a concave one is left downhill both ways. So each
// player's one-sided derivatives are taken, as gradients just off the point.

const (
	// offset is that distance, as a share of a coordinate's size.
	offset = 1e-8
	// The least one-sided derivative is sought from kinkStarts directions, by kinkSteps
	// projected subgradient steps from each. The first jumpProbes only look for a jump.
	jumpProbes = 4
	kinkStarts = 24
	kinkSteps  = 16
	// A gain counts if it goes on growing over lengths that grow by kinkStride, to
	// kinkReach offsets.
	kinkStride = 4
	kinkReach  = 1e3
)

// oneSided reports whether the one-sided derivatives at the point show it to be stationary. If not,
// it may return a move along which one is negative, and gains says that the values of p bear that out.
//
// Among several kinks such moves can form a thin cone. So a point on a kink is also tested in
// the lifted game, with the hidden players still. That is a sufficient condition, in which the
// lifted kinks are gone. at gets its point of that game if it has none.
func oneSided(p *oracle.Problem, at *curvature.Point) (shown bool, move []float64, gains bool) {
	move, jumps := descent(p, at.Z)
	if move != nil || !jumps || !p.Info().Kinked || p.LiftedGame() == nil {
		return move == nil, move, move != nil
	}
	game := p.LiftedGame()
	if len(at.Lifted) == 0 {
		at.Lifted = stationaryLift(p, at.Z)
	}
	if len(at.Lifted) == 0 {
		return false, nil, false
	}
	lifted, _ := descent(game.Problem, slices.Clone(game.Tight(at.Lifted, at.Z)))
	if lifted != nil {
		move = make([]float64, len(at.Z))
		game.Drop(move, lifted)
	}
	return move == nil, move, false
}

// stationaryLift returns a point of the lifted game that is as stationary as z, or nil. At a tie
// a hidden player may mix its choices evenly, or choose 0, as the slope of ReLU does.
func stationaryLift(p solver.Problem, z []float64) []float64 {
	game, allowed := p.Lifted(), max(2*p.Residual(z), p.Info().Tol)
	w := make([]float64, game.Info().NX+game.Info().NY)
	game.Lift(w, z)
	field, other := make([]float64, len(w)), slices.Clone(w)
	game.Field(field, w)
	for _, b := range game.Info().Blocks {
		for i := b.Lo; b.Dual && i < b.Hi; i++ {
			if field[i] == 0 && w[i] == 0.5 {
				other[i] = 0
			}
		}
	}
	if game.Project(other); game.Residual(other) < game.Residual(w) {
		w = other
	}
	if game.Residual(w) <= allowed {
		return w
	}
	return nil
}

// descent returns a feasible move from z by which a player gains at first order, or nil, and
// whether the gradient jumps at z.
func descent(p *oracle.Problem, z []float64) (move []float64, jumps bool) {
	for _, part := range []solver.Part{solver.Y, solver.X} {
		if s := newSides(p, z, part); s != nil && move == nil {
			move = s.search()
			jumps = jumps || s.jump > 0
		}
	}
	return move, jumps
}

// sides is one player's view of a point. Its directions are in units of step.
type sides struct {
	p       *oracle.Problem
	z, step []float64 // step is 0 where the player does not move
	side    float64
	value   float64
	jump    float64        // the largest jump of the slope that has been seen
	blur    func() float64 // the rounding error of a slope
	centre  []float64      // the slope that the conventions give
}

func newSides(p *oracle.Problem, z []float64, part solver.Part) *sides {
	s := &sides{p: p, z: z, step: make([]float64, len(z)), side: sideOf(part)}
	lo, hi := p.Info().Range(part)
	for _, b := range p.Info().Blocks {
		if b.Dual || b.Lo < lo || b.Hi > hi {
			continue
		}
		size := floats.Norm(z[b.Lo:b.Hi], math.Inf(1))
		for i := b.Lo; i < b.Hi; i++ {
			if s.step[i] = offset * math.Abs(z[i]); math.Abs(z[i]) <= offset*size || size <= leastMove {
				s.step[i] = offset * min(1, max(size, slight))
			}
		}
	}
	if linalg.Norm(s.step) == 0 {
		return nil
	}
	s.centre, s.value = s.slope(make([]float64, len(z)), 0), p.Value(z)
	s.blur = sync.OnceValue(func() float64 {
		return lastDigits * linalg.Dot(termsAt(p, z)(moduli(z)), s.step)
	})
	return s
}

// at returns the feasible point nearest to z + t·d.
func (s *sides) at(d []float64, t float64) []float64 {
	w := each(len(d), func(i int) float64 { return s.z[i] + t*s.step[i]*d[i] })
	s.p.Project(w)
	return w
}

// slope is the gradient of the player's loss at that point.
func (s *sides) slope(d []float64, t float64) []float64 {
	g := make([]float64, len(d))
	s.p.Field(g, s.at(d, t))
	floats.Mul(g, s.step)
	return g
}

// turn replaces d by the feasible unit direction nearest to it, if there is one.
func (s *sides) turn(d []float64) bool {
	for i, w := range s.at(d, 1) {
		if d[i] = 0; s.step[i] > 0 {
			d[i] = (w - s.z[i]) / s.step[i]
		}
	}
	size := linalg.Norm(d)
	linalg.Scale(d, 1/size, d)
	return size > slight
}

// search minimises the one-sided derivative over directions, if the gradient jumps at all.
func (s *sides) search() []float64 {
	probes := jumpProbes
	if info := s.p.Info(); !info.Kinked && !info.Constrained() {
		probes = 2
	}
	for k := 0; k < kinkStarts && (k < probes || s.jump > 0); k++ {
		d := steady.Direction(s.p.Info(), 70+k/2, len(s.z))
		if linalg.Scale(d, float64(1-k%2*2), d); !s.turn(d) {
			continue
		}
		g := s.slope(d, 1)
		// Curvature changes the gradient in proportion to the distance, and a kink all at once.
		if change := floats.Distance(g, s.centre, 2); change > s.jump && change > slight*linalg.Norm(g) &&
			2*change > floats.Distance(s.slope(d, kinkStride), s.centre, 2) {
			s.jump = change
		}
		for step := 1.0; step <= kinkSteps && s.jump > 0 && linalg.Finite(g); step++ {
			if rate := linalg.Dot(g, d); rate < -slight*s.jump && rate < -s.blur() {
				if move := s.follow(d, rate); move != nil {
					return move
				}
			}
			if linalg.Axpy(d, -1/(s.jump*math.Sqrt(step)), g); !s.turn(d) {
				break
			}
			g = s.slope(d, 1)
		}
	}
	return nil
}

// answered reports whether y wins back half of what x has gained by moving to w, as it can on a
// kink that both share. Such a point is left to the search with replies.
func (s *sides) answered(w []float64, gain float64) bool {
	y := newSides(s.p, w, solver.Y)
	if s.side < 0 || y == nil {
		return false
	}
	d := floats.DivTo(make([]float64, len(w)), y.centre, each(len(w), func(i int) float64 { return cmp.Or(y.step[i], 1) }))
	linalg.Scale(d, -floats.Distance(w, s.z, 2)/linalg.Norm(d), d)
	for t := 1 / kinkReach; t <= kinkReach; t *= 2 {
		reply := floats.AddScaledTo(make([]float64, len(w)), w, t, d)
		if s.p.Project(reply); s.p.Value(reply)-y.value > gain/2 {
			return true
		}
	}
	return false
}

// follow returns the move along d for as long as it gains, if the values bear out the rate.
func (s *sides) follow(d []float64, rate float64) []float64 {
	gain := func(t float64) float64 { return s.side * (s.value - s.p.Value(s.at(d, t))) }
	best := gain(kinkReach)
	if forecast := -rate * kinkReach; !(best > forecast/2+lastDigits*slight*math.Abs(s.value)) || best > 2*forecast || s.answered(s.at(d, kinkReach), best) {
		return nil
	}
	t, limit := float64(kinkReach), 1+linalg.Norm(s.z)
	for floats.Distance(s.at(d, kinkStride*t), s.z, 2) <= limit {
		further := gain(kinkStride * t)
		if !(further > best) {
			break
		}
		t, best = kinkStride*t, further
	}
	move := slices.Clone(s.at(d, t))
	floats.Sub(move, s.z)
	return move
}
