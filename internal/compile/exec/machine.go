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
// gathers and broadcasts where their elements lie, and repeats a cheap op of an
// earlier loop where that costs less than reading its result.
//
// Each value is float64 or float32, with conversions between them as values of
// their own. See [Mode].
package exec

import (
	"cmp"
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

// Machine evaluates programs. It is not safe for concurrent use.
type Machine struct {
	Mode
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
	lent     map[*value][]float64 // the storage of each leaf that has borrowed other
	exact    ir.Table[bool]       // the nodes of which indices are made
	failure  error                // of compiling the body of a Scan
	epoch    int                  // counts the changes of steady leaves

	arena    []float64
	packs    []kernel.Packed
	workers  []*worker
	scratch  int // elements that each worker needs
	crew     crew
	transfer transfer
	watch    func(*instr, *worker) // if set, runs each instruction in its own way
}

// Mode holds a machine's options.
type Mode struct {
	// With Single, the variables are held in float32, and so is all that is computed from them by ops
	// that gain from it. Small arrays, totals, indices and users' ops stay in float64.
	Precision kernel.Precision
	// Fleeting says that the leaves change with nearly every run, so that only constants are worth keeping.
	Fleeting bool

	// A product packs an operand that depends only on the steady leaves once after each change of them.
	steady Mask
}

// New returns a machine for the functions behind primal and their derivatives
// in dim unknowns.
func New(primal []*ir.Node, dim int) *Machine { return Mode{}.New(primal, dim) }

// New is [New] in this mode.
func (mode Mode) New(primal []*ir.Node, dim int) *Machine {
	m := &Machine{Mode: mode, workers: []*worker{{}}, lent: map[*value][]float64{}}
	m.chooseTilings(primal, dim)
	m.crew.turn.L = &m.crew.mu
	return m
}

// Declare gives a leaf its mask and its storage, before any program uses it. With nil, the machine
// finds storage of its own type.
func (m *Machine) Declare(leaf *ir.Node, mask Mask, data []float64) {
	m.noteLeading(leaf)
	v := newLeaf(leaf, mask, data)
	if v.owned = true; data == nil {
		v.single = m.Precision == kernel.Single
		v.hold(make([]float64, v.words(leaf.Size())))
	}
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
func (m *Machine) Set(leaf *ir.Node, data []float64) { Set(m, leaf, data) }

// Set is [Machine.Set] for data of either type.
func Set[T kernel.Float](m *Machine, leaf *ir.Node, data []T) {
	v := m.valueOf(leaf)
	if !v.owned {
		if !differs(v.slot, data) {
			return
		}
		v.hold(make([]float64, len(v.data)))
		v.owned = true
		m.Touch(v.mask)
	}
	if m.transfer.run(arrayOf(v.slot), listOf(data), true) {
		m.Touch(v.mask)
	}
}

// Holds reports whether Set would leave a leaf as it is.
func (m *Machine) Holds(leaf *ir.Node, data []float64) bool {
	return !differs(m.valueOf(leaf).slot, data)
}

// Touch reports that the contents of these leaves were changed in place.
func (m *Machine) Touch(leaves Mask) {
	if m.changed |= leaves; leaves&m.steady != 0 {
		m.epoch++
	}
}

// Compile adds a program for each list of outputs. The values that are worth
// keeping depend on all programs, so earlier ones may be planned again.
func (m *Machine) Compile(outputs ...[]*ir.Node) ([]*Program, error) {
	first := len(m.programs)
	for _, outs := range outputs {
		m.programs = append(m.programs, m.newProgram(outs))
	}
	if err := cmp.Or(m.failure, m.plan()); err != nil {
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
	p.place()
	return p.whole+p.local <= elements
}

func (m *Machine) newProgram(outs []*ir.Node) *Program {
	p := &Program{machine: m, outputs: make([]*value, len(outs))}
	fresh := ir.Walk(outs, func(n *ir.Node) bool { return m.values.Get(n) != nil })
	m.markExact(fresh)
	for _, n := range fresh {
		m.valueOf(n)
	}
	for i, n := range outs {
		p.outputs[i] = m.dense(m.valueOf(n))
	}
	p.reach()
	return p
}

// Contents returns the current data of a dense input, which must not be changed.
func (m *Machine) Contents(leaf *ir.Node) []float64 { return m.valueOf(leaf).data }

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
			p.values, p.cost, p.linked = append(p.values, v), p.cost+v.cost, p.linked || v.link != nil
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
