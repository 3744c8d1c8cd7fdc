package models

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/minimax"
)

// Trained returns the networks, each feeding the next, at the point that Solve found.
//
// If the graph has other ops between them, such as a skip connection, it returns what [Capture]
// does from the first one's input to the last one's output. Networks that stand side by side are an
// error, and so is a skip connection that ends after the last. Whatever comes before the first
// network, or after the only one, is no part of the predictor; to keep it, use Capture.
func Trained(res *minimax.Result, networks ...*Network) (*Predictor, error) {
	p, err := trained(res, networks)
	if err != nil {
		return nil, fmt.Errorf("models: Trained: %w", err)
	}
	return p, nil
}

const useCapture = "use Capture with the model's input and output"

func trained(res *minimax.Result, networks []*Network) (*Predictor, error) {
	if res == nil || len(networks) == 0 || slices.Contains(networks, nil) {
		return nil, errors.New("it needs a result and at least one network, and none may be nil")
	}
	for at, n := range networks {
		if n.input == nil {
			return nil, errors.Join(fmt.Errorf("network %d was not built", at+1), n.graph.Err())
		}
	}
	plain, whole := true, paths(networks)
	for at := 1; at < len(networks); at++ {
		switch linkBetween(res, networks[at-1], networks[at]) {
		case beside:
			return nil, fmt.Errorf("network %d does not follow network %d in the graph, but stands beside or before it; list them in order, or %s", at+1, at, useCapture)
		case indirect:
			plain = false
		}
	}
	if len(networks) > 1 && len(whole) > 0 && !slices.ContainsFunc(whole, func(p path) bool { return p.bypass() == nil }) {
		return nil, fmt.Errorf("a skip connection joins the last network's output in %v; %s", whole[0].bypass().Origin, useCapture)
	}
	if plain {
		return chained(res, networks)
	}
	err := errors.New("no path leads through them all")
	for _, p := range whole {
		var predictor *Predictor
		if predictor, err = capture(res, p.input, p.output); err == nil {
			return predictor, nil
		}
	}
	return nil, fmt.Errorf("other ops stand between the networks, and %w; take each network alone, or %s", err, useCapture)
}

// chained joins the networks' stages.
func chained(res *minimax.Result, networks []*Network) (*Predictor, error) {
	input := networks[0].input
	var stages []stage
	for at, n := range networks {
		if have := outputOf(input, stages); !feeds(have, n.input) {
			return nil, fmt.Errorf("network %d takes samples of shape %s, but the one before it gives %s", at+1, text(n.input), text(have))
		} else if !slices.Equal(have, n.input) {
			stages = append(stages, stage{layerSpec: Reshape(n.input...).specs[0], output: n.input})
		}
		own, err := n.stagesAt(res)
		if err != nil {
			return nil, err
		}
		for _, s := range own {
			if _, err := find(stages, s.Name); err == nil {
				return nil, fmt.Errorf("two layers are named %q; give each its own name", s.Name)
			}
			stages = append(stages, s)
		}
	}
	return chainPredictor(input, stages)
}

// stagesAt returns the stages with their values at a result.
func (n *Network) stagesAt(res *minimax.Result) ([]stage, error) {
	stages := slices.Clone(n.stages)
	var (
		statistics []*ir.Node
		places     []*[]float64
	)
	for i := range stages {
		if n.frozen[i] {
			continue
		}
		s := &stages[i]
		s.values = slices.Clone(s.values)
		for k, node := range n.nodes[i] {
			s.values[k] = res.Value(node)
			if s.values[k] == nil {
				return nil, fmt.Errorf("the result has no %s; pass the result of a problem that has the network's Vars", s.parameterName(k))
			}
		}
		if len(s.shapes) > mean && len(n.uses) > 0 {
			for k, node := range n.uses[0].statistics[s.Name] {
				statistics, places = append(statistics, inner(node)), append(places, &s.values[mean+k])
			}
		}
	}
	if len(statistics) > 0 {
		values, err := valuesIn(res)(statistics...)
		if err != nil {
			return nil, fmt.Errorf("the statistics of batch normalisation: %w", err)
		}
		for i, place := range places {
			*place = values[i]
		}
	}
	for _, s := range stages {
		for k, values := range s.values {
			if err := checkVector(s.parameterName(k), values); err != nil {
				return nil, err
			}
		}
	}
	return stages, nil
}

// link is how a graph joins one network to the next.
type link int

const (
	direct   link = iota // the one feeds the other as it is, or the graph says nothing against that
	indirect             // only through ops that change its output
	beside               // the other takes the one's input, or something from before it
)

func linkBetween(res *minimax.Result, from, to *Network) link {
	found := direct
	var joined []path
	for _, a := range from.uses {
		for _, b := range to.uses {
			switch given, taken := inner(a.output), inner(b.input); {
			case leadsTo(given, taken):
				joined = append(joined, path{given, taken})
			case leadsTo(unshaped(taken), inner(a.input)):
				found = beside
			}
		}
	}
	switch {
	case len(joined) == 0:
		return found
	case slices.ContainsFunc(joined, func(p path) bool { return unshaped(p.input) == unshaped(p.output) }),
		slices.ContainsFunc(joined, func(p path) bool { return p.changesNothing(res) }):
		return direct
	}
	return indirect
}

func leadsTo(from, to *ir.Node) bool { return slices.Contains(ir.Order(to), from) }

// unshaped returns the node of which n has the elements.
func unshaped(n *ir.Node) *ir.Node {
	for n.Op.Alias {
		n = n.Args[0]
	}
	return n
}

// path is the part of a graph from one node to another.
type path struct{ input, output *ir.Node }

// paths lists the ways from an input of the first network to an output of the last.
func paths(networks []*Network) (all []path) {
	for _, first := range networks[0].uses {
		for _, last := range networks[len(networks)-1].uses {
			if p := (path{inner(first.input), inner(last.output)}); leadsTo(p.input, p.output) {
				all = append(all, p)
			}
		}
	}
	return all
}

// changesNothing reports whether p's ends agree at a result, as they do across dropout or a
// reversal of the gradient.
func (p path) changesNothing(res *minimax.Result) bool {
	values, err := valuesIn(res)(p.input, p.output)
	return err == nil && floats.EqualApprox(values[0], values[1], 1e-12)
}

// bypass returns a sum of p's output with something else that comes from its input, if the
// graph uses the output in no other way.
func (p path) bypass() (sum *ir.Node) {
	var fed ir.Table[bool]
	isOutput := func(n *ir.Node) bool { return unshaped(n) == unshaped(p.output) }
	for _, n := range ir.Order(p.output.Graph.Shown()...) {
		fed.Set(n, n == unshaped(p.input) || ir.Any(&fed, n.Args))
		k := slices.IndexFunc(n.Args, isOutput)
		switch {
		case k < 0 || n.Op.Alias:
		case n.Op == ir.Add && fed.Get(n.Args[1-k]):
			sum = n
		default:
			return nil
		}
	}
	return sum
}
