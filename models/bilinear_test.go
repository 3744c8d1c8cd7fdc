package models_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/models"
)

func TestCubicBilinearClosedForms(t *testing.T) {
	for name, c := range map[string]models.CubicBilinearConfig{
		"paper":    {N: 7, Seed: 3},
		"scalar":   {N: 1},
		"square":   {A: mat.NewDense(2, 2, []float64{0, 2, 1, 3}), B: []float64{1, -1}, Rho: 2},
		"wide":     {A: mat.NewDense(1, 3, []float64{1, 2, 3}), B: []float64{4}},
		"tall":     {A: mat.NewDense(3, 1, []float64{1, 2, 3}), B: []float64{2, 4, 6}},
		"singular": {A: mat.NewDense(2, 2, []float64{0.1, 0.3, 0.3, 0.9}), B: []float64{1, 3}},
	} {
		game, err := models.NewCubicBilinear(c)
		if err != nil {
			t.Fatal(name, err)
		}
		x, y, err := game.Saddle()
		if err != nil {
			t.Fatal(name, err)
		}
		p := game.Problem()
		fn, err := ad.Compile(p.F, p.Min[0].Node, p.Max[0].Node)
		if err != nil {
			t.Fatal(name, err)
		}
		grad := make([]float64, len(x)+len(y))
		if fn.Grad(grad, slices.Concat(x, y)); floats.Norm(grad, 2) > 1e-13 {
			t.Errorf("%s: the gradient at the saddle point is %.2g", name, grad)
		}
		u, v := slices.Repeat([]float64{0.7}, len(x)), slices.Repeat([]float64{-2}, len(y))
		want := fn.Value(slices.Concat(u, y)) - fn.Value(slices.Concat(x, v))
		if got, err := game.Gap(u); err != nil || math.Abs(got-want) > 1e-13 {
			t.Errorf("%s: gap %g, want %g; error %v", name, got, want, err)
		}
	}
}

func TestCubicBilinearRefusesBadConfigs(t *testing.T) {
	column := mat.NewDense(2, 1, []float64{1, 1})
	for message, c := range map[string]models.CubicBilinearConfig{
		"N is 0":          {},
		"both N and A":    {N: 2, A: column},
		"A is nil":        {B: []float64{1}},
		"B has 1 entries": {A: column, B: []float64{1}},
		"B holds NaN":     {A: column, B: []float64{1, math.NaN()}},
		"Rho is NaN":      {N: 2, Rho: math.NaN()},
		"no saddle point": {A: column, B: []float64{1, 2}},
		"x has length 0":  {N: 2},
	} {
		game, err := models.NewCubicBilinear(c)
		if err == nil {
			_, err = game.Gap(nil)
		}
		if err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("got %v, want an error with %q", err, message)
		}
	}
}
