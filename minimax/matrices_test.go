package minimax_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
)

var matrixOrders = []int{5, 9}

// sampleCovariance is that of so many draws of n correlated variables.
func sampleCovariance(n, draws int) []float64 {
	random, s, x := rand.New(rand.NewPCG(uint64(n), uint64(draws))), make([]float64, n*n), make([]float64, n)
	for range draws {
		last := 0.0
		for i := range x {
			x[i] = random.NormFloat64() + last/2
			last = x[i]
		}
		for k := range s {
			s[k] += x[k/n] * x[k%n] / float64(draws)
		}
	}
	return s
}

// mapEigenvalues applies f to those of the symmetric matrix a.
func mapEigenvalues(n int, a []float64, f func(float64) float64) []float64 {
	var eigen mat.EigenSym
	var q, scaled, product mat.Dense
	eigen.Factorize(mat.NewSymDense(n, a), true)
	eigen.VectorsTo(&q)
	values := eigen.Values(nil)
	for i, v := range values {
		values[i] = f(v)
	}
	scaled.Mul(&q, mat.NewDiagDense(n, values))
	product.Mul(&scaled, q.T())
	return product.RawMatrix().Data
}

// graphicalLasso finds the sparse inverse covariance and its value by ADMM.
func graphicalLasso(n int, s []float64, lambda float64) (z []float64, value float64) {
	z = make([]float64, n*n)
	u, a := slices.Clone(z), slices.Clone(z)
	for change := 1.0; change > 1e-11; {
		for k := range a {
			a[k] = z[k] - u[k] - s[k]
		}
		change = 0
		for k, x := range mapEigenvalues(n, a, func(t float64) float64 { return (t + math.Sqrt(t*t+4)) / 2 }) {
			next := math.Copysign(max(math.Abs(x+u[k])-lambda, 0), x+u[k])
			change = max(change, math.Abs(next-z[k]), math.Abs(x-next))
			z[k], u[k] = next, u[k]+x-next
		}
	}
	logDet, _ := mat.LogDet(mat.NewDense(n, n, z))
	return z, floats.Dot(s, z) + lambda*floats.Norm(z, 1) - logDet
}

func solvesTo(t *testing.T, p minimax.Problem, want float64) *minimax.Result {
	t.Helper()
	res, err := minimax.Solve(t.Context(), p, nil)
	if err != nil || !res.Solved() || !(math.Abs(res.F-want) <= 1e-7*(1+math.Abs(want))) {
		t.Fatalf("want %.10g, got %.10g: %v, %v, %v\n%q", want, res.F, res.Status, res.Kind, err, res.Notes)
	}
	return res
}

func TestSparseInverseCovariance(t *testing.T) {
	for _, n := range matrixOrders {
		for _, draws := range []int{3 * n, n / 2} {
			const lambda = 0.15
			s := sampleCovariance(n, draws)
			precision, want := graphicalLasso(n, s, lambda)
			for _, in := range []set.Set{nil, set.PSD{}} {
				for _, start := range [][]float64{nil, mapEigenvalues(n, s, func(v float64) float64 { return 1 / (v + 0.5) })} {
					t.Run(fmt.Sprintf("%d,%d,%T,%t", n, draws, in, start != nil), func(t *testing.T) {
						g := graph.New()
						x := g.Var("x", n, n)
						f := x.Dot(g.Const(s, n, n)).Sub(x.LogDet()).Add(x.Abs().Sum().Scale(lambda))
						res := solvesTo(t, minimax.Problem{F: f, Min: []minimax.Var{{Node: x, In: in, Start: start}}}, want)
						if !floats.EqualApprox(res.X, precision, 1e-5) {
							t.Errorf("X is off by %g", floats.Distance(res.X, precision, math.Inf(1)))
						}
					})
				}
			}
		}
	}
}

// Newton steps would factorise a matrix of order n².
func TestLargeSemidefiniteVariablesTakeFirstOrderSteps(t *testing.T) {
	const n = 70
	s := mapEigenvalues(n, sampleCovariance(n, 3*n), func(v float64) float64 { return v - 1 })
	below := mapEigenvalues(n, s, func(v float64) float64 { return min(v, 0) })
	g := graph.New()
	x := g.Var("x", n, n)
	f, want := x.Sub(g.Const(s, n, n)).Square().Sum(), floats.Dot(below, below)
	if res := solvesTo(t, minimax.Problem{F: f, Min: []minimax.Var{{Node: x, In: set.PSD{}}}}, want); res.Method != "pdhg" {
		t.Errorf("solved by %s", res.Method)
	}
}

