package minimax_test

import (
	"math"
	"slices"
	"testing"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/newton"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

// A trap is a small problem with points that are easily mistaken for its solution. It is
// written in u and v, which are of order 1. The solver sees them times their units, and sees
// f times scale. Every local minimax point has the value want.
type trap struct {
	name      string
	x, y      trapSide
	scale     float64
	f         func(u, v node) node
	subjectTo func(u, v node) []minimax.Constraint
	want      float64
}

// trapSide is a player, with a unit for each unknown. Its set and start are in those units.
type trapSide struct {
	units vector
	in    set.Set
	start vector
}

func (c trap) problem() (p minimax.Problem) {
	g := graph.New()
	natural := func(s trapSide, name string, player *vars) node {
		if s.units == nil {
			return nil
		}
		x := g.Var(name, len(s.units))
		*player = vars{{Node: x, In: s.in, Start: s.start}}
		return x.Div(g.Const(s.units, len(s.units)))
	}
	u, v := natural(c.x, "x", &p.Min), natural(c.y, "y", &p.Max)
	if p.F = c.f(u, v).Sum().Scale(c.scale); c.subjectTo != nil {
		p.SubjectTo = c.subjectTo(u, v)
	}
	return p
}

func solveTraps(t *testing.T, m solver.Method, traps []trap) {
	t.Helper()
	for _, c := range traps {
		t.Run(c.name, func(t *testing.T) {
			res, err := minimax.Solve(t.Context(), c.problem(), &minimax.Settings{Method: m, MaxIter: 1000})
			if res == nil {
				t.Fatal(err)
			}
			if got := res.F / c.scale; !res.Solved() || !(math.Abs(got-c.want) <= 1e-6) {
				t.Errorf("%v (solved: %t) at the value %.9g, want %.9g: %s", res.Status, res.Solved(), got, c.want, res.Message)
			}
		})
	}
}

func notPositive(c node) minimax.Constraint { return minimax.AtMost(c, c.Graph().Scalar(0)) }

func lessList(u node, c ...float64) node { return u.Sub(u.Graph().Const(c, len(c))) }

// diagonalWells curves up along both axes, and down to −1/4 along the diagonal.
func diagonalWells(u, _ node) node {
	return u.NormPow(2).Sub(u.At(0).Mul(u.At(1)).Scale(3)).Add(u.PowConst(4).Sum().Scale(0.5))
}

func downhill(u, _ node) node { return u.Square().Neg() }

func TestAStationaryStartIsLeftInAnyUnits(t *testing.T) {
	solveTraps(t, nil, []trap{
		{name: "a unit for each unknown", x: trapSide{units: vector{1e6, 1e-8}}, scale: 1e-5, f: diagonalWells, want: -0.25},
		{
			name: "a box with unequal sides", scale: 1e7, f: downhill, want: -2,
			x: trapSide{units: vector{1e-7, 10}, in: set.Bounds{Lo: vector{-1e-7, -10}, Hi: vector{1e-7, 10}}},
		},
		{name: "a huge ball", x: trapSide{units: vector{1e7, 1e7}, in: set.L1Ball{Radius: 1e7}}, scale: 1, f: downhill, want: -1},
		{
			name: "constraints of unequal scales", x: trapSide{units: vector{1e-5, 1e4}}, scale: 1, want: -1,
			f: func(u, _ node) node { return u.At(0).Square().Sub(u.At(1).Square()) },
			subjectTo: func(u, _ node) []minimax.Constraint {
				return []minimax.Constraint{notPositive(u.NormPow(2).Shift(-1).Scale(1e5)), notPositive(u.At(0).Shift(-1).Scale(1e-8))}
			},
		},
		{
			name: "slight concavity beside a steep multiplier", scale: 1, want: -2.25,
			x: trapSide{units: vector{1e7, 1e7}, in: set.Ball{Radius: 1e7}}, y: trapSide{units: vector{1e-6}, in: set.NonNegative{}},
			f: func(u, v node) node { return v.Mul(u.At(1).Shift(-2)).Sub(lessList(u, 0.5, 0).NormPow(2)) },
		},
	})
}

func TestAStartOnAKinkIsLeft(t *testing.T) {
	one := trapSide{units: vector{1}}
	rings := func(u, _ node) node { return u.Abs().Shift(-1).Square() }
	solveTraps(t, nil, []trap{
		{
			name: "into the cone that the kinks leave flat", x: trapSide{units: vector{1, 1}}, scale: 1, want: -0.25,
			f: func(u, _ node) node { return diagonalWells(u, nil).Add(u.ReLU().Sum()) },
		},
		{name: "to the left", x: trapSide{units: vector{1}, in: set.Box{Lo: -2}}, scale: 1, f: rings},
		{name: "to the right", x: trapSide{units: vector{1}, in: set.Box{Hi: 2}}, scale: 1, f: rings},
		{
			name: "off the tip of a norm", x: trapSide{units: vector{1, 1, 1}}, scale: 1, want: -0.25,
			f: func(u, _ node) node { return u.NormPow(2).Sub(u.NormPow(1)) },
		},
		{
			name: "off the tip of a tiny cone, where f is 0", x: trapSide{units: vector{1e-8, 1e-8, 1e-8}, in: set.Cone{}}, scale: 1e-7, want: -0.25,
			f: func(u, _ node) node { return u.At(0).Square().Sub(u.Slice(0, 1, 3).NormPow(1)) },
		},
		{
			name: "while the opponent is on one too", x: one, y: one, scale: 1,
			f: func(u, v node) node { return rings(u, nil).Add(u.Mul(v).Scale(0.5)).Sub(v.Abs()).Sub(v.Square()) },
		},
		{
			name: "on the flat side of both players' hinges", x: trapSide{units: vector{1e5}}, y: trapSide{units: vector{1e3}}, scale: 1e-8, want: -225.0 / 1024,
			f: func(u, v node) node {
				return u.ReLU().Sub(u.Square()).Add(u.PowConst(4)).Add(u.Mul(v).Scale(0.5)).Sub(v.ReLU()).Sub(v.Square())
			},
		},
		{
			name: "though the opponent replies at its bound", x: trapSide{units: vector{1e6}}, y: trapSide{units: vector{10}, in: set.Ball{Radius: 10}}, scale: 1, want: 0.4375,
			f: func(u, v node) node { return rings(u, nil).Add(u.Mul(v).Scale(0.5)) },
		},
	})
}

// At the start of each, or on the way, the residual or the gap is below 1e-8.
func TestASmallResidualIsNoSolution(t *testing.T) {
	solveTraps(t, nil, []trap{
		{name: "a faint objective", x: trapSide{units: vector{1e3}}, scale: 1e-9, f: func(u, _ node) node { return u.Shift(-3).Square() }},
		{
			name: "a set that is 3e-9 wide", x: trapSide{units: vector{1e-9, 1e-9}, in: set.Box{Lo: -1e-9, Hi: 2e-9}}, scale: 1e-8, want: 1 + math.Sqrt2,
			f: func(u, _ node) node { return lessList(u, 0.5, 3).Square().Shift(1).Sqrt() },
		},
		{
			name: "one unknown with a large unit", x: trapSide{units: vector{1e5, 1e-8}}, scale: 1e-6,
			f: func(u, _ node) node { return u.Shift(-1).Square().Add(u.Shift(-1).PowConst(4)) },
		},
		{
			name: "a multiplier with a large unit", x: trapSide{units: vector{1e-5, 1e-5}}, y: trapSide{units: vector{1e6}}, scale: 1e-7, want: 2,
			f: func(u, v node) node { return u.PowConst(4).Sum().Add(v.Mul(u.Sum().Shift(-2))) },
		},
		{
			name: "a game with faint stakes", x: trapSide{units: vector{1, 1}, in: set.Simplex{}, start: vector{1, 0}},
			y: trapSide{units: vector{1e-4}, in: set.Box{Lo: -1e-4, Hi: 1e-4}}, scale: 1e-9, want: 0.25,
			f: func(u, v node) node { return v.Mul(u.At(0).Sub(u.At(1))).Add(u.At(0).Scale(0.5)) },
		},
	})
}

func TestInteriorPointInAnyUnits(t *testing.T) {
	solveTraps(t, newton.InteriorPoint{}, []trap{
		{
			name: "from outside an ℓ1 ball", x: trapSide{units: vector{1, 1}, in: set.L1Ball{Radius: 1}, start: vector{-3, 1}}, scale: 1e-6, want: 2,
			f: func(u, _ node) node { return lessList(u, 2, 1).Square() },
		},
		{
			name: "a tiny cone", x: trapSide{units: vector{1e-6, 1e-6, 1e-6}, in: set.Cone{}}, scale: 1, want: 8,
			f: func(u, _ node) node { return lessList(u, 1, 3, 4).Square() },
		},
		{
			name: "an unknown with no curvature", scale: 1e-4, want: -1,
			x: trapSide{units: vector{1e-6, 1e7}, in: set.Bounds{Lo: vector{-2e-6, -1e7}, Hi: vector{2e-6, 1e7}}},
			f: func(u, _ node) node { return u.At(0).Shift(-1).Square().Add(u.At(1)) },
		},
		{
			name: "a faint maximum", x: trapSide{units: vector{1e4, 1e4}}, scale: 1e-8, want: 1,
			f: func(u, _ node) node { return lessList(u, 1, 3).Abs().ReduceMax() },
			subjectTo: func(u, _ node) []minimax.Constraint {
				return []minimax.Constraint{notPositive(u.Sum().Shift(-2).Scale(1e6))}
			},
		},
		{
			name: "a kink in the maximiser's constraint", x: trapSide{units: vector{1, 1}, in: set.Simplex{}}, y: trapSide{units: vector{1, 1}}, scale: 1e5, want: 0.5,
			f: func(u, v node) node { return u.Dot(v) },
			subjectTo: func(_, v node) []minimax.Constraint {
				return []minimax.Constraint{notPositive(v.Abs().Sum().Shift(-1).Scale(1e-5))}
			},
		},
		{
			name: "a ball that curves more than the objective", x: trapSide{units: vector{1e-4, 1e-4}, in: set.Ball{Radius: 1e-4}}, scale: 1e3, want: -36,
			f: func(u, _ node) node { return lessList(u, 3, 4).Square().Neg() },
		},
		{
			name: "a huge ℓ1 ball", y: trapSide{units: vector{1e8, 1e8}, in: set.L1Ball{Radius: 1e8}}, scale: 1, want: -0.5,
			f: func(_, v node) node { return v.Shift(-1).Square().Neg() },
		},
		{
			name: "a Newton step that is far too long", x: trapSide{units: vector{1e-3, 1e5}, start: vector{-1e-2, -1e6}}, scale: 1e-3, want: 2,
			f: func(u, _ node) node { return u.Exp().Sub(u) },
		},
	})
}

// At the start, the violation is stationary and at its largest.
func TestAStationaryViolationIsNotInfeasibility(t *testing.T) {
	for _, text := range []string{"min sum(x^2); sum(x^2) >= 1", "min sum(x^4); sum(x^2) = 1", "min x1^2 + x2^2; cos(2 x1) <= -0.5"} {
		res, err := minimax.Solve(t.Context(), stated(2, nil, text), nil)
		if res == nil || slices.Contains([]minimax.Status{minimax.Infeasible, minimax.Unbounded}, res.Status) {
			t.Errorf("%s: %v", text, err)
		}
	}
}
