package minimax_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
)

// Each way to write an uncertain A must give what the counterpart derived by hand gives, with no exchange.
func TestAffineUncertaintyBecomesItsCounterpart(t *testing.T) {
	const m, n = 6, 3
	random := rand.New(rand.NewPCG(1, 2))
	draw := func(count int, scale float64) (v []float64) {
		for range count {
			v = append(v, scale*random.NormFloat64())
		}
		return v
	}
	dataA, dataD, cost := draw(m*n, 1), draw(m*n, 0.3), draw(n, 1)
	ball := set.Ball{Radius: 0.5}
	lengths := func(c node) node { return c.Square().Sum(1).Sqrt() }
	for name, c := range map[string]struct {
		shape   []int
		in      set.Set
		noise   func(x, u, d node) node
		support func(x, d node) node
	}{
		"a ball for each row": {[]int{m, n}, set.Rows{Count: m, Each: ball}, func(x, u, _ node) node { return u.MatMul(x) }, func(x, _ node) node { return x.NormPow(1).Scale(0.5) }},
		"ellipsoids":          {[]int{m, n}, set.Rows{Count: m, Each: ball}, func(x, u, d node) node { return d.Mul(u).MatMul(x) }, func(x, d node) node { return lengths(d.Mul(x)).Scale(0.5) }},
		"radii": {[]int{m, n}, set.Rows{Count: m, Each: ball}, func(x, u, d node) node { return d.Slice(1, 0, 1).Mul(u).MatMul(x) }, func(x, d node) node {
			return d.Slice(1, 0, 1).Reshape(m).Abs().Mul(x.NormPow(1)).Scale(0.5)
		}},
		"the first row alone":   {[]int{m, n}, set.Rows{Count: m, Each: ball}, func(x, u, _ node) node { return u.Slice(0, 0, 1).MatMul(x) }, func(x, _ node) node { return x.NormPow(1).Scale(0.5) }},
		"the last of two boxes": {[]int{2, n}, set.Bounds{Lo: []float64{0, 0, 0, -0.1, -0.1, -0.1}, Hi: []float64{9, 9, 9, 0.1, 0.1, 0.1}}, func(x, u, _ node) node { return u.Slice(0, 1, 2).MatMul(x) }, func(x, _ node) node { return x.Abs().Sum().Scale(0.1) }},
		"one ball for all":      {[]int{m, n}, ball, func(x, u, _ node) node { return u.Mul(x).Sum(1) }, func(x, _ node) node { return x.NormPow(1).Scale(0.5) }},
		"balls by column":       {[]int{m, n}, set.Columns{Count: n, Each: ball}, func(x, u, _ node) node { return u.MatMul(x) }, func(x, _ node) node { return x.Abs().Sum().Scale(0.5) }},
		"a box":                 {[]int{m, n}, set.Box{Lo: -1, Hi: 1}, func(x, u, d node) node { return d.Mul(u).MatMul(x) }, func(x, d node) node { return d.Abs().MatMul(x.Abs()) }},
		"a box to one side":     {[]int{m, n}, set.Box{Lo: 0, Hi: 1}, func(x, u, d node) node { return d.Mul(u).MatMul(x) }, func(x, d node) node { return d.Mul(x).ReLU().Sum(1) }},
		"a shared box":          {[]int{n}, set.Box{Lo: -1, Hi: 1}, func(x, u, d node) node { return d.MatMul(u.Mul(x)) }, func(x, d node) node { return d.Abs().MatMul(x.Abs()) }},
		"a shared ball":         {[]int{n}, ball, func(x, u, d node) node { return d.Mul(u).MatMul(x) }, func(x, d node) node { return lengths(d.Mul(x)).Scale(0.5) }},
		"an l1 ball":            {[]int{n}, set.L1Ball{Radius: 2}, func(x, u, d node) node { return d.MatMul(u.Mul(x)) }, func(x, d node) node { return d.Mul(x).Abs().ReduceMax(1).Scale(2) }},
		"a simplex":             {[]int{n}, set.Simplex{}, func(x, u, d node) node { return d.MatMul(u.Mul(x)) }, func(x, d node) node { return d.Mul(x).ReduceMax(1) }},
		"a simplex of rows":     {[]int{m}, set.Simplex{}, func(x, u, d node) node { return d.MatMul(x).Mul(u) }, func(x, d node) node { return d.MatMul(x).ReLU() }},
		"the right side":        {[]int{m}, set.Box{Lo: -0.5, Hi: 0.25}, func(_, u, _ node) node { return u.Neg() }, func(x, _ node) node { return x.Graph().Scalar(0.5) }},
	} {
		g := graph.New()
		x, u, a, d := g.Var("x", n), g.Var("u", c.shape...), g.Const(dataA, m, n), g.Const(dataD, m, n)
		p := minimax.Problem{F: g.Const(cost).Dot(x), Min: within(x, -5, 5), SubjectTo: []minimax.Constraint{minimax.AtMost(a.MatMul(x).Add(c.support(x, d)), g.Scalar(1))}}
		want, rows := solve(t, p, nil), a.MatMul(x).Add(c.noise(x, u, d))
		p.ForAll, p.SubjectTo[0] = []minimax.Var{{Node: u, In: c.in}}, minimax.AtLeast(g.Scalar(1), rows)
		got := solve(t, p, nil)
		if got.Guarantee != minimax.Global || got.Method == "exchange" || math.Abs(got.F-want.F) > 1e-7 || !floats.EqualApprox(got.Multiplier(0), want.Multiplier(0), 1e-5) {
			t.Errorf("%s: %v by %s, F = %v, want %v: %s", name, got.Guarantee, got.Method, got.F, want.F, got.Message)
		}
		cases := got.Scenarios(u)
		for _, worst := range cases {
			at := got.Value(a.MatMul(x).Add(c.noise(x, g.Const(worst, c.shape...), d)))
			if top := floats.Max(at); math.Abs(top-1) > 1e-7 {
				t.Errorf("%s: in the scenario %v the greatest row is %v", name, worst, top)
			}
		}
		if len(cases) == 0 {
			t.Errorf("%s: there is no scenario", name)
		}
	}
}

