package verdict

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// Thresholds are in natural coordinates. Those on values are shares of 1 + |value|.
const (
	maxViolation = 1e-6  // of an answer
	maxGain      = 1e-6  // that a move may make, and the error of the reported value
	hill         = 1e-10 // a rise on the way to a gain, which shows that the gain is not local
	pathHalvings = 14    // of a move, in the search for a hill
	relief       = 1e-3  // the share by which a move must lower the violations, to refute Infeasible
	moveRadius   = 0.02
	replyRadius  = 0.5 // the maximiser may reply with a far longer move

	moveTrials    = 600
	replyTrials   = 150  // of a first look for a reply
	replyAttempts = 8    // further looks before the minimiser's gain is believed,
	carefulTrials = 2000 // each this long

	restored   = 1e-12 // the violation of a move that counts as feasible
	maxSweeps  = 60    // of the projections that restore it
	difference = 1e-7  // the step of a finite difference
)

// Check returns why x and y, with the objective's value f, are not a local minimax point,
// or "" if it finds no reason. All three are in the solver's units.
func (p *Problem) Check(x, y []float64, f float64) string {
	u, v := p.min.natural(x), p.max.natural(y)
	if worst := max(p.min.violation(u), p.max.violation(v)); !(worst <= maxViolation) {
		return fmt.Sprintf("infeasible: by %.2g", worst)
	}
	if p.Infeasible || p.Unbounded {
		return "no solution: the problem was built to have none"
	}
	value := p.value(u, v)
	size := 1 + math.Abs(value)
	if !(math.Abs(f/p.scale-value) <= maxGain*size) {
		return fmt.Sprintf("wrong value: %.9g for %.9g", f/p.scale, value)
	}
	if fault := p.checkWitnesses(u, v, maxGain*size); fault != "" || p.thin {
		return fault // without an interior, a search finds no feasible move
	}
	// What a slight violation gains must not count for or against a move.
	p.min.restore(u)
	p.max.restore(v)
	value = p.value(u, v)
	random := rand.New(rand.NewPCG(p.Seed, 1))

	loss := func(v []float64) float64 { return -p.value(u, v) }
	s := search{&p.max, random, v, moveRadius}
	if to, least := s.minimise(loss, v, moveTrials, math.Inf(-1)); least < -value-maxGain*size && s.downhill(loss, to, -value+hill*size) {
		return fmt.Sprintf("the maximiser gains: %.2g, from %.6g to %.6g", -least-value, v, to)
	}

	// The minimiser's move is worth the best value that a reply reaches. Any reply that
	// wins back enough settles the matter.
	s = search{&p.min, random, u, moveRadius}
	replies, lastReply := search{&p.max, random, v, replyRadius}, v
	worth := func(attempts, trials int, enough float64) func([]float64) float64 {
		return func(u []float64) float64 {
			loss := func(v []float64) float64 { return -p.value(u, v) }
			from, least := v, loss(v)
			if other := loss(lastReply); other < least {
				from, least = lastReply, other
			}
			for k := 0; k < attempts && p.max.n > 0 && least > -enough; k++ {
				from, least = replies.minimise(loss, from, trials, -enough)
				lastReply = from
			}
			return -least
		}
	}
	goal := value - maxGain*size
	to, least := s.minimise(func(u []float64) float64 { return p.value(u, v) }, u, moveTrials, math.Inf(-1))
	if least >= goal {
		return ""
	}
	careful := worth(replyAttempts, carefulTrials, goal)
	if least = careful(to); least >= goal {
		to, _ = s.minimise(worth(1, replyTrials, value), u, replyTrials, goal-10*maxGain*size)
		least = careful(to)
	}
	top := value + hill*size
	if least >= goal || !s.downhill(worth(1, carefulTrials, 2*top-value), to, top) {
		return ""
	}
	// A reply along a ridge where several kinks meet is beyond a random search.
	exact := func(u []float64) float64 {
		return -replies.cut(func(v []float64) float64 { return -p.value(u, v) })
	}
	if p.max.n > 0 {
		if least = max(least, exact(to)); least >= goal || !s.downhill(exact, to, top) {
			return ""
		}
	}
	return fmt.Sprintf("the minimiser gains: %.2g, from %.6g to %.6g", value-least, u, to)
}

