package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/datasets"
	"github.com/saddle-go/saddle/examples/internal/cli"
)

// The domains that need no path.
const (
	mnist   = "mnist"
	blended = "blended"
)

// domain is the source or the target.
type domain struct {
	path, labels string
	// testPath, if set, holds the unseen images, and path then those to train on.
	testPath, testLabels string

	description   string
	train, unseen rows
	classes       []string
}

// rows is this rank's share of some images.
type rows struct {
	pixels *mat.Dense
	labels []int
	total  int // on all ranks
}

func rowsOf(images *datasets.Images) rows {
	return rows{images.Matrix(), images.Labels, images.Total()}
}

func (d *domain) builtIn() bool { return d.path == mnist || d.path == blended }

// read loads both domains.
func (o *options) read(ctx context.Context, app *cli.App) (err error) {
	o.samples, o.test = min(o.samples, math.MaxInt/4), min(o.test, math.MaxInt/4)
	opts := datasets.ImageOptions{Width: o.size, Group: app.Group, RGB: o.net == conv}
	var train, test *datasets.Images
	if o.source.builtIn() || o.target.builtIn() {
		if opts.Max = max(o.samples, o.test); o.target.builtIn() {
			opts.Max = 2*o.samples + o.test
		}
		if train, test, err = datasets.MNIST(ctx, &opts); err != nil {
			return fmt.Errorf("%w; or name other images with -source and -target", err)
		}
	}
	for i, d := range []*domain{&o.source, &o.target} {
		opts.Max, opts.Spread, opts.Labels, opts.Classes = o.samples+o.test, true, d.labels, o.source.classes
		switch {
		case d.builtIn():
			err = o.takeDigits(d, i == 1, train, test)
		case d.testPath != "":
			err = o.readApart(app, d, opts)
		default:
			err = o.readFiles(app, d, &opts)
		}
		if err != nil {
			return err
		}
		app.Printf("%s: %s; %d to train on, %d unseen.\n", [...]string{"Source", "Target"}[i], d.description, d.train.total, d.unseen.total)
	}
	if (o.source.classes == nil) != (o.target.classes == nil) && o.target.unseen.labels != nil {
		app.Printf("One domain's labels are words and the other's numbers, so target accuracy is not measured.\n")
		o.target.unseen.labels = nil
	}
	if o.target.unseen.labels == nil || o.source.train.labels == nil {
		return nil
	}
	// Folders such as 2023 and 2024 are numbers, but not classes.
	ends := []float64{math.Inf(-1), math.Inf(-1)}
	for _, label := range o.source.train.labels {
		ends[0] = max(ends[0], float64(label))
	}
	for _, label := range o.target.unseen.labels {
		ends[1] = max(ends[1], -float64(label))
	}
	if app.Group != nil {
		err = app.Group.Max(ends)
	}
	if -ends[1] > ends[0] {
		app.Printf("No label of the target is a class of the source, so target accuracy is not measured.\n")
		o.target.unseen.labels = nil
	}
	return err
}

// loadImages reads images and prints the reader's notes. Labels that serve only to
// measure accuracy are optional: unless the user named them, a fault in them is a note.
func loadImages(app *cli.App, path string, opts datasets.ImageOptions, optionalLabels bool) (*datasets.Images, error) {
	images, err := datasets.LoadImages(path, &opts)
	if err != nil && optionalLabels && opts.Labels == "" {
		opts.NoLabels = true
		if bare, again := datasets.LoadImages(path, &opts); again == nil {
			cause, _, _ := strings.Cut(strings.TrimPrefix(err.Error(), "datasets: "), "; ")
			bare.Notes = append(bare.Notes, "the images are read without labels, so accuracy is not measured: "+cause)
			images, err = bare, nil
		}
	}
	if err != nil {
		return nil, err
	}
	for _, note := range images.NotesFor(app.Names) {
		app.Printf("Note: %s\n", note)
	}
	return images, nil
}

