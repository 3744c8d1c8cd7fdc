package ir

import (
	"fmt"
	"slices"
)

// The ops of loops. A [Recurrence] builds them.
var (
	// Param stands, in the body of a loop, for a value that each step is given.
	Param = new(Op)
	_     = declare(Param, leaf("param", nil))

	// Scan runs Loop on its operands: the first states, the stacks of inputs, and what
	// the body captures. Its elements are all the results, joined. Only Part reads it.
	Scan = new(Op)
	_    = declare(Scan, Op{
		Name: "scan", Trend: unknown,
		Detail: func(n *Node) string {
			return fmt.Sprintf("[%d steps of %d ops]", n.Loop.Steps, len(n.Loop.Body))
		},
		Shape: func(n *Node) Shape { return Shape{n.Loop.offsets[n.Loop.Results()]} },
		Samples: func(n *Node) *Sampling {
			s := &Sampling{Set: n.Args[firstPerSample(n.Args)].Sampling.Set, Outer: 1, Inner: 1}
			if why := n.Loop.mixes; why != "" {
				return s.as(Mixed, why)
			}
			return s
		},
		Value: func(dst []float64, n *Node, in [][]float64) { n.Loop.interpret(dst, in, nil) },
		Code:  scanCode, Rows: uncut,
		Cost:      func(n *Node) float64 { return float64(n.Loop.Steps)*n.Loop.cost + float64(n.Size()) },
		Composite: true,
		Linear:    &Linear{In: func(n *Node, which []bool) bool { return n.Loop.linearIn(which) }, Matrix: opaque},
		Kink:      smooth,
	})

	// Part is result Lo of a Scan: the last value of a state, or the stack of an output.
	Part = new(Op)
	_    = declare(Part, Op{
		Name: "part", Trend: picking, Detail: func(n *Node) string { return fmt.Sprintf("[%d]", n.Lo) },
		Shape: func(n *Node) Shape {
			shape, _ := n.Args[0].Loop.result(n.Lo)
			return shape
		},
		Samples: func(n *Node) *Sampling {
			_, s := n.Args[0].Loop.result(n.Lo)
			return s
		},
		Value: func(dst []float64, n *Node, in [][]float64) { copy(dst, in[0][n.Start():]) },
		Code: func(n *Node, at Site) Kernel {
			start, width := n.Start(), 0
			if at.Looped {
				width = n.Shape[min(1, n.Rank()):].Size()
			}
			return Kernel{Run: func(c *Call) { copy(c.Dst, c.In[0][start+c.Lo*width:]) }}
		},
		Rows: func(n *Node) Rows {
			if n.Rank() == 0 {
				return uncut(n)
			}
			return Rows{Count: n.Shape[0], Whole: func(int) bool { return true }}
		},
		Cost:      func(n *Node) float64 { return arithmetic * float64(n.Size()) },
		Composite: true, Linear: &Linear{In: inAll, Matrix: opaque}, Kink: smooth,
	})
)

// Loop is the body of a Scan. Its nodes are in a graph of their own, and never change.
type Loop struct {
	Steps   int
	Reverse bool // it takes the inputs, and fills the outputs, from the last step back
	// Params match the operands: the states, a row of each input, and what is captured.
	Params       []*Node
	Next, Output []*Node
	// Body lists the other nodes, operands first.
	Body []*Node

	inputs  int
	offsets []int // of each result in the Scan, and then its size
	cost    float64
	mixes   string // why it needs all the samples at once, if it does
}

// Results is the number of states and outputs.
func (l *Loop) Results() int { return len(l.Next) + len(l.Output) }

// Fed reports whether operand k is a stack with a row for each step.
func (l *Loop) Fed(k int) bool { return k >= len(l.Next) && k < len(l.Next)+l.inputs }

// Inputs is the number of stacks from which each step takes a row.
func (l *Loop) Inputs() int { return l.inputs }

