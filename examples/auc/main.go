// Command auc trains a linear scorer for imbalanced classes by maximising the
// area under the ROC curve. Under mpirun each rank holds a share of the rows.
package main

import (
	"context"
	"flag"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/datasets"
	"github.com/saddle-go/saddle/examples/internal/cli"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/report"
	"github.com/saddle-go/saddle/models"
)

func main() { example().Main() }

func example() cli.Example {
	var o options
	return cli.Example{
		Name: "auc",
		About: `Trains a linear scorer that maximises the area under the ROC curve (AUC). Without
-train it tells the MNIST digit 8 from the nine others.`,
		Plot: report.Plot{Title: "AUC maximisation"},
		Flags: func(f *flag.FlagSet) {
			f.StringVar(&o.train, "train", "", "training `file`: LIBSVM, CSV or NumPy, plain or compressed")
			f.StringVar(&o.test, "test", "", "test `file`, laid out as the training file is")
			f.Float64Var(&o.split, "split", 0, "`share` of the training rows to hold out as the test set")
			f.StringVar(&o.label, "label", "", "label `column` of a CSV file: its name, or its position from 1, with -1 the last")
			f.StringVar(&o.ignore, "ignore", "", "`columns` of a CSV file to leave out, separated by commas")
			f.StringVar(&o.positive, "positive", "", "`class` to rank above all others; by default the larger of two")
			f.StringVar(&o.scale, "scale", "none", "scaling of the features: none, unit (to [0, 1]), standard, or variance (stays sparse)")
			f.IntVar(&o.images, "images", 10000, "most MNIST images to train on, and to test on")
			f.Float64Var(&o.rho, "rho", 0, "weight of the cubic penalty; 0 means 1/rows")
			f.StringVar(&o.save, "save", "", "write the first method's weights, for unscaled rows, to this .npz `file`")
		},
		Run: o.run,
	}
}

type options struct {
	train, test, label, ignore, positive, scale, save string
	split, rho                                        float64
	images                                            int
}

func (o *options) run(ctx context.Context, a *cli.App) error {
	if err := collective.Agree(a.Group, o.check(a)); err != nil {
		return err
	}
	train, test, err := o.load(ctx, a)
	if err != nil {
		return err
	}
	scaled, divisors, err := o.scaled(train)
	if err != nil {
		return err
	}
	model, err := models.NewAUC(models.AUCConfig{X: scaled.X, Y: scaled.Y, Rho: o.rho, Group: a.Group})
	if err != nil {
		return err
	}
	// An offset shifts all scores alike, so the divisors alone undo the scaling.
	scorer := func(res *minimax.Result) (models.Linear, error) {
		l, err := model.Scorer(res)
		if err == nil && divisors != nil {
			floats.Div(l.Weights, divisors)
		}
		return l, err
	}
	columns := []cli.Column{areaColumn("train_auc", train, scorer, a.Group)}
	if test != nil {
		columns = append(columns, areaColumn("test_auc", test, scorer, a.Group))
	}
	res, err := a.Compare(ctx, model.Problem(), columns...)
	if err != nil || o.save == "" {
		return err
	}
	if res.Status > minimax.Cancelled {
		return fmt.Errorf("%s is not written, since the first method failed: %s", o.save, res.Message)
	}
	l, err := scorer(res)
	if err == nil && a.Leader() {
		err = l.Save(o.save)
	}
	return collective.Agree(a.Group, err)
}

func areaColumn(key string, t *datasets.Table, scorer func(*minimax.Result) (models.Linear, error), g collective.Group) cli.Column {
	return cli.Column{Key: key, Value: func(res *minimax.Result) (float64, error) {
		var scores []float64
		l, err := scorer(res)
		if err == nil {
			scores, err = l.Scores(t.X)
		}
		if err := collective.Agree(g, err); err != nil {
			return 0, fmt.Errorf("%s: %w", key, err)
		}
		return models.ROCArea(scores, t.Y, g)
	}}
}
