package proxnewton

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/minimax/linalg"
)

// floors returns the shifts that x and y need for the model to be strictly
// concave in y and, after y's reply, strictly convex in x. Both are 0 where f is
// convex-concave, and at a strict local minimax point. Elsewhere they make
// Newton's method move away from stationary points of the wrong kind.
func (s *system) floors() (x, y float64) {
	n, nx := len(s.e.u), s.e.info.NX
	j := s.jacobian.RawMatrix()
	scale := linalg.Norm(j.Data)
	zero := max(zeroCurvature*scale, tiny)
	blocks := func(m blas64.General) (xx, yy blas64.General) {
		return linalg.Block(m, 0, nx, 0, nx), linalg.Block(m, nx, n, nx, n)
	}
	xx, yy := blocks(j)
	if s.e.p.Poll(); scale == 0 || s.definite(xx, xx, 0, zero) && s.definite(yy, yy, 0, zero) {
		return 0, 0
	}
	model, metric := s.reduced()
	xx, yy = blocks(model)
	metricX, metricY := blocks(metric)
	y = s.smallestShift(yy, metricY, zero, scale)
	// With two losses a Nash point is sought, at which x does not count on a reply.
	if nx > 0 && nx < n && !s.e.info.TwoLosses && s.definite(yy, metricY, y+s.e.sigma, 2*zero) {
		reply := mat.DenseCopyOf(mat.NewDense(n, n, model.Data).Slice(nx, n, 0, nx)).RawMatrix()
		s.cholesky.AddSchur(xx, reply)
		zero += schurRounding * linalg.Dot(reply.Data, reply.Data)
	}
	return s.smallestShift(xx, metricX, zero, scale), y
}

// reduced returns the transpose of the model as the constraints let it act,
// D·J·D + s·D·(I − D), and D², by which a shift enters it.
func (s *system) reduced() (model, metric blas64.General) {
	n := len(s.e.u)
	s.assemble(func(int) float64 { return 0 })
	model, metric = mat.DenseCopyOf(mat.NewDense(n, n, s.matrix).T()).RawMatrix(), linalg.RowMajor(n, n, make([]float64, n*n))
	for i := range n {
		s.e.at.apply(model.Data[i*n:][:n])
		unit := metric.Data[i*n:][:n]
		unit[i] = 1
		s.e.at.apply(unit)
		s.e.at.apply(unit)
	}
	return model, metric
}

// smallestShift returns 0 if a is positive semidefinite, and otherwise two to
// three times the least multiple of metric that makes it so.
func (s *system) smallestShift(a, metric blas64.General, zero, enough float64) float64 {
	if s.definite(a, metric, 0, zero) {
		return 0
	}
	lo, hi := zero, 2*enough
	for hi > shiftBracket*lo {
		s.e.p.Poll()
		if mid := math.Sqrt(lo) * math.Sqrt(hi); s.definite(a, metric, mid, zero) {
			hi = mid
		} else {
			lo = mid
		}
	}
	return shiftMargin * hi
}

// definite factorises a + shift·metric + zero·I.
func (s *system) definite(a, metric blas64.General, shift, zero float64) bool {
	n := a.Rows
	for i := range n {
		row := s.matrix[i*n:][:n]
		if copy(row, a.Data[i*a.Stride:]); shift != 0 {
			linalg.Axpy(row, shift, metric.Data[i*metric.Stride:][:n])
		}
		row[i] += zero
	}
	return n == 0 || s.cholesky.Factor(linalg.RowMajor(n, n, s.matrix[:n*n]))
}