// takeDigits gives the source the first of MNIST's digits, and the target others
// as far as there are any.
func (o *options) takeDigits(d *domain, target bool, train, test *datasets.Images) error {
	n, first := min(o.samples, train.Total()), 0
	d.description = "MNIST digits"
	if target {
		if first = min(n, train.Total()-n); first == n && o.source.builtIn() {
			d.description = "other MNIST digits"
		}
	}
	seen, err := train.Slice(first, first+n)
	if err != nil {
		return err
	}
	// MNIST-M is made of MNIST's test digits, so as a source it would have shown them.
	unseen, err := test.Slice(0, min(o.test, test.Total()))
	if end := first + n + o.test; target && end <= train.Total() {
		unseen, err = train.Slice(first+n, end)
	}
	if err == nil && d.path == blended {
		d.description += " blended with generated backgrounds"
		if seen, err = seen.Blend(1); err == nil {
			unseen, err = unseen.Blend(2)
		}
	}
	if err == nil {
		d.train, d.unseen = rowsOf(seen), rowsOf(unseen)
	}
	return err
}

// readApart reads the images to train on without their labels, and the unseen ones from
// their own path.
func (o *options) readApart(app *cli.App, d *domain, opts datasets.ImageOptions) error {
	opts.Max, opts.Labels = o.test, d.testLabels
	unseen, err := loadImages(app, d.testPath, opts, true)
	if err != nil {
		return err
	}
	opts.Max, opts.Labels, opts.NoLabels = o.samples, "", true
	seen, err := loadImages(app, d.path, opts, false)
	if err != nil {
		return err
	}
	d.description, d.classes = d.path+" and "+d.testPath, unseen.Classes
	d.train, d.unseen = rowsOf(seen), rowsOf(unseen)
	return nil
}

// readFiles splits a sample of the images at random, leaving a fifth or more unseen if
// there are too few for both -samples and -test.
func (o *options) readFiles(app *cli.App, d *domain, opts *datasets.ImageOptions) error {
	images, err := loadImages(app, d.path, *opts, d == &o.target)
	if err != nil {
		return err
	}
	total := images.Total()
	if total < 2 {
		return fmt.Errorf("%s holds too few images to train on some and leave others unseen", d.path)
	}
	n := min(o.samples, total-min(o.test, (total+4)/5))
	order := rand.New(rand.NewPCG(1, 1)).Perm(total)
	rank, ranks := 0, 1
	if app.Group != nil {
		rank, ranks = app.Group.Rank(), app.Group.Size()
	}
	if images.Labels != nil {
		labels := make([]float64, total)
		for i, label := range images.Labels {
			labels[rank+i*ranks] = float64(label)
		}
		if app.Group != nil {
			if err := app.Group.Sum(labels); err != nil {
				return err
			}
		}
		if classes := classesFirst(order, labels); classes > n && d == &o.source {
			return fmt.Errorf("%s has %d classes or more, but only %d images are trained on; raise -samples, or add images", d.path, classes, n)
		}
	}
	d.description, d.classes = d.path, images.Classes
	d.train = pick(images, n, func(i int) bool { return order[rank+i*ranks] < n })
	d.unseen = pick(images, total-n, func(i int) bool { return order[rank+i*ranks] >= n })
	return nil
}

// classesFirst changes each image's place in order so that the first of every
// class comes before all others, and counts the classes.
func classesFirst(order []int, labels []float64) int {
	byPlace := make([]int, len(order))
	for i, place := range order {
		byPlace[place] = i
	}
	var first, rest []int
	seen := map[float64]bool{}
	for _, i := range byPlace {
		if seen[labels[i]] {
			rest = append(rest, i)
		} else {
			first, seen[labels[i]] = append(first, i), true
		}
	}
	for place, i := range append(first, rest...) {
		order[i] = place
	}
	return len(seen)
}

// pick copies the images to keep, of which all ranks together have total.
func pick(images *datasets.Images, total int, keep func(i int) bool) rows {
	all := images.Matrix()
	n, columns := all.Dims()
	kept := blas64.General{Cols: columns, Stride: columns}
	r := rows{pixels: new(mat.Dense), total: total}
	if images.Labels != nil {
		r.labels = []int{}
	}
	for i := range n {
		if keep(i) {
			kept.Rows++
		}
	}
	kept.Data = make([]float64, 0, kept.Rows*kept.Cols)
	for i := range n {
		if !keep(i) {
			continue
		}
		if kept.Data = append(kept.Data, all.RawRowView(i)...); images.Labels != nil {
			r.labels = append(r.labels, images.Labels[i])
		}
	}
	r.pixels.SetRawMatrix(kept) // unlike NewDense, it allows a rank no rows
	return r
}
