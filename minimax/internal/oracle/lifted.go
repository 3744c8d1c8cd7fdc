package oracle

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/internal/compile/engine"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/lift"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Lifted implements solver.Lifted.
type Lifted struct {
	*Problem
	kinked *Problem
	game   *lift.Game
	hidden []solver.Block // of game.Hidden

	replies      *engine.Program // compiled by the first Lift
	given, tight []float64

	extents      []ir.Interval // of the epigraph variables, if they bound the gap
	triedExtents bool
}

// Lifted implements solver.Problem.
func (p *Problem) Lifted() solver.Lifted {
	if l := p.LiftedGame(); l != nil {
		return l
	}
	return nil
}

// LiftedGame is Lifted, with the methods that Solve needs.
func (p *Problem) LiftedGame() *Lifted {
	g := p.graph
	if g == nil || p.monitor.Group != nil || p.info.TwoLosses {
		return nil
	}
	if !g.triedLifting {
		g.lifted, g.triedLifting = newLifted(p), true
	}
	return g.lifted
}

// ConvexConcave reports whether the graph proves f convex in x and concave in y on the
// feasible set. A rank's graph proves nothing, as it has only a part of the data.
func (p *Problem) ConvexConcave() bool {
	g := p.graph
	if g == nil || p.monitor.Group != nil || p.info.TwoLosses {
		return false
	}
	if g.proof == untried {
		if g.proof = unproved; lift.ConvexConcave(g.source.Outs[0], p.variables()) {
			g.proof = proved
		}
	}
	return g.proof == proved
}

// Concave reports whether the graph proves f concave in y, likewise.
func (p *Problem) Concave() bool {
	g := p.graph
	if g == nil || p.monitor.Group != nil || p.info.TwoLosses {
		return false
	}
	return g.proof == proved || lift.Concave(g.source.Outs[0], p.variables())
}

// Proofs is ConvexConcave, and if that fails and concavity is wanted, Concave. It also serves a
// distributed job, whose ranks must all call it: f is the mean of their functions.
func (p *Problem) Proofs(concavity bool) (convexConcave, concave bool) {
	m, g := p.monitor, p.graph
	if m.Group == nil || p.info.TwoLosses {
		return p.ConvexConcave(), concavity && p.Concave()
	}
	everywhere := func(proves func(*ir.Node, []lift.Variable) bool) bool {
		return m.share(func() float64 { return flag(proves(g.source.Outs[0], p.variables())) }, nil, nil) == 1
	}
	if everywhere(lift.ConvexConcave) {
		return true, concavity
	}
	return false, concavity && everywhere(lift.Concave)
}

// proof is the outcome of that attempt.
type proof uint8

const (
	untried proof = iota
	unproved
	proved
)

func (p *Problem) variables() []lift.Variable {
	g := p.graph
	vars := make([]lift.Variable, len(g.source.Vars))
	for i, b := range p.info.Blocks {
		vars[i] = lift.Variable{Node: g.source.Vars[i], Maximised: i >= g.minVars, Range: extent(b)}
	}
	return vars
}

func newLifted(p *Problem) *Lifted {
	g, vars := p.graph, p.variables()
	now := g.source.AtStep(g.step)
	for i := range vars {
		vars[i].Node = now.Vars[i]
	}
	game := lift.Lift(now.Outs[0], vars)
	if game == nil {
		return nil
	}
	l := &Lifted{kinked: p, game: game, hidden: make([]solver.Block, len(game.Hidden))}
	source, info, dim, minVars := engine.Source{Outs: []*ir.Node{game.F}}, p.info, 0, 0
	info.Blocks = nil
	add := func(v *ir.Node, b solver.Block) solver.Block {
		b.Lo, b.Hi = dim, dim+v.Size()
		source.Vars, info.Blocks, dim = append(source.Vars, v), append(info.Blocks, b), b.Hi
		return b
	}
	for _, maximised := range []bool{false, true} {
		info.NX, minVars = dim, len(source.Vars)
		for i, v := range vars {
			if v.Maximised == maximised {
				add(game.Given[i], p.info.Blocks[i])
			}
		}
		for i, h := range game.Hidden {
			if h.Maximised == maximised {
				l.hidden[i] = add(h.Node, solver.Block{Name: h.Node.Name, Set: hiddenSet(h), Dual: h.Dual})
			}
		}
	}
	info.NY = dim - info.NX
	var err error
	l.Problem, err = FromGraph(p.monitor, info, source, minVars)
	Interrupt{Err: err}.raise()
	l.graph.triedLifting = true
	return l
}

// extent returns an interval that holds every coordinate of a variable.
func extent(b solver.Block) ir.Interval {
	lo, hi := geometry.Of(b.Set, b.Hi-b.Lo).Hull()
	return ir.Interval{Lo: lo, Hi: hi}
}

func hiddenSet(h lift.Hidden) set.Set {
	if h.Set == lift.Box {
		if h.Range == ir.Reals {
			return nil
		}
		return set.Box(h.Range)
	}
	each := [...]set.Set{lift.Simplex: set.Simplex{}, lift.Ball: set.Ball{Radius: 1}, lift.Cone: set.Cone{}}[h.Set]
	if rows := h.Node.Shape[:h.Node.Rank()-1].Size(); rows > 1 {
		return set.Rows{Count: rows, Each: each}
	}
	return each
}

// Drop implements solver.Lifted.
func (l *Lifted) Drop(dst, w []float64) {
	l.kinked.check("dst", dst, solver.XY)
	l.check("w", w, solver.XY)
	nx := l.kinked.info.NX
	copy(dst[:nx], w)
	copy(dst[nx:], w[l.info.NX:])
}

