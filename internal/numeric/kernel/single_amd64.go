//go:build !purego

package kernel

func narrow(dst []float32, src []float64) {
	switch active {
	case avx512:
		narrowAVX512(&dst[0], &src[0], len(dst))
	case avx2:
		narrowAVX2(&dst[0], &src[0], len(dst))
	default:
		convertGo(dst, src)
	}
}

func widen(dst []float64, src []float32) {
	switch active {
	case avx512:
		widenAVX512(&dst[0], &src[0], len(dst))
	case avx2:
		widenAVX2(&dst[0], &src[0], len(dst))
	default:
		convertGo(dst, src)
	}
}

func (t *tile32) run() {
	switch active {
	case avx512:
		tile32AVX512(t)
	case avx2:
		tile32AVX2(t)
	default:
		(*tile[float32])(t).runGo()
	}
}

func (s *sparseStrip32) run() bool {
	switch active {
	case avx512:
		return sparseStrip32AVX512(s)
	case avx2:
		return sparseStrip32AVX2(s)
	default:
		return (*sparseStrip[float32])(s).runGo()
	}
}

func sweep32(op BinOp, dst, a, b []float32, rows, cols, drs, ars, brs int) {
	switch active {
	case avx512:
		sweep32AVX512(int(op), &dst[0], &a[0], &b[0], rows, cols, drs, ars, brs)
	case avx2:
		sweep32AVX2(int(op), &dst[0], &a[0], &b[0], rows, cols, drs, ars, brs)
	default:
		sweep32Go(op, dst, a, b, rows, cols, drs, ars, brs)
	}
}

func transpose32(dst, src []float32, rows, cols, drs, srs int) {
	r, c := 0, 0
	if active != portable && rows >= 4 && cols >= 4 {
		r, c = rows&^3, cols&^3
		transpose32AVX2(&dst[0], &src[0], r, c, drs, srs)
	}
	transposeGo(dst, src, r, rows, 0, c, drs, srs)
	transposeGo(dst, src, 0, rows, c, cols, drs, srs)
}

func (r *routing32) vectors() int {
	r.n = r.channels &^ (1<<geometries32[active].laneBits - 1)
	switch {
	case r.n == 0 || active == portable:
		return 0
	case active == avx512:
		route32AVX512(r)
	default:
		route32AVX2(r)
	}
	return r.n
}
