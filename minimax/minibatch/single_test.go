package minibatch_test

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/minibatch"
	"github.com/saddle-go/saddle/minimax/set"
)

// convNet fits a convolution and a dense layer to random images, which are samples if asked.
func convNet(samples bool) minimax.Problem {
	const rows = 400
	g, random := graph.New(), rand.New(rand.NewPCG(1, 2))
	normal := func(n int, scale float64) []float64 {
		x := make([]float64, n)
		for i := range x {
			x[i] = scale * random.NormFloat64()
		}
		return x
	}
	data := g.Const
	if samples {
		data = g.Samples("rows").Const
	}
	filters, weights := g.Var("filters", 3, 3, 2, 8), g.Var("weights", 128, 20)
	hidden := data(normal(rows*72, 1), rows, 6, 6, 2).Conv2D(filters, graph.Window{}).Tanh().Reshape(-1, 128)
	return minimax.Problem{
		F:   hidden.MatMul(weights).Sub(data(normal(rows*20, 1), rows, 20)).Square().Mean(),
		Min: []minimax.Var{{Node: filters, Start: normal(filters.Size(), 0.2)}, {Node: weights, Start: normal(weights.Size(), 0.1)}},
	}
}

func TestFloat32(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	for _, samples := range []bool{true, false} {
		runtime.GOMAXPROCS(1)
		p, method := convNet(samples), minibatch.Momentum{Plan: plan{Steps: 6, Stride: 2, Batch: 300, StepX: 0.5}}
		double := solve(t, p, minimax.Settings{Method: method})
		method.Float32 = true
		s := minimax.Settings{Method: method}
		single := solve(t, p, s)
		if d := floats.Distance(single.X, double.X, math.Inf(1)); d > 1e-6 || d == 0 && runtime.GOARCH != "arm64" {
			t.Errorf("the answers in float32 and float64 are %g apart", d)
		}
		if exact := single.Value(p.F)[0]; math.Abs(single.F-exact) > 1e-14 {
			t.Errorf("F is %v, but %v in float64", single.F, exact)
		}
		runtime.GOMAXPROCS(3)
		s.MaxIter, s.Checkpoint = 1, filepath.Join(t.TempDir(), "run.ckpt")
		solve(t, p, s)
		s.MaxIter, s.Resume = 0, s.Checkpoint
		if !slices.Equal(solve(t, p, s).X, single.X) {
			t.Error("a run resumed on three threads differs from a whole one on one")
		}
	}
}

// attacked is a regression with boxed weights, on rows that an opponent may each move within bounds
// of their own. The loss is multiplied by scale.
func attacked(scale func(g *graph.Graph) *graph.Node) minimax.Problem {
	const rows, width = 64, 24
	g, random := graph.New(), rand.New(rand.NewPCG(3, 4))
	x, bounds := make([]float64, rows*width), set.Bounds{}
	for i := range x {
		x[i] = random.NormFloat64()
		bounds.Lo, bounds.Hi = append(bounds.Lo, -0.1*random.Float64()), append(bounds.Hi, 0.1*random.Float64())
	}
	samples := g.Samples("rows")
	w, shift, data := g.Var("w", width, width), samples.Var("shift", rows, width), samples.Const(x, rows, width)
	return minimax.Problem{
		F:   data.Add(shift).MatMul(w).Tanh().Sub(data).Square().Mean().Mul(scale(g)),
		Min: []minimax.Var{{Node: w, In: set.Box{Lo: -0.1, Hi: 0.1}, Start: slices.Repeat([]float64{0.01}, width*width)}},
		Max: []minimax.Var{{Node: shift, In: bounds}},
	}
}

func unscaled(g *graph.Graph) *graph.Node { return g.Scalar(1) }

// resumed stops a run after each iteration, and resumes it.
func resumed(t *testing.T, p minimax.Problem, method minibatch.Adam) (res *minimax.Result) {
	s := minimax.Settings{Method: method, Checkpoint: filepath.Join(t.TempDir(), "run.ckpt")}
	for s.MaxIter = 1; s.MaxIter <= method.Steps/method.Stride; s.MaxIter++ {
		res, s.Resume = solve(t, p, s), s.Checkpoint
	}
	return res
}

func hasNote(res *minimax.Result, words string) bool {
	return slices.ContainsFunc(res.Notes, func(note string) bool { return strings.Contains(note, words) })
}

