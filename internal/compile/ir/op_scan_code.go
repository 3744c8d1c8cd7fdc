package ir

import (
	"slices"

	"github.com/saddle-go/saddle/internal/numeric/kernel"
)

// A loop runs on registers: each value of a step has a fixed place in one short array, which
// stays in the processor's cache. So an instruction holds its operands ready, and an op on a
// few elements is a plain loop with no call.

// opcode selects what an instruction does.
type opcode uint8

const (
	doKernel opcode = iota
	doCopy
	doAdd // these take vectors of one length
	doSub
	doMul
	doMulZ
	doScale   // a times the number b
	doAxpy    // c plus that
	doMulZAdd // c plus a times b
	doAdd1    // these take numbers
	doSub1
	doMul1
	doMulZ1
	doDiv1
	doScalar
)

const (
	// maxInline is the longest vector on which a plain loop beats the call of a kernel.
	maxInline = 24
	// minThreadedStep is the cost from which an op of a step may share itself out among threads.
	minThreadedStep = 400_000
)

type instruction struct {
	code       opcode
	d, a, b, c []float64
	scalar     func(a, b, c float64) float64
	kernel     func(*Call)
	call       *Call
}

// stepper runs one Scan.
type stepper struct {
	*Loop
	code  []instruction
	packs []instruction // run once, before the first step
	// The registers of the parameters, the outputs, and the next states. None of the last holds a state.
	params, outputs, next [][]float64
}

func scanCode(n *Node, _ Site) Kernel {
	var s *stepper // made at the first run, since many programs are planned that never run
	return Kernel{Run: func(c *Call) {
		if s == nil {
			s = newStepper(n.Loop)
		}
		s.run(c)
	}}
}

func (s *stepper) run(c *Call) {
	states := len(s.Next)
	for k, to := range s.params {
		copy(to, c.In[k])
	}
	execute(s.packs)
	for done := range s.Steps {
		row := s.row(done)
		for k, to := range s.params[states:][:s.inputs] {
			copy(to, c.In[states+k][row*len(to):])
		}
		execute(s.code)
		for i, from := range s.outputs {
			copy(c.Dst[s.offsets[states+i]+row*len(from):], from)
		}
		for i, from := range s.next {
			copy(s.params[i], from)
		}
	}
	for i, from := range s.next {
		copy(c.Dst[s.offsets[i]:], from)
	}
}

func execute(code []instruction) {
	for i := range code {
		in := &code[i]
		d, a, b := in.d, in.a, in.b
		switch in.code {
		case doKernel:
			in.kernel(in.call)
		case doCopy:
			copy(d, a)
		case doAdd:
			a, b = a[:len(d)], b[:len(d)]
			for j := range d {
				d[j] = a[j] + b[j]
			}
		case doSub:
			a, b = a[:len(d)], b[:len(d)]
			for j := range d {
				d[j] = a[j] - b[j]
			}
		case doMul:
			a, b = a[:len(d)], b[:len(d)]
			for j := range d {
				d[j] = a[j] * b[j]
			}
		case doMulZ:
			a, b = a[:len(d)], b[:len(d)]
			for j := range d {
				d[j] = quickMulZ(a[j], b[j])
			}
		case doScale:
			a, by := a[:len(d)], b[0]
			for j := range d {
				d[j] = a[j] * by
			}
		case doAxpy:
			a, by, c := a[:len(d)], b[0], in.c[:len(d)]
			for j := range d {
				d[j] = c[j] + float64(a[j]*by)
			}
		case doMulZAdd:
			a, b, c := a[:len(d)], b[:len(d)], in.c[:len(d)]
			for j := range d {
				d[j] = c[j] + quickMulZ(a[j], b[j])
			}
		case doAdd1:
			d[0] = a[0] + b[0]
		case doSub1:
			d[0] = a[0] - b[0]
		case doMul1:
			d[0] = a[0] * b[0]
		case doMulZ1:
			d[0] = quickMulZ(a[0], b[0])
		case doDiv1:
			d[0] = a[0] / b[0]
		case doScalar:
			d[0] = in.scalar(a[0], b[0], in.c[0])
		}
	}
}

// quickMulZ is mulZ but for the sign of a zero. It looks at the factors only after a NaN.
func quickMulZ(a, b float64) float64 {
	if p := float64(a * b); p == p {
		return p
	}
	return mulZ(a, b)
}

// assembler turns a body into instructions.
type assembler struct {
	*stepper
	registers Table[[]float64]
	home      Table[*Node] // the node whose register holds each node
	reads     Table[int]   // of each home, by the instructions still to come
	fused     Table[bool]  // its only reader computes it
	free      map[int][][]float64
	spare     []float64
}

