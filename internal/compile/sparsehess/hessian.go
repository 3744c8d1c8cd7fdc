// Package sparsehess finds the sparse Hessian of a graph: the pattern once, the
// constant part once, and the rest at each point.
//
// The Hessian is the sum over the nonlinear ops of JᵀWJ, where J is the Jacobian of
// the op's operands, and W is the op's own second derivative weighed by its
// cotangent. Both come from graphs that are linear in tangents, through which
// sparse matrices are pushed.
//
// A Jacobian G with long rows is not pushed on: new unknowns u = Gv stand for it.
// When the sum is known, each is either multiplied out or, if that would fill the
// matrix, cut: it stays, and so does a multiplier λ with the Hessian of λᵀ(Gv − u).
// The Schur complement onto the variables is the same either way.
//
// A long running sum is always cut, as the recurrence uᵢ = uᵢ₋₁ + vᵢ. So are the later steps of
// any long chain of such unknowns.
package sparsehess

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/exec"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/passes"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// Program is an optimised scalar function, and the machine of its workspace.
type Program struct {
	F    *ir.Node
	Vars []*ir.Node
	// NX is how many of their first elements belong to the minimiser.
	NX int
	// States are further variables of F, whose elements become the first extra unknowns.
	States    []State
	Optimizer *passes.Optimizer
	Machine   *exec.Machine
	// Poll is called now and then during long work, which it may end by a panic.
	Poll func()
}

// State is a variable that is none of the problem's.
type State struct {
	Var       *ir.Node
	Maximised bool
}

// Hessian is a symmetric matrix whose Schur complement onto its first unknowns, the
// elements of the variables, is ∇²F.
type Hessian struct {
	// Lower is the lower triangle. Every row ends with its diagonal entry.
	Lower kernel.CSR
	// Constant says that it does not depend on the variables.
	Constant bool
	// Maximised says of each further unknown whether it acts for the maximiser.
	Maximised []bool

	coefficients *exec.Program
	steps        []func()
}

// analysis holds what is needed only while a Hessian is being found.
type analysis struct {
	*algebra
	ops ir.Table[*linearOp]
	// unknowns starts with the dim elements of the variables.
	dim      int
	unknowns []unknown
	levels   [][]*block
	// tied are the blocks in no level, which are cut whole.
	tied []*block
}

// New analyses a function. It returns nil if the Hessian needs too much memory or
// time, if a dense one would be far faster, or if it needs the matrix of a custom op.
// The function has no loop.
func New(p Program) (h *Hessian) {
	defer func() {
		if r := recover(); r != nil && r != (refusal{}) {
			panic(r)
		}
	}()
	a := &analysis{algebra: &algebra{budget: budget{poll: p.Poll}}}
	vars, own := slices.Clone(p.Vars), 0
	for _, v := range vars {
		own += v.Size()
	}
	for _, s := range p.States {
		vars = append(vars, s.Var)
	}
	seeds := make([]*ir.Node, len(vars))
	for i, v := range vars {
		seeds[i] = v.Rule().Hole(v)
		a.ops.Set(seeds[i], &linearOp{node: seeds[i]})
		a.dim += v.Size()
	}
	all := terms(p.F, vars, seeds)
	if p.Poll(); p.F.Graph.Err() != nil {
		return nil
	}
	ops, all := a.link(all)
	coefficients := a.findCoefficients(ops, p)
	a.work = workLimit(p.F, own, !slices.ContainsFunc(coefficients, func(c *coefficient) bool { return c.on == onVariables }))
	a.foresee(ops)
	program := evaluate(coefficients, p.Machine)
	var maximised []bool
	for i, v := range vars {
		if seed := a.ops.Get(seeds[i]); seed.readers > 0 {
			seed.jacobian = a.identity(v.Size(), len(a.unknowns))
		}
		for range v.Size() {
			side := len(a.unknowns) >= p.NX
			if i >= len(p.Vars) {
				side = p.States[i-len(p.Vars)].Maximised
				maximised = append(maximised, side)
			}
			a.unknowns = append(a.unknowns, unknown{maximised: side})
		}
	}
	lower, cut := a.finish(a.resolve(a.addTerms(all)))
	h = &Hessian{Lower: lower.CSR, Constant: lower.on != onVariables, Maximised: append(maximised, cut...)}
	if lower.on != fixed {
		h.coefficients = program
		h.schedule(lower)
	}
	return h
}

// foresee refuses at once if the ops' own matrices are already too large.
func (a *analysis) foresee(ops []*linearOp) {
	trial := budget{work: a.work, poll: func() {}}
	trial.afford(float64(a.dim))
	for _, op := range ops {
		trial.afford(op.node.Shape.Elements())
		if op.recurs() {
			continue
		}
		for _, in := range op.operands {
			count := op.entries(in).Count
			trial.spend(count, count)
		}
	}
}

// finish adds up the parts, with a full diagonal and without the unknowns that were
// multiplied out.
func (a *analysis) finish(parts []part) (lower *matrix, maximised []bool) {
	size := a.dim
	if len(a.unknowns) > a.dim {
		place := make([]int32, a.size())
		for u := range a.dim {
			place[u] = int32(u)
		}
		for _, multipliers := range []bool{false, true} {
			for u, about := range a.unknowns {
				if !about.cut {
					continue
				}
				if multipliers {
					u = int(a.multiplier(int32(u)))
				}
				place[u], maximised = int32(size), append(maximised, about.maximised != multipliers)
				size++
			}
		}
		for k, p := range parts {
			if size > a.dim {
				parts[k] = p.renumbered(place)
			}
		}
	}
	return a.collect(size, size, append(parts, multiple(a.identity(size, 0), 0))...), maximised
}

// schedule lists the updates behind m, operands first.
func (h *Hessian) schedule(m *matrix) {
	update := m.update
	if update == nil {
		return
	}
	m.update = nil
	for _, a := range m.operands {
		h.schedule(a)
	}
	h.steps = append(h.steps, update)
}

// Fixed reports that Update does nothing: not even an input changes the values.
func (h *Hessian) Fixed() bool { return h.steps == nil }

// Update brings the values up to date with the machine's variables and inputs.
func (h *Hessian) Update() {
	if h.Fixed() {
		return
	}
	h.coefficients.Run()
	for _, step := range h.steps {
		step()
	}
}
