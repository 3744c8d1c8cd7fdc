package kernel

import (
	"unsafe"

	"github.com/saddle-go/saddle/internal/numeric/par"
)

// sparseStrip describes c (+)= a·b for at most stripVecs vectors of columns. Row i of a is the
// elements from lo[i] to hi[i], and each is added to its row of c in turn.
type sparseStrip[T Float] struct {
	c, b, val []T
	idx       []int32
	lo, hi    []int
	n, k      int // columns and rows of b
	brs, crs  int
	add       bool
}

// The assembly knows a strip by these names.
type (
	sparseStrip64 sparseStrip[float64]
	sparseStrip32 sparseStrip[float32]
)

func (s *sparseStrip[T]) run() {
	if Is32[T]() && !(*sparseStrip32)(unsafe.Pointer(s)).run() || !Is32[T]() && !(*sparseStrip64)(unsafe.Pointer(s)).run() {
		panic("kernel: sparse column index out of range")
	}
}

// runGo reports whether every index was in range.
func (s *sparseStrip[T]) runGo() bool {
	for i, lo := range s.lo {
		c := s.c[i*s.crs:][:s.n]
		if !s.add {
			clear(c)
		}
		for p := lo; p < s.hi[i]; p++ {
			j := int(s.idx[p])
			if j < 0 || j >= s.k {
				return false
			}
			axpyGo(c, s.val[p], s.b[j*s.brs:])
		}
	}
	return true
}

// sparseScratch is the working storage of a sparse product.
type sparseScratch struct {
	lo, hi    []int
	transpose CSR
	part      CSR
	values    buffer // in float32
}

// rebased returns a with only the elements that its rows have.
func (w *sparseScratch) rebased(a *CSR) *CSR {
	first, end := a.Ptr[0], a.Ptr[a.Rows]
	w.part = CSR{Rows: a.Rows, Cols: a.Cols, Ptr: resize(w.part.Ptr, a.Rows+1), Idx: a.Idx[first:end], Val: a.Val[first:end]}
	for i := range w.part.Ptr {
		w.part.Ptr[i] = a.Ptr[i] - first
	}
	return &w.part
}

var sparseScratches par.Pool[sparseScratch]

// SpMM sets c to a·b, or adds that to c. The rows of b and c are contiguous.
func SpMM[T Float](c Matrix[T], a CSR, b Matrix[T], add bool) {
	checkProduct(&c, a.Rows, a.Cols, &b)
	b.checkRows()
	switch {
	case c.empty() || a.NNZ() == 0:
		if !add {
			c.zero()
		}
	case c.Cols == 1 && !Is32[T]():
		if y, x := As[float64](c.Data), As[float64](b.Data); c.RS != 1 || b.RS != 1 || add || !a.timesVector(y, x, false) {
			spmv(strided{y, c.RS}, &a, strided{x, b.RS}, add)
		}
	default:
		w := sparseScratches.Get()
		multiplySparse(w, &c, &a, &b, add)
		sparseScratches.Put(w)
	}
}

const (
	pieceVecs  = 7   // most vectors across a piece of b
	pieceLines = 576 // most cache lines in a piece
	pieceRun   = 8   // fewest elements that a row of a must average in a piece
	sparseBand = 512 // rows of a that are taken at a time
)

