package exec_test

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/deriv"
	"github.com/saddle-go/saddle/internal/compile/engine"
	"github.com/saddle-go/saddle/internal/compile/exec"
	"github.com/saddle-go/saddle/internal/compile/graphtest"
	"github.com/saddle-go/saddle/internal/compile/interp"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/sparse"
)

// chains draws smooth functions of arrays that are long enough to be fused, and often to be cut into blocks.
type chains struct {
	*rand.Rand
	g     *graph.Graph
	shape []int
	pool  []*graph.Node // of that shape
	engine.Source
	z []float64
}

func (c *chains) variable(shape ...int) *graph.Node {
	v := c.g.Var("v", shape...)
	c.Vars = append(c.Vars, graphtest.IR(v))
	for range v.Size() {
		c.z = append(c.z, 2*c.Float64()-1)
	}
	return v
}

func (c *chains) some() *graph.Node { return c.pool[len(c.pool)-1-c.IntN(min(len(c.pool), 4))] }

func (c *chains) indices(count, below int) []int {
	index := make([]int, count)
	for i := range index {
		index[i] = c.IntN(below)
	}
	return index
}

// incidence returns a sparse square matrix with one or two entries in each row.
func (c *chains) incidence(n int) *graph.Node {
	var entries []sparse.Triple
	for range 1 + c.IntN(2) {
		for i, j := range c.indices(n, n) {
			entries = append(entries, sparse.Triple{Row: i, Col: j, Value: c.Float64()})
		}
	}
	a, err := sparse.FromTriples(n, n, entries)
	if err != nil {
		panic(err)
	}
	return c.g.Matrix(a)
}

func (c *chains) next() *graph.Node {
	x, y, axis := c.some(), c.some(), c.IntN(3)
	n, kept, width := c.shape[axis], slices.Clone(c.shape), c.shape[2]
	kept[axis] = 1
	switch c.IntN(24) {
	case 0:
		return x.Add(y).Scale(0.5)
	case 1:
		return x.Mul(y).Tanh()
	case 2:
		return x.Div(y.Square().Shift(1))
	case 3:
		return x.Sigmoid().Sub(y.Erf())
	case 4:
		return x.Mul(c.variable(kept...)).Add(c.variable(width))
	case 5: // a stencil
		p := x.Pad(axis, 1, 2).Pad(1, 1, 0)
		at := func(i int) *graph.Node { return p.Slice(1, i%2, p.Shape()[1]-1+i%2).Slice(axis, i, i+n) }
		return at(0).Mul(c.variable(width)).Sub(at(3)).Add(at(2).Scale(0.3))
	case 6:
		return x.Sub(y.Mean(axis).Reshape(kept...))
	case 7:
		return x.Softmax(axis).Add(y)
	case 8:
		return x.Gather(axis, c.indices(n, n)).Mul(y)
	case 9:
		return x.Mul(y).ScatterAdd(axis, c.indices(n, n), n).Scale(0.5)
	case 10:
		return x.Transpose(1, 0, 2).Softplus().Reshape(c.shape...)
	case 11:
		return x.MatMul(c.variable(width, width).Scale(0.2)).Add(c.variable(width))
	case 12:
		return x.Sub(y.Square().Mean())
	case 13:
		return x.Reshape(-1).Pad(0, 3, 0).Slice(0, 0, x.Size()).Reshape(c.shape...).Sub(y.Sin())
	case 14:
		return x.Sub(x.Mean(0, 1)).Div(x.Square().Mean(0, 1).Shift(0.5).Sqrt())
	case 15:
		return graph.Concat(axis, x.Slice(axis, 0, 1), y.Slice(axis, 1, n)).Neg()
	case 16:
		return x.Mul(y.MatMul(c.variable(width)).Tanh().Reshape(c.shape[0], c.shape[1], 1))
	case 17:
		return c.incidence(x.Size() / width).MatMul(x.Reshape(-1, width)).Reshape(c.shape...)
	case 18:
		same := graph.Window{Pad: [2][2]int{{1, 0}, {1, 1}}}
		return x.Reshape(1, c.shape[0], -1, width).GroupedConv2D(c.variable(2, 3, 1, width), width, same).Reshape(c.shape...).Scale(0.3)
	case 19:
		w := c.variable(width, width).Scale(0.2)
		_, all := graph.Scan(c.shape[0], []*graph.Node{y.At(0)}, []*graph.Node{x}, func(state, input []*graph.Node) (next, output []*graph.Node) {
			h := state[0].MatMul(w).Add(input[0]).Tanh()
			return []*graph.Node{h}, []*graph.Node{h.Mul(state[0])}
		})
		return all[0]
	case 20:
		return x.MatMul(y.Transpose(0, 2, 1).Slice(2, 0, 2).MatMul(x.Slice(1, 0, 2))).Scale(0.1).Tanh()
	case 21:
		at := make([]float64, n)
		for i, j := range c.indices(n, n) {
			at[i] = float64(j)
		}
		return x.Take(axis, c.g.Const(at, n))
	case 22:
		return x.Reshape(1, c.shape[0], -1, width).Conv2D(c.variable(1, 1, width, width), graph.Window{}).Reshape(c.shape...).Scale(0.2)
	}
	return x.Square().Shift(1).Log().Sub(y.Scale(0.1).Exp())
}

