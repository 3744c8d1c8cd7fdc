package ir

import "github.com/saddle-go/saddle/internal/numeric/fuse"

// This file says what the ops are in a fused chain. One that it does not name runs by its Code.

var links = map[*Op]fuse.Op{
	Neg: fuse.Neg, Abs: fuse.Abs, Sign: fuse.Sign, ReLU: fuse.ReLU, Sqrt: fuse.Sqrt, Exp: fuse.Exp, Log: fuse.Log,
	Log1p: fuse.Log1p, Erf: fuse.Erf, Tanh: fuse.Tanh, DTanh: fuse.DTanh, Sigmoid: fuse.Sigmoid, DSigmoid: fuse.DSigmoid,
	Softplus: fuse.Softplus, Add: fuse.Add, Sub: fuse.Sub, Mul: fuse.Mul, Div: fuse.Div, MulZ: fuse.MulZ, DivZ: fuse.DivZ,
	Max: fuse.Max, Min: fuse.Min, Greater: fuse.Greater, Equal: fuse.Equal, Where: fuse.Where, MulDiv: fuse.MulDiv,

	Slice: fuse.Copy, Pad: fuse.Copy, Gather: fuse.Copy, Transpose: fuse.Copy, Broadcast: fuse.Copy, Part: fuse.Copy,
	Sum: fuse.Sum, Scatter: fuse.Sum, ReduceMax: fuse.Top,
}

// Link returns what op does in a chain. With a Copy, [Node.Viewing] says what it reads, and with a
// reduction, [Node.Target] says where it writes.
func (op *Op) Link() (link fuse.Op, ok bool) {
	link, ok = links[op]
	return link, ok
}

// View returns the view of an array of shape s.
func (s Shape) View() fuse.View { return fuse.Strided(s, s.Strides(s)) }

// Viewing returns the view of n, which is a Copy, given one of its operand. It may have none.
func (n *Node) Viewing(x fuse.View) (fuse.View, bool) {
	switch n.Op {
	case Slice:
		return x.Slice(n.Axis, n.Lo, n.Hi)
	case Pad:
		return x.Pad(n.Axis, n.Lo, n.Shape[n.Axis])
	case Gather:
		return x.Gather(n.Axis, n.Index)
	case Part:
		x, _ = x.Slice(0, n.Start(), n.Start()+n.Size())
		return x.Over(n.Shape)
	case Transpose:
		return x.Permute(n.Index), true
	}
	return x.Broadcast(n.Shape), true
}

// Target returns the place in a reduction's result of each element of its operand.
func (n *Node) Target() fuse.View {
	if n.Op == Scatter {
		v, _ := n.Shape.View().Gather(n.Axis, n.Index)
		return v
	}
	from := n.Args[0].Shape
	return from.Keep(n.Lo, n.Hi).View().Broadcast(from)
}
