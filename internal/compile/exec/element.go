package exec

import (
	"math"
	"slices"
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

// narrows reports whether n, which may be a link, is to be computed in float32.
func (m *Machine) narrows(n *ir.Node, l *link) bool {
	if m.Precision != kernel.Single || m.exact.Get(n) {
		return false
	}
	large := func(x *ir.Node) bool { return x.Size() >= minLink }
	return l != nil || worthMachine(n) || n.Code32() != nil && n.Size() > 1 && (large(n) || slices.ContainsFunc(n.Args, large))
}

// markExact finds the nodes that work indices out element by element. The nodes are listed operands first.
func (m *Machine) markExact(nodes []*ir.Node) {
	if m.Precision != kernel.Single {
		return
	}
	for _, n := range slices.Backward(nodes) {
		_, links := n.Op.Link()
		for k, a := range n.Args {
			compares := a.Op == ir.Greater || a.Op == ir.Equal // which is exact in either type
			if !compares && (n.Indexes(k) || m.exact.Get(n) && (links || n.Op.Alias)) {
				m.exact.Set(a, true)
			}
		}
	}
}

// as returns v in float32 or in float64. A constant is converted at once, and any other value as
// it is made.
func (m *Machine) as(v *value, single bool) *value {
	switch n := v.node; {
	case v.single == single:
		return v
	case v.twin != nil:
	case n.Op == ir.Const:
		v.twin = newLeaf(n, 0, make([]float64, ceilDiv(len(v.data), 2)))
		v.twin.single = true
		rounded := elements[float32](v.twin.data, len(v.data))
		if kernel.Convert(rounded, v.data); len(rounded) == 1 && math.Abs(v.data[0]) == math.MaxFloat64 {
			rounded[0] = float32(math.Copysign(math.MaxFloat32, v.data[0])) // it stands for the end of the range
		}
	default:
		v.twin = &value{node: n.Builder().Apply(ir.Stop, ir.Attr{}, n), args: []*value{v}, mask: v.mask, single: single, group: 1}
		v.twin.cost, v.twin.rows.Count = float64(n.Size()), max(m.leading.Get(n), 1)
		m.all = append(m.all, v.twin)
	}
	return v.twin
}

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
