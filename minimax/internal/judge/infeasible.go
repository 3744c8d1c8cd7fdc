package judge

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/internal/lagrange"
	"github.com/saddle-go/saddle/minimax/internal/steady"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

const (
	// otherStarts are tried before constraints that are not convex, in up to fewToRestart
	// unknowns, are called infeasible: opposite pairs, each a tenth as far as the last.
	otherStarts  = 10
	fewToRestart = 512
	// sumError is the rounding error allowed for in a certificate, as a share of its terms.
	sumError = 1e-13
	// listed is the most constraints or coordinates that a message names.
	listed = 4
)

// Explain looks for a certificate that there is no solution, after a run that has ended
// without one. best and last are its points, and ranOff says that it went far beyond its start.
func (j *Judge) Explain(best, last []float64, ranOff bool) Verdict {
	from := j.Start
	if v := j.wrongCurvature(from); v.Finding != 0 {
		return v
	}
	if len(j.Constraints) > 0 {
		if floats.Max(violation(j.Problem.Info(), j.Problem.SharedField(best))) == 0 && !ranOff {
			return Verdict{}
		}
		v, feasible := j.leastViolation(best, ranOff)
		if v.Finding == Infeasible {
			return v
		}
		if feasible != nil {
			from = j.unpriced(feasible)
		}
	}
	if !ranOff || j.Problem.Info().TwoLosses {
		return Verdict{}
	}
	return j.unbounded(from, j.unpriced(last))
}

// leastViolation minimises the sum of the violations. It returns a verdict if the least sum
// is positive, and else the point that it found, if any. Unless the constraints are proved
// convex that minimum may be local, so on a small problem other starts must fail too.
func (j *Judge) leastViolation(best []float64, ranOff bool) (Verdict, []float64) {
	game := lagrange.Elastic(j.Given, j.Constraints)
	elastic := &Judge{Case: j.Case}
	elastic.Problem, elastic.Constraints = j.Problem.Restated(game.Source, game.Blocks), nil
	from := j.unpriced(best)
	if ranOff {
		from = j.unpriced(j.Start)
	}
	game.Blocks = elastic.withoutFarRows(game.Blocks, from)
	least := j.Solve(game, nil, from)
	if least == nil {
		return Verdict{}, nil
	}
	z, conflict := least.Z, elastic.conflict(least)
	if conflict == nil {
		return Verdict{}, z
	}
	convex := elastic.Problem.ConvexConcave()
	for k := 0; k < otherStarts && !convex && len(z) <= fewToRestart; k++ {
		distance := (1 + linalg.Norm(from)) * math.Pow10(1-k/2) * float64(1-k%2*2)
		start := floats.AddScaledTo(make([]float64, len(z)), from, distance, steady.Direction(j.Problem.Info(), 60+k/2, len(z)))
		if other := j.Solve(game, nil, start); other != nil && elastic.conflict(other) == nil {
			return Verdict{}, other.Z
		}
	}
	claim := "the problem is infeasible: %s cannot be met within the variables' sets, and the violations add up to at least %.3g; relax a bound"
	if !convex {
		claim = "the problem is locally infeasible: %s cannot be met from the starts that were tried, and the violations add up to %.3g at a local minimum; relax a bound, or try another Start"
	}
	sum := floats.Sum(violation(j.Problem.Info(), elastic.Problem.SharedField(z)))
	return Verdict{Finding: Infeasible, At: z, Reason: fmt.Sprintf(claim, j.constraintNames(conflict), sum)}, nil
}

// withoutFarRows holds at 0 the multipliers of inequalities that no move of a modest size from z
// could violate, such as a bound of 1e20 that stands for none. If the others conflict, so do all.
func (j *Judge) withoutFarRows(blocks []solver.Block, z []float64) []solver.Block {
	blocks = slices.Clone(blocks)
	slack := slices.Clone(j.Problem.SharedField(z))
	reach := termsAt(j.Problem, z)(each(len(z), func(i int) float64 { return 1 + math.Abs(z[i]) }))
	for k, b := range blocks {
		if b.Dual && b.Set == set.Set(set.Box{Hi: 1}) {
			blocks[k].Set = set.Bounds{Lo: make([]float64, b.Hi-b.Lo), Hi: each(b.Hi-b.Lo, func(i int) float64 {
				if cancelled*slack[b.Lo+i] > max(1, reach[b.Lo+i]) {
					return 0
				}
				return 1
			})}
		}
	}
	return blocks
}

// conflict checks Farkas's certificate at a solution z of the elastic game: the multipliers
// combine the constraints into a function that is stationary at z and positive there, beyond
// its rounding. It returns 1 in the places of
// the multipliers that take part, or nil if there is no certificate.
func (j *Judge) conflict(a *Point) []float64 {
	p, z := j.Problem, a.Z
	force, times := slices.Clone(p.SharedField(z)), termsAt(p, z)
	terms, reach := times(moduli(z)), times(each(len(z), func(i int) float64 { return 1 + math.Abs(z[i]) }))
	var sum, size float64
	weight := make([]float64, len(z))
	for _, b := range p.Info().Blocks {
		for i := b.Lo; b.Dual && i < b.Hi; i++ {
			sum, size = sum-z[i]*force[i], size+math.Abs(z[i])*terms[i]
			weight[i] = math.Abs(z[i]) * (reach[i] + math.Abs(force[i]))
		}
	}
	// A violation that would pass for feasible in a solution proves nothing.
	evident := false
	for i, off := range violation(p.Info(), force) {
		evident = evident || z[i]*force[i] < 0 && off > slight*min(1, reach[i]) && off > sumError*terms[i]
	}
	// The sum sets the scale of the forces. That of the other constraints could hide a way down.
	own := &scales{span: sum, gradient: max(sum, floats.Max(j.withoutDuals(terms)))}
	stationary := func(lifted []float64) bool { return j.balanceAt(z, lifted, own).removable(own) }
	if !evident || !(sum > sumError*size) || !stationary(nil) && (len(a.Lifted) == 0 || !stationary(a.Lifted)) {
		return nil
	}
	return each(len(z), func(i int) float64 {
		if weight[i] > cancelled*sum {
			return 1
		}
		return 0
	})
}

// withoutDuals returns v with 0 in the places of the multipliers.
func (j *Judge) withoutDuals(v []float64) []float64 {
	v = slices.Clone(v)
	for _, b := range j.Problem.Info().Blocks {
		if b.Dual {
			clear(v[b.Lo:b.Hi])
		}
	}
	return v
}

// constraintNames names the constraints whose places are not 0 in marks.
func (j *Judge) constraintNames(marks []float64) string {
	var names []string
	for i, m := range j.Multipliers {
		var elements []string
		values := m.Read(marks)
		for k, v := range values {
			if v != 0 {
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
	return enumerate(names)
}

func enumerate(items []string) string {
	if len(items) > listed {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:listed], ", "), len(items)-listed)
	}
	return strings.Join(items, ", ")
}
