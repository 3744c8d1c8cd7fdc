// Package onnxfile reads and writes the part of ONNX's file format that holds one graph of
// numeric tensors. It knows nothing of what the ops mean.
//
// ONNX has no checksum. A file that [Write] makes has one in the metadata entry saddle.crc32,
// which stands before the graph and covers every byte after itself. A tool that edits the file
// writes the metadata after the graph, where the entry counts for nothing.
package onnxfile

import "fmt"

// Model is a graph, with the versions of its ops.
type Model struct {
	Producer string
	// Opsets gives the version of each domain. ONNX's own is "".
	Opsets          map[string]int
	Metadata        map[string]string
	Inputs, Outputs []Port
	Initializers    []*Tensor
	Nodes           []*Node // operands first
}

// Port is an input or an output of a graph.
type Port struct {
	Name string
	Type Type // 0 if it is not a tensor
	// Shape is nil if it is not given. A length that may vary is Free.
	Shape []int
}

// Free is the length of an axis that may vary.
const Free = -1

// Node is one use of an op. An optional input or output that is left out has no name.
type Node struct {
	Name, Op, Domain string
	Inputs, Outputs  []string
	Attributes       []Attribute
}

// Attribute is a parameter of a node.
type Attribute struct {
	Name string
	Kind Kind
	// Numbers holds a Float, an Int, or a list of either.
	Numbers []float64
	Text    string
	Tensor  *Tensor
}

// Kind is the type of an attribute, by ONNX's numbers.
type Kind int

// The kinds of attribute that are read. Of any other there is only the name.
const (
	Float      Kind = 1
	Int        Kind = 2
	Text       Kind = 3
	TensorKind Kind = 4
	Floats     Kind = 6
	Ints       Kind = 7
)

// Tensor is an array. Its elements are held as float64, whatever their type in the file.
type Tensor struct {
	Name  string
	Type  Type
	Shape []int
	Data  []float64
}

// Type is the type of a tensor's elements, by ONNX's numbers.
type Type int

// The types that are read.
const (
	Float32 Type = iota + 1
	Uint8
	Int8
	Uint16
	Int16
	Int32
	Int64
	_ // strings
	Bool
	Float16
	Float64
	Uint32
	Uint64
)

var widths = map[Type]int{
	Uint8: 1, Int8: 1, Bool: 1, Uint16: 2, Int16: 2, Float16: 2,
	Float32: 4, Int32: 4, Uint32: 4, Int64: 8, Uint64: 8, Float64: 8,
}

// Check returns an error unless t is one of the types that are read.
func (t Type) Check() error {
	if widths[t] == 0 {
		return fmt.Errorf("its elements have ONNX's type %d, and only tensors of integers, booleans, float16, float32 and float64 are read", t)
	}
	return nil
}

// Real reports whether t is a floating-point type.
func (t Type) Real() bool { return t == Float32 || t == Float64 || t == Float16 }

// The numbers of the fields, by message.
const (
	modelVersion, modelProducer, modelGraph, modelOpset, modelMetadata  = 1, 2, 7, 8, 14
	opsetDomain, opsetVersion                                           = 1, 2
	entryKey, entryValue                                                = 1, 2
	graphNode, graphName, graphInitializer, graphInput, graphOutput     = 1, 2, 5, 11, 12
	nodeInput, nodeOutput, nodeName, nodeOp, nodeAttribute, nodeDomain  = 1, 2, 3, 4, 5, 7
	attrName, attrFloat, attrInt, attrText, attrTensor                  = 1, 2, 3, 4, 5
	attrFloats, attrInts, attrKind                                      = 7, 8, 20
	portName, portType, typeTensor, typeElement, typeShape              = 1, 2, 1, 1, 2
	shapeAxis, axisLength, axisName                                     = 1, 1, 2
	tensorShape, tensorType, tensorFloats, tensorInt32s, tensorInt64s   = 1, 2, 4, 5, 7
	tensorName, tensorRaw, tensorDoubles, tensorUint64s, tensorExternal = 8, 9, 10, 11, 13
)

const (
	checksumKey = "saddle.crc32"
	// maxBytes is the most that a protobuf message may have.
	maxBytes = 1<<31 - 1
)
