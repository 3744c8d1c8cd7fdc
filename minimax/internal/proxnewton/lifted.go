package proxnewton

import (
	"errors"
	"slices"

	"github.com/saddle-go/saddle/minimax/solver"
)

// Lifting is proximal Newton on the lifted game. It serves a kinked problem whose sets the
// interior-point method does not take.
type Lifting struct{}

// Name returns "lifted-newton".
func (Lifting) Name() string { return "lifted-newton" }

// Start implements solver.Method.
func (Lifting) Start(p solver.Problem, z []float64) (solver.Stepper, error) {
	game := p.Lifted()
	if game == nil {
		return nil, errors.New("the problem has no kink that can be lifted")
	}
	w := make([]float64, game.Info().NX+game.Info().NY)
	game.Lift(w, z)
	return &LiftedRun{game: game, inner: Start(game, w, true), w: w}, nil
}

// LiftedRun is a run of Lifting.
type LiftedRun struct {
	game  solver.Lifted
	inner *Run
	w     []float64 // the answer in the lifted game
}

// Persist implements solver.Resumable.
func (l *LiftedRun) Persist(s solver.State) {
	s.Floats("answer", &l.w)
	l.inner.Persist(s.Scope("newton"))
}

// Step implements solver.Stepper.
func (l *LiftedRun) Step(it *solver.Iterate) error {
	err := l.inner.Step(&solver.Iterate{Z: l.w})
	l.game.Drop(it.Z, l.w)
	it.Lifted = slices.Clone(l.w)
	return err
}

// Confirm implements solver.Confirmer.
func (l *LiftedRun) Confirm([]float64) bool { return l.inner.Confirm(l.w) }
