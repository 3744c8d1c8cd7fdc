package minibatch

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/numeric/fuse"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

const widenedNote = "went on in float64, as values left the range of float32"

// singleBatch is what Minibatch32 gives for a graph.
type singleBatch interface {
	// Grad32 is Grad in float32, and returns the objective, or for the part Y the payoff.
	Grad32(dst, z []float32, part solver.Part) float64
	// Widened reports whether the last Grad had to be taken in float64.
	Widened() bool
}

// The vectors of a narrow state, and then the numbers of a step. Each is a stream of its chains.
const (
	point = iota
	slope
	mean
	square
	average
	lower
	upper

	keepMean
	takeMean
	keepSquare
	takeSquare
	epsilon
	length
	sense
	share
	total // of the squares of the slope

	vectors = keepMean
)

// narrow holds a run's vectors in float32, laid out as a minibatch's point. A move is one pass over them.
type narrow struct {
	vectors [vectors][]float32 // nil if there is no use for it
	numbers [total]float32
	sum     [1]float64

	// The moves are for a block without limits, and for one with them.
	byRule, bySign     [2]*fuse.Loop
	squares, averaging *fuse.Loop
	frame              fuse.Frame
}

// narrows reports whether the run can hold its vectors in float32. Multipliers, sets that are not
// boxes, and the forms that look ahead or back leave them in float64.
func (r *run) narrows() bool {
	if _, ok := r.batch.(singleBatch); !ok || len(r.duals) > 0 || r.memory != nil || len(r.here) == 0 {
		return false
	}
	for i, b := range r.blocks {
		if b.PerSample && !r.rowwise[i].signs || !b.PerSample && ties(r.shapes[i]) {
			return false
		}
	}
	return !slices.ContainsFunc(r.z, func(v float64) bool { return math.Abs(v) > math.MaxFloat32 })
}

// toSingle moves the vectors to float32.
func (r *run) toSingle() {
	n, size := new(narrow), len(r.here)
	for _, k := range [...]int{point, slope, mean, square} {
		n.vectors[k] = make([]float32, size)
	}
	kernel.Convert(n.vectors[mean], r.mean)
	kernel.Convert(n.vectors[square], r.square)
	exchange(r.batches, r.z, n.vectors[point], r.blocks, false, anyBlock)
	if r.average != nil {
		n.vectors[average] = make([]float32, size)
		exchange(r.batches, r.average, n.vectors[average], r.blocks, false, shared)
	}
	for _, b := range r.blocks {
		if b.Set == nil {
			continue
		}
		if n.vectors[lower] == nil {
			n.vectors[lower], n.vectors[upper] = make([]float32, size), make([]float32, size)
		}
		box := geometry.Of(b.Set, b.Hi-b.Lo)
		for j := b.Lo; j < b.Hi; j++ {
			lo, hi := box.Interval(j - b.Lo)
			n.vectors[lower][j], n.vectors[upper][j] = float32(lo), float32(hi)
		}
	}
	n.compile(r.weights, size)
	r.narrow, r.here, r.field, r.mean, r.square, r.average = n, nil, nil, nil, nil, nil
	if r.rowwise == nil {
		r.z = nil
	}
}

// inDouble returns a copy of the run with its vectors in float64. It may share z.
func (r *run) inDouble() *run {
	wide, n := *r, r.narrow
	if n == nil {
		return &wide
	}
	widen := func(k int) []float64 {
		x := make([]float64, len(n.vectors[k]))
		kernel.Convert(x, n.vectors[k])
		return x
	}
	wide.narrow, wide.here, wide.mean, wide.square = nil, widen(point), widen(mean), widen(square)
	if r.rowwise == nil {
		wide.z = wide.here
	}
	exchange(r.batches, wide.z, n.vectors[point], r.blocks, true, shared)
	if n.vectors[average] != nil {
		wide.average = make([]float64, len(wide.z))
		exchange(r.batches, wide.average, n.vectors[average], r.blocks, true, shared)
	}
	return &wide
}

// toDouble moves the vectors to float64.
func (r *run) toDouble() {
	if r.narrow != nil {
		*r = *r.inDouble()
		r.field = make([]float64, len(r.here))
	}
}

// chain builds code for one element of the vectors.
type chain struct{ steps []fuse.Step }

func (c *chain) do(op fuse.Op, operands ...int) int {
	s := fuse.Step{Op: op}
	copy(s.Args[:], operands)
	c.steps = append(c.steps, s)
	return len(c.steps) - 1
}

// move loads or writes a stream, and returns what it loaded or wrote.
func (c *chain) move(op fuse.Op, stream, x int) int {
	if c.steps = append(c.steps, fuse.Step{Op: op, Args: [3]int{x}, Stream: stream}); op == fuse.Load {
		return len(c.steps) - 1
	}
	return x
}

