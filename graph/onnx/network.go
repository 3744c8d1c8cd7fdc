package onnx

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/rowwise"
	"github.com/saddle-go/saddle/internal/support/onnxfile"
	"github.com/saddle-go/saddle/minimax"
)

// Network is a model with its weights in a graph. It is used as a models.Network is, and
// models.Capture takes it out of a result.
type Network struct {
	model   *Model
	made    ir.Builder
	weights map[string]*ir.Node // variables, or constants if they are frozen
	used    bool                // Apply or Vars has handed them out
}

// NewNetwork adds a variable to g for each of the model's weights. A mistake is kept in g, as
// any building mistake is.
func NewNetwork(g *graph.Graph, m *Model) *Network {
	n := &Network{model: m, made: ir.Builder{Graph: (*ir.Graph)(g), Origin: ir.Caller("onnx.NewNetwork", 1)}, weights: map[string]*ir.Node{}}
	if g == nil {
		n.made.Graph, n.model = new(ir.Graph), nil
		n.made.Failf("the graph is nil; make one with graph.New()")
	}
	if n.model.empty() {
		n.made.Failf("%w", errEmpty)
		return n
	}
	for _, t := range m.ops.Weights {
		n.weights[t.Name] = n.made.Emit(ir.Var, t.Shape, ir.Attr{Name: t.Name})
	}
	return n
}

// Freeze makes constants of the named weights, or of all with no names. A name also stands for
// those that continue it with a dot, so "layer1" freezes layer1.0.weight and not layer10.weight.
// Call it before Apply and Vars. On an error it changes nothing.
func (n *Network) Freeze(names ...string) error {
	switch {
	case n.model.empty():
		return fmt.Errorf("onnx: Freeze: %w", errEmpty)
	case n.used:
		return errors.New("onnx: Freeze: the network's weights are already in use; call it before Apply and Vars")
	}
	var chosen []*onnxfile.Tensor
	if len(names) == 0 {
		chosen = n.model.ops.Weights
	}
	for _, name := range names {
		before := len(chosen)
		for _, t := range n.model.ops.Weights {
			if strings.HasPrefix(t.Name+".", name+".") {
				chosen = append(chosen, t)
			}
		}
		if len(chosen) == before {
			return fmt.Errorf("onnx: Freeze: the model has no weight %q; Model.Weights lists the names", name)
		}
	}
	for _, t := range chosen {
		n.weights[t.Name] = n.made.Emit(ir.Const, t.Shape, ir.Attr{Name: t.Name, Data: &ir.Data{Dense: t.Data}})
	}
	return nil
}

// Vars returns the weights that are not frozen, for either player. They have the file's names
// and shapes, and start from its values.
func (n *Network) Vars() (vars []minimax.Var) {
	n.used = true
	if n.model.empty() {
		return nil
	}
	for _, t := range n.model.ops.Weights {
		if v := n.weights[t.Name]; v.Op == ir.Var {
			vars = append(vars, minimax.Var{Node: (*graph.Node)(v.Handle()), Start: slices.Clone(t.Data)})
		}
	}
	return vars
}

// Apply returns the model's output, given a node for each of its inputs. The first axis runs over
// the samples. Each has the file's shape, in which images are (channels, height, width), or is that
// flattened to a row. Integers, such as tokens, are given as numbers. A network applied twice
// shares its variables.
func (n *Network) Apply(inputs ...*graph.Node) *graph.Node {
	b := ir.Builder{Graph: n.made.Graph, Origin: ir.Caller("onnx.Network.Apply", 1)}
	if b.Graph == nil {
		b.Graph = new(ir.Graph)
	}
	n.used = true
	out, err := n.apply(b, inputs)
	if err != nil {
		out = b.Failf("%w", err)
	}
	return (*graph.Node)(out.Show())
}

func (n *Network) apply(b ir.Builder, inputs []*graph.Node) (*ir.Node, error) {
	if n.model.empty() {
		return nil, errEmpty
	}
	m := n.model.ops
	if len(inputs) != len(m.Inputs) {
		var names []string
		for _, p := range m.Inputs {
			names = append(names, p.Name)
		}
		return nil, fmt.Errorf("the model takes the inputs %q, and is given %d", names, len(inputs))
	}
	nodes, samples := make([]*ir.Node, len(inputs)), make([]ir.Shape, len(inputs))
	for i, p := range m.Inputs {
		x := b.Adopt((*ir.Handle)(inputs[i]).Node())
		if ir.Bad(x) {
			return x, nil
		}
		samples[i] = sampleShape(x.Shape, p.Shape)
		if samples[i] == nil {
			return nil, fmt.Errorf("the input %q has shape %v, where -1 is any length, and is given shape %v; give samples of that shape along the first axis, or flatten each to a row", p.Name, ir.Shape(p.Shape), x.Shape)
		}
		nodes[i] = b.ReshapeOnto(x, slices.Concat(x.Shape[:1], samples[i]), x.PerSample().At(0))
		if x.Shape[0] != nodes[0].Shape[0] {
			return nil, fmt.Errorf("the inputs have %d and %d rows; give all the same number", nodes[0].Shape[0], x.Shape[0])
		}
	}
	f, err := n.function(nodes[0].Shape[0], samples)
	if err != nil {
		return nil, err
	}
	return f.Apply(b, nodes, n.weights), nil
}

// function builds the model so that it suits a number of rows.
func (n *Network) function(rows int, samples []ir.Shape) (*rowwise.Function, error) {
	m := n.model.ops
	f, err := m.Rowwise(samples...)
	switch {
	case f != nil || err != nil:
		return f, err
	case m.Batch() > 0 && rows != m.Batch():
		return nil, fmt.Errorf("the model takes exactly %d rows, and is given %d; export it with a variable batch size", m.Batch(), rows)
	}
	return m.Build(rows, samples...)
}

// sampleShape returns the shape in which samples of an array enter a port, or nil if they cannot.
func sampleShape(have, port ir.Shape) ir.Shape {
	switch {
	case len(have) == 0:
		return nil
	case port == nil:
		return have[1:]
	case len(port) == 0:
		return nil
	case slices.EqualFunc(have[1:], port[1:], func(h, p int) bool { return h == p || p == onnxfile.Free }):
		return have[1:]
	case len(have) == 2 && !slices.Contains(port[1:], onnxfile.Free) && float64(have[1]) == port[1:].Elements():
		return port[1:]
	}
	return nil
}
