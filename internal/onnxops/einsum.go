package onnxops

import (
	"slices"
	"strings"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/support/onnxfile"
)

// labelled is an array with a letter for each axis. The axes of an ellipsis get capitals from
// the Greek alphabet, counted from its last.
type labelled struct {
	x       *ir.Node
	letters []rune
}

func ellipsis(axes int) string {
	var letters []rune
	for i := axes; i > 0; i-- {
		letters = append(letters, 'Ω'-rune(i))
	}
	return string(letters)
}

// einsum multiplies its operands from the left, each pair as two stacks of matrices.
func einsum(c *call) *ir.Node {
	equation := c.attribute("equation", onnxfile.Text)
	c.need(equation != nil, "it has no equation")
	left, right, explicit := strings.Cut(strings.ReplaceAll(equation.Text, " ", ""), "->")
	specs, operands, widest := strings.Split(left, ","), c.all(), 0
	c.need(len(specs) == len(operands), "the equation %q is not for %d operands", equation.Text, len(operands))
	terms := make([]labelled, len(specs))
	for k, spec := range specs {
		hidden := max(operands[k].Rank()-len(spec)+len("..."), 0)
		if strings.Contains(spec, "...") {
			spec, widest = strings.Replace(spec, "...", ellipsis(hidden), 1), max(widest, hidden)
		}
		c.need(len([]rune(spec)) == operands[k].Rank(), "the equation %q does not suit shape %v", equation.Text, operands[k].Shape)
		terms[k] = c.diagonals(labelled{operands[k], []rune(spec)})
	}
	if !explicit { // the letters that stand once, in order
		once := slices.DeleteFunc([]rune(left), func(r rune) bool { return r == ',' || strings.Count(left, string(r)) > 1 })
		right = "..." + string(slices.Sorted(slices.Values(once)))
	}
	result := []rune(strings.Replace(right, "...", ellipsis(widest), 1))
	product := terms[0]
	for k := 1; k < len(terms); k++ {
		later := result
		for _, t := range terms[k+1:] {
			later = slices.Concat(later, t.letters)
		}
		product = c.contracted(c.summed(product, slices.Concat(later, terms[k].letters)), c.summed(terms[k], slices.Concat(later, product.letters)), later)
	}
	x, _ := c.grouped(c.summed(product, result), result)
	return x
}

// diagonals keeps one axis for a letter that stands twice.
func (c *call) diagonals(t labelled) labelled {
	for second := len(t.letters) - 1; second > 0; second-- {
		first, shape := slices.Index(t.letters, t.letters[second]), t.x.Shape
		if first == second {
			continue
		}
		c.need(shape[first] == shape[second], "two axes of shape %v have one letter", shape)
		ramp := c.vector(counting(c, shape[first], func(i int) float64 { return float64(i) }))
		on := c.Map(ir.Equal, c.onAxis(ramp, first, len(shape)), c.onAxis(ramp, second, len(shape)))
		t = labelled{c.Reduce(ir.Sum, c.Map(ir.Where, on, t.x, c.Scalar(0)), second, second+1), slices.Delete(t.letters, second, second+1)}
	}
	return t
}

// among returns the letters that are in a list, and the others.
func among(letters, list []rune) (in, out []rune) {
	for _, r := range letters {
		if slices.Contains(list, r) {
			in = append(in, r)
		} else {
			out = append(out, r)
		}
	}
	return in, out
}

// summed adds up over the letters that are not wanted.
func (c *call) summed(t labelled, wanted []rune) labelled {
	kept, _ := among(t.letters, wanted)
	marked := make([]bool, len(t.letters))
	for axis, r := range t.letters {
		marked[axis] = !slices.Contains(kept, r)
	}
	return labelled{c.ReduceAxes(ir.Sum, t.x, marked), kept}
}

// grouped puts the axes in the order of some groups of letters, and returns the shape of each group.
func (c *call) grouped(t labelled, groups ...[]rune) (x *ir.Node, shapes []ir.Shape) {
	var perm []int
	for _, group := range groups {
		var shape ir.Shape
		for _, r := range group {
			axis := slices.Index(t.letters, r)
			c.need(axis >= 0 && !slices.Contains(perm, axis), "its result has the letter %q twice, or no operand has it", r)
			perm, shape = append(perm, axis), append(shape, t.x.Shape[axis])
		}
		shapes = append(shapes, shape)
	}
	return c.transposed(t.x, perm), shapes
}

// contracted multiplies two arrays, and sums over the letters that both have and that are not wanted.
func (c *call) contracted(a, b labelled, wanted []rune) labelled {
	common, rows := among(a.letters, b.letters)
	_, columns := among(b.letters, a.letters)
	stack, inner := among(common, wanted)
	x, left := c.grouped(a, stack, rows, inner)
	y, right := c.grouped(b, stack, inner, columns)
	matrices := func(x *ir.Node, s []ir.Shape) *ir.Node {
		return c.Reshape(x, s[0].Append(s[1].Size()).Append(s[2].Size()))
	}
	z := c.inner(public(matrices(x, left)).MatMul(public(matrices(y, right))))
	return labelled{c.Reshape(z, slices.Concat(z.Shape[:len(stack)], left[1], right[2])), slices.Concat(stack, rows, columns)}
}
