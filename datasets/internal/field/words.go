package field

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/saddle-go/saddle/datasets/internal/fault"
	"github.com/saddle-go/saddle/internal/support/remedy"
)

// LabelNames are the names that mark a column or an array as the labels.
var LabelNames = []string{"label", "labels", "class", "target"}

// IsWord reports whether a label is a word, not a number or a missing value.
func IsWord(cell []byte) bool {
	s := string(cell)
	return s != "" && !IsMissing(cell) && (!LooksNumeric(cell) || strings.EqualFold(s, "true") || strings.EqualFold(s, "false"))
}

// CleanWord gives one spelling to words that differ in spacing or in how their
// accents are encoded.
func CleanWord(s string) string {
	return norm.NFC.String(strings.Join(strings.Fields(strings.ReplaceAll(s, "\u200b", "")), " "))
}

// Vocabulary numbers the words that serve as labels.
type Vocabulary struct {
	classes []string
	index   map[string]int // by any spelling seen
	fixed   bool           // whether the classes came from training data
	// Fold makes one class of spellings that differ only in case or in quotes.
	Fold   bool
	folded map[string]int
	// Merged holds the first two spellings that Fold made one class of.
	Merged []string
}

// Unquote removes the quotes that a cell may still have around it.
func Unquote(word string) string {
	if inner := strings.TrimSpace(strings.Trim(word, `"'“”‘’`)); inner != "" && !strings.HasPrefix(word, inner) && !strings.HasSuffix(word, inner) {
		return inner
	}
	return word
}

// FoldWord returns what the spellings of one word share. Single letters keep
// their case, as data sets of characters and codes tell a from A.
func FoldWord(word string) string {
	if word = Unquote(word); utf8.RuneCountInString(word) > 1 {
		return strings.ToLower(word)
	}
	return word
}

// several stands for a spelling that could be that of more than one class.
const several = -1

// respelling returns the class of which word is another spelling.
func (v *Vocabulary) respelling(word string) (int, bool) {
	if v.folded == nil {
		v.folded = map[string]int{}
		for k, class := range v.classes {
			if _, twice := v.folded[FoldWord(class)]; twice {
				k = several
			}
			v.folded[FoldWord(class)] = k
		}
	}
	key := FoldWord(word)
	k, ok := v.folded[key]
	if !ok && v.fixed { // Some test files end each row with a full stop.
		k, ok = v.folded[strings.TrimSuffix(key, ".")]
	}
	switch {
	case k == several:
		return 0, false
	case ok && v.Merged == nil:
		v.Merged = []string{v.classes[k], word}
	case !ok && !v.fixed:
		v.folded[key] = len(v.classes)
	}
	if ok && !v.fixed { // The spelling kept does not depend on the order of the rows.
		v.classes[k] = max(v.classes[k], Unquote(word))
	}
	return k, ok
}

// NewVocabulary returns a vocabulary of the given classes only or, if they are
// nil, one that grows.
func NewVocabulary(classes []string) Vocabulary {
	v := Vocabulary{classes: classes, index: map[string]int{}, fixed: classes != nil}
	for k, word := range classes {
		v.index[word] = k
	}
	return v
}

// Known returns the class of a spelling that has been seen.
func (v *Vocabulary) Known(text []byte) (int, bool) {
	k, ok := v.index[string(text)]
	return k, ok
}

// Number returns the class of a word, which it adds if it may.
func (v *Vocabulary) Number(text string) (int, error) {
	if k, ok := v.index[text]; ok {
		return k, nil
	}
	if !utf8.ValidString(text) {
		return 0, NotUTF8(text)
	}
	word := CleanWord(text)
	k, ok := v.index[word]
	if !ok && v.Fold {
		k, ok = v.respelling(word)
		word = Unquote(word)
	}
	if !ok && v.fixed {
		return 0, fmt.Errorf("%s is not among the training classes %s; correct it or remove it", fault.Quote(word), fault.List(v.classes))
	}
	if !ok {
		k, v.classes = len(v.classes), append(v.classes, word)
	}
	v.index[word], v.index[text] = k, k
	return k, nil
}

// NotUTF8 returns the error for a word in a legacy code page.
func NotUTF8(text string) error {
	return remedy.Errorf("%s is not UTF-8", fault.Quote(text)).Try("save the file as UTF-8").Try("set {Encoding} to its code page, such as windows-1252")
}

// Renumber puts the classes in order, so that it does not depend on the order of
// the rows, and changes labels to match.
func Renumber[T int | float64](v *Vocabulary, labels []T) []string {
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

// ClassNumber converts the label of an image.
func ClassNumber(y float64) (int, error) {
	if y != math.Trunc(y) || y < 0 || y > math.MaxInt32 {
		return 0, remedy.Errorf("the label %v is not a whole number of 0 or more", y).Try("check where the labels are").Try("set {NoLabels}")
	}
	return int(y), nil
}
