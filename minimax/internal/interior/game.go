package interior

import (
	"fmt"
	"math"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// The sides of a game. The leader minimises Φ, and the follower maximises it.
const (
	leader   = 1.0
	follower = -1.0
)

// game is a problem in standard form: a function Φ(w), whose coordinates are held
// only by intervals and cones. w is z, then the Hessian's extra
// unknowns, then those that turn sums and ℓ1 balls into terms of Φ.
type game struct {
	p       solver.Problem
	n       int // the length of z
	hessian solver.SparseHessian
	// Φ is orientation·f plus the links. The orientation is −1 if x holds nothing but
	// multipliers, since y then leads.
	orientation float64

	unknowns []unknown
	links    []link
	sums     []sum
	rounds   []round
	rows     []row // the first bounds of them are intervals' ends, and the rest are cones'
	bounds   int
	// product is all the rows' cones: the orthants of the bounds, then the curved ones, which are cones.
	product, cones []cone
	blocks         []*block // the semidefinite ones among those
}

// unknown is one coordinate of w.
type unknown struct {
	side float64
	// owner is the side whose problem it belongs to: the other one for a multiplier,
	// and 0 for an extra unknown of the Hessian.
	owner  float64
	lo, hi float64
	slope  float64 // of Φ's linear term in it
}

func (u *unknown) fixed() bool      { return u.lo == u.hi }
func (u *unknown) multiplier() bool { return u.owner == -u.side }

// link is the term weight·w[i]·w[j] of Φ, with i > j.
type link struct {
	i, j   int
	weight float64
}

// sum is a group of coordinates with a fixed total, and its multiplier.
type sum struct {
	geometry.Group
	total      float64
	multiplier int
}

// absorb gives what rounding has left of the total to the largest member. A projection
// would spread it over all, and lift some off their bounds.
func (s sum) absorb(w []float64) {
	lack, largest := s.total, s.First
	for j := range s.Len {
		if lack -= w[s.At(j)]; math.Abs(w[s.At(j)]) > math.Abs(w[largest]) {
			largest = s.At(j)
		}
	}
	if math.Abs(lack) <= rounding*math.Abs(w[largest]) {
		w[largest] += lack
	}
}

// round is a group of coordinates in a ball, or in a cone if the radius is infinite.
type round struct {
	geometry.Group
	radius float64
	moduli int // of an ℓ1 ball: the first of the unknowns that bound the members' moduli
}

// row is one slack: dir·w[at] − level. A ball's radius is a row with no direction.
type row struct {
	at         int
	dir, level float64
}

func (r row) slack(w []float64) float64 { return r.dir*w[r.at] - r.level }

// cone is the rows [lo, hi), whose slacks lie in a Cone and belong to one side.
type cone struct {
	geometry.Cone
	lo, hi int
}

// of returns the cone's part of a vector with an entry for each row, or nil for nil.
func (c cone) of(v []float64) []float64 {
	if v == nil {
		return nil
	}
	return v[c.lo:c.hi]
}

// matrix reports whether the cone is a block's.
func (c cone) matrix() bool {
	_, ok := c.Cone.(*geometry.Semidefinite)
	return ok
}

// factors yields each factor of each cone, with its own rows.
func (g *game) factors(yield func(cone) bool) {
	for _, c := range g.product {
		for lo, size := c.lo, (c.hi-c.lo)/c.Factors(); lo < c.hi; lo += size {
			if !yield(cone{c.Cone, lo, lo + size}) {
				return
			}
		}
	}
}

// newGame returns an error that says why, if p has no standard form.
func newGame(p solver.Problem, hessian solver.SparseHessian) (*game, error) {
	info := p.Info()
	g := &game{p: p, n: info.NX + info.NY, hessian: hessian, orientation: -1}
	for _, b := range info.Blocks {
		if b.Lo < info.NX && !b.Dual {
			g.orientation = 1
		}
	}
	sideOf := map[solver.Part]float64{solver.X: g.orientation, solver.Y: -g.orientation}
	g.unknowns = make([]unknown, 0, g.n+len(hessian.Extra())+len(info.Blocks))
	for _, b := range info.Blocks {
		u := unknown{side: sideOf[solver.X], lo: math.Inf(-1), hi: math.Inf(1)}
		if b.Lo >= info.NX {
			u.side = sideOf[solver.Y]
		}
		if u.owner = u.side; b.Dual {
			u.owner = -u.side
		}
		for range b.Hi - b.Lo {
			g.unknowns = append(g.unknowns, u)
		}
	}
	for _, part := range hessian.Extra() {
		g.unknowns = append(g.unknowns, unknown{side: sideOf[part], lo: math.Inf(-1), hi: math.Inf(1)})
	}
	for _, b := range info.Blocks {
		if !geometry.Of(b.Set, b.Hi-b.Lo).State(g, b.Lo) {
			return nil, fmt.Errorf("the set of %q is not made of intervals, sums, balls or cones", b.Name)
		}
	}
	g.addBounds()
	return g, nil
}

// Bound implements geometry.Form.
func (g *game) Bound(i int, lo, hi float64) {
	u := &g.unknowns[i]
	u.lo, u.hi = max(u.lo, lo), min(u.hi, hi)
}

// AtMost implements geometry.Form. It adds the constraint's multiplier, and the term of Φ
// that its level gives.
func (g *game) AtMost(of int, level float64) {
	u := g.unknowns[of]
	g.unknowns = append(g.unknowns, unknown{side: -u.side, owner: u.owner, hi: math.Inf(1), slope: -u.side * level})
}

// Term implements geometry.Form.
func (g *game) Term(weight float64, i int) {
	g.links = append(g.links, link{len(g.unknowns) - 1, i, weight * g.unknowns[i].side})
}

// Sum implements geometry.Form.
func (g *game) Sum(members geometry.Group, total float64) {
	m := len(g.unknowns)
	g.AtMost(members.First, total)
	g.unknowns[m].lo = math.Inf(-1)
	for j := range members.Len {
		g.Term(1, members.At(j))
	}
	g.sums = append(g.sums, sum{members, total, m})
}

// Cone implements geometry.Form. The cone implies the members' intervals.
func (g *game) Cone(members geometry.Group, c geometry.Cone, radius float64) {
	lo := len(g.rows)
	if !math.IsInf(radius, 1) {
		g.rows = append(g.rows, row{at: members.First, level: -radius})
	}
	for j := range members.Len {
		u := &g.unknowns[members.At(j)]
		u.lo, u.hi = math.Inf(-1), math.Inf(1)
		g.rows = append(g.rows, row{at: members.At(j), dir: 1})
	}
	g.cones, g.rounds = append(g.cones, cone{c, lo, len(g.rows)}), append(g.rounds, round{members, radius, 0})
}

// Moduli implements geometry.Form.
func (g *game) Moduli(members geometry.Group, radius float64) int {
	first, own := len(g.unknowns), g.unknowns[members.First]
	for range members.Len {
		g.unknowns = append(g.unknowns, unknown{side: own.side, owner: own.owner, lo: math.Inf(-1), hi: math.Inf(1)})
	}
	g.rounds = append(g.rounds, round{members, radius, first})
	return first
}

// addBounds puts a row for each finite end of an interval before the cones' rows.
func (g *game) addBounds() {
	rows := make([]row, 0, len(g.unknowns)+len(g.rows))
	for i := range g.unknowns {
		u := &g.unknowns[i]
		if !u.fixed() && u.lo > -farBound {
			rows = append(rows, row{i, 1, u.lo})
		}
		if !u.fixed() && u.hi < farBound {
			rows = append(rows, row{i, -1, -u.hi})
		}
	}
	g.bounds, g.rows = len(rows), append(rows, g.rows...)
	for lo, hi := 0, 1; lo < g.bounds; hi++ {
		if hi == g.bounds || g.mover(hi) != g.mover(lo) {
			g.product, lo = append(g.product, cone{geometry.Orthant(hi - lo), lo, hi}), hi
		}
	}
	for k := range g.cones {
		g.cones[k].lo += g.bounds
		g.cones[k].hi += g.bounds
	}
	g.product = append(g.product, g.cones...)
	for _, c := range g.cones {
		if matrix, ok := c.Cone.(*geometry.Semidefinite); ok {
			g.blocks = append(g.blocks, &block{Semidefinite: matrix, lo: c.lo, rows: g.rows[c.lo:c.hi], side: g.unknowns[g.rows[c.lo].at].side})
		}
	}
}

// degree is the number of products that make up the complementarity gap.
func (g *game) degree() (n float64) {
	for _, c := range g.product {
		n += float64(c.Degree())
	}
	return n
}

// field writes F(w), which is side·∇Φ, and returns Φ(w). It is NaN outside the
// objective's domain.
func (g *game) field(dst, w []float64) float64 {
	g.p.Field(dst[:g.n], w[:g.n])
	value := g.orientation * g.p.Value(w[:g.n])
	for i := g.n; i < len(w); i++ {
		u := &g.unknowns[i]
		dst[i] = u.side * u.slope
		value += u.slope * w[i]
	}
	for _, l := range g.links {
		dst[l.i] += g.unknowns[l.i].side * l.weight * w[l.j]
		dst[l.j] += g.unknowns[l.j].side * l.weight * w[l.i]
		value += l.weight * w[l.i] * w[l.j]
	}
	for i := range g.n {
		if g.unknowns[i].fixed() {
			dst[i] = 0
		}
	}
	if g.symmetrise(dst); !linalg.Finite(dst) {
		return math.NaN()
	}
	return value
}

// addForces adds scale·Gᵀv to dst, where G maps w to the rows' slacks.
func (g *game) addForces(dst []float64, scale float64, v []float64) {
	for k, r := range g.rows {
		dst[r.at] += scale * r.dir * v[k]
	}
}
