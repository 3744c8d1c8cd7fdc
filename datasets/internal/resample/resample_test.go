package resample

import (
	"fmt"
	"image"
	"math"
	"testing"
)

func ExampleScaler() {
	src := Plane{Pix: []float64{0, 1}, Width: 2, Height: 1}
	dst := Plane{Pix: make([]float64, 4), Width: 4, Height: 1}
	NewScaler(image.Rect(0, 0, 4, 1), image.Rect(0, 0, 2, 1)).Scale(dst, src)
	fmt.Println(dst.Pix)
	// Output: [0 0.25 0.75 1]
}

func TestFiltersAverageAndCoverTheSource(t *testing.T) {
	for in := 1; in < 40; in++ {
		for out := 1; out < 40; out++ {
			next := 0
			for i, f := range filters(out, in) {
				sum := 0.0
				for _, w := range f.weights {
					sum += math.Abs(w)
				}
				if f.first > next || math.Abs(sum-1) > 1e-12 {
					t.Fatalf("%d to %d, pixel %d: %+v", in, out, i, f)
				}
				next = f.first + len(f.weights)
			}
			if next != in {
				t.Fatalf("%d to %d: the filters end at %d", in, out, next)
			}
		}
	}
}
