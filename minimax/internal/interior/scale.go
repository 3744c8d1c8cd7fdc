package interior

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/minimax/internal/scale"
	"github.com/saddle-go/saddle/minimax/linalg"
)

// equilibrate brings the largest entry of each row of ∇²Φ towards 1, by Ruiz's
// iteration from the present units.
func (s *system) equilibrate(passes int, floor float64) {
	lower := scale.Lower{Ptr: s.ptr, Idx: s.idx, Values: s.values, Diagonal: s.own}
	scale.Ruiz{Passes: passes, Within: 2, Floor: floor, Most: maxUnit, Work: s.residual}.Refine(s.unit, func(top, unit []float64) {
		lower.Largest(top, unit)
		for _, b := range s.blocks { // a block's unit is set by its largest entry
			most := slices.Max(b.read(top))
			for _, r := range b.rows {
				top[r.at] = most
			}
		}
		s.p.Poll()
	})
	for _, c := range s.cones { // a cone stays one only if its coordinates share a unit
		least := math.Inf(1)
		for _, r := range s.rows[c.lo:c.hi] {
			least = min(least, s.unit[r.at])
		}
		for _, r := range s.rows[c.lo:c.hi] {
			s.unit[r.at] = least
		}
	}
}

// terms writes, for each unknown, Σⱼ |∇²Φᵢⱼ·vⱼ|.
func (s *system) terms(dst, v []float64) {
	for i, x := range v {
		sum := math.Abs(s.own[i] * x)
		if s.unknowns[i].fixed() { // its diagonal entry only keeps the matrix regular
			sum = 0
		}
		cols, entries := s.row(i)
		for k, j := range cols {
			sum += math.Abs(entries[k] * v[j])
			dst[j] += math.Abs(entries[k] * x)
		}
		dst[i] = sum
	}
}

// curved marks the unknowns that the pattern ties to another of their side, or that
// have a diagonal entry.
func (s *system) curved() []bool {
	marked := make([]bool, len(s.unknowns))
	for i := range marked {
		u := &s.unknowns[i]
		marked[i] = s.own[i] != 0 && !u.fixed()
		cols, entries := s.row(i)
		for k, j := range cols {
			if other := &s.unknowns[j]; entries[k] != 0 && (other.side == u.side || other.owner == 0 || u.owner == 0) {
				marked[i], marked[j] = true, true
			}
		}
	}
	return marked
}

// dominant reports whether Gershgorin's discs show that Φ curves the right way in the
// unknowns that are not held, which must all be of one side. The Hessian's extra
// unknowns hide curvature from the discs.
func (s *system) dominant(held func(*unknown) bool) bool {
	margin := s.residual
	for i := range margin {
		u := &s.unknowns[i]
		if margin[i] = 0; held(u) {
			continue
		}
		margin[i] = u.side*s.own[i] + s.diag[i]
		cols, entries := s.row(i)
		for k, j := range cols {
			if other := &s.unknowns[j]; !held(other) && (u.owner != 0 || other.owner != 0) {
				margin[i] -= math.Abs(entries[k])
				margin[j] -= math.Abs(entries[k])
			}
		}
	}
	for i, v := range margin {
		if v < 0 && s.unknowns[i].owner != 0 {
			return false
		}
	}
	return true
}

// monotone reports whether ∇²Φ is that of a convex-concave function, as far as data
// that was rounded to a few digits can be. Rounding is judged against each unknown's own
// curvature, which may be faint beside its ties to the other side.
func (s *system) monotone() bool {
	defer func(delta float64, unit []float64) {
		s.delta = delta
		copy(s.unit, unit)
	}(s.delta, slices.Clone(s.unit))
	for i, own := range s.own {
		if u := &s.unknowns[i]; own != 0 && u.owner != 0 && !u.fixed() {
			s.unit[i] = max(s.unit[i], 1/math.Sqrt(math.Abs(own)))
		}
	}
	s.delta = convexSlack
	clear(s.diag)
	clear(s.up)
	clear(s.down)
	for _, side := range [...]float64{leader, follower} {
		other := func(u *unknown) bool { return u.side != side && u.owner != 0 }
		if !s.dominant(other) && !s.factorWithout(other) {
			return false
		}
	}
	return true
}

// rootMeanSquare is that of v, or 0 if it is empty.
func rootMeanSquare(v []float64) float64 {
	return linalg.Norm(v) / math.Sqrt(float64(max(len(v), 1)))
}

// level sets the units afresh, by the scaling of Curtis and Reid.
func (s *system) level(passes int) {
	own := slices.Clone(s.own)
	for i := range own {
		if s.unknowns[i].fixed() { // its diagonal entry only keeps the matrix regular
			own[i] = 0
		}
	}
	lower := scale.Lower{Ptr: s.ptr, Idx: s.idx, Values: s.values, Diagonal: own}
	lower.CurtisReid(s.unit, passes, func(i int) bool { return s.unknowns[i].side == follower })
	if len(s.blocks) == 0 {
		return
	}
	tied := s.residual
	s.terms(tied, s.unit)
	for _, b := range s.blocks { // the geometric mean, over the entries that matter
		sum, count := 0.0, 0.0
		for _, r := range b.rows {
			if tied[r.at] != 0 {
				sum, count = sum+math.Log(s.unit[r.at]), count+1
			}
		}
		unit := math.Exp(sum / max(count, 1))
		for _, r := range b.rows {
			s.unit[r.at] = unit
		}
	}
}
