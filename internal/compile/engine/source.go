// Package engine compiles an objective and its derivatives onto one machine.
// Packages ad and minimax are thin layers over it.
package engine

import (
	"errors"
	"fmt"

	"github.com/saddle-go/saddle/internal/compile/exec"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/loops"
)

// Source is a function before compiling: its outputs, and the variables whose
// elements, joined in order, make up z.
type Source struct {
	Outs []*ir.Node
	Vars []*ir.Node
	// An objective may have a second output, the payoff. The variables from Split on then
	// take their gradient from that.
	Split int
	exec.Mode
	// Poll, if set, is called while the source is compiled. It may panic to end that.
	Poll func()
}

// UnlistedError reports a variable that the outputs use but Vars lacks.
type UnlistedError struct{ Var *ir.Node }

func (e UnlistedError) Error() string {
	return fmt.Sprintf("the function depends on the variable %q (%v), which is not listed; list it, or make it a Const or an Input", e.Var.Name, e.Var.Origin)
}

// Check returns the first reason why s cannot be compiled.
func (s Source) Check() error {
	for _, n := range s.Outs {
		if n != nil && n.Graph.Err() != nil {
			return n.Graph.Err()
		}
	}
	return s.CheckOwn()
}

// CheckOwn is Check without the mistakes in other parts of the graph.
func (s Source) CheckOwn() error {
	if len(s.Outs) == 0 {
		return errors.New("there is nothing to compute; pass at least one node")
	}
	for _, n := range s.Outs {
		switch {
		case n == nil:
			return errors.New("the function is nil; build it from a graph's nodes")
		case ir.Bad(n):
			return n.Graph.Err()
		case n.Graph != s.Outs[0].Graph:
			return fmt.Errorf("the output made by %v belongs to another graph; build all nodes from one graph.New()", n.Origin)
		}
	}
	listed := map[*ir.Node]bool{}
	for i, v := range s.Vars {
		switch {
		case v == nil:
			return fmt.Errorf("variable %d is nil; make it with Graph.Var", i)
		case v.Graph != s.Outs[0].Graph:
			return fmt.Errorf("the variable %q (%v) belongs to another graph than the function; build all nodes from one graph.New()", v.Name, v.Origin)
		case v.Op != ir.Var:
			return fmt.Errorf("the node made by %v is not a variable; list only nodes made by Graph.Var", v.Origin)
		case listed[v]:
			return fmt.Errorf("the variable %q (%v) is listed twice; list it once", v.Name, v.Origin)
		}
		listed[v] = true
	}
	for _, n := range ir.Order(s.Outs...) {
		if n.Op == ir.Var && !listed[n] {
			return UnlistedError{n}
		}
		if n.Op == ir.Param {
			return fmt.Errorf("a node from the step of %v is used outside it; return it from the step as an output", n.Origin)
		}
	}
	return nil
}

// CheckScalar is Check for an objective.
func (s Source) CheckScalar() error {
	if err := s.Check(); err != nil {
		return err
	}
	for i, f := range s.Outs {
		if f.Size() != 1 {
			return fmt.Errorf("the %s made by %v has shape %v but must be a scalar; reduce it with Sum or Mean", [...]string{"objective", "payoff"}[i], f.Origin, f.Shape)
		}
	}
	return nil
}

// Dim is the length of z.
func (s Source) Dim() (n int) {
	for _, v := range s.Vars {
		n += v.Size()
	}
	return n
}

// copied returns s in a workspace of its own.
func (s Source) copied() Source {
	return s.brought(func(g *ir.Graph, outs []*ir.Node) (copies []*ir.Node) {
		for _, n := range outs {
			copies = append(copies, g.Import(n))
		}
		return copies
	})
}

// Gathered returns s in a workspace of its own, with the terms of one form joined in arrays.
// The samples, the kinks and what can be proved of each player are as they were.
func (s Source) Gathered() Source { return s.brought(loops.Gather) }

// Lightened is Gathered if that may spare the analyses much, and otherwise s.
func (s Source) Lightened() Source {
	if c := s.brought(loops.Lighten); c.Outs != nil {
		return c
	}
	return s
}

// brought returns s in a new workspace, into which bring puts the outputs.
func (s Source) brought(bring func(*ir.Graph, []*ir.Node) []*ir.Node) Source {
	g := ir.NewWorkspace()
	g.Poll = s.Poll
	c := Source{Split: s.Split, Mode: s.Mode, Poll: s.Poll}
	for _, n := range s.Vars {
		c.Vars = append(c.Vars, g.Import(n))
	}
	c.Outs = bring(g, s.Outs)
	return c
}
