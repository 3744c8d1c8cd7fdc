package interior

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/linalg"
	"github.com/saddle-go/saddle/sparse"
)

// system is the Newton equations (J + D)·d = b. J is the Jacobian of F, and D is what
// the sets add: a diagonal, and up·upᵀ − down·downᵀ for each cone. With the
// follower's rows negated they are symmetric, and that form is factorised. There each
// of a cone's two terms is one more unknown. Semidefinite cones are added in condensing it.
type system struct {
	*game
	// The lower triangle. Its diagonal is rewritten for each factorisation, and own is
	// that of ∇²Φ.
	ptr         []int
	idx         []int32
	values, own []float64
	loaded      bool
	condensed   *condensed // nil without semidefinite blocks
	followers   int        // the negative eigenvalues that the matrix should have
	flops       float64    // of one factorisation
	plain       linalg.LDL
	ldl         factors // plain, until its precision is not enough

	diag, up, down []float64
	// unit is a scale for each unknown, in which no entry of ∇²Φ is much above 1.
	unit []float64
	// delta is added to D, in those units, so that no pivot is 0. Solving takes it out.
	delta float64
	// blame is the error that delta caused in the last solve, over that which rounding
	// did, or 0 if there was too little to matter.
	blame float64

	padded, residual []float64
	moves, images    [][]float64
}

// factors is an LDLᵀ in either precision.
type factors interface {
	Factor(values []float64, poll func()) bool
	Negative() int
	Solve(b []float64)
}

// newSystem lays out the matrix at the point z, and returns what a factorisation costs.
func newSystem(g *game, z []float64) (s *system, bytes float64, err error) {
	size, conic := len(g.unknowns), len(g.rows)-g.bounds
	hessian := g.hessian.At(z)
	ptr, idx, _ := hessian.Raw()
	const bytesPerEntry = 32 // of its copy, and of the ordering
	if err := linalg.CheckMemory(bytesPerEntry * float64(len(idx))); err != nil {
		return nil, 0, fmt.Errorf("its Newton system is %w", err)
	}
	s = &system{game: g, ptr: slices.Clip(ptr), idx: slices.Clip(idx), delta: firstDelta}
	endRow := func() {
		s.idx = append(s.idx, int32(len(s.ptr)-1))
		s.ptr = append(s.ptr, len(s.idx))
	}
	for links := g.links; len(s.ptr) <= size; endRow() {
		for ; len(links) > 0 && links[0].i == len(s.ptr)-1; links = links[1:] {
			s.idx = append(s.idx, int32(links[0].j))
		}
	}
	for _, u := range g.unknowns {
		if u.side == follower {
			s.followers++
		}
	}
	for c := range g.secondOrder {
		for range 2 {
			for _, r := range g.rows[c.lo:c.hi] {
				if r.dir != 0 {
					s.idx = append(s.idx, int32(r.at))
				}
			}
			endRow()
		}
		s.followers++
	}
	order := len(s.ptr) - 1
	s.values, s.padded = make([]float64, len(s.idx)), make([]float64, order)
	s.own, s.diag, s.unit, s.residual = s.vector(), s.vector(), s.vector(), s.vector()
	s.up, s.down = make([]float64, conic), make([]float64, conic)
	bytes, err = s.order(hessian)
	return s, bytes, err
}

// order analyses the matrix that is to be factorised, and returns the size of its factors.
func (s *system) order(hessian *sparse.CSR) (bytes float64, err error) {
	pattern, err := sparse.NewCSR(len(s.padded), len(s.padded), s.ptr, s.idx, s.values)
	if len(s.blocks) > 0 && err == nil {
		pattern, err = s.arrange(hessian)
	}
	if err != nil {
		return 0, err
	}
	s.ldl = &s.plain
	s.flops, bytes = s.plain.Analyse(pattern, s.p.Poll)
	for _, b := range s.blocks {
		s.flops += b.cost()
	}
	return bytes, nil
}

// secondOrder yields the cones whose part of D has two terms.
func (g *game) secondOrder(yield func(cone) bool) {
	for _, c := range g.cones {
		if !c.matrix() && !yield(c) {
			return
		}
	}
}

func (g *game) vector() []float64 { return make([]float64, len(g.unknowns)) }

// row returns the entries of row i that lie left of the diagonal.
func (s *system) row(i int) ([]int32, []float64) {
	return s.idx[s.ptr[i] : s.ptr[i+1]-1], s.values[s.ptr[i] : s.ptr[i+1]-1]
}

