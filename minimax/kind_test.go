package minimax_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

// projected hides all of a set but its projection.
type projected struct{ set.Set }

// least is a problem in x alone.
func least(start vector, in set.Set, f func(x node) node) minimax.Problem {
	x := graph.New().Var("x", len(start))
	return minimax.Problem{F: f(x), Min: vars{{Node: x, Start: start, In: in}}}
}

// diagonal is Σ dᵢxᵢ².
func diagonal(x node, d ...float64) node { return x.Square().Dot(x.Graph().Const(d)) }

func boxed(p minimax.Problem, radius float64) minimax.Problem {
	p.Min[0].In, p.Max[0].In = set.Box{Lo: -radius, Hi: radius}, set.Box{Lo: -radius, Hi: radius}
	return p
}

func volume(x node) node { return x.At(0).Mul(x.At(1)).Mul(x.At(2)).Neg() }

var scales = []float64{1e-8, 1, 1e8}

// Each start is stationary, and is judged where it stands.
func TestKindOnAFace(t *testing.T) {
	const saddle, flat, wrong = minimax.LocalSaddle, minimax.Degenerate, minimax.NotMinimax
	orthant, ball, unit := set.NonNegative{}, set.Ball{Radius: 1}, set.Box{Hi: 1}
	bowlOf := func(d ...float64) func(node) node { return func(x node) node { return diagonal(x, d...) } }
	cross := func(c float64) func(node) node {
		return func(x node) node { return x.NormPow(2).Add(x.At(0).Mul(x.At(1)).Scale(c)) }
	}
	onCone := func(c float64) func(node) node { // on the boundary, x₀ − x₁ is about x₂²/2
		return func(x node) node {
			return x.At(0).Sub(x.At(1)).Add(x.At(0).Shift(-1).Square()).Add(diagonal(x, 0, 0, c))
		}
	}
	spike := slices.Repeat(vector{1}, 600)
	spike[77] = -1
	for _, c := range []struct {
		name  string
		start vector
		in    set.Set
		f     func(x node) node
		want  minimax.Kind
	}{
		{"inside", vector{0, 0}, ball, bowlOf(1, -1), wrong},
		{"faint", vector{0, 0}, set.Box{Lo: -1e9, Hi: 1e9}, bowlOf(1, -1e-16), wrong},
		{"vertex", vector{1, 1}, unit, bowlOf(-1, -1), saddle},
		{"edge", vector{1, 0}, unit, bowlOf(-1, -1), wrong},
		{"copositive", vector{0, 0}, orthant, cross(4), flat},
		{"not copositive", vector{0, 0}, orthant, cross(-4), wrong},
		{"one of three", vector{0, 0, 0}, orthant, func(x node) node {
			return diagonal(x, 1, 1, -0.1).Add(x.At(0).Mul(x.At(1)).Scale(9)).Add(x.At(2).Mul(x.At(0)).Scale(9))
		}, wrong},
		{"on a face of the orthant", vector{0, 0, 0, 0}, orthant, func(x node) node {
			a, b, c, d := x.At(0), x.At(1), x.At(2), x.At(3)
			return x.NormPow(2).Sub(a.Mul(b).Scale(2.1)).Add(c.Mul(a).Add(c.Mul(d)).Scale(9)).Add(d.Mul(b).Scale(0.5))
		}, wrong},
		{"narrow quartic", vector{0, 0, 0}, ball, func(x node) node { return x.PowConst(4).Dot(x.Graph().Const(vector{-0.05, 1, 1})) }, wrong},
		{"volume", vector{0, 0, 0}, orthant, volume, wrong},
		{"cube", vector{0, 0, 0}, orthant, func(x node) node { return volume(x).Neg() }, flat},
		{"small basin", vector{0}, unit, func(x node) node { return x.Square().Sub(x.PowConst(3).Scale(1e3)).Sum() }, saddle},
		{"simplex", vector{0.5, 0.5, 0}, set.Simplex{}, func(x node) node { return diagonal(x, -1, -1, 0) }, wrong},
		{"convex on the simplex", vector{0.5, 0.5}, set.Simplex{}, func(x node) node { return x.At(0).Mul(x.At(1)).Neg() }, saddle},
		{"lowest eigenvector", vector{1, 0}, ball, bowlOf(-2, -1), saddle},
		{"other eigenvector", vector{0, 1}, ball, bowlOf(-2, -1), wrong},
		{"circle", vector{0, 1}, ball, bowlOf(-1, -1), flat},
		{"ℓ1 vertex", vector{0, 1}, set.L1Ball{Radius: 1}, bowlOf(-2, -1), saddle},
		{"ℓ1 edge", vector{0.5, -0.5}, set.L1Ball{Radius: 1}, bowlOf(-1, -1), wrong},
		{"cone", vector{1, 1, 0}, set.Cone{}, onCone(-0.4), saddle},
		{"cone, steeper", vector{1, 1, 0}, set.Cone{}, onCone(-0.6), wrong},
		{"rows", vector{1, 0, 0, 1}, set.Rows{Count: 2, Each: ball}, bowlOf(-2, -1, -2, -1), wrong},
		{"columns", vector{1, 0, 0, 1}, set.Columns{Count: 2, Each: ball}, bowlOf(-2, -1, -1, -2), saddle},
		{"large", make(vector, 600), ball, bowlOf(spike...), wrong},
		{"−|x|", vector{0, 0}, nil, func(x node) node { return x.NormPow(2).Sub(x.At(1).Abs()) }, wrong},
		{"−|x| among many", make(vector, 600), nil, func(x node) node { return x.NormPow(2).Sub(x.At(1).Abs().Scale(1e-3)) }, wrong},
		{"−|x|² among many", make(vector, 600), nil, func(x node) node { return x.NormPow(2).Sub(x.At(1).Abs().Square().Scale(2)) }, wrong},
		{"hinge", vector{0}, nil, func(x node) node { return x.ReLU().Sub(x.Square()).Sum() }, wrong},
		{"lifted", vector{0, 0}, nil, func(x node) node { return x.At(0).Abs().Add(diagonal(x, -1, 1)) }, saddle},
		{"along a kink", vector{0, 0}, nil, func(x node) node { return x.At(0).Sub(x.At(1)).Abs().Add(diagonal(x, -2, 1)) }, wrong},
		{"where", vector{0}, nil, func(x node) node {
			return graph.Where(x.Greater(x.Scale(0)), x.Square().Neg(), x.Square()).Sum()
		}, wrong},
	} {
		for _, scale := range scales {
			sets := []set.Set{c.in}
			if c.in != nil && len(c.start) < 4 && c.name != "faint" {
				sets = append(sets, projected{c.in})
			}
			for _, in := range sets {
				p := least(c.start, in, func(x node) node { return c.f(x).Scale(scale) })
				if _, grouped := in.(set.Rows); grouped || c.name == "columns" {
					x := graph.New().Var("x", 2, 2)
					p = minimax.Problem{F: c.f(x.Reshape(4)).Scale(scale), Min: vars{{Node: x, Start: c.start, In: in}}}
				}
				res := solve(t, p, &minimax.Settings{Method: idle, Tol: 1e-12 * max(scale, 1), MaxIter: 1})
				if res.Status != minimax.Converged || res.Kind != c.want {
					t.Errorf("%s in %T at scale %g: %v and %v, want %v", c.name, in, scale, res.Status, res.Kind, c.want)
				}
			}
		}
	}
}

