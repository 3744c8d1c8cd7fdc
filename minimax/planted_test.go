package minimax_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
)

// planted is a random convex-concave problem built around a chosen saddle point.
// There may be others, but all share its value, which is 0.
type planted struct {
	*rand.Rand
	g       *graph.Graph
	problem minimax.Problem
	scale   float64
	about   string
}

func (p *planted) normal(n int, scale float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = scale * p.NormFloat64()
	}
	return v
}

// mix applies a random matrix whose rows differ in size by up to spread.
func (p *planted) mix(u *graph.Node, rows int, spread float64) *graph.Node {
	n := u.Size()
	a := p.normal(rows*n, 1/math.Sqrt(float64(n)))
	for i := range rows {
		floats.Scale(math.Pow(spread, -p.Float64()), a[i*n:][:n])
	}
	return p.g.Const(a, rows, n).MatMul(u)
}

// halfSpace is a user's set: Σx ≤ 1.
type halfSpace struct{}

func (halfSpace) Project(x []float64) { floats.AddConst(-max(floats.Sum(x)-1, 0)/float64(len(x)), x) }

// player returns a variable, its offset from its solution, and a convex function
// whose minimum over the variable's set is 0, at that solution.
func (p *planted) player(name string, n int, constrained bool) (v minimax.Var, u, cost *graph.Node) {
	v = minimax.Var{Node: p.g.Var(name, n), Start: p.normal(n, math.Pow(10, float64(p.IntN(4)-1)))}
	outside := p.normal(n, 1)
	solution := slices.Clone(outside)
	sets := []set.Set{nil, set.Box{Lo: -0.5, Hi: 1}, set.NonNegative{}, set.Simplex{}, set.Ball{Radius: 1.5}, set.L1Ball{Radius: 2}, halfSpace{}}
	if v.In = sets[p.IntN(len(sets))]; v.In != nil && constrained {
		v.In.Project(solution)
	} else {
		v.In = nil
	}
	u = v.Node.Sub(p.g.Const(solution))
	cost = u.Dot(p.g.Const(floats.SubTo(outside, solution, outside))) // minus a normal of the set
	p.about += fmt.Sprintf(" %s[%d] in %T", name, n, v.In)
	for range p.IntN(3) {
		t, kind := p.mix(u, 1+p.IntN(2*n), math.Pow(10, float64(p.IntN(3)))), p.IntN(5)
		p.about += fmt.Sprint(" +", kind)
		cost = cost.Add([]*graph.Node{
			t.NormPow(2), t.NormPow(3), t.PowConst(4).Sum(),
			t.Softplus().Sub(t.Scale(0.5)).Shift(-math.Ln2).Sum(),
			t.LogSumExp().Sub(t.Mean()).Shift(-math.Log(float64(t.Size()))),
		}[kind])
	}
	return v, u, cost
}

func plant(seed uint64, size int) *planted {
	p := &planted{Rand: rand.New(rand.NewPCG(seed, 3)), g: graph.New()}
	constrained := p.IntN(2) == 0
	x, u, costX := p.player("x", 1+p.IntN(size), constrained)
	y, v, costY := p.player("y", 1+p.IntN(size), constrained)
	rank := 1 + p.IntN(2*size)
	p.scale = math.Pow(10, float64(p.IntN(7)-3))
	f := costX.Sub(costY).Add(p.mix(u, rank, 100).Dot(p.mix(v, rank, 1))).Scale(p.scale)
	p.problem = minimax.Problem{F: f, Min: []minimax.Var{x}, Max: []minimax.Var{y}}
	return p
}

// Scaled far down, a problem meets the tolerance anywhere. The answer must be
// right all the same.
func TestPlantedSolutionsScaledDown(t *testing.T) {
	for seed := range uint64(100) {
		if testing.Short() && seed%10 != 0 {
			continue
		}
		p := plant(seed, 8)
		p.problem.F = p.problem.F.Scale(1e-9 / p.scale)
		if res, err := minimax.Solve(t.Context(), p.problem, nil); err != nil || res.Status != minimax.Converged || math.Abs(res.F) > 1e-15 {
			t.Errorf("seed %d:%s: %v, %v, with f = %.2g, not 0", seed, p.about, res.Status, err, res.F)
		}
	}
}

func TestPlantedSolutions(t *testing.T) {
	for seed := range uint64(300) {
		if testing.Short() && seed%10 != 0 {
			continue
		}
		p := plant(seed, 15)
		res, err := minimax.Solve(t.Context(), p.problem, nil)
		if err != nil {
			t.Fatalf("seed %d:%s: %v", seed, p.about, err)
		}
		if res.Status != minimax.Converged || res.Kind == minimax.NotMinimax || math.Abs(res.F) > 1e-7*max(p.scale, 1) {
			t.Errorf("seed %d:%s: %v, %v, at residual %.2g with f = %.2g, not 0; %q", seed, p.about, res.Status, res.Kind, res.Residual, res.F, res.Notes)
		}
	}
}
