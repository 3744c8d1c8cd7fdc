package ad_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/engine"
	"github.com/saddle-go/saddle/internal/compile/graphtest"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/sparse"
)

type (
	nodes   = []*graph.Node
	stepper = func(state, input nodes) (next, output nodes)
	looper  = func(steps int, start, inputs nodes, step stepper) (last, outputs nodes)
)

// writtenOut is the definition of graph.Scan.
func writtenOut(steps int, state, inputs nodes, step stepper) (last, outputs nodes) {
	var rows []nodes
	for t := range steps {
		var input, output nodes
		for _, x := range inputs {
			input = append(input, x.At(t))
		}
		if state, output = step(state, input); t == 0 {
			rows = make([]nodes, len(output))
		}
		for i, y := range output {
			rows[i] = append(rows[i], y)
		}
	}
	for _, all := range rows {
		outputs = append(outputs, graph.Stack(0, all...))
	}
	return state, outputs
}

// lstm returns a loss of the sequences x, whose axes are steps, rows and features.
func lstm(loop looper, x, in, back *graph.Node) *graph.Node {
	steps, rows, width := x.Shape()[0], x.Shape()[1], back.Shape()[0]
	zero := x.Graph().Scalar(0)
	last, _ := loop(steps, nodes{zero.Broadcast(rows, width), zero.Broadcast(rows, width), zero}, nodes{x}, func(state, input nodes) (next, _ nodes) {
		all := input[0].MatMul(in).Add(state[0].MatMul(back))
		gate := func(i int) *graph.Node { return all.Slice(1, i*width, (i+1)*width) }
		c := gate(1).Sigmoid().Mul(state[1]).Add(gate(0).Sigmoid().Mul(gate(2).Tanh()))
		h := gate(3).Sigmoid().Mul(c.Tanh())
		return nodes{h, c, state[2].Add(h.Square().Mean())}, nil
	})
	return last[2]
}

// loopModels are large enough for each way in which a step is divided and run.
var loopModels = map[string]func(loop looper, data, variable func(...int) *graph.Node) *graph.Node{
	"lstm": func(loop looper, data, variable func(...int) *graph.Node) *graph.Node {
		return lstm(loop, data(4, 16, 3), variable(3, 64), variable(16, 64))
	},
	"swap": func(loop looper, data, variable func(...int) *graph.Node) *graph.Node {
		last, out := loop(5, nodes{variable(3), variable(3), data(3)}, nil, func(s, _ nodes) (next, output nodes) {
			return nodes{s[1], s[2].Mul(s[0]).Sin(), s[0]}, nodes{s[0], s[0]}
		})
		return last[0].Dot(last[2]).Add(out[0].Mul(out[1].Cos()).Sum())
	},
	"field": func(loop looper, data, variable func(...int) *graph.Node) *graph.Node {
		gain := variable(300)
		shift, _ := sparse.FromTriples(300, 300, []sparse.Triple{{Row: 1, Col: 0, Value: 1}, {Row: 7, Col: 299, Value: -2}})
		mixing := gain.Graph().Matrix(shift)
		last, out := loop(4, nodes{data(300), gain}, nodes{variable(4, 300)}, func(s, in nodes) (next, output nodes) {
			push := graphtest.Hypot().Apply(in[0], gain)
			u := s[0].Mul(gain).Add(mixing.MatMul(s[0])).Sin().Mul(push)
			return nodes{u, s[1].Sub(u.Cos().Mul(gain))}, nodes{u.Mul(push).Sum()}
		})
		return last[1].Square().Mean().Add(out[0].Sin().Sum())
	},
	"descent": func(loop looper, _, variable func(...int) *graph.Node) *graph.Node {
		w := variable(2)
		last, _ := loop(3, nodes{variable(2)}, nil, func(s, _ nodes) (next, _ nodes) {
			inner, _ := loop(2, s, nil, func(y, _ nodes) (next, _ nodes) { return nodes{y[0].Mul(w).Tanh().Add(y[0].Scale(0.5))}, nil })
			return nodes{s[0].Sub(ad.Grad(inner[0].Square().Sum(), s[0])[0].Scale(0.3))}, nil
		})
		return last[0].Exp().Sum()
	},
	"kalman": func(loop looper, data, variable func(...int) *graph.Node) *graph.Node {
		a, noise := variable(2, 2), variable().Exp()
		eye := a.Graph().Eye(2)
		_, out := loop(4, nodes{data(2), eye}, nodes{data(4, 2)}, func(s, y nodes) (next, output nodes) {
			spread, miss := s[1].Add(eye.Mul(noise)), y[0].Sub(s[0])
			weighed := spread.Solve(miss)
			p := a.MatMul(s[1].Sub(s[1].MatMul(spread.Solve(s[1])))).MatMul(a.T()).Add(eye)
			return nodes{a.MatMul(s[0].Add(s[1].MatMul(weighed))), p}, nodes{miss.Dot(weighed).Add(spread.LogDet())}
		})
		return out[0].Sum()
	},
}

