package models

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/saddle-go/saddle/collective"
)

// ROCArea returns the area under the ROC curve: the share of the pairs of a
// positive and a negative row in which the positive scores higher, with a tie
// counted as half. The labels are 1 and −1, or 1 and 0.
//
// The group may be nil. Otherwise every rank passes its own rows, and all get the
// exact area over the rows of all.
func ROCArea(scores, labels []float64, g collective.Group) (float64, error) {
	area, err := rocArea(scores, labels, g)
	if err != nil {
		return math.NaN(), fmt.Errorf("models: %w", err)
	}
	return area, nil
}

func rocArea(scores, labels []float64, g collective.Group) (float64, error) {
	if err := collective.Agree(g, checkRanking(scores, labels)); err != nil {
		return 0, err
	}
	if g == nil {
		g = collective.Local(1)[0]
	}
	var positives, negatives []float64
	for i, s := range scores {
		if labels[i] > 0 {
			positives = append(positives, s)
		} else {
			negatives = append(negatives, s)
		}
	}
	slices.Sort(negatives)

	counts := make([]float64, g.Size())
	counts[g.Rank()] = float64(len(positives))
	if err := g.Sum(counts); err != nil {
		return 0, err
	}
	// Each rank's positives go round in turn, so that no rank holds all the scores.
	var wins, pairs float64
	for rank, count := range counts {
		visiting := make([]float64, int(count))
		if rank == g.Rank() {
			copy(visiting, positives)
		}
		if err := g.Sum(visiting); err != nil {
			return 0, err
		}
		wins += winsOver(negatives, visiting)
		pairs += count * float64(len(negatives))
	}
	totals := []float64{wins, pairs}
	if err := g.Sum(totals); err != nil {
		return 0, err
	}
	if totals[1] == 0 {
		return 0, errOneClass
	}
	return totals[0] / totals[1], nil
}

// winsOver counts the pairs that the positives win against sorted negatives.
func winsOver(negatives, positives []float64) (wins float64) {
	for _, s := range positives {
		below, _ := slices.BinarySearch(negatives, s)
		tied := sort.Search(len(negatives)-below, func(i int) bool { return negatives[below+i] > s })
		wins += float64(below) + float64(tied)/2
	}
	return wins
}
