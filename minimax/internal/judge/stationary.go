package judge

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

// This file is the first-order test of a point when the user has set no tolerance. A force
// is an entry of F: a partial derivative of the Lagrangian, or the value of a constraint.

const (
	epsilon = 0x1p-52
	// A coordinate v is known to lastDigits·|v| + leastMove.
	lastDigits = 1e-11
	leastMove  = 1e-14
	// slight is the relative error of a solution: in its coordinates, against the problem's
	// data, and in its value.
	slight = 1e-6
	// A coordinate that does under idle of the objective's span may be off by its whole size,
	// up to the share farOff of the point.
	idle   = 1e-8
	farOff = 1e-2
	// cancelled is the share of the data below which a force that may be rounding does no work.
	cancelled = 1e-9
)

// balance is the forces at one point of a smooth game.
type balance struct {
	p        *oracle.Problem
	z, force []float64
	times    terms
	terms    []float64 // of each force
	least    []float64 // the move of each coordinate that never counts
	floor    []float64 // what that move, and any differences, do to each
	// data is what each force is measured against: its constraint's constant, or the
	// objective's gradient. It is infinite for a hidden player.
	data []float64
	// constraint marks the forces that are the values of constraints.
	constraint []bool
	// extent is 0, or the size by which each coordinate is measured if that is not its own.
	extent []float64
}

// stationary reports whether the forces vanish, in the lifted game or in the given one.
func (j *Judge) stationary(a *Point, s *scales) bool {
	if j.recedes(a) {
		return false
	}
	if len(a.Lifted) > 0 && j.balanceAt(a.Z, a.Lifted, s).holds(j.Tol, s) {
		return true
	}
	return j.balanceAt(a.Z, nil, s).holds(j.Tol, s)
}

// recedes reports whether a player who doubles its variables gains as the gradient foretells, and
// about as much as the run has gained so far. Far along a ray that holds in any units.
func (j *Judge) recedes(a *Point) bool {
	p := j.Problem
	force, own := slices.Clone(p.SharedField(a.Z)), j.unpriced(a.Z)
	value, least := p.Value(a.Z), farOff*math.Abs(j.Objective(j.Start)-a.F)
	for _, part := range []solver.Part{solver.X, solver.Y} {
		lo, hi := p.Info().Range(part)
		doubled := slices.Clone(a.Z)
		floats.Add(doubled[lo:hi], own[lo:hi])
		p.Project(doubled)
		foretold := linalg.Dot(force, floats.SubTo(make([]float64, len(force)), a.Z, doubled))
		if foretold > least && least > lastDigits*math.Abs(a.F) && math.Abs(sideOf(part)*(value-p.Value(doubled))-foretold) < foretold/2 {
			return true
		}
	}
	return false
}

// balanceAt measures the forces at z, or at the point lifted of the lifted game if that is set.
func (j *Judge) balanceAt(z, lifted []float64, s *scales) *balance {
	p, given := j.Problem, j.Problem.Info()
	constants := j.constants()
	if lifted != nil {
		game := p.LiftedGame()
		p, z = game.Problem, slices.Clone(game.Tight(lifted, z))
	}
	n := len(z)
	b := &balance{p: p, z: z, force: slices.Clone(p.SharedField(z)), times: termsAt(p, z), data: make([]float64, n), constraint: make([]bool, n), extent: make([]float64, n)}
	b.terms, b.floor, b.least = b.times(moduli(z)), make([]float64, n), slices.Repeat([]float64{leastMove}, n)
	if s.gradient > 0 && slices.ContainsFunc(given.Blocks, func(v solver.Block) bool { return v.Dual }) { // a multiplier's unit is the objective's over its constraint's
		rows := b.times(slices.Repeat([]float64{1}, n))
		for _, block := range p.Info().Blocks {
			for i := block.Lo; block.Dual && i < block.Hi; i++ {
				b.least[i] *= min(1, s.gradient/rows[i])
			}
		}
	}
	if !p.Info().Kinked { // beside a kink the curvature has no bound
		b.floor = b.times(b.least)
	}
	if j.Noise > 0 {
		value := math.Abs(p.Value(z))
		for i, v := range z {
			b.floor[i] += j.Noise * (b.terms[i] + s.gradient + value/max(1, math.Abs(v)))
		}
	}
	linalg.Fill(b.data, math.Inf(1))
	for _, block := range given.Blocks {
		shift := 0 // each player's hidden variables follow its own
		if block.Lo >= given.NX {
			shift = p.Info().NX - given.NX
		}
		for i := block.Lo; i < block.Hi; i++ {
			if j.priced(block) {
				b.data[i+shift], b.constraint[i+shift] = max(1, constants[i]), true
			} else if s.gradient > 0 {
				b.data[i+shift] = s.gradient
			}
		}
	}
	return b
}

