package judge

import (
	"iter"
	"math"

	"github.com/saddle-go/saddle/minimax/set"
	"github.com/saddle-go/saddle/minimax/solver"
)

type group struct{ first, step, len int }

func (g group) at(k int) int { return g.first + k*g.step }

func (g group) norm(v []float64) (norm float64) {
	if g.len == 1 {
		return math.Abs(v[g.first])
	}
	for k := range g.len {
		norm = math.Hypot(norm, v[g.at(k)])
	}
	return norm
}

// push moves the group's part of z along −force.
func (g group) push(z, force []float64, step float64) {
	for k := range g.len {
		z[g.at(k)] -= step * force[g.at(k)]
	}
}

func groups(info solver.Info) iter.Seq[group] {
	return func(yield func(group) bool) {
		for _, b := range info.Blocks {
			d := set.Description{Groups: b.Hi - b.Lo, Len: 1, Stride: 1, Step: 1}
			if b.Set != nil {
				if e, ok := set.Describe(b.Set, b.Hi-b.Lo); !ok {
					d = set.Description{Groups: 1, Len: b.Hi - b.Lo, Step: 1}
				} else if e.Totaler != nil || e.NormBounder != nil || e.Cone {
					d = e
				}
			}
			for k := range d.Groups {
				if !yield(group{b.Lo + k*d.Stride, d.Step, d.Len}) {
					return
				}
			}
		}
	}
}
