package delimited

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/saddle-go/saddle/datasets/internal/fault"
	"github.com/saddle-go/saddle/datasets/internal/field"
	"github.com/saddle-go/saddle/internal/support/remedy"
)

// Column says how a column of a file becomes features. Under Options.Encode, a
// row holds NaN for a gap among numbers, and for a word a code for [Column.Place].
type Column struct {
	// Words lists the categories, sorted, with "" for a gap. It is nil for numbers.
	Words []string `json:"words,omitempty"`
	// Fill stands for a gap among numbers.
	Fill float64 `json:"fill,omitempty"`
	// Exact says that Words are as the file spelt them, and not in lower case.
	Exact bool `json:"exact,omitempty"`

	unused bool
	places []int // by code
}

// Width returns the number of features that the column becomes.
func (c *Column) Width() int {
	if c.unused {
		return 0
	}
	return max(len(c.Words), 1)
}

// Place returns which of the column's features a row's entry sets, and to what.
// The value is 0 if it sets none.
func (c *Column) Place(entry float64) (k int, value float64) {
	switch {
	case c.unused:
		return 0, 0
	case c.Words == nil && math.IsNaN(entry):
		return 0, c.Fill
	case c.Words == nil:
		return 0, entry
	}
	code := 0
	if !math.IsNaN(entry) {
		code = int(entry)
	}
	return max(c.places[code], 0), float64(count(c.places[code] >= 0))
}

// tally is what the rows so far show of one column.
type tally struct {
	words     bool
	undecided bool           // no row has had a value yet
	codes     map[string]int // by folded word, from 1; a gap is 0
	spellings map[string]int
	firsts    []string // the first spelling of each code
	merged    []string // the first two spellings that differ only in case
	exact     bool     // as in Column
	// notGaps holds the words, such as NA, that are known as categories.
	notGaps      map[string]bool
	values, gaps int
	mean         float64
}

// coder reads features that may be words or gaps.
type coder struct{ tallies []tally }

func newCoder(d *Reader) (*coder, error) {
	o, features := d.opts, d.Roles.Features
	if o.Coding != nil && len(o.Coding) != len(features) {
		return nil, fmt.Errorf("%d columns of features, but the training file has %d; give both files the same columns", len(features), len(o.Coding))
	}
	declared := make([]bool, d.Roles.Width)
	for _, name := range o.Categorical {
		j, err := d.Roles.Locate(name)
		if err != nil && o.Coding == nil {
			return nil, remedy.Errorf("in {Categorical}: %w", err)
		}
		declared[j] = true
	}
	c := &coder{tallies: make([]tally, len(features))}
	for k, j := range features {
		t := &c.tallies[k]
		if o.Coding != nil {
			t.follow(&o.Coding[k])
			continue
		}
		a := d.attribute(j)
		words, numbers := kindOfColumn(d.rows, j)
		t.words = declared[j] || a.values != nil || words && !a.numeric
		t.undecided = !t.words && !numbers && !a.numeric
		t.exact, t.notGaps = o.KeepCase || a.exact, a.values
	}
	return c, nil
}

// follow makes t read a column as a training file's was read.
func (t *tally) follow(c *Column) {
	t.words, t.exact, t.notGaps = c.Words != nil, c.Exact, map[string]bool{}
	for _, word := range c.Words {
		if word != "" && isGap([]byte(word)) {
			t.notGaps[word] = true
		}
	}
}

// word returns the category of a cell.
func (t *tally) word(cell []byte) string {
	if t.exact {
		return field.CleanWord(string(cell))
	}
	return category(cell)
}

// category returns what the usual spellings of one category share.
func category(cell []byte) string {
	word := field.FoldWord(field.CleanWord(string(cell)))
	if v, ok := field.Number(cell, '.'); ok && strings.HasSuffix(word, ".0") { // pandas writes 2 as 2.0 beside a gap.
		return fmt.Sprintf("%.0f", v)
	}
	return word
}

