package onnxops

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/support/onnxfile"
)

// spelling writes a primitive, and returns the name of its result.
type spelling func(e *exporter, n *ir.Node) string

// spellings has every primitive that can be exported.
var spellings = func() map[*ir.Op]spelling {
	table := map[*ir.Op]spelling{
		ir.Add: plain("Add"), ir.Sub: plain("Sub"), ir.Mul: plain("Mul"), ir.Div: plain("Div"), ir.Pow: plain("Pow"),
		ir.Max: plain("Max"), ir.Min: plain("Min"), ir.Custom: plain("Floor"), ir.Stop: plain("Identity"),

		ir.Reshape:   func(e *exporter, n *ir.Node) string { return e.reshaped(e.of(n.Args[0]), n.Shape, n.PerSample()) },
		ir.Transpose: func(e *exporter, n *ir.Node) string { return e.permuted(n.Args[0], n.Index...) },
		ir.Broadcast: (*exporter).broadcast,
		ir.Concat: func(e *exporter, n *ir.Node) string {
			return e.op("Concat", e.operands(n)...).int("axis", n.Axis).name()
		},
		ir.Slice: func(e *exporter, n *ir.Node) string {
			return e.do("Slice", e.of(n.Args[0]), e.list(n.Lo), e.list(n.Hi), e.list(n.Axis))
		},
		ir.Pad: func(e *exporter, n *ir.Node) string { return e.pad(n.Args[0], n.Axis, n.Lo, n.Shape[n.Axis]-n.Hi) },
		ir.Gather: func(e *exporter, n *ir.Node) string {
			return e.op("Gather", e.of(n.Args[0]), e.list(n.Index...)).int("axis", n.Axis).name()
		},
		ir.Scatter: (*exporter).scatter, ir.Take: (*exporter).take,

		ir.Sum: func(e *exporter, n *ir.Node) string {
			return e.op("ReduceSum", e.of(n.Args[0]), e.list(between(n.Lo, n.Hi)...)).int("keepdims", 0).name()
		},
		ir.ReduceMax: func(e *exporter, n *ir.Node) string {
			return e.op("ReduceMax", e.of(n.Args[0])).ints("axes", between(n.Lo, n.Hi)...).int("keepdims", 0).name()
		},
		ir.LogSumExp: func(e *exporter, n *ir.Node) string {
			return e.op("ReduceLogSumExp", e.of(n.Args[0])).ints("axes", n.Index...).int("keepdims", 0).name()
		},
		ir.Softmax: normalising("Softmax"), ir.LogSoftmax: normalising("LogSoftmax"),
		ir.CumSum: func(e *exporter, n *ir.Node) string {
			return e.op("CumSum", e.of(n.Args[0]), e.integers(nil, n.Axis)).int("reverse", int(indicator(n.TransA))).name()
		},

		ir.MatMul: (*exporter).product, ir.StackedMatMul: (*exporter).product,
		ir.Conv: (*exporter).conv, ir.Depthwise: (*exporter).conv,
		ir.ConvImages: (*exporter).convTranspose, ir.DepthwiseImages: (*exporter).convTranspose,
		ir.MaxPool: (*exporter).maxPool,
	}
	for name, primitive := range namesakes {
		table[primitive] = plain(name)
	}
	for primitive, formula := range formulas {
		table[primitive] = func(e *exporter, n *ir.Node) string { return formula(e, e.operands(n)) }
	}
	return table
}()

