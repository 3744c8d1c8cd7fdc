package dense

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"gonum.org/v1/gonum/mat"
)

const guard = 12345

// random returns a matrix with pad guards after each row.
func random(seed, rows, cols, pad int) kernel.Mat {
	r := rand.New(rand.NewPCG(uint64(seed), 1))
	m := kernel.Mat{Rows: rows, Cols: cols, RS: cols + pad, CS: 1, Data: slices.Repeat([]float64{guard}, rows*(cols+pad))}
	for i := range rows {
		for j := range cols {
			m.Data[i*m.RS+j] = 2*r.Float64() - 1
		}
	}
	return m
}

func positiveDefinite(seed, n, pad int) kernel.Mat {
	a := random(seed, n, n, pad)
	for i := range n {
		for j := range i {
			a.Data[i*a.RS+j] = a.Data[j*a.RS+i]
		}
		a.Data[i*a.RS+i] += 1 + 1.5*math.Sqrt(float64(n))
	}
	return a
}

func clone(m kernel.Mat) kernel.Mat {
	m.Data = slices.Clone(m.Data)
	return m
}

// export copies m for gonum, and checks its guards.
func export(t testing.TB, m kernel.Mat) *mat.Dense {
	t.Helper()
	d := mat.NewDense(m.Rows, m.Cols, nil)
	for i := range m.Rows {
		row := m.Data[i*m.RS:][:m.RS]
		d.SetRow(i, row[:m.Cols])
		if slices.ContainsFunc(row[m.Cols:], func(v float64) bool { return v != guard }) {
			t.Fatalf("a guard after row %d was overwritten", i)
		}
	}
	return d
}

// checkSolve checks that solve has a backward error of a few roundings for each row.
func checkSolve(t *testing.T, a mat.Matrix, vector func([]float64), matrix func(kernel.Mat)) {
	t.Helper()
	n, _ := a.Dims()
	matrix(random(0, n, 0, 0))
	for _, shape := range [][2]int{{1, 0}, {1, 2}, {2, 0}, {27, 3}} {
		x := random(n, n, shape[0], shape[1])
		b := export(t, x)
		if x.RS == 1 {
			vector(x.Data)
		} else {
			matrix(x)
		}
		var residual mat.Dense
		residual.Mul(a, export(t, x))
		residual.Sub(&residual, b)
		got := mat.Norm(&residual, 2) / (mat.Norm(a, 2) * mat.Norm(export(t, x), 2))
		if !(got <= 2*math.Sqrt(float64(n))*0x1p-52) {
			t.Errorf("n = %d, %d columns: backward error %g", n, shape[0], got)
		}
	}
}

var sizes = []int{1, 2, 3, 7, 16, 17, 24, 31, 33, 50, 130, 64, 257, 5}

func TestLU(t *testing.T) {
	var f LU
	for _, n := range sizes {
		a := random(n+1, n, n, n%3)
		original := export(t, a)
		if !f.Factor(a) {
			t.Fatalf("n = %d: no factorisation", n)
		}
		var want mat.LU
		var u mat.TriDense
		want.Factorize(original)
		want.UTo(&u)
		checkUpper(t, export(t, a), &u)
		checkSolve(t, original, f.Solve, f.SolveMat)
	}
}

func TestCholesky(t *testing.T) {
	var f Cholesky
	for _, n := range append(sizes, 450) {
		a := positiveDefinite(n+1, n, n%3)
		original := export(t, a)
		var want mat.Cholesky
		if !f.Factor(a) || !want.Factorize(mat.NewSymDense(n, original.RawMatrix().Data)) {
			t.Fatalf("n = %d: no factorisation", n)
		}
		checkUpper(t, export(t, a), want.RawU())
		checkSolve(t, original, f.Solve, f.SolveMat)
		checkSolve(t, mat.DenseCopyOf(want.RawU().T()), f.SolveLower, f.SolveLowerMat)
	}
}

func checkUpper(t *testing.T, got, want mat.Matrix) {
	t.Helper()
	n, _ := got.Dims()
	for i := range n {
		for j := i; j < n; j++ {
			if !(math.Abs(got.At(i, j)-want.At(i, j)) < 1e-11) {
				t.Fatalf("n = %d: U[%d,%d] is %v, and gonum's %v", n, i, j, got.At(i, j), want.At(i, j))
			}
		}
	}
}

type solver interface {
	Factor(a kernel.Mat) bool
	Solve(b []float64)
	SolveMat(b kernel.Mat)
}