// jump goes to a point in one step.
func jump(z ...float64) plugin {
	return func(_ solver.Problem, it *solver.Iterate) error { copy(it.Z, z); return nil }
}

// On the unit circle −2x₀² − x₁² is least at (1, 0) and greatest at (0, 1).
func TestKindWithMultipliers(t *testing.T) {
	for _, scale := range scales {
		for _, rowScale := range []float64{1e-4, 1, 1e4} {
			for _, c := range []struct {
				x      vector
				lambda float64
				wrong  bool
			}{{vector{1, 0}, 2, false}, {vector{0, 1}, 1, true}} {
				g := graph.New()
				x, y, u := g.Var("x", 2), g.Var("y"), g.Var("u")
				f, excess, zero := diagonal(x, -2, -1).Scale(scale), x.NormPow(2).Shift(-1).Scale(rowScale), g.Scalar(0)
				own, lambda := vars{{Node: x, Start: vector{3, 3}}}, c.lambda*scale/rowScale
				atMost := []minimax.Constraint{minimax.AtMost(excess, zero)}
				for name, form := range map[string]struct {
					minimax.Problem
					z vector
				}{
					"AtMost":  {minimax.Problem{F: f, Min: own, SubjectTo: atMost}, append(c.x, lambda)},
					"Equal":   {minimax.Problem{F: f, Min: own, SubjectTo: []minimax.Constraint{minimax.Equal(excess, zero)}}, append(c.x, lambda)},
					"twice":   {minimax.Problem{F: f, Min: own, SubjectTo: slices.Concat(atMost, atMost)}, append(c.x, lambda/2, lambda/2)},
					"of Max":  {minimax.Problem{F: f.Neg(), Max: own, SubjectTo: atMost}, append(vector{lambda}, c.x...)},
					"by hand": {minimax.Problem{F: f.Add(y.Mul(excess)), Min: own, Max: vars{{Node: y, In: set.Box{Hi: 10 * lambda}}}}, append(c.x, lambda)},
					"in a game": {
						minimax.Problem{F: u.Square().Scale(scale).Sub(f), Min: vars{{Node: u}}, Max: own, SubjectTo: atMost},
						append(vector{0, lambda}, c.x...),
					},
				} {
					res := solve(t, form.Problem, &minimax.Settings{Method: jump(form.z...), Tol: 1e-13 * max(scale, rowScale), MaxIter: 1})
					if res.Status != minimax.Converged || res.Kind == minimax.Unclassified || (res.Kind == minimax.NotMinimax) != c.wrong {
						t.Errorf("%s at %v, scales %g and %g: %v and %v", name, c.x, scale, rowScale, res.Status, res.Kind)
					}
				}
			}
		}
	}
}

