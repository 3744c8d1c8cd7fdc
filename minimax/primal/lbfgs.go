package primal

import (
	"cmp"
	"math"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/internal/option"
	"github.com/saddle-go/saddle/minimax/internal/search"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// LBFGS is the limited-memory BFGS method of Liu and Nocedal, run on P:
//
//	y ← argmax f(x, ·),    x ← x − t·B·∇x f(x, y)
//
// B estimates the inverse of ∇²P from the last few steps, and t meets Wolfe's
// conditions. Newton's method finds y. At a stationary point, Lanczos looks for
// negative curvature of P, and the method leaves along it.
//
// A step mostly costs one full gradient and some derivatives in y alone, so it
// suits large problems. Use [IMCN] or [MCN] if P is so ill conditioned that it
// crawls.
//
// It takes bounds on either player's coordinates, and projects its steps onto them.
type LBFGS struct {
	// Memory is the number of steps kept, at two copies of x each. The default
	// falls from 60 to 10 as x grows, and to 3 if memory is short.
	Memory int
}

// Name returns "primal-lbfgs".
func (LBFGS) Name() string { return "primal-lbfgs" }

// Start implements solver.Method.
func (m LBFGS) Start(p solver.Problem, z []float64) (solver.Stepper, error) {
	if p.Info().Constrained() {
		box := newBoxed(p)
		if box == nil {
			return nil, solver.Unsuitable(m.Name(), "it has constraints other than bounds", "the default method")
		}
		p = box
	}
	r, err := newRun(m.Name(), p, z, option.Positive("Memory", m.Memory))
	if err != nil {
		return nil, err
	}
	memory := cmp.Or(m.Memory, defaultMemory(r.nx))
	r.mover = &quasiNewton{run: r, memory: memory, direction: make([]float64, r.nx)}
	return r, nil
}

// defaultMemory is the number of pairs to keep: fewer for many unknowns, and fewer still if they
// would leave no room to examine the answer.
func defaultMemory(n int) int {
	const fewest, spareVectors = 3, 48
	pairs := min(max(3_000_000/max(n, 1), 10), 60)
	for pairs > fewest && linalg.CheckMemory(8*float64(2*pairs+spareVectors)*float64(n)) != nil {
		pairs = max(pairs/2, fewest)
	}
	return pairs
}

// quasiNewton is the mover of LBFGS.
type quasiNewton struct {
	*run
	memory    int
	pairs     []pair // the oldest first
	spare     pair
	direction []float64
}

// pair is a step in x and the change in ∇P over it.
type pair struct {
	step, change []float64
	curvature    float64 // their inner product
	weight       float64 // scratch
}

func (q *quasiNewton) move() bool {
	found := q.descend()
	if !found && len(q.pairs) > 0 {
		q.pairs = q.pairs[:0]
		found = q.descend()
	}
	if found {
		q.remember()
	}
	return found
}

// aim sets the direction by the two-loop recursion. With no pairs it is the
// steepest descent, of unit length unless that would be lost beside x.
func (q *quasiNewton) aim() {
	d := q.direction
	linalg.Scale(d, -1, q.gradient())
	if len(q.pairs) == 0 {
		linalg.Scale(d, max(1, 1e-3*linalg.Norm(q.here.z[:q.nx]))/linalg.Norm(d), d)
		return
	}
	for i := len(q.pairs) - 1; i >= 0; i-- {
		p := &q.pairs[i]
		p.weight = linalg.Dot(p.step, d) / p.curvature
		linalg.Axpy(d, -p.weight, p.change)
	}
	last := q.pairs[len(q.pairs)-1]
	norm := linalg.Norm(last.change)
	linalg.Scale(d, last.curvature/norm/norm, d)
	for _, p := range q.pairs {
		linalg.Axpy(d, p.weight-linalg.Dot(p.change, d)/p.curvature, p.step)
	}
}

func (q *quasiNewton) descend() bool {
	const decrease, flattening = 1e-4, 0.9
	q.aim()
	q.box.pin(q.direction, q.here.z, q.here.field)
	q.box.confine(q.direction, q.here.z, 0, 1)
	slope := linalg.Dot(q.gradient(), q.direction)
	return slope < 0 && search.Bracket(1, search.Sample{Slope: slope}, func(t float64) (search.Sample, search.Verdict) {
		if !q.try(t, q.direction) {
			return search.Sample{Value: math.NaN(), Slope: math.NaN()}, search.TooLong
		}
		if q.stuck() && t < 1 {
			return search.Sample{}, search.Hopeless
		}
		wanted := decrease * t * slope
		if q.box != nil { // the slope along the step as projected
			wanted = min(decrease*linalg.Dot(q.gradient(), floats.SubTo(q.joint, q.trial.z, q.here.z)[:q.nx]), 0)
		}
		at := search.Sample{Value: q.change(wanted), Slope: linalg.Dot(q.trial.field[:q.nx], q.direction)}
		switch {
		case !(at.Value <= wanted):
			return at, search.TooLong
		case at.Slope < flattening*slope && !q.runsAway(&q.trial):
			return at, search.TooShort
		}
		return at, search.Taken
	})
}

// remember adds the step to the trial point, if P curves upwards along it.
func (q *quasiNewton) remember() {
	p := &q.spare
	if p.step == nil {
		p.step, p.change = make([]float64, q.nx), make([]float64, q.nx)
	}
	floats.SubTo(p.step, q.trial.z[:q.nx], q.here.z[:q.nx])
	floats.SubTo(p.change, q.trial.field[:q.nx], q.gradient())
	q.box.pin(p.change, q.trial.z, q.trial.field)
	if p.curvature = linalg.Dot(p.step, p.change); !(p.curvature > 0) {
		return
	}
	if q.pairs, q.spare = append(q.pairs, *p), (pair{}); len(q.pairs) > q.memory {
		q.spare = q.pairs[0]
		q.pairs = q.pairs[:copy(q.pairs, q.pairs[1:])]
	}
}

func (q *quasiNewton) persist(s solver.State) {
	n := len(q.pairs)
	if s.Int("pairs", &n); s.Loading() {
		q.pairs = make([]pair, n)
	}
	for i := range q.pairs {
		p, scope := &q.pairs[i], s.Scope("pair-"+strconv.Itoa(i))
		scope.Floats("step", &p.step)
		scope.Floats("change", &p.change)
		scope.Float("curvature", &p.curvature)
	}
}
