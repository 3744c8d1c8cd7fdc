package minimax_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
)

// The problems of this file have Hessians that are dense as written, and must take linear time.

// stocking buys at changing prices to meet a demand. The stock is a running sum, or a variable.
func stocking(n int, running bool) minimax.Problem {
	demand, price := make([]float64, n), make([]float64, n)
	for i := range n {
		demand[i], price[i] = 1+0.8*math.Sin(float64(i)/7), 2+math.Cos(float64(i)/3)
	}
	g := graph.New()
	x := g.Var("x", n)
	p, gain := minimax.Problem{Min: []minimax.Var{{Node: x, In: set.Box{Lo: 0, Hi: 2}}}}, x.Sub(g.Const(demand))
	stock := gain.CumSum(0)
	if p.SubjectTo = []minimax.Constraint{minimax.AtLeast(stock, g.Scalar(0))}; !running {
		stock = g.Var("stock", n)
		p.Min = append(p.Min, minimax.Var{Node: stock, In: set.NonNegative{}})
		p.SubjectTo[0] = minimax.Equal(stock, graph.Concat(0, g.Const([]float64{0}), stock.Slice(0, 0, n-1)).Add(gain))
	}
	p.F = x.Dot(g.Const(price)).Add(stock.Sum().Scale(0.1))
	return p
}

// swinging brings a pendulum to rest by bounded torques, and to the bottom if it must arrive.
func swinging(n int, arrive bool) minimax.Problem {
	g := graph.New()
	u, dt := g.Var("u", n), 5/float64(n)
	last, angles := graph.Scan(n, []*graph.Node{g.Scalar(1), g.Scalar(0)}, []*graph.Node{u}, func(s, in []*graph.Node) (next, out []*graph.Node) {
		angle := s[0].Add(s[1].Scale(dt))
		return []*graph.Node{angle, s[1].Add(in[0].Sub(s[0].Sin()).Scale(dt))}, []*graph.Node{angle}
	})
	p := minimax.Problem{F: angles[0].Square().Add(u.Square()).Sum().Scale(dt), Min: []minimax.Var{{Node: u, In: set.Box{Lo: -0.3, Hi: 0.3}}}}
	if arrive {
		p.SubjectTo = []minimax.Constraint{minimax.Equal(last[0], g.Scalar(0))}
	}
	return p
}

// centring is Σ|x − mean(x) − d| + ‖x‖².
func centring(n int) minimax.Problem {
	d, r := make([]float64, n), rand.New(rand.NewPCG(1, 2))
	for i := range d {
		d[i] = r.NormFloat64()
	}
	g := graph.New()
	x := g.Var("x", n)
	return minimax.Problem{F: x.Sub(x.Mean()).Sub(g.Const(d)).Abs().Sum().Add(x.Square().Sum()), Min: []minimax.Var{{Node: x}}}
}

func solvedBy(tb testing.TB, p minimax.Problem, method string) *minimax.Result {
	tb.Helper()
	res, err := minimax.Solve(context.Background(), p, nil)
	if err != nil {
		tb.Fatal(err)
	}
	if !res.Solved() || res.Method != method {
		tb.Fatalf("%v by %s, want it solved by %s: %q", res.Status, res.Method, method, res.Notes)
	}
	return res
}

func TestARunningSumIsAsGoodAsAStock(t *testing.T) {
	got, want := solvedBy(t, stocking(3000, true), "interior-point"), solvedBy(t, stocking(3000, false), "interior-point")
	if math.Abs(got.F-want.F) > 1e-7*want.F || got.Iterations > 2*want.Iterations {
		t.Errorf("%v in %d steps, want %v in %d", got.F, got.Iterations, want.F, want.Iterations)
	}
}

func TestSingleShootingOverABoxIsNotFactorised(t *testing.T) {
	solvedBy(t, swinging(1500, false), "primal-lbfgs")
}

func TestAnArrowIsFactorisedSoon(t *testing.T) {
	if res := solvedBy(t, centring(5000), "interior-point"); res.Iterations > 25 {
		t.Errorf("it took %d steps", res.Iterations)
	}
}

func BenchmarkLong(b *testing.B) {
	for _, c := range []struct {
		name, method string
		problem      minimax.Problem
	}{
		{"stock-1e4", "interior-point", stocking(1e4, false)},
		{"cumsum-1e4", "interior-point", stocking(1e4, true)},
		{"shooting-1e4", "primal-lbfgs", swinging(1e4, false)},
		{"arriving-2e3", "interior-point", swinging(2e3, true)},
		{"mean-1e4", "interior-point", centring(1e4)},
		{"mean-1e5", "interior-point", centring(1e5)},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				solvedBy(b, c.problem, c.method)
			}
		})
	}
}
