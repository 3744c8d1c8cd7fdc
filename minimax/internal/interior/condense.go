package interior

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/sparse"
)

// condensed is the matrix that is factorised if the game has semidefinite blocks. The part of D
// for a block of order n is dense, of order n(n + 1)/2. A block in which Φ is linear is eliminated,
// which leaves a Schur complement on the unknowns that it is tied to. Any other stays, with one
// unknown for each pair of mirror entries.
type condensed struct {
	place     []int32 // of each row of the whole matrix, or −1 if it is eliminated
	copies    []copied
	values    []float64
	followers int       // the negative eigenvalues that condensing removes
	reduced   []float64 // a right side
}

// copied says that an entry of the whole matrix adds to one of the condensed matrix.
type copied struct{ from, to int }

// arrange chooses the blocks to eliminate, given the Hessian's lower triangle, and returns the
// pattern of the condensed matrix.
func (s *system) arrange(hessian *sparse.CSR) (*sparse.CSR, error) {
	order := len(s.ptr) - 1
	c := &condensed{place: make([]int32, order)}
	s.findTies(hessian)
	const unplaced = -2
	for i := range c.place {
		c.place[i] = unplaced
	}
	size := int32(0)
	for _, b := range s.blocks {
		if !b.eliminated {
			b.forms = nil
		}
		b.up, b.down = s.up[b.lo-s.bounds:][:len(b.rows)], s.down[b.lo-s.bounds:][:len(b.rows)]
		before := size
		for p := range b.Order {
			for q := range p + 1 {
				i, mirror := b.at(p, q), b.at(q, p)
				if c.place[i], c.place[mirror] = -1, -1; !b.eliminated {
					c.place[i], c.place[mirror], size = size, size, size+1
					b.forms = append(b.forms, form{row: i, entries: []entry{{int32(p), int32(q), float64(1 + min(p-q, 1))}}})
				}
			}
		}
		if b.side == follower {
			c.followers += len(b.rows) - int(size-before)
		}
		if !b.eliminated && b.Order > maxKeptOrder || len(b.forms) > maxTies {
			return nil, fmt.Errorf("its semidefinite variable of order %d would add a dense matrix of order %d, which is too large to factorise", b.Order, len(b.forms))
		}
	}
	for i, at := range c.place {
		if at == unplaced {
			c.place[i], size = size, size+1
		}
	}
	s.condensed, c.reduced = c, make([]float64, size)
	return s.pattern(int(size))
}

// findTies sets the forms of each block, and whether it is eliminated.
func (s *system) findTies(hessian *sparse.CSR) {
	type member struct {
		*block
		p, q int32
	}
	members := make([]member, len(s.ptr)-1)
	ties := map[*block][]tie{}
	for _, b := range s.blocks {
		b.eliminated = s.hessian.Constant()
		for j, row := range b.rows {
			p, q := int32(j/b.Order), int32(j%b.Order)
			members[row.at] = member{b, max(p, q), min(p, q)}
		}
	}
	_, _, values := hessian.Raw()
	for i, m := range members {
		last := s.ptr[i+1] - 1
		if m.block != nil && values[last] != 0 {
			m.eliminated = false
		}
		for k := s.ptr[i]; k < last; k++ {
			j := int(s.idx[k])
			if other := members[j]; other.block != nil {
				ties[other.block] = append(ties[other.block], tie{i, k, other.p, other.q})
			}
			if m.block != nil {
				ties[m.block] = append(ties[m.block], tie{j, k, m.p, m.q})
			}
		}
	}
	for _, b := range s.blocks {
		b.gather(ties[b])
		// A few unknowns that are tied to many are better left to the sparse ordering.
		b.eliminated = b.eliminated && len(b.forms) <= len(b.rows)+fewTies &&
			!slices.ContainsFunc(b.forms, func(f form) bool { return members[f.row].block != nil && members[f.row].eliminated })
	}
}

