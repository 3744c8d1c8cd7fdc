package kernel

import (
	"fmt"
	"unsafe"

	"github.com/saddle-go/saddle/internal/numeric/par"
)

// Gemm sets c to alpha·a·b, or adds that to c, on several goroutines if the product is large.
// The rows of c are contiguous, and so are either the rows or the columns of each of a and b.
func Gemm[T Float](c, a, b Matrix[T], alpha float64, add bool) { gemm(&c, &a, &b, T(alpha), add, true) }

// GemmSerial is [Gemm] on the calling goroutine. The two give identical results.
func GemmSerial[T Float](c, a, b Matrix[T], alpha float64, add bool) {
	gemm(&c, &a, &b, T(alpha), add, false)
}

const (
	tinyProduct   = 16      // most multiply-adds that are quicker in a plain loop
	workerProduct = 1 << 20 // fewest multiply-adds that repay a goroutine
)

func gemm[T Float](c, a, b *Matrix[T], alpha T, add, threads bool) {
	checkProduct(c, a.Rows, a.Cols, b)
	a.check()
	m, n, k := c.Rows, c.Cols, a.Cols
	work := int64(m) * int64(n) * int64(k)
	switch {
	case work <= tinyProduct:
		gemmTiny(c, a, b, alpha, add)
	case !Is32[T]() && min(m, n) == 1:
		gemmThin(asMat(c), asMat(a), asMat(b), float64(alpha), add, threads)
	case threads && work >= 2*workerProduct:
		gemmThreads(c, a, b, alpha, add, int(min(int64(par.Workers()), work/workerProduct)))
	default:
		gemmBlocks(c, a, b, alpha, add)
	}
}

// asMat returns m, whose type is Mat by another name, as that.
func asMat[T Float](m *Matrix[T]) *Mat { return (*Mat)(unsafe.Pointer(m)) }

// gemmThin is gemm where c is a row or a column.
func gemmThin(c, a, b *Mat, alpha float64, add, threads bool) {
	if c.Cols == 1 {
		gemv(strided{c.Data, c.RS}, a, strided{b.Data, b.RS}, alpha, add, threads)
	} else {
		bt := b.T()
		gemv(strided{c.Data, 1}, &bt, strided{a.Data, a.CS}, alpha, add, threads)
	}
}

// checkProduct checks the operands of c = a·b, for an m×k matrix a.
func checkProduct[T Float](c *Matrix[T], m, k int, b *Matrix[T]) {
	if c.Rows != m || b.Rows != k || c.Cols != b.Cols {
		rejectProduct(c, m, k, b.Rows, b.Cols)
	}
	c.checkRows()
	b.check()
}

func rejectProduct[T Float](c *Matrix[T], ar, ac, br, bc int) {
	panic(fmt.Sprintf("kernel: %d×%d is not the product of %d×%d and %d×%d", c.Rows, c.Cols, ar, ac, br, bc))
}

func gemmTiny[T Float](c, a, b *Matrix[T], alpha T, add bool) {
	if a.Cols == 0 {
		if !add {
			c.zero()
		}
		return
	}
	for i := range c.Rows {
		for j := range c.Cols {
			s := T(0)
			for p := range a.Cols {
				s += a.Data[i*a.RS+p*a.CS] * b.Data[p*b.RS+j*b.CS]
			}
			s *= alpha
			if add {
				s += c.Data[i*c.RS+j]
			}
			c.Data[i*c.RS+j] = s
		}
	}
}

// blocking returns the rows and columns of the blocks into which a k×n matrix b is cut.
// Only the rows affect rounding, and they depend on k alone.
func (g *geometry) blocking(k, n int) (kc, nc int) {
	kc = evenStep(k, g.depth)
	if kc*n <= g.area {
		return kc, n
	}
	panel := tileVecs << g.laneBits
	return kc, panel * evenStep(ceilDiv(n, panel), g.area/kc/panel)
}

// panelWidth returns the width of the next panel when n columns of a block remain.
// It avoids leaving a single vector, which has too few sums to keep the processor busy.
func (g *geometry) panelWidth(n int) int {
	if g.vectors(n) == tileVecs+1 {
		return (tileVecs - 1) << g.laneBits
	}
	return min(n, tileVecs<<g.laneBits)
}

var blockBuffers par.Pool[buffer]

