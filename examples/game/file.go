package main

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/datasets"
)

// payoffs is a game's matrix, with what its file says of it.
type payoffs struct {
	matrix        mat.Matrix
	rows, columns []string // the names of the moves, or nil
	notes         []string
}

var blamesFirstColumn = regexp.MustCompile(`: column 1\b`)

// readFile reads a matrix whose moves may be named in a header and a first column.
func readFile(path string, o datasets.Options) (payoffs, error) {
	info, err := os.Stat(path)
	rereadable := err == nil && info.Mode().IsRegular() // A pipe is not.
	var namedErr error
	if rereadable {
		var p payoffs
		if p, namedErr = readNamed(path, o); p.matrix != nil {
			return p, nil
		}
	}
	o.NoLabels = true
	t, err := datasets.Load(path, &o)
	if err != nil {
		if namedErr != nil && blamesFirstColumn.MatchString(err.Error()) {
			err = namedErr // The names are not the fault.
		}
		return payoffs{}, err
	}
	if o.HeaderLine == 0 && t.Features == nil && startsWithCount(t.X) && (!rereadable || canHaveHeader(path)) {
		return payoffs{}, fmt.Errorf("%s: the first row counts from 0, so it could be pandas' header or payoffs; give -header-line 1, or -header-line -1 for none", path)
	}
	return payoffs{matrix: t.X, columns: t.Features, notes: t.NotesFor(flagNames)}, nil
}

// readNamed reads a file whose first column gives each row a word of its own. Any other
// file gives no matrix.
func readNamed(path string, o datasets.Options) (payoffs, error) {
	o.LabelColumn, o.WordLabels = 1, true
	t, err := datasets.Load(path, &o)
	if err != nil || len(t.Classes) != len(t.Y) || slices.ContainsFunc(t.Classes, isPayoff) {
		return payoffs{}, err
	}
	notes := slices.DeleteFunc(t.NotesFor(flagNames), func(note string) bool { return strings.HasPrefix(note, "the labels are") })
	p := payoffs{matrix: t.X, columns: t.Features, notes: append(notes, "column 1 names the row player's moves")}
	for _, y := range t.Y {
		p.rows = append(p.rows, t.Classes[int(y)])
	}
	return p, nil
}

// isPayoff reports whether a cell is a payoff, even a faulty one, and so not a name.
func isPayoff(cell string) bool {
	_, err := strconv.ParseFloat(cell, 64)
	return err == nil || strings.Trim(cell, "0123456789.,+-−%$€£/() eE") == "" && strings.ContainsAny(cell, "0123456789") ||
		slices.Contains([]string{"", "na", "true", "false"}, strings.ToLower(cell))
}

// startsWithCount reports whether a matrix has the row 0, 1, … above two others or more.
func startsWithCount(m mat.Matrix) bool {
	rows, columns := m.Dims()
	for j := range columns {
		if m.At(0, j) != float64(j) {
			return false
		}
	}
	return rows > 2 && columns > 1
}

// canHaveHeader reports whether a file is delimited text that starts with 0, written as pandas does.
func canHaveHeader(path string) bool {
	t, err := datasets.Load(path, &datasets.Options{NoLabels: true, HeaderLine: 1})
	return err == nil && len(t.Features) > 0 && t.Features[0] == "0"
}
