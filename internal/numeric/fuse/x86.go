package fuse

import (
	"bytes"
	"encoding/binary"
)

var (
	avx512 = target{bytes: 64, registers: 31, masks: true, assemble: assembleX86}
	avx2   = target{bytes: 32, registers: 15, assemble: assembleX86}
)

// General registers, by their numbers and their jobs.
const (
	rax      = 0
	rColumn  = 1 // in bytes
	rRows    = 2 // that are left
	rBytes   = 6
	rFrame   = 7
	noIndex  = 4
	relative = -1 // as a base: the displacement is a place in the code
)

// x86Pointers hold the rows of the first streams. The others are read from the frame.
var x86Pointers = [...]int{3, 8, 9, 10, 11, 12, 13, 14, 15}

// The mask registers.
const kTail, kTest = 1, 2

// operand is a register, or memory at base + index + displacement.
type operand struct {
	memory                    bool
	base, index, displacement int
}

func direct(r int) operand              { return operand{base: r} }
func at(base, displacement int) operand { return operand{true, base, noIndex, displacement} }

// opcode is a vector instruction: its implied prefix, its map, its byte and its W bit.
type opcode struct{ prefix, table, code, wide byte }

// The implied prefixes.
const none, x66, xF3, xF2 = 0, 1, 2, 3

type x86 struct {
	*program
	code    []byte
	scratch int  // a vector register
	partial bool // the tail is being written
	pool    int  // where the constants start
}

// assembleX86 returns data that starts with a jump to the code. After that come a vector of ones
// and one of zeros, on which the mask of a row's tail is a window, and then the constants.
func assembleX86(p *program) []byte {
	x := &x86{program: p, scratch: 15}
	if p.masks {
		x.scratch = 31
	}
	start := x.jump(0)
	x.code = append(x.code, make([]byte, lineBytes-len(x.code))...)
	x.code = append(append(x.code, bytes.Repeat([]byte{0xff}, p.bytes)...), make([]byte, p.bytes)...)
	x.pool = len(x.code)
	for _, c := range p.constants {
		x.code = binary.LittleEndian.AppendUint64(x.code, c)
	}
	x.land(start)
	x.enter()
	row := len(x.code)
	x.row()
	x.integer(0xff, 1, direct(rRows)) // DEC
	x.jumpTo(ifNotEqual, row)
	if p.single {
		x.control(ldmxcsr, 0)
	}
	return append(x.code, 0xc5, 0xf8, 0x77, 0xc3) // VZEROUPPER, RET
}

// Integer opcodes, which take a register and an operand.
const movTo, movFrom, addTo, addFrom, lea, cmp, imul = 0x8b, 0x89, 0x03, 0x01, 0x8d, 0x3b, 0x0faf

func (x *x86) enter() {
	if x.single { // small gradients are subnormal in float32, on which many processors are a hundred times slower
		const flushToZero, denormalsAreZero, masked = 1 << 15, 1 << 6, 0x1f80
		x.control(stmxcsr, 0)
		x.code = append(x.code, 0xc7) // MOVL
		x.address(0, at(rFrame, 8*wordControl+4))
		x.word(flushToZero | denormalsAreZero | masked)
		x.control(ldmxcsr, 4)
	}
	x.integer(movTo, rRows, at(rFrame, 8*wordRows))
	x.integer(movTo, rBytes, at(rFrame, 8*wordBytes))
	for k, r := range x86Pointers[:min(len(x.indexed), len(x86Pointers))] {
		x.integer(movTo, r, at(rFrame, streamWord(k, streamRow)))
	}
	x.integer(movTo, rColumn, direct(rBytes))
	x.integer(0x81, 4, direct(rColumn)) // AND
	x.word(x.bytes - 1)
	x.integer(0xf7, 3, direct(rColumn)) // NEG
	x.integer(lea, rax, at(relative, lineBytes+x.bytes))
	x.vector(x.typed(0x10), x.scratch, 0, operand{true, rax, rColumn, 0})
	if x.masks {
		x.vector(opcode{xF3, 2, 0x39, x.wide()}, kTail, 0, direct(x.scratch)) // VPMOVQ2M
	} else {
		x.vector(x.typed(0x11), x.scratch, 0, at(rFrame, 8*wordMask))
	}
}

const ldmxcsr, stmxcsr = 2, 3

