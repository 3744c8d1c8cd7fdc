package main

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/saddle-go/saddle/datasets"
	"github.com/saddle-go/saddle/minimax/firstorder"
)

// cell is a pair of step sizes, as powers of 2.
type cell struct{ x, y int }

func (c cell) gda() firstorder.GDA {
	return firstorder.GDA{StepX: math.Ldexp(1, c.x), StepY: math.Ldexp(1, c.y)}
}

// firstCells returns the cell of the guess or, without one, a coarse grid. Steps
// that are too long all end on one plateau, where a walk would get lost.
func firstCells(guess firstorder.GDA) (cells []cell) {
	if guess.StepX > 0 && guess.StepY > 0 {
		return []cell{{math.Ilogb(guess.StepX), math.Ilogb(guess.StepY)}}
	}
	for x := -4; x <= 0; x += 2 {
		for y := -6; y <= -2; y += 2 {
			cells = append(cells, cell{x, y})
		}
	}
	return cells
}

// tune scores step sizes by the lowest P of a short run on a quarter of the samples.
// From the best of the first cells it walks until all eight neighbours are worse.
// It prints the cells that it tried.
func tune(ctx context.Context, t task, guess firstorder.GDA, iterations int) (firstorder.GDA, error) {
	for _, images := range []**datasets.Images{&t.source, &t.target} {
		quarter, err := (*images).Slice(0, (*images).Total()/4)
		if err != nil {
			return firstorder.GDA{}, err
		}
		*images = quarter
	}
	first := firstCells(guess)
	scores, best := map[cell]float64{}, first[0]
	try := func(c cell) error {
		if _, tried := scores[c]; tried {
			return nil
		}
		h, err := t.run(ctx, c.gda(), 1, 1, func(m mark) bool { return m.iteration >= iterations })
		if scores[c] = h.lowest(); scores[c] < scores[best] {
			best = c
		}
		return err
	}
	for _, c := range first {
		if err := try(c); err != nil {
			return firstorder.GDA{}, err
		}
	}
	for centre := (cell{best.x + 1, 0}); centre != best; {
		centre = best
		for _, d := range []cell{{1, 0}, {-1, 0}, {0, 1}, {0, -1}, {1, 1}, {-1, -1}, {1, -1}, {-1, 1}} {
			if err := try(cell{centre.x + d.x, centre.y + d.y}); err != nil {
				return firstorder.GDA{}, err
			}
			if best != centre {
				break
			}
		}
	}
	printGrid(scores, best, iterations)
	return best.gda(), nil
}

func printGrid(scores map[cell]float64, best cell, iterations int) {
	xs, ys := map[int]bool{}, map[int]bool{}
	for c := range scores {
		xs[c.x], ys[c.y] = true, true
	}
	columns := slices.Sorted(maps.Keys(ys))
	header := []string{fmt.Sprintf("`gda`: P after %d steps", iterations)}
	for _, y := range columns {
		header = append(header, fmt.Sprintf("ηy = %v", math.Ldexp(1, y)))
	}
	var rows [][]string
	for _, x := range slices.Sorted(maps.Keys(xs)) {
		row := []string{fmt.Sprintf("ηx = %v", math.Ldexp(1, x))}
		for _, y := range columns {
			switch p, tried := scores[cell{x, y}]; {
			case !tried:
				row = append(row, "")
			case best == cell{x, y}:
				row = append(row, fmt.Sprintf("**%.3f**", p))
			default:
				row = append(row, fmt.Sprintf("%.3f", p))
			}
		}
		rows = append(rows, row)
	}
	printTable(header, rows)
}
