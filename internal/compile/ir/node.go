// Package ir is the representation that graphs, derivative transforms, passes
// and the executor share: immutable nodes of a few primitive ops. Each
// primitive is declared with all its rules, as an [Op].
package ir

import (
	"math"
	"slices"
	"sync/atomic"
)

// Node is one operation and its result. It never changes once built.
type Node struct {
	ID    int // dense within Graph
	Op    *Op
	Args  []*Node
	Shape Shape
	*Attr // shared between nodes, and never nil
	// Sampling is nil if neither the node nor an operand is per-sample.
	Sampling *Sampling
	Graph    *Graph
	Origin   *Origin

	handle Handle
	source *Node    // of a copied Var or Input: the node that the user made
	few    [2]*Node // holds Args if they fit
}

// Attr holds the parameters of the ops that have any.
type Attr struct {
	Axis, Lo, Hi   int
	Index          []int
	TransA, TransB bool
	// Strong makes a MatMul's products MulZ instead of Mul.
	Strong bool
	Name   string // of a Var or an Input
	Data   *Data  // of a Const or an Input
	Set    *SampleSet
	// Onto is where a Reshape, a Broadcast or a Tangent is to hold the samples.
	Onto *Sampling
	Def  *CustomOp
	Loop *Loop // of a Scan
}

// noAttr serves all nodes without parameters.
var noAttr = new(Attr)

// stored returns a as a node holds it.
func (a *Attr) stored() *Attr {
	switch {
	case !a.plain():
	case a.Axis == 0 && a.Lo == 0 && a.Hi == 0:
		return noAttr
	default:
		slot := recentRanges.slot(uint64(a.Axis)<<56 ^ uint64(a.Lo)<<28 ^ uint64(a.Hi))
		c := slot.Load()
		if c == nil || c.Axis != a.Axis || c.Lo != a.Lo || c.Hi != a.Hi {
			c = &Attr{Axis: a.Axis, Lo: a.Lo, Hi: a.Hi}
			slot.Store(c)
		}
		return c
	}
	c := *a
	return &c
}

// plain reports whether a has at most an axis and a range.
func (a *Attr) plain() bool {
	return a.Index == nil && !a.TransA && !a.TransB && !a.Strong && a.Name == "" &&
		a.Data == nil && a.Set == nil && a.Onto == nil && a.Def == nil && a.Loop == nil
}

// recent holds some of the values that were made last. A Go loop makes the same few again and
// again, and its nodes can share them.
type recent[T any] [256]atomic.Pointer[T]

// slot returns the one place in which a value with this key may be.
func (r *recent[T]) slot(key uint64) *atomic.Pointer[T] { return &r[key*golden>>56] }

var recentRanges, recentScalars recent[Attr]

// Size is the number of elements.
func (n *Node) Size() int { return n.Shape.Size() }

// Rank is the number of axes.
func (n *Node) Rank() int { return len(n.Shape) }

// Uniform returns the value of a constant scalar, however it was reshaped or
// broadcast.
func (n *Node) Uniform() (float64, bool) {
	for n.Op == Broadcast || n.Op == Reshape {
		n = n.Args[0]
	}
	if n.Op == Const && n.Set == nil && len(n.Data.Dense) == 1 {
		return n.Data.Dense[0], true
	}
	return 0, false
}

// Is reports whether every element of n is known to be v.
func (n *Node) Is(v float64) bool {
	u, ok := n.Uniform()
	return ok && u == v
}

// SameOp reports whether two nodes have the same op, shape and parameters, but for a leaf's.
func SameOp(m, n *Node) bool {
	return m.Op == n.Op && m.Shape.Equal(n.Shape) && m.Def == n.Def && m.Loop == n.Loop &&
		m.Axis == n.Axis && m.Lo == n.Lo && m.Hi == n.Hi && slices.Equal(m.Index, n.Index) &&
		m.TransA == n.TransA && m.TransB == n.TransB && m.Strong == n.Strong
}

// Same reports whether a and b are one expression, which may be written out twice.
func Same(a, b *Node) bool {
	const longest = 64 // nodes compared, which keeps a search linear
	compared := 0
	var equal func(a, b *Node) bool
	equal = func(a, b *Node) bool {
		if a == b {
			return true
		}
		if compared++; compared > longest || !SameOp(a, b) {
			return false
		}
		if a.Op.Leaf() {
			u, uniform := a.Uniform()
			v, also := b.Uniform()
			return uniform && also && math.Float64bits(u) == math.Float64bits(v)
		}
		return slices.EqualFunc(a.Args, b.Args, equal)
	}
	return equal(a, b)
}

// Handle is a node with nothing exported, so that a public type can be defined
// as one and converted without exposing the representation.
type Handle struct{ node *Node }

// Handle returns the one handle of n.
func (n *Node) Handle() *Handle { return &n.handle }

// Node returns the node behind h, or nil for a nil or zero handle.
func (h *Handle) Node() *Node {
	if h == nil {
		return nil
	}
	return h.node
}
