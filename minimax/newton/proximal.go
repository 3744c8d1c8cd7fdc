package newton

import (
	"fmt"

	"github.com/saddle-go/saddle/minimax/internal/proxnewton"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Proximal is a regularised Newton method for smooth problems, with or without
// constraints. It takes damped Newton steps on
//
//	F(z) + σ(z − c) + s(u − z) = 0,  z = Π_μ(u),
//
// where Π_μ is the projection onto the feasible set, smoothed so that z stays
// strictly inside. Once the equation is roughly solved, or the residual has
// halved, the centre c moves to z, and σ and μ shrink with the residual. That is
// the proximal point method along an interior path: it needs no constants,
// tolerates singular Jacobians, and ends with fast local convergence. The first steps may go
// far; if one disappoints, the run returns to the start with more damping.
//
// Where a dense Jacobian shows that f is not convex-concave, each player's σ is
// raised until the model has a minimax point, so the method leaves stationary
// points of the wrong kind. There it has no guarantee of convergence.
//
// Above 512 unknowns it solves by Hessian-vector products alone, and up to 4000
// turns to factorising if that is slow. For a large nonconvex problem use
// primal.LBFGS, and at a kink use [Smoothing].
type Proximal struct {
	// Dense factorises from the start, up to 4000 unknowns.
	Dense bool
}

// Name returns "proximal-newton".
func (Proximal) Name() string { return "proximal-newton" }

// Trains returns false. As a [solver.Trainer] the method is given games with a Payoff,
// in which it looks for a Nash point.
func (Proximal) Trains(solver.Problem, []float64) bool { return false }

// Start implements [solver.Method].
func (m Proximal) Start(p solver.Problem, z []float64) (solver.Stepper, error) {
	const vectors = 24 // of its state, and of the shortest Krylov basis
	if err := linalg.CheckMemory(8 * vectors * float64(len(z))); err != nil {
		return nil, fmt.Errorf("the state of %s is %w", m.Name(), err)
	}
	return proxnewton.Start(p, z, m.Dense), nil
}

// Smoothing solves a problem with kinks to high accuracy. It rounds off every
// Abs, ReLU, Max, Min and norm over a width, solves that problem by [Proximal],
// and follows the solution as the width goes from 1 to 1e-12.
//
// At a kink the residual does not go to 0, so the run ends as Stalled, or as
// GapClosed if all variables are bounded and the gradients around the answer
// certify a small duality gap.
//
// It factorises, so it takes up to 4000 unknowns. For more, or for kinks that the
// graph does not show, use coinbet.Restarted.
type Smoothing struct{}

// Name returns "smoothing-newton".
func (Smoothing) Name() string { return "smoothing-newton" }

// Start implements [solver.Method].
func (m Smoothing) Start(p solver.Problem, z []float64) (solver.Stepper, error) {
	switch {
	case !p.Info().Kinked:
		return nil, solver.Unsuitable(m.Name(), "it has no Abs, ReLU, Max, Min or norm to round off", "proximal-newton, or restart-cb-min-max if it has other kinks")
	case !proxnewton.Fits(len(z)):
		return nil, solver.Unsuitable(m.Name(), fmt.Sprintf("its %d unknowns are too many to factorise", len(z)), "restart-cb-min-max")
	}
	return proxnewton.StartSmoothing(p, z), nil
}
