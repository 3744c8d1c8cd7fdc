package passes

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// sharing finds common subexpressions. Variables, inputs and constant arrays
// are never merged, whatever their names or shapes.
type sharing struct {
	// seen is a hash table with linear probing. Its length is a power of two, and
	// it is at most three quarters full.
	seen  []entry
	count int
}

type entry struct {
	hash uint64
	node *ir.Node // nil if the entry is free
}

const minSeen = 64

// find returns the first node seen that computes what n does.
func (s *sharing) find(n *ir.Node) *ir.Node {
	if _, scalar := n.Uniform(); n.Op.Leaf() && !scalar {
		return n
	}
	if 4*s.count >= 3*len(s.seen) {
		s.grow()
	}
	h := hash(n)
	at := s.place(entry{h, n})
	if at.node == nil {
		*at = entry{h, n}
		s.count++
	}
	return at.node
}

// place returns where e's equal is, or else where e belongs.
func (s *sharing) place(e entry) *entry {
	for i := e.hash; ; i++ {
		if at := &s.seen[i&uint64(len(s.seen)-1)]; at.node == nil || at.hash == e.hash && same(at.node, e.node) {
			return at
		}
	}
}

func (s *sharing) grow() {
	old := s.seen
	s.seen = make([]entry, max(2*len(old), minSeen))
	for _, e := range old {
		if e.node != nil {
			*s.place(e) = e
		}
	}
}

// same reports whether m and n compute the same from the same operands.
func same(m, n *ir.Node) bool {
	if !ir.SameOp(m, n) || scalarBits(m) != scalarBits(n) {
		return false
	}
	swapped := commutes(n.Op) && m.Args[0] == n.Args[1] && m.Args[1] == n.Args[0]
	return swapped || slices.Equal(m.Args, n.Args)
}

// hash is equal for nodes that are the same. It leaves out what tells only a few
// nodes apart, such as the op.
func hash(n *ir.Node) uint64 {
	h := mix(mix(scalarBits(n), n.Lo), n.Hi)
	if commutes(n.Op) {
		h = mix(mix(h, min(n.Args[0].ID, n.Args[1].ID)), max(n.Args[0].ID, n.Args[1].ID))
	} else {
		for _, a := range n.Args {
			h = mix(h, a.ID)
		}
	}
	for _, d := range n.Shape {
		h = mix(h, d)
	}
	for _, i := range n.Index {
		h = mix(h, i)
	}
	return h
}

// mix stirs v into h, by multiplying with 2⁶⁴ over the golden ratio.
func mix(h uint64, v int) uint64 {
	h = (h + uint64(v) + 1) * 0x9e3779b97f4a7c15
	return h ^ h>>32
}

// scalarBits returns the value of a constant scalar, and 0 for any other node.
func scalarBits(n *ir.Node) uint64 {
	if n.Op != ir.Const {
		return 0
	}
	return math.Float64bits(n.Data.Dense[0])
}

func commutes(op *ir.Op) bool { return op == ir.Add || op == ir.Mul || op == ir.MulZ }
