package implicit

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/linalg"
)

// This file looks at the solution from its sides.

// A change is a jump if it is above noise, and keeps half its size when the step that makes it
// is cut from far times its length. Steps are shares of the solution's size.
const (
	noise     = 1e-6
	far       = 100
	crossStep = 1e-8  // along the solution's move, which crosses a kink that rounding has missed
	sideStep  = 1e-10 // to where derivatives are taken, which is the error that this makes in them
)

var errKink = errors.New("there is no derivative: the solution lies on a kink of the problem that was not lifted; smooth the kink, or move the input a little")

// point is a value of the smooth game's variables and of the input.
type point struct{ w, theta []float64 }

// field gives a function's value, and its gradient in (w, θ).
type field func(w, theta []float64) (float64, []float64)

// moved returns the solution after a step along a direction.
func (t *task) moved(step float64, along point) point {
	p := point{slices.Clone(t.solution.Z()), slices.Clone(t.theta)}
	linalg.Axpy(p.w, step, along.w)
	linalg.Axpy(p.theta, step, along.theta)
	return p
}

func jump(near, distant, least float64) bool {
	return math.Abs(near) > max(math.Abs(distant)/2, least)
}

// agreed returns the derivative at the solution, or that which both its sides give.
func (t *task) agreed() ([]float64, error) {
	// The Hessian is known only at the input itself, so w's step must decide the side of a kink in both.
	aside := point{t.solution.Aside(t.random), floats.ScaleTo(make([]float64, len(t.theta)), 1.0/far, t.direction(t.theta))}
	v := t.solution.Aside(t.random)
	curvature := func(w, theta []float64) (float64, []float64) { return t.force.at(w, theta, v, t.dTheta) }
	if !t.jumps(t.h, aside) && !t.jumps(curvature, aside) {
		return t.derivative(t.moved(0, aside))
	}
	one, err := t.derivative(t.moved(sideStep, aside))
	other, otherErr := t.derivative(t.moved(-sideStep, aside))
	switch {
	case errors.Is(otherErr, errKink) || (err == nil) != (otherErr == nil):
		return nil, errKink
	case err != nil:
		return nil, err
	}
	// Beside a derivative of 0, the scale is that of the function's own slopes.
	at, largest := t.moved(crossStep/noise, aside), math.Inf(1)
	_, slope := t.h(at.w, at.theta)
	scale := floats.Norm(slope, largest) * max(1, floats.Norm(aside.w, largest)/floats.Norm(t.dTheta, largest))
	if !(floats.Distance(one, other, largest) <= max(noise*floats.Norm(one, largest), far*sideStep*scale)) {
		return nil, errKink
	}
	floats.Add(one, other)
	floats.Scale(0.5, one)
	return one, nil
}

// jumps reports whether f's gradient at the solution is not the limit of those on both sides.
func (t *task) jumps(f field, aside point) bool {
	grad := func(step float64) []float64 {
		p := t.moved(step, aside)
		_, g := f(p.w, p.theta)
		return g
	}
	on := grad(0)
	for _, step := range [...]float64{sideStep, -sideStep} {
		near, distant := grad(step), grad(far*step)
		rounding := noise * noise * floats.Norm(near, math.Inf(1))
		for i, v := range on {
			if jump(near[i]-v, distant[i]-v, max(noise*math.Abs(v), rounding)) {
				return true
			}
		}
	}
	return false
}

// breaks reports whether f, or its slope along the solution's move, differs between either end
// of that move and the point whose derivatives are used. A kink on which the solution stays
// does no harm.
func (t *task) breaks(f field, used point, move []float64) bool {
	unit, size := t.solution.Units()
	speed, reach := 0.0, 1.0
	for i, v := range move {
		speed = max(speed, math.Abs(v)/unit[i])
	}
	if speed > size && size > 0 {
		reach = size / speed
	}
	var scale float64
	// measure returns the value, and the slope for a step of reach.
	measure := func(at point) [2]float64 {
		value, grad := f(at.w, at.theta)
		terms := crossStep * math.Abs(value)
		for i, v := range grad[:len(move)] {
			terms += reach * math.Abs(v) * unit[i] * speed
		}
		for i, v := range grad[len(move):] {
			terms += reach * math.Abs(v*t.dTheta[i])
		}
		scale = max(scale, terms)
		return [2]float64{value, reach * linalg.Dot(grad, slices.Concat(move, t.dTheta))}
	}
	middle, along := measure(used), point{move, t.dTheta}
	for _, step := range [...]float64{crossStep * reach, -crossStep * reach} {
		near, distant := measure(t.moved(step, along)), measure(t.moved(far*step, along))
		for k, v := range middle {
			if jump(near[k]-v, distant[k]-v, noise*scale) {
				return true
			}
		}
	}
	return false
}
