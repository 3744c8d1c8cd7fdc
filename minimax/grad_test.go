package minimax_test

import (
	"context"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/firstorder"
	"github.com/saddle-go/saddle/minimax/set"
)

func gradNormals(random *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	return v
}

func gradSolve(t *testing.T, p minimax.Problem, s *minimax.Settings) *minimax.Result {
	t.Helper()
	res, err := minimax.Solve(t.Context(), p, s)
	if !res.Solved() {
		t.Fatal(res, err)
	}
	return res
}

// gradGame is a seeded strongly convex-concave game, its input, and scalars to differentiate.
func gradGame(seed int, data []float64) (p minimax.Problem, theta *graph.Node, of []*graph.Node) {
	const n = 4
	random, g := rand.New(rand.NewPCG(uint64(seed), 7)), graph.New()
	vector := func() *graph.Node { return g.Const(gradNormals(random, n), n) }
	matrix := func() *graph.Node { return g.Const(gradNormals(random, n*n), n, n) }
	x, y := g.Var("x", n), g.Var("y", n)
	theta = g.Input("theta", data, n)
	sets := []set.Set{nil, set.Box{Lo: -0.3, Hi: 0.4}, set.Simplex{}, set.Ball{Radius: 0.6}, set.L1Ball{Radius: 0.9}, set.Cone{}, set.NonNegative{}}
	p.Min, p.Max = []minimax.Var{{Node: x, In: sets[seed%len(sets)]}}, []minimax.Var{{Node: y, In: sets[random.IntN(len(sets))]}}
	p.F = x.Dot(x).Sub(y.Dot(y)).Mul(g.Scalar(0.5)).Add(x.Mul(theta).Dot(matrix().MatMul(y))).
		Add(x.Dot(matrix().MatMul(theta))).Add(y.Dot(theta.Add(vector())))
	if random.IntN(2) == 0 {
		p.F = p.F.Add(x.Mul(theta).Exp().Sum())
	}
	switch random.IntN(5) {
	case 0:
		p.F = p.F.Add(x.Abs().Dot(theta.Square()))
	case 1:
		p.F = p.F.Sub(matrix().MatMul(y).Sub(theta).ReLU().Sum())
	case 2:
		p.F = p.F.Add(x.Sub(theta).Square().Sum().Sqrt())
	case 3:
		p.F = p.F.Add(matrix().MatMul(x).Add(theta).Abs().Sum().Square().Mul(g.Scalar(0.2)))
	}
	centre := g.Const([]float64{0.3, 0.1, 0.1, 0.1}, n)
	if _, simplex := p.Min[0].In.(set.Simplex); simplex {
		centre = g.Const([]float64{0.4, 0.2, 0.2, 0.2}, n)
	}
	switch away := x.Sub(centre); random.IntN(4) {
	case 0:
		p.SubjectTo = []minimax.Constraint{minimax.AtMost(matrix().MatMul(away), theta.Square().Mul(g.Scalar(0.1)))}
	case 1:
		c := minimax.Equal(away.Dot(theta), g.Scalar(0))
		p.SubjectTo = []minimax.Constraint{c, c}
	case 2:
		p.SubjectTo = []minimax.Constraint{minimax.AtMost(away.Dot(away), theta.Dot(theta).Mul(g.Scalar(0.02)))}
	}
	return p, theta, []*graph.Node{p.F, x.Dot(vector()).Add(y.Sub(theta).Square().Sum()), p.F.Add(x.Abs().Sum())}
}

func TestGradMatchesDifferencesOfSolves(t *testing.T) {
	const h = 1e-5
	for seed := range 70 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(uint64(seed), 8))
			data, d := gradNormals(random, 4), gradNormals(random, 4)
			want := make([]float64, 3)
			for _, step := range []float64{h, -h} {
				p, _, of := gradGame(seed, floats.AddScaledTo(make([]float64, 4), data, step, d))
				res := gradSolve(t, p, nil)
				for k := range of {
					want[k] += res.Value(of[k])[0] / (2 * step)
				}
			}
			p, theta, of := gradGame(seed, data)
			res := gradSolve(t, p, nil)
			for k := range of {
				grad, err := res.Grad(of[k], theta)
				if err != nil {
					t.Errorf("node %d: %v", k, err)
				} else if got := floats.Dot(grad, d); !(math.Abs(got-want[k]) <= 1e-5*(1+math.Abs(want[k]))) {
					t.Errorf("node %d: got %g, want %g", k, got, want[k])
				}
			}
		})
	}
}

