package delimited

import (
	"errors"
	"fmt"

	"github.com/saddle-go/saddle/datasets/internal/fault"
	"github.com/saddle-go/saddle/datasets/internal/field"
	"github.com/saddle-go/saddle/internal/support/remedy"
)

// labelReader reads a column of labels that are all numbers or all words.
type labelReader struct {
	field.Vocabulary
	words     bool
	declared  bool // whether anything may be a word
	attribute *attribute
}

func newLabelReader(sample []record, column int, a *attribute, o *Options) *labelReader {
	l := labelsOfKind(sample, column, o)
	l.attribute, l.Fold = a, !o.WordLabels && !o.KeepCase && !a.exact
	if a.words && !o.LikeLabels {
		l.words, l.declared = true, true
	}
	return l
}

func labelsOfKind(sample []record, column int, o *Options) *labelReader {
	if classes := o.Classes; o.LikeLabels {
		return &labelReader{Vocabulary: field.NewVocabulary(classes), words: classes != nil, declared: classes != nil}
	}
	words := 0
	for _, r := range sample {
		if field.IsWord(r.cell(column)) {
			words++
		}
	}
	return &labelReader{Vocabulary: field.NewVocabulary(nil), words: o.WordLabels || 2*words > len(sample), declared: o.WordLabels}
}

func (l *labelReader) read(cell []byte, format *numberFormat) (float64, error) {
	if !l.words {
		y, err := format.parse(cell)
		if err != nil && field.IsWord(cell) {
			return 0, remedy.Errorf("%s is a word among numbers", fault.Quote(cell)).Try("correct it").Try("set {WordLabels}")
		}
		return y, err
	}
	if k, ok := l.Known(cell); ok {
		return float64(k), nil
	}
	switch {
	case len(cell) == 0:
		return 0, errors.New("the value is empty; fill it in or remove the row")
	case l.attribute.name != nil && l.attribute.isMissing(cell):
		return 0, fmt.Errorf("%s is a missing value; replace it or remove the row", fault.Quote(cell))
	case !l.declared && !field.IsWord(cell):
		return 0, remedy.Errorf("%s is a number or a missing value among words", fault.Quote(cell)).Try("correct it").Try("set {WordLabels}")
	}
	k, err := l.Number(string(cell))
	return float64(k), err
}

// notes tells of labels that differ only in their spelling.
func (l *labelReader) notes() (notes []*remedy.Error) {
	if l.Merged != nil {
		notes = append(notes, remedy.Errorf("labels such as %s and %s are read as one class", fault.Quote(l.Merged[0]), fault.Quote(l.Merged[1])).
			Try("set {KeepCase} or {WordLabels} to keep them apart"))
	}
	for upper := byte('A'); upper <= 'Z' && l.Fold; upper++ {
		lower := upper - 'A' + 'a'
		_, hasUpper := l.Known([]byte{upper})
		if _, hasLower := l.Known([]byte{lower}); hasUpper && hasLower {
			return append(notes, remedy.Errorf(`the labels "%c" and "%c" are read as two classes`, upper, lower).Try("spell them alike if they are one"))
		}
	}
	return notes
}
