package exec

import (
	"slices"

	"github.com/saddle-go/saddle/internal/numeric/fuse"
)

const (
	// A chain has at most maxLinks links, and reads at most maxReads arrays.
	maxLinks = 96
	maxReads = 24
	// minBox is the fewest elements that repay setting a chain's code to work on them.
	minBox = 256
)

// fate says when a value has to be computed: after one of some leaves has changed, unless one of
// some programs has run since. Values of unlike fates would make each other run needlessly.
type fate struct {
	mask     Mask
	programs uint64
}

// group is a chain in the making. It stays open, and so sinks down the list of instructions, until
// something outside it needs one of its values.
type group struct {
	members []*instr
	size    int
	single  bool
	fate    fate
	views   []fuse.View // those that are not flat
	reads   []*slot
	box     int // the elements of the last two axes of its layout
	run     int // the length of the last
	folds   int
	ragged  bool // some row has padding at an end
	closed  bool
}

// grouper gathers the links of each step into chains.
type grouper struct {
	marks  []mark // by the position of a value
	step   *step
	groups []*group
}

type mark struct {
	fate    fate
	readers []*instr // that are links of its step
	group   *group   // of a link that has been reached
	reader  *instr   // the last link that read it
	ready   bool     // it has its place
}

// fuse sets the instructions that each step runs. With alone, each chain has one link.
func (p *Program) fuse(alone bool) {
	var all []*instr
	for _, s := range p.steps {
		all = append(all, s.listed...)
	}
	g := grouper{marks: make([]mark, len(all))}
	for i, in := range all {
		in.position, g.marks[i].fate.programs = int32(i), ^uint64(0)
	}
	for i, in := range slices.Backward(all) {
		own := &g.marks[i]
		if v := in.val; v.kept {
			own.fate = fate{v.mask, v.use.programs}
			if v.mask&Directions != 0 || p.machine.Fleeting && v.mask != 0 { // it is computed at every run
				own.fate = fate{mask: ^Mask(0)}
			}
		}
		for _, a := range in.args {
			if a.maker != nil {
				m := g.mark(a.maker)
				m.fate = fate{m.fate.mask | own.fate.mask, m.fate.programs & own.fate.programs}
				if in.val.link != nil && in.step == a.maker.step {
					m.readers = append(m.readers, in)
				}
			}
		}
	}
	for _, s := range p.steps {
		g.step, g.groups, s.instrs = s, g.groups[:0], nil
		for _, in := range s.listed {
			if g.add(in); alone {
				g.emit(g.mark(in).group)
			}
		}
		for i := 0; i < len(g.groups); i++ {
			g.close(g.groups[i])
		}
	}
}

func (g *grouper) mark(in *instr) *mark { return &g.marks[in.position] }

// open returns the open group that makes a slot, or nil.
func (g *grouper) open(s *slot) *group {
	if s.maker == nil || g.mark(s.maker).ready {
		return nil
	}
	return g.mark(s.maker).group
}

func (g *grouper) add(in *instr) {
	for k, a := range in.args {
		if !in.val.passes(k) {
			g.close(g.open(a.slot))
		}
	}
	m := g.mark(in)
	switch {
	case m.group != nil: // a chain has taken it along
		return
	case in.val.link == nil:
		g.step.instrs, m.ready = append(g.step.instrs, in), true
		return
	}
	own := g.newGroup(in)
	g.groups, m.group = append(g.groups, own), own
	for _, a := range in.args {
		if other := g.open(a.slot); other != nil && other != own && !g.join(own, other) {
			g.close(other)
		}
	}
	// Links that read one array share the pass over it.
	for k, a := range in.args {
		if a.maker == nil || !g.mark(a.maker).ready || !in.val.inOrder(k) {
			continue
		}
		if last := g.mark(a.maker).reader; last != nil && g.open(last.out.slot) != nil && g.mark(last).group != own {
			g.join(own, g.mark(last).group)
		}
		g.mark(a.maker).reader = in
	}
}

