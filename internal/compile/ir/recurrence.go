package ir

import (
	"cmp"
	"math"
	"slices"
)

// Recurrence is a loop in open form: its body is made of ordinary nodes of the graph around
// it, and simply uses what it captures. So every transform of graphs applies to it.
type Recurrence struct {
	Builder
	Steps   int
	Reverse bool
	// State is Start in the first step, and in any other the Next of the step before.
	Start, State, Next []*Node
	// Input is one row of Inputs in each step. It may be any node that is known to be that.
	Inputs, Input []*Node
	Output        []*Node
}

// Carry adds a state, and returns the node that stands for it.
func (r *Recurrence) Carry(start *Node) *Node {
	p := r.Emit(Param, start.Shape, Attr{Onto: start.PerSample()})
	r.Start, r.State = append(r.Start, start), append(r.State, p)
	return p
}

// Feed adds an input, and returns the node that stands for a row of it.
func (r *Recurrence) Feed(stack *Node) *Node {
	p := r.Emit(Param, stack.Shape[1:], Attr{Onto: stack.PerSample().Shifted(-1)})
	r.Know(p, stack)
	return p
}

// Know declares that n is a row of stack in each step, so that it need not be computed.
func (r *Recurrence) Know(n, stack *Node) {
	r.Inputs, r.Input = append(r.Inputs, stack), append(r.Input, n)
}

// Sibling returns an empty recurrence of as many steps, in the same direction.
func (r *Recurrence) Sibling(b Builder) *Recurrence {
	return &Recurrence{Builder: b, Steps: r.Steps, Reverse: r.Reverse}
}

// Open returns a Scan's loop on the given operands, with the nodes of its body, operands
// first. rebuild, if set, makes each of them on its new operands.
func (n *Node) Open(args []*Node, rebuild func(b Builder, n *Node, args []*Node) *Node) (*Recurrence, []*Node) {
	l := n.Loop
	r := &Recurrence{Builder: n.Builder(), Steps: l.Steps, Reverse: l.Reverse}
	params := slices.Clone(args)
	for k := range len(l.Next) + l.inputs {
		if k < len(l.Next) {
			params[k] = r.Carry(args[k])
		} else {
			params[k] = r.Feed(args[k])
		}
	}
	to := l.instantiate(n.Graph, params, rebuild)
	r.Next, r.Output = to.Of(l.Next), to.Of(l.Output)
	return r, to.Of(l.Body)
}

// instantiate copies the body into g, on the given parameters.
func (l *Loop) instantiate(g *Graph, params []*Node, rebuild func(Builder, *Node, []*Node) *Node) *Table[*Node] {
	var to Table[*Node]
	for k, p := range l.Params {
		to.Set(p, params[k])
	}
	for _, m := range l.Body {
		if b := (Builder{g, m.Origin}); rebuild != nil {
			to.Set(m, rebuild(b, m, to.Of(m.Args)))
		} else {
			to.Set(m, b.Like(m, to.Of(m.Args)...))
		}
	}
	return &to
}

// Unroll returns the results of a Scan on the given operands, written out step by step.
func (n *Node) Unroll(args []*Node) []*Node {
	l, b, params := n.Loop, n.Builder(), slices.Clone(args)
	rows := make([][]*Node, len(l.Output))
	for done := range l.Steps {
		for k := len(l.Next); k < len(l.Next)+l.inputs; k++ {
			params[k] = b.Row(args[k], l.row(done))
		}
		to := l.instantiate(n.Graph, params, nil)
		copy(params, to.Of(l.Next))
		for i, out := range l.Output {
			rows[i] = append(rows[i], to.Get(out))
		}
	}
	results := params[:len(l.Next):len(l.Next)]
	for _, stack := range rows {
		if l.Reverse {
			slices.Reverse(stack)
		}
		results = append(results, b.Pile(stack))
	}
	return results
}

// body returns the nodes that differ from step to step, operands first and without State and
// Input. varies marks those too.
func (r *Recurrence) body() (order []*Node, varies *Table[bool]) {
	varies, first := new(Table[bool]), math.MaxInt
	for _, p := range slices.Concat(r.State, r.Input) {
		varies.Set(p, true)
		first = min(first, p.ID)
	}
	for _, n := range Walk(slices.Concat(r.Next, r.Output), func(n *Node) bool { return n.ID < first || varies.Get(n) }) {
		if Any(varies, n.Args) {
			varies.Set(n, true)
			order = append(order, n)
		}
	}
	return order, varies
}

