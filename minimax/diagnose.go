package minimax

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/minimax/internal/accuracy"
	"github.com/saddle-go/saddle/minimax/internal/asymptote"
	"github.com/saddle-go/saddle/minimax/internal/auto"
	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/internal/judge/curvature"
	"github.com/saddle-go/saddle/minimax/internal/lagrange"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/internal/proxnewton"
	"github.com/saddle-go/saddle/minimax/internal/steady"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

// This file finds out why the default method has ended without a solution.

const (
	// A constraint is violated if it is off by so many times Tol, and its own rounding.
	violated = 100
	// diagnosisSteps is the budget of each problem that is solved to find a cause.
	diagnosisSteps = 500
	// otherStarts are tried before constraints that are not convex are called infeasible,
	// in opposite pairs that are each a tenth as far as the last.
	otherStarts = 10
	// inConflict is the multiplier, of at most 1, that marks a constraint as a cause.
	inConflict = 1e-10
	// horizon is the width of the box that holds the players in, in lengths of the start.
	horizon = 1e8
	// A move to that box is a ray if its second half gains this share of what its first half does.
	rayGain = 0.5
	// listed is the most constraints or coordinates that a message names.
	listed = 4
)

// review improves on how a run of the default method has ended.
func (r *run) review(end ending) ending {
	method, ok := r.stepper.(*auto.Run)
	if !ok {
		return end
	}
	oracle.Catch(func() { // what a time limit cuts short stays unknown
		if end.status == Stalled || end.status == Diverged {
			end = r.diagnose(end)
		}
	})
	if a := &r.current; end.status == IterationLimit || end.status == TimeLimit {
		r.monitor.Unstoppable = true
		oracle.Catch(func() {
			if it := method.Better(a.z, a.lifted, a.gap); it != nil {
				r.answer = &answer{z: it.Z, lifted: it.Lifted, gap: it.Gap}
			}
		})
	}
	return end
}

func (r *run) diagnose(end ending) ending {
	if len(r.constraints) > 0 && !r.meets(r.best.z) {
		// The multipliers at the least violation are a certificate, in the sense of Farkas.
		if z := r.leastViolation(); z != nil {
			r.best.set(z, math.Inf(1))
			return ending{status: Infeasible, err: r.conflict(z)}
		}
	}
	if end.status != Diverged || errors.Is(end.err, asymptote.Err) {
		return end
	}
	reach := horizon * (1 + kernel.Norm(r.start))
	if z := r.solveInstead(r.boxed(reach), r.start); z != nil {
		if err := cmp.Or(r.ray(z, solver.X, reach), r.ray(z, solver.Y, reach)); err != nil {
			// Without SubjectTo, programs test for the status that the first release gave.
			if end.err = err; len(r.constraints) > 0 {
				end.status = Unbounded
			}
		}
	}
	return end
}

// leastViolation returns a point at which the violations are least but not 0, or nil.
// Unless the constraints are proved convex, that may be a local minimum, so on a small
// problem starts at several distances must fail too.
func (r *run) leastViolation() []float64 {
	elastic := lagrange.Elastic(r.given, r.constraints)
	z := r.solveInstead(elastic, r.best.z)
	if z == nil || r.meets(z) {
		return nil
	}
	info := r.problem.Info()
	if !proxnewton.Small(info) || curvature.Proved(r.problem.Restated(elastic.Source, elastic.Blocks)) {
		return z
	}
	for k := range otherStarts {
		distance := (1 + kernel.Norm(r.start)) * math.Pow10(1-k/2) * float64(1-k%2*2)
		start := floats.AddScaledTo(make([]float64, len(z)), r.start, distance, steady.Direction(info, 60+k/2, len(z)))
		if other := r.solveInstead(elastic, start); other != nil && r.meets(other) {
			return nil
		}
	}
	return z
}

// solveInstead returns the solution of a game that is laid out as the run's, or nil.
func (r *run) solveInstead(g lagrange.Game, start []float64) []float64 {
	sub := &run{began: r.began, monitor: r.monitor, ownScale: true, start: slices.Clone(start)}
	sub.Game, sub.vars, sub.shown = g, r.vars, r.shown
	sub.settings = Settings{Method: auto.Method{}, Tol: r.settings.Tol, MaxIter: diagnosisSteps}
	sub.problem = r.problem.Restated(g.Source, g.Blocks)
	sub.problem.Project(sub.start)
	if end := sub.loop(); end.status != Converged && end.status != GapClosed {
		return nil
	}
	return sub.current.z
}

