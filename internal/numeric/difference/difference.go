// Package difference takes the derivatives of a function that is known only by its values.
//
// A slope is the central difference over steps h and 2h, extrapolated. The gap between those
// two estimates its truncation error, so the step adapts to the function's own scale: it starts
// at the fourth root of the function's relative error, times the size of the coordinate or 1,
// shrinks while truncation shows, and grows while only rounding does. That usually takes four
// calls for each coordinate. Where the function is not finite on one side, the other serves.
//
// Nothing is allocated once the scratch space has grown, and all is safe for concurrent use.
package difference

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/numeric/par"
)

// Func is a function of several arrays.
type Func struct {
	// Value writes every element of dst.
	Value func(dst []float64, in ...[]float64)
	// Depth is how often Value has itself been differenced.
	Depth int
}

// Error returns the error of a smooth function after differencing it so many times, relative to
// the larger of the derivative and of the function over its scale.
func Error(depth int) float64 { return [...]float64{0x1p-52, 1e-10, 1e-6, 1e-3}[min(depth, 3)] }

// Slopes sets dst to the derivatives of an elementwise function in operand k.
func (f Func) Slopes(dst []float64, in [][]float64, k int) {
	s := f.begin(in, len(dst), nil)
	defer s.end()
	s.search(k, 0, len(dst))
	for i := range dst {
		dst[i] = s.best[i].slope
	}
}

// Jacobian sets dst to the derivative in operand k, with a row for each element of the result.
func (f Func) Jacobian(dst []float64, in [][]float64, k int) {
	cols := len(in[k])
	s := f.begin(in, len(dst)/cols, nil)
	defer s.end()
	for j := range cols {
		s.search(k, j, j+1)
		for i, e := range s.best {
			dst[i*cols+j] = e.slope
		}
	}
}

// Hessian sets dst to the second derivative of the result's inner product with weights, with a
// row for each element of operand k and a column for each of l. It takes two calls for each pair,
// far fewer than differences of differences do. It is never one-sided, so it is not finite
// if the function is not at one of those points.
func (f Func) Hessian(dst, weights []float64, in [][]float64, k, l int) {
	s := f.begin(in, 1, weights)
	defer s.end()
	s.axes = s.axes[:0]
	for _, operand := range []int{k, l} {
		for j := 0; j < len(in[operand]) && (k != l || len(s.axes) < len(in[k])); j++ {
			s.search(operand, j, j+1)
			s.axes = append(s.axes, axis{&s.in[operand][j], in[operand][j], s.best[0].step, s.best[0].bend})
		}
	}
	rows, cols := s.axes[:len(in[k])], s.axes[len(s.axes)-len(in[l]):]
	for i, a := range rows {
		for j, b := range cols {
			switch at := i*len(cols) + j; {
			case k == l && j < i:
				dst[at] = dst[j*len(cols)+i]
			case k == l && j == i:
				dst[at] = a.bend / a.step / a.step
			default:
				dst[at] = (s.diagonalBend(a, b) - a.bend - b.bend) / (2 * a.step) / b.step
			}
		}
	}
}

// axis is one coordinate with its step, and the second difference over that step.
type axis struct {
	coordinate     *float64
	at, step, bend float64
}

// diagonalBend is the second difference along both axes at once.
func (s *sampler) diagonalBend(a, b axis) (bend float64) {
	for _, side := range [...]float64{-1, 1} {
		*a.coordinate, *b.coordinate = a.at+side*a.step, b.at+side*b.step
		s.evaluate(s.samples[0])
		bend += s.samples[0][0] - s.centre[0]
	}
	*a.coordinate, *b.coordinate = a.at, b.at
	return bend
}

// sampler evaluates a function near one point.
type sampler struct {
	Func
	given, in [][]float64 // the point, and a copy that moves
	weights   []float64   // if set, the result is reduced to its inner product with them
	whole     []float64   // the result before that
	centre    []float64
	samples   [len(offsets)][]float64
	best      []estimate
	axes      []axis
}

var samplers par.Pool[sampler]

func sized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

func (f Func) begin(in [][]float64, results int, weights []float64) *sampler {
	s := samplers.Get()
	s.Func, s.given, s.weights, s.in = f, in, weights, sized(s.in, len(in))
	for k, x := range in {
		s.in[k] = append(s.in[k][:0], x...)
	}
	for i := range s.samples {
		s.samples[i] = sized(s.samples[i], results)
	}
	s.whole, s.centre, s.best = sized(s.whole, len(weights)), sized(s.centre, results), sized(s.best, results)
	s.evaluate(s.centre)
	return s
}

func (s *sampler) end() {
	s.Func, s.given, s.weights = Func{}, nil, nil
	samplers.Put(s)
}

func (s *sampler) evaluate(dst []float64) {
	if s.weights == nil {
		s.Value(dst, s.in...)
		return
	}
	s.Value(s.whole, s.in...)
	dst[0] = 0
	for i, w := range s.weights {
		if w != 0 {
			dst[0] += w * s.whole[i]
		}
	}
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
