package main

import (
	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	tileVecs   = 3
	tileUnroll = 4
)

// tiler emits the GEMM micro-kernel. It holds tileRows × tileVecs vectors of c in registers, and at
// each step multiplies a row of b by broadcast elements of a, which may have any strides.
type tiler struct {
	tail
	args                gotypes.Component
	a, c, m             reg.Register
	ars, ars3, acs, brs reg.Register
	restore             func() // the floating-point settings
}

func (s isa) tile(single bool) {
	Implement("tile" + suffix(single) + s.name)
	args := Dereference(Param("t"))
	n := load(args.Field("n"))
	end := s.newTailOf(n, single)
	t := tiler{
		tail: end, restore: func() {}, args: args,
		a: load(args.Field("a").Base()), c: load(args.Field("c").Base()), m: load(args.Field("m")),
		ars: end.stride(args.Field("ars")), ars3: GP64(),
		acs: end.stride(args.Field("acs")), brs: end.stride(args.Field("brs")),
	}
	LEAQ(indexed(t.ars, t.ars, 2), t.ars3)
	if single {
		t.restore = flushSubnormals()
	}
	choose(t.vectorsIn(n), upTo(tileVecs), func(vecs int) {
		ragged := label("ragged")
		TESTQ(U32(t.width()-1), n)
		JNE(ragged)
		t.column(vecs, false)
		mark(ragged)
		t.column(vecs, true)
	})
}

// column emits the walk down the rows of c, and the return.
func (t tiler) column(vecs int, ragged bool) {
	countdown(t.m, t.tileRows, func() {
		t.block(t.tileRows, vecs, ragged)
		LEAQ(indexed(t.a, t.ars, uint8(t.tileRows)), t.a)
	})
	choose(t.m, append([]int{0}, upTo(t.tileRows-1)...), func(rows int) {
		if rows > 0 {
			t.block(rows, vecs, ragged)
		}
		t.restore()
		leave()
	})
}

// block emits one tile, and moves t.c past it.
func (t tiler) block(rows, vecs int, ragged bool) {
	Commentf("%d rows of %d vectors", rows, vecs)
	acc := func(i, j int) reg.Register { return t.v(i*vecs + j) }
	partial := func(j int) bool { return ragged && j == vecs-1 }
	spare := t.v(t.regs - 1)
	eachRow := func(c reg.Register, body func(i int)) {
		crs := t.stride(t.args.Field("crs"))
		for i := range rows {
			body(i)
			ADDQ(crs, c)
		}
	}

	if rows == t.tileRows {
		// A short sum ends before its own part of c could arrive, so it fetches the next tile's.
		c, long := clone(t.c), label("long")
		CMPQ(address(t.args.Field("k")), U8(32))
		JGE(long)
		LEAQ(indexed(c, t.stride(t.args.Field("crs")), uint8(rows)), c)
		mark(long)
		eachRow(c, func(int) {
			for offset := 0; offset < vecs*t.bytes(); offset += 64 {
				PREFETCHT0(at(c, offset))
			}
			PREFETCHT0(at(c, vecs*t.bytes()-8))
		})
	}
	for i := range rows * vecs {
		zero(t.v(i))
	}

	k, b := load(t.args.Field("k")), load(t.args.Field("b").Base())
	quads := []reg.Register{clone(t.a)} // each addresses four rows of a
	if rows > 4 {
		quads = append(quads, GP64())
		LEAQ(indexed(t.a, t.ars, 4), quads[1])
	}
	step := func() {
		bv := func(j int) reg.Register { return t.v(t.regs - 2 - j) }
		for j := range vecs {
			t.load(at(b, j*t.bytes()), bv(j), partial(j))
		}
		for i := range rows {
			q := quads[i/4]
			pick(t.single, VBROADCASTSS, VBROADCASTSD)([]Mem{at(q, 0), indexed(q, t.ars, 1), indexed(q, t.ars, 2), indexed(q, t.ars3, 1)}[i%4], spare)
			for j := range vecs {
				pick(t.single, VFMADD231PS, VFMADD231PD)(bv(j), spare, acc(i, j))
			}
			// Intel's prefetchers do not keep up with the stream of b from the second-level cache.
			if t.isa == avx512 && rows == t.tileRows && i%2 == 0 && i/2 < vecs {
				PREFETCHT0(indexed(b, t.brs, 8).Offset(i / 2 * 64))
			}
		}
		ADDQ(t.brs, b)
		for _, q := range quads {
			ADDQ(t.acs, q)
		}
	}
	if rows == t.tileRows {
		ahead := load(t.args.Field("ahead"))
		ADDQ(t.a, ahead)
		SUBQ(address(t.args.Field("a").Base()), ahead)
		countdown(k, tileUnroll, func() {
			PREFETCHT1(at(ahead, 0))
			ADDQ(address(t.args.Field("aheadBytes")), ahead)
			for range tileUnroll {
				step()
			}
		})
	}
	countdown(k, 1, step)

	// All loads precede all stores: a load that overlaps a masked store would wait for it.
	alpha, set, store := t.v(t.regs-2), label("set"), label("store")
	pick(t.single, VBROADCASTSS, VBROADCASTSD)(address(t.args.Field("alpha")), alpha)
	CMPB(address(t.args.Field("add")), U8(0))
	JE(set)
	c := clone(t.c)
	eachRow(c, func(i int) {
		for j := range vecs {
			var old Op = at(c, j*t.bytes())
			if partial(j) {
				t.load(at(c, j*t.bytes()), spare, true)
				old = spare
			}
			pick(t.single, VFMADD213PS, VFMADD213PD)(old, alpha, acc(i, j))
		}
	})
	JMP(store)
	mark(set)
	for i := range rows * vecs {
		pick(t.single, VMULPS, VMULPD)(alpha, t.v(i), t.v(i))
	}
	mark(store)
	eachRow(t.c, func(i int) {
		for j := range vecs {
			t.store(acc(i, j), at(t.c, j*t.bytes()), spare, partial(j))
		}
	})
}

// peak emits rounds of twelve independent fused multiply-adds.
func (s isa) peak() {
	Implement("peak" + s.name)
	for i := range 14 {
		zero(s.v(i))
	}
	countdown(load(Param("rounds")), 1, func() {
		for i := range 12 {
			VFMADD231PD(s.v(12), s.v(13), s.v(i))
		}
	})
	leave()
}
