package ir

import (
	"iter"
	"slices"
	"sync"
)

// Table holds a value for each node of one graph. Its zero value is empty. It is
// kept in pages, so it grows without copying and skips the nodes that it lacks.
type Table[T any] struct{ pages []*[pageSize]T }

const (
	pageSize = 32
	minPages = 16
)

// Get returns the value of n, or the zero value.
func (t *Table[T]) Get(n *Node) (v T) {
	if p := uint(n.ID) / pageSize; p < uint(len(t.pages)) && t.pages[p] != nil {
		return t.pages[p][uint(n.ID)%pageSize]
	}
	return v
}

// Set gives n a value.
func (t *Table[T]) Set(n *Node, v T) {
	p := n.ID / pageSize
	if p >= len(t.pages) {
		t.pages = append(t.pages, make([]*[pageSize]T, max(p+1, minPages))...)
	}
	if t.pages[p] == nil {
		t.pages[p] = new([pageSize]T)
	}
	t.pages[p][n.ID%pageSize] = v
}

// Values visits the values in the order in which their nodes were made, amid zero values.
func (t *Table[T]) Values() iter.Seq[T] {
	return func(yield func(T) bool) {
		for _, page := range t.pages {
			for i := 0; page != nil && i < pageSize; i++ {
				if !yield(page[i]) {
					return
				}
			}
		}
	}
}

// Any reports whether t has a value other than zero for any of the nodes.
func Any[T comparable](t *Table[T], nodes []*Node) bool {
	var zero T
	return slices.ContainsFunc(nodes, func(n *Node) bool { return t.Get(n) != zero })
}

// Of returns the values of several nodes.
func (t *Table[T]) Of(nodes []*Node) []T {
	values := make([]T, len(nodes))
	for i, n := range nodes {
		values[i] = t.Get(n)
	}
	return values
}

// Order returns the nodes that roots depend on, operands first. The order
// follows from the structure alone, not from when the nodes were built. The roots
// must be of one graph.
func Order(roots ...*Node) []*Node {
	if len(roots) == 0 {
		return nil
	}
	g := roots[0].Graph
	if last := g.walked.Load(); last != nil && slices.Equal(last.roots, roots) {
		return slices.Clone(last.order)
	}
	order := Walk(roots, nil)
	if len(order) >= longWalk && !g.Workspace() { // a workspace would hold on to its garbage
		g.walked.Store(&walk{slices.Clone(roots), slices.Clone(order)})
	}
	return order
}

// walk is the Order of some roots. It is remembered if it has longWalk nodes.
type walk struct{ roots, order []*Node }

const longWalk = 1 << 12

// OrderWithin is Order followed by the bodies of the loops, which are of other graphs.
func OrderWithin(roots ...*Node) []*Node {
	order := Order(roots...)
	for i := 0; i < len(order); i++ {
		if l := order[i].Loop; l != nil {
			order = append(order, l.Body...)
		}
	}
	return order
}

// Append is append for a list that may grow to millions. It doubles the room, where append adds a
// quarter and so leaves four times the list as garbage.
func Append[T any](list []T, v T) []T {
	if len(list) == cap(list) {
		list = slices.Grow(list, len(list)+1)
	}
	return append(list, v)
}

// Walk is Order without the nodes for which skip is true, and without those
// that are reached only through them. It does not recurse, so a long chain
// needs no deep stack.
func Walk(roots []*Node, skip func(*Node) bool) []*Node {
	w := walkers.Get().(*walker)
	visit := func(n *Node) {
		if !w.seen.Get(n) && (skip == nil || !skip(n)) {
			w.seen.Set(n, true)
			w.stack = Append(w.stack, frame{node: n})
		}
	}
	for _, root := range roots {
		for visit(root); len(w.stack) > 0; {
			top := &w.stack[len(w.stack)-1]
			if top.next == len(top.node.Args) {
				w.order = Append(w.order, top.node)
				*top, w.stack = frame{}, w.stack[:len(w.stack)-1]
				continue
			}
			top.next++
			visit(top.node.Args[top.next-1])
		}
	}
	order := slices.Clone(w.order)
	for _, n := range order {
		w.seen.Set(n, false)
	}
	clear(w.order)
	w.order = w.order[:0]
	walkers.Put(w)
	return order
}

// walker is the room that a walk works in. It is left empty for the next, so a
// short walk is cheap however large the graph.
type walker struct {
	seen  Table[bool]
	stack []frame
	order []*Node
}

// frame is a node whose operands from next on are still to be visited.
type frame struct {
	node *Node
	next int
}

var walkers = sync.Pool{New: func() any { return new(walker) }}

// Varying marks the nodes of order that depend on a Var, or on a loop's Param.
func Varying(order []*Node) *Table[bool] {
	var varies Table[bool]
	for _, n := range order {
		v := n.Op == Var || n.Op == Param
		for _, a := range n.Args {
			v = v || n.Op != Count && varies.Get(a)
		}
		varies.Set(n, v)
	}
	return &varies
}
