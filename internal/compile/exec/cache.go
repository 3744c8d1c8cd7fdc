package exec

import (
	"math/bits"
	"slices"

	"github.com/saddle-go/saddle/internal/support/memory"
)

const (
	// cacheBudget bounds the kept values, outputs apart, in elements (512 MiB).
	// What does not fit is recomputed block by block.
	cacheBudget = 1 << 26
	// They take at most one part in cacheShare of the process's memory.
	cacheShare = 4
	// A value up to smallValue elements is kept whenever it can be reused. A
	// larger one must cost minCostPerElement to recompute, and minShare of the
	// work of some program that would reuse it.
	smallValue        = 1 << 12
	minCostPerElement = 4
	minShare          = 0.05
	// In a chain, arithmetic and functions take these shares of their cost alone.
	fusedArithmetic, fusedFunction = 0.25, 0.6
	// writeCost is that of writing one element.
	writeCost = 2
)

// usage records how the programs use one value. Programs are bits of a set;
// beyond 64 they share bits, which only makes the choice coarser.
type usage struct {
	programs uint64
	outlives uint64 // programs in which a reader depends on more leaves
	shared   bool   // some reader is missing from a program that needs the value
	output   bool
	whole    bool // some reader needs all of it at once, so it is held whole in any case
	written  bool // some reader cannot have it in a register
	readers  int32
	reader   *value
	cost     float64 // of recomputing it from kept values
	// Of a large link, that is the work, and the reading of the sources.
	work    float64
	sources []*value
}

// chooseCache decides which values are kept between runs. A value can be reused
// if it may stay valid while a reader does not, or if a second program needs it.
// It returns the large arrays that are kept no longer, by length.
func (m *Machine) chooseCache() (freed map[int][]float64) {
	freed = map[int][]float64{}
	m.survey()
	budget := cacheBudget
	if memory.CheckAlone(cacheShare*8*cacheBudget) != nil {
		budget = int(memory.Limit() / (cacheShare * 8))
	}
	m.cache = m.cache[:0]
	for _, v := range m.all {
		u, size := &v.use, v.node.Size()
		v.price()
		keep := (u.outlives != 0 || u.shared) && size <= budget && v.mask&Directions == 0 && (!m.Fleeting || v.mask == 0)
		if keep && size > smallValue {
			if keep = m.worthKeeping(v); keep && m.readerServes(v) {
				u.reader.use.outlives |= u.outlives
				keep = false
			}
		}
		if keep && !u.output {
			budget -= size
		}
		keep = keep || u.output
		if v.kept, v.moved = keep, keep != v.kept; keep {
			m.cache = append(m.cache, v)
			continue
		}
		if len(v.data) > smallValue {
			freed[len(v.data)] = v.data
		}
		v.data, v.valid = nil, false
	}
	return freed
}

// price finds the cost of recomputing v, given which of its operands are kept.
func (v *value) price() {
	u, size := &v.use, float64(v.node.Size())
	fused := v.link != nil && size > smallValue
	switch {
	case !fused:
		u.work = v.cost
	case v.cost > float64(v.link.size):
		u.work = fusedFunction * v.cost
	default:
		u.work = fusedArithmetic * v.cost
	}
	for _, a := range v.args {
		sources := []*value{a}
		switch {
		case a.leaf() || a.kept:
		case fused && !a.use.written:
			u.work, sources = u.work+a.use.work, a.use.sources
		default:
			u.work += a.use.cost
		}
		for _, s := range sources {
			if fused && s.node.Size() > smallValue && len(u.sources) < maxReads && !slices.Contains(u.sources, s) {
				u.sources = append(u.sources, s)
			}
		}
	}
	if u.cost = u.work; fused && u.written {
		u.cost += writeCost * size
	}
	for _, s := range u.sources {
		u.cost += float64(s.node.Size())
	}
}

// survey finds each value's usage.
func (m *Machine) survey() {
	for _, v := range m.all {
		v.use = usage{}
	}
	for i, p := range m.programs {
		for _, v := range p.values {
			v.use.programs |= 1 << (i % 64)
		}
		for _, v := range p.outputs {
			v.use.output = true
		}
	}
	for _, v := range m.all {
		programs := v.use.programs
		for k, a := range v.args {
			if a.leaf() || programs == 0 {
				continue
			}
			u := &a.use
			u.readers++
			u.reader, u.written = v, u.written || !v.passes(k)
			u.whole = u.whole || !v.fusesWith(k)
			u.shared = u.shared || u.programs != programs
			if a.mask != v.mask {
				u.outlives |= programs
			}
		}
	}
}

// costByMask returns the cost of the values that depend on each set of leaves.
func (p *Program) costByMask() map[Mask]float64 {
	if p.costs == nil {
		p.costs = map[Mask]float64{}
		for _, v := range p.values {
			p.costs[v.mask] += v.cost
		}
	}
	return p.costs
}

func (m *Machine) worthKeeping(v *value) bool {
	u := &v.use
	if u.cost < minCostPerElement*float64(v.node.Size()) {
		return false
	}
	if v.link != nil && u.whole {
		return true
	}
	for set := u.programs; set != 0; set &= set - 1 {
		p := bits.TrailingZeros64(set)
		outlives := u.outlives>>p&1 != 0
		rest := 0.0 // what the program does even when it reuses v
		for mask, cost := range m.programs[p].costByMask() {
			if !outlives || mask&^v.mask != 0 {
				rest += cost
			}
		}
		if (outlives || u.shared) && u.cost >= minShare*rest {
			return true
		}
	}
	return false
}

// readerServes reports whether v's only reader can be kept in its place, as
// XW + b can for XW when W and b change together.
func (m *Machine) readerServes(v *value) bool {
	r := v.use.reader
	if v.use.readers != 1 || !r.node.Op.Elementwise() || r.node.Size() != v.node.Size() || v.mask == 0 {
		return false
	}
	for _, block := range m.blocks {
		if (r.mask&block == 0) != (v.mask&block == 0) {
			return false
		}
	}
	return true
}
