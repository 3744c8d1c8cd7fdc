package minimax_test

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/firstorder"
	"github.com/saddle-go/saddle/minimax/minibatch"
	"github.com/saddle-go/saddle/minimax/newton"
	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
	"github.com/saddle-go/saddle/minimax/solver/solvertest"
)

func TestWrongCheckpointsAreRefusedByName(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run.ckpt")
	solve(t, regression(nil, 0, 50), &minimax.Settings{MaxIter: 1, Checkpoint: path})
	resume := func(p minimax.Problem, s minimax.Settings, want string) {
		t.Helper()
		s.Resume = path
		_, err := minimax.Solve(t.Context(), p, &s)
		wantError(t, err, path+"|"+want)
	}
	bounded, shifted := regression(nil, 0, 50), regression(nil, 0, 50)
	bounded.Min[0].In = set.Ball{Radius: 100}
	shifted.F = shifted.F.Add(shifted.Min[0].Node.NormPow(2).Scale(1e-6))
	resume(scalars(0, 0, bowl), minimax.Settings{}, "another problem|min w[3], max y[2]")
	resume(regression(nil, 0, 49), minimax.Settings{}, "another problem")
	resume(bounded, minimax.Settings{}, "another problem")
	resume(shifted, minimax.Settings{}, "another problem")
	resume(regression(nil, 0, 50), minimax.Settings{Method: firstorder.OGDA{}}, "from the method auto, not ogda")

	whole, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	changed := func(at int) []byte { b := slices.Clone(whole); b[at]++; return b }
	for want, contents := range map[string][][]byte{
		"truncated":               {nil, whole[:5], whole[:30], whole[:len(whole)-1]},
		"damaged":                 {changed(100), append(slices.Clone(whole), 0)},
		"format version 2":        {changed(8)},
		"not a Saddle checkpoint": {changed(0)},
	} {
		for _, data := range contents {
			if err := os.WriteFile(path, data, 0o600); err != nil {
				t.Fatal(err)
			}
			resume(regression(nil, 0, 50), minimax.Settings{}, want)
		}
	}
}

// The default method must resume across a change of plugin and an escape.
func TestDefaultMethodResumesAtEveryStep(t *testing.T) {
	problems := []minimax.Problem{scalars(0, 0, func(x, y node) node { return x.PowConst(6).Sub(x.PowConst(4)).Sub(y.Square()) })}
	for _, c := range solvertest.Suite() {
		if c.Name == "worst-hinge" || c.Name == "entropy-game" || c.Name == "saturating-far" {
			problems = append(problems, c.Problem)
		}
	}
	for i, p := range problems {
		want, s := solve(t, p, nil), minimax.Settings{Checkpoint: filepath.Join(t.TempDir(), "run.ckpt")}
		var got *minimax.Result
		for s.MaxIter = 1; s.MaxIter <= want.Iterations; s.MaxIter++ {
			got, s.Resume = solve(t, p, &s), s.Checkpoint
		}
		if got.Status != want.Status || !slices.Equal(got.X, want.X) || !slices.Equal(got.Notes, want.Notes) || got.Gap != want.Gap {
			t.Errorf("problem %d: got %+v, want %+v", i, got, want)
		}
	}
}

// wide has a state large enough that most of a run is spent writing it, and takes
// every method many steps.
func wide() minimax.Problem {
	g := graph.New()
	x, y := g.Var("x", 4000), g.Var("y", 4000)
	chain := x.Slice(0, 1, 4000).Sub(x.Slice(0, 0, 3999).Scale(0.999)).Shift(-1e-3).PowConst(4).Sum().Scale(1e4)
	return minimax.Problem{F: bowl(x, y).Sum().Scale(1e-6).Add(chain), Min: vars{{Node: x, In: set.Box{Lo: -1, Hi: 0.3}}}, Max: vars{{Node: y}}}
}

func TestKillDuringWriteLeavesACheckpoint(t *testing.T) {
	methods := []solver.Method{firstorder.GDA{StepX: 1e-4, StepY: 1e-4}, newton.InteriorPoint{}, firstorder.PDHG{}, minibatch.Adam{Plan: minibatch.Plan{Stride: 2}}, minibatch.Momentum{Plan: minibatch.Plan{Stride: 2, StepX: 1e-4}}}
	if name, path, ok := strings.Cut(os.Getenv("SADDLE_TEST_VICTIM"), " "); ok {
		s := minimax.Settings{Method: methods[slices.IndexFunc(methods, func(m solver.Method) bool { return m.Name() == name })]}
		s.Checkpoint, s.CheckpointEvery, s.MaxTime = path, time.Nanosecond, time.Minute
		s.Callback = func(*minimax.Progress) error { _, err := fmt.Println(); return err }
		solve(t, wide(), &s)
		return
	}
	for round, m := range methods {
		path := filepath.Join(t.TempDir(), "run.ckpt")
		victim := exec.Command(os.Args[0], "-test.run", "^"+t.Name()+"$")
		victim.Env = append(os.Environ(), "SADDLE_TEST_VICTIM="+m.Name()+" "+path)
		out, err := victim.StdoutPipe()
		if err != nil || victim.Start() != nil {
			t.Fatal("cannot start the process to kill", err)
		}
		lines := bufio.NewScanner(out)
		for i := 0; i < 2 && lines.Scan(); i++ {
		}
		time.Sleep(time.Duration(round+1) * time.Millisecond)
		_, _ = victim.Process.Kill(), victim.Wait() // Wait reports the kill

		s := minimax.Settings{Method: m, Resume: path, MaxIter: 1}
		s.MaxIter, s.Checkpoint = solve(t, wide(), &s).Iterations+2, path
		got := solve(t, wide(), &s)
		if want := solve(t, wide(), &minimax.Settings{Method: m, MaxIter: s.MaxIter}); !slices.Equal(got.X, want.X) {
			t.Errorf("%s: the resumed run is at another point after %d iterations", m.Name(), got.Iterations)
		}
		if files, _ := os.ReadDir(filepath.Dir(path)); len(files) != 1 {
			t.Errorf("%s: the folder holds %v", m.Name(), files)
		}
	}
}
