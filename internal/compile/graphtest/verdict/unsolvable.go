package verdict

import (
	"math"
	"slices"
)

// infeasible draws a convex program or game, and gives a player constraints that contradict
// each other or its set, by a margin from 0.001 to 1.
func (d *dice) infeasible() {
	d.p.Infeasible = true
	d.convexProgram(true)
	var s *player
	switch n := 1 + d.IntN(maxUnknowns); d.IntN(4) {
	case 0:
		d.game()
		s = d.somePlayer()
	case 1:
		s = d.alone(d.player(false))
	default:
		d.tag("cost: linear")
		s = d.alone(d.newPlayer(pick(d, free(n), orthant(n), d.region(n))))
		s.costs = []term{linear(d.coarseVector(n))}
	}
	d.p.Doubtful = false
	margin := pick(d, 1, 1, 0.1, 0.01, 0.001)
	if d.choose(0.6, "infeasible: rows", "infeasible: a curved constraint") {
		d.contradictoryRows(s, margin)
	} else {
		d.beyondBall(s, margin)
	}
	if d.chance(0.3) {
		d.slacken(s)
	}
}

// support returns a half-space normal·u ≤ level that holds the region. It may be 0 ≤ 0.
func (d *dice) support(r region) (normal []float64, level float64) {
	switch n := len(r.centre); {
	case r.kind() == Free || d.chance(0.4):
		return make([]float64, n), 0
	case !r.bounded:
		return negated(r.centre), 0 // both cones are their own duals
	}
	normal = d.vector(len(r.centre), 3)
	nearest := slices.Clone(normal)
	r.project(nearest)
	add(normal, -1, nearest)
	if size := norm(normal); size > 1 {
		apply(func(v float64) float64 { return v / size }, normal)
	}
	return normal, dot(normal, nearest)
}

// contradictoryRows adds rows whose sum, with a support of the set, is 0 ≤ −margin.
func (d *dice) contradictoryRows(s *player, margin float64) {
	normal, level := d.support(s.region)
	last, level := negated(normal), -level-margin
	for _, row := range d.coarseMatrix(1+d.IntN(min(s.n, 4)), s.n) {
		own := dot(row, s.region.centre) + d.weight() - 1
		d.require(s, linear(row), own, d.chance(0.25))
		add(last, -1, row)
		level -= own
	}
	d.require(s, linear(last), level, d.chance(0.25))
}

// beyondBall keeps the player in a ball of some norm, and in a half-space or a ball that misses it.
func (d *dice) beyondBall(s *player, margin float64) {
	centre, row, radius := d.coarseVector(s.n), d.coarseVector(s.n), d.weight()
	within := func(f outer, centre []float64, level float64) {
		d.require(s, composed(1, f, identity(s.n), centre), level, false)
	}
	var reach float64 // of row·(u − centre) in the ball
	switch d.IntN(5) {
	case 0:
		within(squares, centre, radius*radius)
		other := slices.Clone(centre)
		add(other, (2*radius+margin)/norm(row), row)
		within(squares, other, radius*radius)
		return
	case 1:
		within(abs, centre, radius)
		reach = radius * peak.value(row)
	case 2:
		within(length, centre, radius)
		reach = radius * norm(row)
	case 3: // eʳ ≥ 1 + r
		row = slices.Repeat([]float64{1}, s.n)
		within(exps, centre, float64(s.n))
	default:
		within(squares, centre, radius*radius)
		reach = radius * norm(row)
	}
	d.require(s, linear(negated(row)), -dot(row, centre)-reach-margin, d.chance(0.25))
}

// unbounded draws a feasible convex program in which the cost falls at a steady rate along a
// ray. Some have an opponent, on whom the ray has no effect.
func (d *dice) unbounded() {
	d.p.Unbounded = true
	d.convexProgram(d.chance(0.6))
	n := 2 + d.IntN(maxUnknowns-1)
	r, ray := d.recedingRegion(n)
	s := d.newPlayer(r)
	s.ray = ray
	// rows change at the given rates along the ray, whose first element is 1.
	rows := func(count int, rates ...float64) matrix {
		m := d.coarseMatrix(count, n)
		for _, row := range m {
			row[0] += pick(d, rates...) - dot(row, ray)
		}
		return m
	}
	level := func(f ...outer) term { return d.compose(0.2+d.Float64(), pick(d, f...), rows(1+d.IntN(n), 0)) }
	s.costs = []term{linear(rows(1, -d.weight())[0])}
	switch d.IntN(7) {
	case 0, 1:
		d.tag("cost: linear")
	case 2, 3:
		d.tag("cost: singular quadratic")
		s.costs = append(s.costs, level(squares))
	case 4:
		d.tag("cost: smooth")
		s.costs = append(s.costs, level(softAbs, quartics))
	case 5:
		d.tag("cost: smooth")
		s.costs = append(s.costs, d.compose(d.weight(), pick(d, softplus, exps, logSumExp), rows(1+d.IntN(n), 0, -1)))
	default:
		d.tag("kinks: any")
		s.costs = append(s.costs, level(abs, hinges, length, peak))
	}
	for k := d.IntN(3); d.constrained && k >= 0; k-- {
		switch t := linear(rows(1, 0)[0]); d.IntN(6) {
		case 0, 1:
			d.require(&s, t, t.value(r.centre), true)
		case 2:
			t = level(squares, softplus)
			d.require(&s, t, t.value(r.centre)+d.weight(), false)
		default:
			t = linear(rows(1, 0, -d.weight())[0])
			d.require(&s, t, t.value(r.centre)+d.weight(), false)
		}
	}
	if d.constrained && d.choose(0.2, "slack: constraints", "") {
		d.slackConstraint(&s, linear(rows(1, 0)[0]))
	}
	if !d.choose(0.15, "players: game", "") {
		d.alone(s)
		return
	}
	d.p.min, d.p.max = s, d.newPlayer(d.region(1+d.IntN(maxUnknowns)))
	d.p.max.costs = []term{d.compose(d.weight(), squares, identity(d.p.max.n))}
	d.p.coupling = rows(d.p.max.n, 0)
}

// recedingRegion returns an unbounded set, and a ray of whole numbers that stays in it.
func (d *dice) recedingRegion(n int) (region, []float64) {
	ray := apply(func(float64) float64 { return float64(d.IntN(5) - 2) }, make([]float64, n))
	ray[0] = 1
	switch d.IntN(7) {
	case 0, 1, 2:
		return d.group(0, n), ray
	case 3, 4:
		return d.group(2, n), apply(math.Abs, ray)
	case 5:
		clear(ray[2:])
		ray[1] = pick(d, 0.0, 1) // inside the cone, or along its edge
		return d.group(8, n), ray
	}
	d.tag("set: box")
	lo, hi := make([]float64, n), make([]float64, n)
	for i, v := range ray {
		lo[i], hi[i] = -d.weight(), d.weight()
		if v > 0 {
			hi[i] = math.Inf(1)
		} else if v < 0 {
			lo[i] = math.Inf(-1)
		}
	}
	return box(lo, hi, make([]float64, n)), ray
}
