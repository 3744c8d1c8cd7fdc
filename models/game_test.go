package models_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/firstorder"
	"github.com/saddle-go/saddle/models"
)

func TestRandomGame(t *testing.T) {
	n := 200
	if testing.Short() {
		n = 20
	}
	a, rng := mat.NewDense(n, n, nil), rand.New(rand.NewPCG(1, 0))
	a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
	game, err := models.NewGame(models.GameConfig{Payoff: a})
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range []*minimax.Settings{nil, {Method: firstorder.Extragradient{}}} {
		res, err := minimax.Solve(t.Context(), game.Problem(), s)
		if err != nil {
			t.Fatal(err)
		}
		var byRow, byColumn mat.VecDense
		byRow.MulVec(a, mat.NewVecDense(n, res.Y))
		byColumn.MulVec(a.T(), mat.NewVecDense(n, res.X))
		gap := mat.Max(&byColumn) - mat.Min(&byRow)
		lower, upper, err := game.Bounds(res.X, res.Y)
		if err != nil || res.Status != minimax.Converged || gap > 1e-8 || math.Abs(upper-lower-gap) > 1e-14 || math.Abs(res.Gap-gap) > 1e-14 {
			t.Errorf("%s: %v with gap %g; Bounds gives %g (%v) and Solve %g", res.Method, res.Status, gap, upper-lower, err, res.Gap)
		}
	}
}

func TestGameRefusesBadInput(t *testing.T) {
	for _, a := range []mat.Matrix{nil, &mat.Dense{}, mat.NewDense(1, 1, []float64{math.NaN()})} {
		if _, err := models.NewGame(models.GameConfig{Payoff: a}); err == nil {
			t.Errorf("the payoff %v was accepted", a)
		}
	}
	game, err := models.NewGame(models.GameConfig{Payoff: mat.NewDense(2, 1, nil)})
	if err != nil {
		t.Fatal(err)
	}
	for _, x := range [][]float64{nil, {1}, {1, 1}, {2, -1}, {math.NaN(), 1}} {
		if _, _, err := game.Bounds(x, []float64{1}); err == nil {
			t.Errorf("the strategy %v was accepted", x)
		}
	}
}

func ExampleGame() {
	game, err := models.NewGame(models.GameConfig{Payoff: mat.NewDense(2, 2, []float64{1, 2, 3, 1})})
	if err != nil {
		fmt.Println(err)
		return
	}
	res, err := minimax.Solve(context.Background(), game.Problem(), nil)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("value %.7f, rows %.4f, columns %.4f\n", res.F, res.X, res.Y)
	// Output: value 1.6666667, rows [0.6667 0.3333], columns [0.3333 0.6667]
}
