// Package implicit differentiates a function h of a game's solution w in an input θ.
//
// On the active face ∇L(w, θ) = 0, where L is the lifted Lagrangian. With K its Hessian there
// and K·u = ∇h, the implicit function theorem gives dh/dθ = ∂h/∂θ − ∂(uᵀ∇L)/∂θ.
//
// What an op returns as its derivative at a kink is only a convention: it makes the curvature
// of |u|² at 0 vanish. So where a first or second derivative jumps at the solution, they are
// all taken just beside it, on two opposite sides, and the two results must agree.
package implicit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/internal/compile/engine"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/lift"
	"github.com/saddle-go/saddle/minimax/internal/interior"
	"github.com/saddle-go/saddle/minimax/internal/lagrange"
	"github.com/saddle-go/saddle/minimax/internal/oracle"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

const (
	pathTol = 1e-9 // the residual to which the central path is followed
	nearby  = 1e-2 // how far, relatively, refining may move an answer that need not be the only one
)

// Answer is a solved game. It holds nothing compiled.
type Answer struct {
	lagrange.Game
	Constraints []lagrange.Constraint
	// Z is the solution, and Lifted the method's point of the lifted game, if it gave one.
	Z, Lifted []float64
	Inputs    engine.Inputs
	Step      int
}

// task is one derivative in the making.
type task struct {
	Answer
	given, smooth *oracle.Problem
	lifted        *oracle.Lifted // nil if smooth is given
	theta, dTheta []float64      // the input, and a direction in general position
	random        *rand.Rand

	solution *interior.Solution
	force    scalar // the derivative of L along a direction
	h        field
	value    bool // h is L
}

// Grad returns the derivative of the scalar of in an input. With a nil of it is that of the
// game's value. It must run under oracle.Catch.
func Grad(a Answer, of, input *ir.Node) ([]float64, error) {
	source, err := a.restated(of, input)
	if err != nil {
		return nil, err
	}
	input = source.Outs[2]
	t := newTask(a, engine.Source{Outs: []*ir.Node{lift.Unfactored(lift.Respelled(source.Outs[0]), input)}, Vars: source.Vars}, input.Data.Dense)
	smooth := t.smooth.Source()
	game := freed(smooth.Outs[0], smooth.Vars, input)
	t.force = game.along()
	if t.solution, err = t.settle(); err != nil {
		return nil, err
	}
	if t.value = of == nil; t.value {
		own := game.compile()
		t.h = func(w, theta []float64) (float64, []float64) { return own.at(w, theta) }
	} else {
		own := freed(source.Outs[1], source.Vars, input).compile()
		t.h = func(w, theta []float64) (float64, []float64) {
			value, grad := own.at(t.drop(w), theta)
			return value, append(t.pad(grad[:len(a.Z)]), grad[len(a.Z):]...)
		}
	}
	return t.agreed()
}

// derivative applies the implicit function theorem with the derivatives at a point, which is
// the solution or lies just beside it.
func (t *task) derivative(at point) ([]float64, error) {
	n, q := len(at.w), interior.Question{Push: t.push(at)}
	value, grad := t.h(at.w, at.theta)
	if !oracle.Finite(value) || !linalg.Finite(grad) || !linalg.Finite(q.Push) || !t.solution.Linearise(at.w) {
		return nil, errors.New("the node or the objective has no finite slope at the solution, as at the root or the logarithm of 0; differentiate a smooth function, such as a norm's square")
	}
	if !t.value {
		_, q.Nearby = t.h(floats.AddTo(make([]float64, n), at.w, t.direction(at.w)), t.theta)
		q.Slope = grad[:n]
	}
	adjoint, move, err := t.solution.Sensitivity(q)
	if err != nil {
		return nil, fmt.Errorf("there is no derivative: %w", err)
	}
	still := make([]float64, len(t.theta))
	reaction := func(w, theta []float64) (float64, []float64) { return t.force.at(w, theta, adjoint, still) }
	switch broken := t.breaks(t.h, at, move); {
	case t.breaks(reaction, at, move), broken && t.value:
		return nil, errKink
	case broken:
		return nil, errors.New("there is no derivative: the node has a kink at the solution, which a change of the input crosses; differentiate a smooth function, or move the input a little")
	}
	_, through := reaction(at.w, at.theta)
	if total := floats.SubTo(still, grad[n:], through[n:]); linalg.Finite(total) {
		return total, nil
	}
	return nil, errors.New("the derivative is not finite; keep the input inside the objective's domain")
}