func TestGradOfAMatrixGamesValue(t *testing.T) {
	for seed := range 12 {
		random, g := rand.New(rand.NewPCG(uint64(seed), 9)), graph.New()
		m, n := 2+seed, 3+seed/2
		payoffs := gradNormals(random, m*n)
		floats.Scale([]float64{1, 1e6, 1e-4}[seed%3], payoffs)
		x, y, a := g.Var("x", m), g.Var("y", n), g.Input("a", payoffs, m, n)
		p := minimax.Problem{F: x.Dot(a.MatMul(y)), Min: []minimax.Var{{Node: x, In: set.Simplex{}}}, Max: []minimax.Var{{Node: y, In: set.Simplex{}}}}
		exact := gradSolve(t, p, nil)
		results := []*minimax.Result{exact}
		if seed%3 == 0 {
			results = append(results, gradSolve(t, p, &minimax.Settings{Method: firstorder.Extragradient{}, Tol: 1e-3, MaxIter: 1e6}))
		}
		for _, res := range results {
			for _, of := range []*graph.Node{p.F, a.MatMul(y).Dot(x)} {
				grad, err := res.Grad(of, a)
				if err != nil {
					t.Errorf("seed %d by %s: %v", seed, res.Method, err)
				}
				for k, got := range grad {
					if want := exact.X[k/n] * exact.Y[k%n]; !(math.Abs(got-want) <= 1e-8) {
						t.Errorf("seed %d by %s: element %d is %g, want %g", seed, res.Method, k, got, want)
					}
				}
			}
		}
	}
}

