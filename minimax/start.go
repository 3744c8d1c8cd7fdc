package minimax

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/minimax/internal/geometry"
)

// startTries is the number of points that may take the place of the default start.
const startTries = 12

// moveInside looks for another start if the objective or its gradient is not finite at
// the default one, as with log x or √x. Only variables without a Start move. If one is
// square, they first try the identity, as log det X needs. The next try is well inside their
// sets, and the others lie at random and ever nearer to their edges.
func (r *run) moveInside() {
	if r.resumed != nil || kernel.Finite(r.problem.SharedField(r.start)) {
		return
	}
	z, random := slices.Clone(r.start), r.problem.Info().Rand(0)
	// try moves the variables, and reports whether the start is then inside. depth is given a
	// coordinate, and the order of its variable if that is a square matrix.
	try := func(depth func(at, order int) float64) bool {
		for i, b := range r.shown {
			if v := r.vars[i]; v.Start == nil {
				part, order := z[b.Lo:b.Hi:b.Hi], squareOrder(v)
				for at := range part {
					part[at] = depth(at, order)
				}
				geometry.Of(b.Set, len(part)).Inside(part)
			}
		}
		if !kernel.Finite(r.problem.SharedField(z)) {
			return false
		}
		r.start, r.monitor.Trouble = z, nil
		r.notes = append(r.notes, "started inside the objective's domain, as the default start lies outside it or on its edge")
		return true
	}
	if slices.ContainsFunc(r.vars, func(v Var) bool { return v.Start == nil && squareOrder(v) > 1 }) && (try(diagonal(0)) || try(diagonal(0.5))) {
		return
	}
	for k := range startTries {
		if try(func(_, _ int) float64 {
			if k == 0 {
				return 1
			}
			return math.Ldexp(0.5+random.Float64(), -k/2*2) * float64(1-2*(k%2))
		}) {
			return
		}
	}
}

// squareOrder is n for a variable of shape (n, n), and else 0.
func squareOrder(v Var) int {
	if shape := v.Node.Shape(); len(shape) == 2 && shape[0] == shape[1] {
		return shape[0]
	}
	return 0
}

// diagonal gives the depth 1, except off the diagonal of a square matrix, where each row's
// depths sum to less than rest.
func diagonal(rest float64) func(at, order int) float64 {
	return func(at, order int) float64 {
		if order == 0 || at%(order+1) == 0 {
			return 1
		}
		return rest / float64(order)
	}
}
