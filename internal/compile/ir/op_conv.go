package ir

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// A convolution ties three arrays together: Σ images·filters·outputs is linear in
// each. Its derivative in any one is an op of the other two, taken in this order,
// so the three ops are one another's transposes. Index holds the strides, the
// dilations and the padding before, each for rows and then columns. Strong is as
// for MatMul. They run in blocks of a few images, which the threads share, and their
// derivatives skip the zeros that MaxPool and ReLU leave. BenchmarkConvDANN in package exec times them.
var (
	// ConvImages is the transposed convolution, of filters and outputs.
	ConvImages = new(Op)
	_          = declare(ConvImages, convolution("convimages", images))

	// ConvFilters takes images and outputs, and sums over the samples.
	ConvFilters = new(Op)
	_           = declare(ConvFilters, convolution("convfilters", filters))

	// Conv slides filters over images.
	Conv = new(Op)
	_    = declare(Conv, convolution("conv", outputs))
)

// role is one of the three arrays.
type role int

const (
	images  role = iota // (n, height, width, in)
	filters             // (height, width, in, out)
	outputs             // (n, height, width, out)
)

// op returns r's op among the three of which n has one.
func (r role) op(n *Node) *Op {
	if isDepthwise(n) {
		return [...]*Op{DepthwiseImages, DepthwiseFilters, Depthwise}[r]
	}
	return [...]*Op{ConvImages, ConvFilters, Conv}[r]
}

// operands returns the other two roles.
func (r role) operands() [2]role {
	return [...][2]role{{filters, outputs}, {images, outputs}, {images, filters}}[r]
}

// sharedAxis is the axis of r that other has too, and the third array lacks.
func (r role) sharedAxis(other role) int {
	return [3][3]int{images: {filters: 3}, filters: {images: 2, outputs: 3}, outputs: {filters: 3}}[r][other]
}

// arrays returns the result and the operands of n by their roles.
func (r role) arrays(n *Node) (all [3]*Node) {
	from := r.operands()
	all[r], all[from[0]], all[from[1]] = n, n.Args[0], n.Args[1]
	return all
}

func (r role) geometry(n *Node) *kernel.Conv {
	all := r.arrays(n)
	x, w, y := all[images].Shape, all[filters].Shape, all[outputs].Shape
	return &kernel.Conv{
		In: [2]int(x[1:]), Out: [2]int(y[1:]), Size: [2]int(w), Channels: w[2], Filters: w[3],
		Stride: [2]int(n.Index), Dilation: [2]int(n.Index[2:]), Before: [2]int(n.Index[4:]),
	}
}

// products counts the terms of all elements.
func (r role) products(n *Node) float64 {
	all := r.arrays(n)
	return all[outputs].Shape[:3].Elements() * all[filters].Shape.Elements()
}

// derived returns r's op as part of the derivative of a convolution.
func (r role) derived(b Rule, shape Shape, x, y *Node) *Node {
	if x == nil || y == nil {
		return nil
	}
	return b.Emit(r.op(b.Out), shape, Attr{Index: b.Out.Index, Strong: true}, x, y)
}

func convolution(name string, r role) Op {
	return Op{
		Name: name, Shape: givenShape, Samples: r.samples, Code: r.code, Kink: smooth,
		Detail: func(n *Node) string {
			return fmt.Sprintf("[stride %v, dilation %v, pad %v]", n.Index[:2], n.Index[2:4], n.Index[4:])
		},
		Value: func(dst []float64, n *Node, in [][]float64) {
			g := r.geometry(n)
			for flat := range dst {
				dst[flat] = r.element(n, g, in, flat, 0)
			}
		},
		Rows: func(n *Node) Rows {
			return Rows{
				Count: r.arrays(n)[images].Shape[0], Sums: r == filters,
				Whole: func(k int) bool { return r.operands()[k] == filters },
			}
		},
		Cost: func(n *Node) float64 { return float64(n.Size()) + r.products(n)/flopsPerAddition },
		JVP: func(b Rule, t []*Node) *Node {
			return b.Plus(r.derived(b, b.Out.Shape, t[0], b.Y), r.derived(b, b.Out.Shape, b.X, t[1]))
		},
		Linear: &Linear{In: inEither, Matrix: r.matrix, Batch: r.batch, Transpose: func(b Rule, ct *Node, k int) *Node {
			all, to := r.arrays(b.Out), r.operands()[k]
			all[r] = ct
			return to.derived(b, all[to].Shape, all[to.operands()[0]], all[to.operands()[1]])
		}},
		Trend: &Trend{func(n *Node, in []Interval) Interval {
			all := r.arrays(n)
			w := all[filters].Shape
			most := [...]int{w[0] * w[1] * w[3], all[outputs].Shape[:3].Size(), w[:3].Size()}[r]
			return in[0].times(in[1]).summed(0, most)
		}, signOfOther},
	}
}

func (r role) samples(n *Node) *Sampling {
	for k, a := range n.Args {
		if s := a.PerSample(); s != nil && (s.Axis != 0 || r.operands()[k] == filters) {
			return s.as(Mixed, "it convolves across the samples, which must lie along the first axis of the images")
		}
	}
	k := firstPerSample(n.Args)
	switch s, t := n.Args[k].Sampling, n.Args[1-k].PerSample(); {
	case r != filters:
		return s
	case t == nil:
		return s.unmarked(1 - k)
	case !t.matches(s):
		return s.as(Mixed, pairs)
	default:
		return s.as(Summed, "")
	}
}