// checkWitnesses holds an answer against the planted points. Their problems are convex, and
// strictly so for a maximiser that has an opponent, so no player may gain by going there.
func (p *Problem) checkWitnesses(u, v []float64, allowed float64) string {
	value := p.value(u, v)
	if to := p.max.witness; to != nil && p.value(u, to) > value+allowed {
		return fmt.Sprintf("the maximiser gains: %.2g, from %.6g to the planted %.6g", p.value(u, to)-value, v, to)
	}
	if to := p.min.witness; to != nil && p.value(to, v) < value-allowed {
		return fmt.Sprintf("the minimiser gains: %.2g, from %.6g to the planted %.6g", value-p.value(to, v), u, to)
	}
	return ""
}

// CheckInfeasible returns why it is false to call the problem infeasible, or "". If a
// constraint is not convex, the claim is only that no point near x and y is feasible.
func (p *Problem) CheckInfeasible(x, y []float64) string {
	if p.Infeasible {
		return ""
	}
	random := rand.New(rand.NewPCG(p.Seed, 1))
	if p.winding && (p.min.trapped(p.min.natural(x), random) || p.max.trapped(p.max.natural(y), random)) {
		return ""
	}
	return "not infeasible: the problem was built around a feasible point"
}

// trapped reports whether u is infeasible, and no move lowers all its violations at once.
// That holds at a local minimum of any measure of them.
func (s *player) trapped(u []float64, random *rand.Rand) bool {
	if !(s.violation(u) > maxViolation) {
		return false
	}
	var before []float64
	for _, c := range s.constraints {
		before = append(before, max(math.Abs(c.excess(u)), maxViolation))
	}
	share := func(u []float64) (worst float64) {
		for k, c := range s.constraints {
			worst = max(worst, math.Abs(c.excess(u))/before[k])
		}
		return worst
	}
	_, least := search{&player{n: s.n, region: s.region}, random, u, moveRadius}.minimise(share, u, moveTrials, 1-relief)
	return least > 1-relief
}

// CheckUnbounded returns why it is false to call the problem unbounded, or "". It has no
// reason to give for the few doubtful problems in which no cost is known to grow.
func (p *Problem) CheckUnbounded() string {
	switch {
	case p.Infeasible:
		return "not unbounded: no point is feasible"
	case p.Unbounded || p.loose:
		return ""
	}
	return "not unbounded: the problem was built to have a finite value"
}

func (s *player) natural(x []float64) []float64 {
	u := slices.Clone(x)
	for i := range u {
		u[i] /= s.unit[i]
	}
	return u
}

func (c *constraint) excess(u []float64) float64 {
	excess := c.value(u) - c.level
	if c.equality {
		return excess
	}
	return max(excess, 0)
}

func (s *player) violation(u []float64) (worst float64) {
	if s.n == 0 {
		return 0
	}
	nearest := slices.Clone(u)
	s.region.project(nearest)
	worst = distance(u, nearest)
	for i := range s.constraints {
		worst = max(worst, math.Abs(s.constraints[i].excess(u)))
	}
	return worst
}

func distance(a, b []float64) (sum float64) {
	for i, v := range a {
		sum += (v - b[i]) * (v - b[i])
	}
	return math.Sqrt(sum)
}

// restore makes u feasible, by projecting in turn onto the set and onto the linear model
// of each violated constraint. It reports whether that worked.
func (s *player) restore(u []float64) bool {
	if s.n == 0 {
		return true
	}
	var slope [maxUnknowns]float64
	for range maxSweeps {
		s.region.project(u)
		feasible := true
		for k := range s.constraints {
			c := &s.constraints[k]
			excess := c.excess(u)
			if math.Abs(excess) <= restored {
				continue
			}
			feasible = false
			for i, at := range u {
				u[i] += difference
				slope[i], u[i] = (c.value(u)-c.level-excess)/difference, at
			}
			step := excess / dot(slope[:], slope[:])
			if math.IsNaN(step) || math.IsInf(step, 0) {
				return false
			}
			for i := range u {
				u[i] -= step * slope[i]
			}
		}
		if feasible {
			return true
		}
	}
	return false
}
