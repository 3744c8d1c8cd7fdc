package interior

import (
	"cmp"
	"math"
	"slices"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/internal/stall"
	"github.com/saddle-go/saddle/minimax/linalg"
)

// This file finds the first point, and the scales, of a game that is not quadratic.

// begin moves the start a little way inside its sets, scales the game there, and gives it
// slacks and multipliers. It reports whether the game is defined there.
func (r *nonlinear) begin() bool {
	start, widths := slices.Clone(r.at.w), r.widths()
	given, push := r.objective(start), firstPush
	for ; ; push *= firstPush {
		copy(r.at.w, start)
		r.moveInside(push, widths)
		wild := push > settled && math.Abs(r.objective(r.at.w)-given) > wildChange*max(1, math.Abs(given))
		if !wild && finite(r.field(r.f, r.at.w)) && r.linearise(r.at.w) {
			break
		}
		if push < epsilon {
			return false
		}
	}
	for i, v := range start {
		if r.at.w[i] != v && !r.unknowns[i].multiplier() && push < firstPush {
			widths[i] = min(widths[i], max(push/firstPush, math.Abs(v)))
		}
	}
	r.setUp(widths)
	r.progress, r.polishAt = stall.New(progressFall, nonlinearPatience), firstFinish
	r.leastValue, r.leastViolation, r.sunk = math.Inf(1), math.Inf(1), math.Inf(1)
	r.radius, r.lowestMu = 1, r.mu
	r.startRows()
	if !r.refresh() {
		return false
	}
	r.estimatePrices()
	r.filter.limit(r.assess(r.force, r.at, r.f, r.value).violation)
	return true
}

// objective is that of the given problem at w.
func (r *nonlinear) objective(w []float64) float64 { return r.given.Value(r.dropped(w[:r.n])) }

// setUp finds the roles and the scales at the point, where F and the matrix are known.
func (r *nonlinear) setUp(widths []float64) {
	r.allocate()
	r.phases = []phase{{lead: leader, role: r.cast(), stride: 1}}
	r.phase = &r.phases[0]
	r.measure(widths)
	r.mu = firstMu * r.worth
	r.setTilt()
}

// widths returns the room that its set leaves each unknown, which may be infinite.
func (r *nonlinear) widths() []float64 {
	widths := r.vector()
	narrow := func(members geometry.Group, width float64) {
		for j := range members.Len {
			widths[members.At(j)] = min(widths[members.At(j)], width)
		}
	}
	for i, u := range r.unknowns {
		widths[i] = u.hi - u.lo
	}
	for _, s := range r.sums {
		if free := s.free(r.unknowns); free > 0 {
			narrow(s.Group, free)
		}
	}
	for _, b := range r.rounds {
		if narrow(b.Group, b.radius); b.moduli > 0 {
			narrow(geometry.Group{First: b.moduli, Step: 1, Len: b.Len}, b.radius)
		}
	}
	return widths
}

// free is what the members' lower bounds leave of the total.
func (s sum) free(unknowns []unknown) float64 {
	free := s.total
	for j := range s.Len {
		free -= unknowns[s.At(j)].lo
	}
	return free
}

// moveInside moves each variable inside its set by the given share of its size. It puts a
// hidden player in the middle of its set, and any other multiplier at 0.
func (r *nonlinear) moveInside(push float64, widths []float64) {
	w, room := r.at.w, slices.Clone(widths)
	for _, s := range r.sums {
		for j := range s.Len {
			room[s.At(j)] = min(room[s.At(j)], cmp.Or(s.free(r.unknowns), push)/float64(s.Len))
		}
	}
	for i, u := range r.unknowns {
		if u.multiplier() {
			w[i] = min(max(0, u.lo), u.hi)
		}
	}
	for _, row := range r.rows[:r.bounds] {
		i := row.at
		margin := push * min(max(1, math.Abs(row.level)), room[i])
		switch u := &r.unknowns[i]; {
		case u.multiplier() && room[i] < farBound:
			w[i] = u.lo + min(room[i], (u.hi-u.lo)/2)
		case !u.multiplier() && row.slack(w) < margin:
			w[i] = row.dir * (row.level + margin)
		}
	}
	for _, c := range r.cones {
		rows, x := r.rows[c.lo:c.hi], r.slacks(c, w)
		if rows[0].dir == 0 { // a ball
			linalg.Scale(x[1:], min(1, (1-push)*x[0]/linalg.Norm(x[1:])), x[1:])
		} else if !r.unknowns[rows[0].at].multiplier() {
			c.Shift(x, max(push*max(1, linalg.Norm(x))-c.Depth(x), 0))
		}
		r.place(c, w, x)
	}
	for _, b := range r.rounds {
		if b.moduli > 0 {
			b.enterL1(w, push)
		}
	}
}

