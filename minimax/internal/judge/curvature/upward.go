package curvature

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/internal/steady"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Upward looks for a direction d of y's free variables, along y's constraints taken as linear
// equations, in which f curves upwards. It returns nil if it finds none, and else also a point
// with z's x that meets those equations. Constraints need the sparse Hessian.
func Upward(p solver.Problem, z []float64, analysed solver.SparseHessian) (at, d []float64) {
	info, n := p.Info(), len(z)
	moves := make([]float64, n)
	for _, b := range info.Blocks {
		if b.Lo >= info.NX && !b.Dual && b.Set == nil {
			linalg.Fill(moves[b.Lo:b.Hi], 1)
		}
	}
	d = floats.MulTo(make([]float64, n), steady.Direction(info, 1, n), moves)
	if !slices.ContainsFunc(info.Blocks, func(b solver.Block) bool { return b.Dual && b.Lo < info.NX }) {
		var lanczos linalg.Lanczos
		e := lanczos.Smallest(func(dst, v []float64) {
			p.HVP(dst, z, v, solver.XY, solver.XY)
			linalg.Scale(dst, -1, floats.MulTo(dst, dst, moves))
		}, d, ritzError, strictSteps)
		if !(e.Value < -flatShifted*lanczos.Scale()) {
			return nil, nil
		}
		return z, e.Vector
	}
	if analysed == nil {
		return nil, nil
	}
	g, face := newGame(newHessian(p, Point{Z: z, Sparse: analysed})), geometry.NewFace(n)
	for _, b := range g.blocks {
		for i := b.Lo; i < b.Hi; i++ {
			face.Pinned[i] = !b.Dual && moves[i] == 0
		}
	}
	m := g.newInertia(face)
	if m == nil || !m.justConcave() {
		return nil, nil
	}
	for range strictSteps { // inverse iteration
		floats.Mul(d, moves)
		for i, unit := range m.units[:n] {
			d[i] /= unit * unit
		}
		d = m.solve(d, -1, true)
		linalg.Scale(d, 1/linalg.Norm(d), d)
	}
	at = slices.Clone(z)
	m.restore(d, moves, func(dst []float64) { p.HVP(dst, z, d, solver.XY, solver.XY) })
	m.restore(at, moves, func(dst []float64) { p.Field(dst, at) })
	return at, floats.MulTo(d, d, moves)
}

// justConcave factorises with about the least shift that makes f concave in y, and reports
// whether one is needed.
func (m *inertia) justConcave() bool {
	lo, hi := strictShift, 1/strictShift
	if m.curves(-1, true, lo) {
		return false
	}
	for hi > (1+ritzError)*lo {
		if mid := math.Sqrt(lo * hi); m.curves(-1, true, mid) {
			hi = mid
		} else {
			lo = mid
		}
	}
	return m.curves(-1, true, hi)
}

// restore moves v until y's constraints, whose values rows writes, are 0 to rounding.
func (m *inertia) restore(v, moves []float64, rows func(dst []float64)) {
	off := make([]float64, len(v))
	for range maxTurns {
		rows(off)
		floats.Sub(v, floats.MulTo(off, moves, m.solve(m.only(off, func(b *block) bool { return b.Dual }), -1, true)))
	}
}
