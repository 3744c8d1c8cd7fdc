// Package onnxops translates between ONNX's ops and graphs. A [Model] builds a file's graph from
// primitives, and [Export] spells primitives as ONNX's ops.
//
// Every tensor is held as float64, integers and booleans too. Shapes are fixed while a model is
// built, so its arithmetic on shapes is arithmetic on constants. Images are channels-first in ONNX
// and channels-last in a graph; transposes are carried past the ops between, and so cancel.
package onnxops

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/rowwise"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/internal/support/onnxfile"
)

// latestOpset is the last version of ONNX's ops that is known to mean what is built here.
const latestOpset = 25

// classesKey is the entry of the metadata that lists the classes, in JSON.
const classesKey = "classes"

// Model is what leads to one value of a file, in ops that are known. It never changes.
type Model struct {
	Inputs  []onnxfile.Port
	Classes []string
	// Weights are the initializers that training may change.
	Weights []*onnxfile.Tensor

	file   *onnxfile.Model
	nodes  []*onnxfile.Node
	stored map[string]*onnxfile.Tensor
	output string
}

// Read returns the model of a file's first output.
func Read(path string) (*Model, error) {
	file, err := onnxfile.Read(path)
	if err != nil {
		return nil, err
	}
	m, err := New(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

// New returns the model of a decoded file's first output.
func New(file *onnxfile.Model) (*Model, error) {
	m, err := (&Model{file: file}).Until(file.Outputs[0].Name)
	if err != nil {
		return nil, err
	}
	if len(m.Inputs) == 0 {
		return nil, fmt.Errorf("the output %q depends on no input", m.output)
	}
	for _, t := range m.stored {
		if kernel.HasNaN(t.Data) && len(t.Shape) > 0 {
			return nil, fmt.Errorf("the tensor %q holds NaN, so the file is damaged or its training diverged", t.Name)
		}
	}
	if json.Unmarshal([]byte(file.Metadata[classesKey]), &m.Classes) != nil { // another tool may mean something else by it
		m.Classes = nil
	}
	return m, nil
}

// Values lists what the model computes, in order.
func (m *Model) Values() (names []string) {
	for _, n := range m.nodes {
		names = append(names, n.Outputs...)
	}
	return slices.DeleteFunc(names, func(name string) bool { return name == "" })
}

// Until returns the model of any value in m's file.
func (m *Model) Until(output string) (*Model, error) {
	part := &Model{file: m.file, output: output, stored: map[string]*onnxfile.Tensor{}}
	needed := map[string]bool{output: true}
	for _, n := range slices.Backward(m.file.Nodes) {
		if !slices.ContainsFunc(n.Outputs, func(name string) bool { return name != "" && needed[name] }) {
			continue
		}
		part.nodes = append(part.nodes, n)
		for _, name := range n.Outputs {
			delete(needed, name)
		}
		for _, name := range n.Inputs {
			needed[name] = true
		}
	}
	slices.Reverse(part.nodes)
	if err := part.checkOps(); err != nil {
		return nil, err
	}
	trainable := part.trainable()
	for _, t := range m.file.Initializers {
		if !needed[t.Name] {
			continue
		}
		delete(needed, t.Name)
		part.stored[t.Name] = t
		if trainable.has(t) {
			part.Weights = append(part.Weights, t)
		}
	}
	for _, p := range m.file.Inputs {
		if !needed[p.Name] {
			continue
		}
		if err := p.Type.Check(); err != nil {
			return nil, fmt.Errorf("the input %q: %w", p.Name, err)
		}
		delete(needed, p.Name)
		part.Inputs = append(part.Inputs, p)
	}
	delete(needed, "")
	if len(needed) > 0 || output == "" {
		return nil, fmt.Errorf("nothing in the model makes the values %q", slices.Sorted(maps.Keys(needed)))
	}
	return part, nil
}

// checkOps lists all that is unknown.
func (m *Model) checkOps() error {
	unknown := map[string]bool{}
	for _, n := range m.nodes {
		if n.Domain != "" {
			unknown[n.Domain+"."+n.Op] = true
		} else if ops[n.Op] == nil {
			unknown[n.Op] = true
		}
	}
	var errs []error
	if opset := m.file.Opsets[""]; opset < 1 || opset > latestOpset {
		errs = append(errs, fmt.Errorf("it uses opset %d, and this release reads 1 to %d; export it with another opset_version, or upgrade Saddle", opset, latestOpset))
	}
	if len(unknown) > 0 {
		errs = append(errs, fmt.Errorf("it uses ops that this release does not read: %s; docs/serving.md lists those that it does", strings.Join(slices.Sorted(maps.Keys(unknown)), ", ")))
	}
	return errors.Join(errs...)
}

// Ops lists the ops that are read.
func Ops() []string { return slices.Sorted(maps.Keys(ops)) }

// settings gives, for some ops, the first operand that sets the op up and is never learned.
var settings = map[string]int{
	"BatchNormalization": 3, "Clip": 1, "Pad": 1, "Pow": 1, "Resize": 1, "Dropout": 1, "CastLike": 1,
	"Shape": 0, "Size": 0, "Range": 0, "Where": 0, "Equal": 0, "Greater": 0, "GreaterOrEqual": 0, "Less": 0, "LessOrEqual": 0,
}

// learned holds the values that some op could learn. One that is false is only ever a factor, so
// if it is a single number it is a constant of a formula.
type learned map[string]bool

func (m *Model) trainable() learned {
	l := learned{}
	for _, n := range slices.Backward(m.nodes) {
		for k, name := range n.Inputs {
			first, limited := settings[n.Op]
			switch {
			case limited && k >= first:
			case n.Op == "Identity" && len(n.Outputs) > 0:
				if alone, used := l[n.Outputs[0]]; used {
					l[name] = l[name] || alone
				}
			default:
				l[name] = l[name] || n.Op != "Mul" && n.Op != "Div" && n.Op != "Sqrt"
			}
		}
	}
	return l
}

// has reports whether an initializer is a weight.
func (l learned) has(t *onnxfile.Tensor) bool {
	alone, used := l[t.Name]
	return t.Type.Real() && len(t.Shape) > 0 && kernel.Finite(t.Data) && (used && len(t.Data) > 1 || alone && len(t.Data) == 1)
}

// Batch is the number of rows that the file fixes, or 0.
func (m *Model) Batch() int {
	if shape := m.Inputs[0].Shape; len(shape) > 0 {
		return max(shape[0], 0)
	}
	return 0
}

// Rowwise builds the model on inputs whose rows have the given shapes, as a function that passes
// Check. It returns nil if the rows bear on one another, or on their number.
func (m *Model) Rowwise(samples ...ir.Shape) (*rowwise.Function, error) {
	// Two numbers of rows that few other lengths equal. Built for the one and resized, the model
	// must be what it is when built for the other.
	rows, other := 61, 67
	if m.Batch() > 0 {
		rows = m.Batch()
	}
	f, err := m.Build(rows, samples...)
	if err != nil {
		return nil, err
	}
	if f.Check() != nil {
		return nil, nil
	}
	if m.Batch() > 0 {
		return f, nil
	}
	g, err := m.Build(other, samples...)
	if err != nil || g.Check() != nil || !f.Resized(other).Same(g.Resized(other)) {
		return nil, err
	}
	return f, nil
}

// Build builds the model on so many rows of the given shapes.
func (m *Model) Build(rows int, samples ...ir.Shape) (*rowwise.Function, error) {
	b, f := m.newBuilder(rows), new(rowwise.Function)
	for i, p := range m.Inputs {
		shape := slices.Concat(ir.Shape{rows}, samples[i])
		if shape.Elements() > math.MaxInt32*float64(rows) || samples[i].Fits() != nil {
			return nil, fmt.Errorf("a row of the input %q has shape %v, which is too large to allocate", p.Name, samples[i])
		}
		x := rowwise.Placeholder(b.Builder, b.set, shape)
		f.Inputs, b.values[p.Name] = append(f.Inputs, x), value{x, !p.Type.Real(), true}
	}
	var err error
	f.Output, err = b.run(m)
	return f, err
}