// Each of many coordinates is held at 0 by a constraint, but for one.
func TestKindWithManyConstraints(t *testing.T) {
	const n = 400
	for last, want := range map[float64]minimax.Kind{1: minimax.LocalSaddle, -1: minimax.NotMinimax} {
		p := least(make(vector, n), nil, func(x node) node { return diagonal(x, append(slices.Repeat(vector{-1}, n-1), last)...) })
		g, held := p.F.Graph(), append(slices.Repeat(vector{1}, n-1), 0)
		p.SubjectTo = []minimax.Constraint{minimax.Equal(p.Min[0].Node.Mul(g.Const(held)), g.Scalar(0))}
		if res := solve(t, p, &minimax.Settings{Method: idle}); res.Kind != want {
			t.Errorf("got %v, want %v", res.Kind, want)
		}
	}
}

func TestKindAllowsForReplies(t *testing.T) {
	for i, c := range []struct {
		f    func(x, y node) node
		y    set.Set
		want minimax.Kind
	}{
		{func(x, y node) node { return x.Mul(y).Scale(4).Sub(x.Square()).Sub(y.Square()) }, set.Box{Lo: -1, Hi: 1}, minimax.LocalMinimax},
		// y cannot reply to a negative x.
		{func(x, y node) node { return x.Mul(y).Scale(4).Sub(x.Square()).Sub(y.Square()) }, set.NonNegative{}, minimax.NotMinimax},
		{func(x, y node) node { return x.Mul(y).Sub(x.Square()) }, set.Box{Lo: -1, Hi: 1}, minimax.Degenerate},
		// y = 0 is stationary for any x, but is no best reply.
		{func(x, y node) node { return x.Mul(y).Square().Sub(x.PowConst(4)) }, set.Box{Lo: -1, Hi: 1}, minimax.Degenerate},
		{func(x, y node) node { return x.Square().Sub(x.Sub(y).Abs()) }, nil, minimax.Degenerate},
		{func(x, y node) node { return x.Square().Neg().Sub(x.Sub(y).Abs()) }, nil, minimax.NotMinimax},
	} {
		for _, scale := range scales {
			p := scalars(0, 0, func(x, y node) node { return c.f(x, y).Scale(scale) })
			p.Max[0].In = c.y
			if res := solve(t, p, &minimax.Settings{Method: idle}); res.Kind != c.want {
				t.Errorf("case %d at scale %g: got %v, want %v", i, scale, res.Kind, c.want)
			}
		}
	}
	// The only feasible point is the minimum, whatever the Lagrangian's curvature.
	p := least(vector{0}, nil, func(x node) node { return diagonal(x, -1) })
	p.SubjectTo = []minimax.Constraint{minimax.AtMost(p.Min[0].Node.Square(), p.F.Graph().Scalar(0))}
	if res := solve(t, p, &minimax.Settings{Method: idle}); res.Kind != minimax.Degenerate {
		t.Errorf("with x² ≤ 0: %v", res.Kind)
	}
}

