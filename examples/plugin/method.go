package main

import (
	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/solver"
)

// Reflected is Malitsky's projected reflected gradient method,
//
//	z⁺ = Π(z − η·F(2z − z⁻)),
//
// for convex-concave problems whose F has a Lipschitz constant below 0.41/η.
type Reflected struct{ Step float64 }

// Name implements solver.Method.
func (Reflected) Name() string { return "reflected" }

// Start implements solver.Method.
func (m Reflected) Start(p solver.Problem, z []float64) (solver.Stepper, error) {
	return &run{m.Step, p, append([]float64(nil), z...), make([]float64, len(z))}, nil
}

type run struct {
	step            float64
	p               solver.Problem
	previous, field []float64
}

func (r *run) Step(it *solver.Iterate) error {
	floats.Scale(-1, r.previous)
	floats.AddScaled(r.previous, 2, it.Z)
	r.p.Field(r.field, r.previous)
	copy(r.previous, it.Z)
	floats.AddScaled(it.Z, -r.step, r.field)
	r.p.Project(it.Z)
	return nil
}

// Persist is all that checkpoints need.
func (r *run) Persist(s solver.State) { s.Floats("previous", &r.previous) }
