package minimax

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/minimax/internal/auto"
	"github.com/saddle-go/saddle/minimax/internal/judge"
	"github.com/saddle-go/saddle/minimax/internal/lagrange"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/solver"
)

const (
	// diagnosisSteps is the budget of each problem that the judge has solved for a certificate.
	diagnosisSteps = 500
	// ranOff is the growth of z beyond its start that makes a ray worth looking for.
	ranOff = 1e3
)

// appointJudge gives the run its judge.
func (r *run) appointJudge() {
	j := &judge.Judge{Case: judge.Case{
		Problem: r.problem, Monitor: r.monitor, Game: r.Game, Given: r.given, Constraints: r.constraints, Multipliers: r.multipliers,
		Start: r.start, Tol: r.settings.Tol, GapTol: r.settings.GapTol, OwnScale: r.ownScale, Noise: r.noise, Solve: r.solveInstead,
	}}
	if deadline := r.monitor.Deadline; !deadline.IsZero() { // examining may overrun it by a tenth
		j.Grace = deadline.Add(r.settings.MaxTime/10 + 10*time.Millisecond)
	}
	var asked judge.Point
	r.judge, r.problem.Referee = j, func(it *solver.Iterate) solver.Verdict {
		if j.Receive(&asked, it) != nil || !j.Measure(&asked) {
			return solver.Verdict{}
		}
		v := j.Examine(&asked)
		return solver.Verdict{Final: v.Solved() || v.Finding == judge.Receding, Escape: v.Escape, ConvexConcave: r.problem.ConvexConcave()}
	}
}

// solveInstead returns the solution of a game that is laid out as the run's, or nil.
func (r *run) solveInstead(g lagrange.Game, constraints []lagrange.Constraint, start []float64) *judge.Point {
	sub := &run{began: r.began, monitor: r.monitor, ownScale: true, noise: r.noise, start: slices.Clone(start)}
	sub.Game, sub.vars, sub.shown, sub.constraints = g, r.vars, r.shown, constraints
	sub.settings, _ = (&Settings{MaxIter: diagnosisSteps}).filled()
	sub.problem = r.problem.Restated(g.Source, g.Blocks)
	sub.problem.Project(sub.start)
	if (auto.Method{}).Trains(sub.problem, sub.start) {
		return nil
	}
	if end := sub.loop(); end.status != Converged && end.status != GapClosed {
		return nil
	}
	return &sub.current
}

// endingOf is the end of a run on which the judge has a finding.
func endingOf(v judge.Verdict) ending {
	switch v.Finding {
	case judge.Stationary:
		return ending{status: Converged, kind: v.Kind, message: v.Reason}
	case judge.GapClosed:
		return ending{status: GapClosed, message: v.Reason}
	case judge.Fading: // a classifier of separable data is of use, so this is no error
		return ending{status: Stalled, message: v.Reason, final: true}
	case judge.Infeasible:
		return ending{status: Infeasible, err: infeasible(v.Reason)}
	case judge.Unbounded:
		return ending{status: Unbounded, err: fmt.Errorf("%w: %s", solver.ErrDiverged, v.Reason)}
	}
	return ending{status: Diverged, err: fmt.Errorf("%w: %s", solver.ErrDiverged, v.Reason), final: true}
}

// infeasible is the error of that status. Like a method's own on such a problem, it is an ErrDiverged.
type infeasible string

func (e infeasible) Error() string { return string(e) }
func (infeasible) Unwrap() error   { return solver.ErrDiverged }

// foresee ends a run on a large game that would only run away, and take long over it.
func (r *run) foresee() ending {
	if !r.current.Measured || r.iterations > 0 {
		return ending{}
	}
	if v := r.judge.Foresee(); v.Finding != 0 {
		return endingOf(v)
	}
	return ending{}
}