// Each case is in two scalars x and y, which Min holds, and an input that is 1.
func TestGradAtDegenerateSolutions(t *testing.T) {
	g := graph.New()
	x, y, a, one := g.Var("x"), g.Var("y"), g.Input("a", []float64{1}), g.Scalar(1)
	track, rest, atLeast := x.Sub(a).Square(), y.Square(), minimax.AtLeast
	norm, ray := x.Square().Add(rest).Sqrt(), x.Mul(g.Scalar(0.6)).Add(y.Mul(g.Scalar(0.8)))
	from1 := set.Box{Lo: 1, Hi: 3}
	for _, c := range []struct {
		name    string
		f, of   *graph.Node // of is f if nil
		x, y    set.Set
		subject []minimax.Constraint
		want    float64
		refusal string
	}{
		{name: "weak bound", f: track.Add(rest), of: x, x: from1, refusal: "weak complementarity"},
		{name: "weak ball", f: track.Add(rest), of: x, x: set.L1Ball{Radius: 1}, refusal: "weak complementarity"},
		{name: "weak constraint", f: track.Add(rest), of: x, subject: []minimax.Constraint{atLeast(x, one)}, refusal: "weak complementarity"},
		{name: "weak kink", f: track.Add(rest).Add(x.Abs().Add(x.Abs())), of: x, refusal: "weak complementarity"},
		{name: "value at a weak bound", f: track.Add(rest).Add(a), x: from1, want: 1},
		{name: "value at a weak kink", f: track.Add(rest).Add(x.Abs().Add(x.Abs())), want: 2},
		{name: "weak bound elsewhere", f: track.Add(y.Sub(a).Square()), of: x, y: from1, want: 1},
		{name: "weak bound that stays", f: track.Add(y.Sub(one).Square()), of: x.Add(y), y: from1, want: 1},
		{name: "loose variable", f: track, of: x, y: from1, want: 1},
		{name: "loose variable felt", f: track, of: x.Add(y), y: from1, refusal: "not unique"},
		{name: "line of solutions", f: x.Add(y).Sub(a).Square(), of: x.Add(y), want: 1},
		{name: "line of solutions felt", f: x.Add(y).Sub(a).Square(), of: x, refusal: "not unique"},
		{name: "tie", f: x.Mul(a.Sub(one)).Add(rest), x: from1, refusal: "not unique"},
		{name: "tie elsewhere", f: track.Add(y.Mul(a.Sub(one))), of: x, y: from1, want: 1},
		{name: "repeated constraint", f: x.Square().Add(rest), of: x, subject: []minimax.Constraint{atLeast(x, a), atLeast(x, a)}, want: 1},
		{name: "constraints that part", f: x.Square().Add(rest), of: x, subject: []minimax.Constraint{atLeast(x, a), atLeast(x, one)}, refusal: "not unique"},
		{name: "constraint and bound that part", f: x.Square().Add(rest), of: x, x: from1, subject: []minimax.Constraint{atLeast(x, a)}, refusal: "not unique"},
		{name: "input as a kink's weight", f: x.Sub(g.Scalar(2)).Square().Add(a.Mul(x.Abs())).Add(rest), of: x, want: -0.5},
		{name: "kink in the node", f: track.Add(rest), of: x.Sub(one).Abs(), refusal: "the node has a kink"},
		{name: "kink in the input", f: x.Sub(a.Sub(one).Abs()).Square().Add(rest), of: x, refusal: "not lifted"},
		{name: "jump in curvature", f: track.Add(x.Sub(one).ReLU().Square()).Add(rest), of: x, refusal: "not lifted"},
		{name: "unlifted kink elsewhere", f: track.Sub(x.Add(g.Scalar(9)).Abs()).Add(rest), of: x, want: 1},
		{name: "no curvature", f: x.Sub(one).Square().Square().Sub(x.Mul(a.Sub(one))).Add(rest), of: x, refusal: "strictly convex"},
		{name: "ray of solutions felt", f: norm.Sub(ray), of: x.Mul(a), x: from1, refusal: "not unique"},
		{name: "ray of solutions favoured", f: norm.Sub(ray.Mul(a)), x: from1, refusal: "not unique"},
		{name: "value at a norm's kink", f: norm.Add(x.Sub(a.Mul(g.Scalar(0.25))).Square()), want: 0.125},
		{name: "constant objective", f: one, of: x.Mul(y), subject: []minimax.Constraint{minimax.Equal(x, a), minimax.Equal(y, x.Exp())}, want: 2 * math.E},
		{name: "input in the node alone", f: x.Sub(one).Square().Add(rest), of: x.Mul(a), want: 1},
	} {
		t.Run(c.name, func(t *testing.T) {
			if c.of == nil {
				c.of = c.f
			}
			res := gradSolve(t, minimax.Problem{F: c.f, Min: []minimax.Var{{Node: x, In: c.x}, {Node: y, In: c.y}}, SubjectTo: c.subject}, nil)
			got, err := res.Grad(c.of, a)
			if c.refusal != "" {
				if err == nil || !strings.Contains(err.Error(), c.refusal) {
					t.Errorf("got %v and %v, want an error with %q", got, err, c.refusal)
				}
			} else if err != nil || !(math.Abs(got[0]-c.want) <= 1e-8) {
				t.Errorf("got %v and %v, want %g", got, err, c.want)
			}
		})
	}
}

// absSpellings are ways to write |u|.
var absSpellings = map[string]func(u *graph.Node) *graph.Node{
	"Abs":   (*graph.Node).Abs,
	"Where": func(u *graph.Node) *graph.Node { return graph.Where(u.Greater(u.Graph().Scalar(0)), u, u.Neg()) },
	"Sqrt":  func(u *graph.Node) *graph.Node { return u.Square().Sqrt() },
	"Max":   func(u *graph.Node) *graph.Node { return u.Max(u.Neg()) },
	"ReLUs": func(u *graph.Node) *graph.Node { return u.ReLU().Add(u.Neg().ReLU()) },
	"ReLU":  func(u *graph.Node) *graph.Node { return u.ReLU().Scale(2).Sub(u) },
}

