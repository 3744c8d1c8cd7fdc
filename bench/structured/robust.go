package main

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/bench/internal/peer"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
)

// robustRows are linear programs with (A + D∘U)x ≤ 1 for all U whose rows lie in a unit ball or
// box. D is uniform for "ball". The peer gets the counterpart as one would derive it by hand.
func robustRows() (rows []row) {
	for _, c := range []struct {
		name  string
		value float64 // as -references prints it
	}{{"ball", -3.71531912676}, {"ellipsoid", -3.70793204141}, {"box", -3.10739339932}} {
		rows = append(rows,
			row{"robust/" + c.name, "robust programs", func() (instance, error) { return robust(c.name, c.value, false), nil }},
			row{"robust/" + c.name + "/rows", "robust programs", func() (instance, error) { return robust(c.name, c.value, true), nil }})
	}
	return rows
}

// robust writes the constraints as one, or with apart each row with a variable of its own.
func robust(kind string, reference float64, apart bool) instance {
	const m, n, radius = 1000, 50, 0.1
	a, d, cost := peer.Normal(21, m, n), peer.Normal(22, m, n), peer.Normal(23, n)
	for k, v := range d.Data {
		if d.Data[k] = radius; kind != "ball" {
			d.Data[k] *= math.Abs(v)
		}
	}
	in, norm := set.Set(set.Ball{Radius: 1}), 2.0
	if kind == "box" {
		in, norm = set.Box{Lo: -1, Hi: 1}, 1
	}
	build := func() minimax.Problem {
		g := graph.New()
		x, one := g.Var("x", n), g.Scalar(1)
		p := minimax.Problem{F: g.Const(cost.Data).Dot(x), Min: []minimax.Var{{Node: x}}}
		uncertain := func(lo, hi int, in set.Set, shape ...int) *graph.Node {
			u, spread := g.Var("u", shape...), g.Scalar(radius)
			if p.ForAll = append(p.ForAll, minimax.Var{Node: u, In: in}); kind != "ball" {
				spread = g.Const(d.Data[lo*n:hi*n], shape...)
			}
			return g.Const(a.Data[lo*n:hi*n], shape...).Add(spread.Mul(u))
		}
		for i := 0; apart && i < m; i++ {
			p.SubjectTo = append(p.SubjectTo, minimax.AtMost(uncertain(i, i+1, in, n).Dot(x), one))
		}
		if !apart {
			p.SubjectTo = append(p.SubjectTo, minimax.AtMost(uncertain(0, m, set.Rows{Count: m, Each: in}, m, n).MatMul(x), one))
		}
		return p
	}
	check := func(x, _ []float64) (value, violation float64) {
		for i := range m {
			worst := floats.Dot(a.Data[i*n:i*n+n], x) + floats.Norm(floats.MulTo(make([]float64, n), d.Data[i*n:i*n+n], x), norm)
			violation = max(violation, worst-1)
		}
		return floats.Dot(cost.Data, x), violation
	}
	return instance{reference: reference, build: build, check: check, task: "robust_" + kind, data: peer.Arrays{"A": a, "D": d, "c": cost}}
}
