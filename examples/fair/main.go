// Command fair trains three classifiers on a table: a plain one, one that meets demographic
// parity, and one that is robust over groups. It prints each group's figures for all three.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/datasets"
	"github.com/saddle-go/saddle/examples/internal/cli"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/minibatch"
	"github.com/saddle-go/saddle/minimax/report"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/models"
)

const about = `Trains three classifiers on a table, and prints each group's figures:

  plain   has the least logistic loss.
  fair    has the least loss at which no two groups' mean probabilities differ by
          more than -gap, on the training rows (demographic parity).
  robust  has the least loss on its worst pair of a group and a label (group DRO).

They are linear, and solved exactly, unless -hidden makes them networks, which Adam
trains. The column of -group stays among the features. Without -train the table is
generated.

  fair -train loans.csv -label repaid -group sex
  fair -train a9a -test a9a.t -group 72 -hidden 64`

type options struct {
	cli.Tables
	group               string
	hidden              int
	gap, penalty, split float64
}

func main() { example().Main() }

func example() cli.Example {
	var o options
	return cli.Example{
		Name: "fair", About: about, Plot: report.Plot{Title: "Fair and robust classifiers"},
		Flags: func(f *flag.FlagSet) {
			o.ReadingFlags(f, "`class` to tell from the rest; by default the larger of two")
			f.StringVar(&o.group, "group", "", "`column` that tells the groups: its name, or its position among the features from 1")
			f.IntVar(&o.hidden, "hidden", 0, "width of a hidden layer; 0 means linear")
			f.Float64Var(&o.gap, "gap", 0.02, "most by which two groups' mean probabilities may differ")
			f.Float64Var(&o.penalty, "rho", 1e-4, "penalty on the weights' squared norm")
			f.Float64Var(&o.split, "split", 0.2, "`share` of the rows to hold out, if there is no -test")
		},
		Names: cli.TableNames(nil), Run: o.run,
	}
}

// The classifiers.
const (
	plain  = "plain"
	fair   = "fair"
	robust = "robust"
)

func (o *options) run(ctx context.Context, app *cli.App) error {
	if err := o.check(app); err != nil {
		return err
	}
	train, test, err := o.load(app)
	if err != nil {
		return err
	}
	g := graph.New()
	layers := []models.Layer{models.Affine("output", 1)}
	if o.hidden > 0 {
		layers = []models.Layer{models.Affine("hidden", o.hidden), models.ReLU(), layers[0]}
	}
	_, width := train.X.Dims()
	network := models.NewNetwork(g, []int{width}, app.Settings.Seed, layers...)
	rows := g.Samples("train")
	logits := network.Apply(rows.Matrix(train.X)).Reshape(-1)
	testLogits := network.Apply(g.Samples("test").Matrix(test.X))
	app.SetTexts("groups", train.names)

	for _, kind := range []string{plain, fair, robust} {
		s := app.Settings
		if s.Method = app.Methods[0]; o.hidden > 0 && s.Method.Name() == "auto" {
			s.Method = minibatch.Adam{} // however small the table
		}
		if s.Checkpoint != "" {
			s.Checkpoint += "." + kind
		}
		res, err := app.Solve(ctx, kind, o.problem(kind, train, rows, logits, network.Vars()), s)
		if err != nil {
			return fmt.Errorf("the %s classifier: %w", kind, err)
		}
		app.Printf("\n%s: %s by %s in %.1f s.\n", kind, cli.Status(res), res.Method, res.Elapsed.Seconds())
		seen, unseen := train.measure(res.Value(logits)), test.measure(res.Value(testLogits))
		if !res.Solved() && (!res.Finished || kind == fair && seen.gap() > o.gap+1e-6) {
			app.Printf("%s\n", res.Message)
		}
		seen.record(app, kind+"_train_")
		unseen.record(app, kind+"_test_")
		app.Printf("%sGap %.4f, and %.4f in training. Worst accuracy on a group and label %s.\n", unseen.table(train.names), unseen.gap(), seen.gap(), percent(unseen.worst()))
		if kind == fair || res.Status == minimax.Cancelled {
			app.Describe(res)
		}
		if res.Status == minimax.Cancelled {
			break
		}
	}
	return nil
}

