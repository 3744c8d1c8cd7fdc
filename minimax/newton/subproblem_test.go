package newton

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/minimax/solver"
)

// quadratic is a convex-concave Hessian and a field, which is all that a
// subproblem sees.
type quadratic struct {
	solver.Problem
	nx, n   int
	hessian *mat.Dense
	field   []float64
}

func gaussian(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

// randomQuadratic has blocks of any rank. The y part of its field is sometimes 0.
func randomQuadratic(rng *rand.Rand) *quadratic {
	n := 1 + rng.IntN(12)
	q := &quadratic{nx: rng.IntN(n + 1), n: n, hessian: mat.NewDense(n, n, nil), field: gaussian(rng, n)}
	for range rng.IntN(2 * n) {
		u, v, kind := gaussian(rng, n), gaussian(rng, n), rng.IntN(3)
		clear(u[q.nx:])
		clear(v[:q.nx])
		x, y := mat.NewVecDense(n, u), mat.NewVecDense(n, v)
		switch kind {
		case 0:
			q.hessian.RankOne(q.hessian, 1, x, x)
		case 1:
			q.hessian.RankOne(q.hessian, -1, y, y)
		default:
			q.hessian.RankOne(q.hessian, 1, x, y)
			q.hessian.RankOne(q.hessian, 1, y, x)
		}
	}
	if q.nx > 0 && rng.IntN(4) == 0 {
		clear(q.field[q.nx:])
	}
	return q
}

func (q *quadratic) Info() solver.Info { return solver.Info{NX: q.nx, NY: q.n - q.nx} }
func (q *quadratic) Poll()             {}

func (q *quadratic) Hessian(dst *mat.Dense, _ []float64, _, _ solver.Part) { dst.Copy(q.hessian) }

func (q *quadratic) HVP(dst, _, v []float64, rows, cols solver.Part) {
	r0, r1 := q.Info().Range(rows)
	c0, c1 := q.Info().Range(cols)
	mat.NewVecDense(len(dst), dst).MulVec(q.hessian.Slice(r0, r1, c0, c1), mat.NewVecDense(len(v), v))
}

// gradientNorm is ‖∇m(Δ)‖ for the cubic model m.
func (q *quadratic) gradientNorm(step []float64, gamma float64) float64 {
	g := make([]float64, q.n)
	q.HVP(g, nil, step, solver.XY, solver.XY)
	floats.Scale(-1, g[q.nx:])
	floats.Add(g, q.field)
	floats.AddScaled(g[:q.nx], gamma*floats.Norm(step[:q.nx], 2), step[:q.nx])
	floats.AddScaled(g[q.nx:], gamma*floats.Norm(step[q.nx:], 2), step[q.nx:])
	return floats.Norm(g, 2)
}

func TestExactSubproblem(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 500 {
		q, gamma := randomQuadratic(rng), math.Pow(10, 10*rng.Float64()-6)
		c, err := newCubic("test", q)
		if err == nil {
			err = c.linearise(q, nil)
		}
		step := make([]float64, q.n)
		if err != nil || !c.find(step, q.field, gamma, 0) {
			t.Fatalf("trial %d: no step: %v", trial, err)
		}
		if r := q.gradientNorm(step, gamma); !(r <= 1e-6*floats.Norm(q.field, 2)) {
			t.Errorf("trial %d: Newton's method leaves a gradient of %.2g", trial, r)
		}
		c.nested(pair{3, -3})
		if r := q.gradientNorm(step, gamma); !(r <= 1e-6*floats.Norm(q.field, 2)) {
			t.Errorf("trial %d: the nested search leaves a gradient of %.2g", trial, r)
		}
	}
}

func TestInexactSubproblemMeetsItsCondition(t *testing.T) {
	for _, semismooth := range []bool{false, true} {
		rng := rand.New(rand.NewPCG(2, 2))
		for i := range 300 {
			q, rho := randomQuadratic(rng), math.Pow(10, 5*rng.Float64()-4)
			s, step := InexactMinMax{Rho: rho, Semismooth: semismooth}.subproblem("test", q.Info()), newTrial(q.n)
			err := s.linearise(q, nil)
			if err == nil {
				_, err = s.propose(&step, q.field, rho)
			}
			bound := min(0.1, rho/5) * min(floats.Dot(step.step, step.step), floats.Norm(q.field, 2))
			if r := q.gradientNorm(step.step, 6*rho); err != nil || !(r <= bound) {
				t.Errorf("semismooth %v, trial %d: gradient %.2g, bound %.2g, error %v", semismooth, i, r, bound, err)
			}
		}
	}
}

func TestExtragradientStepIsInItsWindow(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for i := range 200 {
		q, rho := randomQuadratic(rng), math.Pow(10, 10*rng.Float64()-6)
		j, err := newJacobian("test", q)
		if err != nil {
			t.Fatal(err)
		}
		j.load(q, nil)
		step := newTrial(q.n)
		lambda, err := (&implicitStep{jacobian: j}).propose(&step, q.field, rho)
		if product := lambda * rho * floats.Norm(step.step, 2); err != nil || !(0.5 <= product && product <= 1) {
			t.Errorf("trial %d: λρ‖Δ‖ = %g, error %v", i, product, err)
		}
		floats.AddScaled(step.change, 1/lambda, step.step)
		if floats.Add(step.change, q.field); floats.Norm(step.change, 2) > 1e-9 {
			t.Errorf("trial %d: F + (J + I/λ)Δ = %.2g", i, step.change)
		}
	}
}

func TestConeTangentMatchesDifferences(t *testing.T) {
	const h = 1e-6
	rng := rand.New(rand.NewPCG(4, 4))
	for range 100 {
		w, d := gaussian(rng, 4), gaussian(rng, 4)
		w[3] *= 2
		moved := func(by float64) []float64 {
			p := floats.AddScaledTo(make([]float64, 4), w, by, d)
			p[3] = projectCone(p[:3], p[3])
			return p
		}
		want, got := moved(h), slices.Clone(d)
		floats.Sub(want, moved(-h))
		floats.Scale(0.5/h, want)
		if got[3] = coneTangent(got[:3], got[3], w[:3], w[3]); !floats.EqualApprox(got, want, 1e-7) {
			t.Errorf("at %.3g: got %.6g, want %.6g", w, got, want)
		}
	}
}

func TestDrawsAreUnbiased(t *testing.T) {
	const size = 40000
	rng, norms := rand.New(rand.NewPCG(6, 6)), []float64{0, 1, 3, 6}
	for name, rows := range map[string]solver.Rows{
		"uniform":  drawUniform(solver.Rows{}, rng, size, 4),
		"weighted": drawWeighted(solver.Rows{}, rng, size, slices.Clone(norms)),
		"no norms": drawWeighted(solver.Rows{}, rng, size, make([]float64, 4)),
	} {
		total, drawn := make([]float64, 4), make([]int, 4)
		for k, i := range rows.Index {
			total[i] += rows.Weight[k]
			drawn[i]++
		}
		if !floats.EqualApprox(total, []float64{1, 1, 1, 1}, 0.1) {
			t.Errorf("%s: the rows have total weights %.3g, want 1", name, total)
		}
		if name == "weighted" && (!slices.IsSorted(drawn) || drawn[3] < size/2) {
			t.Errorf("rows with norms %v were drawn %v times", norms, drawn)
		}
	}
}
