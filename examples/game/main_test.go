package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestValue(t *testing.T) {
	file := filepath.Join(t.TempDir(), "game.csv")
	if err := os.WriteFile(file, []byte("1,2\n3,1\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, args := range [][]string{nil, {"-payoff", "[[1, 2], [3, 1]]"}, {"-payoff", "1 2; 3 1; 9 9"}, {"-file", file}} {
		var out bytes.Buffer
		if err := example.Execute(t.Context(), append(args, "-json"), &out, io.Discard, nil); err != nil {
			t.Fatal(err)
		}
		var got struct {
			Status string
			Value  float64
		}
		if err := json.Unmarshal(out.Bytes(), &got); err != nil || got.Status != "Converged" || math.Abs(got.Value-5./3) > 1e-8 {
			t.Errorf("%q: %v: %s", args, err, &out)
		}
	}
}

func TestBadInput(t *testing.T) {
	for want, args := range map[string][]string{
		"row 2 has 1": {"-payoff", "1 2; 3"}, "not a number": {"-payoff", "1 x"}, "no numbers": {"-payoff", ";"},
		"NaN": {"-payoff", "nan"}, "only one": {"-payoff", "1", "-random", "2"}, "size": {"-random", "-1"},
	} {
		if err := example.Execute(t.Context(), args, io.Discard, io.Discard, nil); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: got %v, want %q", args, err, want)
		}
	}
}
