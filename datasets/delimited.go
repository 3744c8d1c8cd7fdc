package datasets

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/saddle-go/saddle/datasets/internal/textfile"
)

// delimited reads rows of CSV, TSV or whitespace-separated text.
type delimited struct {
	lines *textfile.Lines
	split *splitter
	*heading
	opts   *Options
	cols   *columns
	format numberFormat
	labels *labelReader // nil without labels
}

// openDelimited reads as far as the header. The columns are chosen later, so a
// caller may adjust the options to the width.
func openDelimited(lines *textfile.Lines, o *Options) (*delimited, error) {
	d := &delimited{lines: lines, split: newSplitter(lines, o), opts: o}
	sample := d.split.sample()
	if err := cmp.Or(d.split.err, lines.Err()); err != nil {
		return nil, err
	}
	if len(sample) == 0 {
		return nil, errEmpty
	}
	d.format = numberFormat{decimal: byte(o.Decimal), declared: o.Decimal != 0}
	if d.split.delimiter == ';' || o.Like != nil && o.Like.layout.decimal == ',' {
		d.format.usual = ','
	}
	var err error
	d.heading, err = findHeading(sample, d.split.delimiter == ' ', o)
	return d, err
}

// each passes the features and the label of this rank's rows, among the first
// most, to fn, and returns how many rows all ranks have. Every rank sees every
// label and decimal mark, so they all come to the same conclusions.
func (d *delimited) each(most int, fn func(x []float64, y float64) error) (total int, err error) {
	if d.cols, err = chooseColumns(d.heading, d.opts); err != nil {
		return 0, err
	}
	used := d.cols.features
	if j := d.cols.label; j >= 0 {
		d.labels = newLabelReader(d.rows, j, d.opts)
		if !d.labels.words {
			used = append(slices.Clip(used), j)
		}
	}
	d.format.observe(d.rows, used)
	own, x := shareOf(d.opts.Group), make([]float64, len(d.cols.features))
	for ; total < most; total++ {
		r, ok := d.next()
		if !ok {
			return total, cmp.Or(d.lines.Err(), d.split.err)
		}
		d.format.observe([]record{r}, used)
		y, err := d.label(r)
		if err == nil && own.owns(total) {
			if err = d.features(x, r); err == nil {
				err = fn(x, y)
			}
		}
		if err != nil {
			return 0, atLine(r.line, err)
		}
	}
	return total, nil
}

func (d *delimited) next() (record, bool) {
	if len(d.rows) == 0 {
		return d.split.next()
	}
	r := d.rows[0]
	d.rows = d.rows[1:]
	return r, true
}

// label checks the shape of a row and returns its label.
func (d *delimited) label(r record) (float64, error) {
	c := d.cols
	if len(r.cells) > c.width {
		return 0, fmt.Errorf("%d cells, but the table has %d columns; remove the extra ones, or quote a cell that holds the delimiter", len(r.cells), c.width)
	}
	if needed := max(c.label, c.features[len(c.features)-1]); len(r.cells) <= needed {
		return 0, fmt.Errorf("the row ends after %d of %d cells, so %s is empty; fill it in or remove the row", len(r.cells), c.width, c.describe(len(r.cells)))
	}
	for _, j := range c.unnamed {
		if len(r.cell(j)) > 0 {
			return 0, fmt.Errorf("%s has a value here, but no name and none in the first rows; name it and fill it in, or clear it", c.describe(j))
		}
	}
	if d.labels == nil {
		return 0, nil
	}
	y, err := d.labels.read(r.cells[c.label], &d.format)
	if err != nil {
		return 0, fmt.Errorf("the label in %s: %w", c.describe(c.label), err)
	}
	return y, nil
}

func (d *delimited) features(x []float64, r record) (err error) {
	for k, j := range d.cols.features {
		cell := r.cell(j)
		if x[k], err = d.format.parse(cell); err == nil {
			continue
		}
		if len(cell) > 0 && !d.numeric[j] {
			err = fmt.Errorf("%s is not a number; choose the column with Label, leave it out with Ignore, or code it as numbers", quote(cell))
		}
		return fmt.Errorf("%s: %w", d.cols.describe(j), err)
	}
	return nil
}

func readDelimited(lines *textfile.Lines, o *Options) (*draft, error) {
	d, err := openDelimited(lines, o)
	if err != nil {
		return nil, err
	}
	var data []float64
	labels := []float64{}
	total, err := d.each(allRows, func(x []float64, y float64) error {
		if len(data)+len(x) > o.Limits.Values {
			return o.Limits.tooManyValues()
		}
		data, labels = append(data, x...), append(labels, y)
		return nil
	})
	if err != nil {
		return nil, err
	}
	t := Table{
		X:        newDense(len(labels), len(d.cols.features), data),
		Features: d.cols.featureNames(),
		Notes:    d.notes,
		layout:   layout{columns: d.cols, decimal: d.format.decimal},
	}
	if d.labels != nil {
		t.Y, t.Classes = labels, renumber(&d.labels.vocabulary, labels)
		t.layout.classes = t.Classes
	}
	return &draft{table: t, total: total}, nil
}
