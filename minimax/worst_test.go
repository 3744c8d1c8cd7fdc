package minimax_test

import (
	"math"
	"testing"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
)

func within(n *graph.Node, lo, hi float64) []minimax.Var {
	return []minimax.Var{{Node: n, In: set.Box{Lo: lo, Hi: hi}}}
}

func unbounded(n *graph.Node) []minimax.Var { return []minimax.Var{{Node: n}} }

func nonPositive(n *graph.Node) []minimax.Constraint {
	return []minimax.Constraint{minimax.AtMost(n, n.Graph().Scalar(0))}
}

func absorber(g *graph.Graph) minimax.Problem {
	q, zeta, r := g.Var("q"), g.Var("zeta"), g.Var("r")
	r2, q2, d := r.Square(), q.Square(), zeta.Mul(r).Mul(q).Scale(2).Square()
	below := d.Mul(r2.Scale(1.1).Shift(-1).Square()).Add(q2.Mul(r2).Scale(0.1).Sub(r2.Shift(-1).Mul(r2.Sub(q2))).Square())
	return minimax.Problem{F: d.Add(r2.Sub(q2).Square()).Div(below).Sqrt(), Min: append(within(q, 0.5, 1.5), within(zeta, 0.01, 0.5)...), Max: within(r, 0.5, 1.5)}
}

// chebyshev is the best approximation of tⁿ by a polynomial of lower degree, whose error is 2¹⁻ⁿ.
func chebyshev(g *graph.Graph, n int) minimax.Problem {
	c, t := g.Var("c", n), g.Var("t")
	p := g.Scalar(1)
	for i := n - 1; i >= 0; i-- {
		p = p.Mul(t).Sub(c.At(i))
	}
	return minimax.Problem{F: p.Abs(), Min: unbounded(c), Max: within(t, -1, 1)}
}

func squaredDistance(g *graph.Graph, scale, offset float64) minimax.Problem {
	x, y := g.Var("x"), g.Var("y")
	return minimax.Problem{F: x.Sub(y).Square().Scale(scale).Shift(offset), Min: within(x, -1, 1), Max: within(y, -1, 1)}
}

// farthest is the least over x of the greatest squared distance to a point of a set.
func farthest(g *graph.Graph, n int, in set.Set, limits func(y *graph.Node) []minimax.Constraint) minimax.Problem {
	x, y := g.Var("x", n), g.Var("y", n)
	p := minimax.Problem{F: x.Sub(y).Square().Sum(), Min: unbounded(x), Max: []minimax.Var{{Node: y, In: in}}}
	if limits != nil {
		p.SubjectTo = limits(y)
	}
	return p
}

// disc is a set that is known only by its projection.
type disc struct{}

func (disc) Project(y []float64) { set.Ball{Radius: 2}.Project(y) }

type worstCase struct {
	name      string
	build     func(g *graph.Graph) minimax.Problem
	value     float64
	atLeast   minimax.Guarantee
	scenarios int // if they are isolated
}

