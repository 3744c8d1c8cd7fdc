package ir

import (
	"slices"
	"strconv"
	"strings"

	"github.com/saddle-go/saddle/internal/support/memory"
)

// Shape is the length of each axis. A scalar has none.
type Shape []int

// Size is the number of elements.
func (s Shape) Size() int {
	n := 1
	for _, d := range s {
		n *= d
	}
	return n
}

// Equal reports whether s and t are the same shape.
func (s Shape) Equal(t Shape) bool { return slices.Equal(s, t) }

// With returns s with one axis changed.
func (s Shape) With(axis, length int) Shape {
	t := slices.Clone(s)
	t[axis] = length
	return t
}

// Append returns s with one more axis at the end.
func (s Shape) Append(length int) Shape { return append(slices.Clone(s), length) }

// Keep returns s with axes [lo, hi) set to 1.
func (s Shape) Keep(lo, hi int) Shape {
	t := slices.Clone(s)
	for i := lo; i < hi; i++ {
		t[i] = 1
	}
	return t
}

// Split returns the number of elements before, along and after axes [lo, hi).
func (s Shape) Split(lo, hi int) (outer, along, inner int) {
	return s[:lo].Size(), s[lo:hi].Size(), s[hi:].Size()
}

// Strides returns the step, in an array of shape s, for each axis of the shape
// to which it is broadcast.
func (s Shape) Strides(to Shape) []int {
	strides := make([]int, len(to))
	step := 1
	for i := len(s) - 1; i >= 0; i-- {
		if s[i] != 1 {
			strides[i+len(to)-len(s)] = step
		}
		step *= s[i]
	}
	return strides
}

// Elements is Size without the risk of overflow.
func (s Shape) Elements() float64 {
	n := 1.0
	for _, d := range s {
		n *= float64(d)
	}
	return n
}

// Fits returns an error if an array of this shape cannot be allocated.
func (s Shape) Fits() error { return memory.CheckAlone(8 * s.Elements()) }

func (s Shape) String() string {
	parts := make([]string, len(s))
	for i, d := range s {
		parts[i] = strconv.Itoa(d)
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

// Join returns the shape to which NumPy would broadcast s and t.
func Join(s, t Shape) (Shape, bool) {
	if s.Equal(t) {
		return s, true
	}
	if len(s) < len(t) {
		s, t = t, s
	}
	out := slices.Clone(s)
	for i, d := range t {
		j := i + len(s) - len(t)
		switch {
		case out[j] == 1:
			out[j] = d
		case d != 1 && d != out[j]:
			return nil, false
		}
	}
	return out, true
}
