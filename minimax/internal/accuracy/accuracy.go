// Package accuracy judges an answer by the problem's own scale, at which an absolute
// tolerance may be below rounding, or be met far from any solution.
package accuracy

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/internal/steady"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

const (
	// A coordinate v is uncertain by relative·|v| + absolute.
	relative = 1e-11
	absolute = 1e-14
	// draws is the number of random moves that show what that uncertainty does to F.
	draws = 3
	// A point with a norm above far may have run away, and its uncertainty would then
	// excuse anything. Its residual must be below share times the problem's data.
	far   = 1e6
	share = 1e-6
)

// Limited reports whether the residual at z is within the tolerance, apart from what
// the last digits of z explain. That is a backward error, coordinate by coordinate, as
// in Oettli and Prager's test for linear equations.
func Limited(p solver.Problem, z []float64) bool {
	info, field := p.Info(), make([]float64, len(z))
	p.Field(field, z)
	noise, excess := Uncertainty(p, z), 0.0
	for _, b := range info.Blocks {
		excess = math.Hypot(excess, unexplained(b.Set, z[b.Lo:b.Hi], field[b.Lo:b.Hi], noise[b.Lo:b.Hi]))
	}
	if !(excess <= info.Tol) {
		return false
	}
	if linalg.Norm(z) <= far {
		return true
	}
	data := noise // the constant term of F's linear model
	p.HVP(data, z, z, solver.XY, solver.XY)
	linalg.Scale(data[info.NX:], -1, data[info.NX:])
	return p.Residual(z) <= share*max(floats.Distance(data, field, 2), linalg.Norm(field))
}

// Uncertainty estimates how much each entry of F changes when z moves in its last digits.
func Uncertainty(p solver.Problem, z []float64) []float64 {
	noise, change := make([]float64, len(z)), make([]float64, len(z))
	for k := range draws {
		move := steady.Direction(p.Info(), 51+k, len(z))
		for i, v := range z {
			move[i] *= math.Sqrt(float64(len(z))) * (relative*math.Abs(v) + absolute)
		}
		p.HVP(change, z, move, solver.XY, solver.XY)
		for i, v := range change {
			if math.Abs(v) > noise[i] && !math.IsInf(v, 0) {
				noise[i] = math.Abs(v)
			}
		}
	}
	return noise
}

// unexplained is the part of one variable's residual that its noise does not explain.
func unexplained(in set.Set, z, field, noise []float64) (excess float64) {
	moved := slices.Clone(z)
	if separable(in, len(z)) {
		for i, f := range field {
			moved[i] -= math.Copysign(max(math.Abs(f)-noise[i], 0), f)
		}
		if in != nil {
			in.Project(moved)
		}
		for i, v := range z {
			if in == nil { // a far z would swallow the force
				excess = math.Hypot(excess, max(math.Abs(field[i])-noise[i], 0))
			} else {
				excess = math.Hypot(excess, max(math.Abs(v-moved[i])-0x1p-51*math.Abs(v), 0))
			}
		}
		return excess
	}
	// The set mixes the coordinates, so they share one step, which scales the noise to z's.
	doubt := relative*linalg.Norm(z) + absolute
	step := min(doubt/(linalg.Norm(noise)+relative*linalg.Norm(field)), math.MaxFloat32)
	linalg.Axpy(moved, -step, field)
	in.Project(moved)
	return max(floats.Distance(z, moved, 2)-doubt, 0) / step
}
