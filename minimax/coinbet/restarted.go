package coinbet

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/internal/average"
	"github.com/saddle-go/saddle/internal/kernel"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Restarted is the paper's Algorithm 3: it runs [MinMax] in stages, each from
// the mean of the last, and so turns a nearer start into a faster rate.
//
// By default it also fits each stage to the last. A gambler's first wealth is
// the distance that its variable moved, so the bets shrink with the error. The
// mean is tapered at both ends of the stage, which cancels oscillation far
// better than equal weights do. Stages lengthen only when the moves stop
// shrinking, so that sharp kinks are reached at a linear rate. The answer is
// the mean of the last finished stage, with that mean's bound on the gap.
//
// On a smooth problem firstorder.Extragradient is usually faster.
type Restarted struct {
	// GradBound is as in [MinMax]. By default each stage finds its own.
	GradBound float64
	// Stage is the number of steps in the first stage. The default is 32.
	Stage int
	// Growth, if set, is the ratio of each stage's length to the last one's, at
	// least 1. The stages are then plain runs of [MinMax], as in the paper.
	Growth float64
}

// Name returns "restart-cb-min-max".
func (Restarted) Name() string { return "restart-cb-min-max" }

// Start implements solver.Method.
func (m Restarted) Start(p solver.Problem, z []float64) (solver.Stepper, error) {
	if err := cmp.Or(average.CheckOption(m, "GradBound", m.GradBound),
		average.CheckOption(m, "Stage", float64(m.Stage)), average.CheckOption(m, "Growth", m.Growth)); err != nil {
		return nil, err
	}
	if 0 < m.Growth && m.Growth < 1 {
		return nil, fmt.Errorf("%s: the option Growth is %g; give at least 1, or 0 for the default", m.Name(), m.Growth)
	}
	r := &restartedRun{Restarted: m, length: float64(cmp.Or(m.Stage, 32)), answer: slices.Clone(z), gap: math.Inf(1), moved: math.Inf(1), leastGap: math.Inf(1)}
	r.play = average.NewPlay(p, z, func(b solver.Block, start []float64) average.Learner {
		r.gamblers = append(r.gamblers, newGambler(b.Set, start, m.GradBound))
		return r.gamblers[len(r.gamblers)-1]
	})
	return r, nil
}

type restartedRun struct {
	Restarted
	play     *average.Play
	gamblers []*gambler

	length float64 // of this stage
	began  int     // the rounds before it
	// The last finished stage's mean, its gap, and its distance from the one before.
	answer     []float64
	gap, moved float64

	leastGap float64
	idle     int // stages in a row that changed nothing
}

func (r *restartedRun) Step(it *solver.Iterate) error {
	play, p := r.play, r.play.Problem
	round, length, weight := float64(play.Rounds-r.began+1), math.Floor(r.length), 1.0
	if r.Growth == 0 {
		weight = math.Pow(math.Sin(math.Pi*round/(length+1)), 2)
	}
	var check []float64
	if it.Skip = !average.Due(play.Rounds + 1); !it.Skip && round < length {
		check = it.Z
	}
	solved, err := play.Round(weight, check)
	if it.Best = true; err != nil || solved {
		return err
	}
	switch {
	case round >= length:
		it.Skip, err = it.Skip && length < 16, r.restart()
	case r.began == 0:
		play.Mean.Point(p, r.answer)
		r.gap = play.Mean.Gap(p)
	}
	copy(it.Z, r.answer)
	it.Gap = r.gap
	return err
}

// restart ends a stage, and begins the next at its mean.
func (r *restartedRun) restart() error {
	play, p := r.play, r.play.Problem
	play.Mean.Point(p, r.answer)
	r.gap, r.began = play.Mean.Gap(p), play.Rounds
	play.Mean.Reset()
	copy(play.Point, r.answer)

	moved, size := 0.0, 0.0
	for i, b := range p.Info().Blocks {
		g, mean := r.gamblers[i], r.answer[b.Lo:b.Hi]
		distance := floats.Distance(mean, g.origin, 2)
		moved, size = math.Hypot(moved, distance), math.Hypot(size, kernel.Norm(mean))
		if r.Growth == 0 {
			g.stake = max(K[0]*distance, g.stake/K[1], 1e-14*kernel.Norm(mean), 1e-30)
		}
		g.restart(mean, r.GradBound)
	}
	if r.Growth > 0 {
		r.length *= r.Growth
	} else if moved > K[2]*r.moved {
		r.length *= K[3]
	}
	r.moved = moved
	if r.idle++; moved > 1e-14*size+1e-30 || r.gap < 0.9*r.leastGap {
		r.idle = 0
	}
	if r.leastGap = min(r.leastGap, r.gap); r.idle >= 8 {
		return fmt.Errorf("%w: the answer has stopped changing; at a kink the residual stays large even at the solution, so bound the variables and judge it by the gap", solver.ErrStalled)
	}
	return nil
}

var K = [8]float64{1, 4, 0.5, 1.3}

func (r *restartedRun) Persist(s solver.State) {
	r.play.Persist(s)
	s.Float("stage-length", &r.length)
	s.Int("stage-start", &r.began)
	s.Floats("answer", &r.answer)
	s.Float("gap", &r.gap)
	s.Float("moved", &r.moved)
	s.Float("least-gap", &r.leastGap)
	s.Int("idle", &r.idle)
}