// worstRisk is the greatest, over semidefinite Σ that confine leaves alone, of the least
// wᵀΣw + ridge·‖w‖² − ⟨returns, w⟩ with Σw = 1. That is a smooth concave function of Σ with
// gradient wwᵀ, which the three-operator splitting of Davis and Yin maximises.
func worstRisk(t *testing.T, n int, returns []float64, ridge float64, confine func([]float64)) (value float64) {
	z, other := make([]float64, n*n), make([]float64, n*n)
	for range 100000 {
		sigma := mapEigenvalues(n, z, func(v float64) float64 { return max(v, 0) })
		kkt := mat.NewDense(n+1, n+1, nil)
		for i := range n {
			floats.ScaleTo(kkt.RawRowView(i)[:n], 2, sigma[i*n:][:n])
			kkt.Set(i, i, kkt.At(i, i)+2*ridge)
			kkt.Set(i, n, 1)
			kkt.Set(n, i, 1)
		}
		var solution mat.VecDense
		if err := solution.SolveVec(kkt, mat.NewVecDense(n+1, append(slices.Clone(returns), 1))); err != nil {
			t.Fatal(err)
		}
		w := solution.RawVector().Data[:n]
		value = ridge*floats.Dot(w, w) - floats.Dot(returns, w)
		step := ridge / floats.Dot(w, w)
		for k, v := range sigma {
			value += v * w[k/n] * w[k%n]
			other[k] = 2*v - z[k] + step*w[k/n]*w[k%n]
		}
		confine(other)
		floats.Sub(other, sigma)
		if floats.Add(z, other); floats.Norm(other, 2) < 1e-9 {
			return value
		}
	}
	t.Fatal("the splitting did not converge")
	return value
}

func TestPortfolioRobustOverCovariances(t *testing.T) {
	const ridge = 0.25
	for _, n := range matrixOrders {
		random, returns := rand.New(rand.NewPCG(uint64(n), 3)), make([]float64, n)
		for i := range returns {
			returns[i] = random.NormFloat64() / 2
		}
		for _, active := range []bool{false, true} {
			estimate, width := sampleCovariance(n, 20*n), 0.1/float64(n)
			if active { // an indefinite estimate, as pairwise ones can be
				estimate, width = sampleCovariance(n, n/2), 0.2
				for i := range n {
					estimate[i*n+i] -= 0.1
				}
			}
			radius := width * math.Sqrt(float64(n))
			for _, kind := range []string{"bounds", "ball", "squared"} {
				t.Run(fmt.Sprintf("%d,%t,%s", n, active, kind), func(t *testing.T) {
					g := graph.New()
					w, sigma := g.Var("w", n), g.Var("sigma", n, n)
					away := sigma.Sub(g.Const(estimate, n, n))
					limits := map[string][]minimax.Constraint{
						"bounds":  {minimax.AtMost(away, g.Scalar(width)), minimax.AtLeast(away, g.Scalar(-width))},
						"ball":    {minimax.AtMost(away.NormPow(1), g.Scalar(radius))},
						"squared": {minimax.AtMost(away.NormPow(2), g.Scalar(radius*radius))},
					}[kind]
					want := worstRisk(t, n, returns, ridge, func(x []float64) {
						floats.Sub(x, estimate)
						shrink := min(1, radius/floats.Norm(x, 2))
						for k, v := range x {
							if x[k] = estimate[k] + shrink*v; kind == "bounds" {
								x[k] = estimate[k] + min(max(v, -width), width)
							}
						}
					})
					res := solvesTo(t, minimax.Problem{
						F:   w.Dot(sigma.MatMul(w)).Add(w.Dot(w).Scale(ridge)).Sub(w.Dot(g.Const(returns))),
						Min: []minimax.Var{{Node: w}}, Max: []minimax.Var{{Node: sigma, In: set.PSD{}}},
						SubjectTo: append(limits, minimax.Equal(w.Sum(), g.Scalar(1))),
					}, want)
					least := math.Inf(1)
					if mapEigenvalues(n, res.Y, func(v float64) float64 { least = min(least, v); return v }); least < -1e-12 || least < 1e-6 != active {
						t.Errorf("the least eigenvalue is %g", least)
					}
				})
			}
		}
	}
}

func TestARunOutsideAMatrixDomainNamesTheOp(t *testing.T) {
	g := graph.New()
	x := g.Var("x", 2, 2)
	for name, f := range map[string]*graph.Node{"LogDet": x.LogDet(), "Cholesky": x.Cholesky().Sum(), "Solve": x.Solve(x).Sum()} {
		_, err := minimax.Solve(t.Context(), minimax.Problem{F: f, Max: []minimax.Var{{Node: x, Start: []float64{1, 2, 2, 4}}}}, nil)
		if err == nil || !strings.Contains(err.Error(), name+" at ") {
			t.Errorf("%s: %v", name, err)
		}
	}
}