// kindOfColumn reports whether column j is one of words, and whether it has any numbers.
func kindOfColumn(rows []record, j int) (ofWords, hasNumbers bool) {
	var numbers, words, placeholders int
	for _, r := range rows {
		switch cell := r.cell(j); {
		case field.LooksNumeric(cell) || isAmount(cell):
			numbers++
		case isPlaceholder(cell):
			placeholders++
		case !isGap(cell) && !field.IsMissing(cell):
			words++
		}
	}
	if numbers == 0 || words > 0 {
		words += placeholders
	}
	// A stray word among numbers is a fault, and is reported when it is read.
	const numbersPerWord = 9
	return words > numbers || words > 1 && numbersPerWord*words > numbers, numbers > 0
}

// isAmount reports whether a cell is a number as a ledger shows it: $5, 5%, (5) or 5-.
// To make categories of these would lose their size.
func isAmount(cell []byte) bool {
	bare := bytes.Trim(bytes.TrimLeft(bytes.TrimSuffix(cell, []byte("-")), "+-"), "$€£¥%() \u00a0")
	return field.LooksNumeric(bare) && !field.LooksNumeric(cell)
}

// isPlaceholder reports whether a cell is a gap among numbers, though a category among words.
func isPlaceholder(cell []byte) bool {
	return slices.ContainsFunc([]string{"none", "missing", "unknown", "-", "--", "–", "—"}, func(p string) bool { return strings.EqualFold(p, string(cell)) })
}

// numeric returns those of the features that do not hold words.
func (c *coder) numeric(features []int) (columns []int) {
	for k, j := range features {
		if !c.tallies[k].words {
			columns = append(columns, j)
		}
	}
	return columns
}

// isGap reports whether a cell says that it has no value. Infinity is a value.
func isGap(cell []byte) bool {
	switch string(cell) {
	case "", ".", "<null>":
		return true
	}
	return field.IsMissing(cell) && !strings.Contains(strings.ToLower(string(cell)), "inf")
}

func (c *coder) read(k int, cell []byte, format *numberFormat) (float64, error) {
	t := &c.tallies[k]
	if !t.words {
		if v, err := format.parse(cell); err == nil {
			t.values++
			n := float64(t.values)
			t.mean, t.undecided = t.mean+(v/n-t.mean/n), false
			return v, nil
		} else if !isGap(cell) && !field.IsWord(cell) {
			return 0, err
		}
	}
	if isGap(cell) && !t.notGaps[string(cell)] || !t.words && isPlaceholder(cell) {
		t.gaps++
		return math.NaN(), nil
	}
	if !t.words && isAmount(cell) {
		return 0, remedy.Errorf("%s is not a plain number", fault.Quote(cell)).
			Try("write it like -1.5").Try("train with the column in {Categorical} or {Ignore}")
	}
	if !t.words && !t.undecided {
		return 0, remedy.Errorf("%s is a word among numbers", fault.Quote(cell)).
			Try("correct it").Try("train with the column in {Categorical} or {Ignore}")
	}
	t.words = true
	t.values++
	code, ok := t.spellings[string(cell)]
	if ok {
		return float64(code), nil
	}
	if !utf8.Valid(cell) {
		return 0, field.NotUTF8(string(cell))
	}
	if t.codes == nil {
		t.codes, t.spellings = map[string]int{}, map[string]int{}
	}
	word := t.word(cell)
	if code = t.codes[word]; code == 0 && word != "" {
		code = len(t.codes) + 1
		t.codes[word], t.firsts = code, append(t.firsts, string(cell))
	} else if code > 0 && t.merged == nil && strings.EqualFold(t.firsts[code-1], string(cell)) {
		t.merged = []string{t.firsts[code-1], string(cell)}
	}
	t.spellings[string(cell)] = code
	return float64(code), nil
}

