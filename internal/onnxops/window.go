package onnxops

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/ir"
)

// windowOps slide a window over any number of axes. A graph's own ops slide over two.
var windowOps = map[string]op{"Conv": conv, "ConvTranspose": convTranspose, "MaxPool": maxPool, "AveragePool": averagePool}

// sweep is a window's path along one axis.
type sweep struct {
	length, size, stride, dilation, before, after int
}

func (s sweep) span() int { return (s.size-1)*s.dilation + 1 }

// count is the number of windows.
func (s sweep) count() int { return (s.before+s.length+s.after-s.span())/s.stride + 1 }

// tap is the index of pixel j of window i. That of padding lies outside [0, length).
func (s sweep) tap(i, j int) int { return i*s.stride + j*s.dilation - s.before }

// share divides some padding between the ends, as auto_pad says.
func (s *sweep) share(total int, auto string) {
	s.before = total >> 1
	if auto != "SAME_UPPER" {
		s.before = total - s.before
	}
	s.after = total - s.before
}

// still is the sweep along an axis of length 1.
var still = sweep{length: 1, size: 1, stride: 1, dilation: 1}

func window(rows, columns sweep) graph.Window {
	return graph.Window{
		Stride: [2]int{rows.stride, columns.stride}, Dilation: [2]int{rows.dilation, columns.dilation},
		Pad: [2][2]int{{rows.before, rows.after}, {columns.before, columns.after}},
	}
}

// maxSweep keeps the product of two of a sweep's numbers within an int32.
const maxSweep = 1 << 15

// sweeps reads the attributes of a window of some size over the first operand, and its auto_pad.
func (c *call) sweeps(size []int) (all []sweep, auto string) {
	x := c.in(0)
	c.need(len(size) > 0 && len(size) == x.Rank()-2, "a window of shape %v does not suit images of shape %v", ir.Shape(size), x.Shape)
	each := func(name string, count, least int) []int {
		list := c.ints(name)
		if list == nil {
			return slices.Repeat([]int{least}, count)
		}
		c.need(len(list) == count && slices.Min(list) >= least && slices.Max(list) <= maxSweep, "its %s are %v; it needs %d, each from %d to %d", name, list, count, least, maxSweep)
		return list
	}
	c.need(slices.Min(size) >= 1 && slices.Max(size) <= maxSweep, "the window has shape %v; each length must be from 1 to %d", ir.Shape(size), maxSweep)
	strides, dilations, pads := each("strides", len(size), 1), each("dilations", len(size), 1), each("pads", 2*len(size), 0)
	for i := range size {
		all = append(all, sweep{x.Shape[2+i], size[i], strides[i], dilations[i], pads[i], pads[len(size)+i]})
	}
	return all, c.choice("auto_pad", "NOTSET", "VALID", "SAME_UPPER", "SAME_LOWER")
}

// forward is sweeps for a convolution or pooling, with all padding worked out.
func (c *call) forward(size []int) []sweep {
	all, auto := c.sweeps(size)
	for i := range all {
		s := &all[i]
		if auto == "SAME_UPPER" || auto == "SAME_LOWER" {
			s.share(max((s.length-1)/s.stride*s.stride+s.span()-s.length, 0), auto)
		}
	}
	return all
}

// filters returns the second operand with its two axes of channels last, and its groups.
func (c *call) filters() (w *ir.Node, size []int, groups int) {
	w, groups = c.in(1), c.int("group", 1)
	c.need(w.Rank() > 2 && groups >= 1 && w.Shape[0]%groups == 0, "filters of shape %v do not make %d groups", w.Shape, groups)
	size = w.Shape[2:]
	given := c.ints("kernel_shape")
	c.need(given == nil || slices.Equal(given, size), "its kernel_shape is not that of its filters, of shape %v", w.Shape)
	return c.transposed(w, append(counting(c, len(size), func(i int) int { return 2 + i }), 1, 0)), size, groups
}

func (c *call) biased(y *ir.Node) *ir.Node {
	if c.has(2) {
		c.need(c.in(2).Shape.Equal(y.Shape[y.Rank()-1:]), "its bias has shape %v, and needs an entry for each of %d filters", c.in(2).Shape, y.Shape[y.Rank()-1])
		y = c.each(ir.Add, y, c.in(2))
	}
	return c.channelsFirst(y)
}

