package onnx_test

import (
	"context"
	"fmt"
	"log"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/ad"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/graph/onnx"
	"github.com/saddle-go/saddle/internal/support/npy"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/models"
)

// An attack on a frozen model: the change of at most 0.5 to each feature that hurts it most.
func Example() {
	model, err := onnx.Load("testdata/mlp.onnx")
	if err != nil {
		log.Fatal(err)
	}
	g := graph.New()
	net := onnx.NewNetwork(g, model)
	if err := net.Freeze(); err != nil {
		log.Fatal(err)
	}
	x, change := g.Const([]float64{1, 0, -1, 2, 0, 1}, 1, 6), g.Var("change", 1, 6)
	class := net.Apply(x).ArgMax(1)
	loss := func(x *graph.Node) *graph.Node { return models.CrossEntropy(net.Apply(x), class).Sum() }
	attacked := loss(x.Add(change))
	res, err := minimax.Solve(context.Background(), minimax.Problem{
		F: attacked, Max: []minimax.Var{{Node: change, In: set.Box{Lo: -0.5, Hi: 0.5}}},
	}, &minimax.Settings{Local: true, MaxIter: 20})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("the loss rose:", res.F > res.Value(loss(x))[0])
	// Output: the loss rose: true
}

func must[T any](v T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

// expected returns an array of PyTorch's, with a row for each index of its first axis.
func expected(t *testing.T, name string) *mat.Dense {
	a := must(npy.ReadArchive("testdata/expected.npz", 0))(t)[name]
	return mat.NewDense(a.Shape[0], len(a.Data)/a.Shape[0], a.Data)
}

func agree(t *testing.T, what string, got []float64, want *mat.Dense, tolerance float64) {
	t.Helper()
	if w := want.RawMatrix().Data; len(got) != len(w) || !floats.EqualApprox(got, w, tolerance) {
		t.Errorf("%s: got %v, want %v", what, got, w)
	}
}

func TestModelsAgreeWithPyTorch(t *testing.T) {
	for _, path := range must(filepath.Glob("testdata/*.onnx"))(t) {
		name := strings.TrimSuffix(filepath.Base(path), ".onnx")
		t.Run(name, func(t *testing.T) {
			family, _, _ := strings.Cut(name, "-")
			x, y := expected(t, family+"_x"), expected(t, family+"_y")
			p := must(models.LoadPredictor(path))(t)
			got := must(p.Predict(x))(t)
			agree(t, "Predict", got.RawMatrix().Data, y, 1e-5)

			again := filepath.Join(t.TempDir(), "again.onnx")
			if err := p.Save(again); err != nil {
				t.Fatal(err)
			}
			agree(t, "saved again", must(must(models.LoadPredictor(again))(t).Predict(x))(t).RawMatrix().Data, got, 1e-12)

			// In a graph it must be a finite sum, which minibatches and Capture rely on.
			g := graph.New()
			net, rows := onnx.NewNetwork(g, must(onnx.Load(path))(t)), g.Samples("rows").Matrix(x)
			if err := net.Freeze(); err != nil {
				t.Fatal(err)
			}
			agree(t, "captured", must(must(models.Capture(nil, rows, net.Apply(rows)))(t).Predict(x))(t).RawMatrix().Data, got, 1e-12)
		})
	}
}

func TestGradientsAgreeWithPyTorch(t *testing.T) {
	for _, name := range []string{"residual", "residual-script", "residual-fixed"} {
		g, x := graph.New(), expected(t, "residual_x")
		net, images := onnx.NewNetwork(g, must(onnx.Load("testdata/"+name+".onnx"))(t)), g.Var("images", 5, 3, 12, 12)
		loss := net.Apply(images).Square().Sum()
		nodes, z, last := []*graph.Node{images}, slices.Clone(x.RawMatrix().Data), 0
		for _, v := range net.Vars() {
			if v.Node.Name() == "8.weight" {
				last = len(z)
			}
			nodes, z = append(nodes, v.Node), append(z, v.Start...)
		}
		gradient := make([]float64, len(z))
		must(ad.Compile(loss, nodes...))(t).Grad(gradient, z)
		agree(t, name+", in the images", gradient[:images.Size()], expected(t, "residual_dx"), 1e-5)
		agree(t, name+", in the last weights", gradient[last:][:18], expected(t, "residual_dw"), 1e-5)
	}
}

func TestOnlyWeightsAreVariables(t *testing.T) {
	m := must(onnx.Load("testdata/mlp-script.onnx"))(t)
	want := []string{"0.weight", "0.bias", "1.weight", "1.bias", "4.weight", "4.bias", "5.weight", "5.bias", "7.weight", "7.bias"}
	if got := m.Weights(); !slices.Equal(got, want) || !slices.Equal(m.Input(), []int{6}) {
		t.Errorf("got weights %q for inputs of shape %v", got, m.Input())
	}
	values := m.Values()
	g := graph.New()
	net := onnx.NewNetwork(g, must(m.Until(values[len(values)-2]))(t))
	if err := net.Freeze("0", "1", "5.bias"); err != nil {
		t.Fatal(err)
	}
	var names []string
	for _, v := range net.Vars() {
		names = append(names, v.Node.Name())
	}
	if shape := net.Apply(g.Var("x", 4, 6)).Shape(); !slices.Equal(names, want[4:7]) || !slices.Equal(shape, []int{4, 8}) {
		t.Errorf("the features have variables %q and shape %v", names, shape)
	}
	// The scale of attention and the −∞ of its mask are no weights.
	for _, name := range []string{"text", "text-script"} {
		count := 0
		for _, v := range onnx.NewNetwork(g, must(onnx.Load("testdata/"+name+".onnx"))(t)).Vars() {
			count += len(v.Start)
		}
		if want := 20*8 + 6*8 + 2*(4*8*9+12*9+8*13+4*8) + 3*9; count != want {
			t.Errorf("%s has %d weights, want %d", name, count, want)
		}
	}
}

func TestMistakes(t *testing.T) {
	m := must(onnx.Load("testdata/mlp.onnx"))(t)
	built := func(build func(g *graph.Graph)) error {
		g := graph.New()
		build(g)
		return g.Err()
	}
	used := onnx.NewNetwork(graph.New(), m)
	used.Vars()
	_, typo := m.Until("typo")
	for want, err := range map[string]error{
		"given shape (2, 5)": built(func(g *graph.Graph) { onnx.NewNetwork(g, m).Apply(g.Var("x", 2, 5)) }),
		"onnx_test.go":       built(func(g *graph.Graph) { onnx.NewNetwork(g, m).Apply(g.Scalar(1)) }),
		"is given 0":         built(func(g *graph.Graph) { onnx.NewNetwork(g, m).Apply() }),
		"is nil":             built(func(g *graph.Graph) { onnx.NewNetwork(g, m).Apply(nil) }),
		"another graph":      built(func(g *graph.Graph) { onnx.NewNetwork(g, m).Apply(graph.New().Var("x", 1, 6)) }),
		"onnx.Load":          built(func(g *graph.Graph) { onnx.NewNetwork(g, nil).Apply(g.Var("x", 1, 6)) }),
		`no weight "0.w"`:    onnx.NewNetwork(graph.New(), m).Freeze("0.w"),
		"before Apply":       used.Freeze(),
		"is empty":           new(onnx.Network).Freeze(),
		`"typo"`:             typo,
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
