package catalogue

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"strconv"
	"strings"

	"github.com/saddle-go/saddle/datasets/internal/fault"
	"github.com/saddle-go/saddle/datasets/internal/field"
	"github.com/saddle-go/saddle/datasets/internal/picture"
	"github.com/saddle-go/saddle/datasets/internal/textfile"
	"github.com/saddle-go/saddle/internal/support/remedy"
)

// readList keeps the images that lines of "name label" list, in their order.
func (c *Catalogue) readList(r io.Reader, o *Options) error {
	lines, err := textfile.NewLines(r, o.Encoding, o.LineBytes)
	if err != nil {
		return err
	}
	index := indexNames(c.Names)
	var names, words []string
	var numbers []int
	listed := map[string]int{}
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		text := string(bytes.Trim(line.Text, " \t,;"))
		if text == "" || text[0] == '#' {
			continue
		}
		name, word, err := index.split(text)
		switch {
		case errors.Is(err, errNoEntry) && names == nil:
			c.Notes = append(c.Notes, "line "+strconv.Itoa(line.Number)+" of the label list is skipped as a heading")
			continue
		case err != nil:
			return fault.AtLine(line.Number, err)
		case listed[name] > 0:
			return fault.AtLine(line.Number, fmt.Errorf("%s is on line %d too; list it once", name, listed[name]))
		}
		listed[name] = line.Number
		names, words, numbers = append(names, name), append(words, word), append(numbers, line.Number)
	}
	if err := lines.Err(); err != nil {
		return err
	}
	if names == nil {
		return errors.New(`no line has the form "name label" with the name of an image; correct the list, or set NoLabels`)
	}
	if left := len(c.Names) - len(names); left > 0 {
		c.Notes = append(c.Notes, fmt.Sprintf("%d images are not in the label list and are left out", left))
	}
	c.Names = names
	for i, word := range words {
		if o.Classes == nil && field.IsWord([]byte(word)) != field.IsWord([]byte(words[0])) {
			return fault.AtLine(numbers[i], remedy.Errorf("the label %s and line %d's %s mix numbers and words",
				fault.Quote(word), numbers[0], fault.Quote(words[0])).
				Try("correct one").Try("list all labels in {Classes}"))
		}
	}
	return c.number(words, o, func(i int, err error) error { return fault.AtLine(numbers[i], err) })
}

var errNoEntry = errors.New(`the line does not start with the name of an image; write "name label"`)

// nameIndex finds a file by any tail of its path, with or without its extension.
// A tail that several files share maps to "".
type nameIndex map[string]string

func indexNames(names []string) nameIndex {
	index := nameIndex{}
	for _, name := range names {
		for tail, more := field.CleanWord(name), true; more; _, tail, more = strings.Cut(tail, "/") {
			for _, key := range []string{tail, strings.TrimSuffix(tail, path.Ext(tail))} {
				if other, ok := index[key]; ok && other != name {
					index[key] = ""
				} else {
					index[key] = name
				}
			}
		}
	}
	for _, name := range names {
		index[field.CleanWord(name)] = name
	}
	return index
}

// find also accepts a path that starts above the collection.
func (index nameIndex) find(text string) (name string, ok bool) {
	for tail, more := field.CleanWord(strings.ReplaceAll(text, `\`, "/")), true; more && !ok; _, tail, more = strings.Cut(tail, "/") {
		name, ok = index[tail]
	}
	return name, ok
}

// split parts a line into a file and a label. Both may hold spaces, so it cuts
// after the longest start that names a file.
func (index nameIndex) split(line string) (name, label string, err error) {
	const separators, longestName = " \t,;|", 4096
	err = errNoEntry
	for end := min(len(line), longestName); end > 0; end-- {
		if end < len(line) && !strings.ContainsRune(separators, rune(line[end])) {
			continue
		}
		text := strings.Trim(line[:end], ` "`)
		name, ok := index.find(text)
		label = strings.Trim(line[end:], separators+`"`)
		switch {
		case !ok && picture.IsName(text):
			err = fmt.Errorf(`there is no image %s; add it, or correct the line to "name label"`, fault.Quote(text))
		case !ok:
		case name == "":
			return "", "", fmt.Errorf("several images are named %s; give its folder too", fault.Quote(text))
		case label == "" || field.IsMissing([]byte(label)):
			return "", "", fmt.Errorf("%s has no label; add one or remove the line", fault.Quote(text))
		case strings.ContainsAny(label, "\t,;|") && !strings.HasSuffix(line, `"`):
			return "", "", fmt.Errorf("%s has several labels or columns; keep one", fault.Quote(text))
		default:
			return name, label, nil
		}
	}
	return "", "", err
}
