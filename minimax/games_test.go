package minimax_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/graphtest"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
)

type constraints = []minimax.Constraint

func wantValue(t *testing.T, p minimax.Problem, value, within float64) *minimax.Result {
	t.Helper()
	res, err := minimax.Solve(t.Context(), p, nil)
	if !res.Solved() || math.Abs(res.F-value) > within {
		t.Fatalf("want the value %.10g, got %v: %+.300v", value, err, res)
	}
	return res
}

func TestTheReplyMeetsACoupledConstraint(t *testing.T) {
	g := graph.New()
	x, y, limit, box := g.Var("x"), g.Var("y"), g.Input("limit", vector{0}), set.Box{Lo: -1, Hi: 1}
	f, coupled := x.Square().Add(y).Shift(1), minimax.AtMost(x.Add(y), limit.Sum())
	p := minimax.Problem{F: f, Min: vars{{Node: x, In: box}}, Max: vars{{Node: y, In: box}}, SubjectTo: constraints{coupled.OnMax()}}
	// y = limit − x, so x = ½ and the value is ¾ + limit.
	res := wantValue(t, p, 0.75, 1e-9)
	if grad, err := res.Grad(f, limit); err != nil || !graphtest.Close(slices.Concat(grad, res.Multiplier(0), res.X), vector{1, 1, 0.5}, 1e-7) {
		t.Errorf("derivative %v (%v), multiplier %v, x = %v", grad, err, res.Multiplier(0), res.X)
	}
	p.SubjectTo[0] = coupled
	if _, err := minimax.Solve(t.Context(), p, nil); err == nil || !strings.Contains(err.Error(), "OnMax") || !strings.Contains(err.Error(), "ForAll") {
		t.Errorf("an unmarked constraint gives %v", err)
	}
	p.SubjectTo[0] = minimax.AtMost(x, limit.Sum()).OnMax()
	if _, err := minimax.Solve(t.Context(), p, nil); err == nil || !strings.Contains(err.Error(), "no variable of Max") {
		t.Errorf("a mark on the minimiser's constraint gives %v", err)
	}
}

func TestCurvatureIsTakenAlongTheDynamics(t *testing.T) {
	game := func(weight float64) minimax.Problem {
		g := graph.New()
		u, w, s := g.Var("u"), g.Var("w"), g.Var("s")
		return minimax.Problem{
			F: s.Square().Scale(weight).Add(u.Square()).Sub(w.Square().Scale(4)), Min: vars{{Node: u}}, Max: vars{{Node: w}, {Node: s}},
			SubjectTo: constraints{minimax.Equal(s, u.Add(w).Shift(1)).OnMax()},
		}
	}
	wantValue(t, game(1), 4.0/7, 1e-9)
	// With the weight −2, u's own curvature is positive, but P(u) = u² − 4(1 + u)²/3 has no minimum.
	if res, _ := minimax.Solve(t.Context(), game(-2), nil); res.Solved() {
		t.Errorf("the maximum of P, at u = %v, is called %v", res.X, res.Kind)
	}
}

// lqGame is a damped oscillator that a control and a disturbance push, with its states as
// unknowns or unrolled.
func lqGame(steps int, gamma float64, unrolled bool) minimax.Problem {
	g := graph.New()
	u, w, start := g.Var("u", steps), g.Var("w", steps), g.Const(vector{1, 0}, 1, 2)
	next := func(s, push node) node {
		return s.MatMul(g.Const(vector{1, -0.1, 0.1, 0.95}, 2, 2)).Add(push.Mul(g.Const(vector{0, 0.1}, 2)))
	}
	p, push := minimax.Problem{Min: vars{{Node: u}}, Max: vars{{Node: w}}}, u.Add(w).Reshape(steps, 1)
	s := g.Var("s", steps, 2)
	if unrolled {
		_, states := graph.Scan(steps, []node{start}, []node{push}, func(state, in []node) (_, _ []node) {
			after := []node{next(state[0], in[0])}
			return after, after
		})
		s = states[0]
	} else {
		p.Max = append(p.Max, minimax.Var{Node: s})
		p.SubjectTo = constraints{minimax.Equal(s, next(graph.Concat(0, start, s.Slice(0, 0, steps-1)), push)).OnMax()}
	}
	p.F = s.Square().Sum().Add(u.Dot(u)).Sub(w.Dot(w).Scale(gamma * gamma))
	return p
}

