package models

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
)

// GameConfig describes a [Game].
type GameConfig struct {
	// Payoff holds what the row player pays the column player. It may be sparse,
	// and must not change while the game is in use.
	Payoff mat.Matrix
}

// Game is a zero-sum matrix game. The row player's mixed strategy x minimises
// xᵀAy, and the column player's y maximises it. They are Result.X and Result.Y.
type Game struct {
	payoff  mat.Matrix
	problem minimax.Problem
}

// NewGame builds the game. Both players start from the uniform strategy.
func NewGame(c GameConfig) (*Game, error) {
	if err := checkMatrix("Payoff", c.Payoff); err != nil {
		return nil, fmt.Errorf("models: %w", err)
	}
	rows, cols := c.Payoff.Dims()
	if rows == 0 || cols == 0 {
		return nil, errors.New("models: Payoff is empty; give each player at least one move")
	}
	g := graph.New()
	x, y := g.Var("rows", rows), g.Var("columns", cols)
	f := x.Dot(g.Matrix(c.Payoff).MatMul(y))
	if err := g.Err(); err != nil {
		return nil, fmt.Errorf("models: %w", err)
	}
	return &Game{c.Payoff, minimax.Problem{
		F:   f,
		Min: []minimax.Var{{Node: x, In: set.Simplex{}}},
		Max: []minimax.Var{{Node: y, In: set.Simplex{}}},
	}}, nil
}

// Problem returns the problem to solve.
func (g *Game) Problem() minimax.Problem { return g.problem }

// Bounds returns the payoffs of the best responses to y and to x. The value of
// the game lies between them, and upper − lower is the exact duality gap.
func (g *Game) Bounds(x, y []float64) (lower, upper float64, err error) {
	rows, cols := g.payoff.Dims()
	if err := errors.Join(checkStrategy("x", x, rows), checkStrategy("y", y, cols)); err != nil {
		return 0, 0, fmt.Errorf("models: %w", err)
	}
	byRow, byColumn := make([]float64, rows), make([]float64, cols)
	eachEntry(g.payoff, func(i, j int, v float64) {
		byRow[i] += v * y[j]
		byColumn[j] += v * x[i]
	})
	return slices.Min(byRow), slices.Max(byColumn), nil
}

func checkStrategy(name string, p []float64, moves int) error {
	if len(p) != moves {
		return fmt.Errorf("the strategy %s has length %d but its player has %d moves", name, len(p), moves)
	}
	if !(slices.Min(p) >= 0 && math.Abs(floats.Sum(p)-1) <= 1e-9) {
		return fmt.Errorf("the strategy %s is not a probability vector: its least entry is %g and its sum %g", name, slices.Min(p), floats.Sum(p))
	}
	return nil
}
