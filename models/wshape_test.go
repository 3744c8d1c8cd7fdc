package models_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/models"
)

func TestWShapeIsTwiceDifferentiable(t *testing.T) {
	w, err := models.NewWShape(models.WShapeConfig{})
	if err != nil {
		t.Fatal(err)
	}
	p := w.Problem()
	fn, err := ad.Compile(p.F, p.Min[0].Node, p.Max[0].Node)
	if err != nil {
		t.Fatal(err)
	}
	// x₃, w, w′ and w″ at the saddle, the joins and the minimum.
	for _, want := range [][4]float64{{0, 0, 0, -0.2}, {0.1, -0.002 / 3, -0.01, 0}, {0.5, -0.014 / 3, -0.01, 0}, {0.6, w.Minimum(), 0, 0.2}} {
		for _, sign := range []float64{1, -1} {
			for _, nudge := range []float64{-1e-13, 0, 1e-13} {
				var h mat.SymDense
				z, grad := []float64{0, 0, sign * (want[0] + nudge), 0, 0}, make([]float64, 5)
				fn.Grad(grad, z)
				fn.Hessian(&h, z)
				if math.Abs(fn.Value(z)-want[1])+math.Abs(sign*grad[2]-want[2])+math.Abs(h.At(2, 2)-want[3]) > 1e-12 {
					t.Errorf("at %v: w = %v, w′ = %v, w″ = %v; want %v", z[2], fn.Value(z), grad[2], h.At(2, 2), want[1:])
				}
			}
		}
	}
	if got, want := fn.Value([]float64{1, 2, 0.6, 3, 4}), -0.016/3-9.0/40+3-40+8; math.Abs(got-want) > 1e-13 {
		t.Errorf("f = %v, want %v", got, want)
	}
}

func TestWShapeRefusesBadConfig(t *testing.T) {
	for _, c := range []models.WShapeConfig{{Epsilon: -1}, {Length: 0.5}, {Epsilon: math.Inf(1)}, {Start: []float64{1}}} {
		if _, err := models.NewWShape(c); err == nil {
			t.Errorf("%+v was accepted", c)
		}
	}
}
