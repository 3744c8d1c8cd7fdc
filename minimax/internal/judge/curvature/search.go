package curvature

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/internal/steady"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// kinkHints looks to both sides of the point for slope or curvature that an op's
// convention hides. If it finds any, it returns directions that may profit from it.
func (g *game) kinkHints() [][]float64 {
	hints := g.hintsAlong(3)
	for k := 1; k < kinkProbes && hints == nil && g.info.Kinked && g.info.Constrained(); k++ {
		hints = g.hintsAlong(3 + k)
	}
	return hints
}

func (g *game) hintsAlong(stream int) (hints [][]float64) {
	v := g.only(steady.Direction(g.info, stream, len(g.z)), func(b *block) bool { return !b.Dual })
	for range 2 {
		if miss := g.surprise(nudge, v); miss != nil && g.surprise(slightNudge, v) != nil {
			linalg.Scale(miss, -1, miss)
			// Only where the force drives on along v is there a gain.
			onward := slices.Clone(miss)
			for i := range onward {
				if onward[i]*v[i] < 0 {
					onward[i] = 0
				}
			}
			hints = append(hints, onward, miss, slices.Clone(v))
		}
		linalg.Scale(v, -1, v)
	}
	return hints
}

// classify gives y a turn, and then x: first alone, and then with y's reply.
func (g *game) classify(hints [][]float64, convex bool) Report {
	from := steady.Direction(g.info, 1, len(g.z))
	follower := g.newTurn(-1, false)
	y := follower.start.least(from)
	if !convex {
		if d, length := follower.search(y, hints); d != nil {
			return follower.escape(d, length)
		}
	}
	kind, x := solver.LocalSaddle, g.newTurn(1, false).start.least(from)
	if g.coupled { // x cannot move alone, so its own curvature shows nothing
		x.sign = 0
	}
	if x.sign <= 0 || len(hints) > 0 {
		leader := g.newTurn(1, true)
		if x.sign <= 0 && slices.ContainsFunc(g.blocks, func(b block) bool { return b.side < 0 && !b.Dual }) {
			kind, x = solver.LocalMinimax, leader.start.least(from)
		}
		if leader.unsure = y.sign <= 0 || len(hints) > 0; !convex {
			if d, length := leader.search(x, hints); d != nil {
				return leader.escape(d, length)
			}
		}
		// Where y's reply cannot be found, as on a kink of its own, it can still be bounded.
		if alone := g.newTurn(1, false); !convex && len(hints) > 0 && g.info.NY > 0 {
			alone.wary = true
			if d, length := alone.search(finding{sign: 1}, hints); d != nil {
				return alone.escape(d, length)
			}
			if leader.unanswered == nil {
				leader.unanswered = alone.unanswered
			}
		}
		if w := leader.unanswered; w != nil && g.has(-1) {
			return Report{Escape: floats.SubTo(w, w, g.z)}
		}
	}
	switch strict := x.sign > 0 && y.sign > 0; {
	case convex && (!strict || len(hints) > 0):
		kind = solver.Degenerate
	case math.IsNaN(x.value) || math.IsNaN(y.value) || strict && len(hints) > 0:
		kind = solver.Unclassified
	case !strict:
		kind = solver.Degenerate
	}
	return Report{Kind: kind}
}

// search returns a direction and a length at which the mover gains, or nil. It starts
// from the direction of least curvature, both ways and turned into the set, and from
// the hints.
func (t *turn) search(least finding, hints [][]float64) (d []float64, length float64) {
	var starts [][]float64
	if v := least.direction; least.sign <= 0 && !math.IsNaN(least.value) {
		starts = bothWays(v)
		inward := t.between(t.z, t.moved(t.z, longest/stride, v))
		floats.Add(inward, t.between(t.z, t.moved(t.z, -longest/stride, v)))
		if linalg.Norm(inward) > geometry.Weak {
			starts = append(starts, inward)
		}
	}
	var negative [][]float64
	if len(hints) > 0 {
		negative = t.besideKink(hints[len(hints)-1])
		hints = slices.Concat(hints, bothWays(hints[0])[1:])
	}
	for k, d := range slices.Concat(negative, starts, hints) {
		foretold := k < len(negative) || least.sign < 0 && k < len(negative)+len(starts)
		for range maxTurns {
			size := linalg.Norm(t.only(d, t.moves))
			if !(size > dependent*linalg.Norm(d)) {
				break
			}
			d = floats.ScaleTo(make([]float64, len(d)), 1/size, d)
			length, last := t.gains(d, foretold)
			if length > 0 {
				return d, length
			}
			if d = t.correct(d, &last, least.sign < 0); d == nil {
				break
			}
		}
	}
	if len(t.z) > maxRelaxed || least.sign >= 0 && len(negative) == 0 {
		return nil, 0
	}
	for k := range relaxedStarts {
		d := steady.Direction(t.info, 200+k, len(t.z))
		if k < len(starts) {
			d = starts[k]
		}
		if d, length := t.relax(d); d != nil {
			return d, length
		}
	}
	return nil, 0
}

// relax looks for a gain from d on, where negative curvature is of use only within a
// narrow cone that kinks or weak constraints leave. Each turn is an over-relaxed Polyak
// step on the mover's loss, as in Agmon's method for linear inequalities.
func (t *turn) relax(d []float64) ([]float64, float64) {
	for range relaxedTurns {
		d = t.only(d, t.moves)
		t.start.face.Tangent(d)
		size := linalg.Norm(d)
		if !(size > 0) {
			break
		}
		linalg.Scale(d, 1/size, d)
		length, a := t.gains(d, false)
		if length > 0 {
			return d, length
		}
		if a.gain > rounding && t.unanswered == nil {
			t.unanswered = slices.Clone(a.w)
		}
		slope := t.only(a.field, t.moves)
		floats.Mul(slope, t.unit)
		linalg.Scale(slope, 1/t.energy, slope)
		t.start.face.Tangent(slope)
		if d = t.between(t.z, a.w); !(a.gain < -a.doubt) {
			break
		}
		linalg.Axpy(d, overRelaxed*a.gain/linalg.Dot(slope, slope), slope)
	}
	return nil, 0
}

