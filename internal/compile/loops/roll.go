package loops

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

const (
	// A node within margin ops of the leaves is left to feed a chain, and one as near the roots
	// to use it. So neither need be regular.
	margin = 24
	// A chain is rolled up if it has minSteps steps and minChain nodes.
	minSteps, minChain = 32, 256
	// The search compares each node at most so often on average.
	searchesPerNode = 64
)

// roller finds the chains among the nodes that are far from both ends of a graph.
type roller struct {
	*survey
	middle     []*ir.Node
	signatures []uint64
	places     ir.Table[int32] // in middle, from 1 on
	budget     int
	to         rewriting
}

// chain is steps runs of period nodes of middle, from start on. The run before start gives
// the first states, and stays as it is.
type chain struct {
	start, period, steps int
	// carried says of each node of a run whether it depends on the run before.
	carried []bool
}

func (c chain) length() int { return c.period * c.steps }

// roll returns the roots in a workspace, with their chains as scans, or nil if they have none.
func roll(g *ir.Graph, s *survey) []*ir.Node {
	r := &roller{survey: s, to: rewriting{graph: g}}
	late := r.divide()
	r.budget = searchesPerNode * len(r.middle)
	done, found := 0, false
	for at := 0; at+minChain <= len(r.middle) && r.budget > 0; {
		c := r.search(at)
		if c.length() < minChain {
			at += minSteps + len(r.middle)/(minSteps*searchesPerNode/4)
			continue
		}
		for _, n := range r.middle[done:c.start] {
			r.to.rebuild(n)
		}
		r.replace(c)
		at, found = c.start+c.length(), true
		done = at
	}
	if !found {
		return nil
	}
	for _, n := range slices.Concat(r.middle[done:], late) {
		r.to.rebuild(n)
	}
	return r.to.all(s.outs)
}

// divide finds the middle, and returns the nodes after it.
func (r *roller) divide() (late []*ir.Node) {
	var heights ir.Table[int32]
	for _, n := range slices.Backward(r.order) {
		height := heights.Get(n)
		if !r.inner.Get(n) {
			height++
		}
		for _, a := range n.Args {
			heights.Set(a, max(heights.Get(a), height))
		}
	}
	for _, n := range r.order {
		r.tick(1)
		switch {
		case r.depths.Get(n) <= margin:
		case heights.Get(n) <= margin:
			late = append(late, n)
		default:
			r.middle, r.signatures = append(r.middle, n), append(r.signatures, signature(n))
			r.places.Set(n, int32(len(r.middle)))
		}
	}
	return late
}

// place is n's index in the middle, or -1.
func (r *roller) place(n *ir.Node) int { return int(r.places.Get(n)) - 1 }

// search returns the longest chain whose first run begins at from, or in the period after.
func (r *roller) search(from int) (best chain) {
	rest := r.signatures[from:]
	for period := 1; period*(minSteps+1) <= len(rest) && r.budget > 0 && 3*best.length() < 2*len(rest); period++ {
		r.budget--
		if rest[period] != rest[0] || rest[minSteps*period] != rest[0] {
			continue
		}
		if best.steps > 0 && period%best.period == 0 && period < best.length() { // the same again
			continue
		}
		if c := r.follow(from+period, period); c.steps >= minSteps && 2*c.length() > 3*best.length() {
			best = c
		}
	}
	if best.steps == 0 {
		return best
	}
	if c := r.follow(best.start+r.narrowest(best), best.period); c.steps >= best.steps-1 {
		return c
	}
	return best
}

// follow returns the chain that starts there. It has no steps if nothing is carried.
func (r *roller) follow(start, period int) chain {
	c := chain{start: start, period: period}
	for at := start; at < len(r.middle); at++ {
		r.tick(1)
		r.budget--
		if r.signatures[at] != r.signatures[at-period] {
			break
		}
		if at < start+period {
			c.carried = append(c.carried, r.carries(c, r.middle[at]))
		}
		if !r.repeats(c, at) {
			break
		}
		c.steps = (at + 1 - start) / period
	}
	if !slices.Contains(c.carried, true) {
		c.steps = 0
	}
	return c
}

// carries reports whether a node of the first step depends on the run before it.
func (r *roller) carries(c chain, n *ir.Node) bool {
	return slices.ContainsFunc(n.Args, func(a *ir.Node) bool {
		at := r.place(a) - c.start
		return at >= -c.period && (at < 0 || c.carried[at])
	})
}

