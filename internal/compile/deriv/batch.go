package deriv

import (
	"slices"

	"github.com/saddle-go/saddle/internal/compile/ir"
)

// Jacobian pushes k directions at once through the derivative of outs. seeds[i]
// holds the directions of wrt[i] along an extra last axis, and so does each
// result; a nil result is zero. With nil seeds, wrt is one node and the
// directions are its k coordinates.
//
// A batch is held as a sum of terms, each an array without the batch axis times
// a base that has it. Elementwise ops then cost no more than for one direction,
// and Xᵀ·diag(d)·X appears as such, with X still sparse. That changes the order of
// the factors: see [Factoring.Doubt].
func (f *Factoring) Jacobian(outs, wrt, seeds []*ir.Node, k int) []*ir.Node {
	all := &batches{Factoring: f, k: k}
	holes := make([]*ir.Node, len(wrt))
	for i, n := range wrt {
		r := n.Rule()
		holes[i] = r.Hole(n)
		if seeds == nil {
			all.of.Set(holes[i], batch{{scale: r.Scalar(1), eye: n.Shape}})
		} else {
			all.of.Set(holes[i], batch{{scale: r.Scalar(1), base: seeds[i]}})
		}
	}
	tangents := JVP(outs, wrt, holes)
	order, _ := linearPart(slices.DeleteFunc(slices.Clone(tangents), func(t *ir.Node) bool { return t == nil }), holes)
	all.push(order, false)
	for i, t := range tangents {
		if t != nil {
			tangents[i] = all.dense(t)
		}
	}
	return tangents
}

// batches holds the batches found so far.
type batches struct {
	*Factoring
	k       int
	of      ir.Table[batch]
	results ir.Table[[]*ir.Node] // of each Scan
}

// push finds the batches of some linear nodes, which are in order. If they are eager, no
// factor is put off.
func (all *batches) push(order []*ir.Node, eager bool) {
	for _, n := range order {
		switch b := (batcher{n.Rule(), all.Factoring, all.k}); {
		case n.Op == ir.Part && all.results.Get(n.Args[0]) != nil:
			all.of.Set(n, b.plain(all.results.Get(n.Args[0])[n.Lo]))
		case n.Op == ir.Count || !slices.ContainsFunc(n.Args, all.has):
		case n.Op == ir.Scan:
			all.results.Set(n, all.scan(n))
		case eager:
			b.Factoring = new(Factoring)
			all.of.Set(n, b.plain(b.dense(b.push(all.of.Of(n.Args)), n.Shape)))
		default:
			all.of.Set(n, b.push(all.of.Of(n.Args)))
		}
	}
}

func (all *batches) has(n *ir.Node) bool { return all.of.Get(n) != nil }

func (all *batches) dense(n *ir.Node) *ir.Node {
	return batcher{n.Rule(), all.Factoring, all.k}.dense(all.of.Get(n), n.Shape)
}

// term is scale[..., None]·base. If base is nil it is the identity on arrays of
// shape eye.
type term struct {
	scale, base *ir.Node
	eye         ir.Shape
}

// batch is a sum of terms. An operand that is not a tangent has none.
type batch []term

// maxTerms keeps the work for each node bounded.
const maxTerms = 4

// batcher applies one linear node to batches of k directions.
type batcher struct {
	ir.Rule
	*Factoring
	k int
}

func (b batcher) push(in []batch) batch {
	n := b.Out
	switch {
	case n.Op.Elementwise():
		var out batch
		b.Diagonal = true
		for k := range in {
			out = b.join(out, b.rescale(in[k], func(s *ir.Node) *ir.Node { return n.Op.Linear.Transpose(b.Rule, s, k) }))
		}
		return out
	case n.Op == ir.Broadcast:
		return in[0]
	case n.Op == ir.Sum && b.X.Rank() == 1:
		return b.each(in[0], b.sumVector)
	case n.Op == ir.MatMul && b.Y.Rank() == 1 && in[0] == nil:
		return b.each(in[1], b.matVec)
	}
	args := slices.Clone(n.Args)
	for i, a := range args {
		if in[i] != nil || n.Op == ir.Concat {
			args[i] = b.dense(in[i], a.Shape)
		}
	}
	return b.plain(n.Op.Linear.Batch(b.Rule, args, b.k))
}

