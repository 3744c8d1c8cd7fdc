package models_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/minibatch"
	"github.com/saddle-go/saddle/models"
)

func TestTrainedGivesWhatWasTrainedOrAnError(t *testing.T) {
	type apply = func(node) node
	for name, c := range map[string]struct {
		wire    func(x node, a, b apply) node
		file    string // that it can be saved to
		refusal string
	}{
		"dropout": {wire: func(x node, a, b apply) node { return b(a(x).Dropout(0.5)) }, file: "m.npz"},
		"reversal": {file: "m.npz", wire: func(x node, a, b apply) node {
			h := a(x)
			return b(h.StopGradient().Scale(2).Sub(h))
		}},
		"autoencoder": {file: "m.npz", wire: func(x node, a, b apply) node {
			out := b(a(x))
			out.Sub(x)
			return out
		}},
		"activation": {wire: func(x node, a, b apply) node { return b(a(x).ReLU()) }, file: "m.onnx"},
		"skip":       {wire: func(x node, a, b apply) node { return b(a(x).Add(x)) }, file: "m.onnx"},
		"normalisation": {file: "m.onnx", wire: func(x node, a, b apply) node {
			h := a(x)
			h = h.Sub(h.Mean(0))
			return b(h.Div(h.Square().Mean(0).Shift(1e-5).Sqrt()))
		}},
		"skip at the end": {wire: func(x node, a, b apply) node { h := a(x); return b(h).Add(h) }, refusal: "skip connection"},
		"side by side":    {wire: func(x node, a, b apply) node { return a(x).Add(b(x)) }, refusal: "beside or before"},
		"out of order":    {wire: func(x node, a, b apply) node { return a(b(x)) }, refusal: "beside or before"},
		"mixed rows":      {wire: func(x node, a, b apply) node { return b(a(x).CumSum(0)) }, refusal: "number of rows is fixed"},
	} {
		t.Run(name, func(t *testing.T) {
			g, x := graph.New(), waves(6, 3)
			a := models.NewNetwork(g, []int{3}, 1, models.Affine("a", 3), models.Tanh())
			b := models.NewNetwork(g, []int{3}, 1, models.Affine("b", 3))
			rows := g.Samples("rows").Matrix(x)
			out, vars := c.wire(rows, a.Apply, b.Apply), slices.Concat(a.Vars(), b.Vars())
			res, err := minimax.Solve(t.Context(), minimax.Problem{F: out.Sin().Mean(), Min: vars}, &minimax.Settings{MaxIter: 1})
			if err != nil {
				t.Fatal(err)
			}
			p, err := models.Trained(res, a, b)
			if c.refusal != "" || err != nil {
				if err == nil || c.refusal == "" || !strings.Contains(err.Error(), c.refusal) {
					t.Errorf("got %v, want %q", err, c.refusal)
				}
				if _, err := models.Trained(res, b); err != nil {
					t.Errorf("one network alone: %v", err)
				}
				return
			}
			predicts(t, reloaded(t, c.file, p.Save), x.Slice(0, 2, 0, 3), res.Value(out)[:6], 1e-12)
		})
	}
}

// residualNetwork is that of testdata/residual-v1.npz.
func residualNetwork(g *graph.Graph) *models.Network {
	same, halve := graph.Window{Pad: [2][2]int{{1, 1}, {1, 1}}}, graph.Window{Stride: [2]int{2, 2}}
	return models.NewNetwork(g, []int{4, 4, 2}, 1,
		models.Residual(models.Conv("conv1", 3, 2, same), models.BatchNorm("norm1"), models.Residual(models.Tanh())),
		models.ResidualWith([]models.Layer{models.Conv("shortcut", 1, 3, halve)}, models.Conv("conv2", 2, 3, halve), models.ReLU()),
		models.Affine("out", 2), models.BatchNorm("norm2"))
}

func TestBatchNormAndResidualLayers(t *testing.T) {
	g, x := graph.New(), waves(40, 32)
	net, rows := residualNetwork(g), g.Samples("rows").Matrix(x)
	out := net.Apply(rows)
	method := minibatch.Adam{Plan: minibatch.Plan{Steps: 10, StepX: 0.05, Batch: 8}}
	res, err := minimax.Solve(t.Context(), minimax.Problem{F: out.Sin().Mean(), Min: net.Vars()}, &minimax.Settings{Method: method})
	if err != nil {
		t.Fatal(err)
	}
	want, vars := res.Value(out), net.Vars()
	factor, bias := res.Value(vars[len(vars)-2].Node), res.Value(vars[len(vars)-1].Node)
	if mean, deviation := stat.PopMeanStdDev(mat.Col(nil, 0, mat.NewDense(40, 2, want)), nil); math.Abs(mean-bias[0]) > 1e-12 || math.Abs(deviation-factor[0]) > 1e-3 {
		t.Errorf("an output has mean %v and deviation %v, want %v and %v", mean, deviation, bias[0], factor[0])
	}
	trained, err := models.Trained(res, net)
	if err != nil {
		t.Fatal(err)
	}
	whole, err := models.Capture(res, rows, out)
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range []*models.Predictor{whole, reloaded(t, "m.npz", trained.Save), reloaded(t, "m.onnx", trained.Save)} {
		predicts(t, p, x.Slice(0, 1, 0, 32), want[:2], 1e-12)
	}

	frozen := residualNetwork(g)
	if err := frozen.Load(trained); err != nil || frozen.Freeze() != nil {
		t.Fatal(err)
	}
	predicts(t, trained, waves(2, 32), res.Value(frozen.Apply(g.Matrix(waves(2, 32)))), 1e-12)

	models.NewNetwork(g, []int{3}, 1, models.ReLU(), models.Residual(models.Affine("wider", 4)))
	if err := g.Err(); err == nil || !strings.Contains(err.Error(), "ResidualWith") {
		t.Errorf("a block that changes the shape gave %v", err)
	}
}

// The values are PyTorch's, from the arrays of the .npz file. The .onnx file is the same network.
func TestStoredResidualNetwork(t *testing.T) {
	for _, name := range []string{"residual-v1.npz", "residual-v1.onnx"} {
		p, err := models.LoadPredictor("testdata/" + name)
		if err != nil {
			t.Fatal(err)
		}
		predicts(t, p, waves(2, 32), []float64{-0.37036047024996627, -1.4912974831387695, 0.5433603206008708, 0.31009799279042016}, 1e-12)
	}
}
