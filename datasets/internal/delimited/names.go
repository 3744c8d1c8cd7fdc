package delimited

import (
	"bytes"
	"math"
	"slices"
	"strconv"

	"github.com/saddle-go/saddle/datasets/internal/columns"
	"github.com/saddle-go/saddle/datasets/internal/field"
	"github.com/saddle-go/saddle/datasets/internal/textfile"
	"github.com/saddle-go/saddle/internal/support/remedy"
)

// verdict is whether a row holds column names.
type verdict int

const (
	unlikely verdict = iota
	possible         // It is read as data, with a note.
	unclear          // The user must say.
	likely
)

// clues counts how the cells of a first row differ from the columns below them.
type clues struct {
	numbers    []float64
	fractional int // whole numbers above fractions
	far        int // numbers far outside their column's range
	foreign    int // numbers that are either of those, or none of their column's few values
	overWords  int // numbers above words

	words    int
	rare     int  // words that are none of their column's few values
	outliers int  // rare words above two values or more
	indexed  bool // whether the first cell is empty, above the rows' names or numbers
}

// gatherClues reports false if a cell of the first row is plainly data.
func gatherClues(rows []record, classes []string) (k clues, ok bool) {
	below := rows[1:]
	for j, c := range rows[0].cells {
		values, again := distinct(below, j), recurs(rows, j)
		rare := !again && len(below) >= fewRows && 3*values <= len(below)
		switch v, ok := number(c); {
		case ok:
			k.numbers = append(k.numbers, v)
			whole := !bytes.ContainsAny(c, ".,eE") && all(below, j, func(c []byte) bool { return bytes.ContainsAny(c, ".,") })
			far := isFar(v, below, j)
			k.fractional, k.far, k.foreign = k.fractional+count(whole), k.far+count(far), k.foreign+count(whole || far || rare && values > 1)
			k.overWords += count(all(below, j, field.IsWord))
		case j == 0 && len(c) == 0 && !again && values == len(below):
			k.indexed = countsRows(below, 0) || values > 1 && all(below, 0, field.IsWord)
		case !field.IsWord(c) || again || slices.Contains(classes, string(c)):
			return k, false
		default:
			k.words, k.rare, k.outliers = k.words+1, k.rare+count(rare), k.outliers+count(rare && values > 1)
		}
	}
	return k, true
}

// numbersAsNames judges a first row such as 0,1,2 or 400,410,diagnosis. Numbers
// that name columns are in order, and unlike the values below them. classes are
// the labels of a training file, or nil.
func numbersAsNames(rows []record, classes []string) verdict {
	k, ok := gatherClues(rows, classes)
	n, below, counting := len(k.numbers), len(rows)-1, countsFromZero(rows[0].cells)
	joined := countsInRuns(k.numbers)
	switch {
	case !ok || n == 0:
		return unlikely
	case k.indexed && (joined || ordered(k.numbers)):
		return likely
	case n == 1 && k.foreign == 1 && k.outliers > 0:
		return unclear
	case n == 1:
		return unlikely
	case counting && k.overWords > 0, joined && slices.Contains(k.numbers, 2) && k.fractional > 1:
		return likely
	case counting && (n > 2 || k.fractional > 0), joined && k.fractional > 1:
		return unclear
	case counting:
		return possible
	case !ordered(k.numbers):
		return unlikely
	case k.words > 0 && k.foreign == n:
		return likely
	case k.words > 0 && k.rare == k.words && (k.outliers == k.words || evenlySpaced(k.numbers)),
		k.far == n && below > 2, k.foreign == n && below >= fewRows:
		return unclear
	}
	return unlikely
}

// weigh adds to a verdict on a first row what the caller knows of the file.
func (o *Options) weigh(v verdict, cells [][]byte) verdict {
	switch {
	case o.Pixels && v == unclear && countsFromZero(cells[:len(cells)-1]):
		return likely
	case o.Like != nil && o.Like.Names == nil && v == likely: // A row must not lose its prediction.
		return unclear
	}
	return v
}

// countsInRuns reports whether x counts from 0, and perhaps starts again, as the
// names of frames that pandas has joined do.
func countsInRuns(x []float64) bool {
	for k := 2; k < len(x); k++ {
		if x[k] != 0 && x[k] != x[k-1]+1 {
			return false
		}
	}
	return len(x) > 1 && x[0] == 0 && x[1] == 1
}

// fewRows is how many rows it takes for a pattern in a column not to be chance.
const fewRows = 6

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

func number(cell []byte) (float64, bool) {
	if v, ok := field.Number(cell, '.'); ok {
		return v, true
	}
	return field.Number(cell, ',')
}

// all reports whether there are rows, and each has a cell j that passes a test.
func all(rows []record, j int, test func([]byte) bool) bool {
	return len(rows) > 0 && !slices.ContainsFunc(rows, func(r record) bool { return !test(r.cell(j)) })
}

// recurs reports whether cell j of the first row appears again below it.
func recurs(rows []record, j int) bool {
	return slices.ContainsFunc(rows[1:], func(r record) bool { return bytes.EqualFold(r.cell(j), rows[0].cell(j)) })
}

