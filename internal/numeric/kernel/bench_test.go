package kernel

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
)

// rate runs f, which does the given number of multiply-adds, and reports its speed.
func rate(b *testing.B, name string, work int, f func()) {
	b.Run(name, func(b *testing.B) {
		b.ReportAllocs()
		f()
		for b.Loop() {
			f()
		}
		b.ReportMetric(2*float64(work)*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
	})
}

func randomMat(rows, cols int) Mat { return RowMajor(rows, cols, uniform(seeded(), rows*cols)) }

func BenchmarkGemmDANN(b *testing.B) {
	const samples, in, out = 8192, 784, 200
	const work = samples * in * out
	x, w, h := randomMat(samples, in), randomMat(in, out), randomMat(samples, out)
	y, dw := randomMat(samples, out), randomMat(in, out)
	gx, gw, gh, gy, gdw := general(x), general(w), general(h), general(y), general(dw)
	rate(b, "forward/saddle", work, func() { Gemm(y, x, w, 1, false) })
	rate(b, "forward/gonum", work, func() { blas64.Gemm(blas.NoTrans, blas.NoTrans, 1, gx, gw, 0, gy) })
	rate(b, "gradient/saddle", work, func() { Gemm(dw, x.T(), h, 1, false) })
	rate(b, "gradient/gonum", work, func() { blas64.Gemm(blas.Trans, blas.NoTrans, 1, gx, gh, 0, gdw) })
}

func BenchmarkGemmSquare(b *testing.B) {
	for n := 4; n <= 2048; n *= 2 {
		x, y, z := randomMat(n, n), randomMat(n, n), randomMat(n, n)
		rate(b, fmt.Sprint(n), n*n*n, func() { Gemm(z, x, y, 1, false) })
	}
}

// BenchmarkLayer has the three products of a dense layer on one block of samples.
func BenchmarkLayer(b *testing.B) {
	const rows = 256
	for _, s := range [][2]int{{784, 200}, {200, 20}, {20, 10}, {200, 1}} {
		in, out := s[0], s[1]
		x, w, h := randomMat(rows, in), randomMat(in, out), randomMat(rows, out)
		dx, dw, y := randomMat(rows, in), randomMat(in, out), randomMat(rows, out)
		var p Packed
		Pack(&p, w)
		name, work := fmt.Sprintf("%dx%d/", in, out), rows*in*out
		rate(b, name+"packed", work, func() { GemmPacked(y, x, &p, false) })
		rate(b, name+"forward", work, func() { GemmSerial(y, x, w, 1, false) })
		rate(b, name+"weights", work, func() { GemmSerial(dw, x.T(), h, 1, true) })
		rate(b, name+"inputs", work, func() { GemmSerial(dx, h, w.T(), 1, false) })
	}
}

// BenchmarkSparseLayer reports the rate that a dense product would need to keep up.
func BenchmarkSparseLayer(b *testing.B) {
	const rows, in, out = 256, 784, 200
	const work = rows * in * out
	w, h, dw, y := randomMat(in, out), randomMat(rows, out), randomMat(in, out), randomMat(rows, out)
	for _, density := range []float64{0.02, 0.19, 0.4} {
		x := Compress(sparseMat(seeded(), rows, in, density))
		xt := x.T()
		rate(b, fmt.Sprint(density, "/forward"), work, func() { SpMM(y, x, w, false) })
		rate(b, fmt.Sprint(density, "/weights"), work, func() { SpMM(dw, xt, h, true) })
		rate(b, fmt.Sprint(density, "/weightsT"), work, func() { SpMMT(dw, x, h, true) })
	}
}

func BenchmarkSparseTable(b *testing.B) {
	const rows, cols = 32561, 123
	a := Compress(sparseMat(seeded(), rows, cols, 14./cols))
	x, d, y, c := randomMat(cols, 1), randomMat(rows, 1), randomMat(rows, 1), randomMat(cols, cols)
	rate(b, "SpMM", a.NNZ(), func() { SpMM(y, a, x, false) })
	rate(b, "SpMMT", a.NNZ(), func() { SpMMT(x, a, d, false) })
	rate(b, "SpGram", a.NNZ()*15/2, func() { SpGram(c, a, d.Data, false) })
}

func perElement(b *testing.B, name string, n int, f func()) {
	b.Run(name, func(b *testing.B) {
		for b.Loop() {
			f()
		}
		b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(n)/float64(b.N), "ns/element")
	})
}

func BenchmarkMaths(b *testing.B) {
	x, y := uniform(seeded(), 2048), make([]float64, 2048)
	Exp(x, x)
	for _, c := range mathsCases {
		perElement(b, c.name, len(x), func() { c.run(y, x) })
	}
}

func BenchmarkElementwise(b *testing.B) {
	for _, s := range [][2]int{{1, 3}, {256, 10}, {256, 200}} {
		x, y, sums := randomMat(s[0], s[1]), randomMat(s[0], s[1]), make([]float64, 256)
		row, name, n := Mat{s[0], s[1], 0, 1, x.Data}, fmt.Sprintf("%dx%d/", s[0], s[1]), len(x.Data)
		perElement(b, name+"Mul", n, func() { Binary(Mul, y.Data, x, x) })
		perElement(b, name+"AddRow", n, func() { Binary(Add, y.Data, y, row) })
		perElement(b, name+"Dot", n, func() { Dot(x.Data, y.Data) })
		perElement(b, name+"SumRows", n, func() { SumRows(sums, x) })
		perElement(b, name+"MaxRows", n, func() { MaxRows(sums, x) })
		perElement(b, name+"SumCols", n, func() { SumCols(sums, x, false) })
	}
}
