package minibatch

import (
	"slices"

	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// batches deals out minibatches. Each depends only on the seed and on its number.
type batches struct {
	info   solver.Info
	rows   []solver.Rows
	orders []order // of each sample set
	epoch  int     // the most batches that one set fills
}

// order is a set's rows as shuffled for one pass.
type order struct {
	pass int
	rows []int
}

func newBatches(info solver.Info, size int) *batches {
	b := &batches{info: info, orders: make([]order, len(info.Samples))}
	for _, n := range info.Samples {
		m := min(size, n)
		b.rows = append(b.rows, solver.Rows{Index: make([]int, m), Weight: slices.Repeat([]float64{float64(n) / float64(m)}, m)})
		b.epoch = max(b.epoch, n/max(m, 1))
	}
	return b
}

// deal returns batch number k. It is valid until the next call.
func (b *batches) deal(k int) []solver.Rows {
	for s, n := range b.info.Samples {
		index, o := b.rows[s].Index, &b.orders[s]
		if n == 0 {
			continue
		}
		each := n / len(index)
		if pass := k / each; o.rows == nil || o.pass != pass {
			o.pass, o.rows = pass, b.info.Rand(pass*len(b.orders)+s).Perm(n)
		}
		copy(index, o.rows[k%each*len(index):])
	}
	return b.rows
}

// The blocks that an exchange may take.
func anyBlock(solver.Block) bool    { return true }
func shared(b solver.Block) bool    { return !b.PerSample }
func perSample(b solver.Block) bool { return b.PerSample }

// exchange copies some blocks of a point z of the whole problem to the point local of the last
// minibatch, whose variables lie in the given blocks, or back.
func exchange[T float32 | float64](b *batches, z []float64, local []T, blocks []solver.Block, back bool, takes func(solver.Block) bool) {
	move := func(whole []float64, part []T) {
		if back {
			linalg.Convert(whole, part)
		} else {
			linalg.Convert(part, whole)
		}
	}
	for i, block := range b.info.Blocks {
		switch whole, part := z[block.Lo:block.Hi], local[blocks[i].Lo:blocks[i].Hi]; {
		case !takes(block):
		case !block.PerSample:
			move(whole, part)
		default:
			width := len(whole) / b.info.Samples[block.SampleSet]
			for k, row := range b.rows[block.SampleSet].Index {
				move(whole[row*width:][:width], part[k*width:][:width])
			}
		}
	}
}
