// Package worst finds the worst cases of a problem in the whole of their sets, and proves that
// there are no others.
//
// [Exchange] is the method of Blankenship and Falk. It keeps a finite set of cases. Each round
// solves the master problem, in which only those can occur, and then searches for worse ones at
// its solution (search.go). Alone, that converges only linearly if a worst case moves with x. So
// the cases that bind are also set free, as players of one local game (programs.go). Once the
// search finds nothing, branch and bound tries to prove that there is nothing (proof.go).
//
// A constraint that is affine in its uncertain variables needs none of this: [Counterpart] puts
// their sets' support functions in their place.
//
// The package solves no smooth problem and gives no verdict itself. It states each as a
// [Program], whose solution comes back judged.
package worst

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/engine"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/minimax/internal/judge"
	"github.com/saddle-go/saddle/minimax/internal/lagrange"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Variable is a variable with its set, which may be nil.
type Variable struct {
	Node *ir.Node
	Set  set.Set
}

// Problem is the user's, and has been checked. Its nodes are of one graph.
type Problem struct {
	F                *ir.Node
	Min, Max, ForAll []Variable
	Constraints      []lagrange.Constraint
}

// Program is a problem without ForAll, of which a local solution is wanted.
type Program struct {
	Problem
	// Start joins Min and Max.
	Start []float64
	// Master marks a master problem, which the user's method solves. Brief marks a problem that
	// starts near its solution if it has one, and is worth only a few steps.
	Master, Brief bool
}

// Solution is the judged outcome of a Program.
type Solution struct {
	// Z is laid out as Start is, and Multipliers as Constraints.
	Z           []float64
	Multipliers [][]float64
	F, Residual float64
	Kind        solver.Kind
	// Guarantee is NoGuarantee unless it is solved. Failure then says why.
	Guarantee judge.Guarantee
	Failure   error
}

// Options are what the exchange needs of its run.
type Options struct {
	Monitor *oracle.Monitor
	// Info gives the tolerance and the seed.
	Info  solver.Info
	Solve func(Program) Solution
	// Local leaves Max to the master problem, and tries only one start.
	Local bool
}

func nodesOf(vars []Variable) (nodes []*ir.Node) {
	for _, v := range vars {
		nodes = append(nodes, v.Node)
	}
	return nodes
}

func lengthOf(vars []Variable) (n int) {
	for _, v := range vars {
		n += v.Node.Size()
	}
	return n
}

// Copied returns p in a workspace of its own.
func (p Problem) Copied() Problem {
	space := ir.NewWorkspace()
	p.F, p.Constraints = space.Import(p.F), slices.Clone(p.Constraints)
	p.Min, p.Max, p.ForAll = imported(space, p.Min), imported(space, p.Max), imported(space, p.ForAll)
	for i, c := range p.Constraints {
		p.Constraints[i].A, p.Constraints[i].B = space.Import(c.A), space.Import(c.B)
	}
	return p
}

func imported(space *ir.Graph, vars []Variable) []Variable {
	vars = slices.Clone(vars)
	for i, v := range vars {
		vars[i].Node = space.Import(v.Node)
	}
	return vars
}

// OfOracle returns a user's oracle as an op on variables of these blocks.
func OfOracle(o solver.Oracle, blocks []solver.Block) engine.Source {
	b := ir.Builder{Graph: ir.NewWorkspace(), Origin: ir.Caller("the Oracle", 0)}
	var vars []*ir.Node
	for _, block := range blocks {
		vars = append(vars, b.Emit(ir.Var, ir.Shape{block.Hi - block.Lo}, ir.Attr{Name: block.Name}))
	}
	f := b.Emit(ir.Custom, nil, ir.Attr{Def: &ir.CustomOp{
		Name:  "the Oracle",
		Value: func(dst []float64, z ...[]float64) { dst[0] = o.Value(z[0]) },
		Grad:  func(dst [][]float64, z ...[]float64) { o.Grad(dst[0], z[0]) },
	}}, b.Chain(0, vars))
	return engine.Source{Outs: []*ir.Node{f}, Vars: vars}
}
