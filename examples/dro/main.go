// Command dro trains a distributionally robust linear classifier.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/datasets"
	"github.com/saddle-go/saddle/examples/internal/cli"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/report"
	"github.com/saddle-go/saddle/models"
	"github.com/saddle-go/saddle/sparse"
)

var example = cli.Example{
	Name: "dro",
	About: "Trains a linear classifier, one class against the rest, while an adversary reweights the rows.\n" +
		"\"primal\" is the objective against the worst weights. Without -train it uses two generated clouds of points.",
	Methods: "auto",
	Plot:    report.Plot{Title: "Distributionally robust learning"},
	Flags:   flags,
	Names:   cli.TableNames(datasets.OptionNames{"Lambda": "-lambda", "Rho": "-rho", "Radius": "-radius"}),
	Run:     run,
}

func main() { example.Main() }

var (
	files            cli.Tables
	lossName         string
	scale, intercept bool
	config           models.DROConfig
)

func flags(f *flag.FlagSet) {
	files.Flags(f, "the `class` to tell from the rest; by default the last")
	f.BoolVar(&intercept, "intercept", false, "fit an intercept, as the weight of a feature that is always 1")
	f.BoolVar(&scale, "scale", false, "scale each feature to [0, 1]")
	f.StringVar(&lossName, "loss", "hinge", "hinge or logistic")
	f.Float64Var(&config.Lambda, "lambda", 0, "penalty on reweighting; 0 means 10 times the number of rows")
	f.Float64Var(&config.Rho, "rho", 1e-4, "penalty on the weights' squared norm")
	f.Float64Var(&config.Radius, "radius", 1e5, "bound on the weights' norm")
}

func run(ctx context.Context, app *cli.App) error {
	loss, ok := map[string]models.Loss{"hinge": models.Hinge, "logistic": models.Logistic}[lossName]
	if !ok {
		return fmt.Errorf("-loss %s: choose hinge or logistic", lossName)
	}
	if err := collective.Agree(app.Group, files.Check(app)); err != nil {
		return err
	}
	if files.Load != "" {
		return files.UseSaved(app, func(l models.Linear, test *datasets.Table) error {
			mean, accuracy, err := loss.Evaluate(l, test.X, test.Y)
			if err == nil {
				app.Report("test_loss", mean)
				app.Report("test_accuracy", accuracy)
			}
			return err
		})
	}
	if app.Group != nil && app.Group.Size() > 1 {
		return errors.New("DRO cannot be sharded, as it has a weight for each row; run it in one process")
	}
	tables, err := load(app)
	if err != nil {
		return err
	}
	binary, err := label(app, tables)
	if err != nil {
		return err
	}
	x, scaler, err := features(tables[0])
	if err != nil {
		return err
	}
	// classifier gives the model for rows as the file has them.
	classifier := func(res *minimax.Result) models.Linear {
		l := models.Linear{Weights: res.X}
		if last := len(res.X) - 1; intercept {
			l.Weights, l.Intercept = res.X[:last], res.X[last]
		}
		return cli.Unscale(l, scaler)
	}
	config.X, config.Y, config.Loss, config.Group = x, tables[0].Y, loss, app.Group
	dro, err := models.NewDRO(config)
	if err != nil {
		return err
	}
	columns := []cli.Column{{Key: "primal", Value: func(res *minimax.Result) (float64, error) { return dro.Primal(res.X) }}}
	for i, t := range tables {
		for k, figure := range []string{"_loss", "_accuracy"} {
			columns = append(columns, cli.Column{Key: []string{"train", "test"}[i] + figure, Value: func(res *minimax.Result) (float64, error) {
				mean, accuracy, err := loss.Evaluate(classifier(res), t.X, t.Y)
				return []float64{mean, accuracy}[k], err
			}})
		}
	}
	res, err := app.Compare(ctx, dro.Problem(), columns...)
	if err != nil {
		return err
	}
	return files.Deliver(app, res, tables[0], binary, func() (models.Linear, error) { return classifier(res), nil })
}

// load returns the training table, and the test table if there is one.
func load(app *cli.App) ([]*datasets.Table, error) {
	if files.Train == "" {
		app.Printf("No -train file: using two generated clouds of points.\n")
		rng := rand.New(rand.NewPCG(app.Settings.Seed, 0))
		return []*datasets.Table{clouds(rng), clouds(rng)}, nil
	}
	train, test, err := files.Read(app)
	if test == nil {
		return []*datasets.Table{train}, err
	}
	return []*datasets.Table{train, test}, err
}

func clouds(rng *rand.Rand) *datasets.Table {
	const rows, width = 500, 10
	x, y := mat.NewDense(rows, width, nil), slices.Repeat([]float64{1, -1}, rows/2)
	x.Apply(func(i, _ int, _ float64) float64 { return 0.4*y[i] + rng.NormFloat64() }, x)
	return &datasets.Table{X: x, Y: y}
}

// label maps the labels to ±1, as fitted on the first table.
func label(app *cli.App, tables []*datasets.Table) (*datasets.Binary, error) {
	binary, err := cli.FitClasses(tables[0], files.Positive, true)
	if err != nil {
		return nil, err
	}
	rest := datasets.Binary{Positive: binary.Positive} // A test file may have further classes.
	for i := range tables {
		if tables[i], err = rest.Apply(tables[i]); err != nil {
			return nil, err
		}
	}
	rows, width := tables[0].X.Dims()
	app.Printf("%d rows of %d features; class %s against %s.\n", rows, width, binary.Positive, cmp.Or(binary.Negative, "the rest"))
	return binary, nil
}

// features returns the matrix to train on, and its scaler, which may be nil.
func features(t *datasets.Table) (x mat.Matrix, scaler *datasets.Scaler, err error) {
	if scale {
		if scaler, err = datasets.FitScaler(t, datasets.UnitRange); err == nil {
			t, err = scaler.Apply(t)
		}
		if err != nil {
			return nil, nil, err
		}
	}
	if x = t.X; intercept {
		x, err = withOnes(x)
	}
	return x, scaler, err
}

// withOnes appends a column of ones. A sparse matrix stays sparse.
func withOnes(x mat.Matrix) (mat.Matrix, error) {
	rows, cols := x.Dims()
	s, ok := x.(*sparse.CSR)
	if !ok {
		var wider mat.Dense
		wider.Augment(x, mat.NewDense(rows, 1, slices.Repeat([]float64{1}, rows)))
		return &wider, nil
	}
	from, fromIdx, fromVal := s.Raw()
	ptr, idx, val := make([]int, rows+1), make([]int32, 0, len(fromIdx)+rows), make([]float64, 0, len(fromIdx)+rows)
	for i := range rows {
		idx = append(append(idx, fromIdx[from[i]:from[i+1]]...), int32(cols))
		val = append(append(val, fromVal[from[i]:from[i+1]]...), 1)
		ptr[i+1] = len(val)
	}
	return sparse.NewCSR(rows, cols+1, ptr, idx, val)
}
