package interior_test

import (
	"context"
	"math"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/newton"
	"github.com/saddle-go/saddle/minimax/set"
)

func matrix(g *graph.Graph, name string, n int) (*graph.Node, minimax.Var) {
	x := g.Var(name, n, n)
	return x, minimax.Var{Node: x, In: set.PSD{}}
}

func trace(x *graph.Node) *graph.Node { return x.Mul(x.Graph().Eye(x.Shape()[0])).Sum() }

// The cost is not symmetric. Its symmetric part has the eigenvalues 2 + 2cos(kπ/(n + 1)).
func TestExtremeEigenvalues(t *testing.T) {
	for _, n := range []int{1, 2, 5, 40} {
		g, cost := graph.New(), make([]float64, n*n)
		for i := range n {
			cost[i*n+i], cost[i*n+max(i-1, 0)] = 2, 2
		}
		x, v := matrix(g, "x", n)
		p := minimax.Problem{F: x.Mul(g.Const(cost, n, n)).Sum(), Min: []minimax.Var{v}, SubjectTo: []minimax.Constraint{minimax.Equal(trace(x), g.Scalar(1))}}
		spread := 2 * math.Cos(math.Pi/float64(n+1))
		solveFor(t, p, p.F, 1e-8, 2-spread)
		p.Min, p.Max = nil, p.Min
		solveFor(t, p, p.F, 1e-8, 2+spread)
	}
}

func TestLovaszNumberOfThePentagon(t *testing.T) {
	g := graph.New()
	x, v := matrix(g, "x", 5)
	p := minimax.Problem{F: x.Sum(), Max: []minimax.Var{v}, SubjectTo: []minimax.Constraint{minimax.Equal(trace(x), g.Scalar(1))}}
	for i := range 5 {
		p.SubjectTo = append(p.SubjectTo, minimax.Equal(x.At(i, (i+1)%5), g.Scalar(0)))
	}
	solveFor(t, p, p.F, 1e-8, math.Sqrt(5))
}

// Each equation off the diagonal is stated twice. The least P solves Lyapunov's equation.
func TestMatrixInequality(t *testing.T) {
	g := graph.New()
	x, v := matrix(g, "p", 2)
	s, slack := matrix(g, "s", 2)
	a := g.Const([]float64{0, 1, -2, -3}, 2, 2)
	p := minimax.Problem{F: trace(x), Min: []minimax.Var{v, slack},
		SubjectTo: []minimax.Constraint{minimax.Equal(a.T().MatMul(x).Add(x.MatMul(a)).Add(s), g.Eye(2).Neg())}}
	solveFor(t, p, x, 1e-8, 1.25, 0.25, 0.25, 0.25)
}

// A thousand constraints on one small block, which therefore stays in the matrix.
func TestLeastTraceEllipseAroundPoints(t *testing.T) {
	const points = 1000
	g, outer := graph.New(), []float64{}
	for k := range points {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / points)
		outer = append(outer, 4*cos*cos, 2*cos*sin, 2*cos*sin, sin*sin)
	}
	x, v := matrix(g, "x", 2)
	p := minimax.Problem{F: trace(x), Max: []minimax.Var{v}, SubjectTo: []minimax.Constraint{minimax.AtMost(g.Const(outer, points, 4).MatMul(x.Reshape(4)), g.Scalar(1))}}
	solveFor(t, p, p.F, 1e-8, 1.25)
}

func TestBlocksWithCurvatureOrKinks(t *testing.T) {
	g := graph.New()
	x, v := matrix(g, "x", 2)
	target := g.Const([]float64{1, 3, 1, 1}, 2, 2) // its symmetric part has the eigenvalues 3 and −1
	solveFor(t, minimax.Problem{F: x.Sub(target).Square().Sum(), Min: []minimax.Var{v}}, x, 1e-8, 1.5, 1.5, 1.5, 1.5)
	solveFor(t, minimax.Problem{F: x.Sub(target).Square().Sum().Neg(), Max: []minimax.Var{v}}, x, 1e-8, 1.5, 1.5, 1.5, 1.5)
	f := x.Sub(g.Const([]float64{1, 2, 2, 1}, 2, 2)).Abs().ReduceMax()
	solveFor(t, minimax.Problem{F: f, Min: []minimax.Var{v}}, x, 1e-8, 1.5, 1.5, 1.5, 1.5)
}

