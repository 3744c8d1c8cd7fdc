// Serving times Predict beside onnxruntime, which runs the same networks from SaveFloat32's
// files. It prints a Markdown table, and fails if the two disagree, or if Saddle takes longer or
// allocates more than it should.
//
//	go run -C bench ./serving -python python3
//
// Both sides have one thread, and times are medians of CPU time, from rounds that take turns.
// onnxruntime is called from Python, and takes sparse rows written out.
package main

import (
	_ "embed"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/bench/internal/peer"
	"github.com/saddle-go/saddle/datasets"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/models"
	"github.com/saddle-go/saddle/sparse"
)

//go:embed peer.py
var peerSource string

type task struct {
	name          string
	input         []int
	layers        []models.Layer
	rows, nonZero int     // in each row, or 0 if they are dense
	limit         float64 // in seconds
}

var (
	perceptron = []models.Layer{models.Affine("hidden", 64), models.ReLU(), models.Affine("out", 1)}
	same       = graph.Window{Pad: [2][2]int{{1, 1}, {1, 1}}}
	tasks      = []task{
		{"123-64-1, one row", []int{123}, perceptron, 1, 0, 5e-6},
		{"123-64-1, 256 rows", []int{123}, perceptron, 256, 0, math.Inf(1)},
		{"50000-64-1, one row with 50 non-zeros", []int{50000}, perceptron, 1, 50, 20e-6},
		{"three convolutions of 32 channels, one 32×32 image", []int{32, 32, 3}, []models.Layer{
			models.Conv("stem", 3, 32, same), models.ReLU(), models.MaxPool(2, graph.Window{}),
			models.Residual(models.Conv("a", 3, 32, same), models.BatchNorm("norm"), models.ReLU(), models.Conv("b", 3, 32, same)),
			models.ReLU(), models.Affine("out", 10),
		}, 1, 0, math.Inf(1)},
	}
)

func (t task) data(columns int) (mat.Matrix, error) {
	if t.nonZero == 0 {
		return mat.NewDense(t.rows, columns, peer.Normal(1, t.rows, columns).Data), nil
	}
	var entries []sparse.Triple
	for k, v := range peer.Normal(1, t.rows, t.nonZero).Data {
		entries = append(entries, sparse.Triple{Row: k / t.nonZero, Col: k * 7919 % columns, Value: v})
	}
	return sparse.FromTriples(t.rows, columns, entries)
}

// prepare returns the predictor, reloaded from ONNX, and its rows. It gives the peer the same.
func (t task) prepare(py *peer.Python) (*models.Predictor, mat.Matrix, error) {
	net := models.NewNetwork(graph.New(), t.input, 1, t.layers...)
	frozen := net.Freeze()
	p, err := models.Trained(new(minimax.Result), net)
	if err = errors.Join(frozen, err); err != nil {
		return nil, nil, err
	}
	own := filepath.Join(py.Dir, "double.onnx")
	if err := errors.Join(p.Save(own), p.SaveFloat32(filepath.Join(py.Dir, "single.onnx"))); err != nil {
		return nil, nil, err
	}
	p, loaded := models.LoadPredictor(own)
	x, err := t.data(graph.New().Var("sample", t.input...).Size())
	if err = errors.Join(loaded, err); err != nil {
		return nil, nil, err
	}
	y, err := p.Predict(x)
	if err != nil {
		return nil, nil, err
	}
	rows := datasets.Array{Shape: slices.Concat([]int{t.rows}, t.input), Data: mat.DenseCopyOf(x).RawMatrix().Data}
	if err := py.Share(peer.Arrays{"x": rows, "y": peer.Vector(y.RawMatrix().Data)}); err != nil {
		return nil, nil, err
	}
	difference, err := py.Ask(peer.Request{Do: "load", Task: "single.onnx"})
	if err == nil && difference.Value > 1e-5 {
		err = fmt.Errorf("onnxruntime differs by %g", difference.Value)
	}
	return p, x, err
}

// race prints a row of the table.
func (t task) race(py *peer.Python) error {
	const rounds, perRound = 9, 0.05
	p, x, err := t.prepare(py)
	if err != nil {
		return err
	}
	predict := func() { _, _ = p.Predict(x) } // prepare has checked it
	var ours, theirs []float64
	calls, peerCalls := 10, 10
	for range 1 + rounds {
		start := peer.CPUTime()
		for range calls {
			predict()
		}
		each := (peer.CPUTime() - start) / float64(calls)
		reply, err := py.Ask(peer.Request{Do: "time", Calls: peerCalls})
		if err != nil {
			return err
		}
		ours, theirs = append(ours, each), append(theirs, reply.Value)
		calls, peerCalls = 1+int(perRound/max(each, 1e-6)), 1+int(perRound/max(reply.Value, 1e-6))
	}
	seconds, allocations := peer.Median(ours[1:]), testing.AllocsPerRun(100, predict)
	fmt.Printf("| %s | %s | %g | %s |\n", t.name, peer.Duration(seconds), allocations, peer.Duration(peer.Median(theirs[1:])))
	if seconds > t.limit || allocations > 2 {
		return fmt.Errorf("%s should take at most %g s and two allocations", t.name, t.limit)
	}
	return nil
}

func run(interpreter string) error {
	dir, err := os.MkdirTemp("", "serving")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	py, err := peer.Start(interpreter, peerSource, dir)
	if err != nil {
		return fmt.Errorf("%w; it also needs onnxruntime", err)
	}
	defer py.Stop()
	version, err := py.Ask(peer.Request{Do: "version"})
	fmt.Printf("| network and input | Saddle, float64 | allocations | %s, float32 |\n|---|--:|--:|--:|\n", version.Text)
	for _, t := range tasks {
		err = errors.Join(err, t.race(py))
	}
	return err
}

func main() {
	python := flag.String("python", "python3", "a Python that has onnxruntime, NumPy and threadpoolctl")
	flag.Parse()
	runtime.GOMAXPROCS(1)
	if err := run(*python); err != nil {
		log.Fatal(err)
	}
}
