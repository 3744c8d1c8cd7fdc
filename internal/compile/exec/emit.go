package exec

import "github.com/saddle-go/saddle/internal/compile/ir"

// emit gives every instruction its code, and returns the number of packed
// matrices that the program needs at once.
func (p *Program) emit() (packs int) {
	for _, s := range p.steps {
		used := 0
		for _, in := range s.listed {
			p.machine.code(in, &used)
		}
		packs = max(packs, used)
	}
	return packs
}

func (m *Machine) code(in *instr, packs *int) {
	n := in.val.node
	switch {
	case in.val.link != nil:
		return
	case in.val.converts():
		in.run = convertCode(in)
		return
	case n.Op.Elementwise() && n.Size() == 1:
		in.run = scalarCode(in)
		return
	}
	k := n.Op.Code(n, ir.Site{Looped: in.loop != nil})
	if k.Pack == nil {
		in.run = func(w *worker) { k.Run(w.callOf(in)) }
		return
	}
	pack := *packs
	*packs++
	in.prepare = func(w *worker) {
		w.lo, w.hi, w.call.Packed = 0, 0, &m.packs[pack]
		k.Pack(w.callOf(in))
	}
	in.run = func(w *worker) {
		w.call.Packed = &m.packs[pack]
		k.Run(w.callOf(in))
	}
}

// callOf returns what the kernel of in is to work on.
func (w *worker) callOf(in *instr) *ir.Call {
	c := &w.call
	c.Dst, c.In, c.Lo, c.Hi, c.Add = dst[float64](w, in), c.In[:0], w.lo*in.val.group, w.hi*in.val.group, w.add && in.val.rows.Sums
	c.Hasty = w.hasty && in.loop != nil && in.mayHurry()
	for _, a := range in.args {
		c.In = append(c.In, w.values(a))
	}
	return c
}

// mayHurry reports whether in is a strong product that is summed over blocks. To
// look for 0 × ∞ once in the total is far cheaper than in every block.
func (in *instr) mayHurry() bool {
	return in.val.rows.Sums && (in.val.node.Strong || in.val.node.Op == ir.Gram)
}

// scalarCode spares a graph of scalars the cost of kernels.
func scalarCode(in *instr) func(*worker) {
	last := len(in.args) - 1
	d, a, b, c := in.out.slot, in.args[0].slot, in.args[min(1, last)].slot, in.args[last].slot
	switch in.val.node.Op {
	case ir.Add:
		return func(*worker) { d.data[0] = a.data[0] + b.data[0] }
	case ir.Sub:
		return func(*worker) { d.data[0] = a.data[0] - b.data[0] }
	case ir.Mul:
		return func(*worker) { d.data[0] = a.data[0] * b.data[0] }
	}
	f := in.val.node.Op.Scalar
	return func(*worker) { d.data[0] = f(a.data[0], b.data[0], c.data[0]) }
}
