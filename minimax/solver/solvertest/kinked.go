package solvertest

import (
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax/set"
)

func kinkedCases() []Case {
	opaque := func(u *graph.Node) *graph.Node { return graph.Where(u.Sinh().Greater(u.Graph().Scalar(0)), u, u.Neg()) }
	hidden := kinkedSaddle("kink-by-where", 0.3, opaque)
	hidden.Traits |= HiddenKink
	return []Case{
		kinkedSaddle("kink", 0, (*graph.Node).Abs),
		kinkedSaddle("kink-moved", 0.8, (*graph.Node).Abs),
		hidden, lasso(), chebyshev(), worstHinge(),
	}
}

// kinkedSaddle is problem (9) of Liu and Orabona, moved to (at, at).
func kinkedSaddle(name string, at float64, abs func(*graph.Node) *graph.Node) Case {
	box := set.Box{Lo: at - 1, Hi: at + 1}
	b := build(name, Kinked|WeakX|WeakY, 1, 1).in(box, box).from(at+0.1, at+0.1)
	u, v := b.x.Shift(-at), b.y.Shift(-at)
	f := u.PowConst(4).Sub(v.PowConst(4)).Scale(0.125).Add(abs(u)).Sub(abs(v)).Add(u.Mul(v).Scale(0.5))
	return b.solvedAt(f.Sum(), []float64{at, at})
}

// lasso has P(x) = ½‖x − c‖² + ‖x‖₁, so x is c, soft-thresholded.
func lasso() Case {
	b := build("lasso", Kinked|WeakX, 3, 3).from(1, 1, 1, 0, 0, 0)
	f := b.y.Dot(b.x.Sub(b.vector(3, -0.5, -2))).Sub(b.y.NormPow(2).Scale(0.5)).Add(b.x.Abs().Sum())
	return b.solvedAt(f, []float64{2, 0, -1, -1, 0.5, 1})
}

// chebyshev fits a line to t² at 0, ½ and 1 in the maximum norm: t − 1/8.
func chebyshev() Case {
	b := build("chebyshev-fit", Kinked|WeakX, 2, 0)
	misfit := b.Const([]float64{1, 0, 1, 0.5, 1, 1}, 3, 2).MatMul(b.x).Sub(b.vector(0, 0.25, 1))
	return b.solvedAt(misfit.Abs().ReduceMax(), []float64{-0.125, 1})
}

// worstHinge weighs two hinge losses adversarially. They both vanish at x = 1
// alone, and the penalty then keeps y uniform.
func worstHinge() Case {
	b := build("worst-hinge", Kinked|WeakX, 1, 2).in(set.Ball{Radius: 3}, set.Simplex{})
	losses := b.x.Shift(-1).Mul(b.vector(-1, 2)).ReLU()
	return b.solvedAt(b.y.Dot(losses).Sub(b.y.NormPow(2)), []float64{1, 0.5, 0.5})
}