// problem states one of the three, given the logits of the training rows.
func (o *options) problem(kind string, train grouped, rows *graph.Samples, logits *graph.Node, weights []minimax.Var) minimax.Problem {
	g, loss := logits.Graph(), logits.Mul(rows.Const(train.Y)).Neg().Softplus()
	p := minimax.Problem{F: loss.Mean(), Min: weights}
	switch kind {
	case fair:
		means := logits.Sigmoid().MatMul(rows.Matrix(averaging(train.group)))
		p.SubjectTo = []minimax.Constraint{minimax.AtMost(g.Matrix(differences(len(train.names))).MatMul(means), g.Scalar(o.gap))}
	case robust:
		losses := loss.MatMul(rows.Matrix(averaging(train.cells())))
		q := g.Var("q", losses.Size())
		p.F, p.Max = losses.Dot(q), []minimax.Var{{Node: q, In: set.Simplex{}}}
	}
	for _, w := range weights {
		p.F = p.F.Add(w.Node.Square().Sum().Scale(o.penalty))
	}
	return p
}

// differences returns the matrix that takes each of n numbers from every other.
func differences(n int) *mat.Dense {
	d := mat.NewDense(n*(n-1), n, nil)
	for row := range n * (n - 1) {
		i := row / (n - 1)
		d.Set(row, i, 1)
		d.Set(row, (i+1+row%(n-1))%n, -1)
	}
	return d
}

func (o *options) check(app *cli.App) error {
	switch {
	case app.Group != nil && app.Group.Size() > 1:
		return errors.New("it runs in one process; start it without mpirun")
	case len(app.Methods) > 1:
		return errors.New("-method: name one, which trains all three classifiers")
	case (o.Train == "") != (o.group == ""):
		return errors.New("-train names the table and -group its column of groups; give both")
	case o.hidden < 0:
		return fmt.Errorf("-hidden %d: give a width, or 0 for a linear classifier", o.hidden)
	case !(o.gap > 0 && o.gap <= 1):
		return fmt.Errorf("-gap %v: give a difference of probabilities, above 0 and at most 1", o.gap)
	case !(o.penalty >= 0) || math.IsInf(o.penalty, 1):
		return fmt.Errorf("-rho %v: it must be finite and not negative", o.penalty)
	case !(o.split > 0 && o.split < 1):
		return fmt.Errorf("-split %v: give a share between 0 and 1", o.split)
	}
	return o.Check(app)
}

// load returns the rows to train on and to test on, scaled, with the labels ±1.
func (o *options) load(app *cli.App) (train, test grouped, err error) {
	if o.Train == "" {
		app.Printf("No -train file: using a generated table.\n")
		train.Table, o.group = generate(app.Settings.Seed), "minority"
	} else if train.Table, test.Table, err = o.Read(app); err != nil {
		return train, test, err
	}
	binary, err := cli.FitClasses(train.Table, o.Positive, false)
	if err == nil && test.Table == nil {
		train.Table, test.Table, err = train.Split(o.split, app.Settings.Seed)
	}
	if err == nil {
		err = findGroups(o.group, &train, &test)
	}
	if err != nil {
		return train, test, err
	}
	scaling := datasets.UnitRange // which leaves sparse data sparse
	if _, dense := train.X.(*mat.Dense); dense {
		scaling = datasets.Standard
	}
	scaler, err := datasets.FitScaler(train.Table, scaling)
	for _, t := range []*grouped{&train, &test} {
		if err == nil {
			t.Table, err = o.ForTest(binary).Apply(t.Table)
		}
		if err == nil {
			t.Table, err = scaler.Apply(t.Table)
		}
	}
	app.Printf("Class %s against %s; %d rows to train on, and %d to test on.\n", binary.Positive, cmp.Or(binary.Negative, "the rest"), len(train.group), len(test.group))
	return train, test, err
}

// generate returns a table in which a fifth of the rows have the label 1 less often, and less predictably.
func generate(seed uint64) *datasets.Table {
	const rows = 3000
	random, x, y := rand.New(rand.NewPCG(seed, 0)), mat.NewDense(rows, 3, nil), make([]float64, rows)
	for i := range y {
		a, b, minority := random.NormFloat64(), random.NormFloat64(), float64(random.IntN(5)/4)
		x.SetRow(i, []float64{a, b, minority})
		y[i] = math.Copysign(1, a+b-1.5*minority+(0.5+minority)*random.NormFloat64())
	}
	return &datasets.Table{X: x, Y: y, Features: []string{"a", "b", "minority"}}
}