func (c *chain) load(stream int) int     { return c.move(fuse.Load, stream, 0) }
func (c *chain) store(stream, x int) int { return c.move(fuse.Store, stream, x) }
func (c *chain) times(stream, x int) int { return c.do(fuse.Mul, c.load(stream), x) }

func (n *narrow) compile(w weights, size int) {
	var library fuse.Library
	loop := func(build func(c *chain)) *fuse.Loop {
		c, views := new(chain), make([]fuse.View, total+1)
		build(c)
		for k := range views {
			views[k] = fuse.Flat(size, 0)
			if k < vectors && n.vectors[k] != nil {
				views[k] = fuse.Flat(size, 1)
			}
		}
		return library.Compile(fuse.Chain{Size: size, Steps: c.steps, Views: views, Single: true})
	}
	moves := func(direction func(c *chain, g int) int) (loops [2]*fuse.Loop) {
		for limited := range loops {
			loops[limited] = loop(func(c *chain) {
				z := c.do(fuse.Sub, c.load(point), c.times(length, direction(c, c.times(sense, c.load(slope)))))
				if limited == 1 {
					z = c.do(fuse.Min, c.do(fuse.Max, z, c.load(lower)), c.load(upper))
				}
				c.store(point, z)
			})
		}
		return loops
	}
	n.bySign = moves(func(c *chain, g int) int { return c.do(fuse.Sign, g) })
	n.byRule = moves(func(c *chain, g int) int {
		m := c.store(mean, c.do(fuse.Add, c.times(keepMean, c.load(mean)), c.times(takeMean, g)))
		if !w.adam {
			return m
		}
		s := c.store(square, c.do(fuse.Add, c.times(keepSquare, c.load(square)), c.times(takeSquare, c.do(fuse.Mul, g, g))))
		return c.do(fuse.Div, m, c.do(fuse.Add, c.do(fuse.Sqrt, s), c.load(epsilon)))
	})
	n.squares = loop(func(c *chain) { c.move(fuse.Total, total, c.times(slope, c.load(slope))) })
	n.averaging = loop(func(c *chain) {
		old := c.load(average)
		c.store(average, c.do(fuse.Add, old, c.times(share, c.do(fuse.Sub, c.load(point), old))))
	})
	for k := range total {
		if fuse.Bind(&n.frame, k, n.numbers[k:], 0); k < vectors && n.vectors[k] != nil {
			fuse.Bind(&n.frame, k, n.vectors[k], 0)
		}
	}
	fuse.Bind(&n.frame, total, n.sum[:], 0)
	n.numbers[keepMean], n.numbers[takeMean] = float32(w.beta1), 1
	if w.adam {
		n.numbers[takeMean], n.numbers[keepSquare], n.numbers[takeSquare] = float32(1-w.beta1), float32(w.beta2), float32(1-w.beta2)
	}
}

// gradient takes that in one part, and returns the objective. It reports false unless float32 holds
// the gradient and its square.
func (n *narrow) gradient(batch solver.Problem, part solver.Part) (f float64, ok bool) {
	lo, hi := batch.Info().Range(part)
	f = batch.(singleBatch).Grad32(n.vectors[slope][lo:hi], n.vectors[point], part)
	n.sum[0] = f
	n.squares.Run(&n.frame, lo, hi)
	return f, kernel.Finite(n.sum[:])
}

// limit takes the limits of the rows that a new minibatch has.
func (n *narrow) limit(blocks []solver.Block) {
	for _, b := range blocks {
		if bounds, ok := b.Set.(set.Bounds); ok && b.PerSample { // the minibatch's own, with both sides
			kernel.Convert(n.vectors[lower][b.Lo:b.Hi], bounds.Lo)
			kernel.Convert(n.vectors[upper][b.Lo:b.Hi], bounds.Hi)
		}
	}
}

// move takes a step of the given length in one block, up the gradient if it is y's.
func (n *narrow) move(b solver.Block, ascends bool, step, offset float64) {
	loops, limited := n.byRule, 0
	if b.PerSample {
		loops = n.bySign
	}
	if b.Set != nil {
		limited = 1
	}
	if n.numbers[length], n.numbers[epsilon], n.numbers[sense] = float32(step), float32(offset), 1; ascends {
		n.numbers[sense] = -1
	}
	loops[limited].Run(&n.frame, b.Lo, b.Hi)
}

// tidy moves the average of the shared variables towards the point, by a share.
func (n *narrow) tidy(blocks []solver.Block, by float64) {
	n.numbers[share] = float32(by)
	for _, b := range blocks {
		if n.vectors[average] != nil && !b.PerSample {
			n.averaging.Run(&n.frame, b.Lo, b.Hi)
		}
	}
}

// report writes the run's answer to z, within the sets to the last bit of float64.
func (n *narrow) report(r *run, z []float64) {
	answer := n.vectors[point]
	if n.vectors[average] != nil {
		answer = n.vectors[average]
	}
	copy(z, r.z)
	exchange(r.batches, z, answer, r.blocks, true, shared)
	r.p.Project(z)
}
