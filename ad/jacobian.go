package ad

import (
	"slices"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/deriv"
	"github.com/saddle-go/saddle/internal/compile/ir"
)

// Jacobian returns the derivative of each element of out in each element of wrt. Its
// shape is out's followed by wrt's. All directions go through the graph at once: forwards,
// or backwards if out is the smaller and is not per-sample. If the rows of out are computed
// apart, as the losses of samples are, one backward pass serves them all.
func Jacobian(out, wrt *graph.Node) *graph.Node {
	t := begin("Jacobian", out, []*graph.Node{wrt})
	if bad := t.firstBad(); bad != nil {
		return wrap(bad)
	}
	y, x := t.out, t.wrt[0]
	shape := slices.Concat(y.Shape, x.Shape)
	if y.Size() == 0 || x.Size() == 0 {
		return wrap(t.Full(0, shape))
	}
	if j := byRows(y, x); j != nil {
		return wrap(j)
	}
	if y.Size() >= x.Size() || y.PerSample() != nil {
		return wrap(t.Reshape(t.columns(y, x), shape))
	}
	// The pull-back is linear in its cotangent, and its matrix is the transpose.
	cotangent := t.Const(make([]float64, y.Size()), y.Shape)
	back := unwrap(t.pullBack(cotangent)[0])
	if ir.Bad(back) {
		return wrap(back)
	}
	transposed := t.Reshape(t.columns(back, cotangent), ir.Shape{x.Size(), y.Size()})
	return wrap(t.Reshape(t.Transpose(transposed, 1, 0), shape))
}

// byRows returns the Jacobian from a pull-back of each row of y, or nil if that is not the way.
func byRows(y, x *ir.Node) *ir.Node {
	if y.Rank() == 0 || y.Shape[0] < 2 || y.Shape[1:].Size() >= x.Size() || !transposable(y, x) {
		return nil
	}
	j := deriv.ByRows(y, x)
	if j == nil || y.PerSample() == nil {
		return j
	}
	mixes := func(n *ir.Node) bool { return n.ID > y.ID && n.Sampling != nil && n.Sampling.Kind == ir.Mixed }
	if j.PerSample() == nil || slices.ContainsFunc(ir.Order(j), mixes) { // it must follow the number of rows
		return nil
	}
	return j
}

// transposable reports whether y can be pulled back. Only a custom op may prevent it.
func transposable(y, x *ir.Node) bool {
	if !slices.ContainsFunc(ir.OrderWithin(y), func(n *ir.Node) bool { return n.Op == ir.Custom }) {
		return true
	}
	g := ir.NewWorkspace()
	out := g.Import(y)
	deriv.VJP([]*ir.Node{out}, []*ir.Node{g.Import(x)}, []*ir.Node{out})
	return g.Err() == nil
}

// columns returns y's derivatives in the elements of x, along a further, last axis.
func (t transform) columns(y, x *ir.Node) *ir.Node {
	k := x.Size()
	ramp := make([]float64, k)
	for i := range ramp {
		ramp[i] = float64(i)
	}
	identity := t.Map(ir.Equal, t.Const(ramp, x.Shape.Append(1)), t.Const(ramp, ir.Shape{k}))
	if d := new(deriv.Factoring).Jacobian([]*ir.Node{y}, []*ir.Node{x}, []*ir.Node{identity}, k)[0]; d != nil {
		return d
	}
	return t.Full(0, y.Shape.Append(k))
}
