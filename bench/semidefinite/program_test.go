package main

import (
	"math"
	"testing"
	"time"

	"github.com/saddle-go/saddle/minimax"
)

// The most of 2X₁₂ + 3d₁ − d₂ with tr X = 2 and d₁ + d₂ = 1 is 5.
func TestAProgramIsReadAndSolved(t *testing.T) {
	p, err := parse(`"a comment, with 3 words
2 = equations
2
{2, -2}
2 1
0 1 1 2 1
0 2 1 1 3
0 2 2 2 -1
1 1 1 1 1
1 1 2 2 1
2 2 1 1 1
2 2 2 2 1
`)
	if err != nil {
		t.Fatal(err)
	}
	a, err := solve(p, time.Minute)
	if err != nil || a.status != minimax.Converged || math.Abs(a.value-5) > 1e-8 || a.violation > 1e-8 {
		t.Errorf("%+v, %v", a, err)
	}
	for _, text := range []string{"", "2 1 2", "1 1 2 1 1 1 3 1 1", "1 1 2 1 2 1 1 1 1"} {
		if _, err := parse(text); err == nil {
			t.Errorf("%q was read", text)
		}
	}
}
