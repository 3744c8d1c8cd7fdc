package oracle

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/lift"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Restart readies a graph's problem for another run, with the tolerances and the seed of
// info. changed says that the inputs' data has changed in place. What is compiled stays, unless
// it rests on a proof that the new data breaks.
func (p *Problem) Restart(info solver.Info, changed bool) {
	p.info.Tol, p.info.GapTol, p.info.Seed, p.info.Kept = info.Tol, info.GapTol, info.Seed, info.Kept
	p.at, p.denseAt, p.valued, p.formed = p.at[:0], p.denseAt[:0], false, false
	if changed && p.sparse != nil && p.sparse.hessian != nil {
		p.sparse.hessian.Refresh()
	}
	g := p.graph
	if g == nil {
		return
	}
	if g.step != 0 {
		g.step, g.lifted, g.triedLifting = 0, nil, false
		g.whole.SetStep(0)
	}
	g.samples, g.minibatches = batches{}, [2]batches{} // they hold copies of rows, and of info
	if changed {
		p.refresh()
	}
	if g.rounded != nil {
		g.rounded.Restart(info, changed)
	}
	if l := g.lifted; l != nil {
		l.Restart(info, changed)
		l.graph.triedLifting = true
	}
}

// refresh brings the graph's forms up to date with the inputs, or drops them.
func (p *Problem) refresh() {
	g := p.graph
	g.guard.Refresh()
	g.whole.Refresh()
	g.curvature, g.proof = nil, untried
	if roots := lift.Roots(g.source.Outs, p.variables()...); !slices.Equal(roots, g.roots) {
		g.roots, g.smoothed, g.rounded, g.lifted = roots, nil, nil, nil
		p.info.Kinked = g.source.Kinked(p.variables()...)
	}
	if g.smoothed != nil {
		g.smoothed.Refresh()
	}
	l := g.lifted
	if l == nil || !l.game.Holds() {
		g.lifted, g.triedLifting = nil, false
		return
	}
	l.extents, l.triedExtents = nil, false
	if l.replies != nil {
		l.replies.Refresh()
	}
}
