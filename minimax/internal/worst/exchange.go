package worst

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/saddle-go/saddle/minimax/internal/judge"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/internal/stall"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Exchange is a run of the exchange method.
type Exchange struct {
	Problem
	Options
	// design is Min, and Max too unless that is the first adversary.
	design      *domain
	adversaries []*adversary
	certain     []int // the constraints that no adversary has

	origin []float64 // Min and Max, as the run began
	x      []float64 // where the next master problem starts
	best   answer
	round  int
	starts int         // after the first
	watch  stall.Watch // of the excess, since the last start
	// The reduction is next tried in round retry, after so many failures.
	retry, failures int
	refutations     int // of a design, by a proof

	random *rand.Rand // of this round
	effort float64    // the share of the search's budget to spend
}

// Outcome is the end of a run.
type Outcome struct {
	Evidence judge.Evidence
	// Failure says why there is no solution, if there is none.
	Failure error
	Notes   []string
}

// opposesMax reports whether Max is the first adversary, and keepsMax whether it is part of the design.
func (e *Exchange) keepsMax() bool   { return len(e.Max) > 0 && !e.opposesMax() }
func (e *Exchange) opposesMax() bool { return len(e.adversaries) > 0 && e.adversaries[0].objective() }

func (e *Exchange) reseed() { e.random = e.Info.Rand(-1000 - e.round) }

// Start searches for the worst cases at the first design. z joins Min and Max.
func (e *Exchange) Start(z []float64) {
	e.reseed()
	e.origin = slices.Clone(z)
	e.x, e.effort = slices.Clone(z[:len(e.design.lo)]), 1
	start := relaxed{Solution: Solution{Z: slices.Clone(e.x), F: math.NaN(), Residual: math.Inf(1), Multipliers: make([][]float64, len(e.Constraints))}}
	for _, a := range e.adversaries {
		a.moveTo(e.x)
		// A few cases all over a small domain keep the first master problems bounded.
		for _, y := range a.sample(2*len(e.x)+8, e.random) {
			if len(a.lo) <= fewCoordinates && oracle.Finite(a.value(y)) && a.violation(y) == 0 {
				a.admit(y)
			}
		}
		if y := z[len(e.x):]; a.objective() && oracle.Finite(a.value(y)) && a.violation(y) == 0 {
			a.admit(slices.Clone(y))
		}
		start.cases = append(start.cases, nil)
	}
	e.best = e.assess(start)
}

// assess searches for the worst cases at a relaxed problem's solution, and admits those that it left out.
func (e *Exchange) assess(r relaxed) answer {
	at := answer{Solution: r.Solution}
	for k, a := range e.adversaries {
		a.moveTo(r.Z)
		f := finding{level: a.highest(r.cases[k]).value}
		if !a.objective() {
			f.level = max(f.level, 0)
		}
		known := slices.Clone(a.cases)
		if a.limits != nil && len(known) > len(e.x)+1 { // each takes a solver
			known = append(known[len(known)-len(e.x)-1:], a.highest(known).y)
			known = slices.DeleteFunc(known, func(y []float64) bool { return y == nil })
		}
		s := a.search(known, e.effort, e.random)
		f.undefined, f.pole, f.tol = s.undefined, s.pole, s.tol
		if s.peaks != nil {
			f.peak = s.peaks[0]
			a.first = cmp.Or(a.first, max(math.Abs(f.value), s.spread))
		}
		a.prune()
		for j, p := range s.peaks {
			if (p.value > f.level+f.tol || len(a.cases) == 0) && j < len(e.x)+4 {
				a.admit(p.y)
			}
			if p.value >= f.value-tie*f.tol && (a.objective() || p.value >= -tie*f.tol) {
				f.ties = append(f.ties, p.y)
			}
		}
		slices.SortFunc(f.ties, slices.Compare)
		at.findings = append(at.findings, f)
		if k == 0 {
			at.spread = s.spread
		}
		if a.objective() {
			at.F = f.value
		}
	}
	return at
}

// revise holds the best design to the cases that have been found since.
func (e *Exchange) revise() {
	for k, a := range e.adversaries {
		a.moveTo(e.best.Z)
		f := &e.best.findings[k]
		if top := a.highest(a.cases); top.value > f.value+f.tol {
			f.peak, f.ties = top, [][]float64{top.y}
			if a.objective() {
				e.best.F = top.value
			}
		}
	}
}

// margin is by how much one objective must be less than the best to count as better.
func (e *Exchange) margin() float64 {
	if e.opposesMax() {
		return tie * e.best.findings[0].tol
	}
	return tie * e.Info.Tol * math.Abs(e.best.F)
}

