package onnxops

import (
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/rowwise"
	"github.com/saddle-go/saddle/internal/support/onnxfile"
)

func ExampleModel_Rowwise() {
	m, err := Read("../../graph/onnx/testdata/conv.onnx")
	if err != nil {
		log.Fatal(err)
	}
	f, err := m.Rowwise(m.Inputs[0].Shape[1:])
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(f.Resized(10).Inputs[0].Shape, f.Resized(10).Output.Shape)
	// Output: (10, 3, 9, 9) (10, 3)
}

// file has an input x of shape (rows, 2), a weight w, some lists of integers, and an output y.
func file(lists map[string][]float64, nodes ...*onnxfile.Node) *onnxfile.Model {
	m := &onnxfile.Model{
		Opsets: map[string]int{"": 17}, Nodes: nodes, Outputs: []onnxfile.Port{{Name: "y"}},
		Inputs:       []onnxfile.Port{{Name: "x", Type: onnxfile.Float32, Shape: []int{onnxfile.Free, 2}}},
		Initializers: []*onnxfile.Tensor{{Name: "w", Type: onnxfile.Float32, Shape: []int{3}, Data: []float64{1, 2, 3}}},
	}
	for name, list := range lists {
		m.Initializers = append(m.Initializers, &onnxfile.Tensor{Name: name, Type: onnxfile.Int64, Shape: []int{len(list)}, Data: list})
	}
	return m
}

// node parses "output = Op input input…".
func node(line string) *onnxfile.Node {
	words := strings.Fields(line)
	return &onnxfile.Node{Outputs: words[:1], Op: words[2], Inputs: words[3:]}
}

