package neon

import "fmt"

// The kernels of the optimisers take a multiple of lineVecs vectors.
const (
	lineVecs   = 4
	lineValues = lineVecs * lanes
)

// line is the first of lineVecs registers.
type line = vec

// next reads a line from p, and moves p past it.
func (f *file) next(dst line, p gp) {
	f.load(dst, p, 0, lineValues)
	f.advance(8*lineValues, p)
}

// put writes a line to p, and moves p past it.
func (f *file) put(src line, p gp) {
	f.store(src, p, 0, lineValues)
	f.advance(8*lineValues, p)
}

// onLines does op on lines.
func (f *file) onLines(op instruction, dst, x, y line) {
	for j := range vec(lineVecs) {
		f.do(op, dst+j, x+j, y+j)
	}
}

// withOne does op on a line and one vector.
func (f *file) withOne(op instruction, dst, x line, y vec) {
	for j := range vec(lineVecs) {
		f.do(op, dst+j, x+j, y)
	}
}

// boxStep emits kernel.Box.Step.
func (f *file) boxStep() {
	const old, out, u, v, beta = 0, lineVecs, 2 * lineVecs, 3 * lineVecs, alpha - 1
	f.function("boxStep", "dst, x, grad, keep, rate, lo, hi *float64, n int, alpha, beta float64", "")
	dst, x, grad, keep := f.get(f.arg("dst")), f.get(f.arg("x")), f.get(f.arg("grad")), f.get(f.arg("keep"))
	rate, lo, hi := f.get(f.arg("rate")), f.get(f.arg("lo")), f.get(f.arg("hi"))
	f.splat(alpha, f.arg("alpha"))
	f.splat(beta, f.arg("beta"))
	f.repeat(f.get(f.arg("n")), lineValues, func() {
		f.load(out, x, 0, lineValues)
		f.next(old, x)
		f.when(keep, func() {
			f.next(u, keep)
			f.onLines(fmul, out, out, u)
		})
		f.next(u, grad)
		f.next(v, rate)
		f.onLines(fmls, out, u, v)
		f.when(lo, func() {
			f.next(u, lo)
			f.next(v, hi)
			f.onLines(fmax, out, out, u)
			f.onLines(fmin, out, out, v)
		})
		f.withOne(fmul, out, out, alpha)
		f.withOne(fmla, out, old, beta)
		f.put(out, dst)
	})
	f.emit("RET")
}

// moments emits kernel.Moments.
func (f *file) moments() {
	const m, v, old = 0, lineVecs, 2 * lineVecs
	const (
		keep1 = 3*lineVecs + iota
		take1
		keep2
		take2
		epsilon
	)
	f.function("moments", "grad, mean, square *float64, n int, weights *[5]float64", "")
	grad, mean, square, weights := f.get(f.arg("grad")), f.get(f.arg("mean")), f.get(f.arg("square")), f.get(f.arg("weights"))
	for k := range vec(5) {
		f.splat(keep1+k, fmt.Sprintf("%d(%v)", 8*k, weights))
	}
	f.repeat(f.get(f.arg("n")), lineValues, func() {
		f.load(v, grad, 0, lineValues)
		f.withOne(fmul, m, v, take1)
		f.load(old, mean, 0, lineValues)
		f.withOne(fmla, m, old, keep1)
		f.put(m, mean)
		f.onLines(fmul, v, v, v)
		f.withOne(fmul, v, v, take2)
		f.load(old, square, 0, lineValues)
		f.withOne(fmla, v, old, keep2)
		f.put(v, square)
		for j := range vec(lineVecs) {
			f.sqrt(v+j, v+j)
		}
		f.withOne(fadd, v, v, epsilon)
		f.onLines(fdiv, m, m, v)
		f.put(m, grad)
	})
	f.emit("RET")
}

// route emits Pool.Route for one row of windows, on all their channels.
func (f *file) route() {
	const best, left, rest, out, mask, nought = 0, lineVecs, 2 * lineVecs, 3 * lineVecs, 4 * lineVecs, 4*lineVecs + 1
	f.function("route", "r *routing64", "")
	field := f.fields("r", "routing64")
	dst, x, top, v := f.get(field("dst")), f.get(field("x")), f.get(field("top")), f.get(field("v"))
	channels, down, uniform := f.stride(field("channels")), f.stride(field("down")), f.flag(field("uniform"))
	window, step := f.get("ZR"), f.get(field("width"))
	f.emit("MUL %v, %v", channels, step)
	f.zero(nought, 1)
	f.repeat(f.get(field("across")), 1, func() {
		corner := f.clone(window)
		f.cover(f.get(field("channels")), lineValues, func(n int) {
			f.load(best, top, 0, n)
			f.either(uniform, func(one bool) {
				if !one {
					f.load(left, v, 0, n)
					f.advance(8*n, v)
					return
				}
				for j := range vectorsIn(n) {
					f.broadcast(left+j, v)
				}
			})
			for j := range vectorsIn(n) {
				f.do(fcmeq, mask, best+j, best+j)
				f.do(bic, rest+j, best+j, mask)
				f.do(fcmeq, mask, left+j, nought)
				f.do(bic, rest+j, rest+j, mask)
			}
			row := f.clone(corner)
			f.repeat(f.get(field("height")), 1, func() {
				from, to := f.register(), f.register()
				f.emit("ADD %v, %v, %v", row, x, from)
				f.emit("ADD %v, %v, %v", row, dst, to)
				f.repeat(f.get(field("width")), 1, func() {
					f.load(out, from, 0, n)
					for j := range vectorsIn(n) {
						f.do(fcmeq, out+j, out+j, best+j)
						f.do(bic, mask, left+j, out+j)
						f.do(bsl, out+j, left+j, rest+j)
						f.move(left+j, mask)
					}
					f.store(out, to, 0, n)
					f.emit("ADD %v, %v", channels, from)
					f.emit("ADD %v, %v", channels, to)
				})
				f.emit("ADD %v, %v", down, row)
			})
			f.advance(8*n, top, corner)
		})
		f.emit("ADD %v, %v", step, window)
	})
	f.emit("RET")
}
