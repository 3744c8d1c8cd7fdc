package oracle

import (
	"errors"
	"fmt"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/engine"
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
	"github.com/saddle-go/saddle/minimax/solver"
)

// batches holds the views of a problem on a few rows, the last compiled first.
type batches struct {
	views []*batch
	local []solver.Rows // this rank's share of the last batch
	sizes []int
}

// batch is the view for one number of rows from each set.
type batch struct {
	*engine.Subset
	problem *Problem
	rows    []solver.Rows // that it holds
	single  *single       // the problem, if it is in float32
	own     *ownRows      // nil unless a variable has a row for each sample
}

// Sample implements solver.Problem.
func (p *Problem) Sample(rows []solver.Rows) (solver.Problem, error) {
	g := p.graph
	if g == nil {
		return nil, errNoGraph
	}
	if len(g.held) == 0 {
		rows = nil // the error is that it is no finite sum
	}
	b, err := p.batch(&g.samples, rows, engine.NewSubset)
	if err != nil {
		return nil, err
	}
	if c, ok := b.problem.objective.(compiled); ok && b.own != nil {
		b.problem.objective = newScattered(c, b.own)
	}
	return b.problem, nil
}

// Minibatch implements solver.Problem.
func (p *Problem) Minibatch(rows []solver.Rows, step, draw int) (solver.Problem, error) {
	return p.minibatchIn(kernel.Double, rows, step, draw)
}

// Minibatch32 implements solver.Problem.
func (p *Problem) Minibatch32(rows []solver.Rows, step, draw int) (solver.Problem, error) {
	return p.minibatchIn(kernel.Single, rows, step, draw)
}

func (p *Problem) minibatchIn(precision kernel.Precision, rows []solver.Rows, step, draw int) (solver.Problem, error) {
	g := p.graph
	switch {
	case len(rows) == 0 && len(p.info.Samples) == 0 && !p.info.Random && (g == nil || precision == kernel.Double):
		return p, nil
	case g == nil && len(p.info.Samples) == 0 && !p.info.Random:
		return nil, errNoGraph
	case g == nil:
		return nil, errors.New("this problem is itself sampled or smoothed; take minibatches from the whole one")
	}
	if g.scheduled && step != g.step {
		g.step, g.lifted, g.triedLifting, p.at = step, nil, false, p.at[:0]
		g.whole.SetStep(step)
	}
	b, err := p.batch(&g.minibatches[precision], rows, func(s engine.Source, sizes []int) (*engine.Subset, error) {
		s.Precision = precision
		return engine.NewMinibatch(s, sizes)
	})
	if err != nil {
		return nil, err
	}
	if b.own != nil {
		if err := b.own.cutSets(); err != nil {
			return nil, err
		}
		b.problem.info = b.own.part
	}
	b.SetDraw(ir.NewDraw(p.info.Seed, draw))
	if b.problem.minibatch = b.Func; precision == kernel.Double {
		return b.problem, nil
	}
	if b.single == nil {
		b.single = &single{Problem: b.problem, whole: p}
	}
	b.single.choose(rows, step, draw)
	return b.single, nil
}

// batch returns a view that holds this rank's share of the rows.
func (p *Problem) batch(all *batches, rows []solver.Rows, compile func(engine.Source, []int) (*engine.Subset, error)) (*batch, error) {
	g, distributed := p.graph, p.monitor.Group != nil
	if err := checkBatch(rows, p.info.Samples); err != nil {
		return nil, err
	}
	all.share(rows, g.first, g.held, distributed)
	i := slices.IndexFunc(all.views, func(b *batch) bool { return slices.Equal(b.Sizes, all.sizes) })
	if i < 0 {
		sub, err := compile(g.source, all.sizes)
		if err != nil {
			return nil, err
		}
		b := &batch{Subset: sub, problem: p.view(nil, sub.Func), rows: make([]solver.Rows, len(rows))}
		b.problem.sampled, b.own = true, newOwnRows(p.info, all.sizes, b.rows)
		keep := 2
		if distributed {
			keep = 8
		}
		all.views, i = slices.Insert(all.views[:min(len(all.views), keep-1)], 0, b), 0
	}
	b := all.views[i]
	for s, want := range all.local {
		if have := &b.rows[s]; !slices.Equal(have.Index, want.Index) || !slices.Equal(have.Weight, want.Weight) {
			have.Index, have.Weight = append(have.Index[:0], want.Index...), append(have.Weight[:0], want.Weight...)
			if b.Select(s, want.Index, want.Weight); b.own != nil {
				b.own.cut = false
			}
		}
	}
	b.SetStep(g.step)
	b.problem.at, b.problem.valued = b.problem.at[:0], false
	return b, nil
}

func checkBatch(batch []solver.Rows, rows []int) error {
	if len(batch) != len(rows) {
		return fmt.Errorf("the batch has %d subsets but the problem has %d sample sets", len(batch), len(rows))
	}
	for s, b := range batch {
		if len(b.Index) != len(b.Weight) {
			return fmt.Errorf("subset %d has %d indices but %d weights", s, len(b.Index), len(b.Weight))
		}
		if k := slices.IndexFunc(b.Index, func(i int) bool { return i < 0 || i >= rows[s] }); k >= 0 {
			return fmt.Errorf("subset %d has index %d but its set has %d rows", s, b.Index[k], rows[s])
		}
	}
	return nil
}

// share picks this rank's rows from a batch. A rank's share varies from batch to batch, so
// it is padded with rows of weight 0 to one of a few sizes.
func (all *batches) share(batch []solver.Rows, first, held []int, distributed bool) {
	const padTo = 32
	if all.local == nil {
		all.local, all.sizes = make([]solver.Rows, len(held)), make([]int, len(held))
	}
	for s, rows := range batch {
		index, weight := all.local[s].Index[:0], all.local[s].Weight[:0]
		for k, i := range rows.Index {
			if i -= first[s]; 0 <= i && i < held[s] {
				index, weight = append(index, i), append(weight, rows.Weight[k])
			}
		}
		for distributed && len(index)%padTo != 0 {
			index, weight = append(index, index[0]), append(weight, 0)
		}
		all.local[s], all.sizes[s] = solver.Rows{Index: index, Weight: weight}, len(index)
	}
}
