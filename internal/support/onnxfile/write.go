package onnxfile

import (
	"fmt"
	"io"
	"maps"
	"math"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/saddle-go/saddle/internal/support/atomicfile"
)

// irVersion is that of the format itself, as of ONNX 1.10.
const irVersion = 8

// Write replaces path, atomically, with the model.
func Write(path string, m *Model) error {
	data := Encode(m)
	if int64(len(data)) > maxBytes {
		return fmt.Errorf("the model takes %d bytes, and an ONNX file holds at most 2 GiB", len(data))
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// Encode returns the bytes of a model, whose tensors are of Float32, Float64 or Int64. The graph
// comes last, so no shorter file is a whole model.
func Encode(m *Model) []byte {
	var graph message
	for _, n := range m.Nodes {
		graph = graph.bytes(graphNode, n.encode())
	}
	graph = graph.text(graphName, "main")
	for _, t := range m.Initializers {
		graph = graph.bytes(graphInitializer, t.encode())
	}
	for _, p := range m.Inputs {
		graph = graph.bytes(graphInput, p.encode())
	}
	for _, p := range m.Outputs {
		graph = graph.bytes(graphOutput, p.encode())
	}
	body := message{}.text(modelProducer, m.Producer)
	for _, name := range slices.Sorted(maps.Keys(m.Opsets)) {
		body = body.bytes(modelOpset, message{}.text(opsetDomain, name).integer(opsetVersion, int64(m.Opsets[name])))
	}
	for _, key := range slices.Sorted(maps.Keys(m.Metadata)) {
		body = body.entry(key, m.Metadata[key])
	}
	body = body.bytes(modelGraph, graph)
	return append(message{}.integer(modelVersion, irVersion).entry(checksumKey, checksum(body)), body...)
}

// message is a protobuf message. Each method adds a field.
type message []byte

func (m message) bytes(number protowire.Number, data []byte) message {
	return protowire.AppendBytes(protowire.AppendTag(m, number, protowire.BytesType), data)
}

func (m message) text(number protowire.Number, s string) message { return m.bytes(number, []byte(s)) }

func (m message) integer(number protowire.Number, v int64) message {
	return protowire.AppendVarint(protowire.AppendTag(m, number, protowire.VarintType), uint64(v))
}

func (m message) float(number protowire.Number, v float64) message {
	return protowire.AppendFixed32(protowire.AppendTag(m, number, protowire.Fixed32Type), single(v))
}

func (m message) entry(key, value string) message {
	return m.bytes(modelMetadata, message{}.text(entryKey, key).text(entryValue, value))
}

// single returns the bits of the nearest float32. A finite number stays finite.
func single(v float64) uint32 {
	if !math.IsInf(v, 0) {
		v = max(-math.MaxFloat32, min(v, math.MaxFloat32))
	}
	return math.Float32bits(float32(v))
}

// encode calls a free first axis "rows".
func (p Port) encode() message {
	var shape message
	for i, length := range p.Shape {
		var axis message
		if length != Free {
			axis = axis.integer(axisLength, int64(length))
		} else if i == 0 {
			axis = axis.text(axisName, "rows")
		}
		shape = shape.bytes(shapeAxis, axis)
	}
	tensor := message{}.integer(typeElement, int64(p.Type)).bytes(typeShape, shape)
	return message{}.text(portName, p.Name).bytes(portType, message{}.bytes(typeTensor, tensor))
}

func (n *Node) encode() (m message) {
	for _, name := range n.Inputs {
		m = m.text(nodeInput, name)
	}
	for _, name := range n.Outputs {
		m = m.text(nodeOutput, name)
	}
	m = m.text(nodeName, n.Name).text(nodeOp, n.Op)
	for _, a := range n.Attributes {
		m = m.bytes(nodeAttribute, a.encode())
	}
	if n.Domain != "" {
		m = m.text(nodeDomain, n.Domain)
	}
	return m
}

func (a Attribute) encode() message {
	m := message{}.text(attrName, a.Name)
	for _, v := range a.Numbers {
		switch a.Kind {
		case Float:
			m = m.float(attrFloat, v)
		case Floats:
			m = m.float(attrFloats, v)
		case Int:
			m = m.integer(attrInt, int64(v))
		default:
			m = m.integer(attrInts, int64(v))
		}
	}
	switch a.Kind {
	case Text:
		m = m.text(attrText, a.Text)
	case TensorKind:
		m = m.bytes(attrTensor, a.Tensor.encode())
	}
	return m.integer(attrKind, int64(a.Kind))
}

func (t *Tensor) encode() (m message) {
	for _, length := range t.Shape {
		m = m.integer(tensorShape, int64(length))
	}
	raw := make([]byte, 0, len(t.Data)*widths[t.Type])
	for _, v := range t.Data {
		switch t.Type {
		case Float32:
			raw = protowire.AppendFixed32(raw, single(v))
		case Float64:
			raw = protowire.AppendFixed64(raw, math.Float64bits(v))
		default:
			raw = protowire.AppendFixed64(raw, uint64(int64(v)))
		}
	}
	return m.integer(tensorType, int64(t.Type)).text(tensorName, t.Name).bytes(tensorRaw, raw)
}
