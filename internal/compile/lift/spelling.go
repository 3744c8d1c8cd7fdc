package lift

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// This file gives each kink one spelling.

// combination is a constant plus multiples of some nodes, which broadcast.
type combination struct {
	nodes    []*ir.Node
	times    []float64
	constant float64
}

// combined returns p + sign·q. A nil q is 0.
func combined(p *ir.Node, sign float64, q *ir.Node) (c combination) {
	const deepest = 4 // sums within sums
	if c.add(1, p, deepest); q != nil {
		c.add(sign, q, deepest)
	}
	return c
}

func (c *combination) add(times float64, n *ir.Node, sums int) {
	if v, uniform := n.Uniform(); uniform {
		c.constant += times * v
		return
	}
	for k := 0; k < 2 && (n.Op == ir.Mul || n.Op == ir.Div && k == 0); k++ {
		if v, uniform := n.Args[1-k].Uniform(); uniform {
			c.add(n.Op.Scalar(times, v, 0), n.Args[k], sums)
			return
		}
	}
	switch {
	case n.Op == ir.Broadcast:
		c.add(times, n.Args[0], sums)
	case n.Op == ir.Neg:
		c.add(-times, n.Args[0], sums)
	case (n.Op == ir.Add || n.Op == ir.Sub) && sums > 0:
		c.add(times, n.Args[0], sums-1)
		c.add(n.Op.Scalar(0, times, 0), n.Args[1], sums-1)
	default:
		k := c.index(n)
		if k < 0 {
			k, c.nodes, c.times = len(c.nodes), append(c.nodes, n), append(c.times, 0)
		}
		if c.times[k] += times; c.times[k] == 0 {
			c.nodes, c.times = slices.Delete(c.nodes, k, k+1), slices.Delete(c.times, k, k+1)
		}
	}
}

func (c *combination) index(n *ir.Node) int {
	return slices.IndexFunc(c.nodes, func(m *ir.Node) bool { return ir.Same(m, n) })
}

// equal allows for a few roundings.
func equal(a, b float64) bool { return math.Abs(a-b) <= 0x1p-50*math.Abs(a) && !math.IsInf(a, 0) }

// over returns the k for which c is k·d up to rounding, or 0 if there is none.
func (c *combination) over(d combination) (k float64) {
	if len(c.nodes) != len(d.nodes) {
		return 0
	}
	for j, n := range d.nodes {
		i := c.index(n)
		if i >= 0 && j == 0 {
			k = c.times[i] / d.times[j]
		}
		if i < 0 || !equal(c.times[i], k*d.times[j]) {
			return 0
		}
	}
	if !equal(c.constant, k*d.constant) {
		return 0
	}
	return k
}

func opposite(p, q *ir.Node) bool {
	sum := combined(p, 1, q)
	return len(sum.nodes) == 0 && sum.constant == 0
}

// chosen returns Max or Min, with its operands, if n is one that is written with a comparison:
// a choice between two branches that meet where it switches. A nil q is 0.
func chosen(n *ir.Node) (op *ir.Op, p, q *ir.Node) {
	var condition *ir.Node
	switch {
	case n.Op == ir.Where:
		condition, p, q = n.Args[0], n.Args[1], n.Args[2]
	case n.Op == ir.Mul && n.Args[0].Op == ir.Greater:
		condition, p = n.Args[0], n.Args[1]
	case n.Op == ir.Mul && n.Args[1].Op == ir.Greater:
		condition, p = n.Args[1], n.Args[0]
	default:
		return nil, nil, nil
	}
	test := combined(condition, 0, nil) // a comparison, or 1 minus one
	if len(test.nodes) != 1 || test.nodes[0].Op != ir.Greater || test.constant != 0 && test.constant != -test.times[0] {
		return nil, nil, nil
	}
	apart := combined(p, -1, q)
	k := apart.over(combined(test.nodes[0].Args[0], -1, test.nodes[0].Args[1]))
	switch {
	case k == 0:
		return nil, nil, nil
	case k > 0 == (test.constant == 0):
		return ir.Max, p, q
	}
	return ir.Min, p, q
}

// halved returns u if n is ReLU(u) + ReLU(−u).
func halved(n *ir.Node) *ir.Node {
	ramp := func(x *ir.Node) *ir.Node {
		switch {
		case x.Op == ir.ReLU || x.Op == ir.Max && x.Args[1].Is(0):
			return x.Args[0]
		case x.Op == ir.Max && x.Args[0].Is(0):
			return x.Args[1]
		}
		return nil
	}
	if n.Op != ir.Add {
		return nil
	}
	if u, v := ramp(n.Args[0]), ramp(n.Args[1]); u != nil && v != nil && opposite(u, v) {
		return u
	}
	return nil
}

