package bridge

// This file has the rules that only move or count elements.

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/saddle-go/saddle/graph"
)

func reshape(c call) (*graph.Node, error) { return c.in[0].Reshape(c.node.Shape()...), nil }

func transpose(c call) (*graph.Node, error) { return c.in[0].Transpose(c.args...), nil }

func concat(c call) (*graph.Node, error) { return graph.Concat(c.args[0], c.in...), nil }

func element(c call) (*graph.Node, error) { return c.in[0].At(c.args...), nil }

func size(c call) (*graph.Node, error) {
	return c.in[0].Graph().Scalar(float64(length(c.text, c.in[0].Shape()))), nil
}

// length reads "SizeOf=length" or "SizeOf(axis)" for an operand of the given shape.
func length(text string, shape []int) int {
	switch v := integers(text)[0]; {
	case strings.Contains(text, "="):
		return v
	case len(shape) > 0:
		return shape[v]
	}
	return 1
}

// repeat repeats each element along an axis. Gorgonia's broadcasts are made of it.
func repeat(c call) (*graph.Node, error) {
	count := c.operands[1]
	if opType(count) != "sizeOp" || !strings.Contains(count.Op().String(), "=") {
		return nil, errors.New("the number of repeats is not the known length of an axis")
	}
	times, axis := length(count.Op().String(), nil), c.args[0]
	shape := c.in[0].Shape()
	for len(shape) <= axis {
		shape = append(shape, 1)
	}
	result := slices.Clone(shape)
	result[axis] *= times
	if shape[axis] == 1 {
		return c.in[0].Reshape(shape...).Broadcast(result...), nil
	}
	split := slices.Insert(shape, axis+1, 1)
	x := c.in[0].Reshape(split...)
	split[axis+1] = times
	return x.Broadcast(split...).Reshape(result...), nil
}

// slice reads texts such as "T[:, 0:4:2...]", which cut one axis.
func slice(c call) (*graph.Node, error) {
	x, axis := c.in[0], strings.Count(c.text, ",")
	if len(c.args) == 0 {
		return x, nil
	}
	lo, hi, step := c.args[0], min(c.args[1], x.Shape()[axis]), c.args[2]
	if step < 0 {
		return nil, errors.New("a negative step is not supported")
	}
	if step <= 1 {
		return x.Slice(axis, lo, hi), nil
	}
	// Gorgonia declares a length that leaves out a last, partial step. Its machines
	// leave it out on the first axis only.
	n := max((hi-lo)/step, 1)
	if axis > 0 && lo+n*step < hi {
		return nil, fmt.Errorf("along axis %d Gorgonia declares %d elements but computes %d; make the range a multiple of the step, or use ByIndices", axis, n, n+1)
	}
	indices := make([]int, n)
	for i := range indices {
		indices[i] = lo + i*step
	}
	return x.Gather(axis, indices), nil
}

func byIndices(c call) (*graph.Node, error) {
	if !isData(c.operands[1]) {
		return nil, errors.New("the indices must be an input or a constant, not computed")
	}
	data, err := bound(c.operands[1])
	if err != nil {
		return nil, err
	}
	indices := make([]int, len(data))
	for i, v := range data {
		indices[i] = int(v)
	}
	return c.in[0].Gather(c.args[0], indices), nil
}
