package delimited

// This file recognises what a spreadsheet has around its data: the rows' names,
// a row of units, and a last row of totals.

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/saddle-go/saddle/datasets/internal/columns"
	"github.com/saddle-go/saddle/datasets/internal/field"
)

// date matches the dates that are written in digits alone, with a time or not.
var date = regexp.MustCompile(`^(\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{4}[-/]\d{1,2}$|\d{1,2}[-/]\d{4}$)`)

// isName reports whether a cell is a word or a date, and not a number, even a faulty one.
func isName(cell []byte) bool {
	faulty := bytes.ContainsAny(cell, "0123456789") && len(bytes.Trim(cell, "0123456789.,+-−%$€£/() eE")) == 0
	return date.Match(cell) || field.IsWord(cell) && !field.LooksNumeric(cell) && !faulty
}

// namesRows reports whether the first column is an index, or holds names and no numbers.
func (h *heading) namesRows() bool {
	if h.Names != nil && columns.IsIndex(h.Names[0]) {
		return !slices.Contains(h.Unnamed, 0)
	}
	return slices.ContainsFunc(h.rows, func(r record) bool { return isName(r.cell(0)) }) &&
		all(h.rows, 0, func(c []byte) bool { return len(c) == 0 || isName(c) })
}

// rowName reads a name as leniently as a header. A row with none may hold totals, so
// it is refused unless the user has chosen the columns.
func (d *Reader) rowName(r record) (string, error) {
	name := r.cell(0)
	if len(name) == 0 && len(d.opts.Ignore) == 0 {
		return "", errors.New("column 1 names the other rows, but not this one; name it or remove it")
	}
	if !utf8.Valid(name) {
		name, _ = charmap.Windows1252.NewDecoder().Bytes(name) // Every byte decodes.
	}
	return field.CleanWord(string(name)), nil
}

func isTotal(word string) bool {
	word = strings.TrimSuffix(word, ":")
	return strings.EqualFold(word, "total") || strings.EqualFold(word, "totals") || strings.EqualFold(word, "grand total")
}

// trainedOnTotal reports whether "Total" is a class or a category of the training file.
func (o *Options) trainedOnTotal() bool {
	return slices.ContainsFunc(o.Classes, isTotal) || slices.ContainsFunc(o.Coding, func(c Column) bool { return slices.ContainsFunc(c.Words, isTotal) })
}

// next returns the next record that is not empty, valid until the next call. It
// leaves out a last row that starts with "Total", if no other does.
func (s *splitter) next() (record, bool) {
	if r := s.ahead; r != nil {
		s.ahead = nil
		return *r, true
	}
	r, ok := s.nextRecord()
	s.records++
	first := slices.IndexFunc(r.cells, func(c []byte) bool { return len(c) > 0 })
	if s.totalIsData || first < 0 || !isTotal(string(r.cells[first])) {
		return r, ok
	}
	if s.records < 3 { // There is nothing to add up. The word may be a column's name.
		s.totalIsData = s.records > 1
		return r, ok
	}
	r, s.totalIsData = r.clone(), true
	following, more := s.nextRecord()
	if !more {
		s.totalLine = r.line
		return record{}, false
	}
	s.ahead = &following
	return r, true
}

// predicts reports whether the rows are read for a model's predictions. A row of
// gaps and unknown words has one, so a row that is no sample would pass unseen.
func (d *Reader) predicts() bool { return d.coder != nil && d.opts.NoLabels && d.opts.Like != nil }

// isRule reports whether a row is a line drawn across the table.
func isRule(r record) bool {
	return !slices.ContainsFunc(r.cells, func(c []byte) bool { return len(bytes.Trim(c, "-=_*:–— ")) > 0 })
}

// repeatsHeader reports whether a row is the header again, as where files were joined.
func (d *Reader) repeatsHeader(r record) bool {
	return len(d.Names) > 1 && slices.EqualFunc(r.cells, d.Names, func(c []byte, name string) bool { return string(c) == name }) &&
		slices.ContainsFunc(r.cells, field.IsWord)
}

// isUnits reports whether a first row has several features, with words but no number,
// no known category and no word that recurs below it.
func (d *Reader) isUnits(r record) bool {
	rows := append([]record{r}, d.rows...)
	for k, j := range d.Roles.Features {
		cell, c := r.cell(j), &d.opts.Coding[k]
		_, known := c.find(d.coder.tallies[k].word(cell))
		if field.LooksNumeric(cell) || len(cell) > 0 && known || !isGap(cell) && recurs(rows, j) {
			return false
		}
	}
	return len(d.Roles.Features) > 1 && slices.ContainsFunc(d.Roles.Features, func(j int) bool { return !isGap(r.cell(j)) })
}

// noteLeftOut tells of the lines and the weights that were not read.
func (d *Reader) noteLeftOut() {
	s := d.split
	if s.totalLine > 0 {
		d.Notes = append(d.Notes, fmt.Sprintf("line %d is left out as a row of totals", s.totalLine))
	}
	if d.headers.n > 0 {
		d.Notes = append(d.Notes, fmt.Sprintf("lines that repeat the header are left out (%d in all, from line %d)", d.headers.n, d.headers.first))
	}
	if d.predicts() && s.bare.n == 1 {
		d.Notes = append(d.Notes, fmt.Sprintf("line %d holds only separators and is left out; write NA in a row of gaps", s.bare.first))
	} else if d.predicts() && s.bare.n > 1 {
		d.Notes = append(d.Notes, fmt.Sprintf("line %d and %d more hold only separators and are left out; write NA in a row of gaps", s.bare.first, s.bare.n-1))
	}
	if s.arff != nil && s.arff.weighted > 0 {
		d.Notes = append(d.Notes, fmt.Sprintf("the weights of rows, such as {5}, are left out (%d in all), so each row counts once", s.arff.weighted))
	}
}

// lineCount counts lines of one kind.
type lineCount struct{ first, n int }

func (c *lineCount) add(line int) { c.first, c.n = min(cmp.Or(c.first, line), line), c.n+1 }
