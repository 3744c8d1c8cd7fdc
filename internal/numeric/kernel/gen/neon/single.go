package neon

import "fmt"

// singleLanes is the number of float32 values in a vector.
const singleLanes = 2 * lanes

// widenLanes converts n values, from the registers from src on to those from dst on.
func (f *file) widenLanes(dst, src vec, n int) {
	for j := range vectorsIn(n) {
		if j%2 == 0 {
			f.word(0x0e617800, dst+j, src+j/2, 0, fmt.Sprintf("fcvtl v%d.2d, v%d.2s", dst+j, src+j/2))
		} else {
			f.word(0x4e617800, dst+j, src+j/2, 0, fmt.Sprintf("fcvtl2 v%d.2d, v%d.4s", dst+j, src+j/2))
		}
	}
}

// narrowLanes is the reverse of widenLanes.
func (f *file) narrowLanes(dst, src vec, n int) {
	for j := range vectorsIn(n) {
		if j%2 == 0 {
			f.word(0x0e616800, dst+j/2, src+j, 0, fmt.Sprintf("fcvtn v%d.2s, v%d.2d", dst+j/2, src+j))
		} else {
			f.word(0x4e616800, dst+j/2, src+j, 0, fmt.Sprintf("fcvtn2 v%d.4s, v%d.2d", dst+j/2, src+j))
		}
	}
}

// A conversion takes convertValues at a time. The float32 ones lie in the registers from narrowed on.
const (
	convertValues = 16
	narrowed      = convertValues / lanes
)

// narrow emits the rounding of values to float32.
func (f *file) narrow() {
	f.function("narrow", "dst *float32, src *float64, n int", "")
	dst, src := f.get(f.arg("dst")), f.get(f.arg("src"))
	f.cover(f.get(f.arg("n")), convertValues, func(n int) {
		f.load(0, src, 0, n)
		f.narrowLanes(narrowed, 0, n)
		f.storeOf(single, narrowed, dst, 0, n)
		f.advance(4*n, dst)
		f.advance(8*n, src)
	})
	f.emit("RET")
}

func (f *file) widen() {
	f.function("widen", "dst *float64, src *float32, n int", "")
	dst, src := f.get(f.arg("dst")), f.get(f.arg("src"))
	f.cover(f.get(f.arg("n")), convertValues, func(n int) {
		f.loadOf(single, narrowed, src, 0, n)
		f.widenLanes(0, narrowed, n)
		f.store(0, dst, 0, n)
		f.advance(8*n, dst)
		f.advance(4*n, src)
	})
	f.emit("RET")
}

// sweep32 emits the sweeps that products, convolutions and pooling need in float32.
func (f *file) sweep32() {
	f.function("sweep32", "op int, dst, a, b *float32, rows, cols, drs, ars, brs int", "")
	dst, a, b := f.get(f.arg("dst")), f.get(f.arg("a")), f.get(f.arg("b"))
	drs, ars, brs := f.strideOf(single, f.arg("drs")), f.strideOf(single, f.arg("ars")), f.strideOf(single, f.arg("brs"))
	f.choose(f.get(f.arg("op")), []int{opAdd, opMax, opCopy}, func(op int) {
		f.repeat(f.get(f.arg("rows")), 1, func() {
			to, x, y := f.clone(dst), f.clone(a), f.clone(b)
			f.cover(f.get(f.arg("cols")), sweepVecs*singleLanes, func(n int) {
				if f.loadOf(single, sweepA, x, 0, n); op != opCopy {
					f.loadOf(single, sweepB, y, 0, n)
					for j := range single.vectors(n) {
						f.do(single.of(map[int]instruction{opAdd: fadd, opMax: fmax}[op]), sweepA+j, sweepA+j, sweepB+j)
					}
				}
				f.storeOf(single, sweepA, to, 0, n)
				f.advance(4*n, to, x, y)
			})
			f.emit("ADD %v, %v", drs, dst)
			f.emit("ADD %v, %v", ars, a)
			f.emit("ADD %v, %v", brs, b)
		})
		f.emit("RET")
	})
}
