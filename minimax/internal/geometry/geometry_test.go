package geometry

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/set"
)

// budget is a simplex with another total.
type budget struct {
	set.Simplex
	total float64
}

func (b budget) Total() float64 { return b.total }

func (b budget) Project(x []float64) {
	floats.Scale(1/b.total, x)
	b.Simplex.Project(x)
	floats.Scale(b.total, x)
}

type named struct{ set.PSD }

// definite embeds PSD, but its eigenvalues are at least 1e-6.
type definite struct{ set.PSD }

func (d definite) Project(x []float64) {
	x[0], x[3] = x[0]-1e-6, x[3]-1e-6
	d.PSD.Project(x)
	x[0], x[3] = x[0]+1e-6, x[3]+1e-6
}

var inf = math.Inf(1)

// each calls f with every kind of set, alone and in groups, on 4 coordinates a group.
func each(f func(s set.Set, n int)) {
	for _, s := range []set.Set{
		set.Box{Lo: -0.5, Hi: 1}, set.Box{Lo: 2, Hi: 2}, set.NonNegative{}, set.Simplex{}, &set.Simplex{}, budget{total: 0.3}, budget{total: 7},
		set.Bounds{Lo: []float64{-inf, 0, -1e12, 1}, Hi: []float64{inf, inf, 0, 2}}, set.Bounds{Hi: make([]float64, 4)},
		set.Ball{Radius: 1.5}, set.Ball{}, set.L1Ball{Radius: 2}, set.L1Ball{}, set.Cone{}, set.PSD{}, named{}, struct{ set.Set }{set.Ball{Radius: 1}},
	} {
		f(s, 4)
		f(set.Rows{Count: 2, Each: s}, 8)
		f(set.Columns{Count: 3, Each: s}, 12)
	}
}

func normal(random *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = 2 * random.NormFloat64()
	}
	return v
}

func projected(s set.Set, u []float64) []float64 {
	z := slices.Clone(u)
	s.Project(z)
	return z
}

// slope is the derivative of f at u along v, by central differences.
func slope(f func([]float64) []float64, u, v []float64) []float64 {
	const h = 1e-6
	d := f(floats.AddScaledTo(make([]float64, len(u)), u, h, v))
	floats.Sub(d, f(floats.AddScaledTo(make([]float64, len(u)), u, -h, v)))
	floats.Scale(1/(2*h), d)
	return d
}

func TestPSDIsKnownByItsProjection(t *testing.T) {
	for _, c := range []struct {
		set  set.Set
		n    int
		want bool
	}{
		{set.PSD{}, 9, true}, {&set.PSD{}, 9, true}, {named{}, 9, true}, {&named{}, 1, true},
		{set.Rows{Count: 3, Each: named{}}, 12, true}, {struct{ set.Columns }{set.Columns{Count: 2, Each: set.PSD{}}}, 8, true},
		{definite{}, 4, false}, {set.Rows{Count: 2, Each: definite{}}, 8, false}, {set.NonNegative{}, 1, false}, {nil, 4, false},
	} {
		if got := Of(c.set, c.n).Semidefinite(); got != c.want {
			t.Errorf("%#v: Semidefinite is %v", c.set, got)
		}
	}
}

func TestSmoothedProjections(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	each(func(s set.Set, n int) {
		p := Of(s, n).Projection()
		at := func(u []float64, mu float64) []float64 {
			z := make([]float64, n)
			p.At(z, u, mu)
			return z
		}
		for range 20 {
			u, v, mu := normal(random, n), normal(random, n), math.Pow(10, -2*random.Float64())
			if z := at(u, mu); floats.Distance(at(u, 1e-12), projected(s, u), 2) > 1e-10 || floats.Distance(z, projected(s, z), 2) > 1e-14 {
				t.Fatalf("%#v at %v: the limit is not the projection, or the point is infeasible", s, u)
			}
			want := slope(func(u []float64) []float64 { return at(u, mu) }, u, v)
			at(u, mu)
			if p.Apply(v); floats.Distance(v, want, 2) > 1e-6 {
				t.Fatalf("%#v at %v: D·v is %v, and differences give %v", s, u, v, want)
			}
		}
	})
}

// The projection's derivative d along v is the tangent vector for which d + bend·d − v is normal.
func TestFaceAgreesWithTheProjection(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	each(func(s set.Set, n int) {
		for range 20 {
			u, v, f := normal(random, n), normal(random, n), NewFace(n)
			f.Add(Of(s, n), 0, u, projected(s, u), slices.Repeat([]float64{1}, n), 0)
			d := slope(func(u []float64) []float64 { return projected(s, u) }, u, v)
			tangent, miss := slices.Clone(d), make([]float64, n)
			f.Tangent(tangent)
			f.Bend(miss, d)
			floats.Add(miss, d)
			floats.Sub(miss, v)
			if f.Tangent(miss); floats.Distance(tangent, d, 2) > 1e-5 || floats.Norm(miss, 2) > 1e-5 {
				t.Fatalf("%#v at %v: the derivative %v has the tangent part %v, and misses by %v", s, u, d, tangent, miss)
			}
		}
	})
}