// place is the inverse of Drop, and leaves the hidden variables as they are.
func (l *Lifted) place(w, z []float64) {
	nx := l.kinked.info.NX
	copy(w, z[:nx])
	copy(w[l.info.NX:], z[nx:])
}

// Lift implements solver.Lifted.
func (l *Lifted) Lift(dst, z []float64) {
	l.check("dst", dst, solver.XY)
	l.kinked.check("z", z, solver.XY)
	if l.replies == nil {
		values, zeros := l.game.Replies()
		replies, err := engine.NewProgram(engine.Source{Outs: values, Vars: slices.Concat(l.game.Given, zeros)})
		Interrupt{Err: err}.raise()
		l.replies, l.given = replies, make([]float64, replies.Dim())
	}
	copy(l.given, z)
	values, err := l.replies.Eval(l.given)
	Interrupt{Err: err}.raise()
	l.place(dst, z)
	for i, b := range l.hidden {
		for j, v := range values[i] {
			if !Finite(v) { // an infinite slope, as that of √|u| at 0
				v = 0
			}
			dst[b.Lo+j] = v
		}
	}
	l.projectHidden(dst)
}

func (l *Lifted) projectHidden(w []float64) {
	for _, b := range l.hidden {
		if b.Set != nil {
			b.Set.Project(w[b.Lo:b.Hi:b.Hi])
		}
	}
}

// Accept appends to dst the point w that a method gave for z, rid of rounding
// errors. It refuses one that is not feasible or does not drop to z.
func (l *Lifted) Accept(dst, w, z []float64) ([]float64, error) {
	const rounding = 1e-9
	switch {
	case l == nil:
		return nil, errors.New("the problem has no lifted game")
	case len(w) != l.size(solver.XY):
		return nil, fmt.Errorf("it has length %d, not %d", len(w), l.size(solver.XY))
	case !kernel.Finite(w):
		return nil, errors.New("it is not finite")
	}
	dst = append(dst[:0], w...)
	slack := rounding * (1 + kernel.Norm(w))
	if l.place(dst, z); floats.Distance(dst, w, math.Inf(1)) > slack {
		return nil, errors.New("it does not drop to Z")
	}
	if l.projectHidden(dst); floats.Distance(dst, w, math.Inf(1)) > slack {
		return nil, errors.New("it is not feasible")
	}
	return dst, nil
}

// Tight returns a point w that drops to z, with its curved values put on their kinks.
// That keeps a solution stationary. The result is valid until the next call.
func (l *Lifted) Tight(w, z []float64) []float64 {
	if !slices.ContainsFunc(l.game.Hidden, func(h lift.Hidden) bool { return h.Curved }) {
		return w
	}
	l.tight = append(l.tight[:0], w...)
	l.Lift(l.tight, z)
	for i, b := range l.hidden {
		if !l.game.Hidden[i].Curved {
			copy(l.tight[b.Lo:b.Hi], w[b.Lo:])
		}
	}
	return l.tight
}

// Measure returns the residual at Tight(w, z), and a bound on the duality gap at z.
func (l *Lifted) Measure(w, z []float64) (residual, gap float64) {
	w = l.Tight(w, z)
	residual, gap = l.Residual(w), l.LinearGap(w, l.SharedField(w))
	// The other bound costs two evaluations, which are spent only near the end.
	if math.IsInf(gap, 1) && (l.info.GapTol > 0 || residual*residual <= l.info.Tol) {
		gap = l.epigraphGap(w, z)
	}
	return residual, gap
}

// epigraphGap bounds the gap although epigraph variables and their multipliers have no
// bounds. With each variable on its kink, the best reply to z is a point of the lifted
// game whose variables are within their kinks' ranges and whose multipliers are 0. So
// the linear gap need range only over such points.
func (l *Lifted) epigraphGap(w, z []float64) float64 {
	if !l.triedExtents && l.kinked.Bounded() {
		l.extents = l.game.Extents(l.kinked.variables())
	}
	if l.triedExtents = true; l.extents == nil {
		return math.Inf(1)
	}
	on := make([]float64, len(w))
	l.Lift(on, z)
	for i, b := range l.hidden {
		if l.game.Hidden[i].Dual {
			copy(on[b.Lo:b.Hi], w[b.Lo:])
		}
	}
	field, own := l.SharedField(on), make([]float64, len(z))
	l.Drop(own, field)
	gap := l.kinked.LinearGap(z, own)
	for i, b := range l.hidden {
		h, pull := l.game.Hidden[i], floats.ScaleTo(make([]float64, b.Hi-b.Lo), -1, field[b.Lo:b.Hi])
		gap -= kernel.Dot(pull, on[b.Lo:b.Hi])
		if !h.Dual {
			gap += set.Box(l.extents[i]).Support(pull)
		} else if !math.IsInf(h.Range.Hi, 1) {
			gap += b.Set.(set.Supporter).Support(pull)
		}
	}
	if math.IsNaN(gap) {
		return math.Inf(1)
	}
	return gap
}

// Bounded reports whether every variable is in a bounded set that can bound the gap.
func (p *Problem) Bounded() bool {
	zero := make([]float64, p.size(solver.XY))
	reach := func(sign float64) float64 { return p.LinearGap(zero, slices.Repeat([]float64{sign}, len(zero))) }
	return !math.IsInf(reach(1), 1) && !math.IsInf(reach(-1), 1)
}
