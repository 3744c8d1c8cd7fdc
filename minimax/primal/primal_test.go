package primal_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/primal"
	"github.com/saddle-go/saddle/minimax/solver"
	"github.com/saddle-go/saddle/minimax/solver/solvertest"
	"github.com/saddle-go/saddle/models"
)

type node = *graph.Node

var methods = []solver.Method{primal.MCN{}, primal.IMCN{}, primal.LBFGS{}}

func eachMethod(t *testing.T, name string, test func(*testing.T, solver.Method)) {
	for _, m := range methods {
		t.Run(name+"/"+m.Name(), func(t *testing.T) { test(t, m) })
	}
}

func problem(start []float64, ny int, f func(x, y node) node) minimax.Problem {
	g := graph.New()
	x, y := g.Var("x", len(start)), g.Var("y", ny)
	return minimax.Problem{F: f(x, y), Min: []minimax.Var{{Node: x, Start: start}}, Max: []minimax.Var{{Node: y}}}
}

func converge(t *testing.T, p minimax.Problem, s minimax.Settings) *minimax.Result {
	t.Helper()
	res, err := minimax.Solve(t.Context(), p, &s)
	if err != nil {
		t.Fatal(err)
	}
	if res.Status != minimax.Converged {
		t.Fatalf("%v after %d iterations at residual %g: %s", res.Status, res.Iterations, res.Residual, res.Message)
	}
	return res
}

func normal(random *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	return v
}

func wells(x node) node { return x.Square().Shift(-1).Square().Sum() }

func wShape(t *testing.T, start ...float64) minimax.Problem {
	t.Helper()
	w, err := models.NewWShape(models.WShapeConfig{Start: start})
	if err != nil {
		t.Fatal(err)
	}
	return w.Problem()
}

func TestSuite(t *testing.T) {
	eachMethod(t, "suite", func(t *testing.T, m solver.Method) {
		handles := solvertest.WeakX | solvertest.Nonconvex | solvertest.StrictSaddle | solvertest.Flat |
			solvertest.IllConditioned | solvertest.Scaled | solvertest.FarStart | solvertest.Domain
		if m.Name() != "mcn" {
			handles |= solvertest.Large
		}
		solvertest.Run(t, m, solvertest.Claim{Handles: handles, MaxIter: 200})
	})
}

func TestWShape(t *testing.T) {
	published := []solver.Method{
		primal.MCN{M: 10, Ell: 5, Mu: 0.05},
		primal.IMCN{Chebyshev: true},
		primal.IMCN{M: 10, Ell: 5, Mu: 0.05, Chebyshev: true, Terms: 40},
		primal.IMCN{CubicSolver: true},
		primal.IMCN{M: 10, Chebyshev: true, Terms: 30, CubicSolver: true},
	}
	if testing.Short() {
		published = published[:3]
	}
	for _, m := range slices.Concat(methods, published) {
		for _, start := range [][]float64{{1e-3, 1e-3, 1e-3}, {0, 0, 1}, {0, 0, 0}} {
			t.Run(fmt.Sprintf("%s%v from %v", m.Name(), m, start), func(t *testing.T) {
				res := converge(t, wShape(t, start...), minimax.Settings{Method: m, MaxIter: 200})
				if math.Abs(res.F+0.016/3) > 1e-12 || res.Primal.GradNorm > 1e-8 || math.Abs(res.Primal.MinEigenvalue-0.2) > 1e-3 {
					t.Errorf("P = %v with %+v", res.F, res.Primal)
				}
			})
		}
	}
}

// At the saddle g = 0 and the least curvature is −0.2, so the step is 2·0.2/M.
func TestMCNTakesThePublishedStep(t *testing.T) {
	res, err := minimax.Solve(t.Context(), wShape(t), &minimax.Settings{Method: primal.MCN{M: 10}, MaxIter: 1})
	if err != nil {
		t.Fatal(err)
	}
	if math.Abs(math.Abs(res.X[2])-0.04) > 1e-12 || math.Hypot(res.X[0], res.X[1]) > 1e-12 {
		t.Errorf("x = %v, want (0, 0, ±0.04)", res.X)
	}
}

