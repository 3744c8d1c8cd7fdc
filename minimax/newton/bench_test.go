package newton_test

import (
	"math"
	"runtime"
	"testing"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/newton"
)

// BenchmarkLarge solves a well-conditioned problem with 200,000 unknowns. Run it
// alone: peak-MB is all that the process has ever taken from the system.
func BenchmarkLarge(b *testing.B) {
	const n = 100_000
	target := make([]float64, n)
	for i := range target {
		target[i] = math.Sin(float64(i))
	}
	g := graph.New()
	x, y := g.Var("x", n), g.Var("y", n)
	turned := graph.Concat(0, x.Slice(0, 1, n), x.Slice(0, 0, 1))
	f := x.Softplus().Sum().Add(x.NormPow(2).Sub(y.NormPow(2)).Scale(0.5)).Add(y.Dot(x.Sub(turned.Scale(0.5)).Sub(g.Const(target))))
	p := minimax.Problem{F: f, Min: []minimax.Var{{Node: x}}, Max: []minimax.Var{{Node: y}}}
	for _, c := range []struct {
		name   string
		method newton.InexactMinMax
	}{{"minres", newton.InexactMinMax{}}, {"semismooth", newton.InexactMinMax{Semismooth: true}}} {
		b.Run(c.name, func(b *testing.B) {
			var res *minimax.Result
			for b.Loop() {
				res = converge(b, p, minimax.Settings{Method: c.method})
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.Sys)/1e6, "peak-MB")
			b.ReportMetric(float64(res.Calls.HVP.N), "products")
		})
	}
}
