package onnxfile

import (
	"bytes"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

func small() *Model {
	return &Model{
		Producer: "saddle", Opsets: map[string]int{"": 17}, Metadata: map[string]string{"classes": `["a","b"]`},
		Inputs:       []Port{{"x", Float64, []int{Free, 2}}},
		Outputs:      []Port{{"y", Float64, []int{Free, 2}}},
		Initializers: []*Tensor{{"w", Float64, []int{2}, []float64{0.1, -3}}},
		Nodes:        []*Node{{Op: "Mul", Inputs: []string{"x", "w"}, Outputs: []string{"y"}, Attributes: []Attribute{{Name: "axes", Kind: Ints, Numbers: []float64{-1, 2}}}}},
	}
}

func Example() {
	m, err := Decode(Encode(small()), "")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.Nodes[0].Op, m.Initializers[0].Data)
	// Output: Mul [0.1 -3]
}

func TestDamageNeverGivesAnotherModel(t *testing.T) {
	data := Encode(small())
	for n := range data {
		if _, err := Decode(data[:n], ""); err == nil {
			t.Errorf("the first %d bytes are taken for a model", n)
		}
	}
	for bit := range 8 * len(data) {
		flipped := bytes.Clone(data)
		flipped[bit/8] ^= 1 << (bit % 8)
		m, err := Decode(flipped, "")
		if err != nil {
			continue
		}
		for key := range m.Metadata {
			if key != "classes" { // the checksum's own name was hit
				delete(m.Metadata, key)
			}
		}
		if !reflect.DeepEqual(m, small()) {
			t.Errorf("bit %d of byte %d makes it %+v", bit%8, bit/8, m)
		}
	}
}

// withTensor returns a model whose one tensor has bytes for elements, and these further fields.
func withTensor(length int64, fields message) []byte {
	tensor := append(message{}.integer(tensorShape, length).integer(tensorShape, length).integer(tensorType, int64(Uint8)), fields...)
	graph := message{}.bytes(graphInitializer, tensor).bytes(graphOutput, Port{Name: "y"}.encode())
	return message{}.bytes(modelGraph, graph).bytes(modelOpset, message{}.integer(opsetVersion, 17))
}

func external(location, offset string) []byte {
	entry := func(key, value string) message { return message{}.text(entryKey, key).text(entryValue, value) }
	return withTensor(2, message{}.bytes(tensorExternal, entry("location", location)).bytes(tensorExternal, entry("offset", offset)))
}

func TestExternalDataAndSizes(t *testing.T) {
	outer := t.TempDir()
	folder, outside := filepath.Join(outer, "model"), filepath.Join(outer, "outside")
	err := errors.Join(os.Mkdir(folder, 0o700), os.WriteFile(outside, []byte("abcd"), 0o600), os.WriteFile(filepath.Join(folder, "data"), []byte{9, 1, 2, 3, 4}, 0o600))
	if err != nil {
		t.Fatal(err)
	}
	if m, err := Decode(external("data", "1"), folder); err != nil || !reflect.DeepEqual(m.Initializers[0].Data, []float64{1, 2, 3, 4}) {
		t.Errorf("got %v, %v", m, err)
	}
	cases := map[string][]byte{
		"only from beside":      external("../outside", "0"),
		"read only from":        external(outside, "0"),
		"cut short":             external("data", "2"),
		"offset":                external("data", "-1"),
		"not an ordinary file":  external(".", "0"),
		`"missing" itself`:      external("missing", "0"),
		"does not fill":         withTensor(1000, message{}.text(tensorRaw, "abcd")),
		"too large to allocate": withTensor(1<<30, nil),
		"is too large":          withTensor(1<<40, nil),
		"not an ONNX model":     []byte("version https://git-lfs.github.com/spec/v1\n"),
	}
	if os.Symlink(outside, filepath.Join(folder, "link")) == nil {
		cases[`"link" itself`] = external("link", "0")
	}
	for want, data := range cases {
		if _, err := Decode(data, folder); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for size, want := range map[int64]string{1 << 27: "not an ONNX model", 3 << 30: "too large"} {
		if err := os.Truncate(outside, size); err != nil {
			t.Fatal(err)
		}
		if _, err := Read(outside); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%d bytes gave %v, want %q", size, err, want)
		}
	}
}
