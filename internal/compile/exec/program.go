package exec

import "slices"

// Program computes a list of outputs.
type Program struct {
	machine *Machine
	outputs []*value
	values  []*value
	cost    float64          // of them all
	linked  bool             // some of them are links
	costs   map[Mask]float64 // made on demand

	steps   []*step
	instrs  []instr
	results []*slot
	placed  bool // its temporaries have been given offsets
	// What it needs of the arena, of each worker's scratch space, and of the packs.
	whole, local, packs int
}

// Output returns output i as of the last Run. The caller must not change it.
func (p *Program) Output(i int) []float64 {
	s := p.results[i]
	if s.val.single {
		return widen(elements[float32](s.data, s.size))
	}
	return s.data
}

// Run brings the outputs up to date.
func (p *Program) Run() {
	m := p.machine
	if m.expire(); !p.activate() {
		return
	}
	w := m.workers[0]
	for _, s := range p.steps {
		if s.rows > 0 {
			m.runLoop(s)
			continue
		}
		w.lo, w.add = 0, false
		for _, in := range s.instrs {
			if !in.active {
				continue
			}
			if in.chain == nil {
				w.hi = in.val.rows.Count
			}
			m.execute(in, w)
			for _, part := range in.parts {
				part.val.valid = part.val.kept
			}
		}
	}
}

func (m *Machine) execute(in *instr, w *worker) {
	if m.watch != nil {
		m.watch(in, w)
	} else {
		in.run(w)
	}
}

// activate marks the instructions that lie between the outputs and the values
// that are still valid, and reports whether there are any.
func (p *Program) activate() bool {
	if !slices.ContainsFunc(p.outputs, func(v *value) bool { return !v.valid }) {
		return false
	}
	for _, s := range p.results {
		s.needed = true
	}
	for _, s := range slices.Backward(p.steps) {
		for _, in := range slices.Backward(s.instrs) {
			if in.activate(); in.active {
				for _, a := range in.args {
					a.needed = true
				}
			}
		}
	}
	return true
}

func (in *instr) activate() {
	c := in.chain
	if c == nil {
		in.active, in.out.needed = in.out.needed && !in.val.valid, false
		return
	}
	in.active = false
	for _, member := range c.members {
		in.active, member.out.needed = in.active || member.out.needed && !member.val.valid, false
	}
	for _, member := range c.members {
		member.active = in.active
	}
}