func (x *x86) control(op, offset int) {
	x.code = append(x.code, 0xc5, 0xf8, 0xae)
	x.address(op, at(rFrame, 8*wordControl+offset))
}

// rowAddress returns where the address of a stream's row is kept.
func rowAddress(stream int) operand {
	if stream < len(x86Pointers) {
		return direct(x86Pointers[stream])
	}
	return at(rFrame, streamWord(stream, streamRow))
}

func (x *x86) row() {
	for k, indexed := range x.indexed {
		if indexed {
			x.integer(movTo, rax, at(rFrame, streamWord(k, streamIndex)))
			x.integer(lea, rColumn, at(rax, 8))
			x.integer(movFrom, rColumn, at(rFrame, streamWord(k, streamIndex)))
			x.integer(movTo, rax, at(rax, 0))
			x.integer(imul, rax, at(rFrame, streamWord(k, streamDown)))
			x.integer(addTo, rax, at(rFrame, streamWord(k, streamBase)))
			x.integer(movFrom, rax, rowAddress(k))
		}
	}
	x.instructions(x.before)
	x.integer(0x33, rColumn, direct(rColumn)) // XOR
	if x.ways > 1 {
		x.loop(x.unrolled, x.ways)
	}
	x.loop(x.plain, 1)
	x.integer(cmp, rColumn, direct(rBytes))
	done := x.jump(ifEqual)
	x.partial = true
	x.instructions(x.tail)
	x.partial = false
	x.land(done)
	x.instructions(x.after)
	for k, indexed := range x.indexed {
		switch row, down := rowAddress(k), at(rFrame, streamWord(k, streamDown)); {
		case indexed:
		case row.memory:
			x.integer(movTo, rax, down)
			x.integer(addFrom, rax, row)
		default:
			x.integer(addTo, row.base, down)
		}
	}
}

// loop repeats a body while the row has so many vectors left.
func (x *x86) loop(body []instruction, ways int) {
	test := func() {
		x.integer(lea, rax, at(rColumn, ways*x.bytes))
		x.integer(cmp, rax, direct(rBytes))
	}
	test()
	done := x.jump(ifAbove)
	top := len(x.code)
	x.instructions(body)
	x.integer(lea, rColumn, at(rColumn, ways*x.bytes))
	test()
	x.jumpTo(ifNotAbove, top)
	x.land(done)
}

func (x *x86) instructions(list []instruction) {
	previous := -1 // the stream whose address rax holds
	for _, in := range list {
		switch in.kind {
		case splat, fetch, put, putOne, addWide:
			row := rowAddress(in.imm)
			if row.memory {
				if previous != in.imm {
					x.integer(movTo, rax, row)
				}
				row.base, previous = rax, in.imm
			}
			x.transfer(in, row.base)
		default:
			x.compute(in)
		}
	}
}

func (x *x86) transfer(in instruction, row int) {
	first, here, v := at(row, 0), operand{true, row, rColumn, in.way * x.bytes}, in.in[0]
	switch in.kind {
	case splat:
		x.broadcast(in.dst, first, x.wide())
	case putOne:
		x.encode(opcode{xF3 + x.wide(), 1, 0x11, x.wide()}, v, 0, first, 0, 16)
	case addWide:
		x.encode(opcode{xF3, 1, 0x5a, 0}, x.scratch, v, direct(v), 0, 16) // VCVTSS2SD
		x.encode(opcode{xF2, 1, 0x58, 1}, x.scratch, x.scratch, first, 0, 16)
		x.encode(opcode{xF2, 1, 0x11, 1}, x.scratch, 0, first, 0, 16)
	case fetch:
		x.move(0x10, 0x2c, in.dst, here, kTail|zeroing)
	default:
		x.move(0x11, 0x2e, v, here, kTail)
	}
}

// move loads or stores a vector, of which the tail has only some lanes.
func (x *x86) move(plain, masked byte, v int, m operand, mask byte) {
	switch {
	case !x.partial:
		x.vector(x.typed(plain), v, 0, m)
	case x.masks:
		x.encode(x.typed(plain), v, 0, m, mask, x.bytes)
	default:
		x.vector(x.typed(0x10), x.scratch, 0, at(rFrame, 8*wordMask))
		x.vector(opcode{x66, 2, masked + x.wide(), 0}, v, x.scratch, m) // VMASKMOV
	}
}

func (x *x86) broadcast(dst int, m operand, wide byte) {
	op := opcode{x66, 2, 0x18 + wide, 0}
	if x.masks {
		op.wide = wide
	}
	x.vector(op, dst, 0, m)
}

