// Package delimited reads CSV, TSV and whitespace-separated text. It finds the
// delimiter, the header and the decimal mark from the first rows.
package delimited

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/saddle-go/saddle/datasets/internal/columns"
	"github.com/saddle-go/saddle/datasets/internal/fault"
	"github.com/saddle-go/saddle/datasets/internal/field"
	"github.com/saddle-go/saddle/datasets/internal/quota"
	"github.com/saddle-go/saddle/datasets/internal/textfile"
	"github.com/saddle-go/saddle/internal/support/remedy"
)

// Options adjusts a [Reader], with the meanings of datasets.Options.
type Options struct {
	columns.Choice
	WordLabels, KeepCase, RowNames bool
	HeaderLine                     int
	Delimiter, Decimal             rune

	// LikeLabels says that the labels are of a training table's kind: the words
	// in Classes, or numbers if that is nil.
	LikeLabels bool
	Classes    []string
	// LikeComma says that a training file had a decimal comma.
	LikeComma bool

	// Pixels says that the rows are images, whose values do not count from 0.
	Pixels bool
	// Comments are the last comments above the first row. One may name the columns.
	Comments []textfile.Line
	// Encode admits words and gaps among the features, and Categorical names
	// columns to read as words. Coding is that of a training file, or nil.
	Encode      bool
	Categorical []string
	Coding      []Column

	Limits quota.Limits
	Share  quota.Share
}

// Reader reads the rows of one file.
type Reader struct {
	*heading
	// Roles is set by Each.
	Roles *columns.Roles
	// RowNames is set by Each to the names of this rank's rows, if they have any.
	RowNames []string

	lines   *textfile.Lines
	split   *splitter
	opts    *Options
	format  numberFormat
	labels  *labelReader // nil without labels
	coder   *coder       // nil unless Options.Encode is set
	headers lineCount    // the rows that repeat the header
	begun   bool         // whether a row has been taken
}

// Open reads as far as the header. The columns are chosen later, so a
// caller may adjust the options to the width.
func Open(lines *textfile.Lines, o *Options) (*Reader, error) {
	if IsARFF(lines) {
		return openARFF(lines, o)
	}
	d := &Reader{lines: lines, split: newSplitter(lines, o), opts: o}
	sample := d.split.sample()
	if err := cmp.Or(d.split.err, lines.Err()); err != nil {
		return nil, err
	}
	if len(sample) == 0 {
		return nil, fault.ErrEmpty
	}
	d.format = numberFormat{decimal: byte(o.Decimal), declared: o.Decimal != 0}
	if d.split.delimiter == ';' || o.LikeComma {
		d.format.usual = ','
	}
	var err error
	d.heading, err = findHeading(sample, d.split.delimiter, o)
	return d, err
}

// Each passes the features and the label of this rank's rows, among the first
// most, to fn, and returns how many rows all ranks have. Every rank sees every
// label and decimal mark, so they all come to the same conclusions.
func (d *Reader) Each(most int, fn func(x []float64, y float64) error) (total int, err error) {
	d.NamedRows = d.opts.RowNames && d.namesRows()
	if d.Roles, err = columns.Choose(&d.Survey, d.opts.Choice, d.opts.Limits); err != nil {
		return 0, err
	}
	used := d.Roles.Features
	if d.opts.Encode {
		if d.coder, err = newCoder(d); err != nil {
			return 0, err
		}
		used = d.coder.numeric(used)
	}
	if j := d.Roles.Label; j >= 0 {
		d.labels = newLabelReader(d.rows, j, d.attribute(j), d.opts)
		if !d.labels.words {
			used = append(slices.Clip(used), j)
		}
	}
	d.format.observe(d.rows, used)
	own, x := d.opts.Share, make([]float64, len(d.Roles.Features))
	for ; total < most; total++ {
		r, ok := d.next()
		if !ok {
			d.noteLeftOut()
			if d.labels != nil {
				d.Advise(d.labels.notes()...)
			}
			return total, cmp.Or(d.lines.Err(), d.split.err)
		}
		d.format.observe([]record{r}, used)
		y, err := d.label(r)
		if err == nil && d.NamedRows && d.Roles.Label != 0 && own.Owns(total) {
			var name string
			name, err = d.rowName(r)
			d.RowNames = append(d.RowNames, name)
		}
		// Every rank learns the coding from every row.
		if err == nil && (own.Owns(total) || d.coder != nil) {
			if err = d.features(x, r); err == nil && own.Owns(total) {
				err = fn(x, y)
			}
		}
		if err != nil {
			if total == 0 && d.Names == nil && d.opts.HeaderLine == 0 {
				err = remedy.Errorf("%w", err).Try("if this line names the columns, set {HeaderLine} to %d", r.line)
			}
			return 0, fault.AtLine(r.line, err)
		}
	}
	return total, nil
}

