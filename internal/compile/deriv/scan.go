package deriv

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// This file differentiates loops. Each rule opens the loop, transforms its body as any other
// nodes, and closes a new loop around the result.

// scan returns the tangents of a Scan's results. Their loop carries only tangents: it reads
// what the first has stored, and works the rest of a step out from that.
func (f *forward) scan(n *ir.Node) []*ir.Node {
	l, moves := n.Loop, make([]bool, len(n.Args))
	for k, a := range n.Args {
		moves[k] = f.tangent.Get(a) != nil
	}
	moving := l.Reach(moves, func(n *ir.Node) bool { return n.Op.Flat })
	primal, body := n.Open(n.Args, nil)
	r, states := n.Rule(), len(l.Next)
	loop := primal.Sibling(r.Builder)
	for i, p := range primal.Input {
		if loop.Know(p, primal.Inputs[i]); moves[states+i] {
			f.tangent.Set(p, loop.Feed(f.tangent.Get(primal.Inputs[i])))
		}
	}
	var found []int // the results that have tangents
	for i, p := range primal.State {
		if moving.Get(l.Params[i]) {
			f.tangent.Set(p, loop.Carry(r.OrZero(f.tangent.Get(primal.Start[i]), p)))
			found = append(found, i)
		}
	}
	f.push(body)
	for k, i := range found {
		loop.Next = append(loop.Next, r.OrZero(f.tangent.Get(primal.Next[i]), loop.State[k]))
	}
	var own ir.Table[bool] // it differs from step to step, and is no input
	for _, m := range slices.Concat(primal.State, body) {
		own.Set(m, m.Op != ir.Const)
	}
	for i, out := range primal.Output {
		if own.Get(out) {
			loop.Know(out, n.Part(states+i))
		}
		if t := f.tangent.Get(out); t != nil {
			loop.Output, found = append(loop.Output, t), append(found, states+i)
		}
	}
	last, outputs := loop.Close()
	tangents := make([]*ir.Node, l.Results())
	for k, t := range append(last, outputs...) {
		tangents[found[k]] = t
	}
	return tangents
}

// scan transposes a Scan that is linear in its states and in the marked operands. The new
// loop runs the other way, and adds up the cotangents of what the body captures.
func (b *backward) scan(n *ir.Node, which []bool) {
	linear, body := n.Open(n.Args, nil)
	r, given := n.Rule(), b.results.Get(n)
	states, fed := len(linear.State), len(linear.State)+len(linear.Input)
	loop := linear.Sibling(r.Builder)
	loop.Reverse = !loop.Reverse
	var (
		step     backward
		isLinear ir.Table[bool]
		leaves   []*ir.Node
	)
	for k, p := range slices.Concat(linear.State, linear.Input, n.Args[fed:]) {
		if k >= states && !which[k] {
			if k < fed {
				loop.Know(p, n.Args[k])
			}
		} else if !isLinear.Get(p) {
			isLinear.Set(p, true)
			leaves = append(leaves, p)
		}
	}
	for _, m := range body {
		isLinear.Set(m, ir.Any(&isLinear, m.Args))
	}
	for i, next := range linear.Next {
		accumulate(&step.cotangent, r, next, loop.Carry(r.OrZero(given[i], linear.State[i])))
	}
	for i, out := range linear.Output {
		if ct := given[states+i]; ct != nil {
			accumulate(&step.cotangent, r, out, loop.Feed(ct))
		}
	}
	step.pull(slices.DeleteFunc(body, func(m *ir.Node) bool { return !isLinear.Get(m) }), &isLinear)

	carried, stacked := slices.Clone(linear.Start), []*ir.Node(nil) // the operands to which the results belong
	for k, p := range leaves {
		assemble(&step.cotangent, p, step.pieces.Get(p))
		switch ct, input := step.cotangent.Get(p), slices.Index(linear.Input, p); {
		case k < states:
			loop.Next = append(loop.Next, r.OrZero(ct, p))
		case ct == nil:
		case input >= 0:
			loop.Output, stacked = append(loop.Output, ct), append(stacked, linear.Inputs[input])
		default:
			sum := loop.Carry(r.OrZero(nil, p))
			loop.Next, carried = append(loop.Next, r.Plus(sum, ct)), append(carried, p)
		}
	}
	last, outputs := loop.Close()
	cotangents := append(last, outputs...)
	for k, operand := range append(carried, stacked...) {
		if k >= states || which[k] {
			accumulate(&b.cotangent, r, operand, cotangents[k])
		}
	}
}

// scan returns the batches of the results of a Scan that is linear in its states. No factor
// is put off in a step, where [Factoring.Doubt] could not look at it.
func (all *batches) scan(n *ir.Node) []*ir.Node {
	linear, body := n.Open(n.Args, nil)
	b := batcher{n.Rule(), all.Factoring, all.k}
	loop := linear.Sibling(b.Builder)
	step := &batches{Factoring: all.Factoring, k: all.k}
	for _, a := range n.Args {
		if all.has(a) {
			step.of.Set(a, b.plain(all.dense(a)))
		}
	}
	for i, p := range linear.Input {
		if stack := linear.Inputs[i]; all.has(stack) {
			step.of.Set(p, b.plain(loop.Feed(all.dense(stack))))
		} else {
			loop.Know(p, stack)
		}
	}
	for i, p := range linear.State {
		step.of.Set(p, b.plain(loop.Carry(all.dense(linear.Start[i]))))
	}
	step.push(body, true)
	for _, next := range linear.Next {
		loop.Next = append(loop.Next, step.dense(next))
	}
	for _, out := range linear.Output {
		loop.Output = append(loop.Output, step.dense(out))
	}
	last, outputs := loop.Close()
	return append(last, outputs...)
}
