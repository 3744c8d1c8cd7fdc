package oracle

import (
	"github.com/saddle-go/saddle/internal/compile/engine"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/minimax/solver"
)

// single is a minibatch in float32. What that cannot hold, it evaluates again in float64.
type single struct {
	*Problem
	whole      *Problem
	rows       []solver.Rows
	step, draw int
	widened    bool
	z, dst     []float64 // for sums over ranks
}

// choose notes which minibatch s is.
func (s *single) choose(rows []solver.Rows, step, draw int) {
	if s.step, s.draw = step, draw; s.rows == nil {
		s.rows = make([]solver.Rows, len(rows))
	}
	for i, r := range rows {
		s.rows[i] = solver.Rows{Index: append(s.rows[i].Index[:0], r.Index...), Weight: append(s.rows[i].Weight[:0], r.Weight...)}
	}
}

// wide returns the same minibatch in float64.
func (s *single) wide() solver.Problem {
	p, err := s.whole.Minibatch(s.rows, s.step, s.draw)
	Interrupt{Err: err}.raise()
	return p
}

// Value implements solver.Problem.
func (s *single) Value(z []float64) float64 {
	if f := s.Problem.Value(z); Finite(f) {
		return f
	}
	return s.wide().Value(z)
}

// Grad implements solver.Problem.
func (s *single) Grad(dst, z []float64, part solver.Part) {
	s.Problem.Grad(dst, z, part)
	if s.widened = !kernel.Finite(dst); s.widened {
		s.wide().Grad(dst, z, part)
	}
}

// Field implements solver.Problem.
func (s *single) Field(dst, z []float64) {
	if s.Problem.Field(dst, z); !kernel.Finite(dst) {
		s.wide().Field(dst, z)
	}
}

// HVP implements solver.Problem.
func (s *single) HVP(dst, z, v []float64, rows, cols solver.Part) {
	if s.Problem.HVP(dst, z, v, rows, cols); !kernel.Finite(dst) {
		s.wide().HVP(dst, z, v, rows, cols)
	}
}

// Widened reports whether the last Grad had to be taken in float64.
func (s *single) Widened() bool { return s.widened }

// Grad32 is Grad in float32 alone. It returns the objective, or for the part Y the payoff.
func (s *single) Grad32(dst, z []float32, part solver.Part) float64 {
	s.at, s.valued = s.at[:0], false
	if s.monitor.Group == nil {
		c := s.objective.(compiled)
		return s.monitor.call(Sampled, nil, nil, func() float64 { return engine.Grad(c.fn, dst, z, c.parts[part]) })
	}
	if s.z == nil {
		s.z, s.dst = make([]float64, len(z)), make([]float64, len(z))
	}
	kernel.Convert(s.z, z)
	f := s.gradient(s.dst[:len(dst)], s.z, part)
	kernel.Convert(dst, s.dst[:len(dst)])
	return f
}
