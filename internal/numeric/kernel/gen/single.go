package main

import (
	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// loadStride32 loads a count of float32 values as a count of bytes.
func loadStride32(c gotypes.Component) reg.Register {
	r := load(c)
	SHLQ(U8(2), r)
	return r
}

// flushSubnormals makes the processor take subnormal numbers as 0, and returns what undoes that.
// Small gradients are subnormal in float32, on which many processors are a hundred times slower.
func flushSubnormals() (restore func()) {
	const flushToZero, denormalsAreZero = 1 << 15, 1 << 6
	saved, r := AllocLocal(8), GP32()
	VSTMXCSR(saved)
	MOVL(saved, r)
	ORL(U32(flushToZero|denormalsAreZero), r)
	MOVL(r, saved.Offset(4))
	VLDMXCSR(saved.Offset(4))
	return func() { VLDMXCSR(saved) }
}

// alongRow emits move for each vector of a row of cols > 0 values, with j at its first value. The
// rest of the row is a masked vector on AVX-512, and single values on AVX2.
func (s isa) alongRow(cols reg.Register, move func(j reg.Register, lanes int, masked bool)) {
	j, left := GP64(), clone(cols)
	XORQ(j, j)
	countdown(left, s.lanes, func() {
		move(j, s.lanes, false)
		ADDQ(imm(s.lanes), j)
	})
	if s != avx512 {
		countdown(left, 1, func() {
			move(j, 1, false)
			INCQ(j)
		})
		return
	}
	done := label("done")
	TESTQ(left, left)
	JE(done)
	move(j, s.lanes, true)
	mark(done)
}

// narrow emits the rounding of values to float32.
func (s isa) narrow() {
	Implement("narrow" + s.name)
	dst, src, n := load(Param("dst")), load(Param("src")), load(Param("n"))
	s.newTail(n)
	half := vec(0, s.lanes/2)
	s.alongRow(n, func(j reg.Register, lanes int, masked bool) {
		from, to := indexed(src, j, 8), indexed(dst, j, 4)
		switch {
		case masked:
			VCVTPD2PS_Z(from, reg.K1, half)
			VMOVUPS(half, reg.K1, to)
		case lanes == 1:
			VMOVSD(from, half)
			VCVTSD2SS(half, half, half)
			VMOVSS(half, to)
		default:
			pick(s == avx512, VCVTPD2PS, VCVTPD2PSY)(from, half)
			VMOVUPS(half, to)
		}
	})
	leave()
}

func (s isa) widen() {
	Implement("widen" + s.name)
	dst, src, n := load(Param("dst")), load(Param("src")), load(Param("n"))
	s.newTail(n)
	s.alongRow(n, func(j reg.Register, lanes int, masked bool) {
		from, to, v := indexed(src, j, 4), indexed(dst, j, 8), vec(0, lanes)
		switch {
		case masked:
			VCVTPS2PD_Z(from, reg.K1, v)
			VMOVUPD(v, reg.K1, to)
		case lanes == 1:
			VMOVSS(from, v)
			VCVTSS2SD(v, v, v)
			VMOVSD(v, to)
		default:
			VCVTPS2PD(from, v)
			VMOVUPD(v, to)
		}
	})
	leave()
}

// sweep32 emits the sweeps that products, convolutions and pooling need in float32.
func (s isa) sweep32() {
	Implement("sweep32" + s.name)
	dst, a, b := load(Param("dst")), load(Param("a")), load(Param("b"))
	rows, cols := load(Param("rows")), load(Param("cols"))
	drs, ars, brs := loadStride32(Param("drs")), loadStride32(Param("ars")), loadStride32(Param("brs"))
	t := s.newTailOf(cols, true)
	x, y, spare := s.v(0), s.v(1), s.v(2)
	choose(load(Param("op")), []int{opAdd, opMax, opCopy}, func(op int) {
		countdown(rows, 1, func() {
			j, left, done := GP64(), clone(cols), label("done")
			step := func(partial bool) {
				if t.load(indexed(a, j, 1), x, partial); op != opCopy {
					t.load(indexed(b, j, 1), y, partial)
				}
				switch op {
				case opAdd:
					VADDPS(y, x, x)
				case opMax: // −min(−x, −y), where the union of both orders keeps a NaN
					VBROADCASTSD(bitsConstant(signBit|signBit>>32), s.v(3))
					VXORPS(s.v(3), x, x)
					VXORPS(s.v(3), y, y)
					VMINPS(x, y, spare)
					VMINPS(y, x, x)
					VORPS(spare, x, x)
					VXORPS(s.v(3), x, x)
				}
				t.store(x, indexed(dst, j, 1), spare, partial)
				ADDQ(imm(s.bytes()), j)
			}
			XORQ(j, j)
			countdown(left, t.width(), func() { step(false) })
			TESTQ(left, left)
			JE(done)
			step(true)
			mark(done)
			ADDQ(drs, dst)
			ADDQ(ars, a)
			ADDQ(brs, b)
		})
		leave()
	})
}