// planar applies an op of two-dimensional images to channels-last x and w, of one dimension or two.
func (c *call) planar(x, w *ir.Node, s []sweep, f func(x, w *graph.Node, win graph.Window) *graph.Node) *ir.Node {
	if len(s) == 2 {
		return c.inner(f(public(x), public(w), window(s[0], s[1])))
	}
	y := c.inner(f(public(c.Reshape(x, slices.Insert(slices.Clone(x.Shape), 1, 1))), public(c.Reshape(w, slices.Concat(ones(1), w.Shape))), window(still, s[0])))
	return c.Reshape(y, slices.Concat(y.Shape[:1], y.Shape[2:]))
}

// byPlanes adds up the terms of a convolution for each index of its first axis. f convolves
// along the other axes, and term says what f is to take and what becomes of its result.
func (c *call) byPlanes(w *ir.Node, f func(x, w *ir.Node) *ir.Node, term func(j int, rest func(x *ir.Node) *ir.Node) *ir.Node) (total *ir.Node) {
	for j := range w.Shape[0] {
		y := term(j, func(x *ir.Node) *ir.Node {
			planes := c.Reshape(x, slices.Concat(ir.Shape{x.Shape[0] * x.Shape[1]}, x.Shape[2:]))
			y := f(planes, c.Reshape(c.Slice(w, 0, j, j+1), w.Shape[1:]))
			return c.Reshape(y, slices.Concat(x.Shape[:2], y.Shape[1:]))
		})
		if total == nil {
			total = y
		} else {
			total = c.Map(ir.Add, total, y)
		}
	}
	return total
}

func conv(c *call) *ir.Node {
	w, size, groups := c.filters()
	s := c.forward(size)
	return c.biased(c.convolved(c.channelsLast(c.in(0)), w, s, groups))
}

func (c *call) convolved(x, w *ir.Node, s []sweep, groups int) *ir.Node {
	if len(s) <= 2 {
		return c.planar(x, w, s, func(x, w *graph.Node, win graph.Window) *graph.Node { return x.GroupedConv2D(w, groups, win) })
	}
	c.fits(s[0])
	x = c.padded(x, 1, s[0].before, s[0].after)
	return c.byPlanes(w, func(x, w *ir.Node) *ir.Node { return c.convolved(x, w, s[1:], groups) },
		func(j int, rest func(*ir.Node) *ir.Node) *ir.Node {
			return rest(c.picked(x, 1, counting(c, s[0].count(), func(i int) int { return s[0].tap(i, j) + s[0].before })))
		})
}

func (c *call) fits(s sweep) {
	c.need(s.span() <= s.before+s.length+s.after, "a window that spans %d pixels does not fit an axis of length %d", s.span(), s.length)
}

func convTranspose(c *call) *ir.Node {
	w, size, groups := c.filters()
	all, auto := c.sweeps(size)
	extra, wanted := c.ints("output_padding"), c.ints("output_shape")
	if extra == nil {
		extra = make([]int, len(all))
	}
	c.need(len(extra) == len(all) && (wanted == nil || len(wanted) >= len(all)), "output_padding and output_shape need an entry for each axis")
	uncropped := slices.Clone(all)
	for i := range uncropped {
		uncropped[i].before, uncropped[i].after = 0, 0
	}
	x, last := c.channelsLast(c.in(0)), len(all)+1
	c.need(x.Shape[last] == w.Shape[last], "the images have %d channels, and the filters take %d", x.Shape[last], w.Shape[last])
	parts, each := make([]*ir.Node, groups), x.Shape[last]/groups
	for g := range parts {
		parts[g] = c.spread(c.sliced(x, last, g*each, (g+1)*each), c.sliced(w, last, g*each, (g+1)*each), uncropped)
	}
	y := parts[0]
	if groups > 1 {
		y = c.Concat(last, parts...)
	}
	for i, s := range all {
		switch full := y.Shape[1+i] + extra[i]; {
		case wanted != nil:
			s.share(full-wanted[len(wanted)-len(all)+i], auto)
		case auto == "SAME_UPPER" || auto == "SAME_LOWER":
			s.share(full-s.length*s.stride, auto)
		}
		y = c.padded(y, 1+i, -s.before, extra[i]-s.after)
	}
	c.need(y.Size() > 0, "its padding crops the whole image")
	return c.biased(y)
}

// spread is the transposed convolution with no padding.
func (c *call) spread(x, w *ir.Node, s []sweep) *ir.Node {
	if len(s) <= 2 {
		return c.planar(x, w, s, (*graph.Node).ConvTranspose2D)
	}
	return c.byPlanes(w, func(x, w *ir.Node) *ir.Node { return c.spread(x, w, s[1:]) },
		func(j int, rest func(*ir.Node) *ir.Node) *ir.Node {
			places := counting(c, s[0].length, func(i int) int { return s[0].tap(i, j) })
			return c.inner(public(rest(x)).ScatterAdd(1, places, s[0].tap(s[0].length-1, s[0].size-1)+1))
		})
}

