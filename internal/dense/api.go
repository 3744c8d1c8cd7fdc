// Package dense factors matrices.
package dense

import (
	"math"

	"github.com/saddle-go/saddle/internal/kernel"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
)

func gen(a kernel.Mat) blas64.General {
	return blas64.General{Rows: a.Rows, Cols: a.Cols, Stride: max(a.RS, a.Cols, 1), Data: a.Data}
}

type LU struct {
	a   blas64.General
	piv []int
}

func (f *LU) Factor(a kernel.Mat) bool {
	f.a, f.piv = gen(a), make([]int, a.Rows)
	ok := lapack64.Getrf(f.a, f.piv)
	for i := range a.Rows {
		ok = ok && !math.IsNaN(0*a.Data[i*a.RS+i])
	}
	return ok
}
func (f *LU) Solve(b []float64)     { f.SolveMat(kernel.RowMajor(len(b), 1, b)) }
func (f *LU) SolveMat(b kernel.Mat) { lapack64.Getrs(blas.NoTrans, f.a, gen(b), f.piv) }

type Cholesky struct{ l blas64.Triangular }

func (f *Cholesky) Factor(a kernel.Mat) (ok bool) {
	f.l, ok = lapack64.Potrf(blas64.Symmetric{N: a.Rows, Stride: gen(a).Stride, Data: a.Data, Uplo: blas.Lower})
	return ok
}
func (f *Cholesky) Solve(b []float64)          { f.SolveMat(kernel.RowMajor(len(b), 1, b)) }
func (f *Cholesky) SolveMat(b kernel.Mat)      { lapack64.Potrs(f.l, gen(b)) }
func (f *Cholesky) SolveLower(b []float64)     { f.SolveLowerMat(kernel.RowMajor(len(b), 1, b)) }
func (f *Cholesky) SolveLowerMat(b kernel.Mat) { blas64.Trsm(blas.Left, blas.NoTrans, 1, f.l, gen(b)) }
