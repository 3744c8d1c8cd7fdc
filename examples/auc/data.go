package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/saddle-go/saddle/datasets"
	"github.com/saddle-go/saddle/examples/internal/cli"
)

var scalings = map[string]datasets.Scaling{"unit": datasets.UnitRange, "standard": datasets.Standard, "variance": datasets.UnitVariance}

// check finds the mistakes in the flags before any data is read.
func (o *options) check(a *cli.App) error {
	switch _, known := scalings[o.scale]; {
	case !known && o.scale != "none":
		return fmt.Errorf("-scale %s: choose none, unit, standard or variance", o.scale)
	case o.train == "" && o.test+o.label+o.ignore != "":
		return errors.New("-test, -label and -ignore describe your own data; name it with -train")
	case o.test != "" && o.split != 0:
		return errors.New("-test and -split each give a test set; use one of them")
	case o.images <= 0:
		return fmt.Errorf("-images %d: give a positive number", o.images)
	case a.Leader():
		return cli.CheckOutput(o.save)
	}
	return nil
}

// load returns the tables with the labels ±1. The test table may be nil.
func (o *options) load(ctx context.Context, a *cli.App) (train, test *datasets.Table, err error) {
	name, positive := o.train, o.positive
	if o.train == "" {
		name, positive = "MNIST", cmp.Or(positive, "8")
		train, test, err = o.digits(ctx, a)
	} else {
		train, test, err = o.files(a)
	}
	if err == nil && o.split != 0 {
		train, test, err = train.Split(o.split, a.Settings.Seed)
	}
	if err != nil {
		return nil, nil, err
	}
	binary, err := datasets.FitBinary(train, positive)
	if err == nil {
		train, err = binary.Apply(train)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", name, err)
	}
	if test != nil {
		if test, err = testLabels(binary, test); err != nil {
			return nil, nil, fmt.Errorf("%s: %w", cmp.Or(o.test, "the test set"), err)
		}
	}
	_, width := train.X.Dims()
	a.Printf("%s: %d rows, %d features; class %s against %s.\n\n", name, train.Total(), width, binary.Positive, cmp.Or(binary.Negative, "the rest"))
	return train, test, nil
}

// testLabels maps the labels, and finds before training that a class is missing.
func testLabels(binary *datasets.Binary, test *datasets.Table) (*datasets.Table, error) {
	test, err := binary.Apply(test)
	if err != nil {
		return nil, err
	}
	labels, err := test.Labels()
	if err == nil && len(labels) < 2 {
		err = errors.New("it has one class only, and the AUC needs both")
	}
	return test, err
}

func (o *options) digits(ctx context.Context, a *cli.App) (train, test *datasets.Table, err error) {
	trainImages, testImages, err := datasets.MNIST(ctx, &datasets.ImageOptions{Max: o.images, Group: a.Group})
	if err != nil {
		return nil, nil, err
	}
	return trainImages.Table(), testImages.Table(), nil
}

func (o *options) files(a *cli.App) (train, test *datasets.Table, err error) {
	opts := datasets.Options{Group: a.Group}
	if opts.LabelColumn, err = strconv.Atoi(o.label); err != nil {
		opts.Label = o.label
	}
	if o.ignore != "" {
		opts.Ignore = strings.Split(o.ignore, ",")
	}
	read := func(path string) (*datasets.Table, error) {
		t, err := datasets.Load(path, &opts)
		if err != nil {
			return nil, err
		}
		for _, note := range t.Notes {
			a.Printf("%s: %s\n", path, note)
		}
		return t, nil
	}
	if train, err = read(o.train); err != nil || o.test == "" {
		return train, nil, err
	}
	opts.Like = train
	test, err = read(o.test)
	return train, test, err
}

// scaled returns the table to train on, and what each feature was divided by.
func (o *options) scaled(train *datasets.Table) (*datasets.Table, []float64, error) {
	scaling, ok := scalings[o.scale]
	if !ok {
		return train, nil, nil
	}
	scaler, err := datasets.FitScaler(train, scaling)
	if err != nil {
		return nil, nil, err
	}
	t, err := scaler.Apply(train)
	return t, scaler.Scale, err
}
