package neon

import "fmt"

// These sizes match the table of geometries in package kernel.
const (
	lanes     = 2 // float64 values in a vector
	tileRows  = 8
	tileVecs  = 3
	stripVecs = 16
)

// vec is a vector register.
type vec int

const vectorBytes = 8 * lanes

// element is a type of value. What does not take one works on float64.
type element struct {
	shift  int    // it has 1<<shift bytes
	suffix string // of the kernels that are of this type
	bits   string // ends the name of a structure of this type
	move   string // loads one
	scale  uint32 // encodes addScaled
	syntax string // of that instruction
}

var (
	double = element{3, "", "64", "FMOVD", 0x4fc01000, "fmla v%d.2d, v%d.2d, v%d.d[0]"}
	single = element{2, "32", "32", "FMOVS", 0x4f801000, "fmla v%d.4s, v%d.4s, v%d.s[0]"}
)

func (e element) bytes() int { return 1 << e.shift }
func (e element) lanes() int { return vectorBytes >> e.shift }

// vectors returns the number of vectors that hold n values.
func (e element) vectors(n int) vec { return vec((n + e.lanes() - 1) / e.lanes()) }

func vectorsIn(n int) vec { return double.vectors(n) }

// instruction is an operation on whole vectors. If Go's assembler lacks it, it has a code, which is
// its encoding with all registers 0, and its name is Arm's.
type instruction struct {
	name, shape string
	code        uint32
}

var (
	fadd  = instruction{"fadd", "2d", 0x4e60d400}
	fsub  = instruction{"fsub", "2d", 0x4ee0d400}
	fmul  = instruction{"fmul", "2d", 0x6e60dc00}
	fdiv  = instruction{"fdiv", "2d", 0x6e60fc00}
	fmax  = instruction{"fmax", "2d", 0x4e60f400} // as Go's max, for NaN and ±0 too
	fmin  = instruction{"fmin", "2d", 0x4ee0f400}
	faddp = instruction{"faddp", "2d", 0x6e60d400} // the sum of the lanes of each operand
	fmaxp = instruction{"fmaxp", "2d", 0x6e60f400}
	fcmeq = instruction{"fcmeq", "2d", 0x4e60e400}
	fcmgt = instruction{"fcmgt", "2d", 0x6ee0e400}
	bic   = instruction{"bic", "16b", 0x4e601c00}   // x &^ y
	fmla  = instruction{name: "VFMLA", shape: "D2"} // dst + x·y
	fmls  = instruction{name: "VFMLS", shape: "D2"} // dst − x·y
	zip1  = instruction{name: "VZIP1", shape: "D2"}
	zip2  = instruction{name: "VZIP2", shape: "D2"}
	and   = instruction{name: "VAND", shape: "B16"}
	bsl   = instruction{name: "VBSL", shape: "B16"} // x where dst is set, else y
)

// of returns an arithmetic instruction for values of type e.
func (e element) of(op instruction) instruction {
	switch {
	case e == double:
	case op.code == 0:
		op.shape = "S4"
	default:
		op.shape, op.code = "4s", op.code&^(1<<22)
	}
	return op
}

// do sets dst to op of x and y.
func (f *file) do(op instruction, dst, x, y vec) {
	if op.code == 0 {
		f.emit("%s V%d.%[5]s, V%[3]d.%[5]s, V%[4]d.%[5]s", op.name, y, x, dst, op.shape)
		return
	}
	f.word(op.code, dst, x, y, fmt.Sprintf("%s v%d.%[5]s, v%[3]d.%[5]s, v%[4]d.%[5]s", op.name, dst, x, y, op.shape))
}

func (f *file) word(code uint32, dst, x, y vec, text string) {
	f.emit("WORD $0x%08x // %s", code|uint32(y<<16|x<<5|dst), text)
}

// addScaled adds x times the first lane of y to dst.
func (f *file) addScaled(e element, dst, x, y vec) {
	f.word(e.scale, dst, x, y, fmt.Sprintf(e.syntax, dst, x, y))
}

func (f *file) sqrt(dst, x vec) {
	f.word(0x6ee1f800, dst, x, 0, fmt.Sprintf("fsqrt v%d.2d, v%d.2d", dst, x))
}

func (f *file) move(dst, x vec) { f.emit("VMOV V%d.B16, V%d.B16", x, dst) }

// zero clears count registers from first on.
func (f *file) zero(first, count vec) {
	for v := range count {
		f.emit("VMOVI $0, V%d.B16", first+v)
	}
}

// broadcast fills dst with the value that p points to.
func (f *file) broadcast(dst vec, p gp) { f.emit("VLD1R (%v), [V%d.D2]", p, dst) }

// splat fills dst with a float64 argument or field.
func (f *file) splat(dst vec, from string) {
	f.emit("FMOVD %s, F%d", from, dst)
	f.emit("VDUP V%d.D[0], V%[1]d.D2", dst)
}

// fill fills dst with bits.
func (f *file) fill(dst vec, bits uint64) {
	f.scope(func() { f.emit("VDUP %v, V%d.D2", f.get(fmt.Sprintf("$%#x", bits)), dst) })
}

// loadOf reads n values, from index at of p on, into the registers from first on. It touches no
// memory beyond them, and clears the lanes that are left over.
func (f *file) loadOf(e element, first vec, p gp, at, n int) {
	f.transfer(loads, first, p, at*e.bytes(), n*e.bytes())
}

// storeOf is the reverse of loadOf.
func (f *file) storeOf(e element, first vec, p gp, at, n int) {
	f.transfer(stores, first, p, at*e.bytes(), n*e.bytes())
}

func (f *file) load(first vec, p gp, at, n int)  { f.loadOf(double, first, p, at, n) }
func (f *file) store(first vec, p gp, at, n int) { f.storeOf(double, first, p, at, n) }

// direction holds the formats that move two vectors, the start of one, and its third float32.
type direction struct{ pair, start, third string }

var (
	loads  = direction{"FLDPQ %[1]s, (F%[2]d, F%[3]d)", "%[1]s %[2]s, F%[3]d", "VLD1 (%[1]v), V%[2]d.S[2]"}
	stores = direction{"FSTPQ (F%[2]d, F%[3]d), %[1]s", "%[1]s F%[3]d, %[2]s", "VST1 V%[2]d.S[2], (%[1]v)"}
)

func (f *file) transfer(d direction, v vec, p gp, offset, bytes int) {
	address := func() string { return fmt.Sprintf("%d(%v)", offset, p) }
	for ; bytes >= 2*vectorBytes; v, offset, bytes = v+2, offset+2*vectorBytes, bytes-2*vectorBytes {
		f.emit(d.pair, address(), v, v+1)
	}
	if bytes >= vectorBytes {
		f.emit(d.start, "FMOVQ", address(), v)
		v, offset, bytes = v+1, offset+vectorBytes, bytes-vectorBytes
	}
	switch bytes {
	case 4:
		f.emit(d.start, "FMOVS", address(), v)
	case 8:
		f.emit(d.start, "FMOVD", address(), v)
	case 12:
		f.emit(d.start, "FMOVD", address(), v)
		offset += 8
		f.scope(func() { f.emit(d.third, f.get("$"+address()), v) })
	}
}