// huber returns u if n is a Where that joins a square of u to a line in |u| with no kink.
func huber(n *ir.Node) *ir.Node {
	if n.Op != ir.Where || n.Args[0].Op != ir.Greater {
		return nil
	}
	size, edge, outer, inner := n.Args[0].Args[0], n.Args[0].Args[1], n.Args[1], n.Args[2]
	if size.Op != ir.Abs {
		size, edge, outer, inner = edge, size, inner, outer
	}
	at, uniform := edge.Uniform()
	if size.Op != ir.Abs || !uniform || at <= 0 {
		return nil
	}
	u, line, bowl := size.Args[0], combined(outer, 0, nil), combined(inner, 0, nil)
	if len(line.nodes) != 1 || len(bowl.nodes) != 1 || !ir.Same(line.nodes[0], size) {
		return nil
	}
	base, slope := squared(bowl.nodes[0]), line.times[0]
	if base == nil || !ir.Same(base, u) && !ir.Same(base, size) || !equal(slope, 2*bowl.times[0]*at) || !equal(bowl.constant-line.constant, slope*at/2) {
		return nil
	}
	return u
}

// folded returns u if n is log(1 + exp(−|u|)), which is Softplus(u) − ReLU(u).
func folded(n *ir.Node) *ir.Node {
	only := func(x *ir.Node, times float64, op *ir.Op, plus float64) *ir.Node {
		if c := combined(x, 0, nil); len(c.nodes) == 1 && c.nodes[0].Op == op && c.times[0] == times && c.constant == plus {
			return c.nodes[0].Args[0]
		}
		return nil
	}
	var power *ir.Node
	switch n.Op {
	case ir.Softplus:
		power = n.Args[0]
	case ir.Log1p:
		power = only(n.Args[0], 1, ir.Exp, 0)
	case ir.Log:
		power = only(n.Args[0], 1, ir.Exp, 1)
	}
	if power == nil {
		return nil
	}
	return only(power, -1, ir.Abs, 0)
}

// plainly returns n, or the same function written with the op that is meant.
func plainly(n *ir.Node) *ir.Node {
	b, m := n.Builder(), n
	if op, p, q := chosen(n); op != nil && q != nil {
		m = b.Map(op, p, q)
	} else if op != nil {
		m = b.With(op, p, 0)
	}
	if m.Op == ir.Max && opposite(m.Args[0], m.Args[1]) {
		m = b.Map(ir.Abs, m.Args[0])
	} else if m.Op == ir.Min && opposite(m.Args[0], m.Args[1]) {
		m = b.Map(ir.Neg, b.Map(ir.Abs, m.Args[0]))
	}
	if u := halved(n); u != nil {
		m = b.Map(ir.Abs, u)
	}
	if power, _ := exponent(n); power == 0.5 {
		if x := n.Args[0]; squared(x) != nil {
			m = b.Map(ir.Abs, squared(x))
		} else if x.Op == ir.ReduceMax && squared(x.Args[0]) != nil {
			m = b.Like(x, b.Broadcast(b.Map(ir.Abs, squared(x.Args[0])), x.Args[0].Shape))
		}
	}
	return b.Broadcast(m, n.Shape)
}

// Respelled returns f, which must be in a workspace, with Abs, Max or Min for each that is
// written in another way.
func Respelled(f *ir.Node) *ir.Node {
	varies := ir.Varying(ir.Order(f))
	return rewritten([]*ir.Node{f}, func(old, n *ir.Node, _ *ir.Table[*ir.Node]) *ir.Node {
		if !varies.Get(old) {
			return n
		}
		return plainly(n)
	})[0]
}

// normalised is Respelled, with each root of a semidefinite form as that of a sum of squares,
// and the kink of a stable softplus in the open. It lists the inputs whose data it has read.
func normalised(f *ir.Node) (_ *ir.Node, read []*ir.Node) {
	r := newRoots(ir.Order(Respelled(f)))
	f = rewritten(r.order[len(r.order)-1:], func(old, n *ir.Node, to *ir.Table[*ir.Node]) *ir.Node {
		b := n.Builder()
		if u := folded(n); u != nil && r.varies.Get(old) {
			return b.Broadcast(b.Map(ir.Sub, b.Map(ir.Softplus, u), b.Map(ir.ReLU, u)), n.Shape)
		}
		if !r.quadratic(old) {
			return n
		}
		form, inputs := r.factor(old)
		if read = append(read, inputs...); form == nil {
			return n
		}
		return b.Broadcast(b.Map(ir.Sqrt, form.sum(old.Args[0], to)), n.Shape)
	})[0]
	return f, read
}