// Seal returns the Scan of exactly these states and outputs. [Recurrence.Close] makes a faster one.
func (r *Recurrence) Seal() *Node {
	roots := slices.Concat(r.Next, r.Output)
	if Bad(roots...) || Bad(r.Start...) || Bad(r.Inputs...) {
		return r.invalid()
	}
	order, varies := r.body()
	var used Table[bool]
	for _, n := range order {
		for _, a := range n.Args {
			used.Set(a, true)
		}
	}
	for _, n := range roots {
		used.Set(n, true)
	}

	l, own := &Loop{Steps: r.Steps, Reverse: r.Reverse}, new(Graph)
	var (
		to   Table[*Node]
		args []*Node
	)
	param := func(n, operand *Node) {
		to.Set(n, Builder{own, n.Origin}.Emit(Param, n.Shape, Attr{Onto: n.PerSample()}))
		l.Params, args = append(l.Params, to.Get(n)), append(args, operand)
	}
	add := func(n, c *Node) {
		to.Set(n, c)
		if l.Body = append(l.Body, c); !c.Op.Leaf() {
			l.cost += c.Op.Cost(c) + dispatch
		}
	}
	capture := func(nodes []*Node) {
		for _, n := range nodes {
			switch {
			case varies.Get(n) || to.Get(n) != nil:
			case r.Graph.Workspace() && n.Op == Const && n.Set == nil && n.CSR() != nil: // an operand would be expanded
				add(n, Builder{own, n.Origin}.Like(n))
			default:
				param(n, n)
			}
		}
	}
	for i, p := range r.State {
		param(p, r.Start[i])
	}
	for i, p := range r.Input {
		if used.Get(p) && to.Get(p) == nil {
			param(p, r.Inputs[i])
			l.inputs++
		}
	}
	for _, n := range order {
		if capture(n.Args); n.Op == Count {
			add(n, Builder{own, n.Origin}.Scalar(float64(reducedCount(n))))
		} else {
			add(n, Builder{own, n.Origin}.Like(n, to.Of(n.Args)...))
		}
	}
	capture(roots)
	l.Next, l.Output, l.offsets = to.Of(r.Next), to.Of(r.Output), []int{0}
	for i := range roots {
		shape, _ := l.result(i)
		if shape.Elements() > float64(maxElements-l.offsets[i]) {
			return r.Failf("a result of shape %v is too large to allocate; check the shapes, and the number of steps", shape)
		}
		l.offsets = append(l.offsets, l.offsets[i]+aligned(shape.Size()))
	}
	l.mixes = r.mixes(order, args[len(r.State):][:l.inputs])
	return r.Apply(Scan, Attr{Loop: l}, args...)
}

// dispatch is the cost of starting an op.
const dispatch = 16

// aligned rounds a length up to whole cache lines, if it fills one.
func aligned(elements int) int {
	const line = 8
	if elements < line {
		return elements
	}
	return (elements + line - 1) / line * line
}

// mixes says why the loop needs all the samples at once, or returns "".
func (r *Recurrence) mixes(body, inputs []*Node) string {
	if slices.ContainsFunc(inputs, func(n *Node) bool { return n.PerSample() != nil && n.Sampling.Axis == 0 }) {
		return "its steps run over the samples"
	}
	const unmarked = "an array in its step has an entry for each sample but is not per-sample data; start each state from per-sample data or from a Broadcast"
	for _, n := range body {
		switch {
		case !overSamples(n):
		case n.Sampling.Kind == Mixed:
			return cmp.Or(n.Sampling.Why, unmarked)
		default:
			return "its step reduces over the samples; make the terms an output, and reduce that"
		}
	}
	for i, p := range r.State {
		s, t := p.PerSample(), r.Next[i].PerSample()
		if (s == nil) != (t == nil) || s != nil && (!s.matches(t) || s.Axis != t.Axis) {
			return unmarked
		}
	}
	return ""
}

// overSamples reports whether n's op works across the sample axis.
func overSamples(n *Node) bool {
	s := n.Sampling
	return s != nil && s.Kind != PerSample && (s.Kind != Counted || n.Lo <= s.Axis && s.Axis < n.Hi)
}

// restarted returns r from other starts, and without the states for which fixed is true.
// Those stay at their starts.
func (r *Recurrence) restarted(starts []*Node, fixed func(i int) bool) *Recurrence {
	order, _ := r.body()
	s := r.Sibling(r.Builder)
	var to Table[*Node]
	for i, p := range r.State {
		if to.Set(p, starts[i]); !fixed(i) {
			to.Set(p, s.Carry(starts[i]))
		}
	}
	for i, p := range r.Input {
		to.Set(p, s.Feed(r.Inputs[i]))
	}
	moved := func(nodes []*Node) []*Node {
		nodes = slices.Clone(nodes)
		for k, n := range nodes {
			nodes[k] = cmp.Or(to.Get(n), n)
		}
		return nodes
	}
	for _, n := range order {
		if n.Op.Elementwise() {
			to.Set(n, n.Builder().Map(n.Op, moved(n.Args)...))
		} else {
			to.Set(n, n.Builder().Like(n, moved(n.Args)...))
		}
	}
	for i, next := range moved(r.Next) {
		if !fixed(i) {
			s.Next = append(s.Next, next)
		}
	}
	s.Output = moved(r.Output)
	return s
}

// FollowSamples returns r with those starts marked as per-sample that were repeated by hand
// to match per-sample data, so that they follow the number of rows. It tries the axes that
// could be meant until the step treats each sample alone.
func (r *Recurrence) FollowSamples() *Recurrence {
	order, _ := r.body()
	seen := slices.Concat(r.Start, r.Input)
	for _, n := range order {
		seen = append(seen, n.Args...)
	}
	first := firstPerSample(seen)
	if first < 0 {
		return r
	}
	model := seen[first]
	options := make([][]*Node, len(r.Start))
	for i, x := range r.Start {
		for axis, length := range x.Shape {
			if x.PerSample() == nil && length == model.Shape[model.Sampling.Axis] && x.Unrepeated().Shape.lengthFromEnd(x.Rank()-axis) == 1 {
				options[i] = append(options[i], r.Emit(Broadcast, x.Shape, Attr{Onto: model.Sampling.At(axis)}, x))
			}
		}
		options[i] = append(options[i], x)
	}
	const maxTrials = 64
	for trial := range maxTrials {
		starts, rest := make([]*Node, len(options)), trial
		for i, choices := range options {
			starts[i], rest = choices[rest%len(choices)], rest/len(choices)
		}
		if rest > 0 {
			break
		}
		s := r.restarted(starts, func(int) bool { return false })
		body, _ := s.body()
		if s.mixes(slices.DeleteFunc(body, func(n *Node) bool { return n.Sampling == nil || n.Sampling.Kind != Mixed }), nil) == "" {
			return s
		}
	}
	return r
}
