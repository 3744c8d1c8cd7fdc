package engine

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// This file holds what concerns noise, schedules and the players' own losses.

// Has reports whether s has an input of this role.
func (s Source) Has(role ir.Role) bool {
	return slices.ContainsFunc(ir.Order(s.Outs...), func(n *ir.Node) bool { return n.Role() == role })
}

// SetDraw chooses the draw of all noise.
func (u *Unit) SetDraw(draw ir.Draw) { u.fill(ir.Key, draw[:]) }

// SetStep brings the schedules to a step.
func (u *Unit) SetStep(step int) { u.fill(ir.Step, []float64{float64(step)}) }

func (u *Unit) fill(role ir.Role, data []float64) {
	for _, n := range u.hidden {
		if n.Role() == role {
			u.machine.Set(n, data)
		}
	}
}

// replaced returns s, which is in a workspace, on the leaves that leaf gives. They keep
// their shapes.
func (s Source) replaced(leaf func(*ir.Node) *ir.Node) Source {
	var to ir.Table[*ir.Node]
	for _, n := range ir.Order(s.Outs...) {
		m := n
		if n.Op.Leaf() {
			m = leaf(n)
		} else if args := to.Of(n.Args); !slices.Equal(args, n.Args) {
			m = n.Builder().Like(n, args...)
		}
		to.Set(n, m)
	}
	s.Outs = to.Of(s.Outs)
	return s
}

// AtStep returns s with its schedules at a step.
func (s Source) AtStep(step int) Source {
	if step == 0 {
		return s
	}
	return s.copied().replaced(func(n *ir.Node) *ir.Node {
		if n.Role() == ir.Step {
			return n.Builder().Step(step)
		}
		return n
	})
}

// Numbered returns s with the rows of each sample set numbered from first on, for its noise.
func (s Source) Numbered(first []int) Source {
	if !s.Has(ir.RowNumber) {
		return s
	}
	sets := s.SampleSets()
	return s.copied().replaced(func(n *ir.Node) *ir.Node {
		if n.Role() == ir.RowNumber {
			return n.Builder().RowNumbers(n.Set, first[slices.Index(sets, n.Set)], n.Size())
		}
		return n
	})
}
