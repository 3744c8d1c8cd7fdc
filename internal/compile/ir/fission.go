package ir

import (
	"cmp"
	"slices"
)

// This file keeps in a loop only what has to run step by step. The rest runs before or
// after it, on the stacks of all steps at once.

const (
	// An op on up to smallStep elements costs more to start than to do.
	smallStep = 128
	// A product of at least minCheckpoint is stored, so that no derivative repeats it.
	minCheckpoint = 1 << 10
	// An op that makes more than maxGrowth times what it reads is not worth a stack.
	maxGrowth = 4
)

// station is what is known of one node of a body.
type station struct {
	uses    int
	user    *Node // the last
	carried bool  // it depends on a state
	movable bool  // it can be done for all steps at once
	early   bool  // and that before the loop, as it needs no state
	hoisted bool  // and it is
	stays   bool  // it is computed in the loop
	stored  bool  // and its stack is a result
	whole   *Node // its stack
}

// total is a state that only adds terms up.
type total struct{ chain, terms []*Node }

type fission struct {
	*Recurrence
	order  []*Node
	varies *Table[bool]
	at     Table[*station]
	totals []*total // nil for a state that is none, or that stays in the loop
	// reduces says that an op works across the samples, which is known to be harmless
	// only outside a loop.
	reduces bool
}

// Close returns the last states and the stacks of the outputs.
//
// The Scan that it makes stores each state of each step, but for those that are only added
// to. So the derivatives can work out all else in a step without running the loop again.
func (r *Recurrence) Close() (last, outputs []*Node) {
	if Bad(slices.Concat(r.Start, r.Inputs, r.Next, r.Output)...) {
		bad := []*Node{r.invalid()}
		return slices.Repeat(bad, len(r.State)), slices.Repeat(bad, len(r.Output))
	}
	fixed := func(i int) bool { return r.Next[i] == r.State[i] }
	for i := range r.State {
		if fixed(i) {
			last, outputs = r.restarted(r.Start, fixed).Close()
			for i, start := range r.Start {
				if fixed(i) {
					last = slices.Insert(last, i, start)
				}
			}
			return last, outputs
		}
	}
	f := &fission{Recurrence: r, totals: make([]*total, len(r.State))}
	f.order, f.varies = r.body()
	f.survey()
	f.hoist()
	f.keep()
	return f.split()
}

func (f *fission) survey() {
	for _, p := range f.State {
		f.at.Set(p, &station{carried: true, stays: true})
	}
	for i, p := range f.Input {
		f.at.Set(p, &station{early: true, hoisted: true, whole: f.Inputs[i]})
	}
	use := func(nodes []*Node, user *Node) {
		for _, a := range nodes {
			if of := f.at.Get(a); of != nil {
				of.uses, of.user = of.uses+1, user
			}
		}
	}
	for _, n := range f.order {
		f.reduces = f.reduces || overSamples(n)
	}
	for _, n := range f.order {
		own, read := &station{early: true}, 0
		for _, a := range n.Args {
			if of := f.at.Get(a); of != nil {
				own.carried, own.early, read = own.carried || of.carried, own.early && of.early, max(read, a.Size())
			}
		}
		modest := n.Size() <= max(smallStep, maxGrowth*read) || f.sharedProduct(n) || f.reduces
		own.movable = modest && Stackable(n, f.varies.Of(n.Args))
		own.early = own.early && own.movable
		f.at.Set(n, own)
		use(n.Args, n)
	}
	use(f.Next, nil)
	use(f.Output, nil)
	for i := range f.State {
		f.totals[i] = f.total(i)
	}
}

// sharedProduct reports whether n multiplies by one matrix in all steps. One tall product is
// faster than many, and its transpose adds the steps up at no cost.
func (f *fission) sharedProduct(n *Node) bool {
	return n.Op == MatMul && f.varies.Get(n.Args[0]) != f.varies.Get(n.Args[1])
}

// total follows state i through additions to its next value, if nothing else reads them.
func (f *fission) total(i int) *total {
	t := new(total)
	for n := f.State[i]; ; {
		own := f.at.Get(n)
		switch user := own.user; {
		case own.uses != 1:
			return nil
		case n == f.Next[i]:
			return t
		case user == nil || user.Op != Add && (user.Op != Sub || user.Args[0] != n):
			return nil
		default:
			t.chain, t.terms = append(t.chain, user), append(t.terms, user.Args[1-slices.Index(user.Args, n)])
			n = user
		}
	}
}

// hoist chooses what runs before the loop.
func (f *fission) hoist() {
	for _, n := range slices.Backward(f.order) {
		own := f.at.Get(n)
		if !own.early || !own.hoisted && n.Size() > smallStep && !f.sharedProduct(n) && !f.reduces {
			continue
		}
		own.hoisted = true
		for _, a := range n.Args {
			if of := f.at.Get(a); of != nil {
				of.hoisted = true
			}
		}
	}
}

// stay keeps some nodes in the loop, with all that they need.
func (f *fission) stay(nodes ...*Node) {
	for _, n := range Walk(nodes, func(n *Node) bool {
		own := f.at.Get(n)
		return own == nil || own.stays || own.hoisted
	}) {
		f.at.Get(n).stays = true
	}
}

