//go:build !(amd64 || arm64) || purego

package kernel

import "runtime"

func bestPath() path { return portable }

func (t *tile64) run() {
	(*tile[float64])(t).runGo()
}

func (s *sparseStrip64) run() bool {
	return (*sparseStrip[float64])(s).runGo()
}

func combine(y []float64, x strided, a []float64, ars, k int, alpha float64, add bool) {
	combineGo(y, x, a, ars, k, alpha, add)
}

func dotRows(y strided, a, x []float64, m, ars int, alpha float64, add bool) {
	dotRowsGo(y, a, x, m, ars, alpha, add)
}

func sumRows(dst, a []float64, n, ars int) {
	sumRowsGo(dst, a, n, ars)
}

func maxRows(dst, a []float64, n, ars int) {
	maxRowsGo(dst, a, n, ars)
}

func dot(x, y []float64) float64 {
	return dotGo(x, y)
}

func sum(x []float64) float64 {
	return sumGo(x)
}

func sweep(code sweepCode, dst, a, b []float64, rows, cols, drs, ars, brs int) {
	sweepGo(code, dst, a, b, rows, cols, drs, ars, brs)
}

func peak(rounds int) {
	runtime.KeepAlive(peakGo(rounds, 0.5, 1))
}

func transpose(dst, src []float64, rows, cols, drs, srs int) {
	transposeGo(dst, src, 0, rows, 0, cols, drs, srs)
}

func (*Box) stepVectors(_, _, _ []float64, _, _ float64) int { return 0 }

func taps(dst, base, x []float64, shifts []int32, weights []float64) {
	tapsGo(dst, base, x, shifts, weights)
}

func moments(_, _, _ []float64, _ *[5]float64) int { return 0 }

func (*routing64) vectors() int { return 0 }

func (f function) apply(dst, x []float64) { f.applyGo(dst, x) }

func (*lanewise) vectors() (after, held int, ok bool) { return 0, 0, false }
