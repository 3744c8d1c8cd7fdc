package interior

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/saddle-go/saddle/minimax/solver"
)

// nonlinear steps on any smooth game, by the filter method of Wächter and Biegler ("On the
// implementation of an interior-point filter line-search algorithm for large-scale nonlinear
// programming", 2006).
//
// The follower's optimality conditions are the leader's constraints, which makes the game a
// nonlinear program (roles.go). For a weight μ of the barrier, each step is Newton's, with a
// shift that corrects the inertia (direction.go). Its length is the first that lowers either
// the barrier objective or the violation of those constraints (filter.go), and the duals have
// a length of their own. μ falls once its problem is nearly solved. Where there is no such
// step, or the follower is not near a maximum, a phase of restoration repairs the point
// (restore.go). Newton steps on the active face give the last digits (finish.go).
type nonlinear struct {
	*Run
	// The objective has the unit worth, and each unknown its size. A force times its unknown's
	// size is in the objective's unit.
	worth float64
	size  []float64
	// phases is a stack. The first is the game itself, and each other repairs the one before.
	phases []phase
	*phase // the last of them

	radius                     float64 // the longest stride that a step may have
	cut                        bool    // the last was damped to keep within it
	asked                      bool    // the judge has seen a point of the path that is within Tol
	lowestMu                   float64
	sunk                       float64 // the residual when it was last found to be lost in rounding
	leastValue, leastViolation float64 // since the error last fell

	fresh                    bool      // F and the matrix are those of the point
	tilt                     []float64 // the pull towards each unknown's only bound, per unit of μ
	stiffness                []float64 // what is added to the barrier's part of D
	work                     []float64 // the most that a variable's force can do, by the moves that count as large
	blur                     []float64 // the rounding error of each force
	trialField, trialForce   []float64
	corrected, barrierWeight []float64
}

// phase is one barrier problem, with what is remembered of the search on it.
type phase struct {
	lead float64 // the side that optimises
	role []role
	mu   float64
	// penalty, unless it is 0, weighs the squared violations, which are then no constraints.
	penalty float64
	filter  filter
	shift   float64 // the last that the inertia needed
	damping float64 // the least shift
	entry   float64 // the violation with which a repair began
	stride  float64 // of the last step, in the sizes
	descent float64 // that it promised
	mark    float64 // the violation when the penalty last grew
	inVain  int     // the times in a row that it has grown for nothing
	blocked int     // the steps in a row that bounds have cut short
	shifted bool    // the last step was no pure Newton step
}

func (r *nonlinear) allocate() {
	if r.tilt != nil {
		return
	}
	for _, v := range [...]*[]float64{&r.tilt, &r.stiffness, &r.blur, &r.work, &r.trialField, &r.trialForce, &r.corrected, &r.barrierWeight} {
		*v = r.vector()
	}
}

func (r *nonlinear) persist(s solver.State) {
	depth := len(r.phases)
	if s.Int("phases", &depth); depth == 0 {
		return
	}
	s.Float("worth", &r.worth)
	s.Floats("size", &r.size)
	s.Float("radius", &r.radius)
	s.Bool("asked", &r.asked)
	s.Float("lowest-mu", &r.lowestMu)
	s.Float("sunk", &r.sunk)
	s.Float("least-value", &r.leastValue)
	s.Float("least-violation", &r.leastViolation)
	if s.Loading() {
		r.phases = make([]phase, depth)
	}
	for k := range r.phases {
		r.phases[k].persist(s.Scope("phase-" + strconv.Itoa(k)))
	}
	if s.Loading() {
		r.phase, r.fresh = &r.phases[depth-1], false
		r.allocate()
		r.setTilt()
	}
}

func (p *phase) persist(s solver.State) {
	roles := make([]float64, len(p.role))
	for i, v := range p.role {
		roles[i] = float64(v)
	}
	if s.Floats("role", &roles); s.Loading() {
		for _, v := range roles {
			p.role = append(p.role, role(v))
		}
	}
	s.Float("lead", &p.lead)
	s.Float("mu", &p.mu)
	s.Float("penalty", &p.penalty)
	s.Float("shift", &p.shift)
	s.Float("damping", &p.damping)
	s.Float("entry", &p.entry)
	s.Float("stride", &p.stride)
	s.Float("descent", &p.descent)
	s.Float("mark", &p.mark)
	s.Int("in-vain", &p.inVain)
	s.Int("blocked", &p.blocked)
	s.Bool("shifted", &p.shifted)
	p.filter.persist(s.Scope("filter"))
}

