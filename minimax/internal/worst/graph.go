package worst

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/minimax/internal/lagrange"
)

// This file copies a graph with other nodes in the place of some variables.

// Roster finds which of some variables a node uses, in a time that does not grow with their number.
type Roster struct {
	vars   []Variable
	places map[*ir.Node]int
}

// NewRoster returns the roster of vars.
func NewRoster(vars []Variable) Roster {
	r := Roster{vars, make(map[*ir.Node]int, len(vars))}
	for i, v := range vars {
		r.places[v.Node] = i
	}
	return r
}

// Used returns the variables on which some nodes depend, in the roster's order.
func (r Roster) Used(nodes ...*ir.Node) (used []Variable) {
	for _, n := range ir.Walk(nodes, func(n *ir.Node) bool { return n.Op == ir.Count }) {
		if i, ok := r.places[n]; ok {
			used = append(used, r.vars[i])
		}
	}
	slices.SortFunc(used, func(u, v Variable) int { return r.places[u.Node] - r.places[v.Node] })
	return used
}

// dependents lists the nodes behind out, other than vars, that depend on vars, operands first.
// The table marks them and vars.
func dependents(out *ir.Node, vars []Variable) (order []*ir.Node, marked *ir.Table[bool]) {
	marked = new(ir.Table[bool])
	for _, v := range vars {
		marked.Set(v.Node, true)
	}
	for _, n := range ir.Order(out) {
		if ir.Any(marked, n.Args) {
			marked.Set(n, true)
			order = append(order, n)
		}
	}
	return order, marked
}

// rebuilt returns out in b's workspace, with values for vars. apply makes each node that they change.
func rebuilt(b ir.Builder, out *ir.Node, vars []Variable, values []*ir.Node, apply func(n *ir.Node, args []*ir.Node, changed []bool) *ir.Node) *ir.Node {
	order, marked := dependents(out, vars)
	var to ir.Table[*ir.Node]
	for i, v := range vars {
		to.Set(v.Node, values[i])
	}
	copyOf := func(n *ir.Node) *ir.Node {
		if marked.Get(n) {
			return to.Get(n)
		}
		return b.Adopt(n)
	}
	for _, n := range order {
		args := make([]*ir.Node, len(n.Args))
		for k, a := range n.Args {
			args[k] = copyOf(a)
		}
		to.Set(n, apply(n, args, marked.Of(n.Args)))
	}
	return copyOf(out)
}

// substituted returns out in b's workspace, with values for vars.
func substituted(b ir.Builder, out *ir.Node, vars []Variable, values []*ir.Node) *ir.Node {
	return rebuilt(b, out, vars, values, func(n *ir.Node, args []*ir.Node, _ []bool) *ir.Node {
		return ir.Builder{Graph: b.Graph, Origin: n.Origin}.Like(n, args...)
	})
}

// constrained is substituted for a constraint.
func constrained(b ir.Builder, c lagrange.Constraint, vars []Variable, values []*ir.Node) lagrange.Constraint {
	c.A, c.B = substituted(b, c.A, vars, values), substituted(b, c.B, vars, values)
	return c
}

// constants returns the parts of y, one for each variable.
func constants(b ir.Builder, vars []Variable, y []float64) (values []*ir.Node) {
	for _, v := range vars {
		n := v.Node
		values = append(values, b.Emit(ir.Const, n.Shape, ir.Attr{Data: &ir.Data{Dense: slices.Clone(y[:n.Size()])}, Set: n.Set}))
		y = y[n.Size():]
	}
	return values
}

// atEach returns a stack of out's values in some cases of vars. Where the ops allow it, the
// graph gains an axis and does not grow.
func atEach(b ir.Builder, out *ir.Node, vars []Variable, cases [][]float64) *ir.Node {
	order, marked := dependents(out, vars)
	if !marked.Get(out) || slices.ContainsFunc(order, func(n *ir.Node) bool { return n.Sampling != nil || !ir.Stackable(n, marked.Of(n.Args)) }) {
		var rows []*ir.Node
		for _, y := range cases {
			rows = append(rows, substituted(b, out, vars, constants(b, vars, y)))
		}
		return b.Pile(rows)
	}
	var stacks []*ir.Node
	lo := 0
	for _, v := range vars {
		var data []float64
		for _, y := range cases {
			data = append(data, y[lo:lo+v.Node.Size()]...)
		}
		stacks, lo = append(stacks, b.Const(data, v.Node.Shape.Prepend(len(cases)))), lo+v.Node.Size()
	}
	return rebuilt(b, out, vars, stacks, func(n *ir.Node, args []*ir.Node, stacked []bool) *ir.Node {
		return ir.Builder{Graph: b.Graph, Origin: n.Origin}.Across(n, len(cases), args, stacked)
	})
}

