package lift_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/graphtest"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/lift"
)

// spellings writes uᵀSu in several ways.
func spellings(u node, s *mat.Dense) []node {
	g := u.Graph()
	n, _ := s.Dims()
	m, column, loop := g.Matrix(s), u.Reshape(n, 1), g.Scalar(0)
	for i := range n {
		loop = loop.Add(u.At(i).PowConst(2).Scale(s.At(i, i)))
		for j := range i {
			loop = loop.Add(u.At(i).Scale(2 * s.At(i, j)).Mul(u.At(j)))
		}
	}
	return []node{
		u.Dot(m.MatMul(u)), u.MatMul(m).MatMul(u), column.T().MatMul(m.MatMul(column)).Sum(), loop,
		column.Mul(u).Mul(m).Sum(), u.Dot(g.Input("s", s.RawMatrix().Data, n, n).Scale(4).T().MatMul(u)).Div(g.Scalar(4)),
	}
}

// A Gram matrix of any rank and scaling is semidefinite, and is not once an eigenvalue is lowered below 0.
func TestFormsAreFactorisedIfSemidefinite(t *testing.T) {
	for seed := range uint64(60) {
		random, g := rand.New(rand.NewPCG(seed, 3)), graph.New()
		n := 2 + random.IntN(9)
		root, s := mat.NewDense(n, 1+random.IntN(n), nil), new(mat.Dense)
		root.Apply(func(i, _ int, _ float64) float64 { return random.NormFloat64() * math.Pow(10, float64(i%3-1)) }, root)
		s.Mul(root, root.T())
		x := g.Var("x", n)
		vars, u := []lift.Variable{{Node: graphtest.IR(x), Range: ir.Reals}}, x.CumSum(0).Shift(-1)
		for k, q := range spellings(u, s) {
			f := graphtest.IR(q.Shift(float64(seed % 2)).Sqrt())
			game, z := lift.Lift(f, vars), point{vars[0].Node: graphtest.New(seed, 1, 0).Normal(n)}
			if describe(game) != "+ball" {
				t.Fatalf("seed %d, spelling %d is lifted as %q", seed, k, describe(game))
			}
			if err := exact(game, f, vars, z, false, random); err != nil {
				t.Errorf("seed %d, spelling %d: %v", seed, k, err)
			}
			if !lift.ConvexConcave(f, vars) || !lift.ConvexConcave(graphtest.IR(q.Add(x.Exp().Sum()).Sub(x.Sum())), vars) {
				t.Errorf("seed %d, spelling %d is not proved convex", seed, k)
			}
		}
		var eigen mat.EigenSym
		eigen.Factorize(mat.NewSymDense(n, s.RawMatrix().Data), false)
		s = mat.DenseCopyOf(s)
		for i := range n {
			s.Set(i, i, s.At(i, i)-eigen.Values(nil)[0]-1e-6)
		}
		for k, q := range spellings(u, s) {
			if lift.Lift(graphtest.IR(q.Sqrt()), vars) != nil || lift.ConvexConcave(graphtest.IR(q), vars) {
				t.Errorf("seed %d, spelling %d passes for semidefinite", seed, k)
			}
		}
	}
}

func TestQuadraticsBend(t *testing.T) {
	s := newPlayers()
	x, y, p := s.x, s.y, s.p
	form := func(u node) node { return u.Dot(u.MatMul(s.g.Const([]float64{2, 1, 0, 1, 2, 1, 0, 1, 2}, 3, 3))) }
	for name, c := range map[string]struct {
		f      node
		proved bool
	}{
		"a game":               {form(x).Add(x.Dot(y)).Sub(form(y)), true},
		"the wrong player":     {form(x).Add(form(y)), false},
		"both in one form":     {form(x.Sub(y)), false},
		"a constraint":         {p.Sum().Mul(form(x).Shift(-1)), true},
		"an equality":          {y.Sum().Mul(form(x).Shift(-1)), false},
		"a net square":         {x.Square().Sub(x.Square().Scale(0.5)).Sum(), true},
		"too much taken":       {form(x).Sub(x.Dot(x)), false},
		"a concave term":       {form(x).Sub(x.Exp().Sum()), false},
		"a curved argument":    {form(x.Exp().Shift(-1)), false},
		"under an exponential": {form(x).Exp(), true},
		"Max by Where":         {graph.Where(x.Greater(x.Exp()), x, x.Exp()).Sum(), true},
	} {
		if got := lift.ConvexConcave(graphtest.IR(c.f), s.vars); got != c.proved {
			t.Errorf("%s: proved is %v", name, got)
		}
	}
}

func TestWhatCountsAsAKink(t *testing.T) {
	g := graph.New()
	x := g.Var("x")
	ramp := graph.Where(x.Greater(g.Scalar(0)), x, g.Scalar(0))
	for name, c := range map[string]struct {
		f      node
		lo     float64
		kinked bool
	}{
		"a root that reaches 0":   {x.Sqrt(), 0, true},
		"a root that does not":    {x.Sqrt(), 1, false},
		"a cube root":             {x.Sin().Shift(1).PowConst(1.0 / 3), -9, true},
		"a power above 1":         {x.PowConst(1.5), 0, false},
		"a square's 3/4th power":  {x.Square().PowConst(0.75), -9, false},
		"a square's fourth root":  {x.Square().PowConst(0.25), -9, true},
		"a root of a positive":    {x.Exp().Shift(1).Sqrt(), -9, false},
		"a root, squared":         {x.Sqrt().Square(), 0, false},
		"half of Abs, squared":    {x.Abs().Scale(0.5).Square(), -9, false},
		"Abs times its multiple":  {x.Abs().Scale(0.5).Mul(x.Abs()), -9, false},
		"Abs times another":       {x.Abs().Mul(x.Shift(1).Abs()), -9, true},
		"Huber's loss":            {graph.Where(x.Abs().Greater(g.Scalar(0.3)), x.Abs().Shift(-0.15).Scale(0.3), x.Square().Scale(0.5)), -9, false},
		"the same, turned":        {graph.Where(g.Scalar(1).Greater(x.Abs()), x.Abs().Square(), x.Abs().Scale(2).Shift(-1)), -9, false},
		"slopes that do not meet": {graph.Where(x.Abs().Greater(g.Scalar(1)), x.Abs(), x.Square()), -9, true},
		"a ramp by Where":         {ramp, -9, true},
		"a ramp by Where, square": {ramp.Square(), -9, false},
	} {
		if _, got := lift.Kinks(graphtest.IR(c.f), lift.Variable{Node: graphtest.IR(x), Range: ir.Interval{Lo: c.lo, Hi: 9}}); got != c.kinked {
			t.Errorf("%s: kinked is %v", name, got)
		}
	}
}
