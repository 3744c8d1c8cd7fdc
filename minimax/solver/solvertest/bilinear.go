package solvertest

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

func bilinearCases() []Case {
	product := build("xy", WeakX|WeakY, 1, 1).from(1, 1)
	return []Case{
		product.solvedAt(product.x.Dot(product.y), []float64{0, 0}),
		bilinear("bilinear", 0, 10, 10, 10, 5),
		bilinear("bilinear-singular", 0, 8, 8, 5, 5),
		bilinear("bilinear-wide", 0, 12, 4, 4, 5),
		bilinear("bilinear-tall", 0, 4, 12, 4, 5),
		bilinear("bilinear-far", FarStart, 6, 6, 6, 5),
		bilinear("bilinear-1e3", IllConditioned, 10, 10, 10, 1e3).sensitive(1e4),
		bilinear("bilinear-1e6", IllConditioned, 10, 10, 10, 1e6).sensitive(1e7),
		bilinear("bilinear-singular-1e6", IllConditioned, 14, 9, 7, 1e6).sensitive(1e7),
		bilinear("bilinear-up", 0, 6, 6, 6, 5).scaled("bilinear-times-1e6", 1e6),
		bilinear("bilinear-down", 0, 6, 6, 6, 5).scaled("bilinear-times-1e-6", 1e-6),
		cubicBilinear(), equalityProgram(),
	}
}

// bilinear is (y − y*)ᵀA(x − x*). Its solutions are all that differ from the
// planted one within the null spaces of A.
func bilinear(name string, traits Trait, nx, ny, rank int, condition float64) Case {
	b := build(name, traits|WeakX|WeakY, nx, ny)
	z, u, v := b.centred()
	left, right := b.orthonormal(ny, rank), b.orthonormal(nx, rank)
	f := v.Dot(b.Matrix(spectrum(left, right, condition)).MatMul(u))
	return b.measuredBy(f, func(x, y []float64) float64 {
		d := floats.SubTo(make([]float64, nx+ny), slices.Concat(x, y), z)
		return math.Hypot(floats.Norm(times(right.T(), d[:nx]), 2), floats.Norm(times(left.T(), d[nx:]), 2))
	})
}

// cubicBilinear is ρ/6 ‖x‖³ + yᵀ(Ax − b), with Aᵀy* = −ρ/2 ‖x*‖x*.
func cubicBilinear() Case {
	const n, rho = 10, 0.1
	b := build("cubic-bilinear", WeakX|WeakY, n, n)
	a, x := b.matrix(n, n, n, 5), b.normal(n)
	y := solveLeastSquares(a.T(), floats.ScaleTo(make([]float64, n), -rho/2*floats.Norm(x, 2), x))
	f := b.x.NormPow(3).Scale(rho / 6).Add(b.y.Dot(b.Matrix(a).MatMul(b.x).Sub(b.Const(times(a, x)))))
	return b.solvedAt(f, slices.Concat(x, y))
}

// equalityProgram is the Lagrangian of min ½‖x − c‖² subject to Ax = b.
func equalityProgram() Case {
	b := build("lagrangian-equality", WeakY, 8, 3)
	a, x, y := b.matrix(3, 8, 3, 2), b.normal(8), b.normal(3)
	c := floats.AddTo(make([]float64, 8), x, times(a.T(), y))
	f := b.x.Sub(b.Const(c)).NormPow(2).Scale(0.5).Add(b.y.Dot(b.Matrix(a).MatMul(b.x).Sub(b.Const(times(a, x)))))
	return b.solvedAt(f, slices.Concat(x, y))
}
