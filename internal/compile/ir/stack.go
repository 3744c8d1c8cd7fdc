package ir

import "slices"

// stacking finds the operands' matrices for each of a stack of results. The axes before an
// operand's last two broadcast, and those that all step through evenly are merged.
type stacking struct {
	dims  []int
	steps [][3]int // for each axis, of each operand
}

func newStacking(n *Node, stack Shape) stacking {
	steps := make([][3]int, len(stack))
	for k, a := range n.Args {
		own := a.Shape[len(a.Shape.stack()):]
		for axis, step := range a.Shape.Strides(slices.Concat(stack, own))[:len(stack)] {
			steps[axis][k] = step
		}
	}
	s := stacking{[]int{1}, make([][3]int, 1)}
	for axis, d := range stack {
		switch step, last := steps[axis], len(s.dims)-1; {
		case d == 1:
		case s.dims[last] == 1 || s.steps[last] == [3]int{step[0] * d, step[1] * d, step[2] * d}:
			s.dims[last], s.steps[last] = s.dims[last]*d, step
		default:
			s.dims, s.steps = append(s.dims, d), append(s.steps, step)
		}
	}
	return s
}

// run returns how many results, from first on and at most so many, have evenly spaced
// operands, and where those start.
func (s stacking) run(first, most int) (count int, at, steps [3]int) {
	last := len(s.dims) - 1
	for axis, rest := last, first; rest > 0; axis-- {
		for k, step := range s.steps[axis] {
			at[k] += rest % s.dims[axis] * step
		}
		rest /= s.dims[axis]
	}
	return min(s.dims[last], most), at, s.steps[last]
}

// stackRows cuts the first axis of a stack.
func stackRows(n *Node, stack Shape) Rows {
	if len(stack) == 0 {
		return uncut(n)
	}
	return Rows{Count: stack[0], Whole: func(k int) bool {
		own := n.Args[k].Shape.stack()
		return len(own) != len(stack) || own[0] != stack[0]
	}}
}
