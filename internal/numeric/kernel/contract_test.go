package kernel

import (
	"math/rand/v2"
	"os"
	"regexp"
	"strings"
	"sync"
	"testing"
)

func TestNoAllocation(t *testing.T) {
	eachPath(t, func(t *testing.T, r *rand.Rand) {
		const n = 130
		a, c := RowMajor(n, n, uniform(r, n*n)), RowMajor(n, n, uniform(r, n*n))
		tall, long := RowMajor(2100, n, uniform(r, 2100*n)), uniform(r, 2100)
		sparse, y := Compress(sparseMat(r, n, n, 0.2)), uniform(r, n)
		var p Packed
		allocs := testing.AllocsPerRun(3, func() {
			Gemm(c, a, a.T(), 1, false)
			Pack(&p, a)
			GemmPacked(c, a, &p, true)
			Gemv(y, tall.T(), long, 1, false)
			Gemv(long, tall, y, 1, false)
			SpMM(c, sparse, a, false)
			SpMMT(c, sparse, a, false)
			SpGram(c, sparse, y, false)
			var local [20]float64
			x, m := local[:], RowMajor(2, 10, local[:])
			Fill(x, Sum(x)+Dot(x, x)+Norm(x))
			Axpy(x, 2, x)
			Exp(x, x)
			Binary(Add, x, m, m)
			SumRows(y[:2], m)
			SumCols(y[:10], m, false)
		})
		if allocs != 0 {
			t.Errorf("%v allocations", allocs)
		}
	})
}

func TestConcurrentUse(t *testing.T) {
	r := seeded()
	const n = 70
	a := sparseMat(r, n, n, 0.3)
	sparse := Compress(a)
	var p Packed
	Pack(&p, a)
	run := func() []float64 {
		c := RowMajor(n, n, make([]float64, n*n))
		for range 5 {
			GemmPacked(c, a, &p, true)
			Gemm(c, a, a.T(), 1, true)
			SpMMT(c, sparse, a, true)
		}
		return c.Data
	}
	var wg sync.WaitGroup
	results := make([][]float64, 4)
	for i := range results {
		wg.Go(func() { results[i] = run() })
	}
	wg.Wait()
	for _, got := range results {
		wantSame(t, "concurrent result", got, run())
	}
}

func TestMisusePanics(t *testing.T) {
	eachPath(t, func(t *testing.T, _ *rand.Rand) {
		x := make([]float64, 400)
		m, short := RowMajor(10, 10, x), RowMajor(10, 10, x[:99])
		oneElement := func(end int, col int32) CSR {
			return CSR{Rows: 1, Cols: 10, Ptr: []int{0, end}, Idx: []int32{col}, Val: []float64{1}}
		}
		for what, f := range map[string]func(){
			"short c":           func() { Gemm(short, m, m, 1, false) },
			"short a":           func() { Gemm(m, short, m, 1, false) },
			"short b":           func() { Gemm(m, m, short, 1, false) },
			"transposed c":      func() { Gemm(m.T(), m, m, 1, false) },
			"doubly strided b":  func() { Gemm(m, m, Mat{10, 10, 20, 2, x}, 1, false) },
			"negative stride":   func() { Gemm(m, Mat{10, 10, -1, 1, x}, m, 1, false) },
			"inner dimensions":  func() { Gemm(m, RowMajor(10, 9, x), m, 1, false) },
			"unpacked operand":  func() { GemmPacked(m, m, new(Packed), false) },
			"short dst":         func() { Binary(Add, x[:99], m, m) },
			"strided operand":   func() { Binary(Add, x, m.T(), m) },
			"unknown operation": func() { Binary(Greater+1, x, m, m) },
			"unequal lengths":   func() { Exp(x[:3], x[:4]) },
			"short sums":        func() { SumRows(x[:9], m) },
			"slice too large":   func() { m.Slice(0, 11, 0, 1) },
			"column too large":  func() { SpMM(RowMajor(1, 10, x), oneElement(1, 10), m, false) },
			"negative column":   func() { SpMM(RowMajor(1, 10, x), oneElement(1, -1), m, false) },
			"row too long":      func() { SpMM(RowMajor(1, 10, x), oneElement(2, 0), m, false) },
		} {
			wantPanic(t, what, f)
		}
	})
}

// A processor with AVX-512 would run an AVX2 kernel that strayed into the larger instruction set.
func TestAVX2KernelsNeedNoMore(t *testing.T) {
	source, err := os.ReadFile("simd_amd64.s")
	if err != nil {
		t.Fatal(err)
	}
	beyond := regexp.MustCompile(`AVX512|BMI|\b(Z\d+|K\d|[XY](1[6-9]|[23]\d))\b`)
	for _, text := range strings.Split(string(source), "\n// func ")[1:] {
		if name, _, _ := strings.Cut(text, "("); strings.HasSuffix(name, "AVX2") && beyond.MatchString(text) {
			t.Errorf("%s uses %s", name, beyond.FindString(text))
		}
	}
}

func TestPeakGFLOPS(t *testing.T) {
	if rate := PeakGFLOPS(2); rate <= 0 || rate*0 != 0 {
		t.Errorf("peak rate %v", rate)
	}
}
