package ir

import (
	"slices"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// The convolutions that treat each channel alone. They are related as [Conv] and its kin
// are, and their filters have shape (height, width, 1, channels).
var (
	DepthwiseImages = new(Op)
	_               = declare(DepthwiseImages, depthwise("depthwiseimages", images))

	DepthwiseFilters = new(Op)
	_                = declare(DepthwiseFilters, depthwise("depthwisefilters", filters))

	Depthwise = new(Op)
	_         = declare(Depthwise, depthwise("depthwise", outputs))
)

// depthwise replaces those rules of a convolution that mix its channels.
func depthwise(name string, r role) Op {
	op := convolution(name, r)
	op.Code, op.Linear.Batch = r.depthwiseCode, r.depthwiseBatch
	op.Cost = func(n *Node) float64 { return float64(n.Size()) + arithmetic*r.products(n) }
	return op
}

func isDepthwise(n *Node) bool {
	return n.Op == Depthwise || n.Op == DepthwiseImages || n.Op == DepthwiseFilters
}

// channelTerms is eachTerm for a depthwise convolution: the terms of one with a single channel.
func (r role) channelTerms(g *kernel.Conv, samples, flat int, visit func(a, b int) bool) {
	single, channels := *g, g.Filters
	single.Filters = 1
	r.mixedTerms(&single, samples, flat/channels, func(a, b int) bool {
		if a >= 0 {
			a = a*channels + flat%channels
		}
		return visit(a, b*channels+flat%channels)
	})
}

// depthwiseBatch makes each direction a channel of its own.
func (r role) depthwiseBatch(b Rule, args []*Node, directions int) *Node {
	wide := func(s Shape) Shape { return s.With(3, s[3]*directions) }
	args = slices.Clone(args)
	for k, own := range b.Out.Args {
		if args[k] == own {
			args[k] = b.Broadcast(b.Reshape(own, own.Shape.Append(1)), own.Shape.Append(directions))
		}
		args[k] = b.Reshape(args[k], wide(own.Shape))
	}
	return b.Reshape(r.derived(b, wide(b.Out.Shape), args[0], args[1]), b.Out.Shape.Append(directions))
}

// depthwiseCode runs one tap at a time along a row of outputs, with the channels in the lanes
// of the vectors.
func (r role) depthwiseCode(n *Node, _ Site) Kernel {
	g, times := r.geometry(n), kernel.Mul
	if n.Strong {
		times = kernel.MulZ
	}
	channels, from := g.Filters, r.operands()
	return Kernel{Run: func(c *Call) {
		if r == outputs && !n.Strong && !kernel.Finite(c.In[1]) { // the padding's zeros then count
			n.Op.Value(c.Dst, n, c.In)
			return
		}
		if !c.Add {
			clear(c.Dst)
		}
		c.saved = slices.Grow(c.saved[:0], g.Out[1]*channels)
		var all [3][]float64
		all[r], all[from[0]], all[from[1]] = c.Dst, c.In[0], c.In[1]
		eachTap(g, len(all[outputs])/(g.Out[1]*channels), func(count int, at [3]int) {
			steps := [3]int{images: g.Stride[1] * channels, outputs: channels}
			view := func(k role) kernel.Mat {
				return kernel.Mat{Rows: count, Cols: channels, RS: steps[k], CS: 1, Data: all[k][at[k]*channels:]}
			}
			terms, sum := kernel.RowMajor(count, channels, c.saved[:count*channels]), view(r)
			kernel.Binary(times, terms.Data, view(from[0]), view(from[1]))
			switch sum.RS {
			case 0:
				kernel.SumCols(sum.Data[:channels], terms, true)
			case channels:
				kernel.Axpy(sum.Data[:len(terms.Data)], 1, terms.Data)
			default:
				for i := range count {
					kernel.Axpy(sum.Data[i*sum.RS:][:channels], 1, terms.Data[i*channels:][:channels])
				}
			}
		})
	}}
}

// eachTap visits, for so many rows of outputs and each tap, the run of outputs at which the tap
// lies within the image. at holds the run's first pixel in each of the three arrays.
func eachTap(g *kernel.Conv, rows int, visit func(count int, at [3]int)) {
	stride := g.Stride[1]
	for out := range rows {
		for i := range g.Size[0] {
			row := out%g.Out[0]*g.Stride[0] + i*g.Dilation[0] - g.Before[0]
			for j := 0; j < g.Size[1] && row >= 0 && row < g.In[0]; j++ {
				shift := j*g.Dilation[1] - g.Before[1]
				lo, hi := max(stride-1-shift, 0)/stride, min((g.In[1]-shift+stride-1)/stride, g.Out[1])
				if lo < hi {
					visit(hi-lo, [3]int{
						images:  (out/g.Out[0]*g.In[0]+row)*g.In[1] + lo*stride + shift,
						filters: i*g.Size[1] + j,
						outputs: out*g.Out[1] + lo,
					})
				}
			}
		}
	}
}
