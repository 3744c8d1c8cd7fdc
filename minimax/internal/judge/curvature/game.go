package curvature

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/internal/steady"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// game is a problem at a point, in units in which its variables, forces and curvature
// are of order 1 at most. Points are in the problem's units, and directions in these.
type game struct {
	*hessian
	blocks   []block
	value    float64
	unit     []float64 // of each coordinate
	energy   float64   // the unit of f
	products int
	coupled  bool // y has constraints that involve x
}

type block struct {
	solver.Block
	shape geometry.Shape
	side  float64 // 1 in x, and −1 in y
	unit  float64
	// price marks a multiplier, or a block of y that acts as one, since f is linear in it.
	price bool
}

// describe returns the blocks that are not empty, each with a unit of 1.
func describe(info solver.Info) (blocks []block) {
	all := info.Blocks
	if len(all) == 0 {
		all = []solver.Block{{Hi: info.NX}, {Lo: info.NX, Hi: info.NX + info.NY}}
	}
	for _, given := range all {
		b := block{Block: given, shape: geometry.Of(given.Set, given.Hi-given.Lo), side: 1, unit: 1}
		if b.Lo >= info.NX {
			b.side = -1
		}
		if b.Lo < b.Hi {
			blocks = append(blocks, b)
		}
	}
	return blocks
}

func newGame(h *hessian) *game {
	g := &game{hessian: h, blocks: describe(h.info), value: h.p.Value(h.z), unit: make([]float64, len(h.z))}
	random := steady.Direction(h.info, 2, len(h.z))
	for k := range g.blocks {
		b := &g.blocks[k]
		move := random[b.Lo:b.Hi]
		b.unit = linalg.Norm(h.z[b.Lo:b.Hi]) + cmp.Or(min(1, b.shape.Width(move)), 1)
		linalg.Scale(move, b.unit/linalg.Norm(move), move)
	}
	g.measure(random)
	return g
}

// faceOf returns the face on which pushed lands, with a margin for each block.
func (g *game) faceOf(pushed []float64, margin func(b *block) float64) *geometry.Face {
	f, landed := geometry.NewFace(len(pushed)), slices.Clone(pushed)
	g.p.Project(landed)
	for k := range g.blocks {
		b := &g.blocks[k]
		f.Add(b.shape, b.Lo, pushed, landed, g.unit, margin(b))
	}
	return f
}

// only returns v with 0 outside the chosen blocks.
func (g *game) only(v []float64, chosen func(b *block) bool) []float64 {
	part := make([]float64, len(v))
	for k := range g.blocks {
		if b := &g.blocks[k]; chosen(b) {
			copy(part[b.Lo:b.Hi], v[b.Lo:])
		}
	}
	return part
}

// measure finds the prices and the units, from a random move of one unit in each block.
// A price's unit is that at which it moves f by one unit, so that nothing depends on how
// a constraint is scaled.
func (g *game) measure(random []float64) {
	times := func(v []float64) []float64 {
		product := make([]float64, len(v))
		if linalg.Norm(v) > 0 {
			g.block(solver.XY, solver.XY)(product, v)
		}
		return product
	}
	byX := times(g.only(random, func(b *block) bool { return b.side > 0 && !b.Dual }))
	byY := times(g.only(random, func(b *block) bool { return b.side < 0 && !b.Dual }))
	for k := range g.blocks {
		b := &g.blocks[k]
		g.coupled = g.coupled || b.Dual && b.side > 0 && linalg.Norm(byX[b.Lo:b.Hi]) > 0
		b.price = b.Dual || b.side < 0 && linalg.Norm(byY[b.Lo:b.Hi]) == 0 && linalg.Norm(byX[b.Lo:b.Hi]) > 0
	}
	byPrices := times(g.only(g.z, func(b *block) bool { return b.price }))
	// Where all of these vanish, as at 0 for x³, a gradient further off tells the scale.
	off, secant := g.only(random, func(b *block) bool { return !b.price }), make([]float64, len(g.z))
	g.p.Project(floats.AddScaledTo(off, g.z, longest, off))
	if g.p.Field(secant, off); !linalg.Finite(secant) {
		clear(secant)
	}
	distant := 0.0
	for _, b := range g.blocks {
		own := byX
		if b.side < 0 {
			own = byY
		}
		for _, force := range [][]float64{own, byPrices, g.field} {
			if !b.price {
				g.energy = max(g.energy, b.unit*linalg.Norm(force[b.Lo:b.Hi]))
			}
		}
		if !b.price {
			distant = max(distant, b.unit*linalg.Norm(secant[b.Lo:b.Hi]))
		}
	}
	g.energy = cmp.Or(max(g.energy, min(distant, cmp.Or(g.energy/geometry.Weak, distant))), 1)
	for k := range g.blocks {
		b := &g.blocks[k]
		if pull := linalg.Norm(byX[b.Lo:b.Hi]) + linalg.Norm(byY[b.Lo:b.Hi]); b.price && pull > 0 {
			b.unit = max(g.energy/pull, linalg.Norm(g.z[b.Lo:b.Hi]))
		}
		linalg.Fill(g.unit[b.Lo:b.Hi], b.unit)
	}
}

// pushed returns w moved along −F by a gradient step of length 1.
func (g *game) pushed(w, field []float64) []float64 {
	u := make([]float64, len(w))
	for i, unit := range g.unit {
		u[i] = w[i] - unit*(unit*field[i]/g.energy)
	}
	return u
}

// between returns the direction from a to b.
func (g *game) between(a, b []float64) []float64 {
	d := floats.SubTo(make([]float64, len(a)), b, a)
	floats.Div(d, g.unit)
	return d
}

// moved returns the feasible point nearest to w + t·d.
func (g *game) moved(w []float64, t float64, d []float64) []float64 {
	to := slices.Clone(w)
	for i, unit := range g.unit {
		to[i] += t * unit * d[i]
	}
	g.p.Project(to)
	return to
}

// descent returns the projected gradient step from w, which is 0 at a stationary point.
func (g *game) descent(w, field []float64) []float64 {
	u := g.pushed(w, field)
	g.p.Project(u)
	return g.between(w, u)
}

// curve writes to dst the product of v with ∇²f and the bend of the face. Once the
// products are spent it is NaN, which ends any search.
func (g *game) curve(dst, v []float64, f *geometry.Face) {
	if g.products++; g.dense == nil && g.products > maxProducts {
		linalg.Fill(dst, math.NaN())
		return
	}
	work := floats.MulTo(make([]float64, len(v)), v, g.unit)
	g.block(solver.XY, solver.XY)(dst, work)
	f.Bend(work, v)
	linalg.Scale(work[g.info.NX:], -1, work[g.info.NX:])
	for i, unit := range g.unit {
		dst[i] = dst[i]*unit/g.energy + work[i]
	}
}

// surprise returns by how much F just off the point, along v, misses the Hessian's
// forecast. It is nil if f is as smooth there as the Hessian says.
func (g *game) surprise(length float64, v []float64) []float64 {
	w, miss, forecast := g.moved(g.z, length, v), make([]float64, len(v)), make([]float64, len(v))
	g.block(solver.XY, solver.XY)(forecast, floats.SubTo(miss, w, g.z))
	linalg.Scale(forecast[g.info.NX:], -1, forecast[g.info.NX:])
	g.p.Field(miss, w)
	for i, unit := range g.unit {
		miss[i] = (miss[i] - g.field[i] - forecast[i]) * unit / g.energy
		forecast[i] *= unit / g.energy
	}
	if linalg.Norm(miss) > mismatch*linalg.Norm(forecast)+rounding {
		return miss
	}
	return nil
}
