package curvature_test

import (
	"context"
	"fmt"
	"math"

	"github.com/saddle-go/saddle/minimax/internal/judge/curvature"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/solver"
)

// ridge is x₁² − x₂², minimised in both.
type ridge struct{}

func (ridge) Value(z []float64) float64 { return z[0]*z[0] - z[1]*z[1] }
func (ridge) Grad(dst, z []float64)     { dst[0], dst[1] = 2*z[0], -2*z[1] }

func ExampleClassify() {
	p := oracle.FromOracle(&oracle.Monitor{Context: context.Background()}, solver.Info{NX: 2}, ridge{})
	report := curvature.Classify(p, curvature.Point{Z: []float64{0, 0}})
	fmt.Println(report.Kind == solver.NotMinimax, math.Abs(report.Escape[1]) > 1e6*math.Abs(report.Escape[0]))
	// Output: true true
}