// improves reports whether a is a better answer than the best.
func (e *Exchange) improves(a *answer) bool {
	switch best := &e.best; {
	case best.settled():
		return a.settled() && a.F < best.F-e.margin()
	case a.settled() || best.Guarantee == judge.NoGuarantee && a.Guarantee != judge.NoGuarantee:
		return true
	case a.Guarantee == judge.NoGuarantee && best.Guarantee != judge.NoGuarantee:
		return false
	case e.opposesMax() && len(e.adversaries) == 1:
		return a.F < best.F
	}
	return a.excess() < e.best.excess()
}

// Round solves the master problem once, and looks for worse cases. It returns nil unless the run is over.
func (e *Exchange) Round() *Outcome {
	e.round++
	e.reseed()
	for k, a := range e.adversaries {
		if len(a.cases) == 0 {
			a.moveTo(e.x)
			s := e.Solve(a.program(a.generic()))
			if s.Guarantee == judge.NoGuarantee {
				return &Outcome{Failure: s.Failure}
			}
			a.admit(s.Z)
			e.best.findings[k].peak = peak{y: s.Z, value: s.F}
		}
	}
	r := e.relax()
	failure := r.Failure
	// A start is given up once even its master problem is no better than a solution.
	if linalg.Finite(r.Z) && !(e.best.settled() && r.F >= e.best.F-e.margin()) {
		at := e.assess(r)
		if reduced, ok := e.refine(r, &at); ok {
			at = reduced
		}
		e.revise()
		if e.improves(&at) {
			e.best = at
		}
		excess := at.excess()
		e.watch.Observe(excess)
		if e.watch.Stalled() {
			failure, e.starts = fmt.Errorf("%w: the search keeps finding worse cases; make sure that the objective and the constraints are bounded, or set Local", solver.ErrStalled), restarts
		} else if excess > 1 && !errors.Is(failure, ErrInfeasible) {
			e.x = at.Z
			if failure != nil {
				e.x = e.best.Z
			}
			return nil
		}
	}
	if e.restart() {
		return nil
	}
	if !e.best.settled() && !errors.Is(failure, ErrInfeasible) {
		e.settleLocally()
	}
	if !e.best.settled() || e.refutations >= mostRefutations {
		return &Outcome{Failure: cmp.Or(failure, fmt.Errorf("%w: a worse case was found, and no design that allows for it; try another Start", solver.ErrStalled))}
	}
	return e.conclude(1)
}

// ErrInfeasible marks the failure of a Program that has no feasible point.
var ErrInfeasible = errors.New("infeasible")

// relax solves the master problem. If there is no design, the judge examines the worst case instead.
func (e *Exchange) relax() relaxed {
	if len(e.x) > 0 {
		return e.master(e.x)
	}
	a := e.adversaries[0]
	r := relaxed{Solution: e.Solve(a.program(a.highest(a.cases).y))}
	r.cases = [][][]float64{slices.Clone(a.cases)}
	if r.Guarantee != judge.NoGuarantee {
		a.admit(r.Z)
		r.cases[0], r.Guarantee = [][]float64{r.Z}, judge.Global
	}
	r.Z, r.Multipliers = e.x, make([][]float64, len(e.Constraints))
	return r
}

// refine tries the reduction if the cases that bind in r move with the design. It reports
// whether that has led to a solution.
func (e *Exchange) refine(r relaxed, at *answer) (answer, bool) {
	vector := slices.ContainsFunc(e.adversaries, func(a *adversary) bool { return a.rows.Size() > 1 })
	if len(e.x) == 0 || vector || e.keepsMax() || e.round < e.retry && !at.settled() || math.IsInf(at.excess(), 1) {
		return answer{}, false
	}
	peaks, moved := e.follow(r, at)
	if !moved || e.opposesMax() && peaks.cases[0] == nil {
		return answer{}, false
	}
	e.failures++
	e.retry = e.round + e.failures
	r = e.reduce(peaks, true)
	if r.Guarantee == judge.NoGuarantee {
		return answer{}, false
	}
	for k, a := range e.adversaries {
		for _, y := range r.cases[k] {
			a.admit(y)
		}
	}
	reduced := e.assess(r)
	return reduced, reduced.settled() && (!at.settled() || reduced.F <= at.F+e.margin())
}

// settleLocally takes a local minimax point from the start, if it has no worse case. There may be
// one although every master problem is unbounded.
func (e *Exchange) settleLocally() {
	if nx := len(e.x); nx > 0 && len(e.adversaries) == 1 && e.opposesMax() {
		r := e.reduce(relaxed{Solution: Solution{Z: e.origin[:nx]}, cases: [][][]float64{{e.origin[nx:]}}}, false)
		if r.Guarantee == judge.NoGuarantee {
			return
		}
		if at := e.assess(r); at.settled() {
			e.best = at
		}
	}
}

