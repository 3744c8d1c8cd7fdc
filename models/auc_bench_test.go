package models_test

import (
	"fmt"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/datasets"
	"github.com/saddle-go/saddle/minimax/newton"
	"github.com/saddle-go/saddle/minimax/solver"
	"github.com/saddle-go/saddle/models"
	"github.com/saddle-go/saddle/sparse"
)

// timeAUC times all but reading the file: building, compiling and solving.
func timeAUC(b *testing.B, c models.AUCConfig, m solver.Method) {
	for b.Loop() {
		res, _, err := trainAUC(b, c, m)
		if err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(float64(res.Iterations), "iterations")
	}
}

func BenchmarkAUCSolve(b *testing.B) {
	t := aucTable(b, "a9a", nil)
	for _, m := range []solver.Method{newton.MinMax{}, newton.InexactMinMax{}, newton.SubsampledMinMax{}} {
		b.Run(m.Name(), func(b *testing.B) { timeAUC(b, models.AUCConfig{X: t.X, Y: t.Y}, m) })
	}
}

// BenchmarkAUCDerivatives moves to a new point of a9a for each call. The part of
// the Hessian that comes from the data is constant, and is computed once.
func BenchmarkAUCDerivatives(b *testing.B) {
	t := aucTable(b, "a9a", nil)
	model, err := models.NewAUC(models.AUCConfig{X: t.X, Y: t.Y})
	if err != nil {
		b.Fatal(err)
	}
	p := model.Problem()
	fn, err := ad.Compile(p.F, p.Min[0].Node, p.Min[1].Node, p.Min[2].Node, p.Max[0].Node)
	if err != nil {
		b.Fatal(err)
	}
	n := p.Min[0].Node.Size() + 3
	z, grad, hessian := make([]float64, n), make([]float64, n), mat.NewSymDense(n, nil)
	for _, c := range []struct {
		name string
		call func()
	}{{"gradient", func() { fn.Grad(grad, z) }}, {"hessian", func() { fn.Hessian(hessian, z) }}} {
		b.Run(c.name, func(b *testing.B) {
			for c.call(); b.Loop(); {
				for i := range z {
					z[i] += 1e-6
				}
				c.call()
			}
		})
	}
}

// BenchmarkAUCScaling solves covtype-tenth, scaled to [0, 1], once and repeated
// ten times. B/nonzero counts all that a solve allocates, beside the data's 12.
func BenchmarkAUCScaling(b *testing.B) {
	t := aucTable(b, "covtype-tenth.gz", nil)
	scaler, err := datasets.FitScaler(t, datasets.UnitRange)
	if err == nil {
		t, err = scaler.Apply(t)
	}
	if err != nil {
		b.Fatal(err)
	}
	for _, copies := range []int{1, 10} {
		x := repeatRows(b, t.X.(*sparse.CSR), copies)
		b.Run(fmt.Sprint("x", copies), func(b *testing.B) {
			var before, after runtime.MemStats
			c := models.AUCConfig{X: x, Y: slices.Repeat(t.Y, copies)}
			runtime.ReadMemStats(&before)
			timeAUC(b, c, newton.MinMax{})
			runtime.ReadMemStats(&after)
			work := float64(b.N) * float64(x.NNZ())
			b.ReportMetric(float64(x.NNZ()), "nonzeros")
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/work, "ns/nonzero")
			b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc)/work, "B/nonzero")
		})
	}
}

func repeatRows(tb testing.TB, x *sparse.CSR, copies int) *sparse.CSR {
	rows, cols := x.Dims()
	ptr, idx, val := x.Raw()
	starts := []int{0}
	for k := range copies {
		for _, end := range ptr[1:] {
			starts = append(starts, k*len(val)+end)
		}
	}
	repeated, err := sparse.NewCSR(copies*rows, cols, starts, slices.Repeat(idx, copies), slices.Repeat(val, copies))
	if err != nil {
		tb.Fatal(err)
	}
	return repeated
}
