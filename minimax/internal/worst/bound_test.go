package worst

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/minimax/internal/lagrange"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/set"
)

func node(n *graph.Node) *ir.Node { return (*ir.Handle)(n).Node() }

func ExampleProblem_Counterpart() {
	g := graph.New()
	x, u := g.Var("x", 2), g.Var("u", 2)
	below := func(n *graph.Node) lagrange.Constraint {
		return lagrange.Constraint{A: node(n), B: node(g.Scalar(1)), Kind: lagrange.Inequality}
	}
	p := Problem{
		F: node(x.Sum()), Min: []Variable{{Node: node(x)}}, ForAll: []Variable{{node(u), set.Ball{Radius: 1}}},
		Constraints: []lagrange.Constraint{below(x.Dot(u.Sin())), below(x.Dot(u.Shift(1)))},
	}.Copied()
	for _, a := range p.Counterpart() {
		fmt.Println("constraint", a.Constraint, "needs no search")
	}
	// Output: constraint 1 needs no search
}

func TestQuadraticIsBounded(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for draw := range 500 {
		var q quadratic
		n := 1 + draw%4
		q.reset(n)
		for i := range n {
			q.slope[i] = random.NormFloat64() * float64(draw%3)
			for j := range i + 1 {
				v := random.NormFloat64() * float64(random.IntN(2))
				q.fall[i*n+j], q.fall[j*n+i] = v, v
			}
			q.fall[i*n+i] += float64(draw % 5)
		}
		slope, fall, s := slices.Clone(q.slope), slices.Clone(q.fall), make([]float64, n)
		bound := q.bound()
		for range 200 {
			value := 0.0
			for i := range s {
				s[i] = min(max(3*random.Float64()-1.5, -1), 1)
				value += slope[i] * s[i]
			}
			for k, v := range fall {
				value -= s[k/n] * v * s[k%n] / 2
			}
			if !(value <= bound) {
				t.Fatalf("slope %v and fall %v give %v at %v, above the bound %v", slope, fall, value, s, bound)
			}
		}
	}
}

// The search is left out here, so a bound that is too low cannot hide behind it.
func TestNoFeasiblePointExceedsItsBoxesBound(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	g := graph.New()
	y := g.Var("y", 3)
	a, b, c := y.At(0), y.At(1), y.At(2)
	for i, f := range []*graph.Node{
		a.Scale(4).Add(b).Sin().Mul(c.Exp()).Sub(a.Mul(b)),
		a.Sub(b).Abs().Neg().Add(c.Mul(a).ReLU()).Add(b.Square()),
		graph.Where(a.Greater(b), c.Square(), a.Mul(c).Shift(-1)),
		y.Square().Sum().Shift(-0.5).Square().Neg(),
		y.Mul(a).Shift(0.1).Abs().ReduceMax().Scale(2).Max(b.Cos()).Sub(c),
	} {
		for _, in := range []set.Set{set.Box{Lo: -1, Hi: 1}, set.Ball{Radius: 1}, set.L1Ball{Radius: 1}, set.Simplex{}} {
			e, _ := New(Problem{F: node(f), Max: []Variable{{node(y), in}}}, Options{Monitor: &oracle.Monitor{Context: context.Background()}})
			own := e.adversaries[0]
			own.moveTo(nil)
			_, varies := dependents(own.f, own.vars)
			var provers []*prover
			for _, piece := range pieces(own.f, varies, 0) {
				p, err := newProver(own, piece, fullProof)
				if err != nil {
					t.Fatal(err)
				}
				p.goal, provers = math.Inf(-1), append(provers, p)
			}
			for _, at := range own.sample(300, random) {
				lo, hi, width, bound := slices.Clone(at), slices.Clone(at), math.Pow(10, -3*random.Float64()), math.Inf(-1)
				for j := range at {
					lo[j], hi[j] = max(at[j]-width*random.Float64(), own.lo[j]), min(at[j]+width*random.Float64(), own.hi[j])
				}
				for _, p := range provers {
					if part := (box{lo: lo, hi: hi, bound: math.Inf(1)}); p.bound(&part) {
						bound = max(bound, part.bound)
					}
				}
				if value := own.value(at); !(value <= bound+1e-14) { // a projection is feasible only to rounding
					t.Fatalf("function %d in %T is %v at %v, above the bound %v from %v to %v", i, in, value, at, bound, lo, hi)
				}
			}
		}
	}
}