var (
	x86Arithmetic = [...]byte{plus: 0x58, minus: 0x5c, times: 0x59, over: 0x5e, and: 0x54, or: 0x56, xor: 0x57, above: 0x5f, below: 0x5d}
	x86Predicates = [...]byte{equal: 0, unequal: 4, less: 0x11, unordered: 3}
)

func (x *x86) binary(k kind, dst, a, b int) { x.vector(x.typed(x86Arithmetic[k]), dst, a, direct(b)) }

func (x *x86) copy(dst, a int) { x.vector(x.typed(0x28), dst, 0, direct(a)) }

// least joins both orders, which gives −0 for zeros of unlike sign, and NaN if either is.
func (x *x86) least(dst, a, b int) {
	x.binary(below, x.scratch, a, b)
	x.binary(below, dst, b, a)
	x.binary(or, dst, dst, x.scratch)
}

func (x *x86) compute(in instruction) {
	dst, a, b, c := in.dst, in.in[0], in.in[1], in.in[2]
	switch in.kind {
	case constant:
		x.broadcast(dst, at(relative, x.pool+8*in.imm), 1)
	case spill:
		x.vector(x.typed(0x11), a, 0, at(rFrame, x.spills+in.imm*x.bytes))
	case reload:
		x.vector(x.typed(0x10), dst, 0, at(rFrame, x.spills+in.imm*x.bytes))
	case root:
		x.vector(x.typed(0x51), dst, 0, direct(a))
	case plusInt:
		x.vector(opcode{x66, 1, [...]byte{0xfe, 0xd4}[x.wide()], x.wide()}, dst, a, direct(b))
	case shiftLeft, shiftRight:
		x.vector(opcode{x66, 1, 0x72 + x.wide(), x.wide()}, [...]int{6, 2}[in.kind-shiftLeft], dst, direct(a))
		x.code = append(x.code, byte(in.imm))
	case least:
		x.least(dst, a, b)
	case fma:
		x.fma(dst, a, b, c)
	case scale:
		x.vector(opcode{x66, 2, 0x2c, x.wide()}, dst, a, direct(b))
	case pick, keep, timesZ, clip:
		x.choose(in)
	case swap:
		x.swap(dst, a, in.imm)
	case hold:
		x.copy(in.imm, a)
	case foldPlus:
		x.binary(plus, in.imm, in.imm, a)
	case foldLeast:
		x.least(in.imm, in.imm, a)
	default:
		x.binary(in.kind, dst, a, b)
	}
}

func (x *x86) fma(dst, a, b, c int) {
	const order213, order231 = 0xa8, 0xb8
	switch dst {
	case c:
		x.vector(opcode{x66, 2, order231, x.wide()}, dst, a, direct(b))
		return
	case a:
	case b:
		b = a
	default:
		x.copy(dst, a)
	}
	x.vector(opcode{x66, 2, order213, x.wide()}, dst, b, direct(c))
}

func (x *x86) choose(in instruction) {
	test := x.scratch
	if x.masks {
		test = kTest
	}
	compare := func(predicate, a, b int, within byte) {
		x.encode(x.typed(0xc2), test, a, direct(b), within, x.bytes)
		x.code = append(x.code, x86Predicates[predicate])
	}
	yes, no := in.in[2], in.in[3]
	switch {
	case in.kind == timesZ:
		compare(unequal, in.in[0], in.in[2], 0)
		compare(unequal, in.in[1], in.in[2], kTest)
		x.encode(x.typed(x86Arithmetic[times]), in.dst, in.in[0], direct(in.in[1]), kTest|zeroing, x.bytes)
		return
	case in.kind != clip:
		compare(in.imm, in.in[0], in.in[1], 0)
	case x.masks:
		test, yes, no = kTail, in.in[0], in.in[1]
	default:
		yes, no = in.in[0], in.in[1]
		x.vector(x.typed(0x10), test, 0, at(rFrame, 8*wordMask))
	}
	switch {
	case in.kind == keep && x.masks:
		x.encode(x.typed(0x28), in.dst, 0, direct(yes), kTest|zeroing, x.bytes)
	case in.kind == keep:
		x.binary(and, in.dst, yes, test)
	case x.masks:
		x.encode(opcode{x66, 2, 0x65, x.wide()}, in.dst, no, direct(yes), byte(test), x.bytes) // VBLENDM
	default:
		x.vector(opcode{x66, 3, 0x4a + x.wide(), 0}, in.dst, no, direct(yes)) // VBLENDV
		x.code = append(x.code, byte(test<<4))
	}
}

