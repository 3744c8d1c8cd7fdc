package fuse

import "encoding/binary"

var neon = target{bytes: 16, registers: 31, assemble: assembleNEON}

// General registers, by their jobs. The four from xColumn on hold the offset of each vector in flight.
const (
	xFrame  = 0
	xBytes  = 1
	xRows   = 2 // that are left
	xTemp   = 3
	xOther  = 4
	xColumn = 5
	xZero   = 31
)

// armPointers hold the rows of the first streams. The others are read from the frame.
var armPointers = [...]int{9, 10, 11, 12, 13, 14, 15, 16, 17, 19, 20, 21, 22, 23, 24, 25}

// vScratch is the vector register that the allocator leaves alone.
const vScratch = 31

// Encodings with all registers 0. Those on vectors of numbers are for float32.
const (
	armLoad, armStore       = 0xf9400000, 0xf9000000 // a word at a scaled offset
	armLoadQ, armStoreQ     = 0x3dc00000, 0x3d800000 // a vector likewise
	armLoadS, armStoreS     = 0xbd400000, 0xbd000000
	armFetchQ, armPutQ      = 0x3ce06800, 0x3ca06800 // at the sum of two registers
	armFetchS, armPutS      = 0xbc606800, 0xbc206800
	armDouble               = 1 << 30 // turns an S above into a D
	armAdd, armAddConstant  = 0x8b000000, 0x91000000
	armCompare, armDecrease = 0xeb00001f, 0xf1000400
	armMultiplyAdd          = 0x9b000000
	armSelect, armClear     = 0x6e601c00, 0x4e601c00 // BSL and BIC
	armEqual, armGreater    = 0x4e20e400, 0x6ea0e400
	armFMA                  = 0x4e20cc00
)

// The conditions of a branch.
const armNotEqual, armHigher, armNotHigher, armAlways = 1, 8, 9, 14

type arm struct {
	*program
	code    []byte
	partial bool // the tail is being written: it takes one element at a time
}

// assembleNEON returns a branch to the code, the constants, and the code.
func assembleNEON(p *program) []byte {
	a := &arm{program: p}
	start := a.branch(armAlways)
	a.code = append(a.code, make([]byte, p.bytes-len(a.code))...)
	for _, c := range p.constants {
		a.code = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(a.code, c), c)
	}
	a.land(start)
	a.frame(armLoad, xRows, 8*wordRows)
	a.frame(armLoad, xBytes, 8*wordBytes)
	for k, r := range armPointers[:min(len(p.indexed), len(armPointers))] {
		a.frame(armLoad, r, streamWord(k, streamRow))
	}
	row := len(a.code)
	a.row()
	a.emit(armDecrease, xRows, xRows, 0)
	a.branchTo(armNotEqual, row)
	a.emit(0xd65f03c0, 0, 0, 0) // RET
	return a.code
}

func (a *arm) emit(code uint32, d, n, m int) {
	a.code = binary.LittleEndian.AppendUint32(a.code, code|uint32(m<<16|n<<5|d))
}

// frame moves a word between a register and the frame.
func (a *arm) frame(code uint32, r, offset int) { a.emit(code|uint32(offset/8)<<10, r, xFrame, 0) }

func (a *arm) addConstant(d, n, c int) { a.emit(armAddConstant|uint32(c)<<10, d, n, 0) }

// pointer returns a register with the address of a stream's row.
func (a *arm) pointer(stream int) int {
	if stream < len(armPointers) {
		return armPointers[stream]
	}
	a.frame(armLoad, xTemp, streamWord(stream, streamRow))
	return xTemp
}

// setPointer gives a stream the row whose address set leaves in a register.
func (a *arm) setPointer(stream int, set func(r int)) {
	r := a.pointer(stream)
	if set(r); r == xTemp {
		a.frame(armStore, r, streamWord(stream, streamRow))
	}
}

func (a *arm) row() {
	for k, indexed := range a.indexed {
		if indexed {
			a.frame(armLoad, xOther, streamWord(k, streamIndex))
			a.emit(armLoad, xColumn, xOther, 0)
			a.addConstant(xOther, xOther, 8)
			a.frame(armStore, xOther, streamWord(k, streamIndex))
			a.frame(armLoad, xOther, streamWord(k, streamDown))
			a.frame(armLoad, xColumn+1, streamWord(k, streamBase))
			a.setPointer(k, func(r int) { a.emit(armMultiplyAdd|(xColumn+1)<<10, r, xColumn, xOther) })
		}
	}
	a.instructions(a.before)
	a.emit(armAdd, xColumn, xZero, xZero)
	if a.ways > 1 {
		a.loop(a.unrolled, a.ways*a.bytes)
	}
	a.loop(a.plain, a.bytes)
	a.partial = true
	a.loop(a.tail, 4<<a.wide())
	a.partial = false
	a.instructions(a.after)
	for k, indexed := range a.indexed {
		if !indexed {
			a.frame(armLoad, xOther, streamWord(k, streamDown))
			a.setPointer(k, func(r int) { a.emit(armAdd, r, r, xOther) })
		}
	}
}

// loop repeats a body while the row has so many bytes left.
func (a *arm) loop(body []instruction, bytes int) {
	test := func() {
		a.addConstant(xOther, xColumn, bytes)
		a.emit(armCompare, 0, xOther, xBytes)
	}
	test()
	done := a.branch(armHigher)
	top := len(a.code)
	for way := 1; way*a.bytes < bytes; way++ {
		a.addConstant(xColumn+way, xColumn, way*a.bytes)
	}
	a.instructions(body)
	a.addConstant(xColumn, xColumn, bytes)
	test()
	a.branchTo(armNotHigher, top)
	a.land(done)
}

