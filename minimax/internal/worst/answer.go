package worst

import (
	"math"
	"slices"
	"strconv"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/minimax/internal/judge"
	"github.com/saddle-go/saddle/minimax/solver"
)

// answer is a design, with what is known of its worst cases.
type answer struct {
	// Solution is that of the relaxed problem, except that F is the worst case found.
	Solution
	findings []finding // of each adversary
	spread   float64   // of the first one's values
}

// finding is what one adversary has found at a design.
type finding struct {
	peak // the worst
	ties [][]float64
	// level is what the relaxed problem took for the worst, and tol by how much that may be off.
	level, tol      float64
	undefined, pole bool
}

// excess is by how much the worst case exceeds the relaxed problem's, in units of the tolerance.
func (a *answer) excess() (most float64) {
	for _, f := range a.findings {
		if f.y == nil || f.pole {
			return math.Inf(1)
		}
		most = max(most, (f.value-f.level)/f.tol)
	}
	return most
}

func (a *answer) evidence() judge.Evidence {
	return judge.Evidence{
		Relaxed: a.Guarantee, Excess: a.excess(),
		Undefined: slices.ContainsFunc(a.findings, func(f finding) bool { return f.undefined }),
	}
}

// settled reports whether a solves the problem, as far as the search can tell.
func (a *answer) settled() bool { return a.evidence().Guarantee() != judge.NoGuarantee }

func (a *answer) persist(s solver.State) {
	kind, guarantee := int(a.Kind), int(a.Guarantee)
	s.Int("kind", &kind)
	s.Int("guarantee", &guarantee)
	a.Kind, a.Guarantee = solver.Kind(kind), judge.Guarantee(guarantee)
	s.Floats("z", &a.Z)
	s.Float("f", &a.F)
	s.Float("residual", &a.Residual)
	s.Float("spread", &a.spread)
	persistLists(s.Scope("multipliers"), &a.Multipliers)
	for k := range a.findings {
		f, s := &a.findings[k], s.Scope(strconv.Itoa(k))
		s.Floats("y", &f.y)
		s.Floats("prices", &f.prices)
		s.Float("value", &f.value)
		s.Float("level", &f.level)
		s.Float("tol", &f.tol)
		s.Bool("undefined", &f.undefined)
		s.Bool("pole", &f.pole)
		persistLists(s.Scope("ties"), &f.ties)
	}
}

func persistLists(s solver.State, lists *[][]float64) {
	count := len(*lists)
	s.Int("count", &count)
	if s.Loading() {
		*lists = make([][]float64, count)
	}
	for i := range *lists {
		s.Floats(strconv.Itoa(i), &(*lists)[i])
	}
}

// Answer is the best design so far.
type Answer struct {
	// X and Y join Min and Max. Y is nil if no case is known. F is the objective there.
	X, Y []float64
	F    float64
	// Residual is the relaxed problem's, or if that is less, the worst case's relative excess over it.
	Residual    float64
	Kind        solver.Kind
	Multipliers [][]float64
	// Ties says that the answer rests on more than one case of Max, or on any of ForAll.
	Ties bool
}

// Answer returns the best design so far.
func (e *Exchange) Answer() Answer {
	best, nx := &e.best, lengthOf(e.Min)
	a := Answer{
		X: best.Z[:nx], Y: best.Z[nx:], F: best.F, Kind: best.Kind, Multipliers: slices.Clone(best.Multipliers),
		Residual: max(best.Residual, e.Info.Tol*best.excess()), Ties: !e.opposesMax() || len(e.adversaries) > 1,
	}
	if !e.opposesMax() {
		return a
	}
	worst, prices := best.findings[0], best.findings[0].prices
	a.Y, a.Ties = worst.y, a.Ties || len(worst.ties) > 1
	if a.Kind == solver.LocalSaddle && nx > 0 { // that was the master's kind, in which y does not move
		a.Kind = solver.LocalMinimax
	}
	for k, c := range e.adversaries[0].limits {
		if n := excess(c).Size(); len(prices) >= n {
			a.Multipliers[e.adversaries[0].places[k]], prices = prices[:n], prices[n:]
		}
	}
	return a
}

// Scenarios returns the distinct worst cases that bind at the best design, for each variable of
// Max and then of ForAll. Variables that are used together have their cases in the same order.
func (e *Exchange) Scenarios() [][][]float64 {
	vars := nodesOf(slices.Concat(e.Max, e.ForAll))
	lists := make([][][]float64, len(vars))
	type seen struct {
		vars *ir.Node // the first of them
		y    []float64
	}
	var all []seen // as several constraints may bind in one case
	for k, a := range e.adversaries {
		for _, y := range e.best.findings[k].ties {
			same := func(earlier seen) bool {
				return earlier.vars == a.vars[0].Node && len(earlier.y) == len(y) && a.within(earlier.y, y, tie*samePlace)
			}
			if k > 0 && slices.ContainsFunc(all, same) {
				continue
			}
			all = append(all, seen{a.vars[0].Node, y})
			for j, part := range a.parts(y) {
				i := slices.Index(vars, a.vars[j].Node)
				lists[i] = append(lists[i], part)
			}
		}
	}
	return lists
}
