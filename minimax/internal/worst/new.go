package worst

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/engine"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/lift"
	"github.com/saddle-go/saddle/minimax/internal/lagrange"
	"github.com/saddle-go/saddle/minimax/internal/stall"
)

// This file shares a problem out among the design and its adversaries.

// New returns the exchange for p, or nil if no case needs a search: if no constraint uses ForAll,
// and Max is left to a local method. note then says why, if that is not plain.
func New(p Problem, o Options) (e *Exchange, note string) {
	e = &Exchange{Problem: p.Copied(), Options: o}
	own := &adversary{domain: newDomain(e.Max), f: e.F.Builder().Reshape(e.F, nil), constraint: -1}
	own.rows = flat(own.f)
	var uncertain []int
	maximised, forAll := NewRoster(e.Max), NewRoster(e.ForAll)
	for i, c := range e.Constraints {
		switch onMax := len(maximised.Used(c.A, c.B)) > 0; {
		case len(forAll.Used(c.A, c.B)) > 0:
			uncertain, o.Local = append(uncertain, i), o.Local || onMax
		case onMax:
			own.limits, own.places = append(own.limits, c), append(own.places, i)
		default:
			e.certain = append(e.certain, i)
		}
	}
	if nx := lengthOf(e.Min); !o.Local && len(e.Max) > 0 {
		own.narrow()
		if own.bounded() && (nx > mostUnknowns || float64(nx)*float64(len(own.lo)) > mostPairs) {
			note = "did not search for a worse case, as the problem has too many unknowns"
		} else if own.bounded() {
			e.adversaries = append(e.adversaries, own)
		}
	}
	design := e.Min
	if !e.opposesMax() {
		design, e.certain = slices.Concat(e.Min, e.Max), append(e.certain, own.places...)
	}
	e.design = newDomain(design)
	for _, i := range uncertain {
		e.oppose(i, forAll)
	}
	if e.adversaries == nil {
		return nil, note
	}
	for _, a := range e.adversaries {
		a.Options, a.design = &e.Options, design
	}
	e.watch = stall.New(0.5, min(30+2*len(e.design.lo), 100))
	return e, note
}

// oppose adds the adversaries of constraint i, for those of its elements that can bind.
func (e *Exchange) oppose(i int, forAll Roster) {
	rows := excess(e.Constraints[i])
	b, d := rows.Builder(), newDomain(forAll.Used(rows))
	elements := finiteRows(e.Constraints[i])
	if len(elements) == 0 {
		return
	}
	for part := range slices.Chunk(elements, (len(elements)+mostAdversaries-1)/mostAdversaries) {
		a := &adversary{domain: d, constraint: i, elements: part, rows: rows}
		if len(part) < rows.Size() {
			a.rows = b.Apply(ir.Gather, ir.Attr{Index: part}, rows)
		}
		a.f = b.Reduce(ir.ReduceMax, a.rows, 0, 1)
		if len(part) == 1 {
			a.f = b.Reshape(a.rows, nil)
		}
		e.adversaries = append(e.adversaries, a)
	}
}

// finiteRows lists the elements of a constraint that have no infinite bound.
func finiteRows(c lagrange.Constraint) (elements []int) {
	b, varies := c.A.Builder(), ir.Varying(ir.Order(c.A, c.B))
	for _, side := range []**ir.Node{&c.A, &c.B} {
		if varies.Get(*side) {
			*side = b.Full(0, (*side).Shape)
		}
	}
	program, err := engine.NewProgram(engine.Source{Outs: []*ir.Node{excess(c)}})
	check(err)
	values, err := program.Eval(nil)
	check(err)
	for i, v := range values[0] {
		if !math.IsInf(v, -1) {
			elements = append(elements, i)
		}
	}
	return elements
}

// convexLimits reports whether the graph proves that the limits leave a convex set.
func (a *adversary) convexLimits() bool {
	if a.limits == nil {
		return true
	}
	var vars []lift.Variable
	for k, v := range a.vars {
		lo, hi := a.shapes[k].Hull()
		vars = append(vars, lift.Variable{Node: v.Node, Range: ir.Interval{Lo: lo, Hi: hi}})
	}
	return lift.ConvexConcave(a.limitRows(), vars)
}
