package graph

import (
	"math"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

func mapping(op *ir.Op) func(ir.Builder, []*ir.Node) *ir.Node {
	return func(b ir.Builder, x []*ir.Node) *ir.Node { return b.Map(op, x...) }
}

func withConst(op *ir.Op, c float64) func(ir.Builder, []*ir.Node) *ir.Node {
	return func(b ir.Builder, x []*ir.Node) *ir.Node { return b.With(op, x[0], c) }
}

// Where is a where cond is not 0, and b elsewhere. Nothing leaks from the
// branch not taken, into the value or any derivative, not even a NaN.
func Where(cond, a, b *Node) *Node { return apply("Where", mapping(ir.Where), cond, a, b) }

// Add is n + b.
func (n *Node) Add(b *Node) *Node { return apply("Add", mapping(ir.Add), n, b) }

// Sub is n − b.
func (n *Node) Sub(b *Node) *Node { return apply("Sub", mapping(ir.Sub), n, b) }

// Mul is the elementwise product.
func (n *Node) Mul(b *Node) *Node { return apply("Mul", mapping(ir.Mul), n, b) }

// Div is the elementwise quotient.
func (n *Node) Div(b *Node) *Node { return apply("Div", mapping(ir.Div), n, b) }

// Pow raises n to the power b, elementwise. 0⁰ is 1.
func (n *Node) Pow(b *Node) *Node { return apply("Pow", mapping(ir.Pow), n, b) }

// Max is the elementwise maximum. A tie splits the derivative evenly.
func (n *Node) Max(b *Node) *Node { return apply("Max", mapping(ir.Max), n, b) }

// Min is the elementwise minimum. A tie splits the derivative evenly.
func (n *Node) Min(b *Node) *Node { return apply("Min", mapping(ir.Min), n, b) }

// Greater is 1 where n > b and 0 elsewhere. Its derivative is 0.
func (n *Node) Greater(b *Node) *Node { return apply("Greater", mapping(ir.Greater), n, b) }

// Scale is c·n.
func (n *Node) Scale(c float64) *Node { return apply("Scale", withConst(ir.Mul, c), n) }

// Shift is n + c.
func (n *Node) Shift(c float64) *Node { return apply("Shift", withConst(ir.Add, c), n) }

// PowConst raises each element to the power c.
func (n *Node) PowConst(c float64) *Node { return apply("PowConst", withConst(ir.Pow, c), n) }

// Square squares each element.
func (n *Node) Square() *Node { return apply("Square", mapping(ir.Mul), n, n) }

// Neg is −n.
func (n *Node) Neg() *Node { return apply("Neg", mapping(ir.Neg), n) }

// Sqrt is the square root of each element.
func (n *Node) Sqrt() *Node { return apply("Sqrt", mapping(ir.Sqrt), n) }

// Exp is eⁿ, elementwise.
func (n *Node) Exp() *Node { return apply("Exp", mapping(ir.Exp), n) }

// Expm1 is eⁿ − 1, accurate for small n.
func (n *Node) Expm1() *Node { return apply("Expm1", mapping(ir.Expm1), n) }

// Log is the natural logarithm of each element.
func (n *Node) Log() *Node { return apply("Log", mapping(ir.Log), n) }

// Log1p is log(1 + n), accurate for small n.
func (n *Node) Log1p() *Node { return apply("Log1p", mapping(ir.Log1p), n) }

// Abs is the absolute value of each element. Its derivative at 0 is 0.
func (n *Node) Abs() *Node { return apply("Abs", mapping(ir.Abs), n) }

// Sin is the sine of each element.
func (n *Node) Sin() *Node { return apply("Sin", mapping(ir.Sin), n) }

// Cos is the cosine of each element.
func (n *Node) Cos() *Node { return apply("Cos", mapping(ir.Cos), n) }

// Tan is the tangent of each element.
func (n *Node) Tan() *Node { return apply("Tan", mapping(ir.Tan), n) }

// Asin is the arcsine of each element, in [−π/2, π/2]. It is NaN outside [−1, 1].
func (n *Node) Asin() *Node { return apply("Asin", mapping(ir.Asin), n) }

// Acos is the arccosine of each element, in [0, π]. It is NaN outside [−1, 1].
func (n *Node) Acos() *Node { return apply("Acos", mapping(ir.Acos), n) }

// Atan is the arctangent of each element, in [−π/2, π/2].
func (n *Node) Atan() *Node { return apply("Atan", mapping(ir.Atan), n) }

// Atan2 is the angle of the point (x, n), in [−π, π], so y.Atan2(x) is math.Atan2(y, x)
// elementwise. It jumps where n is 0 and x is negative. Its derivatives at the origin are 0.
func (n *Node) Atan2(x *Node) *Node { return apply("Atan2", mapping(ir.Atan2), n, x) }

// Sinh is the hyperbolic sine of each element.
func (n *Node) Sinh() *Node { return apply("Sinh", mapping(ir.Sinh), n) }

// Cosh is the hyperbolic cosine of each element.
func (n *Node) Cosh() *Node { return apply("Cosh", mapping(ir.Cosh), n) }

// Erf is the error function of each element.
func (n *Node) Erf() *Node { return apply("Erf", mapping(ir.Erf), n) }

// Tanh is the hyperbolic tangent of each element.
func (n *Node) Tanh() *Node { return apply("Tanh", mapping(ir.Tanh), n) }

// Sigmoid is 1/(1 + e⁻ⁿ), elementwise.
func (n *Node) Sigmoid() *Node { return apply("Sigmoid", mapping(ir.Sigmoid), n) }

// Softplus is log(1 + eⁿ), elementwise, without overflow.
func (n *Node) Softplus() *Node { return apply("Softplus", mapping(ir.Softplus), n) }

// ReLU is max(n, 0), elementwise. Its derivative at 0 is 0.
func (n *Node) ReLU() *Node { return apply("ReLU", mapping(ir.ReLU), n) }

// LeakyReLU is n where n > 0, and slope·n elsewhere. Its derivative at 0 is the
// mean of 1 and slope, but a slope of 0 gives [Node.ReLU].
func (n *Node) LeakyReLU(slope float64) *Node {
	return apply("LeakyReLU", func(b ir.Builder, x []*ir.Node) *ir.Node {
		switch {
		case math.IsNaN(slope) || math.IsInf(slope, 0):
			return b.Failf("the slope is %v; it must be finite", slope)
		case slope == 0:
			return b.Map(ir.ReLU, x[0])
		case slope > 1:
			return b.Map(ir.Min, x[0], b.With(ir.Mul, x[0], slope))
		}
		return b.Map(ir.Max, x[0], b.With(ir.Mul, x[0], slope))
	}, n)
}

// StopGradient has n's value, and derivatives treat it as a constant. The
// gradient is then not that of the value, so its Jacobian need not be
// symmetric, and second-order methods may not apply.
func (n *Node) StopGradient() *Node { return apply("StopGradient", mapping(ir.Stop), n) }
