package verdict

import (
	"math"
	"slices"
)

// This file builds convex problems around a known solution. Their data are eighths, so sums
// that should cancel do so exactly.

const grain = 8

func (d *dice) coarseVector(n int) []float64 {
	v := apply(func(v float64) float64 { return float64(int(math.Round(v*grain))) / grain }, d.vector(n, 1))
	if norm(v) == 0 {
		v[0] = 1
	}
	return v
}

func (d *dice) coarseMatrix(rows, cols int) matrix {
	m := make(matrix, rows)
	for i := range m {
		m[i] = d.coarseVector(cols)
	}
	return m
}

// weight is positive, and of order 1.
func (d *dice) weight() float64 { return float64(1+d.IntN(2*grain)) / grain }

func negated(v []float64) []float64 {
	return apply(func(v float64) float64 { return 0 - v }, slices.Clone(v))
}

// convexProgram draws what the planted families share.
func (d *dice) convexProgram(constrained bool) {
	d.convex, d.constrained = true, constrained
	d.tag("shape: convex")
	if constrained {
		d.tag("constraints: any")
	} else {
		d.tag("constraints: none")
	}
	d.scales()
}

// newPlayer has a set, units and a start, but no cost yet.
func (d *dice) newPlayer(r region) player {
	return player{n: len(r.centre), region: r, unit: d.units(r), start: d.start(r)}
}

// alone makes s the problem's one player, and returns its place there.
func (d *dice) alone(s player) *player {
	place := &d.p.max
	if d.choose(0.7, "players: minimiser", "players: maximiser") {
		place = &d.p.min
	}
	*place = s
	return place
}

func (d *dice) require(s *player, t term, level float64, equality bool) {
	s.constraints = append(s.constraints, constraint{term: t, level: level, scale: d.magnitude(d.scaledConstraints), equality: equality})
}

// plant is a player on its way to being optimal at its witness.
type plant struct {
	player
	slope []float64 // of the linear cost that balances all other forces there
}

// newPlant chooses the witness, and the force with which the set holds it.
func (d *dice) newPlant(r region) *plant {
	outside := d.coarseVector(len(r.centre))
	s := &plant{player: d.newPlayer(r)}
	s.witness = slices.Clone(outside)
	r.project(s.witness)
	s.slope = slices.Clone(s.witness)
	add(s.slope, -1, outside)
	return s
}

// centred returns weight·f(A(u − witness)).
func (s *plant) centred(weight float64, f outer, a matrix) term {
	return composed(weight, f, a, a.times(s.witness))
}

// bind adds a row that the witness meets exactly, with a multiplier.
func (d *dice) bind(s *plant, row []float64, multiplier float64, equality bool) {
	d.require(&s.player, linear(row), dot(row, s.witness), equality)
	add(s.slope, -multiplier, row)
}

// balanced returns the finished player.
func (s *plant) balanced() player {
	s.costs = append(s.costs, linear(s.slope))
	return s.player
}

// curve makes the cost linear, quadratic with a singular Hessian, or smooth. Only on a
// polyhedral cone is the balance exact, so on another unbounded set the cost must grow.
func (d *dice) curve(s *plant) {
	switch kind := d.IntN(3); {
	case s.region.kind() == Cone:
		s.costs = append(s.costs, s.centred(d.weight(), squares, identity(s.n)))
	case kind == 0:
		d.tag("cost: linear")
	case kind == 1:
		d.tag("cost: singular quadratic")
		s.costs = append(s.costs, s.centred(d.weight(), squares, d.coarseMatrix(1+d.IntN(s.n-1), s.n)))
	default:
		d.tag("cost: smooth")
		s.costs = append(s.costs, s.centred(d.weight(), pick(d, softAbs, quartics), d.coarseMatrix(1+d.IntN(s.n+1), s.n)))
	}
}

// program draws a linear, quadratic or smooth program, which is often degenerate. A ray that
// costs nothing may lead away from its solution.
func (d *dice) program() {
	d.convexProgram(true)
	n := 2 + d.IntN(maxUnknowns-1)
	r := pick(d, free(n), orthant(n))
	if d.chance(0.3) {
		r = d.group(3, n)
	}
	s := d.newPlant(r)
	d.curve(s)
	for range 1 + d.IntN(n) {
		if row := d.coarseVector(n); d.chance(0.3) {
			d.require(&s.player, linear(row), dot(row, s.witness)+d.weight(), false)
		} else {
			d.bind(s, row, pick(d, 0, d.weight(), d.weight()), d.chance(0.2))
		}
	}
	d.alone(s.balanced())
}

// thin draws a program that has a solution, but no strictly feasible point. If its
// constraints are curved, it has no multipliers either.
func (d *dice) thin() {
	d.convexProgram(true)
	d.p.thin = true
	n := 2 + d.IntN(maxUnknowns-1)
	kind := d.IntN(6)
	r := pick(d, free(n), orthant(n))
	if kind == 0 {
		r = orthant(n)
	} else if d.chance(0.4) {
		r = d.region(n)
	}
	s := d.newPlant(r)
	rows := d.coarseMatrix(1+d.IntN(n-1), n)
	switch kind {
	case 0:
		d.tag("no interior: a face of the set")
		d.pin(s)
	case 1, 2:
		d.tag("no interior: rows that add up to 0")
		sum := make([]float64, n)
		for _, row := range rows {
			d.bind(s, row, d.weight(), kind == 2)
			add(sum, -1, row)
		}
		d.bind(s, sum, d.weight(), kind == 2)
	case 3, 4:
		d.tag("no interior: a norm at most 0")
		d.require(&s.player, s.centred(1, pick(d, squares, squares, abs, length), rows), 0, false)
		for _, row := range rows {
			add(s.slope, pick(d, -1.0, 1)*d.weight(), row)
		}
	default:
		d.tag("no interior: a ball that touches")
		d.touch(s, rows[0])
	}
	d.curve(s)
	d.alone(s.balanced())
}

