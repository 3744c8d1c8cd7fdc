// Package bridge imports Gorgonia expressions into Saddle, and writes solutions
// back into their nodes. It also converts dense tensors in both directions.
//
// An imported expression is an ordinary Saddle graph, with exact derivatives of
// every order. It is computed in float64 whatever its dtype. An op that has no
// counterpart gets an error that names it.
package bridge

import (
	"errors"
	"fmt"
	"slices"

	// Gorgonia panics at start-up with the older version that it requires itself.
	_ "go4.org/unsafe/assume-no-moving-gc"
	"gorgonia.org/gorgonia"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
)

// Model is an imported Gorgonia expression. In its methods, z is the variables,
// flattened row-major and joined in the order given to [Import].
//
// Like the Gorgonia graph behind it, a Model is not safe for concurrent use.
type Model struct {
	source *gorgonia.ExprGraph
	vars   gorgonia.Nodes
	graph  *graph.Graph
	out    *graph.Node
	// nodes holds nil for a node whose operands are being imported.
	nodes map[*gorgonia.Node]*graph.Node
}

var errNoModel = errors.New("bridge: the Model was not made by Import")

// Import translates the expression out as a function of vars, which are float64
// or float32 input nodes. Every other input becomes a constant, with a copy of
// the value bound to it now. The Gorgonia graph is neither run nor changed.
func Import(out *gorgonia.Node, vars ...*gorgonia.Node) (*Model, error) {
	if out == nil {
		return nil, errors.New("bridge: the expression is nil")
	}
	m := &Model{
		source: out.Graph(), vars: slices.Clone(vars),
		graph: graph.New(), nodes: map[*gorgonia.Node]*graph.Node{},
	}
	for i, v := range vars {
		if err := m.declare(v); err != nil {
			return nil, fmt.Errorf("bridge: variable %d: %w", i, err)
		}
	}
	var err error
	if m.out, err = m.Node(out); err != nil {
		return nil, err
	}
	return m, nil
}

// declare adds the variable v.
func (m *Model) declare(v *gorgonia.Node) error {
	if err := m.owns(v); err != nil {
		return err
	}
	switch {
	case !v.IsVar():
		return fmt.Errorf("%s is a constant or the result of an op, not an input node", describe(v))
	case !isFloat(v.Dtype()):
		return fmt.Errorf("%s has dtype %v, not float64 or float32", describe(v), v.Dtype())
	case m.nodes[v] != nil:
		return fmt.Errorf("%s is listed twice (Gorgonia merges inputs of the same name, type and shape)", describe(v))
	}
	m.nodes[v] = m.graph.Var(v.Name(), v.Shape()...)
	if err := m.graph.Err(); err != nil {
		return err
	}
	_, err := current(v)
	return err
}

// Node returns the Saddle node for n, with n's shape. If the expression does not
// use n, as it may not use a prediction, n is imported now. Saddle ops may be
// applied to the result, and minimax.Result.Value evaluates it at a solution.
func (m *Model) Node(n *gorgonia.Node) (*graph.Node, error) {
	if m == nil || m.graph == nil {
		return nil, errNoModel
	}
	node, err := m.translate(n)
	if err != nil {
		return nil, fmt.Errorf("bridge: %w", err)
	}
	return node, nil
}

// Compile compiles the expression, which must have one element, as a function of z.
func (m *Model) Compile() (*ad.Func, error) {
	f, err := m.objective()
	if err != nil {
		return nil, err
	}
	wrt := make([]*graph.Node, len(m.vars))
	for i, v := range m.vars {
		wrt[i] = m.nodes[v]
	}
	return ad.Compile(f, wrt...)
}

// Problem returns the problem of minimising the expression over minVars and
// maximising it over maxVars. Each variable must be in one of the two. It is free,
// and starts at the value bound to it now, or at zero if it has none. The
// problem's Min and Max are in the order given here.
func (m *Model) Problem(minVars, maxVars gorgonia.Nodes) (minimax.Problem, error) {
	f, err := m.objective()
	if err != nil {
		return minimax.Problem{}, err
	}
	listed := slices.Concat(minVars, maxVars)
	vars := make([]minimax.Var, len(listed))
	for i, v := range listed {
		if !slices.Contains(m.vars, v) {
			return minimax.Problem{}, fmt.Errorf("bridge: %s was not given to Import as a variable", describe(v))
		}
		if slices.Contains(listed[:i], v) {
			return minimax.Problem{}, fmt.Errorf("bridge: %s is listed twice", describe(v))
		}
		vars[i].Node = m.nodes[v]
		if vars[i].Start, err = current(v); err != nil {
			return minimax.Problem{}, fmt.Errorf("bridge: %w", err)
		}
	}
	for _, v := range m.vars {
		if !slices.Contains(listed, v) {
			return minimax.Problem{}, fmt.Errorf("bridge: %s belongs to neither player; to hold it fixed, leave it out of Import", describe(v))
		}
	}
	k := len(minVars)
	return minimax.Problem{F: f, Min: vars[:k:k], Max: vars[k:]}, nil
}

// objective returns the expression as a scalar. Gorgonia's losses often have the
// shape (1) or (1, 1).
func (m *Model) objective() (*graph.Node, error) {
	if m == nil || m.out == nil {
		return nil, errNoModel
	}
	if m.out.Size() != 1 {
		return nil, fmt.Errorf("bridge: the expression has shape %v, and an objective is one number; reduce it with Sum or Mean", m.out.Shape())
	}
	return m.out.Reshape(), nil
}

// Values returns z as it is bound in the Gorgonia graph now. A variable that has
// no value gives zeros.
func (m *Model) Values() ([]float64, error) {
	if m == nil || m.out == nil {
		return nil, errNoModel
	}
	var z []float64
	for _, v := range m.vars {
		data, err := current(v)
		if err != nil {
			return nil, fmt.Errorf("bridge: %w", err)
		}
		z = append(z, data...)
	}
	return z, nil
}

// SetValues binds z to the Gorgonia variables, each in its own shape and dtype,
// for the next run of a machine. As with gorgonia.Let, the tensors that were bound
// before are replaced, not overwritten. On an error no variable is changed.
func (m *Model) SetValues(z []float64) error {
	if m == nil || m.out == nil {
		return errNoModel
	}
	dim := 0
	for _, v := range m.vars {
		dim += m.nodes[v].Size()
	}
	if len(z) != dim {
		return fmt.Errorf("bridge: z has length %d, and the variables have %d elements", len(z), dim)
	}
	values := make([]gorgonia.Value, len(m.vars))
	for i, v := range m.vars {
		size := m.nodes[v].Size()
		var err error
		if values[i], err = valueFor(v, z[:size]); err != nil {
			return fmt.Errorf("bridge: %s: %w", describe(v), err)
		}
		z = z[size:]
	}
	for i, v := range m.vars {
		if err := let(v, values[i]); err != nil {
			return fmt.Errorf("bridge: %s: %w", describe(v), err)
		}
	}
	return nil
}

// SetResult is [Model.SetValues] with the point of a solve.
func (m *Model) SetResult(res *minimax.Result) error {
	if m == nil || m.out == nil {
		return errNoModel
	}
	var z []float64
	for _, v := range m.vars {
		data := res.Value(m.nodes[v])
		if data == nil {
			return fmt.Errorf("bridge: the result has no value for %s; it must come from a problem of this Model", describe(v))
		}
		z = append(z, data...)
	}
	return m.SetValues(z)
}
