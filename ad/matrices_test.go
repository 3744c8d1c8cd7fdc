package ad_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/graphtest"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/passes"
)

func gaussian(random *rand.Rand, n int) vector {
	v := make(vector, n)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	return v
}

// dominant is a matrix that is not symmetric, and whose symmetric part is definite.
func dominant(random *rand.Rand, n int) vector {
	a := gaussian(random, n*n)
	for i := range n {
		a[i*n+i] += 3 + 2*math.Sqrt(float64(n))
	}
	return a
}

func TestFactorisationsMatchGonum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{1, 2, 7, 17, 110} {
		z, b, g := dominant(random, n), gaussian(random, 3*n), graph.New()
		a, x := mat.NewDense(n, n, z), g.Var("x", n, n)
		var part, solved mat.Dense
		part.Add(a, a.T())
		part.Scale(0.5, &part)
		var factor mat.Cholesky
		var lower mat.TriDense
		var inverse mat.SymDense
		if !factor.Factorize(mat.NewSymDense(n, part.RawMatrix().Data)) || factor.InverseTo(&inverse) != nil || solved.Solve(a, mat.NewDense(n, 3, b)) != nil {
			t.Fatal("gonum cannot factorise")
		}
		factor.LTo(&lower)
		for i, c := range []struct {
			got  node
			want mat.Matrix
		}{
			{x.Solve(g.Const(b, n, 3)), &solved}, {x.Solve(g.Const(b, n, 3).T().At(1)), solved.ColView(1)},
			{x.Cholesky(), &lower}, {x.LogDet(), mat.NewDense(1, 1, vector{factor.LogDet()})}, {ad.Grad(x.LogDet(), x)[0], &inverse},
		} {
			if got := evaluate(t, z, []node{x}, c.got)[:c.got.Size()]; !graphtest.Close(got, mat.DenseCopyOf(c.want).RawMatrix().Data, 1e-12) {
				t.Errorf("order %d, case %d: got %v", n, i, got)
			}
		}
	}
}

// Check covers two orders, so on a directional derivative it reaches the third.
func TestFactorisationsToThirdOrder(t *testing.T) {
	const n = 4
	random, g := rand.New(rand.NewPCG(2, 1)), graph.New()
	x, b := g.Var("x", n, n), g.Var("b", n, 2)
	z := append(dominant(random, n), gaussian(random, 2*n)...)
	like := func(v node) node { return g.Const(gaussian(random, v.Size())).Reshape(v.Shape()...) }
	for _, out := range []node{x.Solve(b), x.Cholesky(), x.LogDet()} {
		f := out.Dot(like(out))
		for _, h := range []node{f, ad.JVP(f, []node{x, b}, []node{like(x), like(b)}), ad.Grad(f, x)[0].Dot(like(x))} {
			if err := ad.Check(compile(t, h, x, b), z); err != nil {
				t.Errorf("%v: %v", out, err)
			}
		}
	}
	// log det(sA) = n·log s + log det A, whose third derivative is 2n/s³.
	s := g.Var("s")
	a := g.Const(z[:n*n], n, n).Mul(s)
	for _, f := range []node{a.LogDet(), a.Cholesky().Reshape(-1).Gather(0, []int{0, 5, 10, 15}).Log().Sum().Scale(2)} {
		for range 3 {
			f = ad.Grad(f, s)[0]
		}
		if got := compile(t, f, s).Value(vector{2}); math.Abs(got-1) > 1e-12 {
			t.Errorf("the third derivative is %v, not 1", got)
		}
	}
}

func TestFactorisationsOutsideTheirDomain(t *testing.T) {
	g := graph.New()
	x := g.Var("x", 3, 3)
	ops := []node{x.Solve(g.Const(vector{1, 2, 3})).Sum(), x.Cholesky().Sum(), x.LogDet()}
	for _, c := range []struct {
		z       vector
		defined []bool
	}{
		{make(vector, 9), []bool{false, false, false}},
		{vector{.1, .2, .3, .4, .5, .6, .7, .8, .9}, []bool{false, false, false}},
		{vector{1, 0, 0, 0, 1, math.Inf(1), 0, 0, 1}, []bool{false, false, false}},
		{vector{-1, 0, 0, 0, -1, 0, 0, 0, 1}, []bool{true, false, false}},
		{vector{1e-40, 0, 0, 0, 1, 0, 0, 0, 1e40}, []bool{true, true, true}},
	} {
		for i, f := range ops {
			fn, grad := compile(t, f, x), make(vector, 9)
			if fn.Grad(grad, c.z); math.IsNaN(fn.Value(c.z)) == c.defined[i] || floats.HasNaN(grad) == c.defined[i] {
				t.Errorf("op %d of %v: %v, with gradient %v", i, c.z, fn.Value(c.z), grad)
			}
			if compile(t, graph.Where(x.At(0).At(0).Greater(g.Scalar(5)), f, g.Scalar(0)), x).Grad(grad, c.z); floats.Norm(grad, 1) != 0 {
				t.Errorf("op %d of %v leaks %v from a branch not taken", i, c.z, grad)
			}
		}
	}
}

func TestFactorisationsCheckShapes(t *testing.T) {
	for want, build := range map[string]func(g *graph.Graph){
		"LogDet at":       func(g *graph.Graph) { g.Var("x", 2, 3).LogDet() },
		"a square matrix": func(g *graph.Graph) { g.Var("x", 4).Cholesky() },
		"with 2 rows":     func(g *graph.Graph) { g.Var("x", 2, 2).Solve(g.Var("b", 3)) },
		"ad.Jacobian at":  func(g *graph.Graph) { ad.Jacobian(g.Var("x"), nil) },
	} {
		g := graph.New()
		if build(g); g.Err() == nil || !strings.Contains(g.Err().Error(), want) {
			t.Errorf("want %q, got %v", want, g.Err())
		}
	}
}

