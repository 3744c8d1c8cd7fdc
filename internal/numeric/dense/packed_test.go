package dense

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

func drawn(random *rand.Rand, rows, cols int) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, m)
	return m
}

// solves reports whether a·x = b.
func solves(a mat.Matrix, x []float64, b mat.Matrix) bool {
	var product mat.Dense
	rows, cols := b.Dims()
	product.Mul(a, mat.NewDense(rows, cols, x))
	return mat.EqualApprox(&product, b, 1e-9)
}

func TestPackedFactorsSolve(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 1))
	for _, n := range []int{1, 2, 5, leaf, leaf + 1, 100} {
		general, definite, eye := drawn(random, n, n), new(mat.Dense), mat.NewDiagDense(n, slices.Repeat([]float64{1}, n))
		definite.Mul(general, general.T())
		definite.Add(definite, eye)
		l, p, w := make([]float64, n*n), make([]float64, n*n+n), make([]float64, n*n)
		check := func(kind string, a mat.Matrix) {
			for _, cols := range []int{1, 3, 20} {
				for transposed, m := range map[bool]mat.Matrix{false: a, true: a.T()} {
					b := drawn(random, n, cols)
					x := slices.Clone(b.RawMatrix().Data)
					if SolvePivoted(x, p, n, transposed); !solves(m, x, b) {
						t.Errorf("%s of order %d, %d columns, transposed %v: no solution", kind, n, cols, transposed)
					}
				}
			}
		}
		var lu LU
		factorise := func() { Lower(l, definite.RawMatrix().Data, n); InvertLower(w, l, n); PivotLower(p, l, n) }
		factorise()
		want, _ := mat.LogDet(definite)
		if check("definite", definite); !solves(definite, w, eye) || !Symmetric(w, n) || math.Abs(LogDet(l, n)-want) > 1e-10*float64(n) {
			t.Errorf("order %d: a wrong inverse or determinant", n)
		}
		lower := mat.NewDense(n, n, l)
		for kind, a := range map[string]*mat.Dense{"general": general, "lower": lower, "upper": mat.DenseCopyOf(lower.T())} {
			if !lu.Pivot(p, a.RawMatrix().Data, n) {
				t.Fatalf("%s of order %d is called singular", kind, n)
			}
			check(kind, a)
			if InvertPivoted(w, p, n); !solves(a, w, eye) {
				t.Errorf("%s of order %d: a wrong inverse", kind, n)
			}
		}
	}
}

func TestLogDetBeyondTheRangeOfAProduct(t *testing.T) {
	l := []float64{1e150, 0, 0, 0, 1e150, 0, 0, 0, 1e150}
	if got := LogDet(l, 3); math.Abs(got-900*math.Ln10) > 1e-12 {
		t.Errorf("got %v", got)
	}
}

func TestProductsMatchGonum(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 1))
	stack := func(rows, cols int) *Stack {
		data, step := drawn(random, 3, rows*cols).RawMatrix().Data, rows*cols*random.IntN(2)
		if random.IntN(2) == 0 {
			return &Stack{kernel.RowMajor(cols, rows, data).T(), step}
		}
		return &Stack{kernel.RowMajor(rows, cols, data), step}
	}
	at := func(s *Stack, k int) *mat.Dense {
		m := mat.NewDense(s.Rows, s.Cols, nil)
		m.Apply(func(i, j int, _ float64) float64 { return s.Data[k*s.Step+i*s.RS+j*s.CS] }, m)
		return m
	}
	for shape := range 3 * 125 {
		rows, inner, cols := 1+shape%5, 1+shape/5%5, 1+shape/25%5
		a, b, c := stack(rows, inner), stack(inner, cols), make([]float64, 3*rows*cols)
		Products(c, a, b)
		for k := range 3 {
			var want mat.Dense
			if want.Mul(at(a, k), at(b, k)); !mat.EqualApprox(&want, mat.NewDense(rows, cols, c[k*rows*cols:][:rows*cols]), 1e-14) {
				t.Fatalf("%d×%d×%d differs", rows, inner, cols)
			}
		}
	}
}