// formulas spell the elementwise primitives that ONNX lacks, or that runtimes lack in float64.
var formulas = map[*ir.Op]func(e *exporter, x []string) string{
	ir.Greater: func(e *exporter, x []string) string { return e.number(e.do("Greater", x...)) },
	ir.Equal:   func(e *exporter, x []string) string { return e.number(e.do("Equal", x...)) },
	ir.Where:   func(e *exporter, x []string) string { return e.do("Where", e.isZero(x[0]), x[2], x[1]) },
	ir.MulZ:    func(e *exporter, x []string) string { return e.unlessZero(e.do("Mul", x...), x...) },
	ir.DivZ:    func(e *exporter, x []string) string { return e.unlessZero(e.do("Div", x...), x[0]) },
	ir.MulDiv: func(e *exporter, x []string) string {
		return e.unlessZero(e.do("Mul", x[0], e.do("Div", x[1], x[2])), x[:2]...)
	},
	ir.Log1p: func(e *exporter, x []string) string { return e.log1p(x[0]) },
	ir.Softplus: func(e *exporter, x []string) string {
		return e.do("Add", e.do("Relu", x[0]), e.log1p(e.do("Exp", e.do("Neg", e.do("Abs", x[0])))))
	},
	ir.Expm1: func(e *exporter, x []string) string {
		t, one := e.do("Tanh", e.do("Mul", x[0], e.scalar(0.5))), e.scalar(1)
		return e.do("Where", e.isSmall(x[0]), e.do("Div", e.do("Add", t, t), e.do("Sub", one, t)), e.do("Sub", e.do("Exp", x[0]), one))
	},
	ir.DSigmoid: func(e *exporter, x []string) string { return e.bell(x[0]) },
	ir.DTanh:    func(e *exporter, x []string) string { return e.do("Mul", e.scalar(4), e.bell(e.do("Add", x[0], x[0]))) },
	ir.DAsin: func(e *exporter, x []string) string {
		one := e.scalar(1)
		return e.do("Div", one, e.do("Sqrt", e.do("Mul", e.do("Sub", one, x[0]), e.do("Add", one, x[0]))))
	},
	ir.Hypot: func(e *exporter, x []string) string {
		return e.do("Sqrt", e.do("Add", e.do("Mul", x[0], x[0]), e.do("Mul", x[1], x[1])))
	},
	ir.Atan2: func(e *exporter, yx []string) string {
		y, x, zero := yx[0], yx[1], e.scalar(0)
		angle := e.unlessZero(e.do("Atan", e.do("Div", y, e.do("Abs", x))), y)
		turn := e.do("Where", e.do("Less", y, zero), e.scalar(-math.Pi), e.scalar(math.Pi))
		return e.do("Where", e.do("Less", x, zero), e.do("Sub", turn, angle), angle)
	},
}

func (e *exporter) operands(n *ir.Node) (names []string) {
	for _, a := range n.Args {
		names = append(names, e.of(a))
	}
	return names
}

func plain(op string) spelling {
	return func(e *exporter, n *ir.Node) string { return e.do(op, e.operands(n)...) }
}

func between(lo, hi int) (axes []int) {
	for axis := lo; axis < hi; axis++ {
		axes = append(axes, axis)
	}
	return axes
}

func (e *exporter) isZero(x string) string { return e.do("Equal", x, e.scalar(0)) }

func (e *exporter) isSmall(x string) string { return e.do("Less", e.do("Abs", x), e.scalar(0.5)) }

// unlessZero is 0 where any of the tests is, and else x.
func (e *exporter) unlessZero(x string, tests ...string) string {
	for _, test := range tests {
		x = e.do("Where", e.isZero(test), e.scalar(0), x)
	}
	return x
}

// log1p adds back what rounding 1 + x has lost.
func (e *exporter) log1p(x string) string {
	one := e.scalar(1)
	u := e.do("Add", one, x)
	lost := e.do("Div", e.do("Sub", x, e.do("Sub", u, one)), u)
	return e.do("Add", e.do("Log", u), e.do("Where", e.isSmall(x), lost, e.scalar(0)))
}

// bell is the slope of the sigmoid.
func (e *exporter) bell(x string) string {
	return e.do("Mul", e.do("Sigmoid", x), e.do("Sigmoid", e.do("Neg", x)))
}

func (e *exporter) broadcast(n *ir.Node) string {
	x, s := n.Unrepeated(), n.PerSample()
	if s == nil {
		return e.do("Expand", e.of(x), e.list(n.Shape...))
	}
	if x.PerSample() != nil {
		return e.do("Expand", e.of(x), e.list(n.Shape.With(s.Axis, 1)...))
	}
	rows := e.do("Mul", e.op("Shape", inputName).int("end", 1).name(), e.list(s.Length(1)))
	here := e.list(make(ir.Shape, n.Rank()).With(s.Axis, 1)...)
	return e.do("Expand", e.of(x), e.do("Add", e.list(n.Shape.With(s.Axis, 0)...), e.do("Mul", here, rows)))
}

func (e *exporter) pad(x *ir.Node, axis, before, after int) string {
	pads := make([]int, 2*x.Rank())
	pads[axis], pads[x.Rank()+axis] = before, after
	return e.do("Pad", e.of(x), e.list(pads...))
}

// scatter gathers the terms of each sum, filled up with a 0 from beyond the end.
func (e *exporter) scatter(n *ir.Node) string {
	terms, most := make([][]int, n.Shape[n.Axis]), 1
	for k, i := range n.Index {
		terms[i] = append(terms[i], k)
		most = max(most, len(terms[i]))
	}
	var table []int
	for _, row := range terms {
		table = append(append(table, row...), slices.Repeat([]int{len(n.Index)}, most-len(row))...)
	}
	all := e.op("Gather", e.pad(n.Args[0], n.Axis, 0, 1), e.integers(ir.Shape{len(terms), most}, table...)).int("axis", n.Axis)
	return e.op("ReduceSum", all.name(), e.list(n.Axis+1)).int("keepdims", 0).name()
}