// pattern lays out the condensed matrix: the entries that remain, and a clique for each block.
func (s *system) pattern(size int) (*sparse.CSR, error) {
	type source struct{ column, from int }
	type membership struct {
		*block
		form int
	}
	c, sources, cliques, entries := s.condensed, make([][]source, size), make([][]membership, size), 0.0
	for i, row := range c.place {
		for k := s.ptr[i]; row >= 0 && k < s.ptr[i+1]; k++ {
			if column := c.place[s.idx[k]]; column >= 0 {
				at := max(row, column)
				if sources[at] = append(sources[at], source{int(min(row, column)), k}); row == column && int(s.idx[k]) != i {
					sources[at] = append(sources[at], source{int(at), k}) // and its mirror, above the diagonal
				}
			}
		}
	}
	for _, b := range s.blocks {
		entries += float64(len(b.forms)) * float64(len(b.forms)+1) / 2
	}
	if err := linalg.CheckMemory(4 * 8 * entries); err != nil {
		return nil, fmt.Errorf("the equations of its semidefinite variables are %w", err)
	}
	for _, b := range s.blocks {
		b.slots = make([]int32, len(b.forms)*(len(b.forms)+1)/2)
		for k, f := range b.forms {
			cliques[c.place[f.row]] = append(cliques[c.place[f.row]], membership{b, k})
		}
	}
	ptr, idx, slot := make([]int, 1, size+1), make([]int32, 0, int(entries)), make([]int, size)
	for row := range int32(size) {
		first := len(idx)
		add := func(column int32) {
			if column <= row && slot[column] <= first {
				idx = append(idx, column)
				slot[column] = len(idx)
			}
		}
		for _, e := range sources[row] {
			add(int32(e.column))
		}
		for _, m := range cliques[row] {
			for _, f := range m.forms {
				add(c.place[f.row])
			}
		}
		slices.Sort(idx[first:])
		for k := first; k < len(idx); k++ {
			slot[idx[k]] = k
		}
		for _, e := range sources[row] {
			c.copies = append(c.copies, copied{e.from, slot[e.column]})
		}
		for _, m := range cliques[row] {
			for k, f := range m.forms {
				if column := c.place[f.row]; column < row || column == row && k <= m.form {
					m.slots[packed(k, m.form)] = int32(slot[column])
				}
			}
		}
		ptr = append(ptr, len(idx))
		s.p.Poll()
	}
	c.values = make([]float64, len(idx))
	return sparse.NewCSR(size, size, ptr, idx, c.values)
}

// packed is the place of an entry of a symmetric matrix whose lower triangle is stored by rows.
func packed(i, j int) int { return max(i, j)*(max(i, j)+1)/2 + min(i, j) }

// condense returns the condensed matrix, given the values of the whole one without the blocks' part of D.
func (s *system) condense(values []float64) []float64 {
	c := s.condensed
	clear(c.values)
	for _, e := range c.copies {
		c.values[e.to] += values[e.from]
	}
	for _, b := range s.blocks {
		b.load(values, values[s.ptr[b.rows[0].at+1]-1])
		b.addProducts(c.values, 1+max(s.delta*relativeDelta, 2*epsilon), s.p.Poll)
	}
	return c.values
}

// solveCondensed replaces x by the solution of the whole symmetric equations.
func (s *system) solveCondensed(x []float64) {
	c := s.condensed
	for _, b := range s.blocks {
		if b.eliminated {
			v := b.read(x)
			b.Apply(v, b.root)
			for _, f := range b.forms {
				x[f.row] -= b.side * f.dot(v, b.Order)
			}
		}
	}
	clear(c.reduced)
	for i, at := range c.place {
		if at >= 0 {
			c.reduced[at] += x[i]
		}
	}
	s.ldl.Solve(c.reduced)
	for i, at := range c.place {
		if at >= 0 {
			x[i] = c.reduced[at]
		}
	}
	for _, b := range s.blocks {
		if b.eliminated {
			v := b.read(x)
			for _, f := range b.forms {
				f.addTo(v, b.Order, -x[f.row])
			}
			b.Apply(v, b.root)
			for j, row := range b.rows {
				x[row.at] = b.side * v[j]
			}
		}
	}
}

// clearEliminated clears a force on the eliminated blocks, whose equations are met by construction.
// Measuring them would only magnify the rounding error of a move by the condition of D.
func (s *system) clearEliminated(force []float64) {
	for _, b := range s.blocks {
		for j := 0; b.eliminated && j < len(b.rows); j++ {
			force[b.rows[j].at] = 0
		}
	}
}

// tie is entry from of the whole matrix, which ties its row to entry (p, q) of a block.
type tie struct {
	row, from int
	p, q      int32
}

// gather makes a form of the ties of each row. The forms with the fewest entries come first.
func (b *block) gather(ties []tie) {
	slices.SortFunc(ties, func(s, t tie) int { return cmp.Or(s.row-t.row, int(s.p-t.p), int(s.q-t.q)) })
	b.forms = nil
	for k, t := range ties {
		if k == 0 || t.row != ties[k-1].row {
			b.forms = append(b.forms, form{row: t.row})
		}
		f := &b.forms[len(b.forms)-1]
		if last := len(f.entries) - 1; last < 0 || f.entries[last].p != t.p || f.entries[last].q != t.q {
			f.entries = append(f.entries, entry{p: t.p, q: t.q})
		}
		f.weights = append(f.weights, copied{t.from, len(f.entries) - 1})
	}
	slices.SortStableFunc(b.forms, func(f, g form) int { return len(f.entries) - len(g.entries) })
}
