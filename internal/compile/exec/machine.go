// Package exec evaluates optimised graphs without allocating.
//
// A Machine holds any number of programs over one workspace, and a cache of
// values that they share. Each value knows which leaves it depends on, so a
// program recomputes only what a change has touched.
//
// Ops that treat the rows of a long array alike are fused into loops over
// blocks of rows. What stays inside a loop is never held whole, which keeps it
// in the processor's cache and bounds memory; the blocks are also what threads
// share out. Block sizes depend only on the function, and partial sums are
// added in a fixed order, so results depend neither on the number of threads
// nor on what was evaluated before.
//
// Within a block, or on whole arrays, neighbouring elementwise ops and reductions
// form chains, which package fuse runs in registers. A chain reads slices, pads,
// gathers and broadcasts where their elements lie.
package exec

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/numeric/fuse"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// Mask is a set of leaves. Several leaves may share a bit.
type Mask uint64

// A mask has VarBits bits for variables, then as many for directions, which
// change with every call so that nothing made from them is worth keeping. Inputs
// take the remaining bits in turn.
const (
	VarBits            = 24
	firstInputBit      = 2 * VarBits
	Directions    Mask = 1<<firstInputBit - 1<<VarBits
	Inputs        Mask = 1<<64 - 1<<firstInputBit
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

	single   bool      // it is held in float32
	data     []float64 // of a leaf or a kept value
	kept     bool
	moved    bool // kept changed when the cache was last chosen
	valid    bool
	owned    bool   // a leaf whose data is not the graph's
	expanded *value // the dense form of a sparse leaf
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

func (v *value) leaf() bool { return v.node.Op.Leaf() }

// Machine evaluates programs. It is not safe for concurrent use.
type Machine struct {
	values   ir.Table[*value]
	all      []*value // operands first
	programs []*Program
	cache    []*value
	changed  Mask
	blocks   []Mask
	tilings  map[int]tiling
	leading  ir.Table[int]
	inputs   int
	loops    fuse.Library

	arena    []float64
	packs    []kernel.Packed
	workers  []*worker
	scratch  int // elements that each worker needs
	crew     crew
	transfer transfer
	watch    func(*instr, *worker) // if set, runs each instruction in its own way
}

// New returns a machine for the functions behind primal and their derivatives
// in dim unknowns.
func New(primal []*ir.Node, dim int) *Machine {
	order := ir.Order(primal...)
	m := &Machine{workers: []*worker{{}}}
	m.chooseTilings(order, dim)
	m.crew.turn.L = &m.crew.mu
	return m
}

// Declare gives a leaf its mask and its storage, before any program uses it.
func (m *Machine) Declare(leaf *ir.Node, mask Mask, data []float64) {
	m.noteLeading(leaf)
	v := newLeaf(leaf, mask, data)
	v.owned = true
	m.values.Set(leaf, v)
}

// Separate tells the cache that these leaves often change apart from the rest.
func (m *Machine) Separate(block Mask) {
	if !slices.Contains(m.blocks, block) {
		m.blocks = append(m.blocks, block)
	}
}

// Set gives a dense leaf new contents. It costs only a comparison if they are
// the same, bit for bit.
func (m *Machine) Set(leaf *ir.Node, data []float64) {
	v := m.valueOf(leaf)
	switch {
	case v.owned:
		if !m.transfer.run(v.data, data, true) {
			return
		}
	case SameBits(v.data, data):
		return
	default:
		v.data, v.owned = slices.Clone(data), true
		v.slot.data = v.data
	}
	m.changed |= v.mask
}

// Touch reports that the contents of these leaves were changed in place.
func (m *Machine) Touch(leaves Mask) { m.changed |= leaves }

// Compile adds a program for each list of outputs. The values that are worth
// keeping depend on all programs, so earlier ones may be planned again.
func (m *Machine) Compile(outputs ...[]*ir.Node) ([]*Program, error) {
	first := len(m.programs)
	for _, outs := range outputs {
		p := m.newProgram(outs)
		p.build()
		p.packs = p.emit()
		m.programs = append(m.programs, p)
	}
	if err := m.plan(); err != nil {
		m.programs = m.programs[:first]
		_ = m.plan() // it fitted before
		return nil, err
	}
	return m.programs[first:], nil
}

// Fits reports whether a program for outs would need at most so many temporary
// elements on one thread.
func (m *Machine) Fits(outs []*ir.Node, elements int) bool {
	p := m.newProgram(outs)
	most := 0.0 // if nothing were reused
	for _, v := range p.values {
		most += float64(v.node.Size() + cacheLine)
	}
	if most <= float64(elements) {
		return true
	}
	p.build()
	p.place()
	return p.whole+p.local <= elements
}

func (m *Machine) newProgram(outs []*ir.Node) *Program {
	p := &Program{machine: m, outputs: make([]*value, len(outs))}
	for _, n := range ir.Walk(outs, func(n *ir.Node) bool { return m.values.Get(n) != nil }) {
		m.valueOf(n)
	}
	for i, n := range outs {
		p.outputs[i] = m.dense(m.valueOf(n))
	}
	p.reach()
	return p
}

// Contents returns the current data of a dense leaf, which must not be changed.
func (m *Machine) Contents(leaf *ir.Node) []float64 { return m.valueOf(leaf).data }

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
	l, operands := linkOf(n)
	if l == nil {
		operands = n.Args
	}
	args := make([]*value, len(operands))
	for i, a := range operands {
		if args[i] = m.valueOf(a); i > 0 || !n.Op.Compressed || a.CSR() == nil {
			args[i] = m.dense(args[i])
		}
	}
	v := m.newValue(n, args)
	if v.link = l; l != nil && l.views != nil {
		v.rows.Whole = func(k int) bool { return !cutAlike(l.views[k], args[k].node.Size(), v.rows.Count) }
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

// reach lists the computed values behind the outputs, operands first.
func (p *Program) reach() {
	for _, v := range p.outputs {
		v.program = p
	}
	count := 0
	for _, v := range slices.Backward(p.machine.all) {
		if v.program == p {
			count++
			for _, a := range v.args {
				a.program = p
			}
		}
	}
	p.values = make([]*value, 0, count)
	for _, v := range p.machine.all {
		if v.program == p {
			v.position, p.values = len(p.values), append(p.values, v)
		}
	}
}

// expire drops the kept values that depend on a changed leaf.
func (m *Machine) expire() {
	if m.changed == 0 {
		return
	}
	for _, v := range m.cache {
		if v.mask&m.changed != 0 {
			v.valid = false
		}
	}
	m.changed = 0
}
