// Package remedy holds errors and notes that carry their remedies as data. The
// library names the fields of its options. A command names its flags instead, and
// leaves out the remedies that it does not offer.
package remedy

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Names gives, for each option that a program offers, what its users call it.
type Names map[string]string

// clause is text with a slot for each of its options.
type clause struct {
	Text    string
	Options []string
}

// slot cannot be mistaken for a file's text, which messages quote.
const slot = "\x00"

var braced = regexp.MustCompile(`\{[A-Z][\w. ]*\}`)

// newClause formats a clause. The error wraps what the format's %w does.
func newClause(format string, args ...any) (clause, error) {
	var c clause
	err := fmt.Errorf(braced.ReplaceAllStringFunc(format, func(option string) string {
		c.Options = append(c.Options, strings.Trim(option, "{}"))
		return slot
	}), args...)
	c.Text = err.Error()
	return c, errors.Unwrap(err)
}

func (c clause) in(names Names) string {
	text := c.Text
	for _, option := range c.Options {
		text = strings.Replace(text, slot, cmp.Or(names[option], option), 1)
	}
	return text
}

// Error is a cause, and the remedies among which a user may choose.
type Error struct {
	Cause    clause
	Remedies []clause
	wrapped  error
}

// Errorf is fmt.Errorf for a cause that has remedies, or that names options. A
// format names an option in braces: {HeaderLine}.
func Errorf(format string, args ...any) *Error {
	c, wrapped := newClause(format, args...)
	return &Error{Cause: c, wrapped: wrapped}
}

// Try adds a remedy, with a format like that of [Errorf], and returns e.
func (e *Error) Try(format string, args ...any) *Error {
	c, _ := newClause(format, args...)
	e.Remedies = append(e.Remedies, c)
	return e
}

func (e *Error) Error() string { return e.join(nil, e.Remedies) }
func (e *Error) Unwrap() error { return e.wrapped }

// In returns the message with the remedies whose options all have names.
func (e *Error) In(names Names) string {
	return e.join(names, slices.DeleteFunc(slices.Clone(e.Remedies), func(c clause) bool {
		return slices.ContainsFunc(c.Options, func(option string) bool { return names[option] == "" })
	}))
}

func (e *Error) join(names Names, remedies []clause) string {
	var text strings.Builder
	text.WriteString(e.Cause.in(names))
	for i, c := range remedies {
		switch i {
		case 0:
			text.WriteString("; ")
		case len(remedies) - 1:
			text.WriteString(", or ")
		default:
			text.WriteString(", ")
		}
		text.WriteString(c.in(names))
	}
	return text.String()
}

// Word returns a text with each of the errors that it quotes put in these names.
// An error must come before those that it wraps.
func (n Names) Word(text string, quoted []*Error) string {
	for _, e := range quoted {
		text = strings.Replace(text, e.Error(), e.In(n), 1)
	}
	return text
}

// Explain returns err, which may be nil, with its message in these names. The
// result wraps err, and is not changed by a second Explain.
func (n Names) Explain(err error) error {
	if quoted := within(err); quoted != nil {
		return &explained{n.Word(err.Error(), quoted), err}
	}
	return err
}

type explained struct {
	text string
	err  error
}

func (e *explained) Error() string { return e.text }
func (e *explained) Unwrap() error { return e.err }

// within lists the errors with remedies in the tree of err, outermost first.
func within(err error) (all []*Error) {
	switch e := err.(type) { //nolint:errorlint // This is the walk that errors.As makes, for every match.
	case *explained:
		return nil
	case *received:
		return e.Quoted
	case *Error:
		return append([]*Error{e}, within(e.wrapped)...)
	case interface{ Unwrap() error }:
		return within(e.Unwrap())
	case interface{ Unwrap() []error }:
		for _, inner := range e.Unwrap() {
			all = append(all, within(inner)...)
		}
	}
	return all
}

// received is an error of another process.
type received struct {
	Text   []byte // A path need not be UTF-8.
	Quoted []*Error
}

func (e *received) Error() string { return string(e.Text) }

// Marshal encodes the message and the remedies of an error for another process.
func Marshal(err error) []byte {
	data, _ := json.Marshal(received{[]byte(err.Error()), within(err)}) // Text always encodes.
	return data
}

// Unmarshal returns the error that [Marshal] encoded.
func Unmarshal(data []byte) error {
	e := new(received)
	if json.Unmarshal(data, e) != nil {
		e.Text = data
	}
	return e
}
