package pdhg

import (
	"fmt"
	"math"
	"slices"

	"github.com/saddle-go/saddle/minimax/internal/stall"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Start begins a run at z, on the lifted problem if there is one.
func Start(p solver.Problem, z []float64) (solver.Stepper, error) {
	r := &run{p: p, metric: metric{relief: 1}, progress: stall.New(progressFall, patience), rounding: stall.New(progressFall, roundingLimit)}
	if r.lifted = p.Lifted(); r.lifted != nil {
		info := r.lifted.Info()
		r.p, r.z = r.lifted, make([]float64, info.NX+info.NY)
		r.lifted.Lift(r.z, z)
	} else {
		r.z = slices.Clone(z)
	}
	r.field, r.best = make([]float64, len(r.z)), slices.Clone(r.z)
	r.p.Field(r.field, r.z)
	r.least = r.p.Residual(r.z)
	h := r.p.SparseHessian()
	if err := linalg.CheckMemory(footprint(h, r.z)); err != nil {
		return nil, fmt.Errorf("the state of pdhg is %w", err)
	}
	switch {
	case h == nil:
		r.startByProducts()
	case h.Constant():
		r.startByEntries(h)
	default:
		r.startSmooth(h)
	}
	r.move, r.image = r.vector(), r.vector()
	r.balance()
	r.method.prepare()
	return r, nil
}

// footprint is about the bytes that a run will add. h may be nil.
func footprint(h solver.SparseHessian, z []float64) float64 {
	const perUnknown, perEntry = 8 * 28, 24
	if h == nil || !h.Constant() {
		return perUnknown * float64(len(z))
	}
	ptr, idx, _ := h.At(z).Raw()
	return perUnknown*float64(len(ptr)) + perEntry*float64(len(idx))
}

// startByEntries sets up for a quadratic whose Hessian is at hand.
func (r *run) startByEntries(h solver.SparseHessian) {
	info := r.p.Info()
	lower := h.At(r.z)
	l := newLayout(info, lower, h.Extra())
	r.space = newSpace(info, l.extra, r.z)
	r.separateBalls(r.z, l.places)
	m := newMatrix(lower, l)
	kinks := findKinks(r.space, m)
	for i := range 4 {
		m.blocks[i/2][i%2].findStencils()
	}
	r.shape = equilibrate(r.p, r.space, m)
	r.coupling = min(1, powerMargin*couplingNorm(r.p, r.space, m, r.shape))
	q := r.useQuadratic(m, m.separable, dominant(r.p, r.space, m))
	q.kinks, r.certificate = kinks, newCertificate(r.space, m)
	for _, kinks := range kinks {
		for _, k := range kinks {
			if k.factor != 0 {
				r.gauge[k.slope] = 0
			}
		}
	}
	if usable(r.coupling) && (q.bounded[minimiser] || q.bounded[maximiser]) {
		q.roster = roster{matrix: m, resting: r.vector(), wakes: r.vector(), norm: r.coupling}
	}
}

// startByProducts sets up without a sparse Hessian, with one step size for each player.
func (r *run) startByProducts() {
	if r.p.Info().Kinked || !affine(r.p, r.z, r.field) {
		r.startSmooth(nil)
		return
	}
	h := r.uniform()
	bound := r.vector()

	for player := range 2 {
		norm := power(r.p, r.space, player, r.shape, func(dst, v []float64) { h.add(dst, dst, player, player, r.of(player, v)) })
		linalg.Fill(r.of(player, bound), powerMargin*powerMargin*norm)
	}
	r.coupling = powerMargin * couplingNorm(r.p, r.space, h, r.shape)
	r.useQuadratic(h, r.vector(), bound)
}

// uniform lays out the problem's own variables, unscaled, and returns their Jacobian.
func (r *run) uniform() *products {
	r.space = newSpace(r.p.Info(), [2]int{}, r.z)
	r.shape = r.vector()
	linalg.Fill(r.shape, 1)
	return &products{p: r.p, at: slices.Clone(r.z), work: r.vector()}
}

func (r *run) useQuadratic(j jacobian, diagonal, bound []float64) *quadratic {
	r.gauge = slices.Clone(r.shape)
	q := &quadratic{
		space: r.space, metric: &r.metric, p: r.p, jacobian: j, diagonal: diagonal,
		field: r.vector(), work: r.vector(), change: r.vector(), settled: r.vector(),
	}
	q.curvature = r.vector()
	for i, v := range diagonal {
		q.curvature[i] = math.Abs(v)
	}
	r.level(q.curvature)
	for player := range 2 {
		q.cells[player] = newCells(len(r.of(player, diagonal)))
		q.flat[player] = linalg.Norm(r.of(player, diagonal)) == 0
		q.momenta[player] = newMomentum(r.of(player, bound))
		q.bounded[player] = slices.ContainsFunc(r.of(player, r.lo), finite) || slices.ContainsFunc(r.of(player, r.hi), finite)
	}
	r.embed(q.field, r.field) // the extra unknowns start where their own field is zero
	r.method = q
	return q
}

func finite(v float64) bool { return !math.IsInf(v, 0) }

// startSmooth sets up for backtracking. h may be nil.
func (r *run) startSmooth(h solver.SparseHessian) {
	info, j := r.p.Info(), r.uniform()
	if h != nil && len(h.Extra()) == 0 {
		lower := h.At(r.z)
		r.shape = equilibrate(r.p, r.space, newMatrix(lower, newLayout(info, lower, nil)))
	}
	r.coupling = powerMargin * couplingNorm(r.p, r.space, j, r.shape)
	r.gauge = r.shape
	r.method = &smooth{
		space: r.space, metric: &r.metric, p: r.p,
		linear: !slices.ContainsFunc(info.Blocks, func(b solver.Block) bool { return b.Hi > info.NX && !b.Dual }),
		z:      r.vector(), change: r.vector(), before: r.vector(), between: r.vector(), after: r.vector(),
	}
}

// affine reports whether the Jacobian at z predicts F at feasible points near and far.
func affine(p solver.Problem, z, field []float64) bool {
	n, info := len(z), p.Info()
	u, got, want := make([]float64, n), make([]float64, n), make([]float64, n)
	random := info.Rand(len(parts))
	for _, distance := range [...]float64{1, -1, noSolution} {
		for i, v := range z {
			u[i] = v + distance*(1+math.Abs(v))*random.NormFloat64()
		}
		p.Project(u)
		p.Field(got, u)
		linalg.Axpy(got, -1, field)
		linalg.Axpy(u, -1, z)
		p.HVP(want, z, u, solver.XY, solver.XY)
		linalg.Scale(want[info.NX:], -1, want[info.NX:])
		linalg.Axpy(got, -1, want)
		if !(linalg.Norm(got) <= affineError*linalg.Norm(want)+roundoff*linalg.Norm(field)) {
			return false
		}
	}
	return true
}

// balance sets the first primal weight from the sizes of the players' gradients, and
// measures the problem's size.
func (r *run) balance() {
	g := r.vector()
	r.embed(g, r.field)
	var pull [2]float64
	for player := range 2 {
		whole := r.dualSquares(player, r.shape, g)
		r.tangent(player, g)
		if square := r.dualSquares(player, r.shape, g); square > roundoff*whole {
			pull[player] = math.Sqrt(square)
		}
	}
	if r.weight = pull[minimiser] / pull[maximiser]; !usable(r.weight) {
		r.weight = 1
	}
	r.size = 1 + linalg.Norm(r.z)
	if !usable(r.coupling) { // the players are apart: start with a step as long as z
		r.coupling, r.weight = max(linalg.Norm(r.field), r.p.Info().Tol)/r.size, 1
	}
	r.firstWeight = r.weight
	for i, a := range r.shape {
		for _, v := range [...]float64{r.lo[i], r.hi[i], g[i] / (a * r.coupling)} {
			if v = math.Abs(v); usable(v) && v > r.size {
				r.size = v
			}
		}
	}
}
