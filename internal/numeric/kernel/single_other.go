//go:build !(amd64 || arm64) || purego

package kernel

func narrow(dst []float32, src []float64) {
	convertGo(dst, src)
}

func widen(dst []float64, src []float32) { convertGo(dst, src) }

func (t *tile32) run() { (*tile[float32])(t).runGo() }

func (s *sparseStrip32) run() bool { return (*sparseStrip[float32])(s).runGo() }

func sweep32(op BinOp, dst, a, b []float32, rows, cols, drs, ars, brs int) {
	sweep32Go(op, dst, a, b, rows, cols, drs, ars, brs)
}
