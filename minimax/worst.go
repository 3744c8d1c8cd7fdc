package minimax

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax/internal/auto"
	"github.com/saddle-go/saddle/minimax/internal/judge"
	"github.com/saddle-go/saddle/minimax/internal/lagrange"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/internal/worst"
	"github.com/saddle-go/saddle/minimax/solver"
)

// The default method's budgets of steps, for the problems that the exchange states.
const programSteps, briefSteps = 1000, 30

// worstCase is the part of a run that looks beyond a local answer.
type worstCase struct {
	exchange *worst.Exchange // nil if nothing needs a search
	// evidence is that of the answer, once the exchange has given or examined it.
	evidence *judge.Evidence
}

// seek runs the method, the exchange, or one and then the other.
func (r *run) seek() ending {
	direct := false
	end := r.guarded(func() (end ending) {
		direct, end = r.plan()
		if direct || end.status != 0 {
			return end
		}
		return r.loop()
	})
	if !direct {
		end = r.review(end)
		if r.exchange == nil || !r.doubt(end) {
			return end
		}
	}
	end = r.guarded(func() ending { return r.rounds(direct) })
	if end.status == TimeLimit && r.staged() && r.exchange.Evidence().Guarantee() != judge.NoGuarantee {
		return r.concluded(&worst.Outcome{Evidence: r.exchange.Evidence(), Notes: []string{"the time ran out before the last starts or the proof"}})
	}
	return end
}

func (r *run) guarded(f func() ending) (end ending) {
	if stop := oracle.Catch(func() { end = f() }); stop != nil {
		end = r.interrupted(stop)
	}
	return end
}

// uncounted runs an examination, whose calls are not the method's.
func (r *run) uncounted(f func()) {
	defer r.monitor.Uncounted()()
	f()
}

// plan sets up the exchange if the problem needs it, and reports whether it goes first. It does
// not if f looks concave in y, since a local method is then likely to be right.
func (r *run) plan() (direct bool, end ending) {
	r.appointJudge()
	r.uncounted(func() {
		r.exchange = r.newExchange()
		direct = r.resumed["stepper/exchange/round"] != nil
		if r.resumed == nil && r.exchange != nil {
			direct = r.settings.GapTol == 0 && !r.exchange.LooksConcave(r.own(r.start))
		}
	})
	switch {
	case direct && r.exchange == nil:
		end.err = fmt.Errorf("the checkpoint %s is from a search for the worst case; resume it without Local", r.settings.Resume)
	case r.exchange != nil && r.monitor.Group != nil:
		end.err = errors.New("the problem cannot be sharded: a constraint is not affine in ForAll; solve it without a Group")
	default:
		return direct, end
	}
	return false, ending{status: Failed, err: end.err}
}

// own returns the user's variables in z, joined.
func (g game) own(z []float64) []float64 {
	x, y := g.players(z)
	return slices.Concat(x, y)
}

func (r *run) byDefault() bool { return r.settings.Method.Name() == auto.Method{}.Name() }

func (r *run) newExchange() *worst.Exchange {
	minVars := r.given.MinVars
	local := r.settings.Local || !r.byDefault() || minVars < len(r.shown) && !r.mayBeWorse(r.shown[minVars:])
	if (local || minVars == len(r.shown)) && !r.semiInfinite {
		return nil
	}
	p := r.stated
	if p.F == nil {
		source := r.given.Source
		if r.oracle != nil {
			source = worst.OfOracle(r.oracle, r.shown)
		}
		var vars []worst.Variable
		for i, b := range r.shown {
			vars = append(vars, worst.Variable{Node: source.Vars[i], Set: b.Set})
		}
		p = worst.Problem{F: source.Outs[0], Min: vars[:minVars], Max: vars[minVars:], Constraints: r.constraints}
	}
	e, note := worst.New(p, worst.Options{Monitor: r.monitor, Info: r.problem.Info(), Solve: r.solveProgram, Local: local})
	if note != "" {
		r.notes = append(r.notes, note)
	}
	return e
}

