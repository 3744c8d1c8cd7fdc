package models_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/newton"
	"github.com/saddle-go/saddle/models"
	"github.com/saddle-go/saddle/sparse"
)

func TestLogisticSaddleIsStationaryOnShards(t *testing.T) {
	a := mat.NewDense(3, 1, []float64{1, -2, 4})
	onShards(t, a, []int{0, 2, 2, 3}, func(g collective.Group, shard mat.Matrix, _, _ int) {
		model, err := models.NewLogisticSaddle(models.LogisticSaddleConfig{MinRows: shard, MaxRows: shard, Coupling: mat.NewDense(1, 1, []float64{3}), Group: g})
		if err != nil {
			t.Error(err)
			return
		}
		res, err := minimax.Solve(t.Context(), model.Problem(), &minimax.Settings{Method: newton.CRN{}, Tol: 1e-12})
		if err != nil {
			t.Error(err)
			return
		}
		slope := func(w float64) float64 {
			return w - (1/(1+math.Exp(w))-2/(1+math.Exp(-2*w))+4/(1+math.Exp(4*w)))/3
		}
		if x, y := res.X[0], res.Y[0]; math.Hypot(slope(x)+3*y, 3*x-slope(y)) > 1e-11 {
			t.Errorf("rank %d: (%g, %g) is not stationary", g.Rank(), x, y)
		}
	})
}

func TestLogisticSaddleRefusesBadConfigs(t *testing.T) {
	one, wide := mat.NewDense(1, 1, nil), mat.NewDense(1, 2, nil)
	none, err := sparse.NewCSR(0, 1, nil, nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	for message, c := range map[string]models.LogisticSaddleConfig{
		"MaxRows is nil":  {MinRows: one, Coupling: one},
		"Coupling is 1×2": {MinRows: one, MaxRows: one, Coupling: wide},
		"has no rows":     {MinRows: none, MaxRows: one, Coupling: one},
	} {
		if _, err := models.NewLogisticSaddle(c); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("got %v, want an error with %q", err, message)
		}
	}
}
