package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// isa is an instruction set. Its sizes match the table of shapes in package kernel.
type isa struct {
	name      string
	lanes     int // float64 values in a vector
	regs      int // vector registers
	tileRows  int
	stripVecs int
}

var (
	avx512 = isa{name: "AVX512", lanes: 8, regs: 32, tileRows: 8, stripVecs: 16}
	avx2   = isa{name: "AVX2", lanes: 4, regs: 16, tileRows: 4, stripVecs: 12}
)

// Predicates of VCMPPD.
const (
	equal     = 0x00
	unordered = 0x03
	notEqual  = 0x04 // true for NaN
	less      = 0x11
)

func (s isa) bytes() int { return 8 * s.lanes }

// v returns vector register i at full width.
func (s isa) v(i int) reg.Register { return vec(i, s.lanes) }

// vec returns vector register i, at the least width that holds the given lanes.
func vec(i, lanes int) reg.Register {
	spec := map[int]reg.Spec{1: reg.S128, 2: reg.S128, 4: reg.S256, 8: reg.S512}[lanes]
	return reg.Vector.Lookup(reg.Index(i), spec)
}

func zero(r reg.Register) { VXORPD(r, r, r) }

func at(base reg.Register, offset int) Mem { return Mem{Base: base, Disp: offset} }

func indexed(base, index reg.Register, scale uint8) Mem {
	return Mem{Base: base, Index: index, Scale: scale}
}

func imm(n int) Op {
	if n >= 0 && n < 128 {
		return U8(n)
	}
	return I32(n)
}

func load(c gotypes.Component) reg.Register { return Load(c, GP64()) }

// loadStride loads a count of float64 values as a count of bytes.
func loadStride(c gotypes.Component) reg.Register {
	r := load(c)
	SHLQ(U8(3), r)
	return r
}

func address(c gotypes.Component) Mem {
	b, err := c.Resolve()
	if err != nil {
		panic(err)
	}
	return b.Addr
}

func clone(r reg.Register) reg.Register {
	c := GP64()
	MOVQ(r, c)
	return c
}

func leave() {
	VZEROUPPER()
	RET()
}

var labels int

// label returns a new label that starts with name.
func label(name string) LabelRef {
	labels++
	return LabelRef(fmt.Sprintf("%s%d", name, labels))
}

func mark(l LabelRef) { Label(string(l)) }

// countdown emits body to run while n is at least step, taking step from n each time.
func countdown(n reg.Register, step int, body func()) {
	loop, done := label("loop"), label("done")
	SUBQ(imm(step), n)
	JL(done)
	mark(loop)
	body()
	SUBQ(imm(step), n)
	JGE(loop)
	mark(done)
	ADDQ(imm(step), n)
}

// choose emits a binary search of the increasing cases for the value of r.
// The body of a case must end in a jump or a return.
func choose(r reg.Register, cases []int, body func(c int)) {
	if len(cases) == 1 {
		body(cases[0])
		return
	}
	half, upper := len(cases)/2, label("from")
	CMPQ(r, imm(cases[half]))
	JGE(upper)
	choose(r, cases[:half], body)
	mark(upper)
	choose(r, cases[half:], body)
}

// upTo returns 1, 2, …, n.
func upTo(n int) []int {
	s := make([]int, n)
	for i := range s {
		s[i] = i + 1
	}
	return s
}

var constants = map[uint64]Mem{}

// bitsConstant returns the address of a read-only copy of bits.
func bitsConstant(bits uint64) Mem {
	m, ok := constants[bits]
	if !ok {
		m = ConstData(fmt.Sprintf("k%016x", bits), U64(bits))
		constants[bits] = m
	}
	return m
}

func constant(v float64) Mem { return bitsConstant(math.Float64bits(v)) }

const signBit = 1 << 63

var laneMasks Mem

// declareLaneMasks emits four set words and four clear ones: each AVX2 mask is a window on them.
func declareLaneMasks() {
	laneMasks = GLOBL("laneMasks", RODATA|NOPTR)
	for i := range 8 {
		DATA(8*i, U64(math.MaxUint64*uint64(1-i/4)))
	}
}

// tail moves the first few lanes of a vector, and touches no memory beyond them.
// AVX-512 keeps the mask in K1. AVX2 has no register to spare and keeps it on the stack.
type tail struct {
	isa
	slot   Mem
	single bool // the lanes hold float32
}

// size is the number of bytes in a lane.
func (t tail) size() uint8 { return pick[uint8](t.single, 4, 8) }

// stride loads a count of values as a count of bytes.
func (t tail) stride(c gotypes.Component) reg.Register {
	return pick(t.single, loadStride32, loadStride)(c)
}

// suffix ends the name of a kernel in float32, before that of its instruction set.
func suffix(single bool) string { return pick(single, "32", "") }

// width is the number of lanes.
func (t tail) width() int { return t.bytes() / int(t.size()) }

func pick[T any](cond bool, yes, no T) T {
	if cond {
		return yes
	}
	return no
}

// newTail selects the lanes of the last vector of n > 0 values. It overwrites vector register 0.
func (s isa) newTail(n reg.Register) tail { return s.newTailOf(n, false) }

func (s isa) newTailOf(n reg.Register, single bool) tail {
	t := tail{isa: s, single: single}
	count := GP64()
	LEAQ(at(n, -1), count)
	ANDQ(imm(t.width()-1), count)
	INCQ(count)
	r := GP64()
	if s == avx512 {
		MOVQ(I32(-1), r)
		BZHIQ(count, r, r)
		KMOVW(r.As32(), reg.K1)
		return t
	}
	t.slot = AllocLocal(32)
	LEAQ(laneMasks, r)
	NEGQ(count)
	VMOVUPD(indexed(r, count, t.size()).Offset(32), s.v(0))
	VMOVUPD(s.v(0), t.slot)
	return t
}

// load reads the selected lanes, or all of them unless partial, and clears the rest.
func (t tail) load(m Mem, dst reg.Register, partial bool) {
	switch {
	case !partial:
		VMOVUPD(m, dst)
	case t.isa == avx512:
		pick(t.single, VMOVUPS_Z, VMOVUPD_Z)(m, reg.K1, dst)
	default:
		VMOVUPD(t.slot, dst)
		pick(t.single, VMASKMOVPS, VMASKMOVPD)(m, dst, dst)
	}
}

// store writes the selected lanes, or all of them unless partial.
func (t tail) store(src reg.Register, m Mem, scratch reg.Register, partial bool) {
	switch {
	case !partial:
		VMOVUPD(src, m)
	case t.isa == avx512:
		pick(t.single, VMOVUPS, VMOVUPD)(src, reg.K1, m)
	default:
		VMOVUPD(t.slot, scratch)
		pick(t.single, VMASKMOVPS, VMASKMOVPD)(src, scratch, m)
	}
}

// vectorsIn returns the number of vectors that hold n values.
func (s isa) vectorsIn(n reg.Register) reg.Register { return tail{isa: s}.vectorsIn(n) }

func (t tail) vectorsIn(n reg.Register) reg.Register {
	r := GP64()
	LEAQ(at(n, t.width()-1), r)
	SHRQ(imm(map[int]int{4: 2, 8: 3, 16: 4}[t.width()]), r)
	return r
}
