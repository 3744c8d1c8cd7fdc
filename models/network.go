package models

import (
	"errors"
	"fmt"
	"slices"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/minimax"
)

// Network is a sequence of layers with their variables in a graph. Networks compose: give
// one's Apply to another's, or to any op. [Trained] takes them out of a result, to predict
// and to be saved.
type Network struct {
	graph  *graph.Graph
	made   site
	input  []int
	stages []stage         // with the starting values
	nodes  [][]*graph.Node // each stage's parameters: variables, or constants if it is frozen
	frozen []bool
	uses   []use
	used   bool        // Apply or Vars has handed out the parameters
	failed *graph.Node // of a mistake in NewNetwork
}

// use is one call of Apply.
type use struct {
	input, output *graph.Node
	statistics    map[string][]*graph.Node // as in a pass
}

// stage is a layer in its place.
type stage struct {
	layerSpec
	output []int       // the shape of a sample after it
	shapes [][]int     // of its parameters, if it has any
	values [][]float64 // likewise; replaced, but never written to
}

func (s stage) parameterName(i int) string {
	return s.Name + [...]string{weights: "_weights", bias: "_bias", mean: "_mean", variance: "_variance"}[i]
}

// arrange checks layers on samples of a shape, and returns them without values.
func arrange(input []int, layers []layerSpec) ([]stage, error) {
	if len(input) == 0 || rehearse(func(g *graph.Graph) { g.Var("input", input...) }) != nil {
		return nil, fmt.Errorf("the input has shape %s; give the lengths of one sample, each at least 1, that fit in memory", text(input))
	}
	stages, named := make([]stage, len(layers)), map[string]bool{"": true}
	var waiting [][]int // the shapes of what waits in a pass
	number := 0
	for i, l := range layers {
		if l.Kind != rewind && l.Kind != join {
			number++
		}
		s := stage{layerSpec: l, shapes: l.parameters(input)}
		if s.shapes != nil && named[l.Name] {
			return nil, fmt.Errorf("layer %d (%v) needs a name that no other layer has", number, l)
		}
		var refused error
		err := rehearse(func(g *graph.Graph) {
			var parameters []*graph.Node
			for k, shape := range s.shapes {
				parameters = append(parameters, g.Var(s.parameterName(k), shape...))
			}
			var (
				y  *graph.Node
				at pass
			)
			if last := len(waiting) - 1; last >= 0 {
				at.waiting, waiting = []*graph.Node{g.Var("waiting", waiting[last]...)}, waiting[:last]
			}
			y, refused = l.apply(g.Var("input", slices.Concat([]int{1}, input)...), parameters, &at)
			s.output = y.Shape()
			for _, n := range at.waiting {
				waiting = append(waiting, n.Shape())
			}
		})
		if err = errors.Join(refused, err); err != nil {
			return nil, fmt.Errorf("layer %d (%v), given one sample of shape %s: %w", number, l, text(input), err)
		}
		s.output = s.output[1:]
		stages[i], input, named[l.Name] = s, s.output, true
	}
	if len(waiting) > 0 {
		return nil, errors.New("a residual block has no end")
	}
	return stages, nil
}

// NewNetwork adds the layers' variables to g. input is the shape of one sample, such as
// {784} or {28, 28, 3}. Weights start as draws from N(0, 1/inputs), fixed by the seed and
// the layer's name, and biases at 0. A mistake is kept in g, as any building mistake is.
func NewNetwork(g *graph.Graph, input []int, seed uint64, layers ...Layer) *Network {
	at := calledAs("NewNetwork")
	stages, err := arrange(input, flattened(layers))
	if g == nil {
		err = g.Err()
	}
	if err != nil {
		return &Network{graph: g, failed: at.failf(g, "%w", err)}
	}
	for i, s := range stages {
		stages[i].values = s.start(s.shapes, seed)
	}
	return at.place(g, slices.Clone(input), stages, false)
}

// place adds the parameters of checked stages to g.
func (s site) place(g *graph.Graph, input []int, stages []stage, frozen bool) *Network {
	n := &Network{graph: g, made: s, input: input, stages: stages, nodes: make([][]*graph.Node, len(stages)), frozen: slices.Repeat([]bool{frozen}, len(stages))}
	for i := range stages {
		n.declare(i)
	}
	return n
}

func (n *Network) declare(i int) {
	s := n.stages[i]
	n.nodes[i] = nil
	for k, shape := range s.shapes {
		var attr ir.Attr
		if k <= bias {
			attr.Name = s.parameterName(k)
		}
		if n.frozen[i] {
			attr.Data = &ir.Data{Dense: s.values[k]}
			n.nodes[i] = append(n.nodes[i], outer(n.made.builder(n.graph).Emit(ir.Const, shape, attr)))
		} else if k <= bias {
			n.nodes[i] = append(n.nodes[i], n.made.leaf(n.graph.Var(attr.Name, shape...)))
		}
	}
}

