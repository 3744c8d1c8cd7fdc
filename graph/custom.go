package graph

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// Op defines an operation of your own by its value and its forward derivative.
// Reverse mode and all higher derivatives follow from those. An op such as a
// simulator may give Grad in place of JVP, or neither, and the derivatives that
// it lacks are then taken by differences.
type Op struct {
	// Name appears in messages and printed graphs.
	Name string

	// Shape returns the result's shape for the operands' shapes. If it is nil
	// the op is elementwise: the operands are broadcast to one shape, which the
	// result has too. Only an elementwise op can take per-sample operands in a
	// finite sum.
	Shape func(in ...[]int) ([]int, error)

	// Value writes every element of the result to dst. It must not keep its
	// arguments or change in. Clones of a compiled function call it concurrently.
	Value func(dst []float64, in ...[]float64)

	// JVP builds the result's tangent from the result, the operands and their
	// tangents. It must be linear in the tangents, and may apply this op again.
	JVP func(out *Node, in, tangents []*Node) *Node

	// Transpose is for a linear op of one operand whose JVP applies the op
	// itself to the tangent. It builds the transposed map. Others leave it nil.
	Transpose func(cotangent *Node) *Node

	// Grad is used if JVP is nil. It writes the derivative in operand k to dst[k],
	// which starts as zeros: the gradient for each element of the result in turn,
	// or for an elementwise op the slope of each element. It is called as Value is.
	Grad func(dst [][]float64, in ...[]float64)
}

// Apply adds the op to the operands' graph.
func (op *Op) Apply(in ...*Node) *Node {
	if op == nil {
		op = new(Op)
	}
	name := op.Name
	if name == "" {
		name = "custom op"
	}
	return apply(name, func(b ir.Builder, x []*ir.Node) *ir.Node {
		if op.Value == nil {
			return b.Failf("the op has no Value function; set it")
		}
		shape, bad := op.shape(b, x)
		if bad != nil {
			return bad
		}
		return b.Emit(ir.Custom, shape, ir.Attr{Def: op.define(name)}, x...)
	}, in...)
}

// shape works out the result's shape, and broadcasts x if op is elementwise.
func (op *Op) shape(b ir.Builder, x []*ir.Node) (ir.Shape, *ir.Node) {
	if op.Shape == nil {
		joined := b.Map(ir.Add, x...)
		if ir.Bad(joined) {
			return nil, joined
		}
		for i := range x {
			x[i] = b.BroadcastLike(x[i], joined)
		}
		return joined.Shape, nil
	}
	shapes := make([][]int, len(x))
	for i, n := range x {
		shapes[i] = slices.Clone(n.Shape)
	}
	shape, err := op.Shape(shapes...)
	if err != nil {
		return nil, b.Failf("operands of shapes %v: %w", shapes, err)
	}
	if slices.ContainsFunc(shape, func(d int) bool { return d < 1 }) {
		return nil, b.Failf("its Shape function returned %v; every length must be at least 1", shape)
	}
	return slices.Clone(shape), nil
}

func (op *Op) define(name string) *ir.CustomOp {
	def := &ir.CustomOp{Name: name, Elementwise: op.Shape == nil, Value: op.Value, Grad: op.Grad}
	if jvp := op.JVP; jvp != nil {
		def.JVP = func(out *ir.Node, in, tangents []*ir.Node) *ir.Node {
			return jvp((*Node)(out.Handle()), handles(in), handles(tangents)).unwrap()
		}
	}
	if transpose := op.Transpose; transpose != nil {
		def.Transpose = func(ct *ir.Node) *ir.Node { return transpose((*Node)(ct.Handle())).unwrap() }
	}
	return def
}

func handles(x []*ir.Node) []*Node {
	nodes := make([]*Node, len(x))
	for i, n := range x {
		nodes[i] = (*Node)(n.Handle())
	}
	return nodes
}