// linearise takes ∇²Φ at w, and reports whether it is finite.
func (s *system) linearise(w []float64) bool {
	if s.loaded && s.hessian.Constant() {
		return true
	}
	hessian := s.hessian.At(w[:s.n])
	ptr, _, values := hessian.Raw()
	linalg.Scale(s.values[:len(values)], s.orientation, values)
	for i, links := len(ptr)-1, s.links; len(links) > 0; i++ {
		for k := s.ptr[i]; k < s.ptr[i+1]-1; k, links = k+1, links[1:] {
			s.values[k] = links[0].weight
		}
	}
	for i := range len(ptr) - 1 {
		s.own[i] = s.values[s.ptr[i+1]-1]
	}
	if slices.ContainsFunc(s.unknowns, func(u unknown) bool { return u.fixed() }) {
		s.isolate(s.values, func(u *unknown) bool { return u.fixed() })
		for i := range s.unknowns {
			if u := &s.unknowns[i]; u.fixed() {
				s.own[i] = u.side
			}
		}
	}
	for _, b := range s.blocks { // new inputs can give a block curvature
		if b.eliminated && slices.ContainsFunc(b.rows, func(r row) bool { return s.own[r.at] != 0 }) {
			if _, err := s.order(hessian); err != nil {
				return false
			}
		}
	}
	s.loaded = true
	return linalg.Finite(s.own) && linalg.Finite(s.values[:len(values)])
}

// isolate cuts some unknowns off from the rest, in values laid out as the matrix's.
func (s *system) isolate(values []float64, apart func(*unknown) bool) {
	cut := make([]bool, len(s.ptr)-1)
	for i := range s.unknowns {
		cut[i] = apart(&s.unknowns[i])
	}
	for i := range cut {
		last := s.ptr[i+1] - 1
		for k := s.ptr[i]; k < last; k++ {
			if cut[i] || cut[s.idx[k]] {
				values[k] = 0
			}
		}
		if cut[i] {
			values[last] = s.unknowns[i].side
		}
	}
}

// assemble writes D and delta into the matrix.
func (s *system) assemble() {
	for i := range s.unknowns {
		s.values[s.ptr[i+1]-1] = s.own[i] + s.unknowns[i].side*(s.diag[i]+s.delta/(s.unit[i]*s.unit[i]))
	}
	k := s.ptr[len(s.unknowns)]
	for c := range s.secondOrder {
		side := s.unknowns[s.rows[c.lo].at].side
		for _, term := range [...][]float64{s.up, s.down} {
			for j := c.lo; j < c.hi; j++ {
				if s.rows[j].dir != 0 {
					s.values[k] = term[j-s.bounds]
					k++
				}
			}
			side = -side
			s.values[k] = side
			k++
		}
	}
}

// factor reports whether the matrix has the inertia of a strict minimax point.
func (s *system) factor() bool {
	s.assemble()
	return s.factorValues(s.values)
}

func (s *system) factorValues(values []float64) bool {
	if s.condensed != nil {
		return s.ldl.Factor(s.condense(values), s.p.Poll) && s.ldl.Negative()+s.condensed.followers == s.followers
	}
	return s.ldl.Factor(values, s.p.Poll) && s.ldl.Negative() == s.followers
}

// factorWithout is factor for the game in which some unknowns are held still. The
// factors serve no solve.
func (s *system) factorWithout(held func(*unknown) bool) bool {
	s.assemble()
	values := slices.Clone(s.values)
	s.isolate(values, held)
	return s.factorValues(values)
}

// jacobian writes J·v to dst.
func (s *system) jacobian(dst, v []float64) {
	ptr, idx, values := s.ptr, s.idx, s.values
	for i, x := range v {
		sum := s.own[i] * x
		cols := idx[ptr[i] : ptr[i+1]-1]
		entries := values[ptr[i]:][:len(cols)]
		if n := len(cols); n >= longRun && int(cols[n-1]-cols[0]) == n-1 {
			sum += linalg.Dot(entries, v[cols[0]:][:n])
			linalg.Axpy(dst[cols[0]:][:n], x, entries)
		} else {
			for k, j := range cols {
				sum += entries[k] * v[j]
				dst[j] += entries[k] * x
			}
		}
		dst[i] = sum
	}
	for i := range dst {
		dst[i] *= s.unknowns[i].side
	}
}

