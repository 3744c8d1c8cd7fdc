package models_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"

	"github.com/saddle-go/saddle/collective"
	"github.com/saddle-go/saddle/models"
)

func ExampleAveragePrecision() {
	scores, labels := []float64{0.9, 0.7, 0.6, 0.3, 0.1, 0}, []float64{1, 0, 1, 0, 0, 0}
	precision, _ := models.AveragePrecision(scores, labels, nil)
	area, _ := models.PartialROCArea(scores, labels, 0.5, nil)
	fmt.Printf("%.4f %.2f\n", precision, area)
	// Output: 0.8333 0.75
}

// All rows tie, so the curve is the diagonal, and the rate cuts it short.
func TestPartialROCAreaOfATie(t *testing.T) {
	if got, err := models.PartialROCArea(make([]float64, 3), []float64{1, -1, -1}, 0.3, nil); err != nil || math.Abs(got-0.15) > 1e-15 {
		t.Errorf("got %g, %v", got, err)
	}
}

func TestRankingMetricsCountPairs(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for range 30 {
		n := 4 + random.IntN(30)
		scores, labels := make([]float64, n), make([]float64, n)
		for i := range scores {
			scores[i], labels[i] = float64(random.IntN(8)), float64(random.IntN(2))
		}
		labels[0], labels[1] = 0, 1
		var precision, positives float64
		for i, label := range labels {
			var right, all float64
			for j, s := range scores {
				if s >= scores[i] {
					right, all = right+labels[j], all+1
				}
			}
			precision, positives = precision+label*right/all, positives+label
		}
		area, err := models.ROCArea(scores, labels, nil)
		if err != nil {
			t.Fatal(err)
		}
		cuts := []int{0, 0, random.IntN(n), n}
		var ranks sync.WaitGroup
		for rank, g := range collective.Local(3) {
			scores, labels := scores[cuts[rank]:cuts[rank+1]], labels[cuts[rank]:cuts[rank+1]]
			ranks.Go(func() {
				if got, err := models.AveragePrecision(scores, labels, g); err != nil || math.Abs(got-precision/positives) > 1e-14 {
					t.Errorf("average precision %g, want %g; error %v", got, precision/positives, err)
				}
				if got, err := models.PartialROCArea(scores, labels, 1, g); err != nil || math.Abs(got-area) > 1e-14 {
					t.Errorf("area %g, want %g; error %v", got, area, err)
				}
			})
		}
		ranks.Wait()
	}
}

func TestRankingMetricsRefuseBadInput(t *testing.T) {
	for want, c := range map[string]struct {
		labels []float64
		rate   float64
	}{
		"rate is 0": {[]float64{1, 0, 0}, 0}, "rate is NaN": {[]float64{1, 0, 0}, math.NaN()},
		"one class only": {[]float64{0, 0, 0}, 1}, "map the labels": {[]float64{1, 0, -1}, 1},
	} {
		if _, err := models.PartialROCArea([]float64{1, 2, 3}, c.labels, c.rate, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
