package curvature

import (
	"cmp"
	"math"
	"slices"

	"github.com/saddle-go/saddle/minimax/internal/scale"
	"github.com/saddle-go/saddle/minimax/linalg"
)

// Scales are the sizes that a problem has at a point. They follow any change of the
// units of the objective, of a constraint or of a variable.
type Scales struct {
	// Energy is the size of f: that which was given, and that of its terms. It is 0 if
	// all that may be rounding, and the units are then a guess.
	Energy float64
	// Unit is the move of each coordinate that changes f by about Energy, or that crosses
	// its set if that is shorter. Coordinates that a set mixes share one.
	Unit []float64
	// Terms is |∇²f|·|z|, the size of what cancels in each entry of F.
	Terms []float64
}

// scales returns the scales at the point, given a size that f has had. It reports false if
// the problem is too large for a dense Hessian, or if that is not finite.
func (h *hessian) scales(size float64) (Scales, bool) {
	n := len(h.z)
	s := Scales{Energy: size, Terms: make([]float64, n)}
	if h.dense == nil {
		return s, false
	}
	terms := 0.0
	for i, v := range h.z {
		s.Terms[i], _ = linalg.Magnitudes(h.dense[i*n:i*n+n], h.z)
		terms += math.Abs(v) * (s.Terms[i] + math.Abs(h.field[i]))
	}
	if h.info.Kinked && size > noEnergy {
		terms = min(terms, kinkedTerms*size)
	}
	if s.Energy += terms; !(s.Energy < math.Inf(1)) {
		return s, false
	}
	if s.Energy <= noEnergy {
		s.Energy = 0
	}
	s.Unit = h.equilibrate(cmp.Or(s.Energy, unknownEnergy), s.Terms)
	return s, linalg.Finite(s.Unit) && !slices.Contains(s.Unit, 0)
}

// equilibrate returns units in which no entry of F or ∇²f exceeds energy. A coordinate
// takes its unit from its own curvature and its set, or else, as a multiplier does, from
// the coordinates that it is tied to. Ruiz's iteration then shrinks what is still too large.
func (h *hessian) equilibrate(energy float64, terms []float64) []float64 {
	n, unit := len(h.z), make([]float64, len(h.z))
	var mixed [][]float64
	for _, b := range describe(h.info) {
		for i := b.Lo; i < b.Hi; i++ {
			unit[i] = math.Sqrt(energy / math.Abs(h.dense[i*n+i]))
		}
		if b.shape.Limit(unit[b.Lo:b.Hi]); !b.shape.Separable() {
			mixed = append(mixed, unit[b.Lo:b.Hi])
		}
	}
	pull := make([]float64, n) // the largest change of each force when one coordinate moves by its unit
	known := make([]float64, n)
	measure := func() {
		for _, members := range mixed {
			linalg.Fill(members, slices.Min(members))
		}
		for j, u := range unit {
			if known[j] = u; math.IsInf(u, 1) {
				known[j] = 0
			}
		}
		for i := range pull {
			_, pull[i] = linalg.Magnitudes(h.dense[i*n:i*n+n], known)
		}
	}
	for spreading := true; spreading && !linalg.Finite(unit); {
		measure()
		spreading = false
		for i, u := range unit {
			if math.IsInf(u, 1) && !math.IsInf(energy/pull[i], 1) {
				unit[i], spreading = energy/max(pull[i], terms[i]), true // a tie may be mere rounding
			}
		}
	}
	for i, u := range unit {
		tied := slices.ContainsFunc(h.dense[i*n:i*n+n], func(entry float64) bool { return entry != 0 })
		if math.IsInf(u, 1) && (tied || h.field[i] == 0) { // nothing tells its size
			u = 1 + math.Abs(h.z[i])
		}
		unit[i] = min(u, energy/math.Abs(h.field[i]))
	}
	scale.Ruiz{Passes: math.MaxInt, Within: 2, Floor: 2}.Refine(unit, func(top, unit []float64) {
		measure()
		for i, u := range unit {
			top[i] = pull[i] * u / energy
		}
	})
	return unit
}

// leastEnergy is the least change of f that a move across a bounded set brings about, by
// its own curvature or by the reply of another coordinate. It is 0 if there is none.
func (h *hessian) leastEnergy() float64 {
	if h.dense == nil {
		return 0
	}
	n, least := len(h.z), math.Inf(1)
	widths := slices.Repeat([]float64{least}, n)
	for _, b := range describe(h.info) {
		b.shape.Limit(widths[b.Lo:b.Hi])
	}
	for i, w := range widths {
		for j := 0; j < n && !math.IsInf(w, 1); j++ {
			if pull := math.Abs(h.dense[i*n+j]) * w; pull > 0 {
				least = min(least, pull*min(widths[j], pull/math.Abs(h.dense[j*n+j])))
			}
		}
	}
	if math.IsInf(least, 1) {
		return 0
	}
	return least
}

// equilibrated returns the game in the units of its scales, or nil if those are unknown
// or much like its own. size is one that f has had.
func (g *game) equilibrated(size float64) *game {
	if size += math.Abs(g.value); size <= noEnergy {
		size = g.leastEnergy()
	}
	s, ok := g.scales(size)
	if !ok {
		return nil
	}
	alike := true
	for i, u := range s.Unit {
		alike = alike && u < sameUnit*g.unit[i] && g.unit[i] < sameUnit*u
	}
	if alike {
		return nil
	}
	other := *g
	other.unit, other.energy = s.Unit, cmp.Or(s.Energy, unknownEnergy)
	return &other
}
