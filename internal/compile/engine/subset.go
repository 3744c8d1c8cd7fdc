package engine

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/deriv"
	"github.com/saddle-go/saddle/internal/compile/exec"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/compile/samples"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// SampleRows returns the number of rows of each sample set that s uses.
func (s Source) SampleRows() []int { return samples.Analyse(s.Outs...).Rows }

// SampleSets returns those sets.
func (s Source) SampleSets() []*ir.SampleSet { return samples.Analyse(s.Outs...).Sets }

// Subset is a finite sum on a fixed number of weighted rows from each set. A per-sample
// variable has only those rows.
type Subset struct {
	*Func
	// Sizes is the number of rows taken from each set.
	Sizes []int

	weights []*ir.Node
	leaves  [][]gathered // of each set
}

// gathered pairs per-sample data with the input that holds some of its rows.
type gathered struct{ whole, part *ir.Node }

// NewSubset compiles s for batches of the given sizes, or says why it is not a
// finite sum.
func NewSubset(s Source, sizes []int) (*Subset, error) {
	return newSubset(s, sizes, (*samples.Analysis).FiniteSum)
}

// NewMinibatch is NewSubset for an objective that need not be linear in its sums, nor have any.
func NewMinibatch(s Source, sizes []int) (*Subset, error) {
	s.Fleeting = len(s.Outs) == 1 // F after the payoff's gradient would share its passes
	return newSubset(s, sizes, (*samples.Analysis).Batchable)
}

func newSubset(s Source, sizes []int, check func(*samples.Analysis) error) (*Subset, error) {
	s = s.copied()
	a := samples.Analyse(s.Outs...)
	if err := check(a); err != nil {
		return nil, err
	}
	sub := &Subset{Sizes: slices.Clone(sizes), leaves: make([][]gathered, len(sizes))}
	for _, m := range sizes {
		sub.weights = append(sub.weights, blankInput(s.Outs[0], ir.Shape{m}, false))
	}
	var cut ir.Table[*ir.Node]
	for i, v := range s.Vars {
		if set := slices.Index(a.Sets, v.Set); set >= 0 {
			s.Vars[i] = v.Builder().Emit(ir.Var, v.Shape.With(0, sizes[set]), ir.Attr{Name: v.Name})
			cut.Set(v, s.Vars[i])
		}
	}
	s.Outs = a.Weigh(func(n *ir.Node) *ir.Node {
		if n.Op == ir.Var {
			return cut.Get(n)
		}
		set := slices.Index(a.Sets, n.Set)
		part := blankInput(n, n.Shape.With(0, sizes[set]), n.Data.Sparse != nil)
		sub.leaves[set] = append(sub.leaves[set], gathered{n, part})
		return part
	}, sub.weights)
	var err error
	sub.Func, err = Compile(s)
	return sub, err
}

func blankInput(origin *ir.Node, shape ir.Shape, sparse bool) *ir.Node {
	data := &ir.Data{}
	if sparse {
		data.Sparse = &kernel.CSR{Rows: shape[0], Cols: shape[1], Ptr: make([]int, shape[0]+1)}
	} else {
		data.Dense = make([]float64, shape.Size())
	}
	return origin.Builder().Emit(ir.Input, shape, ir.Attr{Data: data})
}

// Select takes these rows of one set, with these weights.
func (s *Subset) Select(set int, index []int, weight []float64) {
	copy(s.weights[set].Data.Dense, weight)
	for _, g := range s.leaves[set] {
		if from, to := g.whole.Data.Sparse, g.part.Data.Sparse; from != nil {
			to.Idx, to.Val = to.Idx[:0], to.Val[:0]
			for k, i := range index {
				to.Idx = append(to.Idx, from.Idx[from.Ptr[i]:from.Ptr[i+1]]...)
				to.Val = append(to.Val, from.Val[from.Ptr[i]:from.Ptr[i+1]]...)
				to.Ptr[k+1] = len(to.Val)
			}
			continue
		}
		width := g.whole.Shape[1:].Size()
		for k, i := range index {
			copy(g.part.Data.Dense[k*width:][:width], g.whole.Data.Dense[i*width:])
		}
	}
	s.touchInputs()
}

// Curvature computes uᵀ∇²fᵢv for every sample at once, as the gradient of uᵀ∇²f v
// in the samples' weights.
type Curvature struct {
	unit    *Unit
	program *exec.Program
	u, v    []*ir.Node
	sets    int
}

// NewCurvature compiles it for a finite sum.
func NewCurvature(s Source) (*Curvature, error) {
	s = s.copied()
	a := samples.Analyse(s.Outs...)
	if err := a.FiniteSum(); err != nil {
		return nil, err
	}
	var weights []*ir.Node
	for _, rows := range a.Rows {
		w := blankInput(s.Outs[0], ir.Shape{rows}, false)
		kernel.Fill(w.Data.Dense, 1)
		weights = append(weights, w)
	}
	s.Outs = a.Weigh(func(n *ir.Node) *ir.Node { return n }, weights)
	unit, err := newUnit(s)
	if err != nil {
		return nil, err
	}
	c := &Curvature{unit: unit, u: unit.newTangents(), v: unit.newTangents(), sets: len(weights)}
	for i, w := range weights {
		weights[i] = unit.graph.Import(w)
	}
	form := orZeros(deriv.JVP(unit.outs, unit.vars, c.u), unit.outs)
	form = orZeros(deriv.JVP(form, unit.vars, c.v), unit.outs)
	programs, err := unit.compile(deriv.Grad(form[0].Builder().Reshape(form[0], nil), weights))
	if err != nil {
		return nil, err
	}
	c.program = programs[0]
	return c, nil
}

// SetStep brings the schedules to a step.
func (c *Curvature) SetStep(step int) { c.unit.SetStep(step) }

// Eval returns the values for each set. They are valid until the next call.
func (c *Curvature) Eval(z, u, v []float64) [][]float64 {
	c.unit.moveTo(z)
	for i := range c.u {
		lo, hi := c.unit.offsets[i], c.unit.offsets[i+1]
		c.unit.machine.Set(c.u[i], u[lo:hi])
		c.unit.machine.Set(c.v[i], v[lo:hi])
	}
	c.program.Run()
	outs := make([][]float64, c.sets)
	for i := range outs {
		outs[i] = c.program.Output(i)
	}
	return outs
}