// A new input gives curvature to a block that had been eliminated.
func TestPreparedBlockGainsCurvature(t *testing.T) {
	g := graph.New()
	x, v := matrix(g, "x", 2)
	weight := g.Input("weight", []float64{0})
	f := x.At(0, 0).Add(x.Square().Sum().Mul(weight.Sum()))
	p, err := minimax.Prepare(minimax.Problem{F: f, Min: []minimax.Var{v}, SubjectTo: []minimax.Constraint{minimax.Equal(trace(x), g.Scalar(1))}})
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range [][2]float64{{0, 0}, {1, 0.25}, {0.5, 0}} {
		if err := p.SetInput(weight, c[:1]); err != nil {
			t.Fatal(err)
		}
		res, err := p.Solve(context.Background(), &minimax.Settings{Method: newton.InteriorPoint{}})
		if err != nil || !res.Solved() || math.Abs(res.Value(x)[0]-c[1]) > 1e-7 {
			t.Fatalf("weight %g: %v, %v", c[0], res, err)
		}
	}
}

// Each player's block is tied to the other's, so only one can be eliminated.
func TestGameBetweenBlocks(t *testing.T) {
	g := graph.New()
	x, least := matrix(g, "x", 3)
	y, most := matrix(g, "y", 3)
	f := x.Mul(y).Sum().Sub(trace(x)).Sub(trace(y).Scale(2))
	solveFor(t, minimax.Problem{F: f, Min: []minimax.Var{least}, Max: []minimax.Var{most}}, x.Add(y), 1e-8, 3, 0, 0, 0, 3, 0, 0, 0, 3)
}

func TestBlocksInColumns(t *testing.T) {
	g := graph.New()
	x := g.Var("x", 4, 2)
	p := minimax.Problem{F: x.Mul(g.Const([]float64{0, 0, 1, -1, 0, 0, 0, 0}, 4, 2)).Sum(), Min: []minimax.Var{{Node: x, In: set.Columns{Count: 2, Each: set.PSD{}}}},
		SubjectTo: []minimax.Constraint{minimax.Equal(x.At(0).Add(x.At(3)), g.Scalar(2))}}
	solveFor(t, p, x, 1e-8, 1, 1, -1, 1, -1, 1, 1, 1)
}

func TestSemidefiniteProgramsWithNoSolution(t *testing.T) {
	g := graph.New()
	x, v := matrix(g, "x", 3)
	for want, constraint := range map[minimax.Status]minimax.Constraint{
		minimax.Infeasible: minimax.Equal(trace(x).Add(x.At(0, 1)), g.Scalar(-1)),
		minimax.Unbounded:  minimax.Equal(x.At(0, 0).Sub(x.At(1, 1)), g.Scalar(1)),
	} {
		p := minimax.Problem{F: x.Sum(), Max: []minimax.Var{v}, SubjectTo: []minimax.Constraint{constraint}}
		res, _ := minimax.Solve(context.Background(), p, &minimax.Settings{Method: newton.InteriorPoint{}})
		if res.Status != want || res.Iterations > 30 {
			t.Errorf("%v after %d steps (%s), want %v", res.Status, res.Iterations, res.Message, want)
		}
	}
}

func TestBlocksInANonlinearGame(t *testing.T) {
	g := graph.New()
	x, v := matrix(g, "x", 2)
	f := x.Sub(g.Const([]float64{1, 2, 2, 1}, 2, 2)).Square().Square().Sum()
	solveFor(t, minimax.Problem{F: f, Min: []minimax.Var{v}}, x, 1e-7, 1.5, 1.5, 1.5, 1.5)
	f = x.Mul(g.Const([]float64{2, 1, 1, 1}, 2, 2)).Sum().Sub(x.LogDet())
	solveFor(t, minimax.Problem{F: f, Min: []minimax.Var{v}}, x, 1e-7, 1, -1, -1, 2)
}

func TestARunWithBlocksResumesExactly(t *testing.T) {
	g := graph.New()
	x, v := matrix(g, "x", 4)
	cost := g.Const(normals(rand.New(rand.NewPCG(5, 6)), 16), 4, 4)
	p := minimax.Problem{F: x.Mul(cost).Sum(), Min: []minimax.Var{v},
		SubjectTo: []minimax.Constraint{minimax.Equal(x.Mul(g.Eye(4)).Sum(1), g.Scalar(1)), minimax.AtMost(x.Sum(), g.Scalar(1e20))}}
	solve := func(s minimax.Settings) *minimax.Result {
		s.Method = newton.InteriorPoint{}
		res, err := minimax.Solve(context.Background(), p, &s)
		if err != nil {
			t.Fatal(err)
		}
		return res
	}
	whole, file := solve(minimax.Settings{}), filepath.Join(t.TempDir(), "run")
	for steps := 1; steps < whole.Iterations; steps += 2 {
		solve(minimax.Settings{MaxIter: steps, Checkpoint: file})
		if rest := solve(minimax.Settings{Resume: file}); !rest.Solved() || rest.Iterations != whole.Iterations || rest.F != whole.F {
			t.Errorf("from step %d: %v, %v after %d steps; want %v after %d", steps, rest.Status, rest.F, rest.Iterations, whole.F, whole.Iterations)
		}
	}
}
