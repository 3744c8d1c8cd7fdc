package rowwise

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/sparse"
)

// product is x·weights + offset, for sparse rows x.
type product struct {
	weights []float64 // a row for each column of x
	offset  []float64
}

func (p *product) multiply(dst []float64, x mat.Matrix, first, count int) {
	width := len(p.offset)
	for i := range count {
		copy(dst[i*width:], p.offset)
	}
	if x, ok := x.(*sparse.CSR); ok {
		kernel.SpMM(kernel.RowMajor(count, width, dst[:count*width]), rowsOf(x, first, count), kernel.RowMajor(len(p.weights)/width, width, p.weights), true)
		return
	}
	for i := range count {
		x.(mat.RowNonZeroDoer).DoRowNonZero(first+i, func(_, j int, v float64) {
			floats.AddScaled(dst[i*width:][:width], v, p.weights[j*width:][:width])
		})
	}
}

// scaled is scale·x + shift, for the input x. Each has an element for each column, and is nil
// for x itself.
type scaled struct{ scale, shift []float64 }

// sparsePlan splits f after the products of its input with weights. The input may first be
// scaled and shifted column by column. If it has any other use, there is no plan.
func sparsePlan(f *Function) *plan {
	x, rest := f.Inputs[0], &Function{Output: f.Output}
	flat := ir.Shape{f.Rows(), x.Shape[1:].Size()}
	forms := map[*ir.Node]scaled{x: {}}
	var products []product
	for _, n := range ir.Order(f.Output) {
		for k, a := range n.Args {
			form, ok := forms[a]
			switch {
			case !ok:
			case n.Op == ir.Reshape:
				forms[n] = form
			case !a.Shape.Equal(flat) || len(n.Args) != 2 || n.Args[1-k].Op != ir.Const:
				return nil
			case n.Op == ir.MatMul && k == 0 && !n.TransA && !n.TransB:
				p := form.times(n.Args[1].Data.Dense, n.Size()/f.Rows())
				if !kernel.Finite(p.weights) || !kernel.Finite(p.offset) { // then a 0 does not vanish
					return nil
				}
				rest.Inputs, products = append(rest.Inputs, n), append(products, p)
			case n.Shape.Equal(flat) && (n.Op == ir.Add || n.Op == ir.Sub || n.Op == ir.Mul || n.Op == ir.Div && k == 0):
				forms[n] = form.with(n, k)
			default:
				return nil
			}
		}
	}
	if _, ok := forms[f.Output]; ok {
		return nil
	}
	return new(newPlan(rest.Resized(1), products))
}

// with returns the form of n, whose operand k has the form s and whose other is a constant.
func (s scaled) with(n *ir.Node, k int) scaled {
	constant, columns := n.Args[1-k].Data.Dense, n.Shape[1]
	t := scaled{make([]float64, columns), make([]float64, columns)}
	for j := range columns {
		apply := func(v, c float64) float64 {
			operands := [2]float64{c, c}
			operands[k] = v
			return n.Op.Scalar(operands[0], operands[1], 0)
		}
		scale, shift, c := 1.0, 0.0, constant[j%len(constant)]
		if s.scale != nil {
			scale, shift = s.scale[j], s.shift[j]
		}
		t.shift[j] = apply(shift, c)
		if n.Op == ir.Add || n.Op == ir.Sub {
			c = 0
		}
		t.scale[j] = apply(scale, c)
	}
	return t
}

// times returns the product of s with weights of a width.
func (s scaled) times(weights []float64, width int) product {
	p := product{weights, make([]float64, width)}
	if s.scale != nil {
		p.weights = make([]float64, len(weights))
	}
	for j := range s.scale {
		row := weights[j*width:][:width]
		floats.ScaleTo(p.weights[j*width:][:width], s.scale[j], row)
		floats.AddScaled(p.offset, s.shift[j], row)
	}
	return p
}
