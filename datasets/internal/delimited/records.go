package delimited

import (
	"bytes"
	"cmp"
	"errors"

	"github.com/saddle-go/saddle/datasets/internal/fault"
	"github.com/saddle-go/saddle/datasets/internal/field"
	"github.com/saddle-go/saddle/datasets/internal/quota"
	"github.com/saddle-go/saddle/datasets/internal/textfile"
	"github.com/saddle-go/saddle/internal/support/remedy"
)

// record is a row of delimited text. Its cells are unquoted and trimmed, and
// empty ones at the end are dropped.
type record struct {
	line   int
	cells  [][]byte
	width  int  // with the empty cells at the end
	quoted bool // whether the first cell is
}

func (r record) clone() record {
	cells := make([][]byte, len(r.cells))
	for j, c := range r.cells {
		cells[j] = bytes.Clone(c)
	}
	r.cells = cells
	return r
}

// cell returns cell j, which is empty beyond the end of the row.
func (r record) cell(j int) []byte {
	if j < len(r.cells) {
		return r.cells[j]
	}
	return nil
}

// splitter splits lines into records. encoding/csv does not serve: it has no
// limits, no runs of spaces as a delimiter, and no padding around quotes.
type splitter struct {
	nextLine  func() (textfile.Line, bool)
	delimiter byte // ' ' stands for any run of spaces and tabs
	limits    quota.Limits
	cells     [][]byte
	text      []byte // backs the cells
	err       error
	row       record // being split
	arff      *arff  // nil for other text

	records     int       // returned so far
	ahead       *record   // read, but not yet returned
	totalIsData bool      // whether "Total" is a value like any other
	totalLine   int       // of the row of totals that was left out, or 0
	bare        lineCount // the rows of separators alone
}

// IsComment reports whether a line is a comment. A row whose first cell starts
// with #, such as #N/A, is not.
func IsComment(text []byte, delimiter byte) bool {
	rest, ok := bytes.CutPrefix(bytes.TrimSpace(text), []byte("#"))
	if !ok || bytes.HasPrefix(rest, []byte("N/A")) {
		return false
	}
	return len(rest) == 0 || rest[0] == ' ' || rest[0] == '#' || delimiter == ' ' || !bytes.ContainsAny(rest, ",;\t|")
}

// nextRecord is next with no regard for totals.
func (s *splitter) nextRecord() (record, bool) {
	for s.err == nil {
		line, ok := s.nextLine()
		if !ok {
			break
		}
		split, comment := s.split, IsComment(line.Text, s.delimiter)
		if s.arff != nil {
			split, comment = s.splitARFF, isARFFComment(line.Text)
		}
		if comment {
			continue
		}
		if err := split(line.Text); err != nil {
			s.err = fault.AtLine(line.Number, err)
		} else if len(s.cells) > 0 {
			r := s.row
			r.line, r.cells, s.row = line.Number, s.cells, record{}
			return r, true
		} else {
			s.row = record{}
			s.bare.add(line.Number)
		}
	}
	return record{}, false
}

func (s *splitter) split(rest []byte) (err error) {
	s.cells, s.text = s.cells[:0], s.text[:0]
	for more := true; more; {
		for len(rest) > 0 && textfile.IsBlank(rest[0]) && (rest[0] != s.delimiter || s.delimiter == ' ') {
			rest = rest[1:]
		}
		start := len(s.text)
		if bytes.HasPrefix(rest, []byte(`"`)) {
			s.row.quoted = s.row.quoted || len(s.cells) == 0
			if rest, err = s.quoted(rest[1:]); err != nil {
				return err
			}
		}
		end := 0
		for end < len(rest) && rest[end] != s.delimiter && (rest[end] != '\t' || s.delimiter != ' ') {
			end++
		}
		s.text = append(s.text, rest[:end]...)
		s.cells = append(s.cells, bytes.TrimSpace(s.text[start:]))
		if more = end < len(rest); more {
			rest = rest[end+1:]
		}
		if len(s.cells) > s.limits.Columns+1 {
			return remedy.Errorf("more than the limit of %d columns", s.limits.Columns).Try("raise {Limits.Columns}")
		}
	}
	s.row.width = len(s.cells)
	for n := len(s.cells); n > 0 && len(s.cells[n-1]) == 0; n-- {
		s.cells = s.cells[:n-1]
	}
	return nil
}