// keep chooses what stays in the loop: what leads to a state, and what could leave only if a
// large array were stored for it.
func (f *fission) keep() {
	var chained Table[bool]
	for i, t := range f.totals {
		if t == nil {
			f.stay(f.Next[i])
			f.at.Get(f.State[i]).stored = true
			continue
		}
		for _, n := range t.chain {
			chained.Set(n, true)
		}
	}
	for _, n := range f.order {
		if own := f.at.Get(n); !own.movable && !chained.Get(n) {
			f.stay(n)
		}
	}
	for _, n := range f.order {
		if own := f.at.Get(n); own.stays && own.carried && n.Op != Scan && costly(n) {
			for own.uses == 1 && own.user != nil && own.user.Op == Add && own.user.Size() == n.Size() && f.at.Get(own.user).stays {
				own = f.at.Get(own.user) // the sum is stored in place of its terms
			}
			own.stored = own.stored || own.uses > 1 || !chained.Get(cmp.Or(own.user, n))
		}
	}
	for _, n := range f.Output {
		if own := f.at.Get(n); own != nil && own.stays {
			own.stored = true
		}
	}
	for f.holdBack(&chained) {
	}
}

// holdBack keeps in the loop the readers of what is not to be stored, and reports whether it
// has found any. What needs no state is never stored for a reader: in a loop of tangents it
// may be a coefficient, which the transpose needs without running that loop.
func (f *fission) holdBack(chained *Table[bool]) (found bool) {
	dear := func(n *Node) bool {
		own := f.at.Get(n)
		return own != nil && own.stays && !own.stored && n.Size() > smallStep && !f.reduces && !slices.Contains(f.Next, n)
	}
	withheld := func(n *Node) bool {
		own := f.at.Get(n)
		return dear(n) || own != nil && own.stays && !own.carried
	}
	for _, n := range f.order {
		if own := f.at.Get(n); !own.stays && !chained.Get(n) && slices.ContainsFunc(n.Args, withheld) {
			f.stay(n)
			found = true
		}
	}
	for i, t := range f.totals {
		if t != nil && slices.ContainsFunc(t.terms, dear) {
			f.stay(f.Next[i])
			f.totals[i], found = nil, true
		}
	}
	return found
}

// costly reports whether n is worth storing.
func costly(n *Node) bool {
	cost := n.Op.Cost(n)
	return !n.Op.Elementwise() && cost >= minCheckpoint && cost > vectorised*float64(max(n.Size(), n.Args[0].Size()))
}

// split builds what comes before the loop, the loop, and what comes after it.
func (f *fission) split() (last, outputs []*Node) {
	loop := f.Sibling(f.Builder)
	loop.Inputs, loop.Input = slices.Clone(f.Inputs), slices.Clone(f.Input)
	for _, n := range f.order {
		if f.at.Get(n).hoisted {
			loop.Know(n, f.whole(n))
		}
	}
	wanted := slices.Clone(f.Output)
	for i, t := range f.totals {
		if t != nil {
			wanted = append(wanted, t.terms...)
		} else {
			loop.Start, loop.State, loop.Next = append(loop.Start, f.Start[i]), append(loop.State, f.State[i]), append(loop.Next, f.Next[i])
		}
	}
	after := Walk(wanted, func(n *Node) bool {
		own := f.at.Get(n)
		if own != nil && own.stays {
			own.stored = true
		}
		return own == nil || own.stays || own.hoisted
	})
	for _, n := range slices.Concat(loop.State, f.order) {
		if f.at.Get(n).stored {
			loop.Output = append(loop.Output, n)
		}
	}
	var scan *Node
	if len(loop.State)+len(loop.Output) > 0 {
		scan = loop.Seal()
	}
	for i, n := range loop.Output {
		f.at.Get(n).whole = scan.Part(len(loop.State) + i)
	}
	for _, n := range after {
		f.whole(n)
	}
	for i, t := range f.totals {
		if t == nil {
			last = append(last, scan.Part(slices.Index(loop.State, f.State[i])))
			continue
		}
		sum := f.Start[i]
		for k, link := range t.chain {
			b := link.Builder()
			sum = b.Map(link.Op, sum, b.Reduce(Sum, f.whole(t.terms[k]), 0, 1))
		}
		last = append(last, sum)
	}
	for _, n := range f.Output {
		outputs = append(outputs, f.whole(n))
	}
	return last, outputs
}

// whole returns the stack of n's values. Those of its operands have been made.
func (f *fission) whole(n *Node) *Node {
	own := f.at.Get(n)
	if own == nil {
		return f.Repeat(n, f.Steps)
	}
	if own.whole == nil {
		args := slices.Clone(n.Args)
		for k, a := range args {
			if of := f.at.Get(a); of != nil {
				args[k] = of.whole
			}
		}
		own.whole = n.Builder().Across(n, f.Steps, args, f.varies.Of(n.Args))
	}
	return own.whole
}
