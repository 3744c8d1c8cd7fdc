package ad_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/graphtest"
	"github.com/saddle-go/saddle/sparse"
)

func normal(seed uint64, n int) vector {
	random, v := rand.New(rand.NewPCG(seed, 0)), make(vector, n)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	return v
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got the error %v, want %q in it", err, part)
		}
	}
}

func TestCompileErrors(t *testing.T) {
	g := graph.New()
	x, y, long := g.Var("x", 2), g.Var("y"), graph.New().Var("long", 1<<20)
	f := x.Sum().Mul(y)
	opaque := &graph.Op{Name: "opaque", Value: func([]float64, ...[]float64) {}}
	curved, bent := *opaque, *opaque
	curved.JVP = func(_ node, _, t []node) node { return t[0].Square() }
	bent.JVP = func(_ node, _, t []node) node { return t[0].Reshape(2, 1) }
	for want, args := range map[string][]node{
		"must be a scalar":                         {x, x},
		"function is nil":                          {nil, x},
		"variable 1 is nil":                        {f, x, nil},
		`"y"|is not listed`:                        {f, x},
		"listed twice":                             {f, x, y, x},
		"is not a variable":                        {f, x, y, x.Neg()},
		"another graph":                            {f, x, y, graph.New().Var("z")},
		"must be linear":                           {curved.Apply(x).Sum(), x},
		"returned shape (2, 1)":                    {bent.Apply(x).Sum(), x},
		"too large to allocate|(1048576, 1048576)": {long.Reshape(-1, 1).Mul(long).Exp().Sum(), long},
	} {
		_, err := ad.Compile(args[0], args[1:]...)
		wantError(t, err, strings.Split(want, "|")...)
	}
	if g.Err() != nil {
		t.Errorf("compiling spoiled the graph: %v", g.Err())
	}
}

func TestWrongLengthPanicsWithBothLengths(t *testing.T) {
	x := graph.New().Var("x", 3)
	fn, good, bad := compile(t, x.Sum(), x), make(vector, 3), make(vector, 2)
	for i, call := range []func(){
		func() { fn.Value(bad) }, func() { fn.Grad(bad, good) }, func() { fn.Grad(good, bad) },
		func() { fn.HVP(good, good, bad) }, func() { fn.Hessian(mat.NewSymDense(2, nil), good) },
	} {
		func() {
			defer func() {
				if message := fmt.Sprint(recover()); !strings.Contains(message, "2") || !strings.Contains(message, "3") {
					t.Errorf("call %d: %s", i, message)
				}
			}()
			call()
		}()
	}
}

func TestOnlyWhatChangedIsRecomputed(t *testing.T) {
	runs := 0
	features := &graph.Op{
		Value: func(dst []float64, in ...[]float64) { runs++; copy(dst, in[0]) },
		JVP:   func(_ node, _, t []node) node { return t[0] },
	}
	g := graph.New()
	x, y := g.Var("x", 3), g.Var("y", 3)
	fn := compile(t, features.Apply(x).Sin().Dot(y).Exp(), x, y)
	onY, _ := fn.Block(y)
	z, out := normal(1, 6), make(vector, 6)
	fn.HVP(out, z, z)
	onY.Grad(out[:3], z)
	z[0]++
	runs = 0
	for i := range 5 {
		z[4] += 0.1
		fn.Value(z)
		fn.Grad(out, z)
		onY.Grad(out[:3], z)
		fn.HVP(out, z, normal(uint64(i), 6))
	}
	if runs != 1 {
		t.Errorf("x changed once, but its features were computed %d times", runs)
	}
}

// network is long enough to run in threaded row blocks.
func network(tb testing.TB, rows int) (*ad.Func, vector) {
	g := graph.New()
	w, b, y := g.Var("w", 30, 40), g.Var("b", 40), g.Var("y", 40)
	f := g.Matrix(mat.NewDense(rows, 30, normal(2, rows*30))).MatMul(w).Add(b).Sigmoid().MatMul(y).Softplus().Mean()
	fn := compile(tb, f, w, b, y)
	return fn, normal(3, fn.Dim())
}

