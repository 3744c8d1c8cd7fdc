package delimited

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/saddle-go/saddle/datasets/internal/fault"
	"github.com/saddle-go/saddle/datasets/internal/textfile"
)

// arff holds what the header of a Weka or KEEL file declares of each column.
type arff struct {
	attributes []attribute
	output     int // from 1, or 0
	inputs     map[string]bool
	percents   bool // whether a declared value has a % with no quotes, as KEEL allows
	weighted   int  // rows so far whose weight is not 1
}

func isARFFComment(text []byte) bool { return bytes.HasPrefix(bytes.TrimSpace(text), []byte("%")) }

// IsARFF reports whether the lines are those of an ARFF or KEEL file.
func IsARFF(lines *textfile.Lines) bool {
	const longestPreamble = 10000
	for n := 1; n <= longestPreamble; n++ {
		ahead := lines.Peek(n)
		if len(ahead) < n {
			break
		}
		if text := ahead[n-1].Text; !isARFFComment(text) {
			keyword, _, _ := token(text, " \t")
			return bytes.EqualFold(keyword, []byte("@relation")) || bytes.EqualFold(keyword, []byte("@attribute"))
		}
	}
	return false
}

var escapes = [256]byte{'n': '\n', 'r': '\r', 't': '\t'}

// token returns the value, quoted or not, that ends before any byte of stops.
func token(text []byte, stops string) (value, rest []byte, err error) {
	if text = bytes.TrimSpace(text); len(text) == 0 || text[0] != '\'' && text[0] != '"' {
		end := bytes.IndexAny(text, stops)
		if end < 0 {
			end = len(text)
		}
		return bytes.TrimSpace(text[:end]), bytes.TrimSpace(text[end:]), nil
	}
	for i := 1; i < len(text); i++ {
		if text[i] == text[0] {
			return value, bytes.TrimSpace(text[i+1:]), nil
		}
		c := text[i]
		if c == '\\' && i+1 < len(text) {
			i++
			c = cmp.Or(escapes[text[i]], text[i])
		}
		value = append(value, c)
	}
	return nil, nil, errors.New("a quote is never closed; close it")
}

// list returns values that commas or tabs separate.
func list(text []byte) ([][]byte, error) { return listBy(text, ",\t") }

func listBy(text []byte, separators string) (values [][]byte, err error) {
	for len(text) > 0 {
		var value []byte
		if value, text, err = token(text, separators); err != nil {
			return nil, err
		}
		values, text = append(values, value), bytes.TrimPrefix(text, []byte(","))
	}
	return values, nil
}

// declare reads one line of the header, and reports whether it is the last.
func (a *arff) declare(text []byte) (last bool, err error) {
	bare := a.uncommented(text)
	if bytes.Contains(bare, []byte("{")) && !bytes.Contains(bare, []byte("}")) {
		a.percents = true
		bare = a.uncommented(text)
	}
	keyword, rest, _ := token(bytes.Clone(bare), " \t")
	switch strings.ToLower(string(keyword)) {
	case "@relation":
	case "@data":
		return true, nil
	case "@attribute":
		attr, err := parseAttribute(rest)
		a.attributes = append(a.attributes, attr)
		return false, err
	case "@input", "@inputs":
		names, err := list(rest)
		a.inputs = map[string]bool{}
		for _, name := range names {
			a.inputs[string(name)] = true
		}
		return false, err
	case "@output", "@outputs":
		name, more, _ := token(rest, ",")
		if a.output = 1 + slices.IndexFunc(a.attributes, func(b attribute) bool { return bytes.Equal(b.name, name) }); a.output == 0 || len(more) > 0 {
			return false, fmt.Errorf("the output %s is not one attribute; name one", fault.Quote(rest))
		}
	default:
		return false, fmt.Errorf("%s is no declaration; put @data above the rows", fault.Quote(keyword))
	}
	return false, nil
}

func openARFF(lines *textfile.Lines, o *Options) (*Reader, error) {
	a := new(arff)
	for last := false; !last; {
		line, ok := lines.Next()
		if !ok {
			return nil, cmp.Or(lines.Err(), fault.ErrEmpty)
		}
		if isARFFComment(line.Text) {
			continue
		}
		var err error
		if last, err = a.declare(line.Text); cmp.Or(err, o.Limits.CheckColumns(len(a.attributes)-1)) != nil {
			return nil, fault.AtLine(line.Number, cmp.Or(err, o.Limits.CheckColumns(len(a.attributes)-1)))
		}
	}
	d := &Reader{
		heading: new(heading), lines: lines, opts: o, format: numberFormat{decimal: '.'},
		split: &splitter{nextLine: lines.Next, delimiter: ',', limits: o.Limits, arff: a, totalIsData: true},
	}
	if d.rows = d.split.sample(); len(d.rows) == 0 || len(a.attributes) == 0 || d.split.err != nil {
		return nil, cmp.Or(d.split.err, lines.Err(), fault.ErrEmpty)
	}
	var names [][]byte
	for _, attr := range a.attributes {
		names = append(names, attr.name)
	}
	d.setNames(names)
	// Weka's class is the last attribute, whatever the others hold.
	d.Numeric, d.Declared, d.Identifies = numericColumns(d.rows, len(a.attributes)), a.output, func(int) bool { return true }
	for j, name := range names {
		if a.inputs != nil && a.output > 0 && !a.inputs[string(name)] && j != a.output-1 {
			o.Ignore = append(slices.Clip(o.Ignore), d.Names[j])
			d.Notes = append(d.Notes, fault.Quote(name)+" is not among the @inputs and is left out")
		}
	}
	return d, nil
}