func (g *grouper) newGroup(in *instr) *group {
	v := in.val
	own := &group{members: []*instr{in}, size: v.link.size, single: v.narrow(), fate: g.mark(in).fate}
	own.box, own.run = own.size, own.size
	for _, a := range in.args {
		if a.size > 1 {
			own.reads = append(own.reads, a.slot)
		}
	}
	for _, view := range v.link.views {
		if len(view.Axes) > 1 || view.Padded() {
			own.views = append(own.views, view)
			own.ragged = own.ragged || fuse.View{Axes: view.Axes[len(view.Axes)-1:]}.Padded()
		}
	}
	if own.views != nil {
		own.box, own.run = boxOf(fuse.Layout(own.size, own.views))
	}
	if v.link.op.Reduces() {
		if to := v.view(1).Axes; to[len(to)-1].Stride == 0 {
			own.folds = 1
		}
	}
	return own
}

func boxOf(dims []int) (box, run int) {
	if dims == nil {
		return 0, 0
	}
	last := len(dims) - 1
	return dims[last-1] * dims[last], dims[last]
}

// join puts the members of an earlier group before those of own, if they can run as one chain.
func (g *grouper) join(own, earlier *group) bool {
	if own.size != earlier.size || own.single != earlier.single || own.fate != earlier.fate ||
		len(own.members)+len(earlier.members) > maxLinks || own.folds+earlier.folds > fuse.MaxFolds {
		return false
	}
	views, box, run := slices.Clip(earlier.views), earlier.box, earlier.run
	for _, v := range own.views {
		if !slices.ContainsFunc(views, v.Equal) {
			views = append(views, v)
		}
	}
	if len(views) > len(earlier.views) {
		box, run = boxOf(fuse.Layout(own.size, views))
	}
	// A reduction along rows must meet its terms in the order in which it would alone.
	disturbs := func(a, b *group) bool { return a.folds > 0 && (a.run != run || b.ragged) }
	if box < min(minBox, own.box, earlier.box) || disturbs(own, earlier) || disturbs(earlier, own) {
		return false
	}
	reads := slices.Clip(earlier.reads)
	for _, s := range own.reads {
		if g.open(s) != earlier && !slices.Contains(reads, s) {
			reads = append(reads, s)
		}
	}
	if len(reads) > maxReads || len(views) > maxReads {
		return false
	}
	for _, in := range earlier.members {
		g.mark(in).group = own
	}
	own.members, own.views, own.reads, own.box, own.run = append(earlier.members, own.members...), views, reads, box, run
	own.folds, own.ragged = own.folds+earlier.folds, own.ragged || earlier.ragged
	earlier.closed = true
	return true
}

// close gives a group its place. It first takes along the later reductions of its values, and of
// what one more op makes of them, which would otherwise have to read them again.
func (g *grouper) close(own *group) {
	if own == nil || own.closed {
		return
	}
	reduces := func(in *instr) bool { return in.val.link.op.Reduces() }
	for i := 0; i < len(own.members); i++ {
		for _, in := range slices.Backward(g.mark(own.members[i]).readers) {
			next := g.mark(in).readers
			if g.mark(in).group != nil || !reduces(in) && (len(next) != 1 || !reduces(next[0])) || !g.canFollow(in, own) {
				continue
			}
			if grown := g.newGroup(in); g.join(grown, own) {
				g.mark(in).group, own = grown, grown
			}
		}
	}
	g.emit(own)
}

// canFollow reports whether all that in reads is ready, or comes from a group in registers.
func (g *grouper) canFollow(in *instr, own *group) bool {
	for k, a := range in.args {
		if a.maker != nil && !g.mark(a.maker).ready && (g.open(a.slot) != own || !in.val.passes(k)) {
			return false
		}
	}
	return true
}

func (g *grouper) emit(own *group) {
	if own == nil {
		return
	}
	c := &chain{members: own.members}
	in := &instr{chain: c, loop: own.members[0].loop, run: c.run}
	for _, member := range own.members {
		for _, a := range member.args {
			if g.open(a.slot) != own {
				in.args = append(in.args, a)
			}
		}
	}
	for _, member := range own.members {
		g.mark(member).ready = true
	}
	own.closed, g.step.instrs = true, append(g.step.instrs, in)
}
