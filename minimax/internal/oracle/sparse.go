package oracle

import (
	"github.com/saddle-go/saddle/internal/compile/engine"
	"github.com/saddle-go/saddle/minimax/solver"
	"github.com/saddle-go/saddle/sparse"
)

// sparseHessian implements solver.SparseHessian.
type sparseHessian struct {
	problem *Problem
	hessian *engine.SparseHessian // nil if the graph has none
	lower   *sparse.CSR
	extra   []solver.Part
}

// SparseHessian implements solver.Problem. A sampled view has none, as its data
// change with every batch.
func (p *Problem) SparseHessian() solver.SparseHessian {
	c, ok := p.objective.(compiled)
	if !ok || p.sampled || p.info.TwoLosses || p.monitor.Group != nil {
		return nil
	}
	if p.sparse == nil {
		p.sparse = p.analyse(c)
	}
	if p.sparse.hessian == nil {
		return nil
	}
	return p.sparse
}

// AnalysedHessian is SparseHessian if a method has asked for that already, and else nil.
func (p *Problem) AnalysedHessian() solver.SparseHessian {
	if p.sparse == nil {
		return nil
	}
	return p.SparseHessian()
}

func (p *Problem) analyse(c compiled) *sparseHessian {
	p.Poll()
	s := &sparseHessian{problem: p, hessian: c.fn.SparseHessian(p.info.NX, p.Poll)}
	if s.hessian == nil {
		return s
	}
	l := s.hessian.Lower
	lower, err := sparse.NewCSR(l.Rows, l.Cols, l.Ptr, l.Idx, l.Val)
	Interrupt{Err: err}.raise()
	s.lower = lower
	for _, maximised := range s.hessian.Maximised {
		side := solver.X
		if maximised {
			side = solver.Y
		}
		s.extra = append(s.extra, side)
	}
	return s
}

func (s *sparseHessian) At(z []float64) *sparse.CSR {
	s.problem.check("z", z, solver.XY)
	s.problem.monitor.call(Hessian, z, s.hessian.Lower.Val, func() float64 {
		s.hessian.MoveTo(z)
		return 0
	})
	return s.lower
}

func (s *sparseHessian) Constant() bool { return s.hessian.Constant }

func (s *sparseHessian) Extra() []solver.Part { return s.extra }
