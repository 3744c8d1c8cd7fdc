package samples

import (
	"fmt"
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// rewriter copies a graph onto other per-sample leaves.
type rewriter struct {
	*Analysis
	to    ir.Table[*ir.Node]
	sizes map[*ir.SampleSet]int
}

// rebuild applies n's op to the rewritten operands, with as many rows as the
// rewritten leaves have.
func (r *rewriter) rebuild(n *ir.Node) *ir.Node {
	if n.Op.Leaf() {
		return n
	}
	return r.resized(n.Builder(), n, r.to.Of(n.Args))
}

func (r *rewriter) resized(b ir.Builder, n *ir.Node, args []*ir.Node) *ir.Node {
	shape := n.Shape
	if s := n.PerSample(); s != nil {
		shape = shape.With(s.Axis, s.Length(r.sizes[s.Set]))
		switch n.Op {
		case ir.Broadcast:
			args[0] = args[0].Unrepeated()
		case ir.Reshape:
			return b.ReshapeOnto(args[0], shape, s)
		case ir.Scan:
			loop, _ := b.Like(n, args...).Open(args, r.resized)
			return loop.Seal()
		}
	}
	return b.Emit(n.Op, shape, *n.Attr, args...)
}

// onto starts a rewrite in which leaf replaces the per-sample leaves.
func (a *Analysis) onto(leaf func(*ir.Node) *ir.Node) *rewriter {
	r := &rewriter{Analysis: a, sizes: map[*ir.SampleSet]int{}}
	for _, n := range a.order {
		if n.Set != nil {
			r.to.Set(n, leaf(n))
			r.sizes[n.Set] = r.to.Get(n).Shape[0]
		}
	}
	return r
}

// Resize returns the roots on other per-sample leaves, which leaf supplies.
// Means and counts follow the new number of rows.
func (a *Analysis) Resize(leaf func(*ir.Node) *ir.Node) ([]*ir.Node, error) {
	r := a.onto(leaf)
	for _, n := range a.order {
		switch {
		case is(n, ir.Mixed):
			return nil, fmt.Errorf("the number of rows is fixed by %v: %s", n.Origin, why(n))
		case n.Set != nil:
		default:
			r.to.Set(n, r.rebuild(n))
		}
	}
	return r.to.Of(a.roots), nil
}

// Weigh returns Batchable roots on other per-sample leaves, which
// leaf supplies, with each row's terms multiplied by its entry in the set's
// vector of weights. Counts, and statistics of the data alone, stay
// those of the whole data.
func (a *Analysis) Weigh(leaf func(*ir.Node) *ir.Node, weights []*ir.Node) []*ir.Node {
	r := a.onto(leaf)
	for _, n := range a.order {
		switch {
		case n.Set != nil:
		case !a.hasRows(n) && !a.varies.Get(n):
			r.to.Set(n, n)
		case a.normalisesSamples(n): // its own derivatives know no weights, but those of its value do
			r.to.Set(n, r.to.Get(n.Args[1].Args[0]))
		case n.Op.Leaf():
			r.to.Set(n, n)
		case a.pairs.Get(n) != nil:
			r.to.Set(n, r.rebuildPaired(n, r.weighted(n, weights)))
		default:
			r.to.Set(n, r.resized(n.Builder(), n, r.weighted(n, weights)))
		}
	}
	return r.to.Of(a.roots)
}

// normalisesSamples reports whether n is a softmax, or one of its kin, over the samples.
func (a *Analysis) normalisesSamples(n *ir.Node) bool {
	if n.Op != ir.Softmax && n.Op != ir.LogSoftmax && n.Op != ir.LogSumExp {
		return false
	}
	for set := range a.Sets {
		if s := a.axis(n.Args[0], set); s != nil && slices.Contains(n.Index, s.Axis) {
			return true
		}
	}
	return false
}

// weighted returns n's rewritten operands, with the weights of each set that it sums over. It
// scales an operand that varies, which leaves sparse data sparse.
func (r *rewriter) weighted(n *ir.Node, weights []*ir.Node) []*ir.Node {
	b, args := n.Builder(), r.to.Of(n.Args)
	for set, w := range weights {
		switch s := r.sampling(n, set); {
		case s != nil && s.Kind == ir.Extreme && n.Op == ir.Norm:
			w = b.Map(ir.Sqrt, w)
		case s == nil || s.Kind != ir.Summed:
			continue
		}
		k := max(slices.IndexFunc(n.Args, r.varies.Get), 0)
		s, shape := r.axis(n.Args[k], set), args[k].Shape
		merged := b.Broadcast(b.Reshape(w, ir.Shape{1, w.Size(), 1}), ir.Shape{s.Outer, w.Size(), s.Inner})
		args[k] = b.Map(ir.Mul, args[k], b.Reshape(merged, shape.Keep(0, len(shape)).With(s.Axis, merged.Size())))
	}
	return args
}

// Shardable returns nil if the roots can be computed from shards of the rows.
func (a *Analysis) Shardable() error {
	for _, n := range a.order {
		if whole(n) {
			return refuse(n, why(n))
		}
		if n.Op == ir.Var && n.Set != nil {
			return fmt.Errorf("the variable %q (%v) has a row for each sample, but all ranks must hold the same variables; solve it without a Group", n.Name, n.Origin)
		}
	}
	err := a.FiniteSum()
	if err != nil && len(a.Sets) > 0 {
		return fmt.Errorf("%w; ranks cannot share such a statistic, so solve it without a Group", err)
	}
	return err
}

// Shard returns roots whose mean over the ranks is the function of all their
// rows. Each rank's sums are scaled by the number of ranks, so that terms
// outside them count once. rows holds the sets' sizes over all ranks, and total
// adds up a variable-free node over all ranks.
func (a *Analysis) Shard(ranks int, rows []int, total func(*ir.Node) ([]float64, error)) ([]*ir.Node, error) {
	r := a.onto(func(n *ir.Node) *ir.Node { return n })
	for _, n := range a.order {
		b, s, m := n.Builder(), n.Sampling, r.rebuild(n)
		switch {
		case is(n, ir.Counted):
			all := n.Args[0].Shape.With(s.Axis, s.Length(rows[slices.Index(a.Sets, s.Set)]))
			m = b.Scalar(all[n.Lo:n.Hi].Elements())
		case is(n, ir.Summed) && a.varies.Get(n):
			m = b.With(ir.Mul, m, float64(ranks))
		case is(n, ir.Summed):
			data, err := total(m)
			if err != nil {
				return nil, err
			}
			m = b.Const(data, n.Shape)
		}
		r.to.Set(n, m)
	}
	return r.to.Of(a.roots), nil
}
