package oracle

import (
	"fmt"
	"slices"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

// ownRows relates the whole z to a batch's, in which a variable with a row for each sample
// has only the batch's rows.
type ownRows struct {
	whole, part solver.Info
	rows        []solver.Rows
	cut         bool             // part has the sets of these rows
	boxes       []geometry.Shape // of the blocks whose limits differ between rows
}

// newOwnRows returns nil if there is no such variable.
func newOwnRows(whole solver.Info, sizes []int, rows []solver.Rows) *ownRows {
	if !slices.ContainsFunc(whole.Blocks, func(b solver.Block) bool { return b.PerSample }) {
		return nil
	}
	o := &ownRows{whole: whole, part: whole, rows: rows, boxes: make([]geometry.Shape, len(whole.Blocks))}
	o.part.Blocks, o.part.Samples, o.part.NX = slices.Clone(whole.Blocks), slices.Clone(sizes), 0
	dim := 0
	for i, b := range whole.Blocks {
		size := b.Hi - b.Lo
		if b.PerSample {
			size = o.width(b) * sizes[b.SampleSet]
		}
		o.part.Blocks[i].Lo, o.part.Blocks[i].Hi = dim, dim+size
		if dim += size; b.Hi <= whole.NX {
			o.part.NX = dim
		}
	}
	o.part.NY = dim - o.part.NX
	return o
}

// width is the length of one sample's row.
func (o *ownRows) width(b solver.Block) int { return (b.Hi - b.Lo) / o.whole.Samples[b.SampleSet] }

// cutSets gives each variable the part of its set that holds the batch's rows.
func (o *ownRows) cutSets() error {
	for i, b := range o.whole.Blocks {
		if o.cut || !b.PerSample {
			continue
		}
		samples, index, part := o.whole.Samples[b.SampleSet], o.rows[b.SampleSet].Index, &o.part.Blocks[i]
		if len(index) == 0 {
			part.Set = nil
			continue
		}
		switch s := b.Set.(type) {
		case nil, set.Box, set.NonNegative:
			continue
		case *set.Rows:
			b.Set = *s
		}
		if s, ok := b.Set.(set.Rows); ok && s.Count%samples == 0 {
			part.Set = set.Rows{Count: s.Count / samples * len(index), Each: s.Each}
			continue
		}
		if !o.boxes[i].Separable() {
			if o.boxes[i] = geometry.Of(b.Set, b.Hi-b.Lo); !o.boxes[i].Separable() {
				return fmt.Errorf("the set of the variable %q, a %T, may tie its samples together, so a minibatch has no part of it; use a Box, Bounds, or Rows with a set for each sample", b.Name, b.Set)
			}
			part.Set = set.Bounds{Lo: make([]float64, part.Hi-part.Lo), Hi: make([]float64, part.Hi-part.Lo)}
		}
		bounds, width := part.Set.(set.Bounds), o.width(b)
		whole, given := b.Set.(set.Bounds)
		for k, row := range index {
			if given && whole.Lo != nil && whole.Hi != nil {
				copy(bounds.Lo[k*width:][:width], whole.Lo[row*width:])
				copy(bounds.Hi[k*width:][:width], whole.Hi[row*width:])
				continue
			}
			for j := range width {
				bounds.Lo[k*width+j], bounds.Hi[k*width+j] = o.boxes[i].Interval(row*width + j)
			}
		}
	}
	o.cut = true
	return nil
}

// pair calls f with each run of one part of a whole vector, and the same run of the batch's.
func (o *ownRows) pair(whole, local []float64, part solver.Part, f func(whole, local []float64)) {
	lo, hi := o.whole.Range(part)
	for _, b := range o.whole.Blocks {
		if b.Lo < lo || b.Hi > hi {
			continue
		}
		index, width := []int{0}, b.Hi-b.Lo
		if b.PerSample {
			index, width = o.rows[b.SampleSet].Index, o.width(b)
		}
		for _, row := range index {
			f(whole[b.Lo-lo+row*width:][:width], local[:width])
			local = local[width:]
		}
	}
}

// scattered is a batch's objective as a function of the whole z.
type scattered struct {
	batch     compiled
	own       *ownRows
	z, v, out []float64
}

func newScattered(batch compiled, own *ownRows) scattered {
	vector := func() []float64 { return make([]float64, own.part.NX+own.part.NY) }
	return scattered{batch, own, vector(), vector(), vector()}
}

func (s scattered) gather(dst, whole []float64, part solver.Part) []float64 {
	s.own.pair(whole, dst, part, func(whole, local []float64) { copy(local, whole) })
	return dst
}

func (s scattered) scatter(dst []float64, part solver.Part) {
	clear(dst)
	s.own.pair(dst, s.out, part, func(whole, local []float64) { kernel.Axpy(whole, 1, local) })
}

func (s scattered) value(z []float64) float64 { return s.batch.value(s.gather(s.z, z, solver.XY)) }

func (s scattered) grad(dst, z []float64, part solver.Part) float64 {
	f := s.batch.grad(s.out, s.gather(s.z, z, solver.XY), part)
	s.scatter(dst, part)
	return f
}

func (s scattered) hvp(dst, z, v []float64, rows, cols solver.Part) {
	s.batch.hvp(s.out, s.gather(s.z, z, solver.XY), s.gather(s.v, v, cols), rows, cols)
	s.scatter(dst, rows)
}

func (s scattered) hessian(dst kernel.Mat, z []float64, rows, cols solver.Part) {
	byColumns(s, dst, z, rows, cols)
}
