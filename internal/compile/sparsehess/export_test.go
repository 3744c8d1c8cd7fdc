package sparsehess

import "testing"

// CutEagerly lets even the smallest graphs be cut, until the test ends.
func CutEagerly(t *testing.T, maxGrowth float64) {
	old := cutting
	t.Cleanup(func() { cutting = old })
	cutting = policy{narrow: 1, maxGrowth: maxGrowth, fewLevels: 2}
}