func newStepper(l *Loop) *stepper {
	a := &assembler{stepper: &stepper{Loop: l}, free: map[int][][]float64{}}
	for _, p := range l.Params {
		a.home.Set(p, p)
		a.registers.Set(p, a.allocate(p.Size()))
	}
	for _, n := range l.Body {
		if x, _ := viewed(n); x != nil {
			a.home.Set(n, a.home.Get(x))
		} else {
			a.home.Set(n, n)
			a.count(n.Args, 1)
		}
	}
	a.count(l.Roots(), 2) // so that they are neither fused nor given up
	for _, n := range l.Body {
		if k := a.fusedTerm(n); k >= 0 {
			a.fused.Set(n.Args[k], true)
		}
	}
	for _, n := range l.Body {
		a.assemble(n)
	}
	for _, n := range l.Next {
		from := a.dense(n)
		if slices.Contains(l.Params[:len(l.Next)], a.home.Get(n)) { // it is about to be overwritten
			a.code = append(a.code, instruction{code: doCopy, d: a.allocate(len(from)), a: from})
			from = a.code[len(a.code)-1].d
		}
		a.next = append(a.next, from)
	}
	for _, n := range l.Output {
		a.outputs = append(a.outputs, a.dense(n))
	}
	a.params = a.registers.Of(l.Params)
	return a.stepper
}

// viewed returns the operand of which n is a contiguous part, if it is, and where it starts.
func viewed(n *Node) (x *Node, start int) {
	switch {
	case n.Op.Alias:
		return n.Args[0], 0
	case n.Op.Names:
		return n.Args[len(n.Args)-1], 0
	case n.Op == Part:
		return n.Args[0], n.Start()
	case n.Op == Slice && n.Shape[:n.Axis].Size() == 1:
		return n.Args[0], n.Lo * n.Shape[n.Axis+1:].Size()
	}
	return nil, 0
}

func (a *assembler) count(nodes []*Node, by int) {
	for _, x := range nodes {
		a.reads.Set(a.home.Get(x), a.reads.Get(a.home.Get(x))+by)
	}
}

// allocate returns a register that nothing has used.
func (a *assembler) allocate(size int) []float64 {
	const page = 512
	room := max(aligned(size), 8)
	if len(a.spare) < room {
		a.spare = make([]float64, max(room, page))
	}
	register := a.spare[:size:size]
	a.spare = a.spare[room:]
	return register
}

// dense returns the register of n. A constant gets one only when it is asked for.
func (a *assembler) dense(n *Node) []float64 {
	if n.Op == Const && a.registers.Get(n) == nil {
		a.registers.Set(n, a.allocate(n.Size()))
		n.Op.Value(a.registers.Get(n), n, nil)
	}
	return a.registers.Get(n)
}

// inline returns the opcode of an elementwise op on short vectors, with its operands in order.
func inline(n *Node) (code opcode, x, y *Node) {
	if !n.Op.Elementwise() || len(n.Args) != 2 || n.Size() > maxInline {
		return doKernel, nil, nil
	}
	x, y = n.Args[0], n.Args[1]
	switch {
	case n.Size() == 1:
		return map[*Op]opcode{Add: doAdd1, Sub: doSub1, Mul: doMul1, MulZ: doMulZ1, Div: doDiv1}[n.Op], x, y
	case x.Size() == n.Size() && y.Size() == n.Size():
		return map[*Op]opcode{Add: doAdd, Sub: doSub, Mul: doMul, MulZ: doMulZ}[n.Op], x, y
	case n.Op == Mul && y.Size() == 1:
		return doScale, x, y
	case n.Op == Mul && x.Size() == 1:
		return doScale, y, x
	}
	return doKernel, nil, nil
}

// fusedTerm returns which operand of a sum is a product that nothing else reads, or -1.
func (a *assembler) fusedTerm(n *Node) int {
	if code, _, _ := inline(n); code != doAdd {
		return -1
	}
	return slices.IndexFunc(n.Args, func(x *Node) bool {
		code, _, _ := inline(x)
		return (code == doScale || code == doMulZ) && (a.fused.Get(x) || a.reads.Get(x) == 1 && a.registers.Get(x) == nil)
	})
}

