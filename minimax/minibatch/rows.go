package minibatch

import (
	"math"

	"github.com/saddle-go/saddle/minimax/internal/geometry"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// steepest is how a variable with a row for each sample moves. A row is seen once an
// epoch, so no memory of its gradients would be worth keeping.
type steepest struct {
	width  int
	signs  bool    // its set is a box, in whose norm the steepest direction is a sign
	extent float64 // the width of its set, or +Inf
}

func newSteepest(b solver.Block, rows int) steepest {
	shape := geometry.Of(b.Set, b.Hi-b.Lo)
	extent := shape.Diameter()
	return steepest{width: (b.Hi - b.Lo) / max(rows, 1), signs: shape.Separable() && !math.IsInf(extent, 1), extent: extent}
}

// direct replaces the gradient g by the direction.
func (s steepest) direct(g []float64) {
	for ; len(g) > 0; g = g[s.width:] {
		row := g[:s.width]
		if !s.signs {
			if norm := linalg.Norm(row); norm > math.SmallestNonzeroFloat64/0x1p-52 {
				linalg.Scale(row, 1/norm, row)
			}
			continue
		}
		for i, v := range row {
			if v != 0 {
				row[i] = math.Copysign(1, v)
			}
		}
	}
}
