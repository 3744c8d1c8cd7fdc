//go:build !purego

package kernel

func narrow(dst []float32, src []float64) {
	if active == neon {
		narrowNEON(&dst[0], &src[0], len(dst))
	} else {
		convertGo(dst, src)
	}
}

func widen(dst []float64, src []float32) {
	if active == neon {
		widenNEON(&dst[0], &src[0], len(dst))
	} else {
		convertGo(dst, src)
	}
}

func (t *tile32) run() {
	if active == neon {
		tile32NEON(t)
	} else {
		(*tile[float32])(t).runGo()
	}
}

func (s *sparseStrip32) run() bool {
	if active == neon {
		return sparseStrip32NEON(s)
	}
	return (*sparseStrip[float32])(s).runGo()
}

func sweep32(op BinOp, dst, a, b []float32, rows, cols, drs, ars, brs int) {
	if active == neon {
		sweep32NEON(int(op), &dst[0], &a[0], &b[0], rows, cols, drs, ars, brs)
	} else {
		sweep32Go(op, dst, a, b, rows, cols, drs, ars, brs)
	}
}
