// Package columns decides which columns of a table are features and which is the
// label, whatever the format of its file.
package columns

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/saddle-go/saddle/datasets/internal/fault"
	"github.com/saddle-go/saddle/datasets/internal/field"
	"github.com/saddle-go/saddle/datasets/internal/quota"
	"github.com/saddle-go/saddle/internal/support/remedy"
)

// Survey is what the start of a file shows about its columns.
type Survey struct {
	Names   []string // nil without a header
	Numeric []bool   // whether each column holds numbers
	Unnamed []int    // columns with no name and no value, which must stay empty
	// Identifies reports whether a column of words differs in every row.
	Identifies func(j int) bool
	// Classes returns how many classes a column of numbers could stand for, or 0
	// if its values are not like labels. It may be nil.
	Classes func(j int) int
	// Counts reports whether a column numbers the rows. It may be nil.
	Counts func(j int) bool
	// Declared is the label column, from 1, that the file itself names, or 0.
	Declared int
	// Tentative says that the names may be the words of a comment.
	Tentative bool
	// NamedRows says that the first column names the rows.
	NamedRows bool
	// LabelFirst makes the first column the default label, not the last.
	LabelFirst bool
	Notes      []string // for the user
	// Advice holds those of the notes that name options.
	Advice []*remedy.Error
}

// Advise adds notes that name options.
func (s *Survey) Advise(notes ...*remedy.Error) {
	for _, note := range notes {
		s.Notes, s.Advice = append(s.Notes, note.Error()), append(s.Advice, note)
	}
}

// Choice is what the user asks for, with the meanings of datasets.Options.
type Choice struct {
	Label       string
	LabelColumn int
	NoLabels    bool
	Ignore      []string
	Like        *Roles // of a training file, or nil
}

// Roles says what each column of a file is for. Columns count from 0.
type Roles struct {
	Width    int
	Label    int // -1 for none
	Features []int
	Names    []string // nil without a header
	// Tentative says that the names may be the words of a comment.
	Tentative bool

	exact, folded map[string]int // column by name, or repeated
}

// repeated stands for a name that several columns have.
const repeated = -1

// Valid reports whether roles that were read from a file are consistent.
func (c *Roles) Valid() bool {
	outside := func(j int) bool { return j < 0 || j >= c.Width }
	return (c.Names == nil || len(c.Names) == c.Width) && (c.Label == -1 || !outside(c.Label)) &&
		len(c.Features) > 0 && !slices.ContainsFunc(c.Features, outside)
}

func indexOf(names []string, key func(string) string) map[string]int {
	index := make(map[string]int, len(names))
	for j, name := range names {
		name = key(name)
		if _, seen := index[name]; seen {
			j = repeated
		}
		index[name] = j
	}
	return index
}

// Describe names column j in a message.
func (c *Roles) Describe(j int) string {
	if c.Names == nil || c.Names[j] == "" {
		return fmt.Sprintf("column %d", j+1)
	}
	return fmt.Sprintf("column %d (%s)", j+1, fault.Quote(c.Names[j]))
}

// FeatureNames returns the names of the features, or nil without a header.
func (c *Roles) FeatureNames() []string {
	if c.Names == nil {
		return nil
	}
	names := make([]string, len(c.Features))
	for k, j := range c.Features {
		names[k] = c.Names[j]
	}
	return names
}

// find returns the column with the given name, preferring one in the same case.
func (c *Roles) find(name string) (int, error) {
	if c.Names == nil {
		return 0, remedy.Errorf("no column is named %s, as no header was found", fault.Quote(name)).
			Try("give its position").Try("set {HeaderLine}")
	}
	if c.exact == nil {
		c.exact, c.folded = indexOf(c.Names, field.CleanWord), indexOf(c.Names, strings.ToLower)
	}
	name = field.CleanWord(name)
	j, ok := c.exact[name]
	if !ok {
		j, ok = c.folded[strings.ToLower(name)]
	}
	if j == repeated {
		return 0, fmt.Errorf("two columns are named %s; rename one, or give its position", fault.Quote(name))
	}
	if ok {
		return j, nil
	}
	return 0, fmt.Errorf("no column is named %s; the header has %s", fault.Quote(name), fault.List(c.Names))
}

// Locate returns the column that a user gives by its name or its position from 1.
func (c *Roles) Locate(name string) (int, error) {
	j, err := c.find(name)
	if n, notWhole := strconv.Atoi(name); err != nil && notWhole == nil && n >= 1 && n <= c.Width {
		return n - 1, nil
	}
	return j, err
}