// besideKink returns both ways along the least curvature just off a kink, if that is
// negative.
func (t *turn) besideKink(v []float64) [][]float64 {
	beside := *t.game
	beside.hessian = newHessian(t.p, Point{Z: t.moved(t.z, nudge, v)})
	there := *t
	there.game = &beside
	least := there.on(t.start.face).least(v)
	if least.sign >= 0 {
		return nil
	}
	return bothWays(least.direction)
}

func bothWays(v []float64) [][]float64 {
	return [][]float64{v, floats.ScaleTo(make([]float64, len(v)), -1, v)}
}

// gains tries ever longer moves along d. The first whose outcome is beyond doubt must
// gain, and the next must gain more, so a minimum in a small basin is not mistaken. It
// returns the length of that move or 0, and the last trial.
func (t *turn) gains(d []float64, foretold bool) (length float64, a trial) {
	limit, gained := longest, 0.0
	if foretold {
		limit = farthest
	}
	for length = shortest; length <= limit || gained > 0; length *= stride {
		a = t.try(length, d)
		switch sure := a.gain > a.doubt; {
		case sure && gained > 0 && a.gain > 2*gained:
			if t.unsure && t.followerGains(a.w) {
				return 0, a
			}
			return length, a
		case gained > 0 || !(a.gain >= -a.doubt) || length > longest && a.doubt > math.Abs(a.gain)+longest:
			return 0, a
		case sure:
			gained = a.gain
		}
	}
	return 0, a
}

// followerGains reports whether y, although it is stationary at w, can do better.
func (t *turn) followerGains(w []float64) bool {
	g := newGame(newHessian(t.p, Point{Z: w}))
	follower := g.newTurn(-1, false)
	least := follower.start.least(steady.Direction(g.info, 1, len(w)))
	d, _ := follower.search(least, g.kinkHints())
	return d != nil
}

// correct returns a better direction than d, whose trial a failed, or nil. If the
// curvature promised a gain, the constraints that the move met are held from now on.
// Otherwise the direction turns downhill.
func (t *turn) correct(d []float64, a *trial, promised bool) []float64 {
	if !linalg.Finite(a.field) {
		return nil
	}
	move := t.between(t.z, a.w)
	if promised {
		if t.follow(a); a.on.face.Like(t.start.face) {
			return nil
		}
		least := a.on.least(move)
		if least.sign >= 0 {
			return nil
		}
		if linalg.Dot(least.direction, move) < 0 {
			linalg.Scale(least.direction, -1, least.direction)
		}
		// What it holds must be met again by the next trial.
		cut := floats.AddScaledTo(make([]float64, len(d)), d, -1/linalg.Norm(t.only(move, t.moves)), move)
		for i, pinned := range a.on.face.Pinned {
			if pinned && cut[i] != 0 {
				least.direction[i] = math.Copysign(geometry.Weak, cut[i])
			}
		}
		return least.direction
	}
	if a.gain >= -a.doubt || t.dense == nil {
		return nil
	}
	downhill := t.only(t.descent(a.w, a.field), t.moves)
	a.on.null(downhill)
	size := linalg.Norm(move)
	if linalg.Axpy(downhill, -linalg.Dot(downhill, move)/(size*size), move); !(linalg.Norm(downhill)*size > -a.gain/2) {
		return nil // no turn could make up for the loss
	}
	return floats.AddScaledTo(move, move, size/linalg.Norm(downhill)/2, downhill)
}

// escape leaves along d from a length at which it gains, or the other way if that gains more.
func (t *turn) escape(d []float64, length float64) Report {
	best := t.pursue(d, length)
	back := floats.ScaleTo(make([]float64, len(d)), -1, d)
	if length, _ := t.gains(back, length > longest); length > 0 {
		if other := t.pursue(back, length); other.gain > best.gain {
			best = other
		}
	}
	return Report{solver.NotMinimax, floats.SubTo(best.w, best.w, t.z)}
}

// pursue follows d for as long as the gain grows. It stops at maxEscape, unless the gain
// is still slight, as it is if the variables are far larger than their unit.
func (t *turn) pursue(d []float64, length float64) trial {
	best := t.try(length, d)
	for length *= 2; length <= maxEscape || length <= farthest && best.gain < 1+math.Abs(t.value)/t.energy; length *= 2 {
		a := t.try(length, d)
		if !(a.gain-a.doubt > best.gain-best.doubt) {
			break
		}
		best = a
	}
	return best
}

// farther adds to a report from the Hessian alone how far its direction leads.
func (g *game) farther(report Report) Report {
	side := 1.0
	if linalg.Norm(report.Escape[:g.info.NX]) == 0 {
		side = -1
	}
	t, d := g.newTurn(side, side > 0), floats.DivTo(make([]float64, len(g.z)), report.Escape, g.unit)
	linalg.Scale(d, 1/linalg.Norm(d), d)
	if length, _ := t.gains(d, true); length > 0 {
		return t.escape(d, length)
	}
	linalg.Scale(report.Escape, localReply*(1+linalg.Norm(g.z)), report.Escape)
	return report
}
