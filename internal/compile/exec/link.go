package exec

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/numeric/fuse"
)

const (
	// minRun is the fewest elements in a row that fill enough of a vector to be worth a chain.
	minRun = 8
	// minLink is the fewest elements in all that are.
	minLink = 64
	// deepestView bounds the ops that one view looks through.
	deepestView = 8
)

// link describes a value that is computed in a chain. Whether it is follows from its node alone,
// so that it is rounded alike in every program.
type link struct {
	op   fuse.Op
	size int // the elements that it visits
	// views has that of each operand, and then that of a reduction's result. It is nil if each
	// operand is a number or is read in order.
	views []fuse.View
}

// source is an array that a link reads.
type source struct {
	node *ir.Node
	view fuse.View
}

// view returns how v reads operand k.
func (v *value) view(k int) fuse.View {
	if l := v.link; l.views != nil {
		return l.views[k]
	}
	return fuse.Flat(v.link.size, min(v.args[k].node.Size()-1, 1))
}

// inOrder reports whether v reads all of operand k, each element at its own place.
func (v *value) inOrder(k int) bool {
	return v.args[k].node.Size() == v.link.size && (v.link.views == nil || plain(v.link.views[k]))
}

func plain(v fuse.View) bool {
	return len(v.Axes) == 1 && v.Offset == 0 && v.Axes[0].Stride == 1 && v.Axes[0].Index == nil && !v.Padded()
}

// linkOf returns n as a link, and the arrays that it then reads in place of its operands. It returns
// nil if n has to run alone.
func linkOf(n *ir.Node) (*link, []*ir.Node) {
	shape := n.Shape
	if n.Size() < minLink && n.Args[0].Size() < minLink {
		return nil, nil
	}
	op, ok := n.Op.Link()
	if op.Reduces() {
		shape = n.Args[0].Shape
	}
	if !ok || shape.Size() < minLink {
		return nil, nil
	}
	l := &link{op: op, size: shape.Size()}
	if n.Op.Elementwise() && !slices.ContainsFunc(n.Args, func(a *ir.Node) bool { return a.Size() > 1 && (a.Size() < l.size || moves(a)) }) {
		return l, n.Args
	}
	for _, depth := range [...]int{deepestView, 0} {
		if nodes := l.look(n, shape, depth); nodes != nil {
			return l, nodes
		}
	}
	return nil, nil
}

// look gives l the views that look through so many ops, and returns their arrays if they can run.
func (l *link) look(n *ir.Node, shape ir.Shape, depth int) (nodes []*ir.Node) {
	l.views = nil
	for _, a := range n.Args {
		s, ok := sourceOf(a, depth), true
		if l.op == fuse.Copy {
			s.view, ok = n.Viewing(s.view)
		}
		if !ok {
			return nil
		}
		nodes, l.views = append(nodes, s.node), append(l.views, s.view.Broadcast(shape).Merged())
	}
	if l.op.Reduces() {
		l.views = append(l.views, n.Target().Merged())
	}
	if !runs(l.size, l.views...) {
		return nil
	}
	return nodes
}

// runs reports whether views have a layout with rows that are long enough.
func runs(size int, views ...fuse.View) bool {
	dims := fuse.Layout(size, views)
	return dims != nil && dims[len(dims)-1] >= minRun
}

// named returns the node whose elements n has, in the same order.
func named(n *ir.Node) *ir.Node {
	for n.Op.Alias || n.Op.Names {
		n = n.Args[len(n.Args)-1]
	}
	return n
}

// moves reports whether n only picks elements from another array.
func moves(n *ir.Node) bool {
	op, ok := named(n).Op.Link()
	return ok && op == fuse.Copy
}

// sourceOf returns the array in which n's elements lie, looking through so many ops that move them.
func sourceOf(n *ir.Node, depth int) source {
	if m := named(n); depth > 0 && n.Size() >= minRun && moves(m) {
		s := sourceOf(m.Args[0], depth-1)
		if view, ok := m.Viewing(s.view); ok && runs(n.Size(), view.Merged()) {
			if s.view, ok = view.Merged().Over(n.Shape); ok {
				return s
			}
		}
	}
	return source{n, n.Shape.View()}
}

// cutAlike reports whether each of so many parts of a view's elements lies in the same part of its array.
func cutAlike(v fuse.View, size, parts int) bool {
	a := v.Axes[0]
	return a.N*a.Stride == size && a.N%parts == 0 && a.Lo == 0 && a.Hi == a.N && a.Index == nil
}

// passes reports whether operand k can reach v in a register.
func (v *value) passes(k int) bool {
	a := v.args[k]
	return v.link != nil && a.link != nil && !a.link.op.Reduces() && v.inOrder(k)
}

// window is a run of an array's elements, which an op that is no link reads where they lie.
type window struct{ start, size int }

func (v *value) window(k int) *window {
	if v.windows == nil {
		return nil
	}
	return v.windows[k]
}

// windowOf returns the value of which a large n is such a run, if it is.
func (m *Machine) windowOf(n *ir.Node) (*value, *window) {
	if n.Size() <= smallValue || !moves(n) {
		return nil, nil
	}
	s := sourceOf(n, deepestView)
	view := s.view.Merged()
	start := view.Offset
	if view.Offset = 0; s.node == n || !plain(view) || s.node.CSR() != nil {
		return nil, nil
	}
	return m.dense(m.valueOf(s.node)), &window{start, n.Size()}
}
