package exec

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/numeric/fuse"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// chain computes several links in one pass. It writes only those that are kept, or read outside it.
type chain struct {
	members []*instr
	loop    *fuse.Loop
	streams []stream
	width   int // elements for each row of a loop
}

// stream is an array that a chain reads or writes.
type stream struct {
	operand
	reducer *instr // that writes it, if any
}

func (c *chain) compile(loops *fuse.Library) {
	first := c.members[0]
	code := fuse.Chain{Size: first.val.link.size, Single: first.val.narrow()}
	if first.loop != nil {
		c.width = code.Size / first.loop.rows
	}
	var loads []int // the step of each stream
	move := func(op fuse.Op, from int, s stream, view fuse.View) {
		loads, code.Views = append(loads, len(code.Steps)), append(code.Views, view)
		code.Steps = append(code.Steps, fuse.Step{Op: op, Args: [3]int{from}, Stream: len(c.streams)})
		c.streams = append(c.streams, s)
	}
	results := make([]int, len(c.members)) // the step of each member
	for i, in := range c.members {
		v := in.val
		step := fuse.Step{Op: v.link.op}
		for k, a := range in.args {
			if j := slices.Index(c.members[:i], a.maker); j >= 0 {
				step.Args[k] = results[j]
				continue
			}
			view := v.view(k)
			j := 0
			for j < len(c.streams) && (c.streams[j].operand != a || !code.Views[j].Equal(view)) {
				j++
			}
			if j == len(c.streams) {
				move(fuse.Load, 0, stream{operand: a}, view)
			}
			step.Args[k] = loads[j]
		}
		if step.Op.Reduces() {
			move(step.Op, step.Args[0], stream{in.out, in}, v.view(1))
			continue
		}
		if results[i], code.Steps = len(code.Steps), append(code.Steps, step); !in.out.internal {
			move(fuse.Store, results[i], stream{operand: in.out}, fuse.Flat(code.Size, 1))
		}
	}
	c.loop = loops.Compile(code)
}

func (c *chain) run(w *worker) {
	for k := range c.streams {
		if s := &c.streams[k]; s.val.single {
			bind[float32](w, k, s)
		} else {
			bind[float64](w, k, s)
		}
	}
	if in := c.members[0]; in.loop == nil {
		c.loop.Run(&w.frame, 0, in.val.link.size)
	} else {
		c.loop.Run(&w.frame, w.lo*c.width, w.hi*c.width)
	}
}

func bind[T kernel.Float](w *worker, k int, s *stream) {
	var data []T
	switch in := s.reducer; {
	case in != nil:
		data = dst[T](w, in)
		switch {
		case w.add && in.val.rows.Sums:
		case in.val.link.op == fuse.Top:
			for i := range data {
				data[i] = T(math.Inf(-1))
			}
		default:
			clear(data)
		}
	default:
		data = part[T](w, s.operand)
	}
	fuse.Bind(&w.frame, k, data, w.lo*s.width)
}

// spare returns an operand that member i may overwrite with its result, or nil: one that ends in
// this chain, which reads it only in order and no later than that member.
func (c *chain) spare(whole *instr, i int) *slot {
	in := c.members[i]
	if in.val.link.op.Reduces() {
		return nil
	}
	blocks := func(s *slot) bool {
		for j, reader := range c.members {
			for k, a := range reader.args {
				if a.slot == s && (j > i || !reader.val.inOrder(k) || reader.val.link.op == fuse.Copy) {
					return true
				}
			}
		}
		return false
	}
	for _, a := range whole.args {
		if a.last == whole && in.out.mayOverwrite(a.slot) && !blocks(a.slot) {
			return a.slot
		}
	}
	return nil
}