func TestEvaluationDoesNotAllocate(t *testing.T) {
	fn, z := network(t, 5000)
	v, out := slices.Clone(z), slices.Clone(z)
	x := graph.New().Var("x", 5)
	small, hess := compile(t, x.NormPow(3), x), mat.NewSymDense(5, nil)
	if n := testing.AllocsPerRun(10, func() {
		z[0] += 0.01
		fn.Value(z)
		fn.Grad(out, z)
		fn.HVP(out, z, v)
		small.Hessian(hess, z[:5])
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestClonesRunConcurrently(t *testing.T) {
	fn, z := network(t, 3000)
	want := make(vector, len(z))
	fn.HVP(want, z, z)
	var wg sync.WaitGroup
	for range 4 {
		wg.Go(func() {
			got := make(vector, len(z))
			if fn.Clone().HVP(got, z, z); !slices.Equal(got, want) {
				t.Error("a clone gave another product")
			}
		})
	}
	wg.Wait()
}

func TestInputs(t *testing.T) {
	g := graph.New()
	x, in := g.Var("x", 2), g.Input("in", vector{1, 2})
	fn, other := compile(t, x.Dot(in.Square()), x), compile(t, x.Dot(in.Square()), x)
	z, data := vector{1, 1}, vector{3, 4}
	before := fn.Value(z)
	if err := fn.SetInput(in, data); err != nil {
		t.Fatal(err)
	}
	data[0] = 0
	clone := fn.Clone()
	after := fn.Value(z)
	if err := fn.SetInput(in, data); err != nil {
		t.Fatal(err)
	}
	if got := (vector{before, after, fn.Value(z), clone.Value(z), other.Value(z)}); !slices.Equal(got, vector{5, 25, 16, 25, 5}) {
		t.Errorf("got %v", got)
	}
	wantError(t, fn.SetInput(in, vector{1}), "takes 2 values, not 1")
	wantError(t, fn.SetInput(x, data), "not an input")
	wantError(t, fn.SetInput(g.Input("idle", data), data), `does not use the input "idle"`)
}

func TestProgramTakesAnyNumberOfRows(t *testing.T) {
	g := graph.New()
	rows := g.Samples("rows")
	w, a, b := g.Var("w", 2), rows.Input("a", nil, 4, 2), rows.Input("b", nil, 4)
	scores := a.MatMul(w).Add(b)
	p, err := ad.NewProgram([]node{scores, scores.Mean(), scores.Softmax(0).Sum()}, w)
	if err != nil {
		t.Fatal(err)
	}
	for _, n := range []int{3, 3000, 1, 4} {
		if err := p.SetInput(a, slices.Repeat(vector{1, 2}, n)); err != nil {
			t.Fatal(err)
		}
		_, err := p.Eval(vector{3, 1})
		wantError(t, err, "disagree")
		if err := p.SetInput(b, slices.Repeat(vector{1}, n)); err != nil {
			t.Fatal(err)
		}
		out, err := p.Eval(vector{3, 1})
		if err != nil || !graphtest.Close(slices.Concat(out...), append(slices.Repeat(vector{6}, n+1), 1), 1e-14) {
			t.Fatalf("%d rows: got %v, %v", n, out, err)
		}
	}
	wantError(t, p.SetInput(a, vector{1, 2, 3}), "whole number of rows")
}

func TestCheckFindsAWrongRule(t *testing.T) {
	for _, c := range []struct {
		want string
		rule func(x node) node
	}{
		{"the gradient in \"x\"", func(x node) node { return x.Scale(2.001) }},
		{"the Hessian-vector product in \"x\"", func(x node) node { return x.Add(x.StopGradient()) }},
	} {
		square := &graph.Op{
			Value: func(dst []float64, in ...[]float64) { dst[0] = in[0][0] * in[0][0] },
			JVP:   func(_ node, in, t []node) node { return t[0].Mul(c.rule(in[0])) },
		}
		g := graph.New()
		w, x := g.Var("w"), g.Var("x")
		wantError(t, ad.Check(compile(t, square.Apply(x).Add(w.Exp()), w, x), vector{1, 3}), c.want)
	}
	x := graph.New().Var("x")
	wantError(t, ad.Check(compile(t, x.Log(), x), vector{-1}), "NaN was first made by Log")
	if err := ad.Check(compile(t, x.Log(), x), vector{1e-5}); err != nil {
		t.Errorf("near the edge of the domain: %v", err)
	}
}

func allocated(f func()) float64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return float64(after.TotalAlloc - before.TotalAlloc)
}

// A dense copy of this data would take 480 MB.
func TestSparseHessian(t *testing.T) {
	const rows, cols = 100_000, 600
	ptr, idx, val := make([]int, rows+1), make([]int32, 0, 2*rows), normal(4, 2*rows)
	want, z := mat.NewSymDense(cols, nil), normal(5, cols)
	for i := range rows {
		j, k, a, b := i%300, 300+i%293, val[2*i], val[2*i+1]
		ptr[i+1], idx = 2*i+2, append(idx, int32(j), int32(k))
		d := math.Exp(0.1*(a*z[j]+b*z[k])) / 100
		want.SetSym(j, j, want.At(j, j)+d*a*a)
		want.SetSym(j, k, want.At(j, k)+d*a*b)
		want.SetSym(k, k, want.At(k, k)+d*b*b)
	}
	data, err := sparse.NewCSR(rows, cols, ptr, idx, val)
	if err != nil {
		t.Fatal(err)
	}
	var got mat.SymDense
	bytes := allocated(func() {
		g := graph.New()
		w := g.Var("w", cols)
		compile(t, g.Matrix(data).MatMul(w).Scale(0.1).Exp().Sum(), w).Hessian(&got, z)
	})
	if !closeMatrix(&got, want) || bytes > 30e6 {
		t.Errorf("right: %v; allocated %.0f MB", closeMatrix(&got, want), bytes/1e6)
	}
}

// Each expression must match its dense form, and compile for a matrix whose dense
// form no machine could hold.
func TestSparseDataStaysSparse(t *testing.T) {
	build := func(k, n int, dense bool) *ad.Func {
		ptr := append([]int{0, 2}, slices.Repeat([]int{3}, n-1)...)
		csr, err := sparse.NewCSR(n, n, ptr, []int32{0, 2, 1}, vector{1, -2, 3})
		if err != nil {
			t.Fatal(err)
		}
		g := graph.New()
		a, w := g.Matrix(csr), g.Var("w", n)
		if dense {
			a = g.Matrix(mat.DenseCopyOf(csr))
		}
		column, pair := w.Exp().Reshape(n, 1), graph.Concat(0, w, w.Sin()).Reshape(2, n)
		return compile(t, []node{
			a.Scale(2).Neg().Abs().Square().MatMul(w), a.Sum(0).Mul(w), a.Mean(1).Mul(w), a.Sum().Mul(w),
			a.Mul(w).Sum(1), column.Mul(a).Sum(0), a.Div(column).Mul(w).MatMul(w), w.MatMul(a.Div(w.Exp())),
			a.Mul(column).T().MatMul(pair.T()), a.Mul(w).MatMul(pair.T()), a.Mul(w.At(0)).T().MatMul(w),
		}[k].Sin().Sum(), w)
	}
	for k := range 11 {
		var results [2]vector
		for i := range results {
			results[i] = make(vector, 3)
			build(k, 3, i == 1).HVP(results[i], vector{0.3, -0.5, 0.8}, vector{1, 2, 3})
		}
		if !graphtest.Close(results[0], results[1], 1e-13) {
			t.Errorf("expression %d: got %v, want %v", k, results[0], results[1])
		}
		if !testing.Short() {
			build(k, 1<<19, false)
		}
	}
}

// A dense matrix that is mostly zeros is multiplied in compressed form.
func TestMostlyZeroMatrix(t *testing.T) {
	data := normal(6, 2500*12)
	for i := range data {
		if i%7 != 0 {
			data[i] = 0
		}
	}
	var results [2]vector
	for k := range results {
		g := graph.New()
		w, a := g.Var("w", 9, 12), g.Const(data, 2500, 12)
		if k == 1 {
			a = g.Input("a", data, 2500, 12) // an input is never compressed
		}
		fn := compile(t, w.MatMul(a.T()).Tanh().Sum().Add(a.MatMul(w.T()).Sin().Sum()), w)
		results[k] = make(vector, 2*108)
		fn.Grad(results[k][:108], normal(7, 108))
		fn.HVP(results[k][108:], normal(7, 108), normal(8, 108))
	}
	if !graphtest.Close(results[0], results[1], 1e-13) {
		t.Error("compressed and dense products differ")
	}
}

func chain(nodes int) (f, x node) {
	x = graph.New().Var("x")
	f = x
	for range nodes / 2 {
		f = f.Sin().Shift(1e-6)
	}
	return f, x
}

func TestLongChain(t *testing.T) {
	var bytes [2]float64
	for k, nodes := range []int{10_000, 100_000} {
		if testing.Short() {
			nodes /= 10
		}
		f, x := chain(nodes)
		var fn *ad.Func
		bytes[k] = allocated(func() { fn = compile(t, f, x) })
		value, slope, grad := 1.0, 1.0, vector{0}
		for range nodes / 2 {
			value, slope = math.Sin(value)+1e-6, slope*math.Cos(value)
		}
		if fn.Grad(grad, vector{1}); fn.Value(vector{1}) != value || math.Abs(grad[0]/slope-1) > 1e-10 {
			t.Errorf("%d nodes: got %v and %v, want %v and %v", nodes, fn.Value(vector{1}), grad[0], value, slope)
		}
	}
	if bytes[1] > 15*bytes[0] {
		t.Errorf("ten times the nodes took %.1f times the memory", bytes[1]/bytes[0])
	}
}

func TestLongChainCurvature(t *testing.T) {
	var bytes [2]float64
	for k, nodes := range []int{1000, 10_000} {
		f, x := chain(nodes)
		fn := compile(t, f, x)
		var hessian mat.SymDense
		hvp := vector{0}
		bytes[k] = allocated(func() {
			fn.HVP(hvp, vector{1}, vector{1})
			fn.Hessian(&hessian, vector{1})
		})
		value, slope, curve := 1.0, 1.0, 0.0
		for range nodes / 2 {
			sin, cos := math.Sincos(value)
			value, slope, curve = sin+1e-6, slope*cos, curve*cos-slope*slope*sin
		}
		if !(math.Abs(hvp[0]/curve-1) <= 1e-10 && math.Abs(hessian.At(0, 0)/curve-1) <= 1e-10) {
			t.Errorf("%d nodes: got %v and %v, want %v", nodes, hvp[0], hessian.At(0, 0), curve)
		}
	}
	if bytes[1] > 15*bytes[0] {
		t.Errorf("ten times the nodes took %.1f times the memory", bytes[1]/bytes[0])
	}
}

func BenchmarkCompileChain(b *testing.B) {
	for _, nodes := range []int{1000, 10_000, 100_000} {
		b.Run(fmt.Sprint(nodes), func(b *testing.B) {
			f, x := chain(nodes)
			b.ReportAllocs()
			for b.Loop() {
				compile(b, f, x)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*nodes), "ns/node")
		})
	}
}
