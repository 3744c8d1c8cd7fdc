package onnxops

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/support/onnxfile"
)

// namesakes are the functions of one operand that are both primitives and ONNX's ops.
var namesakes = map[string]*ir.Op{
	"Abs": ir.Abs, "Neg": ir.Neg, "Sign": ir.Sign, "Sqrt": ir.Sqrt, "Exp": ir.Exp, "Log": ir.Log, "Erf": ir.Erf,
	"Sin": ir.Sin, "Cos": ir.Cos, "Tan": ir.Tan, "Asin": ir.Asin, "Acos": ir.Acos, "Atan": ir.Atan,
	"Sinh": ir.Sinh, "Cosh": ir.Cosh, "Tanh": ir.Tanh, "Sigmoid": ir.Sigmoid, "Relu": ir.ReLU, "Softplus": ir.Softplus,
}

var elementwiseOps = func() map[string]op {
	table := map[string]op{
		"Identity":   func(c *call) *ir.Node { return c.operand(0).node },
		"Dropout":    dropout,
		"Cast":       cast,
		"CastLike":   castLike,
		"Floor":      func(c *call) *ir.Node { return c.floor(c.in(0)) },
		"Reciprocal": func(c *call) *ir.Node { return c.each(ir.Div, c.Scalar(1), c.in(0)) },

		"Add": arithmetic(ir.Add), "Sub": arithmetic(ir.Sub), "Mul": arithmetic(ir.Mul), "Div": arithmetic(ir.Div),
		"Pow": arithmetic(ir.Pow), "Mod": mod, "Max": folding(ir.Max), "Min": folding(ir.Min),

		"And": folding(ir.Mul), "Or": folding(ir.Max),
		"Not": func(c *call) *ir.Node { return c.not(c.in(0)) },
		"IsNaN": func(c *call) *ir.Node {
			c.integer = true
			return c.not(c.equal(c.in(0), c.in(0)))
		},
		"Equal": func(c *call) *ir.Node {
			c.integer = true
			return c.equal(c.in(0), c.in(1))
		},
		"Greater":        comparison(0, false),
		"GreaterOrEqual": comparison(0, true),
		"Less":           comparison(1, false),
		"LessOrEqual":    comparison(1, true),
		"Where": func(c *call) *ir.Node {
			c.integer = c.operand(1).integer
			return c.each(ir.Where, c.in(0), c.in(1), c.in(2))
		},

		"Clip": clip, "Gelu": gelu, "PRelu": prelu,
		"LeakyRelu": func(c *call) *ir.Node {
			return c.along(c.in(0), 0, func(x *ir.Node, _ int) *ir.Node { return c.inner(public(x).LeakyReLU(c.float("alpha", 0.01))) })
		},
		"Elu": func(c *call) *ir.Node { return c.elu(c.in(0), c.float("alpha", 1)) },
		"Celu": func(c *call) *ir.Node {
			alpha := c.float("alpha", 1)
			c.need(alpha > 0, "its alpha is %g, and must be positive", alpha)
			return c.with(ir.Mul, c.elu(c.with(ir.Div, c.in(0), alpha), 1), alpha)
		},
		"Selu": func(c *call) *ir.Node {
			return c.with(ir.Mul, c.elu(c.in(0), c.float("alpha", 1.67326319217681884765625)), c.float("gamma", 1.05070102214813232421875))
		},
		"Mish":        func(c *call) *ir.Node { return c.each(ir.Mul, c.in(0), c.each(ir.Tanh, c.each(ir.Softplus, c.in(0)))) },
		"HardSigmoid": func(c *call) *ir.Node { return c.hardSigmoid(c.float("alpha", 0.2), c.float("beta", 0.5)) },
		"HardSwish":   func(c *call) *ir.Node { return c.each(ir.Mul, c.in(0), c.hardSigmoid(1.0/6, 0.5)) },
	}
	for name, primitive := range namesakes {
		table[name] = func(c *call) *ir.Node { return c.each(primitive, c.in(0)) }
	}
	return table
}()

// floorOp rounds down. No graph has such a primitive, and only integers need it.
var floorOp = &ir.CustomOp{
	Name: "floor", Elementwise: true,
	Value: func(dst []float64, x ...[]float64) {
		for i, v := range x[0] {
			dst[i] = math.Floor(v)
		}
	},
	JVP: func(out *ir.Node, _, _ []*ir.Node) *ir.Node { return out.Builder().Scalar(0) },
}

func (c *call) floor(x *ir.Node) *ir.Node {
	return c.Emit(ir.Custom, x.Shape, ir.Attr{Def: floorOp}, c.Map(ir.Stop, x))
}

// truncated rounds towards 0.
func (c *call) truncated(x *ir.Node) *ir.Node {
	return c.each(ir.Mul, c.each(ir.Sign, x), c.floor(c.each(ir.Abs, x)))
}

func (c *call) not(x *ir.Node) *ir.Node { return c.each(ir.Sub, c.Scalar(1), x) }

