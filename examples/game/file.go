package main

import (
	"fmt"
	"os"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/datasets"
	"github.com/saddle-go/saddle/examples/internal/cli"
)

// readFile reads a matrix whose moves may be named in a header and a first column.
func readFile(app *cli.App, path string) (cli.Matrix, error) {
	m, err := reading.ReadMatrix(app, path)
	if err != nil {
		return m, err
	}
	if !slices.ContainsFunc(m.Rows, func(name string) bool { _, err := strconv.Atoi(name); return err != nil }) {
		m.Rows = nil // an index
	}
	o, _ := reading.Options() // ReadMatrix has checked them.
	if o.HeaderLine == 0 && m.Columns == nil && m.Rows == nil && startsWithCount(m.X) && canHaveHeader(path) {
		return m, fmt.Errorf("%s: the first row counts from 0, so it could be pandas' header or payoffs; give -header-line 1, or -header-line -1 for none", path)
	}
	return m, nil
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
// A pipe cannot be read again, and so may be.
func canHaveHeader(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return true
	}
	t, err := datasets.Load(path, &datasets.Options{NoLabels: true, HeaderLine: 1})
	return err == nil && len(t.Features) > 0 && t.Features[0] == "0"
}
