package minimax

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/engine"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/minimax/internal/lagrange"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/internal/worst"
)

// uncertainty is what a game has of ForAll.
type uncertainty struct {
	forAll []Var
	// stated is the problem in which only constraints that are not affine in ForAll still use it.
	// The game has those at one point of their sets.
	stated       worst.Problem
	semiInfinite bool // there are such constraints
	affine       []worst.Affine
	objective    *ir.Node // as the user gave it
}

func variables(vars []Var) (list []worst.Variable) {
	for _, v := range vars {
		list = append(list, worst.Variable{Node: unwrap(v.Node), Set: v.In})
	}
	return list
}

// checkForAll checks the variables of ForAll, of a problem that has F.
func (p Problem) checkForAll() error {
	if len(p.ForAll) == 0 {
		return nil
	}
	all := p
	all.Max = slices.Concat(p.Max, p.ForAll)
	if err := all.source().CheckScalar(); err != nil {
		return explainUnlisted(err)
	}
	var shapes worst.Shapes
	inF := worst.NewRoster(variables(p.ForAll)).Used(p.source().Outs...)
	for i, v := range variables(p.ForAll) {
		name, size := p.ForAll[i].block(i)
		err := p.ForAll[i].check(size)
		switch {
		case err != nil:
		case len(inF) > 0 && inF[0].Node == v.Node:
			err = errors.New("the objective uses it, and only constraints may; for the objective's worst case, list it in Max, or minimise a new variable t subject to AtMost(f, t)")
		case !shapes.Bounded(v):
			err = errors.New("its set is not bounded; give it an In such as a set.Box or set.Ball that holds every value to allow for")
		}
		if err != nil {
			return fmt.Errorf("the variable %q of ForAll: %w", name, err)
		}
	}
	return nil
}

// takeForAll rids the game's constraints of the variables of ForAll.
func (g *game) takeForAll(vars []Var) error {
	g.forAll = vars
	switch {
	case len(vars) == 0:
		return nil
	case g.oracle != nil:
		return errors.New("the problem has both an Oracle and ForAll, which only constraints can use; write the objective as a graph")
	case len(g.Source.Outs) > 1:
		return errors.New("the problem has both a Payoff and ForAll; state the game with F alone, or the constraints for some values only")
	}
	p := worst.Problem{F: g.Source.Outs[0], Min: variables(g.vars[:g.MinVars]), Max: variables(g.vars[g.MinVars:]), ForAll: variables(vars), Constraints: g.constraints}
	players, forAll, used := worst.NewRoster(slices.Concat(p.Min, p.Max)), worst.NewRoster(p.ForAll), 0
	for i, c := range p.Constraints {
		_, err := c.Shape(p.F.Graph)
		if err == nil && len(forAll.Used(c.A, c.B)) > 0 {
			used++
			switch {
			case c.Kind == lagrange.Equality:
				err = errors.New("an equation cannot hold for all values of ForAll; allow it a tolerance, with AtMost and AtLeast")
			case len(players.Used(c.A, c.B)) == 0:
				err = errors.New("it uses only variables of ForAll, whose values no constraint narrows; state that in their sets")
			}
		}
		if err != nil {
			return fmt.Errorf("SubjectTo[%d]: %w", i, err)
		}
	}
	if used == 0 {
		return errors.New("no constraint uses the variables of ForAll; add one to SubjectTo, or clear ForAll")
	}
	g.objective, g.stated = p.F, p.Copied()
	g.affine = g.stated.Counterpart()
	g.constraints, g.semiInfinite = g.stated.Constraints, len(g.affine) < used
	if g.semiInfinite {
		g.constraints = g.stated.Nominal()
	}
	g.given.Source = engine.Source{Outs: []*ir.Node{g.stated.F}}
	for _, v := range slices.Concat(g.stated.Min, g.stated.Max) {
		g.given.Source.Vars = append(g.given.Source.Vars, v.Node)
	}
	return g.stated.F.Graph.Err()
}

// scenarios is what a result needs to tell its worst cases.
type scenarios struct {
	uncertainty
	maxVars int
	found   [][][]float64         // by the exchange, for Max and then ForAll
	copies  map[*ir.Node]*ir.Node // of the inputs, in a Prepared
}

// Scenarios returns the distinct worst cases that bind at a solution, for a variable of Max or
// ForAll. Each is a value of v, row-major. For Max they are the cases that tie for F, and for
// ForAll those in which a constraint is tight. Variables that are used together list their parts
// of each case in the same order. It returns nil for any other node, and if the run is not solved.
func (r *Result) Scenarios(v *graph.Node) (cases [][]float64) {
	if !r.Solved() || v == nil && r.solved.obstacle == nil {
		return nil
	}
	s, vars := r.scenarios, r.point.vars
	first := len(vars) - s.maxVars
	i := slices.IndexFunc(slices.Concat(vars[first:], s.forAll), func(u Var) bool { return u.Node == v })
	if i >= 0 && s.found != nil {
		for _, c := range s.found[i] {
			cases = append(cases, slices.Clone(c))
		}
	}
	switch {
	case i >= s.maxVars:
		oracle.Catch(func() { cases = r.appendAffine(cases, s.stated.ForAll[i-s.maxVars].Node) })
	case i >= 0 && cases == nil:
		b := r.point.blocks[first+i]
		cases = append(cases, slices.Clone(r.point.z[b.Lo:b.Hi]))
	}
	return cases
}

// appendAffine adds the cases of v in which the rewritten constraints bind.
func (r *Result) appendAffine(cases [][]float64, v *ir.Node) [][]float64 {
	const idle = 1e-7 // of the largest multiplier
	s, least := r.scenarios, 0.0
	for i := range r.multipliers {
		least = max(least, idle*floats.Max(r.Multiplier(i)))
	}
	at := worst.Design{Vars: slices.Concat(s.stated.Min, s.stated.Max), Z: slices.Concat(r.X, r.Y), Data: func(source engine.Source) engine.Source {
		source, _ = source.Disowned(s.copies).WithInputs(r.point.inputs)
		return source
	}}
	for _, a := range s.affine {
		var rows []int
		for row, price := range r.Multiplier(a.Constraint) {
			if price > least {
				rows = append(rows, row)
			}
		}
		cases = a.AppendScenarios(cases, v, rows, at)
	}
	return cases
}
