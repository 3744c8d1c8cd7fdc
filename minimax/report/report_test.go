package report_test

import (
	"bytes"
	"context"
	"fmt"
	"image/png"
	"log"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/saddle-go/saddle/graph"
	"github.com/saddle-go/saddle/minimax"
	"github.com/saddle-go/saddle/minimax/firstorder"
	"github.com/saddle-go/saddle/minimax/report"
)

func ExampleTrace() {
	x := graph.New().Var("x")
	p := minimax.Problem{F: x.Square(), Min: []minimax.Var{{Node: x, Start: []float64{4}}}}
	trace := &report.Trace{Name: "gda"}
	settings := &minimax.Settings{Method: firstorder.GDA{StepX: 0.25}, MaxIter: 2, Callback: trace.Record}
	if _, err := minimax.Solve(context.Background(), p, settings); err != nil {
		log.Fatal(err)
	}
	for _, point := range trace.Points {
		fmt.Println(point.Iteration, point.F, point.Residual)
	}
	// Output:
	// 0 16 8
	// 1 4 4
	// 2 1 2
}

func TestCSV(t *testing.T) {
	trace := &report.Trace{Name: "a, b"}
	for i, residual := range []float64{0.1, math.NaN(), 1e-9} {
		if err := trace.Record(&minimax.Progress{Iteration: i, F: 1.0 / 3, Residual: residual, Gap: math.Inf(1), Elapsed: time.Second}); err != nil {
			t.Fatal(err)
		}
	}
	var out bytes.Buffer
	const want = `run,iteration,calls,seconds,objective,residual,gap
"a, b",0,0,1,0.3333333333333333,0.1,+Inf
"a, b",2,0,1,0.3333333333333333,1e-09,+Inf
`
	if err := report.WriteCSV(&out, trace); err != nil || out.String() != want {
		t.Errorf("got %s, %v", &out, err)
	}
}

func TestLineInALog(t *testing.T) {
	var out bytes.Buffer
	line := report.NewLine(&out, "run")
	for i := range 701 {
		p := &minimax.Progress{Iteration: i, F: 2, Residual: 0.5, Gap: math.Inf(1), Elapsed: time.Duration(i) * 10 * time.Millisecond}
		if i == 700 {
			p.F, p.Residual = math.NaN(), math.NaN()
		}
		if err := line.Update(p); err != nil {
			t.Fatal(err)
		}
	}
	line.Done()
	const want = `run     0.0s  iter 0  f 2  residual 5.00e-01
run     5.0s  iter 500  f 2  residual 5.00e-01
run     7.0s  iter 700  f 2  residual 5.00e-01
`
	if out.String() != want {
		t.Errorf("got\n%s", &out)
	}
}

func TestPlots(t *testing.T) {
	long := &report.Trace{Name: "long"}
	for i := range 20_000 {
		long.Points = append(long.Points, report.Point{Iteration: i, Calls: i, Seconds: float64(i), F: 1, Residual: 1 / float64(i+1), Gap: math.Inf(1)})
	}
	exact := &report.Trace{Name: "exact", Points: []report.Point{{Residual: 1, Gap: math.Inf(1)}, {Iteration: 1, Gap: math.Inf(1)}}}
	dir := t.TempDir()
	for _, plot := range []report.Plot{{}, {X: report.Calls, Y: report.Objective}, {X: report.Seconds}} {
		path := filepath.Join(dir, "plot.svg")
		err := plot.Save(path, long, exact, &report.Trace{})
		if svg, _ := os.ReadFile(path); err != nil || !bytes.Contains(svg, []byte(">exact<")) || len(svg) > 200_000 {
			t.Errorf("%+v: %v, %d bytes", plot, err, len(svg))
		}
	}
	path := filepath.Join(dir, "plot.PNG")
	err := report.Plot{}.Save(path, &report.Trace{Points: exact.Points[:1]})
	data, _ := os.ReadFile(path)
	if _, bad := png.Decode(bytes.NewReader(data)); err != nil || bad != nil {
		t.Errorf("a plot of one point: %v, %v", err, bad)
	}
	for want, err := range map[string]error{
		".png or .svg":         report.Plot{}.Save(filepath.Join(dir, "plot.gif"), long),
		"finite duality gap":   report.Plot{Y: report.Gap}.Save(path, long),
		"this package's const": report.Plot{X: 9}.Save(path, long),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q in it", err, want)
		}
	}
}
