package lift

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// This file tells whether what was proved from the inputs' data holds for new data.

// Root is a power between 0 and 1. Squares says that it is that of a sum of squares,
// and Padded that its argument stays above 0.
type Root struct {
	Node            *ir.Node
	Squares, Padded bool
}

// Roots lists those behind some nodes. [Kinks] depends on the inputs' data only through them.
func Roots(outs []*ir.Node, vars ...Variable) (found []Root) {
	roots := newRoots(ir.Order(outs...), vars...)
	for _, n := range roots.order {
		if root, is := roots.classify(n); is {
			found = append(found, root)
		}
	}
	return found
}

// Holds reports whether Lift would give the same game for the inputs' present data, provided
// that the objective's Roots are as they were.
func (g *Game) Holds() bool {
	for input, data := range g.read {
		if !slices.Equal(input.Data.Stored(), data) {
			return false
		}
	}
	now := g.analyse(g.order[len(g.order)-1], g.vars)
	return slices.Equal(now.kinks, g.kinks) && !slices.ContainsFunc(g.kinks, func(n *ir.Node) bool {
		own := now.facts.Get(n)
		return own != g.facts.Get(n) || own.curved && now.ranges.Get(n) != g.ranges.Get(n)
	})
}
