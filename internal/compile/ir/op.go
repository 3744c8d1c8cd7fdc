package ir

import (
	"errors"
	"fmt"
	"slices"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// Op is a primitive operation with its rules. Each is declared once, in one of the
// files op_*.go, and no rule has a default: see [Op.Check]. Differentiation needs only
// these rules. Rewrites, fusion, and the proofs of convexity and of enclosures also match
// particular ops, and are cautious with the rest.
type Op struct {
	Name string
	// Detail describes a node's parameters, if the op has any.
	Detail func(n *Node) string

	// Shape works out the result's shape from the operands and parameters. If
	// they leave it open, it takes what they leave from n.Shape.
	Shape func(n *Node) Shape
	// Samples says what the op does to the sample axis. It is asked only if an
	// operand or a parameter has one.
	Samples func(n *Node) *Sampling

	// Value is the op's definition, written plainly. Tests hold Code to it.
	Value func(dst []float64, n *Node, in [][]float64)
	// Scalar is an elementwise op on numbers. It ignores operands that it lacks.
	Scalar func(a, b, c float64) float64
	// Code returns the fast form of Value, which allocates nothing. An op has
	// none if it is an Alias: its operand's elements, in the same order.
	Code  func(n *Node, at Site) Kernel
	Alias bool
	// Names says that the op has no code either, since its value is its last operand.
	Names bool
	// Compressed says that Code reads a sparse first operand as it is stored.
	Compressed bool
	// Rows says how the op can run on a block of rows.
	Rows func(n *Node) Rows
	// Cost estimates its time, in vectorised additions of one element.
	Cost func(n *Node) float64

	// JVP builds the result's tangent from the operands'. A nil tangent is 0.
	// An op has none if it is Flat: its derivative is 0 wherever it has one.
	JVP  func(r Rule, t []*Node) *Node
	Flat bool
	// Composite says that its derivatives are those of a loop's body. Package deriv works them
	// out, so it has no JVP, Linear.Transpose or Linear.Batch.
	Composite bool
	// Linear holds the rules of an op that can act on tangents. It is nonlinear
	// for any other.
	Linear *Linear
	// Kink describes where the gradient jumps. It is smooth if it never does.
	Kink *Kink
	// Trend bounds the result, and the signs of its derivatives.
	Trend *Trend

	leaf bool
}

// Linear holds the rules of an op as a linear map of some of its operands.
type Linear struct {
	// In reports whether n is linear in the marked operands taken together.
	In func(n *Node, which []bool) bool
	// Transpose returns the cotangent of operand k, given the result's. The
	// caller sums it over the axes along which the operand was broadcast.
	Transpose func(r Rule, ct *Node, k int) *Node
	// Batch applies the op to operands of which the tangents have a further, last
	// axis of the given length. An elementwise op needs none: it is a diagonal
	// map, and so its own transpose.
	Batch func(r Rule, args []*Node, directions int) *Node
	// Matrix lists the entries of the op's matrix in operand k. compressed is the
	// other operand of a product, if that is held so. An elementwise op needs none.
	Matrix func(n *Node, k int, compressed *kernel.CSR) Matrix
}

// Kink holds the rules of an op whose gradient jumps.
type Kink struct {
	// Vanishes reports that the result is 0 at the kink, so that a power above 1
	// removes it.
	Vanishes func(n *Node) bool
	// Round returns the op on args, rounded off over a width. It keeps the op's
	// convexity and monotonicity.
	Round func(r Rule, args []*Node, width *Node) *Node
	// Hull returns n's op on args as the extreme of linear functions.
	Hull func(b Builder, n *Node, args []*Node) Hull
}

// An op says outright that it is not linear, or that it has no kink.
var (
	nonlinear = &Linear{In: func(*Node, []bool) bool { return false }}
	smooth    = &Kink{}
)

// Rows says how an op can be carried out on a range of rows.
type Rows struct {
	Count int  // the length of the leading axis that can be cut, or 1
	Sums  bool // the result is a sum over that axis, and does not have it
	// Whole, if set, reports that operand k is read whole rather than cut.
	Whole func(k int) bool
}

// Site describes the place where a kernel will run.
type Site struct {
	Looped bool // on one block of rows at a time, and on several threads
}

// Kernel is the code of one node.
type Kernel struct {
	Run func(c *Call)
	// Pack, if set, runs once before a loop and may fill Call.Packed. Of the
	// operands it may read only those that are not cut.
	Pack func(c *Call)
}

// Call is one run of a kernel, on whole arrays or on a block of their rows.
type Call struct {
	Dst []float64
	In  [][]float64
	// Dst32 and In32 take their place in code that works in float32.
	Dst32  []float32
	In32   [][]float32
	Lo, Hi int  // the rows
	Add    bool // Dst holds the sum over earlier blocks
	// Hasty lets a sum over blocks come out NaN where it should not. The caller
	// then runs the loop again without it.
	Hasty  bool
	Packed *kernel.Packed

	saved   []float64 // room for a copy of Dst, or of a matrix to factorise
	factors *factors
}

var primitives []*Op

// declare gives an op its rules. Rules name other ops, often in a circle, so
// the variable must exist before them.
func declare(op *Op, rules Op) struct{} {
	*op = rules
	primitives = append(primitives, op)
	return struct{}{}
}

// Primitives lists every op.
func Primitives() []*Op { return slices.Clone(primitives) }

func (op *Op) String() string { return op.Name }

// Leaf reports whether op has no operands.
func (op *Op) Leaf() bool { return op.leaf }

// Elementwise reports whether op acts on each element alone. Such an op
// broadcasts its operands as NumPy does.
func (op *Op) Elementwise() bool { return op.Scalar != nil }

// Kinked reports whether op's gradient jumps somewhere.
func (op *Op) Kinked() bool { return op.Kink != smooth }

// Check returns an error that names each rule that op lacks.
func (op *Op) Check() error {
	var errs []error
	need := func(rule string, has bool) {
		if !has {
			errs = append(errs, fmt.Errorf("primitive %q has no rule for %s", op.Name, rule))
		}
	}
	need("its name", op.Name != "")
	need("Shape", op.Shape != nil)
	need("Samples", op.Samples != nil)
	need("Value", op.Value != nil)
	if !op.leaf && !op.Alias && !op.Names {
		need("Code", op.Code != nil)
		need("Rows", op.Rows != nil)
	}
	need("Cost", op.Cost != nil || op.leaf)
	need("JVP", op.JVP != nil != (op.Flat || op.Composite))
	need("Linear", op.Linear != nil && op.Linear.In != nil)
	if l := op.Linear; l != nil && l != nonlinear {
		need("Linear.Transpose", l.Transpose != nil || op.Composite)
		need("Linear.Batch", l.Batch != nil || op.Elementwise() || op.Composite)
		need("Linear.Matrix", l.Matrix != nil || op.Elementwise())
	}
	need("Kink", op.Kink != nil)
	if k := op.Kink; k != nil && k != smooth {
		need("Kink.Vanishes", k.Vanishes != nil)
		need("Kink.Round", k.Round != nil)
		need("Kink.Hull", k.Hull != nil)
	}
	need("Trend", op.Trend != nil && op.Trend.Range != nil && op.Trend.Slope != nil)
	return errors.Join(errs...)
}