// multiply writes (J + D)·v to dst, but for the eliminated blocks.
func (s *system) multiply(dst, v []float64) {
	s.jacobian(dst, v)
	for i, x := range v {
		dst[i] += s.diag[i] * x
	}
	for _, b := range s.blocks {
		if !b.eliminated {
			image := b.read(v)
			b.Apply(image, b.up)
			for j, r := range b.rows {
				dst[r.at] += image[j]
			}
		}
	}
	s.symmetrise(dst)
	s.clearEliminated(dst)
	for c := range s.secondOrder {
		rows, up, down := s.rows[c.lo:c.hi], s.up[c.lo-s.bounds:], s.down[c.lo-s.bounds:]
		var a, b float64
		for j, r := range rows {
			a, b = a+up[j]*r.dir*v[r.at], b+down[j]*r.dir*v[r.at]
		}
		for j, r := range rows {
			dst[r.at] += r.dir * (a*up[j] - b*down[j])
		}
	}
}

// norm measures a force, such as a residual, in the units.
func (s *system) norm(force []float64) float64 {
	sum := 0.0
	for i, v := range force {
		v *= s.unit[i]
		sum += v * v
	}
	return math.Sqrt(sum)
}

// precondition solves the factorised equations, which include delta.
func (s *system) precondition(d, b []float64) {
	for i, v := range b {
		s.padded[i] = s.unknowns[i].side * v
	}
	clear(s.padded[len(b):])
	if s.condensed != nil {
		s.solveCondensed(s.padded)
	} else {
		s.ldl.Solve(s.padded)
	}
	copy(d, s.padded)
}

// solve finds d, and returns the norm of what is left of b. It refines by the
// conjugate residual method until that is within goal or has stopped falling.
func (s *system) solve(d, b []float64, goal float64) float64 {
	r := s.residual
	s.precondition(d, b)
	s.multiply(r, d)
	floats.SubTo(r, b, r)
	s.clearEliminated(r)
	left := s.norm(r)
	if s.blame = 0; left > goal {
		s.blame = s.deltaShare(d, r)
	}
	most, patience := maxRefinements, refinementPatience
	if s.condensed != nil { // rounding spoils a few of its least eigenvalues, and each takes a move
		most = max(most, min(blockRefinements, refinementRoom/len(d)))
		patience = most
	}
	for k, slow := 0, 0; k < most && left > goal && slow < patience; k++ {
		if k == len(s.moves) {
			s.moves, s.images = append(s.moves, s.vector()), append(s.images, s.vector())
		}
		move, image := s.moves[k], s.images[k]
		s.precondition(move, r)
		s.multiply(image, move)
		floats.Mul(image, s.unit)
		for j := range k {
			along := linalg.Dot(image, s.images[j])
			linalg.Axpy(image, -along, s.images[j])
			linalg.Axpy(move, -along, s.moves[j])
		}
		length, along := linalg.Norm(image), 0.0
		if !(length > nullImage*left) {
			break
		}
		linalg.Scale(image, 1/length, image)
		linalg.Scale(move, 1/length, move)
		for i, v := range image {
			along += v * s.unit[i] * r[i]
		}
		for i, v := range image {
			r[i] -= along * v / s.unit[i]
		}
		linalg.Axpy(d, along, move)
		before := left
		if left = s.norm(r); left > refinementFall*before {
			slow++
		}
	}
	return left
}

// deltaShare splits the residual r of an unrefined solution d into the part that delta
// leaves and the rest, and returns the ratio of their norms.
func (s *system) deltaShare(d, r []float64) float64 {
	var own, rest float64
	for i, unit := range s.unit {
		v := s.delta * d[i] / unit
		if s.condensed != nil && s.condensed.place[i] < 0 {
			continue
		}
		own, rest = own+v*v, rest+(r[i]*unit-v)*(r[i]*unit-v)
	}
	return math.Sqrt(own / rest)
}

// retune moves delta towards the value at which it does as much harm as the rounding
// that it prevents.
func (s *system) retune() {
	switch {
	case s.blame > deltaToBlame:
		s.delta = max(s.delta/deltaGrowth, leastDelta)
	case s.blame > 0 && s.blame < roundingToBlame && s.condensed == nil:
		s.delta = min(s.delta*deltaGrowth, mostDelta)
	}
}

func (s *system) precise() bool { return s.ldl != factors(&s.plain) }

// sharpen turns to twice the precision, and reports whether that is new and affordable.
func (s *system) sharpen() bool {
	if s.precise() || s.condensed != nil || s.flops > maxPreciseFlops {
		return false
	}
	s.ldl, s.delta = s.plain.Precise(), preciseDelta
	return true
}
