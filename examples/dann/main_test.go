package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"image"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/saddle-go/saddle/collective"
)

// writeHalves makes a folder for each of two classes of noisy 6×6 images, which
// are bright in their top or their bottom half.
func writeHalves(t *testing.T, background int) string {
	t.Helper()
	folder, random := t.TempDir(), rand.New(rand.NewPCG(1, uint64(background)))
	for half, class := range []string{"top", "bottom"} {
		if err := os.Mkdir(filepath.Join(folder, class), 0o755); err != nil {
			t.Fatal(err)
		}
		for k := range 15 {
			picture := image.NewGray(image.Rect(0, 0, 6, 6))
			for i := range picture.Pix {
				if picture.Pix[i] = uint8(background + random.IntN(40)); i/18 == half {
					picture.Pix[i] += 150
				}
			}
			var file bytes.Buffer
			if err := png.Encode(&file, picture); err != nil {
				t.Fatal(err)
			}
			if err := os.WriteFile(filepath.Join(folder, class, fmt.Sprint(k, ".png")), file.Bytes(), 0o644); err != nil {
				t.Fatal(err)
			}
		}
	}
	return folder
}

func smallRun(t *testing.T) []string {
	return []string{"-source", writeHalves(t, 0), "-target", writeHalves(t, 40), "-size", "6", "-features", "5", "-hidden", "3"}
}

type output struct {
	Status              string
	Iterations          int
	Objective, Accuracy float64
	Target              float64  `json:"target_accuracy"`
	Baseline            *float64 `json:"baseline_target_accuracy"`
	Predictions         []string
}

func execute(ctx context.Context, t *testing.T, group collective.Group, args ...string) (o output) {
	t.Helper()
	var out bytes.Buffer
	if err := newExample().Execute(ctx, slices.Concat(args, []string{"-json"}), &out, io.Discard, group); err != nil {
		t.Error(err)
	} else if err := json.Unmarshal(out.Bytes(), &o); err != nil && (group == nil || group.Rank() == 0) {
		t.Errorf("%v in %q", err, &out)
	}
	return o
}

func TestTrainSaveAndClassify(t *testing.T) {
	args, model := smallRun(t), filepath.Join(t.TempDir(), "model.npz")
	if o := execute(t.Context(), t, nil, append(args, "-max-iter", "30", "-save", model)...); o.Target != 1 || o.Baseline == nil {
		t.Errorf("training gave %+v", o)
	}
	o := execute(t.Context(), t, nil, "-load", model, "-classify", filepath.Join(args[3], "top"))
	if !slices.Equal(o.Predictions, slices.Repeat([]string{"top"}, 15)) {
		t.Errorf("classifying one class gave %+v", o)
	}
	if o := execute(t.Context(), t, nil, "-load", model, "-classify", args[3]); o.Accuracy != 1 {
		t.Errorf("classifying both classes gave %+v", o)
	}
}

func TestRanksResumeACheckpoint(t *testing.T) {
	args, checkpoint := smallRun(t), filepath.Join(t.TempDir(), "run")
	want := execute(t.Context(), t, nil, append(args, "-max-iter", "6")...)
	execute(t.Context(), t, nil, append(args, "-max-iter", "3", "-checkpoint", checkpoint)...)
	args = append(args, "-max-iter", "6", "-checkpoint", checkpoint)
	var ranks sync.WaitGroup
	for _, group := range collective.Local(7) { // more than there are unseen images
		ranks.Go(func() {
			got := execute(t.Context(), t, group, args...)
			if group.Rank() == 0 && (math.Abs(got.Objective-want.Objective) > 1e-9 || got.Target != want.Target || got.Iterations != 6) {
				t.Errorf("got %+v, want %+v", got, want)
			}
		})
	}
	ranks.Wait()
}

func TestInterruptStillSaves(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	model := filepath.Join(t.TempDir(), "model.npz")
	o := execute(ctx, t, nil, append(smallRun(t), "-save", model)...)
	if _, err := os.Stat(model); err != nil || !strings.EqualFold(o.Status, "cancelled") || o.Baseline != nil {
		t.Errorf("got %+v, %v", o, err)
	}
}

func TestMistakes(t *testing.T) {
	run := smallRun(t)
	for want, args := range map[string][]string{
		"at least 1":      {"-samples", "0"},
		"-lambda 0":       {"-lambda", "0"},
		"Alpha is -1":     {"-alpha", "-1"},
		"needs -classify": {"-load", "model.npz"},
		"cannot write":    {"-save", filepath.Join(t.TempDir(), "missing", "model.npz")},
		"has no labels":   {"-source", filepath.Join(run[1], "top")},
	} {
		err := newExample().Execute(t.Context(), slices.Concat(run, args), io.Discard, io.Discard, nil)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", args, err, want)
		}
	}
}
