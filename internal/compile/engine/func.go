package engine

import (
	"math"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/deriv"
	"github.com/saddle-go/saddle/internal/compile/exec"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// Func is a compiled objective. The value and the gradient are compiled at
// once, and everything else when it is first used. Callers check lengths.
type Func struct {
	*Unit
	// All is the block of every variable.
	All *Block

	grads    []*ir.Node
	tangents []*ir.Node // made on demand
	value    *exec.Program
	blocks   []*Block
}

// Block is a list of variables. Its part of a vector joins theirs in order.
type Block struct {
	// Dim is the number of its coordinates.
	Dim int

	vars      []int
	grad      *exec.Program
	functions int                      // whose values grad gives too
	hvps      map[*Block]*exec.Program // by the block of columns
	hessians  map[*Block]*hessian
}

// LateError is the panic with which a Func reports that something compiled on
// demand failed: it does not fit in memory, or a custom op's rule is wrong.
type LateError struct{ Err error }

func (e LateError) Error() string { return e.Err.Error() }

// Compile compiles a source that has passed CheckScalar.
func Compile(s Source) (*Func, error) {
	u, err := newUnit(s)
	if err != nil {
		return nil, err
	}
	grad := func(f *ir.Node, vars []*ir.Node) []*ir.Node { return deriv.Grad(f.Builder().Reshape(f, nil), vars) }
	fn := &Func{Unit: u}
	if len(u.outs) == 1 {
		fn.grads = grad(u.outs[0], u.vars)
	} else { // each backward pass goes no further than its own player's variables
		fn.grads = append(grad(u.outs[0], u.vars[:s.Split]), grad(u.outs[1], u.vars[s.Split:])...)
	}
	if err := u.graph.Err(); err != nil {
		return nil, err
	}
	fn.grads = u.opt.Run(fn.grads...)
	fn.All = fn.Range(0, len(u.vars))
	programs, err := u.compile(slices.Clone(u.outs[:1]), fn.gradOutputs(fn.All))
	if err != nil {
		return nil, err
	}
	fn.value, fn.All.grad = programs[0], programs[1]
	return fn, nil
}

// Clone compiles the source again, with the inputs as they are now.
func (fn *Func) Clone() (*Func, error) {
	clone, err := Compile(fn.source)
	if err != nil {
		return nil, err
	}
	for input, own := range fn.inputs {
		clone.inputs[input] = clone.graph.Import(input)
		clone.machine.Set(clone.inputs[input], fn.machine.Contents(own))
	}
	return clone, nil
}

// SetInput replaces the data of an input that the function or one of its
// derivatives uses.
func (fn *Func) SetInput(input *ir.Node, data []float64) error {
	if input != nil && input.Op == ir.Input && fn.inputs[input] == nil && fn.source.rulesUse(input) {
		fn.inputs[input] = fn.graph.Import(input)
	}
	err := fn.Unit.SetInput(input, data)
	if err == nil {
		noteReplaced(input)
	}
	return err
}

// rulesUse reports whether the rule of a custom op brings input into the first or
// second derivative. It works on a copy, where a missing rule does no harm.
func (s Source) rulesUse(input *ir.Node) bool {
	c := s.copied()
	f := c.Outs[0]
	deriv.JVP(deriv.Grad(f.Builder().Reshape(f, nil), c.Vars), c.Vars, c.Vars)
	return f.Graph.Imported(input)
}

// Block returns the block of the variables with these indices.
func (fn *Func) Block(vars []int) *Block {
	if i := slices.IndexFunc(fn.blocks, func(b *Block) bool { return slices.Equal(b.vars, vars) }); i >= 0 {
		return fn.blocks[i]
	}
	b := &Block{vars: vars, hvps: map[*Block]*exec.Program{}, hessians: map[*Block]*hessian{}}
	var mask exec.Mask
	for _, i := range vars {
		b.Dim += fn.vars[i].Size()
		mask |= fn.mask(i)
	}
	fn.machine.Separate(mask)
	fn.blocks = append(fn.blocks, b)
	return b
}

// Range returns the block of variables lo to hi-1.
func (fn *Func) Range(lo, hi int) *Block {
	vars := make([]int, hi-lo)
	for i := range vars {
		vars[i] = lo + i
	}
	return fn.Block(vars)
}

func (b *Block) pick(nodes []*ir.Node) []*ir.Node {
	picked := make([]*ir.Node, len(b.vars))
	for k, i := range b.vars {
		picked[k] = nodes[i]
	}
	return picked
}

// gradOutputs returns the gradient in b, and then the functions of which it is made.
func (fn *Func) gradOutputs(b *Block) []*ir.Node {
	outs := fn.outs
	switch split := fn.source.Split; {
	case len(outs) == 1:
	case len(b.vars) == 0 || slices.Max(b.vars) < split:
		outs = outs[:1]
	case b != fn.All && slices.Min(b.vars) >= split:
		outs = outs[1:]
	}
	b.functions = len(outs)
	return append(b.pick(fn.grads), outs...)
}

// late compiles a program on demand.
func (fn *Func) late(outs []*ir.Node) *exec.Program {
	programs, err := fn.compile(outs)
	if err != nil {
		panic(LateError{err})
	}
	return programs[0]
}

// Value returns f(z).
func (fn *Func) Value(z []float64) float64 {
	fn.moveTo(z)
	fn.value.Run()
	return fn.value.Output(0)[0]
}

// Grad writes the gradient in b to dst, and returns f(z), or the payoff if b is made of the
// variables that follow that alone. If b has both kinds, a payoff that is not finite makes
// the gradient NaN.
func (fn *Func) Grad(dst, z []float64, b *Block) float64 { return Grad(fn, dst, z, b) }

// Grad is [Func.Grad] on vectors of either type. In float32, dst must not overlap z.
func Grad[T kernel.Float](fn *Func, dst, z []T, b *Block) float64 {
	if b.grad == nil {
		b.grad = fn.late(fn.gradOutputs(b))
	}
	if kernel.Is32[T]() { // the next call is at another point
		defer fn.giveBack()
		borrow(fn.Unit, z)
	} else {
		fn.moveTo(kernel.As[float64](z))
	}
	exec.Read(b.grad, dst, len(b.vars))
	if b.functions > 1 && !kernel.Finite(b.grad.Output(len(b.vars)+1)) {
		for i := range dst {
			dst[i] = T(math.NaN())
		}
	}
	return b.grad.Output(len(b.vars))[0]
}

// HVP multiplies a block of the Hessian by v: it is the derivative of the
// gradient in rows along v in cols.
func (fn *Func) HVP(dst, z, v []float64, rows, cols *Block) {
	p := rows.hvps[cols]
	if p == nil {
		if fn.tangents == nil {
			fn.tangents = fn.newTangents()
		}
		outs := deriv.JVP(rows.pick(fn.grads), cols.pick(fn.vars), cols.pick(fn.tangents))
		p = fn.late(orZeros(outs, rows.pick(fn.vars)))
		rows.hvps[cols] = p
	}
	fn.moveTo(z)
	for _, i := range cols.vars {
		size := fn.offsets[i+1] - fn.offsets[i]
		fn.machine.Set(fn.tangents[i], v[:size])
		v = v[size:]
	}
	p.Read(dst, len(rows.vars))
}

// newTangents declares a direction for each variable.
func (u *Unit) newTangents() []*ir.Node {
	tangents := make([]*ir.Node, len(u.vars))
	for i, v := range u.vars {
		tangents[i] = u.newTangent(i, v.Shape, make([]float64, v.Size()))
	}
	return tangents
}

func (u *Unit) newTangent(variable int, shape ir.Shape, data []float64) *ir.Node {
	t := u.vars[variable].Builder().Emit(ir.Tangent, shape, ir.Attr{})
	u.machine.Declare(t, u.mask(variable)<<exec.VarBits, data)
	return t
}

// orZeros replaces symbolic zeros by arrays shaped like the matching nodes.
func orZeros(nodes, like []*ir.Node) []*ir.Node {
	for i, n := range nodes {
		if n == nil {
			nodes[i] = like[i].Builder().Full(0, like[i].Shape)
		}
	}
	return nodes
}

// Blame says which op first made the value or a derivative at z non-finite, or
// returns "" if they are all finite.
func (fn *Func) Blame(z []float64) string {
	fn.moveTo(z)
	if why := blame(fn.value); why != "" {
		return why
	}
	if why := blame(fn.All.grad); why != "" {
		return why
	}
	v := slices.Repeat([]float64{1}, len(z))
	fn.HVP(v, z, v, fn.All, fn.All)
	return blame(fn.All.hvps[fn.All])
}
