package judge_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/saddle-go/saddle/minimax/internal/judge"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

// function is an objective that returns its value and writes its gradient.
type function func(grad, z []float64) float64

func (f function) Value(z []float64) float64 { return f(make([]float64, len(z)), z) }
func (f function) Grad(dst, z []float64)     { f(dst, z) }

// examine gives the verdict on z as a minimiser of f, with no tolerance set.
func examine(f function, in set.Set, z ...float64) judge.Verdict {
	monitor := &oracle.Monitor{Context: context.Background()}
	info := solver.Info{NX: len(z), Blocks: []solver.Block{{Name: "x", Hi: len(z), Set: in}}, Tol: 1e-8}
	j := judge.Judge{Case: judge.Case{Problem: oracle.FromOracle(monitor, info, f), Monitor: monitor, Start: make([]float64, len(z)), Tol: info.Tol, OwnScale: true}}
	var a judge.Point
	a.Set(z, math.Inf(1))
	j.Measure(&a)
	return j.Examine(&a)
}

func ExampleJudge_Examine() {
	// The gradient of 1e-9·(x − 3)² is within the default tolerance at 0, too.
	tiny := function(func(grad, z []float64) float64 {
		grad[0] = 2e-9 * (z[0] - 3)
		return 1e-9 * (z[0] - 3) * (z[0] - 3)
	})
	fmt.Println(examine(tiny, nil, 0).Solved(), examine(tiny, nil, 3).Solved())
	// Output: false true
}

// The minimum of Σ(uᵢ − 1)² + (Σuᵢ − n)² is at u = 1, in any units.
func TestVerdictsDoNotDependOnUnits(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		n, weight := 1+random.IntN(4), math.Pow10(-random.IntN(20))
		unit := make([]float64, n)
		for i := range unit {
			unit[i] = math.Pow10(random.IntN(7))
		}
		f := function(func(grad, z []float64) (value float64) {
			sum := -float64(n)
			for i, v := range z {
				sum += v / unit[i]
			}
			for i, v := range z {
				grad[i] = 2 * weight * (v/unit[i] - 1 + sum) / unit[i]
				value += (v/unit[i] - 1) * (v/unit[i] - 1)
			}
			return weight * (value + sum*sum)
		})
		if v := examine(f, nil, unit...); !v.Solved() {
			t.Fatalf("weight %g, units %v: the minimum is not solved: %+v", weight, unit, v)
		}
		for _, share := range []float64{0, 0.99} {
			off := append([]float64(nil), unit...)
			if off[random.IntN(n)] *= share; examine(f, nil, off...).Solved() {
				t.Fatalf("weight %g, units %v: %v is solved", weight, unit, off)
			}
		}
	}
}

func TestAPointFarAlongARayIsNotSolved(t *testing.T) {
	valley := function(func(grad, z []float64) float64 {
		r := 3*z[0] + 3*z[1] - 3
		grad[0], grad[1] = 6*r, 6*r+1
		return r*r + z[1]
	})
	for _, far := range []float64{1e9, 5e14, 1e30} {
		if examine(valley, nil, far+1, -far).Solved() {
			t.Errorf("it is solved at %g", far)
		}
	}
}

// In small units a move of 1 is vast, and would make the objective seem to vary by far more than it falls.
func TestARayInSmallUnitsIsNotSolved(t *testing.T) {
	const unit = 1e-8
	valley := function(func(grad, z []float64) float64 {
		r := (z[0] + z[1]) / unit
		grad[0], grad[1] = 2*r/unit, (2*r+1e-3)/unit
		return r*r + 1e-3*z[1]/unit
	})
	for _, far := range []float64{1, 1e2, 1e4, 1e7} {
		if examine(valley, nil, far, -far).Solved() {
			t.Errorf("it is solved at %g", far)
		}
	}
}

func TestAHugeCostOnOneCornerHidesNoOther(t *testing.T) {
	costs := function(func(grad, z []float64) float64 {
		copy(grad, []float64{1e20, 1, 2})
		return 1e20*z[0] + z[1] + 2*z[2]
	})
	if examine(costs, set.Simplex{}, 0, 0.5, 0.5).Solved() || !examine(costs, set.Simplex{}, 0, 1, 0).Solved() {
		t.Error("only the second corner is the minimum")
	}
}

func TestAConventionalDerivativeIsNoEvidence(t *testing.T) {
	// a|u| + b|v|, with the derivative 0 at each kink.
	kinks := func(a, b float64) function {
		sign := func(v float64) float64 { return math.Copysign(min(1, math.Abs(v)*math.MaxFloat64), v) }
		return func(grad, z []float64) float64 {
			u, v := z[0]+z[1], z[0]-z[1]
			grad[0], grad[1] = a*sign(u)+b*sign(v), a*sign(u)-b*sign(v)
			return a*math.Abs(u) + b*math.Abs(v)
		}
	}
	if v := examine(kinks(1, 1), nil, 0, 0); !v.Solved() {
		t.Errorf("a minimum on two kinks: %+v", v)
	}
	f := kinks(1, -0.2)
	if v := examine(f, nil, 0, 0); v.Solved() || v.Escape == nil || !(f.Value(v.Escape) < 0) {
		t.Errorf("a ridge that leads down: %+v", v)
	}
}

func TestNaNIsNoEvidence(t *testing.T) {
	if examine(func(_, _ []float64) float64 { return math.NaN() }, nil, 1).Finding != 0 {
		t.Error("something was found")
	}
}