func distinct(rows []record, j int) int {
	seen := map[string]bool{}
	for _, r := range rows {
		seen[string(r.cell(j))] = true
	}
	return len(seen)
}

// isFar reports whether v lies many times the range of column j outside it.
func isFar(v float64, rows []record, j int) bool {
	const ranges = 10
	lo, hi := math.Inf(1), math.Inf(-1)
	for _, r := range rows {
		if x, ok := number(r.cell(j)); ok {
			lo, hi = min(lo, x), max(hi, x)
		}
	}
	return hi > lo && max(lo-v, v-hi) > ranges*(hi-lo)
}

func ordered(x []float64) bool {
	for k := 1; k < len(x); k++ {
		if (x[k]-x[k-1])*(x[1]-x[0]) <= 0 {
			return false
		}
	}
	return true
}

func evenlySpaced(x []float64) bool {
	for k, v := range x {
		if v != math.Trunc(v) || v != x[0]+float64(k)*(x[1]-x[0]) {
			return false
		}
	}
	return true
}

// repeatsNames reports whether a row is a training file's header, with or
// without its label.
func repeatsNames(cells [][]byte, train *columns.Roles) bool {
	if train == nil || train.Names == nil {
		return false
	}
	same := func(c []byte, name string) bool { return string(c) == name }
	return slices.EqualFunc(cells, train.Names, same) ||
		train.Label >= 0 && slices.EqualFunc(cells, slices.Delete(slices.Clone(train.Names), train.Label, train.Label+1), same)
}

// namesWords reports whether the first row of a table of words alone is a
// header. Categories recur in their columns, and names do not.
func namesWords(rows []record, o *Options) bool {
	again := 0
	for j, c := range rows[0].cells {
		again += count(recurs(rows, j) || len(o.Coding) > 0 && slices.ContainsFunc(o.Coding[min(j, len(o.Coding)-1)].Words, func(w string) bool { return field.FoldWord(w) == field.FoldWord(string(c)) }))
	}
	return 2*again < len(rows[0].cells)
}

// headerFollows reports whether the first of some rows has names above numbers.
func headerFollows(rows []record, numeric []bool) bool {
	numbers, strays := census(rows[0].cells, numeric)
	return strays > numbers
}

// wordsAboveNumbers reports whether a row has a word where a later one has a number.
func wordsAboveNumbers(r, later record) bool {
	for j, c := range r.cells {
		if field.IsWord(c) && field.LooksNumeric(later.cell(j)) {
			return true
		}
	}
	return false
}

// haveRowNames reports whether the first column is like the row names of R:
// all different, and quoted, words or row numbers.
func haveRowNames(rows []record) bool {
	if len(rows) == 0 || distinct(rows, 0) < len(rows) {
		return false
	}
	if rows[0].quoted || all(rows, 0, field.IsWord) {
		return true
	}
	// A sample of a larger table has its numbers, in any order.
	return all(rows, 0, func(c []byte) bool {
		n, err := strconv.Atoi(string(c))
		return err == nil && n >= 0 && (len(rows) >= fewRows || n <= len(rows))
	})
}

// countsRows reports whether column j numbers several rows, from 0 or from 1.
func countsRows(rows []record, j int) bool {
	if len(rows) < 2 {
		return false
	}
	first := count(string(rows[0].cell(j)) == "1")
	for i, r := range rows {
		if string(r.cell(j)) != strconv.Itoa(first+i) {
			return false
		}
	}
	return true
}

// nameFromComment takes the names that numpy.savetxt writes as a comment.
func (h *heading) nameFromComment(o *Options, delimiter byte, width int) {
	for _, d := range []byte{delimiter, ',', ' '} { // savetxt does not join the names itself.
		for _, comment := range slices.Backward(o.Comments) {
			s := splitter{delimiter: d, limits: o.Limits, nextLine: func() (textfile.Line, bool) { return textfile.Line{}, false }}
			if s.split(bytes.TrimLeft(comment.Text, "# \t")) != nil || len(s.cells) != width || width < 2 {
				continue
			}
			if !slices.ContainsFunc(s.cells, field.IsWord) { // a row that was commented out
				return
			}
			h.setNames(s.cells)
			h.Tentative = true
			h.Advise(remedy.Errorf("the comment on line %d is read as column names", comment.Number).Try("set {HeaderLine} to -1 if it is not"))
			return
		}
	}
}

// classes returns how many classes column j could stand for: 0 unless it holds
// 0 and 1 or ±1, or a few whole numbers that recur.
func (h *heading) classes(j int) int {
	const mostClasses = 10
	seen := map[float64]bool{}
	for _, r := range h.rows {
		v, ok := number(r.cell(j))
		if !ok || v != math.Trunc(v) {
			return 0
		}
		seen[v] = true
	}
	n := len(seen)
	switch {
	case n == 1 && (seen[0] || seen[1] || seen[-1]) && len(h.rows) == textfile.SampleLines-count(h.Names != nil):
		return 2 // The other class may lie below the sample.
	case n == 2 && seen[1] && (seen[0] || seen[-1]), n > 1 && n <= mostClasses && 2*n <= len(h.rows):
		return n
	}
	return 0
}
