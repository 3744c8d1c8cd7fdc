package datasets

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/datasets/internal/columns"
	"github.com/saddle-go/saddle/datasets/internal/quota"
	"github.com/saddle-go/saddle/internal/support/npy"
	"github.com/saddle-go/saddle/internal/support/remedy"
)

// Options adjusts [Load]. The zero value recognises everything from the file.
type Options struct {
	// Like is a training table. The file is read with its width, index base,
	// columns, label words and coding of words and gaps.
	Like *Table

	// Label names the column, or the array of a .npz file, that holds the
	// labels. LabelColumn gives the column by position instead: 1 is the first
	// and -1 the last.
	//
	// By default it is the column named label, class or target, or a first or
	// last column named y or outcome, or the only column of words unless the last
	// column looks like classes. Failing those, it is the first column of rows
	// that have no header and are separated by spaces, and the last column of any
	// other table.
	Label       string
	LabelColumn int
	// NoLabels says that the file holds features only.
	NoLabels bool
	// WordLabels reads every label of delimited text as a word, even one that
	// looks like a number or a missing value, and keeps Yes and yes apart.
	WordLabels bool
	// KeepCase keeps apart the labels and the categories of delimited text that
	// differ only in case, such as AA, Aa and aa. An ARFF file needs no option.
	KeepCase bool
	// RowNames reads a first column of words or dates, or an index, into
	// Table.RowNames. A first column of numbers is a feature as usual.
	RowNames bool
	// Ignore lists columns of delimited text to leave out, each by its name or
	// by its position from "1".
	Ignore []string
	// Encode admits words and gaps among the features of a text table. A column
	// of words becomes a 0/1 feature for each word, and a gap among numbers
	// becomes the column's mean. Table.Notes tells what was done.
	Encode bool
	// Categorical lists columns, as Ignore does, to encode as words even where
	// they hold numbers. It implies Encode.
	Categorical []string

	// HeaderLine is the line, from 1, of the column names; lines above it are
	// skipped. -1 says that there is no header, and 0 looks for one.
	HeaderLine int
	// Delimiter separates cells: ',', ';', '\t' or '|', or ' ' for any run of
	// spaces and tabs. Other ASCII punctuation works when it is given here.
	Delimiter rune
	// Decimal is the decimal mark, '.' or ','. Giving it also allows the other
	// one between groups of thousands.
	Decimal rune
	// Encoding names the encoding of text that has no byte-order mark, such as
	// "windows-1251" or "shift_jis".
	Encoding string

	// Width is the number of features of a LIBSVM file. By default the largest
	// index decides. A sparse file may have 2²¹ columns and 256 more for each of
	// its values, unless Width allows more.
	Width int
	// ZeroBased says that the indices of a LIBSVM file count from 0. By default
	// they do if the index 0 appears.
	ZeroBased bool

	// Array names the array of a .npz file that holds the features.
	Array string

	// Limits bounds what the file may claim or hold.
	Limits Limits
	// Group, if not nil, makes each rank keep its share of the rows only.
	Group collective.Group
}

// Limits bounds the memory that a file can make a reader use. A zero field
// takes its default.
type Limits struct {
	// Values is the most numbers that a file may hold: cells, non-zeros or
	// pixels. With a Group it applies to each rank. The default is 2³¹−1.
	Values int
	// Columns is the most features in a table. The default is 2²⁶.
	Columns int
	// LineBytes is the longest line of text. The default is 256 MiB.
	LineBytes int
	// ImagePixels is the most pixels in one image. The default is 2²⁷.
	ImagePixels int
}

func (l Limits) withDefaults() Limits {
	return Limits{
		Values:      cmp.Or(l.Values, npy.DefaultLimit),
		Columns:     min(cmp.Or(l.Columns, 1<<26), math.MaxInt32-1),
		LineBytes:   cmp.Or(l.LineBytes, 1<<28),
		ImagePixels: cmp.Or(l.ImagePixels, 1<<27),
	}
}

func (l Limits) check() error {
	if min(l.Values, l.Columns, l.LineBytes, l.ImagePixels) < 0 {
		return fmt.Errorf("a limit is negative: %+v", l)
	}
	return nil
}

func (o *Options) check() error {
	switch {
	case o.Label != "" && o.LabelColumn != 0:
		return errors.New("both Label and LabelColumn are set; choose one")
	case o.NoLabels && (o.Label != "" || o.LabelColumn != 0):
		return errors.New("both NoLabels and a label column are set; choose one")
	case o.Width < 0:
		return remedy.Errorf("the {Width} %d is negative", o.Width)
	case o.Decimal != 0 && o.Decimal != '.' && o.Decimal != ',':
		return fmt.Errorf("the decimal mark %q is neither '.' nor ','", o.Decimal)
	case o.Delimiter != 0 && !strings.ContainsRune(" \t,;|:!$%&*/=?@\\^_~", o.Delimiter):
		return remedy.Errorf("%q cannot be a {Delimiter}; use one such as ',', ';', '\\t' or ' '", o.Delimiter)
	case o.Like != nil && o.Like.X == nil:
		return errors.New("the table in Like has no X")
	}
	return cmp.Or(o.Limits.check(), quota.Limits(o.Limits).CheckColumns(o.Width))
}

// choice returns what the options say of the columns.
func (o *Options) choice() columns.Choice {
	c := columns.Choice{Label: o.Label, LabelColumn: o.LabelColumn, NoLabels: o.NoLabels, Ignore: o.Ignore}
	if o.Like != nil {
		c.Like = o.Like.layout.columns
	}
	return c
}
