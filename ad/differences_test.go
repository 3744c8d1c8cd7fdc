package ad_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/deriv"
	"github.com/saddle-go/saddle/internal/compile/graphtest"
	"github.com/saddle-go/saddle/internal/compile/ir"
)

// simulator hides f of two operands behind an op that has its value, and perhaps its gradient.
func simulator(t *testing.T, f func(a, b node) node, a, b node, elementwise, withGrad bool) *graph.Op {
	g := graph.New()
	u, v := g.Var("u", a.Shape()...), g.Var("v", b.Shape()...)
	out := f(u, v)
	outs := []node{out, ad.Jacobian(out, u), ad.Jacobian(out, v)}
	if elementwise {
		outs = append(outs[:1], ad.Grad(out.Sum(), u, v)...)
	}
	p, err := ad.NewProgram(outs, u, v)
	if err != nil {
		t.Fatal(err)
	}
	eval := func(in []vector) []vector {
		all, _ := p.Eval(slices.Concat(in...))
		return all
	}
	op := &graph.Op{Name: "simulator", Value: func(dst vector, in ...vector) { copy(dst, eval(in)[0]) }}
	if !elementwise {
		op.Shape = func(...[]int) ([]int, error) { return out.Shape(), nil }
	}
	if withGrad {
		op.Grad = func(dst []vector, in ...vector) {
			for k, d := range eval(in)[1:] {
				copy(dst[k], d)
			}
		}
	}
	return op
}

func TestAnOpWithoutARuleMatchesItsGraph(t *testing.T) {
	for name, f := range map[string]func(a, b node) node{
		"elementwise": func(a, b node) node { return a.Mul(b).Sin().Add(b.Exp()) },
		"a scalar":    func(a, b node) node { return a.Dot(b).Sin().Add(a.LogSumExp()) },
		"a matrix":    func(a, b node) node { return a.Slice(0, 0, 2).Reshape(2, 1).Mul(b).Tanh() },
	} {
		for _, withGrad := range []bool{false, true} {
			g := graph.New()
			x, y, z := g.Var("x", 3), g.Var("y", 3), normal(3, 6)
			op, tolerances := simulator(t, f, x, y, name == "elementwise", withGrad), [2]float64{1e-10, 1e-6}
			if withGrad {
				tolerances = [2]float64{1e-14, 1e-10}
			}
			build := func(f func(a, b node) node) node { return f(x.Sin(), y).Cos().Sum().Mul(f(y, y).Sum()) }
			hidden, plain := build(func(a, b node) node { return op.Apply(a, b) }), build(f)
			got, want := compile(t, hidden, x, y), compile(t, plain, x, y)
			check := func(what string, order int, a, b vector) {
				if !graphtest.Close(a, b, 10*tolerances[order-1]) {
					t.Errorf("%s, with Grad %v: the %s is\n%v, not\n%v", name, withGrad, what, a, b)
				}
			}
			grads := [2]vector{make(vector, 6), make(vector, 6)}
			got.Grad(grads[0], z)
			want.Grad(grads[1], z)
			check("gradient", 1, grads[0], grads[1])
			check("product", 2, products(got, z), products(want, z))
			check("Hessian", 2, dense(got, z), dense(want, z))
			forwards := func(f node) vector {
				vars := []node{x, y}
				return evaluate(t, z, vars, graph.Stack(0, ad.JVP(ad.JVP(f, vars, vars), vars, vars), ad.Grad(ad.Jacobian(f, x).Sum(), y)[0].Sum()))[:2]
			}
			check("second JVP", 2, forwards(hidden), forwards(plain))
			d := deriv.FindDifferences([]*ir.Node{graphtest.IR(hidden)}, []*ir.Node{graphtest.IR(x), graphtest.IR(y)})
			if !slices.Equal(d.Ops, []string{"simulator"}) || (d.Gradient == 0) != withGrad {
				t.Errorf("%s, with Grad %v: %+v", name, withGrad, d)
			}
		}
	}
}

func TestAHessianByDifferencesAtTheEdgeOfTheDomain(t *testing.T) {
	op := &graph.Op{
		Shape: func(...[]int) ([]int, error) { return nil, nil },
		Value: func(dst vector, in ...vector) { dst[0] = math.Exp(in[0][0]+2*in[0][1]) + 0*math.Sqrt(in[0][0]) },
	}
	x, h := graph.New().Var("x", 2), new(mat.SymDense)
	compile(t, op.Apply(x), x).Hessian(h, vector{0, 0})
	if !mat.EqualApprox(h, mat.NewSymDense(2, vector{1, 2, 2, 4}), 1e-5) {
		t.Errorf("got %v", mat.Formatted(h))
	}
}

// A rule may apply an op that has none, and then only the Hessian is inexact.
func TestARuleMayUseAnOpWithoutOne(t *testing.T) {
	slope := &graph.Op{Name: "slope", Value: func(dst vector, in ...vector) { dst[0] = math.Cos(in[0][0]) }}
	sine := &graph.Op{
		Value: func(dst vector, in ...vector) { dst[0] = math.Sin(in[0][0]) },
		JVP:   func(_ node, in, t []node) node { return t[0].Mul(slope.Apply(in[0])) },
	}
	x := graph.New().Var("x")
	f, vars := sine.Apply(x), []*ir.Node{graphtest.IR(x)}
	if got := products(compile(t, f, x), vector{1})[0]; math.Abs(got+math.Sin(1)) > 1e-10 {
		t.Errorf("got %v", got)
	}
	if d := deriv.FindDifferences([]*ir.Node{graphtest.IR(f)}, vars); !slices.Equal(d.Ops, []string{"slope"}) || d.Gradient != 0 {
		t.Errorf("got %+v", d)
	}
	if d := deriv.FindDifferences([]*ir.Node{graphtest.IR(graphtest.Hypot().Apply(x, x))}, vars); d.Ops != nil {
		t.Errorf("an op with a rule gives %+v", d)
	}
}

func TestAnOpWithoutARuleInAScan(t *testing.T) {
	x, z := graph.New().Var("x", 4, 3), normal(4, 12)
	f := func(a, b node) node { return a.Mul(b.Sum()).Sin().Add(b) }
	op := simulator(t, f, x.At(0), x.At(0), false, false)
	run := func(f func(a, b node) node) node {
		last, _ := graph.Scan(4, []node{x.At(0)}, []node{x}, func(state, input []node) (next, output []node) {
			return []node{f(state[0], input[0])}, nil
		})
		return last[0].Square().Sum()
	}
	hidden := run(func(a, b node) node { return op.Apply(a, b) })
	if got, want := firstAndSecond(compile(t, hidden, x), z), firstAndSecond(compile(t, run(f), x), z); !graphtest.Close(got, want, 1e-5) {
		t.Errorf("got %v, not %v", got, want)
	}
	if d := deriv.FindDifferences([]*ir.Node{graphtest.IR(hidden)}, []*ir.Node{graphtest.IR(x)}); d.Gradient == 0 {
		t.Errorf("got %+v", d)
	}
}
