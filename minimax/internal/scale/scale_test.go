package scale_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/saddle-go/saddle/minimax/internal/scale"
)

func ExampleEquilibrate() {
	unit := []float64{1, 1, 1} // for diag(1e4, 1e-4, 0)
	scale.Equilibrate(unit, []int{0, 1, 2, 2}, []int32{0, 1}, []float64{1e4, 1e-4})
	fmt.Println(unit)
	// Output: [0.01 100 1]
}

// disguised returns the lower triangle of D·A·D, where D spans 12 orders of magnitude and the
// kept entries of A are between 1 and 2.
func disguised(random *rand.Rand, n int, keep func(i, j int) bool) scale.Lower {
	m, d := scale.Lower{Ptr: []int{0}}, make([]float64, n)
	for i := range n {
		d[i] = math.Pow(10, 12*random.Float64()-3)
		for j := range i + 1 {
			if keep(i, j) {
				m.Idx, m.Values = append(m.Idx, int32(j)), append(m.Values, d[i]*d[j]*(1+random.Float64()))
			}
		}
		m.Ptr = append(m.Ptr, len(m.Idx))
	}
	return m
}

func entries(m scale.Lower, unit []float64, visit func(i, j int, v float64)) {
	for i := range unit {
		for k := m.Ptr[i]; k < m.Ptr[i+1]; k++ {
			visit(i, int(m.Idx[k]), m.Values[k]*unit[i]*unit[m.Idx[k]])
		}
	}
}

func TestEquilibrateEvensTheRows(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for n := 2; n < 40; n++ {
		m := disguised(random, n, func(i, j int) bool { return j == i-1 || random.IntN(4) == 0 })
		unit, top := slices.Repeat([]float64{1}, n), make([]float64, n)
		scale.Equilibrate(unit, m.Ptr, m.Idx, m.Values)
		entries(m, unit, func(i, j int, v float64) { top[i], top[j] = max(top[i], v), max(top[j], v) })
		if slices.Min(top) < 0.5 || slices.Max(top) > 2 {
			t.Fatalf("the rows' largest entries are %v", top)
		}
	}
}

func TestCurtisReidUndoesAScaling(t *testing.T) {
	const n = 12
	m := disguised(rand.New(rand.NewPCG(1, 1)), n, func(i, j int) bool { return i%2 != j%2 })
	unit := make([]float64, n)
	m.CurtisReid(unit, 8, func(i int) bool { return i%2 == 0 })
	entries(m, unit, func(i, j int, v float64) {
		if v < 0.25 || v > 4 {
			t.Errorf("entry (%d, %d) is %g", i, j, v)
		}
	})
}
