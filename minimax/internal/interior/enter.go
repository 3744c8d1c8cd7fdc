package interior

import (
	"cmp"
	"math"
	"slices"
)

// This file finds the first point, and the scales, of a game that is not quadratic.

// startNonlinear moves the start a little way inside its sets, and the hidden
// players to the middle of theirs.
func (r *Run) startNonlinear() bool {
	r.findTypical()
	start := slices.Clone(r.at.w)
	for push := firstPush; ; push *= firstPush {
		copy(r.at.w, start)
		if r.enter(push); r.evaluate() && r.linearise(r.at.w) {
			break
		}
		if push < epsilon {
			return false
		}
	}
	r.findPrices()
	scale := r.measure()
	work, count := 0.0, 0.0
	for i, u := range r.unknowns {
		if !r.isPrice(i) && u.side == leader {
			work, count = work+r.size[i]*math.Abs(r.f[i]), count+1
		}
	}
	r.mu, r.muFall = firstMu*max(work/max(count, 1), curvatureWeight*scale*count/max(count, r.degree())), firstMuFall
	for _, s := range r.sums { // the multiplier at which no member's force is negative
		least := math.Inf(1)
		for j := range s.Len {
			least = min(least, r.f[s.At(j)])
		}
		if r.unknowns[s.First].multiplier() {
			r.at.w[s.multiplier] = -least
		}
	}
	r.evaluate()
	slack, dual := r.at.slack, r.at.dual
	for k, row := range r.rows {
		slack[k] = row.slack(r.at.w)
	}
	for k, row := range r.rows[:r.bounds] {
		i := row.at
		if u := &r.unknowns[i]; r.isPrice(i) && u.hi-u.lo >= farBound && slack[k] == 0 {
			dual[k] = max(math.Abs(r.f[i]), firstPush*scale/r.size[i])
			slack[k] = r.mu / dual[k]
			r.at.w[i] = row.dir * (row.level + slack[k])
			continue
		}
		if dual[k] = r.mu / slack[k]; r.unknowns[i].side == follower {
			dual[k] += max(row.dir*r.f[i], 0)
		}
	}
	for _, c := range r.cones {
		s, d := slack[c.lo:c.hi], dual[c.lo:c.hi]
		for j, row := range r.rows[c.lo:c.hi] {
			if d[j] = 0; r.unknowns[row.at].side == follower {
				d[j] = row.dir * r.f[row.at]
			}
		}
		d[0] = max(d[0], tailNorm(d)*(1+firstPush)) + r.mu/depth(s)
	}
	return true
}

