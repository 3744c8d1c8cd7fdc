package engine_test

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
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

func compiled(t *testing.T, f *graph.Node, vars ...*graph.Node) *engine.Func {
	t.Helper()
	s := engine.Source{Outs: []*ir.Node{graphtest.IR(f)}}
	for _, v := range vars {
		s.Vars = append(s.Vars, graphtest.IR(v))
	}
	fn, err := engine.Compile(s)
	if err != nil {
		t.Fatal(err)
	}
	return fn
}

// isSchurComplement holds h at z to the dense Hessian.
func isSchurComplement(t *testing.T, fn *engine.Func, h *engine.SparseHessian, z []float64) bool {
	t.Helper()
	h.MoveTo(z)
	l, n := h.Lower, len(z)
	m := mat.NewDense(l.Rows, l.Rows, nil)
	for i := range l.Rows {
		for e := l.Ptr[i]; e < l.Ptr[i+1]; e++ {
			m.Set(i, int(l.Idx[e]), l.Val[e])
			m.Set(int(l.Idx[e]), i, l.Val[e])
		}
	}
	var solved, got mat.Dense
	if err := solved.Solve(m.Slice(n, l.Rows, n, l.Rows), m.Slice(n, l.Rows, 0, n)); err != nil && !errors.As(err, new(mat.Condition)) {
		t.Fatal(err)
	}
	got.Mul(m.Slice(0, n, n, l.Rows), &solved)
	got.Sub(m.Slice(0, n, 0, n), &got)
	want := make([]float64, n*n)
	fn.Hessian(kernel.RowMajor(n, n, want), z, fn.All, fn.All)
	return graphtest.Close(got.RawMatrix().Data, want, 1e-9)
}

func TestMultipleShootingOfRandomGraphs(t *testing.T) {
	engine.ShootEveryLoop(t)
	shot := 0
	for seed := range uint64(1500) {
		c := graphtest.New(seed, 1+int(seed%10), []int{0, 0, 0, 3}[seed%4])
		if !c.Used["Scan"] {
			continue
		}
		fn := compiled(t, c.F, c.Vars...)
		h := fn.SparseHessian(fn.Dim(), func() {})
		if h == nil || len(h.Maximised) == 0 || len(h.Maximised) > 200 {
			continue
		}
		shot++
		for _, z := range [][]float64{c.Z, c.Normal(len(c.Z))} {
			if v := fn.Value(z); !math.IsNaN(v) && !isSchurComplement(t, fn, h, z) {
				t.Fatalf("seed %d: the Hessians differ\n%v", seed, c.Graph)
			}
		}
	}
	if shot < 20 {
		t.Errorf("only %d graphs had states", shot)
	}
}

// Each player steers a state of its own. A clock and an input are no unknowns, and leave f quadratic.
func TestStatesActForTheirPlayers(t *testing.T) {
	engine.ShootEveryLoop(t)
	const steps = 6
	type nodes = []*graph.Node
	g := graph.New()
	x, y, rate := g.Var("x", steps), g.Var("y", steps), g.Input("rate", []float64{0.5})
	last, out := graph.Scan(steps, nodes{g.Scalar(0), g.Scalar(1), g.Scalar(2)}, nodes{x, y}, func(s, in nodes) (nodes, nodes) {
		clock := s[0].Add(rate.Sum()).Sin()
		return nodes{clock, s[1].Mul(clock).Add(in[0]), s[2].Scale(0.9).Add(in[1])}, nodes{s[1].Square().Sub(s[2].Square())}
	})
	fn := compiled(t, out[0].Sum().Add(last[1].Mul(last[2])), x, y)
	h := fn.SparseHessian(steps, func() {})
	want := slices.Concat(make([]bool, steps), slices.Repeat([]bool{true}, 2*steps), make([]bool, steps))
	if h == nil || !h.Constant || !slices.Equal(h.Maximised, want) {
		t.Fatalf("got %+v", h)
	}
	for _, r := range []float64{0.5, 2} {
		if err := fn.SetInput(graphtest.IR(rate), []float64{r}); err != nil {
			t.Fatal(err)
		}
		if !isSchurComplement(t, fn, h, make([]float64, 2*steps)) {
			t.Errorf("the Hessians differ at rate %v", r)
		}
	}
}
