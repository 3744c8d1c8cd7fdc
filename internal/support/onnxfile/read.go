package onnxfile

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"iter"
	"math"
	"os"
	"path/filepath"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/saddle-go/saddle/internal/support/memory"
)

// Read reads a model. Its external data must be in the file's folder, or below it.
func Read(path string) (*Model, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	switch size := info.Size(); {
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is not an ordinary file", path)
	case size > maxBytes:
		return nil, fmt.Errorf("%s is too large: it has %d bytes, and an ONNX file at most 2 GiB; keep the weights as external data", path, size)
	case memory.Check(float64(size)) != nil:
		return nil, fmt.Errorf("%s is %w", path, memory.Check(float64(size)))
	}
	data, err := contents(path, info.Size())
	if err != nil {
		return nil, err
	}
	m, err := Decode(data, filepath.Dir(path))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

// contents reads a file, but only its start if that is not the start of a message.
func contents(path string, size int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close() //nolint:errcheck // it is only read
	head := make([]byte, min(size, 1<<12))
	if _, err := io.ReadFull(f, head); err != nil {
		return nil, err
	}
	for rest := head; len(rest) > 0; {
		_, _, n := protowire.ConsumeField(rest)
		if n < 0 && errors.Is(protowire.ParseError(n), io.ErrUnexpectedEOF) {
			break
		}
		if n < 0 {
			return head, nil
		}
		rest = rest[n:]
	}
	data := make([]byte, size)
	_, err = io.ReadFull(f, data[copy(data, head):])
	return data, err
}

var errDamaged = errors.New("it is cut short, damaged, or not an ONNX model; copy or export it again")

// Decode reads a model from its bytes. Its external data is in folder; with "" it may have none.
func Decode(data []byte, folder string) (*Model, error) {
	d := &decoder{folder: folder, bytes: float64(len(data))}
	m, hasGraph := &Model{Opsets: map[string]int{}, Metadata: map[string]string{}}, false
	for f := range d.fields(data) {
		switch f.number {
		case modelGraph:
			d.graph(m, d.message(f))
			hasGraph = true
		case modelProducer:
			m.Producer = d.text(f)
		case modelOpset:
			opset := d.message(f)
			m.Opsets[domain(string(d.find(opset, opsetDomain).bytes))] = d.integer(d.find(opset, opsetVersion))
		case modelMetadata:
			key, value := d.entry(f)
			if key != checksumKey {
				m.Metadata[key] = value
			} else if !hasGraph && value != checksum(f.rest) {
				d.fail(fmt.Errorf("its checksum is wrong, so %w", errDamaged))
			}
		}
	}
	if !hasGraph || len(m.Opsets) == 0 || len(m.Outputs) == 0 {
		d.fail(errDamaged)
	}
	if d.err != nil {
		return nil, d.err
	}
	return m, nil
}

// DecodeTensor reads a file of one tensor, as ONNX's test cases have.
func DecodeTensor(data []byte) (*Tensor, error) {
	d := new(decoder)
	t := d.tensor(data)
	return t, d.err
}

func checksum(data []byte) string { return fmt.Sprintf("%08x", crc32.ChecksumIEEE(data)) }

func domain(name string) string {
	if name == "ai.onnx" {
		return ""
	}
	return name
}

// decoder keeps the first error, after which every message seems empty.
type decoder struct {
	folder string
	err    error
	bytes  float64 // allocated so far
	items  int     // messages, strings and small numbers read so far
}

// maxItems bounds what describes a graph. A byte or two of it can take a hundred in memory.
const maxItems = 1 << 22

func (d *decoder) fail(err error) {
	if d.err == nil {
		d.err = err
	}
}

func (d *decoder) count() {
	if d.items++; d.items == maxItems {
		d.fail(fmt.Errorf("its graph is too large: it has over %d parts", maxItems))
	}
}

// field is one field of a message.
type field struct {
	number protowire.Number
	wire   protowire.Type
	bits   uint64 // of a number
	bytes  []byte // of anything else
	rest   []byte // what follows it
}

func (d *decoder) fields(message []byte) iter.Seq[field] {
	return func(yield func(field) bool) {
		for len(message) > 0 && d.err == nil {
			number, wire, n := protowire.ConsumeTag(message)
			if n < 0 {
				d.fail(errDamaged)
				return
			}
			f := d.value(wire, message[n:])
			f.number, message = number, f.rest
			if d.err != nil || !yield(f) {
				return
			}
		}
	}
}

// value reads what follows a tag.
func (d *decoder) value(wire protowire.Type, data []byte) field {
	f, n := field{wire: wire}, -1
	switch wire {
	case protowire.VarintType:
		f.bits, n = protowire.ConsumeVarint(data)
	case protowire.Fixed64Type:
		f.bits, n = protowire.ConsumeFixed64(data)
	case protowire.Fixed32Type:
		var bits uint32
		bits, n = protowire.ConsumeFixed32(data)
		f.bits = uint64(bits)
	case protowire.BytesType:
		f.bytes, n = protowire.ConsumeBytes(data)
	}
	if n < 0 {
		d.fail(errDamaged)
		return f
	}
	f.rest = data[n:]
	return f
}

// find returns the last field of a number, or an empty one.
func (d *decoder) find(message []byte, number protowire.Number) (found field) {
	for f := range d.fields(message) {
		if f.number == number {
			found = f
		}
	}
	return found
}

func (d *decoder) message(f field) []byte {
	if d.count(); f.wire != protowire.BytesType {
		d.fail(errDamaged)
	}
	return f.bytes
}

func (d *decoder) text(f field) string { return string(d.message(f)) }

// integer reads a length, a version or a type.
func (d *decoder) integer(f field) int {
	v := int64(f.bits)
	switch {
	case f.wire != protowire.VarintType:
		d.fail(errDamaged)
	case v > math.MaxInt32 || v < math.MinInt32:
		d.fail(fmt.Errorf("a length of %d is too large, so %w", v, errDamaged))
	}
	return int(v)
}

// numbers visits the bits of one number, or of a packed list of them.
func (d *decoder) numbers(f field, wire protowire.Type) iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		if f.wire == wire {
			yield(f.bits)
			return
		}
		if f.wire != protowire.BytesType {
			d.fail(errDamaged)
		}
		for next := (field{rest: f.bytes}); len(next.rest) > 0 && d.err == nil; {
			next = d.value(wire, next.rest)
			if !yield(next.bits) {
				return
			}
		}
	}
}

