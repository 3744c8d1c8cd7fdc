package linalg

import (
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/internal/support/memory"
)

// RowMajor views the start of data as a rows×cols matrix.
func RowMajor(rows, cols int, data []float64) blas64.General {
	return blas64.General{Rows: rows, Cols: cols, Stride: cols, Data: data[: rows*cols : len(data)]}
}

// Block views rows [r0, r1) and columns [c0, c1) of a. Either range may be empty.
func Block(a blas64.General, r0, r1, c0, c1 int) blas64.General {
	m := strided(a).Slice(r0, r1, c0, c1)
	return blas64.General{Rows: m.Rows, Cols: m.Cols, Stride: m.RS, Data: m.Data}
}

// MulVec sets dst, which must not overlap x, to a·x.
func MulVec(dst []float64, a blas64.General, x []float64) { kernel.Gemv(dst, strided(a), x, 1, false) }

// AddMulVec adds alpha·a·x to dst, which must not overlap x.
func AddMulVec(dst []float64, alpha float64, a blas64.General, x []float64) {
	kernel.Gemv(dst, strided(a), x, alpha, true)
}

// MulMat sets dst, which must overlap neither factor, to a·b.
func MulMat(dst, a, b blas64.General) { kernel.Gemm(strided(dst), strided(a), strided(b), 1, false) }

// CheckMemory returns an error if so many bytes are more than the process can
// have, beside what it holds already. Go ends a program whose allocation fails, so ask before forming a large
// matrix. The count is a float so that computing it cannot overflow.
func CheckMemory(bytes float64) error { return memory.CheckCommon(bytes) }

func strided(a blas64.General) kernel.Mat {
	return kernel.Mat{Rows: a.Rows, Cols: a.Cols, RS: a.Stride, CS: 1, Data: a.Data}
}
