// Command auc trains a linear scorer for imbalanced classes by maximising the
// area under the ROC curve. Under mpirun each rank holds a share of the rows.
package main

import (
	"context"
	"flag"
	"fmt"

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
			o.Flags(f, "`class` to rank above all others; by default the larger of two")
			f.Float64Var(&o.split, "split", 0, "`share` of the training rows to hold out as the test set")
			f.StringVar(&o.scale, "scale", "none", "scaling of the features: none, unit (to [0, 1]), standard, or variance (stays sparse)")
			f.IntVar(&o.images, "images", 10000, "most MNIST images to train on, and to test on")
			f.Float64Var(&o.rho, "rho", 0, "weight of the cubic penalty; 0 means 1/rows")
		},
		Names: cli.TableNames(datasets.OptionNames{"Rho": "-rho", "UnitVariance": "-scale variance"}),
		Run:   o.run,
	}
}

type options struct {
	cli.Tables
	scale      string
	split, rho float64
	images     int
}

func (o *options) run(ctx context.Context, a *cli.App) error {
	if err := collective.Agree(a.Group, o.check(a)); err != nil {
		return err
	}
	if o.Load != "" {
		return o.UseSaved(a, func(l models.Linear, test *datasets.Table) error {
			area, err := areaOf(l, test, nil)
			if err == nil {
				a.Report("test_auc", area)
			}
			return err
		})
	}
	train, test, binary, err := o.load(ctx, a)
	if err != nil {
		return err
	}
	scaled, scaler, err := o.scaled(train)
	if err != nil {
		return err
	}
	model, err := models.NewAUC(models.AUCConfig{X: scaled.X, Y: scaled.Y, Rho: o.rho, Group: a.Group})
	if err != nil {
		return err
	}
	scorer := func(res *minimax.Result) (models.Linear, error) {
		l, err := model.Scorer(res)
		return cli.Unscale(l, scaler), err
	}
	columns := []cli.Column{areaColumn("train_auc", train, scorer, a.Group)}
	if test != nil {
		columns = append(columns, areaColumn("test_auc", test, scorer, a.Group))
	}
	res, err := a.Compare(ctx, model.Problem(), columns...)
	if err != nil {
		return err
	}
	return o.Deliver(a, res, train, binary, func() (models.Linear, error) {
		l, err := scorer(res)
		if err != nil {
			return l, err
		}
		return centred(l, train, a.Group)
	})
}

// centred puts the score 0 midway between the mean scores of the two classes.
// The AUC leaves the threshold open, and this one favours neither class.
func centred(l models.Linear, t *datasets.Table, g collective.Group) (models.Linear, error) {
	scores, err := l.Scores(t.X)
	if err := collective.Agree(g, err); err != nil {
		return l, err
	}
	totals := make([]float64, 4) // the sum and the count of each class
	for i, s := range scores {
		k := int(t.Y[i]) + 1
		totals[k], totals[k+1] = totals[k]+s, totals[k+1]+1
	}
	if g != nil {
		err = g.Sum(totals)
	}
	l.Intercept -= (totals[0]/totals[1] + totals[2]/totals[3]) / 2
	return l, err
}

func areaOf(l models.Linear, t *datasets.Table, g collective.Group) (float64, error) {
	scores, err := l.Scores(t.X)
	if err := collective.Agree(g, err); err != nil {
		return 0, err
	}
	return models.ROCArea(scores, t.Y, g)
}

func areaColumn(key string, t *datasets.Table, scorer func(*minimax.Result) (models.Linear, error), g collective.Group) cli.Column {
	return cli.Column{Key: key, Value: func(res *minimax.Result) (float64, error) {
		l, err := scorer(res)
		if err := collective.Agree(g, err); err != nil {
			return 0, fmt.Errorf("%s: %w", key, err)
		}
		return areaOf(l, t, g)
	}}
}