// pooling returns the sweeps as the file pads them, and with the further padding of ceil_mode.
func (c *call) pooling() (given, whole []sweep) {
	given = c.forward(c.ints("kernel_shape"))
	whole = slices.Clone(given)
	for i := range whole {
		s := &whole[i]
		room := s.before + s.length + s.after - s.span()
		short := (room%s.stride + s.stride) % s.stride
		if c.flag("ceil_mode") && short > 0 && room-short+s.stride < s.before+s.length { // a window starts in the image
			s.after += s.stride - short
		}
		c.fits(*s)
		c.spend(float64(s.count()) * float64(s.size))
	}
	return given, whole
}

// pooled applies a pooling of two-dimensional images to the first operand.
func (c *call) pooled(all []sweep, f func(x *graph.Node, height, width int, w graph.Window) *graph.Node) *ir.Node {
	x := c.channelsLast(c.in(0))
	if len(all) == 2 {
		return c.channelsFirst(c.inner(f(public(x), all[0].size, all[1].size, window(all[0], all[1]))))
	}
	for i, s := range all {
		lines := c.Reshape(x, ir.Shape{x.Shape[0], x.Shape[1 : 1+i].Size(), s.length, x.Shape[2+i:].Size()})
		x = c.Reshape(c.inner(f(public(lines), 1, s.size, window(still, s))), x.Shape.With(1+i, s.count()))
	}
	return c.channelsFirst(x)
}

func averagePool(c *call) *ir.Node {
	given, whole := c.pooling()
	y, padding := c.pooled(whole, (*graph.Node).MeanPool2D), c.flag("count_include_pad")
	for axis, s := range given {
		lo, hi := 0, s.length
		if padding {
			lo, hi = -s.before, s.length+s.after
		}
		factors := counting(c, whole[axis].count(), func(i int) float64 {
			counted := 0.0
			for j := range s.size {
				counted += indicator(lo <= s.tap(i, j) && s.tap(i, j) < hi)
			}
			return float64(s.size) / counted
		})
		if slices.Max(factors) > 1 {
			y = c.each(ir.Mul, y, c.onAxis(c.vector(factors), 2+axis, y.Rank()))
		}
	}
	return y
}

func maxPool(c *call) *ir.Node {
	_, all := c.pooling()
	y, columnMajor := c.pooled(all, (*graph.Node).MaxPool2D), c.flag("storage_order")
	if len(c.node.Outputs) > 1 && c.node.Outputs[1] != "" {
		c.more = []*ir.Node{c.winners(all, columnMajor)}
	}
	return y
}

// winners returns the flat index of the largest pixel of each window.
func (c *call) winners(all []sweep, columnMajor bool) *ir.Node {
	x := c.in(0)
	strides := x.Shape.Strides(x.Shape)
	for axis := 2; columnMajor && axis < x.Rank(); axis++ {
		strides[axis] = x.Shape[2:axis].Size()
	}
	index := c.Full(0, x.Shape)
	for axis, step := range strides {
		offsets := counting(c, x.Shape[axis], func(i int) float64 { return float64(i * step) })
		index = c.each(ir.Add, index, c.onAxis(c.vector(offsets), axis, x.Rank()))
	}
	for i, s := range slices.Backward(all) {
		axis, pooled := 2+i, x.Shape.With(2+i, s.count())
		taps := counting(c, s.count()*s.size, func(k int) int {
			first, tap := s.tap(k/s.size, 0), s.tap(k/s.size, k%s.size)
			if tap < 0 || tap >= s.length { // the window's first pixel stands in for padding
				return max(first, (first%s.dilation+s.dilation)%s.dilation)
			}
			return tap
		})
		windows := func(x *ir.Node) *ir.Node {
			return c.Reshape(c.picked(x, axis, taps), slices.Insert(slices.Clone(pooled), axis+1, s.size))
		}
		within, pixels := c.marked([]int{axis + 1}, x.Rank()+1), windows(x)
		top := c.reduced(pixels, within, ir.Axes.Max)
		candidates := c.each(ir.Where, c.equal(pixels, top), c.each(ir.Neg, windows(index)), c.Scalar(math.Inf(-1)))
		x, index = c.Reshape(top, pooled), c.Reshape(c.each(ir.Neg, c.reduced(candidates, within, ir.Axes.Max)), pooled)
	}
	return index
}
