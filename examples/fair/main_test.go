package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/saddle-go/saddle/datasets"
)

type output struct {
	Status      string
	Groups      []string
	PlainGap    float64   `json:"plain_train_gap"`
	FairGap     float64   `json:"fair_train_gap"`
	Accuracy    float64   `json:"fair_test_accuracy"`
	Means       []float64 `json:"fair_train_group_mean_probability"`
	PlainWorst  float64   `json:"plain_train_worst_accuracy"`
	RobustWorst float64   `json:"robust_train_worst_accuracy"`
}

func execute(t *testing.T, args ...string) (o output, text string) {
	t.Helper()
	var out, log bytes.Buffer
	if err := example().Execute(t.Context(), append(args, "-json", "-quiet"), &out, &log, nil); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(out.Bytes(), &o); err != nil {
		t.Fatal(err)
	}
	return o, log.String()
}

// writeTable has three groups, named by words, of which "south" is the generated minority.
func writeTable(t *testing.T) string {
	text, table := "a,region,b,repaid\n", generate(2)
	for i, label := range table.Y[:600] {
		region := []string{"north", "east", "south", "south"}[i%2+2*int(table.X.At(i, 2))]
		text += fmt.Sprintf("%g,%s,%g,%s\n", table.X.At(i, 0), region, table.X.At(i, 1), map[float64]string{-1: "no", 1: "yes"}[label])
	}
	path := filepath.Join(t.TempDir(), "loans.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestGeneratedTable(t *testing.T) {
	if o, _ := execute(t); o.Status != "Converged" || o.PlainGap < 0.2 || math.Abs(o.FairGap-0.02) > 1e-7 || o.RobustWorst < o.PlainWorst+0.1 {
		t.Errorf("got %+v", o)
	}
}

func TestGroupsNamedByWords(t *testing.T) {
	for hidden, status := range map[string]string{"0": "Converged", "8": "Finished"} {
		o, text := execute(t, "-train", writeTable(t), "-label", "repaid", "-group", "region", "-gap", "0.05", "-hidden", hidden)
		if !slices.Equal(o.Groups, []string{"region=east", "region=north", "region=south"}) || strings.Count(text, "region=south") != 3 {
			t.Fatalf("the groups are %q in\n%s", o.Groups, text)
		}
		if o.Status != status || slices.Max(o.Means)-slices.Min(o.Means) > 0.05+1e-7 || o.Accuracy < 0.75 || o.RobustWorst <= o.PlainWorst {
			t.Errorf("-hidden %s gave %+v", hidden, o)
		}
	}
}

func TestFigures(t *testing.T) {
	rows := grouped{&datasets.Table{Y: []float64{1, 1, -1, -1, 1}}, []string{"a", "b", "empty"}, []int{0, 0, 0, 1, -1}}
	f := rows.measure([]float64{99, -99, -99, 99, 99})
	a := f.groups[0]
	got := []float64{f.all.accuracy(), a.accuracy(), a.positive(), a.truePositive(), a.falsePositive(), f.worst(), math.Round(3 * f.gap())}
	if want := []float64{0.6, 2.0 / 3, 1.0 / 3, 0.5, 0, 0, 2}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestMistakes(t *testing.T) {
	table := []string{"-train", writeTable(t), "-label", "repaid"}
	for want, args := range map[string][]string{
		"give both":       table,
		"no such feature": slices.Concat(table, []string{"-group", "sex"}),
		"from 1 to 5":     slices.Concat(table, []string{"-group", "6"}),
		"over 20 values":  slices.Concat(table, []string{"-group", "a"}),
		"-gap 0":          {"-gap", "0"},
		"-hidden -1":      {"-hidden", "-1"},
		"-split 1":        {"-split", "1"},
		"name one":        {"-method", "adam,auto"},
	} {
		if err := example().Execute(t.Context(), args, io.Discard, io.Discard, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", args, err, want)
		}
	}
}
