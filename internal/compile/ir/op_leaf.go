package ir

import (
	"fmt"
	"math"
)

// The ops without operands.
var (
	// Invalid is the result of a building mistake.
	Invalid = new(Op)
	_       = declare(Invalid, leaf("invalid", nil))

	// Var is a variable.
	Var = new(Op)
	_   = declare(Var, leaf("var", quotedName))

	// Const is fixed data.
	Const = new(Op)
	_     = declare(Const, leaf("const", contents))

	// Input is data that can be replaced after compiling.
	Input = new(Op)
	_     = declare(Input, leaf("input", quotedName))

	// Tangent is a placeholder for a direction of differentiation.
	Tangent = new(Op)
	_       = declare(Tangent, leaf("tangent", nil))
)

func leaf(name string, detail func(*Node) string) Op {
	return Op{
		Name: name, Detail: detail, leaf: true,
		Shape: givenShape,
		Samples: func(n *Node) *Sampling {
			if n.Set != nil {
				return &Sampling{Set: n.Set, Outer: 1, Inner: 1}
			}
			return n.Onto
		},
		Value: func(dst []float64, n *Node, _ [][]float64) {
			if copy(dst, n.Data.Dense); n.Data.Sparse != nil {
				n.Data.expand(dst, *n.Data.Sparse)
			}
		},
		Flat: true, Linear: nonlinear, Kink: smooth, Trend: stored,
	}
}

func quotedName(n *Node) string { return fmt.Sprintf(" %q", n.Name) }

func contents(n *Node) string {
	const mostShown = 4
	switch d := n.Data; {
	case d.Sparse != nil:
		return fmt.Sprintf(" sparse, %d non-zeros", d.Sparse.NNZ())
	case n.Rank() == 0:
		return fmt.Sprintf(" %g", d.Dense[0])
	case len(d.Dense) <= mostShown:
		return fmt.Sprintf(" %g", d.Dense)
	}
	return ""
}

// Scalar returns a constant.
func (b Builder) Scalar(v float64) *Node {
	slot := recentScalars.slot(math.Float64bits(v)>>32 ^ math.Float64bits(v))
	attr := slot.Load()
	if attr == nil || math.Float64bits(attr.Data.Dense[0]) != math.Float64bits(v) {
		attr = &Attr{Data: &Data{Dense: []float64{v}}}
		slot.Store(attr)
	}
	return b.emit(Const, nil, attr, nil)
}

// Const returns a constant that shares data.
func (b Builder) Const(data []float64, shape Shape) *Node {
	return b.emit(Const, shape, &Attr{Data: &Data{Dense: data}}, nil)
}

// Hole returns a placeholder for a tangent of n.
func (b Builder) Hole(n *Node) *Node { return b.Emit(Tangent, n.Shape, Attr{Onto: n.PerSample()}) }
