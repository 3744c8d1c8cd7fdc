package pdhg

import (
	"math"

	"github.com/saddle-go/saddle/minimax/internal/scale"
	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/minimax/solver"
)

// jacobian multiplies by the Jacobian of F at one point.
type jacobian interface {
	// add sets dst to base, which may be dst, plus the product of v and the block between
	// two players. A matrix leaves out its separable part.
	add(dst, base []float64, row, column int, v []float64)
}

// products is a jacobian that asks the problem.
type products struct {
	p        solver.Problem
	at, work []float64
}

func (h *products) add(dst, base []float64, row, column int, v []float64) {
	work := h.work[:len(dst)]
	h.p.HVP(work, h.at, v, parts[row], parts[column])
	copy(dst, base)
	linalg.Axpy(dst, signs[row], work)
}

// metric is the part of the inverse step sizes that bounds the coupling between the
// players: w·coupling·shapeᵢ for unknown i, where w is weight for x and its inverse for y.
type metric struct {
	shape            []float64
	coupling, weight float64
	// relief is the share of coupling that the unknowns which are awake need.
	relief float64
	// gauge is shape, but 0 for the slopes of kinks, which take no steps.
	gauge []float64
}

// rate returns the factor of shape for a player.
func (m *metric) rate(player int) float64 {
	if player == minimiser {
		return m.relief * m.coupling * m.weight
	}
	return m.relief * m.coupling / m.weight
}

// equilibrate returns the shape that Ruiz's scaling, and then Pock and Chambolle's, give
// to the coupling in m. Scaled by it, the coupling has a norm of at most 1.
func equilibrate(p solver.Problem, s *space, m *matrix) []float64 {
	unit, size := s.vector(), s.vector()
	linalg.Fill(unit, 1)
	measure := func(size []float64, summed bool) {
		for player := range 2 {
			b, other, size := &m.blocks[player][1-player], s.of(1-player, unit), s.of(player, size)
			for i := range size {
				size[i] = b.rowNorm(i, other, summed)
			}
		}
		s.level(size)
		p.Poll()
	}
	scale.Ruiz{Passes: 10, Within: 1.2, Work: size}.Refine(unit, func(top, unit []float64) {
		measure(top, false)
		linalg.Mul(top, top, unit)
	})
	measure(size, true)
	least := math.Inf(1)
	for i := range size {
		if size[i] /= unit[i]; size[i] > 0 {
			least = min(least, size[i])
		}
	}
	if math.IsInf(least, 1) {
		least = 1
	}
	for i, v := range size {
		if !(v > 0) { // not coupled: any step will do
			size[i] = least
		}
	}
	return size
}

// rowNorm returns the sum, or else the largest, of row i's magnitudes times unit.
func (b *block) rowNorm(i int, unit []float64, summed bool) (norm float64) {
	k, end := b.ptr[i], b.ptr[i+1]
	if b.runs == nil || b.runs[i][1] == 0 {
		return sparseNorm(0, b.idx[k:end], b.val[k:end], unit, summed)
	}
	from, to := b.runs[i][0], b.runs[i][1]
	sum, norm := linalg.Magnitudes(b.val[from:to], unit[b.idx[from]:][:to-from])
	if summed {
		norm = sum
	}
	norm = sparseNorm(norm, b.idx[k:from], b.val[k:from], unit, summed)
	return sparseNorm(norm, b.idx[to:end], b.val[to:end], unit, summed)
}

// sparseNorm takes more entries into a rowNorm.
func sparseNorm(norm float64, idx []int32, val, unit []float64, summed bool) float64 {
	val = val[:len(idx)]
	if summed {
		for k, j := range idx {
			norm += math.Abs(val[k]) * unit[j]
		}
		return norm
	}
	// Magnitudes are ordered as their bits, whose comparison needs no branch.
	top := math.Float64bits(norm)
	for k, j := range idx {
		top = max(top, math.Float64bits(val[k]*unit[j])&^(1<<63))
	}
	return math.Float64frombits(top)
}