// mayBeWorse reports whether a worse case than a local one is possible, and can be sought. The
// cheap tests come first.
func (r *run) mayBeWorse(maximised []solver.Block) bool {
	p, info := r.problem, r.problem.Info()
	switch {
	case r.monitor.Group != nil || info.Random || info.TwoLosses || r.settings.HeldOut != nil:
	case slices.ContainsFunc(r.constraints, func(c lagrange.Constraint) bool { return c.OnMax }):
	case slices.ContainsFunc(info.Blocks, func(b solver.Block) bool { return b.PerSample }):
	case len(r.constraints) == 0 && slices.ContainsFunc(maximised, func(b solver.Block) bool { return b.Set == nil }):
	case p.ConvexConcave() || p.Concave():
	default:
		trainer, ok := r.settings.Method.(solver.Trainer)
		return !ok || !trainer.Trains(p, slices.Clone(r.start))
	}
	return false
}

// doubt examines the end of a local method, and reports whether the exchange should take over.
// What a time limit or a cancellation cuts short leaves the answer local.
func (r *run) doubt(end ending) (doubted bool) {
	solved := (end.status == Converged || end.status == GapClosed) && end.kind != solver.NotMinimax
	if !solved && end.status != Stalled && end.status != Converged {
		return false
	}
	a := &r.current
	r.uncounted(func() {
		oracle.Catch(func() {
			if !solved {
				doubted = !r.exchange.LooksConcave(r.own(a.Z))
				return
			}
			outcome := r.exchange.Audit(r.own(a.Z), worst.Solution{F: a.F, Guarantee: judge.Local})
			doubted = outcome == nil
			if !doubted {
				r.evidence, r.notes = &outcome.Evidence, append(r.notes, outcome.Notes...)
			}
		})
	})
	return doubted
}

// exchanging is the exchange as the run's checkpoints and its result see it.
type exchanging struct{ *worst.Exchange }

func (exchanging) Step(*solver.Iterate) error { return solver.ErrFinished }
func (exchanging) ActiveMethod() string       { return "exchange" }
func (e exchanging) Persist(s solver.State)   { e.Exchange.Persist(s.Scope("exchange")) }

// rounds is the loop of the exchange. A round counts as one iteration.
func (r *run) rounds(fresh bool) ending {
	why := "the local answer is not the worst case"
	if fresh {
		r.allowForDifferences()
		r.validation.loss = math.NaN()
		if end := r.arrive(); end.status != 0 {
			return end
		}
		why = "the objective is not shown concave in y"
		if r.semiInfinite {
			why = "a constraint is not affine in ForAll"
		}
	}
	r.monitor.Unstoppable, r.stall, r.iterate.Estimate = false, "", math.NaN()
	if r.resumed == nil {
		r.notes = append(r.notes, "chose the exchange of worst cases, as "+why)
		r.exchange.Start(r.own(r.current.Z))
	}
	r.stepper = exchanging{r.exchange}
	r.restore()
	r.adopt()
	for calledBack := !fresh; ; calledBack = false {
		r.snapshot()
		if !calledBack {
			if end := r.report(); end.status != 0 {
				return end
			}
		}
		r.monitor.Poll()
		if r.iterations >= r.settings.MaxIter {
			return ending{status: IterationLimit, message: "the iterations ran out; raise MaxIter"}
		}
		outcome := r.exchange.Round()
		r.iterations++
		if outcome != nil { // the checkpoint stays a round behind, and so ends alike
			end := r.concluded(outcome)
			if stopped := r.report(); stopped.status != 0 {
				return stopped
			}
			return end
		}
		r.adopt()
	}
}

