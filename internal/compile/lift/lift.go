// Package lift puts hidden players in the place of an objective's kinks.
//
// A convex kink is the greatest of some linear pieces. Where f is affine in it, the
// other player can pick the piece: that is the dual form. Elsewhere the kink becomes
// a variable of its owner, and the other player's multipliers keep that above each
// piece: the epigraph. Both are exact only if the owner gains by keeping the kink
// low, which is proved by interval arithmetic.
//
// First each kink is given one spelling. A choice between two branches that meet is
// Max, Min or Abs. The root of a semidefinite quadratic form is the norm of a factor:
// the form is multiplied out, and factorised by Cholesky's method with pivoting.
// Kinks of one argument may cancel, so unless all can be lifted they are written
// through one Abs, which is lifted only if the sign of its net weight is proved.
package lift

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// Variable is a variable with its player.
type Variable struct {
	Node      *ir.Node
	Maximised bool
	// Range holds every element, wherever the variable is feasible.
	Range ir.Interval
}

func (v Variable) player() players {
	if v.Maximised {
		return maximiser
	}
	return minimiser
}

// Set is the kind of set in which a hidden variable lies.
type Set uint8

// The sets. All but Box apply along the last axis.
const (
	Box     Set = iota // each element lies in Range
	Simplex            // the probability simplex
	Ball               // the Euclidean unit ball
	Cone               // the second-order cone
)

// Hidden is a variable that lifting adds.
type Hidden struct {
	Variable
	Set Set
	// Dual is set unless the variable stands for a kink's value.
	Dual bool
	// Curved marks a kink's value that f is not linear in. Where f is flat, it can be
	// stationary without meeting the kink, at a point that is no solution.
	Curved bool
}

// Game is a lifted objective, in a workspace.
type Game struct {
	F *ir.Node
	// Given holds the copies of the given variables.
	Given  []*ir.Node
	Hidden []Hidden

	*analysis
	plain *ir.Table[*ir.Node]

	source *ir.Node               // the objective that is analysed, in a form that can be run
	sizes  map[*ir.Node]bool      // its absolute values that stand for several kinks
	read   map[*ir.Node][]float64 // the inputs whose data was factorised, with that data
}

// Lift returns the lifted form of the scalar f, or nil if no kink can be lifted.
func Lift(f *ir.Node, vars []Variable) *Game {
	if !slices.ContainsFunc(ir.Order(f), mayKink) {
		return nil
	}
	space, g := ir.NewWorkspace(), new(Game)
	vars = slices.Clone(vars)
	for i := range vars {
		vars[i].Node = space.Import(vars[i].Node)
		g.Given = append(g.Given, vars[i].Node)
	}
	f = space.Import(f)
	f, read := normalised(f.Builder().Reshape(f, nil))
	g.read = map[*ir.Node][]float64{}
	for _, input := range read {
		g.read[input] = slices.Clone(input.Data.Stored())
	}
	for g.source = f; ; {
		if f, g.plain = canonical(ir.Order(g.source)); f == nil {
			return nil
		}
		g.analysis = g.analyse(f, vars)
		first := g.mixed(g.source)
		if len(first) == 0 {
			break
		}
		g.source, g.sizes = joined(g.source, first, g.sizes)
	}
	if g.kinks == nil {
		return nil
	}
	for _, n := range g.order {
		if g.plain.Get(n) == nil {
			g.plain.Set(n, n.Builder().Like(n, g.plain.Of(n.Args)...))
		}
	}
	var penalties []*ir.Node
	g.F = g.rebuild(func(n *ir.Node, h ir.Hull) *ir.Node {
		if !g.facts.Get(n).weighted {
			return g.dualForm(n, h)
		}
		t, terms := g.epigraph(n, h)
		penalties = append(penalties, terms...)
		return t
	})
	for _, term := range penalties {
		g.F = term.Builder().Map(ir.Add, g.F, term)
	}
	return g
}

// rebuild returns f with each lifted kink replaced, operands first. What passes no
// derivative keeps its kinks.
func (g *Game) rebuild(replace func(n *ir.Node, h ir.Hull) *ir.Node) (f *ir.Node) {
	var to ir.Table[*ir.Node]
	for _, n := range g.order {
		b, args := n.Builder(), to.Of(n.Args)
		switch {
		case g.facts.Get(n).lifted:
			f = replace(n, hull(n, args))
		case n.Op.Flat || slices.Equal(args, g.plain.Of(n.Args)):
			f = g.plain.Get(n)
		case n.Op == ir.LogSumExp:
			along := make([]bool, args[0].Rank())
			for _, axis := range n.Index {
				along[axis] = true
			}
			f = ir.Axes{Builder: b, X: args[0], Along: along}.LogSumExp()
		case n.Op == rowNorm:
			f = length(args[0])
		default:
			f = b.Like(n, args...)
		}
		to.Set(n, f)
	}
	return f
}

