package loops_test

import (
	"flag"
	"slices"
	"testing"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/graphtest"
	"github.com/saddle-go/saddle/internal/compile/interp"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/loops"
)

var cases = flag.Uint64("cases", 18, "random graphs of each kind")

type transform = func(*ir.Graph, []*ir.Node) []*ir.Node

func nodes(public ...*graph.Node) (all []*ir.Node) {
	for _, n := range public {
		all = append(all, graphtest.IR(n))
	}
	return all
}

// transformed returns the values of some nodes after a transform, and the nodes that it leaves.
func transformed(c *graphtest.Case, f transform, outs []*ir.Node) ([]float64, []*ir.Node) {
	g, bound := ir.NewWorkspace(), map[*ir.Node][]float64{}
	for v, value := range c.Bind(c.Z) {
		bound[g.Import(v)] = value
	}
	outs = f(g, outs)
	return slices.Concat(interp.Eval(bound, outs...)...), ir.Order(outs...)
}

func TestLoopedGraphsMatchTheInterpreter(t *testing.T) {
	const turns = 80
	count := *cases
	if testing.Short() {
		count /= 6
	}
	for _, chained := range []bool{false, true} {
		shrunk := uint64(0)
		for seed := range count {
			c := graphtest.NewLooped(seed, turns, chained)
			outs := nodes(c.F, c.Out)
			want := slices.Concat(interp.Eval(c.Bind(c.Z), outs...)...)
			for name, f := range map[string]transform{"Gather": loops.Gather, "Compact": loops.Compact} {
				got, left := transformed(c, f, outs)
				if !graphtest.Close(got, want, 1e-11) {
					t.Fatalf("%s changes the value of seed %d, chained %v", name, seed, chained)
				}
				if name == "Compact" && 2*len(left) < len(ir.Order(outs...)) {
					shrunk++
				}
			}

			fn, err := ad.Compile(c.F, c.Vars...)
			if err != nil {
				t.Fatal(err)
			}
			n, v := len(c.Z), c.Normal(len(c.Z))
			got := make([]float64, 2*n)
			fn.Grad(got[:n], c.Z)
			fn.HVP(got[n:], c.Z, v)
			derivatives := append(ad.Grad(c.F, c.Vars...), ad.Grad(ad.JVP(c.F, c.Vars, c.Split(v)), c.Vars...)...)
			if !graphtest.Close(got, slices.Concat(interp.Eval(c.Bind(c.Z), nodes(derivatives...)...)...), 1e-10) {
				t.Fatalf("the derivatives of seed %d, chained %v, are wrong", seed, chained)
			}
		}
		// The others have custom ops, or an input for each turn.
		if 2*shrunk < count {
			t.Errorf("chained %v: only %d of %d graphs lose half their nodes", chained, shrunk, count)
		}
	}
}

func TestUnrollKeepsValuesAndDerivatives(t *testing.T) {
	for seed := range *cases {
		c := graphtest.New(seed, 2, 0)
		f := graphtest.Ops["Scan"](c, c.Out).Sin().Sum()
		outs := nodes(append(ad.Grad(f, c.Vars...), f)...)
		got, left := transformed(c, loops.Unroll, outs)
		if slices.ContainsFunc(left, func(n *ir.Node) bool { return n.Op == ir.Scan }) {
			t.Fatalf("seed %d still has a scan", seed)
		}
		if !graphtest.Close(got, slices.Concat(interp.Eval(c.Bind(c.Z), outs...)...), 1e-11) {
			t.Fatalf("seed %d changes its values", seed)
		}
	}
}

