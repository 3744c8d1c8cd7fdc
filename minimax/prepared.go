package minimax

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/engine"
	"github.com/saddle-go/saddle/internal/compile/exec"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/minimax/internal/lagrange"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Prepared is a problem that is compiled once and solved many times, with new data in
// its inputs. It is not safe for concurrent use, but several may share one graph.
type Prepared struct {
	objective *ir.Node
	vars      []Var   // as the user gave them
	forAll    []Var   // likewise
	own       Problem // a copy, whose inputs have data of their own

	copies  map[*ir.Node]*ir.Node  // of the user's inputs
	bounds  map[*ir.Node]bool      // those of them behind a constraint's side that has no variable
	data    map[*ir.Node][]float64 // that has been set, in slices that never change, so that results can keep them
	pending map[*ir.Node]bool      // those whose copies get that data at the next Solve

	compiled *compilation   // nil if the next run must compile
	kept     map[string]any // by methods
	last     *lastAnswer
	solving  bool
}

// compilation is what one run leaves for the next.
type compilation struct {
	game    game
	source  engine.Source // of game, on the user's inputs, for results to keep
	monitor *oracle.Monitor
	problem *oracle.Problem
	notes   []string
	stale   bool // the inputs have changed since it last ran
}

// lastAnswer is a point, with what it takes to move it to another layout of the multipliers.
type lastAnswer struct {
	z           []float64
	shown       []solver.Block
	multipliers []lagrange.Multiplier
}

// Prepare checks and compiles p, and returns the errors that [Solve] would for a mistake in
// it. What only some methods need, such as a sparse Hessian and its ordering, is worked out
// by the first run that needs it, and kept.
//
// A problem with a Group is compiled again for each run, and gains only the warm start. All
// its ranks must call Prepare and Solve together.
func Prepare(p Problem) (*Prepared, error) {
	q := &Prepared{objective: unwrap(p.F), vars: p.vars(), forAll: slices.Clone(p.ForAll), own: p, data: map[*ir.Node][]float64{}, pending: map[*ir.Node]bool{}, kept: map[string]any{}}
	err := attempt(func() error { return p.game(new(game), nil) })
	if err = collective.Agree(p.Group, err); err == nil {
		q.copyProblem()
		err = q.ready(context.Background(), newRun(nil), nil)
	}
	if err != nil {
		return nil, fmt.Errorf("minimax: %w", err)
	}
	return q, nil
}

// copyProblem makes own independent of the user's slices, and of the data of the user's inputs.
func (p *Prepared) copyProblem() {
	own, minVars := &p.own, len(p.own.Min)
	for i := range p.vars {
		p.vars[i].Start = slices.Clone(p.vars[i].Start)
	}
	vars := slices.Clone(p.vars)
	if own.Min, own.Max, own.SubjectTo = vars[:minVars], vars[minVars:], slices.Clone(own.SubjectTo); own.Oracle != nil {
		return
	}
	var sides []*ir.Node
	for _, c := range own.SubjectTo {
		sides = append(sides, c.c.A, c.c.B)
	}
	var space *ir.Graph
	space, p.copies = engine.OwnInputs(slices.Concat(own.source().Outs, sides))
	move := func(n **graph.Node) {
		if *n != nil {
			*n = (*graph.Node)(space.Import(unwrap(*n)).Handle())
		}
	}
	move(&own.F)
	move(&own.Payoff)
	for i := range vars {
		move(&vars[i].Node)
	}
	own.ForAll = slices.Clone(own.ForAll)
	for i := range own.ForAll {
		move(&own.ForAll[i].Node)
	}
	for i := range own.SubjectTo {
		c := &own.SubjectTo[i].c
		c.A, c.B = space.Import(c.A), space.Import(c.B)
	}
	var varies ir.Table[bool]
	for _, n := range ir.Order(sides...) {
		varies.Set(n, n.Op == ir.Var || n.Op != ir.Count && slices.ContainsFunc(n.Args, varies.Get))
	}
	p.bounds = map[*ir.Node]bool{}
	for _, n := range ir.Order(slices.DeleteFunc(sides, varies.Get)...) {
		if n.Op == ir.Input {
			p.bounds[n] = true
		}
	}
}

var errUnprepared = errors.New("minimax: the Prepared is nil or empty; make it with Prepare")

// SetInput gives an input of the objective or of a constraint a copy of data, row-major, from
// the next Solve on. The graph and earlier results keep the data that they have. An infinite
// value is allowed, as in a bound that does not bind. After an error nothing has changed.
func (p *Prepared) SetInput(input *graph.Node, data []float64) error {
	n := unwrap(input)
	switch {
	case p == nil || p.vars == nil:
		return errUnprepared
	case p.own.Oracle != nil:
		return errors.New("minimax: the problem has an Oracle, which holds its own data; change that, and call Solve again")
	case n == nil:
		return errors.New("minimax: the input is nil; make it with Graph.Input")
	case n.Op != ir.Input || n.Role() != 0:
		return fmt.Errorf("minimax: the node made by %v is not an input; make it with Graph.Input", n.Origin)
	case p.copies[n] == nil:
		return fmt.Errorf("minimax: neither the objective nor a constraint uses the input %q (%v); pass an input of the prepared problem", n.Name, n.Origin)
	case len(data) != n.Size():
		return fmt.Errorf("minimax: the input %q has shape %v and takes %d values, not %d; for another shape, build and prepare another problem", n.Name, n.Shape, n.Size(), len(data))
	}
	if i := slices.IndexFunc(data, math.IsNaN); i >= 0 {
		return fmt.Errorf("minimax: the data for the input %q holds NaN at index %d; give a number", n.Name, i)
	}
	p.data[n], p.pending[n] = slices.Clone(data), true
	return nil
}

