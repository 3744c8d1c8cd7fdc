package exec

import (
	"unsafe"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// This file lets a program work in the caller's memory.

const (
	// minInPlace is the size from which an output is worth computing in the caller's buffer. It is
	// then not kept.
	minInPlace = 1 << 11
	// cheapProgram is the cost, for each element of its outputs, up to which a program does better to
	// run again if need be than to keep them and copy them every time.
	cheapProgram = 48
)

// wordsOf returns the memory of data, if it can stand in for v's.
func wordsOf[T kernel.Float](v *value, data []T) []float64 {
	size := v.node.Size()
	if v.single != kernel.Is32[T]() || size < minInPlace || v.single && cap(data) < 2*v.words(size) {
		return nil
	}
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(data[:size]))), v.words(size))
}

// redirect has an output that is out of date computed in dst, if it can be.
func redirect[T kernel.Float](s *slot, dst []T) {
	if words := wordsOf(s.val, dst); words != nil && !s.val.valid {
		s.data = words
	}
}

// deliver leaves an output in dst.
func deliver[T kernel.Float](m *Machine, dst []T, s *slot) {
	if len(dst) > 0 && unsafe.Pointer(&s.data[0]) != unsafe.Pointer(&dst[0]) {
		m.transfer.run(listOf(dst), arrayOf(s), false)
	}
}

// restore undoes redirect.
func (p *Program) restore() {
	for _, s := range p.results {
		if v := s.val; unsafe.SliceData(s.data) != unsafe.SliceData(v.data) {
			s.data, v.valid = v.data, false
		}
	}
}

// RunInto is Run, with each output left in a buffer of its size.
func (p *Program) RunInto(dst [][]float64) {
	p.machine.expire()
	defer p.restore()
	for i, s := range p.results {
		redirect(s, dst[i])
	}
	p.Run()
	for i, s := range p.results {
		deliver(p.machine, dst[i], s)
	}
}

// Read runs the program, and joins its first n outputs in dst. Output may then lack those.
func (p *Program) Read(dst []float64, n int) { Read(p, dst, n) }

// Read is [Program.Read] into either type.
func Read[T kernel.Float](p *Program, dst []T, n int) {
	m, rest := p.machine, dst
	m.expire()
	defer p.restore()
	for _, s := range p.results[:n] {
		if m.Fleeting || s.val.mask&Directions != 0 || len(dst) >= transferPart && p.cost <= cheapProgram*float64(len(dst)) {
			redirect(s, rest)
		}
		rest = rest[s.size:]
	}
	p.Run()
	for _, s := range p.results[:n] {
		deliver(m, dst[:s.size], s)
		dst = dst[s.size:]
	}
}

// Borrow is Set, but a large leaf of data's type is read where that lies, until Return.
func Borrow[T kernel.Float](m *Machine, leaf *ir.Node, data []T) {
	v := m.valueOf(leaf)
	words := wordsOf(v, data)
	if words == nil {
		Set(m, leaf, data)
		return
	}
	m.lent[v] = v.data
	v.hold(words)
	m.Touch(v.mask)
}

// Return gives a leaf back the contents that it had before Borrow, if it has borrowed.
func (m *Machine) Return(leaf *ir.Node) {
	if v := m.valueOf(leaf); m.lent[v] != nil {
		v.hold(m.lent[v])
		m.lent[v] = nil
		m.Touch(v.mask)
	}
}
