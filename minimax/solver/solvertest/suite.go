// Package solvertest holds a suite of min-max problems whose answers are known
// independently of any solver, and runs a plugin through it.
package solvertest

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/minimax"
)

// Trait is a set of properties that make a problem hard. A problem with none is
// small, smooth, unconstrained, well conditioned, strongly convex in x and
// strongly concave in y.
type Trait uint32

// The traits.
const (
	WeakX          Trait = 1 << iota // convex in x, but not strongly
	WeakY                            // concave in y, but not strongly
	Nonconvex                        // not convex in x
	Nonconcave                       // not concave in y
	StrictSaddle                     // starts at or near a stationary point that is no solution
	Flat                             // the whole Hessian vanishes at the solution
	IllConditioned                   // a condition number of 1e3 to 1e6
	Scaled                           // the objective is multiplied by 1e6 or 1e-6
	FarStart                         // starts about 1e3 from the solution
	Domain                           // the objective is not finite everywhere
	Constrained                      // some variable has a set
	Kinked                           // not differentiable at the solution
	HiddenKink                       // the kink is hidden in a Where, so that Info.Kinked is false
	Large                            // too large for a dense Hessian
	NoSolution                       // nothing to converge to

	// FiniteSum and Simplex are no difficulty, and count only in [Claim.Needs].
	FiniteSum // the data is per-sample
	Simplex   // y lies in a simplex
)

// Case is one problem of the suite.
type Case struct {
	Name    string
	Traits  Trait
	Problem minimax.Problem
	// Tol is the residual to ask for: 1e-8, scaled down with the objective.
	Tol float64
	// Distance returns how far a point is from the nearest solution. It is nil if
	// there is none.
	Distance func(x, y []float64) float64

	// A residual r near a solution implies a distance of at most sensitivity·r,
	// or its cube root if the problem is Flat.
	sensitivity float64
}

// Suite builds all the cases afresh. Later releases may add cases, and traits
// for them.
func Suite() []Case {
	cases := slices.Concat(smoothCases(), bilinearCases(), constrainedCases(), kinkedCases(), nonconvexCases(), unsolvableCases())
	for i := range cases {
		c := &cases[i]
		if c.Tol == 0 {
			c.Tol = 1e-8
		}
		if c.sensitivity == 0 {
			c.sensitivity = 100
		}
	}
	return cases
}

// radius is how far from a solution a point with the given residual can be.
func (c Case) radius(residual float64) float64 {
	if c.Traits&Flat != 0 {
		return math.Cbrt(c.sensitivity * residual)
	}
	return c.sensitivity*residual + 1e-12
}
