package neon

// A strip is n values of one row of a result, held in the first registers while multiples of other
// rows are added to it. These registers lie above it.
const (
	stripRow    = stripVecs // rowVecs vectors of the other row
	rowVecs     = 8
	stripWeight = stripRow + rowVecs
)

// beginStrip loads the strip from c if add is set, and otherwise clears it.
func (f *file) beginStrip(e element, n int, c, add gp) {
	f.either(add, func(set bool) {
		if set {
			f.loadOf(e, 0, c, 0, n)
		} else {
			f.zero(0, e.vectors(n))
		}
	})
}

// accumulate adds the weight times the values at row.
func (f *file) accumulate(e element, n int, row gp) {
	for at := 0; at < n; at += rowVecs * e.lanes() {
		count := min(n-at, rowVecs*e.lanes())
		f.loadOf(e, stripRow, row, at, count)
		for j := range e.vectors(count) {
			f.addScaled(e, e.vectors(at)+j, stripRow+j, stripWeight)
		}
	}
}

// combine emits the linear combination of consecutive rows.
func (f *file) combine() {
	f.function("combine", "y, x, a *float64, n, xs, ars, k int, alpha float64, add bool", "")
	y, x, a, k := f.get(f.arg("y")), f.get(f.arg("x")), f.get(f.arg("a")), f.get(f.arg("k"))
	xs, ars, add := f.stride(f.arg("xs")), f.stride(f.arg("ars")), f.flag(f.arg("add"))
	f.splat(alpha, f.arg("alpha"))
	f.choose(f.get(f.arg("n")), between(1, stripVecs*lanes), func(n int) {
		f.beginStrip(double, n, y, add)
		f.countdown(k, 1, func() {
			f.load(stripWeight, x, 0, 1)
			f.emit("FMULD F%d, F%d", alpha, stripWeight)
			f.accumulate(double, n, a)
			f.emit("ADD %v, %v", xs, x)
			f.emit("ADD %v, %v", ars, a)
		})
		f.store(0, y, 0, n)
		f.emit("RET")
	})
}

// sparseStrip emits the product of sparse rows with a strip of dense columns.
func (f *file) sparseStrip(e element) {
	f.function("sparseStrip"+e.suffix, "s *sparseStrip"+e.bits, "ok bool")
	field := f.fields("s", "sparseStrip"+e.bits)
	c, b, idx, val := f.get(field("c")), f.get(field("b")), f.get(field("idx")), f.get(field("val"))
	lo, hi, rows, k := f.get(field("lo")), f.get(field("hi")), f.get(field("lo+8")), f.get(field("k"))
	brs, crs, add := f.strideOf(e, field("brs")), f.strideOf(e, field("crs")), f.flag(field("add"))
	p, end, row, one := f.register(), f.register(), f.register(), f.get("$1")
	bad := f.label("bad")
	f.choose(f.get(field("n")), between(1, stripVecs*e.lanes()), func(n int) {
		f.countdown(rows, 1, func() {
			loop, begin, stop, next := f.label("loop"), f.label("begin"), f.label("stop"), f.label("next")
			f.emit("MOVD.P 8(%v), %v", lo, p)
			f.emit("MOVD.P 8(%v), %v", hi, end)
			f.emit("CMP %v, %v", end, p)
			f.emit("BLT %s", begin)
			f.emit("CBNZ %v, %s", add, next)
			f.mark(begin)
			f.beginStrip(e, n, c, add) // keeps the condition flags
			f.emit("BGE %s", stop)
			f.mark(loop)
			f.emit("MOVW (%v)(%v<<2), %v", idx, p, row)
			f.emit("CMP %v, %v", k, row)
			f.emit("BHS %s", bad)
			f.emit("MADD %v, %v, %v, %[3]v", brs, b, row)
			f.emit("%s (%v)(%v<<%d), F%d", e.move, val, p, e.shift, stripWeight)
			f.accumulate(e, n, row)
			f.advance(1, p)
			f.emit("CMP %v, %v", end, p)
			f.emit("BLT %s", loop)
			f.mark(stop)
			f.storeOf(e, 0, c, 0, n)
			f.mark(next)
			f.emit("ADD %v, %v", crs, c)
		})
		f.emit("MOVB %v, %s", one, f.arg("ok"))
		f.emit("RET")
	})
	f.mark(bad)
	f.emit("MOVB ZR, %s", f.arg("ok"))
	f.emit("RET")
}

// taps emits kernel.Taps.
func (f *file) taps() {
	f.function("taps", "dst, base, x *float64, shifts *int32, weights *float64, count, n int", "")
	dst, base, x := f.get(f.arg("dst")), f.get(f.arg("base")), f.get(f.arg("x"))
	f.cover(f.get(f.arg("n")), stripVecs*lanes, func(n int) {
		shifts, weights, row := f.get(f.arg("shifts")), f.get(f.arg("weights")), f.register()
		f.load(0, base, 0, n)
		f.repeat(f.get(f.arg("count")), 1, func() {
			f.emit("MOVW.P 4(%v), %v", shifts, row)
			f.emit("ADD %v<<3, %v, %[1]v", row, x)
			f.emit("FMOVD.P 8(%v), F%d", weights, stripWeight)
			f.accumulate(double, n, row)
		})
		f.store(0, dst, 0, n)
		f.advance(8*n, dst, base, x)
	})
	f.emit("RET")
}
