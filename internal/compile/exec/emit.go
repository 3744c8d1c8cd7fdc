package exec

import (
	"github.com/saddle-go/saddle/internal/compile/ir"
	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// emit gives every instruction its code, and returns the number of packed
// matrices that the program needs at once.
func (p *Program) emit() (packs int) {
	for _, s := range p.steps {
		used := 0
		for _, in := range s.instrs {
			p.machine.code(in, &used)
		}
		packs = max(packs, used)
	}
	return packs
}

func (m *Machine) code(in *instr, packs *int) {
	switch v := in.val; {
	case in.chain != nil:
		in.chain.compile(&m.loops)
	case v.converts():
		in.run = convertCode(in)
	case v.scan != nil && v.single:
		in.run = scanCode[float32](in)
	case v.scan != nil:
		in.run = scanCode[float64](in)
	case v.node.Op.Elementwise() && v.node.Size() == 1:
		in.run = scalarCode(in)
	default:
		m.kernelCode(in, packs)
	}
}

// kernelCode gives in its op's own code.
func (m *Machine) kernelCode(in *instr, packs *int) {
	n, code := in.val.node, in.val.node.Op.Code
	if in.val.single {
		code = n.Code32()
	}
	steady := m.steady != 0 && n.Op == ir.MatMul && in.val.args[1].mask&^m.steady == 0
	k := code(n, ir.Site{Looped: in.loop != nil || steady && in.val.cost < selfThreaded})
	switch {
	case k.Pack == nil:
		in.run = func(w *worker) { k.Run(w.callOf(in)) }
	case steady:
		packed, epoch := new(kernel.Packed), -1
		in.prepare = func(w *worker) {
			if w.call.Packed = packed; epoch != m.epoch {
				k.Pack(w.callOf(in))
				epoch = m.epoch
			}
		}
		in.run = func(w *worker) {
			if w.call.Packed = packed; in.loop == nil {
				in.prepare(w)
			}
			k.Run(w.callOf(in))
		}
	default:
		pack := *packs
		*packs++
		in.prepare = func(w *worker) {
			w.call.Packed = &m.packs[pack]
			k.Pack(w.callOf(in))
		}
		in.run = func(w *worker) {
			w.call.Packed = &m.packs[pack]
			k.Run(w.callOf(in))
		}
	}
}

// callOf returns what the kernel of in is to work on.
func (w *worker) callOf(in *instr) *ir.Call {
	c := &w.call
	c.In, c.In32, c.Lo, c.Hi, c.Add = c.In[:0], c.In32[:0], w.lo*in.val.group, w.hi*in.val.group, w.add && in.val.rows.Sums
	c.Hasty = w.hasty && in.loop != nil && in.mayHurry()
	if !in.val.single {
		c.Dst = dst[float64](w, in)
		for _, a := range in.args {
			c.In = append(c.In, w.values(a))
		}
		return c
	}
	c.Dst32 = dst[float32](w, in)
	for _, a := range in.args {
		if a.val.single {
			c.In, c.In32 = append(c.In, nil), append(c.In32, part[float32](w, a))
		} else {
			c.In, c.In32 = append(c.In, w.values(a)), append(c.In32, nil)
		}
	}
	return c
}

// mayHurry reports whether in is a strong product that is summed over blocks. To
// look for 0 × ∞ once in the total is far cheaper than in every block.
func (in *instr) mayHurry() bool {
	return in.val.rows.Sums && !in.val.single && (in.val.node.Strong || in.val.node.Op == ir.Gram)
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
