package models

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/saddle-go/saddle/internal/compile/rowwise"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/internal/onnxops"
	"github.com/saddle-go/saddle/internal/support/npy"
	"github.com/saddle-go/saddle/internal/support/onnxfile"
)

const (
	networkVersionKey = "network_format_version"
	networkVersion    = 1
	networkLayoutKey  = "network"
)

// networkLayout is what a saved network holds besides its weights.
type networkLayout struct {
	Input   []int       `json:"input"`
	Layers  []layerSpec `json:"layers"`
	Classes []string    `json:"classes,omitempty"`
}

func (p *Predictor) checkClasses() error {
	if outputs := elements(p.Output()); len(p.Classes) > 0 && len(p.Classes) != outputs {
		return fmt.Errorf("there are %d Classes for %d outputs; name each output, or none", len(p.Classes), outputs)
	}
	return nil
}

// Save writes the predictor and its classes, atomically. A path that ends in .onnx gets an ONNX
// model in float64, which takes any number of rows. An op that ONNX lacks is an error that names
// it and its line.
//
// Any other path gets a NumPy .npz file, which holds only a chain of layers. The arrays are
// name_weights and name_bias for each named layer, and name_mean and name_variance for a
// [BatchNorm]; network, as the bytes of a JSON object with the input's shape, the layers and the
// classes; and network_format_version.
func (p *Predictor) Save(path string) error {
	switch {
	case p.empty():
		return errEmptyPredictor
	case namesONNX(path):
		return p.saveONNX(path, onnxfile.Float64)
	case !p.chain:
		return fmt.Errorf("models: %s would be a .npz file, which holds only a plain chain of layers, and this predictor is not one; give a path that ends in .onnx", path)
	}
	layout := networkLayout{Input: p.input, Classes: p.Classes}
	arrays := map[string]npy.Array{networkVersionKey: {Data: []float64{networkVersion}}}
	for _, s := range p.stages {
		layout.Layers = append(layout.Layers, s.layerSpec)
		for k, shape := range s.shapes {
			arrays[s.parameterName(k)] = npy.Array{Shape: shape, Data: s.values[k]}
		}
	}
	described, err := json.Marshal(layout)
	if err = errors.Join(err, p.checkClasses()); err == nil {
		arrays[networkLayoutKey] = packWhole(described)
		err = npy.WriteArchive(path, arrays)
	}
	if err != nil {
		return fmt.Errorf("models: saving the network: %w", err)
	}
	return nil
}

// SaveFloat32 is [Predictor.Save] to a path that ends in .onnx, but in float32, for runtimes that
// lack float64 kernels. onnxruntime has none for convolutions.
func (p *Predictor) SaveFloat32(path string) error {
	switch {
	case p.empty():
		return errEmptyPredictor
	case !namesONNX(path):
		return fmt.Errorf("models: SaveFloat32 writes ONNX, and the path is %s; give one that ends in .onnx", path)
	}
	return p.saveONNX(path, onnxfile.Float32)
}

func namesONNX(path string) bool { return strings.EqualFold(filepath.Ext(path), ".onnx") }

func (p *Predictor) saveONNX(path string, floats onnxfile.Type) error {
	if p.function == nil {
		return errors.New("models: the loaded model is not known to treat each row alone, so it cannot be written again; copy its file")
	}
	file, err := onnxops.Export(p.function, floats, p.integers, p.Classes)
	if err = errors.Join(err, p.checkClasses()); err == nil {
		err = onnxfile.Write(path, file)
	}
	if err != nil {
		return fmt.Errorf("models: saving the network: %w", err)
	}
	return nil
}

// holdsONNX goes by a file's first byte, and else by its name. Save once wrote .npz files under any name.
func holdsONNX(path string) bool {
	const zipStart, onnxStart = 'P', 0x08
	var first [1]byte
	if f, err := os.Open(path); err == nil {
		_, _ = io.ReadFull(f, first[:]) // the reader that is chosen reports any failure
		_ = f.Close()
	}
	return first[0] == onnxStart || first[0] != zipStart && namesONNX(path)
}