// constants returns the size of each constraint at the origin, in its multiplier's place.
func (j *Judge) constants() []float64 {
	if j.atOrigin == nil && len(j.Constraints) > 0 {
		origin := make([]float64, len(j.Start))
		j.Problem.Project(origin)
		if j.atOrigin = moduli(j.Problem.SharedField(origin)); !linalg.Finite(j.atOrigin) {
			j.atOrigin = moduli(j.Problem.SharedField(j.Start))
		}
	}
	return j.atOrigin
}

// holds is the test. The first part is absolute, and the others do not depend on the units
// of the objective, of a constraint or of a variable.
func (b *balance) holds(tol float64, s *scales) bool {
	if b.measureAsMatrices() { // with no interior, feasibility improves no faster than the gap
		tol *= closedGap
	}
	outright := b.p.Residual(b.z) <= tol
	if !outright && !b.small(tol) || !b.removable(s) {
		return false
	}
	// Far along a ray, or beside huge multipliers, a true slope is lost in rounding too.
	gain, rounded := b.work()
	return s.gradient == 0 || gain <= slight*s.span && (outright || rounded <= slight*s.span)
}

// measureAsMatrices measures the variables by the largest of them, and the multipliers likewise, if
// one is semidefinite, and reports whether one is. Rounding hides a degenerate face of that cone. So
// the test becomes that of a conic program: the sets can bear the forces, whose work is slight.
func (b *balance) measureAsMatrices() bool {
	if !slices.ContainsFunc(b.p.Info().Blocks, func(v solver.Block) bool {
		_, ok := set.DescribePSD(v.Set, v.Hi-v.Lo)
		return ok
	}) {
		return false
	}
	size := map[bool]float64{}
	for _, v := range b.p.Info().Blocks {
		size[v.Dual] = max(size[v.Dual], floats.Norm(b.z[v.Lo:v.Hi], math.Inf(1)))
	}
	for _, v := range b.p.Info().Blocks {
		linalg.Fill(b.extent[v.Lo:v.Hi], size[v.Dual])
	}
	return true
}

// small reports whether each force is within tol, but for the last digits of the point.
func (b *balance) small(tol float64) bool {
	n := len(b.z)
	return b.explained(
		each(n, func(i int) float64 { return tol + lastDigits*b.terms[i] + b.floor[i] }),
		each(n, func(i int) float64 { return tol + lastDigits*math.Abs(b.z[i]) }), lastDigits)
}

// removable reports whether a negligible move would remove each force, in the manner of
// Oettli and Prager's backward error. That alone is not enough, since far out any force is
// negligible beside its terms. So it must be slight beside the data too, and so must its
// own rounding error.
func (b *balance) removable(s *scales) bool {
	n, size := len(b.z), 1.0
	for i, v := range b.z {
		if !b.constraint[i] {
			size = max(size, math.Abs(v))
		}
	}
	negligible := func(limit float64) []float64 {
		return each(n, func(i int) float64 {
			own, unfelt := math.Abs(b.z[i]), math.Inf(1)
			if pull := b.terms[i] + math.Abs(b.force[i]); pull > 0 && s.gradient > 0 {
				unfelt = idle * s.span / pull
			}
			return max(slight*max(own, b.extent[i]), min(2*own, unfelt, limit)) + b.least[i]
		})
	}
	move := negligible(farOff * size)
	allowed := b.times(move)
	var feasible []float64 // a variable that costs nothing is still held to its constraints
	if slices.Contains(b.constraint, true) {
		feasible = b.times(negligible(slight * size))
	}
	for i, force := range b.force {
		limit := slight*b.data[i] + b.floor[i]
		switch blur := epsilon * b.terms[i]; {
		case b.constraint[i]:
			allowed[i] = min(feasible[i], limit)
		case s.gradient == 0: // any feasible point is optimal
			allowed[i] = math.Inf(1)
		case blur > limit && math.Abs(force) <= blur:
			return false
		default:
			allowed[i] = min(allowed[i], limit)
		}
	}
	return b.explained(allowed, move, slight)
}

