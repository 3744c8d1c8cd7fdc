package ad_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/graphtest"
	"github.com/saddle-go/saddle/internal/compile/interp"
	"github.com/saddle-go/saddle/internal/compile/ir"
)

const smallCases, longCases, loopedCases = 400, 40, 4

// eachCase runs f on small random graphs, on some that are long enough to
// be evaluated in row blocks, and on a few that a Go loop has written.
func eachCase(t *testing.T, f func(t *testing.T, c *graphtest.Case)) {
	for seed := range uint64(smallCases + longCases + loopedCases) {
		if testing.Short() && seed%10 != 0 {
			continue
		}
		c := graphtest.New(seed, 8, 0)
		if seed >= smallCases+longCases {
			c = graphtest.NewLooped(seed, 48, seed%2 == 0)
		} else if seed >= smallCases {
			c = graphtest.New(seed, 5, 2100)
		}
		if f(t, c); t.Failed() {
			t.Fatalf("seed %d:\n%v", seed, ir.Text(graphtest.IR(c.F)))
		}
	}
}

func compile(tb testing.TB, f *graph.Node, wrt ...*graph.Node) *ad.Func {
	tb.Helper()
	fn, err := ad.Compile(f, wrt...)
	if err != nil {
		tb.Fatal(err)
	}
	return fn
}

// plainly evaluates nodes without the compiler, and joins their values.
func plainly(c *graphtest.Case, nodes ...*graph.Node) []float64 {
	roots := make([]*ir.Node, len(nodes))
	for i, n := range nodes {
		roots[i] = graphtest.IR(n)
	}
	return slices.Concat(interp.Eval(c.Bind(c.Z), roots...)...)
}

func TestDerivativesMatchDifferences(t *testing.T) {
	eachCase(t, func(t *testing.T, c *graphtest.Case) {
		if err := ad.Check(compile(t, c.F, c.Vars...), c.Z); err != nil {
			t.Error(err)
		}
	})
}

func TestCompiledMatchesUnoptimised(t *testing.T) {
	eachCase(t, func(t *testing.T, c *graphtest.Case) {
		fn, n := compile(t, c.F, c.Vars...), len(c.Z)
		v, got := c.Normal(n), make([]float64, 1+2*n)
		got[0] = fn.Value(c.Z)
		fn.Grad(got[1:1+n], c.Z)
		fn.HVP(got[1+n:], c.Z, v)
		// Reverse over forward, where the compiled product is forward over reverse.
		hv := ad.Grad(ad.JVP(c.F, c.Vars, c.Split(v)), c.Vars...)
		want := plainly(c, slices.Concat([]*graph.Node{c.F}, ad.Grad(c.F, c.Vars...), hv)...)
		if !graphtest.Close(got, want, 1e-11) {
			t.Errorf("value, gradient and HVP:\n got %v\nwant %v", got, want)
		}
	})
}

func TestReverseIsTransposeOfForward(t *testing.T) {
	eachCase(t, func(t *testing.T, c *graphtest.Case) {
		u, v := c.Normal(c.Out.Size()), c.Normal(len(c.Z))
		back := ad.VJP(c.Out, c.Vars, c.Graph.Const(u).Reshape(c.Out.Shape()...))
		p, err := ad.NewProgram(append(back, ad.JVP(c.Out, c.Vars, c.Split(v))), c.Vars...)
		if err != nil {
			t.Fatal(err)
		}
		outs, err := p.Eval(c.Z)
		if err != nil {
			t.Fatal(err)
		}
		left, right := floats.Dot(u, outs[len(back)]), floats.Dot(slices.Concat(outs[:len(back)]...), v)
		if !graphtest.Close([]float64{left}, []float64{right}, 1e-11) {
			t.Errorf("⟨u, Jv⟩ = %v but ⟨Jᵀu, v⟩ = %v", left, right)
		}
	})
}

func TestHessianIsSymmetricAndMatchesProducts(t *testing.T) {
	eachCase(t, func(t *testing.T, c *graphtest.Case) {
		vars := c.Vars
		if c.IntN(2) == 0 { // with this many variables the Hessian is built in strips
			for range 8 {
				vars = append(vars, c.Graph.Var("unused"))
			}
		}
		fn := compile(t, c.F, vars...)
		n := fn.Dim()
		z, columns := append(c.Z, make([]float64, n-len(c.Z))...), mat.NewDense(n, n, nil)
		for j := range n {
			e := make([]float64, n)
			e[j] = 1
			fn.HVP(columns.RawRowView(j), z, e)
		}
		var h mat.SymDense
		fn.Hessian(&h, z)
		if !closeMatrix(columns, columns.T()) || !closeMatrix(&h, columns) {
			t.Errorf("Hessian\n%v\ncolumns\n%v", mat.Formatted(&h), mat.Formatted(columns))
		}
	})
}

