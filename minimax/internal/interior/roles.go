package interior

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/minimax/linalg"
)

// role is what an unknown is in the nonlinear program that stands for a game.
type role uint8

const (
	// A decision is a variable of the side that leads.
	decision role = iota
	// A price is a variable of the other side in which Φ is linear, as it is in a multiplier.
	// Its force is a constraint on the decisions, whose slack is the dual of the price's bound.
	price
	// A reply is any other unknown of the follower's problem. It is a variable of the program,
	// and its force is a constraint.
	reply
	// A held unknown stays where it is.
	held
	// An extra unknown exists only in the matrix.
	extra
)

// cast finds the roles in the game itself. A variable of the follower is a reply if its force
// changes when the follower moves. If there is one, the follower's multipliers are replies too,
// and so is every variable that they act on.
func (r *nonlinear) cast() []role {
	roles := make([]role, len(r.unknowns))
	doubt := r.lifted != nil
	for i, u := range r.unknowns {
		switch {
		case u.owner == 0:
			roles[i] = extra
		case u.fixed():
			roles[i] = held
		case u.side == follower:
			roles[i], doubt = price, doubt || u.owner == follower
		}
	}
	if doubt && r.markReplies(roles, func(u *unknown) bool { return u.side == follower }) {
		r.markReplies(roles, func(u *unknown) bool { return u.side == follower || u.owner == follower })
		for i, u := range r.unknowns {
			if roles[i] == decision && u.owner == follower {
				roles[i] = reply
			}
		}
	}
	for _, c := range r.cones {
		rows := r.rows[c.lo:c.hi]
		if slices.ContainsFunc(rows, func(row row) bool { return roles[row.at] == reply }) {
			for _, row := range rows {
				roles[row.at] = reply
			}
		}
	}
	return roles
}

// markReplies moves some unknowns at random, from a point in general position. It makes a reply
// of each price whose force changes, and reports whether there is one.
func (r *nonlinear) markReplies(roles []role, moves func(*unknown) bool) (found bool) {
	random, w, before, after := r.p.Info().Rand(0), r.trial.w, r.trialField, r.trialForce
	jolt := func(reach float64, moves func(*unknown) bool) {
		for i := range r.unknowns {
			if u := &r.unknowns[i]; u.owner != 0 && moves(u) {
				step := reach * min(1+math.Abs(w[i]), u.hi-u.lo) * (1 + random.Float64()) / 4
				if u.hi-w[i] < w[i]-u.lo {
					step = -step
				}
				w[i] += step
			}
		}
	}
	for reach := 1.0; reach > epsilon; reach *= firstPush {
		copy(w, r.at.w)
		jolt(reach*firstPush, func(*unknown) bool { return true })
		r.field(before, w)
		jolt(reach, moves)
		if r.field(after, w); linalg.Finite(before) && linalg.Finite(after) {
			break
		}
	}
	for i := range roles {
		if roles[i] == price && !(math.Abs(after[i]-before[i]) <= rounding*math.Abs(before[i])) {
			roles[i], found = reply, true
		}
	}
	return found
}

// dependent reports whether an unknown has no scale of its own, but only that of its force.
func (r *nonlinear) dependent(i int) bool {
	u := &r.unknowns[i]
	return u.owner != u.side || r.phases[0].role[i] == price
}
