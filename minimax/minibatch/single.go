package minibatch

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/linalg"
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

// narrow holds a run's vectors in float32, laid out as a minibatch's point. Those of no use are nil.
type narrow struct{ point, slope, mean, square, average, lower, upper []float32 }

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
	vector := func() []float32 { return make([]float32, len(r.here)) }
	n := &narrow{point: vector(), slope: vector(), mean: vector()}
	if linalg.Convert(n.mean, r.mean); r.adam {
		n.square = vector()
		linalg.Convert(n.square, r.square)
	}
	exchange(r.batches, r.z, n.point, r.blocks, false, anyBlock)
	if r.average != nil {
		n.average = vector()
		exchange(r.batches, r.average, n.average, r.blocks, false, shared)
	}
	for _, b := range r.blocks {
		if b.Set == nil {
			continue
		}
		if n.lower == nil {
			n.lower, n.upper = vector(), vector()
		}
		box := geometry.Of(b.Set, b.Hi-b.Lo)
		for j := b.Lo; j < b.Hi; j++ {
			lo, hi := box.Interval(j - b.Lo)
			n.lower[j], n.upper[j] = float32(lo), float32(hi)
		}
	}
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
	widen := func(v []float32) []float64 {
		x := make([]float64, len(n.point))
		linalg.Convert(x[:len(v)], v)
		return x
	}
	wide.narrow, wide.here, wide.mean, wide.square = nil, widen(n.point), widen(n.mean), widen(n.square)
	if r.rowwise == nil {
		wide.z = wide.here
	}
	exchange(r.batches, wide.z, n.point, r.blocks, true, shared)
	if n.average != nil {
		wide.average = make([]float64, len(wide.z))
		exchange(r.batches, wide.average, n.average, r.blocks, true, shared)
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

// gradient takes that in one part, and returns the objective. It reports false unless float32 holds
// the gradient and its square.
func (n *narrow) gradient(batch solver.Problem, part solver.Part) (f float64, ok bool) {
	lo, hi := batch.Info().Range(part)
	f = batch.(singleBatch).Grad32(n.slope[lo:hi], n.point, part)
	return f, linalg.Finite([]float64{f, linalg.SumSquares32(n.slope[lo:hi])})
}

// limit takes the limits of the rows that a new minibatch has.
func (n *narrow) limit(blocks []solver.Block) {
	for _, b := range blocks {
		if bounds, ok := b.Set.(set.Bounds); ok && b.PerSample { // the minibatch's own, with both sides
			linalg.Convert(n.lower[b.Lo:b.Hi], bounds.Lo)
			linalg.Convert(n.upper[b.Lo:b.Hi], bounds.Hi)
		}
	}
}

// move takes a step in one block.
func (n *narrow) move(b solver.Block, m linalg.Move32) {
	if !b.PerSample {
		if m.Mean = n.mean[b.Lo:b.Hi]; n.square != nil {
			m.Square = n.square[b.Lo:b.Hi]
		}
	}
	if b.Set != nil {
		m.Lo, m.Hi = n.lower[b.Lo:b.Hi], n.upper[b.Lo:b.Hi]
	}
	m.Apply(n.point[b.Lo:b.Hi], n.slope[b.Lo:b.Hi])
}

// tidy moves the average of the shared variables towards the point, by a share.
func (n *narrow) tidy(blocks []solver.Block, share float64) {
	for _, b := range blocks {
		if n.average != nil && !b.PerSample {
			linalg.Mix32(n.average[b.Lo:b.Hi], share, n.point[b.Lo:b.Hi])
		}
	}
}

// report writes the run's answer to z, within the sets to the last bit of float64.
func (n *narrow) report(r *run, z []float64) {
	answer := n.point
	if n.average != nil {
		answer = n.average
	}
	copy(z, r.z)
	exchange(r.batches, z, answer, r.blocks, true, shared)
	r.p.Project(z)
}