// restart looks for a start from which the master problem, and so perhaps the whole, has a better
// solution than the best. It reports whether there is one. A convex master has none, and its
// value bounds that of every design.
func (e *Exchange) restart() bool {
	const candidates = 32
	if best := &e.best; best.settled() && best.Guarantee < judge.Global && e.failures > 0 { // it may be the reduction's, and no master's
		if r := e.master(best.Z); r.Guarantee == judge.Global && r.F >= best.F-e.margin() {
			best.Guarantee = judge.Global
		}
	}
	if e.best.Guarantee == judge.Global && e.best.settled() || e.Local || len(e.x) > smallDesign || len(e.x) == 0 || e.keepsMax() {
		return false
	}
	for e.starts < restarts {
		e.starts++
		x, least := e.design.around(e.best.Z, e.random), math.Inf(1)
		for k := 0; k < candidates && e.opposesMax() && e.starts%4 != 0; k++ {
			a, other := e.adversaries[0], e.design.around(e.best.Z, e.random)
			a.moveTo(other)
			if top := a.highest(a.cases); top.y != nil && top.value < least {
				x, least = other, top.value
			}
		}
		if r := e.master(x); r.Guarantee != judge.NoGuarantee && (!e.best.settled() || r.F < e.best.F-e.margin()) {
			e.x, e.retry, e.failures = r.Z, 0, 0
			e.watch.Reset()
			return true
		}
	}
	return false
}

// conclude tries to prove that the best design has no worse case. It returns nil if it finds one.
// It spends a share of the budget.
func (e *Exchange) conclude(share float64) *Outcome {
	end := &Outcome{Evidence: e.Evidence()}
	end.Evidence.Proved = true
	for k, a := range e.adversaries {
		f, subject := &e.best.findings[k], "the objective"
		if !a.objective() {
			subject = "the excess of SubjectTo[" + strconv.Itoa(a.constraint) + "]"
		}
		a.moveTo(e.best.Z)
		p := a.prove(*f, share/math.Sqrt(float64(len(e.adversaries))))
		if p.worse.y != nil {
			a.admit(p.worse.y)
			e.revise()
			e.x, e.starts, e.retry = e.best.Z, min(e.starts, restarts/2), 0
			e.refutations++
			e.watch.Reset()
			return nil
		}
		end.Evidence.Proved = end.Evidence.Proved && p.closed
		if !p.closed && len(end.Notes) < 4 || k == 0 {
			end.Notes = append(end.Notes, p.describe(subject))
		}
	}
	return end
}

// Evidence returns what is known of the best design without a proof.
func (e *Exchange) Evidence() judge.Evidence {
	evidence := e.best.evidence()
	evidence.Unsearched = e.keepsMax()
	return evidence
}

// LooksConcave reports whether only Max has cases, and the objective seems concave in it, at the
// design in z and at a few others. A local method should then go first.
func (e *Exchange) LooksConcave(z []float64) bool {
	const designs, chords = 4, 15
	if !e.opposesMax() || len(e.adversaries) > 1 {
		return false
	}
	e.reseed()
	a, x := e.adversaries[0], z[:len(e.design.lo)]
	if !a.convexLimits() {
		return false
	}
	for range designs {
		a.moveTo(x)
		if !a.looksConcave(chords, e.random) {
			return false
		}
		x = e.design.around(z[:len(x)], e.random)
	}
	return true
}

// Audit examines a local method's solution z. It returns nil if there is a worse case, which
// Start will then know.
func (e *Exchange) Audit(z []float64, s Solution) *Outcome {
	const ownPeak = 1e4 // times the tolerance: what the method may have left of its own peak
	e.reseed()
	a, y := e.adversaries[0], slices.Clone(z[len(e.design.lo):])
	e.x, a.cases, e.effort = slices.Clone(z[:len(e.design.lo)]), [][]float64{y}, audit
	if len(y) <= fewCoordinates {
		e.effort = 1
	}
	s.Z, s.Multipliers = e.x, make([][]float64, len(e.Constraints))
	if len(e.x) == 0 {
		s.Guarantee = judge.Global
	}
	e.best = e.assess(relaxed{Solution: s, cases: [][][]float64{a.cases[:1]}})
	if f := &e.best.findings[0]; f.y != nil && len(a.distinct([]peak{f.peak, {y: y, value: f.level}}, ownPeak*f.tol)) == 1 {
		f.level = max(f.level, f.value)
	}
	if !e.best.settled() {
		return nil
	}
	return e.conclude(audit)
}

// Persist saves or loads the state between two rounds.
func (e *Exchange) Persist(s solver.State) {
	if s.Loading() {
		e.best, e.effort = answer{findings: make([]finding, len(e.adversaries))}, 1
	}
	s.Floats("origin", &e.origin)
	s.Floats("x", &e.x)
	s.Int("refutations", &e.refutations)
	s.Int("round", &e.round)
	s.Int("starts", &e.starts)
	s.Int("retry", &e.retry)
	s.Int("failures", &e.failures)
	e.watch.Persist(s, "mark", "idle")
	e.best.persist(s.Scope("best"))
	for k, a := range e.adversaries {
		own := s.Scope(strconv.Itoa(k))
		own.Float("first", &a.first)
		persistLists(own, &a.cases)
	}
}
