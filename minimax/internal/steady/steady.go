// Package steady holds functions that round alike on processors with and without FMA,
// as those of package math do not. Methods use them so that all ranks take the same steps.
package steady

import (
	"math"

	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// Exp returns eˣ.
func Exp(x float64) float64 {
	v := []float64{x}
	linalg.Exp(v, v)
	return v[0]
}

// Pow returns xʸ. Whole powers and roots are steady in package math too.
func Pow(x, y float64) float64 {
	whole := math.Trunc(y)
	if y == whole || math.Abs(y) == 0.5 || !(x > 0) || x == 1 || math.IsInf(x, 0) {
		return math.Pow(x, y)
	}
	return math.Pow(x, whole) * Exp((y-whole)*math.Log(x))
}

// Direction returns a random unit vector that depends only on the seed and on stream.
func Direction(info solver.Info, stream, n int) []float64 {
	random, v := info.Rand(-1-stream), make([]float64, n)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	linalg.Scale(v, 1/linalg.Norm(v), v)
	return v
}