func TestScanMatchesTheLoopWrittenOut(t *testing.T) {
	for name, model := range loopModels {
		derivatives := func(loop looper) []float64 {
			c := graphtest.New(3, 0, 0)
			data := func(shape ...int) *graph.Node {
				return c.Graph.Const(c.Normal(ir.Shape(shape).Size())).Reshape(shape...)
			}
			f := model(loop, data, func(shape ...int) *graph.Node {
				v := c.Graph.Var("v", shape...)
				c.Vars, c.Z = append(c.Vars, v), append(c.Z, c.Normal(v.Size())...)
				return v.Scale(0.4)
			})
			n := len(c.Z)
			v, got := c.Normal(n), make([]float64, 3*n)
			fn := compile(t, f, c.Vars...)
			fn.Grad(got[:n], c.Z)
			fn.HVP(got[n:2*n], c.Z, v)
			compile(t, ad.JVP(f, c.Vars, c.Split(v)), c.Vars...).HVP(got[2*n:], c.Z, v) // the third order
			if n < 50 {
				var h mat.SymDense
				fn.Hessian(&h, c.Z)
				got = append(got, mat.DenseCopyOf(&h).RawMatrix().Data...)
			}
			return append(got, fn.Value(c.Z))
		}
		if !graphtest.Close(derivatives(graph.Scan), derivatives(writtenOut), 1e-11) {
			t.Errorf("%s differs", name)
		}
	}
}

func TestScanDoesNotGrowWithItsSteps(t *testing.T) {
	size := func(steps int) int {
		g := graph.New()
		rate := g.Var("rate")
		last, _ := graph.Scan(steps, nodes{g.Scalar(1)}, nil, func(x, _ nodes) (next, _ nodes) {
			return nodes{x[0].Mul(rate.Scale(1 / float64(steps)).Shift(1))}, nil
		})
		fn, got, n := compile(t, last[0], rate), make([]float64, 1), float64(steps)
		fn.HVP(got, []float64{1}, []float64{1})
		if want := (1 - 1/n) * math.Pow(1+1/n, n-2); math.Abs(got[0]-want) > 1e-9 {
			t.Errorf("%d steps: the second derivative is %v, want %v", steps, got[0], want)
		}
		return len(ir.OrderWithin(graphtest.IR(ad.Grad(last[0], rate)[0])))
	}
	if short, long := size(10), size(100_000); short != long {
		t.Errorf("the gradient has %d nodes for 10 steps and %d for 100,000", short, long)
	}
}

func TestScanFollowsTheSamples(t *testing.T) {
	const steps, width = 3, 4
	c := graphtest.New(5, 0, 0)
	data, z := c.Normal(7*steps*2), c.Normal((2+width)*4*width)
	model := func(loop looper, rows int) (x, f *graph.Node, vars nodes) {
		g := graph.New()
		x, vars = g.Samples("rows").Input("x", data[:rows*steps*2], rows, steps, 2), nodes{g.Var("in", 2, 4*width), g.Var("back", width, 4*width)}
		return x, lstm(loop, x.Transpose(1, 0, 2), vars[0], vars[1]), vars
	}
	_, whole, vars := model(writtenOut, 7)
	want, got := make([]float64, len(z)), make([]float64, len(z))
	compile(t, whole, vars...).Grad(want, z)
	for _, rows := range []int{1, width, 5} { // a length that another axis has too must not mislead
		x, f, vars := model(graph.Scan, rows)
		p, err := ad.NewProgram(ad.Grad(f, vars...), vars...)
		if err != nil {
			t.Fatal(err)
		}
		if err := p.SetInput(x, data); err != nil {
			t.Fatal(err)
		}
		if outs, err := p.Eval(z); err != nil || !graphtest.Close(slices.Concat(outs...), want, 1e-12) {
			t.Errorf("built for %d rows, the gradient on 7 is wrong, or has the error %v", rows, err)
		}
	}

	// Batches that share the rows out add up to the whole.
	_, f, vars := model(graph.Scan, 7)
	sub, err := engine.NewSubset(engine.Source{Outs: []*ir.Node{graphtest.IR(f)}, Vars: []*ir.Node{graphtest.IR(vars[0]), graphtest.IR(vars[1])}}, []int{4})
	if err != nil {
		t.Fatal(err)
	}
	for _, batch := range [][]int{{0, 1, 2, 3}, {3, 4, 5, 6}} {
		weights := []float64{1, 1, 1, 1}
		weights[slices.Index(batch, 3)] = 0.5
		sub.Select(0, batch, weights)
		sub.Grad(got, z, sub.All)
		for i, v := range got {
			want[i] -= v
		}
	}
	if !graphtest.Close(want, make([]float64, len(z)), 1e-12) {
		t.Errorf("the batches miss %v", want)
	}
}

