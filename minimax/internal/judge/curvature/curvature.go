// Package curvature tells what kind of stationary point an answer is, and whether a
// game is convex-concave.
//
// Lanczos finds each player's least curvature on the active face, given the replies of
// the multipliers and of y. With constraints or at a kink that only suggests moves: a
// point is NotMinimax once the values at feasible points bear one out.
package curvature

import (
	"cmp"
	"slices"

	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Report describes one stationary point.
type Report struct {
	Kind solver.Kind
	// Escape is, for NotMinimax, a unit direction in z along which one player does
	// better. It leads to a feasible point at the distance Reach, which is about as far
	// as the gain grows, or 0 if that is not known.
	Escape []float64
	Reach  float64
}

// Point is a nearly stationary point.
type Point struct {
	Z []float64
	// Lifted is the point of the lifted game that Z comes from, if any.
	Lifted []float64
	// Convex says that the game's constant sparse Hessian has shown it convex-concave.
	Convex bool
	// Fall is by how much f has changed on the way to Z, if that is known.
	Fall float64
}

// Classify examines a point.
func Classify(p solver.Problem, at Point) Report {
	convex, info := at.Convex || Proved(p), p.Info()
	plain := !info.Constrained() && !slices.ContainsFunc(info.Blocks, func(b solver.Block) bool { return b.Dual })
	switch {
	case convex && len(at.Z)+len(at.Lifted) > maxStrict && (!plain || len(at.Lifted) > 0):
		return Report{Kind: solver.Degenerate}
	case len(at.Lifted) > 0:
		return classifyLifted(p.Lifted(), at)
	}
	h := newHessian(p, at.Z, at.Convex)
	if !linalg.Finite(h.field) {
		return Report{}
	}
	var report Report
	if plain && convex && !info.Kinked {
		h.steps = min(max(strictWork/len(at.Z), strictSteps), maxSteps)
		if report = h.free(); report.Kind == solver.NotMinimax { // by rounding
			report = Report{Kind: solver.Degenerate}
		}
		return report
	}
	g := newGame(h)
	if report = g.judge(at, plain, convex); report.Kind == solver.NotMinimax || convex {
		return report
	}
	if g = g.equilibrated(at.Fall); g != nil {
		if second := g.judge(at, false, false); second.Kind == solver.NotMinimax {
			return second
		}
	}
	return report
}

// judge classifies the point in the game's units. A plain game has no sets or multipliers.
func (g *game) judge(at Point, plain, convex bool) Report {
	p, info := g.p, g.info
	var hints [][]float64
	if !convex || info.Kinked {
		hints = g.kinkHints()
	}
	if len(hints) > 0 && info.Kinked && !g.triedLifting && p.Lifted() != nil {
		g.triedLifting = true
		if at.Lifted = lift(p, at.Z); at.Lifted != nil {
			return classifyLifted(p.Lifted(), at)
		}
	}
	if !plain || len(hints) > 0 {
		return g.classify(hints, convex)
	}
	report := g.free()
	switch {
	case report.Kind == solver.NotMinimax:
		return g.farther(report)
	case report.Kind == solver.Degenerate && !convex:
		if beyond := g.classify(nil, false); beyond.Kind == solver.NotMinimax {
			return beyond
		}
	}
	return report
}

// lift returns a point of the lifted game that is as stationary as z, or nil. At a tie a
// hidden player may mix its choices evenly, or choose 0, as the slope of ReLU does.
func lift(p solver.Problem, z []float64) []float64 {
	game, allowed := p.Lifted(), max(2*p.Residual(z), p.Info().Tol)
	w := make([]float64, game.Info().NX+game.Info().NY)
	game.Lift(w, z)
	field, other := make([]float64, len(w)), slices.Clone(w)
	game.Field(field, w)
	for _, b := range game.Info().Blocks {
		for i := b.Lo; b.Dual && i < b.Hi; i++ {
			if field[i] == 0 && w[i] == 0.5 {
				other[i] = 0
			}
		}
	}
	if game.Project(other); game.Residual(other) < game.Residual(w) {
		w = other
	}
	if game.Residual(w) <= allowed {
		return w
	}
	return nil
}

func classifyLifted(game solver.Lifted, at Point) Report {
	w := at.Lifted
	if l, ok := game.(interface {
		Tight(w, z []float64) []float64
	}); ok {
		w = slices.Clone(l.Tight(w, at.Z))
	}
	report := Classify(game, Point{Z: w, Convex: at.Convex, Fall: at.Fall})
	if report.Kind != solver.NotMinimax {
		return report
	}
	move := make([]float64, len(at.Z))
	game.Drop(move, report.Escape)
	if linalg.Norm(move) == 0 {
		return Report{Kind: solver.Degenerate}
	}
	linalg.Scale(move, cmp.Or(report.Reach, longest), move)
	return escapeBy(move)
}

// escapeBy reports a point that a player does well to leave by the given move.
func escapeBy(move []float64) Report {
	reach := linalg.Norm(move)
	linalg.Scale(move, 1/reach, move)
	return Report{solver.NotMinimax, move, reach}
}

// Proved reports whether the graph shows p to be convex-concave.
func Proved(p solver.Problem) bool {
	graph, ok := p.(interface{ ConvexConcave() bool })
	return ok && graph.ConvexConcave()
}