// euler fits a pendulum to observations at irregular times.
func euler(steps int) *graph.Node {
	g := graph.New()
	p := g.Var("p", 2)
	angle, speed, loss := g.Scalar(1), g.Scalar(0), g.Scalar(0)
	for t := range steps {
		pull := p.At(0).Mul(angle.Sin()).Add(p.At(1).Mul(speed)).Shift(float64(t % 7))
		angle, speed = angle.Add(speed.Scale(0.01)), speed.Sub(pull.Scale(0.01))
		if t*t%11 < 4 {
			loss = loss.Add(angle.Shift(-float64(t % 5)).Square())
		}
	}
	return loss
}

// rows sums functions of sparse rows of differing lengths.
func rows(count int) *graph.Node {
	g := graph.New()
	x, f := g.Var("x", count), g.Scalar(0)
	for i := range count {
		row := g.Scalar(1)
		for k := range 6 + i%9 {
			row = row.Add(x.At((i*k + 3) % count).Scale(float64(i - k)))
		}
		f = f.Add(row.Softplus()).Sub(x.At(i).PowConst(3))
	}
	return f
}

func TestSizeDoesNotGrowWithTheLoop(t *testing.T) {
	for name, model := range map[string]func(int) *graph.Node{"euler": euler, "rows": rows} {
		size := func(turns int) int {
			return len(ir.OrderWithin(loops.Compact(ir.NewWorkspace(), nodes(model(turns)))...))
		}
		if short, long := size(300), size(3000); long > short+short/2 || long > 600 {
			t.Errorf("%s has %d nodes for 300 turns, and %d for 3000", name, short, long)
		}
	}
}

func TestOpsWithoutStacksRunInLoops(t *testing.T) {
	g := graph.New()
	x, f := g.Var("x", 2), g.Scalar(0)
	for i := range 100 {
		f = f.Add(x.Sub(g.Const([]float64{3 * float64(i), 4 * float64(i)})).NormPow(1))
	}
	if left := ir.OrderWithin(loops.Compact(ir.NewWorkspace(), nodes(f))...); len(left) > 20 {
		t.Errorf("%d nodes are left", len(left))
	}
	fn, err := ad.Compile(f, x)
	if err != nil {
		t.Fatal(err)
	}
	got := make([]float64, 2)
	if fn.Grad(got, []float64{0, 0}); !graphtest.Close(got, []float64{-0.6 * 99, -0.8 * 99}, 1e-13) { // the first term has slope 0
		t.Errorf("the gradient is %v", got)
	}
}

func TestTrimKeepsOnlyWhatIsRead(t *testing.T) {
	x := graph.New().Var("x", 100)
	last, _ := graph.Scan(1000, []*graph.Node{x}, nil, func(s, _ []*graph.Node) (next, _ []*graph.Node) {
		return []*graph.Node{s[0].Sin()}, nil
	})
	for _, n := range ir.Order(loops.Trim(loops.Compact(ir.NewWorkspace(), nodes(last[0])))...) {
		if n.Size() > 2*x.Size() {
			t.Errorf("%s has the shape %v", n.Label(), n.Shape)
		}
	}
}

func TestOnlyLongWideGraphsAreLightened(t *testing.T) {
	for f, want := range map[*graph.Node]bool{rows(10): false, rows(1000): true, euler(1000): false} {
		if got := loops.Lighten(ir.NewWorkspace(), nodes(f)) != nil; got != want {
			t.Errorf("a graph of %d nodes is lightened: %v", len(ir.Order(nodes(f)...)), got)
		}
	}
}

func BenchmarkCompile(b *testing.B) {
	for name, f := range map[string]*graph.Node{"euler": euler(10_000), "rows": rows(10_000)} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				loops.Compact(ir.NewWorkspace(), nodes(f))
			}
		})
	}
}

func TestLongWorkCanBeEnded(t *testing.T) {
	g, polls := ir.NewWorkspace(), 0
	g.Poll = func() { polls++ }
	outs := nodes(rows(3000))
	if loops.Compact(g, outs); polls < len(ir.Order(outs...))/20_000 {
		t.Errorf("%d polls for %d nodes", polls, len(ir.Order(outs...)))
	}
}