// ErrViolated ends a run at a local minimum of the violation. Only the judge can say what that proves.
var ErrViolated = fmt.Errorf("%w: no step lowers the violation of the constraints; check that they can be met, or try another Start", solver.ErrStalled)

var (
	errNoStep    = fmt.Errorf("%w: no step along the central path can be found; scale the variables alike, or try another Start", solver.ErrStalled)
	errIdle      = fmt.Errorf("%w: the central path no longer leads nearer to a solution; check that there is one, and scale the variables alike", solver.ErrStalled)
	errNoMinimax = fmt.Errorf("%w: the point is stationary, but a player gains by leaving it; try another Start", solver.ErrStalled)
)

// advance takes one step, and polishes near the end.
func (r *nonlinear) advance() error {
	if r.steps++; r.phase == nil && !r.begin() || !r.refresh() {
		return errNoStep
	}
	err := r.move()
	if extent := r.extent(); extent > r.horizon || extent > lostShare*r.horizon && (err != nil || r.progress.Idle > farPatience) {
		return fmt.Errorf("%w: the iterates have run out to a norm of %.2g; check the signs, or bound or regularise the variables", solver.ErrDiverged, extent)
	}
	distance := math.Inf(1)
	if r.phase == &r.phases[0] {
		distance = r.errorAt(0)
	}
	if r.watch(distance); err == nil && r.progress.Stalled() {
		err = errIdle
	}
	if len(r.phases) > 1 {
		return err
	}
	spent, arrived := err != nil, false
	if distance <= firstFinish {
		// On a flat stretch the residual sinks into rounding before the steps are short.
		residual := r.keep(r.at.w)
		arrived = residual <= r.p.Info().Tol && distance <= accurate && r.strideOf(r.step) <= blurredStride
		if residual < polishFall*r.sunk && r.extent() < lostShare*r.horizon && (residual <= drowning*slices.Max(r.blur) || distance < faintestError) {
			spent, r.sunk = true, residual
		}
	}
	if spent || arrived && !r.asked || distance < r.polishAt {
		r.polishAt, r.asked = min(r.polishAt, distance*polishSpacing), r.asked || arrived
		if escape := r.finish(0, spent || arrived); r.done {
			return nil
		} else if escape {
			return errNoMinimax
		}
	}
	return err
}

// keep makes the point the run's answer if it has the least residual so far, which it returns.
func (r *nonlinear) keep(w []float64) float64 {
	residual := r.p.Residual(r.feasible(w))
	if residual < r.bestMisfit {
		r.best, r.bestMisfit = append(r.best[:0], w...), residual
	}
	return residual
}

// refresh evaluates at the point if need be, and reports whether all is finite there.
func (r *nonlinear) refresh() bool {
	if !r.fresh {
		r.value = r.field(r.f, r.at.w)
		r.fresh = finite(r.value) && r.linearise(r.at.w)
		r.measureBlur()
	}
	return r.fresh
}

func finite(v float64) bool { return v-v == 0 }

// move takes one step in the last phase, or in those that it calls for.
func (r *nonlinear) move() error {
	for range maxPhaseChanges {
		if err := r.update(); err != nil {
			return err
		}
		if !r.followerAtMaximum() {
			r.beginReply()
		}
		if r.search() {
			r.endRepairs()
			return nil
		}
		if err := r.repair(); err != nil {
			return err
		}
	}
	return errNoStep
}

// update lowers μ, or raises the penalty, for as long as the present problem is solved.
func (r *nonlinear) update() error {
	if r.penalty > 0 {
		return r.raisePenalty()
	}
	if r.stride < tinyStride && r.phase == &r.phases[0] && (len(r.rows) == 0 || r.mu == leastMu*r.worth) {
		return errNoStep
	}
	for k := 0; k < maxFalls && r.phase == &r.phases[0] && r.solved(); k++ {
		r.lowerMu()
	}
	return nil
}

