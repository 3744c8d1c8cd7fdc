package cli

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/saddle-go/saddle/datasets"
)

// Tables holds the flags of a command that trains a linear model on a table,
// saves it, and predicts with it.
type Tables struct {
	// Train, Test, Positive and Load hold the flags of those names.
	Train, Test, Positive, Load string

	save, predict, out   string
	label, categorical   string
	wordLabels, keepCase bool
	reading              Reading
	options              datasets.Options // set by Check
}

// Flags adds the flags. positive is the usage of -positive.
func (t *Tables) Flags(f *flag.FlagSet, positive string) {
	t.ReadingFlags(f, positive)
	f.StringVar(&t.save, "save", "", "write the first method's model, with its encoding and scaling, to this .npz `file`")
	f.StringVar(&t.Load, "load", "", "use the model in this `file` for -test and -predict, instead of training")
	f.StringVar(&t.predict, "predict", "", "`file` of rows to predict for, with or without labels")
	f.StringVar(&t.out, "out", "", "write a prediction for each row of -predict to this CSV `file`")
}

// ReadingFlags adds only the flags that name the tables and say how to read them.
func (t *Tables) ReadingFlags(f *flag.FlagSet, positive string) {
	f.StringVar(&t.Train, "train", "", "training `file`: CSV, LIBSVM, ARFF or NumPy, plain or compressed")
	f.StringVar(&t.Test, "test", "", "test `file`, with the training file's columns")
	f.StringVar(&t.Positive, "positive", "", positive)
	f.StringVar(&t.label, "label", "", "label `column`: its name, or its position from 1, with -1 the last")
	f.StringVar(&t.categorical, "categorical", "", "`columns` whose numbers stand for categories, separated by commas")
	f.BoolVar(&t.wordLabels, "word-labels", false, "read each label as a word, just as it is spelt")
	f.BoolVar(&t.keepCase, "keep-case", false, "keep apart labels and categories that differ only in case")
	t.reading.Flags(f)
}

// Check finds the mistakes in the flags before any data is read.
func (t *Tables) Check(a *App) (err error) {
	if t.options, err = t.reading.Options(); err != nil {
		return err
	}
	switch {
	case t.Load != "" && t.Train+t.save+t.Positive != "":
		return errors.New("-load uses a model as it was trained; leave out -train, -save and -positive")
	case t.Load != "" && t.Test+t.predict == "":
		return errors.New("-load needs rows: give -predict or -test")
	case t.Train+t.Load == "" && t.Test+t.label+t.reading.ignore+t.categorical+t.predict != "":
		return errors.New("-test, -predict and the choice of columns go with your own data; name it with -train")
	case (t.predict == "") != (t.out == ""):
		return errors.New("-predict names the rows and -out the file for their predictions; give both")
	case !a.Leader():
		return nil
	}
	for _, in := range []string{t.Train, t.Test, t.predict, t.Load} {
		for _, out := range []string{t.out, t.save} {
			if sameFile(in, out) {
				return fmt.Errorf("%s would be overwritten; give -out and -save files of their own", in)
			}
		}
	}
	if t.out != "" && t.out == t.save {
		return errors.New("-out and -save name one file; give each its own")
	}
	if _, err := os.Stat(t.predict); t.predict != "" && err != nil {
		return fmt.Errorf("-predict: %w", err)
	}
	return errors.Join(CheckOutput(t.save), CheckOutput(t.out))
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && first.Mode().IsRegular() && os.SameFile(first, second)
}

// readOptions returns what the flags say of reading a file like another, which
// may be nil.
func (t *Tables) readOptions(a *App, like *datasets.Table) *datasets.Options {
	o := t.options
	o.Encode, o.Like, o.Group = true, like, a.Group
	o.WordLabels, o.KeepCase, o.Categorical = t.wordLabels, t.keepCase, listOf(t.categorical)
	var err error
	if o.LabelColumn, err = strconv.Atoi(t.label); err != nil {
		o.Label = t.label
	}
	return &o
}

// read loads a table and prints its notes.
func read(a *App, path string, o *datasets.Options) (*datasets.Table, error) {
	table, err := datasets.Load(path, o)
	if err != nil && o.Like != nil && !o.NoLabels { // A test file with no labels is one to predict for.
		names := datasets.OptionNames{"NoLabels": "-predict"}
		maps.Copy(names, a.Names)
		err = names.Explain(err)
	}
	if err != nil {
		return nil, err
	}
	for _, note := range table.NotesFor(a.Names) {
		a.Printf("%s: %s\n", path, note)
	}
	return table, nil
}

// Read returns the tables of -train and -test. The second may be nil.
func (t *Tables) Read(a *App) (train, test *datasets.Table, err error) {
	if train, err = read(a, t.Train, t.readOptions(a, nil)); err != nil || t.Test == "" {
		return train, nil, err
	}
	test, err = read(a, t.Test, t.readOptions(a, train))
	return train, test, err
}

// FitClasses sets the class positive, in any case, against the rest. If it is
// empty, the labels must be like classes, and two unless orLast is set.
func FitClasses(train *datasets.Table, positive string, orLast bool) (*datasets.Binary, error) {
	labels, err := train.Labels()
	if err != nil {
		return nil, err
	}
	name := func(y float64) string {
		if train.Classes != nil {
			return train.Classes[int(y)]
		}
		return strconv.FormatFloat(y+0, 'g', -1, 64) // Adding 0 turns -0 into 0.
	}
	n := len(labels)
	switch {
	case positive != "":
		alike := func(c string) bool { return strings.EqualFold(c, positive) }
		k := slices.IndexFunc(train.Classes, alike)
		if k >= 0 && !slices.Contains(train.Classes, positive) && !slices.ContainsFunc(train.Classes[k+1:], alike) {
			positive = train.Classes[k]
		}
	case !likeClasses(labels, train.Total()):
		return nil, fmt.Errorf("the labels have %d values (%q, %q, %q, …), like measurements or names and not classes; choose their column with -label, or one class with -positive",
			n, name(labels[0]), name(labels[1]), name(labels[2]))
	case n > 2 && !orLast:
		return nil, fmt.Errorf("the labels have %d classes (%q, %q, %q, …); name the positive one with -positive, or choose another column with -label",
			n, name(labels[0]), name(labels[1]), name(labels[2]))
	case n > 0 && orLast:
		positive = name(labels[n-1])
	}
	binary, err := datasets.FitBinary(train, positive)
	if err == nil && n == 2 { // Predictions can then name the other class.
		if binary.Negative = name(labels[0]); binary.Negative == binary.Positive {
			binary.Negative = name(labels[1])
		}
	}
	return binary, err
}

// likeClasses reports whether the different labels of so many rows, in order, could be
// classes. Many classes are numbered with no holes, and each has several rows.
func likeClasses(labels []float64, rows int) bool {
	const fewClasses = 20
	n := len(labels)
	whole := !slices.ContainsFunc(labels, func(y float64) bool { return y != math.Trunc(y) })
	return n <= 2 || whole && (n <= fewClasses || 2*n <= rows && labels[n-1]-labels[0] < float64(n))
}

// ForTest returns the mapping for a test file: with -positive, any other label
// counts as the rest, even one that the training file lacks.
func (t *Tables) ForTest(binary *datasets.Binary) *datasets.Binary {
	if t.Positive != "" {
		return &datasets.Binary{Positive: binary.Positive}
	}
	return binary
}