// equal is 0 where the primitive is NaN.
func (c *call) equal(x, y *ir.Node) *ir.Node { return c.with(ir.Greater, c.each(ir.Equal, x, y), 0) }

func arithmetic(primitive *ir.Op) op {
	return func(c *call) *ir.Node {
		x, y := c.in(0), c.in(1)
		if c.opset < 7 && c.flag("broadcast") && y.Rank() > 0 { // the axis at which y starts was given
			after := x.Rank() - y.Rank() - c.axis(c.int("axis", x.Rank()-y.Rank()), x.Rank())
			c.need(after >= 0, "shape %v does not fit into %v at that axis", y.Shape, x.Shape)
			y = c.Reshape(y, slices.Concat(y.Shape, ones(after)))
		} else if c.opset < 7 {
			c.int("axis", 0)
		}
		z := c.each(primitive, x, y)
		if c.integer && (primitive == ir.Div || primitive == ir.Pow) {
			return c.truncated(z)
		}
		return z
	}
}

func folding(primitive *ir.Op) op {
	return func(c *call) *ir.Node {
		all := c.all()
		x := all[0]
		for _, y := range all[1:] {
			x = c.each(primitive, x, y)
		}
		return x
	}
}

func mod(c *call) *ir.Node {
	x, y, round := c.in(0), c.in(1), c.floor
	if c.flag("fmod") {
		round = c.truncated
	}
	return c.each(ir.Sub, x, c.each(ir.Mul, y, round(c.each(ir.Div, x, y))))
}

// comparison tests whether one of two operands is the larger.
func comparison(larger int, orEqual bool) op {
	return func(c *call) *ir.Node {
		c.integer = true
		test := c.each(ir.Greater, c.in(larger), c.in(1-larger))
		if orEqual {
			return c.each(ir.Max, test, c.equal(c.in(0), c.in(1)))
		}
		return test
	}
}

// cast leaves floats as they are, so it never rounds to a narrower one.
func cast(c *call) *ir.Node {
	to := onnxfile.Type(c.int("to", 0))
	c.need(to.Check() == nil, "%w", to.Check())
	if to == onnxfile.Bool {
		c.integer = true
		return c.not(c.equal(c.in(0), c.Scalar(0)))
	}
	return c.converted(!to.Real())
}

func castLike(c *call) *ir.Node {
	c.varies = c.operand(0).varies
	return c.converted(c.operand(1).integer)
}

func (c *call) converted(integer bool) *ir.Node {
	c.flag("saturate") // it concerns floats of 8 bits
	x := c.operand(0)
	c.integer = integer
	if integer && !x.integer && x.node.Size() > 0 {
		return c.truncated(x.node)
	}
	return x.node
}

func dropout(c *call) *ir.Node {
	c.int("seed", 0)
	c.flag("is_test")
	rate := c.number(1, c.float("ratio", 0.5))
	c.need(c.number(2, 0) == 0 || rate == 0, "it is in training mode; call model.eval() before exporting")
	c.more = []*ir.Node{c.BroadcastLike(c.Scalar(1), c.in(0))}
	return c.in(0)
}

func clip(c *call) *ir.Node {
	x := c.in(0)
	for k, limit := range []struct {
		name      string
		primitive *ir.Op
	}{{"min", ir.Max}, {"max", ir.Min}} {
		if c.has(1 + k) {
			x = c.each(limit.primitive, x, c.in(1+k))
		} else if c.attribute(limit.name, onnxfile.Float) != nil {
			x = c.with(limit.primitive, x, c.float(limit.name, 0))
		}
	}
	return x
}

func gelu(c *call) *ir.Node {
	x := c.in(0)
	var odd *ir.Node
	if c.choice("approximate", "none", "tanh") == "none" {
		odd = c.each(ir.Erf, c.with(ir.Div, x, math.Sqrt2))
	} else {
		cubic := c.each(ir.Mul, x, c.with(ir.Add, c.with(ir.Mul, c.each(ir.Mul, x, x), 0.044715), 1))
		odd = c.each(ir.Tanh, c.with(ir.Mul, cubic, math.Sqrt2/math.SqrtPi))
	}
	return c.each(ir.Mul, c.with(ir.Mul, x, 0.5), c.with(ir.Add, odd, 1))
}

func prelu(c *call) *ir.Node {
	x, slope := c.in(0), c.in(1)
	if c.opset < 7 && slope.Rank() == 1 && x.Rank() > 1 { // it had a slope for each channel
		slope = c.onAxis(slope, 1, x.Rank())
	}
	return c.each(ir.Where, c.with(ir.Greater, x, 0), x, c.each(ir.Mul, x, slope))
}

func (c *call) elu(x *ir.Node, alpha float64) *ir.Node {
	return c.each(ir.Where, c.with(ir.Greater, x, 0), x, c.with(ir.Mul, c.each(ir.Expm1, x), alpha))
}

func (c *call) hardSigmoid(slope, middle float64) *ir.Node {
	return c.with(ir.Min, c.with(ir.Max, c.with(ir.Add, c.with(ir.Mul, c.in(0), slope), middle), 0), 1)
}
