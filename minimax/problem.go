// Package minimax solves min over x, max over y of f(x, y).
//
// [Solve] with nil settings chooses a method, its step sizes and its constants
// by itself. Packages firstorder, newton, primal and coinbet hold the methods,
// and package solver the contract by which anyone can add one.
package minimax

import (
	"errors"
	"fmt"
	"slices"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/engine"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/support/memory"
	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/internal/lagrange"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Var is one variable of a player.
type Var struct {
	// Node was made by Graph.Var. With an Oracle it may be nil, and the length of
	// Start is then the variable's.
	Node *graph.Node
	// Start is the first point, row-major. It is projected onto In, and never
	// changed. Nil means zeros, or a point further inside if F is not finite there.
	Start []float64
	// In is the feasible set. Nil leaves the variable free.
	In set.Set
}

// Problem is min over Min, max over Max of F. Either list may be empty.
type Problem struct {
	// F is the objective: a scalar that uses no variable outside Min and Max.
	F        *graph.Node
	Min, Max []Var
	// SubjectTo lists constraints beyond the variables' sets. A variable may appear
	// in them alone, and F may be a constant.
	SubjectTo []Constraint

	// Oracle takes the place of F. Its z is Min and then Max, joined in order. With SubjectTo
	// it acts as a graph.Op, whose second derivatives are differences of its gradient.
	Oracle solver.Oracle

	// Group makes the solve data-parallel. Every rank builds the same finite sum
	// on its own rows (see graph.Samples) and calls Solve with the same settings,
	// and all get the same answer. Rank 0 alone calls back and writes checkpoints.
	Group collective.Group

	// Payoff, if set, is the scalar that Max maximises in place of F, as in a non-saturating
	// GAN. Min still minimises F, and Result.F is still F. The answer is a Nash point. Only the
	// default method, proximal-newton and the methods that train take such a game. It may
	// have no Oracle or GapTol, and a constraint may use only one player's variables.
	Payoff *graph.Node

	// ForAll lists uncertain quantities, each in a bounded set. An inequality of SubjectTo that
	// uses them must hold for all their values. F and equations cannot use them.
	ForAll []Var
}

func unwrap(n *graph.Node) *ir.Node { return (*ir.Handle)(n).Node() }

func (p Problem) vars() []Var { return slices.Concat(p.Min, p.Max) }

func (p Problem) source() engine.Source {
	s := engine.Source{Outs: []*ir.Node{unwrap(p.F)}}
	if p.Payoff != nil && p.Payoff != p.F {
		s.Outs, s.Split = append(s.Outs, unwrap(p.Payoff)), len(p.Min)
	}
	for _, v := range p.vars() {
		s.Vars = append(s.Vars, unwrap(v.Node))
	}
	return s
}

// withOracleAsOp returns a problem that has an Oracle and constraints with a graph in its place.
func (p Problem) withOracleAsOp() Problem {
	vars, o := p.vars(), p.Oracle
	if o == nil || p.F != nil || len(p.SubjectTo) == 0 || len(vars) == 0 || slices.ContainsFunc(vars, func(v Var) bool { return v.Node == nil }) {
		return p
	}
	var parts []*graph.Node
	for _, v := range vars {
		parts = append(parts, v.Node.Reshape(v.Node.Size()))
	}
	op := &graph.Op{
		Name:  "the oracle",
		Shape: func(...[]int) ([]int, error) { return nil, nil },
		Value: func(dst []float64, z ...[]float64) { dst[0] = o.Value(z[0]) },
		Grad:  func(dst [][]float64, z ...[]float64) { o.Grad(dst[0], z[0]) },
	}
	p.F, p.Oracle = op.Apply(graph.Concat(0, parts...)), nil
	return p
}

func (p Problem) checkObjective() error {
	switch {
	case p.Oracle != nil && p.F != nil:
		return errors.New("the problem has both F and an Oracle; set one of them")
	case p.Oracle != nil && p.Group != nil:
		return errors.New("the problem cannot be sharded: an Oracle does not tell its samples; write the objective as a graph")
	case p.Oracle != nil && len(p.SubjectTo) > 0:
		return errors.New("the problem has an Oracle and SubjectTo, but a variable has no Node; make each with Graph.Var, from the constraints' graph")
	case p.Oracle != nil && p.Payoff != nil:
		return errors.New("the problem has both an Oracle and a Payoff; write both players' functions as graphs, in F and Payoff")
	case p.Payoff != nil && len(p.Max) == 0:
		return errors.New("the problem has a Payoff but no variable in Max; list the variables that maximise it")
	case p.Oracle != nil:
		return nil
	case p.F == nil:
		return errors.New("the problem has no objective; set F")
	}
	if err := p.F.Graph().Err(); err != nil {
		return err
	}
	if err := p.checkForAll(); err != nil {
		return err
	}
	maximised := map[*graph.Node]bool{}
	for _, v := range p.Max {
		maximised[v.Node] = true
	}
	for _, v := range p.Min {
		if n := unwrap(v.Node); n != nil && maximised[v.Node] {
			return fmt.Errorf("the variable %q (%v) is in both Min and Max; give it to one player", n.Name, n.Origin)
		}
	}
	return explainUnlisted(p.source().CheckScalar())
}

func explainUnlisted(err error) error {
	if unlisted, ok := errors.AsType[engine.UnlistedError](err); ok {
		return fmt.Errorf("the variable %q (%v) is in neither Min nor Max; give it to a player, or make it a Const or an Input", unlisted.Var.Name, unlisted.Var.Origin)
	}
	return err
}

// block returns the name and length of variable i.
func (v Var) block(i int) (string, int) {
	switch {
	case v.Node == nil:
		return fmt.Sprintf("var%d", i), len(v.Start)
	case v.Node.Name() == "":
		return fmt.Sprintf("var%d", i), v.Node.Size()
	}
	return v.Node.Name(), v.Node.Size()
}

func (v Var) check(size int) error {
	switch {
	case size == 0:
		return errors.New("it has neither a Node nor a Start, so its length is unknown; give it a Start")
	case v.Start != nil && len(v.Start) != size:
		return fmt.Errorf("its Start has length %d but it has %d elements; give one value for each, or nil for zeros", len(v.Start), size)
	}
	if i := slices.IndexFunc(v.Start, func(x float64) bool { return !oracle.Finite(x) }); i >= 0 {
		return fmt.Errorf("its Start holds %g at index %d; give finite values", v.Start[i], i)
	}
	if c, ok := v.In.(set.ShapeChecker); ok {
		if err := c.CheckShape(v.shape()); err != nil {
			return err
		}
	}
	if c, ok := v.In.(set.Checker); ok {
		return c.Check(size)
	}
	return nil
}

// game is a problem as a method sees it: the Lagrangian, if it has constraints.
type game struct {
	lagrange.Game
	vars        []Var
	oracle      solver.Oracle  // if there is no graph
	shown       []solver.Block // of vars
	multipliers []lagrange.Multiplier
	uncertainty

	// What the Lagrangian was formed from.
	given       lagrange.Game
	constraints []lagrange.Constraint
}

// game checks the problem, and lays its variables and multipliers out in z. It calls
// poll, if that is set, during long work. If that ends it, g has no multipliers.
func (p Problem) game(g *game, poll func()) (err error) {
	p = p.withOracleAsOp()
	if err := p.checkObjective(); err != nil {
		return err
	}
	g.vars, g.oracle, g.Source, g.MinVars = p.vars(), p.Oracle, p.source(), len(p.Min)
	if len(g.vars) == 0 {
		return errors.New("the problem has no variables; list them in Min and Max")
	}
	dim := 0
	for i, v := range g.vars {
		name, size := v.block(i)
		if err := v.check(size); err != nil {
			return fmt.Errorf("variable %q: %w", name, err)
		}
		g.Blocks = append(g.Blocks, solver.Block{Name: name, Lo: dim, Hi: dim + size, Set: restricting(v.In, size)})
		dim += size
	}
	g.given, g.shown = g.Game, g.Blocks
	for _, c := range p.SubjectTo {
		g.constraints = append(g.constraints, c.c)
	}
	if err := g.takeForAll(p.ForAll); err != nil {
		return err
	}
	formed := g.Game
	switch {
	case len(p.SubjectTo) > 0:
		formed = g.given
		formed.Source.Poll = poll
		if formed, g.multipliers, err = lagrange.Form(formed, g.constraints); err != nil {
			return explainUnlisted(err)
		}
	case p.Oracle == nil:
		formed.Source.Poll = poll
		formed.Source = formed.Source.Lightened()
	}
	formed.Source.Poll = nil
	g.Game = formed
	g.shown = slices.DeleteFunc(slices.Clone(g.Blocks), func(b solver.Block) bool { return b.Dual })
	return nil
}

// layout returns the game's sizes, and its feasible start.
func (g game) layout() (info solver.Info, start []float64, err error) {
	info.Blocks = g.Blocks
	if g.MinVars > 0 {
		info.NX = g.Blocks[g.MinVars-1].Hi
	}
	dim := g.Blocks[len(g.Blocks)-1].Hi
	info.NY = dim - info.NX
	const vectors = 16 // that the loop and the leanest method hold
	if err := memory.Check(8 * vectors * float64(dim)); err != nil {
		return info, nil, fmt.Errorf("a problem with %d unknowns is %w", dim, err)
	}
	start = make([]float64, dim)
	for i, b := range g.shown {
		if copy(start[b.Lo:], g.vars[i].Start); b.Set != nil {
			b.Set.Project(start[b.Lo:b.Hi:b.Hi])
		}
	}
	return info, start, nil
}

// players returns the user's variables in z, without the multipliers that follow
// each player's.
func (g game) players(z []float64) (x, y []float64) {
	own := func(blocks []solver.Block) []float64 {
		for _, b := range slices.Backward(blocks) {
			if !b.Dual {
				return z[blocks[0].Lo:b.Hi:b.Hi]
			}
		}
		return z[:0:0]
	}
	return own(g.Blocks[:g.MinVars]), own(g.Blocks[g.MinVars:])
}

// restricting returns nil for a set that is the whole space.
func restricting(s set.Set, n int) set.Set {
	if geometry.Of(s, n).Free() {
		return nil
	}
	return s
}
