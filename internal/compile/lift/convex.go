package lift

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// ConvexConcave reports whether the composition rules of disciplined convex programming
// prove f convex in the minimised variables and concave in the others, within their ranges.
func ConvexConcave(f *ir.Node, vars []Variable) bool {
	bend := bending(f, vars)
	return bend(false)&down == 0 && bend(true)&up == 0
}

// Concave is the half of ConvexConcave that concerns the maximised variables.
func Concave(f *ir.Node, vars []Variable) bool { return bending(f, vars)(true)&up == 0 }

// bending returns a function that gives f's bend in either player's variables.
func bending(f *ir.Node, vars []Variable) func(maximised bool) bend {
	order := ir.Order(f)
	if slices.ContainsFunc(order, mayKink) {
		space := ir.NewWorkspace()
		vars = slices.Clone(vars)
		for i := range vars {
			vars[i].Node = space.Import(vars[i].Node)
		}
		f = space.Import(f)
		f, _ = normalised(f)
		order = ir.Order(f)
	}
	p := prover{roots: newRoots(order, vars...)}
	p.algebra = &algebra{varies: p.varies, work: proofWork}
	return func(maximised bool) bend { return p.bend(f, vars, maximised) }
}

// bend is the ways in which a node's elements may curve, in one player's variables.
type bend uint8

const (
	varies bend = 1 << iota
	up
	down
	unknown = varies | up | down
)

// through returns the bend of an operand, as an op with the given slope passes it on.
func (b bend) through(s ir.Slope) (passed bend) {
	if s&ir.Rises != 0 {
		passed = b
	}
	if s&ir.Falls != 0 {
		passed |= b&up<<1 | b&down>>1
	}
	return passed | b&varies
}

type prover struct {
	*roots
	algebra *algebra
	bends   *ir.Table[bend]
	// open marks the sums whose bend is unknown only until their products are multiplied out.
	open *ir.Table[bool]
}

// slope asks for as few ranges as settle it.
func (p *prover) slope(n *ir.Node, k int) ir.Slope {
	in := slices.Repeat([]ir.Interval{ir.Reals}, len(n.Args))
	s := n.Op.Trend.Slope(n, k, in)
	for j := 1; s == ir.Either && j <= len(in); j++ {
		i := (k + j) % len(in)
		in[i] = p.rangeOf(n.Args[i])
		s = n.Op.Trend.Slope(n, k, in)
	}
	return s
}

func (p *prover) bend(f *ir.Node, vars []Variable, maximised bool) bend {
	p.bends, p.open = new(ir.Table[bend]), new(ir.Table[bool])
	for _, v := range vars {
		if v.Maximised == maximised {
			p.bends.Set(v.Node, varies)
		}
	}
	for _, n := range p.order {
		if n.Op.Leaf() || n.Op == ir.Count {
			continue
		}
		if ir.Any(p.open, n.Args) && !p.algebra.linear(n) {
			p.close(n.Args...)
		}
		p.bends.Set(n, p.compose(n))
		p.open.Set(n, p.bends.Get(n) == unknown && (p.product(n) || p.algebra.linear(n) &&
			!slices.ContainsFunc(n.Args, func(x *ir.Node) bool { return p.bends.Get(x) == unknown && !p.open.Get(x) })))
	}
	p.close(f)
	return p.bends.Get(f)
}

// product reports whether n is a product of two affine functions.
func (p *prover) product(n *ir.Node) bool {
	left, right := p.algebra.factors(n)
	return left != nil && p.bends.Get(left) == varies && p.bends.Get(right) == varies
}

// close settles the bend of each open node, by testing whether its quadratic part is semidefinite.
func (p *prover) close(nodes ...*ir.Node) {
	whole := func(n *ir.Node) bool { return p.bends.Get(n)&^varies == 0 || !p.product(n) && !p.algebra.linear(n) }
	for _, n := range nodes {
		if !p.open.Get(n) {
			continue
		}
		p.open.Set(n, false)
		p.algebra.expand(n, whole, func(e *expansion) bool {
			for _, way := range []bend{up, down} {
				if !slices.ContainsFunc(e.elements, func(form []monomial) bool { return !p.curves(e, form, way) }) {
					p.bends.Set(n, varies|way)
					return true
				}
			}
			return false
		})
	}
}

// curves reports whether a polynomial bends only one way, up or down.
func (p *prover) curves(e *expansion, polynomial []monomial, way bend) bool {
	var form []monomial
	for _, m := range polynomial {
		if way == down {
			m.c = -m.c
		}
		switch {
		case m.i == 0:
		case m.j != 0:
			if p.bends.Get(e.atom(m.i)) != 0 && p.bends.Get(e.atom(m.j)) != 0 {
				form = append(form, m)
			}
		case !(m.c <= 0) && p.bends.Get(e.atom(m.i))&down != 0, !(m.c >= 0) && p.bends.Get(e.atom(m.i))&up != 0:
			return false
		}
	}
	_, semidefinite := p.algebra.squares(form)
	return semidefinite
}

