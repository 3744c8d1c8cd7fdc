package newton

import (
	"github.com/saddle-go/saddle/minimax/internal/interior"
	"github.com/saddle-go/saddle/minimax/solver"
)

// InteriorPoint is a primal-dual interior-point method for games on boxes, simplices,
// balls and cones. It lifts kinks to hidden players, and factorises the graph's sparse
// Hessian, so its cost follows the problem's structure more than its size.
//
// On a convex-concave quadratic game, such as a linear, quadratic or cone program, it
// equilibrates and takes Mehrotra's predictor and corrector steps. On any other it is
// Wächter and Biegler's filter method, with the follower's optimality conditions as
// constraints, and finds a local solution. Semismooth Newton steps end the run, and put
// coordinates exactly on their bounds.
//
// It refuses a set that set.Describe cannot describe, other than set.PSD; a semidefinite
// variable of order over 64 that it cannot eliminate; and a dense Hessian of over 4000
// unknowns. For what is too large to factorise use firstorder.PDHG.
type InteriorPoint struct{}

// Name returns "interior-point".
func (InteriorPoint) Name() string { return "interior-point" }

// Start implements [solver.Method].
func (m InteriorPoint) Start(p solver.Problem, z []float64) (solver.Stepper, error) {
	run, err := interior.Start(p, z)
	if err != nil {
		return nil, solver.Unsuitable(m.Name(), err.Error(), "pdhg or extragradient")
	}
	return run, nil
}