func (a *assembler) assemble(n *Node) {
	if x, start := viewed(n); x != nil {
		a.registers.Set(n, a.dense(x)[start:][:n.Size()])
		return
	}
	if n.Op == Const || a.fused.Get(n) {
		return
	}
	size, reads := n.Size(), n.Args
	if free := a.free[size]; len(free) > 0 {
		a.registers.Set(n, free[len(free)-1])
		a.free[size] = free[:len(free)-1]
	} else {
		a.registers.Set(n, a.allocate(size))
	}
	in := instruction{d: a.registers.Get(n)}
	switch code, x, y := inline(n); {
	case size == 0:
		in.code = doCopy
	case Any(&a.fused, n.Args):
		k := slices.IndexFunc(n.Args, a.fused.Get)
		code, x, y = inline(n.Args[k])
		reads = []*Node{x, y, n.Args[1-k]}
		in.code, in.a, in.b, in.c = map[opcode]opcode{doScale: doAxpy, doMulZ: doMulZAdd}[code], a.dense(x), a.dense(y), a.dense(reads[2])
	case code != doKernel:
		in.code, in.a, in.b = code, a.dense(x), a.dense(y)
	case n.Op.Elementwise() && size == 1:
		last := len(reads) - 1
		in.code, in.scalar, in.a, in.b, in.c = doScalar, n.Op.Scalar, a.dense(reads[0]), a.dense(reads[min(1, last)]), a.dense(reads[last])
	default:
		if in.kernel, in.call = a.kernel(n); smallProduct(n) {
			in.kernel = a.byRows(n, in.kernel)
		}
	}
	a.code = append(a.code, in)
	for _, x := range reads {
		home := a.home.Get(x)
		if a.count([]*Node{x}, -1); a.reads.Get(home) == 0 && !home.Op.Leaf() {
			a.free[home.Size()] = append(a.free[home.Size()], a.registers.Get(home))
		}
	}
}

// shared reports whether x is the same in all steps.
func (a *assembler) shared(x *Node) bool {
	return slices.Index(a.Params, a.home.Get(x)) >= len(a.Next)+a.inputs
}

// smallProduct reports whether n takes less time than the general kernel's checks.
func smallProduct(n *Node) bool {
	const maxWork, maxRows = 1 << 10, 8
	return n.Op == MatMul && n.Args[0].Op != Const && n.Args[1].Op != Const &&
		n.Size()*n.Inner() <= maxWork && (n.Rank() == 1 || n.Shape[0] <= maxRows)
}

// byRows returns the code of a small product, which adds up multiples of the rows of one operand.
// After a NaN it leaves the rule for zeros to the general kernel.
func (a *assembler) byRows(n *Node, general func(*Call)) func(*Call) {
	inner, count, width := n.Inner(), n.Shape[0], n.Shape[1:].Size()
	weights, rows, flipped := n.Args[0], n.Args[1], n.TransB
	across, down := 1, inner // the steps in weights
	switch {
	case width == 1:
		weights, rows, flipped, count, width = rows, weights, !n.TransA, 1, count
	case n.TransA:
		across, down = count, 1
	}
	x, table := a.dense(weights), a.dense(rows)
	if flipped && inner > 1 && width > 1 {
		from, to := table, a.allocate(len(table))
		flip := instruction{kernel: func(*Call) {
			for j := range width {
				for p, v := range from[j*inner:][:inner] {
					to[p*width+j] = v
				}
			}
		}}
		if table = to; a.shared(rows) {
			a.packs = append(a.packs, flip)
		} else {
			a.code = append(a.code, flip)
		}
	}
	return func(c *Call) {
		clear(c.Dst)
		for i := range count {
			kernel.AddRows(c.Dst[i*width:][:width], 1, x[i*down:], across, table, width, inner)
		}
		for _, v := range c.Dst {
			if v != v {
				general(c)
				return
			}
		}
	}
}

// kernel returns n's own code. A matrix that all steps multiply by is packed once.
func (a *assembler) kernel(n *Node) (func(*Call), *Call) {
	c := &Call{Dst: a.registers.Get(n), Hi: n.Op.Rows(n).Count}
	for k, x := range n.Args {
		if k == 0 && n.Op.Compressed && x.Op == Const && x.Data.Sparse != nil {
			c.In = append(c.In, x.Data.Stored())
		} else {
			c.In = append(c.In, a.dense(x))
		}
	}
	packed := n.Op == MatMul && n.Args[0].Op != Const && a.shared(n.Args[1]) && !smallProduct(n) && n.Op.Cost(n) < minThreadedStep
	k := n.Op.Code(n, Site{Looped: packed})
	if k.Pack == nil {
		return k.Run, c
	}
	if c.Packed = new(kernel.Packed); packed {
		a.packs = append(a.packs, instruction{kernel: k.Pack, call: c})
		return k.Run, c
	}
	return func(c *Call) {
		k.Pack(c)
		k.Run(c)
	}, c
}
