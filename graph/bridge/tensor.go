package bridge

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	"gorgonia.org/tensor"
)

// FromTensor returns a row-major copy of t's elements, and its shape, which is
// empty for a scalar. The tensor may be a view, transposed or column-major, and
// may hold floats, integers or booleans (as 0 and 1). It is not changed.
func FromTensor(t *tensor.Dense) (data []float64, shape []int, err error) {
	if data, err = flatten(t); err != nil {
		return nil, nil, fmt.Errorf("bridge: %w", err)
	}
	return data, slices.Clone(t.Shape()), nil
}

// ToTensor returns a new tensor with a copy of the row-major data. The dtype is
// tensor.Float64 or tensor.Float32. With no shape it is a scalar, so that ToTensor
// takes the shapes that FromTensor and graph.Node.Shape give.
func ToTensor(dtype tensor.Dtype, data []float64, shape ...int) (*tensor.Dense, error) {
	t, err := dense(dtype, data, shape)
	if err != nil {
		return nil, fmt.Errorf("bridge: %w", err)
	}
	return t, nil
}

func isFloat(dtype tensor.Dtype) bool { return dtype == tensor.Float64 || dtype == tensor.Float32 }

// flatten follows t's strides itself, as Materialize keeps column-major order.
func flatten(t *tensor.Dense) ([]float64, error) {
	switch {
	case t == nil:
		return nil, errors.New("the tensor is nil")
	case t.Dtype().Type == nil || t.MemSize() == 0 || t.Shape().TotalSize() < 1:
		return nil, errors.New("the tensor is empty")
	case !t.IsNativelyAccessible():
		return nil, errors.New("the tensor is not in main memory")
	}
	at, stored, err := reader(t.Data())
	if err != nil {
		return nil, err
	}
	shape, strides := t.Shape(), t.Strides()
	switch {
	case shape.TotalSize() == 1:
		strides = make([]int, len(shape))
	case shape.IsVector() && len(strides) == 1: // rows and columns may have one stride
		strides = slices.Repeat(strides, len(shape))
	case len(strides) != len(shape):
		return nil, fmt.Errorf("the tensor has shape %v but strides %v", shape, strides)
	}

	data, mask := make([]float64, shape.TotalSize()), t.Mask()
	index, offset := make([]int, len(shape)), 0
	for i := range data {
		if offset < 0 || offset >= stored {
			return nil, fmt.Errorf("the tensor has shape %v and strides %v, but stores %d elements", shape, strides, stored)
		}
		if offset < len(mask) && mask[offset] {
			return nil, fmt.Errorf("element %v of the tensor is masked; fill it first", index)
		}
		data[i] = at(offset)
		for axis := len(shape) - 1; axis >= 0; axis-- {
			offset += strides[axis]
			if index[axis]++; index[axis] < shape[axis] {
				break
			}
			offset -= shape[axis] * strides[axis]
			index[axis] = 0
		}
	}
	return data, nil
}

// reader gives access to what a Data method returned, which is a slice or a lone
// element of any dtype, and counts the elements.
func reader(storage any) (at func(int) float64, n int, err error) {
	if s, ok := storage.([]float64); ok {
		return func(i int) float64 { return s[i] }, len(s), nil
	}
	v := reflect.ValueOf(storage)
	if v.Kind() != reflect.Slice {
		v = reflect.Append(reflect.Zero(reflect.SliceOf(v.Type())), v)
	}
	switch element := reflect.Zero(v.Type().Elem()); {
	case element.CanFloat():
		at = func(i int) float64 { return v.Index(i).Float() }
	case element.CanInt():
		at = func(i int) float64 { return float64(v.Index(i).Int()) }
	case element.CanUint():
		at = func(i int) float64 { return float64(v.Index(i).Uint()) }
	case element.Kind() == reflect.Bool:
		at = func(i int) float64 {
			if v.Index(i).Bool() {
				return 1
			}
			return 0
		}
	default:
		return nil, 0, fmt.Errorf("dtype %v does not hold real numbers", element.Type())
	}
	return at, v.Len(), nil
}

func dense(dtype tensor.Dtype, data []float64, shape []int) (*tensor.Dense, error) {
	if !isFloat(dtype) {
		return nil, fmt.Errorf("dtype %v is not float64 or float32", dtype.Type)
	}
	rest := len(data)
	for _, d := range shape { // dividing cannot overflow
		if d < 1 || rest%d != 0 {
			rest = 0
			break
		}
		rest /= d
	}
	if rest != 1 {
		return nil, fmt.Errorf("%d elements do not fill the shape %v", len(data), shape)
	}
	if dtype == tensor.Float64 {
		return adopt(slices.Clone(data), shape), nil
	}
	narrow := make([]float32, len(data))
	for i, v := range data {
		narrow[i] = float32(v)
		if math.IsInf(float64(narrow[i]), 0) && !math.IsInf(v, 0) {
			return nil, fmt.Errorf("element %d is %g, which is too large for float32", i, v)
		}
	}
	return adopt(narrow, shape), nil
}

func adopt[T float32 | float64](data []T, shape []int) *tensor.Dense {
	if len(shape) == 0 {
		return tensor.New(tensor.FromScalar(data[0]))
	}
	return tensor.New(tensor.WithShape(shape...), tensor.WithBacking(data))
}