var worstCases = []worstCase{
	{"squared distance", func(g *graph.Graph) minimax.Problem { return squaredDistance(g, 1, 0) }, 1, minimax.Global, 2},
	{"absorber", absorber, 4.5891655, minimax.Robust, 2},
	{"sine over radius", func(g *graph.Graph) minimax.Problem {
		x, y := g.Var("x"), g.Var("y")
		return minimax.Problem{F: x.Sub(y).Sin().Div(x.Square().Add(y.Square()).Sqrt()), Min: within(x, 0.001, 10), Max: within(y, 0.001, 10)}
	}, 0.0977943, minimax.Robust, 1},
	{"Chebyshev", func(g *graph.Graph) minimax.Problem { return chebyshev(g, 6) }, 1.0 / 32, minimax.Global, 7},
	{"robust least squares", func(g *graph.Graph) minimax.Problem {
		w, e := g.Var("w"), g.Var("e", 3)
		f := g.Const([]float64{2, 4, 1}).Add(e).Mul(w).Sub(g.Const([]float64{3, 5, 1})).Square().Sum()
		return minimax.Problem{F: f, Min: unbounded(w), Max: within(e, -0.2, 0.2)}
	}, 0.875, minimax.Global, 2},
	{"control", func(g *graph.Graph) minimax.Problem {
		u, w := g.Var("u", 50), g.Var("w", 50)
		a, b, s := g.Const([]float64{1, 0.1, -0.1, 0.95}, 2, 2), g.Const([]float64{0, 0.1}), g.Const([]float64{1, 0})
		f := u.Dot(u)
		for k := range 50 {
			s = a.MatMul(s).Add(b.Mul(u.At(k).Add(w.At(k))))
			f = f.Add(s.Dot(s))
		}
		return minimax.Problem{F: f, Min: within(u, -1, 1), Max: within(w, -0.3, 0.3)}
	}, 25.7993675, minimax.Searched, 0},
	{"Watson 2", func(g *graph.Graph) minimax.Problem {
		x, u := g.Var("x", 2), g.Var("u")
		a, b := x.At(0), x.At(1)
		c := a.Mul(u).Square().Neg().Shift(1).Square().Sub(a.Mul(u.Square())).Sub(b.Square()).Add(b)
		return minimax.Problem{F: a.Square().Scale(1.0 / 3).Add(b.Square()).Add(a.Scale(0.5)), Min: unbounded(x), ForAll: within(u, 0, 1), SubjectTo: nonPositive(c)}
	}, 0.1944660, minimax.Robust, 1},
	{"Watson 3", func(g *graph.Graph) minimax.Problem {
		x, u := g.Var("x", 3), g.Var("u")
		c := x.At(0).Add(x.At(1).Mul(x.At(2).Mul(u).Exp())).Add(u.Scale(2).Exp()).Sub(u.Scale(4).Sin().Scale(2))
		return minimax.Problem{F: x.Dot(x), Min: unbounded(x), ForAll: within(u, 0, 1), SubjectTo: nonPositive(c)}
	}, 5.3346873, minimax.Robust, 1},
	{"sigmoid", func(g *graph.Graph) minimax.Problem {
		x, u := g.Var("x"), g.Var("u")
		c := u.Square().Mul(x.Sub(u).Scale(40).Sigmoid()).Add(x).Sub(u).Shift(-2)
		return minimax.Problem{F: x.Neg().Shift(10), Min: within(x, 0, 6), ForAll: within(u, 2, 6), SubjectTo: nonPositive(c)}
	}, 8, minimax.Robust, 1},

	{"Chebyshev of degree 12", func(g *graph.Graph) minimax.Problem { return chebyshev(g, 12) }, 0x1p-11, minimax.Robust, 13},
	{"a small error, squared", func(g *graph.Graph) minimax.Problem {
		p := chebyshev(g, 10)
		c, t := p.Min[0].Node, p.Max[0].Node
		p.F = g.Scalar(1)
		for i := range 10 {
			p.F = p.F.Mul(t).Sub(c.At(i))
		}
		p.F = p.F.Square()
		return p
	}, 0x1p-18, minimax.Global, 11},
	{"widths far apart", func(g *graph.Graph) minimax.Problem {
		p := farthest(g, 3, set.Bounds{Lo: []float64{0, 1e6, 3}, Hi: []float64{2e-6, 3e6, 3}}, nil)
		p.F = p.Min[0].Node.Sub(p.Max[0].Node).Mul(g.Const([]float64{1e6, 1e-6, 1})).Square().Sum()
		return p
	}, 2, minimax.Global, 4},
	{"a jump", func(g *graph.Graph) minimax.Problem {
		x, y := g.Var("x"), g.Var("y")
		return minimax.Problem{F: x.Sub(y.Greater(g.Scalar(0.3))).Abs(), Min: unbounded(x), Max: within(y, 0, 1)}
	}, 0.5, minimax.Global, 0},
	{"many valleys in x", func(g *graph.Graph) minimax.Problem {
		x, y := g.Var("x", 2), g.Var("y")
		z := x.Shift(-2)
		f := z.Square().Sub(z.Scale(2 * math.Pi).Cos().Scale(2)).Shift(2).Sum().Add(y.Sub(z.At(0)).Square())
		return minimax.Problem{F: f, Min: within(x, -4, 4), Max: within(y, -1, 1)}
	}, 1, minimax.Robust, 2},
	{"tiny", func(g *graph.Graph) minimax.Problem { return squaredDistance(g, 1e-9, 0) }, 1e-9, minimax.Global, 2},
	{"huge", func(g *graph.Graph) minimax.Problem { return squaredDistance(g, 1e9, 0) }, 1e9, minimax.Global, 2},
	{"offset", func(g *graph.Graph) minimax.Problem { return squaredDistance(g, 1, 1e6) }, 1e6 + 1, minimax.Global, 2},
	{"ball", func(g *graph.Graph) minimax.Problem { return farthest(g, 2, set.Ball{Radius: 2}, nil) }, 4, minimax.Robust, 0},
	{"simplex", func(g *graph.Graph) minimax.Problem { return farthest(g, 4, set.Simplex{}, nil) }, 0.75, minimax.Global, 4},
	{"l1 ball", func(g *graph.Graph) minimax.Problem { return farthest(g, 3, set.L1Ball{Radius: 1}, nil) }, 1, minimax.Global, 6},
	{"cube", func(g *graph.Graph) minimax.Problem { return farthest(g, 12, set.Box{Lo: 0, Hi: 1}, nil) }, 3, minimax.Searched, 0},
	{"own set", func(g *graph.Graph) minimax.Problem { return farthest(g, 2, disc{}, nil) }, 4, minimax.Searched, 0},
	{"triangle of constraints", func(g *graph.Graph) minimax.Problem {
		return farthest(g, 2, nil, func(y *graph.Node) []minimax.Constraint {
			return []minimax.Constraint{minimax.AtLeast(y, g.Scalar(0)), minimax.AtMost(y.Sum(), g.Scalar(2))}
		})
	}, 2, minimax.Robust, 3},
	{"ellipse by an equation", func(g *graph.Graph) minimax.Problem {
		return farthest(g, 2, set.Box{Lo: -5, Hi: 5}, func(y *graph.Node) []minimax.Constraint {
			return []minimax.Constraint{minimax.Equal(y.Shift(-1).Square().Dot(g.Const([]float64{0.25, 1})), g.Scalar(1))}
		})
	}, 4, minimax.Robust, 2},
	{"narrow peak", func(g *graph.Graph) minimax.Problem { // on a concave hill, where the local answer is 0
		x, y := g.Var("x"), g.Var("y")
		peak := y.Shift(-0.7).Scale(1e7).Square().Neg().Exp()
		return minimax.Problem{F: x.Square().Sub(y.Square()).Add(peak.Mul(x.Shift(2))), Min: unbounded(x), Max: within(y, -1, 1)}
	}, 1.26, minimax.Robust, 1},
	{"moving peaks", func(g *graph.Graph) minimax.Problem { // linear in x, and with two hills in y₃
		x, y := g.Var("x", 3), g.Var("y", 4)
		own := y.Slice(0, 0, 3)
		f := x.Shift(-1).Dot(own).Sub(own.Dot(own)).Sub(y.At(3).Square().Shift(-1).Square()).Add(x.Sum())
		return minimax.Problem{F: f, Min: within(x, -3, 3), Max: within(y, -2, 2)}
	}, 0, minimax.Robust, 2},
	{"ridge of kinks", func(g *graph.Graph) minimax.Problem {
		x, y := g.Var("x"), g.Var("y", 2)
		f := x.Sub(y.At(0)).Square().Sub(y.At(1).Sub(y.At(0).Scale(0.5)).Abs().Scale(5))
		return minimax.Problem{F: f, Min: unbounded(x), Max: within(y, -1, 1)}
	}, 1, minimax.Robust, 2},
	{"only Max: Shekel", func(g *graph.Graph) minimax.Problem {
		y := g.Var("y", 4)
		centres := g.Const([]float64{4, 4, 4, 4, 1, 1, 1, 1, 8, 8, 8, 8, 6, 6, 6, 6, 3, 7, 3, 7}, 5, 4)
		return minimax.Problem{F: centres.Sub(y).Square().Sum(1).Add(g.Const([]float64{0.1, 0.2, 0.2, 0.4, 0.4})).PowConst(-1).Sum(), Max: within(y, 0, 10)}
	}, 10.1531996791, minimax.Global, 1},
	{"only Max: Colville", func(g *graph.Graph) minimax.Problem {
		y := g.Var("y", 4)
		a, b, c, d := y.At(0), y.At(1).Shift(-1), y.At(2), y.At(3).Shift(-1)
		f := a.Square().Sub(y.At(1)).Square().Scale(100).Add(a.Shift(-1).Square()).Add(c.Shift(-1).Square()).Add(c.Square().Sub(y.At(3)).Square().Scale(90))
		return minimax.Problem{F: f.Add(b.Square().Add(d.Square()).Scale(10.1)).Add(b.Mul(d).Scale(19.8)).Neg().Shift(1), Max: within(y, -10, 10)}
	}, 1, minimax.Global, 1},
	{"a user's op", func(g *graph.Graph) minimax.Problem {
		x, y := g.Var("x"), g.Var("y")
		square := &graph.Op{Name: "square", Value: func(dst []float64, in ...[]float64) { dst[0] = in[0][0] * in[0][0] }}
		return minimax.Problem{F: square.Apply(x.Sub(y)), Min: unbounded(x), Max: within(y, 0, 4)}
	}, 4, minimax.Searched, 2},
	{"Max and ForAll", func(g *graph.Graph) minimax.Problem { // x·sin u ≥ ½ for u near π/2 needs x ≥ 1
		p := squaredDistance(g, 1, 0)
		u := g.Var("u")
		p.Min[0].In, p.ForAll = nil, within(u, math.Pi/6, 2)
		p.SubjectTo = []minimax.Constraint{minimax.AtLeast(p.Min[0].Node.Mul(u.Sin()), g.Scalar(0.5))}
		return p
	}, 4, minimax.Global, 1},
	{"a vector for all", func(g *graph.Graph) minimax.Problem { // the unit disc, as its tangents
		x, u := g.Var("x", 2, 2), g.Var("u")
		rows := x.MatMul(graph.Stack(0, u.Cos(), u.Sin()))
		return minimax.Problem{
			F: x.Mul(g.Const([]float64{3, 4, -5, 12}, 2, 2)).Sum(), Min: unbounded(x), ForAll: within(u, 0, 2*math.Pi),
			SubjectTo: []minimax.Constraint{minimax.AtMost(rows, g.Const([]float64{1, 2}))},
		}
	}, -31, minimax.Global, 2},
}

func TestWorstCases(t *testing.T) {
	for _, c := range worstCases {
		t.Run(c.name, func(t *testing.T) {
			p := c.build(graph.New())
			res, err := minimax.Solve(t.Context(), p, nil)
			if err != nil {
				t.Fatal(err)
			}
			limit := 1e-6 * min(math.Abs(c.value), max(1, c.value/1e6))
			if c.value == 0 {
				limit = 1e-6
			}
			if !res.Solved() || !(math.Abs(res.F-c.value) <= limit) || res.Guarantee < c.atLeast || c.atLeast == minimax.Searched && c.scenarios > 0 && res.Guarantee != c.atLeast {
				t.Errorf("%v, %v, F = %.10g, want %.10g and %v: %s %q", res.Status, res.Guarantee, res.F, c.value, c.atLeast, res.Message, res.Notes)
			}
			if got := res.Scenarios(append(p.Max, p.ForAll...)[0].Node); c.scenarios > 0 && len(got) != c.scenarios || len(got) == 0 {
				t.Errorf("the scenarios are %v, want %d", got, c.scenarios)
			}
		})
	}
}
