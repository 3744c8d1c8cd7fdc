package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/saddle-go/saddle/models"
)

func TestOneAgainstTheRest(t *testing.T) {
	file, saved := filepath.Join(t.TempDir(), "three"), filepath.Join(t.TempDir(), "model.npz")
	if err := os.WriteFile(file, []byte("1 1:1\n2 2:1\n3 3:1\n1 1:2\n2 2:2\n3 3:2\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for feature, extra := range [][]string{{"-positive", "1", "-scale"}, {"-positive", "2", "-loss", "logistic"}, nil} {
		var out bytes.Buffer
		args := append(extra, "-train", file, "-test", file, "-save", saved, "-max-iter", "300", "-json")
		if err := example.Execute(t.Context(), args, &out, io.Discard, nil); err != nil {
			t.Fatal(err)
		}
		var got struct {
			Accuracy float64 `json:"test_accuracy"`
		}
		if err := json.Unmarshal(out.Bytes(), &got); err != nil || got.Accuracy != 1 {
			t.Errorf("%q: %v: %s", extra, err, &out)
		}
		if model, err := models.LoadLinear(saved); err != nil || model.Weights[feature] <= 0 {
			t.Errorf("%q saved %v (%v)", extra, model, err)
		}
	}
}

func TestBadInput(t *testing.T) {
	for want, args := range map[string][]string{
		"hinge or logistic": {"-loss", "square"}, "needs -train": {"-test", "file"}, "Lambda = -1": {"-lambda", "-1"},
	} {
		if err := example.Execute(t.Context(), args, io.Discard, io.Discard, nil); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q: got %v, want %q", args, err, want)
		}
	}
}