func eachSolver(t *testing.T, test func(t *testing.T, f solver)) {
	t.Run("LU", func(t *testing.T) { test(t, new(LU)) })
	t.Run("Cholesky", func(t *testing.T) { test(t, new(Cholesky)) })
}

func TestEmpty(t *testing.T) {
	eachSolver(t, func(t *testing.T, f solver) {
		if !f.Factor(kernel.RowMajor[float64](0, 0, nil)) {
			t.Error("no factorisation")
		}
		f.Solve(nil)
		f.SolveMat(kernel.RowMajor[float64](0, 3, nil))
	})
}

func TestFactorRefuses(t *testing.T) {
	const n = 37
	eachSolver(t, func(t *testing.T, f solver) {
		for i := range n {
			a := positiveDefinite(i, n, 0)
			for j := range n {
				a.Data[i*n+j], a.Data[j*n+i] = 0, 0
			}
			if f.Factor(a) {
				t.Errorf("accepted a zero row %d", i)
			}
			for j := i; j < n; j++ {
				a, bad := positiveDefinite(i, n, 0), []float64{math.NaN(), math.Inf(1), math.Inf(-1)}[(i+j)%3]
				a.Data[i*n+j] = bad
				if f.Factor(a) {
					t.Errorf("accepted %v at (%d, %d)", bad, i, j)
				}
			}
		}
	})
	for i := range n {
		indefinite, spoilt := positiveDefinite(i, n, 0), positiveDefinite(i, n, 0)
		indefinite.Data[i*n+i], spoilt.Data[i*n+i/2] = -1e-3, math.NaN()
		if new(Cholesky).Factor(indefinite) || new(LU).Factor(spoilt) {
			t.Errorf("accepted a bad row %d", i)
		}
	}
}

func TestExtremeScales(t *testing.T) {
	const n = 20
	eachSolver(t, func(t *testing.T, f solver) {
		for _, scale := range []float64{0x1p-1030, 0x1p1015} {
			a, b := positiveDefinite(1, n, 0), make([]float64, n)
			kernel.Scale(a.Data, scale, a.Data)
			kernel.SumRows(b, a)
			if !f.Factor(a) {
				t.Fatalf("scale %g: no factorisation", scale)
			}
			f.Solve(b)
			if slices.ContainsFunc(b, func(v float64) bool { return !(math.Abs(v-1) < 1e-11) }) {
				t.Errorf("scale %g: solution %v, want ones", scale, b)
			}
		}
	})
}

func TestResultsIgnoreThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	eachSolver(t, func(t *testing.T, f solver) {
		var want []float64
		for _, procs := range []int{1, 2, 5} {
			runtime.GOMAXPROCS(procs)
			b := random(2, 413, 151, 0)
			f.Factor(positiveDefinite(1, 413, procs))
			f.SolveMat(b)
			if want != nil && !slices.Equal(b.Data, want) {
				t.Errorf("the solution differs with %d threads", procs)
			}
			want = b.Data
		}
	})
}

func TestNoAllocation(t *testing.T) {
	eachSolver(t, func(t *testing.T, f solver) {
		source, b := positiveDefinite(1, 100, 0), random(2, 100, 100, 0)
		a := clone(source)
		allocs := testing.AllocsPerRun(3, func() {
			copy(a.Data, source.Data)
			f.Factor(a)
			f.Solve(b.Data[:100])
			f.SolveMat(b)
		})
		if allocs != 0 {
			t.Errorf("%v allocations", allocs)
		}
	})
}

func benchmarkSolver(b *testing.B, f solver, matrix func(n int) kernel.Mat) {
	for _, n := range []int{30, 130, 200, 400, 1000} {
		source, rhs := matrix(n), random(2, n, 1, 0)
		a, x := clone(source), clone(rhs)
		b.Run(fmt.Sprint("factor/", n), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				copy(a.Data, source.Data)
				f.Factor(a)
			}
		})
		b.Run(fmt.Sprint("solve/", n), func(b *testing.B) {
			copy(a.Data, source.Data)
			f.Factor(a)
			for b.Loop() {
				copy(x.Data, rhs.Data)
				f.Solve(x.Data)
			}
		})
	}
}

func BenchmarkLU(b *testing.B) {
	benchmarkSolver(b, new(LU), func(n int) kernel.Mat { return random(1, n, n, 0) })
}

func BenchmarkCholesky(b *testing.B) {
	benchmarkSolver(b, new(Cholesky), func(n int) kernel.Mat { return positiveDefinite(1, n, 0) })
}
