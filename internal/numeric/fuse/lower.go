package fuse

import (
	"math"
	"slices"
)

// target describes a processor's vector unit.
type target struct {
	bytes     int // in a vector
	registers int // that the allocator may use; one more is the assembler's own
	masks     bool
	assemble  func(p *program) []byte
}

// program is a loop in instructions with registers. For each row it runs before, then unrolled
// while that fits, single likewise, tail on what is left, and after.
type program struct {
	target
	single                               bool
	ways                                 int // vectors that unrolled takes
	before, unrolled, plain, tail, after []instruction
	indexed                              []bool // of each stream
	constants                            []uint64
	spills                               int // where in the frame the slots start
	slots                                int
}

// instruction is a node with registers for its result and operands. The imm of a constant is its
// number, and that of an accumulator its register.
type instruction struct {
	kind     kind
	way, imm int
	dst      int
	in       [4]int
}

// mostWays is the most vectors whose instructions are interleaved, to hide their latency.
const mostWays = 4

// widest returns the most vectors in flight that the rows of l have use for.
func (t target) widest(l *Loop) int {
	ways := mostWays
	for ways > 1 && ways*t.bytes/l.elementBytes() > l.dims[len(l.dims)-1] {
		ways /= 2
	}
	return ways
}

func (t target) lower(l *Loop) *program {
	p := &program{target: t, single: l.single, ways: t.widest(l)}
	p.spills = (streamWord(len(l.views), 0) + lineBytes - 1) &^ (lineBytes - 1)
	for k := range l.views {
		p.indexed = append(p.indexed, l.index(k) != nil)
	}
	before, after := p.builder(), p.builder()
	for _, s := range l.steps {
		if l.folding(s) {
			p.registers--
			before.emit(hold, p.registers, before.num(identity(s.Op)))
			after.finish(s, p.registers, t.bytes, l.elementBytes())
		}
	}
	body := p.body(l, t.registers, false)
	const longest = 800 // instructions, beyond which the processor would decode them each time
	for p.ways > 1 && (p.ways*pressure(body)+2 > p.registers || p.ways*len(body) > longest) {
		p.ways /= 2
	}
	if p.ways > 1 {
		p.unrolled = p.allocate(interleave(body, p.ways))
	}
	p.before, p.plain, p.after = p.allocate(before.nodes), p.allocate(body), p.allocate(after.nodes)
	p.tail = p.allocate(p.body(l, t.registers, true))
	return p
}

func (p *program) builder() *builder {
	if p.single {
		return newBuilder(single, p.masks)
	}
	return newBuilder(double, p.masks)
}

// identity is what an accumulator starts from. That of Top holds the least of the negated terms.
func identity(op Op) float64 {
	if op == Top {
		return math.Inf(1)
	}
	return 0
}

// body returns the nodes for one vector. Accumulators take the registers below top.
func (p *program) body(l *Loop, top int, tail bool) []node {
	b, values := p.builder(), make([]lane, len(l.steps))
	for i, s := range l.steps {
		switch x := values[s.Args[0]]; {
		case s.Op == Load && l.varies(s.Stream):
			values[i] = b.emit(fetch, s.Stream)
		case s.Op == Load:
			values[i] = b.emit(splat, s.Stream)
		case s.Op == Store:
			b.emit(put, s.Stream, x)
		case l.folding(s):
			fold := foldPlus
			if top--; s.Op == Top {
				fold, x = foldLeast, b.neg(x)
			}
			if tail {
				x = b.emit(clip, 0, x, b.num(identity(s.Op)))
			}
			b.emit(fold, top, x)
		case s.Op == Top:
			b.emit(put, s.Stream, b.max(b.emit(fetch, s.Stream), x))
		case s.Op == Sum:
			b.emit(put, s.Stream, b.add(b.emit(fetch, s.Stream), x))
		default:
			values[i] = b.apply(s.Op, x, values[s.Args[1]], values[s.Args[2]])
		}
	}
	return b.nodes
}

// finish combines the lanes of an accumulator, and then that with what is in memory.
func (b *builder) finish(s Step, register, vectorBytes, elementBytes int) {
	x, combine := b.emit(held, register), b.add
	if s.Op == Top {
		combine = b.min
	}
	for bytes := vectorBytes / 2; bytes >= elementBytes; bytes /= 2 {
		x = combine(x, b.emit(swap, bytes, x))
	}
	switch {
	case s.Op == Top:
		b.emit(putOne, s.Stream, b.neg(b.min(b.neg(b.emit(splat, s.Stream)), x)))
	case s.Op == Total && b.single:
		b.emit(addWide, s.Stream, x)
	default:
		b.emit(putOne, s.Stream, b.add(b.emit(splat, s.Stream), x))
	}
}

