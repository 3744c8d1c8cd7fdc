package ir

import (
	"math"

	"github.com/saddle-go/saddle/internal/numeric/dense"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// factors is a call's room for factorising, and its operands and result at one place of a stack.
type factors struct {
	order int
	dst   []float64
	in    [3][]float64
	lu    dense.LU
}

// eachMatrix makes a kernel of run, which reports whether its result exists.
func eachMatrix(n *Node, run func(n *Node, m *factors) bool) func(*Call) {
	walk, size := newStacking(n, resultStack(n)), n.Shape[len(resultStack(n)):].Size()
	var sizes [3]int
	for k, a := range n.Args {
		sizes[k] = a.Shape[len(a.Shape.stack()):].Size()
	}
	return func(c *Call) {
		if c.factors == nil {
			c.factors = new(factors)
		}
		m := c.factors
		if m.order = order(n.Args[0]); m.order == 0 || len(c.Dst) == 0 {
			clear(c.Dst)
			return
		}
		for first, dst := 0, c.Dst; len(dst) > 0; {
			count, at, steps := walk.run(first, len(dst)/size)
			for i := range count {
				for k, in := range c.In {
					m.in[k] = in[at[k]+i*steps[k]:][:sizes[k]]
				}
				if m.dst, dst = dst[:size], dst[size:]; !run(n, m) {
					kernel.Fill(m.dst, math.NaN())
				}
			}
			first += count
		}
	}
}

// symmetric reports whether the last operand, of SymmetricFactors or SymmetricInverse, exists.
func (m *factors) symmetric(n *Node) bool { return m.in[len(n.Args)-1][0] != 0 }

func symmetricFactors(_ *Node, m *factors) bool {
	if !dense.Symmetric(m.in[0], m.order) || !dense.Lower(m.dst, m.in[0], m.order) {
		clear(m.dst)
	}
	return true
}

func symmetricInverse(n *Node, m *factors) bool {
	if m.symmetric(n) {
		dense.InvertLower(m.dst, m.in[1], m.order)
	} else {
		clear(m.dst)
	}
	return true
}

func lowerFactors(n *Node, m *factors) bool {
	if m.symmetric(n) {
		copy(m.dst, m.in[1])
		return true
	}
	return dense.Lower(m.dst, m.in[0], m.order)
}

func pivotedFactors(n *Node, m *factors) bool {
	if m.symmetric(n) {
		dense.PivotLower(m.dst, m.in[1], m.order)
		return true
	}
	return m.lu.Pivot(m.dst, m.in[0], m.order)
}

func invert(n *Node, m *factors) bool { return m.invert(n, dense.InvertPivoted) }

func invertDefinite(n *Node, m *factors) bool { return m.invert(n, dense.InvertLower) }

func (m *factors) invert(n *Node, fromFactors func(dst, factors []float64, order int)) bool {
	switch {
	case m.symmetric(n):
		copy(m.dst, m.in[2])
	case math.IsNaN(m.in[1][0]):
		return false
	default:
		fromFactors(m.dst, m.in[1], m.order)
	}
	return true
}

func logDet(_ *Node, m *factors) bool {
	m.dst[0] = dense.LogDet(m.in[1], m.order)
	return true
}

func solve(n *Node, m *factors) bool {
	b, pivoted := m.in[1], m.in[2]
	if math.IsNaN(pivoted[0]) {
		kernel.Fill(m.dst, math.NaN())
	} else {
		copy(m.dst, b)
		dense.SolvePivoted(m.dst, pivoted, m.order, n.TransA)
	}
	if n.Strong && kernel.HasNaN(m.dst) {
		keepZeroColumns(m.dst, b, len(b)/m.order)
	}
	return true
}

// keepZeroColumns clears each column of x that is 0 in b.
func keepZeroColumns(x, b []float64, cols int) {
	for j := range cols {
		zero := true
		for i := j; zero && i < len(b); i += cols {
			zero = b[i] == 0
		}
		for i := j; zero && i < len(b); i += cols {
			x[i] = 0
		}
	}
}