// quoted copies a quoted cell, which may span lines, and returns what follows.
func (s *splitter) quoted(rest []byte) ([]byte, error) {
	for {
		inside, after, closed := bytes.Cut(rest, []byte(`"`))
		s.text = append(s.text, inside...)
		switch {
		case closed && bytes.HasPrefix(after, []byte(`"`)):
			s.text, rest = append(s.text, '"'), after[1:]
		case closed:
			return after, nil
		default:
			line, ok := s.nextLine()
			if !ok || len(s.text) > s.limits.LineBytes {
				return nil, errors.New(`a quote is never closed; close it, or write "" for a quote inside a cell`)
			}
			s.text, rest = append(s.text, '\n'), line.Text
		}
	}
}

// sample returns copies of the next records.
func (s *splitter) sample() []record {
	const mostCells = 1 << 20
	var records []record
	for cells := 0; len(records) < textfile.SampleLines && (cells < mostCells || len(records) < 4); {
		r, ok := s.next()
		if !ok {
			break
		}
		records, cells = append(records, r.clone()), cells+len(r.cells)
	}
	return records
}

// findDelimiter returns the delimiter that splits the lines most evenly into
// the most numbers.
func findDelimiter(lines []textfile.Line, limits quota.Limits) byte {
	best, bestScore := byte(','), 0.0
	for _, delimiter := range []byte("\t;,| ") {
		rest := lines
		s := splitter{delimiter: delimiter, limits: limits, nextLine: func() (line textfile.Line, ok bool) {
			if ok = len(rest) > 0; ok {
				line, rest = rest[0], rest[1:]
			}
			return line, ok
		}}
		records := s.sample()
		score := 0.0
		for _, r := range records {
			if len(r.cells) < 2 {
				continue
			}
			// Empty cells count as numbers, lest a run of tabs hide them.
			numbers := 0.01 * float64(len(r.cells))
			for _, c := range r.cells {
				if len(c) == 0 || field.LooksNumeric(c) || field.IsMissing(c) {
					numbers++
				}
			}
			score += numbers / float64(len(r.cells))
		}
		// Spaces also occur in titles and names, and tabs as padding, so a later
		// candidate must win clearly.
		if usualWidth(records) > 1 && score > 1.05*bestScore {
			best, bestScore = delimiter, score
		}
	}
	return best
}

// usualWidth returns the commonest number of cells. Of equally common ones it
// takes the last, as titles come first.
func usualWidth(records []record) int {
	counts, width := map[int]int{}, 0
	for _, r := range records {
		if counts[len(r.cells)]++; counts[len(r.cells)] >= counts[width] {
			width = len(r.cells)
		}
	}
	return width
}

// newSplitter returns a splitter for the delimiter that the options give, or
// that a spreadsheet's "sep=" line declares, or that the first lines show.
func newSplitter(lines *textfile.Lines, o *Options) *splitter {
	delimiter := byte(o.Delimiter)
	lines.SkipWhile(func(l textfile.Line) bool {
		declared, ok := bytes.CutPrefix(bytes.Trim(l.Text, `"`), []byte("sep="))
		if ok = ok && len(declared) == 1; ok {
			delimiter = cmp.Or(delimiter, declared[0])
		}
		return ok || l.Number < o.HeaderLine
	})
	sample := lines.Peek(textfile.SampleLines)
	if len(sample) > 0 && sample[0].Number == o.HeaderLine {
		// numpy.savetxt writes the header as a comment.
		sample[0].Text = bytes.TrimPrefix(sample[0].Text, []byte("# "))
	}
	if delimiter == 0 {
		delimiter = findDelimiter(sample, o.Limits)
	}
	return &splitter{nextLine: lines.Next, delimiter: delimiter, limits: o.Limits, totalIsData: o.trainedOnTotal()}
}
