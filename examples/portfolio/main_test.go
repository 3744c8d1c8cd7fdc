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

	"gonum.org/v1/gonum/floats"
)

type answer struct {
	Objective   float64
	Holdings    []float64
	BudgetPrice float64   `json:"budget_price"`
	RiskPrice   float64   `json:"risk_price"`
	CapPrices   []float64 `json:"cap_prices"`
}

func invest(t *testing.T, args ...string) (a answer) {
	t.Helper()
	var out bytes.Buffer
	if err := newExample().Execute(t.Context(), append(args, "-json"), &out, io.Discard, nil); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(out.Bytes(), &a); err != nil {
		t.Fatalf("%v in %s", err, &out)
	}
	return a
}

func returnsFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "returns.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestPricesAreSlopesOfTheOptimalValue(t *testing.T) {
	const step = 1e-4
	base := invest(t)
	for _, c := range []struct {
		flag      string
		at, price float64
	}{{"-budget", 1, base.BudgetPrice}, {"-risk", 3, base.RiskPrice}, {"-cap", 0.2, floats.Sum(base.CapPrices)}} {
		above, below := invest(t, c.flag, fmt.Sprint(c.at+step)), invest(t, c.flag, fmt.Sprint(c.at-step))
		slope := (above.Objective - below.Objective) / (2 * step)
		if math.Abs(slope-c.price) > 2e-4 || slope < 0.01 {
			t.Errorf("%s: the price is %g and the slope %g; want them equal and positive", c.flag, c.price, slope)
		}
	}
}

// Beside cash, an asset has mean 2 and volatility 2, and so 1 at worst over four
// periods. The risk limit allows a quarter in it, and a unit of risk buys ½.
func TestClosedForm(t *testing.T) {
	a := invest(t, "-returns", returnsFile(t, "0,5\n0,1\n0,1\n0,1\n"), "-risk", "0.5", "-cap", "1")
	got := append(a.Holdings, a.Objective, a.RiskPrice, a.BudgetPrice, floats.Sum(a.CapPrices))
	if want := []float64{0.75, 0.25, 0.25, 0.5, 0, 0}; !floats.EqualApprox(got, want, 1e-6) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestDatesAreNoAsset(t *testing.T) {
	for _, text := range []string{
		"Date,cash,stock\n2024-01-31,0,5\n2024-02-29,0,1\n2024-03-31,0,1\n2024-04-30,0,1\n",
		"31.01.2024;0;5,0\n29.02.2024;0;1,0\n31.03.2024;0;1,0\n30.04.2024;0;1,0\n",
		"202404,0,5\n202403,0,1\n202402,0,1\n202401,0,1\n",
		"cash,stock,Date\n0,5,20240131\n0,1,20240229\n0,1,20240331\n0,1,20240430\n",
		"Year,Month,cash,stock\n2023,11,0,5\n2023,12,0,1\n2024,1,0,1\n2024,2,0,1\n",
		",cash,stock\nJan 24,0,5\nFeb 24,0,1\nMar 24,0,1\nApr 24,0,1\nMean,0,2\nStd dev,0,2\n",
	} {
		if a := invest(t, "-returns", returnsFile(t, text), "-risk", "0.5", "-cap", "1"); !floats.EqualApprox(a.Holdings, []float64{0.75, 0.25}, 1e-6) {
			t.Errorf("%q: got %v, want 0.75 and 0.25", text, a.Holdings)
		}
	}
}

func TestBadInputIsExplained(t *testing.T) {
	for want, args := range map[string][]string{
		"raise it to at least": {"-cap", "0.01"},
		"must be positive":     {"-risk", "-1"},
		"need -returns":        {"-ignore", "a"},
		"remove the column, or leave it out with -ignore": {"-returns", returnsFile(t, "a,b,remark\n1,2,good\n3,4,bad\n")},
		"set -decimal": {"-returns", returnsFile(t, "1\t1,200\n3\t1\n")},
		"two periods":  {"-returns", returnsFile(t, "1,2\n")},
	} {
		err := newExample().Execute(t.Context(), args, io.Discard, io.Discard, nil)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want an error with %q", args, err, want)
		}
	}
}
