package sparsefile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/saddle-go/saddle/datasets/internal/fault"
	"github.com/saddle-go/saddle/datasets/internal/field"
	"github.com/saddle-go/saddle/datasets/internal/textfile"
)

// bannerStart matches the standard's %%MatrixMarket, and the single % of Network Repository.
var bannerStart = regexp.MustCompile(`(?i)^\s*(%%matrixmarket|[%#]*\s*matrix ?market\s+matrix\s+(coordinate|array)\b)`)

func isComment(line textfile.Line) bool { return bytes.IndexAny(bytes.TrimSpace(line.Text), "%#") == 0 }

// IsMarket reports whether lines start with the banner of a Matrix Market file,
// perhaps below other comments.
func IsMarket(lines *textfile.Lines) bool {
	for n := 1; n <= textfile.SampleLines; n++ {
		ahead := lines.Peek(n)
		if len(ahead) < n {
			break
		}
		if banner := bannerStart.Match(ahead[n-1].Text); banner || !isComment(ahead[n-1]) {
			return banner
		}
	}
	return false
}

// LacksBanner reports whether a file with no banner is named as a Matrix Market file, and
// starts with a size as one does. As a table, its size and indices would pass for values.
func LacksBanner(path string, lines *textfile.Lines) bool {
	if !slices.Contains(strings.Split(strings.ToLower(filepath.Base(path)), ".")[1:], "mtx") {
		return false
	}
	rows := slices.DeleteFunc(slices.Clone(lines.Peek(textfile.SampleLines)), isComment)
	return len(rows) > 0 && sizeLine.Match(rows[0].Text)
}

var sizeLine = regexp.MustCompile(`^\s*[1-9]\d*\s+[1-9]\d*(\s+\d+)?\s*$`)

// mirrors holds the factor from an entry to its image across the diagonal.
var mirrors = map[string]float64{"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}

// market is a Matrix Market file being read.
type market struct {
	lines   *textfile.Lines
	line    int
	dense   bool // whether values run down the columns, with no indices
	pattern bool // whether every entry is 1, and has no value
	mirror  float64
}

// ReadMarket reads a real Matrix Market file, in coordinate or array form.
func ReadMarket(lines *textfile.Lines, o *Options) (*Matrix, error) {
	lines.SkipWhile(func(l textfile.Line) bool { return !bannerStart.Match(l.Text) })
	banner, _ := lines.Next()
	_, kind, _ := strings.Cut(strings.ToLower(string(banner.Text)), "market")
	words := strings.Fields(kind)
	if len(words) != 4 {
		words = make([]string, 4)
	}
	mirror, known := mirrors[words[3]]
	if !known || words[0] != "matrix" || !slices.Contains([]string{"coordinate", "array"}, words[1]) || words[1] == "array" && words[2] == "pattern" ||
		!slices.Contains([]string{"real", "double", "integer", "unsigned-integer", "pattern"}, words[2]) {
		return nil, fmt.Errorf("%s is not the banner of a real matrix; save one with scipy.io.mmwrite", fault.Quote(banner.Text))
	}
	f := market{lines: lines, line: banner.Number, dense: words[1] == "array", pattern: words[2] == "pattern", mirror: mirror}
	m, err := f.read(o)
	if err != nil {
		err = fault.AtLine(f.line, err)
	}
	return m, cmp.Or(lines.Err(), err)
}

func (f *market) read(o *Options) (*Matrix, error) {
	size, entry := make([]float64, 3), []float64{0, 0, 1} // row, column and value
	given := entry
	if f.dense {
		size, given = size[:2], entry[2:]
	} else if f.pattern {
		given = entry[:2]
	}
	if err := f.numbers(size); err != nil {
		return nil, err
	}
	count := size[len(size)-1]
	if f.dense {
		if count = size[0] * size[1]; f.mirror != 0 {
			count = size[0] * (size[0] + f.mirror) / 2
		}
	}
	if slices.ContainsFunc(append(size, count), func(v float64) bool { return !isIndex(v, math.MaxInt) }) || f.mirror != 0 && size[0] != size[1] {
		return nil, errors.New("this is not a size that the matrix can have; correct it")
	}
	m, err := newMatrix(int(size[0]), int(size[1]), int(count), o)
	if err != nil {
		return nil, err
	}
	row, col := f.top(0), 0.0
	var above, below bool
	for range int(count) {
		if err := f.numbers(given); err != nil {
			return nil, err
		}
		if !f.dense {
			row, col = entry[0]-1, entry[1]-1
		}
		if f.mirror < 0 && row == col && entry[2] != 0 {
			return nil, errors.New("a skew-symmetric matrix has zeros on its diagonal; correct the entry or the banner")
		}
		above, below = above || row < col, below || row > col
		err := m.add(row, col, entry[2])
		if err == nil && f.mirror != 0 && row != col {
			err = m.add(col, row, f.mirror*entry[2])
		}
		if err != nil {
			return nil, err
		}
		if row++; row == size[0] {
			row, col = f.top(col+1), col+1
		}
	}
	if f.mirror != 0 && above && below {
		m.Notes = append(m.Notes, "the file has entries on both sides of the diagonal, and each is mirrored; if it lists the whole matrix, write general in its banner")
	}
	if f.next() != nil {
		return nil, fmt.Errorf("more entries than the %.0f that the size gives; correct it", count)
	}
	return m, nil
}

// top returns the first row that the array form stores of a column.
func (f *market) top(col float64) float64 {
	switch f.mirror {
	case 1:
		return col
	case -1:
		return col + 1
	}
	return 0
}

// next returns the words of the next line that is not a comment, or nil.
func (f *market) next() [][]byte {
	for line, ok := f.lines.Next(); ok; line, ok = f.lines.Next() {
		if words := bytes.Fields(line.Text); len(words) > 0 && !isComment(line) {
			f.line = line.Number
			return words
		}
	}
	return nil
}

// numbers fills dst from the next line.
func (f *market) numbers(dst []float64) error {
	words := f.next()
	if words == nil {
		return errors.New("the file is cut short; copy it again")
	}
	if len(words) != len(dst) {
		return fmt.Errorf("%d values, but %d are needed; correct the line", len(words), len(dst))
	}
	for i, word := range words {
		var n int
		if dst[i], n = textfile.Float(word); n != len(word) {
			return field.NotNumber(word)
		}
	}
	return nil
}
