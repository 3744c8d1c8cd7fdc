// Package verdict tests whether a solver tells the truth. It draws small
// problems from seeds, and judges each answer by trying feasible moves around it. Where a
// solution, a contradiction or a ray was planted, it holds the verdict against that too.
//
// A problem is drawn twice over: as a graph for the solver, and as plain Go functions for
// the checker, which shares no code with the solver, the graph or the sets. The functions
// take natural coordinates, in which everything is of order 1. Only the graph is scaled.
package verdict

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/saddle-go/saddle/graph"
)

const (
	maxUnknowns = 8 // of a player
	maxExponent = 8 // a scale is a power of ten, up to this one either way
)

// Problem is min over u, max over v of scale·(cost of u − cost of v + coupling).
type Problem struct {
	Seed uint64
	// Families names the traits that the problem has, as "group: trait".
	Families []string
	// Doubtful says that there may be no solution, not even a local one.
	Doubtful bool
	// Infeasible and Unbounded say that the problem was built to be so.
	Infeasible, Unbounded bool

	loose   bool // a player's set is unbounded, and no cost is known to grow
	winding bool // a constraint is not convex
	thin    bool // no point is strictly feasible

	min, max player
	coupling matrix // of u, or tanh u, with v
	squashed bool   // by tanh
	scale    float64
}

// player is one side's part of a problem. An absent one has no unknowns.
type player struct {
	n           int
	region      region
	costs       []term
	constraints []constraint
	unit        []float64 // the solver's variable is unit times the natural one
	start       []float64 // natural, or nil
	witness     []float64 // in a convex problem, a feasible point that was planted as the best
	ray         []float64 // along which the cost falls without limit from the region's centre
}

// constraint is term ≤ level, or term = level. The solver sees both sides times scale.
type constraint struct {
	term
	level, scale float64
	equality     bool
}

// dice draws the parts of one problem.
type dice struct {
	*rand.Rand
	p *Problem
	// even makes every cost an even function, so that the origin is stationary.
	even                               bool
	convex, kinked, constrained        bool
	respelled                          bool // kinks are written in any of their ways
	scaledVariables, scaledConstraints bool
}

func (d *dice) chance(p float64) bool { return d.Float64() < p }

func pick[T any](d *dice, among ...T) T { return among[d.IntN(len(among))] }

func (d *dice) tag(family string) {
	if !slices.Contains(d.p.Families, family) {
		d.p.Families = append(d.p.Families, family)
	}
}

// choose draws whether the problem has a trait, and records the outcome.
func (d *dice) choose(p float64, yes, no string) bool {
	chosen := d.chance(p)
	if chosen {
		d.tag(yes)
	} else if no != "" {
		d.tag(no)
	}
	return chosen
}

func (d *dice) magnitude(scaled bool) float64 {
	if !scaled {
		return 1
	}
	return math.Pow10(d.IntN(2*maxExponent+1) - maxExponent)
}

// Mixed returns the problem of a seed in the whole mix. The seed's last digit gives its
// family, and from 0 to 3 the problem is that of [Draw].
func Mixed(seed uint64) *Problem {
	switch seed % 10 {
	case 4:
		return draw(seed, "infeasible", (*dice).infeasible)
	case 5:
		return draw(seed, "unbounded", (*dice).unbounded)
	case 6:
		return draw(seed, "no interior", (*dice).thin)
	case 7:
		return draw(seed, "slack bounds", (*dice).slack)
	case 8:
		return draw(seed, "respelled kinks", func(d *dice) { d.respelled = true; d.general(0.5) })
	case 9:
		return draw(seed, "planted kinks", (*dice).plantedKinks)
	}
	return Draw(seed)
}

// Draw returns the problem of a seed in the general family, which is feasible and has
// nothing planted.
func Draw(seed uint64) *Problem { return draw(seed, "general", func(d *dice) { d.general(0.5) }) }

func draw(seed uint64, family string, build func(*dice)) *Problem {
	p := &Problem{Seed: seed}
	d := &dice{Rand: rand.New(rand.NewPCG(seed, 0)), p: p}
	build(d)
	d.tag("family: " + family)
	switch {
	case p.Infeasible || p.Unbounded:
		d.tag("solution: none")
	case p.Doubtful:
		d.tag("solution: doubtful")
	default:
		d.tag("solution: exists")
	}
	slices.Sort(p.Families)
	return p
}

// general draws a problem that is convex with some probability.
func (d *dice) general(convex float64) {
	d.convex = d.choose(convex, "shape: convex", "shape: not convex")
	d.kinked = d.respelled || d.chance(0.4)
	if d.kinked {
		d.tag("kinks: any")
	} else {
		d.tag("kinks: none")
	}
	d.constrained = d.choose(0.4, "constraints: any", "constraints: none")
	d.even = d.choose(0.15, "start: stationary", "")
	d.scales()
	switch d.IntN(5) {
	case 0, 1:
		d.tag("players: minimiser")
		d.p.min = d.player(false)
	case 2:
		d.tag("players: maximiser")
		d.p.max = d.player(false)
	default:
		d.game()
	}
}

func (d *dice) scales() {
	d.p.scale = 1
	if !d.choose(0.5, "scales: any", "scales: none") {
		return
	}
	which := 1 + d.IntN(7)
	d.scaledVariables, d.scaledConstraints = which&1 != 0, which&2 != 0 && d.constrained
	if which&4 != 0 || !d.scaledVariables && !d.scaledConstraints {
		d.tag("scales: objective")
		d.p.scale = d.magnitude(true)
	}
}

func (d *dice) game() {
	p := d.p
	p.min = d.player(false)
	if d.choose(0.15, "players: Lagrangian", "players: game") {
		d.multipliers()
		return
	}
	p.max = d.player(true)
	p.coupling = d.matrix(p.max.n, p.min.n)
	p.squashed = !d.convex && d.chance(0.3)
}

