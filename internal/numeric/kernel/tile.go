package kernel

import "unsafe"

// tile describes a product c (+)= alpha·a·b that is at most tileVecs vectors wide.
// No size is zero, and the rows of b and c are contiguous.
type tile[T Float] struct {
	a, b, c            []T
	m, n, k            int
	ars, acs, brs, crs int
	// Every fourth step prefetches a line, first at ahead and then aheadBytes further each time.
	// The start moves down with the rows of a.
	ahead      uintptr
	aheadBytes int
	alpha      T
	add        bool
}

// The assembly knows a tile by these names.
type (
	tile64 tile[float64]
	tile32 tile[float32]
)

func (t *tile[T]) run() {
	if Is32[T]() {
		(*tile32)(unsafe.Pointer(t)).run()
	} else {
		(*tile64)(unsafe.Pointer(t)).run()
	}
}

func (t *tile[T]) runGo() {
	wide := t.n &^ 3
	for i := 0; i < t.m; i += 2 {
		next := min(i+1, t.m-1) // an odd last row is computed twice and stored once
		for j := 0; j < wide; j += 4 {
			s := twoByFour(t.a[i*t.ars:], (next-i)*t.ars, t.acs, t.b[j:], t.brs, t.k)
			t.store(i, j, s[:4])
			if next > i {
				t.store(next, j, s[4:])
			}
		}
		for j := wide; j < t.n; j++ {
			var s0, s1 T
			a0, a1, b := t.a[i*t.ars:], t.a[next*t.ars:], t.b[j:]
			for p := range t.k {
				v := b[p*t.brs]
				s0 += a0[p*t.acs] * v
				s1 += a1[p*t.acs] * v
			}
			t.store(i, j, []T{s0})
			if next > i {
				t.store(next, j, []T{s1})
			}
		}
	}
}

func twoByFour[T Float](a []T, ars, acs int, b []T, brs, k int) [8]T {
	var s0, s1, s2, s3, s4, s5, s6, s7 T
	for p, q := 0, 0; k > 0; p, q, k = p+acs, q+brs, k-1 {
		x, y, row := a[p], a[p+ars], b[q:q+4:q+4]
		s0 += x * row[0]
		s4 += y * row[0]
		s1 += x * row[1]
		s5 += y * row[1]
		s2 += x * row[2]
		s6 += y * row[2]
		s3 += x * row[3]
		s7 += y * row[3]
	}
	return [8]T{s0, s1, s2, s3, s4, s5, s6, s7}
}

func (t *tile[T]) store(i, j int, sums []T) {
	c := t.c[i*t.crs+j:][:len(sums)]
	for q, s := range sums {
		if t.add {
			c[q] += t.alpha * s
		} else {
			c[q] = t.alpha * s
		}
	}
}
