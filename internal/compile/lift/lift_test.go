package lift_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/graphtest"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/lift"
)

type node = *graph.Node

// players holds 2×3 variables: the minimiser's x, and the maximiser's y and p ≥ 0.
type players struct {
	g       *graph.Graph
	x, y, p node
	vars    []lift.Variable
}

func newPlayers() players {
	g := graph.New()
	x, y, p := g.Var("x", 2, 3), g.Var("y", 2, 3), g.Var("p", 2, 3)
	return players{g, x, y, p, []lift.Variable{
		{Node: graphtest.IR(x), Range: ir.Reals},
		{Node: graphtest.IR(y), Range: ir.Reals, Maximised: true},
		{Node: graphtest.IR(p), Range: ir.Interval{Hi: math.Inf(1)}, Maximised: true},
	}}
}

// draw returns a feasible point. One of whole numbers lies on many kinks.
func (s players) draw(random *rand.Rand, whole bool) point {
	z := point{}
	for _, v := range s.vars {
		for range v.Node.Size() {
			u := random.NormFloat64()
			if whole {
				u = math.Round(u)
			}
			if u < v.Range.Lo {
				u = -u
			}
			z[v.Node] = append(z[v.Node], u)
		}
	}
	return z
}

// describe lists the hidden variables' sets, with + for the maximiser's, and ends
// with "kinked" if a kink is left.
func describe(game *lift.Game) string {
	if game == nil {
		return ""
	}
	var words []string
	for _, h := range game.Hidden {
		word := [...]string{lift.Box: "box", lift.Simplex: "simplex", lift.Ball: "ball", lift.Cone: "cone"}[h.Set]
		if !h.Dual {
			word = "value"
		} else if h.Set == lift.Box && math.IsInf(h.Range.Hi, 1) {
			word = "multiplier"
		}
		if h.Maximised {
			word = "+" + word
		}
		words = append(words, word)
	}
	if _, kinked := lift.Kinks(game.F); kinked {
		words = append(words, "kinked")
	}
	return strings.Join(words, " ")
}

