package engine

import (
	"errors"
	"fmt"
	"math"

	"github.com/saddle-go/saddle/internal/compile/exec"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/loops"
	"github.com/saddle-go/saddle/internal/compile/passes"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/internal/support/memory"
)

// Unit is a source on a machine of its own.
type Unit struct {
	source  Source
	graph   *ir.Graph
	opt     *passes.Optimizer
	machine *exec.Machine
	outs    []*ir.Node // optimised
	vars    []*ir.Node
	offsets []int                 // of each variable in z, and then len(z)
	inputs  map[*ir.Node]*ir.Node // the source's inputs, and their copies
	hidden  []*ir.Node            // the copies that have a role
}

// newUnit turns what was written in Go loops into arrays and scans.
func newUnit(s Source) (*Unit, error) { return shapedUnit(s, loops.Compact) }

// shapedUnit brings the outputs into the unit's workspace by a function of package loops.
func shapedUnit(s Source, bring func(*ir.Graph, []*ir.Node) []*ir.Node) (*Unit, error) {
	if err := memory.Check(8 * float64(s.Dim())); err != nil {
		return nil, fmt.Errorf("the %d unknowns are %w", s.Dim(), err)
	}
	c := s.brought(bring)
	u := &Unit{source: s, graph: c.Outs[0].Graph, opt: passes.New(), vars: c.Vars, offsets: []int{0}, inputs: map[*ir.Node]*ir.Node{}}
	u.outs = u.opt.Run(c.Outs...)
	// Row blocks could get through such an array, but it is nearly always a
	// broadcast that was not meant, and every evaluation would take minutes.
	for _, n := range ir.OrderWithin(u.outs...) {
		shape := n.Shape
		if s := n.PerSample(); s != nil { // which is held a few rows at a time
			shape = shape.With(s.Axis, s.Length(1))
		}
		if err := shape.Fits(); err != nil && !n.Op.Leaf() {
			return nil, fmt.Errorf("%v makes an array of shape %v, which is %w; check the shapes, and what they broadcast to", n.Origin, n.Shape, err)
		}
	}
	u.machine = s.New(u.outs, s.Dim())
	for i, v := range u.vars {
		u.machine.Declare(v, u.mask(i), nil)
		u.offsets = append(u.offsets, u.offsets[i]+v.Size())
	}
	for _, n := range ir.Order(s.Outs...) {
		if n.Op == ir.Input {
			u.inputs[n] = u.graph.Import(n)
		}
		if n.Role() != 0 {
			u.hidden = append(u.hidden, u.inputs[n])
		}
	}
	return u, nil
}

// mask gives neighbours the same bit if there are too many variables.
func (u *Unit) mask(variable int) exec.Mask {
	return 1 << (variable * exec.VarBits / max(len(u.vars), exec.VarBits))
}

// Dim is the length of z.
func (u *Unit) Dim() int { return u.offsets[len(u.vars)] }

// compile optimises lists of outputs and adds a program for each.
func (u *Unit) compile(outputs ...[]*ir.Node) ([]*exec.Program, error) {
	if err := u.graph.Err(); err != nil {
		return nil, err
	}
	for i, outs := range outputs {
		outputs[i] = u.opt.Run(outs...)
	}
	return u.machine.Compile(outputs...)
}

// moveTo sets the variables.
func (u *Unit) moveTo(z []float64) {
	for i, v := range u.vars {
		u.machine.Set(v, z[u.offsets[i]:u.offsets[i+1]])
	}
}

// borrow is moveTo without a copy of the large variables, until giveBack.
func borrow[T kernel.Float](u *Unit, z []T) {
	for i, v := range u.vars {
		exec.Borrow(u.machine, v, z[u.offsets[i]:u.offsets[i+1]])
	}
}

func (u *Unit) giveBack() {
	for _, v := range u.vars {
		u.machine.Return(v)
	}
}

// At reports whether the last evaluation was at z.
func (u *Unit) At(z []float64) bool {
	for i, v := range u.vars {
		if !u.machine.Holds(v, z[u.offsets[i]:u.offsets[i+1]]) {
			return false
		}
	}
	return true
}

// CheckInput returns an error unless input is an Input of the source.
func (u *Unit) CheckInput(input *ir.Node) error {
	switch {
	case input == nil:
		return errors.New("the input is nil; make it with Graph.Input")
	case input.Op != ir.Input:
		return fmt.Errorf("the node made by %v is not an input; make it with Graph.Input", input.Origin)
	case u.inputs[input] == nil:
		return fmt.Errorf("the compiled function does not use the input %q (%v)", input.Name, input.Origin)
	}
	return nil
}

// SetInput replaces the data of one of the source's inputs by a copy of data.
func (u *Unit) SetInput(input *ir.Node, data []float64) error {
	if err := u.CheckInput(input); err != nil {
		return err
	}
	if len(data) != input.Size() {
		return fmt.Errorf("the input %q has shape %v and takes %d values, not %d", input.Name, input.Shape, input.Size(), len(data))
	}
	u.machine.Set(u.inputs[input], data)
	return nil
}

// touchInputs reports that inputs' data was changed in place.
func (u *Unit) touchInputs() { u.machine.Touch(exec.Inputs) }

// blame says where a non-finite output of p came from, or returns "".
func blame(p *exec.Program) string {
	n, v := p.Blame()
	what := "an infinite value"
	if math.IsNaN(v) {
		what = "NaN"
	}
	switch {
	case n == nil:
		return ""
	case n.Op == ir.Var:
		return fmt.Sprintf("the variable %q (%v) holds %s", n.Name, n.Origin, what)
	case n.Op.Leaf():
		return fmt.Sprintf("the data of %v holds %s", n.Origin, what)
	}
	return fmt.Sprintf("%s was first made by %v", what, n.Origin)
}
