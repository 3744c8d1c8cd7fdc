package datasets

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/saddle-go/saddle/datasets/internal/textfile"
)

// catalogue lists image files, in the order of the stack, with their labels.
type catalogue struct {
	names   []string
	labels  []int
	classes []string
	notes   []string
}

// label finds the labels of the collection at root, whose files are all: in the
// list that the options name, in one beside or inside it, or in its folders.
func (c *catalogue) label(root string, files collection, all []string, o *ImageOptions) error {
	if o.NoLabels {
		return nil
	}
	if listPath := cmp.Or(o.Labels, listBeside(root)); listPath != "" {
		src, err := openSource(listPath)
		if err == nil {
			defer src.close()
			err = c.readList(src, o)
		}
		if err != nil {
			return fmt.Errorf("labels in %s: %w", listPath, err)
		}
		return nil
	}
	lists := slices.DeleteFunc(slices.Clone(all), func(name string) bool {
		stem := strings.ToLower(strings.TrimSuffix(name, path.Ext(name)))
		return !strings.HasSuffix(stem, "labels") || !slices.Contains(listExtensions, strings.ToLower(path.Ext(name)))
	})
	switch len(lists) {
	case 0:
		return c.readFolders(o)
	case 1:
		return files.visit(lists, func(_ int, r io.Reader) error { return c.readList(r, o) })
	}
	return fmt.Errorf("there are several label lists (%s); choose one with Labels", list(lists))
}

var listExtensions = []string{".txt", ".csv", ".tsv"}

// listBeside returns the list that is named after a folder or an archive, such
// as digits_labels.txt for digits.tar.gz, or "".
func listBeside(root string) string {
	stem, err := filepath.Abs(root)
	if err != nil {
		return ""
	}
	for _, ext := range []string{".gz", ".bz2", ".xz", ".tgz", ".tar", ".zip"} {
		stem = strings.TrimSuffix(stem, ext)
	}
	var paths []string
	for _, ext := range listExtensions {
		paths = append(paths, stem+"_labels"+ext, stem+"-labels"+ext, stem+".labels"+ext)
	}
	return firstFile(paths...)
}

// readFolders takes each image's label from the name of its folder.
func (c *catalogue) readFolders(o *ImageOptions) error {
	first := c.names[0]
	if !slices.ContainsFunc(c.names, func(name string) bool { return path.Dir(name) != path.Dir(first) }) {
		return nil
	}
	turn := make(map[string]int, len(c.names)) // each image's place in its class
	sizes := map[string]int{}
	for _, name := range c.names {
		dir := path.Dir(name)
		if dir == "." || path.Dir(dir) != path.Dir(path.Dir(first)) {
			return fmt.Errorf("%s and %s are not both in class folders of one parent; name the folder that holds the classes, give Labels, or set NoLabels",
				name, cmp.Or(c.firstOutside(dir), first))
		}
		turn[name] = sizes[dir]
		sizes[dir]++
	}
	slices.SortStableFunc(c.names, func(a, b string) int { return cmp.Compare(turn[a], turn[b]) })
	words := make([]string, len(c.names))
	for i, name := range c.names {
		words[i] = path.Base(path.Dir(name))
	}
	return c.number(words, o, func(i int, err error) error { return fmt.Errorf("%s: %w", c.names[i], err) })
}

func (c *catalogue) firstOutside(dir string) string {
	return c.names[slices.IndexFunc(c.names, func(name string) bool { return path.Dir(name) != dir })]
}

// number turns labels into numbers: their own if all are whole numbers, and
// otherwise their place among the classes. locate says where label i came from.
func (c *catalogue) number(words []string, o *ImageOptions, locate func(i int, err error) error) (err error) {
	c.labels = make([]int, len(words))
	numeric := o.Classes == nil && !slices.ContainsFunc(words, func(word string) bool {
		_, ok := parseNumber([]byte(word), '.')
		return !ok || isWord([]byte(word))
	})
	v := newVocabulary(o.Classes)
	for i, word := range words {
		if numeric {
			y, _ := parseNumber([]byte(word), '.')
			c.labels[i], err = classNumber(y)
		} else {
			c.labels[i], err = v.number(word)
		}
		if err != nil {
			return locate(i, err)
		}
	}
	c.classes = renumber(&v, c.labels)
	return nil
}

// readList keeps the images that lines of "name label" list, in their order.
func (c *catalogue) readList(r io.Reader, o *ImageOptions) error {
	lines, err := textfile.NewLines(r, o.Encoding, o.Limits.LineBytes)
	if err != nil {
		return err
	}
	index := indexNames(c.names)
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
			c.notes = append(c.notes, "line "+strconv.Itoa(line.Number)+" of the label list is skipped as a heading")
			continue
		case err != nil:
			return atLine(line.Number, err)
		case listed[name] > 0:
			return atLine(line.Number, fmt.Errorf("%s is on line %d too; list it once", name, listed[name]))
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
	if left := len(c.names) - len(names); left > 0 {
		c.notes = append(c.notes, fmt.Sprintf("%d images are not in the label list and are left out", left))
	}
	c.names = names
	for i, word := range words {
		if o.Classes == nil && isWord([]byte(word)) != isWord([]byte(words[0])) {
			return atLine(numbers[i], fmt.Errorf("the label %s and line %d's %s mix numbers and words; correct one, or list all labels in Classes",
				quote(word), numbers[0], quote(words[0])))
		}
	}
	return c.number(words, o, func(i int, err error) error { return atLine(numbers[i], err) })
}

var errNoEntry = errors.New(`the line does not start with the name of an image; write "name label"`)

// nameIndex finds a file by any tail of its path, with or without its extension.
// A tail that several files share maps to "".
type nameIndex map[string]string

func indexNames(names []string) nameIndex {
	index := nameIndex{}
	for _, name := range names {
		for tail, more := cleanWord(name), true; more; _, tail, more = strings.Cut(tail, "/") {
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
		index[cleanWord(name)] = name
	}
	return index
}

// find also accepts a path that starts above the collection.
func (index nameIndex) find(text string) (name string, ok bool) {
	for tail, more := cleanWord(strings.ReplaceAll(text, `\`, "/")), true; more && !ok; _, tail, more = strings.Cut(tail, "/") {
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
		case !ok && isPictureName(text):
			err = fmt.Errorf(`there is no image %s; add it, or correct the line to "name label"`, quote(text))
		case !ok:
		case name == "":
			return "", "", fmt.Errorf("several images are named %s; give its folder too", quote(text))
		case label == "" || isMissing([]byte(label)):
			return "", "", fmt.Errorf("%s has no label; add one or remove the line", quote(text))
		case strings.ContainsAny(label, "\t,;|") && !strings.HasSuffix(line, `"`):
			return "", "", fmt.Errorf("%s has several labels or columns; keep one", quote(text))
		default:
			return name, label, nil
		}
	}
	return "", "", err
}
