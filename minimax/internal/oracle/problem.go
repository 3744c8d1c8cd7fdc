package oracle

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/internal/compile/engine"
	"github.com/saddle-go/saddle/internal/compile/exec"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Problem implements solver.Problem.
type Problem struct {
	// Referee answers Judge, if it is set.
	Referee func(it *solver.Iterate) solver.Verdict

	monitor    *Monitor
	info       solver.Info
	objective  objective
	graph      *graphViews // nil for a user's oracle
	sampled    bool
	sparse     *sparseHessian  // once SparseHessian has been asked for
	supporters []set.Supporter // of each block, once LinearGap has asked
	residual   float64         // at at, if it has been measured
	measured   bool
	shapes     []geometry.Shape // likewise, for Groups

	// The last field computed, with its point and value.
	at, field []float64
	f         float64
	work      []float64

	// The dense Hessian that SharedHessian last gave, and its point. formed says that a
	// method has asked for a whole one.
	dense, denseAt []float64
	formed         bool

	// A minibatch's function. While valued is set, f is its value at its last point.
	minibatch *engine.Func
	valued    bool
}

// FromOracle returns the problem of a user's oracle.
func FromOracle(m *Monitor, info solver.Info, o solver.Oracle) *Problem {
	return &Problem{monitor: m, info: info, objective: newSupplied(o, info, m.Poll)}
}

// Info implements solver.Problem.
func (p *Problem) Info() solver.Info { return p.info }

// Poll implements solver.Problem.
func (p *Problem) Poll() { p.monitor.Poll() }

// Judge implements solver.Problem.
func (p *Problem) Judge(it *solver.Iterate) solver.Verdict {
	if p.Referee == nil {
		return solver.Verdict{}
	}
	return p.Referee(it)
}

// SetSeed changes the seed, for a run that resumes.
func (p *Problem) SetSeed(seed uint64) { p.info.Seed = seed }

func (p *Problem) size(part solver.Part) int {
	lo, hi := p.info.Range(part)
	return hi - lo
}

func (p *Problem) check(name string, x []float64, part solver.Part) {
	if len(x) != p.size(part) {
		panic(fmt.Sprintf("solver: %s has length %d, but needs length %d", name, len(x), p.size(part)))
	}
}

func (p *Problem) kind(kind Call, yOnly bool) Call {
	switch {
	case p.sampled:
		return Sampled
	case yOnly:
		return YOnly
	}
	return kind
}

func (p *Problem) known(z []float64) bool { return len(p.at) > 0 && exec.SameBits(z, p.at) }

// Value implements solver.Problem.
func (p *Problem) Value(z []float64) float64 {
	if p.check("z", z, solver.XY); p.known(z) || p.valued && p.minibatch.At(z) {
		return p.f
	}
	p.valued = false
	return p.monitor.call(p.kind(Value, false), z, nil, func() float64 { return p.objective.value(z) })
}

// Field implements solver.Problem.
func (p *Problem) Field(dst, z []float64) {
	p.check("dst", dst, solver.XY)
	copy(dst, p.SharedField(z))
}

// SharedField returns F(z) in storage that the next evaluation overwrites.
func (p *Problem) SharedField(z []float64) []float64 {
	if p.check("z", z, solver.XY); p.known(z) {
		return p.field
	}
	if p.field == nil {
		p.field = make([]float64, len(z))
	}
	p.at = p.at[:0]
	p.f = p.gradient(p.field, z, solver.XY)
	kernel.Scale(p.field[p.info.NX:], -1, p.field[p.info.NX:])
	p.at, p.measured = append(p.at, z...), false
	return p.field
}

// Grad implements solver.Problem.
func (p *Problem) Grad(dst, z []float64, part solver.Part) {
	p.check("z", z, solver.XY)
	p.check("dst", dst, part)
	switch {
	case p.known(z):
	case p.minibatch != nil: // it is seldom asked twice, so neither z nor the gradient is kept
		p.at = p.at[:0]
		p.f = p.gradient(dst, z, part)
		p.valued = part != solver.Y || !p.info.TwoLosses
		return
	case part != solver.XY:
		p.gradient(dst, z, part)
		return
	}
	lo, hi := p.info.Range(part)
	copy(dst, p.SharedField(z)[lo:hi])
	y := dst[p.info.NX-lo:]
	kernel.Scale(y, -1, y)
}

// gradient spoils a gradient taken outside the domain, where a rule such as
// that of log would still give a finite answer.
func (p *Problem) gradient(dst, z []float64, part solver.Part) float64 {
	p.valued = false
	f := p.monitor.call(p.kind(Grad, part == solver.Y), z, dst, func() float64 { return p.objective.grad(dst, z, part) })
	if !Finite(f) {
		kernel.Fill(dst, math.NaN())
	}
	return f
}