// Output returns the shape of one sample after the last layer.
func (n *Network) Output() []int { return outputOf(n.input, n.stages) }

func outputOf(input []int, stages []stage) []int {
	if len(stages) == 0 {
		return slices.Clone(input)
	}
	return slices.Clone(stages[len(stages)-1].output)
}

// Apply returns the network's output for x, whose first axis runs over the samples. Each
// has the input's shape, or is that flattened to a row. A network applied twice shares its
// variables.
func (n *Network) Apply(x *graph.Node) *graph.Node {
	at := calledAs("Network.Apply")
	if n.failed != nil {
		return n.failed
	}
	if n.graph == nil {
		return at.failf(x.Graph(), "the network is empty; make one with NewNetwork")
	}
	if bad := at.refuse(n.graph.Scalar(0), x); bad != nil {
		return bad
	}
	if shape := x.Shape(); len(shape) < 2 || !feeds(shape[1:], n.input) {
		return at.failf(n.graph, "the network takes samples of shape %s or rows of %d values, and its input has shape %s; the first axis must run over the samples", text(n.input), elements(n.input), text(shape))
	}
	n.used = true
	y, run := reshaped(x, n.input), &pass{statistics: map[string][]*graph.Node{}}
	for i, s := range n.stages {
		next, err := s.apply(y, n.nodes[i], run)
		if err != nil {
			return at.failf(n.graph, "layer %d (%v): %w", i+1, s.layerSpec, err)
		}
		if y = next; failed(y) {
			return y
		}
	}
	n.uses = append(n.uses, use{x, y, run.statistics})
	return at.claim(y, x)
}

// feeds reports whether samples of one shape may enter a network that takes another.
func feeds(have, want []int) bool {
	return slices.Equal(have, want) || len(have) == 1 && have[0] == elements(want)
}

// Vars returns the variables that are not frozen, with their starts, for either player.
func (n *Network) Vars() (vars []minimax.Var) {
	n.used = true
	for i, s := range n.stages {
		for k, node := range n.nodes[i] {
			if !n.frozen[i] {
				vars = append(vars, minimax.Var{Node: node, Start: slices.Clone(s.values[k])})
			}
		}
	}
	return vars
}

// Freeze makes constants of the named layers' weights, or of all with no names. Call it
// before Apply and Vars.
func (n *Network) Freeze(names ...string) error {
	chosen, err := n.choose(names)
	if err != nil {
		return fmt.Errorf("models: Freeze: %w", err)
	}
	for _, i := range chosen {
		n.frozen[i] = true
		n.declare(i)
	}
	return nil
}

// Load starts the named layers, or all with no names, from the weights of the layers that
// have those names in a trained network, which may have others too. Call it before Apply
// and Vars. On an error it changes nothing.
func (n *Network) Load(from *Predictor, names ...string) error {
	chosen, err := n.choose(names)
	if err != nil {
		return fmt.Errorf("models: Load: %w", err)
	}
	if from.empty() {
		return errEmptyPredictor
	}
	if !from.chain {
		return errors.New("models: Load: the predictor is not a chain of named layers; put its .onnx file into the graph with package graph/onnx")
	}
	stages := slices.Clone(n.stages)
	for _, i := range chosen {
		s := &stages[i]
		k, err := find(from.stages, s.Name)
		if err != nil {
			return fmt.Errorf("models: Load: the trained network %w; name the layers to load", err)
		}
		saved := from.stages[k]
		if saved.Kind != s.Kind || !slices.Equal(saved.shapes[0], s.shapes[0]) {
			return fmt.Errorf("models: Load: the %v has weights of shape %s, but the trained %v has %s; name only the layers that agree", s.layerSpec, text(s.shapes[0]), saved.layerSpec, text(saved.shapes[0]))
		}
		s.values = saved.values
	}
	n.stages = stages
	for _, i := range chosen {
		if n.frozen[i] {
			n.declare(i)
		}
	}
	return nil
}

// choose returns the stages with weights that are named, or all, if they may still change.
func (n *Network) choose(names []string) (chosen []int, err error) {
	switch {
	case n.failed != nil:
		return nil, n.failed.Graph().Err()
	case n.used:
		return nil, errors.New("the network's weights are already in use; call it before Apply and Vars")
	case len(names) == 0:
		names = layerNames(n.stages)
	}
	for _, name := range names {
		i, err := find(n.stages, name)
		if err != nil {
			return nil, fmt.Errorf("the network %w", err)
		}
		chosen = append(chosen, i)
	}
	return chosen, nil
}

func layerNames(stages []stage) (names []string) {
	for _, s := range stages {
		if s.shapes != nil {
			names = append(names, s.Name)
		}
	}
	return names
}

func find(stages []stage, name string) (int, error) {
	i := slices.IndexFunc(stages, func(s stage) bool { return s.shapes != nil && s.Name == name })
	if i < 0 {
		return 0, fmt.Errorf("has no layer %q, only %q", name, layerNames(stages))
	}
	return i, nil
}