// Solve is [Solve] on the present inputs, started from the last answer, multipliers included.
// The first run starts from the variables' Start, and one with Resume from its checkpoint.
//
// An answer is kept for the next start if it is solved, or if a budget or the callback ended
// a run that had lowered the residual. If a run from such a start stalls, diverges or meets
// values that are not finite, it is made again from the variables' Start with what is left
// of the budget, and a note says so. Where a problem has several solutions, the one found
// may depend on the earlier runs.
func (p *Prepared) Solve(ctx context.Context, s *Settings) (*Result, error) {
	switch {
	case p == nil || p.vars == nil:
		return nil, errUnprepared
	case p.solving:
		return nil, errors.New("minimax: Solve was called while this Prepared is solving; prepare the problem once more for the other call")
	}
	p.solving = true
	defer func() { p.solving = false }()
	ctx = cmp.Or(ctx, context.Background())
	p.takeInputs()
	warm, first := p.last != nil && (s == nil || s.Resume == ""), newRun(s)
	first.inputs = engine.InputsFrom(p.data)
	res, err := p.run(ctx, first, s, warm, tallies{})
	if !warm || !misled(res) || res.Iterations >= first.settings.MaxIter {
		return res, err
	}
	again := newRun(s)
	again.began, again.offset, again.iterations, again.inputs = first.began, first.offset, first.iterations, first.inputs
	again.notes = []string{fmt.Sprintf("began again from Start, as the run from the last answer ended %v", res.Status)}
	return p.run(ctx, again, s, false, first.monitor.Tallies)
}

// misled reports whether a run might have ended better from another start.
func misled(res *Result) bool {
	return res != nil && slices.Contains([]Status{Stalled, Diverged, NonFinite, Infeasible, Unbounded}, res.Status)
}

// takeInputs hands the pending data to the copies.
func (p *Prepared) takeInputs() {
	changed, bounds := false, false
	for input := range p.pending {
		if own, data := p.copies[input].Data.Dense, p.data[input]; !exec.SameBits(own, data) {
			copy(own, data)
			changed, bounds = true, bounds || p.bounds[input]
		}
	}
	clear(p.pending)
	if c := p.compiled; c != nil && changed {
		if c.stale = true; bounds && !c.bindsAsBefore() {
			p.compiled = nil
		}
	}
}

// bindsAsBefore reports whether the same elements of the constraints have multipliers. If
// one can no longer be met, compiling will say so.
func (c *compilation) bindsAsBefore() bool {
	var now []lagrange.Multiplier
	err := attempt(func() (err error) {
		_, now, err = lagrange.Form(c.game.given, c.game.constraints)
		return err
	})
	return err == nil && slices.EqualFunc(now, c.game.multipliers, lagrange.Multiplier.Equal)
}

// ready does for r what prepare does, with the last compilation if that still serves.
func (p *Prepared) ready(ctx context.Context, r *run, s *Settings) error {
	c := p.compiled
	if c == nil {
		earlier := len(r.notes)
		err := r.prepare(ctx, p.own, s)
		if r.vars, r.forAll = p.vars, p.forAll; err == nil && p.own.Group == nil && p.own.Oracle == nil {
			p.compiled = &compilation{game: r.game, source: r.Source.Disowned(p.copies), monitor: r.monitor, problem: r.problem, notes: slices.Clone(r.notes[earlier:])}
		}
		return err
	}
	r.game, r.monitor, r.problem, r.notes = c.game, c.monitor, c.problem, append(r.notes, c.notes...)
	return attempt(func() (err error) {
		if r.settings, err = s.filled(); err != nil {
			return err
		}
		var info solver.Info
		if info, r.start, err = r.layout(); err != nil {
			return err
		}
		*r.monitor = r.newMonitor(ctx, nil)
		r.problem.Restart(r.tuned(info), c.stale)
		c.stale = false
		return errors.Join(r.checkGapRule(), r.checkHeldOut(), r.openCheckpoints())
	})
}

type tallies = [oracle.NumCalls]oracle.Tally

// run makes one run, after the calls already spent, and keeps its answer if that is a good start.
func (p *Prepared) run(ctx context.Context, r *run, s *Settings, warm bool, spent tallies) (res *Result, err error) {
	defer func() {
		if ctx.Err() != nil || res != nil && res.Status == Failed { // it may have been cut off while compiling
			p.compiled = nil
		}
	}()
	if !warm {
		clear(p.kept)
	}
	if s == nil || s.Checkpoint == "" { // a checkpoint holds no earlier run
		r.kept = p.kept
	}
	if err := p.ready(ctx, r, s); err != nil {
		return r.refused(err)
	}
	if warm {
		p.last.place(r)
	}
	r.monitor.Tallies = spent
	if res, err = r.solve(); res != nil && p.compiled != nil {
		res.solved.objective, res.solved.game.Source, res.scenarios.copies = p.objective, p.compiled.source, p.copies
	}
	if res.Solved() || err == nil && res.Kind != NotMinimax && !misled(res) && !(res.Residual >= r.firstResidual) {
		p.last = &lastAnswer{slices.Clone(res.point.z), r.shown, r.multipliers}
	}
	return res, err
}

// place makes a the start of r.
func (a *lastAnswer) place(r *run) {
	for i, b := range r.shown {
		copy(r.start[b.Lo:b.Hi], a.z[a.shown[i].Lo:])
	}
	for i, m := range r.multipliers {
		m.Write(r.start, a.multipliers[i].Read(a.z))
	}
}