// wide is 1 for float64.
func (a *arm) wide() uint32 {
	if a.single {
		return 0
	}
	return 1
}

// typed writes an instruction on vectors of the program's type.
func (a *arm) typed(code uint32, d, n, m int) { a.emit(code|a.wide()<<22, d, n, m) }

func (a *arm) copy(d, n int) {
	if d != n {
		a.emit(armLogic[or], d, n, n)
	}
}

var (
	armLogic      = [...]uint32{and: 0x4e201c00, or: 0x4ea01c00, xor: 0x6e201c00}
	armArithmetic = [...]uint32{
		plus: 0x4e20d400, minus: 0x4ea0d400, times: 0x6e20dc00, over: 0x6e20fc00, root: 0x6ea1f800,
		plusInt: 0x4ea08400, above: 0x4e20f400, below: 0x4ea0f400, least: 0x4ea0f400,
	}
)

func (a *arm) instructions(list []instruction) {
	for _, in := range list {
		switch in.kind {
		case splat, fetch, put, putOne, addWide:
			a.transfer(in, a.pointer(in.imm))
		case pick, keep:
			a.choose(in)
		default:
			a.compute(in)
		}
	}
}

func (a *arm) transfer(in instruction, row int) {
	double, v := a.wide()*armDouble, in.in[0]
	switch {
	case in.kind == splat:
		a.emit(0x4d40c800|a.wide()<<10, in.dst, row, 0) // LD1R
	case in.kind == putOne:
		a.emit(armStoreS|double, v, row, 0)
	case in.kind == addWide: // nothing needs v any longer
		a.emit(0x1e22c000, v, v, 0) // FCVT
		a.emit(armLoadS|armDouble, vScratch, row, 0)
		a.emit(0x1e602800, v, vScratch, v) // FADD
		a.emit(armStoreS|armDouble, v, row, 0)
	case in.kind == fetch && a.partial:
		a.emit(armFetchS|double, in.dst, row, xColumn)
	case in.kind == fetch:
		a.emit(armFetchQ, in.dst, row, xColumn+in.way)
	case a.partial:
		a.emit(armPutS|double, v, row, xColumn)
	default:
		a.emit(armPutQ, v, row, xColumn+in.way)
	}
}

func (a *arm) compute(in instruction) {
	dst, x, y, z := in.dst, in.in[0], in.in[1], in.in[2]
	bits := 32 << a.wide()
	switch in.kind {
	case constant:
		a.emit(0x9c000000|displacement((1+in.imm)*a.bytes-len(a.code)), dst, 0, 0) // LDR
	case spill:
		a.emit(armStoreQ|uint32(a.spills/a.bytes+in.imm)<<10, x, xFrame, 0)
	case reload:
		a.emit(armLoadQ|uint32(a.spills/a.bytes+in.imm)<<10, dst, xFrame, 0)
	case and, or, xor:
		a.emit(armLogic[in.kind], dst, x, y)
	case shiftLeft:
		a.emit(0x4f005400, dst, x, bits+in.imm)
	case shiftRight:
		a.emit(0x6f000400, dst, x, 2*bits-in.imm)
	case fma:
		sum := dst
		if dst != z && (dst == x || dst == y) {
			sum = vScratch
		}
		a.copy(sum, z)
		a.typed(armFMA, sum, x, y)
		a.copy(dst, sum)
	case clip:
		a.copy(vScratch, y)
		a.emit(0x6e000400, vScratch, x, bits/8) // INS of lane 0
		a.copy(dst, vScratch)
	case swap:
		if in.imm == 8 {
			a.emit(0x6e004000, dst, x, x) // EXT
		} else {
			a.emit(0x4ea00800, dst, x, 0) // REV64
		}
	case hold:
		a.copy(in.imm, x)
	case foldPlus:
		a.typed(armArithmetic[plus], in.imm, in.imm, x)
	case foldLeast:
		a.typed(armArithmetic[least], in.imm, in.imm, x)
	default:
		a.typed(armArithmetic[in.kind], dst, x, y)
	}
}

func (a *arm) choose(in instruction) {
	x, y, yes, no := in.in[0], in.in[1], in.in[2], in.in[3]
	switch in.imm {
	case less:
		a.typed(armGreater, vScratch, y, x)
	case unordered:
		a.typed(armArithmetic[above], vScratch, x, y)
		a.typed(armEqual, vScratch, vScratch, vScratch)
	default:
		a.typed(armEqual, vScratch, x, y)
	}
	inverted := in.imm == unequal || in.imm == unordered
	switch {
	case in.kind == keep && inverted:
		a.emit(armClear, in.dst, yes, vScratch)
	case in.kind == keep:
		a.emit(armLogic[and], in.dst, yes, vScratch)
	default:
		if inverted {
			yes, no = no, yes
		}
		a.emit(armSelect, vScratch, yes, no)
		a.copy(in.dst, vScratch)
	}
}

// displacement returns the field of a branch or a load that reaches so many bytes from itself.
func displacement(bytes int) uint32 { return uint32(bytes/4) & (1<<19 - 1) << 5 }

func (a *arm) branchTo(condition, place int) {
	a.emit(0x54000000|displacement(place-len(a.code)), condition, 0, 0)
}

// branch writes a branch forwards, and returns what land needs.
func (a *arm) branch(condition int) int {
	a.branchTo(condition, len(a.code))
	return len(a.code) - 4
}

func (a *arm) land(branch int) {
	binary.LittleEndian.PutUint32(a.code[branch:], binary.LittleEndian.Uint32(a.code[branch:])|displacement(len(a.code)-branch))
}