func huber(size *graph.Node) *graph.Node {
	return graph.Where(size.Graph().Scalar(1).Greater(size), size.Square().Scale(0.5), size.Shift(-0.5))
}

// Each solution lies where the curvature of |u|² is 2, and 0 by the convention that |u| has no slope.
func TestGradTakesNoConventionForACurvature(t *testing.T) {
	for name, abs := range absSpellings {
		check := func(p minimax.Problem, of, input *graph.Node, want ...float64) {
			res, _ := minimax.Solve(t.Context(), p, nil)
			got, err := res.Grad(of, input)
			if err != nil || !floats.EqualApprox(got, want, 1e-7) {
				t.Errorf("%s: got %v and %v, want %v", name, got, err, want)
			}
		}
		g := graph.New()
		x, p := g.Var("x", 2), g.Input("p", []float64{1, 2})
		disc := minimax.AtMost(abs(x.Sub(p)).Square().Sum(), g.Scalar(1))
		check(minimax.Problem{F: x.At(0), Min: []minimax.Var{{Node: x}}, SubjectTo: []minimax.Constraint{disc}}, x.Sum(), p, 1, 1)

		y, q := g.Var("y"), g.Input("q", []float64{1})
		check(minimax.Problem{F: huber(abs(y.Sub(q))).Scale(2).Add(y.Shift(-1).Square()), Min: []minimax.Var{{Node: y}}}, y, q, 0.5)
	}
}

// Whole numbers put many solutions exactly on kinks, where the derivative may not exist.
func TestGradOnKinksIsRightOrRefused(t *testing.T) {
	const cases, n, h = 150, 2, 1e-4
	names, given := slices.Sorted(maps.Keys(absSpellings)), 0
	for seed := range cases {
		random, g := rand.New(rand.NewPCG(uint64(seed), 10)), graph.New()
		whole := func() []float64 { return []float64{float64(random.IntN(2)), float64(random.IntN(2))} }
		x, data, abs := g.Var("x", n), whole(), absSpellings[names[seed%len(names)]]
		theta := g.Input("theta", data)
		term := func(u *graph.Node) *graph.Node {
			ramp := abs(u).Add(u).Scale(0.5)
			return []*graph.Node{
				abs(u).Square(), huber(abs(u)), ramp.Square(), ramp.Square().Add(ramp.Sub(u).Square()), abs(u), abs(u).Cosh(),
				u.NormPow(1).Square(), u.Add(abs(u)).Sub(abs(u.Neg())).Square(), abs(u).ReduceMax().Square(),
			}[random.IntN(9)].Sum()
		}
		f := term(x.Sub(theta)).Add(x.Sub(g.Const(whole())).Square().Sum()).Add(term(x.CumSum(0).Sub(theta)).Scale(float64(random.IntN(2))))
		of := []*graph.Node{f, x.Sum(), x.ReLU().Sub(x.Neg().ReLU()).Sum(), term(x.Shift(-1))}[random.IntN(4)]
		p, err := minimax.Prepare(minimax.Problem{F: f, Min: []minimax.Var{{Node: x}}})
		if err != nil {
			t.Fatal(err)
		}
		solve := func(data []float64) *minimax.Result {
			if err := p.SetInput(theta, data); err != nil {
				t.Fatal(err)
			}
			res, _ := p.Solve(t.Context(), &minimax.Settings{MaxIter: 200})
			return res
		}
		res := solve(data)
		grad, err := res.Grad(of, theta)
		if err != nil {
			continue
		}
		given++
		d := gradNormals(random, n)
		for _, step := range []float64{h, -h} {
			moved := solve(floats.AddScaledTo(make([]float64, n), data, step, d))
			if want := (moved.Value(of)[0] - res.Value(of)[0]) / step; moved.Solved() && !(math.Abs(floats.Dot(grad, d)-want) <= 1e-2) {
				t.Errorf("seed %d: got %g, and %g from a step of %g", seed, floats.Dot(grad, d), want, step)
			}
		}
	}
	if t.Log(given); given < cases/2 {
		t.Errorf("only %d of %d have a derivative", given, cases)
	}
}

