package pdhg

import (
	"math"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// The players, as indices.
const (
	minimiser = iota
	maximiser
)

var parts = [2]solver.Part{solver.X, solver.Y}

// space lays out the unknowns: x, the minimiser's extra unknowns, y, and the
// maximiser's. Iterates are held as moves from a centre, so that small moves keep
// their digits and a coordinate that rests on a bound is exactly zero.
type space struct {
	nx, ny int    // of the problem's own variables
	edge   [3]int // player s has the unknowns from edge[s] up to edge[s+1]
	centre []float64
	sum    []float64 // scratch
	lo, hi []float64 // the intervals
	joint  [2][]jointSet
	// separated lists the joint sets whose order is not the problem's.
	separated []*jointSet
}

// jointSet is a variable whose set is not a product of intervals.
type jointSet struct {
	geometry.Shape
	lo, hi int

	// For separated balls: their projection, which is otherwise nil, and where the problem has them.
	balls                            *geometry.Balls
	source, sourceStride, sourceStep int
}

// round reports whether the groups lie in Euclidean balls.
func (j jointSet) round() bool {
	radius, _ := j.Ball()
	return radius < math.Inf(1)
}

func newSpace(info solver.Info, extra [2]int, z []float64) *space {
	split := info.NX + extra[minimiser]
	n := split + info.NY + extra[maximiser]
	s := &space{nx: info.NX, ny: info.NY, edge: [3]int{0, split, n}}
	s.centre, s.sum, s.lo, s.hi = s.vector(), s.vector(), s.vector(), s.vector()
	s.embed(s.centre, z)
	linalg.Fill(s.lo, math.Inf(-1))
	linalg.Fill(s.hi, math.Inf(1))
	for _, b := range info.Blocks {
		size, player := b.Hi-b.Lo, minimiser
		if b.Set == nil || size == 0 {
			continue
		}
		if b.Lo >= info.NX {
			b.Lo, player = b.Lo+extra[minimiser], maximiser
		}
		if shape := geometry.Of(b.Set, size); shape.Separable() {
			shape.Intervals(s.lo[b.Lo:][:size], s.hi[b.Lo:][:size])
		} else {
			s.joint[player] = append(s.joint[player], jointSet{Shape: shape, lo: b.Lo, hi: b.Lo + size, sourceStride: shape.Stride, sourceStep: shape.Step})
		}
	}
	return s
}

func (s *space) vector() []float64 { return make([]float64, s.edge[2]) }

// of returns a player's share of v.
func (s *space) of(player int, v []float64) []float64 { return v[s.edge[player]:s.edge[player+1]] }

// embed copies z to its places in v.
func (s *space) embed(v, z []float64) {
	copy(v, z[:s.nx])
	copy(v[s.edge[1]:], z[s.nx:])
	for _, j := range s.separated {
		for k, c := j.lo, 0; c < j.Len; c++ {
			for g := range j.Count {
				v[k] = z[j.source+g*j.sourceStride+c*j.sourceStep]
				k++
			}
		}
	}
}

// extract is the reverse of embed.
func (s *space) extract(z, v []float64) {
	copy(z[:s.nx], v)
	copy(z[s.nx:][:s.ny], v[s.edge[1]:])
	for _, j := range s.separated {
		for k, c := j.lo, 0; c < j.Len; c++ {
			for g := range j.Count {
				z[j.source+g*j.sourceStride+c*j.sourceStep] = v[k]
				k++
			}
		}
	}
}

// point writes to z the problem's variables at the centre plus move.
func (s *space) point(z, move []float64) {
	linalg.Add(s.sum, s.centre, move)
	s.extract(z, s.sum)
}

// projectJoint brings a player's share of move into the sets that are not intervals.
func (s *space) projectJoint(player int, move []float64) {
	for _, j := range s.joint[player] {
		v, centre := move[j.lo:j.hi:j.hi], s.centre[j.lo:j.hi]
		if j.balls != nil {
			j.balls.ProjectMove(v, centre)
			continue
		}
		linalg.Axpy(v, 1, centre)
		j.Project(v)
		linalg.Axpy(v, -1, centre)
	}
}

// level raises v to its largest value in each group of a joint set. A Euclidean
// projection is right only if the group has one step size.
func (s *space) level(v []float64) {
	for _, sets := range s.joint {
		for _, j := range sets {
			for g := range j.Count {
				group, top := v[j.lo+g*j.Stride:], 0.0
				for k := range j.Len {
					top = max(top, group[k*j.Step])
				}
				for k := range j.Len {
					group[k*j.Step] = top
				}
			}
		}
	}
}

// tangent removes from a player's share of v what no move can have: the mean of each
// group with a fixed total. A constant added to a game's payoffs then costs nothing.
func (s *space) tangent(player int, v []float64) {
	for _, j := range s.joint[player] {
		for g := 0; g < j.Count && j.Summed(); g++ {
			group, mean := v[j.lo+g*j.Stride:], 0.0
			for k := range j.Len {
				mean += group[k*j.Step] / float64(j.Len)
			}
			for k := range j.Len {
				group[k*j.Step] -= mean
			}
		}
	}
}

// squares returns Σ weightᵢ·vᵢ² over a player's share.
func (s *space) squares(player int, weight, v []float64) (sum float64) {
	weight = s.of(player, weight)
	for i, u := range s.of(player, v) {
		sum += weight[i] * u * u
	}
	return sum
}

// dualSquares returns Σ vᵢ²/weightᵢ over a player's share.
func (s *space) dualSquares(player int, weight, v []float64) (sum float64) {
	weight = s.of(player, weight)
	for i, u := range s.of(player, v) {
		sum += u * u / weight[i]
	}
	return sum
}

// clip is min(max(v, lo), hi), without the cost of their rules for NaN and −0.
func clip(v, lo, hi float64) float64 {
	if v < lo {
		v = lo
	}
	if v > hi {
		v = hi
	}
	return v
}
