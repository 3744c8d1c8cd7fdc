package ir

import (
	"slices"
	"unsafe"
)

// Copies between arrays whose rows have only a few elements, as points and small matrices do.
// There the checks of a general loop cost more than the copying.

// asPairs views x as rows of two, so that one check covers a row.
func asPairs[T float32 | float64](x []T) [][2]T {
	return unsafe.Slice((*[2]T)(unsafe.Pointer(unsafe.SliceData(x))), len(x)/2)
}

func gatherPairs[T float32 | float64](dst, x []T, index []int) {
	to, from := asPairs(dst)[:len(index)], asPairs(x)
	for k, i := range index {
		to[k] = from[i]
	}
}

func scatterPairs[T float32 | float64](dst, x []T, index []int) {
	to, from := asPairs(dst), asPairs(x)[:len(index)]
	for k, i := range index {
		row := &to[i]
		row[0], row[1] = row[0]+from[k][0], row[1]+from[k][1]
	}
}

// pickColumn sets dst[i] to src[i·step].
func pickColumn[T float32 | float64](dst, src []T, step int) {
	at := 0
	for ; len(dst) >= 4; dst, at = dst[4:], at+4*step {
		dst[0], dst[1], dst[2], dst[3] = src[at], src[at+step], src[at+2*step], src[at+3*step]
	}
	for i := range dst {
		dst[i] = src[at+i*step]
	}
}

// pickPairs is pickColumn for two neighbouring columns.
func pickPairs[T float32 | float64](dst, src []T, step int) {
	to := asPairs(dst)
	for i := range to {
		to[i] = [2]T(src[i*step : i*step+2])
	}
}

// interleaves reports whether n is a Concat, beyond the leading axis, that interleave can do.
func interleaves(n *Node) bool {
	parts, width := len(n.Args), n.Args[0].Shape[n.Axis:].Size()
	uneven := slices.ContainsFunc(n.Args, func(a *Node) bool { return !a.Shape.Equal(n.Args[0].Shape) })
	return n.Op == Concat && n.Axis > 0 && !uneven && parts > 1 && parts*width <= 4
}

// interleave joins parts whose rows have the given width into rows of at most four.
func interleave[T float32 | float64](dst []T, parts [][]T, width int) {
	a := parts[0]
	switch [2]int{len(parts), width} {
	case [2]int{2, 1}:
		for i, v := range parts[1][:len(a)] {
			row := dst[2*i : 2*i+2]
			row[0], row[1] = a[i], v
		}
	case [2]int{3, 1}:
		b := parts[1][:len(a)]
		for i, v := range parts[2][:len(a)] {
			row := dst[3*i : 3*i+3]
			row[0], row[1], row[2] = a[i], b[i], v
		}
	case [2]int{4, 1}:
		b, c := parts[1][:len(a)], parts[2][:len(a)]
		for i, v := range parts[3][:len(a)] {
			row := dst[4*i : 4*i+4]
			row[0], row[1], row[2], row[3] = a[i], b[i], c[i], v
		}
	case [2]int{2, 2}:
		to, first := asPairs(dst), asPairs(a)
		second := asPairs(parts[1])[:len(first)]
		for i := range first {
			to[2*i], to[2*i+1] = first[i], second[i]
		}
	}
}
