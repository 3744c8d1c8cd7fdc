// Package rowwise holds trained models: functions that treat each row of their input alone, and
// so can be rebuilt for any number of rows. [Cut] takes one out of a graph, [Function.Apply] puts
// one into another, and a [Server] evaluates one from many goroutines.
//
// Where each node holds its rows is known from its [ir.Sampling].
package rowwise

import (
	"fmt"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// Function is a graph whose only leaves are its inputs and constants. A constant that is a
// weight, and could be trained further, has a name. It never changes.
type Function struct {
	Inputs []*ir.Node // made by Placeholder, in one set
	Output *ir.Node
}

// Placeholder returns an input with no data, whose first axis runs over the samples of a set.
func Placeholder(b ir.Builder, set *ir.SampleSet, shape ir.Shape) *ir.Node {
	set.Rows = shape[0]
	return b.Emit(ir.Input, shape, ir.Attr{Set: set, Data: new(ir.Data)})
}

// Rows is the number of rows for which f was built.
func (f *Function) Rows() int { return f.Inputs[0].Shape[0] }

// Check returns nil if each row of the output follows from that row of the inputs alone.
func (f *Function) Check() error {
	for _, n := range ir.Order(f.Output) {
		if s := n.Sampling; s != nil && s.Kind != ir.PerSample {
			return mixes(n)
		}
	}
	switch s := f.Output.PerSample(); {
	case s == nil:
		return fmt.Errorf("the output, made by %v, has no row for each row of the input; take the node before the rows are summed", f.Output.Origin)
	case s.Axis != 0 || s.Length(1) != 1:
		return fmt.Errorf("the output, made by %v, has shape %v, and its first axis must run over the input's rows; transpose or reshape it", f.Output.Origin, f.Output.Shape)
	}
	return nil
}

func mixes(n *ir.Node) error {
	why := n.Sampling.Why
	switch {
	case why != "":
	case n.Sampling.Kind == ir.Mixed:
		why = fmt.Sprintf("the array made by %v has an entry for each row", n.Args[n.Sampling.Unmarked].Unrepeated().Origin)
	default:
		why = "it sums over the rows"
	}
	return fmt.Errorf("the number of rows is fixed by %v: %s; each row along the input's first axis must be treated alone", n.Origin, why)
}

// Apply builds f on other inputs, which may have other numbers of rows if f passes Check.
// given holds the nodes that stand for any of the weights, by name.
func (f *Function) Apply(b ir.Builder, inputs []*ir.Node, given map[string]*ir.Node) *ir.Node {
	var to ir.Table[*ir.Node]
	for i, x := range f.Inputs {
		to.Set(x, inputs[i])
	}
	for _, n := range ir.Walk([]*ir.Node{f.Output}, func(n *ir.Node) bool { return to.Get(n) != nil }) {
		if weight := given[n.Name]; weight != nil {
			to.Set(n, weight)
			continue
		}
		args, shape, attr := to.Of(n.Args), n.Shape, *n.Attr
		if s := n.PerSample(); s != nil {
			shape, attr.Onto = shape.With(s.Axis, s.Length(inputs[0].Shape[0])), nil
			if n.Op == ir.Reshape || n.Op == ir.Broadcast {
				attr.Onto = within(s, inputs[0].PerSample())
			}
			if n.Op == ir.Broadcast {
				args[0] = args[0].Unrepeated()
			}
		}
		to.Set(n, b.Emit(n.Op, shape, attr, args...))
	}
	return to.Get(f.Output)
}

// within returns where the samples lie in a node that holds rows at s, if the rows hold them at t.
func within(s, t *ir.Sampling) *ir.Sampling {
	if t == nil || t.Axis != 0 {
		return nil
	}
	return &ir.Sampling{Set: t.Set, Axis: s.Axis, Outer: s.Outer * t.Outer, Inner: s.Inner * t.Inner}
}

// Resized returns f for another number of rows, in a graph of its own.
func (f *Function) Resized(rows int) *Function {
	b, g := ir.Builder{Graph: new(ir.Graph), Origin: f.Output.Origin}, new(Function)
	set := b.Graph.NewSampleSet("rows")
	for _, x := range f.Inputs {
		g.Inputs = append(g.Inputs, Placeholder(b, set, x.Shape.With(0, rows)))
	}
	g.Output = f.Apply(b, g.Inputs, nil)
	return g
}

// Same reports whether f and g are the same ops on the same constants.
func (f *Function) Same(g *Function) bool {
	return slices.EqualFunc(ir.Order(f.Output), ir.Order(g.Output), func(m, n *ir.Node) bool {
		return ir.SameOp(m, n) && (m.Op != ir.Const || slices.EqualFunc(m.Data.Dense, n.Data.Dense, func(u, v float64) bool {
			return u == v || u != u && v != v
		}))
	})
}
