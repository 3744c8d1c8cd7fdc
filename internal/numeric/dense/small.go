package dense

import (
	"math"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// Plain loops for orders up to leaf, at which a call of a kernel costs more than its work.

func lowerSmall(l, a []float64, n int) bool {
	clear(l[:n*n])
	for j := range n {
		above, square := l[j*n:][:j], a[j*n+j]
		for _, v := range above {
			square -= v * v
		}
		if !(square > 0 && square > lostPivot*float64(n)*a[j*n+j]) {
			return false
		}
		root := math.Sqrt(square)
		over := 1 / root
		l[j*n+j] = root
		for i := j + 1; i < n; i++ {
			row, s := l[i*n:][:j+1], 0.5*a[i*n+j]+0.5*a[j*n+i]
			for k, v := range above {
				s -= v * row[k]
			}
			row[j] = s * over
		}
	}
	return true
}

// invertLowerSmall solves Lᵀ·W = L⁻¹ from the last row up. On and above the diagonal the
// right-hand side is known: it is 1/Lᵢᵢ and zeros.
func invertLowerSmall(w, l []float64, n int) {
	var room [leaf]float64
	for i := n - 1; i >= 0; i-- {
		over, column := 1/l[i*n+i], room[:n-1-i]
		for k := range column {
			column[k] = l[(i+1+k)*n+i] * over
		}
		diagonal := over * over
		for j, c := range column {
			j += i + 1
			row, s := w[j*n+i+1:][:len(column)], 0.0
			for k, v := range column {
				s -= v * row[k]
			}
			w[i*n+j], w[j*n+i] = s, s
			diagonal -= c * s
		}
		w[i*n+i] = diagonal
	}
}

func pivotSmall(p []float64, n int) bool {
	for j := range n {
		best := j
		for i := j + 1; i < n; i++ {
			if math.Abs(p[i*n+j]) > math.Abs(p[best*n+j]) {
				best = i
			}
		}
		row, other := p[j*n:][:n], p[best*n:][:n]
		for k := 0; best != j && k < n; k++ {
			row[k], other[k] = other[k], row[k]
		}
		pivot, rest := row[j], row[j+1:]
		if pivot == 0 || pivot*0 != 0 {
			return false
		}
		p[n*n+j] = float64(best)
		for i := j + 1; i < n; i++ {
			factor, below := p[i*n+j]/pivot, p[i*n+j+1:][:len(rest)]
			p[i*n+j] = factor
			for k, v := range rest {
				below[k] -= factor * v
			}
		}
	}
	return true
}

// solveVector is SolvePivoted for one column. It takes any order.
func solveVector(b, p []float64, n int) {
	for i, row := range p[n*n:][:n] {
		b[i], b[int(row)] = b[int(row)], b[i]
	}
	for i := 1; i < n; i++ {
		b[i] -= dot(p[i*n:][:i], b[:i])
	}
	for i := n - 1; i >= 0; i-- {
		b[i] = (b[i] - dot(p[i*n+i+1:(i+1)*n], b[i+1:])) / p[i*n+i]
	}
}

func dot(x, y []float64) (sum float64) {
	if len(x) > leaf {
		return kernel.Dot(x, y)
	}
	for k, v := range x {
		sum += v * y[k]
	}
	return sum
}

// substituteSmall solves with both triangles, for a b whose rows have been exchanged.
func substituteSmall(b, p []float64, n, cols int) {
	subtract := func(i, from, to int) []float64 {
		row := b[i*cols:][:cols]
		for k := from; k < to; k++ {
			factor := p[i*n+k]
			for j, v := range b[k*cols:][:cols] {
				row[j] -= factor * v
			}
		}
		return row
	}
	for i := 1; i < n; i++ {
		subtract(i, 0, i)
	}
	for i := n - 1; i >= 0; i-- {
		row := subtract(i, i+1, n)
		for j := range row {
			row[j] /= p[i*n+i]
		}
	}
}

// invertTriangleSmall turns w from the identity into D⁻¹·L⁻¹, for pivoted factors whose U is a diagonal D.
func invertTriangleSmall(w, p []float64, n int) {
	for i := 1; i < n; i++ {
		row := w[i*n:][:i]
		for k, factor := range p[i*n:][:i] {
			for j, v := range w[k*n:][:k+1] {
				row[j] -= factor * v
			}
		}
	}
	for i := range n {
		row, pivot := w[i*n:][:i+1], p[i*n+i]
		for j := range row {
			row[j] /= pivot
		}
	}
}
