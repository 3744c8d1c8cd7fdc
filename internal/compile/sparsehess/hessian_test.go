package sparsehess_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/engine"
	"github.com/saddle-go/saddle/internal/compile/graphtest"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/sparsehess"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

func compile(tb testing.TB, f *graph.Node, vars ...*graph.Node) *engine.Func {
	tb.Helper()
	s := engine.Source{Outs: []*ir.Node{graphtest.IR(f)}}
	for _, v := range vars {
		s.Vars = append(s.Vars, graphtest.IR(v))
	}
	if err := s.CheckScalar(); err != nil {
		tb.Fatal(err)
	}
	fn, err := engine.Compile(s)
	if err != nil {
		tb.Fatal(err)
	}
	return fn
}

// analyse gives every unknown to the minimiser.
func analyse(fn *engine.Func) *engine.SparseHessian { return fn.SparseHessian(fn.Dim(), func() {}) }

// expand checks the form of the lower triangle, and returns the whole matrix.
func expand(t *testing.T, l kernel.CSR) *mat.Dense {
	t.Helper()
	m := mat.NewDense(l.Rows, l.Rows, nil)
	for i := range l.Rows {
		last := -1
		for e := l.Ptr[i]; e < l.Ptr[i+1]; e++ {
			j := int(l.Idx[e])
			if j <= last {
				t.Fatalf("row %d is out of order", i)
			}
			m.Set(i, j, l.Val[e])
			m.Set(j, i, l.Val[e])
			last = j
		}
		if last != i {
			t.Fatalf("row %d ends in column %d", i, last)
		}
	}
	return m
}

// agree holds h's Schur complement at z to the dense Hessian.
func agree(t *testing.T, fn *engine.Func, h *engine.SparseHessian, z []float64) bool {
	t.Helper()
	h.MoveTo(z)
	m, n, all := expand(t, h.Lower), len(z), len(z)+len(h.Maximised)
	got := mat.DenseCopyOf(m.Slice(0, n, 0, n))
	if all > n {
		var solved, through mat.Dense
		if err := solved.Solve(m.Slice(n, all, n, all), m.Slice(n, all, 0, n)); err != nil && !errors.As(err, new(mat.Condition)) {
			t.Fatal(err)
		}
		through.Mul(m.Slice(0, n, n, all), &solved)
		got.Sub(got, &through)
	}
	want := make([]float64, n*n)
	fn.Hessian(kernel.RowMajor(n, n, want), z, fn.All, fn.All)
	return graphtest.Close(got.RawMatrix().Data, want, 1e-9)
}

func TestRandomGraphs(t *testing.T) { testRandomGraphs(t, 0) }

func TestRandomGraphsWithManyCuts(t *testing.T) {
	for k, growth := range []float64{0, 1} {
		sparsehess.CutEagerly(t, growth)
		if cuts := testRandomGraphs(t, uint64(k+1)*graphs); cuts < graphs/10 {
			t.Errorf("only %d graphs were cut", cuts)
		}
	}
}

const (
	graphs   = 400
	maxExtra = 300 // keeps the Schur complements quick
)

func testRandomGraphs(t *testing.T, first uint64) (cuts int) {
	used := map[string]bool{}
	for seed := first; seed < first+graphs; seed++ {
		c := graphtest.New(seed, 1+int(seed%10), []int{0, 0, 3, 9}[seed%4])
		fn := compile(t, c.F, c.Vars...)
		h := analyse(fn)
		if h == nil {
			if !c.Used["Apply"] {
				t.Errorf("seed %d: refused\n%v", seed, c.Graph)
			}
			continue
		}
		if len(h.Maximised) > maxExtra {
			continue
		}
		cuts += min(1, len(h.Maximised))
		for op := range c.Used {
			used[op] = true
		}
		for _, z := range [][]float64{c.Z, c.Normal(len(c.Z))} {
			if v := fn.Value(z); !math.IsNaN(v) && !agree(t, fn, h, z) {
				t.Fatalf("seed %d: the Hessians differ\n%v", seed, c.Graph)
			}
		}
	}
	for op := range graphtest.Ops {
		if !used[op] {
			t.Errorf("%s was never tested", op)
		}
	}
	return cuts
}

func TestOpsWithoutRulesHaveSparseHessians(t *testing.T) {
	const n = 40
	x, valueOnly := graph.New().Var("x", n), graphtest.Neighbours()
	valueOnly.Grad = nil
	cube := &graph.Op{Value: func(dst []float64, in ...[]float64) {
		for i, v := range in[0] {
			dst[i] = v * v * v
		}
	}}
	f := cube.Apply(x).Sum().Add(valueOnly.Apply(x.Slice(0, 0, 3)).Square()).Add(graphtest.Neighbours().Apply(x.Slice(0, 5, 8).Sin()))
	fn := compile(t, f, x)
	if h := analyse(fn); h == nil || h.Lower.NNZ() != n+6 || !agree(t, fn, h, slices.Repeat([]float64{0.5, -1}, n/2)) {
		t.Errorf("got %+v", h)
	}
}
