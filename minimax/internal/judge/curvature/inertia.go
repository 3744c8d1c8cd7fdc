package curvature

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/internal/scale"
	"github.com/saddle-go/saddle/minimax/internal/steady"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
	"github.com/saddle-go/saddle/sparse"
)

// This file reads the curvature from the inertia of the sparse Hessian on the active face, for
// the price of a few factorisations. By Haynsworth's formula that matrix has one negative
// eigenvalue for each unknown of y's side exactly if the leader's reduced Hessian is positive.

// inertia is the Hessian of a game, bordered by the normals and the bends of a face.
type inertia struct {
	*game
	face   *geometry.Face
	ptr    []int
	idx    []int32
	values []float64
	sign   []float64 // that each unknown's pivot should have
	owner  []float64 // the side of the player who moves it; 0 for a multiplier
	of     []float64 // the side in whose problem it is; 0 for an extra unknown of the Hessian
	units  []float64
	ldl    linalg.LDL
}

// byInertia returns the kind of the point if factorisations settle it. They cannot show a
// gain, nor tell what lies beyond a curvature of 0.
func (g *game) byInertia() (kind solver.Kind, ok bool) {
	var x, y *inertia
	if g.has(-1) {
		if y = g.newInertia(g.turnFace(-1)); y == nil || !y.curves(-1, true, -strictShift) {
			return solver.Degenerate, y != nil && !g.has(1) && y.level(-1)
		}
	}
	if !g.has(1) {
		return solver.LocalSaddle, y.lasts(-1, true)
	}
	if x = g.newInertia(g.turnFace(1)); x == nil {
		return 0, false
	}
	for _, alone := range []bool{true, false} {
		if (alone && !g.coupled || !alone && y != nil) && x.curves(1, alone, -strictShift) {
			if kind = solver.LocalSaddle; !alone {
				kind = solver.LocalMinimax
			}
			return kind, x.lasts(1, alone) && (y == nil || y.lasts(-1, true))
		}
	}
	return solver.Degenerate, y == nil && x.level(1)
}

// has reports whether a side has variables of its own.
func (g *game) has(side float64) bool {
	return slices.ContainsFunc(g.blocks, func(b block) bool { return b.side == side && !b.Dual })
}

// newInertia lays the matrix out on a face. It is nil if the factors would not fit.
func (g *game) newInertia(face *geometry.Face) *inertia {
	ptr, idx, values := g.sparse.At(g.z).Raw()
	m := &inertia{game: g, face: face, ptr: slices.Clone(ptr), idx: slices.Clone(idx), values: slices.Clone(values)}
	add := func(sign, owner, of float64) {
		m.sign, m.owner, m.of = append(m.sign, sign), append(m.owner, owner), append(m.of, of)
	}
	for _, b := range g.blocks {
		for range b.Hi - b.Lo {
			if b.Dual {
				add(b.side, 0, -b.side)
			} else {
				add(b.side, b.side, b.side)
			}
		}
	}
	for _, part := range g.sparse.Extra() {
		add(map[solver.Part]float64{solver.X: 1, solver.Y: -1}[part], 0, 0)
	}
	// A term weight·vvᵀ of a player's curvature is one more unknown. A normal's weight is infinite.
	for t := range m.face.Terms {
		for j, v := range t.V {
			m.idx, m.values = append(m.idx, int32(t.At(j))), append(m.values, v/g.unit[t.At(j)])
		}
		own := m.sign[t.First]
		m.idx, m.values = append(m.idx, int32(len(m.sign))), append(m.values, -own/(t.Weight*g.energy))
		m.ptr = append(m.ptr, len(m.idx))
		add(-own*math.Copysign(1, t.Weight), 0, m.of[t.First])
	}
	order := len(m.sign)
	pattern, err := sparse.NewCSR(order, order, m.ptr, m.idx, m.values)
	if err != nil {
		return nil
	}
	if _, bytes := m.ldl.Analyse(pattern, g.p.Poll); linalg.CheckMemory(bytes) != nil {
		return nil
	}
	return m
}

