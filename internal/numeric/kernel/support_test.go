package kernel

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
)

// eachPath runs f on every path that the processor supports, with the same random numbers.
func eachPath(t *testing.T, f func(t *testing.T, r *rand.Rand)) {
	t.Helper()
	defer func() { active = bestPath() }()
	for active = range path(len(geometries)) {
		if active.runs() {
			t.Run(Path(), func(t *testing.T) { f(t, seeded()) })
		}
	}
}

// onPortable runs f on the portable path.
func onPortable(f func()) {
	defer func(p path) { active = p }(active)
	active = portable
	f()
}

func withProcs(n int, f func()) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(n))
	f()
}

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func pick[T any](r *rand.Rand, from ...T) T { return from[r.IntN(len(from))] }

func uniform(r *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = 2*r.Float64() - 1
	}
	return x
}

func (m Matrix[T]) at(i, j int) *T { return &m.Data[i*m.RS+j*m.CS] }

func (m Matrix[T]) each(f func(i, j int, v *T)) {
	for i := range m.Rows {
		for j := range m.Cols {
			f(i, j, m.at(i, j))
		}
	}
}

// values returns the elements of m in row-major order.
func (m Matrix[T]) values() []T {
	x := make([]T, 0, m.Rows*m.Cols)
	m.each(func(_, _ int, v *T) { x = append(x, *v) })
	return x
}

// guard is a NaN, so that it spoils any result into which it is read.
const guard = 0x7ff8dead0000beef

// guarded is a matrix with guards before it, after it and between its rows.
type guarded struct {
	Mat
	all []float64
}

// guardedMat returns a random matrix at a random alignment.
func guardedMat(r *rand.Rand, rows, cols int, transposed bool) guarded {
	if transposed {
		g := guardedMat(r, cols, rows, false)
		g.Mat = g.T()
		return g
	}
	stride, start := cols+pick(r, 0, 0, 1, 5, 8), 8+r.IntN(8)
	size := 0
	if rows > 0 && cols > 0 {
		size = (rows-1)*stride + cols
	}
	all := slices.Repeat([]float64{math.Float64frombits(guard)}, start+size+32)
	m := Mat{rows, cols, stride, 1, all[start : start+size : start+size]}
	m.each(func(_, _ int, v *float64) { *v = 2*r.Float64() - 1 })
	if rows == 1 {
		m.RS = pick(r, 0, 1, 1000)
	}
	if cols == 1 {
		m.CS = pick(r, 0, 1, 1000)
	}
	return guarded{m, all}
}

func guardedVec(r *rand.Rand, n int) guarded { return guardedMat(r, 1, n, false) }

func (g guarded) verify(t *testing.T) {
	t.Helper()
	intact := 0
	for _, v := range g.all {
		if math.Float64bits(v) == guard {
			intact++
		}
	}
	if want := len(g.all) - g.Rows*g.Cols; intact != want {
		t.Fatalf("%d×%d result: %d guards, want %d", g.Rows, g.Cols, intact, want)
	}
}

func (g guarded) poison() { g.each(func(_, _ int, v *float64) { *v = math.NaN() }) }

// moved returns a copy of m with the same orientation, at another alignment and stride.
func moved(r *rand.Rand, m Mat) Mat {
	g := guardedMat(r, m.Rows, m.Cols, m.CS != 1)
	g.each(func(i, j int, v *float64) { *v = *m.at(i, j) })
	return g.Mat
}

func same(a, b float64) bool {
	return math.Float64bits(a) == math.Float64bits(b) || (math.IsNaN(a) && math.IsNaN(b))
}

func wantSame(t *testing.T, what string, got, want []float64) {
	t.Helper()
	for i := range want {
		if !same(got[i], want[i]) {
			t.Fatalf("%s: element %d of %d is %v, want %v", what, i, len(want), got[i], want[i])
		}
	}
}

// wantClose compares sums of the given number of terms, each of magnitude about 1 at most.
func wantClose(t *testing.T, what string, got, want []float64, terms int) {
	t.Helper()
	tol := 8 * 0x1p-52 * float64(terms+1)
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tol) {
			t.Fatalf("%s: element %d of %d is %v, want %v", what, i, len(want), got[i], want[i])
		}
	}
}

func general(m Mat) blas64.General {
	return blas64.General{Rows: m.Rows, Cols: m.Cols, Stride: max(m.Cols, 1), Data: m.values()}
}

// product returns gonum's c (+)= alpha·a·b, and leaves c alone.
func product(c, a, b Mat, alpha float64, add bool) []float64 {
	out := general(c)
	if !add {
		clear(out.Data)
	}
	if a.Cols > 0 {
		blas64.Gemm(blas.NoTrans, blas.NoTrans, alpha, general(a), general(b), 1, out)
	}
	return out.Data
}

func wantPanic(t *testing.T, what string, f func()) {
	t.Helper()
	defer func() {
		if recover() == nil {
			t.Errorf("%s did not panic", what)
		}
	}()
	f()
}
