package exec

import (
	"math"
	"slices"
	"testing"
)

func TestTransferFindsAChangeInAnyPart(t *testing.T) {
	var mover transfer
	for _, n := range []int{1, 2*transferPart - 1, 2 * transferPart, 3*transferPart + 5} {
		src, dst := make([]float64, n), make([]float64, n)
		for _, at := range slices.Compact([]int{0, n / 2, n - 1}) {
			src[at] = math.Copysign(0, -1)
			if !mover.run(listOf(dst), listOf(src), true) || !math.Signbit(dst[at]) {
				t.Errorf("a change at %d of %d was lost", at, n)
			}
			if mover.run(listOf(dst), listOf(src), true) {
				t.Errorf("%d equal elements were taken for a change", n)
			}
		}
		for i := range src {
			src[i] = float64(i + 1)
		}
		if mover.run(listOf(dst), listOf(src), false); !slices.Equal(dst, src) {
			t.Errorf("the copy of %d elements differs", n)
		}
	}
}