func TestForms(t *testing.T) {
	s := newPlayers()
	g, x, y, p := s.g, s.x, s.y, s.p
	one, mixed := g.Scalar(1), g.Const([]float64{1, -2, 3}, 3)
	samples := g.Samples("rows")
	margins := samples.Const([]float64{1, 2, -1, 0.5, 3, 1, 0, -2}, 4, 2).MatMul(x).Sum(1).Mul(samples.Const([]float64{1, -1, 1, -1}, 4))
	size, zero, singular := x.Abs(), g.Scalar(0), g.Const([]float64{2, -1, -1, -1, 2, -1, -1, -1, 2}, 3, 3)
	const abs = "value +multiplier +multiplier"
	for name, test := range map[string]struct {
		f    node
		want string
	}{
		"ℓ1":                       {x.Abs(), "+box"},
		"maximiser's ℓ1":           {y.Abs().Neg(), "box"},
		"both players":             {x.Abs().Sub(y.ReLU()).Add(x.Mul(y)), "+box box"},
		"Max":                      {x.Max(x.Sin()), "+box"},
		"maximiser's Min":          {y.Min(y.Scale(-2).Shift(1)), "box"},
		"minimiser's Min, negated": {x.Min(one).Neg(), "+box"},
		"mean hinge":               {one.Sub(margins).ReLU().Mean(), "+box"},
		"maxima of columns":        {x.ReduceMax(0), "+simplex"},
		"maximum of maxima":        {x.ReduceMax(0).ReduceMax(), "+simplex"},
		"norm":                     {x.NormPow(1), "+ball"},
		"norms of rows":            {x.Square().Sum(1).Sqrt(), "+ball"},
		"norms of columns":         {x.PowConst(2).Mean(0).PowConst(0.5), "+ball"},
		"isotropic":                {x.At(0).Square().Add(x.At(1).Square().Scale(3)).Sqrt(), "+ball"},
		"padded norm":              {x.Square().Sum().Shift(1).Sqrt(), "+ball"},
		"root of a Dot":            {x.At(0).Shift(1).Dot(x.At(0).Shift(1)).Sqrt(), "+ball"},
		"root of a squared norm":   {x.NormPow(2).Sqrt(), "+ball"},
		"a kink used twice":        {size.Add(size.Scale(2)), "+box"},

		"Abs by Where":                 {graph.Where(x.Greater(zero), x, x.Neg()), "+box"},
		"Abs by Where, turned":         {graph.Where(one.Greater(x), one.Sub(x), x.Shift(-1)), "+box"},
		"Max by Where":                 {graph.Where(x.Greater(x.Sin()), x, x.Sin()), "+box"},
		"Min by Where":                 {graph.Where(y.Greater(one), one, y), "box"},
		"pinball by Where":             {graph.Where(one.Sub(zero.Greater(x)), x.Scale(0.9), x.Scale(-0.1)), "+box"},
		"ReLU by a mask":               {x.Greater(zero).Mul(x), "+box"},
		"root of a square":             {x.Square().Sqrt(), "+box"},
		"two ReLUs":                    {x.ReLU().Add(x.Neg().ReLU()), "+box"},
		"kinks that partly cancel":     {x.Abs().Sub(x.ReLU()), "+box"},
		"the same in two sums":         {x.Scale(2).Abs().Sum().Sub(x.Neg().Max(zero).Mul(g.Const([]float64{1, -2, 3}, 3)).Sum()), "+box"},
		"cross-entropy with a penalty": {x.ReLU().Add(x.Abs().Neg().Exp().Log1p()).Add(x.Abs().Scale(0.1)), "+box"},
		"a penalty elsewhere":          {x.ReLU().Add(x.Abs().Neg().Exp().Shift(1).Log()).Add(x.Shift(1).Abs()), "+box"},
		"forms of rows":                {x.Mul(x.MatMul(singular)).Sum(1).Sqrt(), "+ball"},
		"form in a constraint":         {p.Mul(x.Dot(x.MatMul(singular)).Shift(2).PowConst(0.5)), "value +cone"},
		"completed square":             {x.Square().Sub(x.Scale(3)).Shift(2.5).Sqrt(), "+ball"},
		"Max of opposites, squared":    {x.Max(x.Neg()).Sum().Square(), abs},

		"ℓ∞":                          {x.Abs().ReduceMax(), abs + " +simplex"},
		"root of the greatest square": {x.Square().ReduceMax().Sqrt(), abs + " +simplex"},
		"squared ℓ1":                  {x.Abs().Sum().Square(), abs},
		"soft maximum":                {x.Abs().LogSumExp(), abs},
		"Abs in a constraint":         {p.Mul(x.Abs().Sum().Sub(one)), abs},
		"weighted hinge":              {p.Mul(x.ReLU()), "value +multiplier"},
		"maximum, weighted":           {p.Mul(x.ReduceMax(0)), "value +multiplier"},
		"norms in a constraint":       {p.Mul(x.Square().Sum(0).Sqrt().Sub(one)), "value +cone"},
		"maximiser's Min in Exp":      {y.Min(y.Neg().Shift(1)).Exp(), "+value multiplier multiplier"},

		"wrong sign":                 {x.Abs().Neg(), ""},
		"maximiser's wrong sign":     {y.Abs(), ""},
		"minimiser's Min":            {x.Min(one), ""},
		"weights of both signs":      {x.Abs().Mul(mixed), ""},
		"weight of unknown sign":     {x.Abs().Mul(y), ""},
		"uses of both signs":         {size.Sub(size.Square()), ""},
		"not monotone":               {x.Abs().Sin(), ""},
		"square of a shifted Abs":    {x.Abs().Sub(one).Square(), ""},
		"two owners":                 {x.Sub(y).Abs(), ""},
		"switched by Where":          {graph.Where(x.Greater(one), x.Abs(), one), ""},
		"squared ReLU":               {x.ReLU().Square(), ""},
		"cubed norm":                 {x.NormPow(3), ""},
		"ReLU times itself":          {x.ReLU().Mul(x.ReLU()), ""},
		"root of unlike factors":     {x.Shift(9).Dot(x.Shift(8)).Sqrt(), ""},
		"root of unlike rows":        {x.At(0).Dot(x.At(1)).Sqrt(), ""},
		"root of a difference":       {x.Square().Sub(x.Sin().Square()).Sqrt(), ""},
		"indefinite form":            {x.Dot(x.MatMul(singular.Shift(-1))).Sqrt(), ""},
		"form less a constant":       {x.Dot(x.MatMul(singular)).Shift(-1e-6).Sqrt(), ""},
		"branches that do not meet":  {graph.Where(x.Greater(one), x, x.Neg()), ""},
		"kinks that cancel too much": {x.ReLU().Sub(x.Abs()), ""},
		"net sign unknown":           {x.ReLU().Add(x.Abs().Sin()), ""},
		"constant kink":              {x.Mul(mixed.Abs()), ""},
		"one of two":                 {x.Abs().Sub(x.Shift(1).ReLU()), "+box kinked"},
		"outer of two":               {x.Abs().Sub(one).Abs(), "+box kinked"},
	} {
		t.Run(name, func(t *testing.T) {
			f := graphtest.IR(test.f.Sum())
			game := lift.Lift(f, s.vars)
			if got := describe(game); got != test.want {
				t.Fatalf("got %q, want %q", got, test.want)
			}
			random := rand.New(rand.NewPCG(1, 1))
			for trial := 0; game != nil && trial < 6; trial++ {
				whole := trial%2 == 1
				if err := exact(game, f, s.vars, s.draw(random, whole), whole, random); err != nil {
					t.Fatal(err)
				}
			}
		})
	}
}

