package graph

import (
	"cmp"
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/sparse"
)

// Scalar adds a constant number.
func (g *Graph) Scalar(v float64) *Node { return wrap(g.begin("Scalar").Scalar(v)) }

// Const adds a copy of data as a constant array. With no shape it is a vector.
func (g *Graph) Const(data []float64, shape ...int) *Node {
	return wrap(array(g.begin("Const"), ir.Const, ir.Attr{}, data, shape))
}

// Input adds an array like Const, but one that a compiled function lets you
// replace. With nil data it starts as zeros, and with no shape either it is a
// scalar.
func (g *Graph) Input(name string, data []float64, shape ...int) *Node {
	return wrap(array(g.begin("Input"), ir.Input, ir.Attr{Name: name}, data, shape))
}

// Eye adds the identity matrix of the given order. A large one is held in sparse form.
func (g *Graph) Eye(order int) *Node {
	const mostDense = 64
	b, shape := g.begin("Eye"), ir.Shape{order, order}
	if order < 1 || order > maxExtent || (ir.Shape{3, order}).Fits() != nil {
		return wrap(b.Failf("the order is %d; it must be at least 1, and fit in memory", order))
	}
	eye := &kernel.CSR{Rows: order, Cols: order, Ptr: make([]int, order+1), Idx: make([]int32, order), Val: make([]float64, order)}
	for i := range order {
		eye.Ptr[i+1], eye.Idx[i], eye.Val[i] = i+1, int32(i), 1
	}
	if order > mostDense {
		return wrap(b.Emit(ir.Const, shape, ir.Attr{Data: &ir.Data{Sparse: eye}}))
	}
	full := make([]float64, order*order)
	eye.Expand(kernel.RowMajor(order, order, full))
	return wrap(b.Const(full, shape))
}

// Matrix adds a constant matrix. A contiguous *mat.Dense, a *sparse.CSR and
// their transposes are used in place, so do not change them afterwards. Any
// other mat.NonZeroDoer is copied in sparse form. Products with a sparse matrix
// cost in proportion to its non-zeros.
func (g *Graph) Matrix(m mat.Matrix) *Node {
	b := g.begin("Matrix")
	if t, ok := m.(mat.Transpose); ok {
		return wrap(b.Transpose(matrix(b, t.Matrix, nil), 1, 0))
	}
	return wrap(matrix(b, m, nil))
}

func array(b ir.Builder, op *ir.Op, attr ir.Attr, data []float64, shape ir.Shape) *ir.Node {
	blank := op == ir.Input && data == nil
	if len(shape) == 0 && !blank {
		shape = ir.Shape{len(data)}
	}
	if bad := checkLeaf(b, shape, attr.Set); bad != nil {
		return bad
	}
	if !blank && shape.Elements() != float64(len(data)) {
		return b.Failf("shape %v holds %.0f values but the data has %d", shape, shape.Elements(), len(data))
	}
	if err := shape.Fits(); err != nil {
		return b.Failf("an array of shape %v is %w", shape, err)
	}
	attr.Data = &ir.Data{Dense: make([]float64, shape.Size())}
	copy(attr.Data.Dense, data)
	return b.Emit(op, slices.Clone(shape), attr)
}

// checkLeaf returns an Invalid node if data cannot have this shape. Only a
// sample set may have no rows, as one rank's share of it can.
func checkLeaf(b ir.Builder, shape ir.Shape, set *ir.SampleSet) *ir.Node {
	for i, d := range shape {
		if d < 0 || d == 0 && (i > 0 || set == nil) {
			return b.Failf("the data has shape %v; every length must be at least 1", shape)
		}
	}
	switch {
	case set == nil:
	case len(shape) == 0:
		return b.Failf("per-sample data needs a shape, whose first axis runs over the samples")
	case set.Rows < 0:
		set.Rows = shape[0]
	case set.Rows != shape[0]:
		return b.Failf("sample set %q has %d rows but this data has shape %v; its first axis must run over the same samples", set.Name, set.Rows, shape)
	}
	return nil
}

func matrix(b ir.Builder, m mat.Matrix, set *ir.SampleSet) *ir.Node {
	if isNil(m) {
		return b.Failf("the matrix is nil")
	}
	rows, cols := m.Dims()
	shape := ir.Shape{rows, cols}
	if bad := checkLeaf(b, shape, set); bad != nil {
		return bad
	}
	data := compactData(m)
	if data == nil {
		if err := shape.Fits(); err != nil {
			return b.Failf("a dense copy of this %v matrix is %w; pass a *sparse.CSR", shape, err)
		}
		data = &ir.Data{Dense: make([]float64, rows*cols)}
		for i := range data.Dense {
			data.Dense[i] = m.At(i/cols, i%cols)
		}
	}
	return b.Emit(ir.Const, shape, ir.Attr{Data: data, Set: set})
}

func isNil(m mat.Matrix) bool {
	if v := reflect.ValueOf(m); m == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return true
	}
	t, ok := m.(mat.Untransposer)
	return ok && isNil(t.Untranspose())
}

// compactData returns m's own storage if it can be used as it is, else a sparse
// copy if m is sparse, and else nil.
func compactData(m mat.Matrix) *ir.Data {
	rows, cols := m.Dims()
	switch m := m.(type) {
	case *sparse.CSR:
		ptr, idx, val := m.Raw()
		return &ir.Data{Sparse: &kernel.CSR{Rows: rows, Cols: cols, Ptr: ptr, Idx: idx, Val: val}}
	case mat.RawMatrixer:
		if raw := m.RawMatrix(); raw.Stride == cols {
			return &ir.Data{Dense: raw.Data[:rows*cols]}
		}
	case mat.Untransposer:
		if d := compactData(m.Untranspose()); d != nil && d.Sparse != nil && cols <= math.MaxInt32 {
			flipped := d.Sparse.T()
			return &ir.Data{Sparse: &flipped}
		}
	}
	if nz, ok := m.(mat.NonZeroDoer); ok && cols <= math.MaxInt32 {
		return &ir.Data{Sparse: collect(nz, rows, cols)}
	}
	return nil
}

// collect gathers non-zeros that may come in any order. Entries at one place
// add up, as they do in a coordinate list.
func collect(m mat.NonZeroDoer, rows, cols int) *kernel.CSR {
	type entry struct {
		i, j int
		v    float64
	}
	var entries []entry
	m.DoNonZero(func(i, j int, v float64) { entries = append(entries, entry{i, j, v}) })
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Or(a.i-b.i, a.j-b.j) })
	c := &kernel.CSR{Rows: rows, Cols: cols, Ptr: make([]int, rows+1)}
	for k, e := range entries {
		if k > 0 && e.i == entries[k-1].i && e.j == entries[k-1].j {
			c.Val[len(c.Val)-1] += e.v
			continue
		}
		c.Idx, c.Val = append(c.Idx, int32(e.j)), append(c.Val, e.v)
		c.Ptr[e.i+1]++
	}
	for i := range rows {
		c.Ptr[i+1] += c.Ptr[i]
	}
	return c
}
