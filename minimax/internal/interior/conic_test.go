package interior_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/newton"
	"github.com/saddle-go/saddle/minimax/set"
)

// solveFor checks that the method alone solves p, and that node is then want.
func solveFor(t *testing.T, p minimax.Problem, node *graph.Node, tol float64, want ...float64) *minimax.Result {
	t.Helper()
	res, err := minimax.Solve(context.Background(), p, &minimax.Settings{Method: newton.InteriorPoint{}})
	if err != nil {
		t.Fatal(err)
	}
	for i, got := range res.Value(node) {
		if !res.Solved() || !(math.Abs(got-want[i]) <= tol*max(1, math.Abs(want[i]))) {
			t.Fatalf("%v after %d steps (%s): got %v, want %v", res.Status, res.Iterations, res.Message, res.Value(node), want)
		}
	}
	return res
}

func TestSlackBoundsChangeNothing(t *testing.T) {
	for _, b := range []float64{1e12, 1e14, 1e16, 1e19, 1e20, 1e25, 1e30} {
		for name, bound := range map[string]func(p *minimax.Problem, x *graph.Node){
			"constraint": func(p *minimax.Problem, x *graph.Node) {
				p.SubjectTo = []minimax.Constraint{minimax.AtMost(x, x.Graph().Scalar(b))}
			},
			"box":     func(p *minimax.Problem, _ *graph.Node) { p.Min[0].In = set.Box{Lo: -b, Hi: b} },
			"one end": func(p *minimax.Problem, _ *graph.Node) { p.Min[0].In = set.Box{Hi: b} },
			"ball":    func(p *minimax.Problem, _ *graph.Node) { p.Min[0].In = set.Ball{Radius: b} },
			"l1":      func(p *minimax.Problem, _ *graph.Node) { p.Min[0].In = set.L1Ball{Radius: b} },
		} {
			t.Run(fmt.Sprint(name, b), func(t *testing.T) {
				x := graph.New().Var("x", 1)
				p := minimax.Problem{F: x.Shift(-3).Square().Sum(), Min: []minimax.Var{{Node: x}}}
				bound(&p, x)
				solveFor(t, p, x, 1e-12, 3)
			})
		}
	}
}

func TestHugeCosts(t *testing.T) {
	t.Run("on a constraint", func(t *testing.T) {
		g := graph.New()
		x := g.Var("x", 1)
		p := minimax.Problem{F: x.Scale(1e15).Sum(), Min: []minimax.Var{{Node: x}}, SubjectTo: []minimax.Constraint{minimax.AtLeast(x, g.Scalar(1))}}
		solveFor(t, p, x, 1e-12, 1)
	})
	t.Run("on a bound", func(t *testing.T) {
		x := graph.New().Var("x", 1)
		solveFor(t, minimax.Problem{F: x.Scale(1e15).Sum(), Min: []minimax.Var{{Node: x, In: set.Box{Lo: 1, Hi: math.Inf(1)}, Start: []float64{2}}}}, x, 1e-12, 1)
	})
	for _, costs := range [][]float64{{1e20, 1}, {2, 1, 1e20}, {2, 1, 1e30, 3}} {
		t.Run(fmt.Sprint(costs), func(t *testing.T) {
			g := graph.New()
			x, want := g.Var("x", len(costs)), make([]float64, len(costs))
			want[1] = 1
			solveFor(t, minimax.Problem{F: x.Dot(g.Const(costs)), Min: []minimax.Var{{Node: x, In: set.Simplex{}}}}, x, 1e-12, want...)
		})
	}
}

func TestAHugeBoundThatBindsIsMet(t *testing.T) {
	for _, b := range []float64{1e10, 1e12, 1e14} {
		g := graph.New()
		x := g.Var("x", 2)
		p := minimax.Problem{F: x.Dot(g.Const([]float64{-1, -2})), Min: []minimax.Var{{Node: x, In: set.NonNegative{}}},
			SubjectTo: []minimax.Constraint{minimax.AtMost(x.Sum(), g.Scalar(b)), minimax.AtMost(x.At(1), g.Scalar(3))}}
		solveFor(t, p, x, 1e-9, b-3, 3)
		p.F = x.Dot(g.Const([]float64{b, 1}))
		p.SubjectTo[0] = minimax.AtLeast(x.Sum(), g.Scalar(5))
		solveFor(t, p, x, 1e-8, 2, 3)
	}
}

func normals(random *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	return v
}

// Where the answer is flat the adversary's reply is not unique, and polishing fails.
func TestIsotropicTotalVariationAsAGame(t *testing.T) {
	const n, weight = 16, 0.1
	g, image := graph.New(), normals(rand.New(rand.NewPCG(1, 2)), n*n)
	for i := range image {
		image[i] = image[i]/10 + float64(i/n/9*(i%n/9))
	}
	x, reply := g.Var("x", n, n), g.Var("reply", (n-1)*(n-1), 2)
	shifted := func(i, j int) *graph.Node { return x.Slice(0, i, n-1+i).Slice(1, j, n-1+j).Reshape(-1, 1) }
	slopes := graph.Concat(1, shifted(1, 0), shifted(0, 1)).Sub(shifted(0, 0)).Scale(weight)
	gain := slopes.Mul(reply).Sum()
	p := minimax.Problem{
		F:   x.Sub(g.Const(image, n, n)).Square().Sum().Scale(0.5).Add(gain),
		Min: []minimax.Var{{Node: x}}, Max: []minimax.Var{{Node: reply, In: set.Rows{Count: (n - 1) * (n - 1), Each: set.Ball{Radius: 1}}}},
	}
	solveFor(t, p, slopes.Square().Sum(1).Sqrt().Sum().Sub(gain), 1e-8, 0)
}

func TestProgramsWithNoSolutionEndPromptly(t *testing.T) {
	const rows, n = 20, 40
	random := rand.New(rand.NewPCG(3, 4))
	for k := range 12 {
		g, a := graph.New(), normals(random, rows*n)
		for i := range rows { // so that the direction of all ones is free
			a[i*n] -= floats.Sum(a[i*n:][:n])
		}
		x := g.Var("x", n)
		image, level := g.Const(a, rows, n).MatMul(x), g.Const(normals(random, rows))
		p := minimax.Problem{F: x.Sum().Neg(), Min: []minimax.Var{{Node: x, In: set.NonNegative{}}}, SubjectTo: []minimax.Constraint{minimax.AtMost(image, level)}}
		if k%4 >= 2 {
			p.F = p.F.Add(image.Square().Sum())
		}
		want := minimax.Unbounded
		if k%2 == 1 {
			want, p.SubjectTo = minimax.Infeasible, append(p.SubjectTo, minimax.AtLeast(image.Sum(), level.Sum().Shift(math.Pow10(-k/4))))
		}
		res, _ := minimax.Solve(context.Background(), p, &minimax.Settings{Method: newton.InteriorPoint{}})
		if res.Status != want || res.Iterations > 40 {
			t.Errorf("program %d: %v after %d steps (%s), want %v", k, res.Status, res.Iterations, res.Message, want)
		}
	}
}
