package lift

import (
	"hash/maphash"
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/deriv"
	"github.com/saddle-go/saddle/internal/compile/ir"
)

// Kinks that switch at the same place may cancel. Lifting some of them, while the others keep
// a conventional derivative, would make stationary points that are not there. This file writes
// them through one absolute value, which is lifted or left as a whole.

// switching returns the function whose sign picks the piece of an elementwise kink.
func switching(n *ir.Node) combination {
	if len(n.Args) == 1 {
		return combined(n.Args[0], 0, nil)
	}
	return combined(n.Args[0], -1, n.Args[1])
}

// fingerprints gives equal numbers to nodes that are the same expression.
func fingerprints(order []*ir.Node) *ir.Table[uint64] {
	type key struct {
		op                *ir.Op
		size, lo, hi, sum int
		operands          uint64
	}
	var all ir.Table[uint64]
	seed := maphash.MakeSeed()
	for _, n := range order {
		k := key{op: n.Op, size: n.Size(), lo: n.Lo, hi: n.Hi}
		for _, i := range n.Index {
			k.sum += i
		}
		for _, x := range n.Args {
			k.operands = maphash.Comparable(seed, k.operands) + all.Get(x)
		}
		if v, uniform := n.Uniform(); uniform {
			k.operands = math.Float64bits(v)
		} else if n.Op.Leaf() {
			k.operands = uint64(n.ID)
		}
		all.Set(n, maphash.Comparable(seed, k))
	}
	return &all
}

// mixed finds the sets of kinks that switch together and are not all lifted. For each of
// their nodes in f, the plain objective, it gives the first of the set.
func (g *Game) mixed(f *ir.Node) map[*ir.Node]*ir.Node {
	var kinks []*ir.Node
	left := map[*ir.Node]bool{}
	for _, n := range g.order {
		if own := g.facts.Get(n); own.kink && own.slope != 0 && !own.infinite && n.Op.Elementwise() && n.Op.Kinked() {
			if kinks = append(kinks, g.plain.Get(n)); !own.lifted {
				left[g.plain.Get(n)] = true
			}
		}
	}
	if len(kinks) < 2 || len(left) == 0 {
		return nil
	}
	prints, sets := fingerprints(ir.Order(f)), map[uint64][][]*ir.Node{}
	for _, n := range kinks {
		d, size := switching(n), 0.0
		for _, t := range d.times {
			size = max(size, math.Abs(t))
		}
		share := func(t float64) uint64 { return uint64(math.Float32bits(float32(math.Abs(t) / size))) }
		key := share(d.constant)
		for i, m := range d.nodes {
			key += prints.Get(m) * share(d.times[i])
		}
		k := slices.IndexFunc(sets[key], func(set []*ir.Node) bool { return set[0].Shape.Equal(n.Shape) && d.over(switching(set[0])) != 0 })
		if k < 0 {
			k, sets[key] = len(sets[key]), append(sets[key], nil)
		}
		sets[key][k] = append(sets[key][k], n)
	}
	first := map[*ir.Node]*ir.Node{}
	for _, alike := range sets {
		for _, set := range alike {
			if len(set) > 1 && slices.ContainsFunc(set, func(n *ir.Node) bool { return left[n] }) {
				for _, n := range set {
					first[n] = set[0]
				}
			}
		}
	}
	return first
}

// joined returns f with each set of kinks written through one Abs. It lists those, with the
// ones that are already in sizes.
func joined(f *ir.Node, first map[*ir.Node]*ir.Node, sizes map[*ir.Node]bool) (*ir.Node, map[*ir.Node]bool) {
	type shared struct {
		size *ir.Node
		of   combination
	}
	sets, now := map[*ir.Node]shared{}, map[*ir.Node]bool{}
	f = rewritten([]*ir.Node{f}, func(old, n *ir.Node, _ *ir.Table[*ir.Node]) *ir.Node {
		if first[old] == nil {
			if sizes[old] {
				now[n] = true
			}
			return collected(n, now)
		}
		b, apart, sum := n.Builder(), n.Args[0], n.Args[0]
		if len(n.Args) == 2 {
			apart, sum = b.Map(ir.Sub, n.Args...), b.Map(ir.Add, n.Args...)
		}
		set, known := sets[first[old]]
		if !known {
			set = shared{b.Map(ir.Abs, apart), switching(old)}
			sets[first[old]], now[set.size] = set, true
		}
		d := switching(old)
		size := b.With(ir.Mul, set.size, math.Abs(d.over(set.of)))
		switch n.Op {
		case ir.Abs:
			return size
		case ir.Min:
			return b.With(ir.Mul, b.Map(ir.Sub, sum, size), 0.5)
		}
		return b.With(ir.Mul, b.Map(ir.Add, sum, size), 0.5)
	})[0]
	return f, now
}

// collected adds up like terms if both sides of a sum have one of the sizes, which may cancel it.
func collected(n *ir.Node, sizes map[*ir.Node]bool) *ir.Node {
	lacks := func(x *ir.Node) bool {
		return !slices.ContainsFunc(combined(x, 0, nil).nodes, func(m *ir.Node) bool { return sizes[m] })
	}
	if n.Op != ir.Add && n.Op != ir.Sub || slices.ContainsFunc(n.Args, lacks) {
		return n
	}
	b, c := n.Builder(), combined(n.Args[0], n.Op.Scalar(0, 1, 0), n.Args[1])
	sum := b.Scalar(c.constant)
	for _, last := range []bool{false, true} { // where the next sum will find them
		for i, m := range c.nodes {
			if sizes[m] == last {
				sum = b.Map(ir.Add, sum, b.With(ir.Mul, m, c.times[i]))
			}
		}
	}
	return b.BroadcastLike(sum, n)
}

// netSlopes returns the sign of f's whole derivative in those of the nodes where intervals prove one.
func netSlopes(f *ir.Node, nodes map[*ir.Node]bool, vars []Variable) map[*ir.Node]ir.Slope {
	if len(nodes) == 0 {
		return nil
	}
	space, given, copies := ir.NewWorkspace(), map[*ir.Node]ir.Interval{}, map[*ir.Node]*ir.Node{}
	for _, v := range vars {
		given[space.Import(v.Node)] = v.Range
	}
	for _, n := range ir.Order(f) {
		if nodes[n] {
			copies[space.Import(n)] = n
		}
	}
	var moved, zeros []*ir.Node
	f = rewritten([]*ir.Node{space.Import(f)}, func(old, n *ir.Node, _ *ir.Table[*ir.Node]) *ir.Node {
		if copies[old] == nil {
			return n
		}
		zero := n.Builder().Emit(ir.Var, n.Shape, ir.Attr{})
		moved, zeros, given[zero] = append(moved, copies[old]), append(zeros, zero), ir.Interval{}
		return n.Builder().Map(ir.Add, n, zero)
	})[0]
	slopes, net := deriv.Grad(f, zeros), map[*ir.Node]ir.Slope{}
	if slices.Contains(slopes, nil) || space.Err() != nil {
		return nil
	}
	bounds := ranges(ir.Order(slopes...), given)
	for i, n := range moved {
		if r := bounds.Get(slopes[i]); r.Lo >= 0 {
			net[n] = ir.Rises
		} else if r.Hi <= 0 {
			net[n] = ir.Falls
		}
	}
	return net
}