func TestRefusals(t *testing.T) {
	future, foreign, broken := file(nil, node("y = Relu x")), node("y = Relu a"), file(nil, node("y = Mul x w"))
	future.Opsets[""], foreign.Domain, broken.Initializers[0].Data[1] = 99, "com.example", math.NaN()
	huge := map[string][]float64{"n": {1 << 14, 1 << 14, 1}, "far": {0, 0, 0, 1 << 30}}
	for want, f := range map[string]*onnxfile.Model{
		"opset 99":                     future,
		"LSTM, TopK, com.example.Relu": file(nil, node("b = TopK x"), node("a = LSTM b"), foreign),
		`attribute "slope"`:            file(nil, written{node("y = Relu x")}.int("slope", 1).Node),
		"wrong type":                   file(nil, written{node("y = Softmax x")}.ints("axis", 1).Node),
		`makes the values ["a"]`:       file(nil, node("y = Relu a"), node("a = Relu x")),
		"lacks operand 2":              file(nil, node("y = Add x")),
		"do not broadcast":             file(nil, node("y = Add x w")),
		"depends on the data":          file(nil, node("y = Reshape x x")),
		"depends on no input":          file(nil, node("y = Relu w")),
		"holds NaN":                    broken,
		"too large for what the file":  file(huge, node("a = ConstantOfShape n"), node("b = Exp a"), node("y = Add x b")),
		"asks for 1.07e+09":            file(huge, node("y = Pad x far")),
	} {
		m, err := New(f)
		if err == nil {
			_, err = m.Rowwise(ir.Shape{2})
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestOpsNewerThanONNXsCases(t *testing.T) {
	rough := node("y = Gelu x")
	rough.Attributes = []onnxfile.Attribute{{Name: "approximate", Kind: onnxfile.Text, Text: "tanh"}}
	for n, f := range map[*onnxfile.Node]func(float64) float64{
		node("y = Mish x"): func(x float64) float64 { return x * math.Tanh(math.Log(1+math.Exp(x))) },
		node("y = Gelu x"): func(x float64) float64 { return x * math.Erfc(-x/math.Sqrt2) / 2 },
		rough:              func(x float64) float64 { return x * (1 + math.Tanh(math.Sqrt(2/math.Pi)*(x+0.044715*x*x*x))) / 2 },
	} {
		got, err := evaluate(onnxfile.Encode(file(nil, n)), []float64{-1.5, 0.7})
		if want := []float64{f(-1.5), f(0.7)}; err != nil || !floats.EqualApprox(got, want, 1e-14) {
			t.Errorf("%s: got %v, %v; want %v", n.Op, got, err, want)
		}
	}
}

// A model that sees all its rows, or their number, must not be cut into blocks.
func TestModelsThatAreNotRowwise(t *testing.T) {
	first := map[string][]float64{"first": {0}}
	for _, c := range []struct {
		file *onnxfile.Model
		want []float64
	}{
		{file(nil, written{node("m = ReduceMean x")}.ints("axes", 0).Node, node("y = Sub x m")), []float64{-3, -3, 0, 0, 3, 3}},
		{file(first, node("s = Shape x"), node("n = Gather s first"), node("y = Div x n")), []float64{0, 1.0 / 3, 1, 4.0 / 3, 2, 7.0 / 3}},
	} {
		m, err := New(c.file)
		if err != nil {
			t.Fatal(err)
		}
		if f, err := m.Rowwise(ir.Shape{2}); f != nil || err != nil {
			t.Errorf("it is taken as rowwise, or %v", err)
		}
		got := make([]float64, 6)
		server := rowwise.NewWholeServer(0, func(rows int) (*rowwise.Function, error) { return m.Build(rows, ir.Shape{2}) })
		if err := server.Eval(got, mat.NewDense(3, 2, []float64{0, 1, 3, 4, 6, 7})); err != nil || !floats.EqualApprox(got, c.want, 1e-15) {
			t.Errorf("got %v, %v; want %v", got, err, c.want)
		}
	}
}

func TestEveryElementwisePrimitiveIsSpelled(t *testing.T) {
	values := []float64{-0.9, 0, 0.3, 1e-9, 0.7, -0.2}
	for _, primitive := range ir.Primitives() {
		if !primitive.Elementwise() {
			continue
		}
		b := ir.Builder{Graph: new(ir.Graph), Origin: ir.Caller("test", 0)}
		x := rowwise.Placeholder(b, b.Graph.NewSampleSet("rows"), ir.Shape{2, 6})
		second, third := []float64{-2, 3, 0, 1, 2, -1}, []float64{1, 2, 3, 4, 5, 6}
		args := []*ir.Node{x, b.Const(second, ir.Shape{6}), b.Const(third, ir.Shape{6})}
		switch {
		case primitive == ir.Where || primitive == ir.MulDiv:
		case primitive.Scalar(0.5, 0.25, 0) != primitive.Scalar(0.5, 0.5, 0) && !math.IsNaN(primitive.Scalar(0.5, 0, 0)), primitive == ir.Max:
			args = args[:2]
		default:
			args = args[:1]
		}
		exported, err := Export(&rowwise.Function{Inputs: []*ir.Node{x}, Output: b.Map(primitive, args...)}, onnxfile.Float64, false, nil)
		if err != nil {
			t.Fatal(err)
		}
		got, err := evaluate(onnxfile.Encode(exported), values)
		if err != nil {
			t.Fatalf("%v: %v", primitive, err)
		}
		for i, v := range values {
			if want := primitive.Scalar(v, second[i], third[i]); !floats.Same(got[i:i+1], []float64{want}) && !(math.Abs(got[i]-want) <= 1e-14*math.Abs(want)) {
				t.Errorf("%v at %v is %v, want %v", primitive, v, got[i], want)
			}
		}
	}
}

// evaluate reads a model, and runs it on one row that repeats some values, if that is little work.
func evaluate(data []byte, values []float64) ([]float64, error) {
	f, err := onnxfile.Decode(data, "")
	if err != nil {
		return nil, err
	}
	m, err := New(f)
	if err != nil {
		return nil, err
	}
	shape := m.Inputs[0].Shape
	if len(m.Inputs) > 1 || len(shape) == 0 || slices.Contains(shape[1:], onnxfile.Free) {
		return nil, nil
	}
	function, err := m.Rowwise(shape[1:])
	if function == nil {
		return nil, err
	}
	if function, err = function.Folded(); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(ir.Order(function.Resized(1).Output), func(n *ir.Node) bool { return n.Size() > 1<<14 }) {
		return nil, nil
	}
	if _, err := Export(function, onnxfile.Float32, false, m.Classes); err != nil {
		panic(err) // whatever is read can be written
	}
	width, out := ir.Shape(shape[1:]).Size(), make([]float64, function.Output.Shape[1:].Size())
	return out, rowwise.NewServer(function).Eval(out, mat.NewDense(1, width, slices.Repeat(values, width)[:width]))
}

// No file may make the reader panic, hang, or run out of memory.
func FuzzRead(f *testing.F) {
	paths, _ := filepath.Glob("../../graph/onnx/testdata/*.onnx")
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		if len(data) < 1<<14 {
			f.Add(data)
		}
	}
	f.Fuzz(func(_ *testing.T, data []byte) { _, _ = evaluate(data, []float64{1, 0, 2}) })
}
