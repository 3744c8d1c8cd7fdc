package kernel

import "github.com/saddle-go/saddle/internal/numeric/par"

// Gemv sets y to alpha·a·x, or adds that to y, on several goroutines if a is large.
// Either the rows or the columns of a are contiguous.
func Gemv(y []float64, a Mat, x []float64, alpha float64, add bool) {
	c, b := RowMajor(len(y), 1, y), RowMajor(len(x), 1, x)
	gemm(&c, &a, &b, alpha, add, true)
}

// AddRows adds alpha·x[p*xs]·a[p*ars:][:len(y)] to y for each p in [0, k). It is the step of a
// triangular factorisation or solve, with less overhead than [Gemv].
func AddRows(y []float64, alpha float64, x []float64, xs int, a []float64, ars, k int) {
	if k > 0 && len(y) > 0 {
		_, _, _ = x[(k-1)*xs], a[(k-1)*ars], a[(k-1)*ars+len(y)-1]
		combineRows(y, strided{x, xs}, a, ars, k, alpha, true)
	}
}

// strided is a vector whose element i is data[i*step].
type strided struct {
	data []float64
	step int
}

func (v strided) from(i int) strided { return strided{v.data[i*v.step:], v.step} }

func gather(dst []float64, v strided) {
	for i := range dst {
		dst[i] = v.data[i*v.step]
	}
}

const (
	gemvShare = 1 << 17 // fewest elements of a that repay a goroutine
	gemvShort = 2048    // longest y that is summed in parts rather than shared out
	gemvParts = 32
)

// gemv is Gemv for a checked matrix that is not empty.
func gemv(y strided, a *Mat, x strided, alpha float64, add, threads bool) {
	m, k := a.Rows, a.Cols
	t := gemvTask{y: y, x: x, a: *a, alpha: alpha, add: add}
	t.dots = m == 1 || a.RS != 1 || (a.CS == 1 && k > 1)
	switch {
	case t.dots && a.CS != 1 && k > 1 && m > 1:
		a.reject("must have contiguous rows or columns")
	case t.dots && a.CS != 1 && k > 1:
		// A single strided row.
		c, b := Mat{1, 1, 1, 1, y.data}, Mat{k, 1, x.step, 1, x.data}
		gemmTiny(&c, a, &b, alpha, add)
	case t.dots && x.step != 1 && k > 1:
		buf := vectorBuffers.Get()
		t.x = strided{buf.take(k), 1}
		gather(t.x.data, x)
		t.run(threads)
		vectorBuffers.Put(buf)
	case !t.dots && y.step != 1:
		buf := vectorBuffers.Get()
		t.y = strided{buf.take(m), 1}
		gather(t.y.data, y)
		t.run(threads)
		for i, v := range t.y.data {
			y.data[i*y.step] = v
		}
		vectorBuffers.Put(buf)
	default:
		t.run(threads)
	}
}

// gemvTask is a product in which x is contiguous if dots is set, and y otherwise.
type gemvTask struct {
	y, x    strided
	a       Mat
	alpha   float64
	add     bool
	dots    bool      // the rows of a are contiguous, rather than its columns
	step    int       // rows of a in a share, or columns if there are partial sums
	partial []float64 // one y for each share
}

var (
	gemvTasks                     par.Pool[gemvTask]
	vectorBuffers, partialBuffers par.Pool[buffer]
)

func (t *gemvTask) run(threads bool) {
	m, k := t.a.Rows, t.a.Cols
	shares := m * k / gemvShare
	if shares < 2 {
		t.rows(0, m)
		return
	}
	workers := 1
	if threads {
		workers = min(par.Workers(), shares)
	}
	shared := gemvTasks.Get()
	*shared = *t
	if t.dots || m > gemvShort {
		shared.step = ceilDiv(m, workers*lineValues) * lineValues
		par.For(ceilDiv(m, shared.step), workers, shared)
	} else {
		// The parts depend on the shape alone, so the sum does not depend on the workers.
		buf := partialBuffers.Get()
		shared.step = ceilDiv(k, min(shares, gemvParts))
		parts := ceilDiv(k, shared.step)
		shared.partial = buf.take(parts * m)
		par.For(parts, workers, shared)
		combineRows(t.y.data[:m], strided{one[:], 0}, shared.partial, m, parts, 1, t.add)
		partialBuffers.Put(buf)
	}
	*shared = gemvTask{}
	gemvTasks.Put(shared)
}

var one = [1]float64{1}

func (t *gemvTask) Do(_, i int) {
	a, start := &t.a, i*t.step
	if t.partial == nil {
		t.rows(start, min(t.step, a.Rows-start))
		return
	}
	y := t.partial[i*a.Rows:][:a.Rows]
	combineRows(y, t.x.from(start), a.Data[start*a.CS:], a.CS, min(t.step, a.Cols-start), t.alpha, false)
}

// rows computes count elements of y, from start on.
func (t *gemvTask) rows(start, count int) {
	a := &t.a
	if t.dots {
		dotRows(t.y.from(start), a.Data[start*a.RS:], t.x.data[:a.Cols], count, a.RS, t.alpha, t.add)
	} else {
		combineRows(t.y.data[start:start+count], t.x, a.Data[start:], a.CS, a.Cols, t.alpha, t.add)
	}
}

// combineRows computes y (+)= Σ alpha·x[p]·(row p of a) over k > 0 rows, in order.
func combineRows(y []float64, x strided, a []float64, ars, k int, alpha float64, add bool) {
	g := &geometries[active]
	width := g.stripVecs << g.laneBits
	if len(y) <= width {
		combine(y, x, a, ars, k, alpha, add)
		return
	}
	const band = 16 // few enough streams for the hardware to prefetch
	width = evenStep(g.vectors(len(y)), g.stripVecs) << g.laneBits
	for p := 0; p < k; p += band {
		for j := 0; j < len(y); j += width {
			combine(y[j:min(j+width, len(y))], x.from(p), a[p*ars+j:], ars, min(band, k-p), alpha, add || p > 0)
		}
	}
}

func combineGo(y []float64, x strided, a []float64, ars, k int, alpha float64, add bool) {
	if !add {
		clear(y)
	}
	p := 0
	for ; p+2 <= k; p += 2 {
		u, v := alpha*x.data[p*x.step], alpha*x.data[(p+1)*x.step]
		r, s := a[p*ars:][:len(y)], a[(p+1)*ars:][:len(y)]
		for j := range y {
			y[j] = y[j] + u*r[j] + v*s[j]
		}
	}
	if p < k {
		axpyGo(y, alpha*x.data[p*x.step], a[p*ars:])
	}
}

func dotRowsGo(y strided, a, x []float64, m, ars int, alpha float64, add bool) {
	for i := range m {
		s := alpha * dotGo(x, a[i*ars:])
		if add {
			s += y.data[i*y.step]
		}
		y.data[i*y.step] = s
	}
}
