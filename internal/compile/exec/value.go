package exec

import (
	"cmp"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/numeric/fuse"
)

// value is a node's state across programs.
type value struct {
	node  *ir.Node
	args  []*value
	mask  Mask
	rows  ir.Rows
	group int // rows of the arrays in each of rows.Count
	cost  float64
	link  *link // nil if it is not computed in a chain

	windows []*window // of each operand, or nil if it reads them all whole
	scan    *scan

	data     []float64 // of a leaf or a kept value
	single   bool      // it is held in float32
	kept     bool
	moved    bool // kept changed when the cache was last chosen
	valid    bool
	owned    bool   // a leaf whose data is not the graph's
	expanded *value // the dense form of a sparse leaf
	twin     *value // the same in the other type
	use      usage  // as of when the cache was last chosen

	// These describe it in the program that was built last. A leaf has no
	// position, and has the same slot in all programs.
	program  *Program
	position int // in the program's values
	slot     *slot
}

func newLeaf(n *ir.Node, mask Mask, data []float64) *value {
	v := &value{node: n, mask: mask, data: data, valid: true}
	v.slot = &slot{val: v, data: data, size: n.Size()}
	return v
}

// hold gives a leaf other memory.
func (v *value) hold(data []float64) { v.data, v.slot.data = data, data }

func (v *value) leaf() bool { return v.node.Op.Leaf() }

// valueOf returns the value that holds n's elements. Reshaping moves nothing,
// so it has no value of its own.
func (m *Machine) valueOf(n *ir.Node) *value {
	v := m.values.Get(n)
	switch {
	case v != nil:
		return v
	case n.Op.Alias:
		v = m.dense(m.valueOf(n.Args[0]))
	case n.Op.Names:
		v = m.dense(m.valueOf(n.Args[len(n.Args)-1]))
	case n.Op == ir.Const:
		v = newLeaf(n, 0, n.Data.Dense)
	case n.Op == ir.Input:
		v = newLeaf(n, 1<<(firstInputBit+m.inputs%(64-firstInputBit)), n.Data.Dense)
		m.inputs++
	default:
		v = m.computed(n)
	}
	m.noteLeading(n)
	m.values.Set(n, v)
	return v
}

func (m *Machine) computed(n *ir.Node) *value {
	if other := n.Respelled(m.Precision); other != nil {
		return m.dense(m.valueOf(other))
	}
	l, operands := linkOf(n)
	if l == nil {
		operands = n.Args
	}
	narrow, body := m.narrows(n, l), worthMachine(n)
	args := make([]*value, len(operands))
	var windows []*window
	for i, a := range operands {
		wanted := narrow && (l != nil || !n.Wide(i))
		if whole, part := m.windowOf(a); l == nil && part != nil && whole.single == wanted {
			windows = resized(windows, len(args))
			args[i], windows[i] = whole, part
			continue
		}
		if args[i] = m.valueOf(a); i > 0 || !n.Op.Compressed || a.CSR() == nil {
			args[i] = m.dense(args[i])
		}
		if !body || i < len(n.Loop.Next) {
			args[i] = m.as(args[i], wanted)
		}
	}
	v := m.newValue(n, args)
	if v.link, v.single, v.windows = l, narrow, windows; l != nil {
		if narrow && l.op == fuse.Sum && n.Size() == 1 {
			l.op, v.single = fuse.Total, false
		}
		v.rows.Count = m.finerCount(n, v.rows.Count)
		if l.views != nil {
			v.rows.Whole = func(k int) bool { return !cutAlike(l.views[k], args[k].node.Size(), v.rows.Count) }
		}
	}
	if n.Op == ir.MatMul && n.TransA && windows != nil { // no loop makes its rows, and it is faster in one piece
		v.rows, v.group = ir.Rows{Count: 1}, 1
	}
	if body {
		var err error
		v.scan, err = m.newScan(v)
		m.failure = cmp.Or(m.failure, err)
	}
	return v
}

func (m *Machine) newValue(n *ir.Node, args []*value) *value {
	v := &value{node: n, args: args, cost: n.Op.Cost(n)}
	v.rows, v.group = m.rowsOf(n)
	for _, a := range args {
		v.mask |= a.mask
	}
	m.all = append(m.all, v)
	return v
}

// dense returns v, or an expansion of it if it is stored sparse. Inside a loop
// the expansion is made one block at a time.
func (m *Machine) dense(v *value) *value {
	n := v.node
	if n.Data == nil || n.Data.Sparse == nil {
		return v
	}
	if v.expanded == nil {
		v.expanded = m.newValue(n.Builder().Apply(ir.Expand, ir.Attr{}, n), []*value{v})
	}
	return v.expanded
}
