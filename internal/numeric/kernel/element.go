package kernel

import "unsafe"

// Float is the type of an array's elements.
type Float interface{ float32 | float64 }

// Precision names one of those types.
type Precision uint8

// The precisions. Kernels in Single may take subnormal numbers as 0.
const (
	Double Precision = iota
	Single
)

// Is32 reports whether T is float32.
func Is32[T Float]() bool { return unsafe.Sizeof(T(0)) == 4 }

// As views x, whose type is To by another name, as a slice of that.
func As[To, From Float](x []From) []To {
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(x))), len(x))
}

// Convert sets dst, which has the length of x, to x in its own type.
func Convert[To, From Float](dst []To, x []From) {
	switch {
	case len(dst) != len(x):
		panic(lengthError{len(dst), len(x)})
	case len(x) == 0:
	case Is32[To]() == Is32[From]():
		copy(dst, As[To](x))
	case Is32[To]():
		narrow(As[float32](dst), As[float64](x))
	default:
		widen(As[float64](dst), As[float32](x))
	}
}

func convertGo[To, From Float](dst []To, x []From) {
	for i, v := range x {
		dst[i] = To(v)
	}
}

func sizeOf[T Float]() int { return int(unsafe.Sizeof(T(0))) }

// perLine is the number of values in a cache line.
func perLine[T Float]() int { return 64 / sizeOf[T]() }

// geometries32 is geometries, counted in float32.
var geometries32 = func() (all [len(geometries)]geometry) {
	for p, g := range geometries {
		g.laneBits, g.area = g.laneBits+1, 2*g.area
		all[p] = g
	}
	return all
}()

// geometryOf returns the sizes that suit the active path, counted in values of type T.
func geometryOf[T Float]() *geometry {
	if Is32[T]() {
		return &geometries32[active]
	}
	return &geometries[active]
}

// either returns whichever of two things, one for each type of value, has the type R.
func either[R any](wide, narrow any) R {
	if r, ok := wide.(R); ok {
		return r
	}
	return narrow.(R)
}

// sweepOf is sweep in either type, for Add, Max or opCopy on operands that vary along the rows.
func sweepOf[T Float](op BinOp, dst, a, b []T, rows, cols, drs, ars, brs int) {
	switch {
	case rows == 0 || cols == 0:
	case Is32[T]():
		sweep32(op, As[float32](dst), As[float32](a), As[float32](b), rows, cols, drs, ars, brs)
	case op == opCopy:
		sweep(op.code(1, 0), As[float64](dst), As[float64](a), As[float64](a), rows, cols, drs, ars, 0)
	default:
		sweep(op.code(1, 1), As[float64](dst), As[float64](a), As[float64](b), rows, cols, drs, ars, brs)
	}
}

func sweep32Go(op BinOp, dst, a, b []float32, rows, cols, drs, ars, brs int) {
	for i := range rows {
		to, x, y := dst[i*drs:][:cols], a[i*ars:][:cols], b[i*brs:][:cols]
		switch op {
		case Add:
			for j := range to {
				to[j] = x[j] + y[j]
			}
		case Max:
			for j := range to {
				to[j] = max(x[j], y[j])
			}
		default:
			copy(to, x)
		}
	}
}

// CopyRows copies rows of cols values, which start drs and srs apart.
func CopyRows[T Float](dst, src []T, rows, cols, drs, srs int) {
	if rows > 0 && cols > 0 {
		_, _ = dst[(rows-1)*drs+cols-1], src[(rows-1)*srs+cols-1]
		sweepOf(opCopy, dst, src, src, rows, cols, drs, srs, srs)
	}
}

// AddTo adds x to y, which has its length.
func AddTo[T Float](y, x []T) {
	sweepOf(Add, y, y, x, 1, sameLength(y, x), 0, 0, 0)
}