// multiplySparse takes b in pieces that fit the first-level cache, if a is dense enough to reuse them,
// and otherwise in strips as wide as the registers allow. Rounding is the same either way.
func multiplySparse[T Float](w *sparseScratch, c *Matrix[T], a *CSR, b *Matrix[T], add bool) {
	a.checkPtr()
	if Is32[T]() {
		a = w.rebased(a)
	}
	g := geometryOf[T]()
	vecs := evenStep(g.vectors(c.Cols), pieceVecs)
	depth := evenStep(a.Cols, pieceLines*perLine[T]()/(vecs<<g.laneBits))
	if a.NNZ()/a.Rows*depth < pieceRun*a.Cols || a.NNZ() < 4*a.Cols || active == portable {
		vecs, depth = evenStep(g.vectors(c.Cols), g.stripVecs), a.Cols
	}
	width := vecs << g.laneBits
	s := sparseStrip[T]{idx: a.Idx, k: a.Cols, brs: b.RS, crs: c.RS}
	if Is32[T]() {
		s.val = take[T](&w.values, len(a.Val))
		Convert(s.val, a.Val)
	} else {
		s.val = As[T](a.Val)
	}
	for i := 0; i < a.Rows; i += sparseBand {
		rows := min(sparseBand, a.Rows-i)
		ends := a.Ptr[i+1:][:rows]
		s.hi = a.Ptr[i:][:rows]
		for p := 0; p < a.Cols; p += depth {
			s.lo, s.hi, s.add = s.hi, ends, add || p > 0
			if p+depth < a.Cols {
				w.lo, w.hi = w.hi, resize(w.lo, rows)
				s.hi = w.hi
				findColumn(s.hi, s.lo, ends, a.Idx, int32(p+depth))
			}
			for j := 0; j < c.Cols; j += width {
				s.c, s.b, s.n = c.Data[i*c.RS+j:], b.Data[j:], min(width, c.Cols-j)
				s.run()
			}
		}
	}
}

// findColumn sets dst[i] to the first position in [lo[i], hi[i]) whose column is at least col,
// or to hi[i].
func findColumn(dst, lo, hi []int, idx []int32, col int32) {
	for i, p := range lo {
		end := hi[i]
		for p < end && idx[p] < col {
			p++
		}
		dst[i] = p
	}
}

func spmv(y strided, a *CSR, x strided, add bool) {
	for i := range a.Rows {
		idx, val := a.row(i)
		var s0, s1 float64
		p := 0
		for ; p < len(idx)-1; p += 2 {
			s0 += val[p] * x.data[int(idx[p])*x.step]
			s1 += val[p+1] * x.data[int(idx[p+1])*x.step]
		}
		if p < len(idx) {
			s0 += val[p] * x.data[int(idx[p])*x.step]
		}
		if add {
			s1 += y.data[i*y.step]
		}
		y.data[i*y.step] = s0 + s1
	}
}

// SpMMT sets c to aᵀ·b, or adds that to c. The rows of b and c are contiguous. For a wide b it
// transposes a on each call, so [SpMM] with a stored [CSR.T] is faster.
func SpMMT[T Float](c Matrix[T], a CSR, b Matrix[T], add bool) {
	checkProduct(&c, a.Cols, a.Rows, &b)
	b.checkRows()
	if !add {
		c.zero()
	}
	const band = 256 // rows of a that are transposed at a time
	switch {
	case c.empty() || a.NNZ() == 0:
	case c.Cols == 1 && c.RS == 1 && b.RS == 1 && !Is32[T]() && a.timesVector(As[float64](b.Data), As[float64](c.Data), true):
	case c.Cols == 1 && c.RS == 1:
		for i := range a.Rows {
			idx, val := a.row(i)
			scatter(c.Data, idx, val, b.Data[i*b.RS])
		}
	case c.Cols == 1:
		y, step := c.Data, c.RS
		for i := range a.Rows {
			idx, val := a.row(i)
			x := b.Data[i*b.RS]
			for p, j := range idx {
				y[int(j)*step] += T(val[p]) * x
			}
		}
	case a.NNZ()/ceilDiv(a.Rows, band) < 2*a.Cols:
		// The rows of the transpose would be nearly empty.
		for i := range a.Rows {
			idx, val := a.row(i)
			for p, j := range idx {
				axpy(c.row(int(j)), val[p], b.row(i))
			}
		}
	default:
		w := sparseScratches.Get()
		t := &w.transpose
		for i := 0; i < a.Rows; i += band {
			end := min(i+band, a.Rows)
			part, rows := a.RowRange(i, end), b.Slice(i, end, 0, b.Cols)
			t.Ptr, t.Idx, t.Val = resize(t.Ptr, a.Cols+1), resize(t.Idx, part.NNZ()), resize(t.Val, part.NNZ())
			part.transposeTo(t)
			multiplySparse(w, &c, t, &rows, true)
		}
		sparseScratches.Put(w)
	}
}