// dominant returns a diagonal that bounds each player's own block of m, less its separable
// part: Gershgorin's bound after Jacobi's scaling, tightened by power iterations.
func dominant(p solver.Problem, s *space, m *matrix) []float64 {
	bound := s.vector()
	for player, diagonal := range m.linked {
		b, own := &m.blocks[player][player], s.of(player, bound)
		if len(b.val) == 0 {
			continue
		}
		root := make([]float64, len(own))
		for i, v := range diagonal {
			if root[i] = math.Sqrt(math.Abs(v)); v == 0 {
				root[i] = 1
			}
		}
		for i := range own {
			idx, val := b.row(i)
			own[i] = math.Abs(diagonal[i])
			for k, j := range idx {
				own[i] += math.Abs(val[k]) * root[i] / root[j]
			}
		}
		norm := power(p, s, player, bound, func(dst, v []float64) { m.add(dst, dst, player, player, s.of(player, v)) })
		linalg.Scale(own, min(1, powerMargin*powerMargin*norm), own)
	}
	s.level(bound)
	return bound
}

// couplingNorm estimates the norm of the coupling, scaled by shape.
func couplingNorm(p solver.Problem, s *space, j jacobian, shape []float64) float64 {
	if s.edge[1] == 0 || s.edge[1] == s.edge[2] {
		return 0
	}
	if m, ok := j.(*matrix); ok && m.dense() && len(s.joint[minimiser]) == 0 {
		return rowsNorm(p, s, m, shape, minimiser, nil)
	}
	reply := s.vector()
	y := s.of(maximiser, reply)
	return math.Sqrt(power(p, s, minimiser, shape, func(dst, v []float64) {
		clear(y)
		j.add(y, y, maximiser, minimiser, s.of(minimiser, v))
		for i, a := range s.of(maximiser, shape) {
			y[i] /= -a
		}
		s.tangent(maximiser, reply)
		j.add(dst, dst, minimiser, maximiser, y)
	}))
}

// rowsNorm is couplingNorm for some of a player's rows, or all if rows is nil. It reads each
// row once for both products, and so takes no account of that player's joint sets.
func rowsNorm(p solver.Problem, s *space, m *matrix, shape []float64, player int, rows []int32) float64 {
	b, own := &m.blocks[player][1-player], s.of(player, shape)
	return math.Sqrt(power(p, s, 1-player, shape, func(dst, v []float64) {
		v = s.of(1-player, v)
		for i := 0; rows == nil && i < len(own); i++ {
			b.addRow(dst, b.dot(i, v)/own[i], i)
		}
		for _, i := range rows {
			b.addRow(dst, b.dot(int(i), v)/own[i], int(i))
		}
	}))
}

// power estimates, from below, the largest eigenvalue of W⁻¹A on a player's moves, where
// A is symmetric and W is the diagonal matrix of weight. Unknowns of weight 0 are left
// out. apply is given a whole vector, and adds the player's share of A·v to dst.
func power(p solver.Problem, s *space, player int, weight []float64, apply func(dst, v []float64)) (norm float64) {
	v, random := s.sum, p.Info().Rand(player)
	own, w := s.of(player, v), s.of(player, weight)
	image := make([]float64, len(own))
	for i := range image {
		image[i] = random.NormFloat64() * math.Sqrt(w[i])
	}
	for step := 0; ; step++ {
		for i, u := range image {
			if own[i] = 0; w[i] > 0 {
				own[i] = u / w[i]
			}
		}
		s.tangent(player, v)
		norm = math.Sqrt(s.squares(player, weight, v))
		if !usable(norm) {
			return 0
		}
		if step == powerSteps {
			return norm
		}
		linalg.Scale(own, 1/norm, own)
		clear(image)
		apply(image, v)
		p.Poll()
	}
}

// usable reports whether v is positive and finite.
func usable(v float64) bool { return v > 0 && !math.IsInf(v, 1) }
