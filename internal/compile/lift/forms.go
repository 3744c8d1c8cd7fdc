package lift

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// This file finds the roots of semidefinite quadratic forms that are not written as sums of squares.

// The multiply-adds allowed to factorise one root, and to prove a whole objective's forms convex.
// They suffice for a dense matrix of about 3000 and 1000 rows.
const rootWork, proofWork = 1e10, 4e8

func never(*ir.Node) bool { return false }

// quadratic reports whether n is the root of a sum that has products, and not only squares.
func (r *roots) quadratic(n *ir.Node) bool {
	if power, _ := exponent(n); power != 0.5 || !r.varies.Get(n) || n.Size() == 0 {
		return false
	}
	a := algebra{varies: r.varies}
	return !r.match(n) && slices.ContainsFunc(a.sums(n.Args[0], never), func(m *ir.Node) bool {
		left, _ := a.factors(m)
		return left != nil && r.varies.Get(m)
	})
}

// factored is an array of quadratic forms, each as the squares of some rows.
type factored struct {
	atoms []*ir.Node
	rows  [][][]weight
}

// factor returns the argument of a quadratic root as squares, or nil if it is not semidefinite.
// Either answer rests on the data of the inputs that it lists.
func (r *roots) factor(n *ir.Node) (f *factored, read []*ir.Node) {
	a := &algebra{varies: r.varies, work: rootWork}
	a.expand(n.Args[0], never, func(e *expansion) bool {
		all := make([][][]weight, len(e.elements))
		for i, form := range e.elements {
			rows, ok := a.squares(form)
			if !ok {
				return false
			}
			all[i] = rows
		}
		f = &factored{e.atoms, all}
		return true
	})
	return f, a.read
}

// sum builds the forms, in q's shape, on the nodes that to gives for the atoms.
func (f *factored) sum(q *ir.Node, to *ir.Table[*ir.Node]) *ir.Node {
	b, rank := q.Builder(), 1
	unknowns := []*ir.Node{b.Full(1, ir.Shape{1})}
	for _, atom := range f.atoms {
		unknowns = append(unknowns, b.Reshape(to.Get(atom), ir.Shape{atom.Size()}))
	}
	for _, rows := range f.rows {
		rank = max(rank, len(rows))
	}
	u := b.Concat(0, unknowns...)
	m := &kernel.CSR{Rows: rank * len(f.rows), Cols: u.Size(), Ptr: []int{0}}
	for _, rows := range f.rows {
		for _, row := range append(rows, make([][]weight, rank-len(rows))...) {
			for _, w := range row {
				m.Idx, m.Val = append(m.Idx, w.at), append(m.Val, w.c)
			}
			m.Ptr = append(m.Ptr, len(m.Idx))
		}
	}
	factor := b.Emit(ir.Const, ir.Shape{m.Rows, m.Cols}, ir.Attr{Data: &ir.Data{Sparse: m}})
	parts := b.Reshape(b.MatMul(factor, u, ir.Attr{}), q.Shape.Append(rank))
	return sumLast(b.Map(ir.Mul, parts, parts))
}

// rewritten returns outs with each node replaced by what rule makes of it. The rule is given
// the node, that node on the new operands, and the replacements so far.
func rewritten(outs []*ir.Node, rule func(old, n *ir.Node, to *ir.Table[*ir.Node]) *ir.Node) []*ir.Node {
	var to ir.Table[*ir.Node]
	for _, old := range ir.Order(outs...) {
		n := old
		if args := to.Of(old.Args); !slices.Equal(args, old.Args) {
			n = old.Builder().Like(old, args...)
		}
		to.Set(old, rule(old, n, &to))
	}
	return to.Of(outs)
}

func imported(space *ir.Graph, nodes []*ir.Node) []*ir.Node {
	copies := make([]*ir.Node, len(nodes))
	for i, n := range nodes {
		copies[i] = space.Import(n)
	}
	return copies
}

// Guarded is a function in which the root of a semidefinite form is 0, with a gradient of 0,
// where rounding makes the form negative.
type Guarded struct {
	Outs, Vars []*ir.Node

	roots    *roots
	switches map[*ir.Node][]float64 // of the roots whose forms have inputs: 1 while semidefinite
}

// Guard returns outs and vars themselves if they have no such root, and else copies.
func Guard(outs, vars []*ir.Node) *Guarded {
	if r := newRoots(ir.Order(outs...)); !slices.ContainsFunc(r.order, r.quadratic) {
		return &Guarded{Outs: outs, Vars: vars}
	}
	space := ir.NewWorkspace()
	g := &Guarded{Vars: imported(space, vars), switches: map[*ir.Node][]float64{}}
	outs = imported(space, outs)
	g.roots = newRoots(ir.Order(outs...))
	g.Outs = rewritten(outs, func(old, n *ir.Node, _ *ir.Table[*ir.Node]) *ir.Node {
		if !g.roots.quadratic(old) {
			return n
		}
		f, read := g.roots.factor(old)
		if f == nil && read == nil {
			return n
		}
		b, args := n.Builder(), slices.Clone(n.Args)
		if args[0] = b.Map(ir.ReLU, args[0]); read != nil {
			g.switches[old] = []float64{indicator(f != nil)}
			on := b.Emit(ir.Input, nil, ir.Attr{Name: "semidefinite", Data: &ir.Data{Dense: g.switches[old]}})
			args[0] = b.Map(ir.Where, on, args[0], n.Args[0])
		}
		return b.Like(n, args...)
	})
	return g
}

// Refresh follows a change, in place, of the inputs' data. It changes inputs of its own likewise.
func (g *Guarded) Refresh() {
	for n, on := range g.switches {
		f, _ := g.roots.factor(n)
		on[0] = indicator(f != nil)
	}
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// Unfactored returns f, which must be in a workspace, with the roots whose factors would hold
// the input's data written so that they are not lifted. A factor is only numbers: a derivative
// in that input would not pass through it.
func Unfactored(f, input *ir.Node) *ir.Node {
	r := newRoots(ir.Order(f))
	return rewritten([]*ir.Node{f}, func(old, n *ir.Node, _ *ir.Table[*ir.Node]) *ir.Node {
		if !r.quadratic(old) {
			return n
		}
		if _, read := r.factor(old); !slices.Contains(read, input) {
			return n
		}
		b := n.Builder()
		return b.Broadcast(b.Map(ir.Exp, b.With(ir.Mul, b.Map(ir.Log, n.Args[0]), 0.5)), n.Shape)
	})[0]
}
