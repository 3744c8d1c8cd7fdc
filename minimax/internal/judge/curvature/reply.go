package curvature

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/internal/steady"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// turn is one player's turn: its blocks move, others reply, and the rest stay.
type turn struct {
	*game
	side    float64
	replies func(b *block) bool
	// Of the point itself.
	start *replies
	slope float64 // the mover's residual
	// unsure says that y may be stationary without being at a maximum.
	unsure bool
	// unanswered is a point along negative curvature that gains, unless a reply that was not found undoes that.
	unanswered []float64
	// wary says that y stays, and that a gain must exceed what a local move of y could undo.
	wary bool
}

// newTurn lets a side move, against its constraints and kinks. With answered, all of
// y replies too.
func (g *game) newTurn(side float64, answered bool) *turn {
	t := &turn{game: g, side: side}
	t.replies = func(b *block) bool { return b.Dual && b.side != side || answered && !t.moves(b) }
	t.slope = linalg.Norm(g.only(g.descent(g.z, g.field), t.moves))
	t.start = t.on(g.turnFace(side))
	return t
}

// turnFace is the face on which a side moves. The mover may leave its weak constraints, and
// nobody need reply from theirs. That makes the tangent space hold the critical cone.
func (g *game) turnFace(side float64) *geometry.Face {
	return g.faceOf(g.pushed(g.z, g.field), func(b *block) float64 {
		if b.side == side && !b.Dual {
			return geometry.Weak
		}
		return -geometry.Weak
	})
}

func (t *turn) moves(b *block) bool { return b.side == t.side && !b.Dual }

// replies is the linear system B·v = 0 that says that the repliers stay stationary on a
// face. For a multiplier that keeps its constraint active, and for a strictly concave y
// it gives the best reply. So the curvature on its null space is both the reduced Hessian
// of a program and the Schur complement of a game.
type replies struct {
	*turn
	face          *geometry.Face
	rows, columns []float64 // 1 where a coordinate replies, or may change
	// With a dense Hessian or few rows, basis spans B's rows, and basis[k] is Bᵀ·mixes[k].
	basis, mixes [][]float64
	weights      []float64 // otherwise, the inverse norms of B's rows
}

func (t *turn) on(f *geometry.Face) *replies {
	n := len(t.z)
	r := &replies{turn: t, face: f, rows: make([]float64, n), columns: make([]float64, n)}
	nested := false // a replier has constraints of its own
	for k := range t.blocks {
		b := &t.blocks[k]
		nested = nested || t.replies(b) && b.side == t.side
	}
	for k := range t.blocks {
		b := &t.blocks[k]
		idle := b.price && b.side != t.side && (b.Dual || !nested) // its change moves no replier's force
		for i := b.Lo; i < b.Hi; i++ {
			if t.replies(b) && !f.Pinned[i] {
				r.rows[i] = 1
			}
			if t.moves(b) || t.replies(b) && (!idle || f.Curved[i]) {
				r.columns[i] = 1
			}
		}
	}
	switch {
	case floats.Sum(r.rows) == 0:
	case t.dense != nil || floats.Sum(r.rows) <= fewRows:
		r.orthogonalise()
	default:
		r.weigh()
	}
	return r
}

func (r *replies) restrict(v, mask []float64) {
	floats.Mul(v, mask)
	r.face.Tangent(v)
}

// product returns the curvature times v, from and to the given coordinates.
func (r *replies) product(to, from, v []float64) []float64 {
	in, out := append([]float64(nil), v...), make([]float64, len(v))
	r.restrict(in, from)
	r.curve(out, in, r.face)
	r.restrict(out, to)
	return out
}

