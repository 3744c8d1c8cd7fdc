package models

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/rowwise"
	"github.com/saddle-go/saddle/minimax"
)

// Capture returns whatever leads from input to output, with the variables at their values in
// res. The first axis of both nodes runs over the samples, and the predictor takes any number of
// them. The input may be any node: the training data, or something made of it. If no variable lies
// between the two, res may be nil.
//
// Dropout is off. A statistic over the input's rows, as in batch normalisation, is fixed at the
// value that it has for those rows. So for them the predictor gives res.Value(output). An op that
// mixes the rows in any other way is an error, and so is other per-sample data or noise.
func Capture(res *minimax.Result, input, output *graph.Node) (*Predictor, error) {
	p, err := capture(res, inner(input), inner(output))
	if err != nil {
		return nil, fmt.Errorf("models: Capture: %w", err)
	}
	return p, nil
}

func capture(res *minimax.Result, input, output *ir.Node) (*Predictor, error) {
	switch {
	case input == nil || output == nil:
		return nil, errors.New("it needs an input and an output, and one is nil")
	case ir.Bad(input, output):
		return nil, cmp.Or(input.Graph.Err(), output.Graph.Err())
	case input.Graph != output.Graph:
		return nil, errors.New("the input and the output belong to different graphs")
	}
	f, err := rowwise.Cut(input, output, valuesIn(res))
	if err != nil {
		return nil, err
	}
	return newPredictor(f), nil
}

// valuesIn evaluates nodes at a result, all in one pass.
func valuesIn(res *minimax.Result) rowwise.Evaluator {
	res = cmp.Or(res, new(minimax.Result))
	return func(nodes ...*ir.Node) ([][]float64, error) {
		values, b := make([][]float64, len(nodes)), nodes[0].Builder()
		var flat []*ir.Node
		for _, n := range nodes {
			flat = append(flat, b.Reshape(n, ir.Shape{n.Size()}))
		}
		all := b.Concat(0, flat...)
		for _, n := range ir.Order(all) {
			if n.Op != ir.Var {
				continue
			}
			value := res.Value(outer(n))
			if value == nil {
				return nil, fmt.Errorf("the result has no %s (%v); pass the result of a problem that has this variable", n.Name, n.Origin)
			}
			if err := checkVector(n.Name, value); err != nil {
				return nil, err
			}
		}
		joined := res.Value(outer(all))
		if joined == nil {
			return nil, fmt.Errorf("the arrays from %v on cannot be evaluated at the result; they may be too large, or use an input that its Oracle hides", nodes[0].Origin)
		}
		for i, n := range nodes {
			values[i], joined = joined[:n.Size():n.Size()], joined[n.Size():]
		}
		return values, nil
	}
}