// axpy is [Axpy] in either type.
func axpy[T Float](y []T, a float64, x []T) {
	if !Is32[T]() {
		Axpy(As[float64](y), a, As[float64](x))
		return
	}
	g, weight := geometryOf[T](), [1]T{T(a)}
	s := sparseStrip[T]{val: weight[:], idx: []int32{0}, lo: []int{0}, hi: []int{1}, k: 1}
	addRuns(g, &s, y, x, len(y))
}

// scatter adds x times a sparse vector to y.
func scatter[T Float](y []T, idx []int32, val []float64, x T) {
	val = val[:len(idx)]
	for ; len(idx) >= 4; idx, val = idx[4:], val[4:] {
		v := (*[4]float64)(val)
		y[idx[0]] += T(v[0]) * x
		y[idx[1]] += T(v[1]) * x
		y[idx[2]] += T(v[2]) * x
		y[idx[3]] += T(v[3]) * x
	}
	for p, j := range idx {
		y[j] += T(val[p]) * x
	}
}

// SpGram sets the square matrix c, which has contiguous rows, to aᵀ·diag(d)·a. With add it adds
// that to c, which must be symmetric. A row of a with n elements costs n²/2 multiply-adds.
func SpGram(c Mat, a CSR, d []float64, add bool) {
	if c.Rows != a.Cols || c.Cols != a.Cols {
		rejectProduct(&c, a.Cols, a.Rows, a.Rows, a.Cols)
	}
	c.checkRows()
	if !add {
		c.zero()
	}
	if c.empty() {
		return
	}
	for i, weight := range d[:a.Rows:len(d)] {
		if idx, val := a.row(i); a.Ones {
			addPattern(c.Data, c.RS, c.Cols, idx, weight)
		} else {
			addOuter(&c, idx, val, weight)
		}
	}
	mirrorLower(&c)
}

// addOuter adds weight·v·vᵀ to the lower triangle of c, two rows at a time, for a sparse vector v.
func addOuter(c *Mat, idx []int32, val []float64, weight float64) {
	val = val[:len(idx)]
	p := len(idx) & 1
	if p == 1 {
		c.row(int(idx[0]))[idx[0]] += weight * val[0] * val[0]
	}
	for ; p+1 < len(idx); p += 2 {
		r, s := c.row(int(idx[p])), c.row(int(idx[p+1]))
		u, v := weight*val[p], weight*val[p+1]
		for q, j := range idx[:p+1] {
			x := val[q]
			r[j] += u * x
			s[j] += v * x
		}
		s[idx[p+1]] += v * val[p+1]
	}
}

// addPattern is addOuter for a vector of ones, four rows at a time. The rows of c are n long.
func addPattern(c []float64, stride, n int, idx []int32, weight float64) {
	row := func(j int32) []float64 { return c[int(j)*stride:][:n] }
	p := len(idx) & 3
	for q, i := range idx[:p] {
		r := row(i)
		for _, j := range idx[:q+1] {
			r[j] += weight
		}
	}
	for ; p < len(idx); p += 4 {
		i := (*[4]int32)(idx[p:])
		r, s, t, u := row(i[0]), row(i[1]), row(i[2]), row(i[3])
		for _, j := range idx[:p+1] {
			r[j] += weight
			s[j] += weight
			t[j] += weight
			u[j] += weight
		}
		s[i[1]] += weight
		t[i[1]] += weight
		u[i[1]] += weight
		t[i[2]] += weight
		u[i[2]] += weight
		u[i[3]] += weight
	}
}

// mirrorLower copies the lower triangle of a square matrix to the upper.
func mirrorLower(m *Mat) {
	const band = 8
	for i := 0; i < m.Rows; i += band {
		end := min(i+band, m.Rows)
		for r := i; r < end; r++ {
			for j := r + 1; j < end; j++ {
				m.Data[r*m.RS+j] = m.Data[j*m.RS+r]
			}
		}
		Transpose(m.Slice(i, end, end, m.Cols), m.Slice(end, m.Rows, i, end))
	}
}
