package curvature

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/minimax/internal/steady"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
	"github.com/saddle-go/saddle/sparse"
)

// hessian multiplies by blocks of ∇²f at one point.
type hessian struct {
	p        solver.Problem
	info     solver.Info
	z, field []float64
	dense    []float64
	sparse   solver.SparseHessian // if it has been analysed
	lower    *sparse.CSR          // its values, if it has no extra unknowns
	scale    float64              // about ‖∇²f‖
	steps    int                  // of Lanczos
}

// newHessian reads the sparse Hessian if that is analysed already, which spares compiling
// another form.
func newHessian(p solver.Problem, at Point) *hessian {
	z, n, analysed := at.Z, len(at.Z), at.Sparse
	h := &hessian{p: p, info: p.Info(), z: z, field: make([]float64, n), steps: maxSteps, sparse: analysed, dense: at.Dense}
	p.Field(h.field, z)
	if analysed != nil && len(analysed.Extra()) == 0 {
		ptr, idx, values := analysed.At(z).Raw()
		h.lower, _ = sparse.NewCSR(n, n, ptr, idx, slices.Clone(values)) // the pattern is valid already
	}
	if h.dense == nil && n <= MaxDense {
		h.form()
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

// form fills in the dense Hessian.
func (h *hessian) form() {
	n := len(h.z)
	if h.dense = make([]float64, n*n); h.lower == nil {
		h.p.Hessian(mat.NewDense(n, n, h.dense), h.z, solver.XY, solver.XY)
		return
	}
	h.entries(func(i, j int, v float64) { h.dense[i*n+j] = v })
}

// entries visits both triangles of the sparse Hessian.
func (h *hessian) entries(visit func(i, j int, v float64)) {
	ptr, idx, values := h.lower.Raw()
	for i := range h.z {
		for k := ptr[i]; k < ptr[i+1]; k++ {
			j := int(idx[k])
			if visit(i, j, values[k]); i != j {
				visit(j, i, values[k])
			}
		}
	}
}

func (h *hessian) block(rows, cols solver.Part) linalg.Operator {
	if h.dense == nil && h.lower != nil && rows == solver.XY && cols == solver.XY {
		return func(dst, v []float64) {
			h.p.Poll()
			clear(dst)
			h.entries(func(i, j int, entry float64) { dst[i] += entry * v[j] })
		}
	}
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
