package solvertest

import (
	"math"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax/set"
)

func nonconvexCases() []Case {
	return []Case{
		wShape("w-from-saddle", StrictSaddle, 0, 0, 0),
		wShape("w-near-saddle", StrictSaddle, 1e-3, 1e-3, 1e-3),
		wShape("w-from-outside", 0, 0, 0, 1),
		doubleWell(), wellInY(), notNash(), notNashWide(), rosenbrock(), circle(), wellInBox(),
	}
}

// wShape is problem (7) of Luo, Li and Chen, with minima at x₃ = ±0.6.
func wShape(name string, traits Trait, x ...float64) Case {
	b := build(name, traits|Nonconvex, 3, 2).from(append(x, 0, 0)...)
	a := b.x.At(2).Abs()
	t := a.Shift(-0.6)
	inner := a.Square().Scale(-0.1).Add(a.PowConst(3).Scale(1.0 / 3))
	outer := t.Square().Scale(0.1).Add(t.PowConst(3).Scale(1.0 / 3)).Shift(-0.016 / 3)
	w := graph.Where(a.Greater(b.Scalar(0.5)), outer, graph.Where(a.Greater(b.Scalar(0.1)), a.Scale(-0.01).Shift(0.001/3), inner))
	f := w.Add(b.x.Slice(0, 0, 2).Dot(b.y)).Sub(b.y.Square().Dot(b.vector(1.0/40, 2.5)))
	return b.solvedAt(f, []float64{0, 0, 0.6, 0, 0}, []float64{0, 0, -0.6, 0, 0})
}

func well(u *graph.Node) *graph.Node { return u.Square().Shift(-1).Square().Sum() }

// doubleWell starts on the ridge between the minima, where no gradient leads off.
func doubleWell() Case {
	b := build("minimise-double-well", Nonconvex|StrictSaddle, 2, 0).from(0, 1)
	return b.solvedAt(well(b.x.At(0)).Add(b.x.At(1).Square()), []float64{1, 0}, []float64{-1, 0})
}

func wellInY() Case {
	b := build("well-in-y", Nonconcave|StrictSaddle, 1, 1).from(1, 0)
	return b.solvedAt(b.x.NormPow(2).Sub(well(b.y)), []float64{0, 1}, []float64{0, -1})
}

// notNash is concave in x, but P(x) = 3x².
func notNash() Case {
	b := build("minimax-not-nash", Nonconvex, 1, 1).from(1, -1)
	return b.solvedAt(b.x.Dot(b.y).Scale(4).Sub(b.x.NormPow(2)).Sub(b.y.NormPow(2)), []float64{0, 0})
}

// notNashWide has Hxx = −I and ∇²P = AᵀA − I, with A's singular values 1.5 to 3.
func notNashWide() Case {
	b := build("minimax-not-nash-wide", Nonconvex, 4, 6)
	z, u, v := b.centred()
	coupling := v.Dot(b.Matrix(b.matrix(6, 4, 4, 2)).MatMul(u)).Scale(3)
	return b.solvedAt(coupling.Sub(u.NormPow(2).Add(v.NormPow(2)).Scale(0.5)), z)
}

func rosenbrock() Case {
	b := build("minimise-rosenbrock", Nonconvex|IllConditioned, 2, 0).from(-1.2, 1)
	u, v := b.x.At(0), b.x.At(1)
	return b.solvedAt(u.Shift(-1).Square().Add(v.Sub(u.Square()).Square().Scale(100)), []float64{1, 1})
}

// circle is the Lagrangian of min x₁ + x₂ subject to ‖x‖² = 2. It starts beside
// the constrained maximum, which is stationary too.
func circle() Case {
	b := build("lagrangian-circle", Nonconvex|WeakY|StrictSaddle, 2, 1).from(1.1, 0.8, -0.4)
	return b.solvedAt(b.x.Sum().Add(b.y.Mul(b.x.NormPow(2).Shift(-2)).Sum()), []float64{-1, -1, 0.5})
}

// wellInBox has P(x) = (x² − 1)² + x², with minima at ±1/√2 inside the box.
func wellInBox() Case {
	b := build("well-in-box", Nonconvex, 1, 1).in(set.Box{Lo: -2, Hi: 2}, set.Box{Lo: -2, Hi: 2}).from(0.1, 0)
	s := 1 / math.Sqrt2
	return b.solvedAt(well(b.x).Add(b.x.Dot(b.y).Scale(2)).Sub(b.y.NormPow(2)), []float64{s, s}, []float64{-s, -s})
}

func unsolvableCases() []Case {
	unsolvable := func(name string, traits Trait, nx, ny int, f func(b *builder) *graph.Node) Case {
		b := build(name, traits|NoSolution, nx, ny)
		return b.measuredBy(f(b), nil)
	}
	return []Case{
		unsolvable("unbounded-linear", WeakX, 1, 1, func(b *builder) *graph.Node { return b.x.Sum().Sub(b.y.NormPow(2)) }),
		unsolvable("unbounded-concave", Nonconvex, 1, 1, func(b *builder) *graph.Node {
			return b.from(1, 1).x.NormPow(2).Add(b.y.NormPow(2)).Neg()
		}),
		unsolvable("players-swapped", Nonconvex|Nonconcave, 1, 1, func(b *builder) *graph.Node {
			return b.from(1, 1).y.NormPow(2).Sub(b.x.NormPow(2))
		}),
		unsolvable("inconsistent-equations", WeakX|WeakY, 1, 2, func(b *builder) *graph.Node { return b.y.Dot(b.x.Sub(b.vector(1, 2))) }),
		unsolvable("infeasible-inequalities", WeakY, 1, 2, func(b *builder) *graph.Node {
			b.in(nil, set.NonNegative{})
			return b.x.NormPow(2).Add(b.y.Dot(b.x.Mul(b.vector(1, -1)).Shift(1)))
		}),
		unsolvable("infimum-not-attained", WeakX, 1, 1, func(b *builder) *graph.Node { return b.x.Exp().Sum().Sub(b.y.NormPow(2)) }),
	}
}
