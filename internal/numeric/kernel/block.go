package kernel

import "github.com/saddle-go/saddle/internal/numeric/par"

// block is the k×n part of a matrix b that starts at (row, col).
type block[T Float] struct {
	row, col, k, n int
	data           []T
	stride         int  // between rows, unless packed
	packed         bool // into panels, one after another, each with contiguous rows of whole vectors
}

var bandBuffers par.Pool[buffer]

// multiply applies the block's share of c (+)= alpha·a·b.
func (b *block[T]) multiply(g *geometry, c, a *Matrix[T], alpha T, add bool) {
	// A band of a is as many rows as stay in the first-level cache while the panels go by.
	band, panelCols := g.tileRows, tileVecs<<g.laneBits
	var t tile[T]
	t.k, t.ars, t.acs, t.brs, t.crs, t.alpha, t.add = b.k, a.RS, a.CS, b.stride, c.RS, alpha, add
	var copied []T
	switch {
	case b.n <= panelCols:
		band = c.Rows
	case b.k <= 32:
		band = 32
	case a.RS == 1 && a.CS%32 == 0 && b.n >= 4*panelCols:
		// With so round a stride the columns of a band would evict one another, so copy it.
		buf := bandBuffers.Get()
		defer bandBuffers.Put(buf)
		band, t.acs, copied = perLine[T](), perLine[T](), take[T](buf, perLine[T]()*b.k)
	case b.k <= 96:
		band = 16
	}
	for i := 0; i < c.Rows; i += band {
		rows, out := a.Data[i*a.RS+b.row*a.CS:], c.Data[i*c.RS+b.col:]
		t.m, t.a = min(band, c.Rows-i), rows
		if copied != nil {
			CopyRows(copied, rows, b.k, t.m, band, a.CS)
			t.a = copied
		}
		for j, panel := 0, 0; j < b.n; j, panel = j+t.n, panel+1 {
			t.n, t.c = g.panelWidth(b.n-j), out[j:]
			if b.packed {
				t.b, t.brs = b.data[j*b.k:], g.padded(t.n)
			} else {
				t.b = b.data[j:]
			}
			// Each panel takes a share in prefetching the next band: a row, or a column in four.
			var offset, step int
			switch {
			case a.CS == 1 && panel < g.tileRows:
				offset, step = (g.tileRows+panel)*a.RS, 4
			case a.CS != 1 && panel < 4:
				offset, step = 2*perLine[T]()-1+panel*a.CS, 4*a.CS
			}
			t.ahead, t.aheadBytes = address(rows)+uintptr(sizeOf[T]()*offset), sizeOf[T]()*step
			t.run()
		}
	}
}