// explained reports whether each force is within its allowance, or is borne by a part of
// the set that lies within doubt of the point. It takes the projected step along which the
// allowance would move z by doubt. Where a set mixes coordinates they share that step, and the
// given share of the force that the set bears is allowed too.
func (b *balance) explained(allowed, doubt []float64, share float64) bool {
	doubt = floats.AddTo(make([]float64, len(doubt)), doubt, b.extent)
	pushed, excused := slices.Clone(b.z), make([]float64, len(b.z))
	for g := range b.p.Groups {
		limit := b.felt(g, allowed)
		if g.Len > 1 {
			limit += share * b.felt(g, b.force)
		}
		if force := g.Norm(b.force); force > limit {
			step := g.Norm(doubt) / max(limit, force/horizon)
			if g.Axpy(pushed, -step, b.force); g.Len > 1 {
				g.Axpy(excused, step, allowed)
			}
		}
	}
	b.p.Project(pushed)
	for i, v := range b.z {
		pushed[i] = max(math.Abs(pushed[i]-v)-excused[i], 0)
	}
	for g := range b.p.Groups {
		if !(g.Norm(pushed) <= g.Norm(doubt)) {
			return false
		}
	}
	return true
}

// felt is the size of a group's part of v, weighted by the point. A cost or a curvature that
// only keeps some coordinate at 0 does not count, however large.
func (b *balance) felt(g geometry.Group, v []float64) (size float64) {
	whole := g.Norm(b.z)
	if g.Len == 1 || whole == 0 {
		return g.Norm(v)
	}
	for k := range g.Len {
		if at := b.z[g.At(k)]; at != 0 {
			size = math.Hypot(size, v[g.At(k)]*(at/whole))
		}
	}
	return size
}

// work is what the players gain, to first order, by feasible moves as large as the point.
// On a convex program that is the duality gap. The gain leaves out forces that may be rounding,
// and rounded is what those of the variables would add.
func (b *balance) work() (gain, rounded float64) {
	pushed := slices.Clone(b.z)
	for g := range b.p.Groups {
		size := g.Norm(b.z)
		if !b.constraint[g.First] {
			size = max(size, b.extent[g.First])
		}
		if force := cmp.Or(b.felt(g, b.force), g.Norm(b.force)); force > 0 {
			g.Axpy(pushed, -size/force, b.force)
		}
	}
	b.p.Project(pushed)
	move := floats.SubTo(pushed, b.z, pushed)
	noise := each(len(move), func(i int) float64 { return min(lastDigits*b.terms[i], cancelled*b.data[i]) + b.floor[i] })
	for g := range b.p.Groups {
		own, doubt := -b.felt(g, b.force)*(b.least[g.First]+lastDigits*g.Norm(b.z)), 0.0
		for k := range g.Len {
			i := g.At(k)
			own, doubt = own+b.force[i]*move[i], doubt+noise[i]*math.Abs(move[i])
		}
		if gain += max(own-doubt, 0); !b.constraint[g.First] {
			rounded += min(max(own, 0), doubt)
		}
	}
	return gain, rounded
}

// violation returns by how much each constraint is off, given the forces, in the place of
// its multiplier. The other places hold 0.
func violation(info solver.Info, force []float64) []float64 {
	off := make([]float64, len(force))
	for _, b := range info.Blocks {
		for i := b.Lo; b.Dual && i < b.Hi; i++ {
			if off[i] = max(-force[i], 0); b.Set == nil {
				off[i] = math.Abs(force[i])
			}
		}
	}
	return off
}