func TestGroupsAndHullHoldTheSet(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	each(func(s set.Set, n int) {
		shape, u, visits := Of(s, n), normal(random, n), make([]int, n)
		z := projected(s, u)
		least, most := shape.Hull()
		for g := range shape.Groups(0) {
			other := normal(random, n)
			for j := range g.Len {
				other[g.At(j)] = u[g.At(j)]
			}
			s.Project(other)
			for j := range g.Len {
				i := g.At(j)
				lo, hi := shape.Interval(i)
				if visits[i]++; other[i] != z[i] || z[i] < max(lo, least) || z[i] > min(hi, most)+1e-14 {
					t.Errorf("%#v: coordinate %d depends on another group, or leaves its interval", s, i)
				}
			}
		}
		if slices.Min(visits) != 1 || slices.Max(visits) != 1 {
			t.Errorf("%#v: the groups hold the coordinates %v times", s, visits)
		}
	})
}

func TestSizesAndInside(t *testing.T) {
	for _, c := range []struct {
		set                            set.Set
		lo, hi, diameter, room, inside float64
	}{
		{nil, -inf, inf, inf, 10, 1},
		{set.Box{Lo: 2, Hi: 3}, 2, 3, 1, 1, 2.5},
		{set.NonNegative{}, 0, inf, inf, 10, 1},
		{budget{total: 3}, 0, 3, 3, 3, 0.75},
		{set.Ball{Radius: 2}, -2, 2, 4, 2, 0.25},
		{set.L1Ball{Radius: 2}, -2, 2, 4, 2, 0.25},
	} {
		shape, unit, z := Of(c.set, 4), []float64{10, 10, 10, 10}, []float64{1, 1, 1, 1}
		lo, hi := shape.Hull()
		shape.Limit(unit)
		shape.Inside(z)
		got := []float64{lo, hi, shape.Diameter(), unit[3], z[3]}
		if want := []float64{c.lo, c.hi, c.diameter, c.room, c.inside}; !floats.EqualApprox(got, want, 1e-14) {
			t.Errorf("%#v: got %v, want %v", c.set, got, want)
		}
	}
}

// Every cone must meet the identities on which the interior-point method rests.
func TestCones(t *testing.T) {
	const n, mu = 4, 0.3
	random := rand.New(rand.NewPCG(4, 4))
	vector := func() []float64 { return make([]float64, n) }
	for _, c := range []Cone{Orthant(n), newSecondOrder(n, false)} {
		depth := func(x []float64) float64 {
			least := inf
			for factor := range slices.Chunk(x, n/c.Factors()) {
				least = min(least, c.Depth(factor))
			}
			return least
		}
		inside := func() []float64 {
			x := normal(random, n)
			for factor := range slices.Chunk(x, n/c.Factors()) {
				c.Project(factor)
				c.Shift(factor, 0.1+random.Float64())
			}
			return x
		}
		for range 50 {
			slack, dual, move := inside(), inside(), normal(random, n)
			if share := c.Reach(slack, move, 1e6); share < 1e6 && math.Abs(depth(floats.AddScaledTo(vector(), slack, share, move))) > 1e-9 {
				t.Fatalf("%T: the share %g of %v does not take %v to the boundary", c, share, move, slack)
			}
			h, step, pull := Curvature{vector(), vector(), vector()}, vector(), vector()
			c.Fit(h, slack, dual)
			times := func(v []float64) []float64 {
				product := floats.MulTo(vector(), h.Diag, v)
				floats.AddScaled(product, floats.Dot(h.Up, v), h.Up)
				return floats.AddScaledTo(product, product, -floats.Dot(h.Down, v), h.Down)
			}
			if !floats.EqualApprox(times(slack), dual, 1e-10) {
				t.Fatalf("%T: the scaling takes the slack to %v, not to the dual %v", c, times(slack), dual)
			}
			c.Aim(pull, slack, dual, mu, nil, nil)
			c.Respond(step, pull, move, slack, dual)
			if want := floats.SubTo(vector(), pull, times(move)); !floats.EqualApprox(step, want, 1e-10) {
				t.Fatalf("%T: the dual's step is %v, want %v", c, step, want)
			}
			if gap := floats.Dot(slack, dual) + floats.Dot(slack, step) + floats.Dot(move, dual); math.Abs(gap-mu*float64(c.Degree())) > 1e-9 {
				t.Fatalf("%T: the linearised gap is %g", c, gap)
			}
		}
	}
}
