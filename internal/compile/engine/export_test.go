package engine

import "testing"

// ShootEveryLoop treats even the shortest loops as long ones, until the test ends.
func ShootEveryLoop(t *testing.T) {
	nodes, unknowns := fewNodes, fewUnknowns
	t.Cleanup(func() { fewNodes, fewUnknowns = nodes, unknowns })
	fewNodes, fewUnknowns = 0, 0
}
