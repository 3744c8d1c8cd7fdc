package firstorder

import (
	"github.com/saddle-go/saddle/minimax/internal/pdhg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// PDHG is the primal-dual hybrid gradient method of Chambolle and Pock, for
// convex-concave problems that are too large to factorise. It takes sets,
// constraints, and the kinks that can be lifted to players. Its step T is
//
//	x⁺ = Π(x − τ∇x f(x, y)),  y⁺ = Π(y + σ(2∇y f(x⁺, y) − ∇y f(x, y)))
//
// with diagonal τ and σ from the sparse Hessian. From an anchor z₀ it follows
// Halpern's iteration, z ← (k·(2T(z) − z) + z₀)/(k + 1), and restarts when
// ‖z − T(z)‖ has fallen enough. Each restart balances τ against σ. If f is not
// quadratic it backtracks, and takes T(z) in place of the reflection 2T(z) − z.
//
// The steps come from Ruiz's scaling and then Pock and Chambolle's, with one for a whole
// simplex, ball or cone; without a sparse Hessian each player has one, from power iterations.
// A player's own Hessian is solved exactly if it is diagonal, and is otherwise dualised, so
// iterations grow as the square root of its condition number. A kink in one unknown is solved
// within that unknown's step.
//
// At each restart, unknowns that are pressed firmly against a bound or such a kink are left
// out, unless that has proved wrong three times. One of Solve's iterations is up to 128 of
// these, or up to 1024 while few unknowns are left. The run ends with solver.ErrDiverged once
// a ray shows that no solution lies within 1e6 times the size of the start and the bounds.
type PDHG struct{}

// Name returns "pdhg".
func (PDHG) Name() string { return "pdhg" }

// Start implements solver.Method.
func (PDHG) Start(p solver.Problem, z []float64) (solver.Stepper, error) {
	return pdhg.Start(p, z)
}
