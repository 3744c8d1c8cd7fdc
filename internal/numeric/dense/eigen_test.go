package dense

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func symmetricOf(n int, entry func(i, j int) float64) []float64 {
	a := make([]float64, n*n)
	for i := range n {
		for j := range i + 1 {
			a[i*n+j] = entry(i, j)
			a[j*n+i] = a[i*n+j]
		}
	}
	return a
}

func TestEigen(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	when := func(holds bool, v float64) float64 {
		if holds {
			return v
		}
		return 0
	}
	var f Eigen
	for name, entry := range map[string]func(i, j int) float64{
		"random":    func(_, _ int) float64 { return random.NormFloat64() },
		"zero":      func(_, _ int) float64 { return 0 },
		"ones":      func(_, _ int) float64 { return 1 },
		"huge":      func(_, _ int) float64 { return 1e300 * random.NormFloat64() },
		"tiny":      func(_, _ int) float64 { return 1e-300 * random.NormFloat64() },
		"hilbert":   func(i, j int) float64 { return 1 / float64(i+j+1) },
		"graded":    func(i, j int) float64 { return math.Pow10(-2*(i+j)) * random.NormFloat64() },
		"clustered": func(i, j int) float64 { return when(i == j, float64(i%3)) + 1e-13*random.NormFloat64() },
		"laplacian": func(i, j int) float64 { return when(i == j, 2) - when(i == j+1, 1) },
		"sparse":    func(_, _ int) float64 { return when(random.IntN(30) == 0, 1) },
		"glued": func(i, j int) float64 {
			return when(i == j, math.Abs(float64(i%21-10))) + when(i == j+1, 1e-8+when(i%21 > 0, 1))
		},
	} {
		for _, n := range []int{1, 2, 3, 7, 16, 17, 26, 51, 130} {
			a, values, alone, vectors := symmetricOf(n, entry), make([]float64, n), make([]float64, n), make([]float64, n*n)
			if !f.Factor(values, vectors, slices.Clone(a)) || !f.Factor(alone, nil, slices.Clone(a)) || !slices.IsSorted(values) {
				t.Fatalf("%s, order %d: values %v", name, n, values)
			}
			v := mat.NewDense(n, n, vectors)
			var gram, image mat.Dense
			gram.Mul(v, v.T())
			image.Mul(v, mat.NewDense(n, n, a))
			gram.Apply(func(i, j int, x float64) float64 { return x - when(i == j, 1) }, &gram)
			image.Apply(func(i, j int, x float64) float64 { return x - values[i]*v.At(i, j) }, &image)
			inf := math.Inf(1)
			skew, off := floats.Norm(gram.RawMatrix().Data, inf), max(floats.Norm(image.RawMatrix().Data, inf), floats.Distance(values, alone, inf))
			if !(skew < 2e-14 && off <= 2e-14*floats.Norm(values, inf)) {
				t.Errorf("%s, order %d: orthogonal to %g, and off by %g", name, n, skew, off)
			}
		}
	}
	if f.Factor(make([]float64, 1), nil, []float64{math.NaN()}) {
		t.Error("NaN has an eigenvalue")
	}
}

func BenchmarkEigen(b *testing.B) {
	for _, n := range []int{4, 10, 100, 700} {
		a := symmetricOf(n, func(_, _ int) float64 { return rand.NormFloat64() })
		values, vectors, work := make([]float64, n), make([]float64, n*n), make([]float64, n*n)
		var f Eigen
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			for b.Loop() {
				copy(work, a)
				f.Factor(values, vectors, work)
			}
		})
	}
}
