package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// coarse returns n numbers with so few digits that float32 holds every sum of products exactly.
// All but one in oneIn are 0.
func coarse(r *rand.Rand, n, oneIn int) []float64 {
	x := make([]float64, n)
	for i := range x {
		if r.IntN(oneIn) == 0 {
			x[i] = float64(r.IntN(17) - 8)
		}
	}
	return x
}

func converted[To, From Float](x []From) []To {
	y := make([]To, len(x))
	Convert(y, x)
	return y
}

// sameInBoth checks that a kernel leaves the same in its first array, gaps and all, in either type.
func sameInBoth(t *testing.T, name string, double func(x [][]float64), single func(x [][]float32), arrays ...[]float64) {
	t.Helper()
	var narrow [][]float32
	for _, x := range arrays {
		narrow = append(narrow, converted[float32](x))
	}
	arrays[0] = slices.Clone(arrays[0])
	double(arrays)
	single(narrow)
	if !slices.EqualFunc(converted[float64](narrow[0]), arrays[0], func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }) {
		t.Fatalf("%s differs in float32", name)
	}
}

type productCase struct {
	m, k, n, gap, way   int
	transA, transB, add bool
	sparse              CSR
}

func multiplyIn[T Float](p productCase) func([][]T) {
	view := func(rows, cols int, data []T, transposed bool) Matrix[T] {
		if transposed {
			return Matrix[T]{rows, cols, 1, rows + p.gap, data}
		}
		return Matrix[T]{rows, cols, cols + p.gap, 1, data}
	}
	return func(x [][]T) {
		c, a, b := view(p.m, p.n, x[0], false), view(p.m, p.k, x[1], p.transA), view(p.k, p.n, x[2], p.transB && p.way < 3)
		switch p.way {
		case 0:
			withProcs(3, func() { Gemm(c, a, b, -2, p.add) })
		case 1:
			GemmSerial(c, a, b, 1, p.add)
		case 2:
			var packed Packed
			Pack(&packed, b)
			GemmPacked(c, a, &packed, p.add)
		case 3:
			SpMM(c, p.sparse.RowRange(1, p.m+1), b, p.add)
		default:
			SpMMT(c, p.sparse.RowRange(1, p.m+1).T(), b, p.add)
		}
	}
}

func TestSingleProducts(t *testing.T) {
	eachPath(t, func(t *testing.T, r *rand.Rand) {
		for trial := range 200 {
			p := productCase{
				m: 1 + r.IntN(pick(r, 2, 45)), k: 1 + r.IntN(pick(r, 2, 9, 90, 600)), n: 1 + r.IntN(pick(r, 2, 20, 110)),
				gap: pick(r, 0, 3), way: trial % 5, transA: pick(r, false, true), transB: pick(r, false, true), add: pick(r, false, true),
			}
			if trial < 3 {
				p.m, p.k, p.n = 32, 290, 700
			}
			p.sparse = Compress(RowMajor(p.m+1, p.k, coarse(r, (p.m+1)*p.k, pick(r, 2, 30))))
			room := func(rows, cols int) []float64 { return coarse(r, (rows+p.gap)*(cols+p.gap), 1) }
			sameInBoth(t, "the product", multiplyIn[float64](p), multiplyIn[float32](p), room(p.m, p.n), room(p.m, p.k), room(p.k, p.n))
		}
	})
}

func TestSingleProductsDoNotDependOnThreads(t *testing.T) {
	eachPath(t, func(t *testing.T, r *rand.Rand) {
		const m, k, n = 70, 300, 330
		a, b := RowMajor(m, k, converted[float32](uniform(r, m*k))), RowMajor(k, n, converted[float32](uniform(r, k*n)))
		got, want := make([]float32, m*n), make([]float32, m*n)
		withProcs(3, func() { Gemm(RowMajor(m, n, got), a, b, 1, false) })
		if GemmSerial(RowMajor(m, n, want), a, b, 1, false); !slices.Equal(got, want) {
			t.Error("the product differs on three threads")
		}
		tiny := []float64{0x1p-1030}
		if Scale(tiny, 0.5, tiny); math.Float64bits(tiny[0]) == 0 {
			t.Error("subnormals are still flushed after the product")
		}
	})
}

func TestSingleConvolutions(t *testing.T) {
	eachPath(t, func(t *testing.T, r *rand.Rand) {
		for range 80 {
			c := randomConv(r)
			s := (*ConvOf[float32])(c)
			x, w := coarse(r, 2*c.In[0]*c.In[1]*c.Channels, 1), coarse(r, c.patch()*c.Filters, 1)
			y := coarse(r, 2*c.Out[0]*c.Out[1]*c.Filters, pick(r, 1, 8))
			sameInBoth(t, "Forward", func(a [][]float64) { c.Forward(a[0], a[1], a[2]) }, func(a [][]float32) { s.Forward(a[0], a[1], a[2]) }, y, x, w)
			sameInBoth(t, "Images", func(a [][]float64) { c.Images(a[0], a[1], a[2]) }, func(a [][]float32) { s.Images(a[0], a[1], a[2]) }, x, w, y)
			sameInBoth(t, "Weights", func(a [][]float64) { c.Weights(a[0], a[1], a[2], true) }, func(a [][]float32) { s.Weights(a[0], a[1], a[2], true) }, w, x, y)
		}
	})
}

func TestSinglePooling(t *testing.T) {
	eachPath(t, func(t *testing.T, r *rand.Rand) {
		for range 100 {
			p := &Pool{Height: 1 + r.IntN(3), Across: 1 + r.IntN(3), Width: 1 + r.IntN(3), Channels: 1 + r.IntN(50)}
			s, top := (*PoolOf[float32])(p), make([]float64, 2*p.Across*p.Channels)
			x, v := coarse(r, len(top)*p.Height*p.Width, 1), coarse(r, pick(r, 1, len(top)), 1)
			x[r.IntN(len(x))] = math.NaN()
			p.Max(top, x)
			sameInBoth(t, "Max", func(a [][]float64) { p.Max(a[0], a[1]) }, func(a [][]float32) { s.Max(a[0], a[1]) }, make([]float64, len(top)), x)
			sameInBoth(t, "Route", func(a [][]float64) { p.Route(a[0], a[1], a[2], a[3]) }, func(a [][]float32) { s.Route(a[0], a[1], a[2], a[3]) }, x, x, top, v)
		}
	})
}
