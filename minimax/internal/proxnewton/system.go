package proxnewton

import (
	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Small reports whether a problem is solved with dense Jacobians from the start.
func Small(info solver.Info) bool {
	n, rows := info.NX+info.NY, 0
	for _, r := range info.Samples {
		rows += r
	}
	return n <= alwaysDense && float64(rows)*float64(n*n) <= maxDenseWork
}

// Fits reports whether n unknowns are few enough to factorise, in the memory at hand.
func Fits(n int) bool {
	return n <= MaxDense && linalg.CheckMemory(denseCopies*8*float64(n)*float64(n)) == nil
}

// system solves the Newton equations ((J + Σ)·D + s·(I − D))·Δ = b, where J is the
// Jacobian of F, and D that of the projection.
type system struct {
	// With Brief set, the first iterative solve that proves long is cut short: see [Run.Slow].
	Brief bool
	slow  bool

	e           *equation
	dense       bool
	contraction float64 // of the residual in the last step, which sets the forcing term

	jacobian      *mat.Dense
	matrix, moved []float64
	lu            linalg.LU
	cholesky      linalg.Cholesky
	gmres         linalg.GMRES
	minres        linalg.MINRES
}

func (s *system) persist(state solver.State) {
	state.Bool("brief", &s.Brief)
	state.Bool("dense", &s.dense)
	state.Float("contraction", &s.contraction)
}

// flip negates y's part of v, which turns a product with the Hessian into one with J.
func (s *system) flip(v []float64) { linalg.Scale(v[s.e.info.NX:], -1, v[s.e.info.NX:]) }

// linearise forms J at the current point, and reports whether it is finite.
func (s *system) linearise() bool {
	n, nx := len(s.e.u), s.e.info.NX
	if s.jacobian == nil {
		s.jacobian, s.matrix = mat.NewDense(n, n, nil), make([]float64, n*n)
	}
	s.e.p.Hessian(s.jacobian, s.e.at.z, solver.XY, solver.XY)
	j := s.jacobian.RawMatrix().Data
	linalg.Scale(j[nx*n:], -1, j[nx*n:])
	return linalg.Finite(j)
}

// assemble writes the equations' matrix to s.matrix, with shift for the entries of Σ.
func (s *system) assemble(shift func(i int) float64) {
	n := len(s.e.u)
	copy(s.matrix, s.jacobian.RawMatrix().Data)
	for i := range n {
		row := s.matrix[i*n:][:n]
		row[i] += shift(i) - s.e.stiffness
		s.e.at.apply(row)
		row[i] += s.e.stiffness
	}
}

// solve writes Δ for the right-hand side b. It iterates on a larger problem, and turns
// to factorising for good once that takes more products than a factorisation is worth.
func (s *system) solve(delta, b []float64) (usable, inexact bool) {
	n := len(b)
	if s.slow = false; !s.dense {
		outcome, residual := s.iterate(delta, b)
		if outcome == linalg.Solved || s.slow || !Fits(n) {
			return outcome != linalg.NonFinite && residual < usefulSolve*linalg.Norm(b), outcome != linalg.Solved
		}
		if s.dense = true; !s.linearise() {
			return false, false
		}
	}
	s.assemble(s.e.shift)
	if s.e.p.Poll(); !s.lu.Factor(linalg.RowMajor(n, n, s.matrix)) {
		return false, false
	}
	copy(delta, b)
	s.lu.Solve(delta)
	return linalg.Finite(delta), false
}

// iterate solves by products alone. GMRES needs the fewest, but each costs more
// than the last. In a zero-sum game without constraints, negating y's rows makes the system
// symmetric, so MINRES can take over at a fixed cost for each product.
func (s *system) iterate(delta, b []float64) (linalg.Outcome, float64) {
	budget, forcing := maxProducts, min(max(s.contraction*s.contraction, leastForcing), mostForcing)
	if Fits(len(b)) {
		budget = max(len(b)/rowsAProduct, shortSolve)
	}
	if s.e.constrained() || s.e.info.TwoLosses {
		outcome := s.gmres.Solve(delta, s.multiply, b, forcing, min(budget, maxGMRES))
		return outcome, s.gmres.Residual()
	}
	if outcome := s.gmres.Solve(delta, s.multiply, b, forcing, shortSolve); outcome != linalg.Unfinished {
		return outcome, s.gmres.Residual()
	}
	if s.Brief {
		s.Brief, s.slow = false, true
		return linalg.Unfinished, s.gmres.Residual()
	}
	s.flip(b)
	defer s.flip(b)
	outcome := s.minres.Solve(delta, func(dst, v []float64) { s.multiply(dst, v); s.flip(dst) }, b, forcing, budget)
	return outcome, s.minres.Residual()
}

// multiply applies the equations' matrix.
func (s *system) multiply(dst, v []float64) {
	e := s.e
	copy(s.moved, v)
	e.at.apply(s.moved)
	e.p.HVP(dst, e.at.z, s.moved, solver.XY, solver.XY)
	s.flip(dst)
	for i, m := range s.moved {
		dst[i] += e.shift(i)*m + e.stiffness*(v[i]-m)
	}
}

// subtractProduct subtracts J·v from b.
func (s *system) subtractProduct(b, v []float64) {
	if s.dense {
		linalg.AddMulVec(b, -1, s.jacobian.RawMatrix(), v)
		return
	}
	s.e.p.HVP(s.moved, s.e.at.z, v, solver.XY, solver.XY)
	s.flip(s.moved)
	linalg.Axpy(b, -1, s.moved)
}
