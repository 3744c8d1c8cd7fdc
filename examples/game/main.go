// Command game solves a zero-sum matrix game.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/examples/internal/cli"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/report"
	"github.com/saddle-go/saddle/models"
)

var example = cli.Example{
	Name:  "game",
	About: "Solves a zero-sum game. Each entry is what the row player pays the column player:\nthe row player minimises, and the column player maximises.",
	Plot:  report.Plot{Title: "Matrix game", Y: report.Gap},
	Flags: flags,
	Names: cli.ReadingNames(nil),
	Run:   run,
}

func main() { example.Main() }

var (
	inline, path string
	size         int
	reading      cli.Reading
)

func flags(f *flag.FlagSet) {
	f.StringVar(&inline, "payoff", "", "the `matrix`, with rows separated by semicolons (default \"1 2; 3 1\")")
	f.StringVar(&path, "file", "", "read the matrix from this CSV, text, NumPy or Matrix Market `file`")
	reading.Flags(f)
	f.IntVar(&size, "random", 0, "draw an `n`×n matrix of standard normal entries")
}

func run(ctx context.Context, app *cli.App) error {
	p, err := payoff(app)
	if err != nil {
		return err
	}
	for _, note := range p.Notes {
		app.Printf("Note: %s\n", note)
	}
	game, err := models.NewGame(models.GameConfig{Payoff: p.X})
	if err != nil {
		return err
	}
	res, err := app.Compare(ctx, game.Problem(), cli.Column{Key: "best_response_gap", Value: func(res *minimax.Result) (float64, error) {
		lower, upper, err := game.Bounds(res.X, res.Y)
		return max(upper-lower, 0), err
	}})
	if err != nil {
		return err
	}
	app.Set("value", res.F)
	app.SetList("row_strategy", res.X)
	app.SetList("column_strategy", res.Y)
	for key, texts := range map[string][]string{"row_moves": p.Rows, "column_moves": p.Columns, "notes": p.Notes} {
		if texts != nil {
			app.SetTexts(key, texts)
		}
	}
	app.Printf("\nThe row player pays %.8g on average.\nRow player (minimises):    %s\nColumn player (maximises): %s\n", res.F, describe(res.X, p.Rows), describe(res.Y, p.Columns))
	return nil
}

func payoff(app *cli.App) (p cli.Matrix, err error) {
	const largest = 20_000 // 3.2 GB
	switch {
	case inline != "" && path != "" || size != 0 && inline+path != "":
		return p, errors.New("give only one of -payoff, -file and -random")
	case reading != cli.Reading{} && path == "":
		return p, errors.New("-header-line and the other flags for reading need -file")
	case size < 0 || size > largest:
		return p, fmt.Errorf("-random %d: give a size from 1 to %d", size, largest)
	case size > 0:
		a, rng := mat.NewDense(size, size, nil), rand.New(rand.NewPCG(app.Settings.Seed, 0))
		a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
		return cli.Matrix{X: a}, nil
	case path != "":
		return readFile(app, path)
	}
	p.X, err = parse(cmp.Or(inline, "1 2; 3 1"))
	return p, err
}

// parse reads "1 2; 3 1", or "[[1, 2], [3, 1]]".
func parse(text string) (mat.Matrix, error) {
	var entries []float64
	rows := 0
	for row := range strings.SplitSeq(strings.NewReplacer("]", ";", "\n", ";", "[", " ", ",", " ").Replace(text), ";") {
		words := strings.Fields(row)
		if len(words) == 0 {
			continue
		}
		if len(words)*rows != len(entries) {
			return nil, fmt.Errorf("-payoff: row %d has %d entries but the first has %d", rows+1, len(words), len(entries)/rows)
		}
		rows++
		for _, word := range words {
			v, err := strconv.ParseFloat(word, 64)
			if err != nil {
				return nil, fmt.Errorf("-payoff: %q in row %d is not a number", word, rows)
			}
			entries = append(entries, v)
		}
	}
	if rows == 0 {
		return nil, errors.New(`-payoff holds no numbers; write it like "1 2; 3 1"`)
	}
	return mat.NewDense(rows, len(entries)/rows, entries), nil
}

// describe lists a short strategy, and sums up a long one.
func describe(p []float64, names []string) string {
	if len(p) <= 12 {
		if names == nil {
			return fmt.Sprintf("%.6f", p)
		}
		moves := make([]string, len(p))
		for i, v := range p {
			moves[i] = fmt.Sprintf("%q %.6f", names[i], v)
		}
		return strings.Join(moves, ", ")
	}
	used := 0
	for _, v := range p {
		if v > 1e-9 {
			used++
		}
	}
	return fmt.Sprintf("mixes %d of %d moves; -json lists them", used, len(p))
}
