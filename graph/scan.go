package graph

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// Scan is a loop of so many steps. The states begin at start. Each step is given them and
// one row of each input, and returns the next states, in the same shapes, and any outputs.
// Scan returns the last states, and each output with a first axis of length steps, as each
// input has.
//
// The function step is called once, to build the body, so compiling does not grow with steps.
// It may use any node of the graph, and may call Scan or differentiate. What it builds from
// state or input must leave it only as its results. Noise made in it, as by Dropout, is the
// same in every step; pass noise that is to differ as an input.
//
// Derivatives are exact to any order. The states of all steps are kept for them, but not by an
// ad.Program that takes none.
func Scan(steps int, start, inputs []*Node, step func(state, input []*Node) (next, output []*Node)) (last, outputs []*Node) {
	var (
		loop    *ir.Recurrence
		checked = apply("Scan", func(b ir.Builder, x []*ir.Node) *ir.Node {
			loop = &ir.Recurrence{Builder: b, Steps: steps}
			return beginScan(loop, x[:len(start)], x[len(start):], step != nil)
		}, slices.Concat(start, inputs)...)
	)
	if ir.Bad(checked.unwrap()) {
		return failedScan(checked, len(start), len(inputs), step)
	}
	next, output := step(handles(loop.State), handles(loop.Input))
	for _, n := range next {
		loop.Next = append(loop.Next, loop.Adopt(n.unwrap()))
	}
	for _, n := range output {
		loop.Output = append(loop.Output, loop.Adopt(n.unwrap()))
	}
	if bad := checkStep(loop); bad != nil {
		return slices.Repeat([]*Node{wrap(bad)}, len(start)), slices.Repeat([]*Node{wrap(bad)}, len(output))
	}
	ends, stacks := loop.FollowSamples().Close()
	var results []*Node
	for _, n := range slices.Concat(ends, stacks) {
		// One result may be computed from another. A derivative in it must not see that.
		results = append(results, wrap(loop.Emit(ir.Reshape, n.Shape, ir.Attr{Onto: n.PerSample()}, n)))
	}
	return slices.Clip(results[:len(ends)]), results[len(ends):]
}

// beginScan gives a loop its states and inputs. It returns an operand, or the mistake.
func beginScan(loop *ir.Recurrence, start, inputs []*ir.Node, hasStep bool) *ir.Node {
	switch {
	case !hasStep:
		return loop.Failf("the step is nil; pass a function that returns the next states and the outputs")
	case loop.Steps < 1 || loop.Steps > maxExtent:
		return loop.Failf("the number of steps is %d; it must be from 1 to %d", loop.Steps, maxExtent)
	}
	for _, x := range start {
		loop.Carry(x)
	}
	for i, x := range inputs {
		if x.Rank() == 0 || x.Shape[0] != loop.Steps {
			return loop.Failf("input %d has shape %v, but its first axis must have a row for each of the %d steps; the step may simply use what is the same in all", i, x.Shape, loop.Steps)
		}
		loop.Feed(x)
	}
	return slices.Concat(start, inputs)[0]
}

// checkStep returns the first mistake in what a step has returned, or nil.
func checkStep(loop *ir.Recurrence) *ir.Node {
	for _, n := range slices.Concat(loop.Next, loop.Output) {
		if ir.Bad(n) {
			return n
		}
	}
	if len(loop.Next) != len(loop.State) {
		return loop.Failf("the step returns %d states for the %d of start; return one for each", len(loop.Next), len(loop.State))
	}
	for i, n := range loop.Next {
		if !n.Shape.Equal(loop.State[i].Shape) {
			return loop.Failf("state %d starts with shape %v, but the step returns shape %v; Broadcast the start, or Reshape the result", i, loop.State[i].Shape, n.Shape)
		}
	}
	return nil
}

// failedScan returns as many results as a sound call would, so that the caller can index them.
func failedScan(bad *Node, states, inputs int, step func(state, input []*Node) (next, output []*Node)) (last, outputs []*Node) {
	several := func(count int) []*Node { return slices.Repeat([]*Node{bad}, count) }
	if step != nil {
		_, outputs = step(several(states), several(inputs))
	}
	return several(states), several(len(outputs))
}
