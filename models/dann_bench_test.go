package models_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/models"
)

// randomDANN describes a network on dense uniform noise.
func randomDANN(rows, columns, classes int) models.DANNConfig {
	random := rand.New(rand.NewPCG(1, 2))
	noise := func() *mat.Dense {
		data := make([]float64, rows*columns)
		for i := range data {
			data[i] = random.Float64()
		}
		return mat.NewDense(rows, columns, data)
	}
	c := models.DANNConfig{Source: noise(), Target: noise(), Labels: make([]int, rows)}
	for i := range c.Labels {
		c.Labels[i] = i % classes
	}
	return c
}

// compileDANN returns the objective, and its start with zeros replaced by noise.
func compileDANN(tb testing.TB, c models.DANNConfig) (minimax.Problem, *ad.Func, []float64) {
	tb.Helper()
	model, err := models.NewDANN(c)
	if err != nil {
		tb.Fatal(err)
	}
	var (
		p, random = model.Problem(), rand.New(rand.NewPCG(3, 4))
		nodes     []*graph.Node
		z         []float64
	)
	for _, v := range append(p.Min, p.Max...) {
		nodes, z = append(nodes, v.Node), append(z, v.Start...)
		for range v.Node.Size() - len(v.Start) {
			z = append(z, 0.1*random.NormFloat64())
		}
	}
	fn, err := ad.Compile(p.F, nodes...)
	if err != nil {
		tb.Fatal(err)
	}
	return p, fn, z
}

// BenchmarkDANN times the oracle calls at the default sizes, on 4096 + 4096
// samples. Each call changes an argument, so that no result comes from a cache.
func BenchmarkDANN(b *testing.B) {
	p, fn, z := compileDANN(b, randomDANN(4096, 784, 10))
	y, err := fn.Block(p.Max[0].Node)
	if err != nil {
		b.Fatal(err)
	}
	dst, v, last := make([]float64, len(z)), append([]float64(nil), z...), len(z)-1
	hyy := mat.NewDense(y.Dim(), y.Dim(), nil)
	for _, c := range []struct {
		name string
		call func()
	}{
		{"Value", func() { z[0] += 1e-9; fn.Value(z) }},
		{"Grad", func() { z[0] += 1e-9; fn.Grad(dst, z) }},
		{"HVPAtSamePoint", func() { v[0] += 1e-9; v[last] += 1e-9; fn.HVP(dst, z, v) }},
		{"GradYAtSameX", func() { z[last] += 1e-9; y.Grad(dst[:y.Dim()], z) }},
		{"HessianYAtSameX", func() { z[last] += 1e-9; y.Hessian(hyy, z, y) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			c.call()
			b.ReportAllocs()
			for b.Loop() {
				c.call()
			}
		})
	}
}

// BenchmarkDANNSamples times a gradient as the samples of each domain grow. Its
// peak-MB is all that the process has taken from the system, the data included,
// once it has also made a product with the Hessian.
func BenchmarkDANNSamples(b *testing.B) {
	for _, rows := range []int{3750, 15000, 60000} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			_, fn, z := compileDANN(b, randomDANN(rows, 784, 10))
			dst := make([]float64, len(z))
			fn.Grad(dst, z)
			fn.HVP(dst, z, z)
			for b.Loop() {
				z[0] += 1e-9
				fn.Grad(dst, z)
			}
			var m runtime.MemStats
			runtime.ReadMemStats(&m)
			b.ReportMetric(float64(m.Sys)/1e6, "peak-MB")
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*2*rows), "ns/sample")
		})
	}
}