// The greatest x₁ + x₂ with (1 + r·u)·x ≤ 1 for all |u| ≤ 1 is 1/(1 + r/√2).
func TestPreparedForAllFollowsItsInputs(t *testing.T) {
	for _, affine := range []bool{true, false} {
		g := graph.New()
		x, r, u := g.Var("x", 2), g.Input("r", []float64{1}), g.Var("u", 2)
		direction, in := u, set.Set(set.Ball{Radius: 1})
		if !affine {
			u, in = g.Var("angle"), set.Box{Lo: -3, Hi: 3}
			direction = graph.Stack(0, u.Cos(), u.Sin())
		}
		f := x.Sum().Neg()
		p := prepare(t, minimax.Problem{
			F: f, Min: within(x, 0, 9), ForAll: []minimax.Var{{Node: u, In: in}},
			SubjectTo: []minimax.Constraint{minimax.AtMost(direction.Mul(r).Shift(1).Dot(x), g.Scalar(1))},
		})
		var results []*minimax.Result
		radii := []float64{0.5, -2}
		for _, radius := range radii {
			if err := p.SetInput(r, []float64{radius}); err != nil {
				t.Fatal(err)
			}
			res, err := p.Solve(t.Context(), nil)
			if err != nil {
				t.Fatal(err)
			}
			results = append(results, res)
		}
		for k, res := range results {
			side, value := math.Copysign(1, radii[k]), 1/(1+math.Abs(radii[k])/math.Sqrt2)
			want := []float64{side / math.Sqrt2, side / math.Sqrt2}
			if !affine {
				want = []float64{math.Atan2(side, side)}
			}
			if cases := res.Scenarios(u); res.Guarantee != minimax.Global || math.Abs(res.F+value) > 1e-7 || math.Abs(res.Multiplier(0)[0]-value) > 1e-6 || len(cases) != 1 || !floats.EqualApprox(cases[0], want, 1e-6) {
				t.Errorf("affine %v, radius %v: %v, F = %v, multiplier %v, scenarios %v", affine, radii[k], res.Guarantee, res.F, res.Multiplier(0), cases)
			}
			if grad, err := res.Grad(f, r); (err == nil) != affine || affine && math.Abs(grad[0]-side*value*value/math.Sqrt2) > 1e-6 {
				t.Errorf("affine %v, radius %v: the derivative is %v, %v", affine, radii[k], grad, err)
			}
		}
	}
}

func TestMistakesWithForAll(t *testing.T) {
	g := graph.New()
	x, u, one := g.Var("x"), g.Var("u"), g.Scalar(1)
	for want, change := range map[string]func(*minimax.Problem){
		"not bounded":           func(p *minimax.Problem) { p.ForAll[0].In = set.NonNegative{} },
		"give it an In":         func(p *minimax.Problem) { p.ForAll[0].In = nil },
		"an equation cannot":    func(p *minimax.Problem) { p.SubjectTo[0] = minimax.Equal(x.Mul(u), one) },
		"list it in Max":        func(p *minimax.Problem) { p.F = x.Mul(u) },
		"listed twice":          func(p *minimax.Problem) { p.Max = p.ForAll },
		"is nil":                func(p *minimax.Problem) { p.ForAll[0].Node = nil },
		"sides is nil":          func(p *minimax.Problem) { p.SubjectTo[0] = minimax.AtMost(nil, one) },
		"no constraint uses":    func(p *minimax.Problem) { p.SubjectTo = nil },
		"no constraint narrows": func(p *minimax.Problem) { p.SubjectTo[0] = minimax.AtMost(u, one) },
		"neither Min nor Max":   func(p *minimax.Problem) { p.SubjectTo[0] = minimax.AtMost(x.Mul(u), g.Var("stray")) },
	} {
		p := minimax.Problem{F: x.Square(), Min: unbounded(x), ForAll: within(u, 0, 1), SubjectTo: []minimax.Constraint{minimax.AtMost(x.Mul(u), one)}}
		change(&p)
		if res, err := minimax.Solve(t.Context(), p, nil); res != nil || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestForAllWithoutASolution(t *testing.T) {
	g := graph.New()
	x, u := g.Var("x"), g.Var("u")
	p := minimax.Problem{F: x, Min: unbounded(x), ForAll: within(u, -2, 2)}
	for want, c := range map[minimax.Status]minimax.Constraint{
		minimax.Infeasible: minimax.AtLeast(x.Mul(u.Sin()), g.Scalar(1)),
		minimax.Diverged:   minimax.AtMost(x, u.Sin()),
	} {
		p.SubjectTo = []minimax.Constraint{c}
		if res, err := minimax.Solve(t.Context(), p, nil); err == nil || res.Status != want || res.Guarantee != minimax.NoGuarantee || res.Scenarios(u) != nil {
			t.Errorf("got %+v, want %v", res, want)
		}
	}
}