// repeats reports whether the node at a place does what its like in the first step does.
func (r *roller) repeats(c chain, at int) bool {
	offset := (at - c.start) % c.period
	n, model := r.middle[at], r.middle[c.start+offset]
	carried, outside := c.carried[offset], c.start-c.period
	if !alike(n, model) || carried && (!ir.SameOp(n, model) || n.Size() > maxMember || n.Size() == 0) || n.Op == ir.Scan || n.Op == ir.Part {
		return false
	}
	for k, a := range n.Args {
		b := model.Args[k]
		switch {
		case r.place(b) >= outside:
			if at-r.place(a) != c.start+offset-r.place(b) {
				return false
			}
		case r.place(a) >= outside || !a.Shape.Equal(b.Shape):
			return false
		case carried && a != b && (a.Size() > maxMember || a.Data != nil && a.Data.Sparse != nil):
			return false
		}
	}
	return true
}

// narrowest returns the offset at which a step could begin with the fewest elements of state.
func (r *roller) narrowest(c chain) int {
	reach, change := make([]int, c.period), make([]int, c.period+1)
	for offset, n := range r.middle[c.start:][:c.period] {
		for _, a := range n.Args {
			if at := r.place(a) - c.start; at >= -c.period {
				own := (at + c.period) % c.period
				reach[own] = max(reach[own], offset-at)
			}
		}
	}
	for own, distance := range reach { // it crosses the cuts before own+1 to own+distance
		size, lo, hi := r.middle[c.start+own].Size(), own+1, own+1+min(distance, c.period)
		change[lo] += size
		if hi > c.period {
			change[0] += size
			hi -= c.period
		}
		change[hi] -= size
	}
	for offset := 1; offset < c.period; offset++ {
		change[offset] += change[offset-1]
	}
	return slices.Index(change, slices.Min(change[:c.period]))
}

// replace makes a scan of a chain. What is not carried is built step by step as before, and
// piled up for it.
func (r *roller) replace(c chain) {
	nodes := r.middle[c.start:][:c.length()]
	for at, n := range nodes {
		if !c.carried[at%c.period] {
			r.to.rebuild(n)
		}
	}
	loop := &ir.Recurrence{Builder: r.to.builder(nodes[0]), Steps: c.steps}
	// feed returns what stands in the body for a value that each step has.
	feed := func(of func(step int) *ir.Node) *ir.Node {
		rows := make([]*ir.Node, c.steps)
		for step := range rows {
			rows[step] = of(step)
		}
		if !slices.ContainsFunc(rows, func(x *ir.Node) bool { return !ir.Same(x, rows[0]) }) {
			return r.to.one(rows[0])
		}
		return loop.Feed(r.to.builder(rows[0]).Pile(r.to.all(rows)))
	}
	body, before := make([]*ir.Node, c.period), make([]*ir.Node, c.period)
	current := func(offset int) *ir.Node {
		if body[offset] == nil {
			body[offset] = feed(func(step int) *ir.Node { return nodes[step*c.period+offset] })
		}
		return body[offset]
	}
	var states []int // their offsets
	for offset, n := range nodes[:c.period] {
		if !c.carried[offset] {
			continue
		}
		args := make([]*ir.Node, len(n.Args))
		for k, a := range n.Args {
			switch at := r.place(a) - c.start; {
			case at >= 0:
				args[k] = current(at)
			case at >= -c.period:
				if at += c.period; before[at] == nil {
					before[at], states = loop.Carry(r.to.one(a)), append(states, at)
				}
				args[k] = before[at]
			default:
				args[k] = feed(func(step int) *ir.Node { return nodes[step*c.period+offset].Args[k] })
			}
		}
		body[offset] = r.to.builder(n).Like(n, args...)
	}
	for _, offset := range states {
		loop.Next = append(loop.Next, current(offset))
	}
	r.deliver(c, loop, body, states)
}

// deliver closes the loop, and replaces the nodes of the chain that others use by its results.
func (r *roller) deliver(c chain, loop *ir.Recurrence, body []*ir.Node, states []int) {
	nodes := r.middle[c.start:][:c.length()]
	within := make([]int32, len(nodes))
	for _, n := range nodes {
		for _, a := range n.Args {
			if at := r.place(a) - c.start; at >= 0 {
				within[at]++
			}
		}
	}
	var wanted []int
	outputs := make([]int, c.period) // from 1 on
	ends := func(at int) bool { return at >= len(nodes)-c.period && slices.Contains(states, at%c.period) }
	for at, n := range nodes {
		offset := at % c.period
		if !c.carried[offset] || r.uses.Get(n) == within[at] {
			continue
		}
		if wanted = append(wanted, at); outputs[offset] == 0 && !ends(at) {
			loop.Output = append(loop.Output, body[offset])
			outputs[offset] = len(loop.Output)
		}
	}
	last, stacks := loop.Close()
	for _, at := range wanted {
		if n, offset := nodes[at], at%c.period; ends(at) {
			r.to.Set(n, last[slices.Index(states, offset)])
		} else {
			r.to.Set(n, r.to.builder(n).Row(stacks[outputs[offset]-1], at/c.period))
		}
	}
}
