package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// compress emits the listing of the non-zeros of each row. It stores whole vectors, so the lists
// need room for one more. AVX2 has no instruction for it.
func compress(single bool) {
	Implement("compress" + suffix(single) + "AVX512")
	s, n := avx512, load(Param("n"))
	t := s.newTailOf(n, single)
	ends, idx, val := load(Param("ends")), load(Param("idx")), load(Param("val"))
	x, labels, count := load(Param("x")), load(Param("labels")), GP64()
	nought, values, names := s.v(0), s.v(1), vec(2, t.width()/2)
	zero(nought)
	XORQ(count, count)
	countdown(load(Param("rows")), 1, func() {
		j, left := GP64(), clone(n)
		step := func(partial bool) {
			t.load(indexed(x, j, t.size()), values, partial)
			if partial {
				VMOVDQU32_Z(indexed(labels, j, 4), reg.K1, names)
			} else {
				VMOVDQU32(indexed(labels, j, 4), names)
			}
			pick(single, VCMPPS, VCMPPD)(U8(notEqual), nought, values, reg.K2)
			pick(single, VCOMPRESSPS, VCOMPRESSPD)(values, reg.K2, values)
			VPCOMPRESSD(names, reg.K2, names)
			VMOVUPD(values, indexed(val, count, t.size()))
			VMOVDQU32(names, indexed(idx, count, 4))
			found := GP64()
			KMOVW(reg.K2, found.As32())
			POPCNTL(found.As32(), found.As32())
			ADDQ(found, count)
			ADDQ(imm(t.width()), j)
		}
		XORQ(j, j)
		DECQ(left)
		countdown(left, t.width(), func() { step(false) })
		step(true)
		MOVQ(count, at(ends, 0))
		ADDQ(U8(8), ends)
		LEAQ(indexed(x, n, t.size()), x)
	})
	leave()
}

// route emits Pool.Route for one row of windows, on a whole number of vectors of channels.
func (s isa) route(single bool) {
	t := tail{isa: s, single: single}
	Implement("route" + suffix(single) + s.name)
	args := Dereference(Param("r"))
	base := func(field string) reg.Register { return load(args.Field(field).Base()) }
	dst, x, top, v := base("dst"), base("x"), base("top"), base("v")
	channels, down := t.stride(args.Field("channels")), t.stride(args.Field("down"))
	nought, best, left, rest, out, mask := s.v(0), s.v(1), s.v(2), s.v(3), s.v(4), s.v(5)
	zero(nought)
	repeat := func(field string, step int, body func()) {
		count, loop := load(args.Field(field)), label("loop")
		mark(loop)
		body()
		SUBQ(imm(step), count)
		JG(loop)
	}
	repeat("across", 1, func() {
		j := GP64()
		XORQ(j, j)
		repeat("n", t.width(), func() {
			one, loaded := label("one"), label("loaded")
			CMPB(address(args.Field("uniform")), U8(0))
			JNE(one)
			VMOVUPD(indexed(v, j, 1), left)
			JMP(loaded)
			mark(one)
			pick(single, VBROADCASTSS, VBROADCASTSD)(at(base("v"), 0), left)
			mark(loaded)
			VMOVUPD(indexed(top, j, 1), best)
			if s == avx512 {
				pick(single, VCMPPS, VCMPPD)(U8(unordered), best, best, reg.K2)
				pick(single, VCMPPS, VCMPPD)(U8(notEqual), nought, left, reg.K2, reg.K2)
				pick(single, VMOVAPS_Z, VMOVAPD_Z)(best, reg.K2, rest)
			} else {
				pick(single, VCMPPS, VCMPPD)(U8(unordered), best, best, rest)
				pick(single, VCMPPS, VCMPPD)(U8(notEqual), nought, left, mask)
				VANDPD(mask, rest, rest)
			}
			line := clone(j)
			repeat("height", 1, func() {
				place := clone(line)
				repeat("width", 1, func() {
					if s == avx512 {
						pick(single, VCMPPS, VCMPPD)(U8(equal), indexed(x, place, 1), best, reg.K2)
						pick(single, VBLENDMPS, VBLENDMPD)(left, rest, reg.K2, out)
						pick(single, VMOVAPS, VMOVAPD)(nought, reg.K2, left)
					} else {
						pick(single, VCMPPS, VCMPPD)(U8(equal), indexed(x, place, 1), best, mask)
						pick(single, VBLENDVPS, VBLENDVPD)(mask, left, rest, out)
						VANDNPD(left, mask, left)
					}
					VMOVUPD(out, indexed(dst, place, 1))
					ADDQ(channels, place)
				})
				ADDQ(down, line)
			})
			ADDQ(imm(s.bytes()), j)
		})
		step := load(args.Field("width"))
		IMULQ(channels, step)
		ADDQ(step, x)
		ADDQ(step, dst)
		ADDQ(channels, top)
		ADDQ(channels, v)
	})
	leave()
}
