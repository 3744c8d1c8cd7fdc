package models

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/saddle-go/saddle/collective"
)

// PartialROCArea returns the area under the ROC curve up to a false-positive rate in (0, 1],
// over that rate. A perfect ranking has 1, and a random one half the rate. Tied scores make a
// straight piece of the curve.
//
// The labels and the group are as for [ROCArea], but every rank holds all the scores for a time.
func PartialROCArea(scores, labels []float64, falsePositiveRate float64, g collective.Group) (float64, error) {
	var bad error
	if !(falsePositiveRate > 0 && falsePositiveRate <= 1) {
		bad = fmt.Errorf("the false-positive rate is %g; give one above 0 and at most 1", falsePositiveRate)
	}
	curve, err := rocCurve(scores, labels, g, bad)
	if err != nil {
		return math.NaN(), fmt.Errorf("models: %w", err)
	}
	all := curve[len(curve)-1]
	area, limit := 0.0, falsePositiveRate*all.negatives
	for i, to := range curve[1:] {
		from := curve[i]
		if width := min(to.negatives, limit) - from.negatives; width > 0 {
			slope := (to.positives - from.positives) / (to.negatives - from.negatives)
			area += width * (from.positives + slope*width/2)
		}
	}
	return area / (limit * all.positives), nil
}

// AveragePrecision returns the mean, over the positive rows, of the share of positives among
// the rows that score at least as high. It is the area under the steps of the precision-recall
// curve.
//
// The labels and the group are as for [ROCArea], but every rank holds all the scores for a time.
func AveragePrecision(scores, labels []float64, g collective.Group) (float64, error) {
	curve, err := rocCurve(scores, labels, g, nil)
	if err != nil {
		return math.NaN(), fmt.Errorf("models: %w", err)
	}
	total := 0.0
	for i, at := range curve[1:] {
		total += (at.positives - curve[i].positives) * at.positives / (at.positives + at.negatives)
	}
	return total / curve[len(curve)-1].positives, nil
}

// above counts the rows that reach a threshold.
type above struct{ positives, negatives float64 }

// rocCurve lowers a threshold from above all ranks' scores through each distinct one. It fails
// on all ranks if any has a mistake.
func rocCurve(scores, labels []float64, g collective.Group, mistake error) ([]above, error) {
	if err := collective.Agree(g, cmp.Or(mistake, checkRanking(scores, labels))); err != nil {
		return nil, err
	}
	scores, err := joinRanks(scores, g)
	if err == nil {
		labels, err = joinRanks(labels, g)
	}
	if err != nil {
		return nil, err
	}
	order := make([]int, len(scores))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(scores[j], scores[i]) })
	curve, at := []above{{}}, above{}
	for k, i := range order {
		if labels[i] > 0 {
			at.positives++
		} else {
			at.negatives++
		}
		if k == len(order)-1 || scores[order[k+1]] != scores[i] {
			curve = append(curve, at)
		}
	}
	if at.positives == 0 || at.negatives == 0 {
		return nil, errOneClass
	}
	return curve, nil
}

var errOneClass = errors.New("the rows have one class only, or there are none; a ranking needs both positive and negative rows")

// checkRanking accepts a score for each row, and labels that are 1 and −1, or 1 and 0.
func checkRanking(scores, labels []float64) error {
	if len(scores) != len(labels) {
		return fmt.Errorf("there are %d scores but %d labels", len(scores), len(labels))
	}
	negative := -1.0
	if !slices.Contains(labels, negative) {
		negative = 0
	}
	if i := slices.IndexFunc(labels, func(v float64) bool { return v != 1 && v != negative }); i >= 0 {
		return fmt.Errorf("the label of row %d (counting from 0) is %g; map the labels to 1 and -1, or to 1 and 0", i, labels[i])
	}
	return checkVector("scores", scores)
}

// joinRanks returns the values of all ranks, in their order.
func joinRanks(own []float64, g collective.Group) ([]float64, error) {
	if g == nil {
		return own, nil
	}
	starts := make([]float64, g.Size()+1)
	for rank := g.Rank() + 1; rank < len(starts); rank++ {
		starts[rank] = float64(len(own))
	}
	if err := g.Sum(starts); err != nil {
		return nil, err
	}
	all := make([]float64, int(starts[g.Size()]))
	copy(all[int(starts[g.Rank()]):], own)
	return all, g.Sum(all)
}
