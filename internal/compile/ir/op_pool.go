package ir

import (
	"math"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// The ops on an array of windows, of shape (n, rows, height, columns, width,
// channels). Windows that tile an image are a mere reshape of it.
var (
	// MaxPool is the largest element of each window, whose two axes it keeps with
	// length 1. The first of several ties takes the whole derivative, so that all but
	// one element of a window have a cotangent of 0.
	MaxPool = new(Op)
	_       = declare(MaxPool, Op{
		Name: "maxpool", Trend: picking, Samples: windowSamples,
		Shape: func(n *Node) Shape { return pooled(n.Args[0].Shape) },
		Value: func(dst []float64, n *Node, in [][]float64) {
			kernel.Fill(dst, math.Inf(-1))
			eachIndex(n.Args[0].Shape, func(flat int, index Shape) {
				i := n.Shape.offset(index...)
				dst[i] = max(dst[i], in[0][flat])
			})
		},
		Code: poolCode[float64],
		Rows: broadcastRows, Cost: perElement(arithmetic),
		JVP: func(r Rule, t []*Node) *Node {
			return r.SumLike(r.Times(t[0], r.winners(r.X, r.Out)), r.Out)
		},
		Linear: nonlinear,
		Kink: &Kink{
			Vanishes: func(*Node) bool { return false },
			Round: func(r Rule, x []*Node, width *Node) *Node {
				top := r.Map(Stop, r.Like(r.Out, x[0]))
				scaled := r.Map(Div, r.Map(Sub, x[0], top), width)
				return r.Map(Add, top, r.Map(Mul, width, r.Map(Log, r.SumLike(r.Map(Exp, scaled), top))))
			},
			Hull: func(b Builder, n *Node, x []*Node) Hull {
				size := x[0].Shape[windowHeight] * x[0].Shape[windowWidth]
				return Hull{Rows: b.Reshape(b.Transpose(x[0], 0, 1, 3, 5, windowHeight, windowWidth), n.Shape.Append(size))}
			},
		},
	})

	// Route takes windows, their MaxPool, and a scalar or a value for each window. It
	// puts that value at the first largest element, and 0 elsewhere. With the scalar 1
	// it is the slope of MaxPool, and a pass folds a product with that into it. So it
	// never acts on a tangent in reverse mode.
	Route = new(Op)
	_     = declare(Route, Op{
		Name: "route", Shape: operandShape, Samples: windowSamples,
		Trend: &Trend{
			func(_ *Node, in []Interval) Interval { return in[2].summed(0, 1) },
			func(_ *Node, k int, _ []Interval) Slope { return [...]Slope{0, 0, Rises}[k] },
		},
		Value: func(dst []float64, n *Node, in [][]float64) {
			taken := make([]bool, len(in[1]))
			eachIndex(n.Shape, func(flat int, index Shape) {
				window := n.Args[1].Shape.offset(index...)
				slope := mulZ(equal(in[0][flat], in[1][window], 0), indicator(!taken[window]))
				taken[window] = taken[window] || slope == 1
				dst[flat] = mulZ(slope, in[2][n.Args[2].Shape.offset(index...)])
			})
		},
		Code: routeCode[float64],
		Rows: broadcastRows, Cost: perElement(arithmetic),
		JVP: func(r Rule, t []*Node) *Node {
			if t[2] == nil {
				return nil
			}
			return r.Times(t[2], r.winners(r.X, r.Y))
		},
		Linear: nonlinear, Kink: smooth,
	})
)

// The axes along which a window runs.
const windowHeight, windowWidth = 2, 4

func pooled(windows Shape) Shape { return windows.With(windowHeight, 1).With(windowWidth, 1) }

// winners is 1 at the first largest element of each window.
func (r Rule) winners(x, top *Node) *Node { return r.Apply(Route, Attr{}, x, top, r.Scalar(1)) }

func poolCode[T kernel.Float](n *Node, _ Site) Kernel {
	p := windowsOf[T](n)
	return Kernel{Run: func(c *Call) { p.Max(dstOf[T](c), inOf[T](c, 0)) }}
}

func routeCode[T kernel.Float](n *Node, _ Site) Kernel {
	p := windowsOf[T](n)
	return Kernel{Run: func(c *Call) { p.Route(dstOf[T](c), inOf[T](c, 0), inOf[T](c, 1), inOf[T](c, 2)) }}
}

func windowsOf[T kernel.Float](n *Node) *kernel.PoolOf[T] {
	s := n.Args[0].Shape
	return &kernel.PoolOf[T]{Height: s[2], Across: s[3], Width: s[4], Channels: s[5]}
}

func windowSamples(n *Node) *Sampling {
	if s := n.Args[0].PerSample(); s != nil && (s.Axis == windowHeight || s.Axis == windowWidth) {
		return s.as(Mixed, "it pools across the samples")
	}
	return alignedSamples(n)
}
