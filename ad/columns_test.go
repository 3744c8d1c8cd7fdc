package ad_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/graphtest"
	"github.com/saddle-go/saddle/internal/compile/interp"
	"github.com/saddle-go/saddle/internal/compile/ir"
)

// A long stack of tiny matrices is compiled as columns, which the interpreter knows nothing of.
func TestTinyStacksMatchTheInterpreter(t *testing.T) {
	const rows = 300
	for seed := range uint64(25) {
		random, g := rand.New(rand.NewPCG(seed, 9)), graph.New()
		small := func() int { return 1 + random.IntN(3) }
		data := func(shape ...int) node { return g.Const(gaussian(random, ir.Shape(shape).Size())).Reshape(shape...) }
		n := small()
		x := g.Var("x", rows, small(), n)
		y := x.MatMul(data(rows, n, small()))
		for range 5 {
			r, c := y.Shape()[1], y.Shape()[2]
			y = []node{
				y.MatMul(y.Transpose(0, 2, 1)), data(1, small(), r).MatMul(y), y.Transpose(0, 2, 1).Mul(x.At(0, 0, 0)),
				y.Mul(data(c)).Add(data(r, 1)), y.Sub(y.Mean(1+random.IntN(2), graph.KeepDims).Cos()), y.Softmax(2),
				y.Gather(2, []int{c - 1, 0}), y.Slice(1, r-1, r).Slice(2, c-1, c).Add(data(rows, 1, 2)),
				graph.Concat(2, y.Slice(2, 0, 1), x.Sum(1, 2, graph.KeepDims).Broadcast(rows, r, 1)).MatMul(data(rows, 2, 2)),
				graph.Concat(1, y.Slice(1, 0, 1), data(rows, 1, c)).MatMul(data(rows, c, 2)), y.Roll(0, 1).Mul(y),
			}[random.IntN(11)].Sin()
		}
		f, z, v := y.Dot(data(y.Shape()...)), gaussian(random, x.Size()), data(x.Shape()...)
		grad := ad.Grad(f, x)[0]
		want := interp.Eval(map[*ir.Node]vector{graphtest.IR(x): z}, graphtest.IR(grad), graphtest.IR(ad.JVP(grad, []node{x}, []node{v})), graphtest.IR(f))
		fn, got := compile(t, f, x), make(vector, 2*len(z))
		fn.Grad(got[:len(z)], z)
		fn.HVP(got[len(z):], z, graphtest.IR(v).Constants())
		if !graphtest.Close(append(got, fn.Value(z)), slices.Concat(want...), 1e-11) {
			t.Errorf("seed %d differs\n%v", seed, g)
		}
	}
}
