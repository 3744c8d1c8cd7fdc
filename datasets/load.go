package datasets

import (
	"errors"
	"fmt"
	"slices"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/datasets/internal/delimited"
	"github.com/saddle-go/saddle/datasets/internal/libsvm"
	"github.com/saddle-go/saddle/datasets/internal/source"
	"github.com/saddle-go/saddle/datasets/internal/sparsefile"
	"github.com/saddle-go/saddle/datasets/internal/textfile"
	"github.com/saddle-go/saddle/internal/support/remedy"
)

// Load reads a table from a LIBSVM, CSV, TSV, whitespace-separated, ARFF, KEEL,
// Matrix Market, .npy, .npz (SciPy's sparse ones too) or IDX file, which may be
// compressed with gzip, bzip2 or xz, or be alone in a zip archive. The content
// decides, not the name. opts may be nil.
//
// Every value must be a finite number: an empty cell, NaN or Inf is an error
// that names its line. [Options.Encode] admits words and gaps.
func Load(path string, opts *Options) (*Table, error) {
	var o Options
	if opts != nil {
		o = *opts
	}
	o.Limits = o.Limits.withDefaults()
	d, err := readTable(path, &o)
	if err := collective.Agree(o.Group, inFile(path, err)); err != nil {
		return nil, err
	}
	t, err := complete(d, &o)
	if err := collective.Agree(o.Group, inFile(path, err)); err != nil {
		return nil, err
	}
	return t, nil
}

// draft is what one rank reads before it has heard from the others.
type draft struct {
	table Table
	total int          // rows in the whole file
	rows  *libsvm.Rows // of a LIBSVM file, whose width is not yet known
}

func readTable(path string, o *Options) (*draft, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	src, err := source.Open(path)
	if err != nil {
		return nil, err
	}
	defer src.Close()
	switch src.Kind {
	case source.Text:
		return readText(path, src, o)
	case source.Tar, source.Picture:
		return nil, remedy.Errorf("this is an image or a tar archive, not a table").Try("use {LoadImages}").Try("unpack the archive")
	}
	return readArrayTable(src, o)
}

func readText(path string, src *source.File, o *Options) (*draft, error) {
	lines, err := textfile.NewLines(src, o.Encoding, o.Limits.LineBytes)
	if err != nil {
		return nil, err
	}
	if sparsefile.IsMarket(lines) {
		return readMarket(lines, o)
	}
	if sparsefile.LacksBanner(path, lines) {
		return nil, errors.New(`a Matrix Market file needs a banner; add a first line such as "%%MatrixMarket matrix coordinate real general", or rename the file if it is a plain table`)
	}
	const mostComments = 10
	var comments []textfile.Line
	lines.SkipWhile(func(l textfile.Line) bool {
		skip := o.HeaderLine <= 0 && delimited.IsComment(l.Text, ',')
		if skip {
			comments = append(comments[max(0, len(comments)+1-mostComments):], l)
		}
		return skip
	})
	if !delimited.IsARFF(lines) && isLIBSVM(lines.Peek(textfile.SampleLines), o) {
		return readLIBSVM(src, lines, o)
	}
	return readDelimited(lines, comments, o)
}

// complete settles what depends on the whole file. It is collective.
func complete(d *draft, o *Options) (*Table, error) {
	t := &d.table
	t.limits = o.Limits
	var err error
	if t.part, err = newPart(o.Group, d.total); err != nil {
		return nil, err
	}
	if d.rows != nil {
		if err := completeLIBSVM(t, d.rows, o); err != nil {
			return nil, err
		}
	}
	if o.Like != nil {
		if o.Like.words() != nil && t.Y != nil && t.Classes == nil {
			return nil, errors.New("the labels are numbers, but the training table's are words; label both files alike")
		}
		if t.layout.coding == nil && slices.ContainsFunc(o.Like.layout.coding, func(c delimited.Column) bool { return c.Words != nil }) {
			return nil, errors.New("the training table has columns of words, which this format cannot hold; save both files alike")
		}
		_, want := o.Like.X.Dims()
		if _, got := t.X.Dims(); got != want {
			return nil, fmt.Errorf("%d features, but the training table has %d; give both files the same columns", got, want)
		}
	}
	return t, nil
}