// boxed returns the game with each interval of the user's variables cut to [−reach, reach].
func (r *run) boxed(reach float64) lagrange.Game {
	g := r.Game
	g.Blocks = slices.Clone(g.Blocks)
	for i, b := range g.Blocks {
		f := geometry.Of(b.Set, b.Hi-b.Lo)
		if b.Dual || !f.Separable() {
			continue
		}
		box := set.Bounds{Lo: slices.Repeat([]float64{-reach}, b.Hi-b.Lo), Hi: slices.Repeat([]float64{reach}, b.Hi-b.Lo)}
		for j := range box.Lo {
			lo, hi := f.Interval(j)
			box.Lo[j], box.Hi[j] = max(lo, -reach), min(hi, reach)
		}
		g.Blocks[i].Set = box
	}
	return g
}

// violations returns by how much each constraint is off at z, in the place of its
// multiplier, and 0 in the other places.
func (r *run) violations(z []float64) []float64 {
	off, field := make([]float64, len(z)), r.problem.SharedField(z)
	for _, b := range r.Blocks {
		for i := b.Lo; b.Dual && i < b.Hi; i++ {
			if off[i] = max(-field[i], 0); b.Set == nil {
				off[i] = math.Abs(field[i])
			}
		}
	}
	return off
}

func (r *run) meets(z []float64) bool {
	noise := accuracy.Uncertainty(r.problem, z)
	for i, off := range r.violations(z) {
		if !(off <= violated*(r.settings.Tol+noise[i])) {
			return false
		}
	}
	return true
}

// conflict names the constraints whose multipliers are not 0 in z.
func (r *run) conflict(z []float64) error {
	var names []string
	for i, m := range r.multipliers {
		var elements []string
		values := m.Read(z)
		for k, v := range values {
			if math.Abs(v) > inConflict {
				elements = append(elements, fmt.Sprint(k))
			}
		}
		switch name := fmt.Sprintf("SubjectTo[%d]", i); {
		case len(elements) > 0 && len(values) > 1:
			names = append(names, fmt.Sprintf("%s (element %s)", name, enumerate(elements)))
		case len(elements) > 0:
			names = append(names, name)
		}
	}
	return fmt.Errorf("the problem is infeasible: %s cannot be met within the variables' sets, and the violations add up to at least %.3g; relax a bound, or try another Start if the constraints are not convex",
		enumerate(names), floats.Sum(r.violations(z)))
}

// ray returns an error that gives the direction, if a player's move from the start to z
// shows that it can gain without limit.
func (r *run) ray(z []float64, player solver.Part, reach float64) error {
	lo, hi := r.problem.Info().Range(player)
	move := make([]float64, len(z))
	for _, b := range r.shown {
		if lo <= b.Lo && b.Hi <= hi {
			floats.SubTo(move[b.Lo:b.Hi], z[b.Lo:b.Hi], r.start[b.Lo:b.Hi])
		}
	}
	if !(kernel.Norm(move) > reach/2) {
		return nil
	}
	back := func(share float64) []float64 { return floats.AddScaledTo(make([]float64, len(z)), z, -share, move) }
	name, first, second := "Min", r.objective(back(1))-r.objective(back(0.5)), r.objective(back(0.5))-r.objective(z)
	if player == solver.Y {
		name, first, second = "Max", -first, -second
	}
	if !(first > 0 && second >= rayGain*first) {
		return nil
	}
	return fmt.Errorf("%w: the objective is unbounded: %s gains without limit along the direction %s; check the signs, or bound or regularise these variables", solver.ErrDiverged, name, r.direction(move))
}

// direction names the largest coordinates of a move, scaled to a largest size of 1.
func (r *run) direction(move []float64) string {
	const negligible = 1e-3
	type term struct {
		text string
		size float64
	}
	var terms []term
	top := floats.Norm(move, math.Inf(1))
	for _, b := range r.shown {
		for i, v := range move[b.Lo:b.Hi] {
			switch v /= top; {
			case math.Abs(v) < negligible:
			case b.Hi-b.Lo == 1:
				terms = append(terms, term{fmt.Sprintf("%s %+.3g", b.Name, v), math.Abs(v)})
			default:
				terms = append(terms, term{fmt.Sprintf("%s[%d] %+.3g", b.Name, i, v), math.Abs(v)})
			}
		}
	}
	slices.SortStableFunc(terms, func(a, b term) int { return cmp.Compare(float32(b.size), float32(a.size)) })
	texts := make([]string, len(terms))
	for i, t := range terms {
		texts[i] = t.text
	}
	return enumerate(texts)
}

func enumerate(items []string) string {
	if len(items) > listed {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:listed], ", "), len(items)-listed)
	}
	return strings.Join(items, ", ")
}
