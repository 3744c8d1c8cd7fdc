package fuse

import "slices"

// View places the elements of a chain, in row-major order, in an array. Views are not changed once made.
type View struct {
	Offset int
	Axes   []Axis
}

// Axis is one axis of a view. Position i along it adds i·Stride to the place, or Index[i]·Stride if
// there is an Index. Outside [Lo, Hi) lies padding, which reads as 0 and cannot be written.
type Axis struct {
	N, Stride, Lo, Hi int
	Index             []int
}

func whole(n, stride int) Axis { return Axis{N: n, Stride: stride, Hi: n} }

func (a Axis) padded() bool { return a.Lo > 0 || a.Hi < a.N }

// Strided returns the view of the given shape and strides.
func Strided(shape, strides []int) View {
	axes := make([]Axis, len(shape))
	for i, n := range shape {
		axes[i] = whole(n, strides[i])
	}
	return View{Axes: axes}
}

// Flat returns the view of n elements that lie step apart.
func Flat(n, step int) View { return View{Axes: []Axis{whole(n, step)}} }

// Padded reports whether v has any padding.
func (v View) Padded() bool { return slices.ContainsFunc(v.Axes, Axis.padded) }

// Equal reports whether v and w are written alike, and look up the same slices.
func (v View) Equal(w View) bool {
	return v.Offset == w.Offset && slices.EqualFunc(v.Axes, w.Axes, func(a, b Axis) bool {
		return a.N == b.N && a.Stride == b.Stride && a.Lo == b.Lo && a.Hi == b.Hi &&
			len(a.Index) == len(b.Index) && (len(a.Index) == 0 || &a.Index[0] == &b.Index[0])
	})
}

// Merged returns v with the fewest axes.
func (v View) Merged() View {
	m := View{Offset: v.Offset, Axes: make([]Axis, 0, len(v.Axes))}
	for _, a := range v.Axes {
		switch last := len(m.Axes) - 1; {
		case a.N == 1 && a.Index != nil:
			m.Offset += a.Index[0] * a.Stride
		case a.N == 1:
		case last >= 0 && !a.padded() && a.Index == nil && m.Axes[last].Index == nil && m.Axes[last].Stride == a.N*a.Stride:
			o := m.Axes[last]
			m.Axes[last] = Axis{N: o.N * a.N, Stride: a.Stride, Lo: o.Lo * a.N, Hi: o.Hi * a.N}
		default:
			m.Axes = append(m.Axes, a)
		}
	}
	return m
}

// Over returns a merged view with one axis for each of a shape of the same size, if that can be done.
func (v View) Over(shape []int) (View, bool) {
	axes := make([]Axis, len(shape))
	ok := v.split(shape, func(i int, a Axis) { axes[i] = a })
	return View{v.Offset, axes}, ok
}

func (v View) split(shape []int, visit func(i int, a Axis)) bool {
	rest, a := v.Axes, whole(1, 0)
	for i, n := range slices.Backward(shape) {
		if a.N == 1 && n > 1 {
			a, rest = rest[len(rest)-1], rest[:len(rest)-1]
		}
		switch {
		case n == 1:
			visit(i, whole(1, 0))
		case n == a.N:
			visit(i, a)
			a = whole(1, 0)
		case a.N%n != 0 || a.Lo%n != 0 || a.Hi%n != 0 || a.Index != nil:
			return false
		default:
			visit(i, whole(n, a.Stride))
			a = Axis{N: a.N / n, Stride: a.Stride * n, Lo: a.Lo / n, Hi: a.Hi / n}
		}
	}
	return true
}

// fits reports whether a merged view can run over a layout.
func (v View) fits(dims []int) bool {
	last, ok := len(dims)-1, true
	return v.split(dims, func(i int, a Axis) {
		ok = ok && (i < last || a.Stride <= 1) && (a.Index == nil || i < last)
	}) && ok
}

func (v View) with(axis int, a Axis, shift int) View {
	w := View{v.Offset + shift, slices.Clone(v.Axes)}
	w.Axes[axis] = a
	return w
}

// Slice returns the part [lo, hi) of an axis, unless that is all padding.
func (v View) Slice(axis, lo, hi int) (View, bool) {
	a := v.Axes[axis]
	b := Axis{N: hi - lo, Stride: a.Stride, Lo: max(a.Lo-lo, 0), Hi: min(a.Hi, hi) - lo}
	if a.Index != nil {
		b.Index, lo = a.Index[lo:hi], 0
	}
	return v.with(axis, b, lo*a.Stride), b.Lo < b.Hi
}

// Pad returns v with an axis starting at lo in one of length n, unless it has an Index.
func (v View) Pad(axis, lo, n int) (View, bool) {
	a := v.Axes[axis]
	return v.with(axis, Axis{N: n, Stride: a.Stride, Lo: a.Lo + lo, Hi: a.Hi + lo}, -lo*a.Stride), a.Index == nil
}

// Gather returns the given entries of an axis, unless it has padding or an Index.
func (v View) Gather(axis int, index []int) (View, bool) {
	a, b := v.Axes[axis], whole(len(index), v.Axes[axis].Stride)
	b.Index = index
	return v.with(axis, b, 0), a.Index == nil && !a.padded()
}

// Permute returns the view whose axis i is axis perm[i] of v.
func (v View) Permute(perm []int) View {
	w := View{v.Offset, make([]Axis, len(perm))}
	for i, p := range perm {
		w.Axes[i] = v.Axes[p]
	}
	return w
}

// Broadcast repeats v to fill a shape, as NumPy does.
func (v View) Broadcast(shape []int) View {
	w := View{v.Offset, make([]Axis, len(shape))}
	for i, n := range shape {
		w.Axes[i] = whole(n, 0)
		if own := i + len(v.Axes) - len(shape); own >= 0 && v.Axes[own].N == n {
			w.Axes[i] = v.Axes[own]
		}
	}
	return w
}

// Place returns where an element lies, or false if it is padding.
func (v View) Place(element int) (int, bool) {
	place := v.Offset
	for _, a := range slices.Backward(v.Axes) {
		i := element % a.N
		if element /= a.N; i < a.Lo || i >= a.Hi {
			return 0, false
		}
		if a.Index != nil {
			i = a.Index[i]
		}
		place += i * a.Stride
	}
	return place, true
}
