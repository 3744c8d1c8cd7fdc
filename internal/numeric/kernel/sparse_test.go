package kernel

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

func sparseMat(r *rand.Rand, rows, cols int, density float64) Mat {
	m := RowMajor(rows, cols, uniform(r, rows*cols))
	for i := range m.Data {
		if r.Float64() >= density {
			m.Data[i] = 0
		}
	}
	return m
}

// sparsePair returns a random matrix, and a view of it whose Ptr need not start at 0.
func sparsePair(r *rand.Rand, rows, cols int) (Mat, CSR) {
	m := sparseMat(r, rows+3, cols, pick(r, 0, 0.01, 0.2, 0.2, 0.5, 1))
	return m.Slice(2, rows+2, 0, cols), Compress(m).RowRange(2, rows+2)
}

func TestCSR(t *testing.T) {
	r := seeded()
	for range 100 {
		m, a := sparsePair(r, r.IntN(20), r.IntN(20))
		got, gotT := guardedMat(r, m.Rows, m.Cols, false), guardedMat(r, m.Cols, m.Rows, false)
		a.Expand(got.Mat)
		a.T().Expand(gotT.Mat)
		wantSame(t, "Expand", got.values(), m.values())
		wantSame(t, "T", gotT.values(), m.T().values())
		got.verify(t)
		c := Compress(m.T())
		wantSame(t, "Compress", c.Val, a.T().Val)
		if c.NNZ() != a.NNZ() || cap(c.Val) != a.NNZ() || cap(c.Idx) != a.NNZ() {
			t.Fatalf("%d elements in room for %d, want %d", c.NNZ(), cap(c.Val), a.NNZ())
		}
	}
}

func TestSparseProducts(t *testing.T) {
	eachPath(t, func(t *testing.T, r *rand.Rand) {
		check := func(rows, cols, n int) {
			m, a := sparsePair(r, rows, cols)
			for _, f := range []struct {
				name  string
				run   func(Mat, CSR, Mat, bool)
				dense Mat
			}{{"SpMM", SpMM[float64], m}, {"SpMMT", SpMMT[float64], m.T()}} {
				b, c := guardedMat(r, f.dense.Cols, n, false), guardedMat(r, f.dense.Rows, n, false)
				add := pick(r, false, true)
				if !add {
					c.poison()
				}
				want := product(c.Mat, f.dense, b.Mat, 1, add)
				f.run(c.Mat, a, b.Mat, add)
				wantClose(t, fmt.Sprint(f.name, rows, cols, n, add), c.values(), want, b.Rows)
				c.verify(t)
			}
		}
		for n := range 135 {
			check(r.IntN(25), r.IntN(25), n)
		}
		for range 5 {
			check(70, 190, 200)
			check(600, 300, 19)
			check(90, 70, 1)
			check(0, 3, 2)
			check(3, 0, 2)
		}
	})
}

func TestSpGram(t *testing.T) {
	eachPath(t, func(t *testing.T, r *rand.Rand) {
		for n := range 40 {
			m, a := sparsePair(r, r.IntN(30), n)
			d, add := uniform(r, m.Rows), pick(r, false, true)
			scaled := RowMajor(m.Rows, n, m.values())
			scaled.each(func(i, _ int, v *float64) { *v *= d[i] })
			c := guardedMat(r, n, n, false)
			c.each(func(i, j int, v *float64) { *c.at(j, i) = *v })
			want := product(c.Mat, m.T(), scaled, 1, add)
			SpGram(c.Mat, a, d, add)
			wantClose(t, fmt.Sprint(n, add), c.values(), want, m.Rows)
			wantSame(t, "symmetry", c.values(), c.T().values())
			c.verify(t)
		}
	})
}

func TestOnesChangeNoResult(t *testing.T) {
	eachPath(t, func(t *testing.T, r *rand.Rand) {
		const rows, cols = 60, 23
		dense := RowMajor(rows, cols, make([]float64, rows*cols))
		dense.each(func(i, _ int, v *float64) { *v = zeroIf(r.IntN(rows-1) >= i, 1) })
		a, x, d := Compress(dense), uniform(r, cols), uniform(r, rows)
		products := func() []float64 {
			out := make([]float64, rows+cols+cols*cols)
			SpMM(RowMajor(rows, 1, out), a, RowMajor(cols, 1, x), false)
			SpMMT(RowMajor(cols, 1, out[rows:]), a, RowMajor(rows, 1, d), false)
			SpGram(RowMajor(cols, cols, out[rows+cols:]), a, d, false)
			return out
		}
		want := products()
		wantClose(t, "a·x", want, product(RowMajor(rows, 1, d), dense, RowMajor(cols, 1, x), 1, false), cols)
		wantClose(t, "aᵀ·d", want[rows:], product(RowMajor(cols, 1, x), dense.T(), RowMajor(rows, 1, d), 1, false), rows)
		a.Ones = true
		wantSame(t, "with Ones", products(), want)
		a.Idx[5] = cols
		wantPanic(t, "a column out of range", func() { SpMM(RowMajor(rows, 1, d), a, RowMajor(cols, 1, x), false) })
		wantPanic(t, "a row out of range", func() { SpMMT(RowMajor(cols, 1, x), a, RowMajor(rows, 1, d), false) })
	})
}
