package models_test

import (
	"bytes"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/models"
	"github.com/saddle-go/saddle/sparse"
)

// perceptron returns an untrained network with one hidden layer of 64.
func perceptron(t testing.TB, inputs int) *models.Predictor {
	net := models.NewNetwork(graph.New(), []int{inputs}, 1, models.Affine("hidden", 64), models.ReLU(), models.Affine("out", 1))
	if err := net.Freeze(); err != nil {
		t.Fatal(err)
	}
	p, err := models.Trained(new(minimax.Result), net)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func sparseRows(t testing.TB, rows, columns, each int) *sparse.CSR {
	var entries []sparse.Triple
	for k := range rows * each {
		entries = append(entries, sparse.Triple{Row: k / each, Col: k * 7919 % columns, Value: float64(k%5) - 1.5})
	}
	x, err := sparse.FromTriples(rows, columns, entries)
	if err != nil {
		t.Fatal(err)
	}
	return x
}

func TestSparseRowsPredictAsDenseOnes(t *testing.T) {
	x := sparseRows(t, 11, 24, 3)
	band := mat.NewBandDense(11, 24, 0, 2, waves(11, 3).RawMatrix().Data)
	for _, wiring := range []func(x node, w weigher) node{
		wirings["skip"], wirings["shapes"],
		func(x node, w weigher) node { // two products, of scaled and shifted columns
			z := w(24).Sub(x.Sub(w(24)).Div(w(24).Exp())).Scale(3)
			return z.MatMul(w(24, 2)).Tanh().Sum(1).Add(x.MatMul(w(24)))
		},
	} {
		p, want := captured(t, wiring, mat.DenseCopyOf(x), true)
		predicts(t, p, x, want, 1e-12)
		_, want = captured(t, wiring, mat.DenseCopyOf(band), true)
		predicts(t, p, band, want, 1e-12)
	}
}

func TestGoroutinesPredictTogether(t *testing.T) {
	p, x := perceptron(t, 20), waves(40, 20)
	all, err := p.Predict(x)
	if err != nil {
		t.Fatal(err)
	}
	var group sync.WaitGroup
	for first := range 16 {
		group.Go(func() {
			for end := first + 1; end <= 40; end++ {
				got, err := p.Predict(x.Slice(first, end, 0, 20))
				if err != nil || !floats.EqualApprox(got.RawMatrix().Data, all.RawMatrix().Data[first:end], 1e-12) {
					t.Errorf("rows %d to %d differ: %v", first, end, err)
				}
			}
		})
	}
	group.Wait()
}

func BenchmarkPredictOneRow(b *testing.B) {
	for name, x := range map[string]mat.Matrix{"dense": waves(1, 123), "sparse": sparseRows(b, 1, 50000, 50)} {
		b.Run(name, func(b *testing.B) {
			_, columns := x.Dims()
			p := perceptron(b, columns)
			b.ReportAllocs()
			for b.Loop() {
				if _, err := p.Predict(x); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// Each name stands twice in a file: in the member's header, and in the directory.
func TestABitFlippedInAMembersName(t *testing.T) {
	path := filepath.Join(t.TempDir(), "flipped.npz")
	for file, load := range map[string]func() error{
		"linear-v2.npz":  func() error { _, err := models.LoadLinear(path); return err },
		"dann-v1.npz":    func() error { _, err := models.LoadDANNClassifier(path); return err },
		"network-v1.npz": func() error { _, err := models.LoadPredictor(path); return err },
	} {
		data, err := os.ReadFile("testdata/" + file)
		if err != nil {
			t.Fatal(err)
		}
		flips := 0
		for at := range data {
			if !bytes.HasPrefix(data[at:], []byte(".npy")) {
				continue
			}
			for _, place := range []int{at - 2, at + 1} {
				flipped := bytes.Clone(data)
				flipped[place] ^= 1 << (flips % 8)
				flips++
				if os.WriteFile(path, flipped, 0o600) != nil || load() == nil {
					t.Errorf("%s loads with byte %d changed", file, place)
				}
			}
		}
		if flips < 20 {
			t.Errorf("%s has only %d names", file, flips/2)
		}
	}
}
