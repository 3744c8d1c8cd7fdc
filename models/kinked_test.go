package models_test

import (
	"math"
	"testing"

	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/coinbet"
	"github.com/saddle-go/saddle/minimax/solver"
	"github.com/saddle-go/saddle/models"
)

func kinkedDistance(t *testing.T, m solver.Method, c models.KinkedConfig, steps int) float64 {
	t.Helper()
	k, err := models.NewKinked(c)
	if err != nil {
		t.Fatal(err)
	}
	res, err := minimax.Solve(t.Context(), k.Problem(), &minimax.Settings{Method: m, MaxIter: steps})
	if err != nil {
		t.Fatal(err)
	}
	return k.Distance(res.X[0], res.Y[0])
}

func TestKinkedDistances(t *testing.T) {
	if testing.Short() {
		t.Skip("takes 200,000 steps a run")
	}
	for _, m := range []coinbet.MinMax{{GradBound: 2}, {}} {
		far := kinkedDistance(t, m, models.KinkedConfig{}, 200_000)
		near := kinkedDistance(t, m, models.KinkedConfig{Start: []float64{0.05, 0.05}}, 200_000)
		moved := kinkedDistance(t, m, models.KinkedConfig{Solution: [2]float64{0.8, 0.8}}, 200_000)
		if math.Abs(far-9e-6) > 5e-7 || math.Abs(moved-9e-6) > 5e-7 || near > 4.5e-6 {
			t.Errorf("%+v ends %.2g away, %.2g when moved and %.2g from nearer; want 9e-6, 9e-6 and at most 4e-6", m, far, moved, near)
		}
	}
}

func TestKinkedWithRestarts(t *testing.T) {
	c := models.KinkedConfig{Solution: [2]float64{0.8, -0.3}}
	plain := kinkedDistance(t, coinbet.MinMax{}, c, 10_000)
	published := kinkedDistance(t, coinbet.Restarted{GradBound: 2, Growth: 2}, c, 10_000)
	if fitted := kinkedDistance(t, coinbet.Restarted{}, c, 10_000); published > plain || fitted > 1e-12 {
		t.Errorf("distances: %g plain, %g restarted as published, %g by default", plain, published, fitted)
	}
}

func TestKinkedRefusesBadConfigs(t *testing.T) {
	for _, c := range []models.KinkedConfig{{Rho: -1}, {Radius: math.NaN()}, {Solution: [2]float64{0, 2}}, {Start: []float64{1}}} {
		if _, err := models.NewKinked(c); err == nil {
			t.Errorf("%+v was accepted", c)
		}
	}
}
