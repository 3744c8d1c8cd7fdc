//go:build !purego

package kernel

// The functions of simd_amd64.s, whose generator reads these declarations.

//go:noescape
func tileAVX512(t *tile64)

//go:noescape
func tileAVX2(t *tile64)

//go:noescape
func sparseStripAVX512(s *sparseStrip64) (ok bool)

//go:noescape
func sparseStripAVX2(s *sparseStrip64) (ok bool)

//go:noescape
func combineAVX512(y, x, a *float64, n, xs, ars, k int, alpha float64, add bool)

//go:noescape
func combineAVX2(y, x, a *float64, n, xs, ars, k int, alpha float64, add bool)

//go:noescape
func dotRowsAVX512(y, a, x *float64, m, n, ys, ars int, alpha float64, add bool)

//go:noescape
func dotRowsAVX2(y, a, x *float64, m, n, ys, ars int, alpha float64, add bool)

//go:noescape
func sumRowsAVX512(y, a *float64, m, n, ars int)

//go:noescape
func sumRowsAVX2(y, a *float64, m, n, ars int)

//go:noescape
func maxRowsAVX512(y, a *float64, m, n, ars int)

//go:noescape
func maxRowsAVX2(y, a *float64, m, n, ars int)

//go:noescape
func dotAVX512(a, x *float64, n int) float64

//go:noescape
func dotAVX2(a, x *float64, n int) float64

//go:noescape
func sumAVX512(a *float64, n int) float64

//go:noescape
func sumAVX2(a *float64, n int) float64

//go:noescape
func argMaxAbsAVX512(x *float64, n int) int

//go:noescape
func argMaxAbsAVX2(x *float64, n int) int

//go:noescape
func sweepAVX512(code int, dst, a, b *float64, rows, cols, drs, ars, brs int)

//go:noescape
func sweepAVX2(code int, dst, a, b *float64, rows, cols, drs, ars, brs int)

//go:noescape
func peakAVX512(rounds int)

//go:noescape
func peakAVX2(rounds int)

//go:noescape
func transposeAVX2(dst, src *float64, rows, cols, drs, srs int)

//go:noescape
func expAVX512(dst, x *float64, n int)

//go:noescape
func logAVX512(dst, x *float64, n int)

//go:noescape
func sigmoidAVX512(dst, x *float64, n int)

//go:noescape
func softplusAVX512(dst, x *float64, n int)

//go:noescape
func tanhAVX512(dst, x *float64, n int)

//go:noescape
func dsigmoidAVX512(dst, x *float64, n int)

//go:noescape
func expAVX2(dst, x *float64, n int)

//go:noescape
func logAVX2(dst, x *float64, n int)

//go:noescape
func sigmoidAVX2(dst, x *float64, n int)

//go:noescape
func softplusAVX2(dst, x *float64, n int)

//go:noescape
func tanhAVX2(dst, x *float64, n int)

//go:noescape
func dsigmoidAVX2(dst, x *float64, n int)

//go:noescape
func boxStepAVX512(dst, x, grad, keep, rate, lo, hi *float64, n int, alpha, beta float64)

//go:noescape
func magnitudesAVX512(sums, tops, a, x *float64, n int)

//go:noescape
func boxStepAVX2(dst, x, grad, keep, rate, lo, hi *float64, n int, alpha, beta float64)

//go:noescape
func magnitudesAVX2(sums, tops, a, x *float64, n int)

//go:noescape
func tapsAVX512(dst, base, x *float64, shifts *int32, weights *float64, count, n int)

//go:noescape
func tapsAVX2(dst, base, x *float64, shifts *int32, weights *float64, count, n int)

//go:noescape
func momentsAVX512(grad, mean, square *float64, n int, weights *[5]float64)

//go:noescape
func momentsAVX2(grad, mean, square *float64, n int, weights *[5]float64)

//go:noescape
func compressAVX512(ends *int, idx *int32, val, x *float64, labels *int32, rows, n int)

//go:noescape
func routeAVX512(r *routing64)

//go:noescape
func routeAVX2(r *routing64)

//go:noescape
func lanewiseAVX512(m *lanewise) (after, held int)

//go:noescape
func lanewiseAVX2(m *lanewise) (after, held int)

//go:noescape
func narrowAVX512(dst *float32, src *float64, n int)

//go:noescape
func widenAVX512(dst *float64, src *float32, n int)

//go:noescape
func tile32AVX512(t *tile32)

//go:noescape
func sparseStrip32AVX512(s *sparseStrip32) (ok bool)

//go:noescape
func narrowAVX2(dst *float32, src *float64, n int)

//go:noescape
func widenAVX2(dst *float64, src *float32, n int)

//go:noescape
func tile32AVX2(t *tile32)

//go:noescape
func sparseStrip32AVX2(s *sparseStrip32) (ok bool)

//go:noescape
func gatherRowsAVX2(s *rowWalk) (ok bool)

//go:noescape
func scatterRowsAVX2(s *rowWalk) (ok bool)

//go:noescape
func sweep32AVX512(op int, dst, a, b *float32, rows, cols, drs, ars, brs int)

//go:noescape
func sweep32AVX2(op int, dst, a, b *float32, rows, cols, drs, ars, brs int)

//go:noescape
func route32AVX512(r *routing32)

//go:noescape
func route32AVX2(r *routing32)

//go:noescape
func transpose32AVX2(dst, src *float32, rows, cols, drs, srs int)

//go:noescape
func compress32AVX512(ends *int, idx *int32, val, x *float32, labels *int32, rows, n int)
