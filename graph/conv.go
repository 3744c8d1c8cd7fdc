package graph

import "github.com/saddle-go/saddle/internal/compile/ir"

// Conv2D slides filters of shape (height, width, in, out) over images of shape
// (n, height, width, in), padded with zeros, and gives (n, rows, columns, out).
// As is usual in networks, the filters are not flipped.
func (n *Node) Conv2D(filters *Node, w Window) *Node {
	return apply("Conv2D", w.convolve(1), n, filters)
}

// GroupedConv2D is [Node.Conv2D] with the channels cut into equal groups of neighbours, each of
// which has its own share of the filters. So filters have shape (height, width, in/groups, out).
// With a group for each channel it is a depthwise convolution.
func (n *Node) GroupedConv2D(filters *Node, groups int, w Window) *Node {
	return apply("GroupedConv2D", w.convolve(groups), n, filters)
}

func (w Window) convolve(groups int) func(ir.Builder, []*ir.Node) *ir.Node {
	return func(b ir.Builder, in []*ir.Node) *ir.Node {
		x, f := in[0], in[1]
		s, bad := w.filtering(b, x, f, 2, groups)
		if bad == nil {
			bad = checkFit(b, x, s)
		}
		if bad != nil {
			return bad
		}
		shape := ir.Shape{x.Shape[0], s[0].count(x.Shape[1]), s[1].count(x.Shape[2]), f.Shape[3]}
		each, share := f.Shape[2], f.Shape[3]/groups
		switch {
		case groups == 1:
			return b.Emit(ir.Conv, shape, convAttr(s), x, f)
		case each == 1:
			return b.Emit(ir.Depthwise, shape, convAttr(s), repeatChannels(b, x, share), f)
		}
		parts := make([]*ir.Node, groups)
		for i := range parts {
			parts[i] = b.Emit(ir.Conv, shape.With(3, share), convAttr(s), b.Slice(x, 3, i*each, (i+1)*each), b.Slice(f, 3, i*share, (i+1)*share))
		}
		return b.Concat(3, parts...)
	}
}

func repeatChannels(b ir.Builder, x *ir.Node, times int) *ir.Node {
	if times == 1 {
		return x
	}
	repeated := b.Broadcast(b.ReshapeOnto(x, x.Shape.Append(1), x.PerSample()), x.Shape.Append(times))
	return b.ReshapeOnto(repeated, x.Shape.With(3, x.Shape[3]*times), x.PerSample())
}

// ConvTranspose2D is the adjoint of [Node.Conv2D] with the same filters and window:
// it takes images with out channels to the smallest images with in channels that
// the convolution maps to n's shape. So the stride enlarges, and the padding crops.
func (n *Node) ConvTranspose2D(filters *Node, w Window) *Node {
	return apply("ConvTranspose2D", func(b ir.Builder, in []*ir.Node) *ir.Node {
		y, f := in[0], in[1]
		s, bad := w.filtering(b, y, f, 3, 1)
		if bad != nil {
			return bad
		}
		shape := y.Shape.With(3, f.Shape[2])
		for axis, s := range s {
			full := (y.Shape[1+axis]-1)*s.stride + s.span()
			if shape[1+axis] = full - s.before - s.after; shape[1+axis] < 1 {
				return b.Failf("the padding %v crops all %d pixels of axis %d; use less", w.Pad[axis], full, 1+axis)
			}
		}
		return b.Emit(ir.ConvImages, shape, convAttr(s), f, y)
	}, n, filters)
}

// filtering is sweeps for filters that hold one group of the channels of x along an axis.
func (w Window) filtering(b ir.Builder, x, filters *ir.Node, axis, groups int) (s [2]sweep, bad *ir.Node) {
	if filters.Rank() != 4 || filters.Size() == 0 {
		return s, b.Failf("filters need shape (height, width, in, out), and these have %v", filters.Shape)
	}
	switch s, bad = w.sweeps(b, x, [2]int(filters.Shape), [2]int{1, 1}); {
	case bad != nil:
	case groups < 1 || x.Shape[3]%groups != 0 || filters.Shape[3]%groups != 0:
		bad = b.Failf("%d groups do not divide the %d channels in and the %d out; choose a common divisor", groups, x.Shape[3], filters.Shape[3])
	case x.Shape[3]/groups == filters.Shape[axis]:
	case groups > 1:
		bad = b.Failf("each of %d groups has %d channels, and filters of shape %v have %d along axis 2", groups, x.Shape[3]/groups, filters.Shape, filters.Shape[axis])
	default:
		bad = b.Failf("images of shape %v have %d channels, and filters of shape %v have %d along axis %d; images are (n, height, width, channels)",
			x.Shape, x.Shape[3], filters.Shape, filters.Shape[axis], axis)
	}
	return s, bad
}

func convAttr(s [2]sweep) ir.Attr {
	return ir.Attr{Index: []int{s[0].stride, s[1].stride, s[0].dilation, s[1].dilation, s[0].before, s[1].before}}
}
