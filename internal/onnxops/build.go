package onnxops

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"runtime"
	"slices"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/support/onnxfile"
)

// op builds a node's first output. It leaves any others in call.more.
type op func(c *call) *ir.Node

var ops = func() map[string]op {
	all := map[string]op{}
	for _, family := range []map[string]op{elementwiseOps, shapeOps, indexOps, layerOps, windowOps} {
		maps.Copy(all, family)
	}
	return all
}()

// value is a tensor of the file.
type value struct {
	node    *ir.Node
	integer bool // or boolean
	varies  bool // with the inputs
}

// builder builds one model in a graph of its own.
type builder struct {
	ir.Builder
	opset, rows int
	set         *ir.SampleSet
	producer    string
	values      map[string]value
	evaluated   ir.Table[[]float64]
	// allowance is how many more elements may be worked out from the file alone. A few bytes
	// could otherwise ask for any number.
	allowance float64
}

const (
	baseAllowance = 1 << 24
	// perStored is the further allowance for each element in the file.
	perStored = 16
	// maxRank and maxNodes are far above what any network has.
	maxRank, maxNodes = 16, 1 << 21
)

func (m *Model) newBuilder(rows int) *builder {
	b := &builder{
		Builder: ir.Builder{Graph: new(ir.Graph), Origin: ir.Caller("an ONNX model", 1)},
		opset:   m.file.Opsets[""], rows: rows, producer: m.file.Producer, values: map[string]value{}, allowance: baseAllowance,
	}
	b.set = b.Graph.NewSampleSet("rows")
	for name, t := range m.stored {
		b.values[name] = value{b.Const(t.Data, t.Shape), !t.Type.Real(), false}
		b.allowance += perStored * float64(len(t.Data))
	}
	for _, t := range m.Weights {
		b.values[t.Name] = value{node: b.Emit(ir.Const, t.Shape, ir.Attr{Name: t.Name, Data: &ir.Data{Dense: t.Data}})}
	}
	return b
}

func (b *builder) run(m *Model) (*ir.Node, error) {
	for _, n := range m.nodes {
		if err := (&call{builder: b, node: n, read: map[string]bool{}}).run(); err != nil {
			return nil, fmt.Errorf("the %s that makes %q: %w", n.Op, n.Outputs[0], err)
		}
	}
	out := b.values[m.output].node
	if out == nil {
		return nil, fmt.Errorf("the op that should make %q has no such output", m.output)
	}
	return out, b.Graph.Err()
}

// call is the building of one node.
type call struct {
	*builder
	node    *onnxfile.Node
	read    map[string]bool // the attributes that the op has heeded
	integer bool            // as the first operand is, unless the op says otherwise
	varies  bool            // as any operand does, likewise
	more    []*ir.Node
}

// refusal is the panic by which an op gives up.
type refusal struct{ error }

func (c *call) need(ok bool, format string, args ...any) {
	if !ok {
		panic(refusal{fmt.Errorf(format, args...)})
	}
}

func (c *call) run() (err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case refusal:
			err = r.error
		case runtime.Error: // the op went on with a shape that the graph has refused, or that makes no sense
			err = fmt.Errorf("its operands and attributes do not fit together (%w)", r)
		default:
			panic(r)
		}
		err = cmp.Or(errors.Unwrap(c.Graph.Err()), err)
	}()
	for k, name := range c.node.Inputs {
		v := c.values[name]
		c.need(name == "" || v.node != nil, "the op that should make its operand %q has no such output", name)
		c.varies, c.integer = c.varies || v.varies, c.integer || k == 0 && v.integer
	}
	first := ops[c.node.Op](c)
	for _, a := range c.node.Attributes {
		c.need(c.read[a.Name], "its attribute %q is not one that this release reads", a.Name)
	}
	for i, n := range append([]*ir.Node{first}, c.more...) {
		c.need(n.Rank() <= maxRank && n.ID <= maxNodes, "it is too large: the limits are %d axes, and %d ops in all", maxRank, maxNodes)
		if source := n.Unrepeated(); n.PerSample() != nil {
			err := n.Shape.With(n.Sampling.Axis, n.Sampling.Length(1)).Fits()
			c.need(err == nil, "one row of its shape %v is %w", n.Shape, err)
		} else if !c.varies && c.integer && n.Size() <= maxRank { // a length that is picked from a shape must not keep the rows' number
			n = c.Const(c.evaluate(n), n.Shape)
		} else if !c.varies && source.Op != ir.Const {
			c.spend(source.Shape.Elements())
		}
		if i < len(c.node.Outputs) && c.node.Outputs[i] != "" {
			c.values[c.node.Outputs[i]] = value{n, c.integer, c.varies}
		}
	}
	return nil
}

func (c *call) spend(elements float64) {
	c.allowance -= elements
	c.need(c.allowance >= 0, "it asks for %.3g elements, which is too large for what the file holds", elements)
}

// has reports whether operand k is given.
func (c *call) has(k int) bool { return k < len(c.node.Inputs) && c.node.Inputs[k] != "" }

func (c *call) operand(k int) value {
	c.need(c.has(k), "it lacks operand %d", k+1)
	return c.values[c.node.Inputs[k]]
}