// coupledWells has P(x) = Σ(xᵢ² − 1)² + ½xᵀAᵀD⁻¹Ax. It returns AᵀD⁻¹A too.
func coupledWells(random *rand.Rand, start []float64, ny int, condition float64) (minimax.Problem, *mat.Dense) {
	a := mat.NewDense(ny, len(start), normal(random, ny*len(start)))
	a.Scale(0.5/math.Sqrt(float64(ny+len(start))), a)
	d := floats.LogSpan(make([]float64, ny), 1, condition)
	var solved, coupling mat.Dense
	solved.Apply(func(i, _ int, v float64) float64 { return v / d[i] }, a)
	coupling.Mul(a.T(), &solved)
	return problem(start, ny, func(x, y node) node {
		g := x.Graph()
		return wells(x).Add(y.Dot(g.Matrix(a).MatMul(x))).Sub(y.Square().Dot(g.Const(d)).Scale(0.5))
	}), &coupling
}

func TestRandomProblemsEndAtMinimaWithTheRightReport(t *testing.T) {
	for seed := range uint64(8) {
		random := rand.New(rand.NewPCG(seed, 1))
		start := make([]float64, 1+random.IntN(70))
		if seed%2 == 1 {
			start = normal(random, len(start))
		}
		p, coupling := coupledWells(random, start, 2+random.IntN(80), math.Pow(10, 3*random.Float64()))
		eachMethod(t, fmt.Sprint(seed), func(t *testing.T, m solver.Method) {
			res := converge(t, p, minimax.Settings{Method: m, Tol: 1e-11, Seed: seed, MaxIter: 1000})
			h := mat.NewSymDense(len(start), mat.DenseCopyOf(coupling).RawMatrix().Data)
			for i, x := range res.X {
				h.SetSym(i, i, h.At(i, i)+12*x*x-4)
			}
			var eigen mat.EigenSym
			eigen.Factorize(h, false)
			if want := eigen.Values(nil)[0]; want <= 0 || math.Abs(res.Primal.MinEigenvalue-want) > 1e-5*want {
				t.Errorf("the smallest eigenvalue is %v, reported as %v", want, res.Primal.MinEigenvalue)
			}
		})
	}
}

func TestValuesDrownedInRounding(t *testing.T) {
	for name, spoil := range map[string]func(f, x node) node{
		"offset":       func(f, _ node) node { return f.Shift(1e12) },
		"cancellation": func(f, x node) node { return f.Shift(1e7).Add(x.Sum().Scale(1e-9).Shift(-1e7)) },
	} {
		for seed := range uint64(5) {
			random := rand.New(rand.NewPCG(seed, 2))
			p, _ := coupledWells(random, normal(random, 20), 10, 10)
			p.F = spoil(p.F, p.Min[0].Node)
			eachMethod(t, name, func(t *testing.T, m solver.Method) {
				converge(t, p, minimax.Settings{Method: m, Tol: 1e-12, MaxIter: 200})
			})
		}
	}
}

func TestUnreachableToleranceStalls(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 3))
	p, _ := coupledWells(random, normal(random, 20), 40, 10)
	eachMethod(t, "", func(t *testing.T, m solver.Method) {
		res, err := minimax.Solve(t.Context(), p, &minimax.Settings{Method: m, Tol: 1e-30, MaxIter: 300})
		if err != nil || res.Status != minimax.Stalled || res.Residual > 1e-13 {
			t.Errorf("got %+v, %v", res, err)
		}
	})
}

func TestValleyOfMinima(t *testing.T) {
	p := problem(make([]float64, 5), 2, func(x, y node) node { return x.NormPow(2).Shift(-1).Square().Sub(y.NormPow(2)) })
	eachMethod(t, "", func(t *testing.T, m solver.Method) {
		if res := converge(t, p, minimax.Settings{Method: m, MaxIter: 50}); res.F > 1e-15 {
			t.Errorf("P = %v, want 0", res.F)
		}
	})
}