// slacks returns those of a cone at w, in scratch space.
func (r *nonlinear) slacks(c cone, w []float64) []float64 {
	x := c.of(r.trial.slack)
	for j, row := range r.rows[c.lo:c.hi] {
		x[j] = row.slack(w)
	}
	return x
}

// place moves w to where a cone's slacks are x.
func (r *nonlinear) place(c cone, w, x []float64) {
	for j, row := range r.rows[c.lo:c.hi] {
		if row.dir != 0 {
			w[row.at] = (x[j] + row.level) / row.dir
		}
	}
}

// enterL1 moves w inside an ℓ1 ball, and shares what is left of the radius among its constraints.
func (b round) enterL1(w []float64, push float64) {
	norm := 0.0
	for j := range b.Len {
		norm += math.Abs(w[b.At(j)])
	}
	shrink := min(1, (1-push)*b.radius/norm)
	for j := range b.Len {
		w[b.At(j)] *= shrink
		w[b.moduli+j] = math.Abs(w[b.At(j)]) + (b.radius-shrink*norm)/float64(b.Len+1)
	}
}

// measure scales the objective and each constraint so that its steepest slope is between 1 and
// steepest. A slope that is small at the start by chance is not taken at its word: the
// objective's curvature and the constraint's value count too.
func (r *nonlinear) measure(widths []float64) {
	r.size = r.vector()
	for i := range r.size {
		if !r.dependent(i) {
			r.size[i] = min(max(1, math.Abs(r.at.w[i])), cmp.Or(widths[i], 1))
		}
	}
	unitOf := func(slope, other float64) float64 {
		return cmp.Or(max(slope/steepest, min(1, max(slope, other))), 1)
	}
	slopes := r.corrected
	r.steepestTies(slopes, r.size)
	var slope, curvature float64
	for i, size := range r.size {
		switch {
		case r.role[i] == held || r.role[i] == extra:
		case size > 0:
			slope, curvature = max(slope, size*math.Abs(r.f[i])), max(curvature, size*slopes[i])
		case widths[i] < farBound:
			slope = max(slope, widths[i]*slopes[i])
		}
	}
	r.worth = unitOf(slope, curvature)
	for i, size := range r.size {
		if size == 0 {
			r.size[i] = min(r.worth/unitOf(slopes[i], math.Abs(r.f[i])), cmp.Or(widths[i], 1))
		}
	}
	for _, s := range r.sums {
		if r.dependent(s.First) { // the multiplier is a level of the prices' forces
			r.size[s.multiplier] = r.worth / r.size[s.First]
		}
	}
	for _, c := range r.cones { // a cone stays one only if its coordinates share a size
		most := 0.0
		for _, row := range r.rows[c.lo:c.hi] {
			most = max(most, r.size[row.at])
		}
		for _, row := range r.rows[c.lo:c.hi] {
			r.size[row.at] = most
		}
	}
}

// steepestTies writes the largest |∇²Φᵢⱼ·vⱼ| of each row. An extra unknown's entry of v is first
// set to the most that the others can move it.
func (r *nonlinear) steepestTies(dst, v []float64) {
	r.largestTies(dst, v)
	if extras := len(r.hessian.Extra()); extras > 0 {
		v = slices.Clone(v)
		for range 2 { // to a pair's multiplier, and on to its value
			copy(v[r.n:r.n+extras], dst[r.n:])
			r.largestTies(dst, v)
		}
	}
}