func flat(n *ir.Node) *ir.Node { return n.Builder().Reshape(n, ir.Shape{n.Size()}) }

// joined is the elements of some nodes of a workspace, as one vector.
func joined(nodes []*ir.Node) *ir.Node {
	parts := make([]*ir.Node, len(nodes))
	for i, n := range nodes {
		parts[i] = flat(n)
	}
	return parts[0].Builder().Chain(0, parts)
}

// excess is A − B as a vector, for a constraint in a workspace.
func excess(c lagrange.Constraint) *ir.Node { return flat(c.A.Builder().Map(ir.Sub, c.A, c.B)) }

// pieces returns arrays of n's shape whose greatest, element by element, is n. It takes apart the
// maxima and moduli that n ends in, so that the pieces may be smooth where n is not.
func pieces(n *ir.Node, varies *ir.Table[bool], depth int) (all []*ir.Node) {
	const mostDepth, mostPieces = 8, 128
	if depth > mostDepth || !varies.Get(n) {
		return []*ir.Node{n}
	}
	b := n.Builder()
	// through applies n's op, which rises with operand k, to that one's pieces.
	through := func(k int) {
		for _, p := range pieces(n.Args[k], varies, depth+1) {
			args := slices.Clone(n.Args)
			args[k] = p
			all = append(all, b.Like(n, args...))
		}
	}
	positive := func(k int) bool {
		v, uniform := n.Args[k].Uniform()
		return uniform && v > 0
	}
	switch {
	case n.Op == ir.Abs:
		all = []*ir.Node{n.Args[0], b.Map(ir.Neg, n.Args[0])}
	case n.Op == ir.Max:
		for _, p := range slices.Concat(pieces(n.Args[0], varies, depth+1), pieces(n.Args[1], varies, depth+1)) {
			all = append(all, b.Broadcast(p, n.Shape))
		}
	case n.Op == ir.ReduceMax && n.Size() == 1 && n.Args[0].Size() <= mostPieces:
		for _, p := range pieces(n.Args[0], varies, depth+1) {
			for i := range p.Size() {
				all = append(all, b.Reshape(b.Row(flat(p), i), n.Shape))
			}
		}
	case n.Op == ir.Reshape, n.Op == ir.Gather, n.Op == ir.Sub, n.Op == ir.Sum && n.Args[0].Size() == n.Size(), (n.Op == ir.Mul || n.Op == ir.Div) && positive(1):
		through(0)
	case n.Op == ir.Mul && positive(0):
		through(1)
	case n.Op == ir.Add:
		through(0)
		if len(all) == 1 {
			all = nil
			through(1)
		}
	}
	if len(all) < 2 || len(all) > mostPieces {
		return []*ir.Node{n}
	}
	return all
}

// root returns the scalar of which n is the square, or nil.
func root(n *ir.Node) *ir.Node {
	for (n.Op == ir.Reshape || n.Op == ir.Sum) && n.Args[0].Size() == 1 {
		n = n.Args[0]
	}
	if n.Op == ir.Pow && n.Args[1].Is(2) || n.Op == ir.Mul && n.Args[0] == n.Args[1] {
		return n.Builder().Reshape(n.Args[0], nil)
	}
	return nil
}

// workOf estimates the operations that out takes again when only vars change.
func workOf(out *ir.Node, vars []Variable) float64 {
	const dispatch = 8
	work := 8.0 * dispatch
	order, _ := dependents(out, vars)
	for _, n := range order {
		work += dispatch + max(n.Shape.Elements(), n.Op.Cost(n))
	}
	return work
}
