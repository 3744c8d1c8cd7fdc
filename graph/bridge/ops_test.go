package bridge_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/graph/bridge"
)

type (
	shapes  = [][]int
	builder = func(x G.Nodes) (*G.Node, error)
)

// opCase is an expression of variables with the given shapes.
type opCase struct {
	name     string
	shapes   shapes
	build    builder
	positive bool // the variables must be positive
	// vector declares rows and columns with Gorgonia's vector type, not as matrices.
	vector bool
	// badGrad says why Gorgonia's gradient cannot be the reference. Differences of
	// Gorgonia's values take its place.
	badGrad string
	// closed, where Gorgonia's value is wrong or panics, gives the result from z.
	closed func(z []float64) []float64
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// input adds an input node with a value.
func input(g *G.ExprGraph, name string, dtype tensor.Dtype, data []float64, shape ...int) *G.Node {
	t := must(bridge.ToTensor(dtype, data, shape...))
	if len(shape) == 0 {
		return G.NewScalar(g, dtype, G.WithName(name), G.WithValue(t.ScalarValue()))
	}
	return G.NewTensor(g, dtype, len(shape), G.WithName(name), G.WithShape(shape...), G.WithValue(t))
}

// draw returns numbers that are away from 0 and exact in float32.
func draw(seed uint64, n int, positive bool) []float64 {
	rng := rand.New(rand.NewPCG(seed, 1))
	z := make([]float64, n)
	for i := range z {
		z[i] = float64(0.2 + 1.6*rng.Float32())
		if !positive && rng.IntN(2) == 0 {
			z[i] = -z[i]
		}
	}
	return z
}

func numbers(v G.Value) []float64 {
	t, ok := v.(*tensor.Dense)
	if !ok {
		t = tensor.New(tensor.FromScalar(v.Data()))
	}
	data, _, err := bridge.FromTensor(t)
	return must(data, err)
}

func near(t *testing.T, what string, got, want []float64, tol float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= tol*max(1, math.Abs(b)) }) {
		t.Errorf("%s:\n got %v\nwant %v", what, got, want)
	}
}

// run evaluates nodes of one graph on Gorgonia's tape machine, and joins them.
func run(nodes ...*G.Node) (joined []float64, err error) {
	values := make([]G.Value, len(nodes))
	for i, n := range nodes {
		G.Read(n, &values[i])
	}
	vm := G.NewTapeMachine(nodes[0].Graph())
	if err := vm.RunAll(); err != nil {
		return nil, err
	}
	for _, v := range values {
		joined = append(joined, numbers(v)...)
	}
	return joined, vm.Close()
}

func (c opCase) start() []float64 {
	n := 0
	for _, s := range c.shapes {
		n += tensor.Shape(s).TotalSize()
	}
	return draw(1, n, c.positive)
}

// graph builds the case afresh at z.
func (c opCase) graph(dtype tensor.Dtype, z []float64) (out *G.Node, vars G.Nodes) {
	g := G.NewGraph()
	for i, s := range c.shapes {
		n, name := tensor.Shape(s).TotalSize(), fmt.Sprint("x", i)
		if c.vector && tensor.Shape(s).IsVector() {
			v := G.NewVector(g, dtype, G.WithName(name), G.WithShape(s...))
			vars = append(vars, must(v, G.Let(v, must(bridge.ToTensor(dtype, z[:n], s...)))))
		} else {
			vars = append(vars, input(g, name, dtype, z[:n], s...))
		}
		z = z[n:]
	}
	return must(c.build(vars)), vars
}

// reference is the result at z, without Saddle.
func (c opCase) reference(dtype tensor.Dtype, z []float64) []float64 {
	if c.closed != nil {
		return c.closed(z)
	}
	out, _ := c.graph(dtype, z)
	return must(run(out))
}

// The cost of a result y is Σ wᵢ·sin(yᵢ), which tells its elements apart and gives
// even linear ops a Hessian.
func weights(n int) []float64 { return draw(2, n, false) }

func (c opCase) gorgoniaGrad(dtype tensor.Dtype, z []float64) (grad []float64, err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic: %v", p)
		}
	}()
	out, vars := c.graph(dtype, z)
	w := input(out.Graph(), "w", dtype, weights(out.Shape().TotalSize()), out.Shape()...)
	cost := must(G.Sum(must(G.HadamardProd(must(G.Sin(out)), w))))
	return run(must(G.Grad(cost, vars...))...)
}

func (c opCase) differences(z []float64) []float64 {
	const h = 1e-6
	cost := func(i int, step float64) (sum float64) {
		moved := slices.Clone(z)
		moved[i] += step
		y := c.reference(tensor.Float64, moved)
		for k, w := range weights(len(y)) {
			sum += w * math.Sin(y[k])
		}
		return sum
	}
	grad := make([]float64, len(z))
	for i := range z {
		grad[i] = (cost(i, h) - cost(i, -h)) / (2 * h)
	}
	return grad
}

func (c opCase) check(t *testing.T, dtype tensor.Dtype, tol float64) {
	defer func() {
		if p := recover(); p != nil {
			t.Fatalf("%.300v", p)
		}
	}()
	z := c.start()
	out, vars := c.graph(dtype, z)
	m := must(bridge.Import(out, vars...))
	near(t, "start", must(m.Values()), z, 0)
	y := must(m.Node(out))
	if !slices.Equal(y.Shape(), out.Shape()) {
		t.Errorf("shape %v, want %v", y.Shape(), out.Shape())
	}
	var wrt []*graph.Node
	for _, v := range vars {
		wrt = append(wrt, must(m.Node(v)))
	}
	got := must(must(ad.NewProgram([]*graph.Node{y}, wrt...)).Eval(z))[0]
	near(t, "value", got, c.reference(dtype, z), tol)

	fn := must(ad.Compile(y.Reshape(-1).Sin().Dot(y.Graph().Const(weights(y.Size()))), wrt...))
	if err := ad.Check(fn, z); err != nil {
		t.Error(err)
	}
	grad := make([]float64, len(z))
	fn.Grad(grad, z)
	switch {
	case c.badGrad == "" && c.closed == nil:
		near(t, "gradient", grad, must(c.gorgoniaGrad(dtype, z)), tol)
	case dtype == tensor.Float64:
		near(t, "gradient by differences", grad, c.differences(z), 1e-7)
	}
}

func TestOps(t *testing.T) {
	for _, c := range slices.Concat(elementwiseCases(), productCases(), reductionCases(), layoutCases(), networkCases()) {
		t.Run(c.name+"/float64", func(t *testing.T) { c.check(t, tensor.Float64, 1e-12) })
		t.Run(c.name+"/float32", func(t *testing.T) { c.check(t, tensor.Float32, 1e-4) })
	}
}
