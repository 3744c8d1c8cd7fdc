//go:build !amd64 || purego

package kernel

// Only amd64 has assembly for these kernels. One that gains a NEON form moves to dispatch_arm64.go
// and dispatch_portable.go.

func argMaxAbs(x []float64) int {
	return argMaxAbsGo(x)
}

func magnitudes(_, _ *[lineValues]float64, _, _ []float64) int { return 0 }

func (l *lists[T]) compress(x []T) { l.compressGo(x) }

func (*routing32) vectors() int { return 0 }

func transpose32(dst, src []float32, rows, cols, drs, srs int) {
	transposeGo(dst, src, 0, rows, 0, cols, drs, srs)
}
