package kernel

import "unsafe"

// Packed is a copy of a right-hand operand, laid out for [GemmPacked]. The zero value is 0×0.
type Packed struct {
	rows, cols int
	path       path // whose layout it has
	storage    buffer
	wide       []block[float64]
	narrow     []block[float32]
}

func blocksOf[T Float](p *Packed) *[]block[T] {
	if Is32[T]() {
		return (*[]block[T])(unsafe.Pointer(&p.narrow))
	}
	return (*[]block[T])(unsafe.Pointer(&p.wide))
}

// Pack makes p a copy of b, in the storage it already has if that is large enough.
// Either the rows or the columns of b are contiguous.
func Pack[T Float](p *Packed, b Matrix[T]) {
	b.check()
	p.path = active
	p.rows, p.cols, p.wide, p.narrow = b.Rows, b.Cols, p.wide[:0], p.narrow[:0]
	if b.empty() {
		return
	}
	if b.Cols == 1 && !Is32[T]() {
		gather(p.storage.take(b.Rows), strided{As[float64](b.Data), b.RS})
		return
	}
	g, blocks := geometryOf[T](), blocksOf[T](p)
	free := take[T](&p.storage, b.Rows*g.padded(b.Cols))
	kc, nc := g.blocking(b.Rows, b.Cols)
	for col := 0; col < b.Cols; col += nc {
		for row := 0; row < b.Rows; row += kc {
			blk := block[T]{row: row, col: col, k: min(kc, b.Rows-row), n: min(nc, b.Cols-col)}
			blk.pack(g, free, &b)
			free = free[blk.k*g.padded(blk.n):]
			*blocks = append(*blocks, blk)
		}
	}
}

// GemmPacked sets c to a·b, or adds that to c. It only reads b, so goroutines may share one.
// It has the type in which b was packed.
// The layouts of c and a are as for [Gemm].
func GemmPacked[T Float](c, a Matrix[T], b *Packed, add bool) {
	if c.Rows != a.Rows || a.Cols != b.rows || c.Cols != b.cols {
		rejectProduct(&c, a.Rows, a.Cols, b.rows, b.cols)
	}
	c.checkRows()
	a.check()
	switch {
	case c.empty() || b.rows == 0:
		if !add {
			c.zero()
		}
	case b.cols == 1 && !Is32[T]():
		gemv(strided{As[float64](c.Data), c.RS}, asMat(&a), strided{b.storage.data, 1}, 1, add, false)
	case b.path != active:
		panic("kernel: this function was evaluated before mpi.Run chose the kernels that all ranks have; compile it within Run")
	default:
		blocks := *blocksOf[T](b)
		for i := range blocks {
			blk := &blocks[i]
			blk.multiply(geometryOf[T](), &c, &a, 1, add || blk.row > 0)
		}
	}
}

// pack copies the block's part of src to dst, and makes that its data.
func (b *block[T]) pack(g *geometry, dst []T, src *Matrix[T]) {
	from := src.Data[b.row*src.RS+b.col*src.CS:]
	// Sixteen rows at a time are few enough streams for the hardware to prefetch.
	band := 16
	switch {
	case src.CS != 1 && src.RS != 1 && src.Rows > 1:
		src.reject("must have contiguous rows or columns")
	case src.CS != 1 || b.n <= tileVecs<<g.laneBits:
		band = b.k
	}
	for p := 0; p < b.k; p += band {
		rows := min(band, b.k-p)
		for j, width := 0, 0; j < b.n; j += width {
			width = g.panelWidth(b.n - j)
			stride := g.padded(width)
			to, part := dst[j*b.k+p*stride:], from[p*src.RS+j*src.CS:]
			if src.CS == 1 {
				sweepOf(opCopy, to, part, part, rows, width, stride, src.RS, src.RS)
			} else {
				transposeOf(to, part, width, rows, stride, src.CS)
			}
		}
	}
	b.data, b.packed = dst, true
}
