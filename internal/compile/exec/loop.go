package exec

import (
	"slices"
	"sync"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/numeric/fuse"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/internal/numeric/par"
)

// worker is one thread's state: the rows [lo, hi) that it is at.
type worker struct {
	lo, hi  int
	scratch []float64
	partial []float64 // the sums of its chunk, or nil for the first, which sums into the results
	add     bool      // they already hold an earlier block's
	hasty   bool
	call    ir.Call
	frame   fuse.Frame
	_       [64]byte // keeps workers on separate cache lines
}

// part returns the part of an operand that the worker is at.
func part[T kernel.Float](w *worker, o operand) []T {
	if o.local {
		return elements[T](w.scratch[o.offset:], (w.hi-w.lo)*o.width)
	}
	all := elements[T](o.data, o.size)
	if o.window != nil {
		all = all[o.window.start:][:o.window.size]
	}
	if o.width > 0 {
		return all[w.lo*o.width : w.hi*o.width]
	}
	return all
}

// values is part for an operand that may be sparse: it returns what is stored.
func (w *worker) values(o operand) []float64 {
	switch a := o.sparse; {
	case a == nil:
		return part[float64](w, o)
	case o.width == 0:
		return a.Val[a.Ptr[0]:a.Ptr[a.Rows]]
	default:
		group := o.width / a.Cols
		return a.Val[a.Ptr[w.lo*group]:a.Ptr[w.hi*group]]
	}
}

// dst returns where the worker writes the result of in.
func dst[T kernel.Float](w *worker, in *instr) []T {
	if in.loop != nil && in.val.rows.Sums && w.partial != nil {
		return elements[T](w.partial[in.partial:], in.out.size)
	}
	return part[T](w, in.out)
}

const (
	// minThreadedCost is the work below which a second thread does not pay.
	minThreadedCost = 150_000
	// ringElements is the room for partial sums that wait for their turn.
	ringElements = 1 << 16
)

// crew runs one loop. Chunks may finish in any order, but their partial sums
// are added in order, from a ring of buffers.
type crew struct {
	machine *Machine
	step    *step
	ring    []float64
	buffers int
	summing bool
	hasty   bool // see ir.Call

	mu     sync.Mutex
	turn   sync.Cond
	merged int
	done   [maxChunks]bool
}

func (m *Machine) runLoop(s *step) {
	c := &m.crew
	cost := 0.0
	c.summing = false
	for _, in := range s.listed {
		if in.active {
			cost += in.val.cost
			c.summing = c.summing || in.val.rows.Sums
		}
	}
	if cost == 0 {
		return
	}
	chunks, threads := ceilDiv(s.rows, s.chunk), 1
	if cost >= minThreadedCost && m.watch == nil {
		threads = min(par.Workers(), chunks)
	}
	for len(m.workers) < threads {
		m.workers = append(m.workers, &worker{scratch: make([]float64, m.scratch)})
	}
	c.machine, c.step = m, s
	c.buffers = min(max(2*threads-1, ringElements/max(s.partial, 1)), chunks-1)
	c.ring = resized(c.ring, c.buffers*s.partial)
	m.workers[0].partial, m.workers[0].lo, m.workers[0].hi = nil, 0, 0
	for _, in := range s.instrs {
		if in.active && in.prepare != nil {
			in.prepare(m.workers[0])
		}
	}
	c.run(chunks, threads, m.watch == nil)
	if c.hasty && slices.ContainsFunc(s.listed, (*instr).spoilt) {
		c.run(chunks, threads, false)
	}
	for _, in := range s.listed {
		if in.active {
			in.val.valid = in.val.kept
		}
	}
}

func (c *crew) run(chunks, threads int, hasty bool) {
	c.hasty, c.merged, c.done = hasty, 0, [maxChunks]bool{}
	par.For(chunks, threads, c)
}

// spoilt reports whether haste may have made the result of in wrong.
func (in *instr) spoilt() bool {
	return in.active && in.mayHurry() && kernel.HasNaN(in.out.data[:in.out.size])
}

// Do runs one chunk.
func (c *crew) Do(thread, chunk int) {
	s, w := c.step, c.machine.workers[thread]
	if c.summing {
		c.awaitBuffer(chunk)
		defer c.merge(chunk)
	}
	w.partial, w.add, w.hasty = c.buffer(chunk), false, c.hasty
	end := min((chunk+1)*s.chunk, s.rows)
	for w.lo = chunk * s.chunk; w.lo < end; w.lo, w.add = w.hi, true {
		w.hi = min(w.lo+s.block, end)
		for _, in := range s.instrs {
			if in.active {
				c.machine.execute(in, w)
			}
		}
	}
}

func (c *crew) buffer(chunk int) []float64 {
	if chunk == 0 {
		return nil
	}
	return c.ring[chunk%c.buffers*c.step.partial:][:c.step.partial]
}

func (c *crew) awaitBuffer(chunk int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for chunk >= max(c.merged, 1)+c.buffers {
		c.turn.Wait()
	}
}

// merge adds in every finished chunk whose turn has come.
func (c *crew) merge(chunk int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for c.done[chunk] = true; c.merged < maxChunks && c.done[c.merged]; c.merged++ {
		for _, in := range c.step.listed {
			switch size := in.out.size; {
			case !in.active || !in.val.rows.Sums || c.merged == 0:
			case in.val.single:
				kernel.AddTo(elements[float32](in.out.data, size), elements[float32](c.buffer(c.merged)[in.partial:], size))
			default:
				kernel.AddTo(in.out.data[:size], c.buffer(c.merged)[in.partial:][:size])
			}
		}
	}
	c.turn.Broadcast()
}
