package bridge

// This file reads and writes Gorgonia's nodes.

import (
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// operands returns n's operands in order.
//
// ExprGraph.From is the public way, but it caches positions that go stale when
// Gorgonia rewrites an expression such as log(1 + x), and then answers for another
// node. So the field is read directly.
func operands(n *gorgonia.Node) (gorgonia.Nodes, error) {
	field := reflect.ValueOf(n).Elem().FieldByName("children")
	if !field.IsValid() || field.Type() != reflect.TypeFor[gorgonia.Nodes]() {
		return nil, errors.New("this version of Gorgonia stores operands in an unknown way; use v0.9.18")
	}
	nodes := make(gorgonia.Nodes, field.Len())
	for i := range nodes {
		nodes[i] = (*gorgonia.Node)(field.Index(i).UnsafePointer())
	}
	return nodes, nil
}

// opType returns the name of the type of n's op. Only Gorgonia's own types come
// without their package, so that no other can be taken for one of them.
func opType(n *gorgonia.Node) string {
	t := reflect.TypeOf(n.Op())
	if t == nil {
		return ""
	}
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t.PkgPath() == reflect.TypeFor[gorgonia.Node]().PkgPath() {
		return t.Name()
	}
	return t.String()
}

// isData reports whether n is an input or a constant.
func isData(n *gorgonia.Node) bool {
	kind := opType(n)
	return kind == "" || kind == "constantScalar" || kind == "constantTensor"
}

// describe names n in a message.
func describe(n *gorgonia.Node) string {
	switch {
	case n == nil || n.Type() == nil && n.Op() == nil:
		return "a nil node"
	case n.Op() == nil:
		return fmt.Sprintf("input %q", n.Name())
	}
	return fmt.Sprintf("op %q (%s)", n.Op().String(), opType(n))
}

var integer = regexp.MustCompile(`-?\d+`)

// integers returns the integers in an op's text, which is where Gorgonia shows
// its parameters.
func integers(text string) []int {
	var all []int
	for _, digits := range integer.FindAllString(text, -1) {
		v, _ := strconv.Atoi(digits) // printed from an int, so it fits one
		all = append(all, v)
	}
	return all
}

// sameLayout reports whether two shapes differ only in axes of length 1. Gorgonia
// lets (n), (n, 1) and (1, n) stand for each other.
func sameLayout(a, b []int) bool {
	squeeze := func(s []int) []int {
		return slices.DeleteFunc(slices.Clone(s), func(d int) bool { return d == 1 })
	}
	return slices.Equal(squeeze(a), squeeze(b))
}

// bound returns a row-major copy of the value of an input or a constant, or nil if
// it has none.
func bound(n *gorgonia.Node) (data []float64, err error) {
	if len(n.Shape()) == 0 && n.Dims() > 0 {
		return nil, fmt.Errorf("%s has no shape; give it one with WithShape", describe(n))
	}
	switch v := n.Value().(type) {
	case nil:
		return nil, nil
	case *tensor.Dense:
		data, err = flatten(v)
	case gorgonia.Scalar:
		var at func(int) float64
		if at, _, err = reader(v.Data()); err == nil {
			data = []float64{at(0)}
		}
	default:
		err = fmt.Errorf("its value is a %T, not a scalar or a *tensor.Dense", v)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", describe(n), err)
	}
	if shape := n.Value().Shape(); !sameLayout(shape, n.Shape()) {
		return nil, fmt.Errorf("%s has shape %v, but its value has shape %v", describe(n), n.Shape(), shape)
	}
	return data, nil
}

// current is bound for a variable, which is zero until it has a value.
func current(v *gorgonia.Node) ([]float64, error) {
	data, err := bound(v)
	if data == nil && err == nil {
		data = make([]float64, v.Shape().TotalSize())
	}
	return data, err
}

// valueFor returns data in the form that the variable v takes.
func valueFor(v *gorgonia.Node, data []float64) (gorgonia.Value, error) {
	t, err := dense(v.Dtype(), data, v.Shape())
	switch {
	case err != nil:
		return nil, err
	case !v.IsScalar():
		return t, nil
	case v.Dtype() == tensor.Float32:
		return gorgonia.NewF32(float32(data[0])), nil
	}
	return gorgonia.NewF64(data[0]), nil
}

// let binds a value to v. A scalar goes as a plain number, as Gorgonia refuses a
// scalar Value for a scalar node that was declared with the shape (1).
func let(v *gorgonia.Node, value gorgonia.Value) error {
	if v.IsScalar() {
		return gorgonia.Let(v, value.Data())
	}
	return gorgonia.Let(v, value)
}
