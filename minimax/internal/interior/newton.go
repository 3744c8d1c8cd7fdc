package interior

import (
	"math"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/linalg"
)

// point is a primal-dual point, or a step from one. A solution has F(w) = Gᵀ·dual,
// slack = G·w − level, and slack∘dual = 0 with both in the rows' cones.
type point struct{ w, slack, dual []float64 }

func (g *game) newPoint() point {
	return point{g.vector(), make([]float64, len(g.rows)), make([]float64, len(g.rows))}
}

func (p point) gap() float64 { return linalg.Dot(p.slack, p.dual) }

func (p point) copyFrom(q point) {
	copy(p.w, q.w)
	copy(p.slack, q.slack)
	copy(p.dual, q.dual)
}

// newton finds primal-dual Newton steps from one point.
type newton struct {
	*system
	at     point
	f      []float64 // F(w)
	value  float64   // Φ(w)
	force  []float64 // F(w) − Gᵀ·dual
	weight []float64 // of each row: the diagonal of its cone's curvature
	pull   []float64 // of each row: the step in its dual if its slack did not move
	rhs    []float64
	change []float64    // of F along a step, if there are blocks
	work   [3][]float64 // as long as a cone
}

func newNewton(s *system) *newton {
	n := &newton{system: s, at: s.newPoint(), f: s.vector(), force: s.vector(), rhs: s.vector(), pull: make([]float64, len(s.rows))}
	n.weight = make([]float64, len(s.rows))
	if len(s.blocks) > 0 {
		n.change = s.vector()
	}
	longest := 1
	for _, c := range s.cones {
		longest = max(longest, c.hi-c.lo)
	}
	for k := range n.work {
		n.work[k] = make([]float64, longest)
	}
	return n
}

// evaluate finds F and the force at the point, and reports whether they are finite.
func (n *newton) evaluate() bool {
	n.value = n.field(n.f, n.at.w)
	copy(n.force, n.f)
	n.addForces(n.force, -1, n.at.dual)
	return !math.IsNaN(n.value) && !math.IsInf(n.value, 0)
}

// curvature returns where a cone writes its part of D.
func (n *newton) curvature(c cone) geometry.Curvature {
	lo, hi := max(c.lo-n.bounds, 0), max(c.hi-n.bounds, 0)
	return geometry.Curvature{Diag: c.of(n.weight), Up: n.up[lo:hi], Down: n.down[lo:hi]}
}

// barrier sets D to the barrier's curvature at the point.
func (n *newton) barrier() {
	for _, c := range n.product {
		c.Fit(n.curvature(c), c.of(n.at.slack), c.of(n.at.dual))
	}
	clear(n.diag)
	for k, r := range n.rows {
		n.diag[r.at] += r.dir * r.dir * n.weight[k]
	}
}

// direction writes to d the Newton step that removes the given force and aims at
// slack∘dual = mu, with the matrix as factorised. If predicted is not nil, it allows
// for that step's second-order term. It returns what is left of the force.
func (n *newton) direction(d point, force []float64, mu float64, predicted *point, goal float64) float64 {
	n.aim(mu, predicted)
	return n.follow(d, force, goal)
}

// follow is direction for the present pull.
func (n *newton) follow(d point, force []float64, goal float64) float64 {
	for k, r := range n.rows {
		d.slack[k] = r.slack(n.at.w) - n.at.slack[k]
	}
	n.respond(d)
	linalg.Scale(n.rhs, -1, force)
	n.addForces(n.rhs, 1, d.dual)
	left := n.solve(d.w, n.rhs, goal)
	for k, r := range n.rows {
		d.slack[k] += r.dir * d.w[r.at]
	}
	if len(n.blocks) > 0 {
		n.respondWithBlocks(d, force)
	} else {
		n.respond(d)
	}
	for i := n.n; i < n.n+len(n.hessian.Extra()); i++ {
		d.w[i] = 0
	}
	return left
}

// aim sets pull from the linearised slack∘dual = mu.
func (n *newton) aim(mu float64, predicted *point) {
	if predicted == nil {
		predicted = &point{}
	}
	for _, c := range n.product {
		c.Aim(c.of(n.pull), c.of(n.at.slack), c.of(n.at.dual), mu, c.of(predicted.slack), c.of(predicted.dual))
	}
}

// respond sets the step in the duals from that in the slacks.
func (n *newton) respond(d point) {
	for _, c := range n.product {
		c.Respond(c.of(d.dual), c.of(n.pull), c.of(d.slack), c.of(n.at.slack), c.of(n.at.dual))
	}
}

// respondWithBlocks is respond, but an eliminated block's dual takes the step that removes its force.
func (n *newton) respondWithBlocks(d point, force []float64) {
	change, blocks := n.change, n.blocks
	n.jacobian(change, d.w)
	n.symmetrise(change)
	for _, c := range n.product {
		if c.matrix() {
			b := blocks[0]
			if blocks = blocks[1:]; b.eliminated {
				for j, r := range b.rows {
					d.dual[b.lo+j] = force[r.at] + change[r.at]
				}
				continue
			}
		}
		c.Respond(c.of(d.dual), c.of(n.pull), c.of(d.slack), c.of(n.at.slack), c.of(n.at.dual))
	}
}

// pair holds a number for each side. A side moves its own unknowns and slacks, and
// the other side's duals, which are the slacks of its constraints.
type pair [2]float64

func index(side float64) int {
	if side == leader {
		return 0
	}
	return 1
}

// mover is the place in a pair of the side that moves row k's slack.
func (g *game) mover(k int) int { return index(g.unknowns[g.rows[k].at].side) }

// reach returns the shares of d at which each side's slacks, and the duals of each
// side's rows, first leave their cones.
func (n *newton) reach(d point) (slacks, duals pair) {
	slacks, duals = pair{math.Inf(1), math.Inf(1)}, pair{math.Inf(1), math.Inf(1)}
	for _, c := range n.product {
		side := n.mover(c.lo)
		slacks[side] = c.Reach(c.of(n.at.slack), c.of(d.slack), slacks[side])
		duals[side] = c.Reach(c.of(n.at.dual), c.of(d.dual), duals[side])
	}
	return slacks, duals
}

// take sets to = at + d, with a share for each side.
func (n *newton) take(to, d point, shares pair) {
	for i, v := range d.w {
		to.w[i] = n.at.w[i] + shares[index(n.unknowns[i].side)]*v
	}
	for k := range n.rows {
		side := n.mover(k)
		to.slack[k] = n.at.slack[k] + shares[side]*d.slack[k]
		to.dual[k] = n.at.dual[k] + shares[1-side]*d.dual[k]
	}
}

// inside reports whether rounding has left every slack and dual inside its cone.
func (g *game) inside(p point) bool {
	holds := func(c cone, x []float64) bool {
		if m, ok := c.Cone.(*geometry.Semidefinite); ok {
			value, _ := m.LogDet(c.of(x), nil)
			return !math.IsNaN(value)
		}
		return c.Depth(c.of(x)) > 0
	}
	for _, c := range g.cones {
		if !holds(c, p.slack) || !holds(c, p.dual) {
			return false
		}
	}
	return linalg.Finite(p.w) && linalg.Finite(p.slack) && linalg.Finite(p.dual)
}
