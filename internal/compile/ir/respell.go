package ir

import (
	"slices"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// Respelled returns n in ops that fuse into chains, if it is faster so in the given precision, and
// otherwise nil.
func (n *Node) Respelled(p kernel.Precision) *Node {
	const minRun = 8 // elements in a row
	switch {
	case isDepthwise(n) && n.Shape[3] >= minRun:
		return n.byTaps()
	case n.Op == MulDiv && p == kernel.Single: // if the product overflows, the caller turns to float64
		return n.Builder().Map(DivZ, n.Builder().Map(MulZ, n.Args[0], n.Args[1]), n.Args[2])
	case (n.Op == Take || n.Op == Put) && n.Args[1].Constants() != nil:
		if _, _, inner := table(n); inner >= minRun {
			return n.byIndex()
		}
	case n.Op != MatMul || n.Args[0].Shape[1] < minRun:
	case n.Args[0].CSR() != nil:
		if n.Args[0].Op == Const && n.Shape[1:].Size() >= minRun && !n.TransB && (n.Strong || p == kernel.Single) {
			return n.byIncidence()
		}
	case p == kernel.Single && n.Shape[1:].Size() == 1:
		return n.byRows()
	}
	return nil
}

func (n *Node) times() *Op {
	if n.Strong {
		return MulZ
	}
	return Mul
}

// byIndex is a lookup at constant indices as a gather or a scatter. It returns nil if one is bad.
func (n *Node) byIndex() *Node {
	outer, length, inner := table(n)
	b, index := n.Builder(), make([]int, n.Args[1].Size())
	for k, v := range n.Args[1].Constants() {
		i, ok := Position(v, length)
		if index[k] = i; !ok {
			return nil
		}
	}
	entries, taken, axis := Shape{outer, length, inner}, Shape{outer, len(index), inner}, 1
	if outer == 1 {
		entries, taken, axis = entries[1:], taken[1:], 0
	}
	if n.Op == Take {
		return b.Reshape(b.Emit(Gather, taken, Attr{Axis: axis, Index: index}, b.Reshape(n.Args[0], entries)), n.Shape)
	}
	return b.Reshape(b.Emit(Scatter, entries, Attr{Axis: axis, Index: index}, b.Reshape(n.Args[0], taken)), n.Shape)
}

// byRows is the product of a matrix and a vector, as a sum.
func (n *Node) byRows() *Node {
	b, x, v := n.Builder(), n.Args[0], n.Args[1]
	if n.TransA {
		return b.Reshape(b.Reduce(Sum, b.Map(n.times(), x, b.Reshape(v, Shape{v.Size(), 1})), 0, 1), n.Shape)
	}
	return b.Reshape(b.Reduce(Sum, b.Map(n.times(), x, b.Reshape(v, Shape{v.Size()})), 1, 2), n.Shape)
}

// byIncidence is a product with a sparse matrix that has one entry in each row, or in each column,
// as a gather or a scatter. It returns nil for any other matrix.
func (n *Node) byIncidence() *Node {
	a, b, x := *n.Args[0].CSR(), n.Builder(), n.Args[1]
	gathers := !n.TransA
	if a.NNZ() != a.Rows && a.NNZ() == a.Cols {
		a, gathers = a.T(), !gathers
	}
	if a.NNZ() != a.Rows {
		return nil
	}
	index, weights := make([]int, a.Rows), a.Val[a.Ptr[0]:a.Ptr[a.Rows]]
	for i := range index {
		if a.Ptr[i+1] != a.Ptr[i]+1 {
			return nil
		}
		index[i] = int(a.Idx[a.Ptr[i]])
	}
	weigh := func(x *Node) *Node {
		if slices.ContainsFunc(weights, func(v float64) bool { return v != 1 }) {
			return b.Map(n.times(), x, b.Const(weights, Shape{len(weights), 1}))
		}
		return x
	}
	if gathers {
		return weigh(b.Apply(Gather, Attr{Index: index}, x))
	}
	return b.Emit(Scatter, n.Shape, Attr{Index: index}, weigh(x))
}

// byTaps is a depthwise convolution with a stride of 1, as products of shifted arrays. It returns nil
// for other strides, and for large filters.
func (n *Node) byTaps() *Node {
	const mostTaps = 49
	r := map[*Op]role{DepthwiseImages: images, DepthwiseFilters: filters, Depthwise: outputs}[n.Op]
	g, all, b := r.geometry(n), r.arrays(n), n.Builder()
	if g.Stride != [2]int{1, 1} || g.Size[0]*g.Size[1] > mostTaps {
		return nil
	}
	// shifted returns the window of the given size whose corner lies at tap (i, j), or at its opposite.
	shifted := func(x *Node, size [2]int, sign int, tap [2]int) *Node {
		for k := range 2 {
			from, axis := sign*(tap[k]*g.Dilation[k]-g.Before[k]), k+1
			before, length := max(-from, 0), x.Shape[axis]
			x = b.Emit(Pad, x.Shape.With(axis, before+max(length, from+size[k])), Attr{Axis: axis, Lo: before, Hi: before + length}, x)
			x = b.Slice(x, axis, before+from, before+from+size[k])
		}
		return x
	}
	var terms []*Node
	for t := range g.Size[0] * g.Size[1] {
		tap := [2]int{t / g.Size[1], t % g.Size[1]}
		if r == filters {
			terms = append(terms, b.Reduce(Sum, b.Map(n.times(), shifted(all[images], g.Out, 1, tap), all[outputs]), 0, 3))
			continue
		}
		var window *Node
		if r == outputs {
			window = shifted(all[images], g.Out, 1, tap)
		} else {
			window = shifted(all[outputs], g.In, -1, tap)
		}
		w := b.Reshape(all[filters], Shape{all[filters].Size()})
		if term := b.Map(n.times(), window, b.Slice(w, 0, t*g.Filters, (t+1)*g.Filters)); t == 0 {
			terms = []*Node{term}
		} else {
			terms[0] = b.Map(Add, terms[0], term)
		}
	}
	switch {
	case r == images && !n.Strong: // the zeros of the padding are no terms of it
		return nil
	case r == filters:
		return b.Reshape(b.Apply(Concat, Attr{}, terms...), n.Shape)
	}
	return terms[0]
}