func sumLast(x *ir.Node) *ir.Node { return x.Builder().Reduce(ir.Sum, x, x.Rank()-1, x.Rank()) }

func length(rows *ir.Node) *ir.Node {
	b := rows.Builder()
	return b.Map(ir.Sqrt, sumLast(b.Map(ir.Mul, rows, rows)))
}

func column(x *ir.Node) *ir.Node { return x.Builder().Reshape(x, x.Shape.Append(1)) }

// hide adds a variable for the kink n: its owner's, or the other player's if it is Dual.
func (g *Game) hide(n *ir.Node, shape ir.Shape, h Hidden) *ir.Node {
	name := "epigraph of "
	if h.Dual {
		name = "dual of "
	}
	h.Node = n.Builder().Emit(ir.Var, shape, ir.Attr{Name: name + n.Origin.Op})
	h.Maximised = (g.facts.Get(n).owners == maximiser) != h.Dual
	g.Hidden = append(g.Hidden, h)
	return h.Node
}

func dualIn(s Set, lo, hi float64) Hidden {
	return Hidden{Variable: Variable{Range: ir.Interval{Lo: lo, Hi: hi}}, Set: s, Dual: true}
}

// dualForm returns the pieces as the other player mixes them.
func (g *Game) dualForm(n *ir.Node, h ir.Hull) *ir.Node {
	switch {
	case h.Euclidean:
		return mix(h, g.hide(n, h.Rows.Shape, dualIn(Ball, -1, 1)))
	case h.Rows != nil:
		return mix(h, g.hide(n, h.Rows.Shape, dualIn(Simplex, 0, 1)))
	case h.Even:
		return mix(h, g.hide(n, n.Shape, dualIn(Box, -1, 1)))
	}
	return mix(h, g.hide(n, n.Shape, dualIn(Box, 0, 1)))
}

// mix returns the linear function that a point of the dual set picks.
func mix(h ir.Hull, dual *ir.Node) *ir.Node {
	switch b := dual.Builder(); {
	case h.Rows != nil:
		return sumLast(b.Map(ir.Mul, dual, h.Rows))
	case h.Even || h.Pieces[1].Is(0):
		return b.Map(ir.Mul, dual, h.Pieces[0])
	default:
		return b.Map(ir.Add, h.Pieces[1], b.Map(ir.Mul, dual, b.Map(ir.Sub, h.Pieces[0], h.Pieces[1])))
	}
}

// bound returns the value of piece k if it is one number, and so needs no multiplier.
func (g *Game) bound(n *ir.Node, k int) (float64, bool) {
	return hull(n, g.plain.Of(n.Args)).Pieces[k].Uniform()
}

// epigraph returns the variable that stands for n, and the terms of f that tie it
// to the pieces.
func (g *Game) epigraph(n *ir.Node, h ir.Hull) (t *ir.Node, terms []*ir.Node) {
	b, own := n.Builder(), g.facts.Get(n)
	value := Hidden{Variable: Variable{Range: ir.Reals}, Curved: own.curved}
	if own.curved {
		value.Range = g.ranges.Get(n)
	}
	var pieces []*ir.Node
	for k, piece := range h.Pieces {
		switch c, fixed := g.bound(n, k); {
		case !fixed:
			pieces = append(pieces, piece)
		case h.Concave:
			value.Range.Hi = min(value.Range.Hi, c)
		default:
			value.Range.Lo = max(value.Range.Lo, c)
		}
	}
	t = g.hide(n, n.Shape, value)
	tie := func(term *ir.Node) {
		if term = b.SumAll(term); own.slope == ir.Falls {
			term = b.Map(ir.Neg, term)
		}
		terms = append(terms, term)
	}
	above := func(piece, t *ir.Node) {
		excess := b.Map(ir.Sub, piece, t)
		tie(b.Map(ir.Mul, g.hide(n, excess.Shape, dualIn(Box, 0, math.Inf(1))), excess))
	}
	for _, piece := range pieces {
		above(piece, t)
	}
	if h.Euclidean {
		pair := b.Concat(n.Rank(), b.Map(ir.Neg, column(t)), h.Rows)
		tie(b.Map(ir.Mul, g.hide(n, pair.Shape, dualIn(Cone, math.Inf(-1), math.Inf(1))), pair))
	} else if h.Rows != nil {
		above(h.Rows, column(t))
	}
	return t, terms
}