func TestDefaultLeavesWrongPoints(t *testing.T) {
	parcel := func(start float64) minimax.Problem {
		p := least(vector{start, start, start}, set.Box{Hi: 42}, volume)
		g := p.F.Graph()
		girth := p.Min[0].Node.Dot(g.Const(vector{1, 2, 2}))
		p.SubjectTo = []minimax.Constraint{minimax.AtLeast(girth, g.Scalar(0)), minimax.AtMost(girth, g.Scalar(72))}
		return p
	}
	dimple := func(n int) minimax.Problem {
		return least(make(vector, n), nil, func(x node) node {
			d := x.NormPow(1)
			return d.Neg().Mul(d).Exp().Add(x.NormPow(2).Scale(0.1))
		})
	}
	quartic := func(x, y node) node {
		return x.Square().Scale(2).Add(y.Square()).Add(x.Mul(y).Scale(4)).Add(y.PowConst(3).Scale(4.0 / 3)).Sub(y.PowConst(4).Scale(0.25))
	}
	y := 2 + math.Sqrt2
	for i, c := range []struct {
		minimax.Problem
		want float64
	}{
		{boxed(scalars(0, 0, quartic), 10), -y*y + 4*y*y*y/3 - y*y*y*y/4},
		{scalars(0, 0, quartic), -y*y + 4*y*y*y/3 - y*y*y*y/4},
		{parcel(10), -3456},
		{parcel(0), -3456},
		{least(vector{0}, set.NonNegative{}, func(x node) node { return x.Scale(1e-6).Cos().Sum() }), -1},
		{dimple(1), 0.1 + 0.1*math.Log(10)},
		{dimple(3), 0.1 + 0.1*math.Log(10)},
		{least(vector{0}, nil, func(x node) node { return x.Square().Sub(x.Abs()).Sum() }), -0.25},
		{least(vector{0, 1}, set.Ball{Radius: 1}, func(x node) node { return diagonal(x, -2, -1) }), -2},
		{least(vector{0.5, 0.5}, set.Simplex{}, func(x node) node { return diagonal(x, -1, -1) }), -1},
	} {
		for _, scale := range scales {
			t.Run(fmt.Sprint(i, " at ", scale), func(t *testing.T) {
				p := c.Problem
				p.F = p.F.Scale(scale)
				if res := solve(t, p, &minimax.Settings{Local: true}); !res.Solved() || math.Abs(res.F/scale-c.want) > 1e-6*math.Abs(c.want) {
					t.Errorf("%v and %v with f = %v at %v %v, want %v; %q", res.Status, res.Kind, res.F/scale, res.X, res.Y, c.want, res.Notes)
				}
			})
		}
	}
	// The only stationary point is 0. The minimax value, 25, is at a kink of max_y f.
	none := boxed(scalars(0, 0, func(x, y node) node { return x.Square().Scale(3).Add(y.Square()).Add(x.Mul(y).Scale(4)) }), 5)
	if res, _ := minimax.Solve(t.Context(), none, nil); res.Solved() && math.Abs(res.F-25) > 1e-6 {
		t.Errorf("solved with f = %v", res.F)
	}
}
