package solvertest

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/graph"
)

func smoothCases() []Case {
	return []Case{
		quadratic("quadratic", 0, 3),
		quadratic("quadratic-far", FarStart, 3),
		quadratic("quadratic-1e6", IllConditioned, 1e6).sensitive(1e7),
		quadratic("quadratic-up", 0, 3).scaled("quadratic-times-1e6", 1e6),
		softQuadratic("softplus", 0),
		softQuadratic("softplus-far", FarStart),
		softQuadratic("softplus-down", 0).scaled("softplus-times-1e-6", 1e-6),
		saturating(), robustLeastSquares(), regression(), largeRing(),
		quartic(), coupledQuartic(), logBarrier(), leastSquares(), onlyMax(),
	}
}

func quadratic(name string, traits Trait, condition float64) Case {
	b := build(name, traits, 8, 5)
	z, u, v := b.centred()
	coupling := v.Dot(b.Matrix(b.matrix(5, 8, 5, 3)).MatMul(u))
	return b.solvedAt(b.form(u, condition).Add(coupling).Sub(b.form(v, condition)), z)
}

// logCosh is convex with its minimum at 0, and nearly linear far from it.
func logCosh(u *graph.Node) *graph.Node { return u.Softplus().Add(u.Neg().Softplus()).Sum() }

func softQuadratic(name string, traits Trait) Case {
	b := build(name, traits, 6, 6)
	z, u, v := b.centred()
	f := logCosh(u.Scale(2)).Add(b.form(u, 2)).Sub(logCosh(v.Scale(2))).Sub(b.form(v, 2))
	return b.solvedAt(f.Add(v.Dot(b.Matrix(b.matrix(6, 6, 6, 2)).MatMul(u))), z)
}

// saturating has gradients that level off, where a plain Newton step is huge.
func saturating() Case {
	b := build("saturating-far", WeakX|WeakY|FarStart, 3, 3)
	z, u, v := b.centred()
	return b.solvedAt(logCosh(u).Sub(logCosh(v)), z)
}

// robustLeastSquares is ‖Ax − b − y‖² − 3‖y‖². Its x is the least-squares one,
// and y = −(Ax − b)/2.
func robustLeastSquares() Case {
	b := build("robust-least-squares", 0, 4, 12)
	a, rhs := b.matrix(12, 4, 4, 2), b.normal(12)
	x := solveLeastSquares(a, rhs)
	y := floats.SubTo(make([]float64, 12), rhs, times(a, x))
	floats.Scale(0.5, y)
	f := b.Matrix(a).MatMul(b.x).Sub(b.Const(rhs)).Sub(b.y).NormPow(2).Sub(b.y.NormPow(2).Scale(3))
	return b.solvedAt(f, slices.Concat(x, y))
}

func solveLeastSquares(a mat.Matrix, rhs []float64) []float64 {
	var x mat.VecDense
	if err := x.SolveVec(a, mat.NewVecDense(len(rhs), rhs)); err != nil {
		panic(err) // the suite's matrices have full rank
	}
	return x.RawVector().Data
}

// regression is a finite sum whose rows' gradients cancel at the solution.
func regression() Case {
	const rows = 400
	b := build("finite-sum", FiniteSum, 4, 3)
	z, u, v := b.centred()
	a, c, noise := b.gaussian(rows, 4), b.gaussian(rows, 3), b.normal(rows)
	floats.Sub(noise, times(a, solveLeastSquares(a, noise)))
	samples := b.Samples("rows")
	s, t := samples.Matrix(a).MatMul(u), samples.Matrix(c).MatMul(v)
	each := s.Square().Sub(t.Square()).Scale(0.5).Add(s.Mul(t)).Add(s.Mul(samples.Const(noise)).Scale(0.3))
	return b.solvedAt(each.Mean().Add(logCosh(u)), z)
}

func largeRing() Case {
	const n = 10000
	b := build("large-ring", Large, n, n)
	z, u, v := b.centred()
	turned := graph.Concat(0, u.Slice(0, 1, n), u.Slice(0, 0, 1))
	f := u.NormPow(2).Sub(v.NormPow(2)).Scale(0.5).Add(logCosh(u)).Add(v.Dot(u.Sub(turned.Scale(0.5))))
	return b.solvedAt(f, z)
}

func quartic() Case {
	b := build("flat-quartic", WeakX|WeakY|Flat, 2, 2)
	z, u, v := b.centred()
	return b.solvedAt(u.PowConst(4).Sum().Sub(v.PowConst(4).Sum()), z)
}

func coupledQuartic() Case {
	b := build("quartic-far", WeakX|WeakY|FarStart, 3, 3)
	z, u, v := b.centred()
	return b.solvedAt(u.PowConst(4).Sum().Sub(v.PowConst(4).Sum()).Add(u.Dot(v)), z)
}

// logBarrier starts where a full Newton step leaves the domain.
func logBarrier() Case {
	b := build("log-barrier", Domain|WeakX|WeakY, 2, 2).from(5, 0.01, 0.02, 8)
	x, y := []float64{0.1, 2}, []float64{1, 0.25}
	barrier := func(w *graph.Node, at []float64) *graph.Node { return w.Sub(w.Log().Mul(b.Const(at))).Sum() }
	coupling := b.x.Sub(b.Const(x)).Dot(b.y.Sub(b.Const(y))).Scale(0.2)
	return b.solvedAt(barrier(b.x, x).Sub(barrier(b.y, y)).Add(coupling), slices.Concat(x, y))
}

func leastSquares() Case {
	b := build("minimise-least-squares", 0, 5, 0)
	a, rhs := b.matrix(20, 5, 5, 3), b.normal(20)
	return b.solvedAt(b.Matrix(a).MatMul(b.x).Sub(b.Const(rhs)).NormPow(2), solveLeastSquares(a, rhs))
}

// onlyMax is Σ cᵢyᵢ − exp yᵢ, largest at y = log c.
func onlyMax() Case {
	b := build("maximise-exponential", 0, 0, 2)
	return b.solvedAt(b.y.Dot(b.vector(2, 0.5)).Sub(b.y.Exp().Sum()), []float64{math.Ln2, -math.Ln2})
}
