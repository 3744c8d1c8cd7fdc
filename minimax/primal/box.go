package primal

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/solver"
)

// boxed shows a problem with bounds as one without, on the face where its point lies.
// A coordinate that its gradient holds against a bound has no gradient and no coupling.
// Steps are then projected, as in Bertsekas's projected Newton methods.
type boxed struct {
	solver.Problem
	nx     int
	lo, hi []float64

	// The last point at which it was asked which of y's coordinates are held.
	at, slope []float64
	held      []int
	work      []float64
}

// newBoxed returns nil if some set is not a box.
func newBoxed(p solver.Problem) *boxed {
	info := p.Info()
	n := info.NX + info.NY
	b := &boxed{Problem: p, nx: info.NX, lo: slices.Repeat([]float64{math.Inf(-1)}, n), hi: slices.Repeat([]float64{math.Inf(1)}, n), slope: make([]float64, info.NY)}
	for _, block := range info.Blocks {
		shape := geometry.Of(block.Set, block.Hi-block.Lo)
		if !shape.Separable() {
			return nil
		}
		shape.Intervals(b.lo[block.Lo:block.Hi], b.hi[block.Lo:block.Hi])
	}
	return b
}

// confine clears the entries of sign·move, which starts at coordinate first, that would
// take z out of the box at once. A nil box confines nothing.
func (b *boxed) confine(move, z []float64, first int, sign float64) {
	for k := 0; b != nil && k < len(move); k++ {
		if i, v := first+k, sign*move[k]; v < 0 && z[i] <= b.lo[i] || v > 0 && z[i] >= b.hi[i] {
			move[k] = 0
		}
	}
}

// pin clears the entries of a vector in x at which z is on a bound with no force to leave it.
func (b *boxed) pin(v, z, field []float64) {
	for i := 0; b != nil && i < len(v); i++ {
		if field[i] == 0 && (z[i] <= b.lo[i] || z[i] >= b.hi[i]) {
			v[i] = 0
		}
	}
}

func (b *boxed) clip(z []float64) {
	if b != nil {
		b.Project(z)
	}
}

func (b *boxed) Field(dst, z []float64) {
	b.Problem.Field(dst, z)
	b.confine(dst, z, 0, -1)
}

// Grad serves only the part Y.
func (b *boxed) Grad(dst, z []float64, part solver.Part) {
	b.Problem.Grad(dst, z, part)
	b.confine(dst, z, b.nx, 1)
}

// heldY lists the coordinates of y that their gradient holds against a bound.
func (b *boxed) heldY(z []float64) []int {
	if len(b.slope) > 0 && !slices.Equal(z, b.at) {
		b.Problem.Grad(b.slope, z, solver.Y)
		b.at, b.held = append(b.at[:0], z...), b.held[:0]
		for k, g := range b.slope {
			if i := b.nx + k; g < 0 && z[i] <= b.lo[i] || g > 0 && z[i] >= b.hi[i] || b.lo[i] == b.hi[i] {
				b.held = append(b.held, k)
			}
		}
	}
	return b.held
}

// restrict clears the entries of a vector in one part that are off the face.
func (b *boxed) restrict(v, z []float64, part solver.Part) {
	if part != solver.Y {
		for i, x := range z[:b.nx] {
			if x <= b.lo[i] || x >= b.hi[i] {
				v[i] = 0
			}
		}
		v = v[b.nx:]
	}
	if part != solver.X {
		for _, k := range b.heldY(z) {
			v[k] = 0
		}
	}
}

// HVP gives a held coordinate of y the curvature −1, which keeps Hyy invertible.
func (b *boxed) HVP(dst, z, v []float64, rows, cols solver.Part) {
	b.work = append(b.work[:0], v...)
	b.restrict(b.work, z, cols)
	b.Problem.HVP(dst, z, b.work, rows, cols)
	if b.restrict(dst, z, rows); rows == solver.Y && cols == solver.Y {
		for _, k := range b.held {
			dst[k] = -v[k]
		}
	}
}

// Hessian serves only the block Hyy.
func (b *boxed) Hessian(dst *mat.Dense, z []float64, rows, cols solver.Part) {
	b.Problem.Hessian(dst, z, rows, cols)
	for _, k := range b.heldY(z) {
		for j := range b.slope {
			dst.Set(j, k, 0)
			dst.Set(k, j, 0)
		}
		dst.Set(k, k, -1)
	}
}
