package main

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/saddle-go/saddle/examples/internal/cli"
)

// history sums up past returns. Their covariance is DᵀD, where D is deviations.
type history struct {
	mean          []float64
	deviations    *mat.Dense
	assets, notes []string // from a file, or nil
}

// loadHistory reads returns from path, or makes them up if it is empty.
func loadHistory(app *cli.App, path string, reading cli.Reading) (history, error) {
	if path == "" && reading != (cli.Reading{}) {
		return history{}, errors.New("-header-line and the other flags for reading need -returns")
	}
	if path == "" {
		return summarise(madeUp(app.Settings.Seed)), nil
	}
	m, err := reading.ReadMatrix(app, path)
	if err != nil {
		return history{}, err
	}
	m.DropRows("is not a date as the others are", undated(m.Rows))
	m.DropColumns("holds dates", calendar(m))
	if periods, assets := m.X.Dims(); periods < 2 || assets < 1 {
		return history{}, fmt.Errorf("%s is %d×%d; give at least two periods as rows, and a column for each asset", path, periods, assets)
	}
	h := summarise(m.X)
	h.assets, h.notes = m.Columns, m.Notes
	return h, nil
}

// undated returns the rows, such as "Std dev", that have no digit in their name where most have.
func undated(names []string) (rows []int) {
	for i, name := range names {
		if !strings.ContainsAny(name, "0123456789") {
			rows = append(rows, i)
		}
	}
	if 2*len(rows) >= len(names) {
		return nil
	}
	return rows
}

var period = regexp.MustCompile(`(?i)^(dates?|datum|day|week|month|quarter|year|period|time|timestamp|yyyymm(dd)?)$`)

// calendar returns the columns that hold dates as numbers: they are named so, or
// the first runs in order as 2024, 202401 and a spreadsheet's serial days do.
func calendar(m cli.Matrix) (columns []int) {
	const earliest = 1800
	_, width := m.X.Dims()
	for j := range width {
		x := mat.Col(nil, j, m.X)
		if len(x) > 1 && x[0] > x[len(x)-1] {
			slices.Reverse(x)
		}
		runs := j == 0 && m.Rows == nil && slices.IsSorted(x) && !slices.ContainsFunc(x, func(v float64) bool { return v < earliest || v != math.Trunc(v) })
		if runs || m.Columns != nil && period.MatchString(m.Columns[j]) {
			columns = append(columns, j)
		}
	}
	return columns[:min(len(columns), width-1)]
}

// madeUp returns twenty years of monthly returns. Later assets follow the market
// more closely, vary more, and pay more on average.
func madeUp(seed uint64) *mat.Dense {
	const months, assets = 240, 12
	random, returns := rand.New(rand.NewPCG(seed, 0)), mat.NewDense(months, assets, nil)
	for t := range months {
		market := 4 * random.NormFloat64()
		for i := range assets {
			exposure := float64(i+1) / assets
			returns.Set(t, i, 0.2+exposure*(1.5+market)+(1+4*exposure)*random.NormFloat64())
		}
	}
	return returns
}

func summarise(returns mat.Matrix) history {
	periods, assets := returns.Dims()
	h := history{mean: make([]float64, assets), deviations: &mat.Dense{}}
	for i := range h.mean {
		h.mean[i] = stat.Mean(mat.Col(nil, i, returns), nil)
	}
	h.deviations.Apply(func(_, i int, v float64) float64 { return (v - h.mean[i]) / math.Sqrt(float64(periods-1)) }, returns)
	return h
}
