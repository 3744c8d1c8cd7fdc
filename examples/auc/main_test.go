package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/datasets"
	"github.com/saddle-go/saddle/models"
)

func write(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "data")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// payments writes a CSV file in which frauds are larger and later.
func payments(t *testing.T, seed uint64) string {
	rng, text := rand.New(rand.NewPCG(seed, 0)), "amount,kind,hour\n"
	for i := range 120 {
		kind, shift := "ok", 0.0
		if i%6 == 0 {
			kind, shift = "fraud", 1.5
		}
		text += fmt.Sprintf("%.2f,%s,%.3f\n", 5000+1000*(rng.NormFloat64()+shift), kind, 12+rng.NormFloat64()+shift)
	}
	return write(t, text)
}

type summary struct {
	Status    string
	Objective float64
	Train     float64 `json:"train_auc"`
	Test      float64 `json:"test_auc"`
}

// execute runs the example on so many ranks, and returns what the first printed.
func execute(t *testing.T, ranks int, args ...string) (s summary) {
	t.Helper()
	var (
		out bytes.Buffer
		wg  sync.WaitGroup
	)
	for _, g := range collective.Local(ranks) {
		wg.Go(func() {
			if err := example().Execute(t.Context(), append([]string{"-json"}, args...), &out, io.Discard, g); err != nil {
				t.Error(err)
			}
		})
	}
	wg.Wait()
	if err := json.Unmarshal(out.Bytes(), &s); err != nil || s.Status != "Converged" {
		t.Fatalf("%v in %s", err, &out)
	}
	return s
}

func TestSavedModelScoresUnscaledRowsOnAnyRanks(t *testing.T) {
	test, saved := payments(t, 2), filepath.Join(t.TempDir(), "model.npz")
	args := []string{"-train", payments(t, 1), "-test", test, "-label", "2", "-positive", "fraud", "-scale", "standard", "-save", saved, "-method", "newton-minmax"}
	one, three := execute(t, 1, args...), execute(t, 3, args...)
	if one.Train < 0.85 || one.Test < 0.85 || three.Test != one.Test || math.Abs(three.Objective-one.Objective) > 1e-12 {
		t.Errorf("one rank gives %+v, and three %+v", one, three)
	}
	model, err := models.LoadLinear(saved)
	if err != nil {
		t.Fatal(err)
	}
	table, err := datasets.Load(test, nil)
	if err != nil {
		t.Fatal(err)
	}
	scores, err := model.Scores(table.X)
	if err != nil {
		t.Fatal(err)
	}
	for i, class := range table.Y {
		table.Y[i] = 1 - 2*class // "fraud" sorts first
	}
	if area, err := models.ROCArea(scores, table.Y, nil); err != nil || area != one.Test {
		t.Errorf("the saved model has the AUC %g, want %g; error %v", area, one.Test, err)
	}
}

func TestWordsAndGapsReachPredictions(t *testing.T) {
	rng, text := rand.New(rand.NewPCG(1, 0)), "age,job,outcome\n"
	for i := range 90 {
		age, job, outcome := fmt.Sprint(30+rng.IntN(20)), []string{"cook", "clerk", "?"}[rng.IntN(3)], "no"
		if i%3 == 0 {
			age, job, outcome = fmt.Sprint(45+rng.IntN(20)), []string{"pilot", "clerk"}[rng.IntN(2)], "=1+1"
		}
		if i%10 == 0 {
			age = ""
		}
		text += age + "," + job + "," + outcome + "\n"
	}
	dir, train, fresh := t.TempDir(), write(t, text), write(t, "job,age\npilot,60\nCook,\n,\nNA,NA\nsmith,30\n")
	saved, first, second := filepath.Join(dir, "model.npz"), filepath.Join(dir, "first.csv"), filepath.Join(dir, "second.csv")
	trained := execute(t, 2, "-train", train, "-positive", "=1+1", "-scale", "standard", "-save", saved, "-predict", fresh, "-out", first)
	var out, notes bytes.Buffer
	if err := example().Execute(t.Context(), []string{"-load", saved, "-test", train, "-predict", fresh, "-out", second, "-json"}, &out, &notes, nil); err != nil {
		t.Fatal(err)
	}
	var loaded summary
	if err := json.Unmarshal(out.Bytes(), &loaded); err != nil || loaded.Test != trained.Train || trained.Train < 0.9 || !strings.Contains(notes.String(), `"smith"`) {
		t.Errorf("trained %+v, loaded %+v (%v), with the notes %s", trained, loaded, err, &notes)
	}
	want, _ := os.ReadFile(first)
	got, err := os.ReadFile(second)
	if err != nil || !bytes.Equal(got, want) || !regexp.MustCompile(`^row,score,predicted\n1,.*,'=1\+1\n2,-.*,no\n3,.*\n4,-.*,no\n$`).Match(got) {
		t.Errorf("the saved model predicts\n%s(%v), and the training run\n%s", got, err, want)
	}
}

func TestSplitGivesATestSet(t *testing.T) {
	if s := execute(t, 1, "-train", payments(t, 1), "-label", "kind", "-split", "0.3", "-scale", "unit"); s.Test < 0.8 {
		t.Errorf("got %+v", s)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	good := write(t, "1 1:1\n-1 1:2\n")
	for message, args := range map[string][]string{
		"one class":           {"-train", write(t, "1 1:1\n1 1:2\n")},
		"AUC needs both":      {"-train", good, "-test", write(t, "1 1:1\n")},
		"empty":               {"-train", write(t, "")},
		"line 2":              {"-train", write(t, "1 1:1\n-1 1:nan\n")},
		"choose none":         {"-scale", "big"},
		"name it with":        {"-test", good},
		"each give a test":    {"-train", good, "-test", good, "-split", "0.5"},
		"cannot write":        {"-train", good, "-save", filepath.Join(t.TempDir(), "no", "model.npz")},
		"first method failed": {"-train", write(t, "1 2:1\n-1 2:2\n"), "-method", "crn-spp,newton-minmax", "-save", filepath.Join(t.TempDir(), "model.npz")},
		"a positive number,":  {"-train", good, "-rho", "-1"},
	} {
		if err := example().Execute(t.Context(), args, io.Discard, io.Discard, nil); err == nil || !strings.Contains(strings.ReplaceAll(err.Error(), t.Name(), ""), message) {
			t.Errorf("%v: got %v, want an error with %q", args, err, message)
		}
	}
}