func TestALinearQuadraticGameHasRiccatisValue(t *testing.T) {
	wantValue(t, lqGame(1000, 4, false), 16.04644824, 1e-7)
	for _, unrolled := range []bool{false, true} {
		res, err := minimax.Solve(t.Context(), lqGame(1000, 2, unrolled), nil)
		if err == nil || res.Status != minimax.Unbounded || !strings.Contains(res.Message, "not concave") {
			t.Errorf("unrolled %t: %v: %s", unrolled, res.Status, res.Message)
		}
	}
}

func BenchmarkLinearQuadraticGame(b *testing.B) {
	for name, p := range map[string]minimax.Problem{
		"1000": lqGame(1000, 4, false), "10000": lqGame(10000, 4, false), "unbounded": lqGame(1000, 2, false), "unbounded-unrolled": lqGame(1000, 2, true),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if res, _ := minimax.Solve(b.Context(), p, nil); !res.Solved() && res.Status != minimax.Unbounded {
					b.Fatal(res.Message)
				}
			}
		})
	}
}

// x can make f concave in y, so y's gain at the start proves nothing.
func TestCurvatureThatXControlsIsNoRay(t *testing.T) {
	g := graph.New()
	x, y := g.Var("x"), g.Var("y", 600)
	p := minimax.Problem{F: x.Shift(-2).Square().Add(y.Dot(y).Mul(x.Neg().Shift(1))), Min: vars{{Node: x}}, Max: vars{{Node: y}}}
	if res, _ := minimax.Solve(t.Context(), p, &minimax.Settings{MaxIter: 20}); res.Status == minimax.Unbounded {
		t.Error(res.Message)
	}
}

func TestCournotsDuopoly(t *testing.T) {
	g := graph.New()
	a, b := g.Var("a"), g.Var("b")
	price := a.Add(b).Neg().Shift(100)
	p := minimax.Problem{
		F: price.Shift(-10).Mul(a).Neg(), Payoff: price.Shift(-20).Mul(b),
		Min: vars{{Node: a, In: set.NonNegative{}}}, Max: vars{{Node: b, In: set.NonNegative{}}},
	}
	check := func(want vector) *minimax.Result {
		res, err := minimax.Solve(t.Context(), p, nil)
		if !res.Solved() || res.Kind != minimax.LocalSaddle || !graphtest.Close(slices.Concat(res.X, res.Y), want, 1e-9) {
			t.Fatalf("want %v, got %+v, %v", want, res, err)
		}
		return res
	}
	check(vector{100.0 / 3, 70.0 / 3})
	// With capacities that bind, each multiplier is its owner's marginal profit.
	p.SubjectTo = constraints{minimax.AtMost(a, g.Scalar(20)), minimax.AtMost(b.Square(), g.Scalar(100))}
	if res := check(vector{20, 10}); !graphtest.Close(slices.Concat(res.Multiplier(0), res.Multiplier(1)), vector{40, 2}, 1e-7) {
		t.Errorf("multipliers %v and %v", res.Multiplier(0), res.Multiplier(1))
	}
}

// regret is the most that a player with a linear loss, whose gradient is given, gains in its set.
func regret(in set.Supporter, at, gradient vector) (gain float64) {
	for i, v := range gradient {
		gain, gradient[i] = gain+v*at[i], -v
	}
	return gain + in.Support(gradient)
}

