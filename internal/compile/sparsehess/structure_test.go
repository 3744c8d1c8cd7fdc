package sparsehess_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/graphtest"
)

func TestStructure(t *testing.T) {
	for name, c := range map[string]struct {
		f         func(b *builder) node
		quadratic bool
		extra     int
		entries   int // at most
	}{
		"linear":         {func(b *builder) node { return b.variable(9).Sum() }, true, 0, 9},
		"lagrangian":     {func(b *builder) node { return b.lagrangian(60, 90) }, true, 0, 150 + 3*90 + 8*60},
		"wide lasso":     {func(b *builder) node { return b.lasso(10, 100) }, true, 20, 220 + 100 + 1010},
		"tall lasso":     {func(b *builder) node { return b.lasso(600, 70) }, true, 0, 70*71/2 + 140},
		"tiny lasso":     {func(b *builder) node { return b.lasso(2, 20) }, true, 0, 210 + 40},
		"hinge":          {func(b *builder) node { return b.hinge(b.dense(100, 80)) }, true, 0, 8180},
		"dense logistic": {func(b *builder) node { return b.logistic(b.dense(700, 300)) }, false, 0, 301 * 151},
		"holed logistic": {func(b *builder) node { return b.logistic(b.dense(700, 30).ReLU()) }, false, 0, 31 * 16},
		"sparse, tall":   {func(b *builder) node { return b.logistic(b.sparse(3000, 60, 8)) }, false, 0, 61 * 31},
		"sparse, square": {func(b *builder) node { return b.logistic(b.sparse(200, 200, 5)) }, false, 0, 2500},
		"wide logistic":  {func(b *builder) node { return b.logistic(b.dense(10, 200)) }, false, 20, 2300},
		"transport":      {func(b *builder) node { return b.transport(12) }, true, 0, 3*144 + 24},
		"denoising":      {func(b *builder) node { return b.denoising(9) }, true, 0, 81 + 3*144},
		"rosenbrock":     {func(b *builder) node { return b.rosenbrock(50) }, false, 0, 99},
		"network":        {func(b *builder) node { return b.network(20, 6, 7) }, false, 0, 49 * 25},
		"scalars":        {func(b *builder) node { return b.chain(100, func(int) node { return b.variable() }) }, true, 2, 203},
		"slices": {func(b *builder) node {
			x := b.variable(100)
			return b.chain(100, func(i int) node { return x.At(i) })
		}, true, 2, 203},
		"row sums": {func(b *builder) node { return b.variable(6, 40).Sum(1).PowConst(2).Mean() }, true, 12, 498},
		"variance": {func(b *builder) node {
			x := b.variable(200)
			return x.Sub(x.Mean()).Square().Sum()
		}, true, 2, 603},
		"nested sums": {func(b *builder) node {
			rows := b.variable(8, 40).Sum(1)
			return rows.NormPow(2).Add(rows.Sum().Exp())
		}, false, 16, 700},
		"root":   {func(b *builder) node { return b.variable(600).NormPow(2).Shift(1).Sqrt() }, false, 2, 1203},
		"square": {func(b *builder) node { return b.variable(30).NormPow(1).Square() }, true, 0, 30},
		"scaled data": {func(b *builder) node {
			return b.sparse(40, 50, 2).Mul(b.dense(40, 1)).T().MatMul(b.variable(40)).NormPow(2)
		}, true, 0, 140},
		"row times data": {func(b *builder) node { return b.variable(100).MatMul(b.dense(100, 10)).NormPow(2) }, true, 20, 1130},
		"rollout":        {func(b *builder) node { return b.rollout(60) }, true, 24, 360 * 361 / 4},
		"running sum":    {func(b *builder) node { return b.variable(100).CumSum(0).Dot(b.variable(100)) }, true, 200, 800},
		"running sums, curved": {func(b *builder) node {
			return b.variable(2, 40, 2).Sin().CumSum(1).CumSum(1).Scale(0.02).Exp().Sum()
		}, false, 640, 1800},
		"short running sums": {func(b *builder) node { return b.variable(500, 4).CumSum(1).NormPow(2) }, true, 0, 5000},
		"one dense row": {func(b *builder) node {
			data := make([]float64, 100*100)
			copy(data, b.normal(100))
			for i := range 100 {
				data[101*i] = 1
			}
			return b.Const(data, 100, 100).MatMul(b.variable(100)).NormPow(2)
		}, true, 2, 203},
		"mask": {func(b *builder) node {
			return b.variable(3, 1).Mul(b.variable(3)).Mul(b.Const([]float64{1, 0, 0, 0, 2, 0, 0, 0, 3}, 3, 3)).Sum()
		}, true, 0, 9},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBuilder()
			f := c.f(b)
			fn := compile(t, f, b.vars...)
			h := analyse(fn)
			if h == nil {
				t.Fatal("refused")
			}
			if h.Constant != c.quadratic || len(h.Maximised) != c.extra || h.Lower.NNZ() > c.entries {
				t.Errorf("constant %v, %d extra unknowns and %d entries; want %v, %d and at most %d",
					h.Constant, len(h.Maximised), h.Lower.NNZ(), c.quadratic, c.extra, c.entries)
			}
			for range 2 {
				if !agree(t, fn, h, b.normal(fn.Dim())) {
					t.Error("the Hessians differ")
				}
			}
		})
	}
}

