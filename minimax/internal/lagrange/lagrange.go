// Package lagrange turns a problem with constraints into a game on simple sets,
// in which the multipliers of each player's constraints belong to the other.
package lagrange

import (
	"fmt"
	"math"

	"github.com/saddle-go/saddle/internal/compile/engine"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Kind tells how a constraint compares its sides. It is 0 in a zero Constraint.
type Kind uint8

// The kinds of constraint.
const (
	Inequality Kind = iota + 1 // A ≤ B
	Equality
)

// Constraint compares A with B.
type Constraint struct {
	A, B *ir.Node
	Kind Kind
	// OnMax says that it binds the maximiser, although it may use x.
	OnMax bool
}

// Game is an objective with its variables. Blocks and Source.Vars match, and the
// first MinVars of them make up x.
type Game struct {
	Source  engine.Source
	MinVars int
	Blocks  []solver.Block
}

// Multiplier is the place in z of a constraint's multiplier.
type Multiplier struct {
	size, lo int
	// binding lists the elements that have a place, if not all do.
	binding []int
}

func (m Multiplier) places() int {
	if m.binding != nil {
		return len(m.binding)
	}
	return m.size
}

// Read returns the multiplier's value at z.
func (m Multiplier) Read(z []float64) []float64 {
	values := make([]float64, m.size)
	if m.binding == nil {
		copy(values, z[m.lo:])
	}
	for k, i := range m.binding {
		values[i] = z[m.lo+k]
	}
	return values
}

// Form returns the Lagrangian of a checked game, built in a workspace. Each player
// gets at most two more blocks, after its own: the joined multipliers of the other's
// inequalities, and of its equalities. It calls the source's Poll.
func Form(g Game, constraints []Constraint) (Game, []Multiplier, error) {
	return form(g, constraints, false)
}

// Elastic returns, for arguments that Form accepts, the game with the same layout
// in which each player minimises the sum
// of its constraints' violations: there is no objective, and no multiplier exceeds 1.
func Elastic(g Game, constraints []Constraint) Game {
	g, _, _ = form(g, constraints, true) // Form has checked them
	return g
}

func form(g Game, constraints []Constraint, elastic bool) (Game, []Multiplier, error) {
	rows, err := analyse(g, constraints)
	if err != nil {
		return g, nil, err
	}
	f := g.Source.Outs[0]
	b := ir.Builder{Graph: ir.NewOverlay(f.Graph), Origin: f.Origin}
	b.Graph.Poll = g.Source.Poll
	limit := math.Inf(1)
	var outs []*ir.Node // with a payoff, each player's function gets all the terms
	for _, out := range g.Source.Outs {
		outs = append(outs, b.Reshape(out, nil))
	}
	if elastic {
		outs, limit = []*ir.Node{b.Scalar(0)}, 1
	}
	var l Game
	dim := 0
	add := func(v *ir.Node, block solver.Block) {
		block.Lo, block.Hi = dim, dim+v.Size()
		l.Source.Vars, l.Blocks, dim = append(l.Source.Vars, v), append(l.Blocks, block), block.Hi
	}
	for _, side := range []struct {
		lo, hi int
		other  players
		name   string
		join   *ir.Op
	}{{0, g.MinVars, maximiser, "Max", ir.Sub}, {g.MinVars, len(g.Blocks), minimiser, "Min", ir.Add}} {
		l.MinVars = len(l.Blocks)
		for i := side.lo; i < side.hi; i++ {
			add(g.Source.Vars[i], g.Blocks[i])
		}
		for _, kind := range []Kind{Inequality, Equality} {
			var parts []*ir.Node
			next := dim
			for i := range rows {
				if r := &rows[i]; r.owner == side.other && r.Kind == kind && r.places() > 0 {
					excess := r.excess(b.Graph)
					if elastic && r.coupled { // that some x leaves y no reply is no contradiction
						excess = b.Map(ir.Mul, excess, b.Scalar(0))
					}
					parts, r.lo, next = append(parts, excess), next, next+r.places()
				}
			}
			if parts == nil {
				continue
			}
			block := solver.Block{Name: fmt.Sprintf("multipliers of %s's equalities", side.name), Dual: true}
			if kind == Inequality {
				block.Name, block.Set = fmt.Sprintf("multipliers of %s's inequalities", side.name), set.Box{Hi: limit}
			} else if elastic {
				block.Set = set.Box{Lo: -limit, Hi: limit}
			}
			at := ir.Builder{Graph: b.Graph, Origin: parts[0].Origin}
			lambda := at.Emit(ir.Var, ir.Shape{next - dim}, ir.Attr{Name: block.Name})
			add(lambda, block)
			term := at.SumAll(at.Map(ir.Mul, lambda, at.Chain(0, parts)))
			for k, out := range outs {
				outs[k] = at.Map(side.join, out, term)
			}
		}
	}
	l.Source.Outs, l.Source.Poll = outs, g.Source.Poll
	if len(outs) > 1 {
		l.Source.Split = l.MinVars
	}
	multipliers := make([]Multiplier, len(rows))
	for i, r := range rows {
		multipliers[i] = r.Multiplier
	}
	if err := b.Graph.Err(); err != nil {
		return l, nil, err
	}
	l.Source = l.Source.Gathered() // so that no analysis meets the constraints one by one
	return l, multipliers, nil
}

// excess returns A − B as a vector, without the elements that cannot bind.
func (r *row) excess(g *ir.Graph) *ir.Node {
	b := ir.Builder{Graph: g, Origin: r.A.Origin}
	d := b.Reshape(b.Map(ir.Sub, r.A, r.B), ir.Shape{r.size})
	if r.binding != nil {
		d = b.Apply(ir.Gather, ir.Attr{Index: r.binding}, d)
	}
	return d
}
