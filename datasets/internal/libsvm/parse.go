package libsvm

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"sort"
	"strconv"

	"github.com/saddle-go/saddle/datasets/internal/fault"
	"github.com/saddle-go/saddle/datasets/internal/field"
	"github.com/saddle-go/saddle/datasets/internal/textfile"
	"github.com/saddle-go/saddle/internal/support/remedy"
)

// rowParser parses LIBSVM rows.
type rowParser struct {
	opts               *Options
	minIndex, maxIndex int64
}

func newRowParser(o *Options) rowParser {
	p := rowParser{opts: o, maxIndex: int64(cmp.Or(o.Width, o.Limits.Columns))}
	if o.OneBased {
		p.minIndex = 1
	}
	return p
}

// parse adds to r lines that each end in a newline and have no comments.
func (p rowParser) parse(r *Rows, text []byte, numbers []int) error {
	for _, number := range numbers {
		end := bytes.IndexByte(text, '\n') + 1
		if p.row(r, text[:end]) != nil {
			if err := p.row(r, field.PlainSigns(text[:end])); err != nil {
				return fault.AtLine(number, err)
			}
		}
		text = text[end:]
	}
	return nil
}

// endsToken reports whether c may follow a number.
func endsToken(c byte) bool { return c == ' ' || c == '\t' || c == '\n' }

// token returns the text up to the first blank.
func token(text []byte) []byte { return text[:bytes.IndexAny(text, " \t\n")] }

// row adds one line to r, or leaves r as it was. The newline that ends the line
// stops every scan.
func (p rowParser) row(r *Rows, line []byte) error {
	i := 0
	for textfile.IsBlank(line[i]) {
		i++
	}
	label, n := textfile.Float(line[i:])
	if n > 0 && endsToken(line[i+n]) {
		i += n
	} else if first := token(line[i:]); !p.opts.NoLabels || !bytes.ContainsRune(first, ':') {
		return badLabel(first)
	}
	idx, val := r.idx, r.val
	last, sorted := int64(-1), true
	for {
		for textfile.IsBlank(line[i]) {
			i++
		}
		if line[i] == '\n' {
			break
		}
		start, index := i, int64(0)
		for ; line[i]-'0' <= 9 && index <= p.maxIndex; i++ {
			index = index*10 + int64(line[i]-'0')
		}
		if i == start || line[i] != ':' || index < p.minIndex || index > p.maxIndex {
			pair := token(line[start:])
			if bytes.HasPrefix(pair, []byte("qid:")) {
				i = start + len(pair)
				continue
			}
			return p.badIndex(pair)
		}
		i++
		v, n := textfile.Float(line[i:])
		if n == 0 || !endsToken(line[i+n]) {
			return fmt.Errorf("index %d: %w", index, field.NotNumber(token(line[i:])))
		}
		i += n
		sorted = sorted && index > last
		last = index
		idx, val = append(idx, int32(index)), append(val, v)
	}
	row := idx[len(r.idx):]
	if !sorted {
		if err := sortRow(row, val[len(r.val):]); err != nil {
			return err
		}
	}
	if len(row) > 0 {
		r.HasZero = r.HasZero || row[0] == 0
		r.MaxIndex = max(r.MaxIndex, int(row[len(row)-1]))
	}
	r.idx, r.val = idx, val
	r.Labels, r.ends = append(r.Labels, label), append(r.ends, len(val))
	return nil
}

func badLabel(text []byte) error {
	switch {
	case bytes.ContainsRune(text, ':'):
		return remedy.Errorf("the row starts with %s, not a label", fault.Quote(text)).Try("add one").Try("use {NoLabels}")
	case bytes.ContainsRune(text, ','):
		return fmt.Errorf("%s makes this a multi-label row; keep one label a row", fault.Quote(text))
	}
	return fmt.Errorf("label: %w", field.NotNumber(text))
}

func (p rowParser) badIndex(pair []byte) error {
	text, _, ok := bytes.Cut(pair, []byte(":"))
	index, err := strconv.ParseUint(string(text), 10, 63)
	switch {
	case !ok || err != nil && !errors.Is(err, strconv.ErrRange):
		return fmt.Errorf("%s is not index:value with a whole index of 0 or more; correct it", fault.Quote(pair))
	case int64(index) < p.minIndex:
		return remedy.Errorf("index 0, but the training file counts from 1").Try("if both count from 0, load it with {ZeroBased}")
	case p.maxIndex < int64(p.opts.Limits.Columns):
		return remedy.Errorf("the index %s is beyond the {Width} of %d", fault.Quote(text), p.maxIndex).Try("raise it")
	}
	return remedy.Errorf("the index %s is more than the limit of %d columns", fault.Quote(text), p.maxIndex).Try("raise {Limits.Columns}")
}

func sortRow(idx []int32, val []float64) error {
	sort.Sort(byIndex{idx, val})
	for k := 1; k < len(idx); k++ {
		if idx[k] == idx[k-1] {
			return fmt.Errorf("the index %d is repeated; keep one of its values", idx[k])
		}
	}
	return nil
}

type byIndex struct {
	idx []int32
	val []float64
}

func (s byIndex) Len() int           { return len(s.idx) }
func (s byIndex) Less(i, j int) bool { return s.idx[i] < s.idx[j] }
func (s byIndex) Swap(i, j int) {
	s.idx[i], s.idx[j] = s.idx[j], s.idx[i]
	s.val[i], s.val[j] = s.val[j], s.val[i]
}
