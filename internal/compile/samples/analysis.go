// Package samples decides whether an objective is a finite sum, and rewrites it
// for other rows than its own. Where a node holds its samples is known from
// its [ir.Sampling].
package samples

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// Analysis holds the nodes behind some roots.
type Analysis struct {
	// Sets lists the sample sets in order of declaration, and Rows their sizes.
	Sets []*ir.SampleSet
	Rows []int

	roots  []*ir.Node
	order  []*ir.Node
	varies *ir.Table[bool] // with a variable, noise or a schedule

	pairs   ir.Table[pairing] // of the nodes that meet several sets, and keep them apart
	tangled ir.Table[bool]    // those that do not
}

// Analyse takes the graph behind roots, which must not have been optimised.
func Analyse(roots ...*ir.Node) *Analysis {
	a := &Analysis{roots: roots, order: ir.Order(roots...)}
	a.varies = new(ir.Table[bool])
	for _, n := range a.order {
		a.varies.Set(n, n.Op == ir.Var || n.Role() == ir.Key || n.Role() == ir.Step || n.Op != ir.Count && ir.Any(a.varies, n.Args))
		if n.Set != nil && !slices.Contains(a.Sets, n.Set) {
			a.Sets = append(a.Sets, n.Set)
		}
	}
	slices.SortFunc(a.Sets, func(s, t *ir.SampleSet) int { return cmp.Compare(s.Index, t.Index) })
	for _, s := range a.Sets {
		a.Rows = append(a.Rows, s.Rows)
	}
	a.findPairs()
	return a
}

func is(n *ir.Node, kind ir.SampleKind) bool { return n.Sampling != nil && n.Sampling.Kind == kind }

// whole reports whether n needs all the rows at once.
func whole(n *ir.Node) bool { return is(n, ir.Extreme) || is(n, ir.Mixed) }

// why explains why it does.
func why(n *ir.Node) string {
	s := n.Sampling
	if s.Why != "" {
		return s.Why
	}
	x := n.Args[s.Unmarked].Unrepeated()
	for _, n := range ir.Order(x) {
		if n.Op == ir.Var && slices.Contains(n.Shape, s.Set.Rows) {
			return fmt.Sprintf("the variable %q has an entry for each sample of %q, so the rows do not share one set of unknowns; if each row is one sample's own, make it with Samples.Var", n.Name, s.Set.Name)
		}
	}
	return fmt.Sprintf("the array made by %v has an entry for each sample of %q but is not per-sample data; add it through the same Samples", x.Origin, s.Set.Name)
}

func refuse(n *ir.Node, why string) error {
	return fmt.Errorf("the objective is not a finite sum because of %v: %s", n.Origin, why)
}

// Batchable returns nil if the roots can be computed on fewer rows. Otherwise it says why not.
func (a *Analysis) Batchable() error {
	for _, n := range a.order {
		switch {
		case !a.varies.Get(n) || a.pairs.Get(n) != nil:
		case is(n, ir.Mixed):
			return refuse(n, why(n))
		case a.tangled.Get(n):
			return refuse(n, "it mixes the pairs of two sample sets; keep an axis for each set until a Sum or Mean")
		}
	}
	return nil
}

// Crossed returns the first op that broadcasts a column of samples against a vector of them,
// and so pairs each with every other, or nil.
func (a *Analysis) Crossed() *ir.Node {
	for _, n := range a.order {
		if !n.Op.Elementwise() || n.Sampling == nil || n.Rank() != 2 || n.Shape[0] != n.Shape[1] || n.Shape[0] < 2 {
			continue
		}
		column := slices.IndexFunc(n.Args, func(x *ir.Node) bool { return x.Shape.Equal(ir.Shape{n.Shape[0], 1}) })
		vector := slices.IndexFunc(n.Args, func(x *ir.Node) bool { return x.Shape.Equal(n.Shape[:1]) })
		// Weights may be as many as the samples by chance.
		if column >= 0 && vector >= 0 && (n.Args[vector].PerSample() != nil || !a.varies.Get(n.Args[vector])) {
			return n
		}
	}
	return nil
}

// FiniteSum returns nil if the roots are linear in their sums over samples, so
// that weighted rows estimate them without bias. Otherwise it says why not.
func (a *Analysis) FiniteSum() error {
	if len(a.Sets) == 0 {
		return fmt.Errorf("the objective is not a finite sum: it has no per-sample data; add the data through Graph.Samples")
	}
	var summed ir.Table[bool]
	for _, n := range a.order {
		which := summed.Of(n.Args)
		switch fed := slices.Contains(which, true); {
		case !a.varies.Get(n):
		case whole(n):
			return refuse(n, why(n))
		case fed && n.Sampling != nil:
			return refuse(n, "it feeds a sum over the samples back into each sample")
		case fed && n.Op != ir.Stop && !n.Op.Linear.In(n, which):
			return refuse(n, "it is not linear in a sum over the samples, so a subset of rows would give a biased answer")
		default:
			summed.Set(n, fed || is(n, ir.Summed))
		}
	}
	return nil
}