// pin holds some coordinates of an orthant at 0, against a cost that would raise them.
func (d *dice) pin(s *plant) {
	row := make([]float64, s.n)
	for range 1 + d.IntN(s.n-1) {
		i := d.IntN(s.n)
		row[i], s.witness[i] = d.weight(), 0
	}
	d.bind(s, row, 1+d.weight(), d.chance(0.3))
}

// touch leaves one feasible point: a ball meets a half-space or another ball there.
func (d *dice) touch(s *plant, normal []float64) {
	ball := func(side float64) {
		centre := slices.Clone(s.witness)
		add(centre, side, normal)
		d.require(&s.player, composed(1, squares, identity(s.n), centre), dot(normal, normal), false)
	}
	ball(1)
	if d.chance(0.5) {
		ball(-1)
	} else {
		d.bind(s, normal, 0, false)
	}
	add(s.slope, 1, d.coarseVector(s.n))
}

// plantedKinks draws a convex problem or game whose solution lies on kinks, or whose start does.
func (d *dice) plantedKinks() {
	d.convexProgram(false)
	d.tag("kinks: any")
	if d.chance(0.7) {
		d.alone(d.kinkedPlant(false).balanced())
		return
	}
	d.tag("players: game")
	x, y := d.kinkedPlant(false), d.kinkedPlant(true)
	d.p.coupling = d.coarseMatrix(y.n, x.n)
	for i, row := range d.p.coupling {
		add(x.slope, -y.witness[i], row)
		y.slope[i] += dot(row, x.witness)
	}
	d.p.min, d.p.max = x.balanced(), y.balanced()
}

func (d *dice) kinkedPlant(follower bool) *plant {
	s := d.newPlant(d.region(1 + d.IntN(maxUnknowns-2)))
	atOrigin := d.choose(0.3, "start: on the kinks", "")
	if atOrigin {
		s.start = nil
	}
	for range 1 + d.IntN(2) {
		a := pick(d, identity(s.n), d.coarseMatrix(1+d.IntN(s.n+1), s.n))
		b := a.times(s.witness)
		switch {
		case atOrigin:
			clear(b)
		case d.chance(0.5):
			for i := range b {
				b[i] += pick(d, 0, 0, 1, -d.weight())
			}
		}
		f := pick(d, append([]outer{abs, abs, hinges, largest, length, length, peak}, smoothed...)...)
		t := composed(d.weight(), d.respell(f, len(a)), a, b)
		s.costs = append(s.costs, t)
		add(s.slope, -1, d.subgradient(t, s.witness))
	}
	if follower || !s.region.bounded || d.chance(0.3) {
		s.costs = append(s.costs, s.centred(d.weight()/2, squares, identity(s.n)))
	}
	return s
}

// subgradient returns nearly one of a convex term, as the mean of its gradients at points nearby.
func (d *dice) subgradient(t term, u []float64) []float64 {
	const points, nearby, digits = 3, 1e-4, 1e4
	mean := make([]float64, len(u))
	for range points {
		at := d.vector(len(u), nearby)
		add(at, 1, u)
		value := t.value(at)
		for i, v := range at {
			at[i] += difference
			mean[i] += (t.value(at) - value) / difference / points
			at[i] = v
		}
	}
	return apply(func(v float64) float64 { return math.Round(v*digits) / digits }, mean)
}

// slack draws a problem that has a solution, and adds bounds that are far from it.
func (d *dice) slack() {
	if d.chance(0.5) {
		d.program()
	} else {
		d.general(0.7)
		for d.p.Doubtful {
			*d = dice{Rand: d.Rand, p: d.p}
			*d.p = Problem{Seed: d.p.Seed}
			d.general(0.7)
		}
	}
	d.slacken(d.somePlayer())
}

// somePlayer returns one that is present, and is not a list of multipliers.
func (d *dice) somePlayer() *player {
	if d.p.min.n == 0 || slices.Contains(d.p.Families, "players: game") && d.chance(0.4) {
		return &d.p.max
	}
	return &d.p.min
}

// huge is a bound that stands for none, in the solver's units.
func (d *dice) huge() float64 { return math.Pow10(12 + d.IntN(19)) }

// slacken gives a player huge bounds: as its set if it has room for them, or as constraints.
func (d *dice) slacken(s *player) {
	kind := s.region.kind()
	if (kind == Free || kind == Orthant) && d.choose(0.5, "slack: a box", "") {
		lo, hi, bound := make([]float64, s.n), make([]float64, s.n), d.huge()
		for i, unit := range s.unit {
			hi[i] = bound / unit
			if kind == Free {
				lo[i] = -hi[i]
			}
		}
		s.region = box(lo, hi, s.region.centre)
		return
	}
	d.tag("slack: constraints")
	for range 1 + d.IntN(2) {
		d.slackConstraint(s, pick(d, linear(d.coarseVector(s.n)), linear(pick(d, identity(s.n)...)), composed(1, squares, identity(s.n), make([]float64, s.n))))
	}
}

func (d *dice) slackConstraint(s *player, t term) {
	scale := d.magnitude(d.scaledConstraints)
	s.constraints = append(s.constraints, constraint{term: t, level: d.huge() / scale, scale: scale})
}
