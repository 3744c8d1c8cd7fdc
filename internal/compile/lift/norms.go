package lift

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// roots recognises the norms that are written as roots of sums of squares.
type roots struct {
	order  []*ir.Node
	varies *ir.Table[bool]
	ranges map[*ir.Node]ir.Interval // on demand, since that of data takes a pass over them
}

func newRoots(order []*ir.Node, vars ...Variable) *roots {
	r := &roots{order: order, varies: ir.Varying(order), ranges: map[*ir.Node]ir.Interval{}}
	for _, v := range vars {
		r.ranges[v.Node] = v.Range
	}
	return r
}

func (r *roots) rangeOf(n *ir.Node) ir.Interval {
	bounds, known := r.ranges[n]
	if !known {
		in := make([]ir.Interval, len(n.Args))
		for k, x := range n.Args {
			in[k] = r.rangeOf(x)
		}
		bounds = n.Range(in)
		r.ranges[n] = bounds
	}
	return bounds
}

func (r *roots) least(n *ir.Node) float64 { return r.rangeOf(n).Lo }

// classify describes n if it is a varying power between 0 and 1.
func (r *roots) classify(n *ir.Node) (root Root, is bool) {
	if n.Op != ir.Sqrt && n.Op != ir.Pow || !r.varies.Get(n) || n.Size() == 0 {
		return Root{}, false
	}
	powers := ir.Interval{Lo: 0.5, Hi: 0.5}
	if n.Op == ir.Pow {
		powers = r.rangeOf(n.Args[1])
	}
	if powers.Lo >= 1 || powers.Hi <= 0 || r.varies.Get(n.Args[len(n.Args)-1]) && n.Op == ir.Pow {
		return Root{}, false
	}
	squares, padded := r.squares(n.Args[0])
	return Root{n, squares, squares && padded || !squares && r.least(n.Args[0]) > 0}, true
}

// squared returns u if n is u², and else nil.
func squared(n *ir.Node) *ir.Node {
	if n.Op == ir.Mul && ir.Same(n.Args[0], n.Args[1]) || n.Op == ir.Pow && n.Args[1].Is(2) {
		return n.Args[0]
	}
	return nil
}

// scaled splits n into a varying operand and a constant that multiplies or divides it.
func (r *roots) scaled(n *ir.Node) (operand, constant *ir.Node) {
	switch {
	case (n.Op == ir.Mul || n.Op == ir.Div) && !r.varies.Get(n.Args[1]):
		return n.Args[0], n.Args[1]
	case n.Op == ir.Mul && !r.varies.Get(n.Args[0]):
		return n.Args[1], n.Args[0]
	}
	return nil, nil
}

// match reports whether n is the square root of a sum of squares.
func (r *roots) match(n *ir.Node) bool {
	if power, _ := exponent(n); power != 0.5 {
		return false
	}
	root, _ := r.classify(n)
	return root.Squares
}

// squares reports whether n is a sum of squares and of constants, with weights that are
// not negative. It is padded if a constant keeps it from 0.
func (r *roots) squares(n *ir.Node) (is, padded bool) {
	seen := map[*ir.Node]bool{} // a sum met twice could double at each level
	var squares func(n *ir.Node) bool
	squares = func(n *ir.Node) bool {
		switch {
		case n.Size() == 0:
			return false
		case !r.varies.Get(n):
			padded = padded || r.least(n) > 0
			return r.least(n) >= 0
		case squared(n) != nil:
			return true
		case seen[n]:
			return false
		}
		seen[n] = true
		if operand, constant := r.scaled(n); operand != nil {
			return squares(operand) && r.least(constant) >= 0
		}
		switch n.Op {
		case ir.Add:
			return squares(n.Args[0]) && squares(n.Args[1])
		case ir.Sum, ir.Reshape, ir.Broadcast:
			return squares(n.Args[0])
		case ir.Pow:
			return n.Args[1].Is(1) && squares(n.Args[0])
		}
		return false
	}
	is = squares(n)
	return is, padded
}

// components returns an array with n's shape and one more axis, along which its
// squares add up to n. It is built on the nodes that to gives for n's.
func (r *roots) components(n *ir.Node, to *ir.Table[*ir.Node]) *ir.Node {
	b := n.Builder()
	column := func(x *ir.Node) *ir.Node { return b.Reshape(x, x.Shape.Append(1)) }
	fill := func(u *ir.Node) *ir.Node { return b.Broadcast(u, n.Shape.Append(u.Shape[u.Rank()-1])) }
	if !r.varies.Get(n) {
		return column(b.Map(ir.Sqrt, to.Get(n)))
	}
	if u := squared(n); u != nil {
		return fill(column(to.Get(u)))
	}
	if operand, constant := r.scaled(n); operand != nil {
		return b.Map(n.Op, r.components(operand, to), r.components(constant, to))
	}
	if n.Op == ir.Add {
		var parts []*ir.Node
		for terms := []*ir.Node{n}; len(terms) > 0; {
			last := terms[len(terms)-1]
			if terms = terms[:len(terms)-1]; last.Op == ir.Add && r.varies.Get(last) {
				terms = append(terms, last.Args...)
			} else {
				parts = append(parts, fill(r.components(last, to)))
			}
		}
		slices.Reverse(parts)
		return b.Concat(n.Rank(), parts...)
	}
	u := r.components(n.Args[0], to)
	switch n.Op {
	case ir.Broadcast, ir.Pow:
		return fill(u)
	case ir.Sum:
		u = b.MoveLast(u, n.Lo, n.Hi)
	}
	return b.Reshape(u, n.Shape.Append(u.Size()/n.Size()))
}

// rowNorm is the Euclidean norm along the last axis. It is analysed, and never run.
var rowNorm = &ir.Op{
	Name: "rownorm", Samples: func(*ir.Node) *ir.Sampling { return nil },
	Linear: ir.Norm.Linear, Kink: ir.Norm.Kink, Trend: ir.Norm.Trend,
}

// canonical returns f with each kink as one node: rowNorm for a root of a sum of
// squares, padded or not, and one ReduceMax for a run of them. plain gives, for each
// node of the result, one with the same value that can be run. The result is nil if
// f has no such node, nor any other kinked op.
func canonical(order []*ir.Node) (f *ir.Node, plain *ir.Table[*ir.Node]) {
	roots, found := newRoots(order), false
	plain = new(ir.Table[*ir.Node])
	var to ir.Table[*ir.Node]
	for _, n := range order {
		b, args := n.Builder(), to.Of(n.Args)
		switch {
		case roots.match(n):
			f = b.Emit(rowNorm, n.Shape, ir.Attr{}, roots.components(n.Args[0], &to))
			if !n.Shape.Equal(n.Args[0].Shape) { // an exponent has broadcast it
				f = b.Like(n, args...)
			}
		case n.Op == ir.ReduceMax && args[0].Op == ir.ReduceMax && args[0].Args[0].Size() > 0:
			inner := args[0]
			x := b.MoveLast(b.MoveLast(inner.Args[0], inner.Lo, inner.Hi), n.Lo, n.Hi)
			f = b.Reduce(ir.ReduceMax, x, n.Rank(), x.Rank())
		case slices.Equal(args, n.Args):
			f = n
		default:
			f = b.Like(n, args...)
		}
		found = found || f.Op.Kinked()
		to.Set(n, f)
		plain.Set(f, n)
	}
	if !found {
		return nil, nil
	}
	return f, plain
}
