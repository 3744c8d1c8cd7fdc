package exec

import (
	"cmp"
	"math"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// severity ranks a number: finite, infinite, NaN.
func severity(v float64) int {
	switch {
	case math.IsNaN(v):
		return 2
	case math.IsInf(v, 0):
		return 1
	}
	return 0
}

// worst returns the first of the most severe elements, or -1 if all are finite.
func worst(x []float64) (at, level int) {
	at = -1
	for i, v := range x {
		if s := severity(v); s > level {
			at, level = i, s
		}
	}
	return at, level
}

// finding is the worst element seen in a value, and the operand it came from.
type finding struct {
	element float64
	from    *value   // nil if the op made it
	within  *ir.Node // the op of a loop's body that did
}

// Blame evaluates p afresh and follows its first non-finite output back to the
// node that made it, passing over values that a Where discards. It returns nil
// if every output is finite.
func (p *Program) Blame() (culprit *ir.Node, element float64) {
	m := p.machine
	found := map[*value]finding{}
	m.watch = func(whole *instr, w *worker) {
		in := whole
		if whole.chain != nil {
			in = whole.chain.members[0]
		}
		operands := make([][]float64, len(in.args))
		for k, a := range in.args {
			operands[k] = w.widened(a)
		}
		whole.run(w)
		out := w.result(in)
		switch at, level := worst(out); {
		case level <= severity(found[in.val].element):
		case in.val.node.Op == ir.Scan:
			found[in.val] = inLoop(in, operands, out[at])
		default:
			found[in.val] = finding{element: out[at], from: origin(in, w.lo, operands, at, level)}
		}
	}
	defer func() {
		m.watch, p.placed = nil, false
		_ = m.plan() // it fitted before
	}()
	if p.placed = false; m.plan() != nil { // with a chain for each link
		return nil, 0
	}
	for _, v := range m.cache {
		v.valid = false
	}
	p.Run()
	for i, v := range p.outputs {
		if at, _ := worst(p.Output(i)); at >= 0 {
			for found[v].from != nil {
				v = found[v].from
			}
			return cmp.Or(found[v].within, v.node), p.Output(i)[at]
		}
	}
	return nil, 0
}

// inLoop finds where a Scan got so severe an element.
func inLoop(in *instr, operands [][]float64, element float64) finding {
	within, k := in.val.node.Loop.Blame(operands, func(x []float64) bool {
		_, level := worst(x)
		return level >= severity(element)
	})
	if k >= 0 {
		return finding{element: element, from: in.args[k].val}
	}
	return finding{element: element, within: within}
}

// origin returns the operand that already had what the result has at one place, in a block
// that starts at row lo.
func origin(in *instr, lo int, operands [][]float64, at, level int) *value {
	n, l := in.val.node, in.val.link
	if !n.Op.Elementwise() && (l == nil || l.op.Reduces()) {
		for k, a := range in.args {
			if _, l := worst(operands[k]); l >= level {
				return a.val
			}
		}
		return nil
	}
	skip := -1
	for k, a := range in.args {
		view, v := n.Args[k].Shape.View().Broadcast(n.Shape), 0.0
		if l != nil {
			view = in.val.view(k)
		}
		if place, inside := view.Place(lo*in.out.width + at); inside {
			v = operands[k][place-lo*a.width]
		}
		if k != skip && severity(v) >= level {
			return a.val
		}
		if n.Op == ir.Where && k == 0 {
			skip = int(ir.Choose(v, 2, 1))
		}
	}
	return nil
}
