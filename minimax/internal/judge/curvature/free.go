package curvature

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/internal/steady"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// free classifies a point with no constraints by its Hessian.
func (h *hessian) free() Report {
	y := h.examine(h.negativeYY, solver.Y, flat)
	x := h.examine(h.block(solver.X, solver.X), solver.X, flat)
	switch {
	case math.IsNaN(x.value) || math.IsNaN(y.value):
		return Report{}
	case y.sign < 0:
		return Report{Kind: solver.NotMinimax, Escape: y.direction}
	case x.sign > 0 && y.sign > 0:
		return Report{Kind: solver.LocalSaddle}
	case x.sign > 0:
		return Report{Kind: solver.Degenerate}
	case h.info.NY == 0 || x.sign == 0 && y.sign == 0:
	case y.sign > 0:
		x = h.examine(h.schur(0), solver.X, flat*max(1, h.scale/y.value))
	default:
		x = h.examine(h.schur(shift*h.scale+max(0, -2*y.value)), solver.X, flatShifted)
	}
	switch {
	case math.IsNaN(x.value):
		return Report{}
	case x.sign < 0:
		return Report{Kind: solver.NotMinimax, Escape: x.direction}
	case x.sign > 0 && y.sign > 0:
		return Report{Kind: solver.LocalMinimax}
	}
	return Report{Kind: solver.Degenerate}
}

// finding is the smallest eigenvalue of one player's operator.
type finding struct {
	value     float64
	sign      int       // 0 if it cannot be told from 0
	direction []float64 // in z
}

func (h *hessian) examine(a linalg.Operator, part solver.Part, flat float64) finding {
	lo, hi := h.info.Range(part)
	if lo == hi {
		return finding{value: math.Inf(1), sign: 1}
	}
	var lanczos linalg.Lanczos
	e := lanczos.Smallest(a, steady.Direction(h.info, 1, hi-lo), ritzError, h.steps)
	f := finding{value: e.Value, direction: make([]float64, len(h.z))}
	copy(f.direction[lo:], e.Vector)
	// The estimate lies above the eigenvalue, so only a positive one needs its
	// error taken into account.
	switch zero := flat * max(h.scale, lanczos.Scale()); {
	case e.Value < -zero && h.steady(f):
		f.sign = -1
	case e.Value-e.Error > zero && h.steady(f):
		f.sign = 1
	}
	return f
}

// steady reports whether a curvature would survive the move from z to the exact
// stationary point, which near a flat quartic it does not.
func (h *hessian) steady(f finding) bool {
	slope := linalg.Dot(h.field, f.direction)
	t := -4 * slope / f.value
	if math.Abs(t) <= 1e-11*linalg.Norm(h.z) {
		return true
	}
	at, product := floats.AddScaledTo(make([]float64, len(h.z)), h.z, t, f.direction), make([]float64, len(h.z))
	// A gradient usually settles it. Near rounding it cannot, but a product can.
	if h.p.Field(product, at); math.Abs(linalg.Dot(product, f.direction)+3*slope) <= math.Abs(slope)/2 {
		return true
	}
	h.block(solver.XY, solver.XY)(product, f.direction)
	here := linalg.Dot(product, f.direction)
	h.p.HVP(product, at, f.direction, solver.XY, solver.XY)
	return !(math.Abs(linalg.Dot(product, f.direction)-here) > math.Abs(f.value)/2)
}