// gemmBlocks multiplies a by one block of b at a time. The block stays in the second-level cache
// while the rows of a, which are read where they lie, pass through the first.
func gemmBlocks[T Float](c, a, b *Matrix[T], alpha T, add bool) {
	g := geometryOf[T]()
	m, n, k := c.Rows, c.Cols, a.Cols
	var packing []T
	if shouldPack(g, m, b) {
		buf := blockBuffers.Get()
		defer blockBuffers.Put(buf)
		packing = take[T](buf, g.area+g.depth*perLine[T]()) // room for any block, so it never grows
	} else if n <= tileVecs<<g.laneBits && k <= g.depth {
		var t tile[T]
		t.a, t.b, t.c, t.m, t.n, t.k = a.Data, b.Data, c.Data, m, n, k
		t.ars, t.acs, t.brs, t.crs, t.alpha, t.add = a.RS, a.CS, b.RS, c.RS, alpha, add
		t.ahead = address(a.Data)
		t.run()
		return
	}
	kc, nc := g.blocking(k, n)
	for j := 0; j < n; j += nc {
		for p := 0; p < k; p += kc {
			blk := block[T]{row: p, col: j, k: min(kc, k-p), n: min(nc, n-j), stride: b.RS}
			blk.data = b.Data[p*b.RS+j*b.CS:]
			if packing != nil {
				blk.pack(g, packing[:blk.k*g.padded(blk.n)], b)
			}
			blk.multiply(g, c, a, alpha, add || p > 0)
		}
	}
}

// shouldPack reports whether m rows of a repay a packed copy of b.
func shouldPack[T Float](g *geometry, m int, b *Matrix[T]) bool {
	const cached = 32 << 10 // bytes that stay in the first-level cache however they are laid out
	switch {
	case b.CS != 1:
		return true
	case m <= 2*g.tileRows:
		return false
	case b.Rows*b.RS > cached/sizeOf[T]():
		return true
	}
	return m > 8*g.tileRows && !aligned(g, b)
}

// gemmTask cuts c into a grid of independent products.
type gemmTask[T Float] struct {
	c, a, b            Matrix[T]
	alpha              T
	add                bool
	rows, cols, across int // the size of a cell, and the cells in a row of the grid
}

var (
	gemmTasks64 par.Pool[gemmTask[float64]]
	gemmTasks32 par.Pool[gemmTask[float32]]
)

func gemmThreads[T Float](c, a, b *Matrix[T], alpha T, add bool, workers int) {
	if workers == 1 {
		gemmBlocks(c, a, b, alpha, add)
		return
	}
	g := geometryOf[T]()
	m, n := c.Rows, c.Cols
	// Cells above one another each pack the same part of b, and cells side by side each read the
	// same part of a. Start from whole blocks, and split until the workers have equal shares.
	_, nc := g.blocking(a.Cols, n)
	across := ceilDiv(n, nc)
	if across == 1 && 2*n > m || n/across > m {
		across = min(ceilDiv(across, workers)*workers, ceilDiv(n, 2*tileVecs<<g.laneBits))
	}
	down := ceilDiv(workers, across)
	for (across*down%workers != 0 && across*down < 4*workers) || (m/down >= 2048 && across*down < 8*workers) {
		down++
	}
	tasks := either[*par.Pool[gemmTask[T]]](&gemmTasks64, &gemmTasks32)
	t := tasks.Get()
	*t = gemmTask[T]{c: *c, a: *a, b: *b, alpha: alpha, add: add}
	t.rows, t.cols = ceilDiv(m, down*g.tileRows)*g.tileRows, g.padded(ceilDiv(n, across))
	t.across = ceilDiv(n, t.cols)
	par.For(t.across*ceilDiv(m, t.rows), workers, t)
	*t = gemmTask[T]{}
	tasks.Put(t)
}

func (t *gemmTask[T]) Do(_, cell int) {
	r0, c0 := cell/t.across*t.rows, cell%t.across*t.cols
	r1, c1, k := min(r0+t.rows, t.c.Rows), min(c0+t.cols, t.c.Cols), t.a.Cols
	c, a, b := t.c.Slice(r0, r1, c0, c1), t.a.Slice(r0, r1, 0, k), t.b.Slice(0, k, c0, c1)
	gemmBlocks(&c, &a, &b, t.alpha, t.add)
}
