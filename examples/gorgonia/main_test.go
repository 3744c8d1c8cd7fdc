package main

import (
	"bytes"
	"encoding/json"
	"io"
	"math"
	"strings"
	"testing"
)

func TestGorgoniaConfirmsTheSolution(t *testing.T) {
	var out bytes.Buffer
	if err := newExample().Execute(t.Context(), []string{"-json", "-samples", "40"}, &out, io.Discard, nil); err != nil {
		t.Fatal(err)
	}
	got := struct {
		Objective float64
		Gorgonia  float64 `json:"gorgonia_objective"`
		Norm      float64 `json:"gorgonia_gradient_norm"`
	}{Norm: math.Inf(1)}
	if err := json.Unmarshal(out.Bytes(), &got); err != nil {
		t.Fatal(err)
	}
	if got.Objective <= 0 || math.Abs(got.Gorgonia-got.Objective) > 1e-12 || got.Norm > 1e-8 {
		t.Errorf("got %s", &out)
	}
}

func TestBadFlags(t *testing.T) {
	for _, args := range [][]string{{"-samples", "0"}, {"-gamma", "NaN"}, {"-lambda", "-1"}} {
		err := newExample().Execute(t.Context(), args, io.Discard, io.Discard, nil)
		if err == nil || !strings.Contains(err.Error(), args[0]) {
			t.Errorf("%v: got error %v", args, err)
		}
	}
}