// A Jacobian times a vector is a JVP, and so are their gradients.
func TestJacobianMatchesJVP(t *testing.T) {
	for seed := range uint64(100) {
		c := graphtest.New(seed, 6, int(seed%4/3)*5)
		x := c.Vars[0]
		for _, out := range []node{c.Out, c.F} {
			j, v := ad.Jacobian(out, x), c.Graph.Const(c.Normal(x.Size()))
			if !slices.Equal(j.Shape(), slices.Concat(out.Shape(), x.Shape())) {
				t.Fatalf("seed %d: shape %v, %v", seed, j.Shape(), c.Graph.Err())
			}
			measure := func(product node) vector {
				return evaluate(t, c.Z, c.Vars, graph.Concat(0, product, ad.Grad(product.Sin().Sum(), x)[0].Reshape(-1)))[:out.Size()+x.Size()]
			}
			got, want := measure(j.Reshape(out.Size(), -1).MatMul(v)), measure(ad.JVP(out, []node{x}, []node{v.Reshape(x.Shape()...)}).Reshape(-1))
			if !graphtest.Close(got, want, 1e-10) {
				t.Fatalf("seed %d:\n got %v\nwant %v", seed, got, want)
			}
		}
	}
}

// A stack gives what its matrices do one by one, on both sides of the order at which the kernels change.
func TestStacksMatchTheirMatrices(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 1))
	for _, n := range []int{1, 2, 3, 8, 17} {
		const count = 4
		g, z := graph.New(), vector{}
		x, b := g.Var("x", count, n, n), g.Const(gaussian(random, count*n*2), count, n, 2)
		for i := range count {
			a := dominant(random, n)
			for j := 0; i%2 == 0 && j < n*n; j++ { // every other one is symmetric
				a[j] = a[min(j, j%n*n+j/n)]
			}
			z = append(z, a...)
		}
		for name, f := range map[string]func(a, b node) node{
			"Solve": node.Solve, "MatMul": node.MatMul,
			"Cholesky": func(a, b node) node { return a.Cholesky().Solve(b) },
			"LogDet":   func(a, b node) node { return a.LogDet().Add(a.Solve(b).Sum(-1, -2)) },
		} {
			parts := make([]node, count)
			for i := range parts {
				parts[i] = f(x.At(i), b.At(i))
			}
			whole, single := compile(t, f(x, b).Sin().Sum(), x), compile(t, graph.Stack(0, parts...).Sin().Sum(), x)
			measure := func(fn *ad.Func) vector {
				grad, product := make(vector, len(z)), make(vector, len(z))
				fn.Grad(grad, z)
				fn.HVP(product, z, normal(1, len(z)))
				return slices.Concat(grad, product, vector{fn.Value(z)})
			}
			if err := ad.Check(whole, z); err != nil || !graphtest.Close(measure(whole), measure(single), 1e-11) {
				t.Errorf("%s of order %d differs: %v", name, n, err)
			}
		}
	}
}

func TestOneBadMatrixSpoilsOnlyItself(t *testing.T) {
	g := graph.New()
	x := g.Var("x", 3, 1, 1)
	got := evaluate(t, vector{4, 0, 1}, []node{x}, graph.Concat(0, x.LogDet(), x.Solve(g.Const(vector{2})).Reshape(3)))[:6]
	if want := (vector{math.Log(4), math.NaN(), 0, 0.5, math.NaN(), 2}); !graphtest.Alike(got, want, 1e-15) {
		t.Errorf("got %v", got)
	}
}

// count returns how often each primitive is left in the gradient and Hessian product of f.
func count(f, x node) map[*ir.Op]int {
	opt := passes.New()
	grad := opt.Run(graphtest.IR(ad.Grad(f, x)[0]))[0]
	product := ad.JVP((node)(grad.Handle()), []node{x}, []node{x.Sin()})
	counts := map[*ir.Op]int{}
	for _, n := range ir.Order(opt.Run(graphtest.IR(f), grad, graphtest.IR(product))...) {
		counts[n.Op]++
	}
	return counts
}

func TestAMatrixIsFactorisedOnce(t *testing.T) {
	g := graph.New()
	x, b := g.Var("x", 5, 5), g.Var("b", 5)
	counts := count(x.Solve(x.Solve(b)).Sum().Add(x.LogDet()).Add(x.LogDet().Sin()), x)
	for _, op := range []*ir.Op{ir.SymmetricFactors, ir.SymmetricInverse, ir.LowerFactors, ir.PivotedFactors, ir.Inverse, ir.DefiniteInverse} {
		if counts[op] != 1 {
			t.Errorf("%v is there %d times", op, counts[op])
		}
	}
}

func TestALargeSystemNeedsNoInverse(t *testing.T) {
	const n = 70
	random, g := rand.New(rand.NewPCG(4, 1)), graph.New()
	x := g.Var("x", n)
	a := g.Const(dominant(random, n), n, n).Mul(x)
	for _, f := range []node{a.Solve(x.Sin()).Square().Sum(), a.Solve(graph.Stack(1, x, x.Cos())).Square().Sum()} {
		if inverses := count(f, x)[ir.Inverse]; inverses != 0 {
			t.Errorf("%d inverses", inverses)
		}
		if err := ad.Check(compile(t, f, x), slices.Repeat(vector{0.9, 1.2}, n/2)); err != nil {
			t.Error(err)
		}
		grad := make(vector, n)
		if compile(t, graph.Where(x.At(0), f, x.At(0)), x).Grad(grad, make(vector, n)); floats.Norm(grad, 1) != 1 {
			t.Errorf("a singular matrix leaks %v from a branch not taken", grad)
		}
	}
}