func TestFloat32KeepsToTheSetsAndResumes(t *testing.T) {
	p, method := attacked(unscaled), minibatch.Adam{Plan: plan{Steps: 24, Stride: 8, Batch: 16, StepX: 0.02, Average: 0.5}}
	double := solve(t, p, minimax.Settings{Method: method})
	method.Float32 = true
	single := solve(t, p, minimax.Settings{Method: method})
	if d := floats.Distance(slices.Concat(single.X, single.Y), slices.Concat(double.X, double.Y), math.Inf(1)); d == 0 || d > 1e-4 {
		t.Errorf("the answers in float32 and float64 are %g apart", d)
	}
	within := slices.Clone(single.Y)
	if p.Max[0].In.Project(within); !slices.Equal(within, single.Y) || slices.Max(single.X) > 0.1 || slices.Max(single.X) < 0.099 {
		t.Error("the answer must lie within the sets, and reach the box")
	}
	if again := resumed(t, p, method); !slices.Equal(again.X, single.X) || !slices.Equal(again.Y, single.Y) {
		t.Error("a resumed run differs from a whole one")
	}
}

// Adam does not feel the scale of the loss, but float32 cannot hold a gradient of 1e45, nor the square of 1e25.
func TestLeavingFloat32(t *testing.T) {
	for _, form := range []minibatch.Form{minibatch.Alternating, minibatch.Optimistic} {
		for _, scale := range []float64{1e27, 1e47} {
			p := attacked(func(g *graph.Graph) *graph.Node {
				return g.Schedule(func(step int) float64 { return 1 + scale*float64(min(step/11, 1)) })
			})
			method := minibatch.Adam{Plan: plan{Form: form, Steps: 24, Stride: 8, Batch: 16, StepX: 0.005}}
			double := solve(t, p, minimax.Settings{Method: method})
			method.Float32 = true
			single := solve(t, p, minimax.Settings{Method: method})
			if d := floats.Distance(single.X, double.X, math.Inf(1)); !(d < 1e-4) {
				t.Errorf("form %d, scale %g: the answers are %g apart", form, scale, d)
			}
			if want := form == minibatch.Alternating || scale > math.MaxFloat32; hasNote(single, "went on in float64") != want {
				t.Errorf("form %d, scale %g: the notes are %q", form, scale, single.Notes)
			}
			if !slices.Equal(resumed(t, p, method).X, single.X) {
				t.Errorf("form %d, scale %g: a resumed run differs from a whole one", form, scale)
			}
		}
	}
}

func TestTheDefaultChoosesFloat32WhereItIsSafe(t *testing.T) {
	for scale, want := range map[float64]bool{1: true, 1e-44: false} {
		p := network((*graph.Node).ReLU)
		p.F = p.F.Scale(scale)
		if res := solve(t, p, minimax.Settings{MaxIter: 1, Tol: 1e-300}); hasNote(res, "in float32") != want {
			t.Errorf("scale %g: the notes are %q", scale, res.Notes)
		}
	}
}

// Ranks that share the rows out, even unevenly, end at one point, which is close to that of one process.
func TestFloat32OverRanks(t *testing.T) {
	const rows, width = 100, 20
	random := rand.New(rand.NewPCG(5, 6))
	numbers := make([]float64, rows*width)
	for i := range numbers {
		numbers[i] = random.NormFloat64()
	}
	train := func(group collective.Group, lo, hi int, single bool) []float64 {
		g := graph.New()
		w, x := g.Var("w", width, width), g.Samples("rows").Const(numbers[lo*width:hi*width], hi-lo, width)
		res, err := minimax.Solve(t.Context(), minimax.Problem{
			F: x.MatMul(w).Tanh().Dropout(0.25).Sub(x).Square().Mean(), Min: []minimax.Var{{Node: w, Start: numbers[:w.Size()]}}, Group: group,
		}, &minimax.Settings{Method: minibatch.Adam{Plan: plan{Batch: 32, Steps: 12, StepX: 0.01, Float32: single}}})
		if err != nil {
			t.Error(err)
			return make([]float64, w.Size())
		}
		return res.X
	}
	cuts := []int{0, 0, 31, rows}
	var (
		got [3][]float64
		wg  sync.WaitGroup
	)
	for rank, group := range collective.Local(len(got)) {
		wg.Go(func() { got[rank] = train(group, cuts[rank], cuts[rank+1], true) })
	}
	wg.Wait()
	if d := floats.Distance(got[0], train(nil, 0, rows, false), math.Inf(1)); d == 0 || d > 1e-4 {
		t.Errorf("the ranks end %g from one process in float64", d)
	}
	if !slices.Equal(got[0], got[1]) || !slices.Equal(got[0], got[2]) {
		t.Error("the ranks differ")
	}
}