// in returns operand k, which must not be empty.
func (c *call) in(k int) *ir.Node {
	x := c.operand(k).node
	c.need(x.Size() > 0, "operand %d has shape %v, and so no elements", k+1, x.Shape)
	return x
}

func (c *call) all() (operands []*ir.Node) {
	for k := range max(len(c.node.Inputs), 1) {
		operands = append(operands, c.in(k))
	}
	return operands
}

// known returns the elements of operand k, which must not depend on the inputs' values.
func (c *call) known(k int) []float64 {
	v := c.operand(k)
	c.need(!v.varies, "operand %d depends on the data, and must be a constant or follow from shapes", k+1)
	return c.evaluate(v.node)
}

func (c *call) evaluate(root *ir.Node) []float64 {
	for _, n := range ir.Walk([]*ir.Node{root}, func(n *ir.Node) bool { return c.evaluated.Get(n) != nil }) {
		if n.Op == ir.Const {
			c.evaluated.Set(n, n.Data.Dense)
			continue
		}
		c.spend(max(n.Shape.Elements(), n.Op.Cost(n)))
		data := make([]float64, n.Size())
		n.Op.Value(data, n, c.evaluated.Of(n.Args))
		c.evaluated.Set(n, data)
	}
	return c.evaluated.Get(root)
}

// number returns operand k, which is one known number, or else a default.
func (c *call) number(k int, otherwise float64) float64 {
	if !c.has(k) {
		return otherwise
	}
	data := c.known(k)
	c.need(len(data) == 1, "operand %d has %d elements, and must have one", k+1, len(data))
	return data[0]
}

// toInt stops at the limits of an int32, as ONNX writes "to the end" as those of an int64.
func toInt(v float64) int {
	if math.IsNaN(v) {
		return math.MaxInt32
	}
	return int(max(-math.MaxInt32, min(v, math.MaxInt32)))
}

func toInts(data []float64) []int {
	list := make([]int, len(data))
	for i, v := range data {
		list[i] = toInt(v)
	}
	return list
}

func toFloats(list []int) []float64 {
	data := make([]float64, len(list))
	for i, v := range list {
		data[i] = float64(v)
	}
	return data
}

// attribute returns the named attribute, or nil.
func (c *call) attribute(name string, kind onnxfile.Kind) *onnxfile.Attribute {
	c.read[name] = true
	i := slices.IndexFunc(c.node.Attributes, func(a onnxfile.Attribute) bool { return a.Name == name })
	if i < 0 {
		return nil
	}
	a := &c.node.Attributes[i]
	c.need(a.Kind == kind && (kind != onnxfile.TensorKind || a.Tensor != nil), "its attribute %q is of the wrong type", name)
	return a
}

func (c *call) float(name string, otherwise float64) float64 {
	if a := c.attribute(name, onnxfile.Float); a != nil {
		return a.Numbers[0]
	}
	return otherwise
}

func (c *call) int(name string, otherwise int) int {
	if a := c.attribute(name, onnxfile.Int); a != nil {
		return toInt(a.Numbers[0])
	}
	return otherwise
}

func (c *call) flag(name string) bool { return c.int(name, 0) != 0 }

// choice returns an attribute that is one of some words, by default the first.
func (c *call) choice(name string, words ...string) string {
	a := c.attribute(name, onnxfile.Text)
	if a == nil {
		return words[0]
	}
	c.need(slices.Contains(words, a.Text), "its %s is %q, and this release reads %q", name, a.Text, words)
	return a.Text
}

// ints returns a list, or nil.
func (c *call) ints(name string) []int {
	if a := c.attribute(name, onnxfile.Ints); a != nil {
		return toInts(a.Numbers)
	}
	return nil
}

// list returns a list that is operand k in later opsets, and an attribute in earlier ones.
func (c *call) list(k int, name string) []int {
	if c.has(k) {
		return toInts(c.known(k))
	}
	return c.ints(name)
}

// axis resolves one of so many axes, which counts from the end if it is negative.
func (c *call) axis(axis, rank int) int {
	c.need(-rank <= axis && axis < rank, "there is no axis %d among %d", axis, rank)
	return (axis + rank) % rank
}

// marked tells which axes are listed.
func (c *call) marked(axes []int, rank int) []bool {
	on := make([]bool, rank)
	for _, axis := range axes {
		axis = c.axis(axis, rank)
		c.need(!on[axis], "axis %d is listed twice", axis)
		on[axis] = true
	}
	return on
}

// counting returns f(0), f(1), …, f(n-1).
func counting[T int | float64](c *call, n int, f func(i int) T) []T {
	c.spend(float64(n))
	list := make([]T, n)
	for i := range list {
		list[i] = f(i)
	}
	return list
}

func same(i int) int { return i }

func public(n *ir.Node) *graph.Node { return (*graph.Node)(n.Handle()) }

// inner returns the result of one of package graph's ops, unless that has failed.
func (c *call) inner(n *graph.Node) *ir.Node {
	x := (*ir.Handle)(n).Node()
	c.need(!ir.Bad(x), "its operands do not fit")
	return x
}
