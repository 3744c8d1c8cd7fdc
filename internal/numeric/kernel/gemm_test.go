package kernel

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

func checkGemm(t *testing.T, r *rand.Rand, p *Packed, m, n, k int) {
	t.Helper()
	ta, tb, add := pick(r, false, true), pick(r, false, true), pick(r, false, true)
	alpha := pick(r, 1, 1, -1, 0.3)
	what := fmt.Sprintf("%d×%d×%d transposed %t %t alpha %v add %t", m, n, k, ta, tb, alpha, add)
	a, b, c := guardedMat(r, m, k, ta), guardedMat(r, k, n, tb), guardedMat(r, m, n, false)
	if !add {
		c.poison()
	}
	want := product(c.Mat, a.Mat, b.Mat, alpha, add)
	if alpha == 1 && r.IntN(2) == 0 {
		what += " packed"
		Pack(p, b.Mat)
		b.poison()
		GemmPacked(c.Mat, a.Mat, p, add)
	} else {
		Gemm(c.Mat, a.Mat, b.Mat, alpha, add)
	}
	wantClose(t, what, c.values(), want, k)
	c.verify(t)
}

func TestGemmEveryTile(t *testing.T) {
	eachPath(t, func(t *testing.T, r *rand.Rand) {
		var p Packed
		for m := range 19 {
			for n := range 35 {
				for _, k := range []int{0, 1, 2, 7, 33} {
					checkGemm(t, r, &p, m, n, k)
				}
			}
		}
	})
}

func TestGemmBlocks(t *testing.T) {
	eachPath(t, func(t *testing.T, r *rand.Rand) {
		var p Packed
		for _, s := range [][3]int{
			{67, 200, 20}, {130, 20, 200}, {19, 531, 290}, {35, 33, 1100}, {150, 130, 129}, {9, 3000, 30}, {70, 97, 64},
			{300, 1, 200}, {1, 300, 200}, {300, 1, 1}, {1, 1, 5000}, {123, 1, 2500}, {1, 2500, 123}, {200, 200, 1},
		} {
			for range 4 {
				checkGemm(t, r, &p, s[0], s[1], s[2])
			}
		}
	})
}

func TestGemmRoundStride(t *testing.T) {
	eachPath(t, func(t *testing.T, r *rand.Rand) {
		for m := 2; m <= 32; m += 5 {
			a := RowMajor(70, 32, uniform(r, 70*32)).Slice(0, 70, 32-m, 32).T()
			b, c := guardedMat(r, 70, 101, false), guardedMat(r, m, 101, false)
			want := product(c.Mat, a, b.Mat, 1, true)
			Gemm(c.Mat, a, b.Mat, 1, true)
			wantClose(t, fmt.Sprint(m), c.values(), want, 70)
			c.verify(t)
		}
	})
}

func TestGemvEveryStrip(t *testing.T) {
	eachPath(t, func(t *testing.T, r *rand.Rand) {
		for n := range 140 {
			for _, transposed := range []bool{false, true} {
				for _, s := range [][2]int{{n, 19}, {6, n}} {
					a, x, y := guardedMat(r, s[0], s[1], transposed), guardedVec(r, s[1]), guardedVec(r, s[0])
					add := pick(r, false, true)
					want := product(y.T(), a.Mat, x.T(), -0.5, add)
					Gemv(y.Data, a.Mat, x.Data, -0.5, add)
					wantClose(t, fmt.Sprint(s, transposed, add), y.Data, want, s[1])
					y.verify(t)
				}
			}
		}
	})
}

func TestAddRows(t *testing.T) {
	eachPath(t, func(t *testing.T, r *rand.Rand) {
		for range 50 {
			k, n := r.IntN(40), r.IntN(300)
			a, x, y := guardedMat(r, k, n, false), guardedMat(r, k, 1, false), guardedVec(r, n)
			want := product(y.Mat, x.T(), a.Mat, -1, true)
			AddRows(y.Data, -1, x.Data, x.RS, a.Data, a.RS, k)
			wantClose(t, fmt.Sprint(k, n), y.Data, want, k)
			y.verify(t)
		}
	})
}

func TestGemmIgnoresThreadsAndAlignment(t *testing.T) {
	eachPath(t, func(t *testing.T, r *rand.Rand) {
		for _, s := range [][3]int{{131, 121, 400}, {17, 1001, 280}, {1201, 13, 290}, {3001, 1, 131}, {131, 1, 3001}} {
			for _, ta := range []bool{false, true} {
				m, n, k := s[0], s[1], s[2]
				a, b, c := guardedMat(r, m, k, ta), guardedMat(r, k, n, false), RowMajor(m, n, uniform(r, m*n))
				want := moved(r, c)
				GemmSerial(want, a.Mat, b.Mat, 0.7, true)
				for _, procs := range []int{2, 5} {
					got := moved(r, c)
					withProcs(procs, func() { Gemm(got, moved(r, a.Mat), moved(r, b.Mat), 0.7, true) })
					wantSame(t, fmt.Sprint(s, ta, procs), got.values(), want.values())
				}
			}
		}
	})
}

func TestTranspose(t *testing.T) {
	eachPath(t, func(t *testing.T, r *rand.Rand) {
		sizes := []int{0, 1, 3, 4, 9, 16, 67, 128, 130}
		for _, m := range sizes {
			for _, n := range sizes {
				src, dst := guardedMat(r, m, n, false), guardedMat(r, n, m, false)
				Transpose(dst.Mat, src.Mat)
				wantSame(t, fmt.Sprint(m, n), dst.values(), src.T().values())
				dst.verify(t)
			}
		}
	})
}
