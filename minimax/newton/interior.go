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
// equilibrates and takes Mehrotra's predictor and corrector steps. On any other it is a
// barrier method with inertia correction and a line search, which finds a local
// solution. Semismooth Newton steps end the run, and put coordinates exactly on their
// bounds.
//
// A variable in set.PSD is scaled as by Nesterov and Todd. If a quadratic game is linear
// in it, it is eliminated, and a step costs its order cubed and a dense factorisation with a
// row for each constraint on it. A run with such a variable ends just inside its sets.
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
