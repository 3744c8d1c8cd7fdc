package docs_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/saddle-go/saddle/internal/onnxops"
)

// requests joins the page's program, and runs in place of its main.
const requests = `package main

import (
	"fmt"
	"net/http/httptest"
	"os"
	"strings"

	"github.com/saddle-go/saddle/models"
)

func init() {
	must(0, adapt())
	handler := classify(must(models.LoadPredictor("adapted.onnx")))
	grey := func(level string) string { return "[" + strings.Repeat(level+",", 12*12*3-1) + level + "]" }
	for _, body := range []string{grey("0.1"), grey("0.9"), "[1, 2]", "[]", "{"} {
		reply := httptest.NewRecorder()
		handler(reply, httptest.NewRequest("POST", "/", strings.NewReader(body)))
		fmt.Print(reply.Code, " ", reply.Body)
	}
	os.Exit(0)
}
`

func TestServingPageRuns(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds a program")
	}
	dir := t.TempDir()
	block := regexp.MustCompile("(?s)```go\n(.*?)```").FindStringSubmatch(pages(t)["serving.md"])[1]
	overlay, _ := json.Marshal(map[string]map[string]string{"Replace": { // it has only strings
		"page/page.go": filepath.Join(dir, "page.go"), "page/requests.go": filepath.Join(dir, "requests.go"),
	}})
	model, modelErr := os.ReadFile("../graph/onnx/testdata/residual.onnx")
	weights, weightsErr := os.ReadFile("../graph/onnx/testdata/residual.onnx.data")
	files := map[string][]byte{"page.go": []byte(block), "requests.go": []byte(requests), "overlay.json": overlay, "model.onnx": model, "residual.onnx.data": weights}
	err := errors.Join(modelErr, weightsErr)
	for i, folder := range []string{"source/dark", "source/light", "target", "target"} {
		for k := range 2 {
			picture, encoded := image.NewGray(image.Rect(0, 0, 12, 12)), new(bytes.Buffer)
			for p := range picture.Pix {
				picture.Pix[p] = uint8(i%2*200 + (p*(i+k+1))%50)
			}
			err = errors.Join(err, png.Encode(encoded, picture), os.MkdirAll(filepath.Join(dir, folder), 0o700))
			files[fmt.Sprintf("%s/%d%d.png", folder, i, k)] = encoded.Bytes()
		}
	}
	for name, data := range files {
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, name), data, 0o600))
	}
	if err != nil {
		t.Fatal(err)
	}
	run := exec.Command(filepath.Join(dir, "page.exe"))
	run.Dir = dir
	goTool(t, "build", "-overlay", filepath.Join(dir, "overlay.json"), "-o", run.Path, "./page")
	out, err := run.CombinedOutput()
	if want := "^200 \"dark\"\n200 \"light\"\n400 .* 2 columns.*\n400 there are no pixels\n400 .*\n$"; err != nil || !regexp.MustCompile(want).Match(out) {
		t.Errorf("%v:\n%s", err, out)
	}
}

func TestServingPageListsTheOps(t *testing.T) {
	list := regexp.MustCompile(`(?s)\nAbs, .*?\.`).FindString(pages(t)["serving.md"])
	if got := strings.Fields(strings.NewReplacer(",", "", ".", "").Replace(list)); !slices.Equal(got, onnxops.Ops()) {
		t.Errorf("the page should list %s", strings.Join(onnxops.Ops(), ", "))
	}
}