// held reports whether an unknown takes no part in a side's turn.
func (m *inertia) held(i int, side float64, alone bool) bool {
	return i < len(m.z) && m.face.Pinned[i] || alone && m.of[i] == -side
}

// curves reports whether a side's curvature, in equilibrated units and with shift added, is
// positive on the face: alone, or with the other's reply.
func (m *inertia) curves(side float64, alone bool, shift float64) bool {
	values, negative := slices.Clone(m.values), 0
	for i, sign := range m.sign {
		last := m.ptr[i+1] - 1
		for k := m.ptr[i]; k < last; k++ {
			if m.held(i, side, alone) || m.held(int(m.idx[k]), side, alone) {
				values[k] = 0
			}
		}
		if m.held(i, side, alone) {
			values[last] = sign
		} else if i < len(m.z) {
			values[last] += sign * m.face.Diagonal(i) * m.energy / (m.unit[i] * m.unit[i])
		}
		if sign < 0 {
			negative++
		}
	}
	m.units = slices.Repeat([]float64{1}, len(m.sign))
	linalg.Scale(m.units[:len(m.z)], 1/math.Sqrt(m.energy), m.unit)
	scale.Equilibrate(m.units, m.ptr, m.idx, values)
	for i, unit := range m.units {
		last := m.ptr[i+1] - 1
		for k := m.ptr[i]; k <= last; k++ {
			values[k] *= unit * m.units[m.idx[k]]
		}
		if m.owner[i] == side {
			values[last] += side * shift
		} else {
			values[last] += m.sign[i] * pivotShift
		}
	}
	return m.ldl.Factor(values, m.p.Poll) && m.ldl.Negative() == negative
}

// solve returns the part in z of the last factors' solution for a right-hand side in z.
func (m *inertia) solve(b []float64, side float64, alone bool) []float64 {
	x := make([]float64, len(m.sign))
	for i, v := range b {
		if !m.held(i, side, alone) {
			x[i] = v * m.units[i]
		}
	}
	m.ldl.Solve(x)
	return floats.MulTo(x[:len(b)], x[:len(b)], m.units[:len(b)])
}

// lasts reports whether the curvature that was just found positive is so beyond the exact
// stationary point too, which near an inflection it is not.
func (m *inertia) lasts(side float64, alone bool) bool {
	if m.sparse.Constant() {
		return true
	}
	gradient := slices.Clone(m.field)
	linalg.Scale(gradient[m.info.NX:], -1, gradient[m.info.NX:])
	step := m.solve(gradient, side, alone)
	if linalg.Norm(step) <= rounding*linalg.Norm(m.z) {
		return true
	}
	beyond := floats.AddScaledTo(step, m.z, -4, step)
	m.p.Project(beyond)
	_, _, values := m.sparse.At(beyond).Raw()
	copy(m.values, values)
	return m.curves(side, alone, -strictShift)
}

// level reports, for a player alone on a large problem, that the curvature is nowhere negative
// and that the Lagrangian does not fall along a generic direction in which it is 0.
func (m *inertia) level(side float64) bool {
	if len(m.z) <= maxStrict || !m.curves(side, true, strictShift) {
		return false
	}
	if m.sparse.Constant() {
		return true
	}
	v := floats.MulTo(make([]float64, len(m.z)), steady.Direction(m.info, 1, len(m.z)), m.unit)
	for range 2 { // inverse iteration, without the multipliers, which are often not unique
		for i, unit := range m.units[:len(v)] {
			v[i] *= math.Abs(m.owner[i]) / (unit * unit)
		}
		v = m.solve(v, side, true)
	}
	floats.Div(v, m.unit)
	linalg.Scale(v, 1/linalg.Norm(m.only(v, func(b *block) bool { return !b.Dual })), v)
	for _, length := range []float64{localReply, -localReply} {
		gain := side * (m.value - m.p.Value(m.moved(m.z, length, v))) / m.energy
		if !(gain <= flatOnFace*length*length+rounding*math.Abs(m.value)/m.energy) {
			return false
		}
	}
	return true
}
