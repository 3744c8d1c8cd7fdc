package kernel

import "unsafe"

// Float is the type of an array's elements.
type Float interface{ float32 | float64 }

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
		narrow(As[float32](dst), As[float64](x), 1, len(x), 0, 0)
	default:
		widen(As[float64](dst), As[float32](x))
	}
}
