// Package graphtest draws random graphs for property tests.
package graphtest

import (
	"cmp"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/sparse"
)

// Case is a random function and a point.
type Case struct {
	*rand.Rand
	Graph *graph.Graph
	Vars  []*graph.Node
	Z     []float64
	// Out is the last array made, and F a scalar that depends on all of them.
	Out, F *graph.Node
	// Used holds the names of the ops drawn.
	Used map[string]bool

	pool []*graph.Node
	// special is the share of the numbers drawn that are 0, infinite or NaN.
	special float64
	dense   bool // every matrix is stored in full
	// numbers, if set, draws the data, while Rand draws the same ops again and again.
	numbers *rand.Rand
	nesting int // of the loops that are being drawn
}

// New draws a graph of the given number of ops. If rows is positive, it starts
// from data with that many rows.
func New(seed uint64, ops, rows int) *Case { return blank(seed).grow(ops, rows) }

func blank(seed uint64) *Case {
	return &Case{Rand: rand.New(rand.NewPCG(seed, 7)), Graph: graph.New(), Used: map[string]bool{}}
}

func (c *Case) grow(ops, rows int) *Case {
	c.pool = []*graph.Node{c.variable(c.shape()...), c.variable(c.shape()...)}
	if rows > 0 {
		data := c.matrix(rows, 3)
		c.pool = []*graph.Node{data.MatMul(c.variable(3)), data.MatMul(c.variable(3, 1+c.IntN(9)))}
	}
	names := slices.Sorted(maps.Keys(Ops))
	c.F = c.Graph.Scalar(0)
	for range ops {
		name, x := names[c.IntN(len(names))], c.pool[c.IntN(len(c.pool))]
		c.Used[name] = true
		c.Out = Ops[name](c, x)
		if c.Out.Size() > 8*rows+200 || len(c.Out.Shape()) > 4 {
			c.Out = c.Out.Mean(-1)
		}
		c.pool = append(c.pool, c.Out.Scale(0.5).Sin()) // keeps values moderate
		c.F = c.F.Add(c.Out.Mul(c.constant(c.Out.Shape()...)).Mean())
	}
	return c
}

// Normal returns n standard normal numbers. In a non-finite case some are special.
func (c *Case) Normal(n int) []float64 {
	x, from := make([]float64, n), cmp.Or(c.numbers, c.Rand)
	for i := range x {
		if x[i] = from.NormFloat64(); c.special > 0 && from.Float64() < c.special {
			x[i] = specials[from.IntN(len(specials))]
		}
	}
	return x
}

// IR returns the node behind a public one.
func IR(n *graph.Node) *ir.Node { return (*ir.Handle)(n).Node() }

// Bind returns the variables' values at z, for package interp.
func (c *Case) Bind(z []float64) map[*ir.Node][]float64 {
	bound := map[*ir.Node][]float64{}
	for _, v := range c.Vars {
		bound[IR(v)], z = z[:v.Size()], z[v.Size():]
	}
	return bound
}

// Split returns v as one constant for each variable.
func (c *Case) Split(v []float64) (parts []*graph.Node) {
	for _, x := range c.Vars {
		parts, v = append(parts, c.Graph.Const(v[:x.Size()]).Reshape(x.Shape()...)), v[x.Size():]
	}
	return parts
}

// Close reports whether two arrays agree to tol, relative to their largest
// element or to 1.
func Close(a, b []float64, tol float64) bool {
	scale := 1.0
	for _, v := range b {
		scale = max(scale, math.Abs(v))
	}
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(x-y) <= tol*scale })
}

func (c *Case) shape() []int {
	shape := make([]int, c.IntN(4))
	for i := range shape {
		shape[i] = 1 + c.IntN(3)
	}
	return shape
}

func (c *Case) variable(shape ...int) *graph.Node {
	v := c.Graph.Var("v", shape...)
	c.Vars, c.Z = append(c.Vars, v), append(c.Z, c.Normal(v.Size())...)
	return v
}

func (c *Case) constant(shape ...int) *graph.Node {
	return c.Graph.Const(c.Normal(ir.Shape(shape).Size())).Reshape(shape...)
}

// matrix is dense, or sparse with some entries dropped.
func (c *Case) matrix(rows, cols int) *graph.Node {
	data := c.Normal(rows * cols)
	if c.IntN(2) == 0 {
		return c.Graph.Matrix(mat.NewDense(rows, cols, data))
	}
	for range len(data) / 2 {
		if i := c.IntN(len(data)); i%cols != i/cols%cols {
			data[i] = 0
		}
	}
	return c.compressed(data, rows, cols)
}

// compressed adds a sparse matrix, unless the case is dense.
func (c *Case) compressed(data []float64, rows, cols int) *graph.Node {
	if c.dense {
		return c.Graph.Input("matrix", data, rows, cols) // an input is never compressed
	}
	raw := kernel.Compress(kernel.RowMajor(rows, cols, data))
	m, _ := sparse.NewCSR(rows, cols, raw.Ptr, raw.Idx, raw.Val) // a nil m fails the graph
	return c.Graph.Matrix(m)
}

// shaped returns some operand of the given shape.
func (c *Case) shaped(shape ...int) *graph.Node {
	size := ir.Shape(shape).Size()
	for _, i := range c.Perm(len(c.pool)) {
		if x := c.pool[i]; x.Size() == size && c.IntN(3) > 0 {
			return x.Reshape(shape...).Add(c.constant(shape...)) // no ties with x itself
		}
	}
	switch kind := c.IntN(4); {
	case kind == 0 && len(shape) == 2:
		return c.matrix(shape[0], shape[1])
	case kind == 1 && len(shape) == 2:
		return c.matrix(shape[1], shape[0]).T()
	case kind == 2 && size <= 12:
		return c.variable(shape...)
	}
	return c.Graph.Input("in", c.Normal(size), size).Reshape(shape...)
}

// partner returns an operand that broadcasts with x.
func (c *Case) partner(x *graph.Node) *graph.Node {
	shape := x.Shape()
	for i, d := range shape {
		if c.IntN(4) == 0 {
			shape[i] = 1
		} else if d == 1 {
			shape[i] = 1 + c.IntN(3)
		}
	}
	if c.IntN(3) == 0 {
		shape = shape[c.IntN(len(shape)+1):]
	}
	return c.shaped(shape...)
}

func (c *Case) axes(x *graph.Node) []int {
	rank := len(x.Shape())
	return c.Perm(rank)[:c.IntN(rank+1)]
}

// axis returns x with at least one axis, and one of them with its length.
func (c *Case) axis(x *graph.Node) (_ *graph.Node, axis, length int) {
	if len(x.Shape()) == 0 {
		x = x.Reshape(1)
	}
	axis = c.IntN(len(x.Shape()))
	return x, axis, x.Shape()[axis]
}