func (d *decoder) entry(f field) (key, value string) {
	entry := d.message(f)
	return string(d.find(entry, entryKey).bytes), string(d.find(entry, entryValue).bytes)
}

func (d *decoder) graph(m *Model, message []byte) {
	for f := range d.fields(message) {
		switch f.number {
		case graphNode:
			m.Nodes = append(m.Nodes, d.node(d.message(f)))
		case graphInitializer:
			m.Initializers = append(m.Initializers, d.tensor(d.message(f)))
		case graphInput:
			m.Inputs = append(m.Inputs, d.port(d.message(f)))
		case graphOutput:
			m.Outputs = append(m.Outputs, d.port(d.message(f)))
		}
	}
}

func (d *decoder) port(message []byte) Port {
	tensor := d.find(d.find(message, portType).bytes, typeTensor).bytes
	p := Port{Name: string(d.find(message, portName).bytes), Type: Type(d.integer(d.find(tensor, typeElement)))}
	shape := d.find(tensor, typeShape)
	if shape.number != 0 {
		p.Shape = []int{}
	}
	for axis := range d.fields(shape.bytes) {
		length := d.integer(d.find(d.message(axis), axisLength))
		if length < 1 {
			length = Free
		}
		p.Shape = append(p.Shape, length)
	}
	return p
}

func (d *decoder) node(message []byte) *Node {
	n := new(Node)
	for f := range d.fields(message) {
		switch f.number {
		case nodeInput:
			n.Inputs = append(n.Inputs, d.text(f))
		case nodeOutput:
			n.Outputs = append(n.Outputs, d.text(f))
		case nodeName:
			n.Name = d.text(f)
		case nodeOp:
			n.Op = d.text(f)
		case nodeDomain:
			n.Domain = domain(d.text(f))
		case nodeAttribute:
			n.Attributes = append(n.Attributes, d.attribute(d.message(f)))
		}
	}
	return n
}

func (d *decoder) attribute(message []byte) (a Attribute) {
	list := func(f field, wire protowire.Type, t Type) {
		for bits := range d.numbers(f, wire) {
			d.count()
			a.Numbers = append(a.Numbers, t.fromBits(bits))
		}
	}
	for f := range d.fields(message) {
		switch f.number {
		case attrName:
			a.Name = d.text(f)
		case attrKind:
			a.Kind = Kind(d.integer(f))
		case attrFloat, attrFloats:
			list(f, protowire.Fixed32Type, Float32)
		case attrInt, attrInts:
			list(f, protowire.VarintType, Int64)
		case attrText:
			a.Text = d.text(f)
		case attrTensor:
			a.Tensor = d.tensor(d.message(f))
		}
	}
	if a.Numbers == nil && (a.Kind == Float || a.Kind == Int) { // a writer may leave a 0 out
		a.Numbers = []float64{0}
	}
	return a
}
