package neon

// Vector registers of a tile, above its sums.
const (
	tileB = tileRows * tileVecs // a row of b
	tileA = tileB + tileVecs    // elements of a, in turn
	alpha = 31
)

// tiler emits the GEMM micro-kernel. It holds tileRows × tileVecs vectors of c in registers, and at
// each step multiplies a row of b by single elements of a, which may have any strides.
type tiler struct {
	*file
	e                           element
	field                       func(string) string
	a, c, ars, acs, brs, crs, m gp
}

func (f *file) tile(e element) {
	f.function("tile"+e.suffix, "t *tile"+e.bits, "")
	field := f.fields("t", "tile"+e.bits)
	t := tiler{
		file: f, e: e, field: field, a: f.get(field("a")), c: f.get(field("c")), m: f.get(field("m")),
		ars: f.strideOf(e, field("ars")), acs: f.strideOf(e, field("acs")), brs: f.strideOf(e, field("brs")), crs: f.strideOf(e, field("crs")),
	}
	f.emit("VLD1R (%v), [V%d.%s]", f.get("$"+field("alpha")), alpha, e.of(fmla).shape)
	f.choose(f.get(field("n")), between(1, tileVecs*e.lanes()), func(n int) {
		f.countdown(t.m, tileRows, func() { t.block(tileRows, n) })
		f.choose(t.m, between(0, tileRows-1), func(rows int) {
			if rows > 0 {
				t.block(rows, n)
			}
			f.emit("RET")
		})
	})
}

// sums emits the products of one tile, and moves t.a past it.
func (t tiler) sums(e element, rows, n int) {
	t.emit("// %d rows of %d values", rows, n)
	vecs := e.vectors(n)
	starts := make([]gp, rows)
	for i := range starts {
		starts[i] = t.clone(t.a)
		t.emit("ADD %v, %v", t.ars, t.a)
	}
	t.zero(0, vec(rows)*vecs)
	b, column := t.get(t.field("b")), t.get("ZR")
	t.repeat(t.get(t.field("k")), 1, func() {
		t.loadOf(e, tileB, b, 0, n)
		t.emit("ADD %v, %v", t.brs, b)
		for i, start := range starts {
			factor := vec(tileA + i%(alpha-tileA))
			t.emit("%s (%v)(%v), F%d", e.move, start, column, factor)
			for j := range vecs {
				t.addScaled(e, vec(i)*vecs+j, tileB+j, factor)
			}
		}
		t.emit("ADD %v, %v", t.acs, column)
	})
}

// block emits one tile, and moves t.a and t.c past it.
func (t tiler) block(rows, n int) {
	t.sums(t.e, rows, n)
	vecs := t.e.vectors(n)
	t.either(t.flag(t.field("add")), func(add bool) {
		op := fmul
		if add {
			op = fmla
		}
		for i := range vec(rows) {
			if add {
				t.loadOf(t.e, tileB, t.c, 0, n)
			}
			for j := range vecs {
				t.do(t.e.of(op), tileB+j, i*vecs+j, alpha)
			}
			t.storeOf(t.e, tileB, t.c, 0, n)
			t.emit("ADD %v, %v", t.crs, t.c)
		}
	})
}

// peak emits rounds of twelve independent fused multiply-adds. Two rounds run side by side, since
// four pipes with a latency of four cycles need sixteen sums.
func (f *file) peak() {
	const sums = 24
	f.function("peak", "rounds int", "")
	f.zero(0, sums+2)
	f.repeat(f.get(f.arg("rounds")), 2, func() {
		for v := range vec(sums) {
			f.do(fmla, v, sums, sums+1)
		}
	})
	f.emit("RET")
}

// transpose emits a transposition in 4×4 blocks.
func (f *file) transpose() {
	const side = 4
	f.function("transpose", "dst, src *float64, rows, cols, drs, srs int", "")
	dst, src, drs, srs := f.get(f.arg("dst")), f.get(f.arg("src")), f.stride(f.arg("drs")), f.stride(f.arg("srs"))
	f.repeat(f.get(f.arg("cols")), side, func() {
		var to [side]gp
		for j := range to {
			to[j] = f.clone(dst)
			f.emit("ADD %v, %v", drs, dst)
		}
		from := f.clone(src)
		f.repeat(f.get(f.arg("rows")), side, func() {
			for i := range vec(side) {
				f.load(2*i, from, 0, side)
				f.emit("ADD %v, %v", srs, from)
			}
			for j, p := range to {
				zip, half, out := [...]instruction{zip1, zip2}[j%2], vec(j/2), vec(2*(side+j))
				f.do(zip, out, half, half+2)
				f.do(zip, out+1, half+4, half+6)
				f.store(out, p, 0, side)
				f.advance(8*side, p)
			}
		})
		f.advance(8*side, src)
	})
	f.emit("RET")
}
