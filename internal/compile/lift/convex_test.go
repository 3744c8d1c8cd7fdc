package lift_test

import (
	"testing"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/graphtest"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/lift"
)

func TestEntropyIsConvex(t *testing.T) {
	s := newPlayers()
	x, y, q := s.x, s.y, s.g.Const([]float64{1, 2, 3})
	for name, c := range map[string]struct {
		f      node
		proved bool
	}{
		"x log x − y log y":   {x.Dot(x.Log()).Sub(y.Log().Dot(y)), true},
		"a divergence":        {x.Dot(x.Div(q).Log()), true},
		"a factor":            {x.Shift(1).Dot(q.Mul(x.Shift(1)).Log()), true},
		"the wrong player":    {y.Dot(y.Log()), false},
		"a negative factor":   {x.Dot(x.Mul(q.Neg()).Log()), false},
		"x as the divisor":    {x.Dot(q.Div(x).Log()), false},
		"another argument":    {x.Shift(5).Dot(x.Log()), false},
		"a curved argument":   {x.Exp().Dot(x.Exp().Log()), false},
		"a factor that moves": {x.Dot(x.Mul(x.Neg().Exp()).Log()), false},
	} {
		if got := lift.ConvexConcave(graphtest.IR(c.f), s.vars); got != c.proved {
			t.Errorf("%s: proved is %v", name, got)
		}
	}
}

func TestAnglesAndHyperbolasBend(t *testing.T) {
	x := graph.New().Var("x")
	for name, c := range map[string]struct {
		f      node
		lo, hi float64
		proved bool
	}{
		"cosh": {x.Cosh(), -9, 9, true}, "expm1 of a square": {x.Square().Expm1(), -9, 9, true},
		"cosh of what is convex and negative": {x.Square().Shift(-5).Cosh(), -1, 1, false},
		"sinh above 0":                        {x.Sinh(), 0, 9, true}, "sinh across 0": {x.Sinh(), -1, 9, false},
		"atan below 0": {x.Atan(), -9, 0, true}, "atan above 0": {x.Atan(), 0, 9, false},
		"asin above 0": {x.Asin(), 0, 1, true}, "acos below 0": {x.Acos(), -1, 0, true}, "acos above 0": {x.Acos(), 0, 1, false},
		"tan on a branch": {x.Tan(), 0, 1.5, true}, "tan across a pole": {x.Tan(), 0, 2, false},
	} {
		vars := []lift.Variable{{Node: graphtest.IR(x), Range: ir.Interval{Lo: c.lo, Hi: c.hi}}}
		if got := lift.ConvexConcave(graphtest.IR(c.f), vars); got != c.proved {
			t.Errorf("%s: proved is %v", name, got)
		}
	}
}

func TestLoopsAreJudgedByTheirSteps(t *testing.T) {
	type array = *graph.Node
	for name, test := range map[string]struct {
		step           func(x, u array) array
		convex, kinked bool
	}{
		"linear":   {func(x, u array) array { return x.Scale(-0.5).Add(u) }, true, false},
		"bilinear": {func(x, u array) array { return x.Mul(u) }, false, false},
		"curved":   {func(x, u array) array { return x.Sin().Add(u) }, false, false},
		"kinked":   {func(x, u array) array { return u.Sub(x.Abs()) }, false, true},
	} {
		u := graph.New().Var("u", 4)
		last, _ := graph.Scan(4, []array{u.Graph().Scalar(1)}, []array{u}, func(x, u []array) (next, _ []array) {
			return []array{test.step(x[0], u[0])}, nil
		})
		f := graphtest.IR(last[0].Square())
		_, kinked := lift.Kinks(f)
		if convex := lift.ConvexConcave(f, []lift.Variable{{Node: graphtest.IR(u), Range: ir.Reals}}); convex != test.convex || kinked != test.kinked {
			t.Errorf("%s: proved convex %v, kinked %v", name, convex, kinked)
		}
	}
}
