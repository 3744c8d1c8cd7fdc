package sparsehess

import (
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/support/memory"
)

// Work is counted in operations on one sparse entry, of a few nanoseconds each.
const (
	// maxEntries bounds the entries of all the matrices made, and maxMatrix those of
	// any one. bytesPerEntry allows for indices, and for the rest of the program.
	maxEntries    = 1 << 29
	maxMatrix     = 1 << 26
	bytesPerEntry = 24
	// maxWork bounds the analysis, and so each evaluation.
	maxWork = 1 << 31
	// Up to maxDense unknowns a dense Hessian is an alternative. Unless f is quadratic
	// it is preferred if it is denseLead times faster, and the work exceeds minWork.
	maxDense  = 4000
	denseLead = 4
	minWork   = 1 << 22
	// In the time of one operation the dense kernels push a direction through
	// costPerWork of ir.Op.Cost, or do flopsPerWork operations of a factorisation.
	costPerWork  = 50
	flopsPerWork = 100
	// pollEvery is the work between two looks at whether to stop.
	pollEvery = 1 << 20
)

// refusal is the panic that ends an analysis with no result.
type refusal struct{}

// budget counts work and memory before they are used.
type budget struct {
	work    float64 // left
	entries float64 // used
	poll    func()
	ticks   int
}

// workLimit returns the most work that is worth doing for the Hessian of f.
func workLimit(f *ir.Node, dim int, quadratic bool) float64 {
	if quadratic || dim > maxDense {
		return maxWork
	}
	cost, n := 0.0, float64(dim)
	for _, node := range ir.Order(f) {
		if !node.Op.Leaf() {
			cost += node.Op.Cost(node)
		}
	}
	// Even one direction costs a pass over the graph.
	dense := cost*(1+n/costPerWork) + n*n + n*n*n/flopsPerWork
	return min(maxWork, max(minWork, denseLead*dense))
}

// afford refuses a matrix of so many entries if there is no room for it.
func (b *budget) afford(entries float64) {
	total := b.entries + entries
	if entries > maxMatrix || total > maxEntries || memory.CheckAlone(bytesPerEntry*total) != nil || memory.Check(bytesPerEntry*entries) != nil {
		panic(refusal{})
	}
}

// expect refuses work that is still to come if there is too little left for it.
func (b *budget) expect(work float64) {
	if work > b.work {
		panic(refusal{})
	}
}

func (b *budget) spend(work, entries float64) {
	b.afford(entries)
	b.expect(work)
	b.work, b.entries = b.work-work, b.entries+entries
	b.tick(int(work))
}

// tick notes that work is being done.
func (b *budget) tick(work int) {
	if b.ticks += work; b.ticks >= pollEvery {
		b.ticks = 0
		b.poll()
	}
}
