package onnxops

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/saddle-go/saddle/internal/compile/rowwise"
	"github.com/saddle-go/saddle/internal/support/onnxfile"
)

// casesFolder is where Debian's libonnx-testdata puts ONNX's own test cases.
const casesFolder = "/usr/share/libonnx-testdata/data"

// refused lists the cases that get an error, by a part of their name, with a part of the error.
var refused = map[string]string{
	"STRING": "type 8", "identity_sequence": "type 0", "identity_opt": "type 0", // not numeric tensors
	"BFLOAT16":         "type 16",
	"training_dropout": "training mode", // it must match NumPy's random numbers, unless its rate is 0
}

func readTensor(path string) (*onnxfile.Tensor, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return onnxfile.DecodeTensor(data)
}

// runCase stores a case's inputs in its model, and compares every output at ONNX's own tolerance.
func runCase(file *onnxfile.Model, folder string) error {
	if _, err := (&Model{file: file}).Until(file.Outputs[0].Name); err != nil {
		return err
	}
	given := 0
	for _, p := range file.Inputs {
		if slices.ContainsFunc(file.Initializers, func(t *onnxfile.Tensor) bool { return t.Name == p.Name }) {
			continue
		}
		t, err := readTensor(fmt.Sprintf("%s/input_%d.pb", folder, given))
		if err != nil {
			return err
		}
		t.Name, given = p.Name, given+1
		file.Initializers = append(file.Initializers, t)
	}
	for i, p := range file.Outputs {
		m, err := (&Model{file: file}).Until(p.Name)
		if err != nil {
			return err
		}
		out, err := m.newBuilder(0).run(m)
		if err != nil {
			return err
		}
		got, err := rowwise.Evaluate(out)
		if err != nil {
			return err
		}
		want, err := readTensor(fmt.Sprintf("%s/output_%d.pb", folder, i))
		if err != nil {
			return err
		}
		if !out.Shape.Equal(want.Shape) {
			return fmt.Errorf("%s has shape %v, want %v", p.Name, out.Shape, want.Shape)
		}
		for k, w := range want.Data {
			if g := got[0][k]; g != w && !(math.Abs(g-w) <= 1e-7+1e-3*math.Abs(w)) && !(math.IsNaN(g) && math.IsNaN(w)) {
				return fmt.Errorf("%s[%d] is %v, want %v", p.Name, k, g, w)
			}
		}
	}
	return nil
}

func TestONNXsOwnCases(t *testing.T) {
	paths, _ := filepath.Glob(casesFolder + "/*/*/model.onnx")
	if len(paths) == 0 {
		t.Skip("libonnx-testdata is not installed")
	}
	passed, covered := 0, map[string]bool{}
	for _, path := range paths {
		folder := filepath.Dir(path)
		file, err := onnxfile.Read(path)
		if err == nil && slices.ContainsFunc(file.Nodes, func(n *onnxfile.Node) bool { return ops[n.Op] == nil }) {
			continue
		}
		if err == nil {
			err = runCase(file, folder+"/test_data_set_0")
		} else if strings.Contains(err.Error(), "type 8") { // a case of some other op that stores strings
			continue
		}
		if err == nil {
			passed++
			for _, n := range file.Nodes {
				covered[n.Op] = true
			}
			continue
		}
		expected := false
		for part, want := range refused {
			expected = expected || strings.Contains(folder, part) && strings.Contains(err.Error(), want)
		}
		if expected {
			t.Logf("refused: %s", filepath.Base(folder))
		} else {
			t.Errorf("%s: %v", filepath.Base(folder), err)
		}
	}
	t.Logf("%d cases pass", passed)
	for _, op := range Ops() {
		if !covered[op] && op != "Gelu" && op != "Mish" { // which are newer than Debian's cases
			t.Errorf("no case has %s", op)
		}
	}
}
