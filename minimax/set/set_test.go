package set_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/set"
)

// subject is a set with its definition, written apart from its projection.
type subject struct {
	set.Set
	contains func(x []float64) bool
}

func subjects(rng *rand.Rand, n int) []subject {
	const slack = 1 + 1e-12
	inf, r := math.Inf(1), []float64{0, 1e-200, 1e-9, 1, 3, 1e9, 1e200}[rng.IntN(7)]
	lo, hi := make([]float64, n), make([]float64, n)
	for i := range lo {
		lo[i], hi[i] = []float64{-inf, -r, 0}[rng.IntN(3)], []float64{0, r, inf}[rng.IntN(3)]
	}
	between := func(lo, hi []float64) func([]float64) bool {
		return func(x []float64) bool {
			for i, v := range x {
				if !(lo[i] <= v && v <= hi[i]) {
					return false
				}
			}
			return true
		}
	}
	all := func(v float64) []float64 { return slices.Repeat([]float64{v}, n) }
	return []subject{
		{set.Box{Lo: -r, Hi: 2 * r}, between(all(-r), all(2*r))},
		{set.Box{Lo: -inf, Hi: r}, between(all(-inf), all(r))},
		{set.Bounds{Lo: lo, Hi: hi}, between(lo, hi)},
		{set.Bounds{Hi: hi}, between(all(-inf), hi)},
		{set.NonNegative{}, between(all(0), all(inf))},
		{set.Ball{Radius: r}, func(x []float64) bool { return floats.Norm(x, 2) <= r*slack }},
		{set.L1Ball{Radius: r}, func(x []float64) bool { return floats.Norm(x, 1) <= r*slack }},
		{set.Simplex{}, func(x []float64) bool { return slices.Min(x) >= 0 && math.Abs(floats.Sum(x)-1) <= slack-1 }},
	}
}

// draw returns a vector of any magnitude, often with ties or a large offset.
func draw(rng *rand.Rand, n int) []float64 {
	x, kind := make([]float64, n), rng.IntN(4)
	scale := []float64{1e-250, 1e-9, 0.1, 1, 1, 1e9, 1e17, 1e300}[rng.IntN(8)]
	for i := range x {
		v := rng.NormFloat64()
		x[i] = []float64{scale * v, scale * math.Round(v), scale + v, math.Copysign(scale, v)}[kind]
	}
	return x
}

func projected(s set.Set, x []float64) []float64 {
	x = slices.Clone(x)
	s.Project(x)
	return x
}

func difference(a, b []float64) []float64 { return floats.SubTo(make([]float64, len(a)), a, b) }

// direction scales x to length 1, unless it is 0.
func direction(x []float64) []float64 {
	if norm := floats.Norm(x, 2); norm > 0 {
		for i := range x {
			x[i] /= norm
		}
	}
	return x
}

func TestProjections(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := 0; trial < 300 || trial < 3000 && !testing.Short(); trial++ {
		n := []int{1, 2, 3, 10, 100}[rng.IntN(5)]
		for _, s := range subjects(rng, n) {
			a, b := draw(rng, n), draw(rng, n)
			pa, pb := projected(s, a), projected(s, b)
			rounding := 1e-12 * (floats.Norm(pa, 2) + floats.Norm(pb, 2))
			outward := direction(difference(a, pa))
			moved := floats.Distance(a, pa, 2) > 1e-3*floats.Norm(pa, 2)
			for property, holds := range map[string]bool{
				"feasible":      s.contains(pa),
				"idempotent":    floats.Distance(projected(s, pa), pa, 2) <= 1e-12*floats.Norm(pa, 2),
				"non-expansive": floats.Distance(pa, pb, 2) <= floats.Distance(a, b, 2)+rounding,
				"nearest":       !moved || floats.Dot(outward, difference(pb, pa)) <= 1e3*rounding,
			} {
				if !holds {
					t.Fatalf("%#v is not %s: %v goes to %v, and %v to %v", s.Set, property, a, pa, b, pb)
				}
			}
			// The point nearest to a is the furthest in the direction of a.
			if support := s.Set.(set.Supporter).Support(outward); moved && !(math.Abs(support-floats.Dot(outward, pa)) <= 1e3*rounding) {
				t.Fatalf("%#v has support %g in direction %v, but reaches furthest at %v", s.Set, support, outward, pa)
			}
		}
	}
}

func TestLargestFloats(t *testing.T) {
	const m = math.MaxFloat64
	for _, c := range []struct {
		set  set.Set
		want []float64
	}{
		{set.Ball{Radius: 2}, []float64{1, 1, -1, 1}},
		{set.L1Ball{Radius: 4}, []float64{1, 1, -1, 1}},
		{set.Simplex{}, []float64{1. / 3, 1. / 3, 0, 1. / 3}},
	} {
		if got := projected(c.set, []float64{m, m, -m, m}); !floats.EqualApprox(got, c.want, 1e-15) {
			t.Errorf("%#v gives %v, want %v", c.set, got, c.want)
		}
	}
}

func TestNaNIsNotHidden(t *testing.T) {
	for _, s := range subjects(rand.New(rand.NewPCG(1, 2)), 3) {
		if got := projected(s, []float64{5, math.NaN(), -5}); !floats.HasNaN(got) {
			t.Errorf("%#v turns a NaN into %v", s.Set, got)
		}
	}
}

func TestUnboundedSupport(t *testing.T) {
	inf := math.Inf(1)
	for _, s := range []set.Supporter{set.NonNegative{}, set.Box{Hi: inf}, set.Bounds{}, set.Ball{Radius: inf}, set.L1Ball{Radius: inf}} {
		if up, flat := s.Support([]float64{1, 0}), s.Support([]float64{0, 0}); up != inf || flat != 0 {
			t.Errorf("%#v has supports %g and %g, want +Inf and 0", s, up, flat)
		}
	}
}

func TestCheck(t *testing.T) {
	inf := math.Inf(1)
	for _, c := range []struct {
		set  set.Checker
		n    int
		want string
	}{
		{set.Box{Lo: 1, Hi: 0}, 2, "empty"},
		{set.Box{Lo: inf, Hi: inf}, 2, "empty"},
		{set.Box{Lo: math.NaN()}, 2, "empty"},
		{set.Bounds{Lo: []float64{0, 2}, Hi: []float64{1, 1}}, 2, "coordinate 1"},
		{set.Bounds{Lo: []float64{0}}, 2, "has 2 coordinates"},
		{set.Bounds{Hi: []float64{}}, 2, "has 2 coordinates"},
		{set.Ball{Radius: -1}, 2, "empty"},
		{set.L1Ball{Radius: math.NaN()}, 2, "empty"},
		{set.Simplex{}, 0, "empty"},
		{set.Box{}, 2, "<nil>"},
		{set.Bounds{}, 2, "<nil>"},
		{set.Ball{}, 2, "<nil>"},
		{set.Simplex{}, 1, "<nil>"},
	} {
		if got := fmt.Sprint(c.set.Check(c.n)); !strings.Contains(got, c.want) {
			t.Errorf("%#v: got %q, want %q", c.set, got, c.want)
		}
	}
}

func ExampleSimplex() {
	p := []float64{0.9, 0.5, -1}
	set.Simplex{}.Project(p)
	fmt.Printf("%.2f\n", p)
	// Output: [0.70 0.30 0.00]
}
