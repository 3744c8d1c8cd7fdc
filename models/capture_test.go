package models_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/internal/support/npy"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/minibatch"
	"github.com/saddle-go/saddle/models"
)

// A curve is fitted to three points, and then predicts at another.
func ExampleCapture() {
	g := graph.New()
	rows, rate := g.Samples("points"), g.Var("rate")
	x := rows.Const([]float64{0, 1, 2}, 3, 1)
	curve := x.Mul(rate).Exp()
	misfit := models.SquaredError(curve, rows.Const([]float64{1, 2, 4}, 3, 1)).Mean()
	res, err := minimax.Solve(context.Background(), minimax.Problem{F: misfit, Min: []minimax.Var{{Node: rate}}}, nil)
	if err != nil {
		log.Fatal(err)
	}
	predictor, err := models.Capture(res, x, curve)
	if err != nil {
		log.Fatal(err)
	}
	y, err := predictor.Predict(mat.NewDense(1, 1, []float64{3}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", y.At(0, 0))
	// Output: 8.000
}

type node = *graph.Node

// weigher returns a new variable of a shape.
type weigher func(shape ...int) node

// wirings take rows of 24 values from −1 to 1. Between them they use every op that can be saved.
var wirings = map[string]func(x node, w weigher) node{
	"skip": func(x node, w weigher) node {
		h := x.MatMul(w(24, 5)).Add(w(5)).ReLU()
		return h.Add(h.Dropout(0.5).MatMul(w(5, 5).T()).Tanh()).LeakyReLU(0.1).Softmax(1)
	},
	"statistics": func(x node, w weigher) node {
		h := x.Sub(x.Mean(0)).Div(x.ReduceMax(0)).MatMul(w(24, 3))
		h = h.Sub(h.Mean(0))
		return h.Div(h.Square().Mean(0).Sqrt()).Add(h.Softmax(0))
	},
	"functions": func(x node, w weigher) node {
		return graph.Concat(1, x.Sigmoid(), x.Scale(40).Softplus(), x.Scale(0.9).Log1p(), x.Scale(2).Expm1(), x.Abs().Shift(1).Pow(w()).Log(), x.Neg().Exp(),
			graph.Where(x.Greater(w(24)), x.Min(w(24)), x.Sin().StopGradient()), x.Scale(1e-9).Log1p().Scale(1e9), x.Scale(1e-9).Expm1().Scale(1e9))
	},
	"angles": func(x node, w weigher) node {
		return graph.Concat(1, x.Cos(), x.Tan(), x.Scale(0.9).Asin(), x.Scale(0.9).Acos(), x.Atan(), x.Atan2(x.Roll(1, 5)), x.Sinh(), x.Cosh(), x.Mul(w()).Erf())
	},
	"shapes": func(x node, w weigher) node {
		cube := x.Reshape(-1, 2, 3, 4).Transpose(2, 0, 3, 1)
		first := w(1, 1, 4, 2).Broadcast(1, x.Shape()[0], 4, 2)
		h := graph.Concat(0, first, cube).Pad(2, 1, 2).Gather(2, []int{3, 1, 1}).ScatterAdd(0, []int{0, 2, 2, 0}, 3).CumSum(2)
		return graph.Stack(1, h.Sum(0, 3), h.ReduceMin(0, 2).Pad(1, 0, 1), h.LogSumExp(2, 3).T(), h.Mean(2, 3).LogSoftmax(0).T())
	},
	"lookups": func(x node, w weigher) node {
		best := x.Reshape(-1, 6, 4).ArgMax(2)
		return w(4, 3).Take(0, best).Mul(x.Reshape(-1, 6, 4).TakeAlong(2, best).Reshape(-1, 6, 1)).Sum(1).MatMul(w(3))
	},
	"attention": func(x node, w weigher) node {
		h := x.Reshape(-1, 6, 4)
		return h.MatMul(w(4, 4)).MatMul(h.Transpose(0, 2, 1)).Softmax(-1).MatMul(h)
	},
	"images": func(x node, w weigher) node {
		padded := graph.Window{Pad: [2][2]int{{1, 2}, {2, 1}}}
		h := x.Reshape(-1, 3, 4, 2).Upsample2D(2, 2).Conv2D(w(2, 3, 2, 4), graph.Window{Stride: [2]int{1, 2}, Dilation: [2]int{2, 1}, Pad: padded.Pad})
		h = h.GroupedConv2D(w(3, 3, 1, 8), 4, padded).GroupedConv2D(w(1, 1, 4, 2), 2, graph.Window{}).MaxPool2D(3, 2, graph.Window{Stride: [2]int{2, 2}})
		return h.ConvTranspose2D(w(3, 3, 2, 2), graph.Window{Stride: [2]int{2, 3}, Pad: padded.Pad}).MeanPool2D(2, 2, padded)
	},
	"unrolled": func(x node, w weigher) node {
		h, u := x.Graph().Const(make([]float64, x.Size()/3), x.Shape()[0], 8), w(8, 8)
		for step := range 3 {
			h = h.MatMul(u).Add(x.Slice(1, 8*step, 8*step+8)).Tanh()
		}
		return h
	},
	"loop": func(x node, w weigher) node {
		u := w(4, 4)
		steps := x.Reshape(-1, 6, 4).Transpose(1, 0, 2)
		last, _ := graph.Scan(6, []node{w(4).Broadcast(x.Shape()[0], 4)}, []node{steps}, func(h, in []node) (next, out []node) {
			return []node{h[0].MatMul(u).Add(in[0]).Dropout(0.2).Tanh()}, nil
		})
		return last[0]
	},
}

// trainBriefly returns the result of a few steps.
func trainBriefly(t *testing.T, out node, vars ...minimax.Var) *minimax.Result {
	t.Helper()
	method := minibatch.Adam{Plan: minibatch.Plan{Steps: 3, StepX: 0.05}}
	res, err := minimax.Solve(t.Context(), minimax.Problem{F: out.Sin().Mean(), Min: vars}, &minimax.Settings{Method: method})
	if err != nil {
		t.Fatal(err)
	}
	return res
}

// captured returns a wiring's predictor, and what its graph gives for x.
func captured(t *testing.T, wiring func(node, weigher) node, x *mat.Dense, perSample bool) (*models.Predictor, []float64) {
	t.Helper()
	g := graph.New()
	input := g.Matrix(x)
	if perSample {
		input = g.Samples("rows").Matrix(x)
	}
	var vars []minimax.Var
	size := g.Samples("penalty").Const([]float64{0, 0})
	out := wiring(input, func(shape ...int) node {
		v := g.Var("w", shape...)
		vars, size = append(vars, minimax.Var{Node: v, Start: waves(2, v.Size()).RawRowView(1)}), size.Add(v.Sum())
		return v
	})
	res := trainBriefly(t, size, vars...)
	p, err := models.Capture(res, input, out)
	if err != nil {
		t.Fatal(err)
	}
	return p, res.Value(out)
}

func predicts(t *testing.T, p *models.Predictor, x mat.Matrix, want []float64, tolerance float64) {
	t.Helper()
	got, err := p.Predict(x)
	if err != nil {
		t.Fatal(err)
	}
	if data := got.RawMatrix().Data; len(data) != len(want) || !floats.EqualApprox(data, want, tolerance) {
		t.Errorf("got %v, want %v", data, want)
	}
}

func reloaded(t *testing.T, name string, save func(path string) error) *models.Predictor {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := save(path); err != nil {
		t.Fatal(err)
	}
	p, err := models.LoadPredictor(path)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestCapturePredictsAndReloads(t *testing.T) {
	x := waves(7, 24)
	for name, wiring := range wirings {
		t.Run(name, func(t *testing.T) {
			p, want := captured(t, wiring, x, true)
			width := len(want) / 7
			p.Classes = slices.Repeat([]string{"ç"}, width)
			loaded := reloaded(t, "model.onnx", p.Save)
			if !slices.Equal(loaded.Classes, p.Classes) || !slices.Equal(loaded.Output(), p.Output()) {
				t.Errorf("it has the classes %q and outputs of shape %v", loaded.Classes, loaded.Output())
			}
			for _, q := range []*models.Predictor{p, loaded, reloaded(t, "again.onnx", loaded.Save)} {
				predicts(t, q, x, want, 1e-12)
				predicts(t, q, x.Slice(2, 3, 0, 24), want[2*width:3*width], 1e-12)
			}
			predicts(t, reloaded(t, "small.onnx", p.SaveFloat32), x, want, 1e-5)
			plain, want := captured(t, wiring, x, false)
			predicts(t, plain, x.Slice(0, 3, 0, 24), want[:3*width], 1e-12)
			if name != "statistics" {
				single, _ := captured(t, wiring, waves(1, 24), true)
				predicts(t, single, x, want, 1e-12)
			}
		})
	}
}

const runtimeScript = `
import glob, sys, numpy, onnx, onnxruntime
for path in sorted(glob.glob(sys.argv[1] + "/*.onnx")):
    onnx.checker.check_model(path, full_check=True)
    name, bits = path[:-7], path[-7:-5]
    try:
        session = onnxruntime.InferenceSession(path)
    except onnxruntime.capi.onnxruntime_pybind11_state.NotImplemented:
        assert bits == "64" and name.endswith(("images", "angles")), path
        continue
    case = numpy.load(name + ".npz")
    got = session.run(None, {"input": case["x"].astype("float" + bits)})[0].ravel()
    tolerance = 1e-12 if bits == "64" else 1e-5
    numpy.testing.assert_allclose(got, case["y"], tolerance, tolerance, err_msg=path)
`

func TestOnnxruntimeReproducesWhatIsSaved(t *testing.T) {
	python := os.Getenv("SADDLE_ONNX_PYTHON")
	if python == "" {
		t.Skip("SADDLE_ONNX_PYTHON does not name a Python that has onnx and onnxruntime")
	}
	x, folder := waves(7, 24), t.TempDir()
	for name, wiring := range wirings {
		p, want := captured(t, wiring, x, true)
		path, rows := filepath.Join(folder, name), npy.Array{Shape: []int{5, 24}, Data: x.RawMatrix().Data[:5*24]}
		want = want[:len(want)/7*5]
		err := npy.WriteArchive(path+".npz", map[string]npy.Array{"x": rows, "y": {Shape: []int{len(want)}, Data: want}})
		if err = errors.Join(err, p.Save(path+"64.onnx"), p.SaveFloat32(path+"32.onnx")); err != nil {
			t.Fatal(err)
		}
	}
	if out, err := exec.Command(python, "-c", runtimeScript, folder).CombinedOutput(); err != nil {
		t.Errorf("%v:\n%s", err, out)
	}
}

func TestWhatCannotBeCaptured(t *testing.T) {
	g := graph.New()
	rows := g.Samples("rows")
	x, blank := rows.Matrix(waves(4, 4)), g.Input("blank", nil, 4, 4)
	saved := func(name string, input, output node) error {
		p, err := models.Capture(nil, input, output)
		if err != nil {
			return err
		}
		return p.Save(filepath.Join(t.TempDir(), name))
	}
	cube := &graph.Op{Name: "cube", Value: func(dst []float64, x ...[]float64) {
		for i, v := range x[0] {
			dst[i] = v * v * v
		}
	}}
	squares := x.Reshape(-1, 2, 2)
	for want, err := range map[string]error{
		`"cube", which is made by`: saved("m.onnx", x, cube.Apply(x)),
		`"logdet"`:                 saved("m.onnx", x, squares.LogDet()),
		"capture_test.go":          saved("m.onnx", x, squares.Cholesky()),
		"ends in .onnx":            saved("m.npz", x, x.Tanh()),
		"pairs each sample":        saved("m.onnx", x, x.MatMul(x.T())),
		"also depends on Const":    saved("m.onnx", x, x.Add(rows.Const([]float64{1, 2, 3, 4}, 4, 1))),
		"also depends on Normal":   saved("m.onnx", x, x.Add(rows.Normal(4, 4))),
		"an entry for each row":    saved("m.onnx", blank, blank.Add(g.Matrix(waves(4, 4)))),
		"training rows":            saved("m.onnx", blank, blank.Sub(blank.Mean(0))),
		"no row for each":          saved("m.onnx", x, x.Sum(0)),
		"transpose":                saved("m.onnx", x, x.T()),
		"does not depend":          saved("m.onnx", x, blank),
		"result has no w":          saved("m.onnx", x, x.Mul(g.Var("w"))),
		"is nil":                   saved("m.onnx", nil, x),
		"different graphs":         saved("m.onnx", x, graph.New().Scalar(1)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