// setTilt gives each unknown that has only one bound a faint pull towards it. Without that the
// barrier would drive it away for ever where nothing else acts. For a multiplier the pull
// relaxes its constraint in proportion to μ, so the barrier problem always has an interior.
func (r *nonlinear) setTilt() {
	clear(r.tilt)
	for _, row := range r.rows[:r.bounds] {
		r.tilt[row.at] += row.dir * faintPull / r.size[row.at]
	}
}

// startRows sets the slacks and their duals, and moves the multipliers off their bounds.
func (r *nonlinear) startRows() {
	w, slack, dual := r.at.w, r.at.slack, r.at.dual
	for _, s := range r.sums {
		if r.unknowns[s.First].side == leader && !r.dependent(s.First) {
			continue
		}
		least := math.Inf(1) // the multiplier at which no member's force is negative
		for j := range s.Len {
			least = min(least, r.f[s.At(j)])
		}
		w[s.multiplier] -= least - r.mu*float64(s.Len)/r.size[s.First]
	}
	r.field(r.f, w)
	for k, row := range r.rows[:r.bounds] {
		i, size := row.at, r.size[row.at]
		slack[k], dual[k] = row.slack(w), max(row.dir*r.f[i], 0)
		switch u := &r.unknowns[i]; {
		case r.dependent(i) && slack[k] <= firstPush*size && r.tilt[i] != 0 && (u.owner == u.side || slack[k] == 0):
			dual[k] = max(dual[k], firstPush*r.worth/size)
			slack[k] = min(size, farProduct*r.worth/dual[k])
			w[i] = row.dir * (row.level + slack[k])
		case r.role[i] == decision:
			dual[k] = min(r.worth/size, farProduct*r.worth/slack[k])
		default:
			dual[k] += r.mu / slack[k]
		}
	}
	for _, c := range r.cones {
		rows, s, d := r.rows[c.lo:c.hi], c.of(slack), c.of(dual)
		copy(s, r.slacks(c, w))
		if i := rows[0].at; !(c.Depth(s) > 0) {
			c.Shift(s, r.size[i]-c.Depth(s))
			r.place(c, w, s)
		}
		for j, row := range rows {
			d[j] = row.dir * r.f[row.at]
		}
		c.Shift(d, max(-c.Depth(d), 0)+max(r.mu/c.Depth(s), firstPush*linalg.Norm(d)))
	}
	r.fresh = false
}

// estimatePrices sets the prices that have no bounds by least squares, unless that makes them large.
func (r *nonlinear) estimatePrices() {
	w, free := r.at.w, make([]bool, len(r.role))
	for i, u := range r.unknowns {
		free[i] = r.role[i] == price && u.multiplier() && math.IsInf(u.lo, -1) && math.IsInf(u.hi, 1)
	}
	for _, row := range r.rows {
		free[row.at] = false
	}
	if !slices.Contains(free, true) {
		return
	}
	for i := range w {
		if free[i] && w[i] != 0 {
			w[i], r.fresh = 0, false
		}
	}
	if !r.refresh() {
		return
	}
	r.forces(r.force, r.at, r.f, r.mu)
	r.barrier()
	r.steepestTies(r.diag, r.size)
	stiff := r.worth
	for i, v := range r.diag {
		if r.role[i] == decision {
			stiff = max(stiff, v*r.size[i])
		}
	}
	for i, size := range r.size {
		switch r.rhs[i], r.diag[i] = 0, 0; {
		case r.role[i] == decision:
			r.rhs[i], r.diag[i] = -r.force[i], leastSquares*stiff/(size*size)
		case !free[i] && r.role[i] != extra:
			r.diag[i] = pinned * stiff / (size * size)
		}
	}
	if r.setUnits(); !r.factor() {
		return
	}
	d := r.step.w
	r.solve(d, r.rhs, startAccuracy*r.norm(r.rhs))
	for i := range w {
		if free[i] && !(math.Abs(d[i]) <= largestEstimate*r.size[i]) {
			return
		}
	}
	for i := range w {
		if free[i] {
			w[i] = d[i]
		}
	}
	r.fresh = false
	r.refresh()
}