// pressure returns the most values, other than constants, that are needed at once.
func pressure(nodes []node) (most int) {
	live, count := make([]bool, len(nodes)), 0
	for i, n := range slices.Backward(nodes) {
		if live[i] {
			count--
		}
		for _, v := range n.in {
			if nodes[v].kind != constant && !live[v] {
				live[v], count = true, count+1
			}
		}
		most = max(most, count)
	}
	return most
}

// interleave repeats each node for several vectors, unless it is the same for all.
func interleave(nodes []node, ways int) []node {
	out, copies := make([]node, 1, ways*len(nodes)), make([][mostWays]lane, len(nodes))
	for i := 1; i < len(nodes); i++ {
		n := nodes[i]
		varies := n.kind == fetch || n.kind >= put
		for _, v := range n.in {
			varies = varies || copies[v][0] != copies[v][1]
		}
		for way := range ways {
			if varies || way == 0 {
				c := n
				for k, v := range n.in {
					c.in[k] = copies[v][way]
				}
				c.way = uint8(way)
				out = append(out, c)
			}
			copies[i][way] = lane(len(out) - 1)
		}
	}
	return out
}

// allocator gives registers to straight-line code. When none is free it evicts the value whose
// next use is furthest, as Belady does. A constant is loaded when it is needed, and never saved.
type allocator struct {
	*program
	nodes    []node
	uses     [][]int // of each value, those still to come
	register []int   // of each value, or −1
	slot     []int   // of each value, or −1
	owner    []lane  // of each register
	used     int     // slots
	out      []instruction
}

func (p *program) allocate(nodes []node) []instruction {
	a := allocator{program: p, nodes: nodes, uses: make([][]int, len(nodes)), owner: make([]lane, p.registers)}
	a.register, a.slot = slices.Repeat([]int{-1}, len(nodes)), slices.Repeat([]int{-1}, len(nodes))
	for i, n := range nodes {
		for _, v := range n.in {
			if v != 0 {
				a.uses[v] = append(a.uses[v], i)
			}
		}
	}
	for i, n := range nodes {
		switch n.kind {
		case constant:
		case held:
			a.register[i] = int(n.imm)
		default:
			a.place(lane(i), n)
		}
	}
	p.slots = max(p.slots, a.used)
	return a.out
}

func (a *allocator) place(v lane, n node) {
	in := instruction{kind: n.kind, way: int(n.way), imm: int(n.imm), dst: -1}
	for k, u := range n.in {
		if u != 0 {
			in.in[k] = a.bring(u)
		}
	}
	for _, u := range n.in {
		if u == 0 {
			continue
		}
		if a.uses[u] = a.uses[u][1:]; len(a.uses[u]) == 0 && a.nodes[u].kind != held {
			// The result takes the place of the last operand that ends here, as an addend would like.
			a.owner[a.register[u]], in.dst = 0, a.register[u]
		}
	}
	if n.kind < put {
		if in.dst < 0 {
			in.dst = a.free()
		}
		if a.register[v] = in.dst; len(a.uses[v]) > 0 {
			a.owner[in.dst] = v
		}
	}
	a.out = append(a.out, in)
}

// bring returns the register of a value, and loads it if need be.
func (a *allocator) bring(v lane) int {
	if a.register[v] >= 0 {
		return a.register[v]
	}
	in := instruction{kind: reload, imm: a.slot[v], dst: a.free()}
	if n := a.nodes[v]; n.kind == constant {
		if !slices.Contains(a.constants, n.imm) {
			a.constants = append(a.constants, n.imm)
		}
		in.kind, in.imm = constant, slices.Index(a.constants, n.imm)
	}
	a.out, a.register[v], a.owner[in.dst] = append(a.out, in), in.dst, v
	return in.dst
}

func (a *allocator) free() int {
	if r := slices.Index(a.owner, 0); r >= 0 {
		return r
	}
	v := slices.MaxFunc(a.owner, func(u, v lane) int { return a.uses[u][0] - a.uses[v][0] })
	r := a.register[v]
	if a.nodes[v].kind != constant && a.slot[v] < 0 {
		a.slot[v], a.used = a.used, a.used+1
		a.out = append(a.out, instruction{kind: spill, imm: a.slot[v], in: [4]int{r}})
	}
	a.register[v], a.owner[r] = -1, 0
	return r
}
