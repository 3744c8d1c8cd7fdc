package auto

import (
	"math"

	"github.com/saddle-go/saddle/minimax/solver"
)

// point is a plugin's answer, with the measures by which answers are compared. They are
// the lifted game's, if the plugin gave a point of it.
type point struct {
	z, lifted     []float64
	residual, gap float64
	loss          float64 // what a lone player minimises; NaN in a game
	vouched       bool    // the plugin calls it the best so far, by a measure of its own
}

// point measures an iterate, whose slices it shares.
func (r *Run) point(it *solver.Iterate) point {
	p := point{z: it.Z, lifted: it.Lifted, gap: it.Gap, loss: math.NaN(), vouched: it.Best}
	if !r.convex || !r.concave {
		p.gap = math.Inf(1)
	}
	game, w := r.game(p)
	switch p.residual = game.Residual(w); {
	case r.info.NY == 0:
		p.loss = r.p.Value(p.z)
	case r.info.NX == 0:
		p.loss = -r.p.Value(p.z)
	}
	return p
}

// game returns the problem in which p is measured, and p's coordinates there.
func (r *Run) game(p point) (solver.Problem, []float64) {
	if len(p.lifted) > 0 {
		return r.p.Lifted(), p.lifted
	}
	return r.p, p.z
}

// improves reports whether p is a better answer than the earlier point q. The residual
// decides only if nothing else can, as it is small on a plateau and large at a kink.
func (r *Run) improves(p, q point) bool {
	switch {
	case math.IsNaN(p.residual):
		return false
	case math.Abs(p.loss-q.loss) > sameLoss*math.Abs(q.loss):
		return p.loss < q.loss
	case p.residual <= r.info.Tol || q.residual <= r.info.Tol:
	case !math.IsInf(p.gap+q.gap, 1):
		return p.gap < q.gap
	case p.vouched || q.vouched && r.info.Kinked:
		return p.vouched
	}
	return p.residual < q.residual
}

func (p point) clone() (q point) {
	q.copyFrom(p)
	return q
}

func (p *point) copyFrom(q point) {
	q.z, q.lifted = append(p.z[:0], q.z...), append(p.lifted[:0], q.lifted...)
	*p = q
}

// deliver makes p the step's outcome.
func (p point) deliver(it *solver.Iterate) {
	*it = solver.Iterate{Z: it.Z, Lifted: p.lifted, Gap: p.gap}
	copy(it.Z, p.z)
}

func (p *point) persist(s solver.State) {
	if s.Loading() { // what the first release did not store
		p.loss, p.gap = math.NaN(), math.Inf(1)
	}
	s.Floats("best", &p.z)
	s.Floats("best-lifted", &p.lifted)
	s.Float("best-residual", &p.residual)
	s.Float("best-gap", &p.gap)
	s.Float("best-loss", &p.loss)
	s.Bool("best-vouched", &p.vouched)
}
