package fuse

import "math"

// kind is an operation on whole vectors, which a processor does in an instruction or a few.
type kind uint8

const (
	constant kind = iota // the bits imm, which in float32 are those of two lanes
	splat                // stream imm's one value for the row
	fetch                // a vector of stream imm
	held                 // accumulator imm
	plus
	minus
	times
	over
	root
	and
	or
	xor
	plusInt
	shiftLeft // by imm
	shiftRight
	above // the greater of two, or the second if that is NaN
	below
	least    // Go's min
	fma      // x·y + z, rounded once
	pick     // x, y, yes, no: by the predicate imm between x and y
	keep     // pick with 0 for no
	timesZ   // x, y, 0: MulZ; only with masks
	scale    // x·2ʸ; only with masks
	clip     // x in the lanes that the row has, and y in the rest
	swap     // exchanges the neighbouring groups of imm bytes
	put      // writes a vector of stream imm. It and what follows have no result.
	putOne   // writes the first lane
	addWide  // adds the first lane, of float32, to a float64
	hold     // sets accumulator imm
	foldPlus // adds to accumulator imm
	foldLeast
	spill  // writes slot imm of the frame
	reload // reads it, and has a result
)

// The predicates. Only unequal and unordered hold for NaN.
const (
	equal = iota
	unequal
	less
	unordered
)

// lane names the result of a node. The first node is 1, so that 0 is no operand.
type lane int32

type node struct {
	kind kind
	way  uint8 // which of the vectors in flight it moves
	in   [4]lane
	imm  uint64
}

// builder lists nodes, and makes each value once.
type builder struct {
	format
	masks bool // the processor has timesZ and scale
	nodes []node
	known map[node]lane
}

// format describes a type of number.
type format struct {
	single       bool
	fraction     int     // bits
	bias         float64 // of the exponent
	tiny         float64 // the least normal number
	under, above float64 // eˣ is 0 below the one, and infinite above the other
	ln2Hi        float64 // short enough that its product with any exponent is exact
	saturated    float64 // tanh is 1 from here on
	// The lengths of the series, which leave errors well below an ulp.
	expTerms, logTerms, erfTerms, erfcTerms int
}

var (
	double = format{false, 52, 1023, 0x1p-1022, -746, 710, 0x1.62e42feep-1, 20, 14, 11, 19, 16}
	single = format{true, 23, 127, 0x1p-126, -105, 89, 0x1.62e4p-1, 10, 8, 5, 10, 10}
)

func newBuilder(f format, masks bool) *builder {
	return &builder{format: f, masks: masks, nodes: make([]node, 1, 64), known: map[node]lane{}}
}

func (b *builder) emit(k kind, imm int, in ...lane) lane {
	n := node{kind: k, imm: uint64(imm)}
	copy(n.in[:], in)
	return b.push(n)
}

func (b *builder) push(n node) lane {
	if v, ok := b.known[n]; ok && n.kind < put {
		return v
	}
	b.nodes = append(b.nodes, n)
	b.known[n] = lane(len(b.nodes) - 1)
	return b.known[n]
}

func (b *builder) bits(x uint64) lane {
	if b.single {
		x = x<<32 | x&math.MaxUint32
	}
	return b.push(node{kind: constant, imm: x})
}

func (f format) bitsOf(c float64) uint64 {
	if f.single {
		return uint64(math.Float32bits(float32(c)))
	}
	return math.Float64bits(c)
}

func (f format) signBit() uint64 { return f.bitsOf(-1) ^ f.bitsOf(1) }

// unit is the least number whose last bit stands for 1.
func (f format) unit() float64 { return math.Ldexp(1, f.fraction) }

func (b *builder) num(c float64) lane    { return b.bits(b.bitsOf(c)) }
func (b *builder) add(x, y lane) lane    { return b.emit(plus, 0, x, y) }
func (b *builder) sub(x, y lane) lane    { return b.emit(minus, 0, x, y) }
func (b *builder) mul(x, y lane) lane    { return b.emit(times, 0, x, y) }
func (b *builder) div(x, y lane) lane    { return b.emit(over, 0, x, y) }
func (b *builder) and(x, y lane) lane    { return b.emit(and, 0, x, y) }
func (b *builder) or(x, y lane) lane     { return b.emit(or, 0, x, y) }
func (b *builder) fma(x, y, z lane) lane { return b.emit(fma, 0, x, y, z) }
func (b *builder) min(x, y lane) lane    { return b.emit(least, 0, x, y) }
func (b *builder) max(x, y lane) lane    { return b.neg(b.min(b.neg(x), b.neg(y))) }
func (b *builder) neg(x lane) lane       { return b.emit(xor, 0, x, b.bits(b.signBit())) }
func (b *builder) abs(x lane) lane       { return b.and(x, b.bits(b.signBit()-1)) }
func (b *builder) signOf(x lane) lane    { return b.and(x, b.bits(b.signBit())) }

// atLeast and atMost clamp x, and keep a NaN.
func (b *builder) atLeast(x lane, c float64) lane { return b.emit(above, 0, b.num(c), x) }
func (b *builder) atMost(x lane, c float64) lane  { return b.emit(below, 0, b.num(c), x) }

// pick returns yes where the predicate holds between x and c, and no elsewhere.
func (b *builder) pick(x lane, predicate int, c float64, yes, no lane) lane {
	return b.emit(pick, predicate, x, b.num(c), yes, no)
}

// unlessZero returns y, or 0 where x is.
func (b *builder) unlessZero(x, y lane) lane { return b.emit(keep, unequal, x, b.num(0), y) }

// poly returns c[0] + c[1]·x + c[2]·x² + ….
func (b *builder) poly(x lane, c []float64) lane {
	if len(c) == 1 {
		return b.num(c[0])
	}
	return b.fma(b.poly(x, c[1:]), x, b.num(c[0]))
}
