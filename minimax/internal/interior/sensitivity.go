package interior

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/saddle-go/saddle/minimax/linalg"
)

// This file solves with the Hessian K on a solution's face, and decides whether a function of
// the solution is differentiable. K may be singular: it is enough that both the function's
// gradient and the perturbation's force lie in its range.

const (
	weak       = 1e-9  // a slack and a force that are both within this are 0
	solveGoal  = 1e-14 // the share of its right side that a solve aims to leave
	consistent = 1e-6  // and the most that it may leave, if that lies in the range
	coneStrain = 1e-2  // a solution this large beside coneStiffness rests on that alone
)

// The reasons why a function of a solution has no derivative.
var (
	errNotUnique = errors.New("the solution is not unique, and the node changes along the set of solutions; add a strictly convex term to choose one")
	errJumps     = errors.New("the solution or its multipliers are not unique, and a change of the input favours some of them, so they jump; add a strictly convex term, or remove the constraints that are redundant only at this input")
	errFlat      = errors.New("the objective's curvature vanishes at the solution, which therefore moves at no finite rate; add a strictly convex term")
	errWeak      = errors.New("a bound, constraint or kink is only just active (weak complementarity), so the node's slope differs on the two sides of this input; move the input a little")
)

// Question describes a function of the solution, and a perturbation of the game.
type Question struct {
	// Slope is the function's gradient in z. It is nil for the game's value, which is stationary.
	Slope []float64
	// Nearby is not 0 wherever the function depends on z.
	Nearby []float64
	// Push is the change of ∇f under a perturbation in general position.
	Push []float64
}

// Sensitivity returns K⁻¹·Slope, and the rate −K⁻¹·Push at which z moves, as far as the function
// can feel it. Its error says why the function has no derivative.
func (s *Solution) Sensitivity(q Question) (adjoint, move []float64, err error) {
	r := s.run
	felt := s.reach(q)
	slope, push := r.vector(), r.vector()
	for i, v := range q.Slope {
		slope[i] = r.orientation * r.unknowns[i].side * v
	}
	for i, v := range q.Push {
		if felt[i] {
			push[i] = -r.orientation * r.unknowns[i].side * v
		}
	}
	// The widest face lets go of all that is weakly active, and the narrowest holds it.
	lean := weak * s.size
	s.onFace(-lean)
	widest := s.signature()
	solved := s.solveAll(slope, push)
	switch adjoint, move = solved[0], solved[1]; {
	case adjoint == nil:
		return nil, nil, errNotUnique
	case move == nil:
		return nil, nil, errJumps
	}
	adjoint, move = adjoint[:r.n], move[:r.n]
	if q.Slope == nil {
		return adjoint, move, nil
	}
	if s.bendsFlat(solved[0]) && s.bendsFlat(solved[1]) {
		return nil, nil, errFlat
	}
	// A solution for both of those faces is one for every face between them.
	if s.onFace(lean); !slices.Equal(widest, s.signature()) {
		solved = s.solveAll(slope, push)
		if s.onFace(-lean); !s.solves(solved[0], slope) && !s.solves(solved[1], push) {
			return nil, nil, errWeak
		}
	}
	return adjoint, move, nil
}

// Units returns a scale for each coordinate of z, and the solution's size in those.
func (s *Solution) Units() (unit []float64, size float64) { return s.run.unit[:s.run.n], s.size }

// reach marks the unknowns that the game ties, however indirectly, to those that the function uses.
func (s *Solution) reach(q Question) []bool {
	r := s.run
	parent := make([]int, len(r.unknowns))
	for i := range parent {
		parent[i] = i
	}
	root := func(i int) int {
		for ; parent[i] != i; i = parent[i] {
			parent[i] = parent[parent[i]]
		}
		return i
	}
	for i := range parent {
		cols, entries := r.row(i)
		for k, j := range cols {
			if entries[k] != 0 {
				parent[root(i)] = root(int(j))
			}
		}
	}
	for _, c := range r.cones {
		for _, row := range r.rows[c.lo:c.hi] {
			parent[root(row.at)] = root(r.rows[c.lo].at)
		}
	}
	felt := make([]bool, len(parent))
	for i := range r.n {
		if q.Slope == nil || q.Slope[i] != 0 || q.Nearby[i] != 0 {
			felt[root(i)] = true
		}
	}
	for i := range felt {
		felt[i] = felt[root(i)]
	}
	return felt
}

// signature tells one face from another: the held unknowns, then the cones on whose surface it lies.
func (s *Solution) signature() (active []bool) {
	for i := range s.w {
		active = append(active, s.held(i))
	}
	for _, c := range s.run.cones {
		active = append(active, s.run.up[c.lo-s.run.bounds] != 0)
	}
	return active
}

// solveAll solves on the present face for each force. A solution is nil if there is none.
func (s *Solution) solveAll(forces ...[]float64) [][]float64 {
	r, solved := s.run, make([][]float64, len(forces))
	missing := func(d []float64) bool { return d == nil }
	for s.factor() {
		for k, force := range forces {
			if solved[k] != nil {
				continue
			}
			b, d := slices.Clone(force), r.vector()
			for i := range b {
				if s.held(i) {
					b[i] = 0
				}
			}
			if r.solve(d, b, solveGoal*r.norm(b)); s.solves(d, force) {
				solved[k] = d
			}
		}
		if !slices.ContainsFunc(solved, missing) || !r.sharpen() {
			break
		}
	}
	return solved
}

// solves reports whether d balances a force on the present face.
func (s *Solution) solves(d, force []float64) bool {
	if d == nil {
		return false
	}
	r, left := s.run, s.run.residual
	r.multiply(left, d)
	floats.Sub(left, force)
	for i := range left {
		if s.held(i) {
			left[i] = 0
		}
	}
	size := r.norm(force)
	if linalg.Norm(r.up) > 0 && s.extent(d) > coneStrain*coneStiffness*size {
		return false
	}
	return r.norm(left) <= consistent*size
}

// extent is the largest coordinate of a move, in the units.
func (s *Solution) extent(d []float64) (most float64) {
	for i, v := range d {
		most = max(most, math.Abs(v)/s.run.unit[i])
	}
	return most
}

// bendsFlat reports whether d moves an unknown whose curvature vanishes.
func (s *Solution) bendsFlat(d []float64) bool {
	r, least := s.run, consistent*s.extent(d)
	for i, v := range s.before {
		flat := math.Abs(v-r.own[i]) > flatChange*math.Abs(v) && math.Abs(v)*r.unit[i]*r.unit[i] > flatWeight
		if flat && math.Abs(d[i])/r.unit[i] > least {
			return true
		}
	}
	return false
}
