package kernel

import "math"

// BinOp is an elementwise operation on two numbers a and b.
type BinOp uint8

// The operations of [Binary].
const (
	Add     BinOp = iota // a + b
	Sub                  // a − b
	Mul                  // a·b
	Div                  // a/b
	MulZ                 // 0 if a or b is 0, even when the other is NaN or infinite; else a·b
	DivZ                 // 0 if a is 0; else a/b
	Max                  // the built-in max: NaN if either is
	Min                  // the built-in min: NaN if either is
	Greater              // 1 if a > b; else 0

	opAxpy // dst + a·b
	opCopy // a
	opSqrt // √a
	opSwap // a, which receives dst
)

// sweepCode selects the loop of a sweep: an operation, and which operands vary along a row.
type sweepCode int

// code takes the column strides of the operands, each 0 or 1.
func (op BinOp) code(acs, bcs int) sweepCode { return sweepCode(4*int(op) + acs + 2*bcs) }

// Binary sets the contiguous row-major matrix dst to op of a and b, which have its shape.
// Each operand has a column stride of 0 or 1 and any row stride, so it may be a broadcast scalar,
// row or column. A contiguous operand may be dst itself.
func Binary(op BinOp, dst []float64, a, b Mat) {
	rows, cols := a.Rows, a.Cols
	if b.Rows != rows || b.Cols != cols {
		b.reject("does not have the shape of the other operand")
	}
	if op > Greater {
		panic("kernel: unknown operation")
	}
	if a.empty() {
		return
	}
	a.check()
	b.check()
	_ = dst[rows*cols-1]
	ars, acs, brs, bcs := a.RS, a.CS, b.RS, b.CS
	if cols == 1 {
		acs, bcs = min(ars, 1)&1, min(brs, 1)&1
	}
	if uint(acs|bcs) > 1 {
		panic("kernel: the column stride of an elementwise operand must be 0 or 1")
	}
	if ars == acs*cols && brs == bcs*cols {
		rows, cols = 1, rows*cols
	}
	if acs|bcs == 0 {
		for i := range rows {
			Fill(dst[i*cols:][:cols], op.of(a.Data[i*ars], b.Data[i*brs]))
		}
		return
	}
	sweep(op.code(acs, bcs), dst, a.Data, b.Data, rows, cols, cols, ars, brs)
}

func (op BinOp) of(a, b float64) float64 {
	switch {
	case op == Add:
		return a + b
	case op == Sub:
		return a - b
	case op == Mul, op == MulZ && a != 0 && b != 0:
		return a * b
	case op == Div, op == DivZ && a != 0:
		return a / b
	case op == Max:
		return max(a, b)
	case op == Min:
		return min(a, b)
	case op == Greater && a > b:
		return 1
	}
	return 0
}

// Axpy adds a·x to y, which has the length of x and may be x.
func Axpy(y []float64, a float64, x []float64) {
	if sameLength(y, x) > 0 {
		sweep(opAxpy.code(0, 1), y, []float64{a}, x, 1, len(x), 0, 0, 0)
	}
}

// Scale sets dst, which has the length of x and may be x, to a·x.
func Scale(dst []float64, a float64, x []float64) {
	if sameLength(dst, x) > 0 {
		sweep(Mul.code(0, 1), dst, []float64{a}, x, 1, len(x), 0, 0, 0)
	}
}

// Fill sets every element of dst to v.
func Fill(dst []float64, v float64) {
	if len(dst) > 0 {
		sweep(opCopy.code(0, 0), dst, []float64{v}, dst, 1, len(dst), 0, 0, 0)
	}
}

// Swap exchanges the elements of x and y, which have the same length.
func Swap(x, y []float64) {
	if sameLength(x, y) > 0 {
		sweep(opSwap.code(1, 0), x, y, y, 1, len(y), 0, 0, 0)
	}
}

// Sqrt sets dst, which has the length of x and may be x, to the square roots of x.
func Sqrt(dst, x []float64) {
	if sameLength(dst, x) > 0 {
		sweep(opSqrt.code(1, 0), dst, x, x, 1, len(x), 0, 0, 0)
	}
}

// sameLength returns the length that x and y must share.
func sameLength[T Float](x, y []T) int {
	if len(x) != len(y) {
		panic(lengthError{len(x), len(y)})
	}
	return len(x)
}

func sweepGo(code sweepCode, dst, a, b []float64, rows, cols, drs, ars, brs int) {
	op, acs, bcs := BinOp(code/4), int(code&1), int(code>>1&1)
	for i := range rows {
		op.rowGo(dst[i*drs:][:cols], a[i*ars:], b[i*brs:], acs, bcs)
	}
}

func (op BinOp) rowGo(dst, a, b []float64, acs, bcs int) {
	switch op {
	case Add:
		for j := range dst {
			dst[j] = a[j*acs] + b[j*bcs]
		}
	case Sub:
		for j := range dst {
			dst[j] = a[j*acs] - b[j*bcs]
		}
	case Mul:
		for j := range dst {
			dst[j] = a[j*acs] * b[j*bcs]
		}
	case opAxpy:
		axpyGo(dst, a[0], b)
	case opCopy:
		for j := range dst {
			dst[j] = a[j*acs]
		}
	case opSqrt:
		for j := range dst {
			dst[j] = math.Sqrt(a[j])
		}
	case opSwap:
		for j := range dst {
			dst[j], a[j] = a[j], dst[j]
		}
	default:
		for j := range dst {
			dst[j] = op.of(a[j*acs], b[j*bcs])
		}
	}
}

func axpyGo[T Float](y []T, a T, x []T) {
	for j, v := range x[:len(y)] {
		y[j] += a * v
	}
}