// Offset is the place in the Scan of the first element of result i.
func (l *Loop) Offset(i int) int { return l.offsets[i] }

// Roots returns the next states and the outputs.
func (l *Loop) Roots() []*Node { return slices.Concat(l.Next, l.Output) }

// result returns the shape of a result, and where it holds samples.
func (l *Loop) result(i int) (Shape, *Sampling) {
	if i < len(l.Next) {
		return l.Params[i].Shape, l.Params[i].PerSample()
	}
	out := l.Output[i-len(l.Next)]
	return out.Shape.Prepend(l.Steps), out.PerSample().Shifted(1)
}

// Part returns result i of a Scan.
func (n *Node) Part(i int) *Node { return n.Builder().Apply(Part, Attr{Lo: i}, n) }

// Start is the place of a Part's first element in its Scan.
func (n *Node) Start() int { return n.Args[0].Loop.offsets[n.Lo] }

// Reach marks the nodes that depend, in some step, on the marked operands. It does not
// look through the nodes for which stop is true.
func (l *Loop) Reach(which []bool, stop func(*Node) bool) *Table[bool] {
	var reached Table[bool]
	for k, p := range l.Params {
		reached.Set(p, which[k])
	}
	for grown := true; grown; {
		for _, n := range l.Body {
			reached.Set(n, !stop(n) && Any(&reached, n.Args))
		}
		grown = false
		for i, next := range l.Next {
			if reached.Get(next) && !reached.Get(l.Params[i]) {
				reached.Set(l.Params[i], true)
				grown = true
			}
		}
	}
	return &reached
}

func (l *Loop) linearIn(which []bool) bool {
	reached := l.Reach(which, func(*Node) bool { return false })
	return !slices.ContainsFunc(l.Body, func(n *Node) bool {
		return reached.Get(n) && (n.Op == Custom || !n.Op.Linear.In(n, reached.Of(n.Args)))
	})
}

// row returns which row of the stacks the loop is at after so many steps.
func (l *Loop) row(done int) int {
	if l.Reverse {
		return l.Steps - 1 - done
	}
	return done
}

// interpret runs the loop by the ops' definitions. If goOn is set, it is shown the values
// of each step, and may end the loop.
func (l *Loop) interpret(dst []float64, in [][]float64, goOn func(values *Table[[]float64]) bool) {
	var values Table[[]float64]
	clear(dst)
	for k, p := range l.Params {
		values.Set(p, in[k])
	}
	states := len(l.Next)
	for done := range l.Steps {
		for k := states; k < states+l.inputs; k++ {
			size := l.Params[k].Size()
			values.Set(l.Params[k], in[k][l.row(done)*size:][:size])
		}
		for _, n := range l.Body {
			values.Set(n, make([]float64, n.Size()))
			n.Op.Value(values.Get(n), n, values.Of(n.Args))
		}
		if goOn != nil && !goOn(&values) {
			return
		}
		for i, out := range l.Output {
			copy(dst[l.offsets[states+i]+l.row(done)*out.Size():], values.Get(out))
		}
		for i, next := range values.Of(l.Next) {
			values.Set(l.Params[i], next)
			copy(dst[l.offsets[i]:], next)
		}
	}
}

// Blame runs the loop on some operands until a step's result is bad, and follows that back. It
// returns the node of the body that made it, or else the operand that had it. If no result is
// bad it returns nil and -1.
func (l *Loop) Blame(in [][]float64, bad func([]float64) bool) (culprit *Node, operand int) {
	l.interpret(make([]float64, l.offsets[l.Results()]), in, func(values *Table[[]float64]) bool {
		spoilt := func(n *Node) bool { return bad(values.Get(n)) }
		for from := l.Roots(); slices.ContainsFunc(from, spoilt); from = culprit.Args {
			culprit = from[slices.IndexFunc(from, spoilt)]
		}
		return culprit == nil
	})
	if operand = slices.Index(l.Params, culprit); operand >= 0 {
		return nil, operand
	}
	return culprit, -1
}
