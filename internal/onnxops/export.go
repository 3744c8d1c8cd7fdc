package onnxops

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/rowwise"
	"github.com/saddle-go/saddle/internal/support/onnxfile"
)

// writtenOpset is the version of the ops that Export writes.
const writtenOpset = 17

// The names of an exported model's ports.
const inputName, outputName = "input", "output"

// Export spells a function of one input that passes Check as ONNX's ops on floats of a type. The
// input has that type too, unless it is of integers. Weights become initializers, and other
// constants nodes. No number is kept in an attribute, as those are float32.
func Export(f *rowwise.Function, floats onnxfile.Type, integers bool, classes []string) (*onnxfile.Model, error) {
	port := func(name string, n *ir.Node) []onnxfile.Port {
		return []onnxfile.Port{{Name: name, Type: floats, Shape: n.Shape.With(0, onnxfile.Free)}}
	}
	e := &exporter{real: floats, taken: map[string]bool{inputName: true, outputName: true}, file: &onnxfile.Model{
		Producer: "saddle", Opsets: map[string]int{"": writtenOpset}, Metadata: map[string]string{},
		Inputs: port(inputName, f.Inputs[0]), Outputs: port(outputName, f.Output),
	}}
	if len(classes) > 0 {
		list, err := json.Marshal(classes)
		if err != nil {
			return nil, err
		}
		e.file.Metadata[classesKey] = string(list)
	}
	e.names.Set(f.Inputs[0], inputName)
	if integers {
		e.file.Inputs[0].Type = onnxfile.Int64
		e.names.Set(f.Inputs[0], e.number(inputName))
	}
	for _, n := range needed(f.Output) {
		if n.Op.Leaf() {
			continue
		}
		spell := spellings[n.Op]
		if spell == nil || n.Op == ir.Custom && n.Def != floorOp {
			name := n.Op.Name
			if n.Def != nil {
				name = n.Def.Name
			}
			return nil, fmt.Errorf("ONNX has no op for %q, which is made by %v; write it with other ops", name, n.Origin)
		}
		e.names.Set(n, spell(e, n))
	}
	e.op("Identity", e.of(f.Output)).Outputs[0] = outputName
	return e.file, nil
}

// needed is ir.Order without the operands that only spell out an op, or hold its factors.
func needed(output *ir.Node) []*ir.Node {
	var used ir.Table[bool]
	used.Set(output, true)
	order := ir.Order(output)
	for _, n := range slices.Backward(order) {
		args := n.Args
		switch n.Op {
		case ir.Softmax, ir.LogSoftmax, ir.LogSumExp, ir.Cholesky, ir.LogDet:
			args = args[:1]
		case ir.Solve:
			args = args[:2]
		case ir.Broadcast:
			args = []*ir.Node{n.Unrepeated()}
		}
		for _, a := range args {
			used.Set(a, used.Get(a) || used.Get(n))
		}
	}
	return slices.DeleteFunc(order, func(n *ir.Node) bool { return !used.Get(n) })
}

type exporter struct {
	file  *onnxfile.Model
	real  onnxfile.Type
	names ir.Table[string]
	taken map[string]bool
}

// fresh returns a name that no value has: the wanted one, if it can.
func (e *exporter) fresh(wanted string) string {
	name := wanted
	for i := len(e.taken); e.taken[name]; i++ {
		name = fmt.Sprintf("%s_%d", wanted, i)
	}
	e.taken[name] = true
	return name
}

// written is a node of the file, to which attributes may still be added.
type written struct{ *onnxfile.Node }

func (e *exporter) op(op string, inputs ...string) written {
	name := e.fresh(op)
	n := &onnxfile.Node{Name: name, Op: op, Inputs: inputs, Outputs: []string{name}}
	e.file.Nodes = append(e.file.Nodes, n)
	return written{n}
}

func (w written) int(name string, v int) written {
	w.Attributes = append(w.Attributes, onnxfile.Attribute{Name: name, Kind: onnxfile.Int, Numbers: []float64{float64(v)}})
	return w
}

func (w written) ints(name string, list ...int) written {
	w.Attributes = append(w.Attributes, onnxfile.Attribute{Name: name, Kind: onnxfile.Ints, Numbers: toFloats(list)})
	return w
}

func (w written) name() string { return w.Outputs[0] }

// do adds an op without attributes, and returns the name of its result.
func (e *exporter) do(op string, inputs ...string) string { return e.op(op, inputs...).name() }

// of returns the name of a node's value. A constant is written when it is first used.
func (e *exporter) of(n *ir.Node) string {
	if e.names.Get(n) == "" {
		e.names.Set(n, e.stored(n.Name, n.Shape, n.Data.Dense))
	}
	return e.names.Get(n)
}

// stored writes a weight, or a constant if it has no name.
func (e *exporter) stored(name string, shape ir.Shape, data []float64) string {
	t := &onnxfile.Tensor{Type: e.real, Shape: shape, Data: data}
	if name == "" {
		return e.constant(t)
	}
	t.Name = e.fresh(name)
	e.file.Initializers = append(e.file.Initializers, t)
	return t.Name
}

func (e *exporter) constant(t *onnxfile.Tensor) string {
	w := e.op("Constant")
	w.Attributes = []onnxfile.Attribute{{Name: "value", Kind: onnxfile.TensorKind, Tensor: t}}
	return w.name()
}

func (e *exporter) scalar(v float64) string { return e.stored("", nil, []float64{v}) }

func (e *exporter) integers(shape ir.Shape, list ...int) string {
	return e.constant(&onnxfile.Tensor{Type: onnxfile.Int64, Shape: shape, Data: toFloats(list)})
}

func (e *exporter) list(list ...int) string { return e.integers(ir.Shape{len(list)}, list...) }

// number turns booleans or integers into floats.
func (e *exporter) number(x string) string { return e.op("Cast", x).int("to", int(e.real)).name() }

// reshaped gives x a shape, in which the axis that holds the rows is free.
func (e *exporter) reshaped(x string, shape ir.Shape, rows *ir.Sampling) string {
	if rows != nil {
		shape = shape.With(rows.Axis, -1)
	}
	return e.do("Reshape", x, e.list(shape...))
}

// permuted returns n with its axes reordered. A constant is stored so.
func (e *exporter) permuted(n *ir.Node, perm ...int) string {
	if n.Op != ir.Const {
		return e.op("Transpose", e.of(n)).ints("perm", perm...).name()
	}
	b := ir.Builder{Graph: new(ir.Graph), Origin: n.Origin}
	turned, data := b.Apply(ir.Transpose, ir.Attr{Index: perm}, b.Const(n.Data.Dense, n.Shape)), make([]float64, n.Size())
	ir.Transpose.Value(data, turned, [][]float64{n.Data.Dense})
	return e.stored(n.Name, turned.Shape, data)
}
