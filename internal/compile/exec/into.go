package exec

// minInPlace is the size from which an output is worth computing in the caller's buffer. It is
// then not kept.
const minInPlace = 1 << 11

// RunInto is Run, with each output left in a buffer of its size.
func (p *Program) RunInto(dst [][]float64) {
	p.machine.expire()
	inPlace := func(v *value) bool { return !v.leaf() && !v.single && len(v.data) >= minInPlace }
	for i, s := range p.results {
		if inPlace(s.val) && !s.val.valid {
			s.data = dst[i]
		}
	}
	p.Run()
	for i, s := range p.results {
		if len(dst[i]) > 0 && &s.data[0] != &dst[i][0] {
			p.machine.transfer.run(listOf(dst[i]), arrayOf(s), false)
		}
	}
	for _, s := range p.results {
		if v := s.val; inPlace(v) && &s.data[0] != &v.data[0] {
			s.data, v.valid = v.data, false
		}
	}
}
