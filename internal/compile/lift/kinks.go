package lift

import "github.com/saddle-go/saddle/internal/compile/ir"

// Kinks marks the nodes behind f at which the gradient may jump: kinked ops, however they are
// spelled, and powers between 0 and 1 whose argument may reach 0 while vars are in their ranges.
// An absolute value, ReLU or norm is no kink if it is only raised to powers above 1, or is part of
// Huber's loss. One in the body of a loop is found, and not marked.
func Kinks(f *ir.Node, vars ...Variable) (marked *ir.Table[bool], found bool) {
	return KinksOfAll([]*ir.Node{f}, vars...)
}

// KinksOfAll is Kinks for several results, such as those of a loop's step.
func KinksOfAll(outs []*ir.Node, vars ...Variable) (marked *ir.Table[bool], found bool) {
	marked = new(ir.Table[bool])
	roots := newRoots(ir.Order(outs...), vars...)
	var raised ir.Table[float64] // the least power through which f's derivative reaches it, or 0
	for _, f := range outs {
		raised.Set(f, 1)
	}
	for i := len(roots.order) - 1; i >= 0; i-- {
		n := roots.order[i]
		if raised.Get(n) == 0 || n.Op.Flat || !roots.varies.Get(n) {
			continue
		}
		if u := huber(n); u != nil {
			raised.Set(u, 1)
			continue
		}
		if roots.kinked(n, raised.Get(n)) {
			marked.Set(n, true)
			found = true
		}
		if n.Op == ir.Scan && !found {
			_, found = KinksOfAll(n.Loop.Roots())
		}
		power, _ := exponent(n)
		switch {
		case unscaled(n) != n || halved(n) != nil: // of two halves, one is always 0
			power = raised.Get(n)
		case n.Op == ir.Mul && ir.Same(unscaled(n.Args[0]), unscaled(n.Args[1])):
			power = 2
		}
		for _, a := range n.Args {
			if least := raised.Get(a); least == 0 || power < least {
				raised.Set(a, max(power, 1))
			}
		}
	}
	return marked, found
}

// unscaled returns the node of which n is a constant multiple, or n. It looks no further than
// a few ops, which keeps Kinks linear.
func unscaled(n *ir.Node) *ir.Node {
	for range 3 {
		if n.Op == ir.Neg || n.Op == ir.Pow && n.Args[1].Is(1) {
			n = n.Args[0]
		} else if n.Op == ir.Mul || n.Op == ir.Div {
			if _, uniform := n.Args[1].Uniform(); uniform {
				n = n.Args[0]
			} else if _, uniform := n.Args[0].Uniform(); uniform && n.Op == ir.Mul {
				n = n.Args[1]
			}
		}
	}
	return n
}

// mayKink is false for most of the ops that Kinks never marks.
func mayKink(n *ir.Node) bool {
	return n.Op.Kinked() || n.Op == ir.Sqrt || n.Op == ir.Pow || n.Op == ir.Greater
}

// exponent returns the power to which n raises its first operand, if that is one number.
func exponent(n *ir.Node) (power float64, is bool) {
	switch {
	case n.Op == ir.Sqrt:
		return 0.5, true
	case n.Op == ir.Pow:
		return n.Args[1].Uniform()
	case squared(n) != nil:
		return 2, true
	}
	return 0, false
}

// kinked reports whether the gradient of a varying node may jump, once it is raised to a power.
func (r *roots) kinked(n *ir.Node, raised float64) bool {
	if root, is := r.classify(n); is {
		power, _ := exponent(n)
		if root.Squares {
			return !root.Padded && 2*power*raised <= 1
		}
		return !root.Padded && power*raised < 1
	}
	op, p, q := chosen(n)
	if n.Op == ir.Max || n.Op == ir.Min {
		op, p, q = n.Op, n.Args[0], n.Args[1]
	}
	if op != nil {
		return raised <= 1 || q != nil && !p.Is(0) && !q.Is(0) && !opposite(p, q)
	}
	return n.Op.Kinked() && (raised <= 1 || !n.Op.Kink.Vanishes(n))
}

// ranges bounds every node of order, given bounds on some variables.
func ranges(order []*ir.Node, given map[*ir.Node]ir.Interval) *ir.Table[ir.Interval] {
	var all ir.Table[ir.Interval]
	for _, n := range order {
		r, ok := given[n]
		if !ok {
			r = n.Range(all.Of(n.Args))
		}
		all.Set(n, r)
	}
	return &all
}
