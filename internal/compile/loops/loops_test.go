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

func TestLongWorkCanBeEnded(t *testing.T) {
	g, polls := ir.NewWorkspace(), 0
	g.Poll = func() { polls++ }
	outs := nodes(rows(3000))
	if loops.Compact(g, outs); polls < len(ir.Order(outs...))/20_000 {
		t.Errorf("%d polls for %d nodes", polls, len(ir.Order(outs...)))
	}
}