// restated returns the Lagrangian, of and the input in one workspace, with the data and the
// schedules as they were at the answer.
func (a Answer) restated(of, input *ir.Node) (source engine.Source, err error) {
	space := ir.NewWorkspace()
	for _, v := range a.Source.Vars {
		source.Vars = append(source.Vars, space.Import(v))
	}
	game := space.Import(a.Source.Outs[0])
	source.Outs = []*ir.Node{game, space.Import(cmp.Or(of, game))}
	if !space.Imported(input) && !a.constrains(input) {
		return source, fmt.Errorf("neither the problem nor the node uses the input %q (%v); pass one that they are built from", input.Name, input.Origin)
	}
	source.Outs = append(source.Outs, space.Import(input))
	source, _ = source.WithInputs(a.Inputs)
	return source.AtStep(a.Step), nil
}

// constrains reports whether a constraint uses the input. The Lagrangian lacks those that cannot bind.
func (a Answer) constrains(input *ir.Node) bool {
	space := ir.NewWorkspace()
	for _, c := range a.Constraints {
		space.Import(c.A)
		space.Import(c.B)
	}
	return space.Imported(input)
}

func newTask(a Answer, source engine.Source, theta []float64) *task {
	t := &task{Answer: a, theta: theta, random: rand.New(rand.NewPCG(1, 1))}
	info := solver.Info{Blocks: a.Blocks, Tol: pathTol}
	if a.MinVars > 0 {
		info.NX = a.Blocks[a.MinVars-1].Hi
	}
	info.NY = len(a.Z) - info.NX
	var err error
	t.given, err = oracle.FromGraph(&oracle.Monitor{Context: context.Background(), Unstoppable: true}, info, source, a.MinVars)
	check(err)
	if t.smooth, t.lifted = t.given, t.given.LiftedGame(); t.lifted != nil {
		t.smooth = t.lifted.Problem
	}
	t.dTheta = t.direction(theta)
	return t
}

// direction returns a random vector of about v's size, none of whose elements is near 0.
func (t *task) direction(v []float64) []float64 {
	d, typical := make([]float64, len(v)), 1.0
	if largest := floats.Norm(v, math.Inf(1)); largest > 0 && oracle.Finite(largest) {
		typical = largest
	}
	for i := range d {
		d[i] = math.Copysign(typical*(1+t.random.Float64())/2, t.random.NormFloat64())
	}
	return d
}

// drop returns the given game's part of a vector of the smooth one, and pad undoes that with zeros.
func (t *task) drop(w []float64) []float64 {
	if t.lifted == nil {
		return w
	}
	z := make([]float64, len(t.Z))
	t.lifted.Drop(z, w)
	return z
}

func (t *task) pad(z []float64) []float64 {
	if t.lifted == nil {
		return slices.Clone(z)
	}
	return t.lifted.Pad(z)
}

// push returns the change of ∇L along dTheta.
func (t *task) push(at point) []float64 {
	_, grad := t.force.at(at.w, at.theta, make([]float64, len(at.w)), t.dTheta)
	return grad[:len(at.w)]
}

// settle returns the exact solution of the smooth game that the answer stands for. An answer
// too rough for Newton's method, or one without hidden players, takes the central path first.
func (t *task) settle() (*interior.Solution, error) {
	w := t.Z
	if t.lifted != nil {
		if accepted, err := t.lifted.Accept(nil, t.Lifted, t.Z); err == nil {
			w = t.lifted.Tight(accepted, t.Z)
		} else {
			w = t.pad(t.Z)
			t.lifted.Lift(w, t.Z)
		}
	}
	push := t.push(point{w, t.theta})
	if !linalg.Finite(push) {
		push = nil
	}
	s, err := interior.Settle(t.smooth, w, push)
	if err == nil && !t.matches(s) {
		if w, err = interior.Follow(t.smooth, w); err == nil {
			s, err = interior.Settle(t.smooth, w, push)
		}
	}
	switch {
	case err != nil:
		return nil, fmt.Errorf("the problem cannot be differentiated, as %w; use the sets of package set or SubjectTo, and fewer unknowns", err)
	case t.matches(s):
		return s, nil
	case t.smooth.Info().Kinked:
		return nil, errors.New("there is no derivative: the solution seems to lie on a kink of the problem that was not lifted; smooth the kink")
	}
	return nil, errors.New("no exact solution with finite curvature lies near the answer; solve with a smaller Tol, or add a strictly convex term")
}

// matches reports whether s is the answer's solution: it is near, or no other is apart from it.
func (t *task) matches(s *interior.Solution) bool {
	if s == nil {
		return false
	}
	z, limit := t.drop(s.Z()), 0.0
	var apart float64
	for _, b := range t.Blocks {
		if !b.Dual {
			apart = max(apart, floats.Distance(z[b.Lo:b.Hi], t.Z[b.Lo:b.Hi], math.Inf(1)))
			limit = max(limit, floats.Norm(t.Z[b.Lo:b.Hi], math.Inf(1)))
		}
	}
	return apart <= nearby*max(limit, nearby) || t.given.ConvexConcave()
}
