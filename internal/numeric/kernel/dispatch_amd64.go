//go:build !purego

package kernel

import (
	"runtime"

	"golang.org/x/sys/cpu"
)

// These functions choose a path with a switch rather than through a table of functions, which would
// force their operands onto the heap. Callers have checked the bounds, and pass nothing empty.

func bestPath() path {
	switch x := &cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA:
		return portable
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL && x.HasBMI2:
		return avx512
	}
	return avx2
}

func (t *tile64) run() {
	switch active {
	case avx512:
		tileAVX512(t)
	case avx2:
		tileAVX2(t)
	default:
		(*tile[float64])(t).runGo()
	}
}

func (s *sparseStrip64) run() bool {
	switch active {
	case avx512:
		return sparseStripAVX512(s)
	case avx2:
		return sparseStripAVX2(s)
	default:
		return (*sparseStrip[float64])(s).runGo()
	}
}

func combine(y []float64, x strided, a []float64, ars, k int, alpha float64, add bool) {
	switch active {
	case avx512:
		combineAVX512(&y[0], &x.data[0], &a[0], len(y), x.step, ars, k, alpha, add)
	case avx2:
		combineAVX2(&y[0], &x.data[0], &a[0], len(y), x.step, ars, k, alpha, add)
	default:
		combineGo(y, x, a, ars, k, alpha, add)
	}
}

func dotRows(y strided, a, x []float64, m, ars int, alpha float64, add bool) {
	switch active {
	case avx512:
		dotRowsAVX512(&y.data[0], &a[0], &x[0], m, len(x), y.step, ars, alpha, add)
	case avx2:
		dotRowsAVX2(&y.data[0], &a[0], &x[0], m, len(x), y.step, ars, alpha, add)
	default:
		dotRowsGo(y, a, x, m, ars, alpha, add)
	}
}

func sumRows(dst, a []float64, n, ars int) {
	switch active {
	case avx512:
		sumRowsAVX512(&dst[0], &a[0], len(dst), n, ars)
	case avx2:
		sumRowsAVX2(&dst[0], &a[0], len(dst), n, ars)
	default:
		sumRowsGo(dst, a, n, ars)
	}
}

func maxRows(dst, a []float64, n, ars int) {
	switch active {
	case avx512:
		maxRowsAVX512(&dst[0], &a[0], len(dst), n, ars)
	case avx2:
		maxRowsAVX2(&dst[0], &a[0], len(dst), n, ars)
	default:
		maxRowsGo(dst, a, n, ars)
	}
}

func dot(x, y []float64) float64 {
	switch active {
	case avx512:
		return dotAVX512(&x[0], &y[0], len(x))
	case avx2:
		return dotAVX2(&x[0], &y[0], len(x))
	default:
		return dotGo(x, y)
	}
}

func sum(x []float64) float64 {
	switch active {
	case avx512:
		return sumAVX512(&x[0], len(x))
	case avx2:
		return sumAVX2(&x[0], len(x))
	default:
		return sumGo(x)
	}
}

func argMaxAbs(x []float64) int {
	switch active {
	case avx512:
		return argMaxAbsAVX512(&x[0], len(x))
	case avx2:
		return argMaxAbsAVX2(&x[0], len(x))
	default:
		return argMaxAbsGo(x)
	}
}

func sweep(code sweepCode, dst, a, b []float64, rows, cols, drs, ars, brs int) {
	switch active {
	case avx512:
		sweepAVX512(int(code), &dst[0], &a[0], &b[0], rows, cols, drs, ars, brs)
	case avx2:
		sweepAVX2(int(code), &dst[0], &a[0], &b[0], rows, cols, drs, ars, brs)
	default:
		sweepGo(code, dst, a, b, rows, cols, drs, ars, brs)
	}
}

func peak(rounds int) {
	switch active {
	case avx512:
		peakAVX512(rounds)
	case avx2:
		peakAVX2(rounds)
	default:
		runtime.KeepAlive(peakGo(rounds, 0.5, 1))
	}
}

func transpose(dst, src []float64, rows, cols, drs, srs int) {
	r, c := 0, 0
	if active != portable && rows >= 4 && cols >= 4 {
		r, c = rows&^3, cols&^3
		transposeAVX2(&dst[0], &src[0], r, c, drs, srs)
	}
	transposeGo(dst, src, r, rows, 0, c, drs, srs)
	transposeGo(dst, src, 0, rows, c, cols, drs, srs)
}

