package solvertest

import (
	"errors"
	"math"
	"testing"

	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

// setCases are linear, with slopes of unlike sizes. A step that scales each coordinate on its
// own and then projects comes to rest far from their solutions.
func setCases() []Case {
	simplex := build("slope-on-simplex", WeakX|WeakY, 3, 3).in(set.Simplex{}, set.Simplex{})
	ball, r := build("slope-on-ball", WeakX|WeakY, 2, 2).in(set.Ball{Radius: 1}, set.Ball{Radius: 1}), math.Sqrt(101)
	return []Case{
		simplex.solvedAt(simplex.x.Add(simplex.y).Dot(simplex.vector(1, 2, 3)), []float64{1, 0, 0, 0, 0, 1}),
		ball.solvedAt(ball.x.Add(ball.y).Dot(ball.vector(1, 10)), []float64{-1 / r, -10 / r, 1 / r, 10 / r}),
	}
}

// checkSets holds a method that accepts a simplex or a ball to the solution there.
func checkSets(t *testing.T, m solver.Method, claim Claim) {
	const near, steps = 0.05, 20_000
	for _, c := range setCases() {
		t.Run(c.Name, func(t *testing.T) {
			res, err := minimax.Solve(t.Context(), c.Problem, &minimax.Settings{Method: m, MaxIter: max(claim.MaxIter, steps)})
			if errors.Is(err, solver.ErrUnsuitable) {
				return
			}
			if problem := c.Verify(res, err, near); problem != nil {
				t.Fatal(problem)
			}
		})
	}
}
