package main

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/bench/internal/peer"
	"github.com/saddle-go/saddle/datasets"
	"github.com/saddle-go/saddle/internal/numeric/dense"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

func matrix(a datasets.Array) *mat.Dense { return mat.NewDense(a.Shape[0], a.Shape[1], a.Data) }
func view(a datasets.Array) kernel.Mat   { return kernel.RowMajor(a.Shape[0], a.Shape[1], a.Data) }

func (b *bench) products() error {
	if err := b.product("GEMM (8192×784)·(784×200)", peer.Normal(1, 8192, 784), peer.Normal(2, 784, 200), false, true); err != nil {
		return err
	}
	if err := b.product("GEMM (8192×784)ᵀ·(8192×200)", peer.Normal(1, 8192, 784), peer.Normal(2, 8192, 200), true, true); err != nil {
		return err
	}
	for n := 64; n <= 2048; n *= 2 {
		if err := b.product(fmt.Sprint("GEMM, square, ", n), peer.Normal(1, n, n), peer.Normal(2, n, n), false, false); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) product(name string, x, y datasets.Array, transposed, withGonum bool) error {
	left, gonumLeft, flag := view(x), mat.Matrix(matrix(x)), 0.0
	if transposed {
		left, gonumLeft, flag = left.T(), gonumLeft.T(), 1
	}
	c := peer.Normal(0, left.Rows, y.Shape[1])
	result := func() []float64 { return c.Data }
	other, err := b.enter("OpenBLAS", "gemm", arrays{"a": x, "b": y, "transposed": peer.Scalar(flag)})
	if err != nil {
		return err
	}
	rivals := []entrant{other}
	if withGonum {
		rivals = append(rivals, native("gonum", func() { matrix(c).Mul(gonumLeft, matrix(y)) }, result))
	}
	own := native("", func() { kernel.Gemm(view(c), left, view(y), 1, false) }, result)
	return b.race(work{name, 1e-13, 2 * float64(len(c.Data)*left.Cols)}, own, rivals...)
}

// factorisations compares the factors' diagonals. Each call first copies its
// matrix, on every side.
func (b *bench) factorisations() error {
	for _, n := range []int{400, 1000} {
		general, definite, a := peer.Normal(1, n, n), peer.Normal(0, n, n), peer.Normal(0, n, n)
		matrix(definite).Mul(matrix(general), matrix(general).T())
		for i := range n {
			definite.Data[i*n+i] += float64(n)
		}
		diagonal := func() (d []float64) {
			for i := range n {
				d = append(d, math.Abs(a.Data[i*n+i]))
			}
			return d
		}
		var (
			lu       dense.LU
			cholesky dense.Cholesky
			pivots   = make([]int, n)
		)
		for _, c := range []struct {
			name, task string
			input      datasets.Array
			flops      float64
			own, gonum func()
		}{
			{"LU", "lu", general, 2.0 / 3, func() { lu.Factor(view(a)) }, func() { lapack64.Getrf(matrix(a).RawMatrix(), pivots) }},
			{"Cholesky", "cholesky", definite, 1.0 / 3, func() { cholesky.Factor(view(a)) }, func() {
				lapack64.Potrf(blas64.Symmetric{N: n, Stride: n, Data: a.Data, Uplo: blas.Upper})
			}},
		} {
			other, err := b.enter("OpenBLAS", c.task, arrays{"a": c.input})
			if err != nil {
				return err
			}
			onCopy := func(name string, factor func()) entrant {
				return native(name, func() { copy(a.Data, c.input.Data); factor() }, diagonal)
			}
			w := work{fmt.Sprintf("%s, n = %d", c.name, n), 1e-10, c.flops * math.Pow(float64(n), 3)}
			if err := b.race(w, onCopy("", c.own), other, onCopy("gonum", c.gonum)); err != nil {
				return err
			}
		}
	}
	return nil
}
