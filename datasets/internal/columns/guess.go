package columns

import (
	"regexp"
	"slices"
	"strings"

	"github.com/saddle-go/saddle/datasets/internal/field"
	"github.com/saddle-go/saddle/internal/support/remedy"
)

var (
	// savedIndex matches what pandas and readr call an index that was saved, read
	// as a column and saved again.
	savedIndex = regexp.MustCompile(`^(Unnamed: 0(\.\d+)*|\.\.\.1)$`)
	// identifier matches names such as id, user_id and PassengerId.
	identifier = regexp.MustCompile(`^(?i:index|(.*[ _.-])?id)$|[a-z]I[dD]$`)
)

// IsIndex reports whether a first column of this name is an index.
func IsIndex(name string) bool { return name == "" || savedIndex.MatchString(name) }

// noteIdentifiers warns of features that are like row numbers.
func (c *Roles) noteIdentifiers(s *Survey) {
	for _, j := range c.Features {
		switch {
		case c.Names != nil && s.Numeric[j] && identifier.MatchString(c.Names[j]):
			s.Advise(remedy.Errorf("%s is a feature, but is named like an identifier", c.Describe(j)).Try("leave it out with {Ignore} if it is one"))
		case s.Counts != nil && s.Counts(j):
			s.Advise(remedy.Errorf("%s is a feature, but counts the rows", c.Describe(j)).Try("leave it out with {Ignore} if it is an index"))
		}
	}
}

// guessLabel takes the default that datasets.Options.Label describes.
func (c *Roles) guessLabel(s *Survey) {
	c.Label = c.namedLabel(s)
	guessed := c.Label < 0
	if guessed {
		c.Label = c.likelyLabel(s)
	}
	note := remedy.Errorf("the labels are %s", c.Describe(c.Label))
	if guessed && (c.Names != nil || slices.Contains(s.Numeric, false)) {
		note = note.Try("set {Label} to choose another")
	}
	s.Advise(note)
}

// namedLabel returns the column that the file marks as the labels, or -1.
func (c *Roles) namedLabel(s *Survey) int {
	if slices.Contains(c.Features, s.Declared-1) {
		return s.Declared - 1
	}
	if c.Names == nil {
		return -1
	}
	for _, name := range field.LabelNames {
		for _, spelling := range []string{name, "#" + name, "%" + name, "% " + name} {
			if j, err := c.find(spelling); err == nil && slices.Contains(c.Features, j) {
				return j
			}
		}
	}
	first, last := c.Features[0], c.Features[len(c.Features)-1]
	named := func(j int, name string) bool { return strings.EqualFold(c.Names[j], name) }
	switch {
	case named(first, "y") || named(first, "outcome"):
		return first
	// In kind,x,y the last column is a coordinate.
	case named(last, "outcome") || named(last, "y") && (!s.Numeric[last] || s.classes(last) > 0):
		return last
	}
	return -1
}

// likelyLabel goes by the values and the order of the columns.
func (c *Roles) likelyLabel(s *Survey) int {
	first, last := c.Features[0], c.Features[len(c.Features)-1]
	words := slices.DeleteFunc(slices.Clone(c.Features), func(j int) bool { return s.Numeric[j] })
	usual := last
	if s.LabelFirst && s.Numeric[last] && (c.Names == nil && len(words) == 0 || s.classes(first) > 0 || s.classes(last) == 0) {
		usual = first
	}
	if len(words) != 1 || s.Identifies(words[0]) {
		return usual
	}
	// Labels often come first, so words there yield only to a two-valued column.
	if n := s.classes(usual); n == 2 || n > 0 && words[0] != first && words[0] != last {
		return usual
	}
	return words[0]
}

func (s *Survey) classes(j int) int {
	if s.Classes == nil {
		return 0
	}
	return s.Classes(j)
}
