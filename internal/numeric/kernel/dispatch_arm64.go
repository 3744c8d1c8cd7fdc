//go:build !purego

package kernel

import "runtime"

// Callers have checked the bounds, and pass nothing empty. A kernel that is not here is in
// dispatch_other.go, and runs in portable Go.

// bestPath needs no test of the processor: NEON is part of arm64.
func bestPath() path { return neon }

func (t *tile64) run() {
	if active == neon {
		tileNEON(t)
	} else {
		(*tile[float64])(t).runGo()
	}
}

func (s *sparseStrip64) run() bool {
	if active == neon {
		return sparseStripNEON(s)
	}
	return (*sparseStrip[float64])(s).runGo()
}

func combine(y []float64, x strided, a []float64, ars, k int, alpha float64, add bool) {
	if active == neon {
		combineNEON(&y[0], &x.data[0], &a[0], len(y), x.step, ars, k, alpha, add)
	} else {
		combineGo(y, x, a, ars, k, alpha, add)
	}
}

func dotRows(y strided, a, x []float64, m, ars int, alpha float64, add bool) {
	if active == neon {
		dotRowsNEON(&y.data[0], &a[0], &x[0], m, len(x), y.step, ars, alpha, add)
	} else {
		dotRowsGo(y, a, x, m, ars, alpha, add)
	}
}

func sumRows(dst, a []float64, n, ars int) {
	if active == neon {
		sumRowsNEON(&dst[0], &a[0], len(dst), n, ars)
	} else {
		sumRowsGo(dst, a, n, ars)
	}
}

func maxRows(dst, a []float64, n, ars int) {
	if active == neon {
		maxRowsNEON(&dst[0], &a[0], len(dst), n, ars)
	} else {
		maxRowsGo(dst, a, n, ars)
	}
}

func dot(x, y []float64) float64 {
	if active == neon {
		return dotNEON(&x[0], &y[0], len(x))
	}
	return dotGo(x, y)
}

func sum(x []float64) float64 {
	if active == neon {
		return sumNEON(&x[0], len(x))
	}
	return sumGo(x)
}

func sweep(code sweepCode, dst, a, b []float64, rows, cols, drs, ars, brs int) {
	if active == neon {
		sweepNEON(int(code), &dst[0], &a[0], &b[0], rows, cols, drs, ars, brs)
	} else {
		sweepGo(code, dst, a, b, rows, cols, drs, ars, brs)
	}
}

func peak(rounds int) {
	if active == neon {
		peakNEON(rounds)
	} else {
		runtime.KeepAlive(peakGo(rounds, 0.5, 1))
	}
}

func taps(dst, base, x []float64, shifts []int32, weights []float64) {
	if active == neon {
		tapsNEON(&dst[0], &base[0], &x[0], &shifts[0], &weights[0], len(shifts), len(dst))
	} else {
		tapsGo(dst, base, x, shifts, weights)
	}
}

func transpose(dst, src []float64, rows, cols, drs, srs int) {
	r, c := 0, 0
	if active != portable && rows >= 4 && cols >= 4 {
		r, c = rows&^3, cols&^3
		transposeNEON(&dst[0], &src[0], r, c, drs, srs)
	}
	transposeGo(dst, src, r, rows, 0, c, drs, srs)
	transposeGo(dst, src, 0, rows, c, cols, drs, srs)
}

// stepVectors does Step on whole vectors, and returns how many elements those hold.
func (b *Box) stepVectors(dst, x, g []float64, alpha, beta float64) int {
	n := len(dst) &^ (lineValues - 1)
	if n == 0 || active == portable {
		return 0
	}
	var keep, lo, hi *float64
	if b.Keep != nil {
		keep = &b.Keep[0]
	}
	if b.Lo != nil {
		lo, hi = &b.Lo[0], &b.Hi[0]
	}
	boxStepNEON(&dst[0], &x[0], &g[0], keep, &b.Rate[0], lo, hi, n, alpha, beta)
	return n
}

// moments does Moments on whole vectors, and returns how many elements those hold.
func moments(g, mean, square []float64, weights *[5]float64) int {
	n := len(g) &^ (lineValues - 1)
	if n == 0 || active == portable {
		return 0
	}
	momentsNEON(&g[0], &mean[0], &square[0], n, weights)
	return n
}

// vectors routes the channels that it can, and returns how many those are.
func (r *routing64) vectors() int {
	if active == portable {
		return 0
	}
	routeNEON(r)
	return r.channels
}

func (f function) apply(dst, x []float64) {
	if sameLength(dst, x) > 0 && active == neon {
		mathsNEON(int(f), &dst[0], &x[0], len(x))
	} else {
		f.applyGo(dst, x)
	}
}

func (m *lanewise) vectors() (after, held int, ok bool) {
	if active == neon {
		after, held = lanewiseNEON(m)
	}
	return after, held, active == neon
}
