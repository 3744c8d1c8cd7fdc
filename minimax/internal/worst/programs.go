package worst

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/minimax/internal/lagrange"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/set"
)

// This file states the two problems in which only some cases can occur.

// relaxed is a solution of either.
type relaxed struct {
	Solution // with the user's objective and constraints, and only the design in Z
	// For each adversary, its cases and their multipliers.
	cases   [][][]float64
	weights [][]float64
}

// begin returns a program with the design and the constraints that no adversary has.
func (e *Exchange) begin(x []float64) (ir.Builder, Program) {
	b := ir.Builder{Graph: ir.NewWorkspace(), Origin: e.F.Origin}
	b.Graph.Poll = e.Monitor.Poll
	p := Program{Start: slices.Clone(x)}
	p.Min = imported(b.Graph, e.Min)
	if !e.opposesMax() {
		p.F, p.Max = b.Reshape(b.Adopt(e.F), nil), imported(b.Graph, e.Max)
	}
	for _, i := range e.certain {
		p.Constraints = append(p.Constraints, constrained(b, e.Constraints[i], nil, nil))
	}
	return b, p
}

// unit is the power of 2 by which the objective is divided, to give its level a size of about 1.
func (e *Exchange) unit() float64 {
	if !e.opposesMax() {
		return 1
	}
	_, exponent := math.Frexp(max(math.Abs(e.best.findings[0].value), e.best.spread, negligible*min(e.adversaries[0].first, 1)))
	return math.Ldexp(1, exponent-1)
}

// solve solves p, and takes the design and the multipliers of the certain constraints from it.
func (e *Exchange) solve(p Program, unit float64) (r relaxed, all Solution) {
	all = e.Solve(p)
	r.Solution = all
	r.Z, r.F, r.Multipliers = slices.Clone(all.Z[:len(e.x)]), unit*all.F, make([][]float64, len(e.Constraints))
	for k, i := range e.certain {
		for _, price := range all.Multipliers[k] {
			r.Multipliers[i] = append(r.Multipliers[i], unit*price)
		}
	}
	return r, all
}

// charge adds to the multiplier of a's constraint, for a case in which its elements have these prices.
func (e *Exchange) charge(r *relaxed, a *adversary, prices []float64, unit float64) {
	if a.objective() {
		return
	}
	if r.Multipliers[a.constraint] == nil {
		shape, _ := ir.Join(e.Constraints[a.constraint].A.Shape, e.Constraints[a.constraint].B.Shape)
		r.Multipliers[a.constraint] = make([]float64, shape.Size())
	}
	for j, i := range a.elements {
		r.Multipliers[a.constraint][i] += unit * prices[j]
	}
}

// master solves, from x, the problem in which each adversary has only its cases. The objective
// becomes a level that none of its cases may exceed.
func (e *Exchange) master(x []float64) relaxed {
	b, p := e.begin(x)
	unit := e.unit()
	for _, a := range e.adversaries {
		c := lagrange.Constraint{A: atEach(b, a.rows, a.vars, a.cases), B: b.Scalar(0), Kind: lagrange.Inequality}
		if a.objective() {
			a.moveTo(x)
			p.F = b.Emit(ir.Var, nil, ir.Attr{Name: "the worst case"})
			p.Min, p.Start = append(p.Min, Variable{Node: p.F}), append(p.Start, 0)
			if level := a.highest(a.cases).value / unit; oracle.Finite(level) {
				p.Start[len(x)] = level
			}
			c.A, c.B = b.With(ir.Mul, c.A, 1/unit), p.F
		}
		p.Constraints = append(p.Constraints, c)
	}
	p.Master = true
	r, all := e.solve(p, unit)
	for k, a := range e.adversaries {
		var weights []float64
		for prices := range slices.Chunk(all.Multipliers[len(e.certain)+k], a.rows.Size()) {
			e.charge(&r, a, prices, unit)
			weights = append(weights, slices.Max(prices))
			if !a.objective() {
				weights[len(weights)-1] *= unit
			}
		}
		r.cases, r.weights = append(r.cases, slices.Clone(a.cases)), append(r.weights, weights)
	}
	return r
}

// follow climbs from each case that binds in r, and returns the peaks with their summed weights.
// It reports whether any has moved.
func (e *Exchange) follow(r relaxed, at *answer) (peaks relaxed, moved bool) {
	const idle, firstStep, together = 1e-6, 1e-3, 1e-4
	for k, a := range e.adversaries {
		a.moveTo(r.Z)
		var cases [][]float64
		var weights []float64
		for j, y := range r.cases[k] {
			w := r.weights[k][j]
			if w <= idle*slices.Max(r.weights[k]) || a.value(y) < at.findings[k].level-tie*at.findings[k].tol {
				continue
			}
			if p := a.climb(y, firstStep, at.spread); p.y != nil {
				moved, y = moved || a.distance(p.y, y) > samePlace, p.y
			}
			if same := slices.IndexFunc(cases, func(c []float64) bool { return a.within(c, y, together) }); same >= 0 {
				weights[same] += w
			} else {
				cases, weights = append(cases, y), append(weights, w)
			}
		}
		peaks.cases, peaks.weights = append(peaks.cases, cases), append(peaks.weights, weights)
	}
	peaks.Z = r.Z
	return peaks, moved
}

// reduce solves the game in which Max has a copy of y for each of the peaks, and a weight for
// it: the local reduction of Hettich and Kortanek. Near a solution it converges as Newton's
// method does.
func (e *Exchange) reduce(peaks relaxed, brief bool) relaxed {
	b, p := e.begin(peaks.Z)
	unit := e.unit()
	p.Brief = brief
	if p.F == nil {
		p.F = b.Scalar(0)
	}
	add := func(shape ir.Shape, in set.Set) *ir.Node {
		p.Max = append(p.Max, Variable{b.Emit(ir.Var, shape, ir.Attr{Name: "a worst case"}), in})
		return p.Max[len(p.Max)-1].Node
	}
	weighed := func(k int) bool {
		return len(peaks.cases[k]) > 1 || len(peaks.cases[k]) == 1 && !e.adversaries[k].objective()
	}
	for k, a := range e.adversaries {
		var values []*ir.Node
		for _, y := range peaks.cases[k] {
			var copies []*ir.Node
			for _, v := range a.vars {
				copies = append(copies, add(v.Node.Shape, v.Set))
			}
			for _, c := range a.limits {
				p.Constraints = append(p.Constraints, constrained(b, c, a.vars, copies))
			}
			values, p.Start = append(values, b.With(ir.Mul, substituted(b, a.f, a.vars, copies), 1/unit)), append(p.Start, y...)
		}
		if weighed(k) {
			var in set.Set = set.NonNegative{}
			if a.objective() {
				in = set.Simplex{}
			}
			p.Start = append(p.Start, peaks.weights[k]...)
			values = []*ir.Node{b.SumAll(b.Map(ir.Mul, add(ir.Shape{len(values)}, in), b.Pile(values)))}
		}
		if values != nil {
			p.F = b.Map(ir.Add, p.F, values[0])
		}
	}
	r, all := e.solve(p, unit)
	rest := all.Z[len(e.x):]
	for k, a := range e.adversaries {
		var cases [][]float64
		for range peaks.cases[k] {
			cases, rest = append(cases, rest[:len(a.lo):len(a.lo)]), rest[len(a.lo):]
		}
		r.cases = append(r.cases, cases)
		if weighed(k) {
			for j := range cases {
				e.charge(&r, a, rest[j:], 1)
			}
			rest = rest[len(cases):]
		}
	}
	return r
}