func (f function) apply(dst, x []float64) {
	switch {
	case sameLength(dst, x) == 0:
	case active == avx512:
		f.applyAVX512(&dst[0], &x[0], len(x))
	case active == avx2:
		f.applyAVX2(&dst[0], &x[0], len(x))
	default:
		f.applyGo(dst, x)
	}
}

func (f function) applyAVX512(dst, x *float64, n int) {
	switch f {
	case fnExp:
		expAVX512(dst, x, n)
	case fnLog:
		logAVX512(dst, x, n)
	case fnSigmoid:
		sigmoidAVX512(dst, x, n)
	case fnSoftplus:
		softplusAVX512(dst, x, n)
	case fnTanh:
		tanhAVX512(dst, x, n)
	case fnDSigmoid:
		dsigmoidAVX512(dst, x, n)
	}
}

func (f function) applyAVX2(dst, x *float64, n int) {
	switch f {
	case fnExp:
		expAVX2(dst, x, n)
	case fnLog:
		logAVX2(dst, x, n)
	case fnSigmoid:
		sigmoidAVX2(dst, x, n)
	case fnSoftplus:
		softplusAVX2(dst, x, n)
	case fnTanh:
		tanhAVX2(dst, x, n)
	case fnDSigmoid:
		dsigmoidAVX2(dst, x, n)
	}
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
	if active == avx512 {
		boxStepAVX512(&dst[0], &x[0], &g[0], keep, &b.Rate[0], lo, hi, n, alpha, beta)
	} else {
		boxStepAVX2(&dst[0], &x[0], &g[0], keep, &b.Rate[0], lo, hi, n, alpha, beta)
	}
	return n
}

// magnitudes does Magnitudes by lanes on whole vectors, and returns how many elements those hold.
func magnitudes(sums, tops *[lineValues]float64, a, x []float64) int {
	n := len(a) &^ (lineValues - 1)
	switch {
	case n == 0 || active == portable:
		return 0
	case active == avx512:
		magnitudesAVX512(&sums[0], &tops[0], &a[0], &x[0], n)
	default:
		magnitudesAVX2(&sums[0], &tops[0], &a[0], &x[0], n)
	}
	return n
}

func taps(dst, base, x []float64, shifts []int32, weights []float64) {
	switch active {
	case avx512:
		tapsAVX512(&dst[0], &base[0], &x[0], &shifts[0], &weights[0], len(shifts), len(dst))
	case avx2:
		tapsAVX2(&dst[0], &base[0], &x[0], &shifts[0], &weights[0], len(shifts), len(dst))
	default:
		tapsGo(dst, base, x, shifts, weights)
	}
}

// moments does Moments on whole vectors, and returns how many elements those hold.
func moments(g, mean, square []float64, weights *[5]float64) int {
	n := len(g) &^ (lineValues - 1)
	switch {
	case n == 0 || active == portable:
		return 0
	case active == avx512:
		momentsAVX512(&g[0], &mean[0], &square[0], n, weights)
	default:
		momentsAVX2(&g[0], &mean[0], &square[0], n, weights)
	}
	return n
}

func (l *lists[T]) compress(x []T) {
	switch rows := len(l.ptr) - 1; {
	case active != avx512:
		l.compressGo(x)
	case Is32[T]():
		compress32AVX512(&l.ptr[1], &l.idx[0], &As[float32](l.val)[0], &As[float32](x)[0], &l.labels[0], rows, len(l.labels))
	default:
		compressAVX512(&l.ptr[1], &l.idx[0], &As[float64](l.val)[0], &As[float64](x)[0], &l.labels[0], rows, len(l.labels))
	}
}

// vectors routes the channels that fill whole vectors, and returns how many those are.
func (r *routing64) vectors() int {
	r.n = r.channels &^ (1<<geometries[active].laneBits - 1)
	switch {
	case r.n == 0 || active == portable:
		return 0
	case active == avx512:
		routeAVX512(r)
	default:
		routeAVX2(r)
	}
	return r.n
}

func (m *lanewise) vectors() (after, held int, ok bool) {
	switch active {
	case avx512:
		after, held = lanewiseAVX512(m)
	case avx2:
		after, held = lanewiseAVX2(m)
	}
	return after, held, active != portable
}
