package minimax_test

import (
	"flag"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/saddle-go/saddle/internal/compile/graphtest"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/firstorder"
	"github.com/saddle-go/saddle/minimax/internal/checkpoint"
	"github.com/saddle-go/saddle/minimax/minibatch"
	"github.com/saddle-go/saddle/minimax/newton"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

// The files in testdata were written by releases, in the middle of a run, and are never
// rewritten: v1 by 3160bba and the methods added since, and 1fcce0d by that commit.

var record = flag.Bool("record", false, "write the checkpoints that testdata lacks")

// A storedRun is a run that a checkpoint holds the beginning of.
type storedRun struct {
	name    string
	method  solver.Method
	problem func() known
	steps   int    // before the checkpoint
	stage   string // of the default method, at the checkpoint
	// within is set for a run that need not end solved: how near it must come.
	within float64
}

func storedModes() []storedRun {
	interior, pdhg := newton.InteriorPoint{}, firstorder.PDHG{}
	runs := []storedRun{
		{name: "auto-conic", problem: knownCone, steps: 3, stage: "interior-point"},
		{name: "auto-nonlinear", problem: knownHyperbola, steps: 3, stage: "interior-point"},
		{name: "auto-lifted", problem: knownLasso, steps: 2, stage: "interior-point"},
		{name: "auto-semidefinite", problem: func() known { return knownEigenvalue(3, 0) }, steps: 2, stage: "proximal-newton"},
		{name: "auto-semidefinite-lifted", problem: func() known { return knownEigenvalue(3, 0.25) }, steps: 2, stage: "lifted-newton"},
		{name: "auto-pdhg", problem: func() known { return knownChain(1200) }, steps: 1, stage: "pdhg"},
		{name: "auto-proximal", problem: knownSum, steps: 1, stage: "proximal-newton"},
		{name: "auto-lbfgs", problem: knownWells, steps: 2, stage: "primal-lbfgs"},
		{name: "auto-training", problem: knownScheduled, steps: 3, stage: "adam", within: 0.02},

		{name: "interior-point-linear", method: interior, problem: knownVertex, steps: 2},
		{name: "interior-point-conic", method: interior, problem: knownCone, steps: 3},
		{name: "interior-point-nonlinear", method: interior, problem: knownHyperbola, steps: 3},
		{name: "interior-point-game", method: interior, problem: knownMatrixGame, steps: 2},
		{name: "interior-point-lifted", method: interior, problem: knownLasso, steps: 2},
		{name: "proximal-newton-dense", method: newton.Proximal{Dense: true}, problem: knownWells, steps: 2},
		{name: "proximal-newton-sets", method: newton.Proximal{}, problem: knownMatrixGame, steps: 1},
		{name: "proximal-newton-constrained", method: newton.Proximal{}, problem: knownHyperbola, steps: 2},
		{name: "proximal-newton-large", method: newton.Proximal{}, problem: func() known { return knownChain(1200) }, steps: 1},
		{name: "smoothing-newton", method: newton.Smoothing{}, problem: knownLasso, steps: 4, within: 1e-6},
		{name: "pdhg-linear", method: pdhg, problem: knownVertex, steps: 1},
		{name: "pdhg-game", method: pdhg, problem: knownMatrixGame, steps: 1},
		{name: "pdhg-lifted", method: pdhg, problem: knownLasso, steps: 1},
		{name: "pdhg-conic", method: pdhg, problem: knownCone, steps: 1},
		{name: "pdhg-semidefinite", method: pdhg, problem: func() known { return knownEigenvalue(3, 0) }, steps: 1},
	}
	plain := minibatch.Plan{Batch: 16, Steps: 2000, Stride: 10, StepX: 0.01}
	single, averaged := plain, plain
	single.Float32 = true
	averaged.Form, averaged.Average = minibatch.Optimistic, 0.9
	for _, mode := range []struct {
		name    string
		plan    minibatch.Plan
		problem func() known
	}{{"", plain, knownSum}, {"-float32", single, knownSum}, {"-sets", plain, knownSumInSets}, {"-float32-sets", single, knownSumInSets}, {"-averaged", averaged, knownSum}} {
		for _, m := range []solver.Method{minibatch.Adam{Plan: mode.plan}, minibatch.Momentum{Plan: mode.plan}} {
			runs = append(runs, storedRun{name: m.Name() + mode.name, method: m, problem: mode.problem, steps: 3, within: 0.02})
		}
	}
	return runs
}

// storedRuns adds to the modes a run of each other method, with its defaults.
func storedRuns() []storedRun {
	runs := storedModes()
	for _, name := range minimax.Methods() {
		if name == idle.Name() || slices.ContainsFunc(runs, func(r storedRun) bool { return r.name == name }) {
			continue
		}
		r := storedRun{name: name, problem: knownSum, steps: 1}
		r.method, _ = minimax.Lookup(name)
		switch name {
		case "cb-min-max-simplex", "primal-dual":
			r.problem, r.steps, r.within = knownSumInSets, 3, 0.02
		case "averaged-gda", "cb-min-max", "restart-cb-min-max", "seg", "sogda":
			r.steps, r.within = 3, 0.02
		}
		runs = append(runs, r)
	}
	return runs
}

func TestStoredCheckpointsReachTheAnswer(t *testing.T) {
	for _, r := range storedRuns() {
		t.Run(r.name, func(t *testing.T) {
			k, path := r.problem(), filepath.Join("testdata", "1fcce0d", r.name+".ckpt")
			if _, err := os.Stat(path); err != nil && *record {
				res := solve(t, k.Problem, &minimax.Settings{Method: r.method, MaxIter: r.steps, Checkpoint: path})
				if res.Status != minimax.IterationLimit || r.stage != "" && res.Method != r.stage {
					t.Errorf("recorded %s at %v, which is not the middle of the stage %q: %q", res.Method, res.Status, r.stage, res.Notes)
				}
			}
			before := resumeInPlace(t, k.Problem, r.method, path)
			got := solve(t, k.Problem, &minimax.Settings{Method: r.method, Resume: path, MaxIter: 3000})
			if r.within == 0 && !got.Solved() || !graphtest.Close(got.X, k.x, max(r.within, 1e-6)) {
				t.Errorf("%v at %.6g, want %.6g: %s", got.Status, got.X[:min(len(got.X), 9)], k.x[:min(len(k.x), 9)], got.Message)
			}
			if got.Iterations < before.Iterations || got.Calls.Total().N < before.Calls.Total().N {
				t.Errorf("the counts fell to %d steps and %+v, from %d and %+v", got.Iterations, got.Calls, before.Iterations, before.Calls)
			}
		})
	}
}

// resumeInPlace resumes with no step to spare, and demands the point and the counts of the file.
func resumeInPlace(t *testing.T, p minimax.Problem, m solver.Method, path string) *minimax.Result {
	t.Helper()
	file, err := checkpoint.Read(path)
	if err != nil {
		t.Fatal(err)
	}
	var steps int
	file.Loader().Int("iterations", &steps)
	res := solve(t, p, &minimax.Settings{Method: m, Resume: path, MaxIter: steps})
	if res.Iterations != steps || !graphtest.Close(res.X, file["current/z"][:len(res.X)], 1e-12) {
		t.Errorf("%s: resumed after %d steps at another point than that stored after %d", path, res.Iterations, steps)
	}
	var elapsed uint64
	if file.Loader().Uint64("elapsed", &elapsed); uint64(res.Elapsed) < elapsed {
		t.Errorf("%s: resumed after %v, and %d ns are stored", path, res.Elapsed, elapsed)
	}
	c := res.Calls
	for name, count := range map[string]minimax.Count{"value": c.Value, "grad": c.Grad, "hvp": c.HVP, "hessian": c.Hessian, "y-only": c.YOnly, "sampled": c.Sampled} {
		var stored int
		if file.Loader().Int("calls/"+name, &stored); count.N < stored {
			t.Errorf("%s: resumed with %d calls of the kind %q, and %d are stored", path, count.N, name, stored)
		}
	}
	return res
}

// A method goes on as if it had not stopped, or else says in a note that it had only the
// checkpoint's point to go on from.
func TestStoredCheckpointsResume(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join("testdata", "v1", "*.ckpt"))
	if len(paths) != 27 {
		t.Fatalf("testdata/v1 has %d checkpoints, want 27", len(paths))
	}
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), ".ckpt")
		m, err := minimax.Lookup(name)
		if err != nil {
			t.Fatal(err)
		}
		p := regression(nil, 0, 50)
		switch name {
		case "smoothing-newton":
			p.F = p.F.Add(p.Min[0].Node.Abs().Sum().Scale(0.01))
		case "cb-min-max-simplex", "primal-dual":
			p.Min[0].In, p.Max[0].In = set.Ball{Radius: 2}, set.Simplex{}
		}
		resumeInPlace(t, p, m, path)
		both := func(steps int) (got, want *minimax.Result) {
			return solve(t, p, &minimax.Settings{Method: m, MaxIter: steps, Resume: path}), solve(t, p, &minimax.Settings{Method: m, MaxIter: steps})
		}
		got, want := both(6)
		if slices.ContainsFunc(got.Notes, func(note string) bool { return strings.Contains(note, "checkpoint") }) {
			got, want = both(3000)
		}
		if !graphtest.Close(got.X, want.X, 1e-6) || math.Abs(got.F-want.F) > 1e-6 {
			t.Errorf("%s: resumed to %v, want %v", name, got.X, want.X)
		}
	}
}
