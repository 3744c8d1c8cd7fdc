package ir

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// The ops that look entries up along Axis, at indices that their second operand
// holds. No derivative passes through the indices.
var (
	// Take puts the axes of the indices in place of Axis. A bad index gives NaN.
	Take = new(Op)
	_    = declare(Take, lookup(Op{
		Name: "take", Samples: takeSamples,
		Shape: func(n *Node) Shape {
			x := n.Args[0].Shape
			return slices.Concat(x[:n.Axis], n.Args[1].Shape, x[n.Axis+1:])
		},
		Value: func(dst []float64, n *Node, in [][]float64) {
			eachLookup(n, in[1], func(taken, entry int, ok bool) {
				if dst[taken] = math.NaN(); ok {
					dst[taken] = in[0][entry]
				}
			})
		},
		Rows: func(n *Node) Rows {
			if n.Axis == 0 && n.Args[1].Rank() == 0 {
				return uncut(n)
			}
			return Rows{Count: n.Shape[0], Whole: func(k int) bool { return (k == 0) == (n.Axis == 0) }}
		},
	}, Put, func(*Node) (int, int) { return 1, 1 }))

	// Put is the transpose of Take: it adds into the entries. What has a bad index
	// makes the first entry NaN, unless it is 0.
	Put = new(Op)
	_   = declare(Put, lookup(Op{
		Name: "put", Samples: putSamples, Shape: givenShape,
		Value: func(dst []float64, n *Node, in [][]float64) {
			clear(dst)
			eachLookup(n, in[1], func(taken, entry int, ok bool) {
				dst[entry] += mulZ(in[0][taken], Choose(indicator(ok), 1, math.NaN()))
			})
		},
		Rows: func(n *Node) Rows {
			switch {
			case n.Axis > 0:
				return Rows{Count: n.Shape[0], Whole: func(k int) bool { return k == 1 }}
			case n.Args[1].Rank() == 0 || n.Size() > max(maxPartial, n.Args[0].Size()):
				return uncut(n)
			}
			return Rows{Count: n.Args[1].Shape[0], Sums: true}
		},
	}, Take, func(n *Node) (int, int) { return 0, n.Args[1].Size() }))
)

// lookup completes Take or Put, given the other and the number of terms in an element.
func lookup(op Op, transpose *Op, terms func(*Node) (least, most int)) Op {
	op.Detail, op.Code, op.Kink = axisAlone, lookupCode[float64], smooth
	op.Cost = func(n *Node) float64 { return arithmetic * float64(n.Size()+n.Args[1].Size()) }
	op.JVP = func(r Rule, t []*Node) *Node {
		if t[0] == nil {
			return nil
		}
		return r.Like(r.Out, t[0], r.Y)
	}
	op.Linear = &Linear{
		// Constant indices are as good as parameters: with them the op only moves elements.
		In:        func(n *Node, which []bool) bool { return !which[1] || n.Args[1].Constants() != nil },
		Transpose: func(r Rule, ct *Node, _ int) *Node { return r.Emit(transpose, r.X.Shape, *r.Out.Attr, ct, r.Y) },
		Batch:     lastAxisUntouched, Matrix: lookupMatrix,
	}
	op.Trend = &Trend{
		func(n *Node, in []Interval) Interval { return in[0].summed(terms(n)) },
		func(_ *Node, k int, _ []Interval) Slope { return [...]Slope{Rises, Either}[k] },
	}
	return op
}

// Constants returns the elements of a dense constant, however it was reshaped, and
// nil for any other node.
func (n *Node) Constants() []float64 {
	for n.Op.Alias {
		n = n.Args[0]
	}
	if n.Op != Const {
		return nil
	}
	return n.Data.Dense
}

// Position returns an index as an integer, if it is a whole number in [0, length),
// and otherwise 0 and false.
func Position(index float64, length int) (int, bool) {
	if index >= 0 && index < float64(length) && index == math.Trunc(index) {
		return int(index), true
	}
	return 0, false
}

// table returns the lengths before, along and after the axis that is looked up.
func table(n *Node) (outer, length, inner int) {
	if n.Op == Take {
		return n.Args[0].Shape.Split(n.Axis, n.Axis+1)
	}
	return n.Shape.Split(n.Axis, n.Axis+1)
}

// eachLookup visits each element taken, with its place in the table.
func eachLookup(n *Node, indices []float64, visit func(taken, entry int, ok bool)) {
	outer, length, inner := table(n)
	eachIndex(Shape{outer, len(indices), inner}, func(taken int, index Shape) {
		i, ok := Position(indices[index[1]], length)
		visit(taken, (index[0]*length+i)*inner+index[2], ok)
	})
}

// lookupMatrix is known only for constant indices.
func lookupMatrix(n *Node, _ int, _ *kernel.CSR) Matrix {
	indices := n.Args[1].Constants()
	if indices == nil {
		return Matrix{}
	}
	outer, _, inner := table(n)
	return Matrix{Shape{outer, len(indices), inner}.Elements(), func(visit Visitor) {
		eachLookup(n, indices, func(taken, entry int, _ bool) {
			if n.Op == Take {
				visit(taken, entry, 0)
			} else {
				visit(entry, taken, 0)
			}
		})
	}}
}

func lookupCode[T kernel.Float](n *Node, _ Site) Kernel {
	_, length, inner := table(n)
	return Kernel{Run: func(c *Call) {
		entries, taken := inOf[T](c, 0), dstOf[T](c)
		if n.Op == Put {
			if entries, taken = taken, entries; !c.Add {
				clear(entries)
			}
		}
		for ; len(taken) > 0; entries = entries[length*inner:] {
			for _, index := range c.In[1] {
				i, ok := Position(index, length)
				entry, part := entries[i*inner:][:inner], taken[:inner]
				switch taken = taken[inner:]; {
				case n.Op == Take && ok:
					copy(part, entry)
				case n.Op == Take:
					for j := range part {
						part[j] = T(math.NaN())
					}
				case ok && inner == 1:
					entry[0] += part[0]
				case ok:
					kernel.AddTo(entry, part)
				default:
					for j, v := range part {
						entry[j] += T(mulZ(float64(v), math.NaN()))
					}
				}
			}
		}
	}}
}

const looksUpRows = "it selects rows along the sample axis"

func takeSamples(n *Node) *Sampling {
	switch s, t := n.Args[0].PerSample(), n.Args[1].PerSample(); {
	case s == nil:
		return t.At(n.Axis + t.Axis)
	case s.Axis == n.Axis:
		return s.as(Mixed, looksUpRows)
	case t != nil:
		return s.as(Mixed, pairs)
	case s.Axis > n.Axis:
		return s.At(s.Axis + n.Args[1].Rank() - 1)
	default:
		return s
	}
}

func putSamples(n *Node) *Sampling {
	indices := n.Args[1]
	varies := func(a *Node) bool { return Varying(Order(a)).Get(a) }
	switch s, t := n.Args[0].PerSample(), indices.PerSample(); {
	case s == nil:
		return t.unmarked(0)
	case t != nil && (!t.matches(s) || s.Axis != n.Axis+t.Axis):
		return s.as(Mixed, pairs)
	case t != nil && varies(indices) && !varies(n.Args[0]): // a subset would weigh the indices
		return s.as(Extreme, "it adds data up at indices that depend on a variable")
	case t != nil:
		return s.as(Summed, "")
	case s.Axis < n.Axis:
		return s
	case s.Axis < n.Axis+indices.Rank():
		return s.unmarked(1)
	default:
		return s.At(s.Axis - indices.Rank() + 1)
	}
}
