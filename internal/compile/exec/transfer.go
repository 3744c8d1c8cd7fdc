package exec

import (
	"bytes"
	"sync/atomic"
	"unsafe"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/internal/numeric/par"
)

// SameBits reports whether a and b are identical, telling −0 from 0 and taking
// a NaN to equal itself.
func SameBits[T kernel.Float](a, b []T) bool { return bytes.Equal(asBytes(a), asBytes(b)) }

func asBytes[T kernel.Float](x []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(x))), int(unsafe.Sizeof(T(0)))*len(x))
}

// array holds elements of one type or the other.
type array struct {
	wide   []float64
	narrow []float32
}

func listOf[T kernel.Float](x []T) array {
	if kernel.Is32[T]() {
		return array{narrow: kernel.As[float32](x)}
	}
	return array{wide: kernel.As[float64](x)}
}

// arrayOf returns all of a slot that is not local.
func arrayOf(s *slot) array {
	if s.val.single {
		return array{narrow: elements[float32](s.data, s.size)}
	}
	return array{wide: s.data[:s.size]}
}

func (a array) size() int { return len(a.wide) + len(a.narrow) }

func (a array) slice(lo, hi int) array {
	if a.narrow != nil {
		return array{narrow: a.narrow[lo:hi]}
	}
	return array{wide: a.wide[lo:hi]}
}

// transferPart is how many elements a thread moves at a time. One long copy would go past the
// processor's cache, from which the data is about to be read.
const transferPart = 1 << 15

// transfer moves an array into or out of the machine, on all threads if it is long.
type transfer struct {
	dst, src array
	compare  bool
	differed atomic.Bool
}

// run copies src to dst, which must not overlap it in part. With compare it skips what is the same
// already, and reports whether anything was not.
func (t *transfer) run(dst, src array, compare bool) bool {
	if src.size() < 2*transferPart {
		return move(dst, src, compare)
	}
	t.dst, t.src, t.compare = dst, src, compare
	par.For(ceilDiv(src.size(), transferPart), par.Workers(), t)
	t.dst, t.src = array{}, array{}
	return t.differed.Swap(false)
}

// Do moves one part.
func (t *transfer) Do(_, part int) {
	lo, hi := part*transferPart, min((part+1)*transferPart, t.src.size())
	if move(t.dst.slice(lo, hi), t.src.slice(lo, hi), t.compare) {
		t.differed.Store(true)
	}
}

func move(dst, src array, compare bool) bool {
	if compare && holds(dst, src) {
		return false
	}
	switch {
	case dst.narrow != nil && src.narrow != nil:
		copy(dst.narrow, src.narrow)
	case dst.narrow != nil:
		kernel.Convert(dst.narrow, src.wide)
	case src.narrow != nil:
		kernel.Convert(dst.wide, src.narrow)
	default:
		copy(dst.wide, src.wide)
	}
	return true
}

// holds reports whether moving src to dst would change no bit of that.
func holds(dst, src array) bool {
	switch {
	case dst.narrow != nil && src.narrow != nil:
		return SameBits(dst.narrow, src.narrow)
	case dst.narrow != nil:
		return sameConverted(dst.narrow, src.wide)
	case src.narrow != nil:
		return sameConverted(dst.wide, src.narrow)
	}
	return SameBits(dst.wide, src.wide)
}

func sameConverted[To, From kernel.Float](dst []To, src []From) bool {
	var room [256]To
	for len(src) > 0 {
		n := min(len(src), len(room))
		if kernel.Convert(room[:n], src[:n]); !SameBits(dst[:n], room[:n]) {
			return false
		}
		dst, src = dst[n:], src[n:]
	}
	return true
}

func differs[T kernel.Float](s *slot, data []T) bool { return !holds(arrayOf(s), listOf(data)) }

// fetch copies a slot to dst, on the calling goroutine.
func fetch[T kernel.Float](dst []T, s *slot) { move(listOf(dst), arrayOf(s), false) }
