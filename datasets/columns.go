package datasets

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// columns says what each column of a file is for. Columns count from 0.
type columns struct {
	width    int
	names    []string // nil without a header
	label    int      // -1 for none
	features []int
	unnamed  []int // columns with no name and no value, which must stay empty
}

// describe names column j in a message.
func (c *columns) describe(j int) string {
	if c.names == nil || c.names[j] == "" {
		return fmt.Sprintf("column %d", j+1)
	}
	return fmt.Sprintf("column %d (%s)", j+1, quote(c.names[j]))
}

func (c *columns) featureNames() []string {
	if c.names == nil {
		return nil
	}
	names := make([]string, len(c.features))
	for k, j := range c.features {
		names[k] = c.names[j]
	}
	return names
}

// find returns the column with the given name, preferring one in the same case.
func (c *columns) find(name string) (int, error) {
	if c.names == nil {
		return 0, fmt.Errorf("no column is named %s, as no header was found; give its position, or set HeaderLine", quote(name))
	}
	name = cleanWord(name)
	for _, same := range []func(string) bool{
		func(s string) bool { return s == name },
		func(s string) bool { return strings.EqualFold(s, name) },
	} {
		if j := slices.IndexFunc(c.names, same); j >= 0 {
			if slices.ContainsFunc(c.names[j+1:], same) {
				return 0, fmt.Errorf("two columns are named %s; rename one, or give its position", quote(name))
			}
			return j, nil
		}
	}
	return 0, fmt.Errorf("no column is named %s; the header has %s", quote(name), list(c.names))
}

// chooseColumns picks the label and the features, and adds to h.notes.
func chooseColumns(h *heading, o *Options) (*columns, error) {
	c := &columns{width: len(h.numeric), names: h.names, label: -1}
	for j := range c.names {
		if h.isEmpty(j) {
			c.unnamed = append(c.unnamed, j)
		}
	}
	var err error
	switch {
	case o.Label != "":
		c.label, err = c.find(o.Label)
	case o.LabelColumn > c.width || o.LabelColumn < -c.width:
		err = fmt.Errorf("LabelColumn is %d, but the rows have %d columns", o.LabelColumn, c.width)
	case o.LabelColumn > 0:
		c.label = o.LabelColumn - 1
	case o.LabelColumn < 0:
		c.label = c.width + o.LabelColumn
	}
	if err != nil {
		return nil, err
	}
	if o.Like != nil && o.Like.layout.columns != nil {
		if done, err := c.follow(o.Like.layout.columns, o); done || err != nil {
			return c, err
		}
	}
	if err := c.keep(h, o.Ignore); err != nil {
		return nil, err
	}
	if c.label < 0 && !o.NoLabels && len(c.features) > 0 {
		c.label = c.usualLabel(h)
		h.notes = append(h.notes, "the labels are "+c.describe(c.label))
	}
	c.features = slices.DeleteFunc(c.features, func(j int) bool { return j == c.label })
	if len(c.features) == 0 {
		return nil, errors.New("no column is left for features; set Delimiter if the rows have several, or NoLabels if they have one")
	}
	return c, o.Limits.checkColumns(len(c.features))
}

// keep lists as features all columns but the ignored ones and row names.
func (c *columns) keep(h *heading, ignore []string) error {
	skip := make([]bool, c.width)
	for _, name := range ignore {
		j, err := c.find(name)
		if n, notWhole := strconv.Atoi(name); err != nil && notWhole == nil && n >= 1 && n <= c.width {
			j, err = n-1, nil
		}
		if err != nil {
			return fmt.Errorf("in Ignore: %w", err)
		}
		skip[j] = true
	}
	for _, j := range c.unnamed {
		skip[j] = true
	}
	if c.names != nil && c.names[0] == "" && c.label != 0 && !skip[0] {
		skip[0] = true
		h.notes = append(h.notes, "column 1 has no name and is left out as an index")
	}
	for j := range c.width {
		if !skip[j] {
			c.features = append(c.features, j)
		}
	}
	return nil
}

// usualLabel returns the default that Options.Label describes.
func (c *columns) usualLabel(h *heading) int {
	first, last := c.features[0], c.features[len(c.features)-1]
	if c.names != nil {
		for _, name := range labelNames {
			if j, err := c.find(name); err == nil && slices.Contains(c.features, j) {
				return j
			}
		}
	}
	words := slices.DeleteFunc(slices.Clone(c.features), func(j int) bool { return h.numeric[j] })
	switch {
	case c.names != nil && strings.EqualFold(c.names[first], "y"):
		return first
	case len(words) == 1 && !h.identifies(words[0]):
		return words[0]
	case h.labelFirst:
		return first
	}
	return last
}

// identifies reports whether column j differs in every sampled row, as names and
// dates do and classes do not.
func (h *heading) identifies(j int) bool {
	const enoughRows = 10
	seen := map[string]bool{}
	for _, r := range h.rows {
		seen[string(r.cell(j))] = true
	}
	return len(seen) >= enoughRows && len(seen) == len(h.rows)
}

// follow takes the columns that a training file had: by name when both files
// have a header, and by position when they are equally wide.
func (c *columns) follow(train *columns, o *Options) (done bool, err error) {
	wantLabel := c.label < 0 && train.label >= 0 && !o.NoLabels
	switch {
	case c.names != nil && train.names != nil && !slices.Equal(c.names, train.names):
		for _, name := range train.featureNames() {
			j, err := c.find(name)
			if err != nil {
				return false, fmt.Errorf("the training file's columns are needed: %w", err)
			}
			c.features = append(c.features, j)
		}
		if wantLabel {
			if c.label, err = c.find(train.names[train.label]); err != nil {
				return false, fmt.Errorf("%w; set NoLabels if this file has no labels", err)
			}
		}
	case c.width == train.width && (c.label < 0 || c.label == train.label):
		if c.features = train.features; wantLabel {
			c.label = train.label
		}
	case wantLabel && c.width != len(train.features)+1 && len(o.Ignore) == 0:
		return false, fmt.Errorf("%d columns, but the training file has %d; give both the same columns, or set NoLabels if this one has no labels", c.width, train.width)
	default:
		return false, nil
	}
	return true, nil
}
