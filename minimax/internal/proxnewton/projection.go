package proxnewton

import (
	"math"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// projection is the smoothed projection onto the feasible set, with its Jacobian D.
type projection struct {
	blocks     []block // those that have a set
	size       int     // the number of their coordinates
	z, scratch []float64
}

type block struct {
	*geometry.Projection
	lo, hi int
}

func (b block) of(v []float64) []float64 { return v[b.lo:b.hi:b.hi] }

func newProjection(info solver.Info) *projection {
	p := &projection{z: make([]float64, info.NX+info.NY)}
	for _, b := range info.Blocks {
		if b.Set != nil {
			p.blocks = append(p.blocks, block{geometry.Of(b.Set, b.Hi-b.Lo).Projection(), b.Lo, b.Hi})
			p.size += b.Hi - b.Lo
		}
	}
	return p
}

// at sets z and D for the point u.
func (p *projection) at(u []float64, mu float64) {
	copy(p.z, u)
	for _, b := range p.blocks {
		b.At(b.of(p.z), b.of(u), mu)
	}
}

// apply replaces v by D·v.
func (p *projection) apply(v []float64) {
	for _, b := range p.blocks {
		b.Apply(b.of(v))
	}
}

// keepTotals removes from a move any change of a simplex's total.
func (p *projection) keepTotals(move []float64) {
	for _, b := range p.blocks {
		b.KeepTotals(b.of(move), b.of(p.z))
	}
}

// felt returns the norm of a force on the constrained coordinates. It removes the
// force's mean over each simplex, which moves nothing.
func (p *projection) felt(force []float64) (norm float64) {
	for _, b := range p.blocks {
		b.RemoveMeans(b.of(force), b.of(p.z))
		norm = math.Hypot(norm, linalg.Norm(b.of(force)))
	}
	return norm
}

// localNorm is √(hᵀDh). It discounts a force on a coordinate that is pressed
// against a bound, which only changes the multiplier.
func (p *projection) localNorm(h []float64) float64 {
	p.scratch = append(p.scratch[:0], h...)
	p.apply(p.scratch)
	return math.Sqrt(math.Abs(linalg.Dot(h, p.scratch)))
}