// Skip passes over a row, and reports whether there was one.
func (d *Reader) Skip() bool {
	_, ok := d.next()
	return ok
}

// Decimal returns the decimal mark of the rows read, or 0 if they show none.
func (d *Reader) Decimal() byte { return d.format.decimal }

// Words returns the words that the labels read so far stand for. The rows must
// have labels.
func (d *Reader) Words() *field.Vocabulary { return &d.labels.Vocabulary }

func (d *Reader) next() (record, bool) {
	for {
		r, ok := d.nextRecord()
		first := !d.begun
		d.begun = true
		switch {
		case ok && d.coder != nil && d.split.arff == nil && d.repeatsHeader(r):
			d.headers.add(r.line)
		case !ok || !d.predicts() || d.split.arff != nil:
			return r, ok
		case isRule(r):
			d.split.bare.add(r.line)
		case first && d.Names != nil && d.isUnits(r):
			d.Notes = append(d.Notes, fmt.Sprintf("line %d is left out as a row of units: it has no number and no category of the training file", r.line))
		default:
			return r, true
		}
	}
}

func (d *Reader) nextRecord() (record, bool) {
	if len(d.rows) == 0 {
		return d.split.next()
	}
	r := d.rows[0]
	d.rows = d.rows[1:]
	return r, true
}

// label checks the shape of a row and returns its label.
func (d *Reader) label(r record) (float64, error) {
	c := d.Roles
	if len(r.cells) > c.Width {
		return 0, fmt.Errorf("%d cells, but the table has %d columns; remove the extra ones, or quote a cell that holds the delimiter", len(r.cells), c.Width)
	}
	needed, cells := max(c.Label, c.Features[len(c.Features)-1]), len(r.cells)
	if d.coder != nil {
		cells = r.width
	}
	if cells <= needed {
		return 0, fmt.Errorf("the row ends after %d of %d cells, so %s is empty; fill it in or remove the row", len(r.cells), c.Width, c.Describe(len(r.cells)))
	}
	for _, j := range d.Unnamed {
		if len(r.cell(j)) > 0 {
			return 0, fmt.Errorf("%s has a value here, but no name and none in the first rows; name it and fill it in, or clear it", c.Describe(j))
		}
	}
	if d.labels == nil {
		return 0, nil
	}
	y, err := d.labels.read(r.cell(c.Label), &d.format)
	if err != nil && d.opts.Label == "" && d.opts.LabelColumn == 0 && d.opts.Like == nil {
		err = remedy.Errorf("%w", err).Try("if the labels are in another column, set {Label} to it")
	}
	if err != nil {
		return 0, fmt.Errorf("the label in %s: %w", c.Describe(c.Label), err)
	}
	return y, nil
}

func (d *Reader) features(x []float64, r record) (err error) {
	for k, j := range d.Roles.Features {
		cell := r.cell(j)
		if d.coder != nil {
			if x[k], err = d.coder.read(k, cell, &d.format); err != nil {
				return fmt.Errorf("%s: %w", d.Roles.Describe(j), err)
			}
			continue
		}
		if x[k], err = d.format.parse(cell); err == nil {
			continue
		}
		if len(cell) > 0 && !d.Numeric[j] {
			err = remedy.Errorf("%s is not a number", fault.Quote(cell)).
				Try("remove the column").Try("choose it with {Label}").Try("leave it out with {Ignore}").Try("set {Encode}")
		}
		return fmt.Errorf("%s: %w", d.Roles.Describe(j), err)
	}
	return nil
}