func drawChains(seed uint64) (engine.Source, []float64) {
	c := &chains{Rand: rand.New(rand.NewPCG(seed, 0)), g: graph.New()}
	c.shape = []int{2 + c.IntN(3), 2 + c.IntN(9), 5 + c.IntN(30)}
	if seed%8 == 0 {
		c.shape[c.IntN(2)] += 9000 / (c.shape[1] * c.shape[2])
	}
	c.pool = []*graph.Node{c.variable(c.shape...)}
	for range 2 + c.IntN(10) {
		c.pool = append(c.pool, c.next())
	}
	c.Outs = []*ir.Node{graphtest.IR(c.pool[len(c.pool)-1].Mul(c.some()).Mean())}
	return c.Source, c.z
}

// plainly returns the value, the gradient and the Hessian times z, by the interpreter.
func plainly(s engine.Source, z []float64) []float64 {
	space, bound := ir.NewWorkspace(), map[*ir.Node][]float64{}
	f := space.Import(s.Outs[0])
	var vars []*ir.Node
	for _, v := range s.Vars {
		vars = append(vars, space.Import(v))
		bound[space.Import(v)], z = z[:v.Size()], z[v.Size():]
	}
	grads := deriv.Grad(f, vars)
	products := deriv.JVP(grads, vars, vars)
	for i, v := range vars {
		if products[i] == nil {
			products[i] = v.Builder().Full(0, v.Shape)
		}
	}
	return slices.Concat(interp.Eval(bound, slices.Concat([]*ir.Node{f}, grads, products)...)...)
}

// compiled is plainly by a machine, which may take the three in either order.
func compiled(t *testing.T, s engine.Source, z []float64, backwards bool) []float64 {
	fn, err := engine.Compile(s)
	if err != nil {
		t.Fatal(err)
	}
	all := make([]float64, 1+2*len(z))
	calls := []func(){
		func() { all[0] = fn.Value(z) },
		func() { fn.Grad(all[1:][:len(z)], z, fn.All) },
		func() { fn.HVP(all[1+len(z):], z, z, fn.All, fn.All) },
	}
	if backwards {
		slices.Reverse(calls)
	}
	for _, call := range calls {
		call()
	}
	return all
}

// distance is the largest difference over the largest magnitude.
func distance(got, want []float64) float64 {
	worst, scale := 0.0, 1e-3 // some draws cancel to 0
	for i, w := range want {
		worst, scale = max(worst, math.Abs(got[i]-w)), max(scale, math.Abs(w))
	}
	return worst / scale
}

func TestChainsMatchTheInterpreter(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	seeds := uint64(40)
	if testing.Short() {
		seeds = 12
	}
	for seed := range seeds {
		s, z := drawChains(seed)
		want := plainly(s, z)
		for p, tolerance := range [...]float64{kernel.Double: 1e-12, kernel.Single: 1e-4} {
			s.Precision = kernel.Precision(p)
			runtime.GOMAXPROCS(1)
			got := compiled(t, s, z, false)
			if d := distance(got, want); !(d < tolerance) {
				t.Errorf("seed %d, precision %d: the results are %g from the interpreter's", seed, p, d)
			}
			runtime.GOMAXPROCS(3)
			if s.Fleeting = seed%2 == 0; !exec.SameBits(got, compiled(t, s, z, true)) {
				t.Errorf("seed %d, precision %d: the results depend on the threads, or on what is kept", seed, p)
			}
		}
	}
}
