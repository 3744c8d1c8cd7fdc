package minimax

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/saddle-go/saddle/minimax/internal/auto"
	"github.com/saddle-go/saddle/minimax/internal/interior"
	"github.com/saddle-go/saddle/minimax/internal/judge/curvature"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/solver"
)

// finish saves the run's state, and measures and describes its answer.
func (r *run) finish(end ending) (*Result, error) {
	calls := callsOf(&r.monitor.Tallies)
	r.monitor.Unstoppable = true
	r.writeLast()
	a := cmp.Or(r.answer, &r.current)
	if end.status >= Cancelled && r.best.z != nil {
		a = &r.best
	}
	stop := oracle.Catch(func() {
		if !r.measure(a) && end.err == nil {
			end, a = r.nonFinite(a.z), &r.best
			r.measure(a)
		}
	})
	if stop != nil && end.err == nil {
		end = r.interrupted(stop)
	}
	x, y := r.players(slices.Clone(a.z))
	res := &Result{
		Status: end.status, Message: end.message, X: x, Y: y,
		F: a.f, Residual: a.residual, Gap: a.gap, Method: r.settings.Method.Name(),
		Notes: r.notes, Iterations: r.iterations, Calls: calls, point: r.point(a.z), multipliers: r.multipliers, solved: r.solved(a),
	}
	if d, ok := r.stepper.(solver.Delegator); ok {
		res.Method = d.ActiveMethod()
	}
	if end.err == nil {
		r.examine(res, a)
	}
	res.Elapsed = r.elapsed()
	if end.err != nil {
		res.Message = end.err.Error()
		return res, fmt.Errorf("minimax: %w", end.err)
	}
	return res, nil
}

// examine adds what takes more oracle calls to find out. It may overrun a time
// limit by a tenth, and what is cut short stays unknown.
func (r *run) examine(res *Result, a *answer) {
	z := a.z
	r.monitor.Unstoppable = false
	if limit := r.settings.MaxTime; limit > 0 {
		r.monitor.Deadline = r.began.Add(limit + limit/10 + 10*time.Millisecond)
	}
	gap, closed, message := res.Gap, res.Status == GapClosed, res.Message
	if res.Gap = math.Inf(1); closed {
		res.Status, res.Message = Stalled, "the objective is not known to be convex-concave, so its duality gap has no bound; use Tol, not GapTol"
	}
	stop := oracle.Catch(func() {
		switch {
		case !math.IsInf(gap, 1) && r.convexConcave(a):
			if res.Gap = gap; closed {
				res.Status, res.Message = GapClosed, message
			}
		case closed && r.ownScale && r.limited(a) && r.confirm(z):
			res.Status, res.Message = Converged, "the residual is as small as rounding allows at the problem's scale"
		case closed && r.settings.GapTol == 0:
			res.Message = r.stall
		}
		if res.Status == Converged {
			res.Kind = Kind(r.classify(a))
		}
		if p, ok := r.stepper.(solver.PrimalReporter); ok {
			if grad, eigenvalue := p.Primal(z); !math.IsNaN(grad) {
				res.Primal = &Primal{grad, eigenvalue}
			}
		}
	})
	if stop != nil && stop.Err != nil {
		res.Notes = append(res.Notes, "the answer could not be examined: "+stop.Err.Error())
	}
	if res.Kind == NotMinimax {
		res.Message += ", but the point is not a local minimax point; use the default method or another Start"
	}
}

// convexConcave reports whether a's gap can be trusted, in whichever game it was measured.
func (r *run) convexConcave(a *answer) bool {
	switch r.stepper.(type) {
	case *auto.Run, *interior.Run: // which may have tested the inertia of a constant Hessian
		if r.stepper.(interface{ Convex() bool }).Convex() {
			return true
		}
	}
	return curvature.ConvexConcave(r.problem, a.z) &&
		(len(a.lifted) == 0 || curvature.ConvexConcave(r.problem.LiftedGame(), a.lifted))
}

func (r *run) classify(a *answer) solver.Kind {
	if r.problem.Info().TwoLosses {
		return r.classifyPlayers(a.z)
	}
	if c, ok := r.stepper.(solver.Classifier); ok {
		return c.Classify(a.z)
	}
	return curvature.Classify(r.problem, curvature.Point{Z: a.z, Lifted: a.lifted}).Kind
}

// classifyPlayers asks whether either player can gain by moving alone.
func (r *run) classifyPlayers(z []float64) solver.Kind {
	var kinds []solver.Kind
	for _, part := range []solver.Part{solver.X, solver.Y} {
		if lo, hi := r.problem.Info().Range(part); lo < hi {
			kinds = append(kinds, curvature.Classify(r.problem.Player(r.Source, z, part), curvature.Point{Z: z[lo:hi:hi]}).Kind)
		}
	}
	for _, kind := range []solver.Kind{solver.NotMinimax, solver.Unclassified, solver.Degenerate} {
		if slices.Contains(kinds, kind) {
			return kind
		}
	}
	return solver.LocalSaddle
}
