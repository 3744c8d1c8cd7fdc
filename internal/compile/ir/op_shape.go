package ir

import (
	"fmt"
	"slices"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// The ops that keep every element and change only how it is held or seen.
var (
	// Reshape keeps the elements in row-major order.
	Reshape = new(Op)
	_       = declare(Reshape, Op{
		Name: "reshape", Trend: picking, Shape: givenShape, Samples: reshapedSamples,
		Value: sameElements, Alias: true, Cost: perElement(arithmetic),
		JVP: again,
		Linear: &Linear{In: inAll, Matrix: reshapeMatrix, Batch: lastAxisUntouched, Transpose: func(r Rule, ct *Node, _ int) *Node {
			return r.ReshapeOnto(ct, r.X.Shape, r.X.PerSample())
		}},
		Kink: smooth,
	})

	// Broadcast repeats its operand, over the samples too if Onto is set.
	Broadcast = new(Op)
	_         = declare(Broadcast, Op{
		Name: "broadcast", Trend: picking, Shape: givenShape,
		Samples: func(n *Node) *Sampling {
			switch x := n.Args[0]; {
			case x.PerSample() != nil:
				return alignedSamples(n)
			case x.Unrepeated().Shape.lengthFromEnd(n.Rank()-n.Onto.Axis) != 1:
				return n.Onto.unmarked(0)
			}
			return n.Onto
		},
		Value: pulling(func(_ *Node, index Shape) Shape { return index }),
		Code:  byMatrices(repeat),
		Rows:  broadcastRows, Cost: perElement(arithmetic),
		JVP: again, Linear: &Linear{In: inAll, Matrix: broadcastMatrix, Transpose: passOn, Batch: lastAxisUntouched}, Kink: smooth,
	})

	// Transpose has axis Index[i] of its operand as its axis i.
	Transpose = new(Op)
	_         = declare(Transpose, Op{
		Name: "transpose", Trend: picking, Detail: func(n *Node) string { return fmt.Sprint(n.Index) },
		Shape: func(n *Node) Shape { return permuted(n.Args[0].Shape, n.Index) },
		Samples: func(n *Node) *Sampling {
			s := n.Args[0].Sampling
			return s.At(slices.Index(n.Index, s.Axis))
		},
		Value: pulling(func(n *Node, index Shape) Shape { return permuted(index, inverse(n.Index)) }),
		Code:  transposeCode[float64],
		Rows:  func(n *Node) Rows { return rowsIf(n, n.Index[0] == 0) }, Cost: perElement(arithmetic),
		JVP: again,
		Linear: &Linear{
			In:        inAll,
			Matrix:    transposeMatrix,
			Transpose: func(r Rule, ct *Node, _ int) *Node { return r.Transpose(ct, inverse(r.Out.Index)...) },
			Batch: func(r Rule, x []*Node, _ int) *Node {
				return r.Transpose(x[0], Shape(r.Out.Index).Append(r.Out.Rank())...)
			},
		},
		Kink: smooth,
	})

	// Stop is the identity, with no derivative.
	Stop = new(Op)
	_    = declare(Stop, Op{
		Name: "stopgradient", Trend: stopped, Shape: operandShape, Samples: alignedSamples,
		Value: sameElements, Alias: true, Cost: perElement(arithmetic),
		Flat: true, Linear: nonlinear, Kink: smooth,
	})

	// Expand writes sparse data out in full. The executor puts it before the ops
	// that are not Compressed.
	Expand = new(Op)
	_      = declare(Expand, Op{
		Name: "expand", Trend: stopped, Shape: operandShape, Samples: alignedSamples,
		Value: sameElements, Compressed: true,
		Code: func(n *Node, at Site) Kernel {
			d := n.Args[0].Data
			return Kernel{Run: func(c *Call) { d.expand(c.Dst, sparseRows(d.Sparse, at, c)) }}
		},
		Rows: broadcastRows, Cost: perElement(arithmetic),
		Flat: true, Linear: nonlinear, Kink: smooth,
	})
)

// Reshape gives x another shape of the same size.
func (b Builder) Reshape(x *Node, shape Shape) *Node { return b.ReshapeOnto(x, shape, nil) }

// ReshapeOnto is Reshape with a say in which axis takes the samples. Only a
// single sample leaves that open.
func (b Builder) ReshapeOnto(x *Node, shape Shape, onto *Sampling) *Node {
	if s := x.PerSample(); x.Shape.Equal(shape) && (s == nil || onto == nil || s.Axis == onto.Axis) {
		return x
	}
	return b.Emit(Reshape, shape, Attr{Onto: onto}, x)
}

// Broadcast repeats x to fill a shape to which it broadcasts.
func (b Builder) Broadcast(x *Node, shape Shape) *Node {
	if x.Shape.Equal(shape) {
		return x
	}
	return b.Emit(Broadcast, shape, Attr{}, x)
}

// BroadcastLike repeats x to fill model's shape, and over its samples.
func (b Builder) BroadcastLike(x, model *Node) *Node {
	if model.PerSample() == nil || x.PerSample() != nil {
		return b.Broadcast(x, model.Shape)
	}
	return b.Emit(Broadcast, model.Shape, Attr{Onto: model.Sampling}, x)
}

// Full returns an array with v everywhere.
func (b Builder) Full(v float64, shape Shape) *Node { return b.Broadcast(b.Scalar(v), shape) }

// Transpose permutes the axes of x.
func (b Builder) Transpose(x *Node, perm ...int) *Node {
	if slices.IsSorted(perm) {
		return x
	}
	return b.Apply(Transpose, Attr{Index: perm}, x)
}

var one = []float64{1}

// repeat multiplies by 1, which fills a whole matrix in one call where copying takes one a row.
func repeat(dst []float64, m matrices) {
	kernel.Binary(kernel.Mul, dst, m[0], kernel.Mat{Rows: m[0].Rows, Cols: m[0].Cols, Data: one})
}

func sameElements(dst []float64, _ *Node, in [][]float64) { copy(dst, in[0]) }

// reshapedSamples finds the axis that spans the samples' place in row-major
// order. If several do, it takes the one asked for, or else the nearest that
// holds the samples alone.
func reshapedSamples(n *Node) *Sampling {
	x := n.Args[0]
	s := x.PerSample()
	if s == nil {
		return nil
	}
	before, after := x.Shape[:s.Axis].Size()*s.Outer, s.Inner*x.Shape[s.Axis+1:].Size()
	found, least := s.as(Mixed, "it splits or drops the sample axis"), 0
	for axis := range n.Shape {
		outside, _, inside := n.Shape.Split(axis, axis+1)
		if outside == 0 || inside == 0 || before%outside != 0 || after%inside != 0 {
			continue
		}
		t := &Sampling{Set: s.Set, Axis: axis, Outer: before / outside, Inner: after / inside}
		if n.Onto != nil && n.Onto.Axis == axis {
			return t
		}
		distance := max(axis-s.Axis, s.Axis-axis)
		if t.Length(1) > 1 {
			distance += n.Rank() + x.Rank()
		}
		if found.Kind == Mixed || distance < least {
			found, least = t, distance
		}
	}
	return found
}

func permuted(s Shape, perm []int) Shape {
	t := make(Shape, len(perm))
	for i, p := range perm {
		t[i] = s[p]
	}
	return t
}

func inverse(perm []int) []int {
	back := make([]int, len(perm))
	for i, p := range perm {
		back[p] = i
	}
	return back
}

// mergeAxes joins the neighbouring axes that the strides step through evenly.
func mergeAxes(shape Shape, strides []int) (Shape, []int) {
	lengths, steps := Shape{shape[0]}, []int{strides[0]}
	for axis := 1; axis < len(shape); axis++ {
		switch last := len(steps) - 1; {
		case shape[axis] == 1:
		case steps[last] == strides[axis]*shape[axis]:
			lengths[last], steps[last] = lengths[last]*shape[axis], strides[axis]
		default:
			lengths, steps = append(lengths, shape[axis]), append(steps, strides[axis])
		}
	}
	return lengths, steps
}

func transposeCode[T kernel.Float](n *Node, _ Site) Kernel {
	shape, strides := mergeAxes(n.Shape, permuted(n.Args[0].Shape.Strides(n.Args[0].Shape), n.Index))
	return Kernel{Run: func(c *Call) { permute(dstOf[T](c), inOf[T](c, 0), shape, strides) }}
}

// permute fills dst from strided x. The first axis may be cut short.
func permute[T kernel.Float](dst, x []T, shape Shape, strides []int) {
	size := shape[1:].Size()
	rows := len(dst) / size
	switch {
	case len(shape) == 2 && strides[0] == 1:
		kernel.Transpose(kernel.RowMajor(rows, size, dst), kernel.Matrix[T]{Rows: size, Cols: rows, RS: strides[1], CS: 1, Data: x})
	case len(shape) == 2 && strides[1] == 1:
		copyRuns(dst, x, rows, size, size, strides[0])
	case len(shape) == 1:
		for i := range dst {
			dst[i] = x[i*strides[0]]
		}
	default:
		for i := range rows {
			permute(dst[i*size:][:size], x[i*strides[0]:], shape[1:], strides[1:])
		}
	}
}