// kinked draws a function of v that is mostly made of kinks and monotone ops.
func (s players) kinked(random *rand.Rand, v node, depth int) node {
	constant := func() node {
		return s.g.Const([]float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}, 3)
	}
	if depth == 0 {
		return v.Mul(constant()).Add(constant())
	}
	other := func() node { return s.kinked(random, v, random.IntN(depth)) }
	u, axis := s.kinked(random, v, depth-1), random.IntN(2)
	spread := func(n node) node { return n.Reshape([][]int{{1, 3}, {2, 1}}[axis]...).Broadcast(2, 3) }
	ops := []func() node{
		u.Abs, u.ReLU, u.Neg, u.Square, u.Softplus, u.Tanh, u.Sin,
		func() node { return u.Max(other()) },
		func() node { return u.Min(other()) },
		func() node { return u.Max(s.g.Scalar(0.5)) },
		func() node { return s.g.Scalar(0.5).Min(u) },
		func() node { return spread(u.ReduceMax(axis)) },
		func() node { return spread(u.Square().Sum(axis).Sqrt()) },
		func() node { return spread(u.LogSumExp(axis)) },
		func() node { return u.Square().Add(other().Square()).Sqrt() },
		func() node { return u.NormPow(1).Broadcast(2, 3) },
		func() node { return u.Add(other()) },
		func() node { return u.Mul(other()) },
		func() node { return u.Div(other().Abs().Shift(1)) },
		func() node { return u.Add(u.Tanh()) },
		func() node { return u.Mul(s.p) },
		func() node { return u.Shift(-1) },
		func() node { return u.CumSum(axis) },
	}
	return ops[random.IntN(len(ops))]()
}

func TestRandomKinksAreLiftedExactly(t *testing.T) {
	const cases = 600
	lifted := 0
	for seed := range uint64(cases) {
		s, random := newPlayers(), rand.New(rand.NewPCG(seed, 2))
		f := graphtest.IR(s.kinked(random, s.x, 1+random.IntN(4)).Sub(s.kinked(random, s.y, random.IntN(4))).Sum())
		game := lift.Lift(f, s.vars)
		if game == nil {
			continue
		}
		lifted++
		if err := exact(game, f, s.vars, s.draw(random, false), false, random); err != nil {
			t.Errorf("seed %d (%s): %v", seed, describe(game), err)
		}
	}
	if lifted < cases/3 {
		t.Errorf("only %d of %d were lifted", lifted, cases)
	}
}

func TestKinksAreLiftedOverEveryOp(t *testing.T) {
	for seed := range uint64(200) {
		c := graphtest.New(seed, 5, int(seed%2)*4)
		var vars []lift.Variable
		for _, v := range c.Vars {
			vars = append(vars, lift.Variable{Node: graphtest.IR(v), Range: ir.Reals})
		}
		f := graphtest.IR(c.Out.Shift(0.1).Abs().Sum().Add(c.Vars[0].Abs().Sum().Shift(1).Log()))
		game := lift.Lift(f, vars)
		if game == nil {
			t.Errorf("seed %d is not lifted", seed)
		} else if err := exact(game, f, vars, c.Bind(c.Z), false, c.Rand); err != nil {
			t.Errorf("seed %d (%s): %v", seed, describe(game), err)
		}
	}
}