// adopt makes the exchange's best design the run's point.
func (r *run) adopt() worst.Answer {
	a, z := r.exchange.Answer(), slices.Clone(r.current.Z)
	x, y := r.players(z)
	copy(x, a.X)
	copy(y, a.Y)
	for i, m := range r.multipliers {
		values := m.Read(z)
		clear(values)
		copy(values, a.Multipliers[i])
		m.Write(z, values)
	}
	r.current.Set(z, math.Inf(1))
	if math.IsNaN(a.F) {
		r.uncounted(func() { a.F = r.judge.Objective(z) })
	}
	if math.IsInf(a.Residual, 1) { // no master problem has been solved
		a.Residual = r.problem.Residual(z)
	}
	r.current.F, r.current.Residual, r.current.Measured = a.F, a.Residual, true
	r.best.CopyFrom(&r.current)
	return a
}

// concluded is the ending that the exchange's outcome stands for.
func (r *run) concluded(o *worst.Outcome) ending {
	r.monitor.Unstoppable = true
	a := r.adopt()
	r.notes = append(r.notes, o.Notes...)
	if o.Evidence.Guarantee() != judge.NoGuarantee {
		r.evidence = &o.Evidence
		return ending{status: Converged, kind: a.Kind, message: "the design is stationary against its worst cases"}
	}
	f, ok := errors.AsType[failure](o.Failure)
	switch {
	case !ok:
		return ending{status: Stalled, message: o.Failure.Error()}
	case f.err == nil:
		return ending{status: Stalled, message: "the problem with finitely many cases was not solved: " + f.message}
	case f.status == Unbounded: // it is proved only for those cases
		f.status = Diverged
	case errors.Is(f.err, solver.ErrUnsuitable):
		r.stepper = nil
	}
	return f.ending
}

// failure is the ending of a Program that was not solved.
type failure struct{ ending }

func (f failure) Error() string { return f.status.String() }
func (f failure) Is(target error) bool {
	return target == worst.ErrInfeasible && f.status == Infeasible
}

// solveProgram solves a problem of the exchange, on the run's own account of calls and time.
func (r *run) solveProgram(p worst.Program) worst.Solution {
	problem, start := Problem{F: (*graph.Node)(p.F.Handle())}, p.Start
	vars := func(list []worst.Variable) (vars []Var) {
		for _, v := range list {
			n := v.Node.Size()
			vars, start = append(vars, Var{Node: (*graph.Node)(v.Node.Handle()), Start: start[:n], In: v.Set}), start[n:]
		}
		return vars
	}
	problem.Min = vars(p.Min)
	problem.Max = vars(p.Max)
	for _, c := range p.Constraints {
		problem.SubjectTo = append(problem.SubjectTo, Constraint{c})
	}
	sub := &run{began: r.began, monitor: r.monitor, ownScale: r.ownScale}
	sub.settings, _ = (&Settings{Tol: r.settings.Tol, MaxTime: r.settings.MaxTime, Seed: r.settings.Seed, MaxIter: programSteps}).filled()
	if p.Brief {
		sub.settings.MaxIter = briefSteps
	} else if p.Master && !r.byDefault() {
		sub.settings.Method, sub.settings.MaxIter = r.settings.Method, 100*programSteps
	}
	var info solver.Info
	var err error
	err = problem.game(&sub.game, r.monitor.Poll)
	if err == nil {
		info, sub.start, err = sub.layout()
	}
	if err == nil {
		sub.problem, err = oracle.FromGraph(r.monitor, sub.tuned(info), sub.Source, sub.MinVars)
	}
	if err != nil {
		panic(oracle.Interrupt{Err: err})
	}
	r.monitor.Trouble = nil
	end := sub.loop()
	if !p.Brief {
		end = sub.review(end)
	}
	r.monitor.Trouble = nil
	r.monitor.Poll()
	a := &sub.current
	if end.status >= Cancelled {
		a = &sub.best
	}
	sub.judge.Measure(a)
	s := worst.Solution{Z: sub.own(a.Z), F: a.F, Residual: a.Residual, Kind: end.kind, Failure: failure{end}}
	for _, m := range sub.multipliers {
		s.Multipliers = append(s.Multipliers, m.Read(a.Z))
	}
	if (end.status == Converged || end.status == GapClosed) && end.kind != solver.NotMinimax {
		s.Guarantee, s.Failure = sub.judge.Guarantee(len(p.Max) > 0), nil
	}
	return s
}
