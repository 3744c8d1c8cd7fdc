package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestFewSamplesOfSortedImagesKeepEveryClass(t *testing.T) {
	var text string
	for i := range 30 {
		text += fmt.Sprintf("%d,%d,0,0,255\n", i/15+i/29, 8*i)
	}
	dir := t.TempDir()
	path, model := filepath.Join(dir, "sorted.csv"), filepath.Join(dir, "model.npz")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, counts := range [][]string{{"-samples", "15"}, {"-samples", "3"}, {"-samples", "10", "-test", "2"}} {
		execute(t.Context(), t, nil, append(counts, "-source", path, "-target", path, "-size", "2", "-features", "2", "-hidden", "2", "-max-iter", "1", "-save", model)...)
		if network, err := load(model); err != nil || !slices.Equal(network.Labels(), []int{0, 1, 2}) {
			t.Errorf("%v lost a class: %v", counts, err)
		}
	}
}

func TestMessagesNameNoGoField(t *testing.T) {
	for text, want := range map[string]string{
		"0,0,0,0,900\n1,0,0,0,1\n":      "scale them to one of these",
		"0,0,0,0,NaN\n1,0,0,0,1\n":      "remove the row",
		"0,0,0,0,1\n0.5,0,0,0,1\n":      "where the labels are",
		"1 1:1\n":                       "a table",
		"label,a,b,c,d\n0,Oslo,0,0,1\n": "remove the column, or choose it with " + labelFlags,
	} {
		path := filepath.Join(t.TempDir(), "rows")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		err := newExample().Execute(t.Context(), []string{"-source", path, "-target", path}, io.Discard, io.Discard, nil)
		if !strings.HasSuffix(fmt.Sprint(err), want) {
			t.Errorf("%q: got %v, want it to end in %q", text, err, want)
		}
	}
}

func TestFoldersThatAreNotClasses(t *testing.T) {
	args := smallRun(t)
	picture, err := os.ReadFile(filepath.Join(args[1], "top", "0.png"))
	if err != nil {
		t.Fatal(err)
	}
	for _, names := range [][]string{{"a", "b"}, {"monday/a", "tuesday/a"}, {"a", "more/b", "more/still/c"}, {"2023/a", "2024/a"}} {
		dir := t.TempDir()
		for _, name := range names {
			path := filepath.Join(dir, name+".png")
			if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
				t.Fatal(err)
			}
			if err := os.WriteFile(path, picture, 0o600); err != nil {
				t.Fatal(err)
			}
		}
		for _, more := range [][]string{nil, {"-target-test", dir}} {
			var out bytes.Buffer
			err := newExample().Execute(t.Context(), slices.Concat(args, more, []string{"-target", dir, "-classify", dir, "-max-iter", "1"}), &out, &out, nil)
			if err != nil || strings.Count(out.String(), ".png\t") != len(names) || strings.Contains(out.String(), "Accuracy: ") {
				t.Errorf("%v %v: %v\n%s", names, more, err, &out)
			}
		}
	}
}