// multipliers makes the maximiser the price of linear constraints that the minimiser can meet.
func (d *dice) multipliers() {
	p := d.p
	n := 1 + d.IntN(max(p.min.n/2, 1))
	p.max = player{n: n, region: free(n)}
	p.coupling = d.matrix(n, p.min.n)
	level := p.coupling.times(p.min.region.centre)
	if n+2 >= p.min.n || d.chance(0.5) { // too many equalities would leave no room
		p.max.region = orthant(n)
		for i := range level {
			level[i] += 0.1
		}
	}
	p.max.costs = []term{linear(level)}
	p.max.unit = d.units(p.max.region)
}

// player draws one side. A follower is the maximiser of a game.
func (d *dice) player(follower bool) player {
	n := 1 + d.IntN(maxUnknowns)
	s := player{n: n, region: d.region(n)}
	convex := d.convex || follower && d.chance(0.6)
	if follower && !convex { // its best reply may jump, and then no point need be minimax locally
		d.p.Doubtful = true
	}
	s.costs = d.costs(n, convex, s.region.bounded)
	if d.constrained && (!follower || d.chance(0.6)) {
		s.constraints = d.constraints(s.region.centre, convex)
	}
	s.unit, s.start = d.units(s.region), d.start(s.region)
	return s
}

func (d *dice) units(r region) []float64 {
	scaled := d.scaledVariables && !r.rigid
	if scaled {
		d.tag("scales: variables")
	}
	unit := slices.Repeat([]float64{d.magnitude(scaled)}, len(r.centre))
	if scaled && r.separable && d.choose(0.3, "scales: each coordinate", "") {
		for i := range unit {
			unit[i] = d.magnitude(true)
		}
	}
	return unit
}

func (d *dice) start(r region) []float64 {
	n := len(r.centre)
	if d.even || d.choose(0.4, "start: none", "") {
		if d.even && d.chance(0.5) {
			return make([]float64, n)
		}
		return nil
	}
	if d.choose(0.3, "start: far or on the boundary", "start: near") {
		start := d.vector(n, 5)
		r.project(start)
		return start
	}
	start := d.vector(n, 0.5)
	for i := range start {
		start[i] += r.centre[i]
	}
	return start
}

// constraints draws some that hold at centre, the inequalities strictly.
func (d *dice) constraints(centre []float64, convex bool) (all []constraint) {
	n := len(centre)
	equalities := (n - 1) / 3 // which leaves room within any set
	for range 1 + d.IntN(3) {
		c := constraint{term: linear(d.vector(n, 1)), scale: d.magnitude(d.scaledConstraints)}
		curved := d.choose(0.5, "constraints: nonlinear", "constraints: linear")
		if curved {
			c.term = d.curvedConstraint(n, convex)
		}
		c.level = c.value(centre)
		if c.equality = equalities > 0 && (!curved || !convex) && d.choose(0.4, "constraints: equality", ""); c.equality {
			equalities--
			d.p.winding = d.p.winding || curved
		} else {
			c.level += 0.05 + d.Float64()
		}
		if d.scaledConstraints {
			d.tag("scales: constraints")
		}
		all = append(all, c)
	}
	return all
}

// inUnits returns a natural point as the solver sees it.
func (s *player) inUnits(u []float64) []float64 {
	x := slices.Clone(u)
	for i := range x {
		x[i] *= s.unit[i]
	}
	return x
}

func (s *player) cost(u []float64) (sum float64) {
	for _, t := range s.costs {
		sum += t.value(u)
	}
	return sum
}

// value is the objective in natural coordinates, before it is scaled.
func (p *Problem) value(u, v []float64) float64 {
	sum := p.min.cost(u) - p.max.cost(v)
	if p.squashed {
		u = apply(math.Tanh, slices.Clone(u))
	}
	for i, row := range p.coupling {
		sum += v[i] * dot(row, u)
	}
	return sum
}

// Model is a problem as a graph, in the solver's units.
type Model struct {
	F         *graph.Node
	Min, Max  []Variable
	SubjectTo []Relation
}

// Variable is a player's variable, with its start, which may be nil, and its set.
type Variable struct {
	Node  *graph.Node
	Start []float64
	In    Set
}

// Relation is A ≤ B, or A = B.
type Relation struct {
	A, B     *graph.Node
	Equality bool
}

// Build returns the problem as a graph.
func (p *Problem) Build() Model {
	g := graph.New()
	var built Model
	side := func(s *player, name string, vars *[]Variable) (u, cost *graph.Node) {
		if cost = g.Scalar(0); s.n == 0 {
			return nil, cost
		}
		x := g.Var(name, s.region.shape...)
		*vars = append(*vars, Variable{Node: x, Start: s.inUnits(s.start), In: s.region.set(s.unit)})
		u = x.Reshape(s.n).Mul(g.Const(apply(func(v float64) float64 { return 1 / v }, slices.Clone(s.unit)), s.n))
		for _, t := range s.costs {
			cost = cost.Add(t.node(u))
		}
		for _, c := range s.constraints {
			built.SubjectTo = append(built.SubjectTo, Relation{c.node(u).Scale(c.scale), g.Scalar(c.level * c.scale), c.equality})
		}
		return u, cost
	}
	u, f := side(&p.min, "x", &built.Min)
	v, cost := side(&p.max, "y", &built.Max)
	if f = f.Sub(cost); p.coupling != nil {
		if p.squashed {
			u = u.Tanh()
		}
		f = f.Add(v.Dot(p.coupling.node(u)))
	}
	built.F = f.Scale(p.scale)
	return built
}
