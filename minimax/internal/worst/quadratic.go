package worst

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/linalg"
)

// quadratic is slope·s − sᵀ·fall·s/2 on the cube |sᵢ| ≤ 1.
type quadratic struct {
	slope, fall []float64
	factors, s  []float64
}

func (q *quadratic) reset(n int) {
	if q.slope == nil {
		q.slope, q.fall, q.factors, q.s = make([]float64, n), make([]float64, n*n), make([]float64, n*n), make([]float64, n)
	}
	clear(q.slope)
	clear(q.fall)
}

// bound returns an upper bound on the quadratic, which it spoils, or NaN.
//
// Gill and Murray's factorisation raises the diagonal of fall until the quadratic is concave,
// which costs at most half of what it adds. A concave function is at most its free maximum, and
// at most its tangent at any point, here one that coordinate ascent finds.
func (q *quadratic) bound() float64 {
	const sweeps, margin = 6, 1e-12 // the margin covers the rounding of all that follows
	n, size := len(q.slope), floats.Norm(q.fall, math.Inf(1))
	if !linalg.Finite(q.fall) || !linalg.Finite(q.slope) {
		return math.NaN()
	}
	added, free := margin*(size+floats.Norm(q.slope, 1))*float64(n), 0.0
	a, b := q.factors, q.s
	copy(a, q.fall)
	copy(b, q.slope)
	for j := range n {
		row := a[j*n : j*n+n]
		pivot := max(row[j], margin*size, math.SmallestNonzeroFloat64)
		for _, v := range row[j+1:] {
			if v != 0 {
				pivot = max(pivot, v/size*v)
			}
		}
		q.fall[j*n+j] += pivot - row[j]
		added, free = added+(pivot-row[j])/2, free+b[j]/pivot*b[j]/2
		for i := j + 1; i < n; i++ {
			b[i] -= row[i] / pivot * b[j]
			floats.AddScaled(a[i*n+i:i*n+n], -row[i]/pivot, row[i:])
		}
	}
	clear(q.s)
	pull := func(i int) float64 { return q.slope[i] - floats.Dot(q.fall[i*n:i*n+n], q.s) }
	for k := range sweeps * n {
		i := k % n
		if g := pull(i); g != 0 {
			q.s[i] = min(max(q.s[i]+g/q.fall[i*n+i], -1), 1)
		}
	}
	tangent := 0.0
	for i, s := range q.s {
		g := pull(i)
		tangent += s*(q.slope[i]+g)/2 + math.Abs(g) - g*s
	}
	return added + min(free*(1+1e-6), tangent)
}
