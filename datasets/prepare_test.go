package datasets

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/saddle-go/saddle/sparse"
)

func TestUnitRange(t *testing.T) {
	train := must(Load(write(t, "1 1:4 2:-1 3:7\n1 1:2 3:7\n1 2:3 3:7 4:0\n"), nil))
	s := must(FitScaler(train, UnitRange))
	scaled := must(s.Apply(train))
	equal(t, "train", show(scaled, nil), "[[1 0 0 0] [0.5 0.25 0 0] [0 1 0 0]] [1 1 1]")
	if m, ok := scaled.X.(*sparse.CSR); !ok || m.NNZ() != 4 {
		t.Errorf("the result is not sparse: %#v", scaled.X)
	}
	test := must(Load(write(t, "1 1:8\n"), &Options{Like: train}))
	equal(t, "test", show(s.Apply(test)), "[[2 0.25 -7 0]] [1]")

	_, err := s.Apply(&Table{X: mat.NewDense(1, 1, nil)})
	wantError(t, err, "Like")
	_, err = FitScaler(&Table{X: mat.NewDense(1, 1, []float64{math.NaN()})}, UnitRange)
	wantError(t, err, "row 1, column 1 is NaN")
}

func TestStandard(t *testing.T) {
	path := write(t, "1 1:1000000001 2:3\n1 1:1000000002 3:1e-200\n1 1:1000000006 2:-1\n")
	table := must(Load(path, nil))
	for _, scaling := range []Scaling{Standard, UnitVariance} {
		for _, x := range []mat.Matrix{table.X, mat.DenseCopyOf(table.X)} {
			in := &Table{X: x}
			out := must(must(FitScaler(in, scaling)).Apply(in))
			for j := range 3 {
				mean, sd := stat.PopMeanStdDev(mat.Col(nil, j, out.X), nil)
				if math.Abs(sd-1) > 1e-7 || scaling == Standard && math.Abs(mean) > 1e-15 {
					t.Errorf("scaling %d of %T, column %d: mean %v, deviation %v", scaling, x, j, mean, sd)
				}
			}
			if _, ok := out.X.(*sparse.CSR); ok != (scaling == UnitVariance && x == table.X) {
				t.Errorf("scaling %d of %T gave %T", scaling, x, out.X)
			}
		}
	}
	table.limits.Values = 8
	_, err := must(FitScaler(table, Standard)).Apply(table)
	wantError(t, err, "UnitVariance")
}

func TestBinary(t *testing.T) {
	labelled := func(classes []string, y ...float64) *Table {
		return &Table{X: mat.NewDense(len(y), 1, nil), Y: y, Classes: classes}
	}
	for _, c := range []struct {
		train, test    *Table
		positive, want string
	}{
		{labelled(nil, 2, 1), labelled(nil, 1, 1, 2), "", "[-1 -1 1]"},
		{labelled(nil, 0, 1), labelled(nil, math.Copysign(0, -1)), "", "[-1]"},
		{labelled(nil, 1, 2, 3), labelled(nil, 1, 3, 4), "+1.0", "[1 -1 -1]"},
		{labelled([]string{"ham", "spam"}, 0, 1), labelled([]string{"spam"}, 0), "", "[1]"},
	} {
		equal(t, c.want, fmt.Sprint(must(must(FitBinary(c.train, c.positive)).Apply(c.test)).Y), c.want)
	}
	for want, c := range map[string]struct {
		train    *Table
		positive string
	}{
		"one class only": {labelled(nil, 1, 1), "1"},
		"3 classes":      {labelled(nil, 1, 2, 3), ""},
		"no row has":     {labelled(nil, 1, 2), "7"},
		"NaN":            {labelled(nil, 1, math.NaN()), ""},
		"not an index":   {labelled([]string{"a"}, 0, 1), ""},
		"no labels":      {&Table{X: mat.NewDense(1, 1, nil)}, ""},
		"nil":            {},
	} {
		_, err := FitBinary(c.train, c.positive)
		wantError(t, err, want)
	}
	_, err := must(FitBinary(labelled(nil, 1, 2), "")).Apply(labelled(nil, 1, -1))
	wantError(t, err, `row 2 has the label "-1"`)
}

func TestSplit(t *testing.T) {
	var text string
	for i := range 40 {
		text += fmt.Sprintf("%d 1:%d\n", i, i)
	}
	table := must(Load(write(t, text), nil))
	picked := func(table *Table, seed uint64) string {
		train, test, err := table.Split(0.25, seed)
		if err != nil {
			t.Fatal(err)
		}
		all := slices.Sorted(slices.Values(slices.Concat(train.Y, test.Y)))
		if test.Total() != 10 || !slices.Equal(all, table.Y) || !slices.Equal(mat.Col(nil, 0, test.X), test.Y) {
			t.Errorf("test %s", show(test, nil))
		}
		return fmt.Sprint(test.Y)
	}
	equal(t, "dense", picked(&Table{X: mat.DenseCopyOf(table.X), Y: table.Y}, 1), picked(table, 1))
	if picked(table, 1) == picked(table, 2) {
		t.Error("two seeds picked the same rows")
	}
	for _, share := range []float64{0, 0.001, 1, math.NaN()} {
		_, _, err := table.Split(share, 1)
		wantError(t, err, "test share")
	}
}
