package exec

import (
	"fmt"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/internal/support/memory"
)

// slot is where one program holds one value: with the value itself if that is
// a leaf or kept, else in the machine's arena, or, if local, one block at a
// time in each worker's scratch space.
type slot struct {
	val   *value
	data  []float64
	local bool
	// internal says that it is nowhere, since it never leaves the registers of a chain.
	internal bool
	needed   bool
	offset   int
	size     int // in elements
	maker    *instr
	last     *instr // the last reader
	next     *slot  // in a pool
}

func (s *slot) temporary() bool { return s.maker != nil && !s.val.kept && !s.internal }

func (s *slot) words() int { return s.val.words(s.size) }

// mayOverwrite reports whether s can have the memory of an operand that ends where s is made. That
// leaves fewer arrays for the processor's cache to hold.
func (s *slot) mayOverwrite(a *slot) bool {
	return s.temporary() && s.local == (s.maker.loop != nil) &&
		a.temporary() && a.local == s.local && a.size == s.size && a.val.single == s.val.single
}

// operand is an instruction's view of a slot.
type operand struct {
	*slot
	sparse *kernel.CSR // of a leaf that is stored so
	window *window     // nil if it reads all of the slot
	width  int         // elements for each row, or 0 if it is read whole
}

// plan places the programs that are new or whose kept values have changed, and
// allocates what all of them need.
func (m *Machine) plan() error {
	freed := m.chooseCache()
	var arena, packs, kept int
	m.scratch = 0
	for _, p := range m.programs {
		if !p.placed || slices.ContainsFunc(p.values, func(v *value) bool { return v.moved }) {
			if fresh := p.place(); fresh {
				p.packs = p.emit()
			}
		}
		arena, m.scratch, packs = max(arena, p.whole), max(m.scratch, p.local), max(packs, p.packs)
	}
	for _, v := range m.cache {
		if size := v.words(v.node.Size()); len(v.data) < size {
			kept += size
		}
	}
	if arena <= len(m.arena) { // only what is new needs room
		arena = 0
	}
	if err := memory.Check(8 * (float64(arena) + float64(kept) + float64(m.scratch))); err != nil {
		largest := m.largest()
		return fmt.Errorf("%v makes an array of shape %v, and the function is %w; check the shapes, and what they broadcast to", largest.Origin, largest.Shape, err)
	}
	m.arena, m.packs = resized(m.arena, arena), resized(m.packs, packs)
	for _, w := range m.workers {
		w.scratch = resized(w.scratch, m.scratch)
	}
	for _, v := range m.cache {
		size := v.words(v.node.Size())
		if v.data == nil {
			v.data = freed[size]
			delete(freed, size)
		}
		v.data = resized(v.data, size)
	}
	for _, p := range m.programs {
		p.link()
	}
	return nil
}

// largest returns the first of the largest arrays that the programs make.
func (m *Machine) largest() (n *ir.Node) {
	for _, p := range m.programs {
		for _, in := range p.instrs {
			if n == nil || in.val.node.Size() > n.Size() {
				n = in.val.node
			}
		}
	}
	return n
}

// resized returns s if it is long enough, and a new slice otherwise.
func resized[T any](s []T, n int) []T {
	if len(s) >= n {
		return s
	}
	return make([]T, n)
}

// build makes the instructions, and gives them their operands.
func (p *Program) build() {
	for i, v := range p.values {
		v.position = i
	}
	p.instrs, p.steps = p.machine.schedule(p.values)
	count := 0
	for _, v := range p.values {
		count += len(v.args)
	}
	slots, operands := make([]slot, len(p.instrs)), make([]operand, count)
	for i := range p.instrs {
		in := &p.instrs[i]
		v := in.val
		in.args, operands = operands[:len(v.args)], operands[len(v.args):]
		for k, a := range v.args {
			arg := &in.args[k]
			arg.slot = a.slot
			if d := a.node.Data; d != nil {
				arg.sparse = d.Sparse
			}
			size := arg.size
			if arg.window = v.window(k); arg.window != nil {
				size = arg.window.size
			}
			if v.splits(k) && (in.loop != nil || v.link == nil) {
				arg.width = size / v.rows.Count
			}
		}
		v.slot, in.out.slot = &slots[i], &slots[i]
		in.out.val, in.out.size, in.out.maker = v, v.node.Size(), in
		if !v.rows.Sums && (in.loop != nil || v.link == nil) {
			in.out.width = in.out.size / v.rows.Count
		}
	}
	p.results = make([]*slot, len(p.outputs))
	for i, v := range p.outputs {
		p.results[i] = v.slot
	}
}