// enter moves w inside its sets by the given share of their size. It leaves a
// multiplier that has no other end on its bound.
func (r *Run) enter(push float64) {
	w, room := r.at.w, r.spare
	for i, u := range r.unknowns {
		room[i] = u.hi - u.lo
	}
	for _, s := range r.sums {
		free := s.total
		for j := range s.Len {
			free -= r.unknowns[s.At(j)].lo
		}
		for j := range s.Len {
			room[s.At(j)] = min(room[s.At(j)], max(free, push)/float64(s.Len))
		}
	}
	for _, row := range r.rows[:r.bounds] {
		i := row.at
		margin := push * min(max(r.typical[i], math.Abs(row.level)), room[i])
		switch u := &r.unknowns[i]; {
		case u.multiplier() && room[i] >= farBound:
		case u.multiplier():
			w[i] = u.lo + min(room[i], (u.hi-u.lo)/2)
		case row.slack(w) < margin:
			w[i] = row.dir * (row.level + margin)
		}
	}
	for _, c := range r.cones {
		rows := r.rows[c.lo:c.hi]
		x := r.work[0][:len(rows)]
		for j, row := range rows {
			x[j] = row.slack(w)
		}
		if rows[0].dir != 0 {
			x[0] = max(x[0], tailNorm(x)+push*max(r.typical[rows[0].at], x[0]))
			w[rows[0].at] = x[0]
		}
		shrink := min(1, (1-push)*x[0]/tailNorm(x))
		if r.unknowns[rows[0].at].multiplier() {
			shrink = 0
		}
		for _, row := range rows[1:] {
			w[row.at] *= shrink
		}
	}
	for _, b := range r.rounds {
		if b.moduli > 0 {
			b.enterL1(w, push)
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

// findPrices marks the multipliers, and those of the follower's unbounded variables that
// act like one: their forces do not change when the follower moves far.
func (r *Run) findPrices() {
	moved, other := r.trial.w, r.spare
	random := r.p.Info().Rand(0)
	for i, v := range r.at.w {
		if moved[i] = v; r.unknowns[i].owner == follower && r.unknowns[i].side == follower {
			moved[i] = r.typical[i]*random.Float64() - v*random.Float64()
		}
	}
	r.project(moved)
	r.field(other, moved)
	r.price = r.vector()
	for i, u := range r.unknowns {
		if u.owner == 0 || u.multiplier() || u.side == follower && u.hi-u.lo >= farBound && other[i] == r.f[i] {
			r.price[i] = 1
		}
	}
	for i := range r.unknowns { // a variable in its owner's constraints is no price
		cols, entries := r.row(i)
		for k, j := range cols {
			if u, v := &r.unknowns[i], &r.unknowns[j]; entries[k] != 0 && u.owner == follower && v.owner == follower && u.side != v.side {
				if u.multiplier() {
					r.price[j] = 0
				} else {
					r.price[i] = 0
				}
			}
		}
	}
	for _, s := range r.sums {
		for j := range s.Len {
			r.price[s.At(j)] = 0
		}
	}
	for _, b := range r.rounds {
		for j := 0; j < b.Len && b.radius < farBound; j++ {
			if r.price[b.At(j)] = 0; b.moduli > 0 {
				r.price[b.moduli+j] = 0
			}
		}
	}
}

// measure sets a typical size for each unknown, and the units, and returns the scale
// of the objective. A variable's size is its own. A price's is that at which it would
// move the objective by its scale, so nothing depends on how a constraint is scaled.
func (r *Run) measure() (scale float64) {
	if r.size == nil {
		r.size, r.barrierDiag, r.penalty, r.leftover, r.trialForce = r.vector(), r.vector(), r.vector(), r.vector(), r.vector()
	}
	for i := range r.unknowns {
		u := &r.unknowns[i]
		if r.size[i] = min(max(math.Abs(r.at.w[i]), r.typical[i]), cmp.Or(u.hi-u.lo, 1)); r.isPrice(i) {
			r.size[i] = 0
		}
	}
	for _, b := range r.rounds { // a move along the boundary mixes the members
		largest := 0.0
		for j := range b.Len {
			largest = max(largest, r.size[b.At(j)])
		}
		for j := 0; j < b.Len && b.moduli == 0; j++ {
			if i := b.At(j); !r.isPrice(i) {
				r.size[i] = largest
			}
		}
	}
	// The multiplier of a hidden player's total is a level of the objective, and has its units.
	levels := slices.DeleteFunc(slices.Clone(r.sums), func(s sum) bool { return !r.unknowns[s.First].multiplier() })
	for _, s := range levels {
		r.size[s.multiplier] = 0
	}
	terms := r.spare
	r.terms(terms, r.at.w)
	for i, size := range r.size {
		scale = max(scale, size*terms[i]*termWeight)
	}
	r.terms(terms, r.size)
	for i, size := range r.size {
		if u := &r.unknowns[i]; r.isPrice(i) && u.owner == u.side {
			scale = max(scale, terms[i]*curvatureWeight)
		}
		scale = max(scale, size*math.Abs(r.f[i]), curvatureWeight*size*terms[i])
	}
	scale = cmp.Or(scale, 1)
	for _, s := range levels {
		r.size[s.multiplier] = max(math.Abs(r.at.w[s.multiplier]), scale)
	}
	for i := range r.size {
		if r.isPrice(i) {
			r.size[i] = scale / cmp.Or(max(terms[i], math.Abs(r.f[i])), scale)
		}
		r.unit[i] = r.size[i] / math.Sqrt(scale)
	}
	r.equilibrate(laterPasses, 1)
	return scale
}
