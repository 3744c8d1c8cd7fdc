package main

import (
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
)

// smallConvRun has a target to train on with no labels. Blending would confuse its classes.
func smallConvRun(t *testing.T) []string {
	unlabelled := t.TempDir()
	for _, class := range []string{"top", "bottom"} {
		files, _ := filepath.Glob(filepath.Join(writeHalves(t, 50), class, "*"))
		for _, file := range files {
			if err := os.Rename(file, filepath.Join(unlabelled, class+filepath.Base(file))); err != nil {
				t.Fatal(err)
			}
		}
	}
	return []string{"-source", writeHalves(t, 0), "-target-test", writeHalves(t, 40), "-target", unlabelled, "-net", "conv", "-size", "16"}
}

func TestConvTrainSaveAndClassify(t *testing.T) {
	args, model := smallConvRun(t), filepath.Join(t.TempDir(), "model.npz")
	if o := execute(t.Context(), t, nil, append(args, "-steps", "30", "-augment=false", "-save", model)...); o.Target != 1 || o.Baseline == nil || o.Status != "Finished" {
		t.Errorf("training gave %+v", o)
	}
	o := execute(t.Context(), t, nil, "-load", model, "-classify", filepath.Join(args[3], "top"))
	if !slices.Equal(o.Predictions, slices.Repeat([]string{"top"}, 15)) {
		t.Errorf("classifying one class gave %+v", o)
	}
}

func TestConvOverRanks(t *testing.T) {
	args := append(smallConvRun(t), "-steps", "30", "-augment=false", "-baseline=false")
	var ranks sync.WaitGroup
	for _, group := range collective.Local(2) {
		ranks.Go(func() {
			if got := execute(t.Context(), t, group, args...); group.Rank() == 0 && (got.Target != 1 || got.Baseline != nil) {
				t.Errorf("training gave %+v", got)
			}
		})
	}
	ranks.Wait()
}

// At the best guess, the bound is the entropy of the mean prediction.
func TestEntropies(t *testing.T) {
	g := graph.New()
	shares := g.Var("shares", 2)
	ofRows, ofMean := entropies(g.Const([]float64{0, 0, 50, 0}, 2, 2), shares)
	res, err := minimax.Solve(t.Context(), minimax.Problem{F: ofMean, Min: []minimax.Var{{Node: shares}}}, nil)
	if err != nil {
		t.Fatal(err)
	}
	if rows, want := res.Value(ofRows)[0], -0.75*math.Log(0.75)-0.25*math.Log(0.25); math.Abs(res.F-want) > 1e-12 || math.Abs(rows-math.Ln2/2) > 1e-12 {
		t.Errorf("the entropies are %g and %g, want %g and %g", rows, res.F, math.Ln2/2, want)
	}
}

func TestConvMistakes(t *testing.T) {
	for want, args := range map[string]string{
		"choose dense or conv":    "-net deep",
		"need -net conv":          "-steps 5",
		"needs a path in -target": "-target-test images",
		"needs -target-test":      "-target-test-labels list",
		"belong to -net dense":    "-net conv -hidden 5",
		"at least 16":             "-net conv -size 15",
		"-steps must":             "-net conv -steps 0",
		"-alpha -1":               "-net conv -alpha -1",
		"adam or momentum":        "-net conv -method imcn",
		"not a DANN classifier":   "-classify . -load ../../models/testdata/linear-v1.npz",
	} {
		err := newExample().Execute(t.Context(), strings.Fields(args), io.Discard, io.Discard, nil)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", args, err, want)
		}
	}
}
