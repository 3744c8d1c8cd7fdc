// Package curvature tells what kind of stationary point an answer is, and whether a
// game is convex-concave.
//
// The inertia of the sparse Hessian settles most points. Otherwise Lanczos finds each player's least curvature on the active face, given the replies of
// the multipliers and of y. With constraints or at a kink that only suggests moves: a
// point is NotMinimax once the values at feasible points bear one out.
package curvature

import (
	"slices"

	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Report describes one stationary point.
type Report struct {
	Kind solver.Kind
	// Escape is, for NotMinimax, a move by which one player does better, about as far as
	// the gain grows. With Unclassified it is one that may gain: the point is then undecided.
	Escape []float64
}

// Point is a nearly stationary point.
type Point struct {
	Z []float64
	// Lifted is the point of the lifted game that Z comes from, if any.
	Lifted []float64
	// Sparse is the Hessian of the game of Lifted, or else of Z, if it has been analysed.
	Sparse solver.SparseHessian
	// Dense is the Hessian at Z, if it is at hand.
	Dense []float64
	// Fall is by how much f has changed on the way to Z, if that is known.
	Fall float64
}

// Classify examines a point.
func Classify(p solver.Problem, at Point) Report {
	convex, info := Proved(p), p.Info()
	plain := !info.Constrained() && !slices.ContainsFunc(info.Blocks, func(b solver.Block) bool { return b.Dual })
	switch {
	case convex && len(at.Z)+len(at.Lifted) > maxStrict && (!plain || len(at.Lifted) > 0):
		return Report{Kind: solver.Degenerate}
	case len(at.Lifted) > 0:
		return classifyLifted(p.Lifted(), at)
	}
	h := newHessian(p, at)
	if !linalg.Finite(h.field) {
		return Report{}
	}
	var report Report
	if plain && convex && !info.Kinked && at.Sparse == nil {
		h.steps = min(max(strictWork/len(at.Z), strictSteps), maxSteps)
		if report = h.free(); report.Kind == solver.NotMinimax { // by rounding
			report = Report{Kind: solver.Degenerate}
		}
		return report
	}
	g := newGame(h)
	hints := g.hints(convex)
	if at.Sparse != nil && len(hints) == 0 {
		if kind, ok := g.byInertia(); ok {
			return Report{Kind: kind}
		} else if convex {
			return Report{Kind: solver.Degenerate}
		}
	}
	if report = g.judge(hints, plain, convex); report.Escape != nil || convex {
		return report
	}
	if g = g.equilibrated(at.Fall); g != nil {
		if second := g.judge(g.hints(false), false, false); second.Escape != nil {
			return second
		}
	}
	return report
}

// hints is kinkHints, unless the graph shows that there can be none.
func (g *game) hints(convex bool) [][]float64 {
	if convex && !g.info.Kinked {
		return nil
	}
	return g.kinkHints()
}

// judge classifies the point in the game's units. A plain game has no sets or multipliers.
func (g *game) judge(hints [][]float64, plain, convex bool) Report {
	if !plain || len(hints) > 0 {
		return g.classify(hints, convex)
	}
	report := g.free()
	switch {
	case report.Kind == solver.NotMinimax:
		return g.farther(report)
	case report.Kind == solver.Degenerate && !convex:
		if beyond := g.classify(nil, false); beyond.Escape != nil {
			return beyond
		}
	}
	return report
}

func classifyLifted(game solver.Lifted, at Point) Report {
	w := at.Lifted
	if l, ok := game.(interface {
		Tight(w, z []float64) []float64
	}); ok {
		w = slices.Clone(l.Tight(w, at.Z))
	}
	report := Classify(game, Point{Z: w, Sparse: at.Sparse, Fall: at.Fall})
	if report.Escape == nil {
		return report
	}
	move := make([]float64, len(at.Z))
	game.Drop(move, report.Escape)
	if linalg.Norm(move) == 0 {
		return Report{Kind: solver.Degenerate}
	}
	return Report{report.Kind, move}
}

// Proved reports whether the graph shows p to be convex-concave.
func Proved(p solver.Problem) bool {
	graph, ok := p.(interface{ ConvexConcave() bool })
	return ok && graph.ConvexConcave()
}
