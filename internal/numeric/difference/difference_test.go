package difference_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/saddle-go/saddle/internal/numeric/difference"
)

func each(f func(float64) float64) difference.Func {
	return difference.Func{Value: func(dst []float64, in ...[]float64) {
		for i, v := range in[0] {
			dst[i] = f(v)
		}
	}}
}

func Example() {
	slopes := make([]float64, 2)
	each(math.Log).Slopes(slopes, [][]float64{{1e-9, 4}}, 0)
	fmt.Printf("%.8g\n", slopes)
	// Output: [1e+09 0.25]
}

func TestStepsFindTheScale(t *testing.T) {
	onlyAbove := func(x float64) float64 { return math.Exp(x) + 0*math.Sqrt(x) }
	for name, c := range map[string]struct {
		f                   func(float64) float64
		at, slope, bend, to float64 // a bend of NaN is not to be had
	}{
		"plain":                 {math.Exp, 0.3, math.Exp(0.3), math.Exp(0.3), 1e-10},
		"a tiny argument":       {math.Exp, 1e-200, 1, 1, 1e-10},
		"a tiny scale":          {math.Log, 1e-30, 1e30, -1e60, 1e-10},
		"near a pole":           {func(x float64) float64 { return 1 / x }, 1e-7, -1e14, 2e21, 1e-10},
		"near a branch point":   {func(x float64) float64 { return math.Sqrt(1 - x) }, 1 - 0x1p-20, -0x1p9, -0x1p28, 1e-10},
		"a huge scale":          {math.Log, 1e100, 1e-100, -1e-200, 1e-10},
		"a huge scale at 0":     {func(x float64) float64 { return (x - 1e5) * (x - 1e5) }, 0.1, 0.2 - 2e5, 2, 1e-10},
		"a fast wave":           {func(x float64) float64 { return math.Sin(1e6*x + 1) }, 0, 1e6 * math.Cos(1), -1e12 * math.Sin(1), 1e-10},
		"a fast even wave":      {func(x float64) float64 { return math.Cos(1e6 * x) }, 0, 0, -1e12, 0},
		"a wave far out":        {math.Sin, 1e5, math.Cos(1e5), -math.Sin(1e5), 1e-10},
		"beside a kink":         {func(x float64) float64 { return math.Abs(x) + x*x }, 1e-6, 1 + 2e-6, 2, 1e-10},
		"at the lower edge":     {onlyAbove, 0, 1, math.NaN(), 1e-10},
		"just within the upper": {func(x float64) float64 { return onlyAbove(-x) }, -1e-13, -1, math.NaN(), 1e-10},
		"single precision":      {func(x float64) float64 { return float64(float32(math.Exp(x))) }, 0.3, math.Exp(0.3), math.Inf(1), 1e-3},
	} {
		f, in, got := each(c.f), [][]float64{{c.at}}, []float64{0}
		if f.Jacobian(got, in, 0); !(math.Abs(got[0]-c.slope) <= c.to*math.Abs(c.slope)) {
			t.Errorf("%s: the slope is %v, not %v", name, got[0], c.slope)
		}
		both := []float64{0, 0}
		if f.Slopes(both, [][]float64{{0.5, c.at}}, 0); both[1] != got[0] {
			t.Errorf("%s: beside another element the slope is %v, not %v", name, both[1], got[0])
		}
		f.Hessian(got, []float64{1}, in, 0, 0)
		if math.IsNaN(got[0]) != math.IsNaN(c.bend) || math.Abs(got[0]-c.bend) > 1e-4*math.Abs(c.bend) {
			t.Errorf("%s: the bend is %v, not %v", name, got[0], c.bend)
		}
	}
}

func TestCallsAreFewAndAllocateNothing(t *testing.T) {
	const n = 10
	calls, x := 0, make([]float64, n)
	f := difference.Func{Value: func(dst []float64, in ...[]float64) {
		calls, dst[0] = calls+1, 1
		for i, v := range in[0] {
			dst[0] += math.Sin(v+float64(i)) * math.Cos(in[0][0])
		}
	}}
	dst, in, weights := make([]float64, n*n), [][]float64{x}, []float64{1}
	if f.Jacobian(dst[:n], in, 0); calls != 1+4*n {
		t.Errorf("a gradient took %d calls", calls)
	}
	calls = 0
	if f.Hessian(dst, weights, in, 0, 0); calls != 1+4*n+n*(n-1) || math.Abs(dst[n+1]+math.Sin(1)) > 1e-6 {
		t.Errorf("a Hessian took %d calls, and has %v", calls, dst[n+1])
	}
	if allocations := testing.AllocsPerRun(3, func() { f.Hessian(dst, weights, in, 0, 0) }); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}