func TestNotStronglyConcave(t *testing.T) {
	for name, f := range map[string]func(x, y node) node{
		"bilinear at its solution": func(x, y node) node { return x.Mul(y) },
		"convex at the start":      func(x, y node) node { return x.Square().Add(y.Square()) },
		"convex later":             func(x, y node) node { return x.Shift(-3).Square().Add(x.Shift(-1).Mul(y.Square())) },
		"flat at the maximiser":    func(x, y node) node { return x.Square().Sub(y.Shift(-1).PowConst(4)) },
		"no maximiser":             func(x, y node) node { return x.Square().Sub(y.Exp()).Sub(y) },
	} {
		p := problem([]float64{0}, 1, func(x, y node) node { return f(x, y).Sum() })
		eachMethod(t, name, func(t *testing.T, m solver.Method) {
			_, err := minimax.Solve(t.Context(), p, &minimax.Settings{Method: m, MaxIter: 100})
			if !errors.Is(err, solver.ErrUnsuitable) || !strings.Contains(err.Error(), "not strongly concave in y") {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestUnboundedBelow(t *testing.T) {
	for name, f := range map[string]func(u, v node) node{
		"slope":        func(u, v node) node { return u.Add(u.Sub(v.Scale(0.7)).Square()) },
		"saddle":       func(u, v node) node { return u.Square().Sub(v.Square()) },
		"exponential":  func(u, v node) node { return v.Square().Sub(u.Exp()) },
		"uneven slope": func(u, v node) node { return u.Sin().Scale(0.5).Add(u).Add(v.Square()) },
	} {
		p := problem([]float64{0, 0}, 1, func(x, y node) node { return f(x.At(0), x.At(1)).Sub(y.NormPow(2)) })
		eachMethod(t, name, func(t *testing.T, m solver.Method) {
			if _, err := minimax.Solve(t.Context(), p, &minimax.Settings{Method: m, MaxIter: 150}); !errors.Is(err, solver.ErrDiverged) {
				t.Errorf("got %v", err)
			}
		})
	}
}

// The sizes bring in what the suite's small cases do not: conjugate gradients, a
// Krylov space at its limit, and a full memory.
func TestResumesBitForBit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 4))
	p, _ := coupledWells(random, normal(random, 60), 60, 5)
	x := p.Min[0].Node
	p.F = p.F.Add(x.Shift(-0.5).Square().Dot(x.Graph().Const(floats.LogSpan(make([]float64, 60), 1e-2, 1e3))))
	for _, m := range []solver.Method{primal.MCN{}, primal.IMCN{}, primal.IMCN{Chebyshev: true, CubicSolver: true, InnerSteps: 5}, primal.LBFGS{Memory: 3}} {
		solve := func(s minimax.Settings) []float64 {
			s.Method = m
			res, err := minimax.Solve(t.Context(), p, &s)
			if err != nil {
				t.Fatal(err)
			}
			return slices.Concat(res.X, res.Y)
		}
		whole, file := solve(minimax.Settings{MaxIter: 14}), filepath.Join(t.TempDir(), "run")
		for _, stop := range []int{2, 7, 10} {
			solve(minimax.Settings{MaxIter: stop, Checkpoint: file})
			if !slices.Equal(solve(minimax.Settings{MaxIter: 14, Resume: file}), whole) {
				t.Errorf("%s%+v ends elsewhere when resumed after %d iterations", m.Name(), m, stop)
			}
		}
	}
}

func TestBadOptions(t *testing.T) {
	for want, m := range map[string]solver.Method{
		"M is -1":              primal.MCN{M: -1},
		"Ell is NaN":           primal.MCN{Ell: math.NaN()},
		"Mu cannot exceed Ell": primal.IMCN{Ell: 1, Mu: 2},
		"Sigma is +Inf":        primal.IMCN{Sigma: math.Inf(1)},
		"from 0.05 to 5":       primal.IMCN{Chebyshev: true, Ell: 1},
		"Memory is -2":         primal.LBFGS{Memory: -2},
	} {
		if _, err := minimax.Solve(t.Context(), wShape(t), &minimax.Settings{Method: m}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", m, err, want)
		}
	}
}
