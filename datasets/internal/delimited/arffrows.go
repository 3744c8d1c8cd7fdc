package delimited

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"

	"github.com/saddle-go/saddle/datasets/internal/fault"
	"github.com/saddle-go/saddle/datasets/internal/field"
)

// splitARFF splits a row, which may be sparse, {1 3.5, 4 yes}, and may end with a weight, {5}.
func (s *splitter) splitARFF(text []byte) (err error) {
	a := s.arff
	text = a.uncommented(text)
	if at := bytes.LastIndexByte(text, '{'); at > 0 && bytes.HasSuffix(text, []byte("}")) {
		if weight, ok := field.Number(bytes.TrimSpace(text[at+1:len(text)-1]), '.'); ok {
			text, a.weighted = bytes.TrimRight(text[:at], ", \t"), a.weighted+count(weight != 1)
		}
	}
	if entries, isSparse := bytes.CutPrefix(text, []byte("{")); isSparse {
		s.cells, err = a.sparseRow(entries)
	} else {
		s.cells, err = a.denseRow(text)
	}
	if s.row.width = len(s.cells); err != nil || len(s.cells) != len(a.attributes) {
		return err // A row of another width is refused when it is read.
	}
	for j, cell := range s.cells {
		if s.cells[j], err = a.attributes[j].admit(cell); err != nil {
			return err
		}
	}
	return nil
}

func (a *arff) denseRow(text []byte) ([][]byte, error) {
	cells, err := list(text)
	if err == nil && len(cells) < len(a.attributes) {
		// Weka lets spaces separate values, and KEEL lets values hold spaces.
		if spaced, err := listBy(text, ",\t "); err == nil && len(spaced) == len(a.attributes) {
			return spaced, nil
		}
	}
	return cells, err
}

// sparseRow reads what follows the opening brace.
func (a *arff) sparseRow(rest []byte) ([][]byte, error) {
	cells, given := make([][]byte, len(a.attributes)), make([]bool, len(a.attributes))
	for j := range cells {
		cells[j] = a.attributes[j].omitted
	}
	for rest = bytes.TrimSpace(rest); !bytes.HasPrefix(rest, []byte("}")); {
		index, after, _ := token(rest, " \t")
		j, err := strconv.Atoi(string(index))
		if err != nil || j < 0 || j >= len(cells) {
			return nil, fmt.Errorf("%s is not the index of an attribute, or the row lacks its }; correct it", fault.Quote(index))
		}
		if given[j] {
			return nil, fmt.Errorf("the index %d appears twice; remove one", j)
		}
		if cells[j], rest, err = token(after, ",}"); err != nil {
			return nil, err
		}
		given[j], rest = true, bytes.TrimSpace(bytes.TrimPrefix(rest, []byte(",")))
	}
	if extra := bytes.Trim(rest[1:], ", \t"); len(extra) > 0 {
		return nil, fmt.Errorf("%s follows the row, and is not a weight such as {5}; remove it", fault.Quote(extra))
	}
	return cells, nil
}

// uncommented returns a line as far as a % outside quotes, trimmed.
func (a *arff) uncommented(text []byte) []byte {
	var quote byte
	for i := 0; i < len(text); i++ {
		starts := i == 0 || strings.IndexByte(" \t,{", text[i-1]) >= 0
		switch c := text[i]; {
		case quote != 0 && c == '\\':
			i++
		case quote != 0 && c == quote:
			quote = 0
		case quote != 0:
		case starts && (c == '\'' || c == '"'):
			quote = c
		case c == '%' && (starts || !a.percents):
			return bytes.TrimSpace(text[:i])
		}
	}
	return bytes.TrimSpace(text)
}