func (p *prover) compose(n *ir.Node) bend {
	args, which := p.bends.Of(n.Args), make([]bool, len(n.Args))
	if n.Op == ir.LogSumExp { // a further operand is a shift that cancels
		args = args[:1]
	}
	for k, b := range args {
		which[k] = b != 0
	}
	if !slices.Contains(which, true) {
		return 0
	}
	if u := squared(n); u != nil {
		sign := ir.Abs.Trend.Slope(n, 0, []ir.Interval{ir.Reals})
		if args[0] != varies {
			sign = ir.Abs.Trend.Slope(n, 0, []ir.Interval{p.rangeOf(u)})
		}
		return up | args[0].through(sign)
	}
	if p.match(n) && p.affineSquares(n.Args[0]) || p.entropy(n) {
		return varies | up
	}
	b := p.own(n, which)
	for k, arg := range args {
		if arg&^varies != 0 && b != unknown {
			b |= arg.through(p.slope(n, k))
		}
	}
	return b
}

// affineSquares reports whether a sum that roots has matched squares only affine terms.
func (p *prover) affineSquares(n *ir.Node) bool {
	if u := squared(n); u != nil {
		return p.bends.Get(u)&^varies == 0
	}
	return p.bends.Get(n) == 0 || !slices.ContainsFunc(n.Args, func(a *ir.Node) bool { return !p.affineSquares(a) })
}

// entropy reports whether n is u·log u for an affine u, with or without a positive factor or
// divisor inside the logarithm.
func (p *prover) entropy(n *ir.Node) bool {
	for k := 0; n.Op == ir.Mul && k < 2; k++ {
		u, log := n.Args[k], n.Args[1-k]
		if log.Op != ir.Log || p.bends.Get(u) != varies {
			continue
		}
		v := log.Args[0]
		scaled := func(of, by *ir.Node) bool { return ir.Same(u, of) && p.bends.Get(by) == 0 && p.rangeOf(by).Lo >= 0 }
		if ir.Same(u, v) || (v.Op == ir.Mul || v.Op == ir.Div) && scaled(v.Args[0], v.Args[1]) || v.Op == ir.Mul && scaled(v.Args[1], v.Args[0]) {
			return true
		}
	}
	return false
}

// own returns the bend of n's op in the marked operands.
func (p *prover) own(n *ir.Node, which []bool) bend {
	switch n.Op {
	case ir.Stop, ir.Custom:
		return unknown
	case ir.Add, ir.Sub, ir.Concat:
		return varies
	case ir.Abs, ir.ReLU, ir.Max, ir.ReduceMax, ir.Norm, ir.Exp, ir.Expm1, ir.Cosh, ir.Softplus, ir.LogSumExp:
		return varies | up
	case ir.Min, ir.Sqrt, ir.Log, ir.Log1p, ir.LogSoftmax, ir.LogDet:
		return varies | down
	case ir.Sinh, ir.Asin:
		return inflected(p.rangeOf(n.Args[0]))
	case ir.Atan, ir.Acos:
		return inflected(p.rangeOf(n.Args[0])).through(ir.Falls)
	case ir.Tan:
		if r := p.rangeOf(n.Args[0]); max(-r.Lo, r.Hi) <= math.Pi/2 {
			return inflected(r)
		}
	case ir.Solve:
		if !which[0] {
			return varies
		}
	case ir.Pow:
		power, uniform := n.Args[1].Uniform()
		switch {
		case !uniform:
		case power == 1:
			return varies
		case power > 0 && power < 1:
			return varies | down
		case power > 0 && math.Mod(power, 2) != 1, p.rangeOf(n.Args[0]).Lo >= 0:
			return varies | up
		}
	case ir.Div:
		if !which[0] && p.rangeOf(n.Args[1]).Lo >= 0 && p.rangeOf(n.Args[0]).Lo >= 0 {
			return varies | up
		}
	}
	if !n.Op.Flat && n.Op.Linear.In(n, which) {
		return varies
	}
	return unknown
}

// inflected is the bend, over r, of a function that is concave below 0 and convex above.
func inflected(r ir.Interval) bend {
	switch {
	case r.Lo >= 0:
		return varies | up
	case r.Hi <= 0:
		return varies | down
	}
	return unknown
}

// Extents returns, for each hidden variable that stands for a kink's value, an interval
// that holds that value while the given variables are within their ranges. It is nil if
// such a kink depends on the other player.
func (g *Game) Extents(vars []Variable) []ir.Interval {
	values, zeros := g.Replies()
	p := newRoots(nil)
	for _, zero := range zeros {
		p.ranges[zero] = ir.Interval{}
	}
	maximised := map[*ir.Node]bool{}
	for i, v := range vars {
		p.ranges[g.Given[i]], maximised[g.Given[i]] = v.Range, v.Maximised
	}
	extents := make([]ir.Interval, len(g.Hidden))
	for _, side := range []bool{false, true} {
		var kinks []*ir.Node
		for i, h := range g.Hidden {
			if !h.Dual && h.Maximised == side {
				kinks, extents[i] = append(kinks, values[i]), p.rangeOf(values[i])
			}
		}
		for _, n := range ir.Order(kinks...) {
			if its, given := maximised[n]; given && its != side {
				return nil
			}
		}
	}
	return extents
}
