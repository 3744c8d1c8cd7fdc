// Package resample resizes grey images held as row-major float64 values.
package resample

import (
	"image"
	"math"
)

// Plane is a grey image.
type Plane struct {
	Pix           []float64
	Width, Height int
}

// Scaler maps a rectangle of one plane onto a rectangle of another. It
// interpolates bilinearly when it enlarges and widens the same triangular
// filter when it shrinks, so that every source pixel counts.
type Scaler struct {
	to, from   image.Rectangle
	cols, rows []filter
	line       []float64
}

// filter gives one output pixel as a weighted sum of consecutive input pixels.
type filter struct {
	first   int
	weights []float64
}

// NewScaler returns a Scaler between two rectangles that are not empty.
func NewScaler(to, from image.Rectangle) *Scaler {
	return &Scaler{
		to: to, from: from,
		cols: filters(to.Dx(), from.Dx()),
		rows: filters(to.Dy(), from.Dy()),
		line: make([]float64, from.Dx()),
	}
}

func filters(out, in int) []filter {
	ratio := float64(in) / float64(out)
	radius := max(ratio, 1)
	fs := make([]filter, out)
	for i := range fs {
		centre := (float64(i)+0.5)*ratio - 0.5
		first := max(int(math.Floor(centre-radius))+1, 0)
		last := min(int(math.Ceil(centre+radius))-1, in-1)
		weights, sum := make([]float64, last-first+1), 0.0
		for k := range weights {
			weights[k] = 1 - math.Abs(float64(first+k)-centre)/radius
			sum += weights[k]
		}
		for k := range weights {
			weights[k] /= sum
		}
		fs[i] = filter{first, weights}
	}
	return fs
}

// Scale draws its rectangle of src on its rectangle of dst.
func (s *Scaler) Scale(dst, src Plane) {
	source := func(y int) []float64 {
		return src.Pix[(s.from.Min.Y+y)*src.Width+s.from.Min.X:][:s.from.Dx()]
	}
	for y, row := range s.rows {
		out := dst.Pix[(s.to.Min.Y+y)*dst.Width+s.to.Min.X:][:s.to.Dx()]
		if s.to.Size() == s.from.Size() {
			copy(out, source(y))
			continue
		}
		clear(s.line)
		for k, w := range row.weights {
			for x, v := range source(row.first + k) {
				s.line[x] += w * v
			}
		}
		for x, col := range s.cols {
			sum := 0.0
			for k, w := range col.weights {
				sum += w * s.line[col.first+k]
			}
			out[x] = sum
		}
	}
}