// review asks the judge about a run that has ended without a solution.
func (r *run) review(end ending) ending {
	switch end.status {
	case Stalled, Diverged, NonFinite:
		far := end.status == Diverged || r.farthest > ranOff*(1+kernel.Norm(r.start))
		if end.final || r.stepper == nil || end.status == NonFinite && !far {
			break
		}
		oracle.Catch(func() { // what a time limit cuts short stays unknown
			if v := r.judge.Explain(r.best.Z, r.current.Z, far); v.Finding != 0 {
				end = endingOf(v)
				r.best.Set(v.At, math.Inf(1))
			}
		})
	case IterationLimit, TimeLimit:
		r.monitor.Unstoppable = true
		oracle.Catch(func() {
			if r.judge.Measure(&r.current); r.staged() && r.best.Measured && r.judge.Better(&r.best, &r.current) {
				r.current.CopyFrom(&r.best)
			}
			r.monitor.Unstoppable = false
			// The time may have run out while the method polished an answer.
			if end.status == TimeLimit && (r.judge.Due(&r.current) || r.current.Residual <= r.settings.Tol*r.firstResidual) {
				if v := r.judge.Examine(&r.current); v.Solved() {
					end = endingOf(v)
				}
			}
		})
	}
	return end
}

// finish saves the run's state, and measures and describes its answer.
func (r *run) finish(end ending) (*Result, error) {
	calls := callsOf(&r.monitor.Tallies)
	r.monitor.Unstoppable = true
	r.writeLast()
	end = r.rewind(end)
	a := &r.current
	if end.status >= Cancelled && r.best.Z != nil {
		a = &r.best
	}
	stop := oracle.Catch(func() {
		if !r.judge.Measure(a) && end.err == nil {
			end, a = r.nonFinite(a.Z), &r.best
			r.judge.Measure(a)
		}
		if end.err == nil && end.status != Converged && end.status != GapClosed {
			end.message += r.violation(a.Z)
		}
	})
	if stop != nil && end.err == nil {
		end = r.interrupted(stop)
	}
	x, y := r.players(slices.Clone(a.Z))
	res := &Result{
		Status: end.status, Message: end.message, Finished: end.status == IterationLimit && r.finished != "", X: x, Y: y,
		F: a.F, Residual: a.Residual, Gap: math.Inf(1), Kind: Kind(end.kind), Method: r.settings.Method.Name(),
		Notes: r.notes, Iterations: r.iterations, Calls: calls, point: r.point(a.Z), multipliers: r.multipliers, solved: r.solved(a),
	}
	if d, ok := r.stepper.(solver.Delegator); ok {
		res.Method = d.ActiveMethod()
	}
	if end.err == nil {
		r.describe(res, a)
	}
	res.Elapsed = r.elapsed()
	if end.err != nil {
		res.Message = end.err.Error()
		return res, fmt.Errorf("minimax: %w", end.err)
	}
	return res, nil
}

// violation names the constraint that z violates most, as a clause for a message, or is empty.
func (r *run) violation(z []float64) string {
	if len(r.multipliers) == 0 {
		return ""
	}
	worst, most, field := 0, 0.0, r.problem.SharedField(z)
	for i, m := range r.multipliers {
		for _, slack := range m.Read(field) {
			if r.constraints[i].Kind == lagrange.Equality {
				slack = -math.Abs(slack)
			}
			if -slack > most {
				worst, most = i, -slack
			}
		}
	}
	if most <= r.settings.Tol {
		return ""
	}
	return fmt.Sprintf("; the point violates SubjectTo[%d] by %.3g", worst, most)
}

// describe adds what takes more oracle calls to find out. What is cut short stays unknown.
func (r *run) describe(res *Result, a *judge.Point) {
	r.monitor.Unstoppable, r.monitor.Deadline = false, r.judge.Grace
	res.Gap = r.judge.Gap(a)
	stop := oracle.Catch(func() {
		if c, ok := r.stepper.(solver.Classifier); ok && res.Status == Converged {
			res.Kind = Kind(judge.Advise(solver.Kind(res.Kind), c.Classify(a.Z)))
		}
		if p, ok := r.stepper.(solver.PrimalReporter); ok {
			if grad, eigenvalue := p.Primal(a.Z); !math.IsNaN(grad) {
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
	r.vouch(res)
}
