package verdict

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func scalar(f func(u []float64) float64) term { return term{value: f} }

func side(r region, cost func(u []float64) float64, constraints ...constraint) player {
	n := len(r.centre)
	return player{n: n, region: r, costs: []term{scalar(cost)}, constraints: constraints, unit: slices.Repeat([]float64{1}, n)}
}

func TestKnownPoints(t *testing.T) {
	type vector = []float64
	square := func(c float64) func(vector) float64 { return func(u vector) float64 { return c * dot(u, u) } }
	first := func(u vector) float64 { return u[0] }
	interval := box(vector{-5}, vector{5}, vector{0})
	circle := constraint{term: scalar(square(1)), level: 1, equality: true}
	saddle := func(u vector) float64 { return u[0]*u[0] - u[1]*u[1] }
	ridge := func(slope float64) func(vector) float64 {
		return func(u vector) float64 { return 3*math.Abs(u[0]-2*u[1]) + slope*u[0] + dot(u, u) }
	}
	narrow := func(u vector) float64 { return min(math.Abs(u[0]), 0.002-u[0]) }
	for _, c := range []struct {
		name  string
		p     Problem
		x, y  vector
		fault string
	}{
		{"y at a minimum", Problem{min: side(interval, square(3)), max: side(interval, square(-1)), coupling: matrix{{4}}}, vector{0}, vector{0}, "the maximiser"},
		{"minimax but not Nash", Problem{min: side(interval, square(-3)), max: side(interval, square(1)), coupling: matrix{{4}}}, vector{0}, vector{0}, ""},
		{"a reply too weak", Problem{min: side(interval, square(-5)), max: side(interval, square(1)), coupling: matrix{{4}}}, vector{0}, vector{0}, "the minimiser"},
		{"Lagrangian", Problem{min: side(free(2), saddle), max: side(free(1), square(0)), coupling: matrix{{0, 1}}}, vector{0, 0}, vector{0}, ""},
		{"Lagrangian at a maximum", Problem{min: side(free(2), saddle), max: side(free(1), square(0)), coupling: matrix{{1, 0}}}, vector{0, 0}, vector{0}, "the minimiser"},
		{"bottom of a circle", Problem{min: side(free(2), first, circle)}, vector{-1, 0}, nil, ""},
		{"top of a circle", Problem{min: side(free(2), first, circle)}, vector{1, 0}, nil, "the minimiser"},
		{"off a circle", Problem{min: side(free(2), first, circle)}, vector{-1.0001, 0}, nil, "infeasible"},
		{"outside a box", Problem{min: side(interval, first)}, vector{-5.0001}, nil, "infeasible"},
		{"bottom of a kink", Problem{min: side(free(2), ridge(0))}, vector{0, 0}, nil, ""},
		{"on a sloping kink", Problem{min: side(free(2), ridge(0.1))}, vector{0, 0}, nil, "the minimiser"},
		{"a narrow basin", Problem{min: side(interval, narrow)}, vector{0}, nil, ""},
	} {
		c.p.scale = 1e-8
		f := c.p.scale * c.p.value(c.x, c.y)
		for c.p.Seed = range 10 {
			if got := c.p.Check(c.x, c.y, f); !strings.HasPrefix(got, c.fault) || c.fault == "" && got != "" {
				t.Errorf("%s, seed %d: got %q, want %q", c.name, c.p.Seed, got, c.fault)
			}
		}
		if got := c.p.Check(c.x, c.y, f+1e-11); got == "" {
			t.Errorf("%s: a wrong value passes", c.name)
		}
	}
}

// A feasible point drawn at random is almost never a solution.
func TestPlantedAnswersAreRefuted(t *testing.T) {
	for seed := range uint64(300) {
		p := Draw(seed)
		u, v := p.min.region.centre, p.max.region.centre
		if worst := max(p.min.violation(u), p.max.violation(v)); worst > restored {
			t.Errorf("seed %d: the centre is infeasible by %g", seed, worst)
		}
		if p.min.n+p.max.n < 3 || slices.Contains(p.Families, "start: stationary") {
			continue // the centre can be the answer
		}
		if got := p.Check(p.min.inUnits(u), p.max.inUnits(v), p.scale*p.value(u, v)); !strings.Contains(got, "gains") {
			t.Errorf("seed %d: the centre gets %q", seed, got)
		}
	}
}
