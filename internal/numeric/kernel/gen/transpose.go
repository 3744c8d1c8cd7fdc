package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// transpose emits a transposition in 4×4 blocks, which serves both instruction sets.
func transpose(single bool) {
	t := tail{single: single}
	Implement("transpose" + suffix(single) + "AVX2")
	dst, src, cols := load(Param("dst")), load(Param("src")), load(Param("cols"))
	fourRows := func(stride reg.Register) func(base reg.Register, i int) Mem {
		triple := GP64()
		LEAQ(indexed(stride, stride, 2), triple)
		return func(base reg.Register, i int) Mem {
			return []Mem{at(base, 0), indexed(base, stride, 1), indexed(base, stride, 2), indexed(base, triple, 1)}[i]
		}
	}
	drs, srs := t.stride(Param("drs")), t.stride(Param("srs"))
	dstRow, srcRow := fourRows(drs), fourRows(srs)
	countdown(cols, 4, func() {
		d, s := clone(dst), clone(src)
		countdown(load(Param("rows")), 4, func() {
			if single {
				block32(func(i int) Mem { return dstRow(d, i) }, func(i int) Mem { return srcRow(s, i) })
			}
			for half := range pick(single, 0, 2) {
				for i := range 2 {
					VMOVUPD(srcRow(s, i).Offset(16*half), vec(i, 2))
					VINSERTF128(U8(1), srcRow(s, i+2).Offset(16*half), vec(i, 4), vec(i, 4))
				}
				VUNPCKLPD(reg.Y1, reg.Y0, reg.Y2)
				VUNPCKHPD(reg.Y1, reg.Y0, reg.Y3)
				VMOVUPD(reg.Y2, dstRow(d, 2*half))
				VMOVUPD(reg.Y3, dstRow(d, 2*half+1))
			}
			LEAQ(indexed(s, srs, 4), s)
			ADDQ(U8(4*t.size()), d)
		})
		LEAQ(indexed(dst, drs, 4), dst)
		ADDQ(U8(4*t.size()), src)
	})
	leave()
}

// block32 emits one block in float32.
func block32(dst, src func(row int) Mem) {
	x := func(i int) reg.Register { return vec(i, 2) }
	for pair := range 2 {
		VMOVUPS(src(2*pair), x(4))
		VMOVUPS(src(2*pair+1), x(5))
		VUNPCKLPS(x(5), x(4), x(pair))
		VUNPCKHPS(x(5), x(4), x(2+pair))
	}
	for row := range 4 {
		pick(row%2 == 0, VUNPCKLPD, VUNPCKHPD)(x(row&2+1), x(row&2), x(4))
		VMOVUPS(x(4), dst(row))
	}
}
