package minibatch

import (
	"math"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
)

// ties reports whether a variable's set ties some of its coordinates together. A projected step
// then has the problem's solutions as its fixed points only if it scales those coordinates alike.
func ties(shape geometry.Shape) bool { return shape.Set != nil && !shape.Separable() }

// centre removes from g the part that a set of fixed totals would undo. Left in, it would count
// towards the gradient's size, and so shorten the steps.
func centre(g []float64, shape geometry.Shape) {
	if !shape.Summed() {
		return
	}
	for group := range shape.Groups(0) {
		mean := 0.0
		for j := range group.Len {
			mean += g[group.At(j)] / float64(group.Len)
		}
		for j := range group.Len {
			g[group.At(j)] -= mean
		}
	}
}

// pool writes Adam's direction to g, with one mean square for each group of the set.
func pool(g, mean, square []float64, epsilon float64, shape geometry.Shape) {
	for group := range shape.Groups(0) {
		total := 0.0
		for j := range group.Len {
			total += square[group.At(j)]
		}
		size := math.Sqrt(total/float64(group.Len)) + epsilon
		for j := range group.Len {
			g[group.At(j)] = mean[group.At(j)] / size
		}
	}
}