func (b batcher) plain(base *ir.Node) batch { return batch{{scale: b.Scalar(1), base: base}} }

func (b batcher) rescale(in batch, f func(*ir.Node) *ir.Node) batch {
	out := slices.Clone(in)
	for i := range out {
		if out[i].scale = f(in[i].scale); out[i].scale != in[i].scale {
			b.putOff(in[i].base)
		}
	}
	return out
}

// join adds two batches, and merges terms that share a base.
func (b batcher) join(p, q batch) batch {
	out := slices.Clone(p)
	for _, t := range q {
		if i := slices.IndexFunc(out, func(u term) bool { return u.base == t.base }); i >= 0 {
			out[i].scale = b.Plus(out[i].scale, t.scale)
		} else {
			out = append(out, t)
		}
	}
	if len(out) > maxTerms {
		return b.plain(b.dense(out, b.Out.Shape))
	}
	return out
}

func (b batcher) each(in batch, f func(term) term) (out batch) {
	for _, t := range in {
		u := f(t)
		if u.scale == t.scale {
			b.putOff(t.scale)
		} else {
			b.putOff(t.base)
		}
		out = b.join(out, batch{u})
	}
	return out
}

// dense writes a batch out as one array of the given shape and the batch axis.
func (b batcher) dense(in batch, shape ir.Shape) *ir.Node {
	var sum *ir.Node
	for _, t := range in {
		base := t.base
		if base == nil {
			base = b.identity(t.eye)
		}
		sum = b.Plus(sum, b.Times(b.column(t.scale), base))
	}
	return b.Broadcast(b.OrZero(sum, b.Scalar(0)), shape.Append(b.k))
}

func (b batcher) column(x *ir.Node) *ir.Node { return b.Reshape(x, x.Shape.Append(1)) }

// identity compares two ramps, so that it takes no memory until it is needed.
func (b batcher) identity(shape ir.Shape) *ir.Node {
	ramp := make([]float64, b.k)
	for i := range ramp {
		ramp[i] = float64(i)
	}
	gap := b.Map(ir.Sub, b.Const(ramp, shape.Append(1)), b.Const(ramp, ir.Shape{b.k}))
	return b.Map(ir.Greater, b.Scalar(1), b.Map(ir.Mul, gap, gap)) // unlike Equal, these have vector kernels
}

// asMatrix returns the base of a term of a vector of length n as an n×k matrix,
// or as a row if it is the same for every element. It is nil for the identity.
func (b batcher) asMatrix(t term, n int) (base *ir.Node, row bool) {
	switch {
	case t.base == nil && b.k == n:
		return nil, false
	case t.base == nil:
		return b.Full(1, ir.Shape{1}), true
	case t.base.Rank() == 2 && t.base.Shape[0] == n:
		return t.base, false
	}
	return b.Reshape(t.base, ir.Shape{b.k}), true
}

func (b batcher) sumVector(t term) term {
	scale := b.Broadcast(t.scale, b.X.Shape)
	base, row := b.asMatrix(t, b.X.Size())
	switch {
	case row:
		return term{scale: b.SumAll(scale), base: base}
	case base == nil:
		return term{scale: b.Scalar(1), base: scale}
	}
	return term{scale: b.Scalar(1), base: b.Product(base, scale, true, false)}
}

// matVec multiplies the matrix b.X by one term of a vector.
func (b batcher) matVec(t term) term {
	a, trans := b.X, b.Out.TransA
	scale := b.Broadcast(t.scale, b.Y.Shape)
	base, row := b.asMatrix(t, b.Y.Size())
	switch {
	case row:
		return term{scale: b.Product(a, scale, trans, false), base: base}
	case base == nil:
		if trans {
			a = b.Transpose(a, 1, 0)
		}
		if t.scale.Size() == 1 {
			return term{scale: t.scale, base: a}
		}
		return term{scale: b.Scalar(1), base: b.Times(a, scale)}
	case trans && a == base && a.CSR() != nil:
		return term{scale: b.Scalar(1), base: b.Emit(ir.Gram, ir.Shape{b.k, b.k}, ir.Attr{}, a, scale)}
	case t.scale.Size() == 1:
		return term{scale: t.scale, base: b.Product(a, base, trans, false)}
	}
	return term{scale: b.Scalar(1), base: b.Product(a, b.Times(b.column(scale), base), trans, false)}
}
