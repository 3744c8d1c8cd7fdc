package datasets

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

// vocabulary numbers the words that serve as labels.
type vocabulary struct {
	classes []string
	index   map[string]int // by any spelling seen
	fixed   bool           // whether the classes came from training data
}

// newVocabulary returns a vocabulary of the given classes only or, if they are
// nil, one that grows.
func newVocabulary(classes []string) vocabulary {
	v := vocabulary{classes: classes, index: map[string]int{}, fixed: classes != nil}
	for k, word := range classes {
		v.index[word] = k
	}
	return v
}

func (v *vocabulary) number(text string) (int, error) {
	if k, ok := v.index[text]; ok {
		return k, nil
	}
	if !utf8.ValidString(text) {
		return 0, fmt.Errorf("%s is not UTF-8; set Encoding to the file's code page, such as windows-1252", quote(text))
	}
	word := cleanWord(text)
	k, ok := v.index[word]
	if !ok && v.fixed {
		return 0, fmt.Errorf("%s is not among the training classes %s; correct it or remove it", quote(word), list(v.classes))
	}
	if !ok {
		k, v.classes = len(v.classes), append(v.classes, word)
	}
	v.index[word], v.index[text] = k, k
	return k, nil
}

// renumber puts the classes in order, so that it does not depend on the order of
// the rows, and changes labels to match.
func renumber[T int | float64](v *vocabulary, labels []T) []string {
	if v.fixed || v.classes == nil {
		return v.classes
	}
	sorted := slices.Sorted(slices.Values(v.classes))
	for i, k := range labels {
		k, _ := slices.BinarySearch(sorted, v.classes[int(k)])
		labels[i] = T(k)
	}
	return sorted
}

// labelReader reads a column of labels that are all numbers or all words.
type labelReader struct {
	vocabulary
	words    bool
	declared bool // whether anything may be a word
}

func newLabelReader(sample []record, column int, o *Options) *labelReader {
	if o.Like != nil && o.Like.Y != nil {
		classes := o.Like.words()
		return &labelReader{vocabulary: newVocabulary(classes), words: classes != nil, declared: classes != nil}
	}
	words := 0
	for _, r := range sample {
		if isWord(r.cell(column)) {
			words++
		}
	}
	return &labelReader{vocabulary: newVocabulary(nil), words: o.WordLabels || 2*words > len(sample), declared: o.WordLabels}
}

func isWord(cell []byte) bool {
	s := string(cell)
	return s != "" && !isMissing(cell) && (!looksNumeric(cell) || strings.EqualFold(s, "true") || strings.EqualFold(s, "false"))
}

func (l *labelReader) read(cell []byte, format *numberFormat) (float64, error) {
	if !l.words {
		y, err := format.parse(cell)
		if err != nil && isWord(cell) {
			return 0, fmt.Errorf("%s is a word among numbers; correct it, or set WordLabels", quote(cell))
		}
		return y, err
	}
	if k, ok := l.index[string(cell)]; ok {
		return float64(k), nil
	}
	switch {
	case len(cell) == 0:
		return 0, errors.New("the value is empty; fill it in or remove the row")
	case !l.declared && !isWord(cell):
		return 0, fmt.Errorf("%s is a number or a missing value among words; correct it, or set WordLabels", quote(cell))
	}
	k, err := l.number(string(cell))
	return float64(k), err
}

// words returns the label words of the table's file, or nil.
func (t *Table) words() []string {
	if t.Classes != nil {
		return t.Classes
	}
	return t.layout.classes
}