// learn returns the coding of a training column.
func (t *tally) learn() Column {
	// Names and dates mostly differ from row to row, and so predict nothing.
	const fewWords = 20
	if t.values == 0 || len(t.codes) > fewWords && 2*len(t.codes) > t.values {
		return Column{unused: true}
	}
	if !t.words {
		return Column{Fill: t.mean}
	}
	words := slices.Sorted(maps.Keys(t.codes))
	if t.gaps > 0 || words == nil {
		words = slices.Insert(words, 0, "")
	}
	return Column{Words: words, Exact: t.exact}
}

// Coding returns the coding of each feature after [Reader.Each], and adds to the
// notes what it does to this file.
func (d *Reader) Coding() []Column {
	const mostNotes = 30
	coding, notes := make([]Column, len(d.coder.tallies)), 0
	for k := range coding {
		t, c := &d.coder.tallies[k], &coding[k]
		note := func(format string, args ...any) {
			if notes++; notes <= mostNotes {
				d.Notes = append(d.Notes, d.Roles.Describe(d.Roles.Features[k])+fmt.Sprintf(format, args...))
			}
		}
		training := d.opts.Coding == nil
		if training {
			*c = t.learn()
		} else {
			*c = d.opts.Coding[k]
		}
		switch {
		case c.unused && t.values == 0:
			note(" has no values and is left out")
		case c.unused:
			note(" has %d different words in %d, like names, and is left out", len(t.codes), t.values)
		case c.Words == nil && t.gaps > 0:
			note(": gaps (%d) are filled with the training mean, %.6g", t.gaps, c.Fill)
		case c.Words != nil:
			if unseen := c.place(t); training {
				note(" becomes a 0/1 feature for each of its %d categories: %s", len(c.Words), fault.List(c.Words))
			} else if unseen != nil {
				note(": categories not seen in training set none of its features: %s", fault.List(unseen))
			}
		}
	}
	if k := slices.IndexFunc(d.coder.tallies, func(t tally) bool { return t.merged != nil }); k >= 0 && d.opts.Coding == nil && !coding[k].unused {
		merged := d.coder.tallies[k].merged
		d.Advise(remedy.Errorf("%s: words such as %s and %s are read as one category", d.Roles.Describe(d.Roles.Features[k]), fault.Quote(merged[0]), fault.Quote(merged[1])).
			Try("set {KeepCase} to keep them apart"))
	}
	if notes > mostNotes {
		d.Notes = append(d.Notes, fmt.Sprintf("%d more columns have words or gaps", notes-mostNotes))
	}
	return coding
}

// find returns the place of a word among the categories. One that is not there as
// it is spelt may still be another spelling of just one.
func (c *Column) find(word string) (int, bool) {
	k, ok := slices.BinarySearch(c.Words, word)
	if ok || !c.Exact {
		return k, ok
	}
	same := func(w string) bool { return category([]byte(w)) == category([]byte(word)) }
	k = slices.IndexFunc(c.Words, same)
	return k, k >= 0 && !slices.ContainsFunc(c.Words[k+1:], same)
}

// place finds the words of a file among the categories, and returns the others.
func (c *Column) place(t *tally) (unseen []string) {
	c.places = slices.Repeat([]int{-1}, len(t.codes)+1)
	find := func(word string, code int) {
		if k, ok := c.find(word); ok {
			c.places[code] = k
		} else {
			unseen = append(unseen, word)
		}
	}
	for word, code := range t.codes {
		find(word, code)
	}
	if t.gaps > 0 {
		find("", 0)
	}
	slices.Sort(unseen)
	return unseen
}

// DropUnused takes the columns that give no feature out of Roles and coding.
func (d *Reader) DropUnused(coding []Column) (kept []Column) {
	var features []int
	for k, c := range coding {
		if !c.unused {
			features, kept = append(features, d.Roles.Features[k]), append(kept, c)
		}
	}
	d.Roles.Features = features
	return kept
}
