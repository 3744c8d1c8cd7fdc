package main

import (
	"bytes"
	"encoding/json"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
)

func TestTheValueIsThatOfTheUnrolledGame(t *testing.T) {
	const steps = 1000
	var unrolled minimax.Problem
	game(&unrolled, graph.New(), steps, func(_ string, start float64, rate *graph.Node) *graph.Node {
		return rate.CumSum(0).Scale(duration / steps).Shift(start)
	})
	want, err := minimax.Solve(t.Context(), unrolled, &minimax.Settings{Local: true})
	if !want.Solved() {
		t.Fatal(want, err)
	}
	var out bytes.Buffer
	picture := filepath.Join(t.TempDir(), "paths.svg")
	if err := newExample().Execute(t.Context(), []string{"-json", "-plot", picture}, &out, io.Discard, nil); err != nil {
		t.Fatal(err)
	}
	var got struct {
		Status    string
		Objective float64
	}
	if err := json.Unmarshal(out.Bytes(), &got); err != nil || got.Status != "Converged" || math.Abs(got.Objective-want.F) > 1e-7 {
		t.Errorf("want the value %.9g, got %s (%v)", want.F, &out, err)
	}
	if svg, err := os.ReadFile(picture); err != nil || !strings.Contains(string(svg), "evader") {
		t.Errorf("the plot has no path of the evader: %v", err)
	}
}

func TestTooFewSteps(t *testing.T) {
	if err := newExample().Execute(t.Context(), []string{"-steps", "1"}, io.Discard, io.Discard, nil); err == nil || !strings.Contains(err.Error(), "at least 2") {
		t.Errorf("got %v", err)
	}
}
