package delimited

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/saddle-go/saddle/datasets/internal/columns"
	"github.com/saddle-go/saddle/datasets/internal/field"
	"github.com/saddle-go/saddle/internal/support/remedy"
)

// heading is what the first rows of delimited text show about its columns.
type heading struct {
	columns.Survey
	rows   []record // the sampled rows below the header
	spaced bool     // whether spaces separate the cells
}

// findHeading tells titles, the header and the data apart. A first row of data
// that is merely faulty stays data, so that its fault is reported.
func findHeading(sample []record, delimiter byte, o *Options) (*heading, error) {
	spaced := delimiter == ' '
	h := &heading{spaced: spaced}
	var header *record
	var err error
	switch {
	case o.HeaderLine < 0:
		h.rows = sample
	case o.HeaderLine == 0:
		if header, err = h.search(sample, o); err != nil {
			return nil, err
		}
	case sample[0].line != o.HeaderLine:
		return nil, remedy.Errorf("line %d holds no column names", o.HeaderLine).Try("correct {HeaderLine}")
	default:
		header, h.rows = &sample[0], sample[1:]
	}
	if len(h.rows) == 0 {
		return nil, errors.New("the file has text but no rows of numbers")
	}
	width := usualWidth(h.rows)
	if header != nil {
		h.setNames(header.cells)
		if len(h.Names) == width-1 && (spaced || header.width == width-1 && haveRowNames(h.rows)) { // R's write.table has no name for the row names.
			h.Names = slices.Insert(h.Names, 0, "")
		}
		width = len(h.Names)
	}
	if header == nil && o.HeaderLine == 0 && h.rows[0].line == sample[0].line {
		h.nameFromComment(o, delimiter, width)
	}
	if header == nil && o.Encode && h.Names == nil && !spaced {
		// The last column may be mostly gaps.
		for _, r := range h.rows {
			if len(r.cells) == h.rows[0].width {
				width = max(width, len(r.cells))
			}
		}
	}
	h.Numeric, h.LabelFirst = numericColumns(h.rows, width), spaced && header == nil
	h.Identifies, h.Classes = h.identifies, h.classes
	h.Counts = func(j int) bool { return len(h.rows) >= fewRows && countsRows(h.rows, j) }
	for j := range h.Names {
		if h.isEmpty(j) {
			h.Unnamed = append(h.Unnamed, j)
		}
	}
	return h, nil
}

// search finds the header, if there is one, and the rows below it.
func (h *heading) search(sample []record, o *Options) (header *record, err error) {
	below := sample[len(sample)/2:]
	width := usualWidth(below)
	numeric := numericColumns(below, width)
	title := func(r *record) { h.Notes = append(h.Notes, fmt.Sprintf("line %d is skipped as a title", r.line)) }
	for i := range sample {
		r := &sample[i]
		if header != nil && isRule(*r) && bytes.Contains(bytes.Join(r.cells, []byte(",")), []byte("--")) {
			h.Notes = append(h.Notes, fmt.Sprintf("line %d is skipped as a rule below the header", r.line))
			continue
		}
		numbers, strays := census(r.cells, numeric)
		var isTitle, isHeader bool
		if header == nil && repeatsNames(r.cells, o.Like) {
			isHeader = true
		} else if len(r.cells) < width {
			// R's write.table has no name for its column of row names.
			isHeader = header == nil && numbers == 0 && width > 2 && len(r.cells) == width-1 &&
				(h.spaced || r.width == width-1) && haveRowNames(sample[i+1:]) && !headerFollows(sample[i+1:], numeric)
			isTitle = header == nil && (numbers == 0 || strays > 0 && !field.LooksNumeric(r.cells[0]))
		} else {
			isHeader = strays > numbers || header == nil && (!slices.Contains(numeric, true) && namesWords(sample[i:], o) || namesColumns(sample[i:], numeric, o))
			if isHeader && header != nil && o.Encode && len(header.cells) >= len(r.cells) {
				// Words above gaps, or among other words, are data.
				isHeader = slices.ContainsFunc(below, func(b record) bool { return wordsAboveNumbers(*r, b) })
			}
			if !isHeader && header == nil {
				switch o.weigh(numbersAsNames(sample[i:], o.Classes), r.cells) {
				case likely:
					isHeader = true
					h.Advise(remedy.Errorf("line %d is read as column names, though it has numbers", r.line).Try("set {HeaderLine} to -1 if it is data"))
				case possible:
					h.Advise(remedy.Errorf("line %d is read as data", r.line).Try("set {HeaderLine} to %d if it is the header that pandas writes", r.line))
				case unclear:
					return nil, remedy.Errorf("line %d could be column names or data", r.line).Try("set {HeaderLine} to %d or to -1", r.line)
				}
			}
		}
		switch {
		case isHeader && header != nil && len(header.cells) == width:
			return nil, remedy.Errorf("lines %d and %d both look like the header", header.line, r.line).
				Try("remove line %d if it holds units", r.line).Try("set {HeaderLine} to %d if line %d is a title", r.line, header.line)
		case isHeader:
			if header != nil {
				title(header)
			}
			header = r
		case isTitle:
			title(r)
		default:
			if h.rows = sample[i:]; header != nil && h.spaced && len(header.cells) > width {
				title(header)
				header = nil
			}
			return header, nil
		}
	}
	return header, nil
}