func (x *x86) swap(dst, a, bytes int) {
	const neighbours, halves = 0xb1, 0x4e
	order := byte(neighbours)
	if bytes == 8 || bytes == 32 {
		order = halves
	}
	switch {
	case bytes < 16:
		x.vector(opcode{x66, 3, 0x04, 0}, dst, 0, direct(a)) // VPERMILPS
	case x.masks:
		x.vector(opcode{x66, 3, 0x23, 0}, dst, a, direct(a)) // VSHUFF32X4
	default:
		x.vector(opcode{x66, 3, 0x06, 0}, dst, a, direct(a)) // VPERM2F128
		order = 1
	}
	x.code = append(x.code, order)
}

// wide is 1 for float64.
func (x *x86) wide() byte {
	if x.single {
		return 0
	}
	return 1
}

// typed returns the PS or PD form of an instruction of the first map.
func (x *x86) typed(code byte) opcode { return opcode{x.wide(), 1, code, x.wide()} }

func (x *x86) vector(op opcode, r, v int, m operand) { x.encode(op, r, v, m, 0, x.bytes) }

// zeroing, with a mask, clears the other lanes of the result.
const zeroing = 0x80

// encode writes an instruction on vectors of so many bytes, with EVEX if there are masks and else VEX.
func (x *x86) encode(op opcode, r, v int, m operand, mask byte, bytes int) {
	inverted := func(r, bit, to int) byte { return byte(^max(r, 0)>>bit&1) << to }
	high := inverted(m.base, 4, 6)
	if m.memory {
		high = inverted(m.index, 3, 6)
	}
	first, second := inverted(r, 3, 7)|high|inverted(m.base, 3, 5)|op.table, op.wide<<7|byte(^v&15)<<3|op.prefix
	if length := byte(bytes / 32); x.masks {
		x.code = append(x.code, 0x62, first|inverted(r, 4, 4), second|4, mask|length<<5|inverted(v, 4, 3), op.code)
	} else {
		x.code = append(x.code, 0xc4, first, second|length<<2, op.code)
	}
	x.address(r, m)
}

// integer writes an instruction on 64 bits.
func (x *x86) integer(code, r int, m operand) {
	x.code = append(x.code, byte(0x48|r>>3<<2|m.index>>3<<1|max(m.base, 0)>>3))
	if code > 0xff {
		x.code = append(x.code, byte(code>>8))
	}
	x.code = append(x.code, byte(code))
	x.address(r, m)
}

// address writes the bytes that name a register and an operand. Nothing may follow a relative one.
func (x *x86) address(r int, m operand) {
	fields := func(mode, middle, low int) byte { return byte(mode<<6 | middle&7<<3 | low&7) }
	const needsDisplacement, indexed = 5, 4
	switch {
	case !m.memory:
		x.code = append(x.code, fields(3, r, m.base))
	case m.base == relative:
		x.code = append(x.code, fields(0, r, needsDisplacement))
		x.word(m.displacement - len(x.code) - 4)
	case m.displacement == 0 && m.base&7 != needsDisplacement:
		x.code = append(x.code, fields(0, r, indexed), fields(0, m.index, m.base))
	default:
		x.code = append(x.code, fields(2, r, indexed), fields(0, m.index, m.base))
		x.word(m.displacement)
	}
}

func (x *x86) word(v int) { x.code = binary.LittleEndian.AppendUint32(x.code, uint32(v)) }

// The conditions of a jump. With 0 it has none.
const ifEqual, ifNotEqual, ifNotAbove, ifAbove = 0x84, 0x85, 0x86, 0x87

// jump writes a jump forwards, and returns what land needs.
func (x *x86) jump(condition byte) int {
	x.jumpTo(condition, 0)
	return len(x.code)
}

func (x *x86) land(jump int) {
	binary.LittleEndian.PutUint32(x.code[jump-4:], uint32(len(x.code)-jump))
}

func (x *x86) jumpTo(condition byte, place int) {
	if condition == 0 {
		x.code = append(x.code, 0xe9)
	} else {
		x.code = append(x.code, 0x0f, condition)
	}
	x.word(place - len(x.code) - 4)
}
