// Package catalogue lists the pictures of a folder or an archive, and finds their
// labels in a list of "name label" lines or in the names of their folders.
package catalogue

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/saddle-go/saddle/datasets/internal/archive"
	"github.com/saddle-go/saddle/datasets/internal/fault"
	"github.com/saddle-go/saddle/datasets/internal/field"
	"github.com/saddle-go/saddle/datasets/internal/picture"
	"github.com/saddle-go/saddle/datasets/internal/source"
	"github.com/saddle-go/saddle/internal/support/remedy"
)

// Options says where the labels are, with the meanings of datasets.ImageOptions.
type Options struct {
	Labels    string
	NoLabels  bool
	Classes   []string
	Encoding  string
	LineBytes int
}

// Catalogue lists image files, in the order of the stack, with their labels.
type Catalogue struct {
	Names   []string
	Labels  []int    // or nil
	Classes []string // nil unless the labels are words
	Notes   []string // for the user
}

// New returns the catalogue of files, which are at the path root.
func New(root string, files archive.Files, o *Options) (*Catalogue, error) {
	all, err := files.Names()
	if err != nil {
		return nil, err
	}
	slices.Sort(all)
	for i := 1; i < len(all); i++ {
		if all[i] == all[i-1] {
			return nil, fmt.Errorf("the archive holds %s twice; pack it again", all[i])
		}
	}
	c := &Catalogue{Names: all}
	if _, lone := files.(archive.Lone); !lone {
		c.Names = slices.DeleteFunc(slices.Clone(all), func(name string) bool { return !picture.IsName(name) })
	}
	if len(c.Names) == 0 {
		return nil, errors.New("no .png, .jpg, .bmp, .tif or .webp file is in here; convert the images, or name a file of data")
	}
	skipped := slices.DeleteFunc(slices.Clone(all), func(name string) bool {
		_, read := slices.BinarySearch(c.Names, name)
		return read || isList(name) || o.Labels != "" && path.Base(name) == filepath.Base(o.Labels)
	})
	if len(skipped) > 0 {
		c.Notes = append(c.Notes, fmt.Sprintf("files not named as %s images are skipped, %d in all: %s", picture.Formats, len(skipped), fault.List(skipped)))
	}
	return c, c.label(root, files, all, o)
}

// label finds the labels of the collection at root, whose files are all: in the
// list that the options name, in one beside or inside it, or in its folders.
func (c *Catalogue) label(root string, files archive.Files, all []string, o *Options) error {
	if o.NoLabels {
		return nil
	}
	if listPath := cmp.Or(o.Labels, listBeside(root)); listPath != "" {
		src, err := source.Open(listPath)
		if err == nil {
			defer src.Close()
			err = c.readList(src, o)
		}
		if err != nil {
			return fmt.Errorf("labels in %s: %w", listPath, err)
		}
		return nil
	}
	lists := slices.DeleteFunc(slices.Clone(all), func(name string) bool { return !isList(name) })
	switch len(lists) {
	case 0:
		return c.readFolders(o)
	case 1:
		return files.Visit(lists, func(_ int, r io.Reader) error { return c.readList(r, o) })
	}
	return remedy.Errorf("there are several label lists (%s)", fault.List(lists)).Try("choose one with {Labels}")
}

var listExtensions = []string{".txt", ".csv", ".tsv"}

// isList reports whether a file is named as a list of labels.
func isList(name string) bool {
	name = strings.ToLower(name)
	return strings.HasSuffix(strings.TrimSuffix(name, path.Ext(name)), "labels") && slices.Contains(listExtensions, path.Ext(name))
}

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
	return source.FirstFile(paths...)
}

// readFolders takes each image's label from the name of its folder.
func (c *Catalogue) readFolders(o *Options) error {
	first := c.Names[0]
	if !slices.ContainsFunc(c.Names, func(name string) bool { return path.Dir(name) != path.Dir(first) }) {
		return nil
	}
	turn := make(map[string]int, len(c.Names)) // each image's place in its class
	sizes := map[string]int{}
	for _, name := range c.Names {
		dir := path.Dir(name)
		if dir == "." || path.Dir(dir) != path.Dir(path.Dir(first)) {
			return remedy.Errorf("%s and %s are not both in class folders of one parent",
				name, cmp.Or(c.firstOutside(dir), first)).
				Try("name the folder that holds the classes").Try("give {Labels}").Try("set {NoLabels}")
		}
		turn[name] = sizes[dir]
		sizes[dir]++
	}
	slices.SortStableFunc(c.Names, func(a, b string) int { return cmp.Compare(turn[a], turn[b]) })
	words := make([]string, len(c.Names))
	for i, name := range c.Names {
		words[i] = path.Base(path.Dir(name))
	}
	return c.number(words, o, func(i int, err error) error { return fmt.Errorf("%s: %w", c.Names[i], err) })
}

func (c *Catalogue) firstOutside(dir string) string {
	return c.Names[slices.IndexFunc(c.Names, func(name string) bool { return path.Dir(name) != dir })]
}

// number turns labels into numbers: their own if all are whole numbers, and
// otherwise their place among the classes. locate says where label i came from.
func (c *Catalogue) number(words []string, o *Options, locate func(i int, err error) error) (err error) {
	c.Labels = make([]int, len(words))
	numeric := o.Classes == nil && !slices.ContainsFunc(words, func(word string) bool {
		_, ok := field.Number([]byte(word), '.')
		return !ok || field.IsWord([]byte(word))
	})
	v := field.NewVocabulary(o.Classes)
	for i, word := range words {
		if numeric {
			y, _ := field.Number([]byte(word), '.')
			c.Labels[i], err = field.ClassNumber(y)
		} else {
			c.Labels[i], err = v.Number(word)
		}
		if err != nil {
			return locate(i, err)
		}
	}
	c.Classes = field.Renumber(&v, c.Labels)
	return nil
}
