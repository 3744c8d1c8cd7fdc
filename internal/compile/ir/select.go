package ir

import "github.com/saddle-go/saddle/internal/numeric/kernel"

// selectionRows is the Rows of the ops that select or place elements. Along the
// leading axis, a block of the result fetches its rows from whole operands, and
// a block of a Scatter's operand is added into the whole result.
func selectionRows(n *Node) Rows {
	switch {
	case n.Axis > 0:
		return Rows{Count: n.Shape[0]}
	case n.Op != Scatter:
		return Rows{Count: n.Shape[0], Whole: func(int) bool { return true }}
	case n.Size() > max(maxPartial, n.Args[0].Size()):
		return uncut(n)
	}
	return Rows{Count: len(n.Index), Sums: true}
}

// shortRun is the length below which a loop copies faster than a call.
const shortRun = 4

// copyRuns copies count runs of the given length, which start dstStep and
// srcStep apart.
func copyRuns[T kernel.Float](dst, src []T, count, length, dstStep, srcStep int) {
	if length < shortRun {
		switch {
		case dstStep == 1:
			pickColumn(dst[:count], src, srcStep)
		case dstStep == 2 && length == 2:
			pickPairs(dst[:2*count], src, srcStep)
		default:
			for j := range length {
				for i := range count {
					dst[i*dstStep+j] = src[i*srcStep+j]
				}
			}
		}
		return
	}
	kernel.CopyRows(dst, src, count, length, dstStep, srcStep)
}

func sliceCode[T kernel.Float](n *Node, _ Site) Kernel {
	inner := n.Shape[n.Axis+1:].Size()
	if n.Axis == 0 {
		return Kernel{Run: func(c *Call) { copy(dstOf[T](c), inOf[T](c, 0)[(n.Lo+c.Lo)*inner:]) }}
	}
	step, srcStep := n.Shape[n.Axis:].Size(), n.Args[0].Shape[n.Axis:].Size()
	return Kernel{Run: func(c *Call) {
		copyRuns(dstOf[T](c), inOf[T](c, 0)[n.Lo*inner:], len(dstOf[T](c))/step, step, step, srcStep)
	}}
}

// placeParts is the Code of Pad and Concat.
func placeParts[T kernel.Float](n *Node, _ Site) Kernel {
	inner, step := n.Shape[n.Axis+1:].Size(), n.Shape[n.Axis:].Size()
	if n.Axis == 0 {
		return Kernel{Run: func(c *Call) {
			dst, skip := dstOf[T](c), (c.Lo-n.Lo)*inner
			if skip < 0 {
				zeros := min(-skip, len(dst))
				clear(dst[:zeros])
				dst, skip = dst[zeros:], 0
			}
			for k := range n.Args {
				part := inOf[T](c, k)
				passed := min(skip, len(part))
				dst, skip = dst[copy(dst, part[passed:]):], skip-passed
			}
			clear(dst)
		}}
	}
	if interleaves(n) {
		return Kernel{Run: func(c *Call) { interleave(c.Dst, c.In, step/len(c.In)) }}
	}
	return Kernel{Run: func(c *Call) {
		if n.Op == Pad {
			clear(dstOf[T](c))
		}
		start := n.Lo * inner
		for k, a := range n.Args {
			length := a.Shape[n.Axis] * inner
			copyRuns(dstOf[T](c)[start:], inOf[T](c, k), len(dstOf[T](c))/step, length, step, length)
			start += length
		}
	}}
}

// indexCode is the Code of Gather and Scatter.
func indexCode[T kernel.Float](n *Node, at Site) Kernel {
	inner, move := n.Shape[n.Axis+1:].Size(), gatherRows[T]
	if n.Op == Scatter {
		move = scatterRows[T]
	}
	dstStep, srcStep := n.Shape[n.Axis:].Size(), n.Args[0].Shape[n.Axis:].Size()
	return Kernel{Run: func(c *Call) {
		if n.Op == Scatter && !c.Add {
			clear(dstOf[T](c))
		}
		if n.Axis == 0 && at.Looped {
			move(dstOf[T](c), inOf[T](c, 0), n.Index[c.Lo:c.Hi], inner)
			return
		}
		for dst, x := dstOf[T](c), inOf[T](c, 0); len(dst) > 0; dst, x = dst[dstStep:], x[srcStep:] {
			move(dst, x, n.Index, inner)
		}
	}}
}

// gatherRows sets row k of dst to row index[k] of x. The narrowest rows are points in a plane or in space.
func gatherRows[T kernel.Float](dst, x []T, index []int, width int) {
	switch width {
	case 1:
		for k, i := range index {
			dst[k] = x[i]
		}
	case 2:
		gatherPairs(dst, x, index)
	case 3:
		for k, i := range index {
			to, from := dst[3*k:3*k+3], x[3*i:3*i+3]
			to[0], to[1], to[2] = from[0], from[1], from[2]
		}
	default:
		for k, i := range index {
			copy(dst[k*width:][:width], x[i*width:])
		}
	}
}

// scatterRows adds row k of x to row index[k] of dst.
func scatterRows[T kernel.Float](dst, x []T, index []int, width int) {
	switch {
	case width == 1:
		for k, i := range index {
			dst[i] += x[k]
		}
	case width == 2:
		scatterPairs(dst, x, index)
	case width < 2*shortRun:
		for k, i := range index {
			to := dst[i*width:][:width]
			for j, v := range x[k*width:][:width] {
				to[j] += v
			}
		}
	default:
		for k, i := range index {
			kernel.AddTo(dst[i*width:][:width], x[k*width:][:width])
		}
	}
}