// orthogonalise runs Gram-Schmidt on B's rows, and drops the dependent ones.
func (r *replies) orthogonalise() {
	for i, replies := range r.rows {
		if replies == 0 {
			continue
		}
		r.p.Poll()
		mix, row := make([]float64, len(r.z)), make([]float64, len(r.z))
		mix[i] = 1
		r.restrict(mix, r.rows)
		if linalg.Norm(mix) <= dependent {
			continue
		}
		r.curve(row, mix, r.face)
		size := linalg.Norm(row)
		r.restrict(row, r.columns)
		for range 2 {
			for k, q := range r.basis {
				dot := linalg.Dot(q, row)
				linalg.Axpy(row, -dot, q)
				linalg.Axpy(mix, -dot, r.mixes[k])
			}
		}
		if left := linalg.Norm(row); left > dependent*size {
			linalg.Scale(row, 1/left, row)
			linalg.Scale(mix, 1/left, mix)
			r.basis, r.mixes = append(r.basis, row), append(r.mixes, mix)
		}
	}
}

// weigh estimates the norms of B's rows, to precondition BBᵀ.
func (r *replies) weigh() {
	const samples = 16
	r.weights = make([]float64, len(r.z))
	for k := range samples {
		for i, v := range r.product(r.rows, r.columns, steady.Direction(r.info, 10+k, len(r.z))) {
			r.weights[i] = math.Hypot(r.weights[i], v)
		}
	}
	for i, norm := range r.weights {
		if norm > 0 {
			r.weights[i] = 1 / norm
		}
	}
}

// solve returns the shortest v with B·v = b. An error of the length slack does no harm.
func (r *replies) solve(b []float64, slack float64) []float64 {
	v := make([]float64, len(b))
	for k, q := range r.basis {
		linalg.Axpy(v, linalg.Dot(r.mixes[k], b), q)
	}
	if r.weights == nil {
		return v
	}
	b = floats.MulTo(make([]float64, len(b)), b, r.weights)
	if linalg.Norm(b) <= slack {
		return v
	}
	back := func(y []float64) []float64 {
		return r.product(r.columns, r.rows, floats.MulTo(make([]float64, len(y)), y, r.weights))
	}
	var cg linalg.CG
	cg.Solve(v, func(dst, y []float64) {
		floats.MulTo(dst, r.product(r.rows, r.columns, back(y)), r.weights)
	}, b, max(dependent, slack/linalg.Norm(b)), maxSteps)
	return back(v)
}

// null projects v onto the null space.
func (r *replies) null(v []float64) {
	r.restrict(v, r.columns)
	for _, q := range r.basis {
		linalg.Axpy(v, -linalg.Dot(q, v), q)
	}
	if r.weights != nil {
		linalg.Axpy(v, -1, r.solve(r.product(r.rows, r.columns, v), dependent*linalg.Norm(v)))
	}
}

// least returns the mover's least curvature on the null space, by Lanczos from v.
func (r *replies) least(v []float64) finding {
	from := append([]float64(nil), v...)
	if r.null(from); linalg.Norm(from) <= geometry.Weak*linalg.Norm(v) {
		return finding{value: math.Inf(1), sign: 1}
	}
	var lanczos linalg.Lanczos
	inside := make([]float64, len(v))
	e := lanczos.Smallest(func(dst, v []float64) {
		copy(inside, v)
		r.null(inside)
		r.curve(dst, inside, r.face)
		linalg.Scale(dst, r.side, dst)
		r.null(dst)
		for i := range dst { // what rounding lets out of the space gets the curvature 1
			dst[i] += v[i] - inside[i]
		}
	}, from, ritzError, maxSteps)
	f := finding{value: e.Value, direction: e.Vector}
	switch zero := flatOnFace * max(1, lanczos.Scale()); {
	case e.Value < -zero:
		f.sign = -1
	case e.Value-e.Error > zero && r.lasts(f):
		f.sign = 1
	}
	return f
}

// lasts reports whether a positive curvature would survive the move to the exact
// stationary point, which near an inflection it does not.
func (r *replies) lasts(f finding) bool {
	length := 4 * linalg.Dot(r.descent(r.z, r.field), f.direction) / f.value
	if math.Abs(length) <= rounding {
		return true
	}
	v := floats.MulTo(make([]float64, len(r.z)), f.direction, r.unit)
	here, there := make([]float64, len(v)), make([]float64, len(v))
	r.block(solver.XY, solver.XY)(here, v)
	r.p.HVP(there, r.moved(r.z, length, f.direction), v, solver.XY, solver.XY)
	return r.side*(linalg.Dot(here, v)-linalg.Dot(there, v)) <= f.value*r.energy/2
}