// trace finds the last reader of each computed slot, and which slots are local or internal.
func (p *Program) trace() {
	for _, s := range p.steps {
		for _, in := range s.instrs {
			for _, a := range in.args {
				if a.maker != nil {
					a.last, a.local, a.internal = in, a.local && a.maker.loop == in.loop, false
				}
			}
			for _, part := range in.parts {
				v, out := part.val, part.out
				out.size, out.local, out.internal = v.node.Size(), in.loop != nil && !v.kept && !v.rows.Sums, in.chain != nil && !v.kept
			}
		}
	}
}

// cacheLine is the number of elements in one.
const cacheLine = 8

func wholeLines(elements int) int { return ceilDiv(elements, cacheLine) * cacheLine }

// pool hands out offsets, and reuses those given back for the same size.
type pool struct {
	size int
	free map[int]*slot // the head of a list for each size
}

func (p *pool) take(n int) int {
	if s := p.free[n]; s != nil {
		p.free[n] = s.next
		return s.offset
	}
	if n >= cacheLine {
		p.size = wholeLines(p.size)
	}
	p.size += n
	return p.size - n
}

func (p *pool) give(s *slot) { s.next, p.free[s.words()] = p.free[s.words()], s }

// spare returns an operand that part i of in may overwrite with its result, or nil.
func (in *instr) spare(i int) *slot {
	if in.chain != nil {
		return in.chain.spare(in, i)
	}
	switch in.val.node.Op {
	case ir.Add, ir.Sub, ir.Mul, ir.MulZ, ir.Div, ir.DivZ, ir.Neg, ir.Exp:
		for _, a := range in.args {
			if a.last == in && in.out.mayOverwrite(a.slot) {
				return a.slot
			}
		}
	}
	return nil
}

// place forms the chains, assigns offsets to the temporaries, and finds the sizes of the arena and
// of the scratch space. It reports whether the instructions are new: only with links do they depend
// on which values are kept.
func (p *Program) place() (fresh bool) {
	if fresh = p.linked || p.steps == nil; fresh {
		p.build()
	}
	if p.linked {
		p.recompute()
		p.fuse(p.machine.watch != nil)
	}
	p.trace()
	arena, local := pool{free: map[int]*slot{}}, 0
	for _, s := range p.steps {
		scratch := pool{free: map[int]*slot{}}
		var ended []*slot // a loop reads these until its last block
		s.partial = 0
		for _, in := range s.instrs {
			for i, part := range in.parts {
				out := part.out
				if out.internal {
					continue
				}
				if out.local {
					out.size = s.block * out.width
				}
				switch part.reuses = in.spare(i); {
				case part.reuses != nil:
					out.offset, part.reuses.last = part.reuses.offset, nil
				case out.local:
					out.offset = scratch.take(out.words())
				case out.temporary():
					out.offset = arena.take(out.words())
				}
				if in.loop != nil && part.val.rows.Sums {
					part.partial = s.partial
					s.partial += wholeLines(out.words())
				}
			}
			for _, a := range in.args {
				if a.last != in || !a.temporary() {
					continue
				}
				switch a.last = nil; {
				case a.local:
					scratch.give(a.slot)
				case in.loop != nil:
					ended = append(ended, a.slot)
				default:
					arena.give(a.slot)
				}
			}
		}
		for _, a := range ended {
			arena.give(a)
		}
		local = max(local, scratch.size)
	}
	p.whole, p.local, p.placed = arena.size, local, true
	return fresh
}

// link points the computed slots at their memory.
func (p *Program) link() {
	for _, step := range p.steps {
		for _, in := range step.listed {
			s := in.out.slot
			if s.data = s.val.data; s.temporary() && !s.local {
				s.data = p.machine.arena[s.offset : s.offset+s.words()]
			}
		}
	}
}
