package curvature

import (
	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/minimax/internal/steady"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// hessian multiplies by blocks of ∇²f at one point.
type hessian struct {
	p        solver.Problem
	info     solver.Info
	z, field []float64
	dense    []float64
	scale    float64 // about ‖∇²f‖
	steps    int     // of Lanczos
}

// newHessian reads the sparse Hessian if that is analysed already, which spares compiling
// another form.
func newHessian(p solver.Problem, z []float64, analysed bool) *hessian {
	n := len(z)
	h := &hessian{p: p, info: p.Info(), z: z, field: make([]float64, n), steps: maxSteps}
	if p.Field(h.field, z); n <= maxDense {
		h.dense = make([]float64, n*n)
		if !analysed || !h.expand(p.SparseHessian()) {
			p.Hessian(mat.NewDense(n, n, h.dense), z, solver.XY, solver.XY)
		}
	}
	v, w := steady.Direction(h.info, 0, n), make([]float64, n)
	for range 3 {
		h.block(solver.XY, solver.XY)(w, v)
		if h.scale = linalg.Norm(w); h.scale == 0 {
			break
		}
		linalg.Scale(v, 1/h.scale, w)
	}
	return h
}

// expand fills in the dense Hessian, and reports whether s allows that.
func (h *hessian) expand(s solver.SparseHessian) bool {
	if s == nil || len(s.Extra()) > 0 {
		return false
	}
	n := len(h.z)
	ptr, idx, values := s.At(h.z).Raw()
	for i := range n {
		for k := ptr[i]; k < ptr[i+1]; k++ {
			j := int(idx[k])
			h.dense[i*n+j], h.dense[j*n+i] = values[k], values[k]
		}
	}
	return true
}

func (h *hessian) block(rows, cols solver.Part) linalg.Operator {
	if h.dense == nil {
		return func(dst, v []float64) { h.p.HVP(dst, h.z, v, rows, cols) }
	}
	top, bottom := h.info.Range(rows)
	left, right := h.info.Range(cols)
	m := linalg.Block(linalg.RowMajor(len(h.z), len(h.z), h.dense), top, bottom, left, right)
	return func(dst, v []float64) { linalg.MulVec(dst, m, v) }
}

func (h *hessian) negativeYY(dst, v []float64) {
	h.block(solver.Y, solver.Y)(dst, v)
	linalg.Scale(dst, -1, dst)
}

// schur returns Hxx + Hxy·(shift·I − Hyy)⁻¹·Hyx, which for no shift is ∇²P.
func (h *hessian) schur(shift float64) linalg.Operator {
	var cg linalg.CG
	xx, xy, yx := h.block(solver.X, solver.X), h.block(solver.X, solver.Y), h.block(solver.Y, solver.X)
	pull, reply, coupled := make([]float64, h.info.NY), make([]float64, h.info.NY), make([]float64, h.info.NX)
	shifted := func(dst, v []float64) {
		h.negativeYY(dst, v)
		linalg.Axpy(dst, shift, v)
	}
	return func(dst, v []float64) {
		h.p.Poll()
		yx(pull, v)
		cg.Solve(reply, shifted, pull, 1e-12, 50+5*min(h.info.NY, 400))
		xy(coupled, reply)
		xx(dst, v)
		linalg.Axpy(dst, 1, coupled)
	}
}
