package exec

import (
	"math"
	"math/bits"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// splits reports whether operand k is cut into rows along with v, rather than
// read whole.
func (v *value) splits(k int) bool {
	return v.rows.Count != 1 && (v.rows.Whole == nil || !v.rows.Whole(k))
}

// minGroups is the fewest groups of rows that make a loop worth keeping whole.
const minGroups = 8

// rowsOf says how n is cut. Where a reshape has merged an operand's rows with
// the next axis, n is cut into the same groups of rows as the operand was, so
// that both can be in one loop.
func (m *Machine) rowsOf(n *ir.Node) (rows ir.Rows, group int) {
	rows = n.Op.Rows(n)
	count := rows.Count
	for k, a := range n.Args {
		if c := m.leading.Get(a); c >= minGroups && count%c == 0 && (rows.Whole == nil || !rows.Whole(k)) {
			rows.Count = min(rows.Count, c)
		}
	}
	return rows, max(count/max(rows.Count, 1), 1)
}

// finerCount returns the rows of a link that would have count. If those are few, it follows an
// operand whose rows are those of its first several axes.
func (m *Machine) finerCount(n *ir.Node, count int) int {
	op, ok := n.Op.Link()
	if count >= minGroups || !ok || !n.Op.Elementwise() && n.Op != ir.Sum {
		return count
	}
	shape := n.Shape
	switch {
	case op.Reduces() && n.Lo == 0:
		shape = n.Args[0].Shape[:n.Hi]
	case op.Reduces():
		shape = n.Shape[:n.Lo]
	}
	for _, a := range n.Args {
		for axes := 2; axes <= len(shape) && a.Size() >= n.Size(); axes++ {
			if c := shape[:axes].Size(); c >= minGroups && c == m.leading.Get(a) {
				return c
			}
		}
	}
	return count
}

// noteLeading records into how many parts n's leading axis is cut as it is made.
func (m *Machine) noteLeading(n *ir.Node) {
	switch {
	case n.Op.Alias:
		m.leading.Set(n, m.leading.Get(n.Args[0]))
	case n.Op.Names:
		m.leading.Set(n, m.leading.Get(n.Args[len(n.Args)-1]))
	case n.Rank() == 0:
	case n.Op.Leaf():
		m.leading.Set(n, n.Shape[0])
	default:
		if rows, _ := m.rowsOf(n); !rows.Sums {
			m.leading.Set(n, m.finerCount(n, rows.Count))
		}
	}
}

// tiling cuts an axis into blocks, and groups blocks into chunks. A chunk is
// what one thread takes at a time, and has its own partial sums.
type tiling struct{ block, chunk int } // both in rows

const (
	// The widest array of a block has about blockElements, so that several stay in the
	// processor's cache, or productElements if there is a matrix product to keep busy.
	blockElements   = 1 << 13
	productElements = 1 << 15
	// productBlock is the number of rows that a matrix product needs to run at speed.
	productBlock = 96
	// maxBlockElements bounds the widest array of a block where rows are so wide
	// that productBlock of them would fill the memory.
	maxBlockElements = 1 << 21
	maxChunks        = 64
	// fewBlocks is the number of blocks, or of chunks, below which an odd one out
	// would leave threads idle for long.
	fewBlocks = 16
	// minSplitWork is the cost of a function from which its gradient, at about three
	// times as much, repays both a second thread and the sums of a second block.
	minSplitWork = 170_000
	// minOpWork is the mean cost of an op below which a second call of it costs more than a
	// second thread can save, however many such ops there are.
	minOpWork = 2048
	// minStepWork is the cost from which one step of a Scan is cut into blocks.
	minStepWork = 1_000_000
	// selfThreaded is the cost from which a product shares itself out among threads.
	selfThreaded = 400_000
	// A chunk's work should be at least workPerSum for each element of its partial
	// sums, so that adding those up costs little. With less than minWorkPerSum in all, even
	// a second chunk loses more than its thread gains.
	workPerSum    = 48
	minWorkPerSum = 4
)

// extent describes the arrays and ops of a function that have one leading length.
type extent struct {
	widest, written int // elements in a row, of any array and of those computed
	shared          int // elements that all rows read, whose gradients are sums over them
	gathered        int // likewise, of the arrays from which rows are picked
	weights         int // elements of the matrices that every block multiplies by
	ops             int
	work            float64
	threaded        float64 // the part of it in products that need no loop for threads
}

// chooseTilings sizes the blocks of each leading length by the function alone.
func (m *Machine) chooseTilings(roots []*ir.Node, dim int) {
	extents := map[int]extent{}
	var result ir.Table[bool]
	for _, n := range roots {
		result.Set(named(n), true)
	}
	for _, n := range ir.Order(roots...) {
		if m.noteLeading(n); n.Rank() == 0 || n.Size() == 0 {
			continue
		}
		rows := n.Shape[0]
		if c := m.leading.Get(n); c >= minGroups && (rows%c == 0 || c%rows == 0) {
			rows = c
		}
		e := extents[rows]
		widest := e.widest
		if e.add(n, rows); result.Get(n) && n.Op.Elementwise() { // it streams out, as data streams in
			e.widest = max(widest, e.widest/8)
		}
		extents[rows] = e
		if n.Op == ir.MatMul && n.TransA { // it runs along the rows of its operands
			cut, _ := m.rowsOf(n)
			e = extents[cut.Count]
			e.addProduct(n, n.Size())
			e.work += n.Op.Cost(n)
			extents[cut.Count] = e
		}
	}
	m.tilings = map[int]tiling{}
	for rows, e := range extents {
		if e.shared = min(e.shared, dim) + e.gathered; m.Precision == kernel.Single {
			e.widest, e.written = ceilDiv(e.widest, 2), ceilDiv(e.written, 2)
		}
		if m.tilings[rows] = e.tiling(rows); m.steady != 0 && e.work < minStepWork {
			m.tilings[rows] = tiling{rows, rows}
		}
	}
}

func (e *extent) add(n *ir.Node, rows int) {
	width := n.Size() / rows
	switch {
	case n.Op.Names:
	case n.Op.Alias:
		e.work += n.Op.Cost(n)
	case !n.Op.Leaf():
		e.ops, e.work, e.written = e.ops+1, e.work+n.Op.Cost(n), max(e.written, width)
		e.addShared(n)
	case n.Data != nil && n.Data.Sparse != nil:
		width = n.Data.Sparse.NNZ() / rows / 4
	case n.Data != nil: // data streams through, and is not written
		width /= 4
	}
	e.widest = max(e.widest, width)
}

func (e *extent) addShared(n *ir.Node) {
	switch n.Op {
	case ir.Slice, ir.Pad, ir.Concat: // each block reads its own part
	case ir.Gather, ir.Take:
		if x := n.Args[0]; n.Axis == 0 && x.Data == nil {
			e.gathered += x.Size()
		}
	case ir.MatMul:
		e.addProduct(n, n.Args[1].Size())
	default:
		whole := n.Op.Rows(n).Whole
		for k, a := range n.Args {
			if whole != nil && whole(k) && a.Data == nil {
				e.shared += a.Size()
			}
		}
	}
}

func (e *extent) addProduct(n *ir.Node, weights int) {
	e.weights, e.shared = e.weights+weights, e.shared+weights
	if cost := n.Op.Cost(n); cost >= selfThreaded && n.Args[0].CSR() == nil {
		e.threaded += cost
	}
}

// tiling cuts the rows into equal blocks that suit the processor's cache.
func (e extent) tiling(rows int) tiling {
	const rounding = 8 // the rows of a product's tile, and the elements of a cache line
	block, least := blockElements/max(e.widest, 1), 1
	if e.weights > 0 {
		// Each block passes over the weights. Where rows have much else to do, fewer repay that.
		const workPerWeight = 10
		least = int(min(math.Ceil(workPerWeight*float64(e.weights)*float64(rows)/e.work), productBlock))
		block = max(productElements/max(e.widest, 1), least)
	}
	most := max(maxBlockElements/max(e.written, 1), 1)
	if rows <= min(3*least, most) && e.threaded >= 0.75*e.work {
		return tiling{rows, rows}
	}
	most = min(most, ir.MaxBlock)
	blocks := ceilDiv(rows, max(min(block, most), 1))
	if blocks == 1 && e.work >= max(minSplitWork, minOpWork*float64(e.ops)) && rows >= least {
		blocks = 2
	}
	chunks := int(min(max(e.work/float64(workPerSum*max(e.shared, 1)), 2), maxChunks))
	if e.work < minWorkPerSum*float64(e.shared) {
		chunks = 1
	}
	if blocks > 1 && blocks < fewBlocks {
		blocks += blocks % 2
	}
	if chunks = min(chunks, blocks); chunks < fewBlocks {
		chunks = 1 << (bits.Len(uint(chunks)) - 1)
		blocks = ceilDiv(blocks, chunks) * chunks
	}
	if block = ceilDiv(rows, blocks); block > 2*rounding {
		block = min(ceilDiv(block, rounding)*rounding, most)
	}
	return tiling{block, block * ceilDiv(ceilDiv(rows, block), chunks)}
}

func (m *Machine) tiling(rows int) tiling {
	if t, ok := m.tilings[rows]; ok {
		return t
	}
	const block = 256
	return tiling{block, block * ceilDiv(ceilDiv(rows, block), maxChunks)}
}

// looped reports whether v is computed block by block.
func (m *Machine) looped(v *value) bool {
	return v.rows.Count > 1 && v.rows.Count > m.tiling(v.rows.Count).block
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
