package lagrange

import (
	"errors"
	"fmt"
	"math"

	"github.com/saddle-go/saddle/internal/compile/engine"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// players is the set of those on whose variables a node depends.
type players uint8

const (
	minimiser players = 1 << iota
	maximiser
)

// row is a constraint with what is known of it.
type row struct {
	Constraint
	Multiplier
	shape   ir.Shape
	owner   players
	coupled bool // it uses both players' variables
}

func refuse(i int, err error) error { return fmt.Errorf("SubjectTo[%d]: %w", i, err) }

// analyse checks the constraints, and finds their owners and their binding elements.
func analyse(g Game, constraints []Constraint) ([]row, error) {
	rows, sides := make([]row, len(constraints)), make([]*ir.Node, 0, 2*len(constraints))
	for i, c := range constraints {
		shape, err := c.Shape(g.Source.Outs[0].Graph)
		if err != nil {
			return nil, refuse(i, err)
		}
		rows[i], sides = row{Constraint: c, shape: shape, Multiplier: Multiplier{size: shape.Size()}}, append(sides, c.A, c.B)
	}
	var owners ir.Table[players]
	for i, v := range g.Source.Vars {
		if owners.Set(v, minimiser); i >= g.MinVars {
			owners.Set(v, maximiser)
		}
	}
	for _, n := range ir.Order(sides...) {
		if n.Op == ir.Var && owners.Get(n) == 0 {
			return nil, engine.UnlistedError{Var: n}
		}
		for _, a := range n.Args {
			if n.Op != ir.Count {
				owners.Set(n, owners.Get(n)|owners.Get(a))
			}
		}
	}
	values, err := fixedValues(g.Source, sides, &owners)
	if err != nil {
		return nil, err
	}
	for i := range rows {
		r := &rows[i]
		if err := r.assign(owners.Get(r.A)|owners.Get(r.B), len(g.Source.Outs) > 1); err != nil {
			return nil, refuse(i, err)
		}
		if err := r.findBinding(values.Get(r.A), values.Get(r.B)); err != nil {
			return nil, refuse(i, err)
		}
	}
	return rows, nil
}

// assign gives the constraint its owner, from the players whose variables it uses.
func (r *row) assign(users players, payoff bool) error {
	r.owner, r.coupled = users, users == minimiser|maximiser
	switch {
	case r.coupled && payoff:
		return errors.New("it uses variables of both Min and Max, which a game with a Payoff and SubjectTo does not allow; constrain each player's variables apart, or move the term into the losses as a penalty")
	case r.coupled && !r.OnMax:
		return errors.New("it uses variables of both Min and Max, so the answer depends on who must meet it; mark it OnMax if Max's reply must, or list the variables in ForAll if Min must meet it for all their values")
	case r.coupled:
		r.owner = maximiser
	case r.OnMax && users == minimiser:
		return errors.New("it is marked OnMax but uses no variable of Max, which therefore cannot meet it; remove the mark")
	}
	return nil
}

// Shape checks that the sides are of the graph g, and returns the shape to which they broadcast.
func (c Constraint) Shape(g *ir.Graph) (ir.Shape, error) {
	if c.Kind == 0 {
		return nil, errors.New("it is a zero Constraint; make it with AtMost, AtLeast or Equal")
	}
	for _, n := range [...]*ir.Node{c.A, c.B} {
		switch {
		case n == nil:
			return nil, errors.New("one of its sides is nil; give two nodes, with Graph.Scalar for a number")
		case n.Graph != g:
			return nil, fmt.Errorf("the side made by %v belongs to another graph than F; build all nodes from one graph.New()", n.Origin)
		}
	}
	shape, ok := ir.Join(c.A.Shape, c.B.Shape)
	if !ok {
		return nil, fmt.Errorf("the shapes %v of %v and %v of %v do not broadcast; from the last axis back, lengths must be equal or 1", c.A.Shape, c.A.Origin, c.B.Shape, c.B.Origin)
	}
	if err := shape.Fits(); err != nil {
		return nil, fmt.Errorf("its sides broadcast to shape %v, which is %w; check their shapes", shape, err)
	}
	return shape, nil
}

// fixedValues evaluates the sides that depend on no variable.
func fixedValues(s engine.Source, sides []*ir.Node, owners *ir.Table[players]) (*ir.Table[[]float64], error) {
	var values ir.Table[[]float64]
	s.Outs = nil
	for _, n := range sides {
		switch {
		case owners.Get(n) != 0:
		case n.Op.Leaf() && n.Data.Sparse == nil:
			values.Set(n, n.Data.Dense)
		default:
			s.Outs = append(s.Outs, n)
		}
	}
	if s.Outs == nil {
		return &values, nil
	}
	program, err := engine.NewProgram(s)
	if err != nil {
		return nil, err
	}
	results, err := program.Eval(make([]float64, s.Dim()))
	for i, v := range results {
		values.Set(s.Outs[i], v)
	}
	return &values, err
}

// rounding is the relative error allowed to a constraint between constants.
const rounding = 1e-12

// findBinding leaves out the elements that hold whatever the variables are, and
// refuses those that never can. A side's values are nil if it varies.
func (r *row) findBinding(a, b []float64) error {
	if r.owner != 0 && kernel.Finite(a) && kernel.Finite(b) {
		return nil
	}
	at := func(side *ir.Node, values []float64) func(i int) float64 {
		strides := side.Shape.Strides(r.shape)
		return func(i int) float64 {
			if values == nil {
				return 0
			}
			offset := 0
			for axis := len(r.shape) - 1; axis >= 0; axis-- {
				offset, i = offset+i%r.shape[axis]*strides[axis], i/r.shape[axis]
			}
			return values[offset]
		}
	}
	left, right := at(r.A, a), at(r.B, b)
	r.binding = []int{}
	for i := range r.size {
		u, v := left(i), right(i)
		excess := u - v
		if r.Kind == Equality {
			excess = math.Abs(excess)
		}
		switch finite := excess-excess == 0; {
		case r.owner != 0 && finite:
			r.binding = append(r.binding, i)
		case u == v || excess <= 0 || finite && excess <= rounding*math.Abs(v):
		case r.owner != 0:
			return fmt.Errorf("element %d has the bound %g, which nothing can meet; give a finite bound", i, u+v)
		default:
			return fmt.Errorf("it uses no variable, and is false at element %d, which compares %g with %g; correct it or remove it", i, u, v)
		}
	}
	return nil
}
