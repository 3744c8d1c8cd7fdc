package sparsehess

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/exec"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// coefficient is an array that a linear op multiplies a tangent by. Of its matrix
// only the values are used.
type coefficient struct {
	*matrix
	node *ir.Node
	// compressed is the form in which the left operand of a product is held, if it
	// is sparse. The values are then its own.
	compressed *kernel.CSR
}

// number returns the value of a fixed coefficient that has only one.
func (c *coefficient) number() (float64, bool) {
	if c.on != fixed || len(c.Val) != 1 {
		return 0, false
	}
	return c.Val[0], true
}

// factorOf returns the node by which the linear node n multiplies operand k, or
// nil if it only moves and adds elements.
func factorOf(n *ir.Node, k int) *ir.Node {
	switch {
	case n.Op.Elementwise():
		r := n.Rule()
		r.Diagonal = true
		return n.Op.Linear.Transpose(r, r.Scalar(1), k)
	case n.Op == ir.Push, len(n.Args) == 2 && !n.Op.Linear.In(n, []bool{true, true}):
		return n.Args[1-k]
	}
	return nil
}

// findCoefficients gives each linear op the coefficients of its operands, as yet
// without values, and returns them all.
func (a *analysis) findCoefficients(ops []*linearOp, p Program) []*coefficient {
	var nodes []*ir.Node
	for _, op := range ops {
		for i, in := range op.operands {
			if n := factorOf(op.node, in.k); n != nil {
				op.operands[i].by, nodes = &coefficient{}, append(nodes, n)
			}
		}
	}
	if p.F.Graph.Err() != nil {
		panic(refusal{})
	}
	nodes = p.Optimizer.Run(nodes...)
	var on ir.Table[dependence]
	leaves := map[*ir.Op]dependence{ir.Var: onVariables, ir.Input: onInputs}
	for _, n := range ir.Order(nodes...) {
		d := leaves[n.Op]
		for _, arg := range n.Args {
			d = max(d, on.Get(arg))
		}
		on.Set(n, d)
	}
	var (
		all    []*coefficient
		shared ir.Table[*coefficient]
	)
	for _, op := range ops {
		for i, in := range op.operands {
			if in.by == nil {
				continue
			}
			n := nodes[0]
			nodes = nodes[1:]
			if op.node.Op.Elementwise() && n.Op == ir.Broadcast {
				n = n.Args[0]
			}
			if op.node.Op == ir.MatMul && n.Op == ir.Const && n.CSR() != nil {
				*in.by = coefficient{&matrix{CSR: kernel.CSR{Val: n.CSR().Val}}, n, n.CSR()}
				continue
			}
			if shared.Get(n) == nil {
				*in.by = coefficient{matrix: &matrix{on: on.Get(n)}, node: n}
				shared.Set(n, in.by)
				all = append(all, in.by)
			}
			op.operands[i].by = shared.Get(n)
		}
	}
	return all
}

// evaluate gives the fixed coefficients their values, and returns the program
// that must run before the others are updated, if there are any.
func evaluate(all []*coefficient, machine *exec.Machine) *exec.Program {
	var (
		lists [2][]*coefficient // fixed, and not
		nodes [2][]*ir.Node
	)
	for _, c := range all {
		if c.node.Op == ir.Const && c.node.Data.Sparse == nil {
			c.Val = c.node.Data.Dense
			continue
		}
		k := once(c.on != fixed)
		lists[k], nodes[k] = append(lists[k], c), append(nodes[k], c.node)
	}
	if lists[0] == nil && lists[1] == nil {
		return nil
	}
	programs, err := machine.Compile(nodes[0], nodes[1])
	if err != nil {
		panic(refusal{})
	}
	programs[0].Run()
	for i, c := range lists[0] {
		c.Val = programs[0].Output(i)
	}
	for i, c := range lists[1] {
		c.update = func() { c.Val = programs[1].Output(i) }
	}
	return programs[1]
}

// hasZeros reports whether some values of c are 0 for good.
func (c *coefficient) hasZeros() bool { return c.on == fixed && slices.Contains(c.Val, 0) }