func closeMatrix(a, b mat.Matrix) bool {
	return graphtest.Close(mat.DenseCopyOf(a).RawMatrix().Data, mat.DenseCopyOf(b).RawMatrix().Data, 1e-11)
}

func TestBlocksMatchTheWhole(t *testing.T) {
	eachCase(t, func(t *testing.T, c *graphtest.Case) {
		fn, n := compile(t, c.F, c.Vars...), len(c.Z)
		x, _ := fn.Block(c.Vars[:1]...)
		y, _ := fn.Block(c.Vars[1:]...)
		var h mat.SymDense
		fn.Hessian(&h, c.Z)
		whole, grad := mat.DenseCopyOf(&h), make([]float64, n)
		fn.Grad(grad, c.Z)
		blocks, starts := []ad.Block{x, y}, []int{0, x.Dim(), n}
		for i, rows := range blocks {
			got := make([]float64, rows.Dim())
			if rows.Grad(got, c.Z); !graphtest.Close(got, grad[starts[i]:starts[i+1]], 1e-12) {
				t.Errorf("gradient of block %d", i)
			}
			for j, cols := range blocks {
				var block, product mat.Dense
				want, v := whole.Slice(starts[i], starts[i+1], starts[j], starts[j+1]), c.Normal(cols.Dim())
				product.Mul(want, mat.NewVecDense(len(v), v))
				rows.HVP(got, c.Z, v, cols)
				rows.Hessian(&block, c.Z, cols)
				if !closeMatrix(&block, want) || !graphtest.Close(got, product.RawMatrix().Data, 1e-11) {
					t.Errorf("Hessian block %d, %d", i, j)
				}
			}
		}
	})
}

// The cache must be invisible: after any calls, with any number of threads, a
// result has the same bits as from a function compiled afresh.
func TestHistoryAndThreadsDoNotMatter(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	eachCase(t, func(t *testing.T, c *graphtest.Case) {
		used, n := compile(t, c.F, c.Vars...), len(c.Z)
		v := c.Normal(n)
		calls := []func(fn *ad.Func) []float64{
			func(fn *ad.Func) []float64 { return []float64{fn.Value(c.Z)} },
			func(fn *ad.Func) []float64 { dst := make([]float64, n); fn.Grad(dst, c.Z); return dst },
			func(fn *ad.Func) []float64 { dst := make([]float64, n); fn.HVP(dst, c.Z, v); return dst },
			func(fn *ad.Func) []float64 { var h mat.SymDense; fn.Hessian(&h, c.Z); return h.RawSymmetric().Data },
		}
		for range 6 {
			changed := [][]float64{c.Z, v, {0}}[c.IntN(3)]
			changed[c.IntN(len(changed))] += 0.1
			k := c.IntN(len(calls))
			runtime.GOMAXPROCS(1 + c.IntN(4))
			got := calls[k](used)
			runtime.GOMAXPROCS(1)
			if want := calls[k](used.Clone()); !slices.Equal(got, want) {
				t.Errorf("call %d: got %v, but afresh %v", k, got, want)
			}
		}
	})
}

// An op can be added neither to package graph nor to the primitives without
// the properties above meeting it.
func TestEveryOpIsCovered(t *testing.T) {
	drawn, primitives := map[string]bool{}, map[*ir.Op]bool{}
	for seed := range uint64(smallCases) {
		c := graphtest.New(seed, 8, 0)
		for name := range c.Used {
			drawn[name] = true
		}
		for _, g := range append(ad.Grad(c.F, c.Vars...), c.F) {
			for _, n := range ir.Order(graphtest.IR(g)) {
				primitives[n.Op] = true
			}
		}
	}
	for _, op := range ir.Primitives() {
		// Placeholders never reach a result, Expand is added to them all later, and
		// TestSparseHessian covers Gram. Noise and dropout have tests of their own.
		if !primitives[op] && op != ir.Invalid && op != ir.Tangent && op != ir.Param && op != ir.Expand && op != ir.Gram && op != ir.Noise {
			t.Errorf("no random graph uses the primitive %v", op)
		}
	}
	files, _ := filepath.Glob("../graph/*.go")
	found := 0
	for _, name := range files {
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		for _, d := range file.Decls {
			if f, ok := d.(*ast.FuncDecl); ok && f.Name.IsExported() && !strings.HasSuffix(name, "_test.go") && calls(f, "apply") && f.Name.Name != "Dropout" {
				if found++; !drawn[f.Name.Name] {
					t.Errorf("no random graph uses %s; add it to graphtest.Ops", f.Name.Name)
				}
			}
		}
	}
	if found != len(graphtest.Ops) {
		t.Errorf("package graph has %d ops, and graphtest.Ops %d", found, len(graphtest.Ops))
	}
}

func calls(f *ast.FuncDecl, name string) (found bool) {
	ast.Inspect(f, func(n ast.Node) bool {
		id, ok := n.(*ast.Ident)
		found = found || ok && id.Name == name
		return true
	})
	return found
}
