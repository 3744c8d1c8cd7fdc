package main

import (
	"bytes"
	"encoding/json"
	"io"
	"math"
	"testing"

	"github.com/saddle-go/saddle/minimax/solver/solvertest"
)

func TestReflected(t *testing.T) {
	solvertest.Run(t, Reflected{Step: 0.02}, solvertest.Claim{Handles: solvertest.Constrained | solvertest.WeakY | solvertest.FarStart})
}

func TestExample(t *testing.T) {
	var out bytes.Buffer
	if err := example.Execute(t.Context(), []string{"-json"}, &out, io.Discard, nil); err != nil {
		t.Fatal(err)
	}
	var got struct {
		Status, Method string
		Objective      float64
	}
	if err := json.Unmarshal(out.Bytes(), &got); err != nil || got.Status != "Converged" || got.Method != "reflected" || math.Abs(got.Objective-5.0/3) > 1e-8 {
		t.Errorf("got %s, %v", &out, err)
	}
}
