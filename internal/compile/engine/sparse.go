package engine

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/exec"
	"github.com/saddle-go/saddle/internal/compile/ir"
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
	// stacks are the states of its long loops and their adjoints, which trajectory computes.
	stacks     []loops.Stack
	trajectory *exec.Program
}

// The analysis knows no loop. Short ones are written out, and long ones put in the form of
// multiple shooting if they allow it.
var (
	// fewNodes is what short loops add up to.
	fewNodes = float64(1 << 12)
	// With long loops in fewUnknowns, a dense Hessian is far cheaper.
	fewUnknowns = 512
)

// SparseHessian analyses the function, whose first nx unknowns are the
// minimiser's. It returns nil where [sparsehess.New] does, and for long loops in few
// unknowns. poll is called during
// long work, here and in MoveTo, and may panic.
func (fn *Func) SparseHessian(nx int, poll func()) *SparseHessian {
	long := loops.Length(fn.outs) > fewNodes
	if long && fn.Dim() <= fewUnknowns {
		return nil
	}
	s := &SparseHessian{fn: fn}
	u, err := shapedUnit(Source{Outs: fn.outs, Vars: fn.vars, Poll: poll}, func(g *ir.Graph, outs []*ir.Node) []*ir.Node {
		f := g.Import(outs[0])
		if long {
			var minimised []*ir.Node
			for _, v := range fn.vars[:max(0, slices.Index(fn.offsets, nx))] {
				minimised = append(minimised, g.Import(v))
			}
			shooting := loops.Shoot(f, minimised)
			f, s.stacks = shooting.Lagrangian, shooting.Stacks
		}
		if outs = []*ir.Node{f}; mayUnroll(loops.Length(outs)) {
			return loops.Unroll(g, outs)
		}
		return outs
	})
	if err != nil || loops.Length(u.outs) > 0 {
		return nil
	}
	p := sparsehess.Program{
		F: u.outs[0].Builder().Reshape(u.outs[0], nil), Vars: u.vars, NX: nx,
		Optimizer: u.opt, Machine: u.machine, Poll: poll,
	}
	var values []*ir.Node
	for _, stack := range s.stacks {
		if values = append(values, stack.Value); stack.Leaf.Op == ir.Var {
			u.machine.Declare(stack.Leaf, u.mask(0), nil)
			p.States = append(p.States, sparsehess.State{Var: stack.Leaf, Maximised: stack.Maximised})
		}
	}
	if values != nil {
		programs, err := u.compile(values)
		if err != nil {
			return nil
		}
		s.trajectory = programs[0]
	}
	if s.Hessian = sparsehess.New(p); s.Hessian == nil {
		return nil
	}
	if s.Fixed() {
		return &SparseHessian{Hessian: s.Hessian, fn: fn}
	}
	s.unit = u
	return s
}

// mayUnroll reports whether the analysis can afford so many nodes in place of the loops.
func mayUnroll(nodes float64) bool {
	const maxNodes, bytesPerNode = 1 << 17, 1 << 12
	return nodes <= maxNodes && memory.Check(bytesPerNode*nodes) == nil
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
	if h.trajectory != nil {
		h.trajectory.Run()
		for i, stack := range h.stacks {
			u.machine.Set(stack.Leaf, h.trajectory.Output(i))
		}
	}
	h.Update()
}