func TestCutsOfAConvexConcaveFunctionAreQuasiDefinite(t *testing.T) {
	const n = 100
	b := newBuilder()
	x, y := b.variable(n), b.variable(n)
	residual, score := b.dense(5, n).MatMul(x).Shift(1), b.dense(5, n).MatMul(y)
	f := residual.Dot(residual.Mul(b.dense(5).Exp())).Add(x.Sum().Mul(y.Sum())).Sub(score.Exp().Shift(1).Log().Sum())
	fn := compile(t, f, x, y)
	h, z := fn.SparseHessian(n, func() {}), b.normal(2*n)
	if !agree(t, fn, h, z) || len(h.Maximised) != 22 {
		t.Fatalf("the Hessians differ, or there are %d extra unknowns", len(h.Maximised))
	}
	m := expand(t, h.Lower)
	maximised := slices.Concat(make([]bool, n), slices.Repeat([]bool{true}, n), h.Maximised)
	sides := mat.NewSymDense(len(maximised), nil)
	for i, own := range maximised {
		for j, other := range maximised {
			if own == other {
				sides.SetSym(i, j, map[bool]float64{false: 1, true: -1}[own]*m.At(i, j))
			}
		}
		sides.SetSym(i, i, sides.At(i, i)+1e-9)
	}
	if !new(mat.Cholesky).Factorize(sides) {
		t.Error("a player's block has the wrong sign")
	}
}

func TestHopelessGraphsAreRefused(t *testing.T) {
	for name, f := range map[string]func(b *builder) node{
		"network": func(b *builder) node { return b.network(5000, 200, 100) },
		"softmax": func(b *builder) node { return b.variable(1e5).LogSumExp() },
		"slower than dense": func(b *builder) node {
			return b.dense(5000, 40).MatMul(b.variable(40, 10)).LogSumExp(1).Sum()
		},
		"custom": func(b *builder) node { return graphtest.Reverse().Apply(b.variable(4)).NormPow(2) },
	} {
		b := newBuilder()
		if f := f(b); analyse(compile(t, f, b.vars...)) != nil {
			t.Errorf("%s was not refused", name)
		}
	}
}

func TestZeroTimesInfinityIsZero(t *testing.T) {
	const rows, cols = 400, 12
	b := newBuilder()
	data := b.normal(rows * cols)
	for i := range data {
		data[i] = math.Abs(data[i])
	}
	clear(data[1:cols]) // the first row reads only x₀, so its root is infinitely curved at 0
	x := b.variable(cols)
	u := b.Const(data, rows, cols).MatMul(x)
	fn := compile(t, u.Sqrt().Sum().Add(graph.Where(x.Greater(b.Scalar(5)), x.Shift(-5).Sqrt(), x).Sum()), x)
	h, z := analyse(fn), slices.Repeat([]float64{1}, cols)
	z[0] = 0
	h.MoveTo(z)
	for e, v := range h.Lower.Val {
		if math.IsNaN(v) || math.IsInf(v, -1) != (e == 0) {
			t.Errorf("entry %d is %v", e, v)
		}
	}
}

func TestInputsAreFollowed(t *testing.T) {
	b := newBuilder()
	a := b.Input("a", make([]float64, 3*80), 3, 80)
	f := a.MatMul(b.variable(80)).NormPow(2)
	fn := compile(t, f, b.vars...)
	h := analyse(fn)
	for range 2 {
		if err := fn.SetInput(graphtest.IR(a), b.normal(3*80)); err != nil {
			t.Fatal(err)
		}
		if !h.Constant || !agree(t, fn, h, b.normal(80)) {
			t.Error("the Hessian is not that of the new input, or is not constant")
		}
	}
}
