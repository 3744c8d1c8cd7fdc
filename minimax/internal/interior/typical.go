package interior

import (
	"cmp"
	"math"
	"slices"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/internal/steady"
	"github.com/saddle-go/saddle/minimax/linalg"
)

// This file estimates how large each variable is, in whatever units the user chose.

// findTypical sets each variable's typical size. Where forces cancel as the variables move
// together, as in a stiff chain, the start alone makes them look far too small. So a size
// below 1 must also hold at the end of a Newton step.
func (r *Run) findTypical() {
	finite := r.evaluate() && r.linearise(r.at.w)
	r.typical = r.sizesAt(r.at.w, finite)
	if !finite || !slices.ContainsFunc(r.typical, func(size float64) bool { return size < 1 }) {
		return
	}
	reach := r.linearMove()
	for i, v := range r.at.w {
		reach[i] = math.Abs(v) + math.Abs(reach[i])
	}
	sizes := r.sizesAt(reach, finite)
	for _, b := range r.p.Info().Blocks {
		tied := 0
		for i := b.Lo; i < b.Hi; i++ {
			if sizes[i] > ordinary*r.typical[i] {
				tied++
			}
		}
		if own := sizes[b.Lo:b.Hi]; 2*tied > len(own) { // one that the step happens to leave near 0 would hold the rest back
			linalg.Fill(own, slices.Max(own))
		}
	}
	for i, size := range sizes {
		r.typical[i] = max(r.typical[i], min(size, 1))
	}
}

// linearMove returns as much of the Newton step, bounds and constraints apart, as F is nearly
// affine along. It is 0 if there is no such step.
func (r *Run) linearMove() []float64 {
	d, end, middle, bend := r.vector(), r.vector(), r.vector(), r.vector()
	linalg.Fill(r.unit, 1)
	r.equilibrate(firstPasses, 0)
	for i, u := range r.unknowns {
		if r.diag[i] = 0; u.multiplier() {
			r.diag[i] = pinned / (r.unit[i] * r.unit[i])
		}
	}
	r.delta = firstDelta
	if r.assemble(); !r.ldl.Factor(r.values, r.p.Poll) {
		return d
	}
	force := r.norm(r.f)
	linalg.Scale(r.rhs, -1, r.f)
	r.solve(d, r.rhs, forcing*force)
	for range maxHalvings {
		copy(end, r.at.w)
		linalg.Axpy(end, 1, d)
		r.project(end)
		for i, v := range r.at.w {
			middle[i] = (v + end[i]) / 2
		}
		r.field(bend, end)
		r.field(end, middle)
		linalg.Axpy(bend, -2, end)
		if linalg.Axpy(bend, 1, r.f); r.norm(bend) <= slightBend*force {
			return d
		}
		linalg.Scale(d, 0.5, d)
	}
	return r.vector()
}

// sizesAt returns for each variable the move that would change the forces on which it acts by
// their own size: the geometric mean, over those forces, of their terms at w. No scaling of the
// objective, of a constraint or of another variable alters that. The estimate is rough, so 1
// stands unless it is far off.
func (r *Run) sizesAt(w []float64, linearised bool) []float64 {
	logs, count, sizes := r.vector(), r.vector(), r.vector()
	if linearised {
		forces := r.spare
		r.terms(forces, w)
		weigh := func(i, j int, entry float64) {
			if force := forces[j] + math.Abs(r.f[j]); entry != 0 && force > 0 && j < r.n {
				logs[i], count[i] = logs[i]+math.Log(force/math.Abs(entry)), count[i]+1
			}
		}
		for i := range r.n + len(r.hessian.Extra()) {
			weigh(i, i, r.own[i])
			cols, entries := r.row(i)
			for k, j := range cols {
				weigh(i, int(j), entries[k])
				weigh(int(j), i, entries[k])
			}
		}
	}
	settle := func(members geometry.Group, extent float64) {
		var sum, n, start float64
		for j := range members.Len {
			i := members.At(j)
			sum, n, start = sum+logs[i], n+count[i], max(start, math.Abs(r.at.w[i]))
		}
		size := 1.0
		if n > 0 {
			size = steady.Exp(sum / n)
		} else if extent < farBound {
			size = extent
		}
		if start > 0 && extent > ordinary*start { // where the objective is flat, the estimate is far too large
			size = min(size, max(start/ordinary, 1))
		}
		if size > 1/ordinary && size < ordinary || r.unknowns[members.First].multiplier() {
			size = 1
		}
		for j := range members.Len {
			sizes[members.At(j)] = cmp.Or(min(size, extent, farBound), 1)
		}
	}
	for i, u := range r.unknowns {
		settle(geometry.Group{First: i, Step: 1, Len: 1}, u.hi-u.lo)
	}
	for _, s := range r.sums {
		settle(s.Group, cmp.Or(math.Abs(s.total), 1))
	}
	for _, b := range r.rounds {
		settle(b.Group, b.radius)
		for j := 0; b.moduli > 0 && j < b.Len; j++ {
			sizes[b.moduli+j] = sizes[b.First]
		}
	}
	return sizes
}

// least is the size below which a variable counts as 0.
func (r *Run) least(i int) float64 {
	if r.quadratic {
		return 1
	}
	return r.typical[i]
}
