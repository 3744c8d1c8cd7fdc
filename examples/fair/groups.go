package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/datasets"
	"github.com/saddle-go/saddle/examples/internal/cli"
)

const mostGroups = 20

// grouped is a table whose rows each belong to a group.
type grouped struct {
	*datasets.Table
	names []string
	group []int // of each row, or -1 if training had no such group
}

// findGroups makes a group of each value that a column has in the training rows.
func findGroups(column string, train, test *grouped) error {
	name, err := groupNamer(column, train.Table)
	if err != nil {
		return err
	}
	var names []string
	for i := range train.Y {
		if n := name(train.X, i); !slices.Contains(names, n) {
			names = append(names, n)
		}
		if len(names) > mostGroups {
			return fmt.Errorf("-group %s: it has over %d values; choose a column of a few categories", column, mostGroups)
		}
	}
	if len(names) < 2 {
		return fmt.Errorf("-group %s: all training rows have one value; choose a column that tells two groups or more", column)
	}
	slices.Sort(names)
	for _, t := range []*grouped{train, test} {
		t.names = names
		for i := range t.Total() {
			t.group = append(t.group, slices.Index(names, name(t.X, i)))
		}
	}
	return nil
}

// groupNamer returns a function that gives a row's value in a column, as "column=value". The
// reader has made a column of words into a feature for each, under just such names.
func groupNamer(column string, t *datasets.Table) (func(x mat.Matrix, row int) string, error) {
	var words []int
	for j, feature := range t.Features {
		if strings.HasPrefix(feature, column+"=") {
			words = append(words, j)
		}
	}
	if words != nil {
		return func(x mat.Matrix, row int) string {
			if k := slices.IndexFunc(words, func(j int) bool { return x.At(row, j) != 0 }); k >= 0 {
				return t.Features[words[k]]
			}
			return column + "=(other)"
		}, nil
	}
	_, width := t.X.Dims()
	j := slices.Index(t.Features, column)
	if position, err := strconv.Atoi(column); j < 0 && err == nil {
		j = position - 1
	}
	if j < 0 || j >= width {
		return nil, fmt.Errorf("-group %s: there is no such feature; give a column's name, or a position from 1 to %d", column, width)
	}
	if t.Features != nil {
		column = t.Features[j]
	}
	return func(x mat.Matrix, row int) string { return fmt.Sprintf("%s=%g", column, x.At(row, j)) }, nil
}

// cells numbers each row's pair of a group and a label.
func (t grouped) cells() []int {
	cells := make([]int, len(t.Y))
	for i, label := range t.Y {
		cells[i] = 2*t.group[i] + int(label+1)/2
	}
	return cells
}

// averaging returns the matrix that gives the mean over each part that occurs, from a vector of the rows.
func averaging(part []int) *mat.Dense {
	sizes := map[int]float64{}
	for _, p := range part {
		sizes[p]++
	}
	parts := slices.Compact(slices.Sorted(slices.Values(part)))
	m := mat.NewDense(len(part), len(parts), nil)
	for i, p := range part {
		m.Set(i, slices.Index(parts, p), 1/sizes[p])
	}
	return m
}

// tally is what a classifier did with some rows. The arrays have the negative class first.
type tally struct {
	rows, right [2]float64
	probability float64 // their sum
}

func (t *tally) add(logit, label float64) {
	class := int(label+1) / 2
	t.rows[class]++
	if logit > 0 == (label > 0) {
		t.right[class]++
	}
	t.probability += 1 / (1 + math.Exp(-logit))
}

func (t tally) count() float64           { return t.rows[0] + t.rows[1] }
func (t tally) accuracy() float64        { return (t.right[0] + t.right[1]) / t.count() }
func (t tally) meanProbability() float64 { return t.probability / t.count() }
func (t tally) positive() float64        { return (t.rows[0] - t.right[0] + t.right[1]) / t.count() }
func (t tally) truePositive() float64    { return t.right[1] / t.rows[1] }
func (t tally) falsePositive() float64   { return 1 - t.right[0]/t.rows[0] }

// shares lists the figures of a group, with their keys in the JSON object.
var shares = []struct {
	key string
	of  func(tally) float64
}{
	{"accuracy", tally.accuracy}, {"mean_probability", tally.meanProbability}, {"positive_rate", tally.positive},
	{"true_positive_rate", tally.truePositive}, {"false_positive_rate", tally.falsePositive},
}

// figures is what a classifier did with a table.
type figures struct {
	all    tally
	groups []tally
}

func (t grouped) measure(logits []float64) figures {
	f := figures{groups: make([]tally, len(t.names))}
	for i, logit := range logits {
		if f.all.add(logit, t.Y[i]); t.group[i] >= 0 {
			f.groups[t.group[i]].add(logit, t.Y[i])
		}
	}
	return f
}

// gap is the greatest difference between two groups' mean probabilities.
func (f figures) gap() float64 {
	lo, hi := math.Inf(1), math.Inf(-1)
	for _, t := range f.groups {
		if t.count() > 0 {
			lo, hi = min(lo, t.meanProbability()), max(hi, t.meanProbability())
		}
	}
	return hi - lo
}

// worst is the least accuracy on the rows of one group and label.
func (f figures) worst() float64 {
	least := 1.0
	for _, t := range f.groups {
		for class, rows := range t.rows {
			if rows > 0 {
				least = min(least, t.right[class]/rows)
			}
		}
	}
	return least
}

func (f figures) record(app *cli.App, prefix string) {
	app.Set(prefix+"accuracy", f.all.accuracy())
	app.Set(prefix+"gap", f.gap())
	app.Set(prefix+"worst_accuracy", f.worst())
	for _, share := range shares {
		var list []float64
		for _, t := range f.groups {
			list = append(list, share.of(t))
		}
		app.SetList(prefix+"group_"+share.key, list)
	}
}

func (f figures) table(names []string) string {
	text := "test rows\tcount\taccuracy\tmean prob.\tpositive\ttrue pos.\tfalse pos.\t\n"
	names = append(slices.Clone(names), "all")
	for k, t := range append(slices.Clone(f.groups), f.all) {
		text += fmt.Sprintf("%s\t%.0f\t", cli.AsCell(names[k]), t.count())
		for _, share := range shares {
			text += percent(share.of(t)) + "\t"
		}
		text += "\n"
	}
	var aligned strings.Builder
	w := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprint(w, text)
	_ = w.Flush() // a Builder never fails
	return aligned.String()
}

func percent(share float64) string {
	if math.IsNaN(share) {
		return "-"
	}
	return fmt.Sprintf("%.1f%%", 100*share)
}
