package delimited

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/saddle-go/saddle/datasets/internal/fault"
	"github.com/saddle-go/saddle/datasets/internal/field"
)

// attribute is what an ARFF file declares of a column.
type attribute struct {
	name    []byte
	numeric bool
	values  map[string]bool    // nil unless it is nominal
	numbers map[float64][]byte // those of the values that are numbers
	omitted []byte             // the value that a sparse row leaves out
	// exact says that values must be taken as they are spelt: the usual reading of
	// words would make one of two, or take one for a gap.
	exact bool
	words bool // whether as labels the values cannot be numbers
}

// parseAttribute reads what follows @attribute.
func parseAttribute(text []byte) (attribute, error) {
	name, kind, err := token(text, " \t{")
	if err != nil {
		return attribute{}, err
	}
	a := attribute{name: name, omitted: []byte("0")}
	if inner, nominal := bytes.CutPrefix(kind, []byte("{")); nominal {
		err := a.listValues(inner[:max(bytes.LastIndexByte(inner, '}'), 0)])
		return a, err
	}
	kind, _, _ = token(kind, " \t[") // KEEL gives a range.
	switch strings.ToLower(string(kind)) {
	case "relational":
		return a, errors.New("a relational attribute is not a column; flatten the data")
	case "numeric", "real", "integer":
		a.numeric = true
	case "string":
		a.exact = true
	}
	return a, nil
}

func (a *attribute) listValues(text []byte) error {
	values, err := list(text)
	if len(values) == 1 {
		values, err = listBy(text, " ")
	}
	if len(values) == 0 {
		return cmp.Or(err, errors.New("the attribute lists no values between { and }; put them on its line"))
	}
	a.omitted, a.values, a.numbers = values[0], map[string]bool{}, map[float64][]byte{}
	folded := map[string]bool{}
	for _, value := range values {
		a.values[string(value)], folded[category(value)] = true, true
		if v, ok := field.Number(value, '.'); ok && !field.IsWord(value) {
			a.numbers[v] = value
		}
	}
	a.exact = len(folded) < len(a.values) || slices.ContainsFunc(values, isGap)
	a.words = len(a.numbers) < len(a.values)
	return nil
}

// isMissing reports whether a cell is the gap of Weka or of KEEL.
func (a *attribute) isMissing(cell []byte) bool {
	return len(cell) == 0 || (string(cell) == "?" || string(cell) == "<null>") && !a.values[string(cell)]
}

// admit returns a cell as it was declared, or an error if it was not.
func (a *attribute) admit(cell []byte) ([]byte, error) {
	if a.values == nil || a.values[string(cell)] || a.isMissing(cell) {
		return cell, nil
	}
	if v, ok := field.Number(cell, '.'); ok && a.numbers[v] != nil {
		return a.numbers[v], nil
	}
	return nil, fmt.Errorf("%s is not among the values declared for %s (%s); correct it, declare it, or write ? for a gap",
		fault.Quote(cell), fault.Quote(a.name), fault.List(slices.Sorted(maps.Keys(a.values))))
}

// attribute returns the declaration of column j, which is empty for other text than ARFF.
func (d *Reader) attribute(j int) *attribute {
	if d.split.arff == nil {
		return new(attribute)
	}
	return &d.split.arff.attributes[j]
}