func TestNashPointsOfRandomGames(t *testing.T) {
	type bounded interface {
		set.Set
		set.Supporter
	}
	sets := []bounded{set.Simplex{}, set.Box{Lo: -0.5, Hi: 1}, set.Ball{Radius: 0.7}, set.L1Ball{Radius: 1}}
	for seed := range uint64(120) {
		random, g := rand.New(rand.NewPCG(seed, 9)), graph.New()
		n, inX, inY := 2+random.IntN(4), sets[random.IntN(4)], sets[random.IntN(4)]
		normal := func(shape ...int) node {
			return g.Const(normals(random.Uint64(), shape[0]*shape[1]), shape...)
		}
		x, y := g.Var("x", n), g.Var("y", n)
		a, b := normal(n, n), normal(n, n)
		pullX, pullY := a.MatMul(y), x.MatMul(b)
		f, payoff := x.Dot(pullX), y.Dot(pullY)
		if seed%2 == 0 { // a bimatrix game
			inX, inY = sets[0], sets[0]
		} else { // a monotone one: each player's curvature outweighs the coupling
			c, d, weight := normal(n, 1).Reshape(n), normal(n, 1).Reshape(n), a.Sub(b).NormPow(1).Scale(0.25)
			f, payoff = f.Add(x.Dot(x).Mul(weight)).Add(x.Dot(c)), payoff.Sub(y.Dot(y).Mul(weight)).Add(y.Dot(d))
			pullX, pullY = pullX.Add(x.Mul(weight).Scale(2)).Add(c), pullY.Sub(y.Mul(weight).Scale(2)).Add(d)
		}
		res, err := minimax.Solve(t.Context(), minimax.Problem{F: f, Payoff: payoff, Min: vars{{Node: x, In: inX}}, Max: vars{{Node: y, In: inY}}}, nil)
		if !res.Solved() {
			t.Errorf("seed %d: %v after %d steps: %v", seed, res.Status, res.Iterations, err)
		} else if gain := regret(inX, res.X, res.Value(pullX)) + regret(inY, res.Y, res.Value(pullY.Neg())); gain > 1e-7 {
			t.Errorf("seed %d: the players gain %g", seed, gain)
		}
	}
}

// In Shapley's game best replies cycle for ever, and the only equilibrium is uniform.
func TestShapleysGame(t *testing.T) {
	g := graph.New()
	x, y := g.Var("x", 3), g.Var("y", 3)
	p := minimax.Problem{
		F: x.Dot(y).Neg(), Payoff: x.Dot(g.Const(vector{0, 1, 0, 0, 0, 1, 1, 0, 0}, 3, 3).MatMul(y)),
		Min: vars{{Node: x, In: set.Simplex{}, Start: vector{1, 0, 0}}}, Max: vars{{Node: y, In: set.Simplex{}, Start: vector{0.2, 0.7, 0.1}}},
	}
	if res := wantValue(t, p, -1.0/3, 1e-9); !graphtest.Close(slices.Concat(res.X, res.Y), slices.Repeat(vector{1.0 / 3}, 6), 1e-8) {
		t.Errorf("%v against %v", res.X, res.Y)
	}
}

// parabola is (x − 1)², as an oracle.
type parabola struct{}

func (parabola) Value(z []float64) float64 { return (z[0] - 1) * (z[0] - 1) }
func (parabola) Grad(dst, z []float64)     { dst[0] = 2 * (z[0] - 1) }

func TestASimulatorCanBeConstrained(t *testing.T) {
	g := graph.New()
	x := g.Var("x")
	simulator := &graph.Op{Name: "simulator", Value: func(dst []float64, in ...[]float64) { dst[0] = parabola{}.Value(in[0]) }}
	p := minimax.Problem{F: simulator.Apply(x), Min: vars{{Node: x}}, SubjectTo: constraints{minimax.AtMost(x, g.Scalar(0))}}
	if res := wantValue(t, p, 1, 1e-8); !strings.Contains(strings.Join(res.Notes, " "), "simulator by differences") || math.Abs(res.Multiplier(0)[0]-2) > 1e-7 {
		t.Errorf("multiplier %v, notes %q", res.Multiplier(0), res.Notes)
	}
	// Differences of a large value are noisier than the default tolerance.
	large := &graph.Op{Name: "large", Value: func(dst []float64, in ...[]float64) { dst[0] = 1e5 + 1e3*(math.Exp(in[0][0])-3*in[0][0]) }}
	wantValue(t, minimax.Problem{F: large.Apply(x), Min: p.Min}, 1e5+3e3*(1-math.Log(3)), 1e-6)
	p.F, p.Oracle = nil, parabola{}
	wantValue(t, p, 1, 1e-8)
}
