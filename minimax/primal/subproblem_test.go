package primal

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A step is the global minimiser exactly if (H + λI)s = −g and H + λI ⪰ 0, with
// λ = M‖s‖/2.
func TestCubicSubproblemIsSolvedGlobally(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 400 {
		n := 1 + random.IntN(12)
		h, g := mat.NewSymDense(n, nil), make([]float64, n)
		for i := range n {
			g[i] = random.NormFloat64()
			for j := i; j < n && (j == i || trial%5 != 0); j++ {
				h.SetSym(i, j, random.NormFloat64())
			}
		}
		var (
			eigen   mat.EigenSym
			vectors mat.Dense
		)
		eigen.Factorize(h, true)
		eigen.VectorsTo(&vectors)
		lowest := mat.Col(nil, 0, &vectors)
		switch trial % 4 {
		case 1: // the hard case
			floats.AddScaled(g, -floats.Dot(g, lowest), lowest)
		case 2: // nearly so
			floats.AddScaled(g, -floats.Dot(g, lowest)+math.Pow(10, -14*random.Float64()), lowest)
		case 3:
			clear(g)
		}
		m := math.Pow(10, 6*random.Float64()-3)

		basis := householder{n: n, a: mat.DenseCopyOf(h).RawMatrix().Data, work: make([]float64, n)}
		reduced := tridiagonal{alpha: make([]float64, n), beta: make([]float64, n), g: slices.Clone(g)}
		basis.reduce(reduced.alpha, reduced.beta, func() {})
		basis.into(reduced.g)
		value := reduced.minimise(m)
		s := reduced.s
		basis.outOf(s)

		length, product := floats.Norm(s, 2), make([]float64, n)
		mat.NewVecDense(n, product).MulVec(h, mat.NewVecDense(n, s))
		want := floats.Dot(g, s) + floats.Dot(s, product)/2 + m*length*length*length/6
		floats.AddScaled(product, m*length/2, s)
		floats.Add(product, g)
		if floats.Norm(product, 2) > 1e-8*(1+length) || eigen.Values(nil)[0]+m*length/2 < -1e-9 || math.Abs(value-want) > 1e-8*(1+math.Abs(want)) {
			t.Errorf("trial %d: the gradient is %g, λ is %g against the eigenvalue %g, and the value %g against %g",
				trial, floats.Norm(product, 2), m*length/2, eigen.Values(nil)[0], value, want)
		}
	}
}

// The error is held to the tail of the series, Σ|cₖ| over k > K′.
func TestChebyshevInverse(t *testing.T) {
	const mu, ell = 0.5, 40.0
	eigenvalues, ones, got := floats.Span(make([]float64, 30), mu, ell), slices.Repeat([]float64{1}, 30), make([]float64, 30)
	q := 1 - 2/(math.Sqrt(ell/mu)+1)
	for _, terms := range []int{1, 5, 20, 80} {
		newChebyshev(terms, 30).apply(got, func(dst, v []float64) { floats.MulTo(dst, eigenvalues, v) }, ones, mu, ell)
		bound := 2 / math.Sqrt(ell*mu) * math.Pow(q, float64(terms+1)) / (1 - q)
		for i, e := range eigenvalues {
			if math.Abs(got[i]-1/e) > bound+1e-13 {
				t.Errorf("%d terms: 1/%v is %v, off by more than %v", terms, e, got[i], bound)
			}
		}
	}
}