func TestScanThatMixesSamplesIsNoFiniteSum(t *testing.T) {
	g := graph.New()
	x, w := g.Samples("rows").Const([]float64{1, 2, 3}, 3), g.Var("w")
	centred, _ := graph.Scan(2, nodes{x}, nil, func(s, _ nodes) (next, _ nodes) { return nodes{s[0].Mul(w).Sub(s[0].Mean()).Sin()}, nil })
	along, _ := graph.Scan(3, nodes{w}, nodes{x}, func(s, in nodes) (next, _ nodes) { return nodes{s[0].Mul(in[0]).Sin()}, nil })
	for why, f := range map[string]*graph.Node{"reduces over the samples": centred[0].Sum(), "steps run over the samples": along[0]} {
		_, err := engine.NewSubset(engine.Source{Outs: []*ir.Node{graphtest.IR(f)}, Vars: []*ir.Node{graphtest.IR(w)}}, []int{2})
		if err == nil || !strings.Contains(err.Error(), why) {
			t.Errorf("got %v, want an error that says %q", err, why)
		}
	}
}

func TestBlameLooksIntoLoops(t *testing.T) {
	for name, loop := range map[string]looper{"Scan": graph.Scan, "Go loop": writtenOut} {
		x := graph.New().Var("x")
		last, _ := loop(400, nodes{x}, nil, func(s, _ nodes) (next, _ nodes) { return nodes{s[0].Sqrt().Square().Shift(-1)}, nil })
		fn, err := engine.Compile(engine.Source{Outs: []*ir.Node{graphtest.IR(last[0])}, Vars: []*ir.Node{graphtest.IR(x)}})
		if err != nil {
			t.Fatal(err)
		}
		if why := fn.Blame([]float64{200.5}); !strings.Contains(why, "NaN was first made by Sqrt at") {
			t.Errorf("%s: %q", name, why)
		}
	}
}

func TestScanExplainsMistakes(t *testing.T) {
	same := func(s, _ nodes) (next, output nodes) { return s, s }
	first := func(last, outputs nodes) *graph.Node { return append(outputs, last...)[0] }
	for want, build := range map[string]func(x *graph.Node) *graph.Node{
		"number of steps is 0":    func(x *graph.Node) *graph.Node { return first(graph.Scan(0, nodes{x}, nil, same)) },
		"a row for each of the 2": func(x *graph.Node) *graph.Node { return first(graph.Scan(2, nodes{x}, nodes{x}, same)) },
		"the step is nil":         func(x *graph.Node) *graph.Node { return first(graph.Scan(2, nodes{x}, nil, nil)) },
		"an operand is nil":       func(x *graph.Node) *graph.Node { return first(graph.Scan(2, nodes{x, nil}, nil, same)) },
		"another graph": func(x *graph.Node) *graph.Node {
			return first(graph.Scan(2, nodes{x}, nil, func(_, _ nodes) (next, _ nodes) { return nodes{graph.New().Var("y", 3)}, nil }))
		},
		"returns 0 states": func(x *graph.Node) *graph.Node {
			return first(graph.Scan(2, nodes{x}, nil, func(s, _ nodes) (_, output nodes) { return nil, s }))
		},
		"returns shape ()": func(x *graph.Node) *graph.Node {
			return first(graph.Scan(2, nodes{x}, nil, func(s, _ nodes) (next, _ nodes) { return nodes{s[0].Sum()}, nil }))
		},
		"used outside it": func(x *graph.Node) (leaked *graph.Node) {
			graph.Scan(2, nodes{x}, nil, func(s, _ nodes) (next, _ nodes) {
				leaked = s[0].Sin()
				return nodes{leaked}, nil
			})
			return leaked
		},
	} {
		x := graph.New().Var("x", 3)
		if _, err := ad.Compile(build(x).Sum(), x); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "scan_test.go") {
			t.Errorf("got %v, want an error with its line that says %q", err, want)
		}
	}
}

func BenchmarkLSTM(b *testing.B) {
	for name, loop := range map[string]looper{"scan": graph.Scan, "unrolled": writtenOut} {
		b.Run(name, func(b *testing.B) {
			c := graphtest.New(1, 0, 0)
			in, back := c.Graph.Var("in", 16, 256), c.Graph.Var("back", 64, 256)
			fn := compile(b, lstm(loop, c.Graph.Const(c.Normal(200*16*16), 200, 16, 16), in, back.Scale(0.1)), in, back)
			z, dst := c.Normal(fn.Dim()), make([]float64, fn.Dim())
			for b.Loop() {
				z[0], z[len(z)-1] = -z[0], -z[len(z)-1]
				fn.Grad(dst, z)
			}
		})
	}
}
