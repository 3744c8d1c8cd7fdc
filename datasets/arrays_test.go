package datasets

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/saddle-go/saddle/collective"
)

// idx returns an IDX file of bytes.
func idx(data string, shape ...uint32) string {
	head := []byte{0, 0, 8, byte(len(shape))}
	for _, d := range shape {
		head = binary.BigEndian.AppendUint32(head, d)
	}
	return string(head) + data
}

// fortranNPY holds the rows [1 2 3], [4 5 6] and [7 8 9], column by column.
const fortranNPY = "\x93NUMPY\x01\x00\x3b\x00{'descr': '|u1', 'fortran_order': True, 'shape': (3, 3), }\n\x01\x04\x07\x02\x05\x08\x03\x06\x09"

func npz(t *testing.T, arrays map[string]Array) string {
	path := filepath.Join(t.TempDir(), "data.npz")
	must(0, SaveArrays(path, arrays))
	return path
}

func TestArrayTables(t *testing.T) {
	x, y := Array{[]int{2, 2}, []float64{1, 2, 3, 4}}, Array{[]int{2}, []float64{5, 6}}
	const want = "[[1 2] [3 4]] [5 6]"
	equal(t, "usual names", show(Load(npz(t, map[string]Array{"X": x, "y": y, "mean": y}), nil)), want)
	equal(t, "by shape", show(Load(npz(t, map[string]Array{"arr_0": x, "arr_1": y}), nil)), want)
	equal(t, "paired", show(Load(npz(t, map[string]Array{"x_test": x, "y_test": y, "x_train": y, "y_train": y}), &Options{Array: "x_test"})), want)
	equal(t, "one matrix", show(Load(npz(t, map[string]Array{"m": x}), nil)), "[[1] [3]] [2 4]")
	equal(t, "no labels", show(Load(npz(t, map[string]Array{"m": x}), &Options{NoLabels: true})), "[[1 2] [3 4]] []")

	dir := t.TempDir()
	writeIn(t, dir, "a-labels-idx1-ubyte.gz", gzipped(idx("\x05\x06", 2)))
	equal(t, "IDX", show(Load(writeIn(t, dir, "a-images-idx3-ubyte", idx("\x01\x02\x03\x04", 2, 1, 2)), nil)), want)

	path := write(t, fortranNPY)
	onRanks(2, func(g collective.Group) {
		equal(t, "Fortran order", show(Load(path, &Options{Group: g})), []string{"[[1 2] [7 8]] [3 9]", "[[4 5]] [6]"}[g.Rank()])
	})

	for want, path := range map[string]string{
		"set Array":             npz(t, map[string]Array{"a": x, "b": x}),
		"holds the labels":      npz(t, map[string]Array{"x": x, "a": y, "b": y}),
		"2 samples but 4":       npz(t, map[string]Array{"x": x, "y": x}),
		"row 1: value 2 is NaN": npz(t, map[string]Array{"x": {[]int{1, 2}, []float64{0, math.NaN()}}}),
		"SciPy":                 npz(t, map[string]Array{"indptr": y}),
		"two axes":              write(t, idx("\x01", 1)),
		"cut short":             write(t, gzipped(idx("", 60000, 28, 28))),
		"Limits.Values":         write(t, idx("", 1<<30, 1<<30, 1<<30)),
	} {
		_, err := Load(path, nil)
		wantError(t, err, path, want)
	}
}

func TestArraysRoundTrip(t *testing.T) {
	a := Array{[]int{1, 2}, []float64{math.Inf(1), 2}}
	path := filepath.Join(t.TempDir(), "a.npy")
	err := SaveArray(path, a)
	got, loadErr := LoadArray(path, nil)
	if err := errors.Join(err, loadErr); err != nil || !reflect.DeepEqual(got, a) {
		t.Errorf("got %v, %v", got, err)
	}
	_, err = LoadArray(path, &Limits{Values: 1})
	wantError(t, err, "Limits.Values")
	equal(t, "npz", fmt.Sprint(LoadArrays(npz(t, map[string]Array{"a": a}), nil)), "map[a:{[1 2] [+Inf 2]}] <nil>")
}
