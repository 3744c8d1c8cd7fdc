package exec

import (
	"cmp"
	"slices"
)

// instr computes one value within one program or, if it has a chain, the values of its members.
type instr struct {
	val      *value
	out      operand
	chain    *chain
	args     []operand
	run      func(w *worker) // nil for a link
	step     *step
	loop     *step // nil outside a loop
	position int32 // in the program, while chains are formed
	active   bool  // it has to run this time

	reuses  *slot           // the operand that the result overwrites, if any
	prepare func(w *worker) // optional: runs once before the loop
	partial int             // where a sum over blocks gathers within a chunk's buffer
}

// parts visits the instructions of the values that in computes.
func (in *instr) parts(yield func(int, *instr) bool) {
	if in.chain == nil {
		yield(0, in)
		return
	}
	for i, member := range in.chain.members {
		if !yield(i, member) {
			return
		}
	}
}

// step is a run of instructions: one after the other on whole arrays, or, if
// rows > 0, fused into a loop over blocks.
type step struct {
	listed []*instr // one for each value
	instrs []*instr // as they run, with the links in chains
	rows   int
	tiling
	partial int // words of partial sums for each chunk
}

// placed is a value's position in a schedule. Stages alternate: even ones hold
// whole-array instructions, and odd ones hold loops.
type placed struct {
	val   *value
	stage int
	group *placed // union-find over fused edges
	// wanted is the earliest stage in which a reader needs the value to be made,
	// or 0 if it has no reader.
	wanted int
	until  int // the latest stage of a reader
}

func (p *placed) root() *placed {
	for p.group != p {
		p.group = p.group.group
		p = p.group
	}
	return p
}

// fuses reports whether v can read operand k block by block as it is made.
func (m *Machine) fuses(v *value, k int) bool { return v.fusesWith(k) && m.looped(v) }

// fusesWith is fuses, if v is in a loop.
func (v *value) fusesWith(k int) bool {
	a := v.args[k]
	return a.rows.Count == v.rows.Count && !a.rows.Sums && v.splits(k) && v.window(k) == nil
}

// postpone moves a value into the loop of its first reader, unless that leaves
// more to be held whole between the two stages than it spares.
func (m *Machine) postpone(at []placed) {
	for i := len(at) - 1; i >= 0; i-- {
		p := &at[i]
		v := p.val
		if p.stage%2 == 1 && p.wanted%2 == 1 && p.wanted > p.stage {
			held := 0
			for k, a := range v.args {
				if !a.leaf() && !a.kept && at[a.position].until < p.wanted && !slices.Contains(v.args[:k], a) {
					held += a.node.Size()
				}
			}
			if size := v.node.Size(); held <= size+size/8 { // a broadcast operand is of no weight
				p.stage = p.wanted
			}
		}
		for k, a := range v.args {
			if a.leaf() {
				continue
			}
			q := &at[a.position]
			q.until = max(q.until, p.stage)
			wanted := p.stage
			if !m.fuses(v, k) { // it must be whole before this stage's loops
				wanted = max(p.stage&^1, 2)
			}
			if q.wanted == 0 || wanted < q.wanted {
				q.wanted = wanted
			}
		}
	}
}

// schedule puts each value in a stage, as a rule the earliest that it can go in,
// and makes one loop of each connected group within a stage.
func (m *Machine) schedule(values []*value) ([]instr, []*step) {
	at := make([]placed, len(values))
	order, last := make([]*placed, len(values)), 0
	for i, v := range values {
		p := &at[i]
		p.val, p.group = v, p
		for k, a := range v.args {
			if a.leaf() {
				continue
			}
			if stage := at[a.position].stage; m.fuses(v, k) {
				p.stage = max(p.stage, stage)
			} else {
				p.stage = max(p.stage, stage+stage%2)
			}
		}
		if m.looped(v) {
			p.stage |= 1
		}
		order[i], last = p, max(last, p.stage)
	}
	if last > 1 {
		m.postpone(at)
	}
	for _, p := range order {
		for _, a := range p.val.args {
			if p.stage%2 == 1 && !a.leaf() && at[a.position].stage == p.stage {
				at[a.position].root().group = p.root()
			}
		}
	}
	key := func(p *placed) int { return p.stage % 2 * p.root().val.position }
	compare := func(a, b *placed) int { return cmp.Or(a.stage-b.stage, key(a)-key(b)) }
	if !slices.IsSortedFunc(order, compare) {
		slices.SortStableFunc(order, compare)
	}

	var (
		steps  []*step
		instrs = make([]instr, len(order))
		listed = make([]*instr, len(order))
		first  int // of the present step
	)
	for i, p := range order {
		if i == 0 || compare(p, order[i-1]) != 0 {
			steps, first = append(steps, &step{}), i
		}
		s, in := steps[len(steps)-1], &instrs[i]
		in.val, in.step, listed[i] = p.val, s, in
		s.listed, s.instrs = listed[first:i+1], listed[first:i+1]
		if p.stage%2 == 1 {
			in.loop, s.rows, s.tiling = s, p.val.rows.Count, m.tiling(p.val.rows.Count)
		}
	}
	return instrs, steps
}