// HVP implements solver.Problem.
func (p *Problem) HVP(dst, z, v []float64, rows, cols solver.Part) {
	p.check("z", z, solver.XY)
	p.check("dst", dst, rows)
	if p.check("v", v, cols); len(dst) == 0 || len(v) == 0 {
		clear(dst)
		return
	}
	p.valued = false
	p.monitor.call(p.kind(HVP, rows == solver.Y && cols == solver.Y), z, dst, func() float64 {
		p.objective.hvp(dst, z, v, rows, cols)
		return 0
	})
}

// Hessian implements solver.Problem.
func (p *Problem) Hessian(dst *mat.Dense, z []float64, rows, cols solver.Part) {
	p.check("z", z, solver.XY)
	r, c := p.size(rows), p.size(cols)
	if r == 0 || c == 0 {
		return
	}
	raw := dst.RawMatrix()
	if raw.Rows != r || raw.Cols != c {
		panic(fmt.Sprintf("solver: dst is %d×%d, but needs to be %d×%d", raw.Rows, raw.Cols, r, c))
	}
	if raw.Stride != c {
		whole := mat.NewDense(r, c, nil)
		p.Hessian(whole, z, rows, cols)
		dst.Copy(whole)
		return
	}
	p.valued, p.formed = false, p.formed || rows == solver.XY && cols == solver.XY
	p.monitor.call(p.kind(Hessian, rows == solver.Y && cols == solver.Y), z, raw.Data[:r*c], func() float64 {
		if m := kernel.RowMajor(r, c, raw.Data); p.info.TwoLosses { // it is not symmetric
			byColumns(p.objective, m, z, rows, cols)
		} else {
			p.objective.hessian(m, z, rows, cols)
		}
		return 0
	})
}

// Formed reports whether the whole dense Hessian has been asked for, and so is compiled.
func (p *Problem) Formed() bool { return p.formed }

// SharedHessian returns ∇²f(z), row-major, in storage that the next call at another point overwrites.
func (p *Problem) SharedHessian(z []float64) []float64 {
	if n := len(z); len(p.denseAt) == 0 || !exec.SameBits(z, p.denseAt) {
		p.dense, p.denseAt = slices.Grow(p.dense[:0], n*n)[:n*n], p.denseAt[:0]
		p.Hessian(mat.NewDense(n, n, p.dense), z, solver.XY, solver.XY)
		p.denseAt = append(p.denseAt, z...)
	}
	return p.dense
}

// Project implements solver.Problem.
func (p *Problem) Project(z []float64) {
	p.check("z", z, solver.XY)
	for _, b := range p.info.Blocks {
		if b.Set != nil {
			b.Set.Project(z[b.Lo:b.Hi:b.Hi])
		}
	}
}

// Groups yields the smallest groups of coordinates that the sets constrain apart from one another.
func (p *Problem) Groups(yield func(geometry.Group) bool) {
	for i, b := range p.info.Blocks {
		if i == len(p.shapes) {
			p.shapes = append(p.shapes, geometry.Of(b.Set, b.Hi-b.Lo))
		}
		for g := range p.shapes[i].Groups(b.Lo) {
			if !yield(g) {
				return
			}
		}
	}
}

// Residual implements solver.Problem.
func (p *Problem) Residual(z []float64) float64 {
	field := p.SharedField(z)
	if !p.info.Constrained() || math.IsNaN(kernel.Norm(field)) {
		return kernel.Norm(field)
	}
	if p.measured { // a projection can cost far more than the field
		return p.residual
	}
	p.work = append(p.work[:0], z...)
	kernel.Axpy(p.work, -1, field)
	p.Project(p.work)
	for i, projected := range p.work {
		// Where the projection did nothing the answer is F, which z − (z − F) would
		// round to 0 for a large enough z.
		if p.work[i] = z[i] - projected; projected == z[i]-field[i] {
			p.work[i] = field[i]
		}
	}
	p.residual, p.measured = kernel.Norm(p.work), true
	return p.residual
}

// LinearGap implements solver.Problem.
func (p *Problem) LinearGap(z, field []float64) float64 {
	if p.supporters == nil {
		for _, b := range p.info.Blocks {
			p.supporters = append(p.supporters, geometry.Supporter(b.Set, b.Hi-b.Lo))
		}
	}
	if p.info.TwoLosses || slices.ContainsFunc(p.supporters, func(s set.Supporter) bool { return s == nil }) {
		return math.Inf(1)
	}
	p.work = append(p.work[:0], field...)
	kernel.Scale(p.work, -1, p.work)
	gap := kernel.Dot(field, z)
	for i, b := range p.info.Blocks {
		gap += p.supporters[i].Support(p.work[b.Lo:b.Hi:b.Hi])
	}
	if math.IsNaN(gap) {
		return math.Inf(1)
	}
	return gap
}
