package main

import (
	"bytes"
	"encoding/json"
	"io"
	"math"
	"strings"
	"testing"
)

func TestOnlyGDAStaysOnTheSaddle(t *testing.T) {
	var out bytes.Buffer
	if err := newExample().Execute(t.Context(), []string{"-json", "-start", "0,0,0"}, &out, io.Discard, nil); err != nil {
		t.Fatal(err)
	}
	var got struct {
		Runs []struct {
			Method        string
			Objective     float64
			MinEigenvalue float64 `json:"min_eigenvalue"`
		}
	}
	if err := json.Unmarshal(out.Bytes(), &got); err != nil || len(got.Runs) != 4 {
		t.Fatalf("%v in %s", err, &out)
	}
	for _, r := range got.Runs {
		value, curvature := -0.016/3, 0.2
		if r.Method == "gda" {
			value, curvature = 0, -0.2
		}
		if math.Abs(r.Objective-value) > 1e-9 || math.Abs(r.MinEigenvalue-curvature) > 1e-6 {
			t.Errorf("got %+v, want P = %v with curvature %v", r, value, curvature)
		}
	}
}

func TestBadStart(t *testing.T) {
	for _, start := range []string{"1,2", "a,b,c", "0,0,NaN"} {
		err := newExample().Execute(t.Context(), []string{"-start", start}, io.Discard, io.Discard, nil)
		if err == nil || !strings.Contains(err.Error(), "numbers") {
			t.Errorf("-start %s: got %v", start, err)
		}
	}
}
