// Package onnx puts a model from an ONNX file into a graph, where it can be fine-tuned, adapted
// or attacked. To serve a file as it is, use models.LoadPredictor. To write one, use
// models.Capture.
//
// It reads the multilayer, convolutional, residual and transformer-encoder models that PyTorch
// exports; docs/serving.md lists the ops. A model computes in float64, and acts as it does in
// evaluation: dropout is off, and batch normalisation keeps its stored statistics.
package onnx

import (
	"errors"
	"fmt"
	"slices"

	"github.com/saddle-go/saddle/internal/onnxops"
)

// Model is what leads to the first output of an ONNX file, with its weights. It is in no graph,
// and is safe for concurrent use.
type Model struct{ ops *onnxops.Model }

var errEmpty = errors.New("the model is empty; get one from onnx.Load")

func (m *Model) empty() bool { return m == nil || m.ops == nil }

// Load reads a model. If it has an op or an opset that is not known, the error lists them all.
// External data is read only from the file's folder.
func Load(path string) (*Model, error) {
	ops, err := onnxops.Read(path)
	if err != nil {
		return nil, fmt.Errorf("onnx: %w", err)
	}
	return &Model{ops}, nil
}

// Input returns the shape of one sample of the first input. A length that may vary is -1.
func (m *Model) Input() []int {
	if m.empty() || len(m.ops.Inputs[0].Shape) == 0 {
		return nil
	}
	return slices.Clone(m.ops.Inputs[0].Shape[1:])
}

// Weights lists the file's names for the arrays that training may change. Running statistics,
// masks and the constants of formulas are not among them.
func (m *Model) Weights() (names []string) {
	if m.empty() {
		return nil
	}
	for _, t := range m.ops.Weights {
		names = append(names, t.Name)
	}
	return names
}

// Values lists the file's names for the arrays that the model computes, in order. The last is
// its output.
func (m *Model) Values() []string {
	if m.empty() {
		return nil
	}
	return m.ops.Values()
}

// Until returns the part of the model that leads to one of its [Model.Values], such as the
// features before a classifier's last layer, or to another of the file's outputs.
func (m *Model) Until(value string) (*Model, error) {
	if m.empty() {
		return nil, fmt.Errorf("onnx: Until: %w", errEmpty)
	}
	part, err := m.ops.Until(value)
	switch {
	case err != nil:
		return nil, fmt.Errorf("onnx: Until: %w; Values lists the names", err)
	case len(part.Inputs) == 0:
		return nil, fmt.Errorf("onnx: Until: the value %q depends on no input", value)
	}
	return &Model{part}, nil
}