// Choose picks the label and the features, and adds to s.Notes.
func Choose(s *Survey, o Choice, limits quota.Limits) (*Roles, error) {
	c := &Roles{Width: len(s.Numeric), Names: s.Names, Tentative: s.Tentative, Label: -1}
	var err error
	switch {
	case o.Label != "":
		c.Label, err = c.find(o.Label)
	case o.LabelColumn > c.Width || o.LabelColumn < -c.Width:
		err = remedy.Errorf("{LabelColumn} is %d, but the rows have %d columns", o.LabelColumn, c.Width)
	case o.LabelColumn > 0:
		c.Label = o.LabelColumn - 1
	case o.LabelColumn < 0:
		c.Label = c.Width + o.LabelColumn
	}
	if namesake := slices.Index(c.Names, strconv.Itoa(o.LabelColumn)); o.LabelColumn > 0 && namesake >= 0 && namesake != c.Label {
		const hint = "{LabelColumn} is a position, and the column named %q is at %d"
		if err != nil {
			return nil, remedy.Errorf("%w", err).Try(hint, c.Names[namesake], namesake+1)
		}
		s.Advise(remedy.Errorf("the labels are %s", c.Describe(c.Label)).Try(hint, c.Names[namesake], namesake+1))
	}
	if err != nil {
		return nil, err
	}
	if o.Like != nil {
		if done, err := c.follow(o.Like, o); done || err != nil {
			return c, err
		}
	}
	if err := c.keep(s, o.Ignore); err != nil {
		return nil, err
	}
	if c.Label < 0 && !o.NoLabels && len(c.Features) > 0 {
		c.guessLabel(s)
	}
	c.Features = slices.DeleteFunc(c.Features, func(j int) bool { return j == c.Label })
	if len(c.Features) == 0 {
		return nil, remedy.Errorf("no column is left for features").
			Try("set {Delimiter} if the rows have several").Try("use {NoLabels} if they have one")
	}
	c.noteIdentifiers(s)
	return c, limits.CheckColumns(len(c.Features))
}

// keep lists as features all columns but the ignored ones and row names.
func (c *Roles) keep(s *Survey, ignore []string) error {
	skip := make([]bool, c.Width)
	for _, name := range ignore {
		j, err := c.Locate(name)
		if err != nil {
			return remedy.Errorf("in {Ignore}: %w", err)
		}
		skip[j] = true
	}
	for _, j := range s.Unnamed {
		skip[j] = true
	}
	if c.Names != nil && c.Names[0] == "" && c.Label != 0 && !skip[0] {
		skip[0] = true
		s.Notes = append(s.Notes, "column 1 has no name and is left out as an index")
	}
	if s.NamedRows && c.Label != 0 && !skip[0] {
		skip[0] = true
		s.Notes = append(s.Notes, c.Describe(0)+" names the rows")
	}
	for j, name := range c.Names {
		if savedIndex.MatchString(name) && c.Label != j && !skip[j] {
			skip[j] = true
			s.Notes = append(s.Notes, c.Describe(j)+" is left out as an index")
		}
	}
	for j := range c.Width {
		if !skip[j] {
			c.Features = append(c.Features, j)
		}
	}
	return nil
}

// follow takes the columns that a training file had: by name when both files
// have a header, and by position when they are equally wide.
func (c *Roles) follow(train *Roles, o Choice) (done bool, err error) {
	wantLabel := c.Label < 0 && train.Label >= 0 && !o.NoLabels
	byName := c.Names != nil && train.Names != nil && !slices.Equal(c.Names, train.Names)
	if byName && (c.Tentative || train.Tentative) {
		byName = !slices.ContainsFunc(train.FeatureNames(), func(name string) bool { _, err := c.find(name); return err != nil })
	}
	switch {
	case byName:
		for _, name := range train.FeatureNames() {
			j, err := c.find(name)
			if err != nil {
				return false, fmt.Errorf("the training file's columns are needed: %w", err)
			}
			c.Features = append(c.Features, j)
		}
		if wantLabel {
			if c.Label, err = c.find(train.Names[train.Label]); err != nil {
				return false, remedy.Errorf("%w", err).Try("use {NoLabels} if this file has no labels")
			}
		}
	case c.Width == train.Width && (c.Label < 0 || c.Label == train.Label):
		if c.Features = train.Features; wantLabel {
			c.Label = train.Label
		}
	case o.NoLabels && train.Label >= 0 && c.Width == train.Width-1 && len(o.Ignore) == 0:
		for _, j := range train.Features {
			if j > train.Label {
				j--
			}
			c.Features = append(c.Features, j)
		}
	case wantLabel && c.Width != len(train.Features)+1 && len(o.Ignore) == 0:
		return false, remedy.Errorf("%d columns, but the training file has %d", c.Width, train.Width).
			Try("give both the same columns").Try("use {NoLabels} if this one has no labels")
	default:
		return false, nil
	}
	return true, nil
}
