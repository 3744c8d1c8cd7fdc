package lift

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// players is a set of players.
type players uint8

const (
	minimiser players = 1 << iota
	maximiser
)

// facts is what is known of a node.
type facts struct {
	// From its operands:
	kink     bool    // its own gradient may jump
	owners   players // on whose variables it depends
	kinked   players // on whose variables its kinks depend
	jumps    bool    // it depends on a variable through an op with no derivative
	infinite bool    // it depends on data that is not finite

	// From its uses:
	slope    ir.Slope // of f in it
	weighted bool     // f is not affine in it with constant weights
	// curved says that slope rests on its range, or that f's slope in it depends on
	// its owner's own move.
	curved bool

	lifted bool
}

// analysis decides which kinks of a canonical graph are lifted, and how.
type analysis struct {
	vars   []Variable
	order  []*ir.Node
	facts  ir.Table[facts]
	ranges *ir.Table[ir.Interval]
	kinks  []*ir.Node // those lifted, operands first
}

// operands leaves out the value that a normalised op carries.
func operands(n *ir.Node) []*ir.Node {
	if n.Op == ir.LogSumExp || n.Op == ir.Softmax || n.Op == ir.LogSoftmax {
		return n.Args[:1]
	}
	return n.Args
}

func (g *Game) analyse(f *ir.Node, vars []Variable) *analysis {
	a := &analysis{vars: vars, order: ir.Order(f)}
	given := map[*ir.Node]ir.Interval{}
	for _, v := range vars {
		given[v.Node] = v.Range
		a.facts.Set(v.Node, facts{owners: v.player()})
	}
	a.ranges = ranges(a.order, given)
	marked, _ := Kinks(f, vars...)
	for _, n := range a.order {
		a.gather(n, marked.Get(n))
	}
	top := a.facts.Get(f)
	var net map[*ir.Node]ir.Slope
	if !top.jumps { // a derivative does not show a jump
		net = netSlopes(g.source, g.sizes, vars)
	}
	top.slope = ir.Rises
	a.facts.Set(f, top)
	for _, n := range slices.Backward(a.order) {
		if own := a.facts.Get(n); own.slope != 0 && own.kinked != 0 {
			if slope, proved := net[g.plain.Get(n)]; proved && own.slope == ir.Either {
				own.slope, own.curved = slope, own.weighted
			}
			if own.lifted = own.kink && n.Op.Kinked() && liftable(n, own); own.lifted {
				a.facts.Set(n, own)
				a.kinks = append(a.kinks, n)
			}
			a.spread(n, own)
		}
	}
	slices.Reverse(a.kinks)
	return a
}

// gather finds what follows from n's operands.
func (a *analysis) gather(n *ir.Node, kink bool) {
	own := a.facts.Get(n)
	own.kink = kink
	if n.Op == ir.Const || n.Op == ir.Input {
		r := a.ranges.Get(n)
		own.infinite = math.IsInf(r.Lo, 0) || math.IsInf(r.Hi, 0)
	}
	for _, x := range operands(n) {
		if of := a.facts.Get(x); n.Op != ir.Count {
			own.owners |= of.owners
			own.kinked |= of.kinked
			own.jumps = own.jumps || of.jumps
			own.infinite = own.infinite || of.infinite
		}
	}
	switch {
	case n.Op.Flat && !n.Op.Leaf():
		own.jumps, own.kinked = own.owners != 0, 0
	case kink && n.Op.Kinked():
		own.kinked |= own.owners
	}
	a.facts.Set(n, own)
}

func hull(n *ir.Node, args []*ir.Node) ir.Hull { return n.Op.Kink.Hull(n.Builder(), n, args) }

// liftable reports whether a kink has one owner, who gains by keeping it low if it
// is convex, or high if it is concave.
func liftable(n *ir.Node, own facts) bool {
	if own.owners == minimiser|maximiser || own.infinite || n.Size() == 0 || n.Args[0].Size() == 0 {
		return false
	}
	if hull(n, n.Args).Concave == (own.owners == maximiser) {
		return own.slope == ir.Rises
	}
	return own.slope == ir.Falls
}

// linearIn reports whether n is linear in those of its operands that pass a test.
func (a *analysis) linearIn(n *ir.Node, test func(facts) bool) bool {
	which := make([]bool, len(n.Args))
	for k, x := range n.Args {
		which[k] = test(a.facts.Get(x))
	}
	return n.Op == ir.Pow && n.Args[1].Is(1) || n.Op.Linear.In(n, which)
}

// spread passes what is known of n's uses on to its operands.
func (a *analysis) spread(n *ir.Node, own facts) {
	in := a.ranges.Of(n.Args)
	affine := a.linearIn(n, func(x facts) bool { return x.owners != 0 })
	straight := a.linearIn(n, func(x facts) bool { return x.kinked != 0 || x.owners&own.kinked != 0 })
	for k, x := range operands(n) {
		slope, of := n.Op.Trend.Slope(n, k, in), a.facts.Get(x)
		if own.lifted {
			straight = slope == n.Op.Trend.Slope(n, k, slices.Repeat([]ir.Interval{ir.Reals}, len(in)))
		}
		if own.jumps && !affine { // the kink may be switched on and off, as in a Where
			slope = ir.Either
		}
		of.slope |= own.slope.Times(slope)
		of.weighted = of.weighted || own.weighted || !affine
		of.curved = of.curved || own.curved || !straight
		a.facts.Set(x, of)
	}
}
