package ir

import (
	"slices"

	"github.com/saddle-go/saddle/internal/numeric/difference"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/internal/numeric/par"
)

// A custom op without a JVP rule is differentiated through further custom ops, whose values
// are its derivatives: from its Grad if it has one, and else by differences. Those have no rule
// either, so this goes on to any order.

var (
	// Push multiplies a Jacobian, or with TransA its transpose, by a vector, with the zeros of
	// MulZ. The Jacobian is that of Def in operand Axis, and Def's operands follow the vector.
	// Unlike a MatMul it is differentiated as a whole, so a Hessian takes one matrix, and not one
	// for each element of Def's result.
	Push = new(Op)
	_    = declare(Push, Op{
		Name: "push", Detail: transposes, Trend: unknown, Samples: mixedByCustomOp, Kink: smooth,
		Shape: func(n *Node) Shape {
			_, free := productAxes(n, 0)
			return Shape{n.Args[0].Shape[free]}
		},
		Value: productValue, Rows: uncut, Cost: perElement(arithmetic),
		Code: func(n *Node, _ Site) Kernel {
			return Kernel{Run: func(c *Call) { push(c.Dst, c.In[0], c.In[1], n.TransA) }}
		},
		JVP: func(r Rule, t []*Node) *Node {
			n := r.Out
			product := n.Def.derived(derivation{operand: n.Axis, pushes: true, transposed: n.TransA})
			return r.Plus(r.pushAgain(t[1], n.TransA), r.differenced(product, append(slices.Clone(n.Args[2:]), r.Y), t[2:]))
		},
		Linear: &Linear{
			In:        func(_ *Node, which []bool) bool { return !which[0] && !slices.Contains(which[2:], true) },
			Transpose: func(r Rule, ct *Node, _ int) *Node { return r.pushAgain(ct, !r.Out.TransA) },
			Batch:     func(r Rule, args []*Node, _ int) *Node { return r.Product(r.X, args[1], r.Out.TransA, false) },
			Matrix:    productMatrix,
		},
	})
)

func push(dst, jacobian, v []float64, transposed bool) {
	a := kernel.RowMajor(len(dst), len(v), jacobian)
	if transposed {
		a = kernel.RowMajor(len(v), len(dst), jacobian).T()
	}
	c, b := kernel.RowMajor(len(dst), 1, dst), kernel.RowMajor(len(v), 1, v)
	kernel.GemmSerial(c, a, b, 1, false)
	sealZeros(c, a, b, nil)
}

// pushAgain applies a Push's Jacobian to a tangent.
func (r Rule) pushAgain(t *Node, transposed bool) *Node {
	if t == nil {
		return nil
	}
	attr, args := *r.Out.Attr, slices.Clone(r.Out.Args)
	attr.TransA, args[1] = transposed, t
	return r.Apply(Push, attr, args...)
}

// differenced is the JVP of def, which has no rule, for a result shaped like r.Out. Only the
// first operands may have tangents.
func (r Rule) differenced(def *CustomOp, args, tangents []*Node) (sum *Node) {
	for k, t := range tangents {
		if t == nil {
			continue
		}
		slopes := Attr{Def: def.derived(derivation{operand: k})}
		if def.Elementwise {
			sum = r.Plus(sum, r.Times(t, r.Emit(Custom, r.Out.Shape, slopes, args...)))
			continue
		}
		jacobian := r.Emit(Custom, Shape{r.Out.Size(), t.Size()}, slopes, args...)
		product := r.Apply(Push, Attr{Def: def, Axis: k, Strong: true}, append([]*Node{jacobian, r.Reshape(t, Shape{t.Size()})}, args...)...)
		sum = r.Plus(sum, r.Reshape(product, r.Out.Shape))
	}
	return sum
}

// derivation names a function that follows from a custom op: its derivative in one operand, or if
// it pushes, the product of that, or of its transpose, with a further operand.
type derivation struct {
	operand            int
	pushes, transposed bool
}

// derived returns the same op each time, so that equal nodes are merged.
func (def *CustomOp) derived(d derivation) *CustomOp {
	if known, ok := def.derivatives.Load(d); ok {
		return known.(*CustomOp)
	}
	next := &CustomOp{Name: def.Name, Elementwise: def.Elementwise, depth: def.depth, base: def, from: d}
	if def.Grad == nil {
		next.depth++
	}
	next.Value = func(dst []float64, in ...[]float64) { def.derivative(dst, in, d.operand) }
	if d.pushes {
		next.Value = func(dst []float64, in ...[]float64) {
			room, last := rooms.Get(), len(in)-1
			defer rooms.Put(room)
			jacobian := room.array(0, len(dst)*len(in[last]))
			def.derivative(jacobian, in[:last], d.operand)
			push(dst, jacobian, in[last], d.transposed)
		}
	}
	known, _ := def.derivatives.LoadOrStore(d, next)
	return known.(*CustomOp)
}

// derivative writes the slopes in operand k of an elementwise op, or the Jacobian of any other.
func (def *CustomOp) derivative(dst []float64, in [][]float64, k int) {
	switch last := len(in) - 1; {
	case len(dst) == 0:
	case def.Grad != nil:
		room := rooms.Get()
		defer rooms.Put(room)
		for j, x := range in {
			clear(room.array(j, len(dst)/len(in[k])*len(x)))
		}
		def.Grad(room.arrays[:len(in)], in...)
		copy(dst, room.arrays[k])
	case def.Elementwise:
		def.function().Slopes(dst, in, k)
	case def.from.transposed && def.base.Grad == nil && k < last:
		if def.base.function().Hessian(dst, in[last], in[:last], def.from.operand, k); !kernel.Finite(dst) {
			def.function().Jacobian(dst, in, k) // which can be one-sided
		}
	default:
		def.function().Jacobian(dst, in, k)
	}
}

func (def *CustomOp) function() difference.Func {
	return difference.Func{Value: def.Value, Depth: def.depth}
}

// DifferenceError returns the relative error that differences leave in n's own op, or 0 if it takes none.
func (n *Node) DifferenceError() float64 {
	if n.Op != Custom || n.Def.depth == 0 {
		return 0
	}
	return difference.Error(n.Def.depth)
}

// room is scratch space.
type room struct{ arrays [][]float64 }

var rooms par.Pool[room]

// array gives array i a length. Arrays are first asked for in order.
func (r *room) array(i, length int) []float64 {
	if i == len(r.arrays) {
		r.arrays = append(r.arrays, nil)
	}
	r.arrays[i] = slices.Grow(r.arrays[i][:0], length)[:length]
	return r.arrays[i]
}