// solved reports whether the point solves the phase's problem as well as its μ calls for, or
// as rounding allows.
func (r *nonlinear) solved() bool {
	return r.stride < tinyStride || r.errorAt(r.mu) <= centred*r.mu/r.worth
}

// watchBlocking raises μ after several steps that were cut short among curved cones. Newton's method needs
// about as many steps as μ goes into the descent that is left, so μ has then fallen too soon.
func (r *nonlinear) watchBlocking(longest float64) {
	if r.blocked++; longest > shortStep || len(r.cones) == 0 {
		r.blocked = 0
	}
	if wanted := descentShare * math.Abs(r.descent) * r.worth / r.degree(); r.blocked >= maxBlocked && wanted > r.mu {
		r.mu, r.blocked = min(wanted, muGrowth*r.mu), 0
		r.filter.clear()
	}
}

func (r *nonlinear) lowerMu() {
	r.mu = max(r.mu*min(muFall, max(math.Sqrt(r.mu/r.worth), fastestMuFall)), leastMu*r.worth)
	r.stride = 1
	r.filter.clear()
	if r.mu < r.lowestMu { // progress is now that on a new problem
		r.lowestMu, r.leastValue, r.leastViolation = r.mu, math.Inf(1), math.Inf(1)
	}
}

// errorAt is the largest error in the optimality conditions for the given μ, in the sizes and
// beyond rounding. Large multipliers widen what counts as small.
func (r *nonlinear) errorAt(mu float64) float64 {
	r.forces(r.force, r.at, r.f, mu)
	var dual, primal, products, prices, count float64
	for i, v := range r.force {
		switch v = max(math.Abs(v)-r.blur[i], 0) * r.size[i]; r.role[i] {
		case decision:
			dual = max(dual, v)
		case price:
			prices, count = prices+math.Abs(r.at.w[i])/r.size[i], count+1
			primal = max(primal, v)
		case reply:
			primal = max(primal, v)
		}
	}
	for k, row := range r.rows[:r.bounds] {
		if r.role[row.at] == decision {
			prices, count = prices+r.at.dual[k]*r.size[row.at]/r.worth, count+1
		}
		if r.role[row.at] == price {
			dual = max(dual, math.Abs(row.slack(r.at.w)-r.at.slack[k])*min(r.at.dual[k], r.worth/r.size[row.at]))
		}
		if r.role[row.at] != held {
			products = max(products, math.Abs(r.at.slack[k]*r.at.dual[k]-mu))
		}
	}
	for _, c := range r.cones {
		if r.role[r.rows[c.lo].at] != held {
			products = max(products, r.offCentre(c, mu))
		}
	}
	return max(max(dual, products)/max(1, prices/max(count, 1)/largePrice), primal) / r.worth
}

// offCentre is the error in a cone's products. Its last term grows without bound towards the
// surface, where steps along it would be short.
func (r *nonlinear) offCentre(c cone, mu float64) float64 {
	slack, dual, n := c.of(r.at.slack), c.of(r.at.dual), float64(c.Degree())
	mean := dot(slack, dual) / n
	a, _ := c.LogDet(slack, nil)
	b, _ := c.LogDet(dual, nil)
	return math.Abs(mean-mu) + centred*mu*(math.Log(mean)-(a+b)/n)
}

// extent is the norm of the point without its multipliers.
func (r *nonlinear) extent() float64 {
	sum := 0.0
	for i, v := range r.at.w {
		if u := &r.unknowns[i]; u.owner == u.side {
			sum += v * v
		}
	}
	return math.Sqrt(sum)
}

// watch counts the steps that have lowered none of the error, the objective and the violation.
func (r *nonlinear) watch(distance float64) {
	now := r.assess(r.force, r.at, r.f, r.value)
	switch {
	case r.progress.Observe(distance):
		r.leastValue, r.leastViolation = now.value, now.violation
	case now.violation < progressFall*r.leastViolation:
		r.leastValue, r.leastViolation = now.value, now.violation
		r.progress.Credit(distance)
	case now.value < r.leastValue-slightGain*math.Abs(now.value):
		r.leastValue = now.value
		r.progress.Credit(distance)
	}
}
