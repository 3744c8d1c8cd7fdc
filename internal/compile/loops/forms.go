package loops

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// class holds the nodes of one form.
type class struct {
	members []*ir.Node
	// stack has a row for each member, unless it is shared: then it is the value of them all.
	// It is nil if they are built one by one.
	stack  *ir.Node
	shared bool
}

// seat is the place of a node: the number of its form, from 1 on, and its own in the class.
type seat struct{ form, row int32 }

const (
	// minMembers nodes are worth a stack, or minLargeMembers if each has over smallMember elements.
	minMembers, minLargeMembers, smallMember = 8, 32, 256
	// maxVariable is the largest variable that counts as one of many.
	maxVariable = 16
	// A sum of minTerms or more has the form of the set of its terms.
	minTerms = 6
)

// many reports whether so many nodes like n are worth a stack.
func many(count int, n *ir.Node) bool {
	return count >= minLargeMembers || count >= minMembers && n.Size() <= smallMember
}

// forms sorts nodes into classes. The operands of a class's members are in earlier ones.
type forms struct {
	*survey
	careful bool
	classes []class
	seats   ir.Table[seat]
	known   map[uint64]int32   // by hash, with linear probing
	sums    map[int32][]uint64 // the keys of the long sums, which take a walk to find
}

func newForms(s *survey, careful bool) *forms {
	f := &forms{survey: s, careful: careful, classes: make([]class, 1), known: map[uint64]int32{}, sums: map[int32][]uint64{}}
	for _, n := range s.order {
		if s.tick(1); s.inner.Get(n) {
			continue
		}
		if adds(n) && ir.Any(&s.inner, n.Args) {
			f.splitIfShort(n)
		}
		f.seat(n)
	}
	f.known = nil
	return f
}

// splitIfShort makes ordinary nodes of the parts of a short sum.
func (f *forms) splitIfShort(n *ir.Node) {
	if links := f.links(n); len(links)+1 < minTerms {
		for _, link := range links[:len(links)-1] {
			f.inner.Set(link, false)
			f.seat(link)
		}
	}
}

// links returns the nodes of the sum or concatenation that ends in n, operands first.
func (f *forms) links(n *ir.Node) []*ir.Node {
	return ir.Walk([]*ir.Node{n}, func(m *ir.Node) bool { return m != n && !f.inner.Get(m) })
}

func (f *forms) long(n *ir.Node) bool { return ir.Any(&f.inner, n.Args) }

func (f *forms) of(n *ir.Node) int32 { return f.seats.Get(n).form }

// alone reports whether n is a form of its own.
func (f *forms) alone(n *ir.Node) bool {
	switch size := n.Size(); {
	case size == 0 || size > maxMember || f.careful && n.Sampling != nil:
		return true
	case n.Op == ir.Const:
		return n.Data.Sparse != nil
	case n.Op == ir.Var:
		return f.careful || size > maxVariable
	case picks(n): // a stack would be cut from the dense form of the data
		return n.Args[0].Data != nil && n.Args[0].Data.Sparse != nil
	}
	return n.Op.Leaf() || n.Op == ir.Scan || n.Op == ir.Concat && f.long(n)
}

// seat puts n in its class.
func (f *forms) seat(n *ir.Node) {
	form := int32(len(f.classes))
	if !f.alone(n) {
		var room [2][8]uint64
		key, h := f.key(room[0][:0], n), signature(n)
		for _, k := range key {
			h = mix(h^k>>32, int(uint32(k)))
		}
		for ; f.known[h] != 0; h++ {
			m, other := f.classes[f.known[h]].members[0], f.sums[f.known[h]]
			if other == nil {
				other = f.key(room[1][:0], m)
			}
			if f.matches(m, n) && slices.Equal(key, other) {
				form = f.known[h]
				break
			}
		}
		if f.known[h] = form; f.long(n) && f.sums[form] == nil {
			f.sums[form] = slices.Clone(key)
		}
	}
	if int(form) == len(f.classes) {
		f.classes = ir.Append(f.classes, class{})
	}
	c := &f.classes[form]
	f.seats.Set(n, seat{form, int32(len(c.members))})
	c.members = ir.Append(c.members, n)
}

func (f *forms) matches(m, n *ir.Node) bool {
	if f.long(m) || f.long(n) {
		return f.long(m) && f.long(n) && m.Shape.Equal(n.Shape) && m.Origin.Site() == n.Origin.Site()
	}
	return alike(m, n)
}

// key appends what n's form takes from its operands.
func (f *forms) key(key []uint64, n *ir.Node) []uint64 {
	if f.long(n) {
		for _, t := range f.terms(n) {
			key = append(key, uint64(f.kind(t)))
		}
		slices.Sort(key)
		return slices.Compact(key)
	}
	for _, a := range n.Args {
		key = append(key, uint64(f.of(a)))
	}
	if len(n.Args) == 2 && n.Args[0] == n.Args[1] { // squares and constant powers have rules of their own
		key = append(key, 0)
	} else if n.Op == ir.Pow {
		power, _ := n.Args[1].Uniform()
		key = append(key, math.Float64bits(power))
	}
	return key
}

// term is an operand of a long sum or concatenation.
type term struct {
	*ir.Node
	negated bool
}

// kind is equal for the terms of one form and sign.
func (f *forms) kind(t term) int32 {
	if t.negated {
		return -f.of(t.Node)
	}
	return f.of(t.Node)
}

// terms returns those of the sum or concatenation that ends in n, from left to right.
func (f *forms) terms(n *ir.Node) (terms []term) {
	for stack := []term{{n, false}}; len(stack) > 0; {
		t := stack[len(stack)-1]
		if stack = stack[:len(stack)-1]; t.Node != n && !f.inner.Get(t.Node) {
			terms = append(terms, t)
			continue
		}
		for k, a := range slices.Backward(t.Args) {
			stack = append(stack, term{a, t.negated != (t.Op == ir.Sub && k == 1)})
		}
	}
	return terms
}

// batch is the terms of one kind, and for each the number of what it belongs to.
type batch struct {
	nodes   []*ir.Node
	owners  []int
	negated bool
}

// batches sorts terms by kind, in the order in which the kinds are met.
type batches struct {
	all    []*batch
	byKind map[int32]*batch
}

func (b *batches) add(f *forms, t term, owner int) {
	own := b.byKind[f.kind(t)]
	if own == nil {
		if b.byKind == nil {
			b.byKind = map[int32]*batch{}
		}
		own = &batch{negated: t.negated}
		b.all, b.byKind[f.kind(t)] = append(b.all, own), own
	}
	own.nodes, own.owners = append(own.nodes, t.Node), append(own.owners, owner)
}

func (b *batch) many() bool { return many(len(b.nodes), b.nodes[0]) }
