package bridge

// This file has the rules for images of shape (batch, channel, height, width).

import (
	"errors"
	"reflect"

	"github.com/saddle-go/saddle/graph"
)

// window is a kernel that slides along one axis.
type window struct{ size, pad, stride, dilation int }

// taps lists, for each place of the window in turn, the positions under it on an
// axis of length n. They run from -pad to n+pad-1.
func (w window) taps(n int) []int {
	var taps []int
	for start := -w.pad; start+(w.size-1)*w.dilation < n+w.pad; start += w.stride {
		for k := range w.size {
			taps = append(taps, start+k*w.dilation)
		}
	}
	return taps
}

// patches returns the pixels under each place of a kernel, with the shape (batch,
// channel, rows, kernel height, columns, kernel width). The padding is zeros, or
// else repeats the edge.
func patches(x *graph.Node, kernel [2]window, zeros bool) *graph.Node {
	shape := x.Shape()
	result := []int{shape[0], shape[1]}
	for i, w := range kernel {
		axis := 2 + i
		n := shape[axis]
		if zeros && w.pad > 0 { // one line of zeros, at index n, stands for all
			line := x.Shape()
			line[axis] = 1
			x = graph.Concat(axis, x, x.Graph().Scalar(0).Broadcast(line...))
		}
		taps := w.taps(n)
		for k, at := range taps {
			if taps[k] = min(max(at, 0), n-1); zeros && taps[k] != at {
				taps[k] = n
			}
		}
		if x = x.Gather(axis, taps); x.Graph().Err() != nil {
			return x
		}
		result = append(result, len(taps)/w.size, w.size)
	}
	return x.Reshape(result...)
}

// im2col reads the pairs kernel, padding, stride and dilation. Conv1d and Conv2d
// are this op and a matrix product.
func im2col(c call) (*graph.Node, error) {
	var kernel [2]window
	for i := range kernel {
		p := c.args[1+i:] // the first integer is the 2 of "im2col"
		kernel[i] = window{size: p[0], pad: p[2], stride: p[4], dilation: p[6]}
	}
	x := patches(c.in[0], kernel, true).Transpose(0, 2, 4, 1, 3, 5)
	if err := x.Graph().Err(); err != nil {
		return nil, err
	}
	return x.Reshape(append(x.Shape()[:3], -1)...), nil
}

// maxPool reads the operand's shape, and then the pairs kernel, padding and stride.
func maxPool(c call) (*graph.Node, error) {
	// The text shows two paddings even if there are four.
	op := reflect.Indirect(reflect.ValueOf(c.node.Op()))
	if op.FieldByName("padNorth").Int() != op.FieldByName("padSouth").Int() ||
		op.FieldByName("padWest").Int() != op.FieldByName("padEast").Int() {
		return nil, errors.New("padding that differs between opposite sides is not supported")
	}
	var kernel [2]window
	for i := range kernel {
		p := c.args[4+i:]
		if kernel[i] = (window{size: p[0], pad: p[2], stride: p[4], dilation: 1}); p[2] >= p[0] {
			return nil, errors.New("the padding must be smaller than the kernel")
		}
	}
	return patches(c.in[0], kernel, false).ReduceMax(3, 5), nil
}

func globalAveragePool(c call) (*graph.Node, error) { return c.in[0].Mean(2, 3), nil }
