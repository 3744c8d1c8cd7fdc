package datasets

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"unicode"

	"github.com/saddle-go/saddle/datasets/internal/textfile"
)

var (
	// eitherWay matches 1,234 and 1.234, whose mark may be decimal or not.
	eitherWay = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	// grouped matches, for each decimal mark, a number with groups of thousands.
	grouped = map[byte]*regexp.Regexp{
		'.': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:[, ']\d{3})+(?:\.\d+)?$`),
		',': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:[. ']\d{3})+(?:,\d+)?$`),
	}
)

// plainSigns replaces typographic spaces, minus signs and apostrophes.
func plainSigns(text []byte) []byte {
	if !bytes.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII }) {
		return text
	}
	return bytes.Map(func(r rune) rune {
		switch {
		case r == '−' || r == '–':
			return '-'
		case r == '’':
			return '\''
		case unicode.Is(unicode.Zs, r):
			return ' '
		case r == '\u200b' || r == '\ufeff':
			return -1
		}
		return r
	}, text)
}

// parseNumber parses a whole cell that is written with the given decimal mark.
// True and false are 1 and 0.
func parseNumber(cell []byte, decimal byte) (float64, bool) {
	if v, n := textfile.Float(cell); n == len(cell) && (decimal == '.' || bytes.IndexByte(cell, '.') < 0) {
		return v, n > 0
	}
	switch {
	case bytes.EqualFold(cell, []byte("true")):
		return 1, true
	case bytes.EqualFold(cell, []byte("false")):
		return 0, true
	}
	cell = plainSigns(cell)
	groups := bytes.ContainsAny(cell, " '"+string(otherMark(decimal)))
	if groups && !grouped[decimal].Match(cell) {
		return 0, false
	}
	plain := make([]byte, 0, 32)
	for _, c := range cell {
		if c == decimal {
			plain = append(plain, '.')
		} else if c != ' ' && c != '\'' && c != otherMark(decimal) {
			plain = append(plain, c)
		}
	}
	v, n := textfile.Float(plain)
	return v, n > 0 && n == len(plain)
}

func otherMark(decimal byte) byte {
	if decimal == '.' {
		return ','
	}
	return '.'
}

// looksNumeric reports whether a cell is a number with either decimal mark.
func looksNumeric(cell []byte) bool {
	if _, ok := parseNumber(cell, '.'); ok {
		return true
	}
	_, ok := parseNumber(cell, ',')
	return ok && !bytes.HasSuffix(cell, []byte(",")) && cell[0] != ','
}

// numberFormat reads the cells of one file, which must keep to one decimal mark.
type numberFormat struct {
	decimal  byte // 0 until a cell shows it
	declared bool
	// usual is the mark to assume when the cells that have one could be read
	// either way.
	usual byte
}

// observe learns the decimal mark, if it is not yet known, from some columns.
func (f *numberFormat) observe(records []record, columns []int) {
	if f.decimal != 0 {
		return
	}
	var unclear byte
	for _, r := range records {
		for _, j := range columns {
			cell := r.cell(j)
			i := bytes.LastIndexAny(cell, ".,")
			if i < 0 {
				continue
			}
			_, point := parseNumber(cell, '.')
			_, comma := parseNumber(cell, ',')
			switch {
			case point && comma:
				unclear = cmp.Or(unclear, cell[i])
			case point:
				f.decimal = '.'
				return
			case comma:
				f.decimal = ','
				return
			}
		}
	}
	if unclear == ',' && f.usual == ',' {
		f.decimal = ','
	} else if unclear != 0 {
		f.decimal = '.' // parse refuses 1,234.
	}
}

func (f *numberFormat) parse(cell []byte) (float64, error) {
	decimal := cmp.Or(f.decimal, '.')
	v, ok := parseNumber(cell, decimal)
	switch {
	case ok && (f.declared || bytes.IndexByte(cell, otherMark(decimal)) < 0 || !eitherWay.Match(plainSigns(cell))):
		return v, nil
	case ok:
		return 0, fmt.Errorf("%s could have a decimal mark or a thousands separator; set Decimal to '.' or ','", quote(cell))
	case looksNumeric(cell):
		return 0, fmt.Errorf("%s does not use the file's decimal mark %q; write all numbers one way", quote(cell), decimal)
	}
	return 0, notNumber(cell)
}