// census counts a row's numbers, and its words in columns of numbers.
func census(cells [][]byte, numeric []bool) (numbers, strays int) {
	for j, c := range cells {
		switch {
		case field.LooksNumeric(c):
			numbers++
		case len(c) > 0 && !field.IsMissing(c) && !nearlyNumeric(c) && (j >= len(numeric) || numeric[j]):
			strays++
		}
	}
	return numbers, strays
}

// nearlyNumeric reports whether a cell is more like a faulty number, such as
// 1.2.3 or 5%, than like a name.
func nearlyNumeric(cell []byte) bool {
	return len(bytes.Trim(cell, "0123456789.,+-%$€£ eE")) == 0 && bytes.ContainsAny(cell, "0123456789")
}

// namesColumns reports whether the first of some rows is a header though it has
// numbers: it is the ",0,1,2" that pandas writes, or it names the label column
// with a word that is not itself a label.
func namesColumns(rows []record, numeric []bool, o *Options) bool {
	cells := rows[0].cells
	if len(cells) > 2 && len(cells[0]) == 0 && numeric[0] && countsFromZero(cells[1:]) {
		return true
	}
	for j, c := range cells {
		if o.Label != "" && string(c) == o.Label || slices.Contains(field.LabelNames, strings.ToLower(string(c))) {
			return !slices.ContainsFunc(rows[1:], func(r record) bool { return bytes.Equal(r.cell(j), c) })
		}
	}
	return false
}

func countsFromZero(cells [][]byte) bool {
	for j, c := range cells {
		if string(c) != strconv.Itoa(j) {
			return false
		}
	}
	return true
}

// numericColumns reports, for each column, whether it has at least as many
// numbers as words.
func numericColumns(rows []record, width int) []bool {
	numeric := make([]bool, width)
	for j := range numeric {
		var numbers, words int
		for _, r := range rows {
			if c := r.cell(j); field.LooksNumeric(c) || field.IsMissing(c) {
				numbers++
			} else if len(c) > 0 {
				words++
			}
		}
		numeric[j] = numbers >= words
	}
	return numeric
}

// setNames decodes the header. No number depends on its code page, so a guess
// with a note serves better than a refusal.
func (h *heading) setNames(cells [][]byte) {
	legacy := slices.ContainsFunc(cells, func(c []byte) bool { return !utf8.Valid(c) })
	if legacy {
		h.Advise(remedy.Errorf("the header is not UTF-8 and is read as Windows-1252").Try("set {Encoding} if the names look wrong"))
	}
	for _, c := range cells {
		if legacy {
			c, _ = charmap.Windows1252.NewDecoder().Bytes(c) // Every byte decodes.
		}
		h.Names = append(h.Names, field.CleanWord(string(c)))
	}
}

// isEmpty reports whether column j has no name and no sampled value.
func (h *heading) isEmpty(j int) bool {
	return h.Names[j] == "" && !slices.ContainsFunc(h.rows, func(r record) bool { return len(r.cell(j)) > 0 })
}

// identifies reports whether column j differs in every sampled row, as names and
// dates do and classes do not.
func (h *heading) identifies(j int) bool {
	const enoughRows = 10
	seen := map[string]bool{}
	for _, r := range h.rows {
		seen[string(r.cell(j))] = true
	}
	return len(seen) >= enoughRows && len(seen) == len(h.rows)
}
