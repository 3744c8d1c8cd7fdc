package enclose

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// maxOperations bounds a tape, which takes some 50 bytes for each. A longer one would be
// too slow to run for many boxes in any case.
const maxOperations = 1 << 22

// lowering turns nodes into instructions.
type lowering struct {
	recorder
	box   int
	boxed ir.Table[bool] // what depends on the box
	slots ir.Table[[]slot]
	read  []reading
	// runnersUp has the following for each topping that has needed one.
	runnersUp map[slot]slot
	// halves marks the constants ½.
	halves map[slot]bool
}

// A method returns the slots of a node's elements.
type method func(l *lowering, n *ir.Node) []slot

func newLowering(boxed []*ir.Node) *lowering {
	l := &lowering{runnersUp: map[slot]slot{}, halves: map[slot]bool{}}
	l.constant(0)
	l.constant(1)
	for _, n := range boxed {
		l.boxed.Set(n, true)
		l.slots.Set(n, consecutive(l.reserve(n.Size()), n.Size()))
		l.box += n.Size()
	}
	return l
}

func consecutive(first slot, count int) []slot {
	slots := make([]slot, count)
	for i := range slots {
		slots[i] = first + slot(i)
	}
	return slots
}

func (l *lowering) lower(outs []*ir.Node) error {
	order := ir.Order(outs...)
	for _, n := range order {
		if ir.Any(&l.boxed, n.Args) {
			l.boxed.Set(n, true)
		}
	}
	// An op that names its value has a rule of its own, and does not need that operand.
	var needed ir.Table[bool]
	for _, n := range outs {
		needed.Set(n, true)
	}
	for _, n := range slices.Backward(order) {
		for k, a := range n.Args {
			if needed.Get(n) && l.boxed.Get(n) && (!n.Op.Names || k == 0) {
				needed.Set(a, true)
			}
		}
	}
	order = slices.DeleteFunc(order, func(n *ir.Node) bool { return !needed.Get(n) })
	work := 0.0
	for _, n := range order {
		if l.boxed.Get(n) && !n.Op.Leaf() && methods[n.Op] == nil {
			return &Refusal{n, "no rule bounds it over a box"}
		}
		if work += l.work(n); work > maxOperations {
			return &Refusal{n, "the graph up to it has too many elements"}
		}
	}
	for _, n := range order {
		if l.boxed.Get(n) && !n.Op.Leaf() {
			l.slots.Set(n, methods[n.Op](l, n))
		}
	}
	return nil
}

// work estimates the slots, instructions and entries of lists that n adds.
func (l *lowering) work(n *ir.Node) float64 {
	switch size := n.Shape.Elements(); {
	case !l.boxed.Get(n):
		return 0
	case n.Op.Leaf(), n.Op.Elementwise():
		return size
	case looksUp(n):
		return size * n.Args[0].Shape.Elements()
	case n.Op.Linear.Matrix == nil:
		return 4 * n.Args[0].Shape.Elements()
	case isProduct(n):
		return size + n.Op.Linear.Matrix(n, 1, n.Args[0].CSR()).Count
	default:
		return size + n.Op.Linear.Matrix(n, 0, nil).Count
	}
}

// slotsOf returns the slots of a node that has been lowered, or that does not depend on the box.
func (l *lowering) slotsOf(n *ir.Node) []slot {
	if l.slots.Get(n) != nil {
		return l.slots.Get(n)
	}
	var slots []slot
	switch v, uniform := n.Uniform(); {
	case !uniform:
		first := l.reserve(n.Size())
		slots, l.read = consecutive(first, n.Size()), append(l.read, reading{n, first})
	case v == 0:
		slots = make([]slot, n.Size())
	default:
		s := l.constant(v)
		slots, l.halves[s] = slices.Repeat([]slot{s}, n.Size()), v == 0.5
	}
	l.slots.Set(n, slots)
	return slots
}

// spread returns the slots of x, broadcast to a shape.
func (l *lowering) spread(x *ir.Node, shape ir.Shape) []slot {
	own := l.slotsOf(x)
	if len(own) == shape.Size() {
		return own
	}
	slots := make([]slot, shape.Size())
	x.Shape.BroadcastMatrix(shape).Each(func(row, col, _ int) { slots[row] = own[col] })
	return slots
}

// each makes the method of an elementwise op from what it does to one element.
func each(f func(l *lowering, a, b, c slot) slot) method {
	return func(l *lowering, n *ir.Node) []slot {
		slots := make([]slot, n.Size())
		in := [3][]slot{slots, slots, slots} // zeros, until each is written
		for k, a := range n.Args {
			in[k] = l.spread(a, n.Shape)
		}
		for i := range slots {
			slots[i] = f(l, in[0][i], in[1][i], in[2][i])
		}
		return slots
	}
}

// by makes the method of an elementwise op that always has the same rule.
func by(r *rule) method {
	return each(func(l *lowering, a, b, c slot) slot { return l.emit(r, a, b, c) })
}
