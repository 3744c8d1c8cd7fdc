package ad

import (
	"fmt"
	"sync"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/engine"
)

// Program evaluates nodes of any shape, such as a trained model's predictions.
// Goroutines may share one. They take turns in it, and share its inputs.
type Program struct {
	mu      *sync.Mutex
	program *engine.Program
}

// NewProgram compiles outputs as functions of vars, which must include every
// variable that they use.
func NewProgram(outputs []*graph.Node, vars ...*graph.Node) (*Program, error) {
	source := engine.Source{Outs: unwrapAll(outputs), Vars: unwrapAll(vars)}
	if err := source.Check(); err != nil {
		return nil, prefix(err)
	}
	p, err := engine.NewProgram(source)
	if err != nil {
		return nil, prefix(err)
	}
	return &Program{new(sync.Mutex), p}, nil
}

// SetInput replaces an input's data with a copy of data. An input made by
// Samples.Input takes any number of rows, and per-sample outputs follow it.
func (p *Program) SetInput(input *graph.Node, data []float64) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	return prefix(p.program.SetInput(unwrap(input), data))
}

// Eval returns each output at z, row-major, in a new slice.
func (p *Program) Eval(z []float64) ([][]float64, error) {
	outs := make([][]float64, p.program.Outputs())
	if err := p.EvalInto(outs, z); err != nil {
		return nil, err
	}
	return outs, nil
}

// EvalInto is Eval into the caller's memory. dst has a slice for each output, and they must not
// overlap. It gives each the output's length, and replaces one that has no room for that. So
// they may start as nil, and later calls allocate nothing.
func (p *Program) EvalInto(dst [][]float64, z []float64) error {
	if len(z) != p.program.Dim() {
		return fmt.Errorf("ad: z has length %d, but needs length %d", len(z), p.program.Dim())
	}
	if len(dst) != p.program.Outputs() {
		return fmt.Errorf("ad: dst has %d slices for %d outputs; give one for each, which may be nil", len(dst), p.program.Outputs())
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	return prefix(p.program.EvalInto(dst, z))
}