// take gives NaN for a bad index, where a runtime would fail or count from the end.
func (e *exporter) take(n *ir.Node) string {
	table, at := n.Args[0], e.of(n.Args[1])
	zero, last := e.scalar(0), e.scalar(float64(table.Shape[n.Axis]-1))
	good := e.do("Equal", at, e.do("Floor", e.do("Min", e.do("Max", at, zero), last)))
	index := e.op("Cast", e.do("Where", good, at, zero)).int("to", int(onnxfile.Int64)).name()
	if after := table.Rank() - n.Axis - 1; after > 0 {
		good = e.do("Unsqueeze", good, e.list(between(-after, 0)...))
	}
	return e.do("Where", good, e.op("Gather", e.of(table), index).int("axis", n.Axis).name(), e.scalar(math.NaN()))
}

func normalising(op string) spelling {
	return func(e *exporter, n *ir.Node) string {
		x := e.of(n.Args[0])
		if len(n.Index) == 1 {
			return e.op(op, x).int("axis", n.Index[0]).name()
		}
		logs := e.do("Sub", x, e.op("ReduceLogSumExp", x).ints("axes", n.Index...).name())
		if n.Op == ir.Softmax {
			return e.do("Exp", logs)
		}
		return logs
	}
}

func (e *exporter) product(n *ir.Node) string {
	factor := func(x *ir.Node, transposed bool) (name string) {
		shape, rows := x.Shape, x.PerSample()
		if last := x.Rank() - 1; transposed {
			perm := append(between(0, last-1), last, last-1)
			name, shape = e.permuted(x, perm...), shape.With(last-1, shape[last]).With(last, shape[last-1])
			if rows != nil {
				rows = rows.At(perm[rows.Axis])
			}
		} else {
			name = e.of(x)
		}
		if e.real == onnxfile.Float64 && e.taken["Transpose"] && x.Op != ir.Const {
			// onnxruntime would fuse a transpose into the product, for which it has no float64 kernel.
			name = e.reshaped(name, shape, rows)
		}
		return name
	}
	return e.do("MatMul", factor(n.Args[0], n.TransA), factor(n.Args[1], n.TransB))
}

func (e *exporter) channelsLast(x written) string {
	return e.op("Transpose", x.name()).ints("perm", 0, 2, 3, 1).name()
}

// sliding writes a convolution or its transpose. It also returns the padding after each axis
// with which the windows end where the larger images do; that may be negative.
func (e *exporter) sliding(op string, n, x, filters, large, small *ir.Node) (w written, after [2]int) {
	strides, dilations, before := n.Index[:2], n.Index[2:4], n.Index[4:]
	for i := range after {
		after[i] = (small.Shape[1+i]-1)*strides[i] + (filters.Shape[i]-1)*dilations[i] + 1 - before[i] - large.Shape[1+i]
	}
	return e.op(op, e.permuted(x, 0, 3, 1, 2), e.permuted(filters, 3, 2, 0, 1)).
		ints("kernel_shape", filters.Shape[:2]...).ints("strides", strides...).ints("dilations", dilations...).
		ints("pads", before[0], before[1], max(after[0], 0), max(after[1], 0)).int("group", large.Shape[3]/filters.Shape[2]), after
}

func (e *exporter) conv(n *ir.Node) string {
	w, _ := e.sliding("Conv", n, n.Args[0], n.Args[1], n.Args[0], n)
	return e.channelsLast(w)
}

func (e *exporter) convTranspose(n *ir.Node) string {
	w, after := e.sliding("ConvTranspose", n, n.Args[1], n.Args[0], n, n.Args[1])
	return e.channelsLast(w.ints("output_padding", max(-after[0], 0), max(-after[1], 0)))
}

// maxPool puts the tiles together again, and pools them as an image.
func (e *exporter) maxPool(n *ir.Node) string {
	s := n.Args[0].Shape
	images := e.do("Reshape", e.of(n.Args[0]), e.list(-1, s[1]*s[2], s[3]*s[4], s[5]))
	pooled := e.op("MaxPool", e.op("Transpose", images).ints("perm", 0, 3, 1, 2).name()).ints("kernel_shape", s[2], s[4]).ints("strides", s[2], s[4])
	return e.reshaped(e.channelsLast(pooled), n.Shape, n.PerSample())
}