// LoadPredictor reads a file that [Predictor.Save] wrote, or any ONNX model that package
// graph/onnx reads and that has one input, with rows along its first axis. The predictor gives
// the model's first output.
func LoadPredictor(path string) (*Predictor, error) {
	if holdsONNX(path) {
		return loadONNX(path)
	}
	arrays, err := npy.ReadArchive(path, 0)
	if err != nil {
		return nil, fmt.Errorf("models: loading a network: %w", err)
	}
	switch version := arrays[networkVersionKey].Data; {
	case arrays[dannVersionKey].Data != nil:
		return nil, fmt.Errorf("models: %s is a DANN classifier; read it with LoadDANNClassifier", path)
	case len(version) != 1:
		return nil, fmt.Errorf("models: %s is not a saved network: it has no %s", path, networkVersionKey)
	case version[0] != networkVersion:
		return nil, fmt.Errorf("models: %s has format version %v, but this release reads version %d; upgrade Saddle", path, version[0], networkVersion)
	}
	p, err := restorePredictor(arrays)
	if err != nil {
		return nil, fmt.Errorf("models: %s is damaged: %w", path, err)
	}
	return p, nil
}

func restorePredictor(arrays map[string]npy.Array) (*Predictor, error) {
	var layout networkLayout
	if err := json.Unmarshal(unpackWhole[byte](arrays[networkLayoutKey]), &layout); err != nil {
		return nil, fmt.Errorf("the array %q does not list the layers: %w", networkLayoutKey, err)
	}
	stages, err := arrange(layout.Input, layout.Layers)
	if err != nil {
		return nil, err
	}
	for i, s := range stages {
		for k, shape := range s.shapes {
			a := arrays[s.parameterName(k)]
			if !slices.Equal(a.Shape, shape) || !kernel.Finite(a.Data) {
				return nil, fmt.Errorf("the array %q is missing, or is not finite numbers of shape %s", s.parameterName(k), text(shape))
			}
			if k == variance && slices.Min(a.Data) < 0 {
				return nil, fmt.Errorf("the array %q holds a negative variance", s.parameterName(k))
			}
			stages[i].values = append(stages[i].values, a.Data)
		}
	}
	p, err := chainPredictor(layout.Input, stages)
	if err != nil {
		return nil, err
	}
	p.Classes = layout.Classes
	return p, p.checkClasses()
}

func loadONNX(path string) (*Predictor, error) {
	m, err := onnxops.Read(path)
	if err != nil {
		return nil, fmt.Errorf("models: %w", err)
	}
	p, err := onnxPredictor(m)
	if err != nil {
		return nil, fmt.Errorf("models: %s: %w", path, err)
	}
	return p, nil
}

func onnxPredictor(m *onnxops.Model) (*Predictor, error) {
	port := m.Inputs[0]
	switch {
	case len(m.Inputs) > 1:
		return nil, fmt.Errorf("the model has %d inputs, and a Predictor has one; build it with package graph/onnx, and Capture that", len(m.Inputs))
	case len(port.Shape) == 0 || slices.Contains(port.Shape[1:], onnxfile.Free):
		return nil, fmt.Errorf("the input %q has shape %s, and a Predictor needs rows along the first axis, with every other length fixed; export it so, or build it with package graph/onnx and Capture that", port.Name, text(port.Shape))
	}
	sample := port.Shape[1:]
	f, err := m.Rowwise(sample)
	if f != nil {
		f, err = f.Folded()
	}
	if err != nil {
		return nil, err
	}
	var p *Predictor
	if f != nil {
		p = newPredictor(f)
	} else if p, err = wholePredictor(m, sample); err != nil {
		return nil, err
	}
	p.Classes, p.integers = m.Classes, !port.Type.Real()
	return p, p.checkClasses()
}

// wholePredictor serves a model that is not known to treat each row alone.
func wholePredictor(m *onnxops.Model, sample []int) (*Predictor, error) {
	build := func(rows int) (*rowwise.Function, error) { return m.Build(rows, sample) }
	f, err := build(cmp.Or(m.Batch(), 2))
	if err != nil {
		return nil, err
	}
	if shape := f.Output.Shape; len(shape) == 0 || shape[0] != f.Rows() || shape.Size() == 0 {
		return nil, fmt.Errorf("for %d rows the output has shape %v, and a Predictor needs a row for each; build the model with package graph/onnx", f.Rows(), shape)
	}
	return &Predictor{input: sample, output: f.Output.Shape[1:], server: rowwise.NewWholeServer(m.Batch(), build)}, nil
}
