package newton

import (
	"fmt"
	"math"

	"github.com/saddle-go/saddle/minimax/solver"
)

// unbounded is the limit of an option that may be any finite number.
var unbounded = math.Inf(1)

// option is a number that must lie in [0, below).
type option struct {
	name         string
	value, below float64
}

// admit checks a method's options, and that the problem is unconstrained.
func admit(method string, p solver.Problem, options ...option) error {
	for _, o := range options {
		if o.value >= 0 && o.value < o.below {
			continue
		}
		want := "a positive number"
		if o.below != unbounded {
			want = fmt.Sprintf("a number between 0 and %.3g", o.below)
		}
		return fmt.Errorf("%s: the option %s is %g; give %s, or 0 for the default", method, o.name, o.value, want)
	}
	if p.Info().Constrained() {
		return solver.Unsuitable(method, "it cannot keep a variable in a set", "extragradient")
	}
	return nil
}

// curvatureSlack is the share of ‖J‖ up to which curvature of the wrong sign is
// put down to rounding, or to a Hessian made by differences.
const curvatureSlack = 1e-6

var players = [2]solver.Part{solver.X, solver.Y}

// wrongCurvature refuses a problem in which that player's curvature has the
// wrong sign.
func wrongCurvature(method string, player solver.Part) error {
	if player == solver.X {
		return solver.Unsuitable(method, "the objective is not convex in x", "imcn or auto")
	}
	return solver.Unsuitable(method, "the objective is not concave in y", "auto")
}

// zeroNonFinite drops the curvature that is infinite or undefined, as that of
// |x|^1.5 is at 0. The tests that a step must pass make up for it.
func zeroNonFinite(v []float64) {
	for i, e := range v {
		if math.IsNaN(e - e) {
			v[i] = 0
		}
	}
}
