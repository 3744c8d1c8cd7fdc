package main

import (
	"bytes"
	"compress/gzip"
	"math"
	"testing"
	"time"
)

// The least x + y on the circle x² + y² = 2 is −2.
func TestAProgramIsReadSolvedAndChecked(t *testing.T) {
	const text = `{"x": [[-1e30, 1e30, 0.5], [-5, 1e30, null]], "f": 2, "rows": [[5, 2, 2]],
		"nodes": [{"op": "x"}, {"op": "x"}, {"op": "sum", "args": [0, 1], "w": [1, 1]}, {"op": "powc", "args": [0], "c": 2},
			{"op": "mul", "args": [1, 1]}, {"op": "sum", "args": [3, 4], "w": [1, 1]}],
		"peer": {"status": "Solve_Succeeded", "x": [-1, -1]}}`
	var file bytes.Buffer
	w := gzip.NewWriter(&file)
	if _, err := w.Write([]byte(text)); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	p, err := read(&file)
	if err != nil {
		t.Fatal(err)
	}
	if o := race(p, time.Minute); !o.asGood || math.Abs(o.value+2) > 1e-9 || !p.curved() {
		t.Errorf("got %+v, want the value −2 on a curved constraint", o)
	}
	if _, violation := p.check([]float64{2, 0}); violation != 1 {
		t.Errorf("the violation at (2, 0) is %g, want 1", violation)
	}
}
