package graphtest

import (
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/ir"
)

// imageOp applies an op to images. It draws any filters from operand.
type imageOp func(c *Case, x node, operand func(shape ...int) node) node

// onImages deals the axes of any array out to those of images. The first stays
// first, so that long arrays are cut into blocks.
func onImages(op imageOp) Op {
	return func(c *Case, x node) node {
		shape := []int{1, 1, 1, 1}
		for axis, length := range x.Shape() {
			to := 1 + c.IntN(3)
			if axis == 0 && (length > 9 || c.IntN(2) == 0) {
				to = 0
			}
			shape[to] *= length
		}
		return op(c, x.Add(c.constant(x.Shape()...)).Reshape(shape...), c.shaped) // no ties
	}
}

// window draws a window that fits x, and has a pixel of x wherever it stands.
func (c *Case) window(x node) (size [2]int, w graph.Window) {
	for axis, length := range x.Shape()[1:3] {
		size[axis], w.Stride[axis] = 1+c.IntN(min(length+1, 3)), c.IntN(3)
		if length > 2 {
			w.Dilation[axis] = c.IntN(3)
		}
		reach := (size[axis] - 1) * max(w.Dilation[axis], 1)
		before := c.IntN(min(reach, 1) + 1)
		w.Pad[axis] = [2]int{before, max(c.IntN(min(reach, 1)+1), reach+1-length-before)}
	}
	return size, w
}

func conv(c *Case, x node, operand func(...int) node) node {
	size, w := c.window(x)
	return x.Conv2D(operand(size[0], size[1], x.Shape()[3], 1+c.IntN(2)), w).Scale(0.5)
}

func groupedConv(c *Case, x node, operand func(...int) node) node {
	size, w := c.window(x)
	groups, each := x.Shape()[3], 1
	if groups <= 3 && c.IntN(3) == 0 {
		x, each = graph.Concat(3, x, x.Cos()), 2
	}
	return x.GroupedConv2D(operand(size[0], size[1], each, groups*(1+c.IntN(2))), groups, w).Scale(0.5)
}

func convTranspose(c *Case, x node, operand func(...int) node) node {
	size := [2]int{1 + c.IntN(2), 1 + c.IntN(2)}
	w := graph.Window{Stride: [2]int{c.IntN(3), c.IntN(2)}, Dilation: [2]int{c.IntN(2), c.IntN(3)}}
	w.Pad[0][c.IntN(2)], w.Pad[1][c.IntN(2)] = c.IntN(size[0]), c.IntN(size[1])
	return x.ConvTranspose2D(operand(size[0], size[1], 1+c.IntN(2), x.Shape()[3]), w).Scale(0.5)
}

func maxPool(c *Case, x node, _ func(...int) node) node {
	size, w := c.window(x)
	return x.MaxPool2D(size[0], size[1], w)
}

func meanPool(c *Case, x node, _ func(...int) node) node {
	size, w := c.window(x)
	return x.MeanPool2D(size[0], size[1], w)
}

func upsample(c *Case, x node, _ func(...int) node) node {
	return x.Upsample2D(1+c.IntN(2), 1+c.IntN(2))
}

// indices returns constant indices into an axis of the given length.
func (c *Case) indices(length int, shape ...int) node {
	values := make([]float64, ir.Shape(shape).Size())
	for i := range values {
		values[i] = float64(c.IntN(length))
	}
	return c.Graph.Const(values).Reshape(shape...)
}
