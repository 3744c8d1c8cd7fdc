package minimax

import (
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax/internal/lagrange"
)

// Constraint compares two arrays, element by element, once their shapes are
// broadcast. One on Min's variables binds the minimiser, and one on Max's the
// maximiser. One that uses both players' must be marked with [Constraint.OnMax].
type Constraint struct{ c lagrange.Constraint }

// AtMost is the constraint a ≤ b. An infinite bound does not bind.
func AtMost(a, b *graph.Node) Constraint { return constrain(a, b, lagrange.Inequality) }

// AtLeast is the constraint a ≥ b. An infinite bound does not bind.
func AtLeast(a, b *graph.Node) Constraint { return constrain(b, a, lagrange.Inequality) }

// Equal is the constraint a = b.
func Equal(a, b *graph.Node) Constraint { return constrain(a, b, lagrange.Equality) }

// OnMax returns the constraint as one that y's reply must meet, after x has moved. It may
// then use the variables of both players. The states of a dynamic game, for one, are variables
// of Max, with their dynamics as equations. Every x should leave y some feasible reply.
func (c Constraint) OnMax() Constraint {
	c.c.OnMax = true
	return c
}

func constrain(a, b *graph.Node, kind lagrange.Kind) Constraint {
	return Constraint{lagrange.Constraint{A: unwrap(a), B: unwrap(b), Kind: kind}}
}

// Multiplier returns the multiplier λ of SubjectTo[i] in a new slice, row-major
// in the shape to which the two sides broadcast, or nil if there is no such
// constraint. It is never negative for an inequality.
//
// For AtMost(a, b) and Equal(a, b), the minimiser's Lagrangian is F + λ(a − b),
// and the maximiser's is F − λ(a − b). So λ is the rate at which raising b helps
// the player. AtLeast(a, b) is AtMost(b, a).
func (r *Result) Multiplier(i int) []float64 {
	if r == nil || i < 0 || i >= len(r.multipliers) {
		return nil
	}
	return r.multipliers[i].Read(r.point.z)
}
