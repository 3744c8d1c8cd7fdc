package sparsehess

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// jacobian returns op's matrix in the unknowns, to one of its readers.
func (a *analysis) jacobian(op *linearOp) *matrix {
	j := op.jacobian
	switch {
	case j != nil:
	case op.same != nil:
		j = a.jacobian(op.same)
	case op.node.Op.Alias:
		j = a.jacobian(op.operands[0].linearOp)
	case op.recurs():
		j = a.running(op.node, a.jacobian(op.operands[0].linearOp))
	default:
		if op.node.Op.Elementwise() {
			j = a.sum(op)
		} else {
			j = a.apply(op)
		}
		if !op.local {
			j = a.abbreviate(j)
		}
	}
	if op.jacobian, op.readers = j, op.readers-1; op.readers == 0 {
		op.jacobian = nil
	}
	return j
}

// apply returns the Jacobian of an op that is not elementwise.
func (a *analysis) apply(op *linearOp) *matrix {
	if m := a.data(op); m != nil {
		return a.product(m, a.jacobian(op.operands[0].linearOp), false)
	}
	var (
		blocks []*matrix
		lists  []ir.Matrix
	)
	for _, in := range op.operands {
		blocks, lists = append(blocks, a.jacobian(in.linearOp)), append(lists, op.entries(in))
	}
	all := lists[0]
	if len(lists) > 1 {
		all.Each = func(visit ir.Visitor) {
			left := 0
			for k, list := range lists {
				list.Each(func(row, col, at int) { visit(row, left+col, at) })
				left += blocks[k].Rows
			}
		}
	}
	right := a.stack(blocks...)
	return a.product(a.build(op.node.Size(), right.Rows, all, op.operands[0].by), right, false)
}

// data returns the matrix of an op that multiplies a vector by fixed data with no
// stored zeros, and otherwise nil. It copies no values unless they are transposed.
func (a *analysis) data(op *linearOp) *matrix {
	n, in := op.node, op.operands[0]
	if n.Op != ir.MatMul || in.k != 1 || n.Shape[1:].Size() != 1 || in.by.on != fixed || in.by.hasZeros() {
		return nil
	}
	var m *matrix
	switch rows, cols := n.Args[0].Shape[0], n.Args[0].Shape[1]; {
	case in.by.compressed == nil:
		a.spend(float64(rows*cols), float64(rows*cols))
		m = a.full(rows, cols, in.by.Val)
	case in.by.compressed.NNZ() == len(in.by.Val):
		m = &matrix{CSR: *in.by.compressed}
	default:
		return nil
	}
	if n.TransA {
		return a.transpose(m)
	}
	return m
}

// build returns the matrix with the listed entries, which are elements of by, or 1
// if that is nil. It leaves out fixed zeros.
func (a *analysis) build(rows, cols int, list ir.Matrix, by *coefficient) *matrix {
	var known []float64
	if by != nil && by.on == fixed {
		known = by.Val
	}
	m := a.empty(rows, cols)
	list.Each(func(row, _, at int) {
		if known == nil || known[at] != 0 {
			m.Ptr[row+1]++
		}
	})
	total := 0
	for i, count := range m.Ptr[1:] {
		m.Ptr[i+1], total = total, total+count
	}
	a.spend(float64(total), float64(total))
	m.Idx, m.Val = make([]int32, total), make([]float64, total)
	var from []int32
	if by != nil && by.on != fixed {
		from = make([]int32, total)
	}
	list.Each(func(row, col, at int) {
		to := m.Ptr[row+1]
		switch {
		case from != nil:
			from[to] = int32(at)
		case by == nil:
			m.Val[to] = 1
		case known[at] == 0:
			return
		default:
			m.Val[to] = known[at]
		}
		m.Idx[to], m.Ptr[row+1] = int32(col), to+1
	})
	if from == nil {
		return m
	}
	return m.computed(func() {
		for e, at := range from {
			m.Val[e] = by.Val[at]
		}
	}, by.matrix)
}

// sum returns the Jacobian of an elementwise op.
func (a *analysis) sum(op *linearOp) *matrix {
	parts, cols := a.summands(nil, op, 1), 0
	if len(parts) == 1 {
		if parts[0].factor == 1 {
			return parts[0].matrix
		}
		return a.scaled(parts[0].matrix, &matrix{CSR: kernel.CSR{Val: []float64{parts[0].factor}}}, true)
	}
	for _, p := range parts {
		cols = max(cols, p.Cols)
	}
	return a.collect(op.node.Size(), cols, parts...)
}

// summands appends the parts that add up to a multiple of op's Jacobian. It looks
// through sums that nothing else reads, so that a chain of them takes linear time.
func (a *analysis) summands(parts []part, op *linearOp, factor float64) []part {
	for _, in := range op.operands {
		number, uniform := in.by.number()
		scaled := factor * number
		switch uniform = uniform && scaled != 0 && kernel.Finite([]float64{scaled}); {
		case number == 0 && in.by.on == fixed && len(in.by.Val) == 1:
		case !uniform:
			parts = append(parts, multiple(a.weighted(op, in), factor))
		case in.readers == 1 && in.jacobian == nil && in.node.Op.Elementwise() && in.node.Size() == op.node.Size():
			parts = a.summands(parts, in.linearOp, scaled)
		default:
			parts = append(parts, multiple(a.repeated(op, in), scaled))
		}
	}
	return parts
}

// repeated returns an operand's Jacobian, with its rows broadcast as op has them.
func (a *analysis) repeated(op *linearOp, in operand) *matrix {
	j := a.jacobian(in.linearOp)
	if j.Rows == op.node.Size() {
		return j
	}
	return a.product(a.build(op.node.Size(), j.Rows, op.entries(in), nil), j, false)
}

// weighted is repeated, with each row multiplied by its coefficient.
func (a *analysis) weighted(op *linearOp, in operand) *matrix {
	size, own := op.node.Size(), in.by.node.Size()
	if !in.by.hasZeros() && (own == size || own == 1) {
		return a.scaled(a.repeated(op, in), in.by.matrix, own == 1)
	}
	places := make([]int, size)
	in.by.node.Shape.BroadcastMatrix(op.node.Shape).Each(func(row, at, _ int) { places[row] = at })
	j, list := a.jacobian(in.linearOp), op.entries(in)
	return a.product(a.build(size, j.Rows, ir.Matrix{Count: list.Count, Each: func(visit ir.Visitor) {
		list.Each(func(row, col, _ int) { visit(row, col, places[row]) })
	}}, in.by), j, false)
}

// addTerms returns the lower triangle of the terms' sum, in a fixed part and another.
func (a *analysis) addTerms(terms []term) (parts []part) {
	var left, right [2][]*matrix
	for _, t := range terms {
		j, k := a.jacobian(a.ops.Get(t.hole)), a.jacobian(a.ops.Get(t.curvature))
		if len(j.Idx) > 0 && len(k.Idx) > 0 && slices.Max(j.Idx) >= slices.Min(k.Idx) {
			varies := once(j.on != fixed || k.on != fixed)
			left[varies], right[varies] = append(left[varies], j), append(right[varies], k)
		}
	}
	for varies := range left {
		if left[varies] != nil {
			parts = append(parts, multiple(a.product(a.transpose(left[varies]...), a.stack(right[varies]...), true), 1))
		}
	}
	return parts
}
