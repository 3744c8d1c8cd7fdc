package models

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/rowwise"
	"github.com/saddle-go/saddle/internal/support/memory"
)

// Predictor is a trained model, in no graph. Get one from [Trained], [Capture] or
// [LoadPredictor]. It is safe for concurrent use.
type Predictor struct {
	// Classes, if not nil, names each output. It is saved with the weights.
	Classes []string

	input, output []int
	server        *rowwise.Server
	function      *rowwise.Function // nil if it is not known to treat each row alone
	integers      bool              // its file's input is of integers
	chain         bool              // it is these stages
	stages        []stage
}

var errEmptyPredictor = errors.New("models: the predictor is empty; get one from Trained, Capture or LoadPredictor")

func (p *Predictor) empty() bool { return p == nil || p.server == nil }

func newPredictor(f *rowwise.Function) *Predictor {
	return &Predictor{input: f.Inputs[0].Shape[1:], output: f.Output.Shape[1:], server: rowwise.NewServer(f), function: f}
}

// chainPredictor returns the predictor of checked stages.
func chainPredictor(input []int, stages []stage) (*Predictor, error) {
	const rows = 2 // one would leave it open which axis of length 1 holds them
	at, g := calledAs("Predictor"), graph.New()
	x := rowwise.Placeholder(at.builder(g), (*ir.Graph)(g).NewSampleSet("rows"), slices.Concat([]int{rows}, input))
	f := &rowwise.Function{Inputs: []*ir.Node{x}, Output: inner(at.place(g, input, stages, true).Apply(outer(x)))}
	if err := g.Err(); err != nil {
		return nil, err
	}
	f, err := f.Folded()
	if err != nil {
		return nil, err
	}
	p := newPredictor(f)
	p.chain, p.stages = true, stages
	return p, nil
}

// Input returns the shape of one sample.
func (p *Predictor) Input() []int { return slices.Clone(p.input) }

// Output returns the shape of one sample's outputs.
func (p *Predictor) Output() []int { return slices.Clone(p.output) }

// Predict returns a row of outputs for each row of x, with dropout off. Rows are samples
// flattened in row-major order. They pass through in blocks, so only the result grows with
// their number. If x has no rows, the result is empty.
//
// The model is compiled when it first meets a size of block, and after that a call allocates only
// its result. Up to GOMAXPROCS calls run in parallel. Sparse rows stay sparse if the model begins
// with a matrix product, before which it may scale and shift the columns.
func (p *Predictor) Predict(x mat.Matrix) (*mat.Dense, error) {
	if p.empty() {
		return nil, errEmptyPredictor
	}
	if err := checkMatrix("the data", x); err != nil {
		return nil, fmt.Errorf("models: %w", err)
	}
	rows, columns := x.Dims()
	width := elements(p.output)
	if rows == 0 {
		return new(mat.Dense), nil
	}
	if columns != elements(p.input) {
		return nil, fmt.Errorf("models: the data has %d columns, but the network takes samples of shape %s, which make %d", columns, text(p.input), elements(p.input))
	}
	if err := memory.Check(8 * float64(rows) * float64(width)); err != nil {
		return nil, fmt.Errorf("models: %d rows of %d outputs are %w; predict fewer at a time", rows, width, err)
	}
	result := make([]float64, rows*width)
	if err := p.server.Eval(result, x); err != nil {
		return nil, fmt.Errorf("models: %w", err)
	}
	return mat.NewDense(rows, width, result), nil
}
