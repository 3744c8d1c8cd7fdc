package exec

import (
	"unsafe"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/numeric/fuse"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// Each value is held in float64 or in float32. All memory is counted in words of float64.

// words returns the memory that so many of v's elements take.
func (v *value) words(elements int) int {
	if v.single {
		return ceilDiv(elements, 2)
	}
	return elements
}

// elements views some words as the first n elements that they hold.
func elements[T kernel.Float](words []float64, n int) []T {
	all := len(words)
	if kernel.Is32[T]() {
		all *= 2
	}
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(words))), all)[:n]
}

// narrow reports whether v is computed in float32. A total is, but is held in float64.
func (v *value) narrow() bool { return v.single || v.link != nil && v.link.op == fuse.Total }

// converts reports whether v is its operand in the other type.
func (v *value) converts() bool { return v.node.Op == ir.Stop }

// convertCode is the code of such a value.
func convertCode(in *instr) func(*worker) {
	if in.val.single {
		return func(w *worker) { kernel.Convert(dst[float32](w, in), part[float64](w, in.args[0])) }
	}
	return func(w *worker) { kernel.Convert(dst[float64](w, in), part[float32](w, in.args[0])) }
}

// widened returns a copy in float64 of the part of an operand that the worker is at.
func (w *worker) widened(o operand) []float64 {
	if o.val.single {
		return widen(part[float32](w, o))
	}
	return widen(w.values(o))
}

func widen[T kernel.Float](x []T) []float64 {
	wide := make([]float64, len(x))
	kernel.Convert(wide, x)
	return wide
}

// result is widened for what in has just computed.
func (w *worker) result(in *instr) []float64 {
	if in.val.single {
		return widen(dst[float32](w, in))
	}
	return dst[float64](w, in)
}
