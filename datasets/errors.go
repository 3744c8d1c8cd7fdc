package datasets

import (
	"errors"
	"fmt"

	"github.com/saddle-go/saddle/internal/support/npy"
	"github.com/saddle-go/saddle/internal/support/remedy"
)

// inPackage puts the package's name before an error, if there is one.
func inPackage(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, npy.ErrLimit):
		return remedy.Errorf("datasets: %w", err).Try("raise {Limits.Values}")
	}
	return fmt.Errorf("datasets: %w", err)
}

// inFile puts the package and the file before an error, if there is one.
func inFile(path string, err error) error {
	if err == nil {
		return nil
	}
	return inPackage(fmt.Errorf("%s: %w", path, err))
}

// OptionNames lets a program word errors and notes for its own users. It maps each
// option that the program offers, such as "HeaderLine" or "Limits.Values", to
// its name there, such as "-header-line". A remedy that needs any other option is
// left out.
type OptionNames map[string]string

// Explain returns an error that wraps err and uses these names. It returns nil for nil.
func (n OptionNames) Explain(err error) error { return remedy.Names(n).Explain(err) }

// NotesFor returns t.Notes in a program's own names for the options.
func (t *Table) NotesFor(names OptionNames) []string { return names.word(t.Notes, t.advice) }

// NotesFor returns im.Notes in a program's own names for the options.
func (im *Images) NotesFor(names OptionNames) []string { return names.word(im.Notes, im.advice) }

func (n OptionNames) word(notes []string, advice []*remedy.Error) (worded []string) {
	for _, note := range notes {
		worded = append(worded, remedy.Names(n).Word(note, advice))
	}
	return worded
}