// The least risk on the simplex is at w = (3/4, 1/4), and its derivative in S is wwᵀ/2F.
func TestGradInTheMatrixOfARoot(t *testing.T) {
	g := graph.New()
	w, s, gain := g.Var("w", 2), g.Input("s", []float64{1, 0, 0, 3}, 2, 2), g.Input("gain", []float64{0, 0})
	f := w.Dot(s.MatMul(w)).Sqrt().Sub(w.Dot(gain))
	res, root := gradSolve(t, minimax.Problem{F: f, Min: []minimax.Var{{Node: w, In: set.Simplex{}}}}, nil), math.Sqrt(0.75)
	for _, c := range []struct {
		of, input *graph.Node
		want      []float64
	}{
		{f, s, []float64{9 / (32 * root), 3 / (32 * root), 3 / (32 * root), 1 / (32 * root)}},
		{w.At(0), s, []float64{-3.0 / 16, 1.0 / 16, 1.0 / 16, 1.0 / 16}},
		{w.At(0), gain, []float64{root / 4, -root / 4}},
	} {
		if got, err := res.Grad(c.of, c.input); err != nil || !floats.EqualApprox(got, c.want, 1e-8) {
			t.Errorf("got %v and %v, want %v", got, err, c.want)
		}
	}

	// With no risk left, it grows as the root of a change in S.
	s = g.Input("s", []float64{0.9, -0.3, -0.3, 0.1}, 2, 2)
	f = w.Dot(s.MatMul(w)).Sqrt()
	res = gradSolve(t, minimax.Problem{F: f, Min: []minimax.Var{{Node: w, In: set.Simplex{}}}}, nil)
	if got, err := res.Grad(f, s); err == nil {
		t.Errorf("got %v where the slope is infinite", got)
	}
}

// The fit of least absolute deviations passes through the first and last points: its slope is
// (y₂ − y₀)/2. The objective's scale does not matter.
func TestGradInPerSampleData(t *testing.T) {
	for _, scale := range []float64{1e-4, 1, 1e6} {
		g := graph.New()
		s, w := g.Samples("points"), g.Var("w", 2)
		y := s.Input("y", []float64{1, 7, 2}, 3)
		f := s.Const([]float64{1, 0, 1, 1, 1, 2}, 3, 2).MatMul(w).Sub(y).Abs().Mean().Mul(g.Scalar(scale))
		res := gradSolve(t, minimax.Problem{F: f, Min: []minimax.Var{{Node: w}}}, nil)
		got, err := res.Grad(w.Dot(g.Const([]float64{0, 1}, 2)), y)
		if err != nil || !floats.EqualApprox(got, []float64{-0.5, 0, 0.5}, 1e-8) {
			t.Errorf("at scale %g: got %v and %v", scale, got, err)
		}
	}
}

// Soft thresholding has a closed form, and a dense Hessian of this size would not fit.
func TestGradOfALargeLasso(t *testing.T) {
	const n = 20000
	g, data := graph.New(), gradNormals(rand.New(rand.NewPCG(1, 2)), n)
	x, b := g.Var("x", n), g.Input("b", data, n)
	res := gradSolve(t, minimax.Problem{F: x.Sub(b).Square().Sum().Add(x.Abs().Sum()), Min: []minimax.Var{{Node: x}}}, nil)
	grad, err := res.Grad(x.Dot(x), b)
	if err != nil {
		t.Fatal(err)
	}
	for i, v := range data {
		if want := 2 * math.Copysign(max(math.Abs(v)-0.5, 0), v); !(math.Abs(grad[i]-want) <= 1e-8) {
			t.Fatalf("element %d is %g, want %g", i, grad[i], want)
		}
	}
}

