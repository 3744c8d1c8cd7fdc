package kernel

import "unsafe"

const lineValues = 8 // float64 values in a cache line

// buffer is reusable storage that starts on a cache line.
type buffer struct{ data []float64 }

// take returns n values with arbitrary contents.
func (b *buffer) take(n int) []float64 {
	if len(b.data) < n {
		data := make([]float64, n+lineValues-1)
		b.data = data[(lineValues-lineOffset(data))%lineValues:]
	}
	return b.data[:n]
}

// take is buffer.take for values of either type.
func take[T Float](b *buffer, n int) []T {
	words := b.take(ceilDiv(n*sizeOf[T](), 8))
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(words))), n)
}

// lineOffset returns how many values into a cache line x starts.
func lineOffset[T Float](x []T) int { return int(address(x)%64) / sizeOf[T]() }

// address serves alignment and prefetching. It is never turned back into a pointer.
func address[T Float](x []T) uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(x))) }

// aligned reports whether every row of m starts on a vector boundary.
func aligned[T Float](g *geometry, m *Matrix[T]) bool {
	return (lineOffset(m.Data)|m.RS)&(1<<g.laneBits-1) == 0
}

// resize returns n elements with arbitrary contents, in the storage of s if they fit.
func resize[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n, n+n/4)
	}
	return s[:n]
}