// batch folds the directions into the axis that the tangent shares with the result.
func (r role) batch(b Rule, args []*Node, directions int) *Node {
	const last = 4
	args, k := slices.Clone(args), 0
	if args[0] == b.X {
		k = 1
	}
	from, to := r.operands()[k].sharedAxis(r), r.sharedAxis(r.operands()[k])
	after := func(axis int) []int { return slices.Insert([]int{0, 1, 2, 3}, axis+1, last) }
	own, shape := b.Out.Args[k].Shape, b.Out.Shape
	args[k] = b.Reshape(b.Transpose(args[k], after(from)...), own.With(from, own[from]*directions))
	folded := r.derived(b, shape.With(to, shape[to]*directions), args[0], args[1])
	return b.Transpose(b.Reshape(folded, permuted(shape.Append(directions), after(to))), inverse(after(to))...)
}

// eachTerm visits the places in the two operands of each product that adds to one
// element, until visit returns false. A place in the padding is −1.
func (r role) eachTerm(n *Node, g *kernel.Conv, samples, flat int, visit func(a, b int) bool) {
	if isDepthwise(n) {
		r.channelTerms(g, samples, flat, visit)
	} else {
		r.mixedTerms(g, samples, flat, visit)
	}
}

// mixedTerms is eachTerm for filters that take every channel.
func (r role) mixedTerms(g *kernel.Conv, samples, flat int, visit func(a, b int) bool) {
	pixel := func(sample, p, q, i, j, c int) int {
		row, col := p*g.Stride[0]+i*g.Dilation[0]-g.Before[0], q*g.Stride[1]+j*g.Dilation[1]-g.Before[1]
		if row < 0 || row >= g.In[0] || col < 0 || col >= g.In[1] {
			return -1
		}
		return ((sample*g.In[0]+row)*g.In[1]+col)*g.Channels + c
	}
	split := func(flat, second, third, fourth int) (int, int, int, int) {
		return flat / fourth / third / second, flat / fourth / third % second, flat / fourth % third, flat % fourth
	}
	switch r {
	case outputs:
		sample, p, q, o := split(flat, g.Out[0], g.Out[1], g.Filters)
		for tap := range g.Size[0] * g.Size[1] * g.Channels {
			_, i, j, c := split(tap, g.Size[0], g.Size[1], g.Channels)
			if !visit(pixel(sample, p, q, i, j, c), tap*g.Filters+o) {
				return
			}
		}
	case filters:
		i, j, c, o := split(flat, g.Size[1], g.Channels, g.Filters)
		for out := range samples * g.Out[0] * g.Out[1] {
			_, sample, p, q := split(out, samples, g.Out[0], g.Out[1])
			if !visit(pixel(sample, p, q, i, j, c), out*g.Filters+o) {
				return
			}
		}
	case images:
		sample, row, col, c := split(flat, g.In[0], g.In[1], g.Channels)
		for tap := range g.Size[0] * g.Size[1] {
			i, j := tap/g.Size[1], tap%g.Size[1]
			p, q := (row+g.Before[0]-i*g.Dilation[0])/g.Stride[0], (col+g.Before[1]-j*g.Dilation[1])/g.Stride[1]
			if p < 0 || p >= g.Out[0] || q < 0 || q >= g.Out[1] || pixel(sample, p, q, i, j, c) != flat {
				continue
			}
			for o := range g.Filters {
				if !visit((tap*g.Channels+c)*g.Filters+o, ((sample*g.Out[0]+p)*g.Out[1]+q)*g.Filters+o) {
					return
				}
			}
		}
	}
}

// element adds the terms of one element to sum.
func (r role) element(n *Node, g *kernel.Conv, in [][]float64, flat int, sum float64) float64 {
	r.eachTerm(n, g, len(in[0])/n.Args[0].Shape[1:].Size(), flat, func(a, b int) bool {
		x := 0.0
		if a >= 0 {
			x = in[0][a]
		}
		if n.Strong {
			sum += mulZ(x, in[1][b])
		} else {
			sum += x * in[1][b]
		}
		return !math.IsNaN(sum)
	})
	return sum
}

func (r role) matrix(n *Node, k int, _ *kernel.CSR) Matrix {
	g := r.geometry(n)
	return Matrix{r.products(n), func(visit Visitor) {
		var terms [][2]int
		for row := range n.Size() {
			terms = terms[:0]
			r.eachTerm(n, g, n.Args[0].Shape[0], row, func(a, b int) bool {
				if a >= 0 {
					terms = append(terms, [2]int{a, b})
				}
				return true
			})
			slices.SortFunc(terms, func(s, t [2]int) int { return cmp.Compare(s[k], t[k]) })
			for _, t := range terms {
				visit(row, t[k], t[1-k])
			}
		}
	}}
}

// convCode returns the code of a plain convolution.
func convCode[T kernel.Float](r role) func(*Node, Site) Kernel {
	return func(n *Node, _ Site) Kernel {
		g := (*kernel.ConvOf[T])(r.geometry(n))
		return Kernel{Run: [...]func(*Call){
			images:  func(c *Call) { g.Images(dstOf[T](c), inOf[T](c, 0), inOf[T](c, 1)) },
			filters: func(c *Call) { g.Weights(dstOf[T](c), inOf[T](c, 0), inOf[T](c, 1), c.Add) },
			outputs: func(c *Call) { g.Forward(dstOf[T](c), inOf[T](c, 0), inOf[T](c, 1)) },
		}[r]}
	}
}

func (r role) code(n *Node, at Site) Kernel {
	g, run := r.geometry(n), convCode[float64](r)(n, at).Run
	if !n.Strong {
		return Kernel{Run: run}
	}
	return Kernel{Run: strongly(n, run, func(c *Call, before []float64) {
		for flat, sum := range c.Dst {
			if !math.IsNaN(sum) {
				continue
			}
			if sum = 0; before != nil {
				sum = before[flat]
			}
			c.Dst[flat] = r.element(n, g, c.In, flat, sum)
		}
	})}
}
