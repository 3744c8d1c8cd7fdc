package geometry

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/linalg"
)

// smoother is the projection onto one group's set, smoothed over a distance mu.
type smoother interface {
	// at replaces z, a copy of u, by its projection, and keeps the Jacobian D there.
	at(z, u []float64, mu float64)
	// apply replaces v by D·v.
	apply(v []float64)
}

// Projection is the projection onto a set, smoothed over a distance μ > 0 so that it lands
// strictly inside, together with its Jacobian D. It minimises ½‖z − u‖² plus μ² times the set's
// barrier. A set with no formula is not smoothed, and its D comes from differences.
type Projection struct {
	shape      Shape
	layout     Layout
	groups     []smoother
	smoothed   bool
	total      float64 // of each group, if it is a smoothed simplex
	work, part []float64
}

// Projection returns the projection onto the set, which must not be nil.
func (s Shape) Projection() *Projection {
	n := s.Count * s.Len
	p := &Projection{shape: s, layout: s.Layout, smoothed: true, total: s.Simplex(), work: make([]float64, n), part: make([]float64, s.Len)}
	if s.Separable() {
		p.layout, s.each = Layout{1, n, n, 1}, intervals{s}
	}
	for range p.layout.Count {
		group := s.each.smoother(p.layout.Len)
		if group == nil || n == 0 || p.layout.Count > 1 && !s.Semidefinite() {
			p.unsmooth()
			break
		}
		p.groups = append(p.groups, group)
	}
	return p
}

func (p *Projection) unsmooth() {
	n := len(p.work)
	p.layout, p.groups, p.smoothed, p.total = Layout{1, n, n, 1}, []smoother{newDifferences(p.shape.Set, n)}, false, 0
}

// visit calls f with each group of v, and stores what f leaves there.
func (p *Projection) visit(v []float64, f func(k int, part []float64)) {
	for k := range p.groups {
		g := p.layout.Group(0, k)
		if g.Step == 1 {
			f(k, v[g.First:][:g.Len:g.Len])
			continue
		}
		f(k, g.gather(p.part, v))
		for j, x := range p.part {
			v[g.At(j)] = x
		}
	}
}

// At writes the projection of u to z, and sets D.
func (p *Projection) At(z, u []float64, mu float64) {
	copy(z, u)
	p.visit(z, func(k int, z []float64) { p.groups[k].at(z, append(p.work[:0], z...), mu) })
	if p.shape.Semidefinite() || !p.smoothed {
		return
	}
	// A description may be false in a place that set.Describe did not try.
	const rounding = 1e-9
	copy(p.work, z)
	p.shape.Project(p.work)
	if floats.Distance(z, p.work, 1) > rounding*floats.Norm(z, 1) {
		p.unsmooth()
		p.At(z, u, mu)
	}
}

// Apply replaces v by D·v.
func (p *Projection) Apply(v []float64) {
	p.visit(v, func(k int, v []float64) { p.groups[k].apply(v) })
}

// KeepTotals removes any change of a simplex's total from a move, in proportion to its point z.
func (p *Projection) KeepTotals(move, z []float64) {
	if p.total > 0 {
		p.visit(move, func(k int, move []float64) {
			linalg.Axpy(move, -linalg.Sum(move)/p.total, p.layout.Group(0, k).gather(p.work[:len(move)], z))
		})
	}
}

// RemoveMeans removes from a force its mean over each simplex, weighted by z. That moves nothing.
func (p *Projection) RemoveMeans(force, z []float64) {
	if p.total > 0 {
		p.visit(force, func(k int, force []float64) {
			floats.AddConst(-linalg.Dot(force, p.layout.Group(0, k).gather(p.work[:len(force)], z))/p.total, force)
		})
	}
}

// rankOne is a smoother whose Jacobian is diag + weight·vector·vectorᵀ.
type rankOne struct {
	diag, vector []float64
	weight       float64
	project      func(d *rankOne, z, u []float64, mu float64)
}

func newRankOne(n int, project func(d *rankOne, z, u []float64, mu float64)) *rankOne {
	return &rankOne{diag: make([]float64, n), vector: make([]float64, n), project: project}
}

func (d *rankOne) at(z, u []float64, mu float64) { d.project(d, z, u, mu) }

func (d *rankOne) apply(v []float64) {
	along := d.weight * linalg.Dot(d.vector, v)
	floats.Mul(v, d.diag)
	linalg.Axpy(v, along, d.vector)
}

// plus is max(t, 0) smoothed, and its slope: the positive root of z(z − t) = μ².
func plus(t, mu float64) (z, slope float64) {
	r := math.Sqrt(t*t + 4*mu*mu)
	if z = (t + r) / 2; t < 0 {
		z = 2 * mu * mu / (r - t)
	}
	return z, z / r
}
