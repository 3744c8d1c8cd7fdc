package main

import (
	"bytes"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestEveryMethodFindsTheSaddlePoint(t *testing.T) {
	system := filepath.Join(t.TempDir(), "system.csv")
	if err := os.WriteFile(system, []byte("1,2,0,0.5\n0,1,3,-1.5\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, args := range [][]string{{"-json", "-n", "20"}, {"-json", "-system", system}} {
		var out bytes.Buffer
		if err := example().Execute(t.Context(), args, &out, io.Discard, nil); err != nil {
			t.Fatal(err)
		}
		var got struct {
			Runs []struct {
				Method, Status string
				Distance       *float64
			}
		}
		if err := json.Unmarshal(out.Bytes(), &got); err != nil || len(got.Runs) != 5 {
			t.Fatalf("%v in %s", err, &out)
		}
		for _, run := range got.Runs {
			if run.Status != "Converged" || run.Distance == nil || *run.Distance > 1e-6 {
				t.Errorf("%v: %s misses the saddle point: %s", args, run.Method, &out)
			}
		}
	}
}