// x = max(ab − 1, c), and each result keeps the inputs of its own solve.
func TestGradUsesTheInputsOfItsSolve(t *testing.T) {
	g := graph.New()
	x, a, b, c := g.Var("x"), g.Input("a", []float64{2}), g.Input("b", []float64{3}), g.Input("c", []float64{math.Inf(-1)})
	f := x.Sub(a.Mul(b)).Square().Mul(g.Scalar(0.5)).Add(x.Square().Sqrt())
	p, err := minimax.Prepare(minimax.Problem{F: f, Min: []minimax.Var{{Node: x}}, SubjectTo: []minimax.Constraint{minimax.AtLeast(x, c)}})
	if err != nil {
		t.Fatal(err)
	}
	steps := []struct {
		input        *graph.Node
		data         float64
		xa, xc, fInA float64
		res          *minimax.Result
	}{
		{input: a, data: 4, xa: 3, fInA: 3},
		{input: b, data: 5, xa: 5, fInA: 5},
		{input: b, data: 0.125, fInA: 0.0625},
		{input: c, data: 2.5, xc: 1, fInA: -0.25},
	}
	for i, s := range steps {
		if err := p.SetInput(s.input, []float64{s.data}); err != nil {
			t.Fatal(err)
		}
		steps[i].res, _ = p.Solve(t.Context(), nil)
	}
	for i, s := range steps {
		for k, pair := range [][2]*graph.Node{{x, a}, {x, c}, {f, a}} {
			got, err := s.res.Grad(pair[0], pair[1])
			if want := []float64{s.xa, s.xc, s.fInA}[k]; err != nil || !(math.Abs(got[0]-want) <= 1e-8) {
				t.Errorf("solve %d, pair %d: got %v and %v, want %g", i, k, got, err, want)
			}
		}
	}
}

func TestGradRefusesBadArguments(t *testing.T) {
	g, other := graph.New(), graph.New()
	x, a := g.Var("x", 2), g.Input("a", []float64{1, 2}, 2)
	p := minimax.Problem{F: x.Sub(a).Square().Sum().Add(x.Exp().Sum()), Min: []minimax.Var{{Node: x}}}
	res := gradSolve(t, p, nil)
	unsolved, _ := minimax.Solve(t.Context(), p, &minimax.Settings{MaxIter: 1})
	fn, err := ad.Compile(p.F, x)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		res       *minimax.Result
		of, input *graph.Node
		want      string
	}{
		{nil, p.F, a, "result is nil"},
		{&minimax.Result{Status: minimax.Converged}, p.F, a, "holds no problem"},
		{unsolved, p.F, a, "IterationLimit"},
		{gradSolve(t, minimax.Problem{Oracle: fn, Min: slices.Clone(p.Min)}, nil), p.F, a, "Oracle"},
		{res, nil, a, "nil"},
		{res, p.F, nil, "nil"},
		{res, x, a, "must be a scalar"},
		{res, p.F, x, "not an input"},
		{res, p.F, g.Input("unused", []float64{1}), "unused"},
		{res, g.Var("stray"), a, "stray"},
		{res, p.F, other.Input("a", []float64{1}), "another graph"},
		{res, other.Scalar(1), a, "another graph"},
	} {
		if grad, err := c.res.Grad(c.of, c.input); grad != nil || err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v and %v, want an error with %q", grad, err, c.want)
		}
	}
}

func ExampleResult_Grad() {
	g := graph.New()
	x, y, a := g.Var("x", 2), g.Var("y", 2), g.Input("payoffs", []float64{1, 2, 3, 1}, 2, 2)
	value := x.Dot(a.MatMul(y))
	res, _ := minimax.Solve(context.Background(), minimax.Problem{
		F:   value,
		Min: []minimax.Var{{Node: x, In: set.Simplex{}}},
		Max: []minimax.Var{{Node: y, In: set.Simplex{}}},
	}, nil)
	grad, err := res.Grad(value, a)
	fmt.Printf("%.4f %v\n", grad, err)
	// Output: [0.2222 0.4444 0.1111 0.2222] <nil>
}
