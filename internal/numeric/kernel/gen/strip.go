package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// strip is part of one row of a result, held in the first vecs registers while multiples of other
// rows are added to it. Its last vector may be partial.
type strip struct {
	tail
	vecs int
}

func (s strip) weight() reg.Register { return s.v(s.regs - 1) }
func (s strip) spare() reg.Register  { return s.v(s.regs - 2) }

// begin loads the strip from c if the flag at add is set, and otherwise clears it.
func (s strip) begin(c reg.Register, add Mem) {
	fresh, ready := label("fresh"), label("ready")
	CMPB(add, U8(0))
	JE(fresh)
	for j := range s.vecs {
		s.load(at(c, j*s.bytes()), s.v(j), j == s.vecs-1)
	}
	JMP(ready)
	mark(fresh)
	for j := range s.vecs {
		zero(s.v(j))
	}
	mark(ready)
}

// accumulate adds the weight times the values at row.
func (s strip) accumulate(row reg.Register) {
	last, fma := s.vecs-1, pick(s.single, VFMADD231PS, VFMADD231PD)
	for j := range last {
		fma(at(row, j*s.bytes()), s.weight(), s.v(j))
	}
	if s.isa == avx512 {
		fma(at(row, last*s.bytes()), s.weight(), reg.K1, s.v(last))
		return
	}
	s.load(at(row, last*s.bytes()), s.spare(), true)
	fma(s.spare(), s.weight(), s.v(last))
}

func (s strip) end(c reg.Register) {
	for j := range s.vecs {
		s.store(s.v(j), at(c, j*s.bytes()), s.spare(), j == s.vecs-1)
	}
}

// prefetchNext fetches the start of the next sparse row and its strip, if any rows are left.
// The end of a row is a mispredicted branch, so the processor would not reach them in time.
func (s strip) prefetchNext(left reg.Register, start Mem, idx, val reg.Register, c Mem) {
	skip, r := label("last"), GP64()
	TESTQ(left, left)
	JE(skip)
	MOVQ(start, r)
	PREFETCHT0(indexed(idx, r, 4))
	PREFETCHT0(indexed(val, r, s.size()))
	PREFETCHT0(indexed(val, r, s.size()).Offset(64))
	LEAQ(c, r)
	for offset := 0; offset < s.vecs*s.bytes(); offset += 64 {
		PREFETCHT0(at(r, offset))
	}
	mark(skip)
}

// combine emits the linear combination of consecutive rows.
func (s isa) combine() {
	Implement("combine" + s.name)
	n := load(Param("n"))
	t := s.newTail(n)
	y, x, a, k := load(Param("y")), load(Param("x")), load(Param("a")), load(Param("k"))
	xs, ars := loadStride(Param("xs")), loadStride(Param("ars"))
	alpha := s.v(s.regs - 3)
	VBROADCASTSD(address(Param("alpha")), alpha)
	choose(s.vectorsIn(n), upTo(s.stripVecs), func(vecs int) {
		st := strip{t, vecs}
		st.begin(y, address(Param("add")))
		countdown(k, 1, func() {
			VBROADCASTSD(at(x, 0), st.weight())
			VMULPD(alpha, st.weight(), st.weight())
			st.accumulate(a)
			ADDQ(xs, x)
			ADDQ(ars, a)
		})
		st.end(y)
		leave()
	})
}

// sparseStrip emits the product of sparse rows with a strip of dense columns.
func (s isa) sparseStrip(single bool) {
	Implement("sparseStrip" + suffix(single) + s.name)
	args := Dereference(Param("s"))
	n := load(args.Field("n"))
	t := s.newTailOf(n, single)
	count := t.vectorsIn(n)
	restore := func() {}
	if single {
		restore = flushSubnormals()
	}
	base := func(field string) reg.Register { return load(args.Field(field).Base()) }
	c, b, idx, val, lo, hi := base("c"), base("b"), base("idx"), base("val"), base("lo"), base("hi")
	rows, brs := load(args.Field("lo").Len()), t.stride(args.Field("brs"))
	bad := label("bad")
	finish := func(ok int) {
		restore()
		MOVB(U8(ok), address(Return("ok")))
		leave()
	}
	choose(count, upTo(s.stripVecs), func(vecs int) {
		st := strip{t, vecs}
		countdown(rows, 1, func() {
			p, end, row := GP64(), GP64(), GP64()
			loop, begin, stop, next := label("loop"), label("begin"), label("stop"), label("next")
			st.prefetchNext(rows, at(lo, 8), idx, val, indexed(c, load(args.Field("crs")), t.size()))
			MOVQ(at(lo, 0), p)
			MOVQ(at(hi, 0), end)
			CMPQ(p, end)
			JL(begin)
			CMPB(address(args.Field("add")), U8(0))
			JNE(next)
			mark(begin)
			st.begin(c, address(args.Field("add")))
			CMPQ(p, end)
			JGE(stop)
			mark(loop)
			MOVLQSX(indexed(idx, p, 4), row)
			CMPQ(row, address(args.Field("k")))
			JCC(bad)
			IMULQ(brs, row)
			ADDQ(b, row)
			pick(single, VBROADCASTSS, VBROADCASTSD)(indexed(val, p, t.size()), st.weight())
			st.accumulate(row)
			INCQ(p)
			CMPQ(p, end)
			JL(loop)
			mark(stop)
			st.end(c)
			mark(next)
			LEAQ(indexed(c, load(args.Field("crs")), t.size()), c)
			ADDQ(U8(8), lo)
			ADDQ(U8(8), hi)
		})
		finish(1)
	})
	mark(bad)
	finish(0)
}
