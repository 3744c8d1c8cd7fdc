package datasets

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/datasets/internal/delimited"
	"github.com/saddle-go/saddle/datasets/internal/quota"
	"github.com/saddle-go/saddle/internal/support/remedy"
	"github.com/saddle-go/saddle/sparse"
)

// sparseGrowth is how many times wider a table must get by its categories to be
// stored as a sparse matrix.
const sparseGrowth = 3

func encodedWidth(coding []delimited.Column) (width, used int) {
	for _, c := range coding {
		width, used = width+c.Width(), used+min(c.Width(), 1)
	}
	return width, used
}

// encode turns rows with an entry for each column of coding into features. It
// may overwrite entries.
func encode(entries []float64, coding []delimited.Column, limits quota.Limits) (mat.Matrix, error) {
	width, used := encodedWidth(coding)
	if width == 0 {
		return nil, remedy.Errorf("no column is left for features, as each is empty or differs from row to row like names").
			Try("check the {Delimiter}")
	}
	if err := limits.CheckColumns(width); err != nil {
		return nil, err
	}
	rows := len(entries) / len(coding)
	each := func(i int, set func(j int, v float64)) {
		first := 0
		for c := range coding {
			if column := &coding[c]; column.Width() > 0 {
				k, v := column.Place(entries[i*len(coding)+c])
				set(first+k, v)
				first += column.Width()
			}
		}
	}
	if width > sparseGrowth*used {
		ptr, idx, val := make([]int, rows+1), make([]int32, 0, rows*used), make([]float64, 0, rows*used)
		for i := range rows {
			each(i, func(j int, v float64) {
				if v != 0 {
					idx, val = append(idx, int32(j)), append(val, v)
				}
			})
			ptr[i+1] = len(val)
		}
		return sparse.NewCSR(rows, width, ptr, idx, val)
	}
	if rows > limits.Values/width {
		return nil, limits.TooManyValues()
	}
	data := entries
	if width != len(coding) || used != width {
		data = make([]float64, rows*width)
	}
	for i := range rows {
		each(i, func(j int, v float64) { data[i*width+j] = v })
	}
	return newDense(rows, width, data), nil
}

// encodedNames names the feature of a category as column=word.
func encodedNames(columns []string, coding []delimited.Column) (names []string) {
	for k, name := range columns {
		if coding[k].Words == nil {
			names = append(names, name)
		}
		for _, word := range coding[k].Words {
			names = append(names, name+"="+word)
		}
	}
	return slices.Clip(names)
}
