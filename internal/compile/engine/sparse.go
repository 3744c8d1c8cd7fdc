package engine

import (
	"github.com/saddle-go/saddle/internal/compile/loops"
	"github.com/saddle-go/saddle/internal/compile/sparsehess"
	"github.com/saddle-go/saddle/internal/support/memory"
)

// SparseHessian is a Func's Hessian in sparse form.
type SparseHessian struct {
	*sparsehess.Hessian
	fn *Func
	// unit is a copy of fn, so that a refusal or a faulty rule leaves no trace there.
	// It is nil if there is nothing left to compute.
	unit *Unit
}

// SparseHessian analyses the function, whose first nx unknowns are the
// minimiser's. It returns nil where [sparsehess.New] does, and for long loops in few
// unknowns. poll is called during
// long work, here and in MoveTo, and may panic.
func (fn *Func) SparseHessian(nx int, poll func()) *SparseHessian {
	if !worthUnrolling(loops.Length(fn.outs), fn.Dim()) {
		return nil
	}
	u, err := shapedUnit(Source{Outs: fn.outs, Vars: fn.vars, Poll: poll}, loops.Unroll)
	if err != nil {
		return nil
	}
	h := sparsehess.New(sparsehess.Program{
		F: u.outs[0].Builder().Reshape(u.outs[0], nil), Vars: u.vars, NX: nx,
		Optimizer: u.opt, Machine: u.machine, Poll: poll,
	})
	switch {
	case h == nil:
		return nil
	case h.Fixed():
		u = nil
	}
	return &SparseHessian{h, fn, u}
}

// worthUnrolling reports whether the analysis, which knows no loop, should be given so many
// nodes in place of the loops. With few unknowns a dense Hessian is far cheaper.
func worthUnrolling(nodes float64, dim int) bool {
	const (
		fewNodes, fewUnknowns = 1 << 12, 512
		maxNodes              = 1 << 20
		bytesPerNode          = 1 << 12
	)
	return nodes <= fewNodes || dim > fewUnknowns && nodes <= maxNodes && memory.Check(bytesPerNode*nodes) == nil
}

// MoveTo sets the values to those at z, with the function's inputs as they are now.
func (h *SparseHessian) MoveTo(z []float64) {
	u := h.unit
	if u == nil {
		return
	}
	for input, own := range h.fn.inputs {
		switch {
		case own.Data.Sparse != nil:
		case u.graph.Imported(own):
			u.machine.Set(u.graph.Import(own), h.fn.machine.Contents(own))
		case u.graph.Imported(input): // by the rule of a custom op
			u.machine.Set(u.graph.Import(input), h.fn.machine.Contents(own))
		}
	}
	u.moveTo(z)
	h.Update()
}