// trial is a move with its reply.
type trial struct {
	w, field []float64
	on       *replies
	// beyond keeps what the projections cut off, so that the mover holds to what it meets.
	beyond []float64
	// The mover's gain is within doubt of gain.
	gain, doubt float64
}

// try moves by length along d, and lets the repliers answer, by Newton steps with the
// Hessian of the point. Those bring the mover back to its constraints too.
func (t *turn) try(length float64, d []float64) trial {
	n := len(d)
	a := trial{field: make([]float64, n), on: t.start}
	a.beyond = t.pushed(t.z, t.field)
	linalg.Axpy(a.beyond, -1, t.moved(a.beyond, 0, d))
	step := func(from []float64, length float64, d []float64) {
		a.w = t.moved(from, length, d)
		for i, unit := range t.unit {
			a.beyond[i] += from[i] + length*unit*d[i] - a.w[i]
		}
	}
	step(t.z, length, floats.MulTo(make([]float64, n), d, t.start.columns))
	unanswered, regret := math.Inf(1), 0.0
	for k := 0; ; k++ {
		t.p.Field(a.field, a.w)
		pending := t.only(t.descent(a.w, a.field), t.replies)
		last := unanswered
		unanswered, regret = linalg.Norm(pending), t.promise(a.field, pending)
		if !(unanswered > rounding/replyWeight) || k == maxReplies || k > 2 && unanswered > last/2 {
			break
		}
		t.follow(&a)
		force := make([]float64, n)
		for i, unit := range t.unit {
			// A curved face was read where the pushed point lands, which leaves a share of the force tangent.
			force[i] = -a.field[i] * unit / t.energy * (1 + a.on.face.Diagonal(i))
		}
		linalg.Scale(force[t.info.NX:], -1, force[t.info.NX:])
		a.on.restrict(force, a.on.rows)
		change := a.on.solve(force, 0)
		for i, pinned := range a.on.face.Pinned {
			if pinned {
				change[i] = pending[i]
			}
		}
		if !linalg.Finite(change) {
			break
		}
		step(a.w, 1, change)
	}
	move := t.only(t.between(t.z, a.w), t.moves)
	forecast := t.promise(t.field, move)
	a.gain = t.side * (t.value - t.p.Value(a.w)) / t.energy
	strayed := linalg.Norm(t.only(t.between(t.z, a.w), t.replies)) // a replier could at least go back
	a.doubt = 2*max(forecast, t.slope*linalg.Norm(move)) + max(replyWeight, 2*strayed)*unanswered + rounding*(1+math.Abs(t.value)/t.energy)
	// A set bounds the step that is pending, but not what that step would win back.
	a.doubt = max(a.doubt, 2*regret)
	if linalg.Norm(move) > longest+stride*length { // the replies have carried the mover off
		a.doubt = math.Inf(1)
	}
	if t.wary {
		change := t.only(floats.SubTo(make([]float64, n), a.field, t.field), func(b *block) bool { return b.side != t.side && !b.Dual })
		floats.Mul(change, t.unit)
		a.doubt += max(localReply, replyWeight*length) * linalg.Norm(change) / t.energy
	}
	return a
}

// promise is what the players gain along d, to first order, where F is field.
func (g *game) promise(field, d []float64) (gain float64) {
	for i, unit := range g.unit {
		gain -= field[i] * unit * d[i] / g.energy
	}
	return gain
}

// follow sets a.on to the face that a has come to.
func (t *turn) follow(a *trial) {
	pushed := t.pushed(a.w, a.field)
	for k := range t.blocks {
		if b := &t.blocks[k]; t.moves(b) {
			floats.AddTo(pushed[b.Lo:b.Hi], a.w[b.Lo:b.Hi], a.beyond[b.Lo:b.Hi])
		}
	}
	f := t.faceOf(pushed, func(b *block) float64 {
		if t.moves(b) {
			return rounding
		}
		return 0
	})
	if !f.Like(a.on.face) {
		a.on = t.on(f)
	} else { // a curved face has turned a little
		turned := *a.on
		turned.face, a.on = f, &turned
	}
}
