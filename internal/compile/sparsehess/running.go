package sparsehess

import "github.com/saddle-go/saddle/internal/compile/ir"

// recurs reports whether op is a running sum whose triangle could be too large to write out.
func (op *linearOp) recurs() bool {
	n := op.node
	if n.Op != ir.CumSum || op.local {
		return false
	}
	const own = 2 // entries of a step: the sum so far, and the term
	fill := op.entries(op.operands[0]).Count
	return fill > max(cutting.minFill, cutting.maxGrowth*(own+cutEntries)*n.Shape.Elements())
}

// running returns new unknowns uᵢ = uᵢ₋₁ + (Jv)ᵢ for a running sum of the rows of j. They are
// cut from the start, since they stand for a triangle.
func (a *analysis) running(n *ir.Node, j *matrix) *matrix {
	_, along, inner := n.Shape.Split(n.Axis, n.Axis+1)
	first, size := len(a.unknowns), n.Size()
	a.unknowns = append(a.unknowns, make([]unknown, size)...)
	sums := a.unknowns[first:]
	// before returns the element to which element i is added, if there is one.
	before := func(i int) (int, bool) {
		if n.TransA {
			return i + inner, i/inner%along < along-1
		}
		return i - inner, i/inner%along > 0
	}
	for i := range size {
		if n.TransA {
			i = size - 1 - i
		}
		from, ok := before(i)
		sums[i] = unknown{cut: true, maximised: a.allMaximised(j.row(i)) && (!ok || sums[from].maximised)}
	}
	u := a.identity(size, first)
	carried := moved(u, func(i, _ int32) (int32, int32, int) {
		from, ok := before(int(i))
		return i, int32(first + from), once(ok)
	})
	a.tied = append(a.tied, &block{jacobian: a.collect(size, u.Cols, multiple(j, 1), carried), first: first})
	return u
}
