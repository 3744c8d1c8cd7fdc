package ad_test

import (
	"slices"
	"testing"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/deriv"
	"github.com/saddle-go/saddle/internal/compile/graphtest"
	"github.com/saddle-go/saddle/internal/compile/ir"
)

// checkJacobian holds the Jacobian of y in x to a gradient for each element.
func checkJacobian(t *testing.T, c *graphtest.Case, y, x *graph.Node) {
	t.Helper()
	var want []float64
	for i := range y.Size() {
		want = append(want, plainly(c, ad.Grad(y.Reshape(-1).At(i), x)...)...)
	}
	p, err := ad.NewProgram([]*graph.Node{ad.Jacobian(y, x)}, c.Vars...)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := p.Eval(c.Z); err != nil || !graphtest.Close(got[0], want, 1e-11) {
		t.Errorf("the Jacobian of %v in %v is\n%v (%v), want\n%v", y, x, got, err, want)
	}
}

func TestJacobianOfIndependentRows(t *testing.T) {
	const cases = 60
	apart := 0
	for seed := range uint64(cases) {
		c := graphtest.NewPerSample(seed, 3, 0, 1, 2)
		x := c.Vars[c.IntN(len(c.Vars))]
		if deriv.ByRows(graphtest.IR(c.Terms), graphtest.IR(x)) != nil {
			apart++
		}
		checkJacobian(t, c.Case, c.Terms, x)
		checkJacobian(t, c.Case, graph.Stack(1, c.Terms, c.Terms.Sin()), x)
		if t.Failed() {
			t.Fatalf("seed %d", seed)
		}
	}
	if apart < cases*9/10 {
		t.Errorf("the rows of only %d of %d functions are seen to be apart", apart, cases)
	}
}

func TestJacobianSeesWhichRowsAreApart(t *testing.T) {
	const rows = 5
	c := graphtest.New(1, 0, 0)
	w := c.Graph.Var("w", 3, 3)
	c.Vars, c.Z = append(c.Vars, w), append(c.Z, c.Normal(9)...)
	data := func(shape ...int) *graph.Node { return c.Graph.Const(c.Normal(ir.Shape(shape).Size()), shape...) }
	h := data(rows, 3).MatMul(w.Sin()).Tanh()
	last, _ := graph.Scan(4, []*graph.Node{h}, []*graph.Node{data(4, rows, 3)}, func(state, input []*graph.Node) (next, _ []*graph.Node) {
		return []*graph.Node{state[0].MatMul(w).Add(input[0]).Tanh()}, nil
	})
	for name, test := range map[string]struct {
		y     *graph.Node
		apart bool
	}{
		"penalised":   {h.Sum(1).Add(w.Square().Sum()), true},
		"outputs":     {h.MatMul(w), true},
		"recurrent":   {last[0].Sum(1), true},
		"embedding":   {w.Gather(0, []int{0, 2, 2, 1, 0}).Mul(h).Sum(1), true},
		"convolution": {data(rows, 4, 4, 1).Conv2D(w.Reshape(3, 3, 1, 1), graph.Window{}).Tanh().Sum(1, 2, 3), true},
		"own":         {w.Exp().Sum(1), true},
		"centred":     {h.Sub(h.Mean(0)).Square().Sum(1), false},
		"running":     {h.Sum(1).CumSum(0), false},
	} {
		if apart := deriv.ByRows(graphtest.IR(test.y), graphtest.IR(w)) != nil; apart != test.apart {
			t.Errorf("%s: the rows are seen to be apart: %v", name, apart)
		}
		checkJacobian(t, c, test.y, w)
	}
}

func TestProgramEvaluatesIntoBuffers(t *testing.T) {
	g := graph.New()
	x, in := g.Var("x", 3000), g.Input("in", []float64{2})
	e := x.Exp()
	outs := []*graph.Node{e, e.Mul(in), x, e.Reshape(1, -1), in.Square(), e.Sum()}
	p, err := ad.NewProgram(outs, x)
	if err != nil {
		t.Fatal(err)
	}
	fresh, _ := ad.NewProgram(outs, x)
	z, dst := make([]float64, 3000), make([][]float64, len(outs))
	for turn := range 6 {
		z[7] = float64(turn / 2)
		for _, q := range []*ad.Program{p, fresh} {
			if err := q.SetInput(in, []float64{float64(turn % 3)}); err != nil {
				t.Fatal(err)
			}
		}
		want, _ := fresh.Eval(z)
		if err := p.EvalInto(dst, z); err != nil || !slices.EqualFunc(dst, want, slices.Equal) {
			t.Fatalf("turn %d: wrong outputs, or the error %v", turn, err)
		}
		for _, out := range dst { // the buffers are the caller's
			clear(out)
		}
	}
	if allocs := testing.AllocsPerRun(10, func() { z[0]++; err = p.EvalInto(dst, z) }); allocs > 0 || err != nil {
		t.Errorf("%v allocations, and the error %v", allocs, err)
	}
	if p.EvalInto(dst[1:], z) == nil {
		t.Error("too few buffers pass")
	}
}
