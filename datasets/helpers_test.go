package datasets

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/saddle-go/saddle/collective"
)

// must returns v, and fails the test by a panic on an error.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func writeIn(tb testing.TB, dir, name, content string) string {
	tb.Helper()
	path := filepath.Join(dir, filepath.FromSlash(name))
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		tb.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

func write(tb testing.TB, content string) string {
	tb.Helper()
	return writeIn(tb, tb.TempDir(), "data", content)
}

func gzipped(content string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	must(w.Write([]byte(content)))
	must(0, w.Close())
	return b.String()
}

func rowsOf(m mat.Matrix) [][]float64 {
	n, _ := m.Dims()
	rows := make([][]float64, n)
	for i := range rows {
		rows[i] = mat.Row(nil, i, m)
	}
	return rows
}

// show prints a table's values on one line, or else the error.
func show(t *Table, err error) string {
	if err != nil {
		return err.Error()
	}
	s := fmt.Sprint(rowsOf(t.X), t.Y)
	if t.Classes != nil {
		s += fmt.Sprint(" ", t.Classes)
	}
	return s
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got the error %v, want one with %q", err, part)
		}
	}
}

func equal(t *testing.T, what, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("%s:\n got %.400s\nwant %.400s", what, got, want)
	}
}

func onRanks(n int, f func(g collective.Group)) {
	var wg sync.WaitGroup
	for _, g := range collective.Local(n) {
		wg.Go(func() { f(g) })
	}
	wg.Wait()
}
