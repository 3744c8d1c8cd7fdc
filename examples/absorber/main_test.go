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
)

func TestThePeaksTieAndAreProved(t *testing.T) {
	var out, text bytes.Buffer
	plot := filepath.Join(t.TempDir(), "response.svg")
	if err := newExample().Execute(t.Context(), []string{"-json", "-plot", plot}, &out, &text, nil); err != nil {
		t.Fatal(err)
	}
	var got struct {
		Guarantee          string
		Objective, Damping float64
		Worst              []float64 `json:"worst_frequencies"`
	}
	if err := json.Unmarshal(out.Bytes(), &got); err != nil {
		t.Fatalf("%v in %s", err, &out)
	}
	damping := math.Sqrt((8.9-4*math.Sqrt(4.3))/1.1) / 4 // Nishihara and Asami's closed form
	if got.Guarantee != "Robust" || len(got.Worst) != 2 || math.Abs(got.Objective-4.5891655)+math.Abs(got.Damping-damping) > 1e-6 {
		t.Errorf("got %s", &out)
	}
	if !strings.Contains(text.String(), "it is proved that there is no worse case") {
		t.Errorf("printed %s", &text)
	}
	if picture, err := os.ReadFile(plot); err != nil || !bytes.Contains(picture, []byte("its worst cases")) {
		t.Errorf("the plot lacks the peaks: %v", err)
	}
}

func TestBadFlagsAreRefused(t *testing.T) {
	for _, name := range []string{"-mass", "-from", "-to"} {
		if err := newExample().Execute(t.Context(), []string{name, "0"}, io.Discard, io.Discard, nil); err == nil {
			t.Errorf("%s 0 was accepted", name)
		}
	}
}
